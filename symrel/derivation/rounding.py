"""A derivation with decimals in place of its long fractions. Its steps were verified while they were exact."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra.decimals import with_decimals
from symrel.derivation.steps import Display, EquationSystem, Paragraph, Step, TableStep
from symrel.messages import Message, Relation


def in_decimals(steps: Sequence[Step], digits: int) -> list[Step]:
    return [_rounded(step, digits) for step in steps]


def _rounded(item: Any, digits: int) -> Any:
    if isinstance(item, Relation):
        return item.in_decimals(digits)
    if isinstance(item, sympy.Expr):
        return with_decimals(item, digits)
    if isinstance(item, list | tuple):
        return type(item)(_rounded(part, digits) for part in item)
    if isinstance(item, Message):
        return replace(item, gaps={name: _rounded(gap, digits) for name, gap in item.gaps.items()})
    if isinstance(item, Paragraph):
        return replace(item, sentences=_rounded(item.sentences, digits))
    if isinstance(item, Display):
        return replace(item, relations=_rounded(item.relations, digits))
    if isinstance(item, EquationSystem | TableStep):
        return replace(item, rows=_rounded(item.rows, digits))
    return item
