"""The last pass over a derivation: decimals for long fractions, and no name that passes for one of the user's.

The steps were verified while they were exact.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import sympy

from symrel.algebra.decimals import has_long_numbers, with_decimals
from symrel.algebra.naming import UserNames
from symrel.derivation.steps import Display, EquationSystem, Paragraph, Step, TableStep
from symrel.messages import Message, Relation, Series


def legible(steps: Sequence[Step], digits: int, symbols: Iterable[sympy.Symbol]) -> list[Step]:
    names = UserNames(symbols)

    def shown(item: Any, *, rounded: bool = False) -> Any:
        if isinstance(item, sympy.Expr):
            return names.kept_apart(with_decimals(item, digits) if has_long_numbers(item) else item)
        if isinstance(item, Relation):
            item = item.in_decimals(digits) if rounded or item.has_long_numbers else item
            return replace(item, sides=shown(item.sides))
        if isinstance(item, Display):  # one notation for all its lines
            is_long = any(relation.has_long_numbers for relation in item.relations)
            return replace(item, relations=tuple(shown(relation, rounded=is_long) for relation in item.relations))
        if isinstance(item, list | tuple):
            return type(item)(map(shown, item))
        if isinstance(item, Series):
            return Series(shown(item.items))
        if isinstance(item, Message):
            return replace(item, gaps={name: shown(gap) for name, gap in item.gaps.items()})
        if isinstance(item, Paragraph):
            return replace(item, sentences=shown(item.sentences))
        if isinstance(item, EquationSystem | TableStep):
            return replace(item, rows=shown(item.rows))
        return item

    return list(map(shown, steps))
