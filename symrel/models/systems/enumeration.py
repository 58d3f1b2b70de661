"""The cross-check of a small system that starts from its input: every unlumped state is listed, and solved in floats.

Each quantity is worked out here from its definition. No probability comes from a subtraction, so stiff rates are safe.
"""

import math
from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np
import sympy
from flint import arb
from mpmath import mpf
from numpy.typing import NDArray

from symrel.algebra import guarded
from symrel.algebra.floats import Floats
from symrel.algebra.names import T, Values
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.unlumped import UnitStates, UnlumpedRules
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities import availability, lifetime, rewards
from symrel.quantities.base import Period, Quantity

_Mask: TypeAlias = NDArray[np.bool_]

_MOST_UNITS, _MOST_STATES = 12, 130
_ROUNDING = float(np.finfo(float).eps)
_LEAST_ERROR = 1e-10  # relative; it covers the rounding of the rates and of an elimination
_MOST_ERROR = 1e-4
_SMALLEST = 1e-140  # a product or a ratio of two such numbers is still a float


class TooManyStatesError(Exception):
    """The system is too large to enumerate."""


def enumeration_routes(design: SystemDesign, parameters: Parameters, problem: Problem, point: Values) -> list[Route]:
    """The route, if the system is small, its rates are constant and the quantity is defined here."""
    definition = _DEFINITIONS.get(problem.quantity)
    if definition is None or problem.question.laplace or len(design.components) > _MOST_UNITS:
        return []
    if any(component.life is not None for component in design.components):
        return []
    point = {**parameters.values, **point}
    rules = UnlumpedRules(design, point, unrepaired(design, parameters))

    def read(_: int) -> list[ReferenceValue]:
        if isinstance(states, UndecidedError):
            raise states
        try:
            with np.errstate(all="raise", under="ignore"):
                fresh = copy(states)  # conditioning on an age changes it
                if problem.question.given is not None:
                    fresh.survive(_as_float(rules.number(problem.question.given)))
                return [definition(fresh, _as_float(rules.number(T)) if problem.variable else 0.0)]
        except FloatingPointError:
            raise UndecidedError("reason.range") from None

    states: Enumeration | UndecidedError
    try:
        states = Enumeration(rules, stopped=problem.quantity.period is Period.LIFE)
    except TooManyStatesError:
        return []
    except UndecidedError as undecided:
        states = undecided
    return [Route("unlumped", False, read, if_undecided="check.undecided.unlumped")]


def unrepaired(design: SystemDesign, parameters: Parameters) -> list[str]:
    """Where crews are shared, a repair rate with the value 0 means no repair, at a test point too."""
    repairs = [(c, c.repair) for c in design.components if c.repair is not None]
    causes = [replace(design.named[x.members[0]], name=x.name, count=sympy.S.One) for x in design.common_causes]
    repairs += [(c, c.repair) for c in causes if c.repair is not None]
    units = sum(parameters.count(c.count, c.name) for c, _ in repairs)
    if design.crews is None or parameters.count(design.crews, "crews") >= units:
        return []
    return [c.name for c, rate in repairs if sympy.cancel(guarded.substitute(rate, parameters.values)) == 0]


def _as_float(number: mpf) -> float:
    if number != 0 and not _SMALLEST < number < 1 / _SMALLEST:
        raise UndecidedError("reason.range")
    return float(number)


