"""Assemble a derivation: the summary, the model's own steps, and the table of cross-checks."""

from collections.abc import Sequence
from decimal import Decimal
from string import ascii_lowercase
from typing import Any

import sympy
from flint import acb, arb

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import add, figure, neg
from symrel.errors import InputError, quoted, suggestion
from symrel.results.answers import Answer
from symrel.results.checks import Comparison
from symrel.results.messages import Measure, Series, equal, say
from symrel.results.parameters import Values
from symrel.results.problem import LeftOut, Subject
from symrel.results.steps import Document, Heading, Paragraph, Step, Table
from symrel.results.working import Working

METHODS = ("laplace", "ode", "spectral")
_MOST_FOUND_DIGITS = 12


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is not known. {suggestion(str(method), METHODS)}")


def document(subject: Subject, answers: Sequence[Answer], method: str, digits: int) -> Document:
    require_method(method)
    left_out = [note for answer in answers if isinstance(answer.problem, LeftOut) for note in answer.notes]
    answers = [answer for answer in answers if not isinstance(answer.problem, LeftOut)]
    named = {answer.problem.quantity.name: answer for answer in answers}
    working = Working(subject, named, digits, Naming.beside(subject.parameters.known))
    subject.derive(working, [answer.problem for answer in answers], method)
    steps = [*_summary(working), *[Paragraph(left_out)] * bool(left_out), *working.steps, *_checks(working)]
    return Document(subject.title or say("untitled"), subject.time_unit, steps)


def _summary(working: Working) -> list[Step]:
    subject, rows = working.subject, []
    valued = any(answer.numbers for answer in working.answers.values())
    for name, answer in working.answers.items():
        value: Any = say("see-below") if answer.numbers else ""
        if answer.numbers and len(answer.numbers) == 1:
            value = answer.measures(working.digits)[0]
            if answer.at is not None:
                value = equal(answer.evaluated(answer.problem.symbol, subject.time_unit), value)
        otherwise = "see-below" if answer.sets or answer.problem.shape == "matrix" else "not-printed"
        otherwise = "too-long-here" if otherwise == "not-printed" and answer.formula else otherwise
        rows.append([say(f"quantity.{name}"), working.results.get(name, say(otherwise)), value][: 2 + valued])
    header = [say("column.quantity"), say("column.formula"), say("column.value")][: 2 + valued]
    steps: list[Step] = [Table(header, rows, "l" * len(header))]
    values = subject.parameters.resolved
    sentences = [say("given-values", values=subject.value_list(values))] if values else []
    sentences += [*subject.conversions, *subject.parameters.written.notes]
    if any(answer.sets is None for answer in working.answers.values()):
        sentences += subject.without_value
    return [*steps, Paragraph(sentences)] if sentences else steps


def _checks(working: Working) -> list[Step]:
    subject = working.subject
    points: list[Values] = []
    rows: list[list[Any]] = []
    notes = []
    for name, answer in working.answers.items():
        for index, comparison in enumerate(answer.verdicts.comparisons):
            values = {x: value for x, value in comparison.point.items() if x not in (S, T)}
            points += [values] if values and values not in points else []
            variable = subject.value_list({x: value for x, value in comparison.point.items() if x in (S, T)}).items
            place = [f"({ascii_lowercase[points.index(values)]})"] if values else []
            error = _decimal(comparison.relative_error, 1)
            found = _found(comparison)
            quantity = "" if index else say(f"quantity.{name}")
            rows.append(
                [quantity, say(f"method.{comparison.method}"), Series((*place, *variable)), found, Measure(error)]
            )
        notes += [
            say("check.about", quantity=say(f"quantity.{name}"), note=note)
            for note in answer.notes
            if note.key.startswith("check.")
        ]
    header = [say(f"column.{key}") for key in ("quantity", "method", "point", "found", "difference")]
    methods = dict.fromkeys(c.method for answer in working.answers.values() for c in answer.verdicts.comparisons)
    opening = [say("checks.opening"), *working.about_checks, *(say(f"checks.{method}") for method in methods)]
    closing = [
        say(
            "checks.point.given" if values == subject.parameters.values else "checks.point.drawn",
            name=f"({letter})",
            values=subject.value_list(values),
        )
        for letter, values in zip(ascii_lowercase, points, strict=False)
    ]
    closing += [*notes, *([say("checks.steps", count=working.verified)] if working.verified else [])]
    table = Table(header, rows, "llllr")
    if not any(row[2].items for row in rows):  # a model of plain numbers has no point to name
        table = Table([*header[:2], *header[3:]], [[*row[:2], *row[3:]] for row in rows], "lllr")
    body: list[Step] = [Paragraph(opening), table] if rows else []
    return [Heading(say("heading.checks")), *body, Paragraph(closing)]


def _found(comparison: Comparison) -> Measure:
    found, rest = comparison.found, comparison.complement
    if found == arb.pos_inf():
        return Measure(sympy.oo)
    if found.is_exact() and found.is_integer() and found < 10**15:
        return Measure(Decimal(int(found.unique_fmpz())))
    if rest is not None and 0 < rest < 1e-6:
        return Measure(add(sympy.S.One, neg(figure(_decimal(rest, min(8, _right_digits(rest)))))))
    return Measure(_decimal(found, _right_digits(found)))


def _right_digits(ball: arb) -> int:
    return max(1, min(_MOST_FOUND_DIGITS, int(ball.rel_accuracy_bits() * 0.3) - 1))


def _decimal(ball: arb, digits: int) -> Decimal:
    return Number(lambda: acb(ball.mid())).rounded(digits)[0]
