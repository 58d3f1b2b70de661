"""Judge a cell, which may hold a bare answer or lines of working, and propose points for working by step."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import takewhile

from symrel.checking.judgement import Judgement
from symrel.checking.marking import marked_page
from symrel.checking.names import is_name_of
from symrel.checking.reading.lines import Clause
from symrel.checking.reading.spans import Span
from symrel.checking.reading.statements import Statement
from symrel.checking.sheets.report import Report, judge_sheet
from symrel.errors import InputError, OutOfReachError
from symrel.exams.marking.cells import is_spoilt
from symrel.exams.marking.folder import SchemeStep, StoredKey, StoredPart, TeachersPart
from symrel.exams.marking.judging import FAULTY, judge_text
from symrel.exams.marking.phrasing import in_usual_notation, number_in_sentence, without_sentence
from symrel.exams.marking.steps import JudgedLine, earned_steps, proposal
from symrel.exams.plan import EQUATIONS
from symrel.messages import Message, say
from symrel.render.marked import MarkedPage

_OR = re.compile(r"(?i)\s(?:or|ou)\s")
_CONCLUSION = re.compile(r"\n|\s(?:so|hence|thus|donc|d['’]où)\s")
_MOST_ALTERNATIVES = 4


@dataclass(frozen=True)
class JudgedCell:
    """The verdict on a cell."""

    judgement: Judgement
    result: Judgement  # on the result alone, whatever the working before it
    proposed: Decimal | None = None  # the points for working that the teacher is to confirm
    page: MarkedPage | None = field(default=None, compare=False)


def judge_cell(part: StoredPart, text: str, decimal_sign: str) -> JudgedCell:
    if not text or is_spoilt(text):
        return _alone(Judgement("unread", [say("mark.spoilt")]) if text else Judgement("wrong", [say("mark.blank")]))
    if isinstance(part, TeachersPart):
        return _shown(part.target, text, decimal_sign) if part.target else _alone(_by_hand())
    text = in_usual_notation(part, text)
    whole = judge_text(part, text, decimal_sign)
    if part.options or part.ask == EQUATIONS or (part.problem.shape != "scalar" and part.entry is None):
        return _alone(whole)
    if "\n" not in text and len(alternatives := _OR.split(text)) > 1:
        found = [judge_cell(part, alternative, decimal_sign) for alternative in alternatives[:_MOST_ALTERNATIVES]]
        agree = len(found) == len(alternatives) and all(cell.judgement.kind == "right" for cell in found)
        return found[0] if agree else _alone(Judgement("undecided", [say("mark.two-results")]))
    if not (signs := len(re.findall("[=≈]", text))):
        number = number_in_sentence(text) if whole.kind == "unread" and part.kind == "number" else None
        said = judge_text(part, number, decimal_sign) if number else whole
        return _alone(said if said.kind == "right" else whole)
    has_steps = signs > 1 or any(len(sides) > 1 for sides in whole.stated.values())
    if "\n" in text or whole.kind == "unread" or (has_steps and whole.kind != "right"):
        return _worked(part, text, whole, decimal_sign)
    return _alone(whole)


def _alone(judgement: Judgement) -> JudgedCell:
    return JudgedCell(judgement, judgement)


def _by_hand() -> Judgement:
    return Judgement("undecided", [say("mark.by-hand")])


def _report(key: StoredKey, text: str) -> Report | None:
    if key.question.given is not None:  # here R may be the conditional reliability, which it is not on a worksheet
        text = re.sub(r"(?m)^ *R\w* *[=≈](?=.*[=≈])", "", text)
        text = re.sub(r"(?m)^ *R\([^=]*\|[^=]*\) *(?=[=≈])", "R_c ", text)  # R(250|200) and R(50|200) are both usual
    try:
        return judge_sheet(key.model, text, tex=False, time=None if key.question.laplace else key.at)
    except (InputError, OutOfReachError):
        return None


def _relations(report: Report) -> list[JudgedLine]:
    return [line for line in report.lines if any(clause.signs for clause in line[0].clauses)]


def _result(key: StoredKey, lines: Sequence[JudgedLine], text: str, decimal_sign: str) -> Judgement:
    """The verdict on where the working ends. A last line about something else may be an afterthought."""
    clauses = [_equalities(clause) for statement, _ in lines for clause in statement.clauses]
    named = [k for k, clause in enumerate(clauses) if _names_the_result(key, clause)]
    last = _CONCLUSION.split(text)[-1]
    alone = None if re.search("[=≈]", last) else judge_text(key, without_sentence(last), decimal_sign)
    if alone is not None and alone.kind != "unread":
        return alone
    is_continued = named and not all(clause.sides[0] for clause in clauses[named[-1] + 1 :])
    ends = [clauses[-1], *([clauses[named[-1]]] if named and not is_continued else [])]
    defining = (statement.clauses for statement, x in lines[:-1] if x.kind == "right" and not x.checked)
    names = "; ".join(f"{x.sides[0].text} = {x.sides[1].text}" for found in defining for x in found if x.signs)
    found = [_end_of(key, clause, names, decimal_sign) for clause in ends]
    result, end = next((pair for pair in zip(found, ends, strict=True) if pair[0].kind == "right"), (found[-1], None))
    rivals = (x for x in clauses if end and x is not end and x.signs[-1:] == ("=",) and _same_subject(x, end))
    if any(_end_of(key, rival, names, decimal_sign).kind in FAULTY for rival in rivals):
        return Judgement("undecided", [say("mark.two-results")])
    return result


def _equalities(clause: Clause) -> Clause:
    """R = 0.893 > 0.8 ends in 0.893."""
    count = len(list(takewhile(lambda sign: sign in "=≈", clause.signs)))
    return replace(clause, sides=clause.sides[: count + 1], signs=clause.signs[:count])


def _same_subject(one: Clause, other: Clause) -> bool:
    return bool(one.sides[0]) and one.sides[0].text == other.sides[0].text


def _names_the_result(key: StoredKey, clause: Clause) -> bool:
    name = clause.sides[0].text.partition("(")[0].strip()
    return name.isidentifier() and is_name_of(name, key.ask)


def _end_of(key: StoredKey, clause: Clause, definitions: str, decimal_sign: str) -> Judgement:
    """A formula may be in the student's own names, and may be followed by its value or by an approximation."""

    def judged(side: Span) -> Judgement:
        found = judge_text(key, side.text, decimal_sign)
        is_named = found.kind == "unread" and definitions
        return judge_text(key, f"{side.text} where {definitions}", decimal_sign) if is_named else found

    judgement = judged(clause.sides[-1])
    if judgement.kind == "right" or key.kind == "number" or len(clause.sides) < 3:
        return judgement
    is_value = judgement.kind == "undecided" or not any(x[-1].free_symbols for x in judgement.stated.values())
    before = judged(clause.sides[-2])
    is_rounded_off = is_value or clause.signs[-1] == "≈"
    return before if is_rounded_off and before.kind in ("right", *FAULTY) else judgement


