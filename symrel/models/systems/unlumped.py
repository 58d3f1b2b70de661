"""The rules of a system for each unit on its own, in floats: a second reading of the design, for cross-checks.

It takes plain data from the design and shares no code with the chains, the lumps or the gates that it checks.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from enum import Enum, auto
from typing import NamedTuple, TypeAlias

import sympy
from mpmath import mpf
from sympy.core.evalf import PrecisionExhausted

from symrel.algebra import guarded
from symrel.algebra.names import Values
from symrel.errors import InputError, OutOfReachError
from symrel.models.systems.blocks import Block, Group, Network
from symrel.models.systems.design import Component, SystemDesign
from symrel.numerics.reference import UndecidedError

Unit: TypeAlias = tuple[str, int]  # a component, and the number of one of its copies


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


class UnlumpedRules:
    """How a design moves at a point. Rates are mpmath's floats, which neither overflow nor underflow.

    The components in `unrepaired` stay down. Any method raises `UndecidedError` for a rate that has no real value.
    """

    def __init__(self, design: SystemDesign, point: Values, unrepaired: Iterable[str] = ()) -> None:
        self.design, self._point, self._unrepaired = design, point, set(unrepaired)
        self._numbers: dict[sympy.Expr, mpf] = {}
        self.components = {component.name: component for component in design.components}
        self.copies = {c.name: [(c.name, k) for k in range(self._whole(c.count))] for c in design.components}
        self.units = [unit for copies in self.copies.values() for unit in copies]
        self._crews = len(self.units) if design.crews is None else self._whole(design.crews)
        self.blocks = _outside_in(design.layout)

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

    def is_up(self, down: Iterable[Unit]) -> bool:
        return self._working(self.blocks, Counter(name for name, _ in down))[id(self.design.layout)]

    def _working(self, blocks: list[Block], failed: Counter[str], *, condition: bool = False) -> dict[int, bool]:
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
                    if isinstance(part, str) and not (condition and block.kind == "parallel"):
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

    def _in_service(self, down: frozenset[Unit], failed: Counter[str]) -> set[Unit]:
        """The units that are called on. A standby group calls on its parts in turn, until one works."""
        works = self._working(self.blocks, failed)
        serving: set[Unit] = set()
        called = [self.design.layout]
        for block in called:
            if isinstance(block, str):
                serving.update(self.copies[block])
            elif isinstance(block, Network) or block.kind != "standby":
                called += _parts(block)
            else:
                for part in block.parts:
                    if not isinstance(part, str):
                        called.append(part)
                        if works[id(part)]:
                            break
                    elif spare := next((unit for unit in self.copies[part] if unit not in down), None):
                        serving.add(spare)
                        break
        return serving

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
        failed = Counter(name for name, _ in state.down)
        serving = self._in_service(state.down, failed)
        for name, component in self.components.items():
            working = [unit for unit in self.copies[name] if unit not in state.down]
            if component.failure is not None and working:
                rate = self._rate_in_service(component, failed) if serving.intersection(working) else mpf(0)
                for unit in working:
                    yield Event.FAILURE, unit, rate if unit in serving else self.number(component.dormant)
        for unit in sorted(state.delayed):
            component = self.components[unit[0]]
            yield Event.SUPPORT, unit, self.rate(component, component.support, "mtts")
        for unit in sorted(state.in_repair):
            component = self.components[unit[0]]
            yield Event.REPAIR, unit, self.rate(component, component.repair, "mttr")

    def after(self, state: UnitStates, event: Event, unit: Unit) -> UnitStates:
        down, delayed, queue, in_repair = state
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
        return UnitStates(down, delayed, queue, in_repair)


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
