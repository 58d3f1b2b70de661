"""Choose the range of a curve from the curve itself."""

import math
from collections.abc import Callable, Sequence

import sympy
from flint import acb, arb

from symrel.algebra.digits import Number
from symrel.algebra.shapes import Label
from symrel.derivation.figures import Curve
from symrel.messages import Message

_POINTS, _LOG_POINTS = 60, 96
_HIDDEN = 1000  # a change within this part of a linear axis cannot be seen
_SETTLED = 0.02
_ROUND_LENGTHS = (1, sympy.Rational(3, 2), 2, 3, 4, 5, 6, 8)


def curve(
    at: Callable[[sympy.Expr], Sequence[Number]],
    span: tuple[arb, arb],
    symbols: tuple[Label, Sequence[Label]],
    time_power: int,
    caption: Message,
    *,
    may_be_log: bool = False,
) -> Curve:
    """From 0 until the lines have settled, which is looked for between the two times of `span`.

    With `may_be_log`, the time axis is logarithmic if a linear one would hide an early change.
    """
    first, last = (math.floor(float(time.log_base(10))) for time in span)
    decades = sorted({*range(first - 1, min(last, first + 12)), *range(max(first, last - 12), last + 2)})
    lengths = [step * sympy.Integer(10) ** decade for decade in decades for step in _ROUND_LENGTHS]
    samples = [_heights(at, time) for time in (sympy.S.Zero, *lengths)]
    moves = [max(abs(x - end) for x, end in zip(sample, samples[-1], strict=True)).mid() for sample in samples]
    unsettled = [k for k, move in enumerate(moves) if move > max(moves) * _SETTLED]
    length = lengths[max(unsettled) if unsettled else len(lengths) // 2]
    early = [(time, sample) for time, sample in zip(lengths, samples[1:], strict=True) if time * _HIDDEN <= length]
    changes = [(time, max(abs(x - y) for x, y in zip(sample, samples[0], strict=True))) for time, sample in early]
    if may_be_log and -200 < first < last < 200 and any(change > max(moves) * _SETTLED for _, change in changes):
        visible = next(time for time, change in changes if change > max(moves) * _SETTLED / 10)
        return _logarithmic(at, (visible, length), symbols, time_power, caption)
    return curve_until(at, length, symbols, time_power, caption)


def _logarithmic(
    at: Callable[[sympy.Expr], Sequence[Number]],
    span: tuple[sympy.Expr, sympy.Expr],
    symbols: tuple[Label, Sequence[Label]],
    time_power: int,
    caption: Message,
) -> Curve:
    """Over whole decades, from one before the first time of `span`."""
    first, last = math.floor(math.log10(span[0])) - 1, math.ceil(math.log10(span[1]))
    times = [10 ** (first + (last - first) * k / _LOG_POINTS) for k in range(_LOG_POINTS + 1)]
    up, lines = _lines([_heights(at, sympy.Rational(f"{time:.5e}")) for time in times], symbols[1])
    return Curve(symbols[0], time_power, times, lines, (0, up), caption, log=True)


def _lines(rows: Sequence[Sequence[arb]], names: Sequence[Label]) -> tuple[int, list[tuple[Label, list[float]]]]:
    """The power of ten that is taken out of the heights, and each line without it."""
    up = _power(max(x for row in rows for x in row))
    return up, [(name, [float(row[k] / arb(10) ** up) for row in rows]) for k, name in enumerate(names)]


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
    across, (up, lines) = _power(acb(Number.of(length).to(5)).real), _lines(rows, symbols[1])
    times = [float(length * share / sympy.Integer(10) ** across) for share in shares]
    return Curve(symbols[0], time_power, times, lines, (across, up), caption)


def scaled_curve(
    symbol: Label,
    time_power: int,
    times: Sequence[float],
    lines: Sequence[tuple[Label, Sequence[float]]],
    caption: Message,
) -> Curve:
    """The curve through points that are known already."""
    across = _power(arb(times[-1]))
    rows = [[arb(height) for height in row] for row in zip(*(heights for _, heights in lines), strict=True)]
    up, scaled = _lines(rows, [name for name, _ in lines])
    return Curve(symbol, time_power, [time / 10**across for time in times], scaled, (across, up), caption)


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
