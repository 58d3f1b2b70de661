"""Judge a whole worksheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import sympy

from symrel.checking.judgement import Judgement, Kind, gravest
from symrel.checking.names import quantity_called
from symrel.checking.reading.answers import EQUALS
from symrel.checking.reading.scope import name_of
from symrel.checking.reading.words import NAME
from symrel.checking.sheets.bindings import mentions
from symrel.checking.sheets.context import SheetContext, is_state
from symrel.checking.sheets.sheet import Worksheet
from symrel.checking.sheets.statements import Statement, statements
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity

MOST_STATEMENTS = 500
LONGEST_SHEET = 200_000

_FAULTS = ("wrong", "approximation")
# What stands around a name that is a whole side, or a whole argument.
_BEFORE_A_SIDE = re.compile(rf"(?:^|{EQUALS}|\()[\s&]*$")
_AFTER_A_SIDE = re.compile(rf"[\s&]*(?:$|{EQUALS}|\))")


@dataclass(frozen=True)
class Report:
    """The verdicts on the lines of a worksheet."""

    lines: Sequence[tuple[Statement, Judgement]]
    form: str | None  # "full" or "absorbing", if the sheet names state probabilities

    @property
    def first_wrong(self) -> int | None:
        return next((statement.line for statement, judgement in self.lines if judgement.kind in _FAULTS), None)

    @property
    def kind(self) -> Kind:
        return "wrong" if self.first_wrong else gravest(judgement for _, judgement in self.lines).kind

    @property
    def summary(self) -> list[Message]:
        def lines(kind: Kind) -> list[int]:
            return [statement.line for statement, judgement in self.lines if judgement.kind == kind]

        found = [say("sheet.first-wrong", line=self.first_wrong)] if self.first_wrong else []
        found += [
            say(f"sheet.summary.{kind}", lines=lines(kind))
            for kind in ("follows", "undecided", "unread")
            if lines(kind)
        ]
        return [*(found or [say("sheet.all-right")]), *([say(f"sheet.form.{self.form}")] if self.form else [])]


def judge_sheet(model: ReliabilityModel, text: str, *, tex: bool, time: sympy.Expr | None = None) -> Report:
    if len(text) > LONGEST_SHEET or len(found := statements(text, tex=tex)) > MOST_STATEMENTS:
        raise InputError(f"it has over {MOST_STATEMENTS} statements or {LONGEST_SHEET} characters. Split it.")
    if not found:
        raise InputError("it holds no statement. Write one equation on each line, such as MTTF = 1/lambda.")
    full = _judged(context := SheetContext(model, relatives=_relatives(found)), found, time)
    if full.form is None or full.first_wrong is None or not context.has_two_forms:
        return full
    return min(full, _judged(replace(context, absorbing=True), found, time), key=_misfit)


def _relatives(found: Sequence[Statement]) -> tuple[Quantity, ...]:
    """The members of families that the sheet names, such as B₁₀.

    B₁ to B₉ are also usual for constants. They are taken for those if the sheet computes with one of them.
    """
    named: dict[Quantity, bool] = {}  # whether it could be a constant
    has_constants = False
    for text in (clause.text for statement in found for clause in statement.clauses):
        for word in re.finditer(NAME, text):
            quantity = quantity_called(word[0])
            if quantity is None or quantity in catalogue.ALL:
                continue
            named[quantity] = len(name_of(word[0]).subscript) == 1
            alone = _BEFORE_A_SIDE.search(text, 0, word.start()) and _AFTER_A_SIDE.match(text, word.end())
            has_constants |= named[quantity] and not alone
    return tuple(quantity for quantity, doubtful in named.items() if not (doubtful and has_constants))


def _judged(context: SheetContext, found: Sequence[Statement], time: sympy.Expr | None) -> Report:
    sheet = Worksheet(context, time)
    lines = []
    for _, group in groupby(found, key=lambda statement: statement.line):  # a line of prose may hold several
        judged = [(statement, sheet.judge(statement)) for statement in group]
        worst = gravest(judgement for _, judgement in judged)
        statement = next((statement for statement, judgement in judged if judgement is worst), judged[0][0])
        lines.append((statement, replace(worst, read=[item for _, judgement in judged for item in judgement.read])))
    form = "absorbing" if context.absorbing else "full"
    return Report(lines, form if sheet.used_states else None)


def _misfit(report: Report) -> tuple[int, int, int]:
    """Slips count against a form, and right lines about its states count for it."""
    faults = sum(judgement.kind in _FAULTS for _, judgement in report.lines)
    right = (judgement.read for _, judgement in report.lines if judgement.kind == "right")
    fitting = sum(any(is_state(x.name) for item in read for x in mentions(*item.sides)) for read in right)
    return faults, -fitting, -(report.first_wrong or 0)
