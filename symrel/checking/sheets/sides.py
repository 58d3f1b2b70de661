"""The sides of a line of working, each with its sign and its unit."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra.shapes import Factors, label
from symrel.checking.nodes import WithUnit
from symrel.checking.reading.units import TypedUnit
from symrel.messages import Relation


@dataclass(frozen=True)
class Side:
    """One side of a chain of relations."""

    expr: sympy.Expr  # without its unit
    sign: str = "="  # the one before it
    unit: TypedUnit | None = None

    @property
    def time_power(self) -> int | None:
        return None if self.unit is None else self.unit.power

    @property
    def scale(self) -> sympy.Expr | None:
        """Its unit in the model's, if that is another."""
        return None if self.unit is None or self.unit.scale == 1 else self.unit.scale

    @property
    def shown(self) -> sympy.Expr:
        unit = self.unit
        return self.expr if unit is None else WithUnit(self.expr, label(unit.name), sympy.Integer(unit.shown_power))

    @property
    def value(self) -> sympy.Expr:
        return self.expr if self.scale is None else Factors(self.scale, self.expr)


def as_relation(sides: Sequence[Side]) -> Relation:
    return Relation(tuple(side.shown for side in sides), tuple(side.sign for side in sides[1:]))
