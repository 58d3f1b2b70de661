"""The sections of a system's derivation: a writer for each part of the plan."""

from collections.abc import Callable, Sequence

from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.messages import equal
from symrel.models.lifetimes import derivation as lifetimes
from symrel.models.markov.derivation.context import FEWEST_LEFT_OUT
from symrel.models.markov.model import ChainModel
from symrel.models.structures import derivation as structures
from symrel.models.structures.safety.derivation import derive_safety
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.chains import SystemChain, build
from symrel.models.systems.derivation import description, modules
from symrel.models.systems.derivation.dependent import dependent_importance
from symrel.models.systems.derivation.independent import Independent
from symrel.models.systems.routing import LOGIC, DerivationPart, Task, outline
from symrel.quantities import catalogue
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY, position

# The quantities that follow from independent units, in order, each with those that its steps start from.
_STARTS_FROM: dict[Quantity, tuple[Quantity, ...]] = {
    RELIABILITY: (),
    UNRELIABILITY: (RELIABILITY,),
    AVAILABILITY: (),
    UNAVAILABILITY: (AVAILABILITY,),
    MEAN_AVAILABILITY: (AVAILABILITY,),
    MEAN_UNAVAILABILITY: (AVAILABILITY, MEAN_AVAILABILITY),
    STEADY_AVAILABILITY: (),
    STEADY_UNAVAILABILITY: (STEADY_AVAILABILITY,),
    FAILURE_FREQUENCY: (),
    MUT: (STEADY_AVAILABILITY, FAILURE_FREQUENCY),
    MDT: (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, FAILURE_FREQUENCY),
    MTBF: (FAILURE_FREQUENCY,),
}


def derive(builder: DerivationBuilder, analysis: Analysis, problems: Sequence[Problem], method: str) -> None:
    """Describe the system, then write each part that the problems need. `method` is that for chains."""
    description.describe(builder, analysis)
    sections = _Sections(builder, analysis, problems, method)
    tasks = [Task(builder.model, analysis, problem.quantity, problem.question) for problem in sections.asked.values()]
    for part, shown in outline(tasks).items():
        _WRITERS[part](sections, shown)


