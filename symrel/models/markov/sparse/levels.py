"""Mean times in a large chain in floats, by elimination without a subtraction (GTH), a level of states at a time.

A level holds the states at one distance from the start. The farthest goes first, so every pivot is an ordinary rate,
and only the times themselves can leave the range of floats. They carry an exponent for each level.
"""

from functools import partial
from itertools import pairwise

import numpy as np
from flint import arb

from symrel.algebra.floats import Floats
from symrel.models.markov.sparse.blocks import ROUNDING, Balls, Rates, SparseBlock, reached, through_hub
from symrel.numerics.reference import UndecidedError
from symrel.runtime.progress import tracked

_MOST_ENTRIES = 1e8
_MOST_ENTRIES_OF_A_LEVEL = 1e7
_MOST_WORK = 3e10
_SMALLEST_PIVOT = 1e-150
_UNDERFLOW = 1e-290


def occupancy(rates: Rates, leaks: Balls, inflow: Balls) -> Balls:
    solve = partial(_by_levels, rates, leaks)
    with np.errstate(under="ignore"):
        if len(inflow) == 1:
            return through_hub(rates, leaks, inflow, next(iter(inflow)), solve)
        return solve(reached(rates, inflow, None), inflow)


def _by_levels(rates: Rates, leaks: Balls, states: list[int], inflow: Balls) -> Balls:
    """`states` stand in the order in which they are met from the inflow, which is level by level."""
    block = SparseBlock.of_balls(rates, leaks, states)
    widths = np.bincount(block.levels([k for k, i in enumerate(states) if i in inflow])).astype(float)
    if (widths**2).sum() > _MOST_ENTRIES or (widths**3).sum() > _MOST_WORK:
        raise UndecidedError("reason.size")
    spans = list(pairwise([0, *np.cumsum(widths).astype(int).tolist()]))
    onward = _eliminated(block, spans)
    # Removing a state changes the rates of two levels by a relative (width + 3)·2⁻⁵³ at most. By the matrix-tree
    # theorem, such a change in the rates of one state changes no time by more than twice as much.
    near = widths + np.append(0, widths[:-1])
    error = arb(1, 2 * ROUNDING * float((widths * (near + 1) * (near + block.degree + 4)).sum()))
    unit = max(inflow[i].mid() for i in states[: spans[0][1]])
    shares = [inflow[i] / unit for i in states[: spans[0][1]]]
    error *= arb(1, max((share.rad() / share.mid()).upper() for share in shares))
    # One row is as computed. The other adds all that underflow may have taken.
    times, found = np.array([list(map(float, shares))] * 2), {}
    for (first, last), matrix in zip(spans, onward, strict=True):
        lost = _UNDERFLOW * times[1].sum() * max(1.0, matrix.max())
        times = times @ matrix
        times[1] += lost
        exponent = int(np.frexp(times[1].max())[1])
        times, unit = np.ldexp(times, -exponent), unit * arb((1, exponent))
        for i, low, high in zip(states[first:last], *times.tolist(), strict=True):
            found[i] = arb(low, abs(high - low)) * unit * error
    return found


def _eliminated(block: SparseBlock, spans: list[tuple[int, int]]) -> list[Floats]:
    """For each level, the matrix that gives its times from those of the level before, or from the inflow."""
    starts, targets, values = block.rates.indptr, block.rates.indices, block.rates.data
    sources = np.repeat(np.arange(len(block.states)), np.diff(starts))
    onward: list[Floats] = []
    # Of the level just removed: the states that it returns to, its chances of doing so and of leaking, and its times.
    returns, chances, times = targets[:0], np.zeros((0, 1)), np.zeros((0, 0))
    for first, last in tracked("Eliminating", spans[::-1]):
        own, width = slice(starts[first], starts[last]), last - first
        columns = np.unique(np.concatenate([targets[own], returns, np.arange(first, last + len(times))]))
        if width * len(columns) > _MOST_ENTRIES_OF_A_LEVEL:
            raise UndecidedError("reason.size")
        rows = np.zeros((width, 1 + len(columns)))  # column 0 holds the leaks
        rows[:, 0] = block.leaks[first:last]
        rows[sources[own] - first, 1 + columns.searchsorted(targets[own])] = values[own]
        earlier = 1 + int(columns.searchsorted(first))
        if len(times):
            forward = rows[:, earlier + width :]
            onward.append(forward @ times)
            rows[:, np.append(0, 1 + columns.searchsorted(returns))] += forward @ chances
        times = _inverse(rows[:, earlier : earlier + width], rows[:, :earlier].sum(axis=1))
        returns, chances = columns[: earlier - 1], times @ rows[:, :earlier]
    return [times, *reversed(onward)]


def _inverse(rates: Floats, leaving: Floats) -> Floats:
    """The mean time in each state of a set, from each, until the set is left. The diagonal of `rates` is ignored."""
    if len(rates) == 1:
        if not leaving[0] > _SMALLEST_PIVOT:
            raise UndecidedError("reason.range")
        return 1 / leaving[:, None]
    half = len(rates) // 2
    back, found = rates[half:, :half], np.empty(rates.shape)
    second = _inverse(rates[half:, half:], leaving[half:] + back.sum(axis=1))
    entering = rates[:half, half:] @ second
    found[:half, :half] = _inverse(rates[:half, :half] + entering @ back, leaving[:half] + entering @ leaving[half:])
    found[:half, half:] = found[:half, :half] @ entering
    found[half:] = second @ back @ found[:half]
    found[half:, half:] += second
    return found
