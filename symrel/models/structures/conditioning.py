"""For cross-checks of importance: Q with each component working and with it failed."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from symrel.models.structures.logic import gates_of
from symrel.models.structures.routes import second_diagram, visits
from symrel.models.structures.structure import Pairs, Structure
from symrel.models.structures.unshared import given_in_a_tree, is_tree
from symrel.probabilities import Chances


class Given(NamedTuple):
    """The system's probability of failure, given the state of one component."""

    working: Any
    failed: Any
    gap: Any  # from the first to the second
    saved: Any  # from the first to the probability with nothing given

    @classmethod
    def of(cls, failure: Any, working: Any, failed: Any) -> "Given":
        return cls(working, failed, failed - working, failure - working)


Conditioned: TypeAlias = tuple[Any, list[Given]]

_MOST_WORK = 400_000
_WORK_OF_A_GATE = 50
_FLOATS_FOR_A_BALL = 100


def conditioners(
    structure: Structure, bounded: Callable[[float], Any] | None = None
) -> dict[str, Callable[[Pairs], Conditioned]]:
    """By the name of their route. With `bounded` they work in floats, and it gives each sum its error bound."""
    solver = structure.elimination
    tables = solver.table_work / (_FLOATS_FOR_A_BALL if bounded else 1)
    work = 2 * len(structure.names) * (solver.direct_work + tables + _WORK_OF_A_GATE * len(gates_of(structure.top)))
    ways = {}
    if work <= _MOST_WORK:
        ways["gates"] = _one_by_one
    elif is_tree(structure.top):
        ways["gates"] = _from_the_top
    ways["second-diagram"] = _level_by_level
    return {name: partial(way, structure, bounded or (lambda x: x)) for name, way in ways.items()}


def _from_the_top(structure: Structure, bounded: Callable[[Any], Any], pairs: Pairs) -> Conditioned:
    failure, found = given_in_a_tree(structure.top, pairs, bounded)
    sides = ((*found.get(name, (failure, 0)), bounded(pairs[name].fails)) for name in structure.names)
    return failure, [Given(working, working + gap, gap, q * gap) for working, gap, q in sides]


def _one_by_one(structure: Structure, bounded: Callable[[Any], Any], pairs: Pairs) -> Conditioned:
    number = type(next(iter(pairs.values()))[0])
    zero, one = (0.0, 1.0) if number is float else (0, 1)

    def failure(changes: Pairs) -> Any:
        return bounded(structure.elimination.chances({**pairs, **changes}).fails)

    whole = failure({})
    return whole, [
        Given.of(whole, failure({x: Chances(one, zero)}), failure({x: Chances(zero, one)})) for x in structure.names
    ]


def _level_by_level(structure: Structure, bounded: Callable[[Any], Any], pairs: Pairs) -> Conditioned:
    """A way down the diagram either meets a node of the component, and takes the branch it is given, or meets none."""
    module = second_diagram(structure)
    nodes, order = module.diagram.nodes, module.diagram.order
    shares, failing = visits(module, pairs), nodes.reaching(1, [pairs[name] for name in order])
    sums: dict[str, list[Any]] = {name: [0, 0, 0] for name in structure.names}
    for place, (variable, high, low) in enumerate(nodes.rows, 2):
        own = sums[order[variable]]
        for index, branch in enumerate((place, low, high)):
            own[index] = own[index] + shares[place] * failing[branch]
    failure, others = bounded(shares[1]), []
    for met, working, failed in (map(bounded, own) for own in sums.values()):
        others.append(Given.of(failure, failure - met + working, failure - met + failed))
    return failure, others
