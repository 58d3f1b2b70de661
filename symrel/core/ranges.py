"""What a plot or a table varies: a parameter, the time or the window, over a list or a range."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import sympy

from symrel.algebra import guarded
from symrel.algebra.digits import sign
from symrel.algebra.names import S, T
from symrel.algebra.shapes import label
from symrel.algebra.units import Unit
from symrel.core.parameters import Parameters
from symrel.core.written import warn_of_readings
from symrel.errors import InputError, located, quoted, suggestion

WINDOW = label("window")
MOST_POINTS = 100_000
_WIDE = 100  # a range whose ends are in this ratio is taken by decades


@dataclass(frozen=True)
class Varied:
    symbol: sympy.Symbol
    values: Sequence[sympy.Expr]
    is_range: bool = False
    geometric: bool = False
    whole: bool = False
    unit: Unit | None = None  # the one that the values were given in, if it is not the model's
    scale: sympy.Expr = sympy.S.One  # that unit in the model's, which `values` are in

    def as_given(self, value: sympy.Expr) -> sympy.Expr:
        return value / self.scale


def read_varied(vary: Iterable[tuple[Any, Any]], parameters: Parameters, intervals: int) -> list[Varied]:
    """A range with no step is cut into about `intervals` parts."""
    found: list[Varied] = []
    for name, values in vary:
        with located(f"--vary {quoted(name)[1:-1]}"):
            symbol = WINDOW if name == "window" else parameter(name, parameters, (T, S))
            if any(other.symbol == symbol for other in found):
                raise InputError("it is varied twice. Keep one.")
            found.append(_read(symbol, values, parameters, intervals))
    if len(found) > 2:
        raise InputError("--vary: at most two things can vary. Fix the others with --set.")
    if math.prod(len(varied.values) for varied in found) > MOST_POINTS:
        raise _too_many()
    return found


def pairs_of(vary: Mapping[Any, Any] | None) -> list[tuple[Any, Any]]:
    if not isinstance(vary, Mapping | None):
        raise InputError('vary: it must be a dictionary, such as {"mu": [0.1, 0.2]} or {"t": "0..1000"}.')
    return list((vary or {}).items())


def parameter(name: Any, parameters: Parameters, others: Sequence[sympy.Symbol] = ()) -> sympy.Symbol:
    known = [*parameters.known, *others]
    symbol = next((x for x in others if x.name == str(name)), None) or parameters.vocabulary().name(name)
    if symbol not in known:
        cure = suggestion(str(name), (x.name for x in known)) if known else "Write the model with symbols."
        raise InputError(f"the model has no parameter {quoted(name)}. {cure}")
    return symbol


def has_kind(symbol: sympy.Symbol, parameters: Parameters, kind: str) -> bool:
    return any(c.kind == kind and c.expr in (symbol, 1 - symbol) for c in parameters.conditions)


def is_count(symbol: sympy.Symbol, parameters: Parameters) -> bool:
    return symbol == WINDOW or any(c.kind == "count" and c.expr.has(symbol) for c in parameters.conditions)


def spread(symbol: sympy.Symbol, first: sympy.Expr, last: sympy.Expr, intervals: int, *, whole: bool = False) -> Varied:
    """Evenly from `first` to `last` or, if they are far apart, evenly in the logarithm."""
    if first > 0 and last >= _WIDE * first:
        decades = float(sympy.log(last / first, 10).evalf())
        each = max(1, int(intervals / decades)) if intervals > 10 else 1
        powers = (Decimal(10) ** (Decimal(k) / each) for k in range(math.ceil(decades * each - 1e-9)))
        inner = [first * guarded.exact(Decimal(f"{power:.3e}")) for power in powers]
        values = [*(x for x in (map(sympy.floor, inner) if whole else inner) if x < last), last]
        return Varied(symbol, list(dict.fromkeys(values)), True, True, whole)
    if whole:
        step = 1 if intervals <= 10 else max(1, (last - first) // intervals)
        return Varied(symbol, list(dict.fromkeys([*_stepped(first, last, step), last])), True, whole=True)
    return Varied(symbol, _stepped(first, last, (last - first) / intervals), True)


def _read(symbol: sympy.Symbol, given: Any, parameters: Parameters, intervals: int) -> Varied:
    whole = is_count(symbol, parameters)

    if isinstance(given, str) and (ends := re.fullmatch(r"([^:]+?)\.\.\.?([^:]+)(?::\s*([x×*]?)(.+))?", given)):
        steps = [ends[4]] if ends[4] and not ends[3] else []
        (first, last, *step), unit = _numbers(symbol, [ends[1], ends[2], *steps], parameters, closing=1)
        if sign(last - first) != 1:
            raise InputError("the range does not rise. Write its lower end first.")
        if ends[4] is None:
            varied = spread(symbol, first, last, intervals, whole=whole and first.is_Integer and last.is_Integer)
        else:
            if ends[3]:
                values = _multiplied(first, last, parameters.vocabulary().read(ends[4], power=0))
            else:
                values = _stepped(first, last, step[0])
            varied = Varied(symbol, values, True, bool(ends[3]), whole)
    else:
        values, unit = _numbers(symbol, _items(given), parameters, closing=-1)
        varied = Varied(symbol, list(dict.fromkeys(values)), whole=whole)
    if symbol == WINDOW and not all(x.is_Integer and x > 0 for x in varied.values):
        raise InputError("a window is a positive whole number. Give such numbers.")
    if unit is None or (scale := unit.scale(parameters.time_unit)) == 1:
        return varied
    return replace(varied, unit=unit, scale=scale)


def _numbers(
    symbol: sympy.Symbol, items: Sequence[Any], parameters: Parameters, closing: int
) -> tuple[list[sympy.Expr], Unit | None]:
    """The values in the model's unit, and the unit that they share, if any.

    A unit from the item at `closing` on serves the bare numbers too, as in 1,2,5 years.
    """
    vocabulary, power = parameters.vocabulary(), 0 if symbol == WINDOW else parameters.power(symbol)
    measured = [vocabulary.measure(item, power) for item in items]
    units = {x.unit.scale(parameters.time_unit): x.unit for x in measured if x}
    if len({x.unit.power for x in measured if x}) > 1:
        raise InputError("it mixes times and rates. Give all the values in one unit.")
    values = []
    for item, found in zip(items, measured, strict=True):
        expr = found.value if found else vocabulary.formula(item)
        if units and not found and expr.is_number and expr != 0:
            if len(units) > 1 or not any(measured[closing:]):
                raise InputError(f"{quoted(item)} has no unit, and others have. Give each one, or only the last.")
            expr *= next(iter(units))
        value = guarded.substitute(expr, parameters.resolved)
        if value.free_symbols or sign(value) is None:
            cure = "with a unit or without" if parameters.time_unit else "or give the model a time_unit to use units"
            raise InputError(f"{quoted(item)} is not a real number. Give plain numbers, {cure}.")
        if symbol in (T, S):
            parameters.number(value, quoted(item), positive=symbol == S)
        values.append(value)
    if units and symbol not in (T, S):
        parameters.updated({symbol: items[measured.index(next(filter(None, measured)))]})  # does its unit fit?
    warn_of_readings(vocabulary.readings)
    return values, next(reversed(units.values())) if len(units) == 1 else None


def _items(given: Any) -> list[Any]:
    if not isinstance(given, str):
        items = list(given) if isinstance(given, Iterable) else [given]
    elif ";" in given:
        items = [item for item in given.split(";") if item.strip()]
    else:
        items = re.split(r"(?<!\{),", given)
        if any(re.match(r"0\d", item) for item in items[1:]):
            raise InputError("commas part the values here. With decimal commas, write 0,001;0,002 in quotes.")
    if not items or any(isinstance(item, str) and not item.strip() for item in items):
        raise InputError("a value is missing. Write a list such as 1,2,5 or a range such as 0..10:2.")
    if len(items) > MOST_POINTS:
        raise _too_many()
    return items


def _stepped(first: sympy.Expr, last: sympy.Expr, step: sympy.Expr) -> list[sympy.Expr]:
    if not step > 0:
        raise InputError("the step is not above zero. Write a range such as 0..10:2.")
    if (last - first) / step >= MOST_POINTS:
        raise _too_many()
    return [first + k * step for k in range(int((last - first) / step) + 1)]


def _multiplied(first: sympy.Expr, last: sympy.Expr, factor: sympy.Expr) -> list[sympy.Expr]:
    if not (factor.is_Rational and factor > 1 and first > 0):
        raise InputError("the range must start above 0, and its factor be above 1. Write one such as 1e-6..1e-2:x10.")
    values = [first]
    while values[-1] * factor <= last:
        values.append(guarded.bounded(values[-1] * factor))
    return values


def _too_many() -> InputError:
    return InputError(f"there would be over {MOST_POINTS} points. Take a longer step.")
