"""Lines, rings and grids as models: the quantities that they offer."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.consecutive import ageing, coverings
from symrel.consecutive.design import Design, grid_design, line_design
from symrel.consecutive.problems import BOUNDS, RunProblem
from symrel.consecutive.values import require_reach
from symrel.errors import InputError
from symrel.lifetimes.problems import LifetimeProblem
from symrel.lifetimes.survival import Survival
from symrel.results.checks import Route
from symrel.results.parameters import Condition, Values, read_parameters
from symrel.results.problem import Problem, Question, Subject
from symrel.results.quantities import OF_A_LIFETIME

if TYPE_CHECKING:
    from symrel.results.working import Working

OF_THE_STRUCTURE = (
    *("structure", "cuts", "paths", "polynomial", "signature"),
    *("birnbaum", "criticality", "fussell-vesely", "raw", "rrw"),
)


class _AtOneTime(LifetimeProblem):
    """A system too large to be checked over all times can still be checked at one, as if p were fixed."""

    def __init__(self, survival: Survival, fixed: RunProblem) -> None:
        super().__init__(survival, fixed.name, fixed.question, fixed.parameters)
        self._fixed = fixed

    def routes(self, point: Values) -> list[Route]:
        return super().routes(point) or self._fixed.routes(point)


@dataclass(frozen=True)
class RunModel(Subject):
    design: Design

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
    def _read(cls, vocabulary: Vocabulary, **table: Any) -> tuple[Design, list[Condition]]:
        design = (grid_design if cls is GridModel else line_design)(vocabulary, **table)
        of_p = (
            [condition for law in ageing.laws_of(design) for condition in law.conditions] if design.timed else design.p
        )
        return design, [*design.sizes, *of_p]

    @property
    def quantities(self) -> Sequence[str]:
        design = self.design
        lifetime = OF_A_LIFETIME if design.timed else ("reliability", "unreliability")
        return [*lifetime, *["pkn"] * (design.alike and not design.good), *BOUNDS, *OF_THE_STRUCTURE]

    @property
    def usual_quantities(self) -> Sequence[str]:
        if self.design.timed:
            return ["reliability", "mttf"]
        if self.design.is_grid:
            return ["reliability", *BOUNDS]
        return [name for name in ("pkn", "unreliability", "reliability") if name in self.quantities]

    def time_power(self, symbol: sympy.Symbol) -> int:
        rates = [law.constant_rate for law in ageing.laws_of(self.design)] if self.design.timed else []
        return -1 if symbol in rates else int(1 / symbol in rates)

    def spelt(self, name: str) -> str:
        plain = str(name).lower()
        if plain in OF_A_LIFETIME and plain not in self.quantities:
            raise InputError(f'{plain}: p does not depend on time. Write it in t, as in p = "exp(-lambda*t)".')
        if plain == "pkn" and plain not in self.quantities:
            raise InputError("pkn: it is defined for an F system with one p for all. Ask for unreliability.")
        return super().spelt(name)

    def _problem(self, name: str, question: Question) -> Problem:
        # The minimal cuts of a G system are not its runs.
        of_any_cuts = self.design.good and name == "lower-bound" and question.window in (None, 1)
        if name in OF_THE_STRUCTURE or (of_any_cuts and self.design.layout(self.parameters.values).cut_count):
            from symrel.consecutive.logic import problem_of_structure

            return problem_of_structure(self.design, self.parameters.values, name, replace(question, window=None))
        if self.design.timed and name in OF_A_LIFETIME:
            covering = coverings.whole(self.design.layout(self.parameters.values))
            require_reach(name, covering, alike=self.design.alike)
            if name in ("reliability", "unreliability") and question == Question():
                return _AtOneTime(ageing.survival(self.design, covering), self.run_problem(name, question))
            return ageing.lifetime(self.design, covering, name, question, self.parameters)
        return self.run_problem(name, question)

    def run_problem(self, name: str, question: Question) -> RunProblem:
        return RunProblem(self.design, name, question, self.parameters)

    def derive(self, working: "Working", problems: Sequence[Problem], method: str) -> None:
        from symrel.consecutive.derivation.sections import derive  # solving should not pay for importing this

        derive(working, self, problems)


class LineModel(RunModel):
    """A line or a ring."""


class GridModel(RunModel):
    """A grid."""
