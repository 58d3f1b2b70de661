"""Cross-checks at any size: what was built from a design is held to the unlumped rules on a seeded sample of states.

Each function takes a sized design, and raises `CrossCheckError` at the first difference.
"""

import math
import random
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import attrgetter
from typing import TypeVar

import sympy
from mpmath import mpf

from symrel.algebra.names import Values
from symrel.algebra.shapes import plain
from symrel.errors import CrossCheckError
from symrel.models.lifetimes.law import Law
from symrel.models.markov.chain import Chain
from symrel.models.markov.rewards.chain import RewardChain
from symrel.models.structures.logic import Logic, simulate
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.states import State
from symrel.models.systems.unlumped import Event, Unit, UnitStates, UnlumpedRules
from symrel.numerics.reference import UndecidedError

_Item = TypeVar("_Item")
_Key = TypeVar("_Key", bound=Hashable)

_MOST_SAMPLES = 24
_MOST_WORK = 20_000  # the samples, times the blocks and units that each goes through
_TOLERANCE = 1e-9


def _seeded_point(design: SystemDesign) -> Values:
    """Values between 0.1 and 0.9. They need not meet the model's conditions: equal rates are equal anywhere."""
    exprs = {
        expr
        for c in design.components
        for expr in (
            c.p,
            c.failure,
            c.repair,
            c.support,
            c.dormant,
            c.start,
            c.capacity,
            *(load.rate for load in c.loads),
        )
        if expr is not None
    }
    generator = random.Random(0)
    symbols = sorted({x for expr in exprs for x in expr.free_symbols}, key=attrgetter("name"))
    return {x: sympy.Rational(generator.randint(10**5, 9 * 10**5), 10**6 + 3) for x in symbols}