class Enumeration:
    """Every state that a system can reach, with the rates between them. If `stopped`, a down state is never left."""

    def __init__(self, rules: UnlumpedRules, *, stopped: bool) -> None:
        if len(rules.units) > _MOST_UNITS:
            raise TooManyStatesError
        self._rules, self._stopped = rules, stopped
        self._error = _LEAST_ERROR
        self._moved = False  # whether time has passed, after which a 0 may be an underflow
        self._states: list[UnitStates] = []
        self._places: dict[UnitStates, int] = {}
        self._is_up: list[bool] = []
        start, rates = np.zeros(_MOST_STATES), np.zeros((_MOST_STATES, _MOST_STATES))
        for state, share in self._starts().items():
            start[self._place(state)] += _as_float(share)
        for i, state in enumerate(self._states):
            if self._is_up[i] or not stopped:
                for event, unit, rate in rules.events(state):
                    for end, chance in rules.outcomes(state, event, unit) if rate != 0 else ():
                        if end != state:
                            rates[i, self._place(end)] += _as_float(rate * chance)
        size = len(self._states)
        self.start: Floats = start[:size]
        self.rates: Floats = rates[:size, :size]
        self.up: _Mask = np.array(self._is_up)

    def _starts(self) -> dict[UnitStates, mpf]:
        units = self._rules.units
        choices = []
        for unit in units:
            works, fails = self._rules.at_start(self._rules.components[unit[0]])
            choices.append([(down, share) for down, share in ((None, works), (unit, fails)) if share != 0])
        if math.prod(map(len, choices)) > _MOST_STATES:
            raise TooManyStatesError
        return {
            UnitStates(frozenset(unit for unit, _ in choice if unit)): math.prod(share for _, share in choice)
            for choice in product(*choices)
        }

    def _place(self, state: UnitStates) -> int:
        """The number of a state, which is added if it is new. If stopped, the first down state stands for all."""
        if state not in self._places:
            up = self._rules.is_up(state.down, state.claims)
            if self._stopped and not up and False in self._is_up:
                self._places[state] = self._is_up.index(False)
            elif len(self._states) == _MOST_STATES:
                raise TooManyStatesError
            else:
                self._places[state] = len(self._states)
                self._states.append(state)
                self._is_up.append(up)
        return self._places[state]

    def _total(self, shares: Floats, states: _Mask) -> arb:
        """The sum over some states, with its error."""
        total = float(shares[states].sum())
        if total < _SMALLEST and (total > 0 or (self._moved and states.any())):
            raise UndecidedError("reason.range")
        return arb(total, total * self._error)

    def _probability(self, shares: Floats, states: _Mask) -> ReferenceValue:
        return ReferenceValue(self._total(shares, states), self._total(shares, ~states))

    def _later(self, start: Floats, rates: Floats, time: float, exits: Floats | None = None) -> Floats:
        """start·exp(A·time), where A has `rates` off its diagonal, and −`exits` on it."""
        if time == 0:
            return start
        exits = rates.sum(axis=1) if exits is None else exits
        fastest = max(float(exits.max()), 1 / time)
        doublings = math.ceil(math.log2(fastest * time)) + 1
        self._error += 2.0**doublings * 4 * (len(start) + 20) * _ROUNDING
        self._moved = True
        if self._error > _MOST_ERROR:
            raise UndecidedError("reason.rounding")
        step = time / 2**doublings
        shifted = (rates + np.diag(fastest - exits)) * step
        term = matrix = np.eye(len(start))
        order = 0
        while (term > _ROUNDING / 100 * matrix).any():
            order += 1
            term = term @ shifted / order
            matrix = matrix + term
        matrix = matrix * math.exp(-fastest * step)
        for _ in range(doublings):
            matrix = matrix @ matrix
        return start @ matrix

    def _time_spent(self, start: Floats, states: _Mask) -> Floats:
        """The mean time in each of `states` before they are left, which they must be. The others get 0."""
        rates, inflow = self.rates[np.ix_(states, states)], start[states]
        leaving = self.rates[np.ix_(states, ~states)].sum(axis=1)
        exits, times = np.zeros(len(inflow)), np.zeros(len(inflow))
        with np.errstate(under="raise"):
            for k in reversed(range(len(inflow))):
                # State k is taken out: what went into it goes straight to where it leads.
                exits[k] = rates[k, :k].sum() + leaving[k]
                onward = rates[k, :k] / exits[k]
                rates[:k, :k] += np.outer(rates[:k, k], onward)
                leaving[:k] += rates[:k, k] * (leaving[k] / exits[k])
                inflow[:k] += inflow[k] * onward
            for k in range(len(inflow)):
                times[k] = (inflow[k] + (times[:k] * rates[:k, k]).sum()) / exits[k]
        spent = np.zeros(len(start))
        spent[states] = times
        return spent

    @cached_property
    def _leads_to(self) -> _Mask:
        """Whether there is a way from the state of the row to that of the column."""
        ways: _Mask = (self.rates > 0) | np.eye(len(self.up), dtype=bool)
        for k in range(len(ways)):
            ways |= np.outer(ways[:, k], ways[k])
        return ways

    @cached_property
    def _recurrent(self) -> _Mask:
        return np.asarray((self._leads_to <= self._leads_to.T).all(axis=1))

    @cached_property
    def _limit(self) -> Floats:
        """The long-run probability of each state."""
        arriving = self.start + self._time_spent(self.start, ~self._recurrent) @ self.rates
        limit, left = np.zeros(len(self.up)), self._recurrent.copy()
        while left.any():
            first = int(left.argmax())
            members = self._leads_to[first]
            others = members.copy()
            others[first] = False
            weights = self._time_spent(self.rates[first], others)
            weights[first] = 1
            limit[members] = weights[members] / weights.sum() * arriving[members].sum()
            left &= ~members
        if limit[self._recurrent].min() < _SMALLEST:
            raise UndecidedError("reason.range")
        return limit

    @cached_property
    def _failure_rates(self) -> Floats:
        """The rate at which the system goes down from each state."""
        return np.where(self.up, self.rates[:, ~self.up].sum(axis=1), 0)

    def survive(self, age: float) -> None:
        """Start afresh from the systems that still work at this age."""
        shares = self._later(self.start, self.rates, age)
        if self._total(shares, self.up) == 0:
            raise UndecidedError("reason.undefined")
        self.start = np.where(self.up, shares, 0) / shares[self.up].sum()
        self._error *= 2

    def working(self, time: float) -> ReferenceValue:
        shares = self._later(self.start, self.rates, time)
        if time == 0 and not shares[~self.up].any():
            return ReferenceValue(arb(1), arb(0))
        return self._probability(shares, self.up)

    def density(self, time: float) -> arb:
        flows = self._later(self.start, self.rates, time) * self._failure_rates
        return self._total(flows, self._failure_rates > 0)

    def hazard(self, time: float) -> arb:
        return self.density(time) / self.working(time).value

    def _moment(self, order: int) -> arb:
        """Of the time to failure."""
        if (self._recurrent & self.up).any():
            return arb.pos_inf()
        times = self.start
        for _ in range(order):
            times = self._time_spent(times, self.up)
        return math.factorial(order) * self._total(times, self.up)

    def mean_life(self) -> arb:
        return self._moment(1)

    def variance(self) -> arb:
        mean = self._moment(1)
        return self._moment(2) - mean * mean if mean.is_finite() else mean

    def mean_residual_life(self, time: float) -> arb:
        self.survive(time)
        return self._moment(1)

    def mean_working(self, time: float) -> ReferenceValue:
        """Two more states count the shares of [0, time] that are spent up and down."""
        if time == 0 or self.up.all() or not self.up.any():
            return self.working(0)
        size = len(self.up)
        rates = np.pad(self.rates, (0, 2))
        exits = rates.sum(axis=1)
        rates[:size, size], rates[:size, size + 1] = self.up / time, ~self.up / time
        shares = self._later(np.pad(self.start, (0, 2)), rates, time, exits)[size:]
        return self._probability(shares, np.array([True, False]))

    def working_in_the_long_run(self) -> ReferenceValue:
        return self._probability(self._limit, self.up)

    def frequency(self) -> arb:
        return self._total(self._limit * self._failure_rates, self.up)

    def per_failure(self, states: _Mask) -> arb:
        """The long-run time in these states for each failure."""
        frequency = self.frequency()
        return arb.pos_inf() if frequency == 0 else self._total(self._limit, states) / frequency

    def _delivered(self, shares: Floats) -> ReferenceValue:
        capacities = np.array([_as_float(self._rules.delivered(state)) for state in self._states])
        return ReferenceValue(self._total(shares * capacities, self.up))

    def output(self, time: float) -> ReferenceValue:
        return self._delivered(self._later(self.start, self.rates, time))

    def output_in_the_long_run(self) -> ReferenceValue:
        return self._delivered(self._limit)

    def output_until_failure(self) -> ReferenceValue:
        return self._delivered(self._time_spent(self.start, self.up))

    def total_output(self, time: float) -> ReferenceValue:
        """A twin of each state counts the share of [0, time] that is spent in it."""
        if time == 0:
            return ReferenceValue(arb(0))
        size = len(self.up)
        rates = np.pad(self.rates, (0, size))
        exits = rates.sum(axis=1)
        rates[:size, size:] = np.eye(size) / time
        return self._delivered(time * self._later(np.pad(self.start, (0, size)), rates, time, exits)[size:])

    def repaired(self, time: float) -> ReferenceValue:
        """A repair starts where failures lead in the long run, and ends in the first up state."""
        if self.frequency() == 0:
            raise UndecidedError("reason.undefined")
        entering = np.where(self.up, 0, np.where(self.up, self._limit, 0) @ self.rates)
        rates = np.where(self.up[:, np.newaxis], 0, self.rates)
        return self._probability(self._later(entering / entering.sum(), rates, time), self.up)


