"""The plan for a system: which method finds each quantity, or why none does. Solving and deriving both follow it.

A new method is one entry of `_METHODS`. If it shows steps of its own, it also has a `DerivationPart`, with a writer in
`derivation/sections.py`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from functools import partial
from math import prod

from symrel.core.model import SolvableModel
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.messages import Message, NoteKind, Series, say
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.survival import Survival
from symrel.models.markov.model import ChainModel
from symrel.models.structures.problems import structure_problem
from symrel.models.structures.safety.any_law import MeanOfAnyLaw
from symrel.models.structures.safety.problems import AT_A_TIME, MEANS, SafetyProblem
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.availability import OF_THE_CYCLE, Cycle, FromUnits
from symrel.models.systems.capacity import CapacityProblem, refusal_of_rewards
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.dependent import dependent_importance
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.long_run import steady_chances
from symrel.models.systems.means import MeanFromUnits
from symrel.models.systems.tested import has_hidden_failures, not_modelled, safety_function
from symrel.models.systems.tested_routes import typed_routes
from symrel.models.systems.units import IN_THE_LONG_RUN, IN_TIME, ModuleUnit
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, MEAN_AVAILABILITY, MEAN_UNAVAILABILITY, PFD, PFH
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.rewards import REWARD_TO_FAILURE
from symrel.quantities.states import Spectrum
from symrel.quantities.structure import CUTS, LOWER_BOUND, PATHS, STRUCTURE
from symrel.runtime.progress import tracked

LOGIC = (STRUCTURE, PATHS, CUTS)
_OF_THE_MISSION = (RELIABILITY, UNRELIABILITY)
# The steps of each of these start from others of its group, so one part of a derivation must show them all.
_SHOWN_TOGETHER = ((*IN_TIME, MEAN_AVAILABILITY), (*IN_THE_LONG_RUN, *OF_THE_CYCLE))
_MOST_UNITS_INTEGRATED = 60
_MOST_UNITS_AVERAGED_IN_A_CHAIN = 6
_MOST_STATES_AVERAGED = 40
_MOST_STATES_OF_A_FLEET = 5000
_DEPENDENCES = {
    "standby": "a unit in standby starts only when another fails",
    "load": "a failure changes the rate of another unit",
    "stopped": "nothing fails while the system is down",
    "crews": "the units wait for the same repair crews",
}


class DerivationPart(Enum):
    """The parts of a system's derivation, in their order."""

    LOGIC = auto()
    MISSION = auto()  # the reliability from fixed probabilities
    LIFETIME = auto()
    STAGES = auto()
    COMPOSITE = auto()  # the life of modules that are not repaired
    CHAIN = auto()
    AVAILABILITY = auto()  # from that of independent units
    MODULES = auto()  # the same, where some units stand for modules
    SAFETY = auto()  # hidden failures, and the means over time that need no chain
    MEASURES = auto()
    DEPENDENT_MEASURES = auto()


@dataclass(frozen=True)
class Task:
    """One quantity that is asked of a system."""

    model: SolvableModel
    analysis: Analysis
    quantity: Quantity
    question: Question = field(default_factory=Question)

    @property
    def design(self) -> SystemDesign:
        return self.analysis.design

    @property
    def is_plain(self) -> bool:
        """Whether it is neither a transform nor conditioned on an age."""
        return not self.question.laplace and self.question.given is None

    @property
    def in_modules(self) -> "Task | None":
        """The same question, put to the system with each module of dependent units as one unit."""
        return replace(self, analysis=split) if (split := self.analysis.in_modules) else None

    @property
    def chain(self) -> SystemChain:
        """The chain that answers it. The life of a system needs only the states up to its first failure."""
        with located(self.quantity.name):
            return (
                self.analysis.until_failure
                if self.quantity.need is Need.LIFETIME or self.quantity == REWARD_TO_FAILURE
                else self.analysis.whole
            )


@dataclass(frozen=True)
class Method:
    """One way to find quantities: when it is taken, the problem that it poses, and the part that shows its steps."""

    applies: Callable[[Task], bool]
    pose: Callable[[Task], Problem]
    part: DerivationPart