def _samples(work: int) -> int:
    return max(1, min(_MOST_SAMPLES, _MOST_WORK // work))


def sample_of(items: Sequence[_Item]) -> list[_Item]:
    """A seeded sample, which is all of them if they are few."""
    return random.Random(0).sample(items, min(len(items), _MOST_SAMPLES))


def _require(agrees: bool, what: str) -> None:
    if not agrees:
        raise CrossCheckError(
            f"{what} does not follow the rules of the components. Nothing was written. "
            "This is a fault in symrel: please report it with the model."
        )


def _same(first: Mapping[_Key, Sequence[mpf]], second: Mapping[_Key, Sequence[mpf]]) -> bool:
    """Whether the terms under each key have the same sum."""
    for key in first.keys() | second.keys():
        terms = [*first.get(key, ()), *(-x for x in second.get(key, ()))]
        if abs(sum(terms)) > _TOLERANCE * sum(map(abs, terms)):
            return False
    return True


def confirm_structure(design: SystemDesign, top: Logic) -> None:
    """Units fail in a random order. The gates must give way at the very failure that brings the blocks down."""
    rules, generator = UnlumpedRules(design, {}), random.Random(0)
    units = list(rules.units)
    orders = _samples((len(rules.blocks) + len(units)) * len(units).bit_length())
    failed: dict[str, int] = defaultdict(int)  # bit 2k is the last up state of order k, and bit 2k + 1 the next state
    for k in range(orders):
        generator.shuffle(units)
        fatal = bisect_left(range(len(units)), True, key=lambda count: not rules.is_up(units[: count + 1]))
        for place, (name, copy) in enumerate(units[: fatal + 1]):
            failed[design.copies[name][copy]] |= (0b11 if place < fatal else 0b10) << 2 * k
    _require(simulate(top, failed, 2 * orders) == int("10" * orders, 2), "The structure function")


def confirm_kinds(
    design: SystemDesign, kind_of: Callable[[str], Component], law_of: Callable[[Component], Law]
) -> None:
    """The kind that stands for a unit must have the rates or the probability that were typed, and so must its law."""
    rules = UnlumpedRules(design, _seeded_point(design))
    for component in sample_of([component for component in design.components if not component.module]):
        kind, what = kind_of(design.copies[component.name][-1]), f"The model of {component.name}"
        law = law_of(kind)
        if component.life is not None:
            _require(law == component.life, what)
            continue
        with suppress(UndecidedError):
            typed = [
                rules.rate(component, component.failure, "mttf"),
                rules.rate(component, component.repair, "mttr"),
                rules.rate(component, component.support, "mtts"),
            ]
            rates = [kind.failure, kind.repair, kind.support]
            if component.p is None:
                typed, rates = [*typed, typed[0]], [*rates, law.constant_rate]
            else:
                typed, rates = [*typed, *rules.at_start(component)], [*rates, law.reliability, law.unreliability]
            built = [rules.number(plain(rate or sympy.S.Zero)) for rate in rates]
            _require(all(_same({0: [x]}, {0: [y]}) for x, y in zip(typed, built, strict=True)), what)


def confirm_stages(design: SystemDesign, stages: Sequence[SystemDesign]) -> None:
    """Along a random history, the stages together must be up when the system is, and move as it does."""
    _confirm_history(design, stages, all)


def confirm_modules(design: SystemDesign, outer: SystemDesign) -> None:
    """The same of a system whose modules have become components. It must also give way at the same failure."""
    whole, around = UnlumpedRules(design, {}), UnlumpedRules(outer, {})
    inside = {name: UnlumpedRules(module, {}) for name, module in outer.modules.items()}

    def is_up(down: Iterable[Unit], modules_up: Iterable[bool]) -> bool:
        lost = [(name, 0) for name, up in zip(inside, modules_up, strict=True) if not up]
        return around.is_up([*down, *lost])

    units, generator = list(whole.units), random.Random(0)
    for _ in range(_samples((len(whole.blocks) + len(units)) * len(units).bit_length())):
        generator.shuffle(units)
        fatal = bisect_left(range(len(units)), True, key=lambda count: not whole.is_up(units[: count + 1]))
        for down, wanted in ((units[:fatal], True), (units[: fatal + 1], False)):
            _require(is_up(down, (x.is_up(down) for x in inside.values())) == wanted, "The split into blocks")
    _confirm_history(design, [outer, *outer.modules.values()], None)


def _confirm_history(
    design: SystemDesign, split: Sequence[SystemDesign], combine: Callable[[Iterable[bool]], bool] | None
) -> None:
    """`combine` tells from the parts whether the system is up. Without it, only their moves are compared."""
    point, generator = _seeded_point(design), random.Random(0)
    # A system that stops is split only up to its first failure, so the stop does not matter.
    whole, *parts = (UnlumpedRules(replace(x, stops_while_down=False), point) for x in (design, *split))
    state, states = UnitStates(), [UnitStates() for _ in parts]
    with suppress(UndecidedError):
        for _ in range(1 + _samples(20 * len(whole.blocks))):
            events = {(event, unit): [rate] for event, unit, rate in whole.events(state)}
            pairs = list(zip(parts, states, strict=True))
            apart = [((event, unit), [rate]) for part, own in pairs for event, unit, rate in part.events(own)]
            each_up = (part.is_up(own.down, own.claims) for part, own in pairs)
            agrees = (
                len(apart) == len(events)
                and _same(events, dict(apart))
                and (combine is None or combine(each_up) == whole.is_up(state.down, state.claims))
            )
            _require(agrees, "The split into blocks")
            if not events:
                return
            event, unit = generator.choice(list(events))
            state = whole.after(state, event, unit)
            states = [part.after(own, event, unit) if unit[0] in part.copies else own for part, own in pairs]


def confirm_chain(
    design: SystemDesign, lumps: Sequence[tuple[str, ...]], states: Sequence[State], chain: Chain
) -> None:
    """A state of the chain is given random units. It must be up or down as they are, and move as they do.

    `states` holds the meaning of each state of the chain but F.
    """
    sampler = _ChainSampler(design, lumps, states, chain, {})
    count = min(len(states), _samples(len(sampler.rules.blocks) + len(sampler.rules.units) + len(lumps) ** 2))
    for index in dict.fromkeys([0, *sampler.generator.sample(range(len(states)), count)] if states else ()):
        with suppress(UndecidedError):
            _require(sampler.agrees_at(index), f"The state {chain.states[index]} of the system's chain")


def confirm_capacities(
    design: SystemDesign, lumps: Sequence[tuple[str, ...]], states: Sequence[State], chain: RewardChain, held: Values
) -> None:
    """A state of the chain must earn what random units deliver in it. `held` keeps the order of the capacities."""
    sampler = _ChainSampler(design, lumps, states, chain, held)
    for index in sample_of(range(len(states)))[: _samples(len(sampler.rules.blocks) + len(sampler.rules.units))]:
        with suppress(UndecidedError):
            delivered = sampler.rules.delivered(sampler.unlumped(states[index]))
            earned = sampler.rules.number(chain.in_states.get(index, sympy.S.Zero))
            _require(_same({0: [delivered]}, {0: [earned]}), f"The capacity in the state {chain.states[index]}")


class _ChainSampler:
    """A comparison of single states of a lumped chain with the unlumped rules."""

    def __init__(
        self,
        design: SystemDesign,
        lumps: Sequence[tuple[str, ...]],
        states: Sequence[State],
        chain: Chain,
        held: Values,
    ) -> None:
        self.rules, self.generator = UnlumpedRules(design, {**_seeded_point(design), **held}), random.Random(0)
        self._states, self._chain = states, chain
        self._members = [[unit for name in lump for unit in self.rules.copies[name]] for lump in lumps]
        self._lump_of = {name: k for k, lump in enumerate(lumps) for name in lump}

    def unlumped(self, state: State) -> UnitStates:
        down = [self.generator.sample(units, count) for units, count in zip(self._members, state.down, strict=True)]
        everything = frozenset(unit for units in down for unit in units)
        delayed = frozenset(
            [units.pop() for units, count in zip(down, state.delayed, strict=True) for _ in range(count)]
        )
        queue = tuple(down[k].pop() for k in state.queue)
        others = (unit for units in down for unit in units)
        in_repair = frozenset(unit for unit in others if self.rules.components[unit[0]].repair is not None)
        return UnitStates(everything, delayed, queue, in_repair, state.claims)

    def _lumped(self, state: UnitStates) -> State:
        def counts(units: frozenset[Unit]) -> tuple[int, ...]:
            found = [0] * len(self._members)
            for name, count in Counter(name for name, _ in units).items():
                found[self._lump_of[name]] += count
            return tuple(found)

        queue = tuple(self._lump_of[name] for name, _ in state.queue)
        return State(counts(state.down), counts(state.delayed), queue, state.claims)

    def _share_at_start(self, state: State) -> mpf:
        share = mpf(1)
        for units, count in zip(self._members, state.down, strict=True):
            works, fails = self.rules.at_start(self.rules.components[units[0][0]])
            share *= fails**count * works ** (len(units) - count)
            if share != 0:
                share *= math.comb(len(units), count)
        return share

    def agrees_at(self, index: int) -> bool:
        rules, chain = self.rules, self._chain
        state = self.unlumped(self._states[index])
        if rules.is_up(state.down, state.claims) == (index in chain.down):
            return False
        share = rules.number(chain.initial.get(index, sympy.S.Zero))
        if not _same({0: [share]}, {0: [self._share_at_start(self._states[index])]}):
            return False
        # None stands for F.
        built = {
            self._states[j] if j < len(self._states) else None: [rules.number(x)] for j, x in chain.rates[index].items()
        }
        alike: dict[tuple[Event, int, bool], list[tuple[Unit, mpf]]] = defaultdict(list)
        serving = rules.serving(state)
        for event, unit, rate in rules.events(state):
            if rate != 0:
                alike[event, self._lump_of[unit[0]], unit in serving].append((unit, rate))
        expected: dict[State | None, list[mpf]] = defaultdict(list)
        stopped, tested = len(self._states) < len(chain.states), 0
        for (event, *_), moves in alike.items():
            rates = [rate * count for rate, count in Counter(rate for _, rate in moves).items()]
            for after, chance in rules.outcomes(state, event, self.generator.choice(moves)[0]):
                end: State | None = self._lumped(after)
                if end == self._states[index]:
                    continue
                if stopped and end not in built:
                    end, tested = None, tested + 1
                    if tested <= _MOST_SAMPLES // 4 and rules.is_up(after.down, after.claims):
                        return False
                expected[end] += [rate * chance for rate in rates]
        return _same(built, expected)
