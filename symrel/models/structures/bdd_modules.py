"""Independent parts joined by logic that uses some of them more than once. It is solved on a decision diagram.

References
----------
A. Rauzy, "New algorithms for fault trees analysis", Reliability Engineering and System Safety 40 (1993).
"""

from collections.abc import Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import Any

from flint import fmpz_poly
from oxidd.zbdd import ZBDDManager

from symrel.models.structures.diagrams import (
    LARGEST_DIAGRAM,
    Diagram,
    DiagramTooLargeError,
    Hint,
    Nodes,
    read_out,
    within_memory,
)
from symrel.models.structures.logic import Logic, gates_of
from symrel.models.structures.orders import good_orders
from symrel.probabilities import Chances
from symrel.runtime.progress import tracked


class BddModule:
    """Logic over independent parts, on a binary decision diagram.

    `parts` says what each event of `logic` stands for. Arguments and results follow their order.
    """

    def __init__(self, logic: Logic, parts: Mapping[str, Any], hint: Hint | None = None) -> None:
        self.logic, self.parts, self._hint = logic, tuple(parts.values()), hint
        self._places = {name: place for place, name in enumerate(parts)}
        self._families: dict[bool, Nodes] = {}

    def standing_for(self, parts: Sequence[Any]) -> "BddModule":
        """The same logic over other parts, with the work already done on it."""
        other = copy(self)
        other.parts = tuple(parts)
        return other

    @cached_property
    def _built(self) -> Diagram | None:
        """A failure is costly, so it is remembered too."""
        try:
            if self._hint:
                return Diagram.of(self.logic, [self._hint.order], min(self._hint.work, 2 ** len(self.parts)))
            return Diagram.of(self.logic, good_orders(self.logic))
        except DiagramTooLargeError:
            return None

    @property
    def diagram(self) -> Diagram:
        if self._built is None:
            raise DiagramTooLargeError
        return self._built

    @cached_property
    def places(self) -> list[int]:
        """For each variable of the diagram, the index of its part."""
        return [self._places[name] for name in self.diagram.order]

    @property
    def size(self) -> int:
        return len(self.diagram.nodes.rows)

    def by_variable(self, values: Sequence[Any]) -> list[Any]:
        return [values[place] for place in self.places]

    def by_part(self, values: Sequence[Any]) -> list[Any]:
        found = dict(zip(self.places, values, strict=True))
        return [found[place] for place in range(len(self.parts))]

    def chances(self, pairs: Sequence[Chances]) -> Chances:
        nodes, ordered = self.diagram.nodes, self.by_variable(pairs)
        if any(isinstance(p, fmpz_poly) for p, _ in pairs):
            works = nodes.sparingly(0, ordered)
            return Chances(works, 1 - works)
        return Chances(nodes.reaching(0, ordered)[nodes.root], nodes.reaching(1, ordered)[nodes.root])

    def slopes(self, pairs: Sequence[Chances]) -> list[Any]:
        """The derivative of the failure probability by that of each part, in one sweep up and one down."""
        nodes, ordered = self.diagram.nodes, self.by_variable(pairs)
        failing = nodes.reaching(1, ordered)
        visits: list[Any] = [0] * len(failing)
        visits[nodes.root] = 1
        slopes: list[Any] = [0] * len(pairs)
        for variable, high, low in nodes.each("importance", downwards=True):
            (p, q), share = ordered[variable], visits.pop()
            slopes[variable] = slopes[variable] + share * (failing[high] - failing[low])
            visits[high] = visits[high] + share * q
            visits[low] = visits[low] + share * p
        return self.by_part(slopes)

    @cached_property
    def monotone(self) -> bool:
        """Whether no failure ever mends the whole, whatever gates it is written with."""
        if all(gate.monotone for gate in gates_of(self.logic)):
            return True
        nodes, space = self.diagram.nodes, self.diagram.workspace()
        functions = [space.manager.false(), space.manager.true()]
        with within_memory():
            for k, high, low in space.metered(nodes.rows):
                if not functions[low].imp(functions[high]).valid():
                    return False
                functions.append(space.manager.var(k).ite(functions[high], functions[low]))
        return True

    def _upward_closure(self, nodes: Nodes) -> Nodes:
        space = self.diagram.workspace()
        manager = space.manager
        ends = manager.false(), manager.true()
        return read_out(nodes.folded(*ends, lambda k, high, low: manager.var(k).ite(high | low, low), space))

    def family(self, *, paths: bool) -> Nodes:
        """The minimal cuts or paths, as a zero-suppressed diagram."""
        if paths not in self._families:
            nodes = _dual(self.diagram.nodes) if paths else self.diagram.nodes
            try:
                self._families[paths] = self._minimal(nodes if self.monotone else self._upward_closure(nodes))
            except DiagramTooLargeError:
                raise DiagramTooLargeError(
                    f"The minimal {'paths' if paths else 'cuts'} are too tangled to be counted. Ask for the "
                    "probability or for birnbaum, which need none, or solve a part of the system."
                ) from None
        return self._families[paths]

    def _minimal(self, nodes: Nodes) -> Nodes:
        """In a monotone function, a minimal set needs a variable unless it is already minimal without."""
        space = self.diagram.workspace(ZBDDManager)
        manager = space.manager
        ends = manager.empty(), manager.base()
        root = nodes.folded(
            *ends, lambda k, high, low: manager.singleton(k).make_node(low.imp_strict(high), low), space
        )
        return Nodes.of(root, *ends)

    def over_sets(self, weights: Sequence[Any], *, paths: bool) -> Any:
        """The sum, over the minimal cuts or paths, of the product of their parts' weights."""
        ordered = self.by_variable(weights)
        return self.family(paths=paths).folded(0, 1, lambda k, high, low: ordered[k] * high + low)

    def covers(self, pairs: Sequence[Chances]) -> list[Any]:
        """For each part, the probability that the rest of some minimal cut through it has failed."""
        ordered = self.by_variable(pairs)
        try:
            covers = self._covers
        except DiagramTooLargeError:
            raise DiagramTooLargeError(
                "fussell-vesely: the minimal cuts through each component are too tangled. "
                "Ask for criticality, which is close to it where failures are rare."
            ) from None
        return self.by_part([nodes.reaching(1, ordered)[nodes.root] for nodes in covers])

    @cached_property
    def _covers(self) -> list[Nodes]:
        family, space = self.family(paths=False), self.diagram.workspace()
        manager = space.manager
        if len(family.rows) * len(self.parts) > LARGEST_DIAGRAM:
            raise DiagramTooLargeError
        variables, never = [manager.var(k) for k in range(len(self.parts))], manager.false()
        found, size = [], 0
        with within_memory():
            whole = [never, manager.true()]
            for k, high, low in space.metered(family.rows):
                whole.append(variables[k].ite(whole[high] | whole[low], whole[low]))
            for chosen in tracked("cuts through each part", range(len(self.parts))):
                rest = [never, never]
                for k, high, low in family.rows:
                    if k < chosen:
                        rest.append(variables[k].ite(rest[high] | rest[low], rest[low]))
                    else:
                        rest.append(whole[high] if k == chosen else never)
                space.require_room()
                found.append(rest[family.root])
                if (size := size + found[-1].node_count()) > LARGEST_DIAGRAM:
                    raise DiagramTooLargeError
        return [read_out(root) for root in found]


def _dual(nodes: Nodes) -> Nodes:
    """Whether the whole works, in terms of which parts do."""

    def swapped(place: int) -> int:
        return 1 - place if place < 2 else place

    return Nodes([(k, swapped(low), swapped(high)) for k, high, low in nodes.rows], swapped(nodes.root))
