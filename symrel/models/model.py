"""What a kind of model must provide, and what it may. Everything above the models works on this class alone."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import sympy

from symrel.algebra.naming import Naming
from symrel.core.model import SolvableModel
from symrel.core.problem import Problem, Question
from symrel.core.restated import DowntimeProblem, LongRunProblem, RestatedProblem
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.quantities import catalogue
from symrel.quantities.availability import (
    AVAILABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    PFD,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need, Quantity

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder
    from symrel.derivation.steps import Step
    from symrel.models.markov.solver import Solver

_MEANS_OF = {MEAN_AVAILABILITY: AVAILABILITY, MEAN_UNAVAILABILITY: UNAVAILABILITY}  # a mean has the same limit


class ModelKind(Enum):
    """A kind of model. Its value is the table that holds one in a TOML file; fault trees come in XML."""

    CHAIN = "markov"
    SYSTEM = "system"
    LIFETIME = "lifetime"
    LINE = "consecutive"
    GRID = "grid"
    FAULT_TREE = None


class DesignMistake(Enum):
    """A typical mistake in reading how a model is built. Its value names its sentence, "mistake.VALUE"."""

    REPAIR_IGNORED = "repair-ignored"
    SERIES_FOR_PARALLEL = "series-for-parallel"
    WORKING_FOR_FAILED = "working-for-failed"
    STANDBY_FOR_ACTIVE = "standby-for-active"
    ACTIVE_FOR_STANDBY = "active-for-standby"
    DORMANCY_IGNORED = "dormancy-ignored"
    LOAD_IGNORED = "load-ignored"
    WAIT_IGNORED = "wait-ignored"
    START_IGNORED = "start-ignored"
    COMMON_CAUSE_IGNORED = "common-cause-ignored"
    SHARED_AS_INDEPENDENT = "shared-as-independent"
    SETS_AS_INDEPENDENT = "sets-as-independent"
    LINE_FOR_RING = "line-for-ring"
    ONE_CREW = "one-crew"
    SEVERAL_CREWS = "several-crews"


class Misread(NamedTuple):
    """The model that a mistake leads to, and the gaps of the mistake's sentence."""

    model: "ReliabilityModel"
    gaps: Mapping[str, object]


class PeriodicTest(NamedTuple):
    """A test that recurs. The unavailability jumps each time."""

    interval: sympy.Expr
    first: sympy.Expr


@dataclass(frozen=True)
class Windows:
    """The windows into which a bound cuts a line or a grid."""

    of_paths: bool  # a run makes the system work (G), not fail (F)
    in_grid: bool
    overlapping: bool
    shared: int | None  # the components, or rows, that overlapping neighbours have in common; None without sizes


