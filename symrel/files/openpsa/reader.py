"""Read an Open-PSA file."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from symrel.algebra.names import T, reading_order
from symrel.core.parameters import Condition, Parameters
from symrel.files.openpsa.common_causes import CommonCauseGroup
from symrel.files.openpsa.definitions import Definition, FileDefinitions
from symrel.files.openpsa.elements import Element
from symrel.files.openpsa.expressions import Expressions
from symrel.files.openpsa.gates import top_logic
from symrel.files.openpsa.includes import elements_of_text, read_elements
from symrel.files.openpsa.notes import cautions, conventions, other_units
from symrel.files.openpsa.second_reading import confirm_gates, confirm_probabilities
from symrel.models.structures.fault_tree import FaultTree
from symrel.models.structures.formulas import failing_with
from symrel.models.structures.logic import events_of
from symrel.models.structures.structure import Structure
from symrel.models.structures.tree_design import TreeDesign
from symrel.probabilities import Chances


def read(path: Path, top: str | None = None) -> FaultTree:
    return _tree(read_elements(path), top)


def parse(text: str, top: str | None = None) -> FaultTree:
    return _tree(elements_of_text(text), top)


def _tree(root: Element, top: str | None) -> FaultTree:
    definitions = FileDefinitions()
    definitions.collect(root)
    definitions.add_undeclared()
    groups = _groups(definitions)
    members = {member: x for group in groups for member, x in group.logic().items()}
    logic = top_logic(definitions, members, top)
    confirm_gates(logic, definitions, members)
    expressions = Expressions(definitions)
    chances = _chances(set(events_of(logic)), definitions, groups, expressions)
    labels = {x.name: x.element.label for x in definitions.all if x.kind != "parameter" and x.element.label}
    design = TreeDesign(
        structure=Structure(logic, chances),
        chances=chances,
        labels=labels,
        groups=[(x.definition.name, x.model) for x in groups if not chances.keys().isdisjoint(x.events)],
        time_powers=expressions.time_powers,
        weibulls={failing_with(q): law for q, law in expressions.weibulls.items()},
        repair_rates=expressions.repair_rates,
        cautions=tuple(cautions(definitions, expressions, chances)),
        conventions=tuple(conventions(expressions)),
    )
    title, time_unit = _title(root, definitions, logic.name, top is not None), "" if other_units(expressions) else "h"
    parameters = replace(_parameters(chances, expressions), time_unit=time_unit)
    confirm_probabilities(chances, design.weibulls, parameters.values, definitions)
    return FaultTree(title, time_unit, parameters, design)


def _title(root: Element, definitions: FileDefinitions, gate: str, chosen: bool) -> str:
    scope = next(x.scope for x in definitions.of_kind("gate") if x.name == gate)
    model = root.label or root.attributes.get("name") or (scope[0] if scope else gate)
    return " ".join((f"{model}: {gate}" if chosen and model != gate else model).split())[:300]


def _groups(definitions: FileDefinitions) -> list[CommonCauseGroup]:
    members: dict[Definition, list[Definition]] = defaultdict(list)
    for definition in definitions.all:
        if definition.group:
            members[definition.group].append(definition)
    return [CommonCauseGroup(*pair) for pair in members.items()]


def _chances(
    wanted: set[str], definitions: FileDefinitions, groups: Sequence[CommonCauseGroup], expressions: Expressions
) -> dict[str, Chances]:
    """Only for the events below the top, so that the rest of the file brings in no parameter."""
    chances: dict[str, Chances] = {}
    alike: dict[object, Chances] = {}
    for event in definitions.of_kind("basic-event"):
        if event.name in wanted and not event.group:
            given = event.element.operands(0, 1)
            q = expressions.read(given[0], event) if given else expressions.unknown(event.name)
            if q not in alike:
                expressions.require("probability", q, event.element.place)
                alike[q] = failing_with(q)
            chances[event.name] = alike[q]
    for group in groups:
        if not chances.keys().isdisjoint(group.events):
            raise group.definition.element.fault("an event of this group has the name of another. Rename one.")
        if not wanted.isdisjoint(group.events):
            chances |= {name: chance for name, chance in group.chances(expressions).items() if name in wanted}
    return chances


def _parameters(chances: Mapping[str, Chances], expressions: Expressions) -> Parameters:
    symbols = {x for chance in set(chances.values()) for x in chance.fails.free_symbols} - {T}
    present = (Condition(f"the parameter {x}", x, "real") for x in sorted(symbols, key=reading_order))
    conditions = (*expressions.conditions, *present)
    # A deviate's spread, for one, is read and then plays no part.
    used = set(Parameters(conditions, expressions.values).known)
    return Parameters.of(conditions, {x: value for x, value in expressions.values.items() if x in used})
