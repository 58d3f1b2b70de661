"""The states of a system of components, and the moves between them."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from math import comb, factorial, prod
from typing import NamedTuple

import sympy

from symrel.algebra.printing import python_text
from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.building import MOST_STATES
from symrel.models.markov.chain import is_zero, multiple
from symrel.models.systems.blocks import Block, Group, mentions, needed, parts_of, width, works
from symrel.models.systems.design import Component, SystemDesign

_MOST_STARTS = 5000
_MOST_TRIED = 200


class State(NamedTuple):
    """A state of a lumped chain, as counts for each lump of identical units."""

    down: tuple[int, ...]
    delayed: tuple[int, ...]  # of those, the units whose support has not come yet
    queue: tuple[int, ...]  # the lumps of the units that wait for a crew, first come first


def too_many_states() -> OutOfReachError:
    return OutOfReachError(
        f"The chain of this system is too large: at most {MOST_STATES} states are built, and fewer of many units. Give "
        "identical units one name and a count, use fewer units, or solve its parts one by one."
    )


class Rules:
    """The rules by which a sized design moves. `lumps` groups the components that are not told apart."""

    def __init__(self, design: SystemDesign, lumps: Sequence[tuple[str, ...]]) -> None:
        self.design, self.lumps = design, lumps
        self.kinds = [design.named[lump[0]] for lump in lumps]
        self.sizes = [sum(design.counts[name] for name in lump) for lump in lumps]

    @property
    def order_matters(self) -> bool:
        """Whether a repaired part of a standby group takes over from one that differs from it."""
        lump_of = {name: lump for lump in self.lumps for name in lump}
        return any(
            len({lump_of[part] if isinstance(part, str) else part for part in group.parts}) > 1
            and any(self.design.named[name].repair is not None for part in group.parts[:-1] for name in mentions(part))
            for group in self.design.standbys
        )

    def start(self) -> dict[State, sympy.Expr]:
        """Everything works, except that a unit with a fixed probability may be down from the start, and for good."""
        choices = [
            [(0, 1)] if c.p is None else [(k, comb(n, k) * c.p ** (n - k) * (1 - c.p) ** k) for k in range(n + 1)]
            for c, n in zip(self.kinds, self.sizes, strict=True)
        ]
        if prod(map(len, choices)) > _MOST_STARTS:
            raise too_many_states()
        shares = {
            State(tuple(k for k, _ in choice), (0,) * len(choice), ()): sympy.Mul(*(share for _, share in choice))
            for choice in product(*choices)
        }
        return {state: share for state, share in shares.items() if share != 0}

    def fewest_states(self, *, stopped: bool) -> int:
        """A lower bound, from one state that is reached: fewer failures, and other orders in its queue, are too."""
        surely = [c.failure is not None and not is_zero(c.failure) and not c.loads for c in self.kinds]
        if self.design.standbys:  # a spare fails only after others
            return 1
        down = [0] * len(self.lumps)
        for k in (k for k, fails in enumerate(surely) if fails):

            def is_down(count: int, k: int = k) -> bool:
                return stopped and not self.is_up(State((*down[:k], count, *down[k + 1 :]), (), ()))

            down[k] = max(0, bisect_left(range(self.sizes[k] + 1), True, key=is_down) - 1)
            if prod(n + 1 for n in down) > MOST_STATES or k > _MOST_TRIED:
                break
        waiting = sum(n > 0 and c.repair is not None for n, c in zip(down, self.kinds, strict=True))
        orders = 1 if self.design.crews is None else factorial(max(0, waiting - int(self.design.crews)))
        return max(prod(n + 1 for n in down), orders)

    def failed_copies(self, state: State) -> dict[str, int]:
        """For each component. The first members of a lump stand for whichever have failed."""
        return {
            name: count if len(lump) == 1 else int(place < count)
            for lump, count in zip(self.lumps, state.down, strict=True)
            for place, name in enumerate(lump)
        }

    def is_up(self, state: State) -> bool:
        return works(self.design.layout, self.design.counts, self.failed_copies(state))

    def in_repair(self, state: State, lump: int) -> int:
        if self.kinds[lump].repair is None:
            return 0
        return state.down[lump] - state.delayed[lump] - state.queue.count(lump)

    def moves(self, state: State) -> Iterator[tuple[State, sympy.Expr]]:
        down = self.failed_copies(state)
        running = self._running(down)
        crews = self.design.crews
        busy = crews is not None and sum(self.in_repair(state, k) for k in range(len(self.lumps))) >= int(crews)
        for k, kind in enumerate(self.kinds):
            queue = (*state.queue, k) if busy and kind.repair is not None else state.queue
            if kind.failure is not None and state.down[k] < self.sizes[k]:
                rate = total([self._failure_rate(name, running[name], down) for name in self.lumps[k]])
                if kind.support is None:
                    yield State(_changed(state.down, k, 1), state.delayed, queue), rate
                else:
                    yield State(_changed(state.down, k, 1), _changed(state.delayed, k, 1), state.queue), rate
            if kind.support is not None and state.delayed[k]:
                yield State(state.down, _changed(state.delayed, k, -1), queue), _times(state.delayed[k], kind.support)
            if kind.repair is not None and (count := self.in_repair(state, k)):
                yield State(_changed(state.down, k, -1), state.delayed, state.queue[1:]), _times(count, kind.repair)

    def _running(self, down: Mapping[str, int]) -> dict[str, int]:
        """The copies in service. A part of a standby group is called on once all the parts before it are down."""
        counts = self.design.counts
        if not self.design.standbys:
            return {name: counts[name] - down[name] for name in counts}
        running = dict.fromkeys(counts, 0)

        def call_on(block: Block) -> None:
            if isinstance(block, str):
                running[block] = counts[block] - down[block]
                return
            in_turn = isinstance(block, Group) and block.kind == "standby"
            for part in parts_of(block):
                if in_turn and isinstance(part, str):
                    if down[part] < counts[part]:
                        running[part] = max(running[part], 1)
                        return
                    continue
                call_on(part)
                if in_turn and works(part, counts, down):
                    return

        call_on(self.design.layout)
        return running

    def _failure_rate(self, name: str, running: int, down: Mapping[str, int]) -> sympy.Expr:
        component = self.design.named[name]
        waiting = self.design.counts[name] - down[name] - running
        in_service = [_times(running, self._rate_in_service(component, down))] if running else []
        return total([*in_service, _times(waiting, component.dormant)] if waiting else in_service)

    def _rate_in_service(self, component: Component, down: Mapping[str, int]) -> sympy.Expr:
        """Of the loads that apply, the one whose condition takes the most failures."""
        counts = self.design.counts
        loads = [load for load in component.loads if not works(load.relief, counts, down)]
        if not loads:
            return component.failure
        most = max(_fewest_failures(load.relief, counts) for load in loads)
        first, *others = (load for load in loads if _fewest_failures(load.relief, counts) == most)
        for other in (other for other in others if other.rate != first.rate):
            both = " and ".join(dict.fromkeys(mentions(first.relief) + mentions(other.relief)))
            raise InputError(
                f"[components]: {component.name}: loaded: the rates {python_text(first.rate)} and "
                f'{python_text(other.rate)} can apply at once. Add the rate for that case, as in "{both}" = "k".'
            )
        return first.rate


@lru_cache(maxsize=10_000)
def _times(count: int, rate: sympy.Expr) -> sympy.Expr:
    return multiple(sympy.Integer(count), rate)


def total(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    return terms[0] if len(terms) == 1 else sympy.Add(*terms)


def _changed(counts: tuple[int, ...], index: int, step: int) -> tuple[int, ...]:
    return (*counts[:index], counts[index] + step, *counts[index + 1 :])


def _fewest_failures(block: Block, counts: Mapping[str, int]) -> int:
    if not isinstance(block, Group):
        return 1
    costs = [
        cost
        for part in block.parts
        for cost in ([1] * counts[part] if isinstance(part, str) else [_fewest_failures(part, counts)])
    ]
    return sum(sorted(costs)[: width(block, counts) - needed(block, counts) + 1])
