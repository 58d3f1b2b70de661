"""The equations of a set of states in floats. Nothing is subtracted, so stiff chains keep their relative accuracy."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from flint import arb

from symrel.algebra.floats import Floats
from symrel.models.markov.large import WideFloats
from symrel.models.markov.source import SMALLEST_FLOAT
from symrel.numerics.matrices import MOST_STATES_IN_FLOATS, taylor_exponential
from symrel.numerics.reference import UndecidedError

Vector: TypeAlias = Mapping[int, arb]  # a state that is left out has exactly 0

_ROUNDING = 2.0**-53


@dataclass(frozen=True)
class Block:
    """A set of states, with the rates among them and the rate from each to all other states."""

    rates: Mapping[int, Mapping[int, float]]
    leaks: Mapping[int, float]

    @cached_property
    def _error(self) -> float:
        return 100 * (len(self.rates) + 1) ** 2 * _ROUNDING

    def _dense(self) -> tuple[Floats, Floats]:
        if len(self.rates) > MOST_STATES_IN_FLOATS:
            raise UndecidedError("reason.size")
        place = {state: k for k, state in enumerate(self.rates)}
        matrix = np.zeros((len(place), len(place)))
        for i, row in self.rates.items():
            matrix[place[i], [place[j] for j in row]] = list(row.values())
        return matrix, np.array([self.leaks[i] for i in place], float)

    def _in_floats(self, vector: Vector) -> tuple[Floats, arb]:
        """The entries over the largest, and a ball that scales them back and covers their errors."""
        present = [vector[i] for i in self.rates if i in vector]
        unit = max(x.mid() for x in present)
        if not all(x > unit * SMALLEST_FLOAT for x in present):
            raise UndecidedError("reason.range")
        doubt = max((x.rad() / x.mid()).upper() for x in present)
        return np.array([float(vector[i] / unit) if i in vector else 0.0 for i in self.rates]), unit * arb(1, doubt)

    def _eliminated(self, shift: float) -> tuple[Floats, Floats]:
        """The rates after removing each state in turn from the last, and the rate out of each when it went."""
        matrix, leaks = self._dense()
        leaks, pivots = leaks + shift, np.zeros(len(leaks))
        for k in reversed(range(len(leaks))):
            pivots[k] = leaks[k] + matrix[k, :k].sum()
            sources, targets = _span(matrix[:k, k]), _span(matrix[k, :k])
            shares = matrix[sources, k] / pivots[k]
            matrix[sources, targets] += np.outer(shares, matrix[k, targets])
            leaks[sources] += shares * leaks[k]
        return matrix, pivots

    def determinant(self, shift: float) -> arb:
        """det(shift·I − A)."""
        with _in_range():
            pivots = self._eliminated(shift)[1]
        return math.prod(map(arb, pivots.tolist()), start=arb(1, self._error * len(pivots)))

    def mean_times(self, inflow: Vector, shift: float) -> Vector:
        """x with x·(shift·I − A) = inflow. Every state must be reachable from the inflow."""
        flows, scale = self._in_floats(inflow)
        with _in_range():
            matrix, pivots = self._eliminated(shift)
            for k in reversed(range(len(flows))):
                flows[:k] += matrix[k, :k] * (flows[k] / pivots[k])
            times = np.zeros(len(flows))
            for k in range(len(flows)):
                times[k] = (flows[k] + (times[:k] * matrix[:k, k]).sum()) / pivots[k]
        scale *= arb(1, self._error)
        return {i: time * scale for i, time in zip(self.rates, times.tolist(), strict=True)}

    def sparse_mean_times(self, inflow: Vector, shift: float) -> Vector:
        """The same, where the states are too many or the times too far apart for one array."""
        rates = {i: {j: arb(rate) for j, rate in row.items()} for i, row in self.rates.items()}
        leaks = {i: arb(leak + shift) for i, leak in self.leaks.items()}
        times, _ = WideFloats().eliminate_at_once(rates, leaks, {i: inflow[i] for i in rates if i in inflow})
        rounding = arb(1, 8 * len(rates) * _ROUNDING)  # of the rates, by the matrix-tree theorem
        return {i: time * rounding for i, time in times.items()}

    def in_time(self, start: Vector, time: float, weights: Sequence[Floats]) -> tuple[Vector, list[arb]]:
        """p(t), and the mean of p·w over [0, t] for each w in `weights`. What may have underflowed is a wide ball."""
        (rates, leaks), (shares, scale) = self._dense(), self._in_floats(start)
        size = len(leaks)
        matrix = np.zeros((size + len(weights),) * 2)
        with _in_range():
            matrix[:size, :size] = (rates - np.diag(rates.sum(axis=1) + leaks)) * time
        matrix[:size, size:] = np.transpose(weights)
        with _in_range(), np.errstate(under="ignore"):
            exponential, error = taylor_exponential(matrix)
            found = shares @ exponential[:size]
        scale *= arb(1, 2 * error + self._error)
        balls = [arb(x, SMALLEST_FLOAT) * scale for x in found.tolist()]
        return dict(zip(self.rates, balls[:size], strict=True)), balls[size:]

    def sparse_in_time(self, start: Vector, time: float, weights: Floats, *, mean: bool) -> arb:
        """p(t)·weights, or its mean over [0, t], by short steps."""
        from symrel.models.markov.sparse.blocks import SparseBlock
        from symrel.models.markov.sparse.stepping import stepped

        shares, scale = self._in_floats(start)
        block = SparseBlock.of_balls(self.rates, self.leaks, list(self.rates))
        found = stepped(block, shares, weights, time, integrated=mean) * scale
        return found / time if mean else found


def _span(line: Floats) -> slice:
    """From the first entry that is not zero to the end. States in the order of their distance keep this short."""
    present = np.flatnonzero(line)
    return slice(present[0] if len(present) else len(line), len(line))


@contextmanager
def _in_range() -> Iterator[None]:
    try:
        with np.errstate(all="raise"):
            yield
    except FloatingPointError:
        raise UndecidedError("reason.range") from None
