"""Decision diagrams. OxiDD builds them; they are then read out as plain lists, for arithmetic of any kind."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from operator import and_, or_, xor
from typing import Any

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from symrel.errors import OutOfReachError
from symrel.structures.logic import Gate, Logic, gates_of

# The nodes made on the way to a diagram. Every order is tried within one budget before any is within the next.
BUDGETS = (1 << 14, 1 << 17, 1 << 20, 1 << 22, 1 << 24)
LARGEST_DIAGRAM = 4_000_000
# OxiDD recurses once for each variable, on the machine's stack.
_MOST_VARIABLES = 12_000
_MOST_VOTING_NODES = 600_000


class DiagramTooLargeError(OutOfReachError):
    def __init__(self) -> None:
        super().__init__(
            "The decision diagram is too large: too many events are shared between distant gates. "
            "Solve parts of the system one at a time (in an Open-PSA file, with --top GATE)."
        )


@contextmanager
def within_memory() -> Iterator[None]:
    try:
        yield
    except DDMemoryError:
        raise DiagramTooLargeError from None


@dataclass(frozen=True)
class Nodes:
    """Entries 0 and 1 are the two ends. Node k, from 2 on, is `rows[k - 2]`, and comes after its branches."""

    rows: Sequence[tuple[int, int, int]]  # the variable, the branch where it is true, and the other
    root: int

    @classmethod
    def of(cls, root: Any, false: Any, true: Any) -> "Nodes":
        if root.node_count() > LARGEST_DIAGRAM:
            raise DiagramTooLargeError
        places, stack = {false: 0, true: 1}, [root]
        rows: list[tuple[int, int, int]] = []
        while root not in places:
            high, low = (node := stack[-1]).cofactors()
            if (first := places.get(high)) is None:
                stack.append(high)
            elif (second := places.get(low)) is None:
                stack.append(low)
            else:
                places[stack.pop()] = len(rows) + 2
                rows.append((node.node_var(), first, second))
        return cls(rows, places[root])

    def folded(self, false: Any, true: Any, step: Callable[[int, Any, Any], Any]) -> Any:
        values = [false, true]
        for variable, high, low in self.rows:
            values.append(step(variable, values[high], values[low]))
        return values[self.root]

    def reaching(self, end: int, pairs: Sequence[tuple[Any, Any]]) -> list[Any]:
        """From each node, the probability of coming to that end."""
        values = [1 - end, end]
        for variable, high, low in self.rows:
            p, q = pairs[variable]
            values.append(q * values[high] + p * values[low])
        return values


@dataclass(frozen=True)
class Diagram:
    """Failure logic as a binary decision diagram, in which variable k is the event `order[k]`."""

    order: Sequence[str]
    root: BDDFunction

    @classmethod
    def of(cls, top: Logic, orders: Sequence[Sequence[str]], budgets: Sequence[int] = BUDGETS) -> "Diagram":
        votes = sum(x.least * (len(x.inputs) - x.least + 1) for x in gates_of(top) if x.kind == "atleast")
        reachable = len(orders[0]) <= _MOST_VARIABLES and votes <= _MOST_VOTING_NODES
        for budget in (x for x in budgets if reachable and x >= votes):
            for order in orders:
                if (root := _built(top, order, budget)) is not None:
                    return cls(order, root)
        raise DiagramTooLargeError

    @cached_property
    def nodes(self) -> Nodes:
        return read_out(self.root)

    def workspace(self) -> BDDManager:
        """An empty manager with the same variables, and room for work on a diagram of this size."""
        return new_manager(BDDManager, len(self.order), room_for(len(self.nodes.rows)))


def room_for(nodes: int) -> int:
    return min(max(1 << 20, 200 * nodes), BUDGETS[-2] + 4 * nodes)


def read_out(root: BDDFunction) -> Nodes:
    return Nodes.of(root, root.manager.false(), root.manager.true())


def new_manager(kind: Any, variables: int, nodes: int) -> Any:
    manager = kind(nodes + 4 * variables, min(nodes // 4, 1 << 22), 1)
    manager.add_vars(variables)
    return manager


def _built(top: Logic, order: Sequence[str], budget: int) -> BDDFunction | None:
    # With twice the room nothing is collected below the budget, so the outcome does not depend on timing.
    manager = new_manager(BDDManager, len(order), 2 * budget)
    functions: dict[Logic, BDDFunction] = {name: manager.var(k) for k, name in enumerate(order)}
    try:
        for gate in gates_of(top):
            for stage in _stages(gate, functions, manager):
                if manager.num_inner_nodes() > budget:
                    return None
                functions[gate] = stage
    except DDMemoryError:
        return None
    return functions[top]


def _stages(gate: Gate, functions: Mapping[Logic, BDDFunction], manager: BDDManager) -> Iterator[BDDFunction]:
    """The gate's function as it takes in its inputs, from the lowest in the order up, which makes fewest nodes."""
    inputs = sorted((functions[x] for x in gate.inputs), key=lambda function: -(function.node_level() or 0))
    if gate.kind == "not":
        yield ~inputs[0]
    elif gate.kind == "atleast":
        least = max(gate.least, 0)
        reached = [manager.true()] + [manager.false()] * least
        yield reached[least]
        for index, function in enumerate(inputs):
            for k in range(min(least, index + 1), max(0, least - len(inputs) + index), -1):
                reached[k] = function.ite(reached[k - 1], reached[k])
            yield reached[least]
    else:
        yield (total := manager.true() if gate.kind == "and" else manager.false())
        for function in inputs:
            yield (total := {"and": and_, "or": or_, "xor": xor}[gate.kind](function, total))
