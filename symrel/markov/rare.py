"""Find what "failures are rare beside repairs" means for a chain, and the leading term that follows."""

from collections.abc import Iterable

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import Frac
from symrel.algebra.leading import leading_term
from symrel.algebra.names import reading_order, split_name
from symrel.algebra.tidy import tidy
from symrel.markov.chain import Chain
from symrel.markov.exact import ExactChain
from symrel.results.problem import Approximation


def approximate(exact: ExactChain, value: Frac, *, probability: bool) -> Approximation | None:
    """None if there is no such limit, or if it would only repeat the formula."""
    failures, repairs = _failures_and_repairs(exact.chain)
    scales = {x: order for x in exact.chain.symbols if (order := order_as_rate(exact, x))}
    in_failures, in_repairs = (_symbols(rates) & scales.keys() for rates in (failures, repairs))
    small = in_failures - in_repairs
    named = {x for x in scales if split_name(x.name).stem == "lambda"}
    small = named if named and not named & in_repairs else small
    large = {x for x in scales if x not in small and (x in in_repairs or x in in_failures)}
    if not small or not in_repairs or not large & value.symbols:
        return None
    orders = {x: scales[x] for x in small}
    leading, _ = leading_term(value, orders)
    complement = probability and leading == 1
    if complement:
        value = 1 - value
        leading, _ = leading_term(value, orders)
    if leading == value:
        return None
    expr = shapes.add(sympy.S.One, shapes.neg(tidy(leading))) if complement else tidy(leading)
    sides = (
        tuple(shapes.arrange(x ** scales[x]) for x in sorted(side & value.symbols, key=reading_order))
        for side in (small, large)
    )
    lesser, greater = sides
    return Approximation(expr, lesser, greater, orders) if lesser else None


def _symbols(rates: Iterable[sympy.Expr]) -> set[sympy.Symbol]:
    return {x for rate in rates for x in rate.free_symbols}


def _failures_and_repairs(chain: Chain) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    """A repair leads back towards the start. A failure leads away from it, out of an up state."""
    queue = [next(iter(chain.initial))]
    depth = {queue[0]: 0}
    for i in queue:
        for j in chain.rates[i]:
            if j not in depth:
                depth[j] = depth[i] + 1
                queue.append(j)
    down = chain.failed or frozenset()
    failures, repairs = [], []
    for i in depth:
        for j, rate in chain.rates[i].items():
            if depth[j] < depth[i] or (i in down and j not in down):
                repairs += [] if j in down and i not in down else [rate]
            elif i not in down:
                failures.append(rate)
    # Steps between down states, such as a wait for parts, belong to the repair unless they are failures elsewhere.
    known = _symbols(failures)
    repairs += [rate for i in down for rate in chain.rates[i].values() if not rate.free_symbols & known]
    return failures, repairs


def order_as_rate(exact: ExactChain, symbol: sympy.Symbol) -> int:
    """1 if the rates grow in proportion to `symbol`, −1 if to its inverse, and 0 for a coverage or the like."""
    field = exact.field
    if symbol not in field.generators or any(x != symbol and x.has(symbol) for x in field.generators):
        return 0
    if any(symbol in share.symbols for share in exact.initial.values()):
        return 0
    index, orders = field.generators.index(symbol), set()
    for rate in {rate for row in exact.rates for rate in row.values() if symbol in rate.symbols}:
        if len(rate.bottom) > 1:
            return 0
        powers = {n[index] - rate.bottom.degrees()[index] for n in rate.top.monoms()}
        if len(powers) > 1 and rate.sign != 1:
            return 0
        orders |= powers - {0}
    return int(orders.pop()) if orders in ({1}, {-1}) else 0
