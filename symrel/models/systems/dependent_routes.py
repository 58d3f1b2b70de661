"""The cross-check of importance and cuts for dependent units, from every unlumped state of the design as typed."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial

import numpy as np
from flint import arb
from mpmath import mpf

from symrel.algebra.names import T, Values
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.enumeration import Enumeration, TooManyStatesError, unrepaired
from symrel.models.systems.unlumped import Event, Unit, UnitStates, UnlumpedRules
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.base import Quantity
from symrel.quantities.structure import BIRNBAUM, CRITICALITY, CUT_PROBABILITIES, FUSSELL_VESELY, RAW, RRW


class _RulesWithFixedUnit(UnlumpedRules):
    """The rules with one unit that neither fails nor fails to start."""

    def fix(self, unit: Unit | None) -> None:
        self._fixed = unit
        self._may_not_start = [x for x in self._may_not_start if x != unit]

    def events(self, state: UnitStates) -> Iterator[tuple[Event, Unit, mpf]]:
        return (event for event in super().events(state) if event[1] != self._fixed)


class _Experiment(Enumeration):
    """The states of a system in which `unit`, if there is one, starts up or down and stays so."""

    def __init__(self, rules: _RulesWithFixedUnit, unit: Unit | None, *, is_down: bool) -> None:
        self._unit, self._is_down = unit, is_down
        rules.fix(unit)
        super().__init__(rules, stopped=False)

    def _starts(self) -> dict[UnitStates, mpf]:
        starts: dict[UnitStates, mpf] = {}
        fixed = {self._unit} if self._unit else set()
        for state, share in super()._starts().items():
            changed = UnitStates(state.down | fixed if self._is_down else state.down - fixed)
            starts[changed] = starts.get(changed, 0) + share
        return starts

    def probability(self, time: float | None, holds: Callable[[frozenset[Unit]], bool]) -> arb:
        """That the units that are down meet a condition: at a time, or else in the long run."""
        shares = self._limit if time is None else self._later(self.start, self.rates, time)
        return self._total(shares, np.array([holds(state.down) for state in self._states]))


class _Definitions:
    """Each quantity at one point, from its definition."""

    def __init__(
        self, design: SystemDesign, parameters: Parameters, point: Values, cuts: Callable[[], Sequence[Sequence[str]]]
    ) -> None:
        self._new_rules = partial(_RulesWithFixedUnit, design, point, unrepaired(design, parameters))
        self._rules, self._named_cuts = self._new_rules(), cuts
        self._time = float(self._rules.number(T)) if T in point else None
        self.failure = cache(self._failure)
        self.usual = _Experiment(self._new_rules(), None, is_down=False)
        self._units: dict[str, Unit] = {}
        for name, copies in self._rules.copies.items():
            joint = "_" if name[-1].isdigit() else ""
            self._units |= {f"{name}{joint}{k + 1}" if copies[1:] else name: (name, k) for _, k in copies}

    def _failure(self, name: str | None = None, is_down: bool = False) -> arb:
        states = _Experiment(self._new_rules(), self._units[name], is_down=is_down) if name else self.usual
        return states.probability(self._time, lambda down: not self._rules.is_up(down))

    @cached_property
    def _cuts(self) -> list[set[Unit]]:
        return [{self._units[name] for name in cut} for cut in self._named_cuts()]

    def of_cuts(self) -> list[arb]:
        return [self.usual.probability(self._time, cut.issubset) for cut in self._cuts]

    def covered(self, name: str) -> arb:
        through = [cut for cut in self._cuts if self._units[name] in cut]
        return self.usual.probability(self._time, lambda down: any(cut <= down for cut in through))


def _reduction(x: _Definitions, name: str) -> arb:
    perfect = x.failure(name, False)
    return arb.pos_inf() if perfect.is_zero() else x.failure() / perfect


_MEASURES: Mapping[Quantity, Callable[[_Definitions, str], arb]] = {
    BIRNBAUM: lambda x, name: x.failure(name, True) - x.failure(name, False),
    CRITICALITY: lambda x, name: 1 - x.failure(name, False) / x.failure(),
    FUSSELL_VESELY: lambda x, name: x.covered(name) / x.failure(),
    RAW: lambda x, name: x.failure(name, True) / x.failure(),
    RRW: _reduction,
}


def unlumped_routes(
    design: SystemDesign,
    parameters: Parameters,
    problem: Problem,
    cuts: Callable[[], Sequence[Sequence[str]]],
    point: Values,
) -> list[Route]:
    """The route, if the system is small and its rates are constant."""
    if any(component.life is not None for component in design.components):
        return []
    point = {x: value for x, value in {**parameters.values, **point}.items() if x != T or problem.variable}
    try:
        definitions = _Definitions(design, parameters, point, cuts)
    except (TooManyStatesError, UndecidedError):
        return []

    def read(_: int) -> list[ReferenceValue]:
        try:
            with np.errstate(all="raise", under="ignore"):
                if problem.quantity == CUT_PROBABILITIES:
                    return [ReferenceValue(x) for x in definitions.of_cuts()]
                return [ReferenceValue(_MEASURES[problem.quantity](definitions, name)) for name in problem.keys]
        except FloatingPointError:
            raise UndecidedError("reason.range") from None
        except TooManyStatesError:
            raise UndecidedError("reason.size") from None

    return [Route("unlumped", False, read, if_undecided="check.undecided.unlumped")]
