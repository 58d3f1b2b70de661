"""For cross-checks of importance: Q with each component working and with it failed, and the cuts through each."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

from symrel.results.checks import UndecidedError
from symrel.structures.elimination import Elimination
from symrel.structures.logic import Logic, at_least, gates_of
from symrel.structures.routes import visits, whole_knot
from symrel.structures.structure import Pairs, Structure

Conditioned: TypeAlias = tuple[Any, list[tuple[Any, Any]]]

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
    ways = {"gates": _one_by_one} if work <= _MOST_WORK else {}
    ways["second-diagram"] = _level_by_level
    return {name: partial(way, structure, bounded or (lambda x: x)) for name, way in ways.items()}


def _one_by_one(structure: Structure, bounded: Callable[[Any], Any], pairs: Pairs) -> Conditioned:
    number = type(next(iter(pairs.values()))[0])
    zero, one = (0.0, 1.0) if number is float else (0, 1)

    def failure(changes: Pairs) -> Any:
        return bounded(structure.elimination.chances({**pairs, **changes})[1])

    return failure({}), [(failure({name: (one, zero)}), failure({name: (zero, one)})) for name in structure.names]


def _level_by_level(structure: Structure, bounded: Callable[[Any], Any], pairs: Pairs) -> Conditioned:
    """A way down the diagram either meets a node of the component, and takes the branch it is given, or meets none."""
    knot = whole_knot(structure)
    nodes, order = knot.diagram.nodes, knot.diagram.order
    shares, failing = visits(knot, pairs), nodes.reaching(1, [pairs[name] for name in order])
    sums: dict[str, list[Any]] = {name: [0, 0, 0] for name in structure.names}
    for place, (variable, high, low) in enumerate(nodes.rows, 2):
        own = sums[order[variable]]
        for index, branch in enumerate((place, low, high)):
            own[index] = own[index] + shares[place] * failing[branch]
    failure, others = bounded(shares[1]), []
    for met, working, failed in (map(bounded, own) for own in sums.values()):
        others.append((failure - met + working, failure - met + failed))
    return failure, others


def covered_in_a_tree(structure: Structure, pairs: Pairs) -> list[Any]:
    """For each component, the probability that some minimal cut through it has failed; then Q.

    Where nothing is shared, that is when the component has failed, and at each gate above it enough other inputs have.
    """
    gates = gates_of(structure.top)
    uses = [x for gate in gates for x in gate.inputs]
    if len(set(uses)) < len(uses) or not all(x.monotone and 0 < x.threshold <= len(x.inputs) for x in gates):
        raise UndecidedError("reason.size")
    above: dict[Logic, Any] = {structure.top: 1}
    enough: dict[object, Any] = {}
    for gate in reversed(gates):
        for node in gate.inputs:
            key = gate, id(pairs[node]) if isinstance(node, str) else node  # copies have the same others
            if gate.threshold > 1 and key not in enough:
                if len(enough) * structure.size > _MOST_WORK:
                    raise UndecidedError("reason.size")
                others = at_least(gate.threshold - 1, (x for x in gate.inputs if x != node))
                enough[key] = Elimination(others).chances(pairs)[1]
            above[node] = above[gate] * enough.get(key, 1)
    return [*(above.get(name, 0) * pairs[name][1] for name in structure.names), structure.elimination.chances(pairs)[1]]