def _worked(key: StoredKey, text: str, whole: Judgement, decimal_sign: str) -> JudgedCell:
    report = _report(key, text)
    if report is None or not (lines := _relations(report)):
        return _alone(whole)
    result, page = _result(key, lines, text, decimal_sign), marked_page(key.model, report)
    is_one_chain = len(lines) == 1 and len(lines[0][0].clauses) == 1 and "\n" not in text
    if result.kind == "right" and report.first_wrong is None:
        # A line that neither reader could follow may be about anything.
        is_read = not is_one_chain or report.kind == "right"
        return JudgedCell(result, result, page=page) if is_read else _alone(whole)
    if whole.kind == "right" and result.kind == "unread":  # one formula over several lines
        return _alone(whole)
    if is_one_chain and result.kind != "right" and (result.kind not in FAULTY or whole.kind in FAULTY):
        return JudgedCell(whole, result if result.stated else whole)
    earned = [*earned_steps(key.scheme, lines[:-1]), result.kind == "right"]
    slip = _first_slip(report)
    reasons = [*slip, say(f"mark.result.{_in_short(result)}")]
    if result.kind != "right" and report.first_wrong is None:
        reasons += result.reasons
    judgement = Judgement("undecided", reasons, cause=slip[-1] if slip else result.cause)
    return _proposing(JudgedCell(judgement, result, page=page), key.scheme, earned)


def _shown(key: StoredKey, text: str, decimal_sign: str) -> JudgedCell:
    """The result is on the paper, so only the way to it earns anything. Any right way earns all."""
    key = replace(key, kind="formula" if key.time is None else "number")
    report = _report(key, text)
    lines = _relations(report) if report else []
    way = [line for line in lines if not _only_restates(key, line[0], decimal_sign)]
    if not way and (lines or judge_text(key, text, decimal_sign).kind == "right"):
        return replace(_alone(Judgement("undecided", [say("mark.copied")])), proposed=Decimal(0))
    if report is None or not way:
        return _alone(_by_hand())
    is_sound = report.kind == "right" and sum(judgement.checked for _, judgement in way) > 1
    is_whole = is_sound and _result(key, lines, text, decimal_sign).kind == "right"
    steps = [line for line in way if line is not lines[-1]]
    earned = [True] * len(key.scheme) if is_whole else [*earned_steps(key.scheme, steps), False]
    judgement = _by_hand().adding(*(_first_slip(report) or report.summary[:1]))
    return _proposing(JudgedCell(judgement, _by_hand(), page=marked_page(key.model, report)), key.scheme, earned)


def _only_restates(key: StoredKey, statement: Statement, decimal_sign: str) -> bool:
    """Whether every side of a line is the result, or its name."""
    return all(
        judge_text(key, side.text, decimal_sign).kind == "right"
        for clause in statement.clauses
        for side in clause.sides[1 if _names_the_result(key, clause) else 0 :]
        if side
    )


def _in_short(result: Judgement) -> str:
    if result.kind in FAULTY:
        return "wrong"
    return "right" if result.kind == "right" else "open"


def _first_slip(report: Report) -> list[Message]:
    fault = next((x for statement, x in report.lines if statement.line == report.first_wrong), None)
    return [say("sheet.first-wrong", line=report.first_wrong), *fault.reasons] if fault else []


def _proposing(cell: JudgedCell, scheme: Sequence[SchemeStep], earned: Sequence[bool]) -> JudgedCell:
    if not scheme:
        return cell
    points, sentence = proposal(scheme, earned)
    return replace(cell, judgement=cell.judgement.adding(sentence), proposed=points)
