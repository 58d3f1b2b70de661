"""What a kind of model must provide, and what it may. Everything above the models works on this class alone."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import sympy

from symrel.algebra.naming import Naming
from symrel.core.model import SolvableModel
from symrel.core.problem import Problem
from symrel.messages import Message, say
from symrel.quantities.base import Quantity

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder
    from symrel.derivation.steps import Step
    from symrel.models.markov.solver import Solver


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
