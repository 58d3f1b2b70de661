"""Judge a whole worksheet."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import groupby
from typing import Literal

import sympy

from symrel.checking.judgement import Judgement, Kind, gravest
from symrel.checking.names import quantity_called
from symrel.checking.reading.answers import EQUALS
from symrel.checking.reading.scope import Scope, name_of
from symrel.checking.reading.statements import Statement, statements
from symrel.checking.reading.words import NAME
from symrel.checking.sheets.checker import WorksheetChecker
from symrel.checking.sheets.context import ChainForm, SheetContext
from symrel.checking.sheets.passages import announced, forms_by_passage
from symrel.checking.sheets.sheet import Worksheet
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity

MOST_STATEMENTS = 500
LONGEST_SHEET = 200_000

_MOST_RENUMBERED = 8
_STATE = re.compile(r"(?<![A-Za-z])d?(?:[PT]|\\?pi|π)(?:_?\{?[0-9]\}?|[₀-₉])(?![0-9])")
_TRANSFORM_IN_P = re.compile(r"(?:\*\}?|\\(?:tilde|hat)\W?[A-Z][\w{}]*|[PFXL]_?\{?[0-9₀-₉]\}?)\(\s*p\s*\)")
_LETTER_P = re.compile(r"(?<![A-Za-zÀ-ÿ\\_^])p(?![a-zà-ÿ]|_?\{?[0-9₀-₉]+\}?['(*])")
_FAULTS = ("wrong", "approximation")
# What stands around a name that is a whole side, or a whole argument.
_BEFORE_A_SIDE = re.compile(rf"(?:^|{EQUALS}|\()[\s&]*$")
_AFTER_A_SIDE = re.compile(rf"[\s&]*(?:$|{EQUALS}|\))")


@dataclass(frozen=True)
class Report:
    """The verdicts on the lines of a worksheet."""

    lines: Sequence[tuple[Statement, Judgement]]
    forms: Mapping[int, ChainForm]  # for each line that names state probabilities
    numbering: Mapping[str, str] = field(default_factory=dict)  # the model's state for each of the sheet's, if others

    @property
    def form(self) -> Literal["full", "absorbing"] | None:
        """The chain of the first line that names state probabilities."""
        if not self.forms:
            return None
        return "full" if next(iter(self.forms.values())) == ChainForm.FULL else "absorbing"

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
        checked = sum(judgement.checked and judgement.kind != "unread" for _, judgement in self.lines)
        defined = sum(x.kind == "right" and not x.checked and bool(line.clauses) for line, x in self.lines)
        if not found:
            found = (
                [say("sheet.all-checked-right" if defined else "sheet.all-right")]
                if checked
                else [say("sheet.none-checked")]
            )
        counts = say("sheet.counts", checked=checked, defined=defined, unread=len(lines("unread")))
        return [*found, counts, *self._about_states]

    @property
    def _about_states(self) -> list[Message]:
        forms = dict.fromkeys(self.forms.values())
        found = [say(f"sheet.form.{form.value}") for form in forms]
        if len(forms) > 1:
            found = [
                say(f"sheet.passage.{form.value}", lines=[k for k, x in self.forms.items() if x == form])
                for form in forms
            ]
        pairs = [f"{theirs} → {state}" for theirs, state in self.numbering.items()]
        return [*found, *([say("sheet.numbering", pairs=", ".join(pairs))] if pairs else [])]


def judge_sheet(
    model: ReliabilityModel,
    text: str,
    *,
    tex: bool,
    time: sympy.Expr | None = None,
    known: Mapping[str, sympy.Expr] | None = None,
) -> Report:
    """`known` holds more results that the sheet is held to, by name, as formulas in the model's parameters and t."""
    if model.instances():
        raise InputError("a worksheet is checked at one size. Give each count a whole number, and do not keep it.")
    context = SheetContext(model)
    is_known = partial(_is_known, context.scope())
    if not is_known("p") and _TRANSFORM_IN_P.search(text):  # as it is in French
        text = _LETTER_P.sub("s", text)
    found = statements(text, tex=tex, is_known=is_known) if len(text) <= LONGEST_SHEET else []
    if len(text) > LONGEST_SHEET or sum(not x.comment for x in found) > MOST_STATEMENTS:
        raise InputError(f"it has over {MOST_STATEMENTS} statements or {LONGEST_SHEET} characters. Split it.")
    if not any(statement.clauses for statement in found):
        raise InputError("it holds no statement. Write one equation on each line, such as MTTF = 1/lambda.")
    reports = []
    for numbering in _numberings(context, found):
        numbered = replace(context, relatives=_relatives(found), numbering=numbering)
        reports.append(_by_passage(numbered, found, time, known or {}))
        if reports[-1].first_wrong is None:
            break
    return min(reports, key=_misfit)


