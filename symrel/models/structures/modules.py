"""Split failure logic into modules: parts that share no event with the rest, and so can be solved alone.

A module is always monotone, so that the minimal cuts of the whole follow from those of its modules.

References
----------
Y. Dutuit and A. Rauzy, "A linear-time algorithm to find modules of fault trees", IEEE Transactions on
Reliability 45 (1996).
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count
from typing import TypeAlias

from symrel.models.structures.bdd_modules import BddModule
from symrel.models.structures.diagrams import Hint
from symrel.models.structures.logic import ALWAYS, NEVER, Gate, Logic, bottom_up, gates_of, inputs_of
from symrel.models.structures.tidying import tidied, users_of
from symrel.models.structures.votes import KOutOfNModule

Module: TypeAlias = str | KOutOfNModule | BddModule


def modules_of(top: Logic, hint: Hint | None = None) -> Module:
    logic = tidied(top)
    if isinstance(logic, bool):
        return BddModule(ALWAYS if logic else NEVER, {})
    logic = _with_companions_joined(logic)
    closed, users = _closed(logic), users_of(logic)
    found: dict[Logic, Module] = {}
    ranks: dict[Logic, int] = {name: rank for rank, name in enumerate(hint.order if hint else ())}

    def on_diagram(gate: Gate) -> BddModule:
        logic, events = _detached(gate, found)
        own = hint and Hint(sorted(events, key=lambda name: ranks[events[name]]), hint.work)
        return BddModule(logic, {name: found[node] for name, node in events.items()}, own)

    for node in bottom_up(logic):
        if hint and isinstance(node, Gate):
            ranks[node] = min(ranks[x] for x in node.inputs)
        if isinstance(node, str):
            found[node] = node
        elif node in closed or node is logic:
            found[node] = _module(node, found, users, on_diagram)
    return found[logic]


def _module(
    gate: Gate,
    found: Mapping[Logic, Module],
    users: Mapping[Logic, Sequence[Gate]],
    on_diagram: Callable[[Gate], BddModule],
) -> Module:
    own = [x in found and len(users[x]) == 1 for x in gate.inputs]
    if gate.monotone and all(own):
        return KOutOfNModule(gate.threshold, tuple(found[x] for x in gate.inputs))
    if gate.kind not in ("and", "or") or any(not x.monotone for x in _gates_within(gate, found)):
        return on_diagram(gate)
    parts = [
        found[group[0]] if len(group) == 1 and group[0] in found else on_diagram(Gate(gate.kind, tuple(group)))
        for group in _linked(gate, found)
    ]
    return KOutOfNModule(1 if gate.kind == "or" else len(parts), tuple(parts)) if len(parts) > 1 else parts[0]


def _within(gate: Gate, found: Mapping[Logic, Module]) -> list[Logic]:
    return list(bottom_up(gate, lambda node: () if node in found else node.inputs))


def _gates_within(gate: Gate, found: Mapping[Logic, Module]) -> list[Gate]:
    return [node for node in _within(gate, found) if isinstance(node, Gate) and node not in found]


def _linked(gate: Gate, found: Mapping[Logic, Module]) -> list[list[Logic]]:
    """The inputs, in groups that share nothing."""
    leaders: dict[Logic, Logic] = {}

    def leader(node: Logic) -> Logic:
        while (above := leaders.get(node, node)) != node:
            leaders[node] = leaders.get(above, above)
            node = above
        return node

    for inner in _gates_within(gate, found)[:-1]:
        for below in inner.inputs:
            leaders[leader(below)] = leader(inner)
    groups = defaultdict(list)
    for below in gate.inputs:
        groups[leader(below)].append(below)
    return list(groups.values())


def _detached(gate: Gate, found: Mapping[Logic, Module]) -> tuple[Logic, dict[str, Logic]]:
    """The gate with an event in place of each module below it, and what those events stand for."""
    copies: dict[Logic, Logic] = {}
    events: dict[str, Logic] = {}
    for node in _within(gate, found):
        if isinstance(node, Gate) and node not in found:
            copies[node] = Gate(node.kind, tuple(copies[x] for x in node.inputs), node.least)
        else:
            copies[node] = name = str(len(events))
            events[name] = node
    return copies[gate], events


def _closed(top: Logic) -> set[Logic]:
    """The events, and the monotone gates below which nothing is reached from elsewhere."""
    clock = count(1)
    first, last, left = {top: 0}, {top: 0}, {}
    stack = [(top, iter(inputs_of(top)))]
    while stack:
        if (node := next(stack[-1][1], None)) is None:
            done = stack.pop()[0]
            left[done] = last[done] = next(clock)
            continue
        last[node] = next(clock)
        if node not in first:
            first[node] = last[node]
            stack.append((node, iter(inputs_of(node))))
    closed: set[Logic] = set()
    negated: set[Logic] = set()
    earliest, latest = dict(first), dict(last)
    for node, leaving in left.items():
        inputs = inputs_of(node)
        start = min((earliest[x] for x in inputs), default=leaving)
        end = max((latest[x] for x in inputs), default=0)
        if isinstance(node, Gate) and not (node.monotone and negated.isdisjoint(inputs)):
            negated.add(node)
        elif first[node] < start and end < leaving:
            closed.add(node)
        earliest[node], latest[node] = min(start, first[node]), max(end, last[node])
    return closed


def _with_companions_joined(top: Logic) -> Logic:
    """Modules that only ever enter the same "or" gates, or the same "and" gates, become one module."""
    closed, users = _closed(top), users_of(top)
    companions = defaultdict(list)
    for node in bottom_up(top):
        if node in closed and {gate.kind for gate in users[node]} in ({"and"}, {"or"}):
            companions[frozenset(users[node])].append(node)
    groups = {node: group for group in companions.values() if len(group) > 1 for node in group}
    found: dict[Logic, Logic] = {}
    joined: dict[Logic, Gate] = {}
    for gate in gates_of(top):
        inputs = []
        for node in gate.inputs:
            group = groups.get(node)
            # The inputs of a module's own gate are told apart later, in the order in which they were written.
            if group is None or (gate in closed and len(users[node]) == 1):
                inputs.append(found.get(node, node))
            elif node == group[0]:
                inputs.append(joined.setdefault(node, Gate(gate.kind, tuple(found.get(x, x) for x in group))))
        found[gate] = Gate(gate.kind, tuple(inputs), gate.least) if len(inputs) > 1 or not gate.monotone else inputs[0]
    return found.get(top, top)
