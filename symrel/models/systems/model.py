"""A system of components as a model. `routing` says how each of its quantities is found."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra import guarded
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.vocabulary import Vocabulary
from symrel.core import fixing
from symrel.core.parameters import read_parameters
from symrel.core.problem import Problem, Question
from symrel.messages import say
from symrel.models.lifetimes.laws import Scaled
from symrel.models.markov.model import ChainModel
from symrel.models.markov.solver import Solver
from symrel.models.model import DesignMistake, Misread, ModelKind, PeriodicTest, ReliabilityModel
from symrel.models.structures.cut_probabilities import cut_probabilities
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import Block, Network, groups, mentions, written
from symrel.models.systems.dependent import JointCuts
from symrel.models.systems.dependent_routes import unlumped_routes
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.enumeration import enumeration_routes
from symrel.models.systems.factors import with_factors
from symrel.models.systems.general import problem as general
from symrel.models.systems.general.family import Sizes, SystemFamily, family_of
from symrel.models.systems.reading import read_design
from symrel.models.systems.routing import DerivationPart, Task, by_structure, method_for, refusal
from symrel.models.systems.spares import notes_on_spares
from symrel.models.systems.spellings import read_sets
from symrel.models.systems.tested import has_hidden_failures, not_modelled, safety_function
from symrel.quantities.availability import AVAILABILITY, PFD, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import GENERATOR
from symrel.quantities.structure import BIRNBAUM, CUTS, PATHS, ImportanceMeasure

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder
    from symrel.derivation.steps import Step

_MOST_STATES_FOR_CUTS = 500


@dataclass(frozen=True)
class SystemModel(ReliabilityModel):
    """A system of components with its values."""

    kind = ModelKind.SYSTEM

    design: SystemDesign
    # Copies of the model with other values share their work through this.
    _analyses: dict[SystemDesign, Analysis] = field(default_factory=dict, compare=False, repr=False)
    kept: frozenset[sympy.Symbol] = frozenset()  # these stay in formulas even as counts, whatever their values

    @classmethod
    def build(
        cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, system: Mapping[str, Any], components: Any
    ) -> "SystemModel":
        """`system` holds the keys of [system]."""
        design, parameters = read_parameters(
            time_unit, values, vocabulary, read_design, components=components, **system
        )
        if not any(condition.kind == "count" and condition.expr.free_symbols for condition in parameters.conditions):
            design.sized(parameters)  # what no value can mend is refused at once
        return cls(title, time_unit, parameters, design)

    @cached_property
    def family(self) -> SystemFamily | None:
        """The systems of every size, while a count is kept or has no value. Raises `InputError` if they have no law."""
        sizes = Sizes(self.parameters, self.kept)
        return family_of(self.design, sizes) if sizes.free else None

    def _instance(self, values: Values) -> Self:
        given = {**self.parameters.given, **{x: values[x] for x in self.parameters.known if x in values}}
        return replace(self, parameters=replace(self.parameters, given=given), kept=frozenset())

    def instances(self) -> Sequence[ReliabilityModel]:
        if self.family is None:
            return ()
        own: list[Values] = [{}] if self.family.sizes.have_values else []
        return [self._instance(size) for size in (*own, *self.family.test_sizes)]

    @cached_property
    def analysis(self) -> Analysis:
        sized = self.design.sized(self.parameters)
        return self._analyses.setdefault(sized, Analysis(sized))

    @property
    def sized(self) -> SystemDesign:
        """The design with numbers for its counts, thresholds and crews."""
        return self.analysis.design

    def offers(self, quantity: Quantity) -> bool:
        return quantity.need is not Need.RUNS and not self.why_not(quantity)

    def why_not(self, quantity: Quantity) -> str | None:
        if self.family:
            return general.refusal(self.family, quantity)
        if quantity.need is Need.CALENDAR:
            share = PFD if has_hidden_failures(self.design) else STEADY_UNAVAILABILITY
            return super().why_not(quantity) or self.why_not(share)
        return None if quantity.need is Need.RUNS else refusal(Task(self, self.analysis, quantity))

    def chain_solver(self, most_states: int | None = None) -> Solver | None:
        if not self.offers(GENERATOR):
            return None
        lumped = self.analysis.whole if most_states is None else self.analysis.whole_within(most_states)
        return lumped.solver if lumped else None

    def parts(self) -> Mapping[str, ReliabilityModel]:
        design = self.sized
        units = {c.name: replace(c, loads=()) for c in design.components}
        found: dict[str, tuple[Block, tuple[Component, ...]]]
        found = {name: (name, (replace(unit, count=sympy.S.One),)) for name, unit in units.items()}
        found |= {
            written(group): (group, tuple(units[name] for name in dict.fromkeys(mentions(group))))
            for group in groups(design.layout)
            if group != design.layout
        }
        return {
            name: replace(self, design=replace(design, layout=layout, components=components))
            for name, (layout, components) in found.items()
        }

    def state_legend(self) -> Sequence["Step"]:
        from symrel.models.systems.derivation.description import legend  # solving should not pay for importing this

        builder = self._empty_builder()
        legend(builder, self.analysis.whole)
        return builder.steps[1:]  # without the heading

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        if self.family:
            return general.usual_quantities(self.family)
        if has_hidden_failures(self.design):
            return [PFD]
        if self.sized.repaired:
            usual = [RELIABILITY, MTTF, AVAILABILITY, STEADY_AVAILABILITY]
        else:
            usual = [RELIABILITY, MTTF] if self.sized.timed else [RELIABILITY, CUTS, PATHS]
        return [quantity for quantity in usual if self.offers(quantity)] or [CUTS, PATHS]

    def with_sets(self, quantity: Quantity, sets: Sequence[frozenset[str]]) -> "SystemModel | None":
        design = self.sized
        units = {copy: component for component in design.components for copy in design.copies[component.name]}
        named = {name for members in sets for name in members}
        if design.dependence or design.common_causes or not named <= units.keys():
            return None
        components = tuple(replace(x, name=name, count=sympy.S.One) for name, x in units.items() if name in named)
        layout = read_sets([sorted(members) for members in sets], quantity.name)
        return replace(self, design=SystemDesign("cuts" if quantity == CUTS else "paths", layout, components))

    @property
    def part_names(self) -> Sequence[str]:
        return list(self.design.named)

    def description_of(self, part: str) -> str:
        """A copy has the description of its component."""
        if self.family:
            return super().description_of(part)
        owner = next((name for name, copies in self.sized.copies.items() if part in copies), part)
        return super().description_of(owner)

    @property
    def texts(self) -> list[str]:
        links = self.design.layout.links if isinstance(self.design.layout, Network) else ()
        return [*super().texts, *self.design.named, *(node for link in links for node in (link.start, link.end))]

    @property
    def periodic_tests(self) -> set[PeriodicTest]:
        if self.parameters.missing or not has_hidden_failures(self.design) or not_modelled(self.sized):
            return set()
        schedules = safety_function(self.sized).schedules
        return {PeriodicTest(*(guarded.substitute(x, self.parameters.values) for x in test)) for test in schedules}

    def keeping(self, names: Iterable[Any]) -> Self:
        parameters, fixed = fixing.split(self.parameters, names)
        design = fixing.substituted(self.design, fixed)
        return replace(self, parameters=parameters, design=design, kept=frozenset(parameters.known))

    def time_power(self, symbol: sympy.Symbol) -> int:
        return self._time_powers.get(symbol, 0)

    @cached_property
    def _time_powers(self) -> Mapping[sympy.Symbol, int]:
        """Only a symbol that is by itself a rate or a mean time shows its unit."""
        powers = {}
        for c in self.design.components:
            scaled = c.life.rate if isinstance(c.life, Scaled) else None
            for rate in (c.failure, c.repair, c.support, c.dormant, scaled, *(load.rate for load in c.loads)):
                base, exponent = (rate or sympy.S.One).as_coeff_Mul()[1].as_base_exp()
                if base.is_Symbol and exponent in (1, -1):
                    powers[base] = -int(exponent)
            for time in (c.proof_test.interval, c.proof_test.first, c.proof_test.overhaul) if c.proof_test else ():
                if time is not None and time.is_Symbol:
                    powers[time] = 1
        return powers

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        if self.family:
            return general.GeneralProblem(self.family, quantity, question, self._instance)
        task = Task(self, self.analysis, quantity, question)
        problem = method_for(task).pose(task)
        if quantity.need is not Need.LOGIC:
            problem.notes = [*problem.notes, *notes_on_spares(self.design)]
        if method_for(task).part is DerivationPart.DEPENDENT_MEASURES:
            problem.input_routes = partial(unlumped_routes, self.design, self.parameters, problem, self._cuts)
        elif not has_hidden_failures(self.design):  # its own routes then start from the input
            problem.input_routes = partial(enumeration_routes, self.design, self.parameters, problem)
        return problem

    def _cuts(self) -> Sequence[Sequence[str]]:
        return self.analysis.structure.cuts.members()

    def _in_the_long_run(self, quantity: Quantity, question: Question) -> Problem:
        design = self.sized
        if isinstance(quantity, ImportanceMeasure):
            problem = self._problem(quantity, question.about(quantity))
            problem.notes = [*problem.notes, *([say("long-run.values")] if design.timed else [])]
            return problem
        if (
            quantity in (RELIABILITY, UNRELIABILITY)
            and (design.repaired or design.dependence)
            and self.offers(GENERATOR)
        ):
            return ChainModel.behind(self, self.analysis.until_failure.solver).problem(quantity, question)
        return super()._in_the_long_run(quantity, question)

    def cut_probabilities(self, cuts: Sequence[Sequence[str]], question: Question) -> Problem | None:
        """Without a time, those of a repaired system are for the long run."""
        design = self.sized
        if not self.offers(BIRNBAUM):
            return None
        question = replace(question, long_run=question.long_run or (design.repaired and not question.over_time))
        if not design.dependence or not design.timed:
            task = Task(self, self.analysis, BIRNBAUM, question)
            return cut_probabilities(cuts, by_structure(task))
        if (lumped := self.analysis.whole_within(_MOST_STATES_FOR_CUTS)) is None:
            raise TooLargeError
        problem = JointCuts(question, lumped, cuts)
        problem.input_routes = partial(unlumped_routes, self.design, self.parameters, problem, lambda: cuts)
        return problem

    def with_failure_factors(self) -> tuple[Self, Mapping[str, sympy.Symbol]]:
        if any(len(cause.members) > 1 for cause in self.design.common_causes):  # their rates must stay equal
            return self, {}
        design, parameters, factors = with_factors(self.design, self.parameters)
        return replace(self, design=design, parameters=parameters), factors

    def misread(self, mistake: DesignMistake) -> Iterator[Misread]:
        from symrel.models.systems.mistakes import misread_designs  # solving should not pay for importing this

        for design, gaps in misread_designs(self.analysis, mistake):
            yield Misread(replace(self, design=design), gaps)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        # Solving should not pay for importing these.
        from symrel.models.systems.derivation.sections import derive
        from symrel.models.systems.general.derivation import derive_laws

        if self.family:
            derive_laws(builder, self.family, problems, self._instance)
        else:
            derive(builder, self.analysis, problems, method)
