"""Mean times in floats as a sum over steps, for a chain whose levels are too wide to eliminate."""

from functools import partial

import numpy as np
from flint import arb

from symrel.models.markov.sparse.blocks import ROUNDING, Balls, Rates, SparseBlock, through_hub
from symrel.models.markov.sparse.refinement import busiest
from symrel.numerics.reference import UndecidedError
from symrel.runtime.progress import tracked

_MOST_WORK = 3e9
_CHUNK = 16
_SMALLEST = 1e-280
_TIGHT = 1e-11


def occupancy(rates: Rates, leaks: Balls, inflow: Balls) -> Balls:
    with np.errstate(under="ignore"):
        return through_hub(rates, leaks, inflow, busiest(rates, leaks, inflow), partial(_summed, rates, leaks))


def _summed(rates: Rates, leaks: Balls, states: list[int], inflow: Balls) -> Balls:
    """Once each term is at most a common factor below 1 times the last, the rest is at most a geometric series."""
    block = SparseBlock.of_balls(rates, leaks, states)
    stays = 0.5 / block.exits  # half of all steps stay put, so that the terms have no period
    forward, unit = block.rates.T.tocsr(), max(x.mid() for x in inflow.values())
    term = block.vector({i: x / unit for i, x in inflow.items()})
    total = term.copy()
    for chunk in tracked("Summing", range(1, int(_MOST_WORK / block.step_cost / _CHUNK))):
        for _ in range(_CHUNK):
            last, term = term, term / 2 + forward @ (term * stays)
            total += term
        if last.min() < _SMALLEST:
            continue
        step_error = (block.degree + 4) * ROUNDING
        low, high = (term / last).min() * (1 - step_error), (term / last).max() * (1 + step_error)
        if high >= 1:
            continue
        least, most = term * low / (1 - low), term * high / (1 - high)
        if (most - least <= max(_TIGHT, 8 * step_error / (1 - high)) * (total + least)).all():
            error = arb(1, chunk * _CHUNK * step_error) * unit
            found = zip(states, ((total + least) * stays).tolist(), ((most - least) * stays).tolist(), strict=True)
            return {i: arb(time, doubt) * error for i, time, doubt in found}
    raise UndecidedError("reason.size")
