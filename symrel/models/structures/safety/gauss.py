"""Gauss–Legendre quadrature, on panels that grow away from the start."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx

from symrel.numerics.reference import UndecidedError

_GROWTH = 4
_DEPTH = 7  # panels that shrink towards 0, where a fast repair would go unseen
_MOST_PANELS = 600


@lru_cache(maxsize=16)
def _legendre(order: int, _precision: int) -> list[tuple[arb, arb]]:
    pairs = (arb.legendre_p_root(order, k, weight=True) for k in range(order))
    return [((1 + node) / 2, weight / 2) for node, weight in pairs]


def graded_rule(length: arb, fastest: arb, digits: int) -> tuple[list[arb], list[arb]]:
    """Nodes and weights on [0, length], for that many digits if no exponential decays faster than `fastest`.

    On [x, 4x] every such exponential is bounded in an ellipse that gives 0.95 digits for each node. The first panel
    is short enough for the fastest one to be a polynomial there.
    """
    order = int(1.05 * digits) + 4
    ends = [length]
    while ends[-1] * fastest > 0.7 * order:
        ends.append(ends[-1] / _GROWTH)
    nodes, weights = [], []
    for high, low in zip(ends, [*ends[1:], arb(0)], strict=True):
        for node, weight in _legendre(order, ctx.prec):
            nodes.append(low + (high - low) * node)
            weights.append((high - low) * weight)
    return nodes, weights


def by_bisection(function: Callable[[arb], arb], length: arb, digits: int) -> arb:
    """The integral over [0, length] of a function that is not negative. Each panel is halved until it settles."""
    rule = _legendre(digits // 2 + 4, ctx.prec)

    def panel(low: arb, high: arb) -> tuple[arb, arb, arb]:
        return low, high, (high - low) * sum(weight * function(low + (high - low) * node) for node, weight in rule)

    waiting = [panel(*ends) for ends in pairwise([arb(0), *(length / 8**k for k in range(_DEPTH, -1, -1))])]
    total, tolerance = arb(0), sum((area for *_, area in waiting), arb(0)).abs_upper() * arb(10) ** -(digits + 2)
    for count in range(1, _MOST_PANELS):
        low, high, area = waiting.pop()
        halves = panel(low, (low + high) / 2), panel((low + high) / 2, high)
        if abs(area - halves[0][2] - halves[1][2]).mid() <= tolerance:
            total += halves[0][2] + halves[1][2]
        else:
            waiting += halves
        if not waiting:
            return total + arb(0, 1) * tolerance * 4 * count
    raise UndecidedError("reason.rounding")
