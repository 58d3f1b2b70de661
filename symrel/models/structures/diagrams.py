"""Decision diagrams. OxiDD builds them; they are then read out as plain lists, for arithmetic of any kind."""

import mmap
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from operator import and_, or_, xor
from typing import Any, TypeVar

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

from symrel.errors import OutOfReachError
from symrel.models.structures.logic import Gate, Logic, gates_of
from symrel.probabilities import Chances
from symrel.runtime.progress import stage, tracked

# The nodes made on the way to a diagram. Every order is tried within one budget before any is within the next,
# and the last is granted only to the order that came furthest.
BUDGETS = (1 << 14, 1 << 19, 1 << 23)
LARGEST_DIAGRAM = 2_000_000
# OxiDD recurses once for each variable, on the machine's stack.
_MOST_VARIABLES = 12_000
_MOST_VOTING_NODES = 600_000
_WORKER_STACK = 32 << 20
_BYTES_PER_NODE = 32  # and for each entry of the cache; rounded up
_STRIDE = 4096  # rows between two reports of progress

_TOO_SHARED = (
    "The decision diagram is too large: too many events are shared between distant gates. "
    "Solve parts of the system one at a time (in an Open-PSA file, with --top GATE)."
)

_Item = TypeVar("_Item")


class DiagramTooLargeError(OutOfReachError):
    def __init__(self, problem: str = _TOO_SHARED) -> None:
        super().__init__(problem)


class Workspace:
    """A manager with a budget for the nodes made in it, whether they are kept or not."""

    def __init__(self, kind: Any, variables: int, budget: int) -> None:
        # An operation that outgrows the cache repeats its work exponentially, and no count of nodes would show it.
        cache = 1 << min(max(budget.bit_length(), 17), 23, variables + 6)
        # With twice the room nothing is collected below the budget, so the outcome does not depend on timing.
        capacity = 2 * budget + 4 * variables
        # Otherwise each manager reserves 1 GiB for its worker's stack, which a limit on address space refuses.
        os.environ.setdefault("OXIDD_STACK_SIZE", str(_WORKER_STACK))
        _require_memory(2 * _WORKER_STACK + _BYTES_PER_NODE * (capacity + cache))
        self.manager = kind(capacity, cache, 1)
        self.manager.add_vars(variables)
        self._budget, self._stride = budget, 1 + variables // 32

    def require_room(self) -> None:
        if self.manager.num_inner_nodes() > self._budget or self.manager.gc_count():
            raise DiagramTooLargeError

    def metered(self, steps: Iterable[_Item]) -> Iterator[_Item]:
        """The steps, until the budget is spent. A count visits every variable, so not each step is followed by one."""
        for index, step in enumerate(steps, 1):
            yield step
            if index % self._stride == 0:
                self.require_room()
        self.require_room()


