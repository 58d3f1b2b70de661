"""A part that changes the model: "now suppose that there is no repair"."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import Values, reading_order
from symrel.algebra.shapes import arrange
from symrel.core import fixing
from symrel.core.parameters import Parameters, read_values
from symrel.core.written import warn_of_readings
from symrel.errors import InputError, located, quoted, suggestion
from symrel.messages import Message, equal, say
from symrel.models.markov.solver import Solver
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class Setting:
    """The model of one part."""

    base: ReliabilityModel  # the question's
    solved: ReliabilityModel  # its formulas may have lost the parameters that were changed
    valued: ReliabilityModel  # the question's, with the other values
    sentences: Sequence[Message] = ()  # that tell the student


def counts(model: ReliabilityModel) -> set[sympy.Symbol]:
    return {x for c in model.parameters.conditions if c.kind == "count" for x in c.expr.free_symbols}


def read_changes(table: object, parameters: Parameters) -> Values:
    if not isinstance(table, dict) or any(isinstance(value, list | dict) for value in table.values()):
        raise InputError("it must give one value to each parameter that it names. Write set = { mu = 0 }.")
    vocabulary = parameters.vocabulary()
    changes = read_values(table, vocabulary, parameters.power)
    warn_of_readings(vocabulary.readings)
    named = {*changes, *(x for value in changes.values() for x in value.free_symbols)}
    for symbol in sorted(named.difference(parameters.known), key=reading_order):
        cure = suggestion(symbol.name, map(str, parameters.known))
        raise InputError(f"the model has no parameter {quoted(symbol)}. {cure}")
    return changes


def setting(model: ReliabilityModel, changes: Values, *, numeric: bool) -> Setting:
    """A number that only needs other values keeps the question's formulas. Otherwise the changes go into the model."""
    if not changes:
        return Setting(model, model, model)
    with located("set"):
        values = {x: guarded.substitute(value, model.parameters.resolved) for x, value in changes.items()}
        values = {x: value for x, value in values.items() if not value.has(*changes)}
        valued = replace(model, parameters=model.parameters.updated(values))
        inside = {x: value for x, value in changes.items() if x in model.parameters.symbols and x not in counts(model)}
        reshapes = any(value == 0 or value.free_symbols - {x} for x, value in inside.items())
        solved = _with_changes_inside(model, valued, inside) if inside and (reshapes or not numeric) else valued
    return Setting(model, solved, valued, [*_told(model, valued, changes, numeric=numeric)])


def _with_changes_inside(model: ReliabilityModel, valued: ReliabilityModel, changes: Values) -> ReliabilityModel:
    def changed(part: Any) -> Any:
        return part.at(changes) if isinstance(part, Solver) else fixing.substituted(part, changes)

    conditions = fixing.substituted(model.parameters.conditions, changes)
    used = {x for condition in conditions for x in condition.expr.free_symbols}
    # With μ replaced by 2μ, μ itself keeps its value.
    values = {x: value for x, value in valued.parameters.resolved.items() if x not in changes}
    values = {x: value for x, value in {**model.parameters.resolved, **values}.items() if x in used}
    parameters = Parameters.of(conditions, values, model.time_unit, model.parameters.written)
    parts = {x.name: changed(getattr(model, x.name)) for x in fields(model) if x.init and x.name != "parameters"}
    return replace(model, **parts, parameters=parameters)


def _told(model: ReliabilityModel, valued: ReliabilityModel, changes: Values, *, numeric: bool) -> list[Message]:
    """A number also needs the values that change with those that were set."""
    before, after = model.parameters.values, valued.parameters.values
    implied = {x: value for x, value in after.items() if numeric and x not in changes and value != before.get(x)}
    equalities, sentences = [], []
    for x, value in {**changes, **implied}.items():
        if value.has(x):
            sentences.append(say("exam.set.replaced", name=x, value=arrange(value)))
        elif value.free_symbols or value == 0:
            equalities.append(equal(x, arrange(value)))
        else:
            equalities.append(equal(x, *model.measures(x, value)))
    return [say("exam.set", values=equalities), *sentences] if equalities else sentences
