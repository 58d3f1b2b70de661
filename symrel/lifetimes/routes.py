"""The lifetime again, for cross-checks: in mpmath, and in floats. Neither shares a solver with the balls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Any, TypeAlias

import mpmath
import numpy as np
from flint import arb

from symrel.lifetimes.arithmetics import Function, Mpmath
from symrel.lifetimes.floats import Rounded, rounded
from symrel.lifetimes.life import INFINITE, BallLife, Life, limit_at_zero
from symrel.results.checks import UndecidedError
from symrel.results.parameters import Values

Maker: TypeAlias = Callable[[Mpmath], Function]

MOST_INTEGRATED_DIGITS = 60
_MOST_WORKING_DIGITS = 3000
_MOST_INTERVALS = 200
_MOST_DOUBLINGS = 24


@cache
def _context(digits: int) -> Any:
    """Shared, so that the nodes of the quadrature are computed once."""
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


def quadrature(mp: Any, function: Function, centres: Sequence[float], end: Any = None) -> Any:
    """The integral from 0 to `end`, or to ∞, by mpmath's tanh-sinh rule. It loses about 10 digits."""
    stops = [mp.mpf(y) for y in sorted(set(centres)) if end is None or y < mp.log(end)]
    stops += [] if end is None else [mp.log(end)]
    tolerance, used = mp.mpf(10) ** (10 - mp.dps), 0

    def height(y: Any) -> Any:
        return function(mp.exp(y)) * mp.exp(y)

    unit = max(abs(height(y)) for y in stops) or mp.one  # mpmath's own tolerance is absolute

    def between(low: Any, high: Any) -> Any:
        nonlocal unit, used
        if (used := used + 1) > _MOST_INTERVALS:
            raise UndecidedError("reason.size")
        unit = scale = max(unit, abs(height(low)), abs(height(high)))
        value, error = mp.quad(lambda y: height(y) / scale, (low, high), error=True, maxdegree=6)
        middle = (low + high) / 2
        return value * scale if error <= tolerance / 1000 else between(low, middle) + between(middle, high)

    total = mp.fsum(between(*pair) for pair in pairwise(stops))
    for direction in (1, -1) if end is None else (-1,):
        start = stops[-1] if direction > 0 else stops[0]
        for doubling in range(_MOST_DOUBLINGS):
            other = start + direction * 2 * 3**doubling
            total += between(min(start, other), max(start, other))
            if abs(height(other)) * 3**doubling <= tolerance * abs(total) / 1000:
                break
            start = other
        else:
            raise UndecidedError("reason.size")
    return total


@dataclass(frozen=True)
class Definition:
    """A lifetime in mpmath. Each function is made anew for each precision."""

    pair: Maker  # t → (R, F)
    density: Maker | None = None  # by default, a difference quotient of R or F
    alive: Maker | None = None  # R for integrals over time, where `pair` is itself an integral
    by_density: bool = False  # whether integrals over time are to be taken of the density
    most_digits: int = _MOST_WORKING_DIGITS
    integrable: bool = True  # whether it is quick enough for thousands of times


