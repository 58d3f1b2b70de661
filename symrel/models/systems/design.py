"""A system as plain data: its blocks, its components and its repair crews."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, TypeAlias

import sympy

from symrel.algebra import guarded
from symrel.core.parameters import Parameters
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.models.lifetimes.law import Law
from symrel.models.markov.chain import is_zero
from symrel.models.systems.blocks import Block, Claim, Group, Network, groups, rewritten, walk, width
from symrel.models.systems.proof_tests import ProofTest

Spelling: TypeAlias = Literal["structure", "fails", "paths", "cuts", "network"]

MOST_UNITS = 20_000


@dataclass(frozen=True)
class Load:
    """A failure rate that applies while `relief` is down."""

    relief: Block
    rate: sympy.Expr


@dataclass(frozen=True)
class CommonCause:
    """An event that fails all the copies of its members at once. It has the share `beta` of their failure rate."""

    members: tuple[str, ...]
    beta: sympy.Expr

    @property
    def name(self) -> str:
        return "_".join(("CCF", *self.members))


@dataclass(frozen=True)
class Module:
    """A block of units that depend on each other and on nothing else. Those that differ only in names are equal."""

    pattern: "SystemDesign"  # with numbers for names
    design: "SystemDesign" = field(compare=False)


@dataclass(frozen=True)
class Component:
    """One kind of unit. It has one of `p`, `life`, `failure` and `module`.

    Mean times are held as rates: `support` is 1/mtts.
    """

    name: str
    count: sympy.Expr = sympy.S.One
    p: sympy.Expr | None = None
    life: Law | None = None
    failure: sympy.Expr | None = None
    repair: sympy.Expr | None = None
    support: sympy.Expr | None = None
    dormant: sympy.Expr = sympy.S.Zero
    loads: tuple[Load, ...] = ()
    start: sympy.Expr = sympy.S.One  # the probability that it starts, at each demand
    exclusive: bool | None = None  # whether it serves one standby group at a time; None if that was not said
    capacity: sympy.Expr | None = None
    proof_test: ProofTest | None = None
    module: Module | None = None  # the block that it stands for, in a system that has been split
    cause: CommonCause | None = field(default=None, compare=False)  # the common cause that it stands for, if any
    typed: tuple[tuple[str, sympy.Expr], ...] = field(default=(), compare=False)  # for cross-checks: mttf, q, …

    @property
    def behaviour(self) -> "Component":
        """What identical units share."""
        return replace(self, name="", count=sympy.S.One, loads=())

    @property
    def is_repaired(self) -> bool:
        return self.module.design.repaired if self.module else self.repair is not None


@dataclass(frozen=True)
class SystemDesign:
    """A system's layout, components and crews. Components stand in the order in which the layout names them.

    Counts, thresholds and crews may be written in the parameters; `sized` makes them numbers.
    """

    spelling: Spelling
    layout: Block
    components: tuple[Component, ...]
    crews: sympy.Expr | None = None  # None: each unit has its own
    common_causes: tuple[CommonCause, ...] = ()
    stops_while_down: bool = False  # nothing fails while the system is down

    def sized(self, parameters: Parameters) -> "SystemDesign":
        def whole(expr: sympy.Expr | None, place: str) -> sympy.Expr | None:
            return None if expr is None else sympy.Integer(parameters.count(expr, place))

        def with_threshold(block: Block) -> Block:
            return replace(block, k=whole(block.k, f"the k of {block.kind}")) if isinstance(block, Group) else block

        counts = {c.name: sympy.Integer(parameters.count(c.count, f"the count of {c.name}")) for c in self.components}

        def as_condition(block: Block) -> Block:
            """In "M and B", M is any one of its copies."""
            if isinstance(block, Group) and block.kind == "parallel":
                parts = (Group("series", (x,)) if isinstance(x, str) and counts[x] > 1 else x for x in block.parts)
                return Group("parallel", tuple(parts))
            return with_threshold(block)

        components = tuple(
            replace(
                component,
                count=counts[component.name],
                loads=tuple(replace(load, relief=rewritten(load.relief, as_condition)) for load in component.loads),
            )
            for component in self.components
        )
        layout, crews = rewritten(self.layout, with_threshold), whole(self.crews, "crews")
        design = replace(self, layout=layout, components=components, crews=crews)
        design._require_sense()
        return design._without_idle_repairs(parameters) if design.short_of_crews else design

    def _without_idle_repairs(self, parameters: Parameters) -> "SystemDesign":
        """A unit whose repair rate has the value 0 is never repaired, so it takes no crew from the others."""

        def changed(component: Component) -> Component:
            if component.repair is not None and is_zero(guarded.substitute(component.repair, parameters.values)):
                return replace(component, repair=None, support=None)
            return component

        return replace(self, components=tuple(map(changed, self.components)))

    def _require_sense(self) -> None:
        if sum(self.counts.values()) > MOST_UNITS:
            raise OutOfReachError(f"The system has over {MOST_UNITS} units. Use smaller counts.")
        for group in (group for block in self.blocks for group in groups(block)):
            if group.k is not None and group.k > (parts := width(group, self.counts)):
                raise InputError(f"{group.kind}({group.k}, …) has only {parts} parts. Lower the number, or add parts.")
        links = [link.block for block in walk(self.layout) if isinstance(block, Network) for link in block.links]
        for name in (self.layout, *links):
            if isinstance(name, str) and self.counts[name] > 1:
                cure = (
                    f'fails = "atleast(2, {name})"'
                    if self.spelling == "fails"
                    else f"parallel({name}) or series({name})"
                )
                raise InputError(
                    f"{name} stands for {self.counts[name]} copies. Say how they are joined, as in {cure}."
                )
        seen: set[str] = set()
        for copy in (copy for copies in self.copies.values() for copy in copies):
            if copy in seen:
                raise InputError(f"{quoted(copy)} is also the name of a copy of another component. Rename one of them.")
            seen.add(copy)

    @property
    def blocks(self) -> Iterator[Block]:
        """The layout, and the condition of each load."""
        yield self.layout
        yield from (load.relief for component in self.components for load in component.loads)

    @cached_property
    def named(self) -> Mapping[str, Component]:
        return {component.name: component for component in self.components}

    @cached_property
    def modules(self) -> Mapping[str, "SystemDesign"]:
        """The blocks that components stand for."""
        return {c.name: c.module.design for c in self.components if c.module}

    @cached_property
    def has_capacities(self) -> bool:
        return any(component.capacity is not None for component in self.components)

    @cached_property
    def exclusive_places(self) -> frozenset[Claim]:
        """Each exclusive spare with each group that may claim it, where several may."""
        if not (names := {component.name for component in self.components if component.exclusive}):
            return frozenset()
        places = {(x, group) for group in groups(self.layout) for x in group.parts if isinstance(x, str) and x in names}
        times = Counter(name for name, _ in places)
        return frozenset(place for place in places if times[place[0]] > 1)

    # What follows needs a sized design.

    @cached_property
    def counts(self) -> Mapping[str, int]:
        return {component.name: int(component.count) for component in self.components}

    @cached_property
    def copies(self) -> Mapping[str, tuple[str, ...]]:
        """M1, M2, … for each component M. A single unit keeps its name."""
        return {
            name: (name,) if n == 1 else tuple(_copy_name(name, k + 1) for k in range(n))
            for name, n in self.counts.items()
        }

    @property
    def repaired(self) -> bool:
        return any(component.is_repaired for component in self.components)

    @property
    def timed(self) -> bool:
        return any(component.p is None for component in self.components)

    @property
    def short_of_crews(self) -> bool:
        repairable = sum(component.count for component in self.components if component.repair is not None)
        repairable += sum(self.named[cause.members[0]].repair is not None for cause in self.common_causes)
        return self.crews is not None and bool(self.crews < repairable)

    @cached_property
    def standbys(self) -> list[Group]:
        return [group for group in groups(self.layout) if group.kind == "standby" and width(group, self.counts) > 1]

    @cached_property
    def dependence(self) -> Literal["crews", "standby", "load", "stopped"] | None:
        """Why the units do not fail and recover independently, if they do not."""
        if self.standbys:
            return "standby"
        if any(component.loads for component in self.components):
            return "load"
        if self.stops_while_down and self.repaired and sum(self.counts.values()) > 1:
            return "stopped"
        return "crews" if self.short_of_crews else None


def _copy_name(name: str, number: int) -> str:
    return f"{name}_{number}" if name[-1].isdigit() else f"{name}{number}"


def subscript(name: str) -> str:
    """A name as it can stand under a symbol."""
    return re.sub(r"\W+", "_", name).strip("_") or "_"
