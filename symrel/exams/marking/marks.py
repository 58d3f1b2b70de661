"""Mark each student's row, into plain text and points."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache

from symrel.checking.judgement import FirstWrongEntry, Judgement, Kind
from symrel.exams.marking.folder import Folder, Place, StoredKey, StoredPart, TeachersPart, label
from symrel.exams.marking.following import Premise, is_impossible
from symrel.exams.marking.judging import FAULTY
from symrel.exams.marking.phrasing import bare
from symrel.exams.marking.sheet import AnswerSheet, Row
from symrel.exams.marking.working import JudgedCell, judge_cell
from symrel.messages import Message, say
from symrel.render.words import Words
from symrel.runtime import cores

_VALUE = re.compile(r"(?m)\d\.?\d|[=≈] *\d *\w* *$")
_VARIANT = re.compile(r"(?:v|variante?|version|sujet|exam)?[ -]*(\d{1,9})(?:[.,]0+)?", re.IGNORECASE)


@dataclass(frozen=True)
class PartMark:
    """The mark of one answer, in the exam's language."""

    kind: Kind
    points: Decimal | None  # None while it is left to the teacher
    reason: str
    proposed: Decimal | None = None
    cause: str = ""  # the mistake behind it, in words that other students' answers may share
    working_html: str = ""


@dataclass(frozen=True)
class MarkedPaper:
    """One student's row with its marks."""

    row: Row
    marks: Mapping[Place, PartMark]
    fault: Message | None = None  # why the row could not be marked at all

    @property
    def open(self) -> list[Place]:
        """The parts that are left to the teacher."""
        return [place for place, mark in self.marks.items() if mark.points is None]

    @property
    def total(self) -> Decimal | None:
        points = [mark.points for mark in self.marks.values() if mark.points is not None]
        return sum(points, Decimal(0)) if points else None


@dataclass(frozen=True)
class _Slip:
    """A wrong answer, and the part in which its slip was made."""

    premise: Premise
    origin: Place
    cause: Message | None


class Marker:
    """The marker of one sheet. It judges each distinct answer once."""

    def __init__(self, exam: Folder, sheet: AnswerSheet, *, follow_through: bool, with_html: bool) -> None:
        self._exam, self._sheet, self._follow_through, self._with_html = exam, sheet, follow_through, with_html
        self._judged = cache(judge_cell)
        self._premise = cache(self._new_premise)
        self._right_formulas: dict[tuple[Place, str | None, str], JudgedCell] = {}

    def papers(self) -> list[MarkedPaper]:
        return cores.each("Marking", self._paper, self._sheet.rows)

    def _new_premise(self, key: StoredKey, text: str) -> Premise:
        return Premise(key, self._judged(key, text, self._sheet.decimal_sign).result)

    def _cell(self, place: Place, part: StoredPart, text: str) -> JudgedCell:
        """A right formula that holds no value is right in every variant that has the same key."""
        if not isinstance(part, StoredKey) or part.kind != "formula" or _VALUE.search(text):
            return self._judged(part, text, self._sheet.decimal_sign)
        asked = place, part.formula, text
        cell = self._right_formulas.get(asked) or self._judged(part, text, self._sheet.decimal_sign)
        if cell.judgement.kind == "right":
            self._right_formulas[asked] = cell
        return cell

    def _paper(self, row: Row) -> MarkedPaper:
        number = _VARIANT.fullmatch(row.variant)
        parts = self._exam.keys.get(int(number[1])) if number else None
        if parts is None or row.overflows:
            fault = say("mark.overflow") if row.overflows else say("mark.no-variant", last=max(self._exam.keys))
            reason = _reason(Judgement("unread", [fault]), Words(language=self._exam.language))
            return MarkedPaper(row, dict.fromkeys(self._sheet.places, PartMark("unread", None, reason)), fault)
        marks: dict[Place, PartMark] = {}
        slips: list[_Slip] = []
        for place in self._sheet.places:
            part = parts[place]
            slips = [slip for slip in slips if slip.origin[0] == place[0]]
            text = bare(row.answers[place], place, is_choice=isinstance(part, StoredKey) and bool(part.options))
            cell = self._cell(place, part, text)
            if isinstance(part, StoredKey):
                printed = _printed(parts, place, part)
                if cell.result.kind in FAULTY and text:
                    slip = None if printed else next((x for x in slips if x.premise.leads_to(part, cell.result)), None)
                    origin = (slip.origin, slip.cause) if slip else (place, _cause(cell.judgement))
                    slips.append(_Slip(self._premise(part, text), *origin))
                    if slip is not None:
                        cell = _following(cell, part, slip, credited=self._follow_through)
                elif printed and part.kind == "formula" and cell.judgement.kind == "right" and cell.page is None:
                    cell = replace(cell, judgement=Judgement("undecided", [say("mark.copied")]), proposed=Decimal(0))
            marks[place] = self._mark(place, part, cell)
        return MarkedPaper(row, marks)

    def _mark(self, place: Place, part: StoredPart, cell: JudgedCell) -> PartMark:
        key = part.target if isinstance(part, TeachersPart) else part
        words, kind = Words(key.general.time_unit if key else "", self._exam.language), cell.judgement.kind
        is_earned = kind == "right" or (kind == "follows" and self._follow_through)
        points = self._exam.points[place] if is_earned else Decimal(0)
        cause, html = _cause(cell.judgement), ""
        if self._with_html and cell.page is not None:
            from symrel.render.html.marked import marked_fragment  # only feedback needs MathML

            html = marked_fragment(cell.page, self._exam.language)
        is_open = kind in ("unread", "undecided")
        reason = _reason(cell.judgement, words)
        return PartMark(kind, None if is_open else points, reason, cell.proposed, words(cause or ""), html)


def _printed(parts: Mapping[Place, StoredPart], place: Place, key: StoredKey) -> bool:
    """Whether a "show that" in the same question prints this formula, so that no one needs their own."""
    shown = (x.target for other, x in parts.items() if other[0] == place[0] and isinstance(x, TeachersPart))
    return any(x is not None and x.time is None and x.asks_the_same_as(key) for x in shown)


def _following(cell: JudgedCell, key: StoredKey, slip: _Slip, *, credited: bool) -> JudgedCell:
    reasons = [say("mark.follows", part=label(slip.origin))]
    if slip.cause is not None:
        reasons.append(say("mark.slip", cause=slip.cause))
    if credited and is_impossible(key, cell.result):
        return JudgedCell(Judgement("undecided", [*reasons, say("mark.impossible")]), cell.result)
    return JudgedCell(Judgement("follows", reasons), cell.result)


def _cause(judgement: Judgement) -> Message | None:
    entries = (reason for reason in judgement.reasons if isinstance(reason, FirstWrongEntry))
    return judgement.cause or next(entries, None)


def _reason(judgement: Judgement, words: Words) -> str:
    reasons = " ".join(map(words, judgement.reasons))
    return words(say("mark.reason", verdict=say(f"verdict.{judgement.kind}"), reasons=reasons))
