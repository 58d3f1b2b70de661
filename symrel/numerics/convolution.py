"""The integral of f(u)·g(t − u) over u from 0 to t, by the tanh-sinh rule: in balls, and again in floats.

The rule crowds its nodes at the ends of each range, so f and g may be singular at 0 and at their `cuts`.
The error of a result is an estimate from the rule's convergence, not a proof.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, pairwise

import numpy as np
from flint import arb, ctx

from symrel.errors import OutOfReachError
from symrel.numerics.arithmetics import Function
from symrel.numerics.reference import UndecidedError
from symrel.numerics.rounded import Rounded, rounded

_SPARE_BITS = 104
_MARGIN = 2**14  # by which the radius exceeds the estimate
_MOST_BITS = 1024
_FINEST_LEVEL = 9
_FURTHEST_NODE = 9
_FLOAT_STEP, _FLOAT_REACH = 1 / 20, 84
_MOST_FLOATS = 3_000_000


def _out_of_reach() -> OutOfReachError:
    return OutOfReachError(
        "A convolution of lives in standby does not settle. Ask for fewer digits or a less extreme time."
    )


@lru_cache(maxsize=20_000)
def _node(place: float, _precision: int) -> tuple[arb, arb, arb]:
    """The shares of a range that lie before and after a node, and its weight."""
    growth = (arb.pi() * arb(place).sinh()).exp()
    before, after = growth / (1 + growth), 1 / (1 + growth)
    return before, after, arb.pi() * arb(place).cosh() * before * after


def convolve(f: Function, g: Function, time: arb, cuts: tuple[Sequence[arb], Sequence[arb]]) -> arb:
    """In balls, for functions that are nowhere negative. `cuts` holds the times at which to split f, and g."""
    if ctx.prec > _MOST_BITS:
        raise _out_of_reach()
    # Each stop holds u and t − u, since either may be needed to its last digit.
    inner = [*((x, time - x) for x in cuts[0]), *((time - x, x) for x in cuts[1])]
    inner = sorted((stop for stop in inner if stop[0] > 0 and stop[1] > 0), key=lambda stop: stop[0].mid())
    stops = [(arb(0), time), *inner, (time, arb(0))]
    ranges = [_Range(f, g, a[0], b[1], b[0] - a[0]) for a, b in pairwise(stops) if b[0] > a[0]]
    tolerance = arb(2) ** (_SPARE_BITS - ctx.prec)
    while True:
        total = sum((part.area for part in ranges), arb(0))
        if not total.is_finite():
            return total
        worst = max(ranges, key=lambda part: part.error)
        if not worst.error > total.abs_upper() * tolerance:
            return total * (1 + tolerance * _MARGIN * arb(0, 1))
        worst.refine()


class _Range:
    """The rule between two stops. Each level halves its step."""

    def __init__(self, f: Function, g: Function, start: arb, rest: arb, width: arb) -> None:
        self._f, self._g, self._start, self._rest, self._width = f, g, start, rest, width
        self._level = 2
        terms = {0.0: self._term(0.0)}
        for direction in (1, -1):
            for k in count(1):
                terms[direction * k / 4] = term = self._term(direction * k / 4)
                largest = max(x.abs_upper() for x in terms.values())
                if k >= 12 and not term.abs_lower() > largest * arb(2) ** (_SPARE_BITS - 16 - ctx.prec):
                    break
                if k > 4 * _FURTHEST_NODE:
                    raise _out_of_reach()
        self._ends = min(terms), max(terms)
        self.area = sum(terms.values(), arb(0)) / 4
        self.error = self.area.abs_upper()

    def _term(self, place: float) -> arb:
        before, after, weight = _node(place, ctx.prec)
        height = arb(self._f(self._start + self._width * before))
        return height if height.is_zero() else self._width * weight * height * self._g(self._rest + self._width * after)

    def refine(self) -> None:
        self._level += 1
        if self._level > _FINEST_LEVEL:
            raise _out_of_reach()
        steps = 2**self._level
        first, last = (round(end * steps) for end in self._ends)
        coarse = self.area
        self.area = coarse / 2 + sum((self._term(k / steps) for k in range(first + 1, last, 2)), arb(0)) / steps
        size, change = self.area.abs_upper(), (self.area - coarse).abs_lower()
        # A level nearly doubles the digits that are right, once there are some.
        gain = (change / size) ** 0.6 if 0 < change < size * 1e-12 else arb(1)
        self.error = (change * gain).upper()


def convolve_floats(f: Function, g: Function, time: Rounded, cuts: tuple[Sequence[float], Sequence[float]]) -> Rounded:
    """The same for an array of times, with one fixed step. Twice that step gives the error."""
    places = np.arange(-_FLOAT_REACH, _FLOAT_REACH + 1) * _FLOAT_STEP
    end = time.value[..., np.newaxis]
    if end.size * places.size * (1 + len(cuts[0]) + len(cuts[1])) > _MOST_FLOATS:
        raise UndecidedError("reason.size")
    stops = [0 * end, end, *(np.minimum(x, end) for x in cuts[0]), *(np.maximum(end - x, 0) for x in cuts[1])]
    ordered = np.sort(np.concatenate(stops, axis=-1))[..., np.newaxis]
    low, high = ordered[..., :-1, :], ordered[..., 1:, :]
    before, after = (1 / (1 + np.exp(side * math.pi * np.sinh(places))) for side in (-1, 1))
    weights = (high - low) * math.pi * np.cosh(places) * before * after * _FLOAT_STEP
    early, late = low + (high - low) * before, (end[..., np.newaxis] - high) + (high - low) * after
    terms = rounded(f(Rounded(early, roundings=4))) * g(Rounded(late, roundings=4)) * Rounded(weights, roundings=8)
    # A node that rounds onto a corner has no value, and next to no weight.
    kept = np.isfinite(terms.value + terms.error) | (weights > 1e-13 * end[..., np.newaxis])
    values, errors = np.where(kept, terms.value, 0), np.where(kept, terms.error, 0)
    fine, coarse = values.sum((-1, -2)), 2 * values[..., ::2].sum((-1, -2))
    outside = 100 * np.abs(values[..., [0, -1]]).sum((-1, -2))
    return Rounded(fine, errors.sum((-1, -2)) + np.abs(fine - coarse) + outside + 1e-11 * np.abs(fine))
