"""Keep some parameters as symbols, and put the values of the others into the model itself."""

from collections.abc import Iterable
from dataclasses import fields, is_dataclass, replace
from typing import Any

import sympy

from symrel.algebra import guarded, shapes
from symrel.algebra.names import Values
from symrel.core.parameters import Parameters
from symrel.errors import InputError, quoted, suggestion


def split(parameters: Parameters, names: Iterable[Any]) -> tuple[Parameters, Values]:
    """The parameters that stay, and the values of the rest, which may be written in those."""
    vocabulary, kept = parameters.vocabulary(), set()
    for name in names:
        if (symbol := vocabulary.name(name)) not in parameters.known:
            cure = suggestion(str(symbol), (known.name for known in parameters.known))
            raise InputError(f"the model has no parameter {quoted(name)}. {cure}")
        kept.add(symbol)
    if lacking := ", ".join(x.name for x in parameters.missing if x not in kept):
        raise InputError(f"there is no value to put in for {lacking}. Give one, or keep it too.")
    fixed = Parameters((), {x: value for x, value in parameters.given.items() if x not in kept}).resolved
    conditions = substituted(parameters.conditions, fixed)
    used = {x for condition in conditions for x in condition.expr.free_symbols}
    given = {x: parameters.resolved[x] for x in parameters.given if x in kept & used}
    return Parameters.of(conditions, given, parameters.time_unit, parameters.written), fixed


def substituted(data: Any, values: Values) -> Any:
    """Frozen data, with the values in each of its expressions."""
    if isinstance(data, sympy.Expr) and data.has(shapes.Shape) and data.free_symbols & values.keys():
        return shapes.arrange(guarded.substitute(shapes.plain(data), values))  # or e^(−0·t) would stay
    if isinstance(data, sympy.Expr):
        return guarded.substitute(data, values) if data.free_symbols & values.keys() else data
    if isinstance(data, tuple):
        parts = (substituted(part, values) for part in data)
        return data._make(parts) if hasattr(data, "_make") else tuple(parts)  # a named tuple stays one
    if isinstance(data, dict):
        return {key: substituted(part, values) for key, part in data.items()}
    if is_dataclass(data) and not isinstance(data, type):
        names = (field.name for field in fields(data) if field.init)
        return replace(data, **{name: substituted(getattr(data, name), values) for name in names})
    return data