def refusal(task: Task) -> str | None:
    """The cause and the cure, if no method finds the quantity."""
    design, need = task.design, task.quantity.need
    if need in (Need.LOGIC, Need.INDEPENDENCE) and design.exclusive_places:
        return (
            "an exclusive spare serves whichever block needs it first, so the failed units alone do not tell whether "
            "the system works. Ask for reliability or probabilities."
        )
    if need is Need.LOGIC:
        return None
    if has_hidden_failures(design):
        return _refusal_with_hidden_failures(task)
    if _is_mean_of_modes(task):
        return None
    if need is Need.INDEPENDENCE:
        return _refusal_of_a_measure(task)
    if need is Need.REWARDS and (reason := refusal_of_rewards(design)):
        return reason
    if (
        need is not Need.REWARDS
        and not design.timed
        and not (_is_fixed_mission(task) or _is_state_without_repair(task))
    ):
        return (
            "the components have fixed probabilities, so nothing here depends on time. "
            'Give them rates or lives, as in A = { failure = "lambda" }.'
        )
    if need is Need.REPAIR and not design.repaired:
        return "no component is repaired. Ask for mttf, or give repair or mttr."
    if (aged := _aged(design)) and not any(method.applies(task) for method in _METHODS):
        assert aged.life is not None
        if reason := _beyond_renewal_and_convolution(task):
            return reason
        return (
            f"the {aged.life.family} life of {aged.name} depends on age, and {_why_a_chain(design)}, "
            f"which needs a Markov chain. Give {aged.name} a constant failure rate{_other_cure(design)}."
        )
    return None


def method_for(task: Task) -> Method:
    """The first method that applies. Raises `InputError` if the quantity is refused."""
    with located(task.quantity.name):
        if reason := refusal(task):
            raise InputError(reason)
        return next(method for method in _METHODS if method.applies(task))


def outline(tasks: Sequence[Task]) -> dict[DerivationPart, list[Task]]:
    """The parts of a derivation in order, each with the tasks that it shows."""
    parts = {task.quantity: method_for(task).part for task in tasks}
    for group in _SHOWN_TOGETHER:
        if any(parts.get(quantity) is DerivationPart.CHAIN for quantity in group):
            parts |= dict.fromkeys(group, DerivationPart.CHAIN)
    return {
        part: shown for part in DerivationPart if (shown := [task for task in tasks if parts[task.quantity] is part])
    }


def _refusal_with_hidden_failures(task: Task) -> str | None:
    if reason := not_modelled(task.design):
        return f"proof tests and diagnostics are not modelled together with {reason}."
    if task.quantity not in (*AT_A_TIME, *MEANS):
        return (
            "it is not modelled with proof tests or diagnostics, and would ignore them. "
            "Ask for pfd, pfh, unavailability, mean-unavailability or cuts."
        )
    return None


def _refusal_of_a_measure(task: Task) -> str | None:
    if task.quantity == LOWER_BOUND and (dependence := task.design.dependence):
        return (
            f"it is defined for independent components, and here {_DEPENDENCES[dependence]}. "
            "Ask for reliability, or remove that dependence."
        )
    if task.quantity == LOWER_BOUND and task.design.repaired:
        return "the product over the cuts bounds the reliability only without repair. Ask for reliability."
    return None


def _beyond_renewal_and_convolution(task: Task) -> str | None:
    """Why a life that ages is refused here, where other questions about it or about its like are answered."""
    design = task.design
    if task.analysis.renews and not design.dependence:
        name = next(c.name for c in design.components if c.life is not None and c.repair is not None)
        return (
            f"the life of {name} depends on age and it is repaired, so only the long run is solved. Ask for "
            f"steady-availability or, if every unit is repaired, mtbf; or give {name} a constant failure rate."
        )
    if design.standbys and task.quantity.need is Need.LIFETIME:
        return (
            "where a life depends on age, standby is solved by convolution. That needs cold spares that always start "
            "and serve one block, no other block inside standby(…), and no repair or load. Or give constant rates."
        )
    return None


def _why_a_chain(design: SystemDesign) -> str:
    if design.dependence:
        return _DEPENDENCES[design.dependence]
    return "other components are repaired" if design.repaired else "this is a quantity of states"


def _other_cure(design: SystemDesign) -> str:
    return "" if design.dependence else f", or ask for {'availability' if design.repaired else 'reliability'}"


def _aged(design: SystemDesign) -> Component | None:
    """A component whose life depends on its age, which no Markov chain can hold."""
    return next((component for component in design.components if component.life), None)


def _is_fleet(design: SystemDesign) -> bool:
    """Many copies of a few exponential components: their chain is a short sum where R(t) is a very long one."""
    counts = design.counts.values()
    rates = all(component.failure is not None for component in design.components)
    return rates and sum(counts) > _MOST_UNITS_INTEGRATED and prod(n + 1 for n in counts) <= _MOST_STATES_OF_A_FLEET


def _has_repaired_units(design: SystemDesign) -> bool:
    """Whether it has several independent units, with repair. For a single one, its chain is all there is to show."""
    return design.repaired and not design.dependence and (sum(design.counts.values()) > 1 or _aged(design) is not None)


def _is_logic(task: Task) -> bool:
    return task.quantity in LOGIC


def _is_dependent_measure(task: Task) -> bool:
    return task.quantity.need is Need.INDEPENDENCE and task.design.dependence is not None and task.design.timed


def _is_measure(task: Task) -> bool:
    return task.quantity.need in (Need.LOGIC, Need.INDEPENDENCE)


