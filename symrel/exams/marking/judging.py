"""Judge one cell of the sheet. Whatever cannot be settled is "unread" or "undecided", and is left to the teacher."""

import re
from dataclasses import replace
from decimal import Context, Decimal

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.checking.answers import judge_answer
from symrel.checking.judgement import EntriesLeftOut, FirstWrongEntry, Judgement
from symrel.checking.nodes import WithUnit, as_decimal
from symrel.checking.rounding import FEWEST_DIGITS, half_unit
from symrel.checking.sheets.report import judge_sheet
from symrel.errors import InputError, OutOfReachError
from symrel.exams.keys import as_on_paper
from symrel.exams.marking.cells import is_spoilt, readings
from symrel.exams.marking.folder import StoredKey, StoredOption
from symrel.exams.plan import EQUATIONS
from symrel.messages import Measure, Relation, say

_LETTER = re.compile(r"(?:(?:option|choice|choix|line|ligne) )?[(\[]?([a-z])[)\].]?", re.IGNORECASE)
_PLAIN_NUMBER = re.compile(r"[-+]?\d{0,30}\.?\d{1,30}(?:[eE][-+]?\d{1,4})?")
_NAMED = re.compile(r"^[^\s=+*/^-]*\s*=")
_DERIVATIVE = re.compile(r"['′’]|(?<![A-Za-z])d\s*P|/\s*dt|\\dot|\\frac\{d")


def judge_cell(key: StoredKey, text: str, decimal_sign: str) -> Judgement:
    if is_spoilt(text):
        return Judgement("unread", [say("mark.spoilt")])
    likely, *others = readings(text, decimal_sign)
    judgement = _judged(key, likely)
    if judgement.kind != "right" and any(_judged(key, other).kind == "right" for other in others):
        return Judgement("undecided", [say("mark.ambiguous", wrong=likely, right=others[0])])
    return judgement


def _judged(key: StoredKey, text: str) -> Judgement:
    try:
        if key.options:
            return _choice(key, text)
        if key.ask == EQUATIONS:
            return _equations(key, text)
        return _number(key, text) if key.kind == "number" else _formula(key, text)
    except InputError as error:
        return Judgement("unread", [say("mark.unread", reason=str(error).split("\n")[0])])
    except OutOfReachError as error:
        return Judgement("undecided", [say("check.out-of-reach", reason=str(error))])


def _choice(key: StoredKey, text: str) -> Judgement:
    letter = _LETTER.fullmatch(text)
    chosen = [x for x in key.options if (x.letter == letter[1].upper() if letter else _is_value_of(x, text, key))]
    if len(chosen) != 1:
        return Judgement("unread", [say("mark.no-option", last=key.options[-1].letter)])
    option, right = chosen[0], next(x for x in key.options if x.right)
    if option.right:
        return Judgement("right", [say("mark.right-option", right=right.letter)])
    judgement = Judgement("wrong", [say("mark.wrong-option", chosen=option.letter, right=right.letter)])
    return judgement.adding(say("mark.mistake", mistake=option.mistake) if option.mistake else None)


def _is_value_of(option: StoredOption, text: str, key: StoredKey) -> bool:
    """Rounded to three digits or more. A spreadsheet may have dropped the zeros among them."""
    number = text.removesuffix(key.general.time_unit).strip().replace(",", ".")
    if key.kind != "choice" or not _PLAIN_NUMBER.fullmatch(number):
        return False
    typed, value = Decimal(number), Decimal(option.value)
    return abs(typed - value) <= min(half_unit(typed), Decimal(5).scaleb(value.adjusted() - FEWEST_DIGITS))


def _checked(key: StoredKey, text: str) -> Judgement:
    if key.entry is not None:
        text = f"{key.entry} = {_NAMED.sub('', text)}"
    judgement = judge_answer(key.model, key.problem, text, key.at)
    reasons = [reason for reason in judgement.reasons if not isinstance(reason, EntriesLeftOut)]
    if key.entry is not None:
        return replace(judgement, reasons=[reason for reason in reasons if not isinstance(reason, FirstWrongEntry)])
    incomplete = judgement.kind == "right" and len(reasons) < len(judgement.reasons)
    return replace(judgement, kind="undecided") if incomplete else judgement


def _number(key: StoredKey, text: str) -> Judgement:
    judgement = _checked(key, text)
    relation = next((item for item in judgement.read if isinstance(item, Relation)), None)
    typed = relation.sides[-1] if relation else None
    if not isinstance(typed, sympy.Expr) or key.value is None or key.tolerance is None:
        return judgement
    if judgement.kind == "right":
        symbolic = typed.free_symbols & {*key.model.parameters.known, T}
        return Judgement("undecided", [say("mark.formula-for-number")]) if symbolic else judgement
    if isinstance(typed, WithUnit) and typed.args[1:] == (shapes.label(key.general.time_unit), key.problem.time_power):
        typed = typed.args[0]
    # A spreadsheet drops the last zero of 0.870, and an online quiz accepts anything within the tolerance.
    number = as_decimal(typed)
    if number is not None and key.value - key.tolerance <= number <= key.value + key.tolerance:
        return Judgement(
            "right",
            [say("mark.within", value=Measure(Context(prec=6).plus(key.value)), tolerance=Measure(key.tolerance))],
        )
    return judgement


def _formula(key: StoredKey, text: str) -> Judgement:
    """`check` also accepts a formula with the values put in, which is not what was asked for."""
    judgement = _checked(key, text)
    if judgement.kind != "right" or key.problem.shape == "sets":
        return judgement
    parameters = key.model.parameters
    elsewhere = replace(key.model, parameters=replace(parameters, given=key.problem.test_values(parameters)))
    if _checked(replace(key, general=elsewhere, values={}), text).kind == "right":
        return judgement
    return Judgement("undecided", [say("mark.number-for-formula")])


def _equations(key: StoredKey, text: str) -> Judgement:
    """True statements are not enough: there must be one equation for each state, of the chain that the key is for."""
    assert key.formula is not None
    model = as_on_paper(key.model, key.formula)
    report = judge_sheet(model, text, tex=False)
    faults = [judgement for _, judgement in report.lines if judgement.kind == report.kind]
    if report.kind != "right":
        return Judgement("undecided" if report.kind == "follows" else report.kind, faults[0].reasons)
    equations = [clause.span.text.split("=") for statement, _ in report.lines for clause in statement.clauses]
    states = {
        re.sub(r"\(t\)|d\s*t\b|\\[a-z]+|[\W_dP]", "", left)
        for left, *right in equations
        if _DERIVATIVE.search(left) and right and not _DERIVATIVE.search(right[-1])
    }
    if len(states) < key.formula.count("="):
        return Judgement("undecided", [say("mark.few-equations")])
    if report.form != judge_sheet(model, key.formula, tex=False).form:
        return Judgement("undecided", [say(f"sheet.form.{report.form}")])
    return Judgement("right", [say("sheet.all-right")])
