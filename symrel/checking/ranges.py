"""A law with a location or a last age is written for the range in which it fails, and answers are compared there."""

import sympy
from flint import acb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.cases import Cases
from symrel.algebra.floats import exactly
from symrel.algebra.names import T, Values


def moved_into_range(formula: sympy.Expr | None, point: Values) -> Values | None:
    """The point with its time moved into the one range in which the formula is neither 0 nor 1, if it has just one.

    None if that range is empty at the point.
    """
    if not isinstance(formula, Cases):
        return point
    places = [k for k, piece in enumerate(formula.pieces) if piece not in (0, 1)]
    if len(places) != 1:
        return point
    start = {**point, T: sympy.S.Zero}
    with ctx.workprec(128):
        age = acb(enclose(formula.args[0], start)).real
        edges = [acb(enclose(bound, start)).real - age for bound in formula.bounds]
    if not all(edge.is_finite() for edge in edges):
        return None
    low, *rest = [0.0, *(max(float(edge), 0.0) for edge in edges)][places[0] :]
    time = float(point[T])
    if rest and rest[0] <= low:
        return None
    moved = low + ((rest[0] - low) * time / (1 + time) if rest else time)
    short = sympy.Rational(f"{moved:.4g}")  # a counterexample should be easy to try by hand
    return {**point, T: short if low < short < min(rest, default=sympy.oo) else exactly(moved)}
