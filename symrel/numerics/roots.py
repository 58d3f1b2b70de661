"""Roots of a function of a positive variable, in balls."""

from collections.abc import Callable

from flint import arb, ctx

_MOST_DOUBLINGS = 24
_MOST_STEPS = 400


def bracket(is_past: Callable[[arb], bool], start: float, width: float) -> tuple[float, float] | None:
    """Two values of ln x within `width`, between which `is_past` turns true. None if it does not turn."""
    past = is_past(arb(start).exp())
    for doubling in range(_MOST_DOUBLINGS):
        other = start + (-1 if past else 1) * 2.0**doubling
        if is_past(arb(other).exp()) != past:
            low, high = sorted((start, other))
            while high - low > width:
                middle = (low + high) / 2
                low, high = (low, middle) if is_past(arb(middle).exp()) else (middle, high)
            return low, high
        start = other
    return None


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
            below = below / 2 if side > 0 else below
            low, above, side = x, value.mid(), 1
        else:
            above = above / 2 if side < 0 else above
            high, below, side = x, value.mid(), -1
    for spare in range(0, ctx.prec - 32, 16):
        reach = x * fine * arb(2) ** spare
        if function(x - reach) > 0 and function(x + reach) < 0:
            return x + reach * arb(0, 1)
    return arb.nan()
