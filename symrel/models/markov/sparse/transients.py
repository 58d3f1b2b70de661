"""The functions of time of a large chain, as weighted sums of its probabilities."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from itertools import accumulate

import numpy as np
from flint import arb, ctx

from symrel.models.markov.chain import Chain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.sparse.blocks import SparseBlock
from symrel.models.markov.sparse.uniformisation import Walk
from symrel.numerics.matrices import BallMatrices
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.availability import (
    AVAILABILITY,
    MAINTAINABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Period, Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import PROBABILITIES


class _Part:
    """A set of states with two sums: being up and being down or, if the set can be left, staying and leaving."""

    def __init__(self, chain: Chain, states: Sequence[int], start: Mapping[int, arb], *, whole: bool) -> None:
        self.block = SparseBlock.of_chain(chain, chain.reachable(start, states))
        self.start = self.block.vector(start)
        if any(0 < share < 1e-250 for share in start.values()):
            raise UndecidedError("reason.range")
        inside = set(self.block.states)
        self.outside = sum((share for i, share in start.items() if i not in inside), arb(0))
        self.fastest_leak = float(self.block.leaks.max())
        down = np.isin(self.block.states, list(chain.failed or ()))
        pair = (~down, down) if whole else (np.ones(len(down)), self.block.leaks / (self.fastest_leak or 1))
        self.weights = np.array(pair, float)

    @cached_property
    def walk(self) -> Walk:
        return Walk(self.block, self.start, self.weights)

    def staying_and_left(self, time: float) -> tuple[arb, arb]:
        return self.walk.at(time, 0), self.outside + self.walk.at(time, 1, integrated=True) * self.fastest_leak


class Transients:
    """The functions of time of one chain, by uniformisation."""

    def __init__(self, chain: Chain, in_balls: Callable[[], NumericChain]) -> None:
        self._chain, self._in_balls = chain, in_balls
        self._part = cache(self._new_part)

    def _new_part(self, period: Period) -> _Part:
        chain = self._chain
        with ctx.workprec(128):
            initial = {i: BallMatrices().number(share) for i, share in chain.initial.items()}
            start = self._in_balls().repair_start if period is Period.REPAIR else initial
            down = chain.failed or frozenset()
            up = [i for i in chain.everything if i not in down]
            states = {Period.ALL: chain.everything, Period.REPAIR: sorted(down), Period.LIFE: up}[period]
            if not start.keys() & set(states):
                raise UndecidedError("reason.size")
            return _Part(chain, states, start, whole=period is Period.ALL)

    @cached_property
    def _is_repaired(self) -> bool:
        failed = self._chain.failed or frozenset()
        return any(j not in failed for i in failed for j in self._chain.rates[i])

    def read(self, quantity: Quantity, time: float) -> list[ReferenceValue]:
        if quantity == PROBABILITIES:
            return self._probabilities(time)
        ways: dict[Quantity, Callable[[], ReferenceValue]] = {
            AVAILABILITY: lambda: ReferenceValue(*self._up_and_down(time)),
            UNAVAILABILITY: lambda: ReferenceValue(*reversed(self._up_and_down(time))),
            MEAN_AVAILABILITY: lambda: ReferenceValue(*self._mean_up_and_down(time)),
            MEAN_UNAVAILABILITY: lambda: ReferenceValue(*reversed(self._mean_up_and_down(time))),
            MAINTAINABILITY: lambda: ReferenceValue(*reversed(self._part(Period.REPAIR).staying_and_left(time))),
            RELIABILITY: lambda: ReferenceValue(*self._part(Period.LIFE).staying_and_left(time)),
            UNRELIABILITY: lambda: ReferenceValue(*reversed(self._part(Period.LIFE).staying_and_left(time))),
            DENSITY: lambda: ReferenceValue(self._density(time)),
            HAZARD: lambda: ReferenceValue(self._density(time) / self._part(Period.LIFE).walk.at(time, 0)),
        }
        return [ways[quantity]()]

    def _density(self, time: float) -> arb:
        life = self._part(Period.LIFE)
        return life.walk.at(time, 1) * life.fastest_leak

    def _up_and_down(self, time: float) -> tuple[arb, arb]:
        if not self._is_repaired:
            return self._part(Period.LIFE).staying_and_left(time)
        walk = self._part(Period.ALL).walk
        return walk.at(time, 0), walk.at(time, 1)

    def _mean_up_and_down(self, time: float) -> tuple[arb, arb]:
        if time == 0:
            return self._up_and_down(time)
        walk = self._part(Period.ALL if self._is_repaired else Period.LIFE).walk
        up = walk.at(time, 0, integrated=True) / time
        return up, walk.at(time, 1, integrated=True) / time if self._is_repaired else 1 - up

    def _probabilities(self, time: float) -> list[ReferenceValue]:
        part = self._part(Period.ALL)
        found = dict(zip(part.block.states, Walk(part.block, part.start, part.weights).distribution(time), strict=True))
        shares = [found.get(i, arb(0)) for i in self._chain.everything]
        before, after = (list(accumulate(order, initial=arb(0))) for order in (shares, shares[::-1]))
        return [ReferenceValue(share, before[i] + after[-2 - i]) for i, share in enumerate(shares)]
