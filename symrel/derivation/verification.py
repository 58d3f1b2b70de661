"""What a document says of the cross-checks: a table of them all, a summary, or one sentence."""

from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from string import ascii_lowercase
from typing import Any

import sympy
from flint import acb, arb

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import add, figure, neg
from symrel.core.answers import Answer
from symrel.core.checks import Comparison
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role
from symrel.derivation.steps import Heading, Paragraph, Step, TableStep
from symrel.messages import ABOUT_CHECKS, Measure, Message, NoteKind, Series, say

_MOST_FOUND_DIGITS = 12


def check_sentence(answers: Collection[Answer]) -> Message:
    """That the results were verified, and which were not."""
    unchecked = [answer.problem.quantity.phrase for answer in answers if not answer.checks.comparisons]
    if not unchecked:
        return say("verified")
    return say("verified.none") if len(unchecked) == len(answers) else say("verified.except", quantities=unchecked)


def check_summary(results: Sequence[tuple[Message, Sequence[Answer]]]) -> list[Step]:
    """A section with one row for each title: the routes that checked its answers, and their worst difference."""
    rows = []
    for title, answers in results:
        if comparisons := [comparison for answer in answers for comparison in answer.checks.comparisons]:
            methods = dict.fromkeys(comparison.method for comparison in comparisons)
            worst = max(_decimal(comparison.relative_error, 1) for comparison in comparisons)
            rows.append([title, Series(tuple(say(f"method.{method}") for method in methods)), Measure(worst)])
    steps: list[Step] = [Heading(say("heading.checks"), Role.CHECK)]
    if rows:
        header = [say("column.quantity"), say("report.column.routes"), say("report.column.difference")]
        steps += [Paragraph.of(Role.CHECK, say("report.checks")), TableStep(header, rows, "lpr", Role.CHECK)]
    caveats = _caveats((answer for _, answers in results for answer in answers), (NoteKind.CHECK, NoteKind.UNCHECKED))
    return [*steps, Paragraph.of(Role.CHECK, *caveats)] if caveats else steps


def _caveats(answers: Iterable[Answer], kinds: Collection[NoteKind]) -> list[Message]:
    caveats = []
    for answer in answers:
        for note in answer.notes:
            caveat = say("check.about", quantity=answer.problem.quantity.title, note=note)
            if note.kind in kinds and caveat not in caveats:
                caveats.append(caveat)
    return caveats


def check_table(builder: DerivationBuilder) -> list[Step]:
    """A section with every comparison that was made."""
    model = builder.model
    points: list[Values] = []
    rows: list[list[Any]] = []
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
    closing += [
        *_caveats(builder.answers.values(), ABOUT_CHECKS),
        *([say("checks.steps", count=builder.verified)] if builder.verified else []),
    ]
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
