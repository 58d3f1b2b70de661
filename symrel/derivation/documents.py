"""Assemble a derivation: the summary, the model's own steps, and the table of cross-checks."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from string import ascii_lowercase
from typing import Any

import sympy
from flint import acb, arb

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import add, figure, neg
from symrel.core.answers import Answer
from symrel.core.checks import Comparison
from symrel.core.model import SolvableModel
from symrel.core.problem import LeftOut, Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role
from symrel.derivation.steps import Document, Heading, Paragraph, Step, TableStep
from symrel.errors import InputError, quoted, suggestion
from symrel.messages import ABOUT_CHECKS, Measure, Message, Series, equal, say

METHODS = ("laplace", "ode", "spectral", "taylor")
_MOST_FOUND_DIGITS = 12


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is not known. {suggestion(str(method), METHODS)}")


def document(
    model: SolvableModel,
    derive: Callable[[DerivationBuilder, Sequence[Problem], str], None],
    answers: Sequence[Answer],
    method: str,
    digits: int,
) -> Document:
    require_method(method)
    left_out = [note for answer in answers if isinstance(answer.problem, LeftOut) for note in answer.notes]
    answers = [answer for answer in answers if not isinstance(answer.problem, LeftOut)]
    named = {answer.problem.quantity: answer for answer in answers}
    builder = DerivationBuilder(model, named, digits, Naming.beside(model.parameters.known))
    derive(builder, [answer.problem for answer in answers], method)
    steps = _summary(builder)
    if left_out:
        steps.append(Paragraph.of(Role.NOTE, *left_out))
    steps += [*builder.steps, *_checks(builder)]
    return Document(model.title or say("untitled"), model.time_unit, steps)


def _summary(builder: DerivationBuilder) -> list[Step]:
    model, rows = builder.model, []
    width = 3 if any(answer.numbers for answer in builder.answers.values()) else 2
    for quantity, answer in builder.answers.items():
        value: Any = say("see-below") if answer.numbers else ""
        if answer.numbers and len(answer.numbers) == 1:
            value = answer.measures(builder.digits)[0]
            if answer.at is not None:
                value = equal(answer.evaluated(answer.problem.symbol, model.time_unit), value)
        rows.append([quantity.title, builder.results.get(quantity, _in_place_of_formula(answer)), value][:width])
    header = [say("column.quantity"), say("column.formula"), say("column.value")][:width]
    steps: list[Step] = [TableStep(header, rows, "l" * width, Role.RESULT)]
    values = model.parameters.resolved
    sentences = [say("given-values", values=model.value_list(values))] if values else []
    sentences += [*model.conversions, *model.parameters.written.notes]
    if any(answer.sets is None for answer in builder.answers.values()):
        sentences += model.without_value
    return [*steps, Paragraph.of(Role.GIVEN, *sentences)] if sentences else steps


def _in_place_of_formula(answer: Answer) -> Message:
    if answer.sets or answer.problem.shape == "matrix":
        return say("see-below")
    return say("too-long-here" if answer.formula else "not-printed")


def _checks(builder: DerivationBuilder) -> list[Step]:
    model = builder.model
    points: list[Values] = []
    rows: list[list[Any]] = []
    notes = []
    for quantity, answer in builder.answers.items():
        for index, comparison in enumerate(answer.checks.comparisons):
            values = {x: value for x, value in comparison.point.items() if x not in (S, T)}
            points += [values] if values and values not in points else []
            variable = model.value_list({x: value for x, value in comparison.point.items() if x in (S, T)}).items
            place = [f"({ascii_lowercase[points.index(values)]})"] if values else []
            error = _decimal(comparison.relative_error, 1)
            found = _found(comparison)
            title = "" if index else quantity.title
            rows.append([title, say(f"method.{comparison.method}"), Series((*place, *variable)), found, Measure(error)])
        notes += [
            say("check.about", quantity=quantity.title, note=note) for note in answer.notes if note.kind in ABOUT_CHECKS
        ]
    header = [say(f"column.{key}") for key in ("quantity", "method", "point", "found", "difference")]
    methods = dict.fromkeys(c.method for answer in builder.answers.values() for c in answer.checks.comparisons)
    opening = [say("checks.opening"), *builder.about_checks, *(say(f"checks.{method}") for method in methods)]
    closing = [
        say(
            "checks.point.given" if values == model.parameters.values else "checks.point.drawn",
            name=f"({letter})",
            values=model.value_list(values),
        )
        for letter, values in zip(ascii_lowercase, points, strict=False)
    ]
    closing += [*notes, *([say("checks.steps", count=builder.verified)] if builder.verified else [])]
    table = TableStep(header, rows, "llllr", Role.CHECK)
    if not any(row[2].items for row in rows):  # a model of plain numbers has no point to name
        table = TableStep([*header[:2], *header[3:]], [[*row[:2], *row[3:]] for row in rows], "lllr", Role.CHECK)
    body: list[Step] = [Paragraph.of(Role.CHECK, *opening), table] if rows else []
    return [Heading(say("heading.checks"), Role.CHECK), *body, Paragraph.of(Role.CHECK, *closing)]


def _found(comparison: Comparison) -> Measure:
    found, rest = comparison.found, comparison.complement
    if found == arb.pos_inf():
        return Measure(sympy.oo)
    if found.is_exact() and found < 10**15 and (whole := found.unique_fmpz()) is not None:
        return Measure(Decimal(int(whole)))
    if rest is not None and 0 < rest < 1e-6:
        return Measure(add(sympy.S.One, neg(figure(_decimal(rest, min(8, _right_digits(rest)))))))
    return Measure(_decimal(found, _right_digits(found)))


def _right_digits(ball: arb) -> int:
    return max(1, min(_MOST_FOUND_DIGITS, int(ball.rel_accuracy_bits() * 0.3) - 1))


def _decimal(ball: arb, digits: int) -> Decimal:
    return Number(lambda: acb(ball.mid())).rounded(digits)[0]
