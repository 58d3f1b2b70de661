"""The probability of the top event by variable elimination on the gates, as in a Bayesian network.

This is the cross-check of the decision diagrams, and shares nothing with them but the logic. It never subtracts.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property, reduce
from typing import Any

import numpy as np

from symrel.models.structures.logic import Gate, Logic, bottom_up, gates_of
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances

_WIDEST = 21
_MOST_VARIABLES = 20_000
_MOST_DIRECT_WORK = 1_000_000
_FEW = 5
# table[output, first input, second input]
_TABLES = {
    kind: np.array([[[int(rule(a, b) == out) for b in (0, 1)] for a in (0, 1)] for out in (0, 1)])
    for kind, rule in {"and": int.__and__, "or": int.__or__, "xor": int.__xor__}.items()
}


class _TooWideError(Exception):
    pass


class Elimination:
    """A solver on a network of two-input gates, whose sources are the subtrees that share nothing."""

    def __init__(self, top: Logic) -> None:
        self._top, gates = top, gates_of(top)
        self._uses = Counter(x for gate in gates for x in gate.inputs)
        self._plain: dict[Logic, None] = {}  # in order, each after its inputs
        for node in bottom_up(top):
            if isinstance(node, str) or all(self._is_own(x) for x in node.inputs):
                self._plain[node] = None
        self._shared = [gate for gate in gates if gate not in self._plain]
        self._sources: dict[int, Logic] = {}
        self._links: list[tuple[str, int, int, int]] = []

    def _is_own(self, node: Logic) -> bool:
        return node in self._plain and self._uses[node] == 1

    def _source(self, logic: Logic) -> int:
        self._sources[variable := len(self._sources) + len(self._links)] = logic
        return variable

    def _link(self, kind: str, first: int, second: int) -> int:
        if (variable := len(self._sources) + len(self._links)) > _MOST_VARIABLES:
            raise _TooWideError
        self._links.append((kind, variable, first, second))
        return variable

    def _wire(self) -> int:
        """Lay out the network, and return the variable of the top event."""
        variables: dict[Logic, int] = {}

        def variable(node: Logic) -> int:
            return variables[node] if node in variables else variables.setdefault(node, self._source(node))

        for gate in self._shared:
            own = [x for x in gate.inputs if self._is_own(x) and gate.kind != "atleast"]
            inputs = [variable(x) for x in gate.inputs if gate.kind == "atleast" or not self._is_own(x)]
            if gate.kind == "atleast":
                variables[gate] = self._counter(gate.least, inputs)
                continue
            if own or gate.kind == "not":
                rest = Gate("and", ()) if gate.kind == "not" else Gate(gate.kind, tuple(own))
                self._plain[rest] = None
                inputs.append(self._source(rest))
            kind, total = "xor" if gate.kind == "not" else gate.kind, inputs[0]
            for other in inputs[1:]:
                total = self._link(kind, total, other)
            variables[gate] = total
        return variable(self._top)

    def _counter(self, least: int, inputs: Sequence[int]) -> int:
        if not 0 < least <= len(inputs):
            self._plain[constant := Gate("and" if least <= 0 else "or", ())] = None
            return self._source(constant)
        reached: dict[int, int] = {}
        for index, variable in enumerate(inputs):
            for k in range(min(least, index + 1), max(0, least - len(inputs) + index), -1):
                now = self._link("and", reached[k - 1], variable) if k > 1 else variable
                reached[k] = self._link("or", reached[k], now) if k in reached else now
        return reached[least]

    @cached_property
    def _plan(self) -> tuple[int, list[int], float]:
        """The top variable, the order in which the others go (fewest neighbours first), and the cost."""
        try:
            top = self._wire()
        except _TooWideError:
            return 0, [], math.inf
        near = defaultdict(set)
        for _, *scope in self._links:
            for variable in scope:
                near[variable].update(scope)
        heap = sorted((len(others), variable) for variable, others in near.items() if variable != top)
        order, cost = [], 0
        while heap:
            width, variable = heapq.heappop(heap)
            if variable not in near or width != len(near[variable]):
                continue
            if width > _WIDEST:
                return top, [], math.inf
            order.append(variable)
            cost += 2**width
            others = near.pop(variable) - {variable}
            for other in others:
                near[other] = (near[other] | others) - {variable}
                if other != top:
                    heapq.heappush(heap, (len(near[other]), other))
        return top, order, cost

    @property
    def table_work(self) -> float:
        """How many entries the tables have in all. It is infinite where they would not fit."""
        return self._plan[2]

    @cached_property
    def direct_work(self) -> int:
        gates = [gate for gate in self._plain if isinstance(gate, Gate)]
        return sum(len(x.inputs) * max(1, min(x.threshold, len(x.inputs) - x.threshold + 1)) for x in gates)

    def chances(self, pairs: Mapping[str, Chances]) -> Chances:
        top, order, _ = self._plan
        known: dict[Logic, Chances] = {}
        for node in self._plain:
            known[node] = (
                pairs[node] if isinstance(node, str) else of_independent(node, [known[x] for x in node.inputs])
            )
        if not self._links:
            return known[self._sources[top]]
        kind = float if all(isinstance(x, float) for pair in pairs.values() for x in pair) else object
        ranks = {variable: rank for rank, variable in enumerate([*order, top])}
        buckets: list[list[tuple[list[int], Any]]] = [[] for _ in ranks]
        for variable, logic in self._sources.items():
            table = np.empty(2, kind)
            table[0], table[1] = known[logic]
            buckets[ranks[variable]].append(([ranks[variable]], table))
        for name, *variables in self._links:
            scope = sorted({ranks[x] for x in variables})
            table = np.einsum(_TABLES[name], [scope.index(ranks[x]) for x in variables], list(range(len(scope))))
            buckets[scope[0]].append((scope, table.astype(kind)))
        for rank in range(len(order)):
            scope, table = _product(buckets[rank])
            buckets[rank].clear()
            buckets[scope[1]].append((scope[1:], table[0] + table[1]))
        return Chances(*_product(buckets[-1])[1])


def _product(factors: Sequence[tuple[list[int], Any]]) -> tuple[list[int], Any]:
    scope = sorted({x for variables, _ in factors for x in variables})
    tables = [table.reshape([2 if x in variables else 1 for x in scope]) for variables, table in factors]
    return scope, reduce(np.multiply, sorted(tables, key=np.size))


def _first_to(wins: int, win: Any, losses: int, loss: Any) -> Any:
    """In a run of like trials, that many wins come before that many losses: a negative binomial sum."""
    total, power, ways = 1, 1, 1
    for lost in range(1, losses):
        power, ways = power * loss, ways * (wins - 1 + lost) // lost
        total = total + power * ways
    return math.prod([win] * wins, start=total)


def failures_needed(gate: Gate) -> int:
    """`Gate.threshold` again, which the cross-checks must not share with the solver."""
    if gate.kind == "atleast":
        return gate.least
    return 1 if gate.kind == "or" else len(gate.inputs)


def of_independent(gate: Gate, pairs: Sequence[Chances]) -> Chances:
    """The chances of a gate whose inputs are independent, and have these."""
    if not gate.monotone:
        even, odd = (0, 1) if gate.kind == "not" else (1, 0)
        for p, q in pairs:
            even, odd = even * p + odd * q, even * q + odd * p
        return Chances(even, odd)
    least = failures_needed(gate)
    if not 0 < least <= len(pairs):
        return Chances(0, 1) if least <= 0 else Chances(1, 0)
    needed, (p, q) = len(pairs) - least + 1, pairs[0]
    if len(pairs) > _FEW and all(x is pairs[0] for x in pairs) and not isinstance(p, float | np.ndarray):
        return Chances(_first_to(needed, p, least, q), _first_to(least, q, needed, p))
    if len(pairs) * min(least, needed) > _MOST_DIRECT_WORK:
        raise UndecidedError("reason.size")
    # Go through the inputs until enough have failed, or so many work that too few are left to fail.
    works, fails = 0, 0
    undecided: dict[int, Any] = {0: 1}
    for seen, (p, q) in enumerate(pairs, 1):
        following = {failures: share * p for failures, share in undecided.items()}
        for failures, share in undecided.items():
            following[failures + 1] = following.get(failures + 1, 0) + share * q
        fails = fails + following.pop(least, 0)
        works = works + following.pop(least - 1 - (len(pairs) - seen), 0)
        undecided = following
    return Chances(works, fails)
