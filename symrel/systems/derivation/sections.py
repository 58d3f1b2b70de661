"""The plan of a system's derivation: which sections it has, and in what order."""

from collections.abc import Sequence

from symrel.lifetimes import derivation as lifetimes
from symrel.results.messages import equal
from symrel.results.problem import Problem, Question
from symrel.results.quantities import OF_A_LIFETIME
from symrel.results.working import Working
from symrel.structures import derivation as structures
from symrel.structures.problems import STRUCTURE_QUANTITIES
from symrel.systems.chains import Lumped
from symrel.systems.derivation import description
from symrel.systems.derivation.independent import Independent
from symrel.systems.model import SystemModel
from symrel.systems.routing import method_for

_OF_THE_LOGIC = ("structure", "paths", "cuts")
# The quantities that follow from independent units, each with those that its steps start from.
_OF_THE_MISSION: dict[str, tuple[str, ...]] = {"reliability": (), "unreliability": ("reliability",)}
_OF_THE_MOMENT: dict[str, tuple[str, ...]] = {
    "availability": (),
    "unavailability": ("availability",),
    "mean-availability": ("availability",),
    "steady-availability": (),
    "steady-unavailability": ("steady-availability",),
    "failure-frequency": (),
    "mut": ("steady-availability", "failure-frequency"),
    "mdt": ("steady-availability", "steady-unavailability", "failure-frequency"),
    "mtbf": ("failure-frequency",),
}


def derive(working: Working, model: SystemModel, problems: Sequence[Problem], method: str) -> None:
    asked = {problem.quantity.name: problem for problem in problems}
    ways = {name: method_for(model.sized, name, problem.question) for name, problem in asked.items()}
    _keep_together(model, ways)
    independent = Independent(working, model)

    def of_the_structure(names: Sequence[str]) -> None:
        for name in (name for name in names if name in asked):
            independent.test_at(asked[name])
            structures.derive_quantity(working, asked[name])

    def from_units(plan: dict[str, tuple[str, ...]]) -> None:
        mine = [name for name in plan if ways.get(name) in ("structure", "units", "cycle")]
        for name in (name for name in plan if name in mine or any(name in plan[other] for other in mine)):
            independent.section(name)

    description.describe(working, model.analysis)
    of_the_structure(_OF_THE_LOGIC)
    from_units(_OF_THE_MISSION)
    _lifetime(independent, [asked[name] for name in OF_A_LIFETIME if ways.get(name) == "lifetime"])
    staged = [asked[name] for name in OF_A_LIFETIME if ways.get(name) == "chain" and model.analysis.in_stages]
    for problem in staged:
        del asked[problem.quantity.name]
        working.heading(f"quantity.{problem.quantity.name}")
        if problem is staged[0]:
            working.say("system.stages")
        lifetimes.derive_quantity(working, problem, heading=False)
    chains: dict[Lumped, list[Problem]] = {}
    for name in sorted((name for name in asked if ways[name] == "chain"), key=lambda name: name not in OF_A_LIFETIME):
        chains.setdefault(model.lumped_for(name), []).append(asked[name])
    for lumped, on_chain in chains.items():
        description.legend(working, lumped)
        model.as_chain(lumped).derive(working, on_chain, method)
    from_units(_OF_THE_MOMENT)
    of_the_structure([name for name in STRUCTURE_QUANTITIES if name not in _OF_THE_LOGIC])


def _keep_together(model: SystemModel, ways: dict) -> None:
    """A result and the steps that start from it must come from one method, so that it is derived once."""
    if ways.get("mean-availability") == "chain":
        independent = method_for(model.sized, "availability") == "units"
        ways["mean-availability"] = "units" if independent else "chain"
    for family in (("availability", "unavailability", "mean-availability"), tuple(_OF_THE_MOMENT)[3:]):
        if any(ways.get(name) == "chain" for name in family):
            ways.update({name: "chain" for name in family if name in ways})


def _lifetime(independent: Independent, problems: Sequence[Problem]) -> None:
    """R(t) by reduction, then what follows from it."""
    if not problems:
        return
    working = independent.working
    plain = independent.model.problem("reliability", Question())
    first = problems[0] if problems[0].quantity.name == "reliability" else plain
    working.heading("quantity.reliability")
    independent.test_at(plain)
    if sides := independent.reduction(plain):
        working.show(equal(independent.symbol(plain), *sides))
    lifetimes.derive_quantity(working, first, heading=False)
    for problem in problems[first is problems[0] :]:
        lifetimes.derive_quantity(working, problem)
