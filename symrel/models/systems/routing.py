"""Which method answers each quantity of a system, or why none does."""

from dataclasses import dataclass
from math import prod
from typing import Literal, TypeAlias

from symrel.core.problem import Question
from symrel.models.systems.availability import OF_THE_CYCLE
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.units import IN_THE_LONG_RUN, IN_TIME
from symrel.quantities.availability import MAINTAINABILITY, MEAN_AVAILABILITY
from symrel.quantities.base import Need
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.states import ABSORBING_EIGENVALUES, CLASSES, EIGENVALUES, GENERATOR, PROBABILITIES, STEADY_STATE
from symrel.quantities.structure import (
    BIRNBAUM,
    CRITICALITY,
    CUTS,
    FUSSELL_VESELY,
    LOWER_BOUND,
    PATHS,
    POLYNOMIAL,
    RAW,
    RRW,
    SIGNATURE,
    STRUCTURE,
)

Method: TypeAlias = Literal[STRUCTURE, "lifetime", "units", "cycle", "chain"]

OF_THE_LOGIC = (STRUCTURE, CUTS, PATHS, POLYNOMIAL, SIGNATURE)
OF_IMPORTANCE = (BIRNBAUM, CRITICALITY, FUSSELL_VESELY, RAW, RRW)
OF_THE_STATES = (GENERATOR, CLASSES, PROBABILITIES, STEADY_STATE)
_OF_REPAIR = (*OF_THE_CYCLE, MAINTAINABILITY)
_OF_THE_CHAIN = (*OF_THE_STATES, EIGENVALUES, ABSORBING_EIGENVALUES, MEAN_AVAILABILITY)
_OF_THE_MISSION = (RELIABILITY, UNRELIABILITY)
_MOST_UNITS_INTEGRATED = 60
_MOST_STATES_OF_A_FLEET = 5000
_DEPENDENCES = {
    "standby": "a unit in standby starts only when another fails",
    "load": "a failure changes the rate of another unit",
    "crews": "the units wait for the same repair crews",
}


@dataclass(frozen=True)
class Refusal:
    reason: str


def method_for(design: SystemDesign, name: str, question: Question | None = None) -> Method | Refusal | None:
    """None for a quantity that no system has. The design must be sized."""
    plain = question is None or (not question.laplace and question.given is None)
    if name in OF_THE_LOGIC:
        return STRUCTURE
    if name in (*OF_IMPORTANCE, LOWER_BOUND):
        return _for_measures(design, name)
    if name.need is not Need.LIFETIME and name not in (*IN_TIME, *IN_THE_LONG_RUN, *_OF_REPAIR, *_OF_THE_CHAIN):
        return None
    if not design.timed:
        if name in (*_OF_THE_MISSION, *IN_TIME, *IN_THE_LONG_RUN) and plain:
            return STRUCTURE
        return Refusal(
            "the components have fixed probabilities, so nothing here depends on time. "
            'Give them rates or lives, as in A = { failure = "lambda" }.'
        )
    if name in _OF_REPAIR and not design.repaired:
        return Refusal("no component is repaired. Ask for mttf, or give repair or mttr.")
    if design.dependence is None and (method := _for_independent_units(design, name, plain)):
        return method
    if aged := next((component for component in design.components if component.life), None):
        assert aged.life is not None
        return Refusal(
            f"the {aged.life.family} life of {aged.name} depends on age, and {_why_a_chain(design)}, "
            f"which needs a Markov chain. Give {aged.name} a constant failure rate{_other_cure(design)}."
        )
    return "chain"


def _for_measures(design: SystemDesign, name: str) -> Method | Refusal:
    if design.dependence:
        return Refusal(
            f"it is defined for independent components, and here {_DEPENDENCES[design.dependence]}. "
            "Ask for cuts or signature, or remove that dependence."
        )
    if name == LOWER_BOUND and design.repaired:
        return Refusal("the product over the cuts bounds the reliability only without repair. Ask for reliability.")
    return STRUCTURE


def _for_independent_units(design: SystemDesign, name: str, plain: bool) -> Method | None:
    if design.repaired:
        if sum(design.counts.values()) == 1:
            return None  # its chain is all there is to show
        if name in OF_THE_CYCLE:
            return "cycle" if all(component.repair is not None for component in design.components) else None
        return "units" if name in IN_THE_LONG_RUN or (name in IN_TIME and plain) else None
    if name in (MTTF, VARIANCE) and _is_fleet(design):
        return None
    return "lifetime" if name.need is Need.LIFETIME else STRUCTURE if name in IN_TIME and plain else None


def _is_fleet(design: SystemDesign) -> bool:
    """Many copies of a few exponential components: their chain is a short sum where R(t) is a very long one."""
    counts = design.counts.values()
    rates = all(component.failure is not None for component in design.components)
    return rates and sum(counts) > _MOST_UNITS_INTEGRATED and prod(n + 1 for n in counts) <= _MOST_STATES_OF_A_FLEET


def _why_a_chain(design: SystemDesign) -> str:
    if design.dependence:
        return _DEPENDENCES[design.dependence]
    return "other components are repaired" if design.repaired else "this is a quantity of states"


def _other_cure(design: SystemDesign) -> str:
    return "" if design.dependence else f", or ask for {'availability' if design.repaired else 'reliability'}"
