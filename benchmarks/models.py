"""Chains for the benchmarks, as plain data that symrel and its peers all start from."""

from dataclasses import dataclass, field
from itertools import product


@dataclass(frozen=True)
class Model:
    """A state counts the failed units of each class. The first is the start; a rate is a number times a name."""

    states: list[tuple[int, ...]]
    moves: list[tuple[tuple[int, ...], tuple[int, ...], int, str]]
    down: set[tuple[int, ...]]
    values: dict[str, str] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return sorted({name for *_, name in self.moves})

    @property
    def working(self) -> list[tuple[int, ...]]:
        """The most failed first, which is the order that suits the peers' eliminations."""
        return sorted(set(self.states) - self.down, key=lambda state: (-sum(state), state))

    def chain(self):
        import symrel  # a peer's process does without it

        transitions = [(i, j, f"{count}*{name}") for i, j, count, name in self.moves]
        return symrel.MarkovChain(transitions, states=self.states, down=self.down, values=self.values)


def classes(counts: list[int], needed: str, values: dict[str, str] | None = None, *, shared: bool = False) -> Model:
    """Classes of repaired units, of which "one" or "each" must keep a unit. A `shared` load grows with each failure."""
    states = list(product(*(range(count + 1) for count in counts)))
    moves = []
    for state, (k, count) in product(states, enumerate(counts)):
        load = 1 + sum(state) if shared else 1
        for step, weight, name in ((1, load * (count - state[k]), "lambda"), (-1, state[k], "mu")):
            if weight:
                moves.append((state, (*state[:k], state[k] + step, *state[k + 1 :]), weight, f"{name}{k + 1}"))
    lost = all if needed == "one" else any
    down = {state for state in states if lost(failed == count for failed, count in zip(state, counts, strict=True))}
    return Model(states, moves, down, values or {})
