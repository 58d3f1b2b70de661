"""Build a design from what a user wrote, and refuse what is not one."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, TypeAlias

import sympy

from symrel.algebra.names import split_name
from symrel.algebra.spelling import correction
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import POWERS, Condition, constant
from symrel.errors import InputError, located, quoted, suggestion
from symrel.models.lifetimes.reading import read_law
from symrel.models.systems import proof_tests
from symrel.models.systems.blocks import Block, Group, groups, mentions
from symrel.models.systems.design import CommonCause, Component, Load, Spelling, SystemDesign, subscript
from symrel.models.systems.spares import require_spares
from symrel.models.systems.spellings import name_of, read_logic, read_network, read_sets

_Kind: TypeAlias = Literal["rate", "probability", "positive", "count"]

SPELLINGS: tuple[Spelling, ...] = ("structure", "fails", "paths", "cuts", "network")
SYSTEM_KEYS = (*SPELLINGS, "source", "target", "crews", "while_down")
_FAILURE_KEYS = ("p", "q", "life", "failure", "mttf")
_RATE_KEYS = ("repair", "mttr", "mtts", "dormant", "loaded", "start", "beta", *proof_tests.KEYS)
COMPONENT_KEYS = ("count", *_FAILURE_KEYS, *_RATE_KEYS, "exclusive", "capacity")
_OTHER_WORDS = {"lambda": "failure", "λ": "failure", "rate": "failure", "mu": "repair", "μ": "repair", "n": "count"}


def read_design(
    vocabulary: Vocabulary, components: Any, common_cause: Any = None, **system: Any
) -> tuple[SystemDesign, list[Condition]]:
    """The design, and the conditions that any values must meet. `system` holds the keys of [system]."""
    reader = _Reader(vocabulary)
    with located("[system]"):
        spelling, layout = reader.layout({key: value for key, value in system.items() if value is not None})
    crews = None if system.get("crews") is None else reader.number(system["crews"], "[system]: crews", "count")
    names = list(dict.fromkeys(mentions(layout)))
    with located("[components]"):
        tables = _tables(components, names)
    design = SystemDesign(spelling, layout, tuple(reader.component(x, tables.get(x, {}), names) for x in names), crews)
    causes = reader.common_causes(design, common_cause)
    design = replace(design, common_causes=causes, stops_while_down=_stops(system.get("while_down")))
    with located("[components]"):
        require_spares(design)
    spares = {name for group in groups(layout) if group.kind == "standby" for name in mentions(group)}
    for name in (name for name, table in tables.items() if "dormant" in table and name not in spares):
        raise InputError(f"[components]: {name}: dormant: it never waits. Put it in standby(…), or remove dormant.")
    for group in (group for block in design.blocks for group in groups(block) if group.k is not None):
        reader.conditions.append(Condition(f"the k of {group.kind}", group.k, "count"))
    return design, reader.conditions


def _stops(while_down: Any) -> bool:
    if while_down not in (None, "running", "stopped"):
        raise InputError(f'[system]: while_down: {quoted(while_down)} is not known. Write "running" or "stopped".')
    return bool(while_down == "stopped")


def _members(table: Any, names: Sequence[str]) -> tuple[str, ...]:
    """The components that one [[common_cause]] lists."""
    if not isinstance(table, Mapping) or set(table) != {"of", "beta"}:
        raise InputError('it takes the two keys of and beta, and no other. Write of = ["A", "B"] and beta = 0.1.')
    if not isinstance(table["of"], list | tuple) or not table["of"]:
        raise InputError('of: it must be a list of components, such as ["A", "B"].')
    members = tuple(map(name_of, table["of"]))
    for name in (name for name in members if name not in names):
        raise InputError(f"of: the system has no component {quoted(name)}. {suggestion(name, names)}")
    return members


def _require_common_cause(cause: CommonCause, design: SystemDesign) -> None:
    members = [design.named[name] for name in cause.members]
    if len(members) == 1 and members[0].count == 1:
        raise InputError(
            "a common cause needs two units or more. Give a count, or list different components in "
            '[[common_cause]], with of = ["A", "B"].'
        )
    if cause.name in design.named:
        raise InputError(f"this cause is named {cause.name} in results, as a component is. Rename the component.")
    in_loads = {name for c in design.components for load in c.loads for name in (c.name, *mentions(load.relief))}
    for c in members:
        if c.failure is None:
            raise InputError(f"{c.name} has no constant failure rate to take a share of. Give it failure or mttf.")
        if c.name in in_loads or c.exclusive:
            key = "exclusive" if c.exclusive else "loaded"
            raise InputError(f"a common cause is not modelled together with {key} for {c.name}. Remove one of them.")
        for what in ("failure", "dormant", "repair", "support"):
            if getattr(c, what) != getattr(members[0], what):
                raise InputError(
                    f"{members[0].name} and {c.name} differ in their {what} rates, and the cause takes its own from "
                    "theirs. Make them equal, or write the cause as a component in series with each."
                )


def _tables(components: Any, names: Sequence[str]) -> dict[str, Mapping[str, Any]]:
    example = 'A = { failure = "lambda" } or A = { p = 0.9 }'
    if not isinstance(components, Mapping):
        raise InputError(f"it must be one table, with a line such as {example}.")
    tables: dict[str, Mapping[str, Any]] = {}
    known = set(names)
    for key, table in components.items():
        name = name_of(key)
        if name not in known:
            if name in (*SYSTEM_KEYS, "title", "time_unit"):
                raise InputError(
                    f"{name} is not a component. Move it {'to [system]' if name in SYSTEM_KEYS else 'to the top'}."
                )
            raise InputError(f"the system never names {quoted(name)}. {suggestion(name, names)}")
        if name in tables:
            raise InputError(f"{quoted(name)} is listed twice. Keep one.")
        if not isinstance(table, Mapping):
            raise InputError(f"{name}: it must be a table. Write it as {example}.")
        tables[name] = table
    return tables


def _require_known_keys(table: Mapping[str, Any]) -> None:
    for key in table:
        if key not in COMPONENT_KEYS:
            if str(key).lower() == "mtbf":
                raise InputError("mtbf is not a key. Give mttf, which is the MTBF less the mean down time.")
            meant = _OTHER_WORDS.get(key, str(key).lower())
            raise InputError(f"unknown key {quoted(key)}. {correction(meant, COMPONENT_KEYS)}")
    for choice in (_FAILURE_KEYS, ("repair", "mttr")):
        if len(present := [key for key in choice if key in table]) > 1:
            raise InputError(f"{' and '.join(present)} describe the same thing. Keep one.")
    if not isinstance(table.get("exclusive", False), bool):
        raise InputError(f"exclusive: {quoted(table['exclusive'])} is neither true nor false. Write exclusive = true.")
    if "mtts" in table and "repair" not in table and "mttr" not in table:
        raise InputError("mtts is a wait before a repair, and there is no repair. Add mttr or repair.")


class _Reader:
    """A reader of the tables, which gathers the conditions on their numbers."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self._unlisted: dict[object, str] = {}
        self._causes: dict[str, CommonCause] = {}  # by the place where each was written
        self.conditions: list[Condition] = []

    def layout(self, system: Mapping[str, Any]) -> tuple[Spelling, Block]:
        present = [key for key in SPELLINGS if key in system]
        if len(present) != 1:
            found = f"it has {' and '.join(present)}" if present else "it does not say how the components are joined"
            raise InputError(f"{found}. Give exactly one of {', '.join(SPELLINGS)}.")
        spelling = present[0]
        if spelling != "network" and system.keys() & {"source", "target"}:
            raise InputError(f"source and target go with network, not with {spelling}. Remove them.")
        with located(spelling):
            if spelling == "network":
                ends = system.get("source"), system.get("target")
                return spelling, read_network(system[spelling], *ends, self._vocabulary)
            if spelling in ("paths", "cuts"):
                return spelling, read_sets(system[spelling], spelling)
            return spelling, read_logic(system[spelling], spelling, self._vocabulary)

    def number(self, given: Any, place: str, kind: _Kind) -> sympy.Expr:
        with located(place):
            expr = constant(
                self._vocabulary.read(given, power=POWERS.get(kind, 1)), "mean time" if kind == "positive" else kind
            )
        self.conditions.append(Condition(place, expr, kind))
        self.conditions[-1].enforce({})
        return expr

    def component(self, name: str, table: Mapping[str, Any], names: Sequence[str]) -> Component:
        place = f"[components]: {name}"
        with located(place):
            _require_known_keys(table)

        typed: dict[str, sympy.Expr] = {}

        def read(key: str, kind: _Kind) -> sympy.Expr:
            typed[key] = self.number(table[key], f"{place}: {key}", kind)
            return typed[key]

        def rate(key: str, mean_time: str) -> sympy.Expr | None:
            if key in table:
                return read(key, "rate")
            return 1 / read(mean_time, "positive") if mean_time in table else None

        component = Component(name, read("count", "count") if "count" in table else sympy.S.One)
        capacity = self._capacity(table["capacity"], f"{place}: capacity") if "capacity" in table else None
        component = replace(component, exclusive=table.get("exclusive"), capacity=capacity)
        failure, others = rate("failure", "mttf"), [key for key in _RATE_KEYS if key in table]
        if "life" in table:
            law = read_law(table["life"], self._vocabulary, f"{place}: life")
            self.conditions += law.conditions
            failure = law.constant_rate
            if failure is None:
                for key in (key for key in others if key not in ("repair", "mttr", "mtts")):
                    raise InputError(
                        f"{place}: {key} needs a constant failure rate. A {law.family} life depends on age, so the "
                        f"model would not be a Markov chain. Use failure or mttf in place of life, or remove {key}."
                    )
                support = 1 / read("mtts", "positive") if self._waits(table.get("mtts", 0), place) else None
                return replace(component, life=law, repair=rate("repair", "mttr") or None, support=support)
        if failure is None:
            if others:
                raise InputError(f"{place}: {others[0]} needs a failure rate. Give failure or mttf, and no p or q.")
            if "q" in table:
                return replace(component, p=1 - read("q", "probability"), typed=tuple(typed.items()))
            return replace(component, p=read("p", "probability") if "p" in table else self._own_probability(name))
        if "beta" in table:
            self._causes[f"{place}: beta"] = CommonCause((name,), read("beta", "probability"))
        return replace(
            component,
            failure=failure,
            repair=rate("repair", "mttr") or None,
            support=1 / read("mtts", "positive") if self._waits(table.get("mtts", 0), place) else None,
            dormant=read("dormant", "rate") if "dormant" in table else sympy.S.Zero,
            loads=self._loads(component, table.get("loaded", {}), names, f"{place}: loaded"),
            start=read("start", "probability") if "start" in table else sympy.S.One,
            proof_test=proof_tests.read_proof_test(table, read, place),
            typed=tuple(typed.items()),
        )

    def common_causes(self, design: SystemDesign, tables: Any) -> tuple[CommonCause, ...]:
        """Those of the components' own `beta`, then those of the tables [[common_cause]]."""
        listed = [tables] if isinstance(tables, Mapping) else tables or []
        if not isinstance(listed, list | tuple):
            raise InputError('common_cause: write it as a table [[common_cause]], with of = ["A", "B"] and beta.')
        for number, table in enumerate(listed, 1):
            with located(place := f"[[common_cause]] {number}"):
                members = _members(table, list(design.named))
            self._causes[place] = CommonCause(members, self.number(table["beta"], f"{place}: beta", "probability"))
        seen: set[str] = set()
        for place, cause in self._causes.items():
            with located(place):
                _require_common_cause(cause, design)
                for name in cause.members:
                    if name in seen:
                        raise InputError(f"{name} already has a common cause, and only one is modelled. Keep one.")
                    seen.add(name)
        return tuple(self._causes.values())

    def _capacity(self, given: Any, place: str) -> sympy.Expr:
        with located(place):
            capacity = constant(self._vocabulary.formula(given), "capacity")
        self.conditions.append(Condition(place, capacity, "positive"))
        self.conditions[-1].enforce({})
        return capacity

    def _waits(self, mtts: Any, place: str) -> bool:
        with located(f"{place}: mtts"):
            return bool(self._vocabulary.read(mtts, power=1) != 0)

    def _own_probability(self, name: str) -> sympy.Expr:
        spelling = f"p_{subscript(name)}"
        if (other := self._unlisted.setdefault(split_name(spelling), name)) != name:
            raise InputError(
                f"{quoted(other)} and {quoted(name)} would both get the probability {spelling}. Rename one."
            )
        return self.number(self._vocabulary.symbol(spelling), f"the probability of {name}", "probability")

    def _loads(self, component: Component, given: Any, names: Sequence[str], place: str) -> tuple[Load, ...]:
        if not isinstance(given, Mapping):
            raise InputError(f'{place}: it must be a table, such as {{ B = "k" }} for the rate k while B is down.')
        loads = []
        for key, rate in given.items():
            with located(place):
                relief = str(key) if str(key) in names else read_logic(str(key), "fails", self._vocabulary)
                for name in mentions(relief):
                    if name not in names:
                        raise InputError(f"the system has no component {quoted(name)}. {suggestion(name, names)}")
                    if name == component.name and component.count == 1:
                        raise InputError("a unit that is down has no failure rate. Name another component.")
                for group in (group for group in groups(relief) if group.kind == "parallel"):
                    if twice := next((x for x in group.parts if isinstance(x, str) and group.parts.count(x) > 1), None):
                        raise InputError(f'{twice} is named twice. For two of its copies, write "atleast(2, {twice})".')
            block = Group("series", (relief,)) if isinstance(relief, str) else relief
            loads.append(Load(block, self.number(rate, f"{place}: {key}", "rate")))
        return tuple(loads)