def _is_known(scope: Scope, spelling: str) -> bool:
    return scope.find(spelling) is not None


def _numberings(context: SheetContext, found: Sequence[Statement]) -> list[tuple[str, ...] | None]:
    """Where the user did not name the states, a sheet may number them from 0 or from 1, and from either end."""
    states = context.states
    texts = (clause.span.text for statement in found for clause in statement.clauses)
    used = {int(name_of(word[0]).subscript) for text in texts for word in _STATE.finditer(text)}
    if context.model.given_by_states or not used or not states or len(states) > _MOST_RENUMBERED:
        return [None]
    runs = [tuple(str(first + k) for k in range(len(states))) for first in (0, 1)]
    fitting = [x for run in runs if used <= set(map(int, run)) for x in (run, run[::-1])]
    if len(states) == 4 and not states[1].isdecimal():  # two different units
        fitting += [(a, c, b, d) for a, b, c, d in fitting[::2]]
    return [None if x == states else x for x in fitting] or [tuple(f"#{state}" for state in states)]


def _relatives(found: Sequence[Statement]) -> tuple[Quantity, ...]:
    """The members of families that the sheet names, such as B₁₀.

    B₁ to B₉ are also usual for constants. They are taken for those if the sheet computes with one of them.
    """
    named: dict[Quantity, bool] = {}  # whether it could be a constant
    has_constants = False
    for text in (clause.span.text for statement in found for clause in statement.clauses):
        for word in re.finditer(NAME, text):
            quantity = quantity_called(word[0])
            if quantity is None or quantity in catalogue.ALL:
                continue
            named[quantity] = len(name_of(word[0]).subscript) == 1
            alone = _BEFORE_A_SIDE.search(text, 0, word.start()) and _AFTER_A_SIDE.match(text, word.end())
            has_constants |= named[quantity] and not alone
    return tuple(quantity for quantity, doubtful in named.items() if not (doubtful and has_constants))


def _by_passage(
    context: SheetContext, found: Sequence[Statement], time: sympy.Expr | None, known: Mapping[str, sympy.Expr]
) -> Report:
    """Where the chain has several forms, a first reading finds the one that each passage is about."""
    cued = {cue[0] for statement in found if (cue := announced(statement.words))}
    forms = [x for x in ChainForm if (x != ChainForm.REPAIR or x in cued) and context.chain_in(x)]
    chosen = [ChainForm.FULL] * len(found)
    if len(forms) > 1:
        survey, fits = _judged(WorksheetChecker(context, time, forms), found, None, known)
        chosen = forms_by_passage(found, fits, forms)
        if survey.first_wrong is None and all(chosen[k] in x for k, listed in fits.items() for x in listed):
            lines = {statement.line: form for statement, form in zip(found, chosen, strict=True)}
            return replace(survey, forms={line: lines[line] for line in survey.forms})
    return _judged(WorksheetChecker(context, time), found, chosen, known)[0]


def _judged(
    checker: WorksheetChecker,
    found: Sequence[Statement],
    forms: Sequence[ChainForm] | None,
    known: Mapping[str, sympy.Expr],
) -> tuple[Report, dict[int, list[set[ChainForm]]]]:
    """The report, and the forms that the claims of each statement fit."""
    sheet = Worksheet(checker, known)
    judged, fits, used = [], {}, {}
    for index, statement in enumerate(found):
        checker.context, checker.fits = checker.context.in_form(forms[index] if forms else checker.context.form), []
        judged.append((statement, sheet.judge(statement, found[index + 1 :])))
        if checker.fits:
            fits[index] = checker.fits
        if sheet.used_states and checker.context.chain:
            used[statement.line] = checker.context.form
    lines = []
    listed = (pair for pair in judged if not pair[0].comment)
    for line, group in groupby(listed, key=lambda pair: pair[0].line):  # a line of LaTeX may hold several
        pairs = list(group)
        worst = gravest([*(judgement for _, judgement in pairs), *filter(None, [checker.revised.get(line)])])
        statement = next((statement for statement, judgement in pairs if judgement is worst), pairs[0][0])
        lines.append((statement, replace(worst, read=[item for _, judgement in pairs for item in judgement.read])))
    context = checker.context
    numbering = {}
    if used and context.numbering and context.chain:
        numbering = dict(zip(context.states, context.chain.solver.chain.states, strict=True))
    return Report(lines, used, numbering), fits


def _misfit(report: Report) -> tuple[int, int]:
    """Slips count against a numbering, and so does an early one."""
    faults = sum(judgement.kind in (*_FAULTS, "follows") for _, judgement in report.lines)
    return (-(report.first_wrong or 0), faults) if faults else (-MOST_STATEMENTS * LONGEST_SHEET, 0)