class _Sections:
    """The writers of the parts, and what they share."""

    def __init__(
        self, builder: DerivationBuilder, analysis: Analysis, problems: Sequence[Problem], method: str
    ) -> None:
        self.builder, self.method = builder, method
        self.asked = {problem.quantity: problem for problem in problems}
        self.analysis, self.independent = analysis, Independent(builder, analysis)
        self._modules_are_listed = False

    def logic(self, tasks: Sequence[Task]) -> None:
        self._of_the_structure(sorted((task.quantity for task in tasks), key=LOGIC.index))

    def safety(self, tasks: Sequence[Task]) -> None:
        derive_safety(self.builder, [self.asked[task.quantity] for task in tasks])

    def measures(self, tasks: Sequence[Task]) -> None:
        self._of_the_structure(sorted((task.quantity for task in tasks), key=catalogue.ALL.index))

    def dependent_measures(self, tasks: Sequence[Task]) -> None:
        for task in tasks:
            dependent_importance(self.builder, self.asked[task.quantity])

    def _of_the_structure(self, quantities: Sequence[Quantity]) -> None:
        for quantity in quantities:
            self.independent.test_at(self.asked[quantity])
            structures.derive_quantity(self.builder, self.asked[quantity])

    def from_units(self, tasks: Sequence[Task]) -> None:
        for quantity in _needed(tasks):
            self.independent.section(quantity)

    def from_modules(self, tasks: Sequence[Task]) -> None:
        """Each module by its chain, then the system as if they were units."""
        needed = _needed(tasks)
        own = [x for x in (AVAILABILITY, STEADY_AVAILABILITY, FAILURE_FREQUENCY) if x in needed]
        if FAILURE_FREQUENCY in own and STEADY_AVAILABILITY not in own:
            own.append(STEADY_AVAILABILITY)
        independent = Independent(self.builder, self._each_module(own))
        for quantity in needed:
            independent.section(quantity)

    def composite(self, tasks: Sequence[Task]) -> None:
        self._each_module([RELIABILITY])
        self._from_parts(tasks, "modules.lives")

    def _each_module(self, quantities: Sequence[Quantity]) -> Analysis:
        split = self.analysis.in_modules
        assert split is not None
        if not self._modules_are_listed:
            modules.introduce(self.builder, split)
            self._modules_are_listed = True
        modules.solve_each(self.builder, split, quantities, self.method)
        return split

    def lifetime(self, tasks: Sequence[Task]) -> None:
        """R(t) by reduction, then what follows from it."""
        builder, independent, problems = self.builder, self.independent, self._of_a_lifetime(tasks)
        plain = builder.model.problem(RELIABILITY, Question())
        first = problems.pop(0) if problems[0].quantity == RELIABILITY else plain
        builder.heading(RELIABILITY.title)
        independent.test_at(plain)
        if sides := independent.reduction(plain):
            builder.show(equal(independent.symbol(plain), *sides))
        lifetimes.derive_quantity(builder, first, heading=False)
        for problem in problems:
            lifetimes.derive_quantity(builder, problem)

    def stages(self, tasks: Sequence[Task]) -> None:
        self._from_parts(tasks, "system.stages")

    def _from_parts(self, tasks: Sequence[Task], opening: str) -> None:
        for index, problem in enumerate(self._of_a_lifetime(tasks)):
            self.builder.heading(problem.quantity.title)
            if index == 0:
                self.builder.say(opening)
            lifetimes.derive_quantity(self.builder, problem, heading=False)

    def _of_a_lifetime(self, tasks: Sequence[Task]) -> list[Problem]:
        return [self.asked[quantity] for quantity in sorted((task.quantity for task in tasks), key=position)]

    def chains(self, tasks: Sequence[Task]) -> None:
        """The chain up to the first failure comes first, where that is a chain of its own."""
        chains: dict[SystemChain, list[Problem]] = {}
        for task in sorted(tasks, key=lambda task: task.quantity.need is not Need.LIFETIME):
            chains.setdefault(task.chain, []).append(self.asked[task.quantity])
        for shared, problems in chains.items():
            chain = _part_needed(shared, problems)
            description.legend(self.builder, chain)
            ChainModel.behind(self.builder.model, chain.solver).derive(self.builder, problems, self.method)


def _needed(tasks: Sequence[Task]) -> list[Quantity]:
    """The quantities that were asked for and those that their steps start from, in order."""
    needed = {quantity for task in tasks for quantity in (task.quantity, *_STARTS_FROM[task.quantity])}
    return [quantity for quantity in _STARTS_FROM if quantity in needed]


def _part_needed(chain: SystemChain, problems: Sequence[Problem]) -> SystemChain:
    """Where only the first failure counts, a chain with many down states is shown with one."""
    if len(chain.chain.down) < FEWEST_LEFT_OUT or any(x.quantity.need is not Need.LIFETIME for x in problems):
        return chain
    return build(chain.rules, stopped=True).confirmed()


_WRITERS: dict[DerivationPart, Callable[[_Sections, Sequence[Task]], None]] = {
    DerivationPart.LOGIC: _Sections.logic,
    DerivationPart.MISSION: _Sections.from_units,
    DerivationPart.LIFETIME: _Sections.lifetime,
    DerivationPart.STAGES: _Sections.stages,
    DerivationPart.COMPOSITE: _Sections.composite,
    DerivationPart.MODULES: _Sections.from_modules,
    DerivationPart.CHAIN: _Sections.chains,
    DerivationPart.AVAILABILITY: _Sections.from_units,
    DerivationPart.SAFETY: _Sections.safety,
    DerivationPart.MEASURES: _Sections.measures,
    DerivationPart.DEPENDENT_MEASURES: _Sections.dependent_measures,
}
