"""The states of a system of components, and the moves between them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import product
from math import comb, factorial, prod
from typing import NamedTuple, TypeAlias

import sympy

from symrel.algebra.printing import python_text
from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.building import MOST_STATES
from symrel.models.markov.chain import is_zero, multiple
from symrel.models.systems.blocks import Block, Claim, Group, mentions, needed, width, works
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.service import in_service, renewed_claims, unserved

_MOST_STARTS = 5000
_MOST_TRIED = 200
_REMEMBERED = 2048

_Failures: TypeAlias = Sequence[tuple[sympy.Expr, int]]  # rates, each with the change in the units in service


class State(NamedTuple):
    """A state of a lumped chain, as counts for each lump of identical units."""

    down: tuple[int, ...]
    delayed: tuple[int, ...]  # of those, the units whose support has not come yet
    queue: tuple[int, ...]  # the lumps of the units that wait for a crew, first come first
    claims: tuple[Claim, ...] = ()  # the groups that need each exclusive spare, first come first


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
        self._may_not_start = [k for k, kind in enumerate(self.kinds) if kind.start != 1]
        self._crews = None if design.crews is None else int(design.crews)
        # States that differ only in their queue or their delays share these.
        self._works = lru_cache(_REMEMBERED)(self._works_with)
        self._failing = lru_cache(_REMEMBERED)(self._failure_rates)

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
        stopped = stopped or self.design.stops_while_down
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
        return self._works(State(state.down, (), (), state.claims))

    def _works_with(self, state: State) -> bool:
        design, down = self.design, self.failed_copies(state)
        return works(design.layout, design.counts, down, unserved(design, down, state.claims))

    def in_repair(self, state: State, lump: int) -> int:
        if self.kinds[lump].repair is None:
            return 0
        return state.down[lump] - state.delayed[lump] - state.queue.count(lump)

    def moves(self, state: State) -> Iterator[tuple[State, sympy.Expr]]:
        """Each event, with the demands that it makes on spares."""
        started, failing = self._failing(State(state.down, (), (), state.claims))
        for end, rate, lump, change in self._events(state, failing):
            if not self._may_not_start:
                yield self._with_claims(end), rate
                continue
            for last, share in self._demands(end, _changed(started, lump, change)):
                if last != state:
                    yield last, rate * share

    def _failure_rates(self, state: State) -> tuple[tuple[int, ...], Sequence[_Failures]]:
        """For each lump, the number of its units in service, and its ways to fail."""
        down = self.failed_copies(state)
        running = in_service(self.design, down, state.claims)[0]
        failing: list[list[tuple[sympy.Expr, int]]] = [[] for _ in self.kinds]
        stopped = self.design.stops_while_down and not self.is_up(state)
        for k, kind in enumerate(self.kinds):
            if kind.failure is not None and state.down[k] < self.sizes[k] and not stopped:
                active = [(running[x], self.design.named[x]) for x in self.lumps[k] if running[x]]
                if active:
                    failing[k].append((total([_times(n, self._rate_in_service(c, down)) for n, c in active]), -1))
                if waiting := self.sizes[k] - state.down[k] - sum(n for n, _ in active):
                    failing[k].append((_times(waiting, kind.dormant), 0))
        return self._per_lump(running) if self._may_not_start else (), failing

    def _events(self, state: State, failing: Sequence[_Failures]) -> Iterator[tuple[State, sympy.Expr, int, int]]:
        """Each with its end, its rate, its lump, and the change in the units of that lump that need no start."""
        busy = self._crews_are_busy(state)
        for k, kind in enumerate(self.kinds):
            for rate, change in failing[k]:
                yield self._failed(state, k, busy), rate, k, change
            if kind.support is not None and state.delayed[k]:
                queue = (*state.queue, k) if busy and kind.repair is not None else state.queue
                end = State(state.down, _changed(state.delayed, k, -1), queue, state.claims)
                yield end, _times(state.delayed[k], kind.support), k, 0
            if kind.repair is not None and (count := self.in_repair(state, k)):
                end = State(_changed(state.down, k, -1), state.delayed, state.queue[1:], state.claims)
                yield end, _times(count, kind.repair), k, 1

    def _crews_are_busy(self, state: State) -> bool:
        if state.queue or self._crews is None:
            return bool(state.queue)
        return sum(self.in_repair(state, k) for k in range(len(self.lumps))) >= self._crews

    def _failed(self, state: State, lump: int, crews_are_busy: bool) -> State:
        down, kind = _changed(state.down, lump, 1), self.kinds[lump]
        if kind.support is not None:
            return State(down, _changed(state.delayed, lump, 1), state.queue, state.claims)
        queue = (*state.queue, lump) if crews_are_busy and kind.repair is not None else state.queue
        return State(down, state.delayed, queue, state.claims)

    def _with_claims(self, state: State) -> State:
        if not self.design.exclusive_places:
            return state
        return state._replace(claims=renewed_claims(self.design, self.failed_copies(state), state.claims))

    def _per_lump(self, counts: Mapping[str, int]) -> tuple[int, ...]:
        return tuple(sum(counts[name] for name in lump) for lump in self.lumps)

    def _demands(self, state: State, started: tuple[int, ...]) -> Iterator[tuple[State, sympy.Expr]]:
        """Where the starts lead, with their probabilities. Each round tries one more unit that is called on."""
        pending = {(self._with_claims(state), started): sympy.S.One}
        while pending:
            cases, pending = pending, defaultdict(lambda: sympy.S.Zero)
            for (state, started), share in cases.items():
                called = self._per_lump(in_service(self.design, self.failed_copies(state), state.claims)[0])
                k = next((k for k in self._may_not_start if called[k] > started[k]), None)
                if k is None:
                    yield state, share
                    continue
                failed = self._with_claims(self._failed(state, k, self._crews_are_busy(state)))
                pending[state, _changed(started, k, 1)] += share * self.kinds[k].start
                pending[failed, started] += share * (1 - self.kinds[k].start)
            if len(pending) > _MOST_STARTS:
                raise too_many_states()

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
