"""Calculate with formulas that are given range by range."""

from functools import cmp_to_key
from itertools import combinations

import sympy

from symrel.algebra.cases import Cases
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Ratio, size
from symrel.models.lifetimes.calculus import ZERO, Closed, accumulated, tail_integral
from symrel.models.lifetimes.writing import (
    as_positive,
    at_time,
    rebuilt,
    simplify_for_print,
    sure_sign,
    to_sympy,
)
from symrel.numerics.arithmetics import real
from symrel.numerics.integrals import Integral, is_integrable

_MOST_BOUNDS = 4
_LONGEST_JOINED = 200
_WORTH_REWRITING = 0.8  # else the formula stays in the terms of its laws


def joined(expr: sympy.Expr) -> sympy.Expr:
    """A formula that holds several `Cases` as a single one, if the order of their bounds is plain."""
    found = expr.atoms(Cases)
    if isinstance(expr, Cases) or len({x.args[0] for x in found}) != 1 or expr.has(Integral):
        return expr
    if size(expr) > _LONGEST_JOINED or (bounds := _ordered_bounds(found)) is None:
        return expr
    parts = [next(iter(found)).args[0]]
    for k in range(len(bounds) + 1):
        try:
            piece = _tidied(_piece(expr, bounds[:k]))
        except ZeroDivisionError:
            if not k:
                return expr
            break
        if k and piece == parts[-2]:
            del parts[-2:]  # the range before goes on
        parts += [piece, *bounds[k : k + 1]]
    return Cases(*parts) if len(parts) > 2 else parts[-1]


def _ordered_bounds(found: set[Cases]) -> list[sympy.Expr] | None:
    bounds = list({bound for cases in found for bound in cases.bounds})
    known = {pair for cases in found for pair in combinations(cases.bounds, 2)}

    def order(a: sympy.Expr, b: sympy.Expr) -> int:
        if (a, b) in known or (b, a) in known:
            return -1 if (a, b) in known else 1
        return sure_sign(to_sympy(a) - to_sympy(b)) or 0

    if len(bounds) > _MOST_BOUNDS or not all(order(*pair) for pair in combinations(bounds, 2)):
        return None
    return sorted(bounds, key=cmp_to_key(order))


def _piece(expr: sympy.Expr, passed: list[sympy.Expr]) -> sympy.Expr:
    """The formula just after the bounds `passed`. Raises `ZeroDivisionError` where it has no value."""
    if not expr.has(Cases):
        return expr
    if isinstance(expr, Cases):
        place = sum(bound in passed for bound in expr.bounds)
        if place == len(expr.pieces):
            raise ZeroDivisionError
        return expr.pieces[place]
    parts = [_piece(part, passed) for part in expr.args]
    if isinstance(expr, Ratio) and parts[1] == 0:
        raise ZeroDivisionError
    return rebuilt(expr, parts)


def _tidied(expr: sympy.Expr) -> sympy.Expr:
    if not is_integrable(expr):
        return expr
    ordinary = sympy.powsimp(to_sympy(expr), combine="exp").replace(sympy.exp, _with_short_exponent)
    simpler = simplify_for_print(ordinary)
    return simpler if size(simpler) < _WORTH_REWRITING * size(expr) else expr


def _with_short_exponent(exponent: sympy.Expr) -> sympy.Expr:
    return sympy.exp(min(exponent, sympy.expand_mul(exponent), key=sympy.count_ops))


def moment_by_ranges(reliability: Cases, power: int) -> Closed | None:
    """The integral of t^power·R(t) over all times, as ordinary sympy."""
    starts = [ZERO, *map(to_sympy, reliability.bounds)]
    total = ZERO
    for piece, start, end in zip(reliability.pieces, starts, [*starts[1:], None], strict=True):
        if piece == 0:
            continue
        if not is_integrable(piece):
            return None
        shifted = (T + start) ** power * to_sympy(piece).xreplace({T: T + start})
        if end is None:
            if (tail := tail_integral(shifted, 0, ZERO)) is None or tail.expr == sympy.oo:
                return None
            return Closed(total + tail.expr, tail.margins)
        if (primitive := accumulated(shifted)) is None or not is_integrable(primitive):
            return None
        total += as_positive(primitive).xreplace({T: end - start})
    return Closed(total)


def without_past_ranges(closed: Closed, values: Values) -> Closed:
    """A formula for the survivors at an age, without the ranges that this age rules out at the values.

    What was assumed of the age joins the margins.
    """
    margins = list(closed.margins)

    def holds(margin: sympy.Expr) -> bool:
        is_met = margin.free_symbols <= values.keys() and bool(real(margin, values) > 0)
        if is_met and margin.free_symbols and margin not in margins:
            margins.append(margin)
        return is_met

    def narrowed(expr: sympy.Expr) -> sympy.Expr:
        if not isinstance(expr, Cases):
            return rebuilt(expr, [narrowed(part) for part in expr.args]) if expr.has(Cases) else expr
        x, *rest = expr.args
        earliest = to_sympy(at_time(x, ZERO))
        while len(rest) > 2 and ((gap := earliest - to_sympy(rest[1])) == 0 or holds(gap)):
            rest = rest[2:]
        if len(rest) == 1 or (not x.has(T) and holds(to_sympy(rest[1]) - earliest)):
            return rest[0]
        return Cases(x, *rest)

    if not closed.expr.has(Cases):
        return closed
    expr = narrowed(closed.expr)
    otherwise = closed.otherwise if len(margins) == len(closed.margins) else None
    return Closed(expr if expr.has(Cases) else _tidied(expr), tuple(margins), otherwise)
