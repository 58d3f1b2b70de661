"""Build the Markov chain of a system from its components."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import groupby
from string import ascii_lowercase
from typing import Self

import sympy

from symrel.models.markov.building import MOST_STATES
from symrel.models.markov.chain import Chain, is_zero
from symrel.models.markov.solver import Solver
from symrel.models.systems.blocks import walk
from symrel.models.systems.sampling import confirm_chain
from symrel.models.systems.states import Rules, State, too_many_states, total
from symrel.runtime.progress import stage

FAILED = "F"
_MOST_MOVES = 800_000  # the number of states, times the kinds of unit that can fail in each
_MOST_WORK = 20_000_000  # the states looked at, times the length of the layout
_LEAST_LENGTH = 60  # a state costs this much, however short the layout


@dataclass(frozen=True, eq=False)
class SystemChain:
    """A chain, and what each of its states means. A chain that stops at the first failure has one more state, F."""

    rules: Rules
    states: Sequence[State]
    chain: Chain

    @property
    def stopped(self) -> bool:
        return len(self.states) < len(self.chain.states)

    @property
    def lettered(self) -> bool:
        """Whether the numbers of failed units leave some states to be told apart by a letter."""
        return len({state.down for state in self.states}) < len(self.states)

    @cached_property
    def solver(self) -> Solver:
        return Solver(self.chain)

    def confirmed(self) -> Self:
        """The chain, once a sample of its states has passed. Raises `CrossCheckError`."""
        confirm_chain(self.rules.design, self.rules.lumps, self.states, self.chain)
        return self


def build(rules: Rules, *, stopped: bool = False, most: int = MOST_STATES) -> SystemChain:
    """Explore the states from the start. If `stopped`, all the down states become one that is never left."""
    length = sum(1 for _ in walk(rules.design.layout))
    most = min(most, _MOST_MOVES // len(rules.lumps))
    if rules.fewest_states(stopped=stopped) > most:
        raise too_many_states()
    start = rules.start()
    up = {state: rules.is_up(state) for state in start}
    queue = [state for state in start if up[state] or not stopped]
    moves: dict[State, list[tuple[State, sympy.Expr]]] = {}
    vanishes = cache(is_zero)
    with stage("Building states", most) as advance:
        for state in queue:
            moves[state] = [(end, rate) for end, rate in rules.moves(state) if not vanishes(rate)]
            for end, _ in moves[state]:
                if end not in up:
                    up[end] = rules.is_up(end)
                    if up[end] or not stopped:
                        queue.append(end)
            if len(queue) > most or len(up) * max(length, _LEAST_LENGTH) > _MOST_WORK:
                raise too_many_states()
            advance(1)
    states = sorted(queue, key=lambda state: (state.down, [-n for n in state.delayed], [-k for k in state.queue]))
    index = {state: i for i, state in enumerate(states)}

    def gathered(entries: Sequence[tuple[State, sympy.Expr]]) -> dict[int, sympy.Expr]:
        terms: dict[int, list[sympy.Expr]] = {}
        for state, term in entries:
            terms.setdefault(index.get(state, len(states)), []).append(term)
        return {j: total(terms[j]) for j in sorted(terms)}

    rates = [gathered(moves[state]) for state in states]
    initial = gathered(list(start.items()))
    if stopped:
        chain = Chain((*_names(states), FAILED), (*rates, {}), initial, frozenset([len(states)]))
    else:
        chain = Chain(tuple(_names(states)), tuple(rates), initial, frozenset(index[x] for x in states if not up[x]))
    return SystemChain(rules, states, chain)


def _names(states: Sequence[State]) -> list[str]:
    """The numbers of failed units, as in (1,0). States that share them are (1,1)a, (1,1)b, and so on."""
    names = []
    for down, run in groupby(states, lambda state: state.down):
        stem = f"({','.join(map(str, down))})" if len(down) > 1 else str(down[0])
        count = len(list(run))
        names += [stem + _letters(k) for k in range(count)] if count > 1 else [stem]
    return names


def _letters(index: int) -> str:
    before, last = divmod(index, len(ascii_lowercase))
    return (_letters(before - 1) if before else "") + ascii_lowercase[last]
