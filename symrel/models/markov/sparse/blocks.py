"""A part of a chain as a sparse matrix of floats."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain as flattened
from typing import Any, TypeAlias

import numpy as np
from flint import arb
from scipy import sparse
from scipy.sparse import csgraph

from symrel.algebra.digits import Number
from symrel.algebra.floats import Floats
from symrel.models.markov.chain import Chain
from symrel.numerics.reference import UndecidedError

Balls: TypeAlias = Mapping[int, arb]
Rates: TypeAlias = Mapping[int, Balls]

ROUNDING = 2.0**-53
_WIDEST_RANGE = 1e100
_STEP_OVERHEAD = 6000  # a product with a vector costs as much as this many more entries


@dataclass(frozen=True)
class SparseBlock:
    """A set of states, with the rates among them and out of them."""

    states: Sequence[int]
    rates: Any  # a `csr_array` among the states, in their order, with no diagonal
    leaks: Floats  # the rate from each to all other states

    @classmethod
    def of_chain(cls, chain: Chain, states: Sequence[int]) -> "SparseBlock":
        known = {x: x.p / x.q if x.is_Rational and x.p < 10**300 else float(Number.of(x)) for x in chain.exprs}
        rows = [chain.rates[i] for i in states]
        return cls._of(states, rows, len(chain.states), known.__getitem__, np.zeros(len(states)))

    @classmethod
    def of_balls(
        cls, rates: Mapping[int, Mapping[int, arb | float]], leaks: Mapping[int, arb | float], states: Sequence[int]
    ) -> "SparseBlock":
        own = _in_range(np.array([float(leaks[i]) for i in states]), [leaks[i] != 0 for i in states])
        return cls._of(states, [rates[i] for i in states], max(rates) + 1, float, own)

    @classmethod
    def _of(
        cls,
        states: Sequence[int],
        rows: Sequence[Mapping[int, Any]],
        size: int,
        number: Callable[[Any], float],
        leaks: Floats,
    ) -> "SparseBlock":
        place = np.full(size, -1)
        place[states] = np.arange(len(states))
        sources = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        targets = place[np.fromiter(flattened.from_iterable(rows), int)]
        values = _in_range(np.fromiter(map(number, flattened.from_iterable(row.values() for row in rows)), float))
        inside = targets >= 0
        matrix = sparse.csr_array((values[inside], (sources[inside], targets[inside])), shape=(len(rows),) * 2)
        return cls(states, matrix, leaks + np.bincount(sources[~inside], values[~inside], len(rows)))

    @cached_property
    def exits(self) -> Floats:
        return np.asarray(self.rates.sum(axis=1) + self.leaks)

    @cached_property
    def degree(self) -> int:
        """The most transitions that leave one state, plus the most that enter one."""
        return int(np.diff(self.rates.indptr).max() + np.bincount(self.rates.indices, minlength=1).max())

    @property
    def step_cost(self) -> int:
        return int(self.rates.nnz) + 3 * len(self.states) + _STEP_OVERHEAD

    def shifted(self, shift: float) -> Any:
        """I + A/shift, which has no negative entry."""
        return sparse.csr_array(self.rates / shift + sparse.diags_array(np.maximum(1 - self.exits / shift, 0)))

    def vector(self, entries: Mapping[int, Any]) -> Floats:
        return np.array([float(entries.get(i, 0)) for i in self.states])

    def levels(self, roots: Sequence[int]) -> np.ndarray:
        """The number of transitions that it takes to reach each state from these places."""
        return np.asarray(csgraph.dijkstra(self.rates, indices=roots, unweighted=True, min_only=True), int)


def _in_range(values: Floats, present: Any = slice(None)) -> Floats:
    if not ((values[present] > 1 / _WIDEST_RANGE) & (values[present] < _WIDEST_RANGE)).all():
        raise UndecidedError("reason.range")
    return values


def reached(rates: Rates, sources: Iterable[int], without: int | None) -> list[int]:
    """In the order in which they are met."""
    found = [i for i in sources if i != without]
    seen = {*found, without}
    for i in found:
        new = [j for j in rates[i] if j not in seen]
        seen.update(new)
        found += new
    return found


def through_hub(
    rates: Rates, leaks: Balls, inflow: Balls, hub: int, solve: Callable[[list[int], Balls], Balls]
) -> Balls:
    """The mean time in each state, from the way to a hub and from one excursion out of it.

    A rare exit makes the whole system as ill-conditioned as the exit is rare. Excursions are short, so theirs is not,
    and the chance of leaving during one is a sum of positive terms.
    """
    before, during = (
        solve(states, start) if (states := reached(rates, start, hub)) else {} for start in (inflow, rates[hub])
    )
    arriving = sum((time * rates[i][hub] for i, time in before.items() if hub in rates[i]), inflow.get(hub, arb(0)))
    stay = arriving / sum((time * leaks[i] for i, time in during.items()), leaks[hub])
    return {i: before.get(i, 0) + stay * during.get(i, int(i == hub)) for i in rates}