def _is_tested(task: Task) -> bool:
    return has_hidden_failures(task.design)


def _is_mean_of_modes(task: Task) -> bool:
    """A mean over independent units with constant rates, where a chain cannot give it or would be large."""
    design, quantity = task.design, task.quantity
    if quantity not in (PFD, PFH, MEAN_UNAVAILABILITY) or not_modelled(design):
        return False
    if not design.timed:
        return quantity == PFD
    return (quantity == PFH and quantity.timed) or sum(design.counts.values()) > _MOST_UNITS_AVERAGED_IN_A_CHAIN


def _is_mean_of_lives(task: Task) -> bool:
    design = task.design
    has_laws = not design.dependence and all(c.life is None or c.repair is None for c in design.components)
    return task.quantity in (PFD, MEAN_UNAVAILABILITY) and has_laws and not _is_markovian(task)


def _is_fixed_mission(task: Task) -> bool:
    return task.quantity in _OF_THE_MISSION and task.is_plain and not task.design.timed


def _is_state_without_repair(task: Task) -> bool:
    design = task.design
    if not design.timed:
        return task.quantity in (*IN_TIME, *IN_THE_LONG_RUN) and task.is_plain
    return task.quantity in IN_TIME and task.is_plain and not (design.repaired or design.dependence)


def _is_life_of_units(task: Task) -> bool:
    design = task.design
    if task.quantity.need is not Need.LIFETIME or design.repaired:
        return False
    if design.dependence:
        return task.analysis.convolved is not None
    return not (task.quantity in (MTTF, VARIANCE) and _is_fleet(design))


def _is_state_of_units(task: Task) -> bool:
    of_a_state = task.quantity in IN_THE_LONG_RUN or (task.quantity in IN_TIME and task.is_plain)
    if task.analysis.renews and task.quantity.timed:
        return False
    return of_a_state and _has_repaired_units(task.design)


def _is_cycle_of_units(task: Task) -> bool:
    design = task.design
    return (
        task.quantity in OF_THE_CYCLE
        and _has_repaired_units(design)
        and all(c.repair is not None or c.module for c in design.components)
        and all(c.repair is not None for module in design.modules.values() for c in module.components)
    )


def _is_mean_of_units(task: Task) -> bool:
    """The chain gives its value, and its steps integrate the A(t) of the units."""
    return task.quantity == MEAN_AVAILABILITY and _is_markovian(task) and _has_repaired_units(task.design)


def _is_mean_of_many_units(task: Task) -> bool:
    """Their chain would be slower than a quadrature."""
    return _is_mean_of_units(task) and task.is_plain and not task.analysis.whole_within(_MOST_STATES_AVERAGED)


def _is_state_of_modules(task: Task) -> bool:
    if task.quantity not in (*IN_TIME, *IN_THE_LONG_RUN) or not (split := task.in_modules):
        return False
    return _is_state_of_units(split) or _is_state_without_repair(split)


def _is_cycle_of_modules(task: Task) -> bool:
    return task.quantity in OF_THE_CYCLE and (split := task.in_modules) is not None and _is_cycle_of_units(split)


def _is_mean_of_modules(task: Task) -> bool:
    if task.quantity not in (MEAN_AVAILABILITY, MEAN_UNAVAILABILITY) or not (task.is_plain and _is_markovian(task)):
        return False
    return (split := task.in_modules) is not None and sum(split.design.counts.values()) > 1


def _is_life_of_modules(task: Task) -> bool:
    if task.quantity.need is not Need.LIFETIME or task.design.repaired:
        return False
    return (split := task.analysis.in_modules) is not None and split.composite is not None


def _is_life_of_stages(task: Task) -> bool:
    return task.quantity.need is Need.LIFETIME and _is_markovian(task) and task.analysis.in_stages is not None


def _is_reward(task: Task) -> bool:
    return task.quantity.need is Need.REWARDS and _is_markovian(task)


def _is_markovian(task: Task) -> bool:
    return _aged(task.design) is None


def by_structure(task: Task) -> Problem:
    analysis, parameters = task.analysis, task.model.parameters

    def chances() -> Mapping[str, Chances]:
        if task.question.long_run:
            return steady_chances(analysis, parameters)
        return analysis.per_unit([unit.written_out(parameters) for unit in tracked("components", analysis.units)])

    typical_time = FromUnits(analysis, AVAILABILITY, Question()).typical_time if task.design.repaired else None
    problem = structure_problem(task.quantity, task.question, analysis.structure, chances, typical_time)
    if problem.variable and any(unit.is_special(parameters) for unit in analysis.units):
        problem.notes = [*problem.notes, say("note.special").of_kind(NoteKind.SPECIAL)]
    return problem


