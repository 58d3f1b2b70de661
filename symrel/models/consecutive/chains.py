"""Lines and grids as Markov chains along their length. Only the cross-checks use these."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from flint import arb, arb_mat

from symrel.models.consecutive.arrays import filled
from symrel.models.consecutive.layouts import Line, Plate
from symrel.probabilities import Chances
from symrel.runtime.progress import tracked

MOST_MOVES = 1_000_000
_FLOAT_GAIN = 40  # how much faster a float is than a ball
_PRODUCT_GAIN = 8  # and a product of matrices than a loop


@dataclass(frozen=True)
class Moves:
    """The moves of one step, sorted by target. State 0 is the start, and the last state is the failed system."""

    size: int
    sources: np.ndarray
    targets: np.ndarray
    kinds: np.ndarray  # which weight each has

    @classmethod
    def of(cls, size: int, moves: Sequence[tuple[int, int, int]]) -> "Moves":
        table = np.array(moves)
        return cls(size, *table[np.argsort(table[:, 1], kind="stable")].T)

    def works(self, steps: int, sample: Any) -> tuple[float, float]:
        """The work of stepping and that of squaring, in operations on balls, for numbers like `sample`."""
        stepping, squaring = len(self.sources) * steps, self.size**3 * steps.bit_length()
        if isinstance(sample, float):
            return stepping / _FLOAT_GAIN + 20 * steps, squaring / _FLOAT_GAIN / _PRODUCT_GAIN**2
        return stepping + 20 * steps, squaring / _PRODUCT_GAIN if isinstance(sample, arb) else 2 * squaring

    def start(self, sample: Any) -> np.ndarray:
        shares = filled((self.size,), sample * 0)
        shares[0] = sample * 0 + 1
        return shares

    def stepped(self, shares: np.ndarray, weights: Sequence[Any], steps: int = 1) -> np.ndarray:
        entries, starts = self._entries(weights), np.searchsorted(self.targets, np.arange(self.size))
        for _ in tracked("cross-check", range(steps)):
            shares = np.add.reduceat(shares[self.sources] * entries, starts)
        return shares

    def after(self, weights: Sequence[Any], steps: int) -> np.ndarray:
        """The probability of each state after that many equal steps."""
        sample = weights[0]
        stepping, squaring = self.works(steps, sample)
        if stepping <= squaring or not steps:
            return self.stepped(self.start(sample), weights, steps)
        matrix = filled((self.size, self.size), sample * 0)
        np.add.at(matrix, (self.sources, self.targets), self._entries(weights))
        if isinstance(sample, arb):
            return np.array((arb_mat(matrix.tolist()) ** steps).tolist()[0])
        return np.asarray(np.linalg.matrix_power(matrix, steps)[0])

    def _entries(self, weights: Sequence[Any]) -> np.ndarray:
        table = filled((len(weights),), weights[0])
        for index, weight in enumerate(weights):
            table[index] = weight
        return np.asarray(table[self.kinds])


@lru_cache(maxsize=8)
def run_moves(k: int) -> Moves:
    """The state is the number of failed components at the end. The weights are p, q and 1."""
    return Moves.of(k + 1, [*((i, 0, 0) for i in range(k)), *((i, i + 1, 1) for i in range(k)), (k, k, 2)])


def by_runs(line: Line, components: Sequence[Chances]) -> Chances:
    """A line or a ring. One component stands for all."""
    k, n, moves = line.k, line.n, run_moves(line.k)
    one, zero = components[0].certain
    alike = len(components) == 1

    def ending(skipped: int) -> np.ndarray:
        if alike:
            return moves.after([*components[0], one], n - skipped)
        shares = moves.start(one)
        for component in tracked("cross-check", components[skipped:]):
            shares = moves.stepped(shares, [*component, one])
        return shares

    if not line.circular:
        shares = ending(0)
        return Chances(shares[:k].sum(), shares[k])
    # A ring that begins with `run` failures and a working component must end with fewer than k − run failures.
    endings = [ending(k)]
    for skipped in range(k - 1, 0, -1):
        endings.append(moves.stepped(endings[-1], [*components[0], one]) if alike else ending(skipped))
    works, fails, opening = zero, zero, one
    for run, shares in enumerate(reversed(endings)):
        p, q = components[0 if alike else run]
        works, fails = works + opening * p * shares[: k - run].sum(), fails + opening * p * shares[k - run :].sum()
        opening = opening * q
    return Chances(works, fails + opening)


def column_patterns(m: int, h: int, component: Chances) -> dict[int, Any]:
    """The probability of each pattern of a column: bit i is set if the h components from row i have failed."""
    partial = {(0, 0): component.certain.works}
    for row in range(m):
        grown: dict[tuple[int, int], Any] = defaultdict(int)
        for (pattern, run), weight in partial.items():
            grown[pattern, 0] += weight * component.works
            marked = pattern | 1 << (row - h + 1) if run == h - 1 else pattern
            grown[marked, min(run + 1, h - 1)] += weight * component.fails
        partial = grown
    patterns: dict[int, Any] = defaultdict(int)
    for (pattern, _), weight in partial.items():
        patterns[pattern] += weight
    return dict(sorted(patterns.items()))


@lru_cache(maxsize=8)
def column_moves(m: int, h: int, k: int, states: int) -> Moves | None:
    """A state holds the patterns common to the last 1, 2, …, k − 1 columns. Mirror images are one state.

    `states` is about how many there are before that, and tells at once whether the moves are too many.
    """
    patterns = list(column_patterns(m, h, Chances(1, 1)))
    if states * len(patterns) > 2 * MOST_MOVES:
        return None
    mirror = {pattern: int(f"{pattern:0{m - h + 1}b}"[::-1], 2) for pattern in patterns}
    found = [(0,) * (k - 1)]
    numbers, moves = {found[0]: 0}, []
    for source, state in enumerate(found):
        for kind, pattern in enumerate(patterns):
            *kept, block = pattern, *(pattern & common for common in state)
            target = tuple(kept)
            if not block and target not in numbers:
                numbers[target] = numbers[tuple(mirror[common] for common in target)] = len(found)
                found.append(target)
            moves.append((source, -1 if block else numbers[target], kind))
    failed = len(found)
    moves = [(source, target % (failed + 1), kind) for source, target, kind in moves]
    return Moves.of(failed + 1, [*moves, (failed, failed, len(patterns))])


def by_columns(plate: Plate, moves: Moves, component: Chances) -> Chances:
    weights = [*column_patterns(plate.m, plate.h, component).values(), component.certain.works]
    shares = moves.after(weights, plate.n)
    return Chances(shares[:-1].sum(), shares[-1])


def row_work(plate: Plate) -> float:
    """That of `by_rows` in floats, in operations on balls."""
    states: int = plate.k ** min(plate.m, 64)
    return (states * plate.h / _FLOAT_GAIN + 100) * plate.components


def by_rows(plate: Plate, component: Chances) -> Chances:
    """In floats, one component at a time, with the run of failures at the end of each row.

    The first axis counts the rows just above whose run has reached k, and the second is for the current row.
    """
    (p, q), k, lost = component, plate.k, 0.0
    shares = np.zeros((plate.h, k, k ** (plate.m - 1)))
    shares[0, 0, 0] = 1
    for cell in tracked("cross-check", range(plate.components)):
        free = shares.sum(axis=0)
        moved = np.zeros((plate.h, shares.shape[2], k))
        moved[0, :, 0] = p * free.sum(axis=0)
        moved[0, :, 1:] = q * free[:-1].T
        moved[1:, :, -1] = q * shares[:-1, -1]
        lost += q * shares[-1, -1].sum()
        if cell % plate.m == plate.m - 1:
            moved[0], moved[1:] = moved.sum(axis=0), 0
        shares = moved.reshape(shares.shape)
    return Chances(shares.sum(), lost)
