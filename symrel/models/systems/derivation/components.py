"""The table of a system's components, with their data as it was given."""

from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra.shapes import arrange, label
from symrel.core.model import as_given
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Trait
from symrel.messages import Series, equal, say
from symrel.models.systems.blocks import mentions
from symrel.models.systems.design import Component, SystemDesign

_MOST_ROWS = 40
_LONGEST_LIST = 30
_MOST_COLUMNS_BESIDE_DESCRIPTIONS = 5
# The keys of a component that have a column, in order, each with the power of time that is its unit.
_OF_A_UNIT = {"p": 0, "q": 0, "failure": -1, "mttf": 1, "dormant": -1, "repair": -1, "mttr": 1, "mtts": 1, "beta": 0}
_OF_ITS_TESTS = {"test": 1, "first_test": 1, "test_coverage": 0, "overhaul": 1, "diagnostic": 0, "beta_detected": 0}
_POWERS = _OF_A_UNIT | _OF_ITS_TESTS


def component_tables(builder: DerivationBuilder, design: SystemDesign) -> None:
    """A table with the columns that this system needs, and one for its tests. Like components share a row."""
    if all(str(c.p) == f"p_{c.name}" and c.count == 1 for c in design.components):
        builder.say("system.own-probabilities", Trait.NOTATION)
        return
    texts = builder.model.descriptions.parts
    alike: dict[Any, list[Component]] = {}
    for c in design.components:
        alike.setdefault((c.behaviour, c.count, c.loads, dict(c.typed).get("beta"), texts.get(c.name)), []).append(c)
    spares = {name for group in design.standbys for name in mentions(group)}
    groups = list(alike.values())
    shown = groups if len(groups) <= _MOST_ROWS else groups[: _MOST_ROWS // 4]
    rows = [_cells(builder, members, spare=members[0].name in spares) for members in shown]
    header, cells = _columns(rows, ("component", "count", "life", *_OF_A_UNIT))
    columns = "l" * len(header)
    if len(header) <= _MOST_COLUMNS_BESIDE_DESCRIPTIONS and any(members[0].name in texts for members in shown):
        header.insert(1, say("column.description"))
        for row, members in zip(cells, shown, strict=True):
            row.insert(1, texts.get(members[0].name, ""))
            builder.described.update(member.name for member in members)
        columns = "lp" + columns[1:]
    builder.table(header, cells, columns)
    if tested := [row for row in rows if row.keys() & _OF_ITS_TESTS]:
        header, cells = _columns(tested, ("component", *_OF_ITS_TESTS))
        builder.table(header, cells, "l" * len(header))
    if len(shown) < len(groups):
        builder.say("system.more", Trait.OMISSION, count=len(groups) - len(shown))


def _columns(rows: Sequence[dict[str, Any]], order: Sequence[str]) -> tuple[list[Any], list[list[Any]]]:
    """The header and the cells of those columns that are not empty."""
    keys = [key for key in order if any(key in row for row in rows)]
    cells = [[row.get(key, 1 if key == "count" else "–") for key in keys] for row in rows]
    return [say(f"column.system.{key}") for key in keys], cells


def _cells(builder: DerivationBuilder, members: Sequence[Component], *, spare: bool) -> dict[str, Any]:
    c, names = members[0], [member.name for member in members]
    few = sum(len(name) + 2 for name in names) <= _LONGEST_LIST
    cells: dict[str, Any] = {"component": Series(tuple(names if few or len(names) < 3 else [names[0], "…", names[-1]]))}
    if c.count != 1:
        cells["count"] = int(c.count)
    if c.life is not None:
        cells["life"] = say(f"system.law.{c.life.family}", law=equal(label("R", argument="t"), c.life.reliability))
    for key, expr in _data(c, spare=spare).items():
        if key in _POWERS:
            is_number = expr.is_number and expr != 0
            cells[key] = as_given(builder.model.parameters, expr, _POWERS[key]) if is_number else arrange(expr)
    return cells


def _data(component: Component, *, spare: bool) -> dict[str, sympy.Expr]:
    """What was typed for a component, and what follows from its silence."""
    data = dict(component.typed)
    if component.p is not None and "q" not in data:
        data["p"] = component.p
    if component.failure is not None and "mttf" not in data:
        data["failure"] = component.failure
    if spare and component.failure is not None:
        data["dormant"] = component.dormant
    return data
