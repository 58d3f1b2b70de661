"""The median and the mode, where no formula gives them: found in balls, and confirmed on other routes."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, ctx

from symrel.errors import OutOfReachError
from symrel.models.lifetimes.life import INFINITE, BallLifetime, NumericLifetime, bracket
from symrel.numerics.reference import UndecidedError
from symrel.quantities.lifetime import DENSITY

_MOST_STEPS = 400
_GRID_POINTS = 160
_MOST_GRID_POINTS = 2000
_MOST_PEAKS = 12
_TAIL = arb("1e-12")
_TIE_PRECISION = 2048


def root(function: Callable[[arb], arb], low: arb, high: arb) -> arb:
    """A ball around a point where `function` falls through 0, from above at `low` (the Illinois method)."""
    above, below, side = function(low).mid(), function(high).mid(), 0
    fine = arb(2) ** (24 - ctx.prec)
    for step in range(_MOST_STEPS):
        share = above / (above - below)
        x = (low + (high - low) * (share if 0 < share < 1 and step % 8 < 7 else 0.5)).mid()
        value = function(x)
        if value.contains(0) or high - low < x * fine:
            break
        if value > 0:
            low, above, below, side = x, value.mid(), below / 2 if side > 0 else below, 1
        else:
            high, below, above, side = x, value.mid(), above / 2 if side < 0 else above, -1
    for spare in range(0, ctx.prec - 32, 16):
        reach = x * fine * 2**spare
        if function(x - reach) > 0 and function(x + reach) < 0:
            return x + reach * arb(0, 1)
    return arb.nan()


def median(life: BallLifetime, age: arb | None) -> arb:
    """The first time after `age` at which half of the survivors have failed."""
    start = arb(0) if age is None else age
    level = (arb(1) if age is None else life.alive(age)) / 2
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
    step = arb(2) ** -(ctx.prec // 2)
    best, height = arb(0), first
    for low, high in peaks:
        # By Rolle's theorem, a stationary point lies between two times of equal density.
        x = root(lambda x: life.density(age + x * (1 + step)) - life.density(age + x * (1 - step)), low, high)
        value = life.density(age + x.mid())
        if not x.is_finite() or (value.overlaps(height) and ctx.prec < _TIE_PRECISION):
            return arb.nan()
        if value > height:
            best, height = x * (1 + step * arb(0, 1)), value
    return arb.nan() if any(sample.density > height for sample in grid) else best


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


def confirmed_median(life: NumericLifetime, age: arb | None, claim: arb, far: arb) -> arb:
    """Where this route puts the median, by a Newton step from the claim. `far` is a time past nearly all failures."""
    if claim.is_zero() or claim == INFINITE:
        alive = life.after(age, claim if claim.is_zero() else far)[0]
        wrong = alive > 0.5 if claim.is_zero() else alive < 0.5
        return far if wrong else claim
    time = claim.mid()
    step = (life.after(age, time)[0] - 0.5) / life.reading(DENSITY, age, time).value
    return time + step * (1 + arb(0, 1e-6))


def confirmed_mode(life: NumericLifetime, age: arb, claim: arb, scale: arb, bits: int) -> arb:
    """Where this route puts the mode: at a time that beats the claim, or else at the vertex of a parabola."""
    if claim == INFINITE:
        return scale if life.density(age + scale) > 0 else claim
    time = claim.mid()
    height = life.density(age + time)
    if not (height.is_finite() or height == INFINITE):
        raise UndecidedError("reason.range")
    for k in (-10, -5, -2, -1, 0, 1):
        try:
            if life.density(age + scale * arb(2) ** k) > height:
                return scale * arb(2) ** k
        except UndecidedError:
            if not k:  # elsewhere, the density may be too small for a float
                raise
    if claim.is_zero():
        return claim

    def vertex(step: arb) -> arb:
        before, after = (life.density(age + time + side * step) for side in (-1, 1))
        return time + step * (after - before) / (2 * (2 * height - before - after))

    near, wide = (vertex(time * arb(2) ** -(bits // 3 - k)) for k in (0, 1))
    return near + abs(near - wide) * arb(0, 1)
