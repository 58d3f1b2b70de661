"""For cross-checks of importance where no event is shared: one pass up the gates as written, and one down."""

from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from symrel.models.structures.elimination import failures_needed, of_independent
from symrel.models.structures.logic import Gate, Logic, at_least, gates_of
from symrel.models.structures.structure import Pairs, Structure
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances

_MOST_VOTING_WORK = 400_000


def is_tree(top: Logic) -> bool:
    gates = gates_of(top)
    uses = [x for gate in gates for x in gate.inputs]
    return len(set(uses)) == len(uses) and all(x.monotone and 0 < x.threshold <= len(x.inputs) for x in gates)


def given_in_a_tree(
    top: Logic, pairs: Pairs, bounded: Callable[[Any], Any]
) -> tuple[Any, dict[Logic, tuple[Any, Any]]]:
    """Q; and for each node, Q given that it works, and how much its failure adds to that.

    `bounded` makes a ball of a float, and leaves other numbers alone.
    """
    chances = _upwards(top, pairs)
    found: dict[Logic, tuple[Any, Any]] = {top: (0, 1)}
    for gate in reversed(gates_of(top)):
        (working, gap), below, least = found[gate], [chances[x] for x in gate.inputs], failures_needed(gate)
        enough = [bounded(fails) for _, fails in _others(below, least)]
        for node, already, deciding in zip(gate.inputs, enough, _one_short(below, least, bounded), strict=True):
            found[node] = working + already * gap, deciding * gap
    return bounded(chances[top][1]), found


def covered_in_a_tree(structure: Structure, pairs: Pairs) -> list[Any]:
    """For each component, the probability that some minimal cut through it has failed; then Q.

    That is when the component has failed, and at each gate above it enough other inputs have.
    """
    if not is_tree(top := structure.top):
        raise UndecidedError("reason.size")
    chances = _upwards(top, pairs)
    above: dict[Logic, Any] = {top: 1}
    for gate in reversed(gates_of(top)):
        others = _others([chances[x] for x in gate.inputs], failures_needed(gate) - 1)
        above |= {node: above[gate] * fails for node, (_, fails) in zip(gate.inputs, others, strict=True)}
    return [*(above.get(name, 0) * pairs[name][1] for name in structure.names), chances[top][1]]


def _upwards(top: Logic, pairs: Pairs) -> dict[Logic, Chances]:
    chances: dict[Logic, Chances] = dict(pairs.items())
    for gate in gates_of(top):
        chances[gate] = of_independent(gate, [chances[x] for x in gate.inputs])
    return chances


def _one_short(pairs: Sequence[Chances], least: int, bounded: Callable[[Any], Any]) -> Iterator[Any]:
    """For each input, the probability that exactly `least` − 1 of the others have failed."""
    for (fewer, reached), (short, more) in zip(_others(pairs, least - 1), _others(pairs, least), strict=True):
        # In series `fewer` is 0, and in parallel `more` is, so nothing cancels there.
        yield bounded(reached) - bounded(more) if 2 * least > len(pairs) else bounded(short) - bounded(fewer)


def _others(pairs: Sequence[Chances], least: int) -> list[Chances]:
    """For each input, the probabilities that fewer than `least` of the others have failed, and that so many have."""
    count = len(pairs) - 1
    if not 0 < least <= count:
        return [Chances(0, 1) if least <= 0 else Chances(1, 0)] * len(pairs)
    if least in (1, count):
        gate = Gate("or" if least == 1 else "and", ("", ""))
        neutral = Chances(1, 0) if least == 1 else Chances(0, 1)

        def joined(first: Chances, second: Chances) -> Chances:
            return of_independent(gate, (first, second))

        befores, afters = (list(accumulate(x[:-1], joined, initial=neutral)) for x in (pairs, pairs[::-1]))
        return list(map(joined, befores, reversed(afters)))
    places = {id(pair): place for place, pair in enumerate(pairs)}  # copies have the same others
    if len(places) > 1 and len(places) * count * min(least, count - least + 1) > _MOST_VOTING_WORK:
        raise UndecidedError("reason.size")
    vote = at_least(least, [""] * count)
    found = {key: of_independent(vote, [*pairs[:place], *pairs[place + 1 :]]) for key, place in places.items()}
    return [found[id(pair)] for pair in pairs]
