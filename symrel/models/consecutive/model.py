"""Lines, rings and grids as models: the quantities that they offer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.names import Values
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.checks import Route
from symrel.core.parameters import Condition, read_parameters
from symrel.core.problem import Problem, Question
from symrel.models.consecutive import ageing, coverings
from symrel.models.consecutive.design import RunDesign, grid_design, line_design
from symrel.models.consecutive.problems import BOUNDS, RunProblem, run_problem
from symrel.models.consecutive.values import require_reach
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.survival import Survival
from symrel.models.model import DesignMistake, Misread, ModelKind, ReliabilityModel, Windows
from symrel.quantities.base import Need, Option, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import (
    BIRNBAUM,
    LOWER_BOUND,
    PKN,
    ImportanceMeasure,
)

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

_LONGEST_LINE_BY_HAND = 14


class _AtOneTime(LifetimeProblem):
    """R(t) or F(t) that is checked at one time, as if p were fixed, where it is too large to check over all times."""

    def __init__(self, survival: Survival, fixed: RunProblem) -> None:
        super().__init__(survival, fixed.quantity, fixed.question, fixed.parameters)
        self._fixed = fixed

    def routes(self, point: Values) -> list[Route]:
        return super().routes(point) or self._fixed.routes(point)


@dataclass(frozen=True)
class RunModel(ReliabilityModel):
    """A line, a ring or a grid with its values."""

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

    def offers(self, quantity: Quantity) -> bool:
        return quantity.need in (Need.LIFETIME, Need.LOGIC, Need.INDEPENDENCE, Need.RUNS) and not self.why_not(quantity)

    def why_not(self, quantity: Quantity) -> str | None:
        design = self.design
        if quantity.need is Need.LIFETIME and not design.timed and quantity not in (RELIABILITY, UNRELIABILITY):
            return 'p does not depend on time. Write it in t, as in p = "exp(-lambda*t)".'
        if quantity == PKN and (design.good or not design.alike):
            return "it is defined for an F system with one p for all. Ask for unreliability."
        return None

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        if self.design.timed:
            return [RELIABILITY, MTTF]
        if self.design.is_grid:
            return [RELIABILITY, *BOUNDS]
        return [quantity for quantity in (PKN, UNRELIABILITY, RELIABILITY) if self.offers(quantity)]

    def time_power(self, symbol: sympy.Symbol) -> int:
        rates = [law.constant_rate for law in ageing.laws_of(self.design)] if self.design.timed else []
        return -1 if symbol in rates else int(1 / symbol in rates)

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        design, values = self.design, self.parameters.values
        of_the_structure = quantity.need is Need.LOGIC or isinstance(quantity, ImportanceMeasure)
        # The minimal cuts of a G system are not its runs.
        of_any_cuts = design.good and quantity == LOWER_BOUND and question.window in (None, 1)
        if of_the_structure or (of_any_cuts and design.layout(values).cut_count):
            from symrel.models.consecutive.logic import problem_of_structure

            return problem_of_structure(design, values, quantity, replace(question, window=None))
        if design.timed and quantity.need is Need.LIFETIME:
            covering = coverings.whole(design.layout(values))
            require_reach(quantity, covering, alike=design.alike)
            if quantity in (RELIABILITY, UNRELIABILITY) and question == Question():
                return _AtOneTime(ageing.survival(design, covering), self.run_problem(quantity, question))
            return ageing.lifetime(design, covering, quantity, question, self.parameters)
        return self.run_problem(quantity, question)

    def cut_probabilities(self, cuts: Sequence[Sequence[str]], question: Question) -> Problem | None:
        from symrel.models.structures.cut_probabilities import cut_probabilities  # few commands need a structure

        return cut_probabilities(cuts, self.problem(BIRNBAUM, question))

    def run_problem(self, quantity: Quantity, question: Question) -> RunProblem:
        return run_problem(self.design, quantity, question, self.parameters)

    def windows(self, bound: Quantity) -> Windows | None:
        if Option.WINDOW not in bound.options:
            return None
        design, values = self.design, self.parameters.values
        shared = design.layout(values).k - 1 if design.is_sized(values) else None
        return Windows(design.good, design.is_grid, design.overlaps(bound), shared)

    @property
    def recurrence_length(self) -> int | None:
        return None if self.design.circular else self.design.layout(self.parameters.values).n

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.consecutive.derivation.sections import derive  # solving should not pay for importing this

        derive(builder, self.design, problems)


class LineModel(RunModel):
    """A line or a ring."""

    kind = ModelKind.LINE

    def resized(self, n: int, k: int | None = None) -> ReliabilityModel | None:
        design = self.design
        if not design.alike:
            return None
        run, length = design.sizes
        sizes = (run if k is None else replace(run, expr=sympy.Integer(k)), replace(length, expr=sympy.Integer(n)))
        return replace(self, design=replace(design, sizes=sizes, p=design.p[:1], listed=False))

    def steps_towards(self, quantity: Quantity) -> Sequence[Quantity]:
        """The recurrence of a short line gives its polynomial, and the probabilities are found from that."""
        design, way = self.design, (PKN, UNRELIABILITY, RELIABILITY)
        if quantity not in way or not self.offers(PKN) or design.circular or design.timed:
            return ()
        return way[: way.index(quantity)] if design.layout(self.parameters.values).n <= _LONGEST_LINE_BY_HAND else ()

    def misread(self, mistake: DesignMistake) -> Iterator[Misread]:
        design = self.design
        if mistake is DesignMistake.WORKING_FOR_FAILED:
            yield Misread(replace(self, design=replace(design, good=not design.good)), {})
        if mistake is DesignMistake.LINE_FOR_RING:
            yield Misread(replace(self, design=replace(design, circular=not design.circular)), {})


class GridModel(RunModel):
    """A grid."""

    kind = ModelKind.GRID
