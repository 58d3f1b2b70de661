"""Judge one bare answer. Whatever cannot be settled is "unread" or "undecided", and is left to the teacher."""

import re
from collections.abc import Mapping
from dataclasses import replace
from decimal import Context, Decimal

import sympy
from flint import acb

from symrel.algebra.names import T
from symrel.checking.answers import judge_answer
from symrel.checking.identity import compare
from symrel.checking.judgement import EntriesLeftOut, FirstWrongEntry, Judgement, Kind
from symrel.checking.points import value_at
from symrel.checking.rounding import FEWEST_DIGITS, half_unit
from symrel.errors import InputError, OutOfReachError
from symrel.exams.marking.cells import readings
from symrel.exams.marking.equations import judge_equations
from symrel.exams.marking.folder import StoredKey, StoredOption
from symrel.exams.marking.phrasing import letter_and_rest, sets_in_plain
from symrel.exams.plan import EQUATIONS
from symrel.messages import Measure, say

FAULTY: tuple[Kind, ...] = ("wrong", "approximation")

_PLAIN_NUMBER = re.compile(r"[-+]?\d{0,30}\.?\d{1,30}(?:[eE][-+]?\d{1,4})?")
_FENCES = re.compile(r"(?m)(?:^|(?<==)) *[|│]|[|│] *$")
_POWER_OF_TEN = re.compile(r" *[×x*·] *10(?:\^|(?=-))[({]?([-+]?\d+)[)}]?$")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--")
_NAMED = re.compile(r"^[^\s=≈+*/^-]*\s*[=≈]")


def judge_text(key: StoredKey, text: str, decimal_sign: str) -> Judgement:
    likely, *others = readings(text, decimal_sign)
    judgement = _judged(key, likely)
    if judgement.kind != "right" and any(_judged(key, other).kind == "right" for other in others):
        return Judgement("undecided", [say("mark.ambiguous", wrong=likely, right=others[0])])
    return judgement


def stated_formulas(judgement: Judgement) -> Mapping[int, sympy.Expr]:
    """For each entry, the last side that has symbols in it, or else the last."""
    return {
        index: next((side for side in reversed(sides) if side.free_symbols), sides[-1])
        for index, sides in judgement.stated.items()
    }


def stated_number(judgement: Judgement) -> Decimal | None:
    """The value that an answer of one entry ends in, in the model's unit."""
    ends = [sides[-1] for sides in judgement.stated.values()]
    return decimal_of(ends[0]) if len(ends) == 1 else None


def decimal_of(expr: sympy.Expr) -> Decimal | None:
    value = None if expr.free_symbols else value_at(expr, {})
    if value is None or not acb(value).is_finite() or not acb(value).imag.contains(0):
        return None
    number = Decimal(f"{float(acb(value).real):.15g}")
    return number if number.is_finite() else None


def _judged(key: StoredKey, text: str) -> Judgement:
    try:
        if key.options:
            return _choice(key, text)
        if key.ask == EQUATIONS:
            return judge_equations(key, text)
        return _number(key, text) if key.kind == "number" else _formula(key, text)
    except InputError as error:
        return Judgement("unread", [say("mark.unread", reason=str(error).split("\n")[0])])
    except OutOfReachError as error:
        return Judgement("undecided", [say("check.out-of-reach", reason=str(error))])


def _choice(key: StoredKey, text: str) -> Judgement:
    """A letter, a value, or both if they agree."""
    letter, rest = letter_and_rest(text)
    chosen = [x for x in key.options if letter in (None, x.letter)]
    if letter is None or (key.kind == "choice" and re.search(r"\d", rest)):
        chosen = [x for x in chosen if _is_value_of(x, rest, key)]
    if len(chosen) != 1:
        return Judgement("unread", [say("mark.no-option", last=key.options[-1].letter)])
    option, right = chosen[0], next(x for x in key.options if x.right)
    if option.right:
        return Judgement("right", [say("mark.right-option", right=right.letter)])
    stated = {0: [sympy.Rational(option.value)]} if key.kind == "choice" else {}
    judgement = Judgement("wrong", [say("mark.wrong-option", chosen=option.letter, right=right.letter)], stated=stated)
    if not option.mistake:
        return judgement
    explained = _checked(key, f"{Decimal(option.value):.6g}").cause if key.kind == "choice" else None
    return judgement.because(explained or say("mark.mistake", mistake=option.mistake))