class MpmathLife(Life):
    """`guide` only tells where to split an integral, and whether to look for divergence."""

    def __init__(self, definition: Definition, values: Values, digits: int, guide: BallLife) -> None:
        self._definition, self._values, self._guide = definition, values, guide
        self._digits = min(digits, definition.most_digits)
        self._made = cache(lambda maker, dps: maker(self._arithmetic(dps)))
        self._areas: dict[tuple[str, int, str], arb] = {}

    def _arithmetic(self, dps: int) -> Mpmath:
        return Mpmath(self._values, _context(dps))

    def _settled(self, compute: Callable[[Mpmath], Sequence[Any]]) -> tuple[list[arb], int]:
        """Values on which two precisions agree, whatever cancels in them, and the lower of those precisions."""
        dps, before = self._digits + 15, None
        for attempt in range(7):
            arithmetic = self._arithmetic(dps + (10 if attempt else 0))
            try:
                found = compute(arithmetic)
            except ZeroDivisionError:
                raise UndecidedError("reason.range") from None
            tolerance = arithmetic.mp.mpf(10) ** -self._digits
            last = attempt == 6 or dps > self._definition.most_digits + 15
            if before and all((x or last) and abs(x - y) <= abs(x) * tolerance for x, y in zip(found, before, strict=True)):
                return [arithmetic.ball(x, abs(x) * tolerance) for x in found], dps
            if last:
                break
            before, dps = found, dps * 2 if attempt else dps
        raise UndecidedError("reason.rounding")

    def _pair(self, arithmetic: Mpmath, time: Any) -> Any:
        return self._made(self._definition.pair, arithmetic.mp.dps)(time)

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive, failed = self._settled(lambda a: self._pair(a, a.of_ball(time)))[0]
        return alive, failed

    def density(self, time: arb) -> arb:
        if time.is_zero():
            return limit_at_zero(self.density, 4 * self._digits)

        def slope(arithmetic: Mpmath) -> list[Any]:
            if self._definition.density:
                return [self._made(self._definition.density, arithmetic.mp.dps)(arithmetic.of_ball(time))]
            finer = self._arithmetic(arithmetic.mp.dps * 3 // 2)
            at = finer.of_ball(time)
            step = at * finer.mp.mpf(10) ** -(arithmetic.mp.dps // 2)
            before, after = (self._pair(finer, at + side * step) for side in (-1, 1))
            return [(before[0] - after[0] if before[0] < 0.5 else after[1] - before[1]) / (2 * step)]

        return self._settled(slope)[0][0]

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if not self._definition.integrable:
            raise UndecidedError("reason.size")
        key = (age.str(80), power, str(s))
        if key not in self._areas:
            self._areas[key] = self._area(age, power, arb(0) if s is None else s)
        return self._areas[key]

    def _area(self, age: arb, power: int, s: arb) -> arb:
        definition, digits = self._definition, min(self._digits, MOST_INTEGRATED_DIGITS)
        lost = 0 if age.is_zero() else self._settled(lambda a: self._pair(a, a.of_ball(age)))[1] - self._digits - 15
        arithmetic = self._arithmetic(digits + 12 + lost)
        mp, start, rate = arithmetic.mp, arithmetic.of_ball(age), arithmetic.of_ball(s)

        def integrand(x: Any) -> Any:
            if definition.by_density:
                weight = -mp.expm1(-rate * x) / rate if rate else x ** (power + 1) / (power + 1)
                return weight * self._made(definition.density, mp.dps)(start + x)
            alive = self._made(definition.alive, mp.dps)(start + x) if definition.alive else self._pair(arithmetic, start + x)[0]
            return x**power * arithmetic.function("exp")(-rate * x) * alive

        centres = [*self._guide.centres(age), *([-float(s.log())] if rate else [])]
        if not rate and self._guide.diverges(power):
            near, far = (integrand(x) * x for x in (mp.exp(max(centres) + k) for k in (60, 120)))
            if far >= near * 0.4 > 0:
                return INFINITE
        value = quadrature(mp, integrand, centres)
        return arithmetic.ball(value, value * mp.mpf(10) ** -digits)


class FloatLife(Life):
    """Integrals are trapezoid sums over ln t, which converge geometrically for a smooth R."""

    _STEP = 1 / 64

    def __init__(self, pair: Function, density: Function) -> None:
        self._pair, self._density = pair, density

    def pair(self, time: arb) -> tuple[arb, arb]:
        with np.errstate(all="ignore"):
            alive, failed = self._pair(Rounded(float(time)))
            return rounded(alive).ball(), rounded(failed).ball()

    def density(self, time: arb) -> arb:
        with np.errstate(all="ignore"):
            value = rounded(self._density(Rounded(float(time))))
            # Far in a tail, all that matters is that the density is negligible.
            return arb(0, 1e-280) if not time.is_zero() and abs(value.value) + value.error < 1e-285 else value.ball()

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        def heights(places: Any) -> Rounded:
            x = Rounded(np.exp(places), roundings=2)
            decay = Rounded(np.e) ** (x * Rounded(-float(s or 0))) if s is not None else 1
            return x ** (power + 1) * decay * self._pair(x + Rounded(float(age)))[0]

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
