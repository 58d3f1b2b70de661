"""One notation in each column of numbers."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from symrel.algebra.tex_maths import decimal_tex
from symrel.derivation.roles import Role
from symrel.derivation.steps import TableStep
from symrel.messages import Measure
from symrel.render.words import as_decimal, rounded

_OF_MIXED_QUANTITIES = (Role.RESULT, Role.CHECK)


def with_even_columns(table: TableStep) -> TableStep:
    return table if table.role in _OF_MIXED_QUANTITIES else replace(table, rows=in_one_notation(table.rows))


def in_one_notation(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Where some numbers of a column need a power of ten, all those in the same unit get one."""
    found = [list(row) for row in rows]
    groups: dict[Any, list[tuple[list[Any], int, Decimal]]] = {}
    for row in found:
        for k, cell in enumerate(row):
            if isinstance(cell, Measure) and (number := as_decimal(rounded(cell))):
                groups.setdefault((k, cell.time_power, cell.unit), []).append((row, k, number))
    for group in groups.values():
        if len({"^" in decimal_tex(number) for *_, number in group}) > 1:
            for row, k, _ in group:
                row[k] = replace(row[k], scientific=True)
    return found
