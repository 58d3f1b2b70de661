"""Integrals over times, in balls: Chebyshev panels on the axis of y = ln t.

On that axis, a singularity at 0, a heavy tail and scales that lie decades apart are all smooth.
The radius of a result is an estimate from the decay of the coefficients, not a proof, so that
every integral is also held to an independent route.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import TypeAlias

from flint import arb, arb_mat, ctx, fmpq

from symrel.errors import OutOfReachError
from symrel.numerics.arithmetics import logarithm
from symrel.runtime.progress import stage

Integrand: TypeAlias = Callable[[arb], arb]

MOST_BITS = 2048
_SPARE_BITS = 80
_MOST_PANELS = 1500
_MOST_DOUBLINGS = 40
_BLOCK = 8
_DEEPEST_PANEL = 24


def _out_of_reach() -> OutOfReachError:
    return OutOfReachError(
        "An integral does not settle: it converges too slowly, oscillates, or needs over 500 digits. "
        "Ask for fewer digits, or for a quantity at one time, such as reliability."
    )


def _tolerance() -> arb:
    return arb(2) ** -max(ctx.prec - _SPARE_BITS, 30)


@lru_cache(maxsize=8)
def _rule(precision: int) -> tuple[list[arb], arb_mat]:
    """The extrema of a Chebyshev polynomial, and the matrix from values there to coefficients."""
    if precision > MOST_BITS:
        raise _out_of_reach()
    order = 2 * max(12, (precision - _SPARE_BITS) // 6)
    cosines = [arb.cos_pi_fmpq(fmpq(k, order)) for k in range(2 * order)]
    halved = [2 if k in (0, order) else 1 for k in range(order + 1)]
    rows = [
        [2 * cosines[j * k % (2 * order)] / (order * a * b) for j, a in enumerate(halved)] for k, b in enumerate(halved)
    ]
    return cosines[: order + 1], arb_mat(rows)


class _Panel:
    """function(eʸ)·eʸ between two values of y, as a Chebyshev series."""

    def __init__(self, function: Integrand, low: arb, high: arb) -> None:
        nodes, matrix = _rule(ctx.prec)
        self.low, self.high, self.middle, self.half = low, high, (low + high) / 2, (high - low) / 2
        times = ((self.middle + self.half * node).exp() for node in nodes)
        values = [function(time) * time for time in times]
        self.is_finite = all(value.is_finite() for value in values)
        self.largest = max(value.abs_upper() for value in values) if self.is_finite else arb.pos_inf()
        self.series = (matrix * arb_mat([[value] for value in values])).entries()
        self.unresolved = 4 * self.half * sum(c.abs_lower() for c in self.series[-4:])
        self.error = self.unresolved * arb(0, 1)

    @property
    def area(self) -> arb:
        return self.half * sum(2 * c / (1 - k * k) for k, c in enumerate(self.series) if k % 2 == 0) + self.error

    def area_until(self, y: arb) -> arb:
        c = [2 * self.series[0], *self.series[1:], arb(0), arb(0)]
        x = (y - self.middle) / self.half
        # Midpoints only, since the radii of a three-term recurrence grow without cause.
        before, now, total, sign = arb(1), x.mid(), arb(0), -1
        for k in range(1, len(c) - 1):
            total += (c[k - 1] - c[k + 1]) * (now - sign) / (2 * k)
            before, now, sign = now, (2 * x * now - before).mid(), -sign
        return self.half * (total + self.largest * (x.rad() + arb(2) ** (20 - ctx.prec)) * arb(0, 1)) + self.error


@dataclass
class _Sum:
    function: Integrand
    size: arb  # errors are small beside this
    panels: int = 0

    def between(self, low: arb, high: arb) -> arb:
        total, waiting = arb(0), [(low, high)]
        while waiting:
            self.panels += 1
            if self.panels > _MOST_PANELS:
                raise _out_of_reach()
            panel = _Panel(self.function, *waiting.pop())
            if not panel.is_finite:
                return arb.nan()
            self.size = max(self.size, (panel.largest * panel.half / 4096).mid())
            if panel.unresolved <= self.size * _tolerance():
                total += panel.area
            else:
                waiting += [(panel.low, panel.middle), (panel.middle, panel.high)]
        return total

    def outwards(self, start: arb, direction: int) -> arb:
        total = arb(0)
        for doubling in range(_MOST_DOUBLINGS):
            end = start + direction * 2**doubling
            total += self.between(start, end) if direction > 0 else self.between(end, start)
            last, before = (self.function(y.exp()) * y.exp() for y in (end, (start + end) / 2))
            rest: arb = last.abs_upper() * arb(2) ** (doubling + 4)
            if not total.is_finite() or (
                last.abs_lower() * 2 ** (doubling + 4) <= self.size * _tolerance() and not abs(last) > abs(before)
            ):
                return total + rest * arb(0, 1)
            start = end
        raise _out_of_reach()


def integrate(function: Integrand, centres: Iterable[float], end: arb | None = None) -> arb:
    """The integral from 0 to `end`, or to ∞. `centres` are the values of ln t around which something happens."""
    stops = [arb(y) for y in sorted(set(centres)) if end is None or y < logarithm(end)]
    stops += [] if end is None else [end.log()]
    heights = [(function(y.exp()) * y.exp()).abs_lower() for y in stops]
    parts = _Sum(function, max((height for height in heights if height.is_finite()), default=arb(0)) / 64)
    with stage("integrating", len(stops) + 1) as advance:
        total = arb(0)
        for pair in pairwise(stops):
            total += parts.between(*pair)
            advance(1)
        if end is None:
            total += parts.outwards(stops[-1], 1)
        advance(1)
        return total + parts.outwards(stops[0], -1)


def integrate_over(function: Integrand, width: arb | None, centres: Iterable[float]) -> arb:
    """The integral from 0 to `width`, or to ∞, of a function that may have a corner at either end.

    A finite range is stretched over all x by width·x/(1 + x), and `centres` are values of ln x.
    """
    if width is None:
        return integrate(function, centres)
    return integrate(lambda x: function(width * x / (1 + x)) * width / (1 + x) ** 2, centres)


class Primitive:
    """The integral of a function that is nowhere negative, from 0 to many times, each from the work of the others."""

    def __init__(self, function: Integrand, centres: Sequence[float]) -> None:
        self._function, self._centres = function, centres
        self._below: dict[int, arb] = {}
        self._panels: dict[tuple[float, float], _Panel] = {}
        self._areas: dict[tuple[float, float], arb] = {}

    def __call__(self, time: arb) -> arb:
        y = time.log()
        block = math.floor(float(y) / _BLOCK)
        if block not in self._below:
            self._below[block] = integrate(self._function, self._centres, arb(block * _BLOCK).exp())
        total, low, high = self._below[block], float(block * _BLOCK), float((block + 1) * _BLOCK)
        for _ in range(_DEEPEST_PANEL):
            if (low, high) not in self._panels:
                self._panels[low, high] = _Panel(self._function, arb(low), arb(high))
            panel, inside = self._panels[low, high], [c for c in self._centres if low < c < high]
            if not inside and panel.unresolved <= panel.largest * panel.half * _tolerance() / 4096:
                return total + panel.area_until(y)
            middle = inside[0] if inside else (low + high) / 2
            if y > middle:
                total, low = total + self._area(low, middle), middle
            else:
                high = middle
        return total + (2 * panel.largest * panel.half).union(0)

    def _area(self, low: float, high: float) -> arb:
        if (low, high) not in self._areas:
            self._areas[low, high] = _Sum(self._function, arb(0)).between(arb(low), arb(high))
        return self._areas[low, high]


def peak(height: Integrand) -> float | None:
    """The ln t at which `height` is greatest, if that is not at either end of all reasonable times."""
    with ctx.workprec(128):
        best, step = 0.0, 4.0
        for reach in (40, *[2] * 24):
            candidates = (best + k * step for k in sorted(range(-reach, reach + 1), key=abs))
            best = max(candidates, key=lambda y: logarithm(abs(height(arb(y).exp()))))
            if abs(best) >= 160:
                return None
            step /= 2
    return best


def far_values(function: Integrand, direction: int) -> tuple[arb, arb, arb] | None:
    """function(eʸ) at y and 2y, and |y|, for y as far towards ±∞ as leaves the values their digits."""
    for depth, precision in ((2**100, 512), (2**11, 16384), (2**6, 4096)):
        with ctx.workprec(precision):
            first, second = (function(arb(direction * k * depth).exp()) for k in (1, 2))
            if all(x.rel_accuracy_bits() > 200 or abs(x) < arb(2) ** -(2**20) for x in (first, second)):
                return first, second, arb(depth)
    return None


def diverges(function: Integrand, direction: int = 1) -> bool:
    """Whether the integral of a positive function is infinite at t = ∞ or, with direction −1, at t = 0."""
    found = far_values(lambda time: function(time) * time, direction)
    if found is None or not found[0] > 0:
        return False
    # Far enough out, a fall like 1/|y| can only come from a logarithm, and is too slow.
    allowed = arb(1) / 2 if found[2] > 2**50 else arb(1)
    return bool(found[1] >= found[0] * allowed * (1 - arb(2) ** -40))