def _by_changed_designs(task: Task) -> Problem:
    return dependent_importance(task.model, task.analysis, task.quantity, task.question)


def _by_modes(task: Task) -> Problem:
    return SafetyProblem(
        task.quantity,
        task.question,
        function=safety_function(task.design),
        time_unit=task.model.time_unit,
        typed_routes=partial(typed_routes, task.design) if _is_tested(task) else None,
    )


def _by_any_law(task: Task) -> Problem:
    analysis, model = task.analysis, task.model
    chances = analysis.per_unit([unit.written_out(model.parameters) for unit in analysis.units])
    return MeanOfAnyLaw(
        task.quantity, task.question, structure=analysis.structure, chances=chances, time_unit=model.time_unit
    )


def _by_lives(task: Task) -> Problem:
    return LifetimeProblem(task.analysis.survival, task.quantity, task.question, task.model.parameters)


def _by_units(task: Task) -> Problem:
    return FromUnits(task.analysis, task.quantity, task.question)


def _by_cycles(task: Task) -> Problem:
    return Cycle(task.analysis, task.quantity, task.question)


def _by_quadrature(task: Task) -> Problem:
    return MeanFromUnits(task.analysis, task.quantity, task.question)


def _by_modules(pose: Callable[[Task], Problem], task: Task) -> Problem:
    split = task.in_modules
    assert split is not None
    problem = pose(split)
    if any(isinstance(unit, ModuleUnit) and unit.chain.rules.order_matters for unit in split.analysis.units):
        problem.notes = [*problem.notes, say("note.system.priority")]
    return problem


def _by_stages(task: Task) -> Problem:
    return _by_parts(task, task.analysis.in_stages)


def _by_composite(task: Task) -> Problem:
    assert task.analysis.in_modules is not None
    return _by_parts(task, task.analysis.in_modules.composite)


def _by_parts(task: Task, survival: Survival | None) -> Problem:
    assert survival is not None
    problem = LifetimeProblem(survival, task.quantity, task.question, task.model.parameters)
    problem.notes = [] if survival.starts_working else [say("note.starts-down")]
    return problem


def _by_capacities(task: Task) -> Problem:
    return CapacityProblem(task.chain, task.quantity, task.question, task.model.parameters)


def _by_chain(task: Task) -> Problem:
    chain = task.chain
    problem = ChainModel.behind(task.model, chain.solver).problem(task.quantity, task.question)
    notes = list(problem.notes)
    if task.quantity.need is Need.STATES and not isinstance(task.quantity, Spectrum):
        notes += _names_of_states(chain)
    if chain.rules.order_matters:
        notes.append(say("note.system.priority"))
    problem.notes = notes
    return problem


def _names_of_states(chain: SystemChain) -> list[Message]:
    lumps = tuple("+".join(lump) for lump in chain.rules.lumps)
    states = say("note.system.states", names=Series(lumps)) if len(lumps) > 1 else say("system.states.one")
    return [states, say("note.system.letters")] if chain.lettered else [states]


# The first that applies is taken.
_METHODS = (
    Method(_is_logic, by_structure, DerivationPart.LOGIC),
    Method(_is_dependent_measure, _by_changed_designs, DerivationPart.DEPENDENT_MEASURES),
    Method(_is_measure, by_structure, DerivationPart.MEASURES),
    Method(_is_tested, _by_modes, DerivationPart.SAFETY),
    Method(_is_mean_of_modes, _by_modes, DerivationPart.SAFETY),
    Method(_is_mean_of_lives, _by_any_law, DerivationPart.SAFETY),
    Method(_is_fixed_mission, by_structure, DerivationPart.MISSION),
    Method(_is_state_without_repair, by_structure, DerivationPart.AVAILABILITY),
    Method(_is_life_of_units, _by_lives, DerivationPart.LIFETIME),
    Method(_is_state_of_units, _by_units, DerivationPart.AVAILABILITY),
    Method(_is_cycle_of_units, _by_cycles, DerivationPart.AVAILABILITY),
    Method(_is_mean_of_many_units, _by_quadrature, DerivationPart.AVAILABILITY),
    Method(_is_mean_of_units, _by_chain, DerivationPart.AVAILABILITY),
    Method(_is_state_of_modules, partial(_by_modules, _by_units), DerivationPart.MODULES),
    Method(_is_cycle_of_modules, partial(_by_modules, _by_cycles), DerivationPart.MODULES),
    Method(_is_mean_of_modules, partial(_by_modules, _by_quadrature), DerivationPart.MODULES),
    Method(_is_life_of_stages, _by_stages, DerivationPart.STAGES),
    Method(_is_life_of_modules, _by_composite, DerivationPart.COMPOSITE),
    Method(_is_reward, _by_capacities, DerivationPart.CHAIN),
    Method(_is_markovian, _by_chain, DerivationPart.CHAIN),
)
