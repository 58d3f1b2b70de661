"""Independent parts in series, in parallel or k-out-of-n. Only the number of failures matters, so it is counted.

The numbers may be of any type with + and ×. Nothing is subtracted, so a tiny probability keeps its digits.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from operator import mul
from typing import Any, TypeAlias

import numpy as np

from symrel.errors import OutOfReachError
from symrel.probabilities import Chances

_MOST_WORK = 5_000_000
_FEW = 4  # parts that are not worth searching for copies

# The probabilities of 0, 1, … successes. If the list is longer than the cap, its last entry is for "cap or more".
Tally: TypeAlias = list[Any]


@dataclass(frozen=True, eq=False)
class KOutOfNModule:
    """A module that fails when at least `least` of its independent parts have."""

    least: int
    parts: tuple[Any, ...]

    @property
    def series(self) -> bool:
        return self.least == 1

    @property
    def parallel(self) -> bool:
        return self.least == len(self.parts)

    @property
    def needed(self) -> int:
        """How many parts must work: the k of k-out-of-n."""
        return len(self.parts) - self.least + 1

    @property
    def size(self) -> int:
        return len(self.parts) * self._cap

    @property
    def _cap(self) -> int:
        return min(self.least, self.needed)

    def _counted(self, pair: Chances) -> Chances:
        """Failures are counted, or survivors if fewer of those decide."""
        works, fails = pair
        return Chances(works, fails) if self.least <= self.needed else Chances(fails, works)

    def _groups(self, pairs: Sequence[Chances]) -> list[tuple[Chances, int]]:
        copies, distinct = Counter(map(id, pairs)), {id(pair): pair for pair in pairs}
        largest = min(max(copies.values()), self._cap)
        if (sum(min(n, self._cap) for n in copies.values()) - largest) * self._cap > _MOST_WORK:
            raise self._too_wide()
        return [(pair, copies[key]) for key, pair in distinct.items()]

    def chances(self, pairs: Sequence[Chances]) -> Chances:
        if self.least in (1, len(pairs)) and (len(pairs) <= _FEW or len(set(map(id, pairs))) == len(pairs)):
            return _in_series(pairs) if self.least == 1 else _in_parallel(pairs)
        tally: Tally = [1]
        for pair, copies in self._groups(pairs):
            tally = _joined(tally, _of_copies(self._counted(pair), copies, self._cap), self._cap)
        return self._counted(Chances(sum(tally[1:-1], tally[0]), tally[-1]))

    def slopes(self, pairs: Sequence[Chances]) -> list[Any]:
        """For each part, the probability that the others are one failure short."""
        last = self._cap - 1
        found = {
            key: sum(x * after[last - k] for k, x in enumerate(before[: last + 1]) if last - k < len(after))
            for key, before, after in self._others(pairs)
        }
        return [found[id(pair)] for pair in pairs]

    def covers(self, pairs: Sequence[Chances]) -> list[Any]:
        """For each part, the probability that the rest of some minimal cut through it has failed."""
        last, found = self._cap - 1, {}
        for key, before, after in self._others(pairs):
            if self.least <= self.needed:
                tails = list(accumulate(reversed(after)))[::-1]
                shares = (x * tails[max(last - k, 0)] for k, x in enumerate(before) if last - k < len(after))
            else:
                heads = list(accumulate(after))
                shares = (x * heads[min(last - k, len(heads) - 1)] for k, x in enumerate(before[: last + 1]))
            found[key] = 1 if self.series else sum(shares)
        return [found[id(pair)] for pair in pairs]

    def _others(self, pairs: Sequence[Chances]) -> Iterator[tuple[int, Tally, Tally]]:
        """For one part of each group, two tallies that between them hold all the other parts."""
        cap, groups = self._cap, self._groups(pairs)
        tallies = [_of_copies(self._counted(pair), copies, cap) for pair, copies in groups]
        afters = list(accumulate(reversed(tallies[1:]), lambda a, b: _joined(a, b, cap), initial=[1]))
        before: Tally = [1]
        for (pair, copies), tally in zip(groups, tallies, strict=True):
            yield id(pair), _joined(before, _of_copies(self._counted(pair), copies - 1, cap), cap), afters.pop()
            before = _joined(before, tally, cap)

    def over_sets(self, weights: Sequence[Any], *, paths: bool) -> Any:
        """The sum, over the minimal cuts or paths, of the product of their parts' weights."""
        chosen = self.needed if paths else self.least
        if all(x is weights[0] or x == weights[0] for x in weights):
            return math.comb(len(weights), chosen) * weights[0] ** chosen
        if len(weights) * min(chosen, len(weights) - chosen + 1) > _MOST_WORK:
            raise self._too_wide()
        sums: list[Any] = [1] + [0] * chosen
        for index, weight in enumerate(weights):
            fewest = max(1, chosen - (len(weights) - 1 - index))
            for size in range(min(chosen, index + 1), fewest - 1, -1):
                sums[size] = sums[size] + sums[size - 1] * weight
        return sums[chosen]

    def _too_wide(self) -> OutOfReachError:
        return OutOfReachError(
            f"{self.needed} out of {len(self.parts)} is too large a vote for parts that differ. "
            "Make them identical copies, or fewer."
        )


def _in_series(pairs: Sequence[Chances]) -> Chances:
    works, fails = pairs[0]
    for p, q in pairs[1:]:
        works, fails = works * p, fails + works * q
    return Chances(works, fails)


def _in_parallel(pairs: Sequence[Chances]) -> Chances:
    works, fails = pairs[0]
    for p, q in pairs[1:]:
        works, fails = works + fails * p, fails * q
    return Chances(works, fails)


def _joined(first: Tally, second: Tally, cap: int) -> Tally:
    if len(first) == 1 or len(second) == 1:  # a tally of no parts
        return second if len(first) == 1 else first
    total: Tally = [0] * min(len(first) + len(second) - 1, cap + 1)
    for i, x in enumerate(first[:cap]):
        for j, y in enumerate(second):
            k = min(i + j, cap)
            total[k] = total[k] + x * y
    if len(first) > cap:
        total[cap] = total[cap] + first[cap]
    return total


def _of_copies(pair: Chances, copies: int, cap: int) -> Tally:
    if copies <= 1:
        return list(pair) if copies else [1]
    # Binomial coefficients overflow floats, and the powers beside them underflow.
    if 8 * cap * cap < copies or any(isinstance(x, float | np.ndarray) for x in pair):
        half = _of_copies(pair, copies // 2, cap)
        return _joined(_joined(half, half, cap), _of_copies(pair, copies % 2, cap), cap)
    misses, hits = ([1, *accumulate([x] * copies, mul)] for x in pair)
    terms = [hits[k] * misses[copies - k] * ways for k, ways in enumerate(binomials(copies))]
    return terms if copies <= cap else [*terms[:cap], sum(terms[cap:])]


def binomials(n: int) -> list[int]:
    """
    >>> binomials(4)
    [1, 4, 6, 4, 1]
    """
    return list(accumulate(range(n), lambda ways, k: ways * (n - k) // (k + 1), initial=1))
