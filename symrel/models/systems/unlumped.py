"""The rules of a system for each unit on its own, in floats: a second reading of the design, for cross-checks.

It takes plain data from the design and shares no code with the chains, the lumps or the gates that it checks.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import sympy
from mpmath import mpf
from sympy.core.evalf import PrecisionExhausted

from symrel.algebra import guarded
from symrel.algebra.names import Values
from symrel.errors import InputError, OutOfReachError
from symrel.models.systems.blocks import Block, Claim, Group, Network
from symrel.models.systems.design import Component, SystemDesign
from symrel.numerics.reference import UndecidedError

Unit: TypeAlias = tuple[str, int]  # a component, and the number of one of its copies

_MOST_DRAWS = 300


class Event(Enum):
    """What can happen to a unit."""

    FAILURE = auto()
    SUPPORT = auto()
    REPAIR = auto()


class UnitStates(NamedTuple):
    """A state of the system that names each failed unit. One that is down for good is only in `down`."""

    down: frozenset[Unit] = frozenset()
    delayed: frozenset[Unit] = frozenset()  # they wait for support
    queue: tuple[Unit, ...] = ()  # they wait for a crew, first come first
    in_repair: frozenset[Unit] = frozenset()
    claims: tuple[Claim, ...] = ()  # the groups that need each exclusive spare, first come first


class UnlumpedRules:
    """How a design moves at a point. Rates are mpmath's floats, which neither overflow nor underflow.

    The components in `unrepaired` stay down. Any method raises `UndecidedError` for a rate that has no real value.
    """

    def __init__(self, design: SystemDesign, point: Values, unrepaired: Iterable[str] = ()) -> None:
        self.design, self._point, self._unrepaired = design, point, set(unrepaired)
        self._numbers: dict[sympy.Expr, mpf] = {}
        self.components = {component.name: component for component in design.components}
        self._causes = {name: cause for cause in design.common_causes for name in cause.members}
        self._shares = {name: 1 - cause.beta for name, cause in self._causes.items()}  # of the failure rate
        for cause in design.common_causes:
            one = sympy.S.One
            self.components[cause.name] = replace(design.named[cause.members[0]], name=cause.name, count=one, start=one)
            self._shares[cause.name] = cause.beta
        self.copies = {c.name: [(c.name, k) for k in range(self._whole(c.count))] for c in self.components.values()}
        self.units = [unit for copies in self.copies.values() for unit in copies]
        self._crews = len(self.units) if design.crews is None else self._whole(design.crews)
        self.blocks = _outside_in(design.layout)
        named = Counter(part for block in set(self.blocks) if isinstance(block, Group) for part in block.parts)
        self._exclusive = {c.name for c in design.components if c.exclusive and named[c.name] > 1}
        self._may_not_start = [unit for unit in self.units if self.components[unit[0]].start != 1]

    def _whole(self, expr: sympy.Expr) -> int:
        return int(guarded.substitute(expr, self._point))

    def number(self, expr: sympy.Expr) -> mpf:
        if expr not in self._numbers:
            try:
                value = guarded.substitute(expr, self._point)
                value = value if value.is_Rational else value.evalf(20, strict=True)
            except (InputError, OutOfReachError, PrecisionExhausted):
                raise UndecidedError("reason.undefined") from None
            if not (value.is_Rational or value.is_Float):
                raise UndecidedError("reason.undefined")
            self._numbers[expr] = mpf(value.p) / value.q if value.is_Rational else mpf(value)
        return self._numbers[expr]

    def rate(self, component: Component, rate: sympy.Expr | None, mean_time: str) -> mpf:
        """One of the component's rates: from its mean time, if that is what was typed."""
        if rate is None:
            return mpf(0)
        typed = dict(component.typed).get(mean_time)
        return self.number(rate) if typed is None else 1 / self.number(typed)

    def at_start(self, component: Component) -> tuple[mpf, mpf]:
        """The probabilities that a copy works at t = 0, and that it is down."""
        if component.p is None:
            return mpf(1), mpf(0)
        if (q := dict(component.typed).get("q")) is not None:
            return self.number(1 - q), self.number(q)
        return self.number(component.p), self.number(1 - component.p)

    def is_up(self, down: Iterable[Unit], claims: tuple[Claim, ...] | None = None) -> bool:
        """Without `claims`, a spare serves every group that names it."""
        failed = self._failed(down)
        lent = None if claims is None else self._lent(claims, failed)
        return self._working(self.blocks, failed, lent)[id(self.design.layout)]

    def _failed(self, down: Iterable[Unit]) -> Counter[str]:
        """The copies that are down, on their own or by a common cause."""
        failed = Counter(name for name, _ in down)
        for name, cause in self._causes.items():
            if failed[cause.name]:
                failed[name] = len(self.copies[name])
        return failed

    def _lent(self, claims: tuple[Claim, ...], failed: Counter[str]) -> list[Claim]:
        """The claims that are met: for each spare, the earliest, while working copies last."""
        lent = []
        for name in self._exclusive:
            lent += [claim for claim in claims if claim[0] == name][: len(self.copies[name]) - failed[name]]
        return lent

    def _working(
        self, blocks: list[Block], failed: Counter[str], lent: list[Claim] | None = None, *, condition: bool = False
    ) -> dict[int, bool]:
        """Whether each block works, by its id. In a `condition` such as "M and B", M is any one of its copies."""
        works: dict[int, bool] = {}
        for block in reversed(blocks):
            if isinstance(block, str):
                works[id(block)] = failed[block] == 0
            elif isinstance(block, Network):
                works[id(block)] = _connected(block, works)
            else:
                good = bad = 0
                for part in block.parts:
                    if lent is not None and part in self._exclusive and (part, block) not in lent:
                        bad += 1
                    elif isinstance(part, str) and not (condition and block.kind == "parallel"):
                        good, bad = good + len(self.copies[part]) - failed[part], bad + failed[part]
                    elif works[id(part)]:
                        good += 1
                    else:
                        bad += 1
                works[id(block)] = bad < self._fatal(block, good + bad)
        return works

    def _fatal(self, group: Group, parts: int) -> int:
        """The number of failed parts that brings the group down."""
        k = 0 if group.k is None else self._whole(group.k)
        return {"series": 1, "parallel": parts, "standby": parts, "atleast": k, "kofn": parts - k + 1}[group.kind]

    def _in_service(self, state: UnitStates) -> tuple[set[Unit], list[Claim]]:
        """The units that are called on, and the exclusive spares that groups ask for, in reading order."""
        failed = self._failed(state.down)
        lent = self._lent(state.claims, failed)
        works = self._working(self.blocks, failed, lent)
        serving: set[Unit] = set()
        asked: list[Claim] = []
        called: list[tuple[Block, Group | None]] = [(self.design.layout, None)]  # each with its standby group
        while called:
            block, group = called.pop()
            if isinstance(block, Group) and block.kind == "standby":
                called += [(part, block) for part in reversed(self._tried(block, state, lent, works))]
            elif not isinstance(block, str):
                called += [(part, None) for part in reversed(_parts(block))]
            elif group is not None and block in self._exclusive:
                asked.append((block, group))
            else:
                serving.update(self._intact(block, state)[: None if group is None else 1])
                if block in self._causes:
                    serving.add((self._causes[block].name, 0))
        for name, count in Counter(name for name, _ in set(asked).intersection(lent)).items():
            serving.update(self._intact(name, state)[:count])
        return serving, asked

    def _intact(self, name: str, state: UnitStates) -> list[Unit]:
        """The copies that have not failed on their own."""
        return [unit for unit in self.copies[name] if unit not in state.down]

    def _tried(self, group: Group, state: UnitStates, lent: list[Claim], works: Mapping[int, bool]) -> list[Block]:
        """A standby group calls on its parts in turn, until one works.

        During a common cause, its members that follow one another keep one intact unit in service between them.
        """
        tried: list[Block] = []
        covered = None
        for part in group.parts:
            cause = self._causes.get(part) if isinstance(part, str) else None
            if cause is not None and cause is covered:
                continue
            tried.append(part)
            covered = None
            if not isinstance(part, str):
                serves = works[id(part)]
            elif part in self._exclusive:
                serves = (part, group) in lent
            else:
                serves = bool(self._intact(part, state))
            if serves and cause is not None and (cause.name, 0) in state.down:
                covered = cause
            elif serves:
                break
        return tried

    def delivered(self, state: UnitStates) -> mpf:
        """The capacity of the system. A unit without one sets no limit."""
        failed = self._failed(state.down)
        lent = self._lent(state.claims, failed)
        works = self._working(self.blocks, failed, lent)
        flows: dict[int, mpf] = {}
        for block in reversed(self.blocks):
            if isinstance(block, str):
                capacity = self.components[block].capacity
                flows[id(block)] = mpf("inf") if capacity is None else self.number(capacity)
                continue
            assert isinstance(block, Group)
            each = []
            for part in block.parts:
                if not isinstance(part, str):
                    each += [flows[id(part)]] if works[id(part)] else []
                elif part not in self._exclusive or (part, block) in lent:
                    each += [flows[id(part)]] * (len(self.copies[part]) - failed[part])
            if block.kind == "series":
                flows[id(block)] = min(each, default=mpf(0))
            else:
                flows[id(block)] = sum(each[:1] if block.kind == "standby" else each, mpf(0))
        return flows[id(self.design.layout)] if works[id(self.design.layout)] else mpf(0)

    def _rate_in_service(self, component: Component, failed: Counter[str]) -> mpf:
        """Of the loads that apply, the one whose condition takes the most failures sets the rate."""
        rates = {0: {self.rate(component, component.failure, "mttf")}}
        for load in component.loads:
            if not self._working(_outside_in(load.relief), failed, condition=True)[id(load.relief)]:
                rates.setdefault(self._fewest_failures(load.relief), set()).add(self.number(load.rate))
        rate, *tied = rates[max(rates)]
        if tied:
            raise UndecidedError("reason.undefined")
        return rate

    def _fewest_failures(self, condition: Block) -> int:
        if not isinstance(condition, Group):
            return 1
        costs = []
        for part in condition.parts:
            times = len(self.copies[part]) if isinstance(part, str) and condition.kind != "parallel" else 1
            costs += [self._fewest_failures(part)] * times
        return sum(sorted(costs)[: self._fatal(condition, len(costs))])

    def events(self, state: UnitStates) -> Iterator[tuple[Event, Unit, mpf]]:
        """All that can happen next, each with its rate, which may be 0."""
        failed, serving = self._failed(state.down), self._in_service(state)[0]
        stopped = self.design.stops_while_down and not self.is_up(state.down, state.claims)
        for name, component in self.components.items():
            working = self._intact(name, state)
            if component.failure is not None and working and not stopped:
                rate = self._rate_in_service(component, failed) if serving.intersection(working) else mpf(0)
                share = self.number(self._shares.get(name, sympy.S.One))
                for unit in working:
                    yield Event.FAILURE, unit, share * (rate if unit in serving else self.number(component.dormant))
        for unit in sorted(state.delayed):
            component = self.components[unit[0]]
            yield Event.SUPPORT, unit, self.rate(component, component.support, "mtts")
        for unit in sorted(state.in_repair):
            component = self.components[unit[0]]
            yield Event.REPAIR, unit, self.rate(component, component.repair, "mttr")

    def after(self, state: UnitStates, event: Event, unit: Unit) -> UnitStates:
        """The state that follows if every spare starts."""
        down, delayed, queue, in_repair, claims = state
        component = self.components[unit[0]]
        match event:
            case Event.FAILURE:
                down |= {unit}
                if component.repair is not None and component.name not in self._unrepaired:
                    if component.support is None:
                        queue += (unit,)
                    else:
                        delayed |= {unit}
            case Event.SUPPORT:
                delayed, queue = delayed - {unit}, (*queue, unit)
            case Event.REPAIR:
                down, in_repair = down - {unit}, in_repair - {unit}
        if queue and len(in_repair) < self._crews:
            in_repair, queue = in_repair | {queue[0]}, queue[1:]
        state = UnitStates(down, delayed, queue, in_repair, claims)
        return self._reclaimed(state) if self._exclusive else state

    def _reclaimed(self, state: UnitStates) -> UnitStates:
        asked = self._in_service(state)[1]
        claims = [claim for claim in state.claims if claim in asked]
        if len(claims) == len(state.claims):
            claims += [claim for claim in asked if claim not in claims][:1]
        renewed = state._replace(claims=tuple(sorted(claims, key=lambda claim: claim[0])))
        return state if renewed == state else self._reclaimed(renewed)

    def outcomes(self, state: UnitStates, event: Event, unit: Unit) -> list[tuple[UnitStates, mpf]]:
        """The states that can follow, with their probabilities: each unit that enters service may fail to start."""
        if not self._may_not_start:
            return [(self.after(state, event, unit), mpf(1))]
        found, cases = [], [(self.after(state, event, unit), self._in_service(state)[0] | {unit}, mpf(1))]
        for now, running, chance in cases:
            entering = self._in_service(now)[0] - running
            if (spare := next((x for x in self._may_not_start if x in entering), None)) is None:
                found.append((now, chance))
                continue
            if len(cases) > _MOST_DRAWS:
                raise UndecidedError("reason.size")
            start = self.components[spare[0]].start
            cases.append((now, running | {spare}, chance * self.number(start)))
            cases.append((self.after(now, Event.FAILURE, spare), running, chance * self.number(1 - start)))
        return [(end, chance) for end, chance in found if chance != 0]

    def serving(self, state: UnitStates) -> set[Unit]:
        """The units in service."""
        return self._in_service(state)[0]


def _parts(block: Group | Network) -> list[Block]:
    return [link.block for link in block.links] if isinstance(block, Network) else list(block.parts)


def _outside_in(top: Block) -> list[Block]:
    """Every block, each before its parts."""
    blocks = [top]
    for block in blocks:
        if not isinstance(block, str):
            blocks += _parts(block)
    return blocks


def _connected(network: Network, works: Mapping[int, bool]) -> bool:
    leads_to: dict[str, list[str]] = {}
    for link in network.links:
        if works[id(link.block)]:
            leads_to.setdefault(link.start, []).append(link.end)
            if not link.directed:
                leads_to.setdefault(link.end, []).append(link.start)
    reached = [network.source]
    for node in reached:
        reached += leads_to.pop(node, [])
    return network.target in reached
