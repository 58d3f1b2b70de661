"""Judge a whole worksheet."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

import sympy

from symrel.checking.judgement import Judgement, Kind, gravest
from symrel.checking.sheets.bindings import mentions
from symrel.checking.sheets.model import SheetModel, is_state
from symrel.checking.sheets.sheet import Worksheet
from symrel.checking.sheets.statements import Statement, statements
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel

MOST_STATEMENTS = 500
LONGEST_SHEET = 200_000

_FAULTS = ("wrong", "approximation")


@dataclass(frozen=True)
class Report:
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
    full = _judged(sheet_model := SheetModel(model), found, time)
    if full.form is None or full.first_wrong is None or not sheet_model.has_two_forms:
        return full
    return min(full, _judged(SheetModel(model, absorbing=True), found, time), key=_misfit)


def _judged(model: SheetModel, found: Sequence[Statement], time: sympy.Expr | None) -> Report:
    sheet = Worksheet(model, time)
    lines = []
    for _, group in groupby(found, key=lambda statement: statement.line):  # a line of prose may hold several
        judged = [(statement, sheet.judge(statement)) for statement in group]
        worst = gravest(judgement for _, judgement in judged)
        statement = next((statement for statement, judgement in judged if judgement is worst), judged[0][0])
        lines.append((statement, replace(worst, read=[item for _, judgement in judged for item in judgement.read])))
    return Report(lines, None if not sheet.used_states else "absorbing" if model.absorbing else "full")


def _misfit(report: Report) -> tuple[int, int, int]:
    """Slips count against a form, and right lines about its states count for it."""
    faults = sum(judgement.kind in _FAULTS for _, judgement in report.lines)
    right = (judgement.read for _, judgement in report.lines if judgement.kind == "right")
    fitting = sum(any(is_state(x.name) for item in read for x in mentions(*item.sides)) for read in right)
    return faults, -fitting, -(report.first_wrong or 0)