def _require_memory(size: int) -> None:
    """Reserve and release that many bytes, since OxiDD aborts the process if it cannot have them."""
    try:
        mmap.mmap(-1, size).close()
    except (OSError, MemoryError):
        raise OutOfReachError(
            f"A decision diagram needs {size >> 20} MB more memory than this process may have. "
            "Raise its limit (ulimit -v), or solve parts of the system one at a time."
        ) from None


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
        if (count := root.node_count()) > LARGEST_DIAGRAM:
            raise DiagramTooLargeError
        if root in (false, true):
            return cls([], int(root == true))
        # Nodes are numbered as they are met, and then put in order, the last variable first.
        numbers, met = {false: 0, true: 1, root: 2}, [root]
        branches: list[int] = []
        with stage("reading the diagram", count) as advance:
            for index, node in enumerate(met, 1):
                for branch in node.cofactors():
                    branches.append(number := numbers.setdefault(branch, fresh := len(numbers)))
                    if number == fresh:
                        met.append(branch)
                if index % _STRIDE == 0:
                    advance(_STRIDE)
        variables = np.array([node.node_var() for node in met])
        order = np.argsort(-variables, kind="stable")
        places = np.concatenate([[0, 1], np.argsort(order) + 2])
        highs, lows = places[np.reshape(branches, (-1, 2))[order]].T.tolist()
        return cls(list(zip(variables[order].tolist(), highs, lows, strict=True)), len(met) + 1)

    def each(self, name: str, *, downwards: bool = False) -> Iterable[tuple[int, int, int]]:
        """The rows, with progress under that name."""
        rows = self.rows[::-1] if downwards else self.rows
        if len(rows) <= _STRIDE:
            return rows
        return chain.from_iterable(rows[k : k + _STRIDE] for k in tracked(name, range(0, len(rows), _STRIDE)))

    def folded(
        self, false: Any, true: Any, step: Callable[[int, Any, Any], Any], space: Workspace | None = None
    ) -> Any:
        """`space` is where the steps make nodes, if they do."""
        values, rows = [false, true], self.each("going through the diagram")
        with within_memory():
            for variable, high, low in space.metered(rows) if space else rows:
                values.append(step(variable, values[high], values[low]))
        return values[self.root]

    def sparingly(self, end: int, pairs: Sequence[Chances]) -> Any:
        """What `reaching` gives at the root. Each value is dropped after its last use, for they may be long."""
        last = {branch: place for place, (_, *branches) in enumerate(self.rows, 2) for branch in branches}
        values = {0: 1 - end, 1: end}
        for place, (variable, high, low) in enumerate(self.each("polynomial"), 2):
            p, q = pairs[variable]
            values[place] = q * values[high] + p * values[low]
            for spent in (branch for branch in {high, low} if last[branch] == place):
                del values[spent]
        return values[self.root]

    def reaching(self, end: int, pairs: Sequence[Chances]) -> list[Any]:
        """From each node, the probability of coming to that end."""
        values = [1 - end, end]
        for variable, high, low in self.each("probability"):
            p, q = pairs[variable]
            values.append(q * values[high] + p * values[low])
        return values


@dataclass(frozen=True)
class Hint:
    """An order of the events that is known to suit a diagram, and about how many nodes are made on the way."""

    order: Sequence[str]
    work: int


@dataclass(frozen=True)
class Diagram:
    """Failure logic as a binary decision diagram, in which variable k is the event `order[k]`."""

    order: Sequence[str]
    nodes: Nodes
    work: int  # the nodes made on the way

    @classmethod
    def of(cls, top: Logic, orders: Iterable[Sequence[str]], expected: int = 0) -> "Diagram":
        """`orders` are asked for one by one, as they are needed. Budgets below `expected` nodes are skipped."""
        gates = gates_of(top)
        votes = sum(x.least * (len(x.inputs) - x.least + 1) for x in gates if x.kind == "atleast")
        least = max(votes, min(expected, BUDGETS[-1]))
        for budget in (x for x in BUDGETS if least <= x and votes <= _MOST_VOTING_NODES):
            reached = []
            for order in orders:
                if len(order) > _MOST_VARIABLES:
                    raise DiagramTooLargeError
                functions = _built(gates, order, budget)
                if top in functions:
                    return cls(order, read_out(functions[top]), functions[top].manager.num_inner_nodes())
                reached.append((len(functions), order))
                del functions  # and with them their manager, before the next is made
            orders = [order for _, order in sorted(reached, key=lambda pair: -pair[0])]
            orders = orders[:1] if budget == BUDGETS[-2] else orders
        raise DiagramTooLargeError

    def workspace(self, kind: Any = BDDManager) -> Workspace:
        """With the same variables, and room for work on a diagram of this size."""
        size = len(self.nodes.rows)
        return Workspace(kind, len(self.order), min(max(1 << 20, 200 * size), (1 << 21) + 2 * size))


def read_out(root: BDDFunction) -> Nodes:
    return Nodes.of(root, root.manager.false(), root.manager.true())


def _built(gates: Sequence[Gate], order: Sequence[str], budget: int) -> dict[Logic, BDDFunction]:
    """The functions of the events, and of as many gates as the budget allows."""
    space = Workspace(BDDManager, len(order), budget + len(order))
    functions: dict[Logic, BDDFunction] = {name: space.manager.var(k) for k, name in enumerate(order)}

    def steps() -> Iterator[None]:
        for gate in tracked("building the diagram", gates):
            for function in _stages(gate, functions, space.manager):  # noqa: B007
                yield
            functions[gate] = function

    try:
        for _ in space.metered(steps()):
            pass
    except (DDMemoryError, DiagramTooLargeError):
        functions.pop(gates[-1], None)
    return functions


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
