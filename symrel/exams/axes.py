"""The values among which a variant draws: a list, or a range."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.units import Unit
from symrel.core.parameters import Parameters, constant, read_values
from symrel.core.written import warn_of_readings
from symrel.errors import InputError, located
from symrel.files.toml import known_keys
from symrel.models.model import ReliabilityModel

_MOST_STEPS = 10**9


@dataclass(frozen=True)
class Axis:
    """The values of one parameter: those listed, or else `size` of them from `start` in steps."""

    symbol: sympy.Symbol
    size: int
    listed: Sequence[sympy.Expr] = ()
    start: sympy.Expr = sympy.S.Zero
    step: sympy.Expr = sympy.S.One
    unit: Unit | None = None  # the one that they were given in; they are held in the model's

    def value(self, index: int) -> sympy.Expr:
        return self.listed[index] if self.listed else self.start + index * self.step

    @property
    def samples(self) -> Sequence[sympy.Expr]:
        """Enough of the values to tell whether all are positive, or whole."""
        return self.listed or [self.value(index) for index in range(min(self.size, 2))]


def read_axes(table: object, model: ReliabilityModel) -> list[Axis]:
    if not isinstance(table, dict):
        raise InputError("it must be a table. Write vary = { lambda = [1e-3, 2e-3] }.")
    if "t" in table:
        raise InputError("t is time, which belongs to a part. Give the part a list or a range, as in at = [100, 500].")
    vocabulary = model.parameters.vocabulary()
    axes = []
    for symbol, given in zip(read_values(dict.fromkeys(table, 1), vocabulary), table.values(), strict=True):
        with located(symbol.name):
            axes.append(read_axis(symbol, given, model.parameters))
    return axes


def read_axis(symbol: sympy.Symbol, given: object, parameters: Parameters) -> Axis:
    if isinstance(given, dict):
        return _range(symbol, given, parameters)
    listed, unit = _values(symbol, given if isinstance(given, list) else [given], parameters)
    if not listed:
        raise InputError("the list is empty. Give at least one value.")
    return Axis(symbol, len(set(listed)), list(dict.fromkeys(listed)), unit=unit)


def _values(symbol: sympy.Symbol, items: Sequence[Any], parameters: Parameters) -> tuple[list[sympy.Expr], Unit | None]:
    """The values in the model's unit, and the unit that all were given in, if there is one."""
    vocabulary = parameters.vocabulary()
    values = [constant(vocabulary.read(x, power=parameters.power(symbol)), "value") for x in items]
    warn_of_readings(vocabulary.readings)
    if vocabulary.measured and len(vocabulary.measured) < sum(value != 0 for value in values):
        raise InputError("only some of the values have a unit. Give each one its unit.")
    units = {x.unit.scale(parameters.time_unit): x.unit for x in vocabulary.measured}
    return values, next(iter(units.values())) if len(units) == 1 else None


def _range(symbol: sympy.Symbol, table: Mapping[str, Any], parameters: Parameters) -> Axis:
    known_keys(table, ("from", "to", "step"))
    if "from" not in table or "to" not in table:
        raise InputError("a range needs both its ends. Write { from = 1e-3, to = 9e-3, step = 1e-3 }.")
    (start, end, step), unit = _values(symbol, [table.get(key, 1) for key in ("from", "to", "step")], parameters)
    if not all(x.is_Rational for x in (start, end, step)):
        raise InputError("from, to and step must be decimals or fractions. For other values, write a list.")
    if "step" not in table and not (start.is_Integer and end.is_Integer):
        raise InputError("only a range of whole numbers can do without a step. Add step = ….")
    if step <= 0 or end < start:
        raise InputError("the range is empty. Give a step above zero, and put the smaller end in from.")
    if (end - start) / step > _MOST_STEPS:
        raise InputError("the range has over a billion values. Give a larger step.")
    return Axis(symbol, int((end - start) / step) + 1, start=start, step=step, unit=unit)
