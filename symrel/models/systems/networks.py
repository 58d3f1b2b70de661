"""The failure logic of a network, found by taking out its inner nodes.

Small pieces that hang between two nodes go first. The other nodes go as a front sweeps the network. A decision diagram
that follows the same sweep grows with the length of the network, and exponentially only with the width of the front.
"""

import graphlib
import math
from collections import deque
from collections.abc import Mapping, Sequence
from typing import TypeAlias

from symrel.errors import OutOfReachError
from symrel.models.structures.diagrams import Hint
from symrel.models.structures.logic import ALWAYS, Logic, all_of, any_of, events_of
from symrel.models.systems.blocks import Network

_Neighbours: TypeAlias = Mapping[str, Mapping[str, None]]  # sets that keep their order

_MOST_JOINTS = 100_000
_LARGEST_PIECE = 6
_MOST_STARTS_TIMES_LINKS = 20_000
_GROWTH = 4  # about how much the work on a diagram grows with each further node in the front
_WIDEST_FRONT = 100
_MOST_WORK = 20_000_000


def _too_meshed() -> OutOfReachError:
    return OutOfReachError("The network is too tightly meshed. Solve its parts one by one.")


def disconnection(network: Network, failures: Sequence[Logic], units: int) -> tuple[Logic, Hint]:
    """That the target is cut off, given the failure of each link, in which that many units take part."""
    mesh = _Mesh(network, failures)
    mesh.take_out_pieces()
    before = mesh.predecessors()
    starts = list(dict.fromkeys([network.source, network.target, *mesh.near]))
    most = 1 if before else max(2, _MOST_STARTS_TIMES_LINKS // sum(map(len, mesh.near.values())))
    expected, order = math.inf, starts
    for start in starts[:most]:
        expected, order = _sweep(mesh.near, before, start, expected) or (expected, order)
    if (work := min(expected, 2**units)) > _MOST_WORK:
        raise _too_meshed()
    ranks = {node: rank for rank, node in enumerate(order)}
    ways = [(ranks[start], ranks[end], x) for start, ends in mesh.leaving.items() for end, x in ends.items()]
    swept = [failure for *_, failure in sorted(ways, key=lambda way: sorted(way[:2], reverse=True))]
    for node in order if before else sorted(order, key=lambda node: max(ranks[x] for x in (node, *mesh.near[node]))):
        if node not in mesh.ends:
            mesh.take_out(node)
    return mesh.leaving[network.source].get(network.target, ALWAYS), Hint(events_of(any_of(swept[::-1])), int(work))


class _Mesh:
    """A network as the failure of each direct way between two nodes. What the source cannot reach is left out."""

    def __init__(self, network: Network, failures: Sequence[Logic]) -> None:
        self.ends, self._joints = (network.source, network.target), 0
        self._gates: dict[object, Logic] = {}
        reached = network.reached(lambda _: True)
        nodes = [node for link in network.links for node in (link.start, link.end) if node in reached]
        self.near: dict[str, dict[str, None]] = {node: {} for node in nodes}
        self.leaving: dict[str, dict[str, Logic]] = {node: {} for node in nodes}
        for link, failure in zip(network.links, failures, strict=True):
            if link.start in reached:
                self._join(link.start, link.end, failure)
                if not link.directed:
                    self._join(link.end, link.start, failure)

    def _gate(self, first: Logic, second: Logic, *, series: bool) -> Logic:
        """The way back gets the same gate as the way there."""
        if (key := (series, frozenset((first, second)))) not in self._gates:
            self._gates[key] = (any_of if series else all_of)([first, second])
        return self._gates[key]

    def _join(self, start: str, end: str, failure: Logic) -> None:
        self.near[start][end] = self.near[end][start] = None
        if start != self.ends[1] and end != self.ends[0]:
            known = self.leaving[start].get(end)
            self.leaving[start][end] = failure if known is None else self._gate(known, failure, series=False)

    def take_out(self, node: str) -> None:
        """Join each way into the node to each way out of it."""
        near, leaving = self.near.pop(node), self.leaving.pop(node)
        if len(near) > 3:
            self._joints += sum(node in self.leaving[start] for start in near) * len(leaving)
        if self._joints > _MOST_JOINTS:
            raise _too_meshed()
        for start in near:
            del self.near[start][node]
            if (first := self.leaving[start].pop(node, None)) is not None:
                for end, second in leaving.items():
                    if end != start:
                        self._join(start, end, self._gate(first, second, series=True))

    def take_out_pieces(self) -> None:
        """Each becomes one link, and a module of the structure."""
        for largest in (1, _LARGEST_PIECE):
            waiting = deque(self.near)
            while waiting:
                for node in self._piece(waiting.popleft(), largest):
                    waiting += self.near[node]
                    self.take_out(node)

    def _piece(self, node: str, largest: int) -> list[str]:
        """Inner nodes, this one among them, that meet the rest at two nodes at most. Empty if none are found."""
        piece: list[str] = []
        border = {node: None} if node in self.near else {}
        while len(piece) < largest:
            inner = [x for x in border if x not in self.ends and len(self.near[x]) <= _LARGEST_PIECE]
            if not inner:
                break
            piece.append(min(inner, key=lambda x: sum(y not in border and y not in piece for y in self.near[x])))
            border = {y: None for x in piece for y in self.near[x] if y not in piece}
            if len(border) <= 2:
                return piece
        return []

    def predecessors(self) -> dict[str, list[str]]:
        """The nodes with a way into each. Empty if the ways form a cycle, as an inner two-way link does."""
        before: dict[str, list[str]] = {node: [] for node in self.leaving}
        for start, ends in self.leaving.items():
            for end in ends:
                before[end].append(start)
        try:
            graphlib.TopologicalSorter(before).prepare()
        except graphlib.CycleError:
            return {}
        return before


def _sweep(
    near: _Neighbours, before: Mapping[str, Sequence[str]], start: str, to_beat: float
) -> tuple[float, list[str]] | None:
    """The expected work, and the nodes: each time the one that widens the front least.

    The front holds the nodes already met that have a neighbour still to meet. No node comes ahead of those
    `before` it. None if `to_beat` is not beaten.
    """
    unmet = {node: len(others) for node, others in near.items()}
    met: dict[str, None] = {}
    next_to_front, width, expected = {start: None}, 0, 0

    def widening(node: str) -> tuple[int, int]:
        closed = sum(unmet[x] == 1 for x in near[node] if x in met)
        return (unmet[node] > 0) - closed, unmet[node] - len(near[node])

    while len(met) < len(near):
        ready = [node for node in next_to_front if all(x in met for x in before.get(node, ()))]
        node = min(ready, key=widening) if ready else next(x for x in near if x not in met)
        width += widening(node)[0]
        expected += _GROWTH**width
        if expected >= to_beat or width > _WIDEST_FRONT:
            return None
        met[node] = next_to_front.pop(node, None)
        for other in near[node]:
            unmet[other] -= 1
            if other not in met:
                next_to_front[other] = None
    return expected, list(met)
