"""Rewrite failure logic into fewer and wider gates, with the same truth table."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from symrel.models.structures.logic import Gate, Logic, bottom_up, gates_of


def tidied(top: Logic) -> Logic | bool:
    """Without constants, repeats, or gates of one input. The result is a truth value if the gates show it to be."""
    found: dict[Logic, Logic | bool] = {}
    made: dict[object, Gate] = {}
    for gate in gates_of(top):
        new = _without_constants(gate, [found.get(x, x) for x in gate.inputs])
        if isinstance(new, Gate):
            new = made.setdefault((new.kind, new.least, frozenset(Counter(new.inputs).items())), new)
        found[gate] = new
    result = found.get(top, top)
    return result if isinstance(result, bool) else _widened(result)


def _without_constants(gate: Gate, given: list[Logic | bool]) -> Logic | bool:
    inputs = [x for x in given if not isinstance(x, bool)]
    true = sum(x is True for x in given)
    if not gate.monotone:
        inverted = (true + (gate.kind == "not")) % 2 == 1
        if not inputs:
            return inverted
        odd = Gate("xor", tuple(inputs)) if len(inputs) > 1 else inputs[0]
        if isinstance(odd, Gate) and odd.kind == "not" and inverted:
            return odd.inputs[0]
        return Gate("not", (odd,)) if inverted else odd
    least = gate.threshold - true
    if not 0 < least <= len(inputs):
        return least <= 0
    if 1 < least < len(inputs):
        return Gate("atleast", tuple(inputs), least)
    distinct = tuple(dict.fromkeys(inputs))
    return Gate("or" if least == 1 else "and", distinct) if len(distinct) > 1 else distinct[0]


def _widened(top: Logic) -> Logic:
    """Merge each "and" or "or" gate into its only parent, if that is of the same kind."""
    users = users_of(top)
    merged = {
        gate
        for gate, above in users.items()
        if isinstance(gate, Gate) and len(above) == 1 and gate.kind == above[0].kind and gate.kind in ("and", "or")
    }

    def opened(gate: Gate) -> Iterator[Logic]:
        stack = list(reversed(gate.inputs))
        while stack:
            node = stack.pop()
            if isinstance(node, Gate) and node in merged:
                stack += reversed(node.inputs)
            else:
                yield node

    found: dict[Logic, Logic] = {}
    for gate in gates_of(top):
        if gate not in merged:
            inputs = [found.get(x, x) for x in opened(gate)]
            kept = dict.fromkeys(inputs) if gate.kind in ("and", "or") else inputs
            found[gate] = Gate(gate.kind, tuple(kept), gate.least)
    return found.get(top, top)


def users_of(top: Logic) -> dict[Logic, list[Gate]]:
    """The gates that take each node, once for each time that they do."""
    users: dict[Logic, list[Gate]] = defaultdict(list)
    for node in bottom_up(top):
        for below in node.inputs if isinstance(node, Gate) else ():
            users[below].append(node)
    return users
