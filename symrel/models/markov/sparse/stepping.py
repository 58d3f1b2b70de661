"""A second way to a probability in time: Taylor series over short steps, on the backward equation.

It checks uniformisation, and has none of its Poisson weights, its walk or its direction.
"""

import itertools
import math
from typing import Any

import numpy as np
from flint import arb

from symrel.algebra.floats import Floats
from symrel.models.markov.sparse.blocks import ROUNDING, SparseBlock
from symrel.models.markov.sparse.budget import MOST_WORK, Budget
from symrel.runtime.progress import stage

_LONGEST_STEP = 256  # times the largest rate; the terms of a series then grow by up to 2³⁷⁰
_TERMS_OF_A_STEP = 420
_SCALE = 550
_NEGLIGIBLE = 2.0**-900


def stepped(block: SparseBlock, start: Floats, weights: Floats, time: float, *, integrated: bool = False) -> arb:
    """start·e^(At)·weights, or its integral from 0 to t. The weights lie in [0, 1]."""
    if not weights.any():
        return arb(0)
    shift = float(block.exits.max()) or 1.0
    count = max(1, math.ceil(shift * time / _LONGEST_STEP))
    step = _Step(block.shifted(shift), shift * time / count)
    budget = Budget(2 * MOST_WORK / (block.step_cost * _TERMS_OF_A_STEP), _TERMS_OF_A_STEP * ROUNDING)
    with np.errstate(under="ignore"), stage("Checking", int(min(count, budget.most_steps))) as advance:
        vector = np.ldexp(weights, _SCALE)
        # The integral is the sum, over the steps, of the integral over the first carried forward.
        vector = step(0 * vector, vector) / shift if integrated else vector
        total, factor, done = arb(0), arb(1), 0
        while done < count - integrated:
            total += float(start @ vector)
            last, vector, done = vector, step(vector), done + 1
            advance(1)
            counted = last > _NEGLIGIBLE
            factors = vector[counted] / last[counted] if counted.any() else np.ones(1)
            if np.ptp(factors) <= step.terms * ROUNDING and (vector[~counted] <= 2**20 * _NEGLIGIBLE).all():
                factor = arb(float(factors.mean()), float(np.ptp(factors)))
                break
            budget.review(done, count, float(np.ptp(factors)))
    latest, left = arb(float(start @ vector)), count - done
    found = total + latest * _geometric(factor, left) if integrated else latest * (factor.log() * left).exp()
    error = (len(block.states) + count * step.terms * (block.degree + 6)) * ROUNDING
    floor = arb(0, 2**60 * _NEGLIGIBLE) * count * (time + 1 if integrated else 1)
    return (found * arb(1, math.expm1(min(error, 1))) + floor) * arb((1, -_SCALE))


def _geometric(factor: arb, count: int) -> arb:
    """1 + factor + … of `count` terms, where the factor may hold 1."""

    def at(end: arb) -> arb:
        return arb(count) if end == 1 else (end.log() * count).expm1() / (end - 1)

    return at(factor.lower()).union(at(factor.upper()))


class _Step:
    """One short step of the backward equation, by its Taylor series."""

    def __init__(self, matrix: Any, length: float) -> None:
        self._matrix, self._length = matrix, length
        self.terms = 1  # the most that a series has needed

    def __call__(self, vector: Floats, source: Floats | None = None) -> Floats:
        """u at the end of a step, where u' = (matrix − I)·u + source."""
        term, total, coefficient = vector, vector.copy(), 1.0
        for order in itertools.count(1):
            term = self._matrix @ term if source is None else self._matrix @ term + coefficient * source
            term *= self._length / order
            coefficient *= self._length / order
            total += term
            if order % 16 == 0:
                term[term < _NEGLIGIBLE * 2.0**-80] = 0  # subnormal numbers are slow
                if order > self._length + 1 and (term <= ROUNDING * total + _NEGLIGIBLE).all():
                    break
        self.terms = max(self.terms, order)
        return total * math.exp(-self._length)
