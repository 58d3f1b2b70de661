"""The plan of a system's derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.messages import equal
from symrel.models.lifetimes import derivation as lifetimes
from symrel.models.structures import derivation as structures
from symrel.models.structures.problems import STRUCTURE_QUANTITIES
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.derivation import description
from symrel.models.systems.derivation.independent import Independent
from symrel.models.systems.model import SystemModel
from symrel.models.systems.routing import method_for
from symrel.quantities import catalogue
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import CUTS, PATHS, STRUCTURE

_OF_THE_LOGIC = (STRUCTURE, PATHS, CUTS)
# The quantities that follow from independent units, each with those that its steps start from.
_OF_THE_MISSION: dict[str, tuple[str, ...]] = {RELIABILITY: (), UNRELIABILITY: (RELIABILITY,)}
_OF_THE_MOMENT: dict[str, tuple[str, ...]] = {
    AVAILABILITY: (),
    UNAVAILABILITY: (AVAILABILITY,),
    MEAN_AVAILABILITY: (AVAILABILITY,),
    STEADY_AVAILABILITY: (),
    STEADY_UNAVAILABILITY: (STEADY_AVAILABILITY,),
    FAILURE_FREQUENCY: (),
    MUT: (STEADY_AVAILABILITY, FAILURE_FREQUENCY),
    MDT: (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, FAILURE_FREQUENCY),
    MTBF: (FAILURE_FREQUENCY,),
}


def derive(builder: DerivationBuilder, model: SystemModel, problems: Sequence[Problem], method: str) -> None:
    asked = {problem.quantity: problem for problem in problems}
    ways = {name: method_for(model.sized, name, problem.question) for name, problem in asked.items()}
    _keep_together(model, ways)
    independent = Independent(builder, model)
    of_a_lifetime = dict.fromkeys([*catalogue.needing(Need.LIFETIME), *(x for x in asked if x.need is Need.LIFETIME)])

    def of_the_structure(names: Sequence[str]) -> None:
        for name in (name for name in names if name in asked):
            independent.test_at(asked[name])
            structures.derive_quantity(builder, asked[name])

    def from_units(plan: dict[str, tuple[str, ...]]) -> None:
        mine = [name for name in plan if ways.get(name) in (STRUCTURE, "units", "cycle")]
        for name in (name for name in plan if name in mine or any(name in plan[other] for other in mine)):
            independent.section(name)

    description.describe(builder, model.analysis)
    of_the_structure(_OF_THE_LOGIC)
    from_units(_OF_THE_MISSION)
    _lifetime(independent, [asked[name] for name in of_a_lifetime if ways.get(name) == "lifetime"])
    staged = [asked[name] for name in of_a_lifetime if ways.get(name) == "chain" and model.analysis.in_stages]
    for problem in staged:
        del asked[problem.quantity]
        builder.heading(f"quantity.{problem.quantity.name}")
        if problem is staged[0]:
            builder.say("system.stages")
        lifetimes.derive_quantity(builder, problem, heading=False)
    chains: dict[SystemChain, list[Problem]] = {}
    for name in sorted((name for name in asked if ways[name] == "chain"), key=lambda name: name not in of_a_lifetime):
        chains.setdefault(model.lumped_for(name), []).append(asked[name])
    for lumped, on_chain in chains.items():
        description.legend(builder, lumped)
        model.as_chain(lumped).derive(builder, on_chain, method)
    from_units(_OF_THE_MOMENT)
    of_the_structure([name for name in STRUCTURE_QUANTITIES if name not in _OF_THE_LOGIC])


def _keep_together(model: SystemModel, ways: dict) -> None:
    """A result and the steps that start from it must come from one method, so that it is derived once."""
    if ways.get(MEAN_AVAILABILITY) == "chain":
        independent = method_for(model.sized, AVAILABILITY) == "units"
        ways[MEAN_AVAILABILITY] = "units" if independent else "chain"
    for family in ((AVAILABILITY, UNAVAILABILITY, MEAN_AVAILABILITY), tuple(_OF_THE_MOMENT)[3:]):
        if any(ways.get(name) == "chain" for name in family):
            ways.update({name: "chain" for name in family if name in ways})


def _lifetime(independent: Independent, problems: Sequence[Problem]) -> None:
    """R(t) by reduction, then what follows from it."""
    if not problems:
        return
    builder = independent.builder
    plain = independent.model.problem(RELIABILITY, Question())
    first = problems[0] if problems[0].quantity == RELIABILITY else plain
    builder.heading("quantity.reliability")
    independent.test_at(plain)
    if sides := independent.reduction(plain):
        builder.show(equal(independent.symbol(plain), *sides))
    lifetimes.derive_quantity(builder, first, heading=False)
    for problem in problems[first is problems[0] :]:
        lifetimes.derive_quantity(builder, problem)
