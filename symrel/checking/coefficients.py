"""Whether a formula differs from the true one only by the rounding of its numbers."""

import math
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import sympy
from flint import acb
from numpy.typing import NDArray

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.names import Values
from symrel.algebra.shapes import Minus, Terms
from symrel.checking.nodes import Numeral, as_decimal, nodes
from symrel.checking.points import value_at
from symrel.checking.rounding import half_unit, significant

_FEWEST_DIGITS = 2  # the 0.5 of 0.5 e^(−t) is a half
_MOST_NUMBERS = 40
_MOST_SWEEPS = 200
_MARGIN = 0.1  # of what rounding can do at a point


def rounded_numbers(expr: sympy.Expr) -> dict[sympy.Expr, Decimal]:
    """The numbers of a typed formula that may have been rounded."""
    literals = (x for x in nodes(expr) if isinstance(x, Numeral) or (x.is_Integer and x >= 100))
    found = {x: number for x in literals if (number := as_decimal(x)) is not None}
    return {x: number for x, number in found.items() if significant(number) >= _FEWEST_DIGITS}


def within_rounding(typed: sympy.Expr, true: sympy.Expr, points: Sequence[Values], *, slack: float = 0) -> bool:
    """Whether rounding its numbers, or else cutting them off, explains the difference, or all but `slack` of it.

    To first order, one shift of each number must do so at every point at once.
    """
    numbers = rounded_numbers(typed)
    if len(numbers) > _MOST_NUMBERS or not points:
        return False
    halves = {x: sympy.Rational(str(half_unit(number))) for x, number in numbers.items()}
    moved = [shapes.replace(typed, {x: Terms(x, half)}) for x, half in halves.items()]
    table = [[_difference(expr, typed, point) for expr in (true, *moved)] for point in points]
    if not np.isfinite(table).all():
        return False
    gaps, effects = np.array(table)[:, 0], np.array(table)[:, 1:]
    sizes = [abs(_difference(true, sympy.S.Zero, point)) for point in points]
    # A number of few digits moves the formula by more than its first order.
    curvature = max(float(halves[x]) / abs(float(number)) for x, number in numbers.items())
    allowed = (_MARGIN + 10 * curvature) * np.abs(effects).sum(axis=1) + slack + 1e-14 * np.array(sizes) + 1e-300
    return any(_can_explain(effects / allowed[:, None], gaps / allowed, *ends) for ends in ((-1, 1), (0, 2)))


def _difference(a: sympy.Expr, b: sympy.Expr, point: Values) -> float:
    value = value_at(Terms(a, Minus(b)), point)
    return math.nan if value is None or is_infinite(value) else float(acb(value).real)


def _can_explain(effects: NDArray[np.float64], gaps: NDArray[np.float64], low: float, high: float) -> bool:
    """Whether some shifts in [low, high] leave at most 1 of each gap. It is least squares, one shift at a time."""
    shifts = np.full(effects.shape[1], (low + high) / 2)
    left = gaps - effects @ shifts
    for _ in range(_MOST_SWEEPS):
        if np.abs(left).max() <= 1:
            return True
        for k, effect in enumerate(effects.T):
            step = np.clip(shifts[k] + effect @ left / (effect @ effect or 1), low, high) - shifts[k]
            shifts[k] += step
            left -= step * effect
    return False