@dataclass(frozen=True)
class ReliabilityModel(SolvableModel):
    """A model of any kind, which can be solved, described and derived. By default it has none of the capabilities."""

    kind: ClassVar[ModelKind]
    given_by_states: ClassVar[bool] = False  # the user wrote its states and transitions
    has_mission_time: ClassVar[bool] = False  # its typical time is the end of a mission, where curves stop

    @abstractmethod
    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        """Add the description of the model, then the steps that lead to each problem's result."""

    def write_steps(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        """`derive`, where some problems may restate others. Those others are derived first."""
        from symrel.derivation.restated import restate  # solving should not pay for importing this

        restated = [problem for problem in problems if isinstance(problem, RestatedProblem)]
        if not restated:
            self.derive(builder, problems, method)
            return
        own = [problem for problem in problems if not isinstance(problem, RestatedProblem)]
        asked = {problem.quantity for problem in own}
        bases = {x.derived_from.quantity: x.derived_from for x in restated if x.derived_from}
        self.write_steps(builder, [*own, *(base for quantity, base in bases.items() if quantity not in asked)], method)
        for problem in restated:
            restate(builder, problem)

    def problem(self, quantity: Quantity, question: Question) -> Problem:
        quantity = self.quantity_named(quantity)
        if question.laplace and question.long_run:
            raise InputError("--at: a transform is a function of s, and has no long run. Remove one of the two.")
        if quantity.need is Need.CALENDAR:
            return DowntimeProblem(question.about(quantity), self._share_of_time_down(), self.time_unit)
        if question.long_run:
            return self._in_the_long_run(quantity, question)
        return super().problem(quantity, question)

    def _share_of_time_down(self) -> Problem:
        """With periodic tests there is no limit, and the mean over their cycle stands for it."""
        return self.problem(STEADY_UNAVAILABILITY if self.offers(STEADY_UNAVAILABILITY) else PFD, Question())

    def _in_the_long_run(self, quantity: Quantity, question: Question) -> Problem:
        """The limit of a function of time. Any other quantity is as it always is."""
        from symrel.core.limits import LimitOfFormula  # solving should not pay for importing this

        asked, named = question.about(quantity), catalogue.long_run(_MEANS_OF.get(quantity, quantity))
        if named is not None and self.offers(named):
            return LongRunProblem(quantity, asked, self.problem(named, Question()), has_steps=True)
        in_time = super().problem(quantity, replace(question, long_run=False, over_time=False))
        if in_time.variable is None:
            in_time.question = asked if in_time.shape == "sets" else in_time.question
            return in_time
        if quantity in _MEANS_OF and not self.periodic_tests:
            return LongRunProblem(quantity, asked, self.problem(_MEANS_OF[quantity], question), has_steps=False)
        if quantity == MEAN_UNAVAILABILITY:
            return LongRunProblem(quantity, asked, self._share_of_time_down(), has_steps=True)
        if self.periodic_tests:
            raise InputError(
                f"{quantity.name}: with periodic tests, the long run is a cycle. Ask for pfd, or give a time."
            )
        if (limit := in_time.in_the_long_run(self.parameters)) and limit.is_ranking:
            limit.question, limit.notes = asked, [*limit.notes, say("long-run.values")]
            return limit
        return LongRunProblem(quantity, asked, limit or LimitOfFormula(in_time, self.parameters), has_steps=False)

    def description(self) -> Sequence["Step"]:
        """The steps with which a derivation describes the model."""
        builder = self._empty_builder()
        self.derive(builder, [], "laplace")
        return builder.steps

    @property
    def premises(self) -> Sequence[Message]:
        return [say(f"premise.{self.kind.name.lower()}")]

    @property
    def part_noun(self) -> Message:
        return say("column.state" if self.given_by_states else "column.system.component")

    def _empty_builder(self) -> "DerivationBuilder":
        from symrel.derivation.builder import DerivationBuilder  # solving should not pay for importing this

        return DerivationBuilder(self, {}, 5, Naming.beside(self.parameters.known))

    def chain_solver(self, most_states: int | None = None) -> "Solver | None":
        """The solver of its Markov chain, if it has one of at most that many states."""
        return None

    def state_legend(self) -> Sequence["Step"]:
        """The steps that say what the states of its chain stand for, where the user did not name them."""
        return ()

    def steps_towards(self, quantity: Quantity) -> Sequence[Quantity]:
        """The results that someone who works by hand finds on the way to this one, in order."""
        return ()

    def with_failure_factors(self) -> tuple["ReliabilityModel", Mapping[str, sympy.Symbol]]:
        """The model with a parameter of value 1 that multiplies the failure rates of each component, and those."""
        return self, {}

    def misread(self, mistake: DesignMistake) -> Iterator[Misread]:
        """The models that someone who makes this mistake may solve instead."""
        return iter(())

    def with_sets(self, quantity: Quantity, sets: Sequence[frozenset[str]]) -> "ReliabilityModel | None":
        """The model of the same components that has these cuts, or these paths."""
        return None

    def parts(self) -> Mapping[str, "ReliabilityModel"]:
        """Its components by name, and its inner blocks as they are written, each as a model of its own."""
        return {}

    def instances(self) -> Sequence["ReliabilityModel"]:
        """The model at several sizes, if its formulas are general in its counts. Its own size, if any, comes first."""
        return ()

    def resized(self, n: int, k: int | None = None) -> "ReliabilityModel | None":
        """The same line or ring with n components, and runs of k."""
        return None

    def windows(self, bound: Quantity) -> Windows | None:
        """The windows of a bound, if the model builds it from windows."""
        return None

    @property
    def recurrence_length(self) -> int | None:
        """How far a recurrence on the length must run to reach this model, if one does."""
        return None

    @property
    def periodic_tests(self) -> set[PeriodicTest]:
        """Its periodic tests, at the values. There are none while a value is missing."""
        return set()
