"""Find what "failures are rare beside repairs" means for a chain, and the approximation that follows."""

import math
from collections.abc import Iterable

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.groups import groups_of
from symrel.algebra.leading import Orders, by_small_symbols, leading_term, main_terms
from symrel.algebra.names import Values, reading_order, split_name
from symrel.algebra.tidy import tidy
from symrel.core.problem import WORST_APPROXIMATION, Approximation
from symrel.models.markov.chain import Chain
from symrel.models.markov.structure.independent import two_state_rates
from symrel.models.markov.structure.products import Product

_NEAR_AN_END = 0.2  # a probability this close to 0 or 1 makes its terms small
_SHARES_KEPT = (0.05, 0.01)  # of their side at the values: terms this large are added, where the error needs them
_LONGEST_FULLER = 12
_LONGEST_APPROXIMATION = 60


def approximate(chain: Chain, value: Frac, values: Values, *, probability: bool = False) -> Approximation | None:
    """None if there is no such limit, or if it would only repeat the formula."""
    failures, repairs = _failures_and_repairs(chain)
    scales = {x: order for x, order in orders_as_rates(chain).items() if order}
    in_failures, in_repairs = (_symbols(rates) & scales.keys() for rates in (failures, repairs))
    small = in_failures - in_repairs
    named = {x for x in scales if split_name(x.name).stem == "lambda"}
    small = named if named and not named & in_repairs else small
    large = {x for x in scales if x not in small and (x in in_repairs or x in in_failures)}
    if not small or not in_repairs or not large & value.symbols:
        return None
    orders = {x: scales[x] for x in small}
    complement = probability and leading_term(value, orders)[0] == 1
    expr = _usable(1 - value if complement else value, orders, scales, values)
    if expr is None:
        return None
    if complement:
        expr = shapes.add(sympy.S.One, *map(shapes.neg, shapes.terms_of(expr)))
    sides = (
        tuple(shapes.arrange(x ** scales[x]) for x in sorted(side & value.symbols, key=reading_order))
        for side in (small, large)
    )
    lesser, greater = sides
    return Approximation(expr, lesser, greater, orders) if lesser else None


def _usable(value: Frac, orders: Orders, rates: Orders, values: Values) -> sympy.Expr | None:
    """The leading term of each way to fail, with any others that the values need. Else the leading term alone."""
    values = {x: values[x] for x in value.symbols if x in values and values[x].is_number}
    counts = {value.field.generators[k] for k in groups_of(value.field).counts}
    ends = {x: found for x in value.symbols - rates.keys() - counts if (found := _ends(values.get(x)))}
    main = main_terms(value, orders, ends)
    known = values if values.keys() == value.symbols else {}
    candidates = [(main, _LONGEST_APPROXIMATION), (leading_term(value, orders)[0], math.inf)]
    if known and _is_far(main, value, known):
        fuller = (main_terms(value, orders, ends, known, share) for share in _SHARES_KEPT)
        candidates[:0] = [(x, _LONGEST_FULLER) for x in fuller if x != value and not _is_far(x, value, known)]
    for candidate, longest in candidates:
        if candidate == value:
            return None
        if candidate.terms <= 3 * longest and shapes.size(expr := _by_ways(candidate, orders)) <= longest:
            return expr
    return None


def _is_far(approximation: Frac, value: Frac, values: Values) -> bool:
    """False too where the formula does not hold at the values, which then say nothing about its terms."""
    try:
        return bool(abs(acb(approximation.enclose(values) / value.enclose(values)) - 1) > WORST_APPROXIMATION / 100)
    except ZeroDivisionError:
        return False


def _ends(value: sympy.Expr | None) -> list[int]:
    """Which of 0 and 1 a parameter without a unit may be near."""
    return [end for end in (0, 1) if value is None or abs(float(Number.of(value)) - end) <= _NEAR_AN_END]


def _by_ways(value: Frac, orders: Orders) -> sympy.Expr:
    """With a term for each way to fail: βλ/μ + 2λ²/μ², or one over such a sum."""
    field = value.field
    above, below = (by_small_symbols(field, side, orders) for side in (value.top, value.bottom))
    if (len(above) == 1) == (len(below) == 1):
        return tidy(value)
    terms, other = (above, value.bottom) if len(below) == 1 else (below, value.top)
    order = sorted(terms, key=lambda powers: (sum(powers), [-n for n in powers]))
    ways = shapes.add_positive_first(*(tidy(field.ratio(terms[powers], other)) for powers in order))
    if len(below) == 1:
        return ways
    inverse, whole = shapes.Ratio(sympy.S.One, ways), tidy(value)
    allowance = 1 if shapes.is_stacked(inverse) else 1.25
    return inverse if shapes.size(inverse) <= allowance * shapes.size(whole) else whole


def approximate_parallel(chain: Chain, product: Product) -> Approximation | None:
    """In the sum over subsets, the term of the whole set leads."""
    rates = two_state_rates(product)
    if rates is None or not all(rates):
        return None
    field = Field(rates, are_rates=True)
    failures, repairs = ([field.of(rate) for rate in rates[k::2]] for k in (0, 1))
    try:
        found = approximate(chain, field.product(repairs) / field.product(failures) / field.sum(failures + repairs), {})
    except TooLargeError:
        return None
    orders = [leading_term(rate, found.orders)[1] for rate in failures + repairs] if found else []
    return found if orders == [1] * len(failures) + [0] * len(repairs) else None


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


def orders_as_rates(chain: Chain) -> dict[sympy.Symbol, int]:
    """1 if the rates grow in proportion to a symbol, −1 if to its inverse, and 0 for a coverage or the like."""
    exprs = {rate.as_coeff_Mul()[1] for rate in {rate for row in chain.rates for rate in row.values()}}
    orders: dict[sympy.Symbol, set[int | None]] = {x: set() for x in chain.symbols}
    for x in _symbols(chain.initial.values()):
        orders[x].add(None)
    for expr in exprs:
        for x, powers in _powers(expr).items():
            orders[x] |= powers
    return dict.fromkeys(orders, 0) | {x: k for k in (1, -1) for x, found in orders.items() if found == {k}}


def _powers(expr: sympy.Expr) -> dict[sympy.Symbol, set[int | None]]:
    """The powers in which each symbol enters a rate. None stands for a role that is not that of a power."""
    field = Field([expr], are_rates=True)
    try:
        rate = field.of(expr)
    except TooLargeError:
        return {x: {None} for x in expr.free_symbols}
    groups = groups_of(field)
    is_positive = (groups.sign(rate.top) or rate.sign) == 1
    found: dict[sympy.Symbol, set[int | None]] = {}
    for x in rate.symbols:
        if any(generator != x and generator.has(x) for generator in field.generators) or len(rate.bottom) > 1:
            found[x] = {None}
            continue
        index = field.generators.index(x)
        powers = {int(n[index] - rate.bottom.degrees()[index]) for n in rate.top.monoms()}
        in_difference = index in groups.unitless or not is_positive or (rate.sign != 1 and not groups.unitless)
        found[x] = {None} if len(powers) > 1 and in_difference else {power for power in powers if power}
    return found
