"""Choose the range of a curve from the curve itself."""

import math
from collections.abc import Callable, Sequence

import sympy
from flint import acb, arb

from symrel.algebra.digits import Number
from symrel.algebra.shapes import Label
from symrel.derivation.figures import Curve
from symrel.messages import Message

_POINTS = 60
_SETTLED = 0.02
_ROUND_LENGTHS = (1, sympy.Rational(3, 2), 2, 3, 4, 5, 6, 8)


def curve(
    at: Callable[[sympy.Expr], Sequence[Number]],
    span: tuple[arb, arb],
    symbols: tuple[Label, Sequence[Label]],
    time_power: int,
    caption: Message,
) -> Curve:
    """From 0 until the lines have settled, which is looked for between the two times of `span`."""
    first, last = (math.floor(float(time.log_base(10))) for time in span)
    decades = sorted({*range(first - 1, min(last, first + 12)), *range(max(first, last - 12), last + 2)})
    lengths = [step * sympy.Integer(10) ** decade for decade in decades for step in _ROUND_LENGTHS]
    samples = [_heights(at, time) for time in (sympy.S.Zero, *lengths)]
    moves = [max(abs(x - end) for x, end in zip(sample, samples[-1], strict=True)).mid() for sample in samples]
    unsettled = [k for k, move in enumerate(moves) if move > max(moves) * _SETTLED]
    length = lengths[max(unsettled) if unsettled else len(lengths) // 2]
    return curve_until(at, length, symbols, time_power, caption)


def curve_until(
    at: Callable[[sympy.Expr], Sequence[Number]],
    length: sympy.Expr,
    symbols: tuple[Label, Sequence[Label]],
    time_power: int,
    caption: Message,
) -> Curve:
    # Points crowd near 0, where fast terms die out.
    shares = [sympy.Rational(k * k * (k + 2 * _POINTS), 3 * _POINTS**3) for k in range(_POINTS + 1)]
    rows = [_heights(at, length * share) for share in shares]
    if not all(x.is_finite() for x in rows[0]):  # such as the hazard of infant mortality
        shares, rows = shares[_POINTS // 6 :], rows[_POINTS // 6 :]
    across, up = _power(acb(Number.of(length).to(5)).real), _power(max(x for row in rows for x in row))
    lines = [(name, [float(row[k] / arb(10) ** up) for row in rows]) for k, name in enumerate(symbols[1])]
    times = [float(length * share / sympy.Integer(10) ** across) for share in shares]
    return Curve(symbols[0], time_power, times, lines, (across, up), caption)


def _heights(at: Callable[[sympy.Expr], Sequence[Number]], time: sympy.Expr) -> list[arb]:
    return [acb(number.to(20)).real.mid() for number in at(time)]


def round_time(time: arb) -> sympy.Expr:
    """The nearest of 1, 2 or 5 times a power of ten that is not above `time`."""
    logarithm = float(time.mid().log_base(10)) + 1e-9
    power = math.floor(logarithm)
    step = max(step for step in (1, 2, 5) if math.log10(step) <= logarithm - power)
    return step * sympy.Integer(10) ** power


def _power(largest: arb) -> int:
    """The power of ten to take out of an axis, so that its numbers stay short."""
    power = math.floor(float(largest.log_base(10)) + 1e-9) if largest > 0 else 0
    return 0 if -2 <= power <= 3 else power
