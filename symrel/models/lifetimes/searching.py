"""The search in balls for a quantile or the mode, where no formula gives it."""

import math
from dataclasses import dataclass

from flint import arb, ctx

from symrel.errors import InputError, OutOfReachError
from symrel.models.lifetimes.life import INFINITE, BallLifetime
from symrel.numerics.roots import bracket, root

_GRID_POINTS = 160
_MOST_GRID_POINTS = 2000
_MOST_PEAKS = 12
_TAIL = arb("1e-12")
_TIE_PRECISION = 2048


def quantile(life: BallLifetime, age: arb | None, kept: arb) -> arb:
    """The first time after `age` at which only the share `kept` of the survivors is left."""
    start = arb(0) if age is None else age
    level = kept if age is None else kept * life.alive(age)
    if age is None and not life.alive(start) > level:
        return arb(0)
    if not life.limit < level:
        return INFINITE if level.rel_accuracy_bits() > 100 else arb.nan()
    found = bracket(lambda x: not life.alive(start + x) > level, min(life.scales), 1 / 16)
    if found is None:
        return arb.nan()
    return root(
        lambda x: life.alive(start + x) - level, *(arb(y).exp() for y in (found[0] - 2**-20, found[1] + 2**-20))
    )


@dataclass(frozen=True)
class _Sample:
    y: float
    x: arb
    alive: arb
    density: arb


def mode(life: BallLifetime, age: arb) -> arb:
    """The time after `age` at which the density is highest. Half of the precision is lost."""
    if life.corners and not life.alive(age).is_zero():
        return _mode_among_corners(life, age)
    first = life.density(age)
    if first == INFINITE or life.alive(age).is_zero():
        return arb(0)
    if not life.alive(age) > life.limit:
        return INFINITE if first.is_zero() else arb.nan()
    grid = _grid(life, age, first)
    highest = max(sample.density.mid() for sample in grid)
    peaks = [
        (before.x, after.x)
        for before, sample, after in zip(grid, grid[1:], grid[2:], strict=False)
        if before.density.mid() < sample.density.mid() >= after.density.mid() and sample.density > highest / 4
    ]
    if len(peaks) > _MOST_PEAKS:
        raise OutOfReachError("mode: the density has too many peaks to compare. Ask for density at some times.")
    best, height = arb(0), first
    for low, high in peaks:
        x = _peak(life, age, low, high)
        value = life.density(age + x.mid())
        if not x.is_finite() or (value.overlaps(height) and ctx.prec < _TIE_PRECISION):
            return arb.nan()
        if value > height:
            best, height = x, value
    return arb.nan() if any(sample.density > height for sample in grid) else best


def _mode_among_corners(life: BallLifetime, age: arb) -> arb:
    """The highest of the peaks inside each span, and of the limits of the density at the ends of the spans."""
    step = arb(2) ** -(ctx.prec // 2)
    rivals: list[tuple[arb, arb]] = []  # heights and times
    for span in life.spans(age):
        length = span.width or arb(life.halfway(age + span.start)).exp()
        shares = [arb(k / 4).exp() for k in range(-60, 61 if span.width else 25)]
        shares = [step, *(x / (1 + x) for x in shares), 1 - step] if span.width else [step, *shares]
        times = [span.start + length * share for share in shares]
        heights = [life.density(age + x) for x in times]
        rivals.append((heights[0], span.start))
        if span.width:
            rivals.append((heights[-1], span.start + span.width))
        for k in range(1, len(times) - 1):
            if heights[k - 1] < heights[k] and not heights[k] < heights[k + 1]:
                x = _peak(life, age, times[k - 1], times[k + 1])
                rivals.append((life.density(age + x.mid()), x))
    height, best = max(rivals, key=lambda rival: rival[0].mid())
    if any(other > height * (1 - step.sqrt()) and not x.overlaps(best) for other, x in rivals):
        raise InputError("mode: the density has no single highest point, as in a uniform law. Ask for the median.")
    return best


def _peak(life: BallLifetime, age: arb, low: arb, high: arb) -> arb:
    """By Rolle's theorem, a stationary point lies between two times of equal density."""
    step = arb(2) ** -(ctx.prec // 2)
    x = root(lambda x: life.density(age + x * (1 + step)) - life.density(age + x * (1 - step)), low, high)
    return x * (1 + step * arb(0, 1))


def _grid(life: BallLifetime, age: arb, first: arb) -> list[_Sample]:
    """Samples that are close in time and in probability, from before the first peak to after the last."""

    def sample(y: float) -> _Sample:
        x = arb(y).exp().mid()
        return _Sample(y, x, life.alive(age + x), life.density(age + x))

    centres, mass = life.centres(age), life.alive(age) - life.limit
    ending = bracket(lambda x: not life.alive(age + x) - life.limit > mass * _TAIL, centres[0], 1 / 4)
    low, high = min(*centres, *life.scales) - 8, min(max(centres) + 40, ending[1] if ending else math.inf)
    count = min(_GRID_POINTS, math.ceil(4 * (high - low)))
    places = {low + (high - low) * k / count for k in range(count + 1)}.union(y for y in centres if low < y < high)
    waiting = [sample(y) for y in sorted(places, reverse=True)]
    for doubling in range(24):
        if not waiting[-1].density > first or waiting[-1].density < waiting[-2].density:
            break
        waiting.append(sample(waiting[-1].y - 2**doubling))
    grid = [waiting.pop()]
    while waiting:
        a, b = grid[-1], waiting[-1]
        lost = a.alive - b.alive
        hidden = lost > max(a.density.mid(), b.density.mid()) * (b.x - a.x) * 1.02 and lost > mass * _TAIL
        if (lost > mass / 40 or hidden) and b.y - a.y > 1e-12:
            waiting.append(sample((a.y + b.y) / 2))
        else:
            grid.append(waiting.pop())
        if len(grid) > _MOST_GRID_POINTS:
            raise OutOfReachError("mode: the density varies too fast to search. Ask for density at some times.")
    return grid
