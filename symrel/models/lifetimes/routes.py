"""The lifetime again, for cross-checks: in mpmath, and in floats. Neither shares a solver with the balls."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

import mpmath
import numpy as np
from flint import arb
from mpmath.calculus.quadrature import GaussLegendre

from symrel.algebra.names import Values
from symrel.models.lifetimes.life import INFINITE, BallLifetime, NumericLifetime, SmoothSpan, limit_at_zero
from symrel.numerics.arithmetics import Function, Mpmath
from symrel.numerics.reference import UndecidedError
from symrel.numerics.rounded import Rounded, rounded

Maker: TypeAlias = Callable[[Mpmath], Function]

MOST_INTEGRATED_DIGITS = 60
_MOST_WORKING_DIGITS = 3000
_MOST_INTERVALS = 200
_MOST_DOUBLINGS = 36
_LARGEST_EXPOSURE = 1e18  # past this, the integral of a hazard is only roughly summed


@cache
def _context(digits: int) -> Any:
    """Shared, so that the nodes of the quadrature are computed once."""
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def quadrature(mp: Any, function: Function, centres: Sequence[float], end: Any = None) -> Any:
    """The integral from 0 to `end`, or to ∞, by mpmath's quadrature. It loses about 10 digits."""
    stops = [mp.mpf(y) for y in sorted(set(centres)) if end is None or y < mp.log(end)]
    stops += [] if end is None else [mp.log(end)]
    tolerance, used = mp.mpf(10) ** (10 - mp.dps), 0

    def height(y: Any) -> Any:
        time = mp.exp(y)
        return function(time) * time

    unit = max(abs(height(y)) for y in stops) or mp.one  # mpmath's own tolerance is absolute

    def between(low: Any, high: Any) -> Any:
        nonlocal unit, used
        if (used := used + 1) > _MOST_INTERVALS:
            raise UndecidedError("reason.size")
        unit = scale = max(unit, abs(height(low)), abs(height(high)))
        # Gauss's rule is quicker, but only the tanh-sinh rule sees a narrow feature at an end.
        if low in stops or high in stops:
            value, error = mp.quad(lambda y: height(y) / scale, (low, high), error=True, maxdegree=5 + (mp.dps > 56))
            value, settled = value * scale, error <= tolerance / 1000
        else:  # mpmath would extrapolate the error, and miss the faint foot of a steep drop
            coarse, value = (_gauss(mp, height, low, high, finer) for finer in (0, 1))
            settled = abs(value - coarse) <= tolerance * scale
        middle = (low + high) / 2
        return value if settled else between(low, middle) + between(middle, high)

    total = mp.fsum(between(*pair) for pair in pairwise(stops))
    for direction in (1, -1) if end is None else (-1,):
        start = stops[-1] if direction > 0 else stops[0]
        for doubling in range(_MOST_DOUBLINGS):
            other = start + direction * 2**doubling
            total += between(min(start, other), max(start, other))
            if abs(height(other)) * 2**doubling <= tolerance * abs(total) / 1000:
                break
            start = other
        else:
            raise UndecidedError("reason.size")
    return total


class Cumulative:
    """The integral from 0 to many times: Gauss–Legendre cells over ln t, each tested once against a finer rule."""

    _CELL, _CELLS_IN_A_BLOCK, _DEEPEST, _MOST_CELLS = 0.5, 32, 16, 3000

    def __init__(self, mp: Any, function: Function, centres: Sequence[float]) -> None:
        self._mp, self._function, self._centres = mp, function, centres
        self._cells: dict[int, list[tuple[Any, Any]]] = {}

    def _height(self, y: Any) -> Any:
        time = self._mp.exp(y)
        return self._function(time) * time

    def _rule(self, low: Any, high: Any, finer: int = 0) -> Any:
        return _gauss(self._mp, self._height, low, high, finer)

    def _cell(self, index: int) -> list[tuple[Any, Any]]:
        """The start of each piece, with the integral up to there; then the end of the cell likewise."""
        if index not in self._cells:
            if len(self._cells) > self._MOST_CELLS:
                raise UndecidedError("reason.size")
            mp, low = self._mp, self._mp.mpf(index) * self._CELL
            first = index % self._CELLS_IN_A_BLOCK == 0
            total = (
                quadrature(mp, self._function, self._centres, mp.exp(low)) if first else self._cell(index - 1)[-1][1]
            )
            stops = [low, *(mp.mpf(y) for y in self._centres if low < y < low + self._CELL), low + self._CELL]
            found, waiting = [], [(a, b, 0) for a, b in pairwise(stops)][::-1]
            while waiting:
                a, b, depth = waiting.pop()
                area = self._rule(a, b)
                # Only the tanh-sinh rule looks closely at the ends, where a narrow peak may stand.
                finer = (
                    mp.quad(self._height, (a, b)) if a in self._centres or b in self._centres else self._rule(a, b, 1)
                )
                settled = abs(area - finer) <= max(total, finer, 1e-100) * mp.mpf(10) ** (11 - mp.dps)
                if settled or total > _LARGEST_EXPOSURE:
                    found.append((a, total))
                    total += finer
                elif depth == self._DEEPEST:
                    raise UndecidedError("reason.size")
                else:
                    waiting += [((a + b) / 2, b, depth + 1), (a, (a + b) / 2, depth + 1)]
            self._cells[index] = [*found, (low + self._CELL, total)]
        return self._cells[index]

    def __call__(self, time: Any) -> Any:
        y = self._mp.log(time)
        start, total = max(piece for piece in self._cell(int(self._mp.floor(y / self._CELL))) if piece[0] <= y)
        return total + self._rule(start, y)


