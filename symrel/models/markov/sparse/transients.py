"""The functions of time of a large chain, as weighted sums of its probabilities."""

from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import accumulate

import numpy as np
from flint import arb, ctx

from symrel.models.markov.chain import Chain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.sparse.blocks import SparseBlock
from symrel.models.markov.sparse.stepping import stepped
from symrel.models.markov.sparse.uniformisation import Walk
from symrel.numerics.matrices import Balls
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.availability import AVAILABILITY, MAINTAINABILITY, MEAN_AVAILABILITY, UNAVAILABILITY
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY
from symrel.quantities.states import PROBABILITIES

_Read = Callable[..., arb]  # takes the number of a reading, and `integrated`
_OF_THE_WHOLE = (AVAILABILITY, UNAVAILABILITY, MEAN_AVAILABILITY)
_OF_BEING_UP = (RELIABILITY, AVAILABILITY, MEAN_AVAILABILITY)


class _Part:
    """Some states, and two readings: being up and being down or, if the states can be left, staying and leaving."""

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

    def stepped(self, time: float, reading: int, *, integrated: bool = False) -> arb:
        return stepped(self.block, self.start, self.weights[reading], time, integrated=integrated)


class Transients:
    def __init__(self, chain: Chain, in_balls: Callable[[], NumericChain]) -> None:
        self._chain, self._in_balls = chain, in_balls
        self._part = cache(self._new_part)

    def _new_part(self, kind: str) -> _Part:
        chain = self._chain
        with ctx.workprec(128):
            initial = {i: Balls().number(share) for i, share in chain.initial.items()}
            start = self._in_balls().repair_start if kind == "repair" else initial
            states = chain.everything if kind == "all" else chain.down if kind == "repair" else chain.up
            if not start.keys() & set(states):
                raise UndecidedError("reason.size")
            return _Part(chain, states, start, whole=kind == "all")

    @cached_property
    def _is_repaired(self) -> bool:
        failed = self._chain.failed or frozenset()
        return any(j not in failed for i in failed for j in self._chain.rates[i])

    def read(self, name: str, time: float, *, check: bool = False) -> list[ReferenceValue]:
        """By uniformisation or, for a `check`, by Taylor steps."""
        if name == PROBABILITIES:
            if check:
                raise UndecidedError("reason.size")
            return self._probabilities(time)
        whole = name in _OF_THE_WHOLE and self._is_repaired
        part = self._part("all" if whole else "repair" if name == MAINTAINABILITY else "life")
        read: _Read = partial(part.stepped if check else part.walk.at, time)
        if name in (DENSITY, HAZARD):
            density = read(1) * part.fastest_leak
            return [ReferenceValue(density if name == DENSITY else density / read(0))]
        if name == MEAN_AVAILABILITY and time:
            up = read(0, integrated=True) / time
            return [ReferenceValue(up, read(1, integrated=True) / time if whole else 1 - up)]
        pair = read(0), read(1) if whole else part.outside + read(1, integrated=True) * part.fastest_leak
        return [ReferenceValue(*(pair if name in _OF_BEING_UP else pair[::-1]))]

    def _probabilities(self, time: float) -> list[ReferenceValue]:
        part = self._part("all")
        found = dict(zip(part.block.states, Walk(part.block, part.start, part.weights).distribution(time), strict=True))
        shares = [found.get(i, arb(0)) for i in self._chain.everything]
        before, after = (list(accumulate(order, initial=arb(0))) for order in (shares, shares[::-1]))
        return [ReferenceValue(share, before[i] + after[-2 - i]) for i, share in enumerate(shares)]
