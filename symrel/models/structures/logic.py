"""Failure logic: gates over named events. An event, or a gate, is true when it has failed.

A gate may be an input of several others. Nothing here recurses, so the depth is free.

>>> top = any_of(["A", at_least(2, ["B", "C", "D"])])
>>> events_of(top), occurs(top, {"B", "D"})
(['A', 'B', 'C', 'D'], True)
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_, xor
from typing import Any, Literal, TypeAlias


@dataclass(frozen=True, eq=False)
class Gate:
    """A logic gate. Two gates are never equal, whatever their inputs. "xor" is true for an odd number of inputs."""

    kind: Literal["and", "or", "atleast", "not", "xor"]
    inputs: tuple["Logic", ...] = field(repr=False)
    least: int = 0  # for "atleast"
    name: str = ""  # shown in a drawing

    @property
    def monotone(self) -> bool:
        return self.kind not in ("not", "xor")

    @property
    def threshold(self) -> int:
        """How many inputs make a monotone gate true."""
        return {"and": len(self.inputs), "or": 1}.get(self.kind, self.least)


Logic: TypeAlias = Gate | str

ALWAYS = Gate("and", ())
NEVER = Gate("or", ())


def all_of(inputs: Iterable[Logic], name: str = "") -> Gate:
    """The failure of parts in parallel."""
    return Gate("and", tuple(inputs), name=name)


def any_of(inputs: Iterable[Logic], name: str = "") -> Gate:
    """The failure of parts in series."""
    return Gate("or", tuple(inputs), name=name)


def at_least(least: int, inputs: Iterable[Logic], name: str = "") -> Gate:
    """A k-out-of-n system fails when at least n − k + 1 of its parts have."""
    return Gate("atleast", tuple(inputs), least, name)


def negation(logic: Logic, name: str = "") -> Gate:
    return Gate("not", (logic,), name=name)


def odd_of(inputs: Iterable[Logic], name: str = "") -> Gate:
    return Gate("xor", tuple(inputs), name=name)


def inputs_of(logic: Logic) -> Sequence[Logic]:
    return logic.inputs if isinstance(logic, Gate) else ()


def bottom_up(top: Any, below: Callable[[Any], Iterable[Any]] = inputs_of) -> Iterator[Any]:
    """Every node once, depth first from the left, each after those below it."""
    seen, stack = {top}, [(top, iter(below(top)))]
    while stack:
        for node in stack[-1][1]:
            if node not in seen:
                seen.add(node)
                stack.append((node, iter(below(node))))
                break
        else:
            yield stack.pop()[0]


def gates_of(top: Logic) -> list[Gate]:
    return [node for node in bottom_up(top) if isinstance(node, Gate)]


def events_of(top: Logic) -> list[str]:
    """In the order in which they are first named."""
    return [node for node in bottom_up(top) if isinstance(node, str)]


def simulate(top: Logic, failed: Mapping[str, int], trials: int) -> int:
    """Whether the top event occurs, in many states at once: bit k of each number belongs to trial k."""
    return simulate_all(top, failed, trials).get(top, 0)


def simulate_all(top: Logic, failed: Mapping[str, int], trials: int) -> dict[Logic, int]:
    """The same for every gate and every event."""
    everywhere = (1 << trials) - 1
    values: dict[Logic, int] = dict(failed.items())
    for gate in gates_of(top):
        inputs = [values.get(x, 0) for x in gate.inputs]
        if gate.kind == "not":
            values[gate] = inputs[0] ^ everywhere
        elif gate.kind == "atleast":
            values[gate] = _reach(gate.least, inputs, everywhere)
        else:
            operation = {"and": and_, "or": or_, "xor": xor}[gate.kind]
            values[gate] = reduce(operation, inputs, everywhere if gate.kind == "and" else 0)
    return values


def _reach(least: int, inputs: Sequence[int], everywhere: int) -> int:
    """Add the inputs into a binary counter that overflows when it has taken `least` of them."""
    if least <= 0:
        return everywhere
    counter = [everywhere if -least >> place & 1 else 0 for place in range(least.bit_length())]
    reached = 0
    for carry in inputs:
        for place, digit in enumerate(counter):
            counter[place], carry = digit ^ carry, digit & carry
        reached |= carry
    return reached


def occurs(top: Logic, failed: Collection[str]) -> bool:
    """Whether the top event occurs when these events, and no others, have."""
    return bool(simulate(top, dict.fromkeys(failed, 1), 1))