def _is_value_of(option: StoredOption, text: str, key: StoredKey) -> bool:
    """Rounded to three digits or more. A spreadsheet may have dropped the zeros among them."""
    number = _NAMED.sub("", text).removesuffix(key.general.time_unit).strip().replace(",", ".")
    number = _POWER_OF_TEN.sub(r"e\1", number.translate(_SUPERSCRIPTS))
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
    if _PLAIN_NUMBER.fullmatch(text) and (within := _within_tolerance(key, Decimal(text))):
        return within
    judgement = _checked(key, text)
    ends = [sides[-1] for sides in judgement.stated.values()]
    if judgement.kind == "right" and any(end.free_symbols & {*key.model.parameters.known, T} for end in ends):
        return Judgement("undecided", [say("mark.formula-for-number")])
    is_alone = all(len(sides) == 1 for sides in judgement.stated.values())
    if judgement.kind in FAULTY and is_alone:
        return _within_tolerance(key, stated_number(judgement)) or judgement
    return judgement


def _within_tolerance(key: StoredKey, number: Decimal | None) -> Judgement | None:
    """A spreadsheet drops the last zero of 0.870, and an online quiz accepts anything within the tolerance."""
    if number is None or key.value is None or key.tolerance is None or abs(number - key.value) > key.tolerance:
        return None
    value = Measure(Context(prec=6).plus(key.value))
    return Judgement("right", [say("mark.within", value=value, tolerance=Measure(key.tolerance))])


def _formula(key: StoredKey, text: str) -> Judgement:
    """A formula with the paper's values put in is not what was asked for, and is not wrong either."""
    if key.problem.shape == "sets":
        return _sets(key, text)
    if key.problem.shape == "matrix":
        text = _FENCES.sub("", text)
    judgement = _checked(key, text)
    if judgement.kind not in ("right", *FAULTY) or _is_exact(key, judgement, at_values=False):
        return judgement
    if judgement.kind == "right":
        has_values_in_it = _checked(key.elsewhere, text).kind != "right"
    else:
        has_values_in_it = _is_exact(key, judgement, at_values=True)
    return Judgement("undecided", [say("mark.number-for-formula")]) if has_values_in_it else judgement


def _is_exact(key: StoredKey, judgement: Judgement, *, at_values: bool) -> bool:
    """Whether the formulas of an answer are the true ones, at the paper's values or for all."""
    formulas, expected = stated_formulas(judgement), key.expected
    if not formulas or (key.entry is None and len(formulas) != len(expected.entries)):
        return False
    true = expected.entries_at_values if at_values else expected.entries
    domain = expected.domain.at_values() if at_values else expected.domain
    return all(compare(formula, true[k], domain).same for k, formula in formulas.items())


def _sets(key: StoredKey, text: str) -> Judgement:
    """Without brackets, "and" may stand within a set or between two."""
    judgement = _in_any_labels(key, text)
    apart = re.sub(r"\s(?:and|et)\s", ", ", text)
    if judgement.kind == "wrong" and apart != text and _in_any_labels(key, apart).kind == "right":
        return Judgement("undecided", [say("mark.ambiguous", wrong=text, right=apart)])
    return judgement


def _in_any_labels(key: StoredKey, text: str) -> Judgement:
    try:
        return _checked(key, sets_in_plain(text, []))
    except InputError:
        members = key.problem.sets(key.model.parameters.values).members or ()
        names = dict.fromkeys([*key.model.part_names, *(name for one in members for name in one)])
        labels = [(shown, name) for name in names for shown in (name, key.model.description_of(name)) if shown]
        return _checked(key, sets_in_plain(text, [*labels, *key.labels.items()]))
