"""Probabilities in time by uniformisation, in floats, with a bound on the relative error.

P(t) is the mean of P(0)·(I + A/Λ)ᴺ, where N follows a Poisson law of mean Λt. No term is negative, so the smallest
probabilities are as accurate as the largest. The steps do not depend on t, so one walk serves every time.
"""

import math
from collections.abc import Iterator

import numpy as np
from flint import arb
from scipy.special import gammaln

from symrel.algebra.floats import Floats
from symrel.models.markov.sparse.blocks import ROUNDING, SparseBlock
from symrel.models.markov.sparse.budget import MOST_WORK, Budget
from symrel.numerics.reference import UndecidedError
from symrel.runtime.progress import stage

_SCALE = 900  # probabilities are held times 2⁹⁰⁰, which nearly doubles their range
_NEGLIGIBLE = 2.0**-900
_LOG_FLOOR = -1700 * math.log(2)  # all that dropping negligible entries and far tails can have lost
_WINDOW = 50  # standard deviations of N that hold all but that
_CHUNK = 32


class Walk:
    """Follows some weighted sums of the probabilities, the readings, whose weights lie in [0, 1]."""

    def __init__(self, block: SparseBlock, start: Floats, weights: Floats) -> None:
        self.rate = 1.02 * float(block.exits.max()) or 1.0  # a little over, so that the walk has no period
        self._block, self._weights = block, weights
        self._matrix = block.shifted(self.rate).T.tocsr()
        self._vector = np.ldexp(start, _SCALE)
        self._history = np.empty((0, len(weights)))
        self._step_error = (block.degree + 5) * ROUNDING
        # Once every entry changes by one factor at each step, it does so for ever: the matrix is not negative.
        self._factor: float | None = None
        self._spread = math.inf
        self._budget = Budget(MOST_WORK / block.step_cost, self._step_error)

    def _steps(self, count: int) -> Iterator[Floats]:
        """The next vectors: `count` or a few more, unless the walk settles first."""
        done = len(self._history)
        with stage("Uniformisation", int(min(count, self._budget.most_steps))) as advance:
            for taken in range(0, count, _CHUNK):
                self._budget.review(done + taken, done + count, self._spread)
                vector = self._vector
                for _ in range(_CHUNK):
                    yield vector
                    last, vector = vector, self._matrix @ vector
                vector[vector < _NEGLIGIBLE * 2.0**-80] = 0  # subnormal numbers are slow
                self._vector = vector
                advance(_CHUNK)
                if self._has_settled(last, vector):
                    return

    def _has_settled(self, last: Floats, vector: Floats) -> bool:
        counted = last > _NEGLIGIBLE
        factors = vector[counted] / last[counted] if counted.any() else np.ones(1)
        spread = self._spread = float(np.ptp(factors))
        if spread > 2 * self._step_error or (vector[~counted] > 2**20 * _NEGLIGIBLE).any():
            return False
        self._factor, self._step_error = min(1.0, float(factors.mean())), 2 * self._step_error + spread
        return True

    def _extend(self, length: int) -> None:
        if self._factor is None and length > len(self._history):
            new: list[Floats] = []
            try:
                new.extend(self._weights @ vector for vector in self._steps(length - len(self._history)))
            finally:
                self._history = np.concatenate([self._history, np.reshape(new, (-1, len(self._weights)))])

    def at(self, time: float, reading: int, *, integrated: bool = False) -> arb:
        """A reading at a time, or its integral up to then."""
        mean = self.rate * time
        if not self._weights[reading].any() or (integrated and not time):
            return arb(0)
        if mean * self._step_error > 1e-3 or 0 < mean < 1e-200:
            raise UndecidedError("reason.rounding")
        deviation = math.sqrt(mean)
        length = math.ceil(mean + 8 * deviation) + 16
        with np.errstate(divide="ignore", under="ignore"):
            while True:
                self._extend(length)
                value, error = self._mean(mean, reading, integrated, length)
                tail = _log_tail(mean, length) + integrated * math.log1p(mean)
                if tail < max(value + math.log(ROUNDING), _LOG_FLOOR):
                    break
                length += math.ceil(2 * deviation) + _CHUNK
        error += (len(self._block.states) + length * 2 * self._step_error / ROUNDING + 5000) * ROUNDING
        found = arb(value).exp() * arb(1, math.expm1(error)) if value > -math.inf else arb(0)
        found += arb(0, (arb(_LOG_FLOOR).exp() * (1 + mean)).upper()) if time else 0
        return found / self.rate if integrated else found

    def _mean(self, mean: float, reading: int, integrated: bool, length: int) -> tuple[float, float]:
        """The logarithm of the Poisson mean over the first `length` steps, and the error of the weights."""
        known = self._history[:, reading]
        factor, latest = self._factor or 1.0, float(self._weights[reading] @ self._vector)
        decay, shrunk = 1 - factor, mean * factor
        if self._factor and len(known) < shrunk - _WINDOW * math.sqrt(shrunk):
            power = -mean * decay - len(known) * math.log(factor)  # the log of the mean of factor^(N − K)
            if integrated:
                total = known.sum() + latest * (-math.expm1(power) / decay if decay else mean - len(known))
            return float(np.log(total) if integrated else np.log(latest) + power) - _SCALE * math.log(2), 0.0
        later = latest * factor ** np.arange(max(0, length - len(known)))
        terms = np.concatenate([known[:length], later])
        terms = np.append(0, np.cumsum(terms[:-1])) if integrated else terms
        first = max(0, math.floor(mean - _WINDOW * math.sqrt(mean)))
        weights, error = _log_weights(mean, np.arange(first, length))
        logs = weights + np.log(terms[first:])
        if (largest := float(logs.max())) == -math.inf:
            return largest, error
        return largest + math.log(np.exp(logs - largest).sum()) - _SCALE * math.log(2), error

    def distribution(self, time: float) -> list[arb]:
        """Every probability, of a new walk on a whole chain."""
        mean = self.rate * time
        if mean * self._step_error > 1e-3:
            raise UndecidedError("reason.rounding")
        length, total = math.ceil(mean + 40 * math.sqrt(mean)) + 200, np.zeros(len(self._vector))
        used, error, count = 0.0, 0.0, 0
        with np.errstate(under="ignore"):
            for count, vector in enumerate(self._steps(length)):
                if count > mean - _WINDOW * math.sqrt(mean):
                    weight, error = _log_weights(mean, np.array([count]))
                    total += math.exp(weight[0]) * vector
                    used += math.exp(weight[0])
            total += max(0.0, 1 - used) * self._vector if self._factor else 0
        spread = arb(1, math.expm1(4 * error + 2 * length * self._step_error)) * arb((1, -_SCALE))
        return [x * spread + arb(0, 1e-290) for x in total.tolist()]


def _log_weights(mean: float, counts: np.ndarray) -> tuple[Floats, float]:
    """Of the Poisson law, and a bound on their error."""
    if not mean:
        return np.where(counts == 0, 0.0, -np.inf), 0.0
    gain, loss = counts * math.log(mean), gammaln(counts + 1)
    return gain - mean - loss, 4 * ROUNDING * float(abs(gain[-1]) + mean + loss[-1])


def _log_tail(mean: float, length: int) -> float:
    """Chernoff's bound on P(N ≥ length − 1), for a length above the mean."""
    count = length - 1
    return count - mean - count * math.log(count / mean) if mean else -math.inf