def _gauss(mp: Any, function: Function, low: Any, high: Any, finer: int) -> Any:
    """The Gauss–Legendre sum. Each step of `finer` doubles its nodes."""
    middle, half = (low + high) / 2, (high - low) / 2
    nodes = _legendre(mp, 4 + (mp.dps > 56) + finer)
    return half * mp.fdot((weight, function(middle + half * x)) for x, weight in nodes)


@cache
def _legendre(mp: Any, degree: int) -> list[tuple[Any, Any]]:
    return list(GaussLegendre(mp).get_nodes(-1, 1, degree, mp.prec))


@dataclass(frozen=True)
class MpmathDefinition:
    """A lifetime in mpmath. Each function is made anew for each precision."""

    pair: Maker  # t → (R, F)
    density: Maker | None = None  # by default, a difference quotient of R or F
    alive: Maker | None = None  # R for integrals over time, where `pair` is itself an integral
    decays: Callable[[Mpmath], Sequence[tuple[Any, Any]]] | None = None  # each (c, a) of R = Σ c·e^(−at), if known
    by_density: bool = False  # whether integrals over time are to be taken of the density
    by_quadrature: bool = False  # whether `pair` is an integral, in which nothing cancels
    integrable: bool = True  # whether it is quick enough for thousands of times