def _opposite(probability: ReferenceValue) -> ReferenceValue:
    assert probability.complement is not None
    return ReferenceValue(probability.complement, probability.value)


# Each takes the states and the time. A quantity that is not here has no such route.
_DEFINITIONS: Mapping[Quantity, Callable[[Enumeration, float], ReferenceValue]] = {
    lifetime.RELIABILITY: Enumeration.working,
    lifetime.UNRELIABILITY: lambda x, time: _opposite(x.working(time)),
    lifetime.DENSITY: lambda x, time: ReferenceValue(x.density(time)),
    lifetime.HAZARD: lambda x, time: ReferenceValue(x.hazard(time)),
    lifetime.MTTF: lambda x, _: ReferenceValue(x.mean_life()),
    lifetime.VARIANCE: lambda x, _: ReferenceValue(x.variance()),
    lifetime.MRL: lambda x, time: ReferenceValue(x.mean_residual_life(time)),
    availability.AVAILABILITY: Enumeration.working,
    availability.UNAVAILABILITY: lambda x, time: _opposite(x.working(time)),
    availability.MEAN_AVAILABILITY: Enumeration.mean_working,
    availability.STEADY_AVAILABILITY: lambda x, _: x.working_in_the_long_run(),
    availability.STEADY_UNAVAILABILITY: lambda x, _: _opposite(x.working_in_the_long_run()),
    rewards.REWARD: Enumeration.output,
    rewards.STEADY_REWARD: lambda x, _: x.output_in_the_long_run(),
    rewards.TOTAL_REWARD: Enumeration.total_output,
    rewards.REWARD_TO_FAILURE: lambda x, _: x.output_until_failure(),
    availability.MAINTAINABILITY: Enumeration.repaired,
    availability.FAILURE_FREQUENCY: lambda x, _: ReferenceValue(x.frequency()),
    availability.MUT: lambda x, _: ReferenceValue(x.per_failure(x.up)),
    availability.MDT: lambda x, _: ReferenceValue(x.per_failure(~x.up)),
    availability.MTBF: lambda x, _: ReferenceValue(x.per_failure(np.ones_like(x.up))),
}
