"""The transfer matrix of a grid, as a product of sparse factors: one for each component of a column.

A window is a group of h neighbours in a column. A state holds, for each window, the number of successive columns in
which it has failed whole; the grid fails when one of these reaches k. The numbers are the digits of one integer,
each raised by 1, so that the digit 0 can mark a window that has met a working component in the current column.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from itertools import accumulate, count
from math import comb
from operator import mul
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpz_poly

from symrel.models.consecutive.arrays import filled
from symrel.models.consecutive.layouts import Plate
from symrel.probabilities import Chances
from symrel.runtime.progress import tracked

# Work is counted in steps of one state through one component.
MOST_WORK = 20_000_000
_MOST_STATES = 150_000
_MOST_BUILDING_WORK = 6_000_000
_CALL = 30  # what handling an array costs, however short it is
_MOST_POLYNOMIAL_WORK = 300_000_000
_LONGEST_POWER = 10**18
_MOST_COUNTED = 400  # components
_SWEEPS_BEFORE_COUNTING = 4


@dataclass(frozen=True)
class _Factor:
    """Where each state goes. A failure keeps states apart; a working component merges them."""

    reached: np.ndarray
    survivors: np.ndarray
    doomed: np.ndarray
    after_failure: np.ndarray
    merging_order: np.ndarray
    merging_starts: np.ndarray
    after_working: np.ndarray

    @property
    def size(self) -> int:
        return len(self.reached)

    def apply(self, shares: np.ndarray, lost: Any, component: Chances) -> tuple[np.ndarray, Any]:
        p, q = (filled((1,), x) for x in component)
        moved = filled((self.size, shares.shape[1]), component.works * 0)
        moved[self.after_failure] = shares[self.survivors] * q
        moved[self.after_working] += np.add.reduceat(shares[self.merging_order], self.merging_starts) * p
        return moved, lost + shares[self.doomed].sum(axis=0) * q if len(self.doomed) else lost

    def counted(self, ways: np.ndarray, shift: int) -> tuple[np.ndarray, int]:
        """`apply` for p = 1 and q = 2^shift: the numbers of ways to each state, and those that fail just here."""
        moved = np.zeros(self.size, object)
        moved[self.after_failure] = ways[self.survivors] << shift
        moved[self.after_working] += np.add.reduceat(ways[self.merging_order], self.merging_starts)
        return moved, sum(ways[self.doomed]) << shift


@dataclass(frozen=True)
class Transfer:
    """For `plate`, column after column. State 0 is that of the start."""

    plate: Plate
    factors: tuple[_Factor, ...]
    _uses: Iterator[int] = field(default_factory=count, compare=False, repr=False)

    @property
    def states(self) -> int:
        return self.factors[-1].size

    @property
    def _column_work(self) -> int:
        return sum(factor.size + _CALL for factor in self.factors)

    @property
    def sweeping_work(self) -> int:
        return self._column_work * self.plate.n

    @property
    def work(self) -> int:
        squaring = self._column_work * self.states + self.states**3 * self.plate.n.bit_length() // 8
        return min(self.sweeping_work, squaring) if self.plate.n <= _LONGEST_POWER else self.sweeping_work

    @property
    def has_polynomial(self) -> bool:
        cells = self.plate.components
        return self.sweeping_work * (cells + 100) * (1 + cells // 500) <= _MOST_POLYNOMIAL_WORK

    def swept(self, component: Chances) -> Chances:
        """In any kind of number."""
        one, zero = component.certain
        shares, lost = filled((self.states, 1), zero), filled((1,), zero)
        shares[0, 0] = one
        for _ in tracked("columns", range(self.plate.n)):
            shares, lost = self._through_column(shares, lost, component)
        return Chances(shares.sum(), lost[0])

    @cached_property
    def _failed_states(self) -> list[int]:
        """How many of the states with 0, 1, 2, … failed components are failures of the grid."""
        # The counts are the digits of one long integer. None exceeds 2^cells, so they never run into each other.
        cells, ways, failed = self.plate.components, np.zeros(self.states, object), 0
        ways[0] = 1
        for factor in tracked("components", self.factors * self.plate.n):
            ways, doomed = factor.counted(ways, cells)
            failed += (failed << cells) + doomed  # once the grid has failed, the other components are free
        return [failed >> (cells * k) & ((1 << cells) - 1) for k in range(cells + 1)]

    def _from_counts(self, component: Chances) -> Chances:
        cells = self.plate.components
        working, failed = (list(accumulate([x] * cells, mul, initial=component.certain.works)) for x in component)
        terms = [(working[cells - i] * failed[i], comb(cells, i), n) for i, n in enumerate(self._failed_states)]
        return Chances(sum(x * (ways - n) for x, ways, n in terms), sum(x * n for x, _, n in terms))

    def chances(self, component: Chances) -> Chances:
        """In any kind of number. Counting a grid's states costs several sweeps, and then serves for every value."""
        if (
            self.plate.components <= _MOST_COUNTED
            and self.has_polynomial
            and next(self._uses) >= _SWEEPS_BEFORE_COUNTING
        ):
            return self._from_counts(component)
        if self.work == self.sweeping_work or not isinstance(component.works, arb):
            return self.swept(component)
        power = arb_mat(self.matrix(component)) ** self.plate.n
        *working, failed = power.tolist()[0]
        return Chances(sum(working), failed)

    def matrix(self, component: Chances) -> list[list[Any]]:
        """The probability of each move over one column, from row to column. One more state is the failed grid."""
        one, zero = component.certain
        shares, lost = filled((self.states, self.states), zero), filled((self.states,), zero)
        for i in range(self.states):
            shares[i, i] = one
        shares, lost = self._through_column(shares, lost, component)
        return [*([*row, rest] for row, rest in zip(shares.T, lost, strict=True)), [*[zero] * self.states, one]]

    def counters(self) -> list[list[int]]:
        """For each state, the number of successive columns in which each window has failed."""
        base, windows = self.plate.k + 2, range(self.plate.m - self.plate.h + 1)
        return [[int(code) // base**i % base - 1 for i in windows] for code in self.factors[-1].reached]

    def failure_polynomial(self) -> fmpz_poly:
        """Q in powers of q."""
        solve = self._from_counts if self.plate.components <= _MOST_COUNTED else self.swept
        return fmpz_poly(solve(Chances(fmpz_poly([1, -1]), fmpz_poly([0, 1]))).fails)

    def _through_column(self, shares: np.ndarray, lost: Any, component: Chances) -> tuple[np.ndarray, Any]:
        for factor in self.factors:
            shares, lost = factor.apply(shares, lost, component)
        return shares, lost


@lru_cache(maxsize=16)
def cheaper_transfer(plate: Plate) -> Transfer | None:
    """Along the direction that takes less work, or None if both are out of reach."""
    best, most_work = None, MOST_WORK
    for turned in sorted({plate, plate.transposed}, key=lambda x: ((x.m - x.h + 1) * x.k.bit_length(), x.m, x.h)):
        # Any more states than this could not be swept, or squared, with less work than is allowed.
        most_states = min(_MOST_STATES, max(2 * most_work // plate.components, round((8 * most_work) ** (1 / 3)) * 2))
        factors = _factors(turned.m, turned.h, turned.k, 1 << most_states.bit_length())
        if factors and (transfer := Transfer(turned, factors)).work <= most_work:
            best, most_work = transfer, transfer.work - 1
    return best


@lru_cache(maxsize=8)
def _factors(m: int, h: int, k: int, most_states: int) -> tuple[_Factor, ...] | None:
    windows, base = m - h + 1, k + 2
    if m * k * _CALL * 4 > _MOST_BUILDING_WORK or windows * k > most_states or windows > 200:
        return None
    large = base ** (windows + 1) >= 2**63
    states = np.array([sum(base**i for i in range(windows))], object if large else np.int64)
    work = 0
    # A state depends on the last k − 1 columns only, so the k-th column starts from every state there is.
    for _ in range(k):
        factors = []
        for row in range(m):
            states, factor = _factor(states, range(max(0, row - h + 1), min(row + 1, windows)), row >= h - 1, base)
            factors.append(factor)
            work += len(states) * (10 if large else 1)
            if len(states) > most_states or work > _MOST_BUILDING_WORK:
                return None
    return tuple(factors)


def _factor(states: np.ndarray, windows: range, completes: bool, base: int) -> tuple[np.ndarray, _Factor]:
    """For a component that lies in `windows`, and may be the last of the first of them."""
    low, high = base**windows.start, base**windows.stop
    step = low if completes else 0
    working, failed = states - states % high + states % low + step, states + step
    alive = (failed // low % base < base - 1).astype(bool)
    reached = np.unique(np.concatenate([working, failed[alive]]))
    order = np.argsort(working, kind="stable")
    merged, starts = np.unique(working[order], return_index=True)
    after_failure, after_working = (np.searchsorted(reached, x) for x in (failed[alive], merged))
    factor = _Factor(
        reached, np.flatnonzero(alive), np.flatnonzero(~alive), after_failure, order, starts, after_working
    )
    return reached, factor
