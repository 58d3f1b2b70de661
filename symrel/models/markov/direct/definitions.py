"""Each quantity of a chain from its definition, for the float route. It shares nothing with `recipes`."""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property
from itertools import accumulate

from flint import arb, ctx

from symrel.algebra.names import S, T, Values
from symrel.models.markov.direct.equations import Vector
from symrel.models.markov.direct.solution import DirectChain, Sojourn, total
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities import availability, lifetime, states
from symrel.quantities.base import Quantity

_BITS = 80


class DirectSolution:
    """A chain at the t or the s of a point."""

    def __init__(self, chain: DirectChain, point: Values) -> None:
        self.chain, self._point = chain, point

    def read(self, quantity: Quantity) -> Sequence[ReferenceValue]:
        with ctx.workprec(_BITS):
            found = _DEFINITIONS[quantity](self)
        if quantity.timed and S in self._point:  # a transform is no probability
            return [ReferenceValue(x.value) for x in found]
        return found

    def _sojourn(self, within: Collection[int], start: Vector) -> Sojourn:
        laplace = S in self._point
        at = self.chain.number(self._point[S if laplace else T])
        return Sojourn(self.chain, within, start, at, laplace=laplace)

    @cached_property
    def history(self) -> Sojourn:
        return self._sojourn(self.chain.states, self.chain.initial)

    @cached_property
    def from_each_state(self) -> list[Sojourn]:
        return [self._sojourn(self.chain.states, {i: arb(1)}) for i in self.chain.states]

    @cached_property
    def life(self) -> Sojourn:
        return self._sojourn(self.chain.up, self.chain.initial)

    @cached_property
    def repair(self) -> Sojourn:
        """A repair starts in the only down state, or else where the failures of the long run lead."""
        chain = self.chain
        if len(chain.down) == 1:
            return self._sojourn(chain.down, dict.fromkeys(chain.down, arb(1)))
        if not chain.failures:
            raise UndecidedError("reason.range")
        frequency = _frequency(chain)
        return self._sojourn(chain.down, {i: flow / frequency for i, flow in chain.failures.items()})


def _one(value: arb, complement: arb | None = None) -> list[ReferenceValue]:
    return [ReferenceValue(value, complement)]


def _of_each_state(chain: DirectChain, vector: Vector) -> list[ReferenceValue]:
    shares = [vector.get(i, arb(0)) for i in chain.states]
    earlier = accumulate(shares[:-1], initial=arb(0))
    later = list(accumulate(reversed(shares[1:]), initial=arb(0)))
    return [ReferenceValue(share, x + y) for share, x, y in zip(shares, earlier, reversed(later), strict=True)]


def _generator(chain: DirectChain) -> list[ReferenceValue]:
    entry = chain.entry
    cells = ((row, column) for row in chain.states for column in chain.states)
    return [ReferenceValue(entry(j, i) if chain.source.by_columns else entry(i, j)) for i, j in cells]


def _transition_matrix(solution: DirectSolution) -> list[ReferenceValue]:
    chain = solution.chain
    by_start = [_of_each_state(chain, history.shares) for history in solution.from_each_state]
    lines = zip(*by_start, strict=True) if chain.source.by_columns else by_start
    return [entry for line in lines for entry in line]


def _long_run(chain: DirectChain, counted: Collection[int], others: Collection[int]) -> list[ReferenceValue]:
    return _one(total(chain.limit, counted), total(chain.limit, others))


def _frequency(chain: DirectChain) -> arb:
    return total(chain.failures, chain.down)


def _time_per_failure(chain: DirectChain, counted: Collection[int]) -> arb:
    share = total(chain.limit, counted)
    if share.is_zero():
        return share
    return share / _frequency(chain) if chain.failures else arb.pos_inf()


def area_under_reliability(chain: DirectChain, start: Vector, power: int, s: float = 0.0) -> arb:
    """The integral of t^power·e^(−st)·R(t) from 0 to ∞, for the power 0 or 1."""
    if s == 0 and not chain.surely_fails:
        return arb.pos_inf()
    times = chain.mean_times(chain.up, start, s)
    return total(chain.mean_times(chain.up, times, s) if power else times, chain.up)


def _variance(chain: DirectChain) -> arb:
    mean = area_under_reliability(chain, chain.initial, 0)
    return 2 * area_under_reliability(chain, chain.initial, 1) - mean * mean if chain.surely_fails else mean


_DEFINITIONS: dict[Quantity, Callable[[DirectSolution], list[ReferenceValue]]] = {
    states.GENERATOR: lambda x: _generator(x.chain),
    states.TRANSITION_MATRIX: _transition_matrix,
    states.PROBABILITIES: lambda x: _of_each_state(x.chain, x.history.shares),
    states.STEADY_STATE: lambda x: _of_each_state(x.chain, x.chain.limit),
    availability.AVAILABILITY: lambda x: _one(x.history.expected("up"), x.history.expected("down")),
    availability.UNAVAILABILITY: lambda x: _one(x.history.expected("down"), x.history.expected("up")),
    availability.MEAN_AVAILABILITY: lambda x: _one(x.history.averaged("up"), x.history.averaged("down")),
    availability.MEAN_UNAVAILABILITY: lambda x: _one(x.history.averaged("down"), x.history.averaged("up")),
    availability.STEADY_AVAILABILITY: lambda x: _long_run(x.chain, x.chain.up, x.chain.down),
    availability.STEADY_UNAVAILABILITY: lambda x: _long_run(x.chain, x.chain.down, x.chain.up),
    availability.MAINTAINABILITY: lambda x: _one(x.repair.ended, x.repair.expected("down")),
    availability.FAILURE_FREQUENCY: lambda x: _one(_frequency(x.chain)),
    availability.MUT: lambda x: _one(_time_per_failure(x.chain, x.chain.up)),
    availability.MDT: lambda x: _one(_time_per_failure(x.chain, x.chain.down)),
    availability.MTBF: lambda x: _one(_time_per_failure(x.chain, x.chain.states)),
    lifetime.RELIABILITY: lambda x: _one(x.life.expected("up"), x.life.ended),
    lifetime.UNRELIABILITY: lambda x: _one(x.life.ended, x.life.expected("up")),
    lifetime.DENSITY: lambda x: _one(x.life.expected("leak")),
    lifetime.HAZARD: lambda x: _one(x.life.expected("leak") / x.life.expected("up")),
    lifetime.MTTF: lambda x: _one(area_under_reliability(x.chain, x.chain.initial, 0)),
    lifetime.VARIANCE: lambda x: _one(_variance(x.chain)),
}
