"""Lines, rings and grids as models: the quantities that they offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.names import Values
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.checks import Route
from symrel.core.parameters import Condition, read_parameters
from symrel.core.problem import Problem, Question
from symrel.errors import InputError
from symrel.models.consecutive import ageing, coverings
from symrel.models.consecutive.design import RunDesign, grid_design, line_design
from symrel.models.consecutive.problems import BOUNDS, RunProblem
from symrel.models.consecutive.values import require_reach
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.survival import Survival
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity
from symrel.quantities.catalogue import OF_A_LIFETIME
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import (
    BIRNBAUM,
    CRITICALITY,
    CUTS,
    FUSSELL_VESELY,
    LOWER_BOUND,
    PATHS,
    PKN,
    POLYNOMIAL,
    RAW,
    RRW,
    SIGNATURE,
    STRUCTURE,
)

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

OF_THE_STRUCTURE = (
    *(STRUCTURE, CUTS, PATHS, POLYNOMIAL, SIGNATURE),
    *(BIRNBAUM, CRITICALITY, FUSSELL_VESELY, RAW, RRW),
)


class _AtOneTime(LifetimeProblem):
    """A system too large to be checked over all times can still be checked at one, as if p were fixed."""

    def __init__(self, survival: Survival, fixed: RunProblem) -> None:
        super().__init__(survival, fixed.name, fixed.question, fixed.parameters)
        self._fixed = fixed

    def routes(self, point: Values) -> list[Route]:
        return super().routes(point) or self._fixed.routes(point)


@dataclass(frozen=True)
class RunModel(ReliabilityModel):
    design: RunDesign

    def __post_init__(self) -> None:
        if self.design.is_sized(self.parameters.values):
            self.design.layout(self.parameters.values)  # a list of p must fit n
        if self.design.timed:
            ageing.require_laws(self.design, self.parameters)

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> Self:
        """`table` holds the keys of [consecutive] or of [grid]."""
        design, parameters = read_parameters(time_unit, values, vocabulary, cls._read, **table)
        return cls(title, time_unit, parameters, design)

    @classmethod
    def _read(cls, vocabulary: Vocabulary, **table: Any) -> tuple[RunDesign, list[Condition]]:
        design = (grid_design if cls is GridModel else line_design)(vocabulary, **table)
        of_p = (
            [condition for law in ageing.laws_of(design) for condition in law.conditions] if design.timed else design.p
        )
        return design, [*design.sizes, *of_p]

    @property
    def quantities(self) -> Sequence[str]:
        design = self.design
        lifetime = OF_A_LIFETIME if design.timed else (RELIABILITY, UNRELIABILITY)
        return [*lifetime, *[PKN] * (design.alike and not design.good), *BOUNDS, *OF_THE_STRUCTURE]

    @property
    def usual_quantities(self) -> Sequence[str]:
        if self.design.timed:
            return [RELIABILITY, MTTF]
        if self.design.is_grid:
            return [RELIABILITY, *BOUNDS]
        return [name for name in (PKN, UNRELIABILITY, RELIABILITY) if name in self.quantities]

    def time_power(self, symbol: sympy.Symbol) -> int:
        rates = [law.constant_rate for law in ageing.laws_of(self.design)] if self.design.timed else []
        return -1 if symbol in rates else int(1 / symbol in rates)

    def quantity_named(self, name: object) -> Quantity:
        plain = catalogue.find(name)
        if plain in OF_A_LIFETIME and plain not in self.quantities:
            raise InputError(f'{plain}: p does not depend on time. Write it in t, as in p = "exp(-lambda*t)".')
        if plain == PKN and plain not in self.quantities:
            raise InputError("pkn: it is defined for an F system with one p for all. Ask for unreliability.")
        return super().quantity_named(name)

    def _problem(self, name: str, question: Question) -> Problem:
        # The minimal cuts of a G system are not its runs.
        of_any_cuts = self.design.good and name == LOWER_BOUND and question.window in (None, 1)
        if name in OF_THE_STRUCTURE or (of_any_cuts and self.design.layout(self.parameters.values).cut_count):
            from symrel.models.consecutive.logic import problem_of_structure

            return problem_of_structure(self.design, self.parameters.values, name, replace(question, window=None))
        if self.design.timed and name in OF_A_LIFETIME:
            covering = coverings.whole(self.design.layout(self.parameters.values))
            require_reach(name, covering, alike=self.design.alike)
            if name in (RELIABILITY, UNRELIABILITY) and question == Question():
                return _AtOneTime(ageing.survival(self.design, covering), self.run_problem(name, question))
            return ageing.lifetime(self.design, covering, name, question, self.parameters)
        return self.run_problem(name, question)

    def run_problem(self, name: str, question: Question) -> RunProblem:
        return RunProblem(self.design, name, question, self.parameters)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.consecutive.derivation.sections import derive  # solving should not pay for importing this

        derive(builder, self, problems)


class LineModel(RunModel):
    """A line or a ring."""


class GridModel(RunModel):
    """A grid."""
