"""The graph and the state probabilities of a chain, found from its source."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from functools import cache, cached_property
from typing import Literal, TypeAlias

import numpy as np
from flint import arb

from symrel.algebra.floats import Floats
from symrel.models.markov.direct.equations import Block, Vector
from symrel.models.markov.source import SMALLEST_FLOAT, ChainSource
from symrel.numerics.reference import UndecidedError

Weight: TypeAlias = Literal["up", "down", "leak"]  # of a state: 1 if it is up, 1 if it is down, its rate of leaving

# Smaller sets are not worth importing the sparse solvers for.
_FEWEST_SPARSE_IN_TIME = 100
_FEWEST_SPARSE = 300


def total(vector: Vector, states: Iterable[int]) -> arb:
    return sum((vector[i] for i in states if i in vector), arb(0))


def _rounded(number: float) -> arb:
    """A float that stands for a sum of rounded positive numbers."""
    return arb(number, number * 2.0**-50)


def _search(sources: Iterable[int], neighbours: Callable[[int], Iterable[int]], unseen: set[int]) -> list[int]:
    """The states of `unseen` that the sources lead to, the nearest first. They are taken out of `unseen`."""
    found = [i for i in sources if i in unseen]
    unseen.difference_update(found)
    for i in found:
        new = [j for j in neighbours(i) if j in unseen]
        unseen.difference_update(new)
        found += new
    return found


class DirectChain:
    """A chain in floats. Its results are balls that hold their errors."""

    def __init__(self, source: ChainSource) -> None:
        self.source, self.states = source, range(len(source.transitions))
        self.down = source.down
        self.up = frozenset(i for i in self.states if i not in source.down)
        # Rates are evaluated when they are needed: those after the first failure may have no value.
        self.number, self.rates = cache(source.number), cache(self._rates)

    def _rates(self, i: int) -> Mapping[int, float]:
        parallel = defaultdict(list)
        for j, rate in self.source.transitions[i]:
            parallel[j].append(self.number(rate))
        return {j: math.fsum(rates) for j, rates in parallel.items() if any(rates)}

    @cached_property
    def initial(self) -> Vector:
        shares = {i: self.number(share) for i, share in self.source.initial.items()}
        return {i: _rounded(share) for i, share in shares.items() if share}

    def entry(self, i: int, j: int) -> arb:
        """An entry of the rate matrix, in the row convention."""
        return -_rounded(math.fsum(self.rates(i).values())) if i == j else _rounded(self.rates(i).get(j, 0.0))

    def reached(self, sources: Iterable[int], within: Iterable[int]) -> list[int]:
        return _search(sources, self.rates, set(within))

    def block(self, states: Collection[int]) -> Block:
        inside = set(states)
        rates = {i: {j: rate for j, rate in self.rates(i).items() if j in inside} for i in states}
        leaks = {i: math.fsum(rate for j, rate in self.rates(i).items() if j not in inside) for i in states}
        return Block(rates, leaks)

    def flows(self, vector: Vector, targets: Collection[int]) -> Vector:
        """The flow into each target from the states that are not targets."""
        found: dict[int, arb] = defaultdict(arb)
        for i, share in vector.items():
            for j, rate in self.rates(i).items():
                if j in targets and i not in targets:
                    found[j] += share * _rounded(rate)
        return dict(found)

    def mean_times(self, states: Iterable[int], inflow: Vector, shift: float = 0.0) -> Vector:
        """The mean time in each of the states before leaving them, discounted at the rate `shift`."""
        if not (reached := self.reached(inflow, states)):
            return {}
        block = self.block(reached)
        try:
            return block.mean_times(inflow, shift)
        except UndecidedError:
            if len(self.states) <= _FEWEST_SPARSE:
                raise
        return block.sparse_mean_times(inflow, shift)

    def _predecessors(self, states: Iterable[int]) -> Callable[[int], list[int]]:
        sources = defaultdict(list)
        for i in states:
            for j in self.rates(i):
                sources[j].append(i)
        return sources.__getitem__

    @cached_property
    def surely_fails(self) -> bool:
        """Whether a down state can be reached from every state that may be visited before one."""
        working = self.reached(self.initial, self.up)
        doomed = _search(self.down, self._predecessors(working), {*working, *self.down})
        return set(working) <= set(doomed)

    @cached_property
    def _recurrent_classes(self) -> list[list[int]]:
        """Search backwards until all is seen. The last root that leads to no known class is then recurrent."""
        visited = self.reached(self.initial, self.states)
        backwards, unseen = self._predecessors(visited), set(visited)
        roots = [i for i in visited if _search([i], backwards, unseen)]
        classes, undecided, unclassed = [], set(visited), set(visited)
        for root in reversed(roots):
            if _search([root], backwards, undecided):
                classes.append(_search([root], self.rates, unclassed))
        return classes

    @cached_property
    def limit(self) -> Vector:
        """The probability of each state in the long run."""
        classes = self._recurrent_classes
        recurrent = {i for members in classes for i in members}
        entering = self.flows(self.mean_times(set(self.states) - recurrent, self.initial), recurrent)
        found = {}
        for first, *others in classes:
            # The times of one cycle from the first state back to it, for each unit of time spent there.
            leaving = {j: _rounded(rate) for j, rate in self.rates(first).items()}
            cycle = {first: arb(1), **self.mean_times(others, leaving)}
            chance = total(self.initial, cycle) + total(entering, cycle) if len(classes) > 1 else arb(1)
            length = total(cycle, cycle)
            found.update({i: chance * time / length for i, time in cycle.items()})
        return found

    @cached_property
    def failures(self) -> Vector:
        """How often the system fails into each down state, in the long run."""
        return self.flows(self.limit, self.down)


class Sojourn:
    """The stay in a set of states, seen at a time or, if `laplace`, as a transform at an s."""

    def __init__(self, chain: DirectChain, states: Collection[int], start: Vector, at: float, *, laplace: bool) -> None:
        self._chain, self._start, self._at, self._laplace = chain, start, at, laplace
        self._block = chain.block(chain.reached(start, states))
        self._inside = self._block.rates.keys()
        self._outside = total(start, start.keys() - self._inside)
        self._weights: dict[Weight, Floats] = {
            "up": np.array([i in chain.up for i in self._inside], float),
            "down": np.array([i in chain.down for i in self._inside], float),
            "leak": np.array([self._block.leaks[i] for i in self._inside], float),
        }
        self._sum = cache(self._new_sum)

    def _scaled(self, weight: Weight) -> tuple[Floats, float]:
        """The weights over the largest, and the largest."""
        weights = self._weights[weight]
        largest = float(weights.max(initial=0)) or 1.0
        if (weights[weights > 0] < largest * SMALLEST_FLOAT).any():
            raise UndecidedError("reason.range")
        return weights / largest, largest

    @cached_property
    def _in_time(self) -> tuple[Vector, Mapping[Weight, arb]]:
        shares, means = self._block.in_time(self._start, self._at, [self._scaled(x)[0] for x in self._weights])
        return shares, dict(zip(self._weights, means, strict=True))

    @cached_property
    def shares(self) -> Vector:
        """The probability of being in each state without having left the set."""
        if self._laplace:
            return self._chain.mean_times(self._inside, self._start, self._at)
        if self._at == 0 or not self._inside:
            return {i: share for i, share in self._start.items() if i in self._inside}
        return self._in_time[0]

    def _new_sum(self, weight: Weight, mean: bool) -> arb:
        weights, largest = self._scaled(weight)
        if not weights.any():
            return arb(0)
        try:
            if mean and self._at > 0:
                found = self._in_time[1][weight]
            else:
                pairs = zip(self._inside, weights.tolist(), strict=True)
                found = sum((self.shares[i] * _rounded(x) for i, x in pairs if x and i in self.shares), arb(0))
            if not (self._laplace or self._at == 0 or found > 1e6 * SMALLEST_FLOAT):
                raise UndecidedError("reason.range")
        except UndecidedError:
            if self._laplace or self._at == 0 or len(self._chain.states) <= _FEWEST_SPARSE_IN_TIME:
                raise
            found = self._block.sparse_in_time(self._start, self._at, weights, mean=mean)
        return found * largest

    def expected(self, weight: Weight) -> arb:
        """The sum of the shares, each times the weight of its state."""
        return self._sum(weight, False)

    def averaged(self, weight: Weight) -> arb:
        """The mean of that sum over [0, t]."""
        return self._sum(weight, True)

    @property
    def ended(self) -> arb:
        """The probability of having left the set, or of never having been in it."""
        if self._laplace:
            return (self._outside + self.expected("leak")) / _rounded(self._at)
        return self._outside + self.averaged("leak") * _rounded(self._at)
