"""A system of components as a model: the quantities that it offers, and the solver that each one goes to."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.core import fixing
from symrel.core.parameters import read_parameters
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.messages import Message, NoteKind, Series, say
from symrel.models.lifetimes.laws import Scaled
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.markov.model import ChainModel
from symrel.models.markov.solver import Solver
from symrel.models.model import ModelKind, ReliabilityModel
from symrel.models.structures.problems import structure_problem
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.availability import Cycle, FromUnits
from symrel.models.systems.blocks import Network
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.reading import read_design
from symrel.models.systems.routing import OF_THE_LOGIC, OF_THE_STATES, Refusal, method_for
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY
from symrel.quantities.states import GENERATOR
from symrel.quantities.structure import CUTS, PATHS, STRUCTURE
from symrel.runtime.progress import tracked

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder
    from symrel.derivation.steps import Step


@dataclass(frozen=True)
class SystemModel(ReliabilityModel):
    """A system of components with its values."""

    kind = ModelKind.SYSTEM

    design: SystemDesign
    # Copies of the model with other values share their work through this.
    _analyses: dict[SystemDesign, Analysis] = field(default_factory=dict, compare=False, repr=False)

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
    def analysis(self) -> Analysis:
        sized = self.design.sized(self.parameters)
        return self._analyses.setdefault(sized, Analysis(sized))

    @property
    def sized(self) -> SystemDesign:
        """The design with numbers for its counts, thresholds and crews."""
        return self.analysis.design

    def offers(self, quantity: Quantity) -> bool:
        return not isinstance(method_for(self.sized, quantity), Refusal | None)

    def why_not(self, quantity: Quantity) -> str | None:
        refusal = method_for(self.sized, quantity)
        return refusal.reason if isinstance(refusal, Refusal) else None

    def chain_solver(self, most_states: int | None = None) -> Solver | None:
        if not self.offers(GENERATOR):
            return None
        lumped = self.analysis.whole if most_states is None else self.analysis.whole_within(most_states)
        return lumped.solver if lumped else None

    def state_legend(self) -> Sequence["Step"]:
        from symrel.models.systems.derivation.description import legend  # solving should not pay for importing this

        builder = self._empty_builder()
        legend(builder, self.analysis.whole)
        return builder.steps[1:]  # without the heading

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        if self.sized.repaired:
            usual = [RELIABILITY, MTTF, AVAILABILITY, STEADY_AVAILABILITY]
        else:
            usual = [RELIABILITY, MTTF] if self.sized.timed else [RELIABILITY, CUTS, PATHS]
        return [name for name in usual if name in self.quantities] or [CUTS, PATHS]

    @property
    def texts(self) -> list[str]:
        links = self.design.layout.links if isinstance(self.design.layout, Network) else ()
        return [*super().texts, *self.design.named, *(node for link in links for node in (link.start, link.end))]

    def keeping(self, names: Iterable[Any]) -> Self:
        parameters, fixed = fixing.split(self.parameters, names)
        return replace(self, parameters=parameters, design=fixing.substituted(self.design, fixed))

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
        return powers

    def _problem(self, name: Quantity, question: Question) -> Problem:
        analysis, method = self.analysis, method_for(self.sized, name, question)
        if isinstance(method, Refusal):
            raise InputError(f"{name}: {method.reason}")
        if method == "lifetime":
            return LifetimeProblem(analysis.survival, name, question, self.parameters)
        if method == STRUCTURE:
            return self._of_the_structure(name, question)
        if method in ("units", "cycle"):
            return (Cycle if method == "cycle" else FromUnits)(analysis, name, question)
        with located(name):
            staged = analysis.in_stages if name.need is Need.LIFETIME else None
        if staged:
            product = LifetimeProblem(staged, name, question, self.parameters)
            product.notes = [] if staged.starts_working else [say("note.starts-down")]
            return product
        with located(name):
            lumped = self.lumped_for(name)
        problem = self.as_chain(lumped).problem(name, question)
        problem.notes = [*problem.notes, *self._chain_notes(lumped, name)]
        return problem

    def _of_the_structure(self, name: Quantity, question: Question) -> Problem:
        analysis = self.analysis
        in_time = FromUnits(analysis, AVAILABILITY, Question())
        problem = structure_problem(
            name, question, analysis.structure, self.chances, in_time.typical_time if self.sized.repaired else None
        )
        if name not in OF_THE_LOGIC and any(unit.is_special(self.parameters) for unit in analysis.units):
            problem.notes = [*problem.notes, say("note.special").of_kind(NoteKind.SPECIAL)]
        return problem

    def chances(self) -> Mapping[str, Chances]:
        """That each unit works and that it is down, at time t if that matters. The units must be independent."""
        return self.analysis.per_unit(
            [unit.written_out(self.parameters) for unit in tracked("components", self.analysis.units)]
        )

    def lumped_for(self, name: str) -> SystemChain:
        return self.analysis.until_failure if name.need is Need.LIFETIME else self.analysis.whole

    def as_chain(self, lumped: SystemChain) -> ChainModel:
        return ChainModel(self.title, self.time_unit, self.parameters, lumped.solver)

    def _chain_notes(self, lumped: SystemChain, name: str) -> list[Message]:
        notes = []
        if name in OF_THE_STATES:
            lumps = Series(tuple("+".join(lump) for lump in lumped.rules.lumps))
            states = say("note.system.states", names=lumps) if len(lumped.rules.lumps) > 1 else say("system.states.one")
            notes += [states, *[say("note.system.letters")] * lumped.lettered]
        return notes + [say("note.system.priority")] * lumped.rules.order_matters

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.systems.derivation.sections import derive  # solving should not pay for importing this

        derive(builder, self, problems, method)