class MpmathLifetime(NumericLifetime):
    """A lifetime in mpmath. `guide` only tells where to split an integral, and whether to look for divergence."""

    def __init__(self, definition: MpmathDefinition, values: Values, digits: int, guide: BallLifetime) -> None:
        self._definition, self._values, self._guide = definition, values, guide
        self._digits = min(digits, MOST_INTEGRATED_DIGITS) if definition.by_quadrature else digits
        self._made = cache(lambda maker, dps: cache(maker(self._arithmetic(dps))))  # both moments meet the same times
        self._areas: dict[tuple[str, int, str], arb] = {}

    def _arithmetic(self, dps: int) -> Mpmath:
        return Mpmath(self._values, _context(dps))

    def _settled(self, compute: Callable[[Mpmath], Sequence[Any]], time: arb) -> tuple[list[arb], int]:
        """Values on which two precisions agree, whatever cancels in them, and the lower of those precisions."""
        dps = self._digits + 15
        before: Sequence[Any] = ()
        may_vanish = _is_flat(self._guide, time)  # at other times, a 0 is what cancellation left
        for attempt in range(7):
            arithmetic = self._arithmetic(dps + (10 if attempt else 0))
            try:
                found = compute(arithmetic)
            except ZeroDivisionError:
                raise UndecidedError("reason.range") from None
            tolerance = arithmetic.mp.mpf(10) ** -self._digits
            last = attempt == 6 or dps > _MOST_WORKING_DIGITS
            if self._definition.by_quadrature:
                if any(x > 0 and arithmetic.mp.log(x) < -_LARGEST_EXPOSURE for x in found):
                    raise UndecidedError("reason.range")
                return [
                    arithmetic.ball_around(x, abs(x) * tolerance * (1 - arithmetic.mp.log(min(x or 1, 1))))
                    for x in found
                ], dps
            if before and all(
                (x or last or may_vanish) and abs(x - y) <= abs(x) * tolerance
                for x, y in zip(found, before, strict=True)
            ):
                return [arithmetic.ball_around(x, abs(x) * tolerance) for x in found], dps
            if last:
                break
            before, dps = found, dps * 2 if attempt else dps
        raise UndecidedError("reason.rounding")

    def _pair(self, arithmetic: Mpmath, time: Any) -> Any:
        return self._made(self._definition.pair, arithmetic.mp.dps)(time)

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive, failed = self._settled(lambda a: self._pair(a, a.of_ball(time)), time)[0]
        return alive, failed

    def density(self, time: arb) -> arb:
        if time.is_zero():
            return limit_at_zero(self.density, 4 * self._digits)
        if any(time.overlaps(corner) for corner in self._guide.corners):
            raise UndecidedError("reason.corner")

        def slope(arithmetic: Mpmath) -> list[Any]:
            if self._definition.density:
                return [self._made(self._definition.density, arithmetic.mp.dps)(arithmetic.of_ball(time))]
            finer = self._arithmetic(arithmetic.mp.dps * 3 // 2)
            at = finer.of_ball(time)
            step = at * finer.mp.mpf(10) ** -(arithmetic.mp.dps // 2)
            before, after = (self._pair(finer, at + side * step) for side in (-1, 1))
            return [(before[0] - after[0] if before[0] < 0.5 else after[1] - before[1]) / (2 * step)]

        return self._settled(slope, time)[0][0]

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if not self._definition.integrable:
            raise UndecidedError("reason.size")
        key = (age.str(80), power, str(s))
        if key not in self._areas:
            self._areas[key] = self._area(age, power, arb(0) if s is None else s)
        return self._areas[key]

    def _area_of_decays(self, age: arb, power: int, s: arb) -> arb | None:
        """Term by term, which is far quicker than a quadrature. None unless R is a short sum of decays."""
        decays = self._definition.decays
        terms = decays(self._arithmetic(self._digits)) if decays else ()
        if decays is None or not terms or not all(rate > 0 for _, rate in terms):
            return None

        def total(arithmetic: Mpmath) -> list[Any]:
            mp, start, shift = arithmetic.mp, arithmetic.of_ball(age), arithmetic.of_ball(s)
            parts = (c * mp.exp(-rate * start) / (rate + shift) ** (power + 1) for c, rate in decays(arithmetic))
            return [mp.factorial(power) * mp.fsum(parts)]

        return self._settled(total, age)[0][0]

    def _area(self, age: arb, power: int, s: arb) -> arb:
        if (found := self._area_of_decays(age, power, s)) is not None:
            return found
        definition, digits = self._definition, min(self._digits, MOST_INTEGRATED_DIGITS)
        lost = (
            0 if age.is_zero() else self._settled(lambda a: self._pair(a, a.of_ball(age)), age)[1] - self._digits - 15
        )
        spans = list(self._guide.spans(age, *([] if s.is_zero() else [-float(s.log())])))
        if not age.is_zero():  # age + x keeps few digits of a residual life far shorter than the age
            lost += max(
                0, math.ceil((float(age.log()) - min([self._guide.halfway(age), *spans[0].centres])) / math.log(10))
            )
        arithmetic = self._arithmetic(digits + 12 + lost)
        mp, start, rate = arithmetic.mp, arithmetic.of_ball(age), arithmetic.of_ball(s)

        maker = definition.density if definition.by_density else definition.alive or definition.pair
        function, exp = self._made(maker, mp.dps), arithmetic.function("exp")

        def integrand(x: Any) -> Any:
            found = function(start + x)
            if definition.by_density:
                return found * (-mp.expm1(-rate * x) / rate if rate else x ** (power + 1) / (power + 1))
            return (found if definition.alive else found[0]) * x**power * (exp(-rate * x) if rate else 1)

        if not rate and _is_endless(self, self._guide, age, power):
            return INFINITE
        # Only the integrand needs the digits that are lost.
        summing = _context(digits + 12)

        def area_of(span: SmoothSpan) -> Any:
            low = arithmetic.of_ball(span.start)
            if span.width is None:
                return quadrature(summing, lambda x: summing.mpf(integrand(low + mp.mpf(x))), span.centres)
            width = arithmetic.of_ball(span.width)

            def stretched(x: Any) -> Any:
                return summing.mpf(integrand(low + width / (1 + 1 / mp.mpf(x))) * width / (1 + x) ** 2)

            return quadrature(summing, stretched, span.centres)

        value = summing.fsum(map(area_of, spans))
        return arithmetic.ball_around(value, value * mp.mpf(10) ** -digits)


class SumReference(NumericLifetime):
    """A sum of lives for a route: its moments from those of the `parts`, and all else from the `whole`."""

    def __init__(self, whole: NumericLifetime, parts: Sequence[NumericLifetime]) -> None:
        self._whole, self._parts = whole, parts

    def pair(self, time: arb) -> tuple[arb, arb]:
        return self._whole.pair(time)

    def density(self, time: arb) -> arb:
        return self._whole.density(time)

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if s is not None or not age.is_zero():
            return self._whole.area(age, power, s)
        mean = half_square = arb(0)
        for part in self._parts:
            own = part.area(age, 0)
            if power:
                half_square += mean * own + part.area(age, 1)
            mean += own
        return half_square if power else mean


def _is_flat(guide: BallLifetime, time: arb) -> bool:
    """Whether the time is before the first failures or after the last."""
    return bool(guide.corners) and any(x.is_zero() for x in guide.pair(time))


def _is_endless(life: NumericLifetime, guide: BallLifetime, age: arb, power: int) -> bool:
    """Whether a route agrees that an integral diverges: far out, t^(power + 1)·R(t) falls no faster than 1/ln t."""
    if not guide.diverges(power):
        return False
    near, far = (
        x ** (power + 1) * life.pair(age + x)[0] for x in (arb(max(guide.centres(age)) + k).exp() for k in (60, 120))
    )
    return bool(far >= near * 0.4 and near > 0)


class FloatLifetime(NumericLifetime):
    """A lifetime in floats. Integrals are trapezoid sums over ln t, which converge geometrically for a smooth R."""

    _STEP = 1 / 64

    def __init__(self, pair: Function, density: Function, guide: BallLifetime) -> None:
        self._pair, self._density, self._guide = pair, density, guide

    def pair(self, time: arb) -> tuple[arb, arb]:
        with np.errstate(all="ignore"):
            alive, failed = self._pair(Rounded(float(time)))
            return self._ball(rounded(alive), time), self._ball(rounded(failed), time)

    def _ball(self, value: Rounded, time: arb) -> arb:
        """A 0 is an underflow, except before the first failures and after the last."""
        return arb(0) if value.value == 0 and _is_flat(self._guide, time) else value.ball()

    def density(self, time: arb) -> arb:
        with np.errstate(all="ignore"):
            value = rounded(self._density(Rounded(float(time))))
            if value.value == 0 and _is_flat(self._guide, time):
                return arb(0)
            # Far in a tail, all that matters is that the density is negligible.
            return arb(0, 1e-280) if not time.is_zero() and abs(value.value) + value.error < 1e-285 else value.ball()

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if (s is None or s.is_zero()) and _is_endless(self, self._guide, age, power):
            return INFINITE
        return sum((self._area_of(span, age, power, s) for span in self._guide.spans(age)), arb(0))

    def _area_of(self, span: SmoothSpan, age: arb, power: int, s: arb | None) -> arb:
        def heights(places: Any) -> Rounded:
            offset = slope = Rounded(np.exp(places), roundings=2)
            if span.width is not None:
                offset = Rounded(float(span.width) / (1 + np.exp(-places)), roundings=6)
                slope = offset / (1 + slope)
            x = offset + Rounded(float(span.start)) if span.start > 0 else offset
            decay = Rounded(np.e) ** (x * Rounded(-float(s or 0))) if s is not None else 1
            alive = rounded(self._pair(x + Rounded(float(age)))[0])
            if self._guide.corners:  # a time that rounds onto a corner has no value, but R is between 0 and 1
                known = np.isfinite(alive.value + alive.error) | (slope.value > 1e-9 * (x.value + float(age)))
                alive = Rounded(np.where(known, alive.value, 0.5), np.where(known, alive.error, 0.5), 0)
            return x**power * slope * decay * alive

        with np.errstate(all="ignore"):
            coarse = np.arange(-300.0, 300.0)
            found = heights(coarse)
            sure = np.where(found.value > 4 * found.error, found.value, 0)
            kept = coarse[sure > 1e-19 * sure.max()]
            if not len(kept) or kept[0] == coarse[0] or kept[-1] == coarse[-1]:
                raise UndecidedError("reason.range")
            fine = heights(np.arange(kept[0] - 1, kept[-1] + 1, self._STEP))
            sums = [fine.value[::skip].sum() * skip * self._STEP for skip in (1, 2, 3)]
            ends = 100 * (abs(fine.value[[0, -1]]) + fine.error[[0, -1]]).sum()
            error = fine.error.sum() * self._STEP + abs(sums[0] - sums[1]) + abs(sums[0] - sums[2]) + ends
            return Rounded(sums[0], error, 400).ball()
