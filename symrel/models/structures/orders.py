"""Orders for the variables of a decision diagram. Its size depends on the order, and no one rule always wins."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from symrel.models.structures.logic import Gate, Logic, bottom_up, events_of, gates_of, inputs_of
from symrel.models.structures.tidying import users_of

_MOST_REWEIGHING = 2_000_000


def good_orders(top: Logic) -> Iterator[Sequence[str]]:
    """The most promising first. Each is worked out only when it is asked for."""
    seen: list[Sequence[str]] = []
    for order in _orders(top):
        if order is not None and order not in seen:
            seen.append(order)
            yield order


def _orders(top: Logic) -> Iterator[list[str] | None]:
    weights = _weights(top)
    yield _nearest_to_done(top, weights)
    users = users_of(top)
    yield _depth_first(top, lambda node: (-len(users[node]), weights[node]))
    yield _depth_first(top, lambda node: -weights[node])
    yield events_of(top)


def _weights(top: Logic) -> dict[Logic, int]:
    """The number of events below each node, an event counting once for each way to it."""
    weights: dict[Logic, int] = {}
    for node in bottom_up(top):
        weights[node] = sum(weights[x] for x in node.inputs) if isinstance(node, Gate) else 1
    return weights


def _depth_first(top: Logic, key: Callable[[Logic], Any]) -> list[str]:
    return [node for node in bottom_up(top, lambda gate: sorted(inputs_of(gate), key=key)) if isinstance(node, str)]


def _nearest_to_done(top: Logic, weights: dict[Logic, int]) -> list[str] | None:
    """Go down each time to the input with the fewest events left to place."""
    gates, left = gates_of(top), dict(weights)
    if (len(left) - len(gates)) * sum(len(gate.inputs) for gate in gates) > _MOST_REWEIGHING:
        return None
    order = []
    while left[top]:
        node = top
        while isinstance(node, Gate):
            node = min(filter(left.__getitem__, node.inputs), key=left.__getitem__)
        order.append(node)
        left[node] = 0
        for gate in gates:
            if left[gate]:
                left[gate] = sum(map(left.__getitem__, gate.inputs))
    return order
