"""`symrel mark`: from a sheet of typed answers to a sheet of points and reasons."""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, partial
from pathlib import Path

from symrel.checking.judgement import Judgement
from symrel.errors import InputError, located
from symrel.exams.marking.folder import Folder, Place, label, read_folder
from symrel.exams.marking.judging import judge_cell
from symrel.exams.marking.sheet import AnswerSheet, Row, read_sheet
from symrel.files.output import require_writable, write_whole
from symrel.messages import Message, say
from symrel.render.tables import inert
from symrel.render.words import Words
from symrel.runtime import progress

_VARIANT = re.compile(r"(?:v|variante?|version|sujet|exam)?[ -]*(\d{1,9})(?:[.,]0+)?", re.IGNORECASE)
_MOST_LISTED = 20


@dataclass(frozen=True)
class _Marked:
    """One student's row with its verdicts."""

    row: Row
    judgements: Mapping[Place, Judgement]
    fault: Message | None = None  # why the row could not be marked at all

    @property
    def open(self) -> list[Place]:
        """The parts that are left to the teacher."""
        return [place for place, found in self.judgements.items() if found.kind in ("unread", "undecided")]


def mark(folder: Path, answers: Path, output: Path | None = None) -> list[Message]:
    """Write the marks, by default beside the answers, and return what the teacher should be told."""
    exam = read_folder(folder)
    with located(str(answers)):
        sheet = read_sheet(answers, list(exam.points))
    output = output or answers.with_name(f"{answers.stem}-marked.csv")
    require_writable(output, (".csv",))
    if any(output.exists() and x.exists() and os.path.samefile(output, x) for x in (answers, folder / "key.csv")):
        raise InputError(f"{output}: the marks would replace the answers or the key. Choose another name.")
    marked = list(_marked(exam, sheet))
    write_whole(output, _as_csv(exam, sheet, marked))
    return [say("mark.written", count=len(marked), file=str(output)), *_warnings(exam, sheet, marked)]


def _marked(exam: Folder, sheet: AnswerSheet) -> Iterator[_Marked]:
    judge = cache(partial(judge_cell, decimal_sign=sheet.decimal_sign))
    blank = Judgement("wrong", [say("mark.blank")])
    for row in progress.tracked("Marking", sheet.rows):
        number = _VARIANT.fullmatch(row.variant)
        keys = exam.keys.get(int(number[1])) if number else None
        if keys is None or row.overflows:
            fault = say("mark.overflow") if row.overflows else say("mark.no-variant", last=max(exam.keys))
            yield _Marked(row, dict.fromkeys(sheet.places, Judgement("unread", [fault])), fault)
        else:
            cells = ((place, row.answers[place]) for place in sheet.places)
            yield _Marked(row, {place: judge(keys[place], text) if text else blank for place, text in cells})


def _warnings(exam: Folder, sheet: AnswerSheet, marked: Sequence[_Marked]) -> Iterator[Message]:
    if sheet.in_order:
        yield say("mark.in-order", parts=list(map(label, sheet.places)))
    if sheet.others:
        yield say("mark.other-columns", columns=list(sheet.others))
    if missing := [label(place) for place in exam.points if place not in sheet.places]:
        yield say("mark.no-column", parts=missing)
    names = Counter((row.student, *row.others) for row in sheet.rows if row.student)
    if repeated := [name for (name, *_), count in names.items() if count > 1]:
        yield say("mark.repeated", students=repeated[:_MOST_LISTED])
    if nameless := [row.line for row in sheet.rows if not row.student]:
        yield say("mark.nameless", lines=nameless[:_MOST_LISTED])
    flagged = [one for one in marked if one.open]
    if flagged:
        yield say("mark.flagged", count=sum(len(one.open) for one in flagged))
    for one in flagged[:_MOST_LISTED]:
        what = one.fault or list(map(label, one.open))
        yield say("mark.flagged-row", line=one.row.line, student=one.row.student[:60], what=what)
    if flagged[_MOST_LISTED:]:
        yield say("mark.flagged-more")


def _as_text(text: str) -> str:
    """A spreadsheet would run =A1, and would take 1/8 for a date and 007 for 7."""
    changed = re.fullmatch(r"0\d+|\d{16,}|\d+(?:[/:-]\d+){1,2}", text)
    return f"'{text}" if changed else inert(text)


def _as_csv(exam: Folder, sheet: AnswerSheet, marked: Sequence[_Marked]) -> bytes:
    """In the separator and decimal sign of the answers, so that the same spreadsheet opens it."""
    words = Words(language=exam.language)
    point = "." if sheet.separator == "," else sheet.decimal_sign
    time_units = {place: key.general.time_unit for place, key in next(iter(exam.keys.values())).items()}

    def figure(points: Decimal) -> str:
        return format(points.normalize(), "f").replace(".", point)

    def cells(one: _Marked) -> Iterator[str]:
        yield from map(_as_text, (one.row.student, one.row.variant, *one.row.others))
        total = sum((exam.points[place] for place, x in one.judgements.items() if x.kind == "right"), Decimal(0))
        yield "" if len(one.open) == len(sheet.places) else figure(total)
        yield figure(sum((exam.points[place] for place in sheet.places), Decimal(0)))
        yield _as_text(" ".join(map(label, one.open)))
        for place, judgement in one.judgements.items():
            yield _as_text(one.row.answers[place])
            earned = exam.points[place] if judgement.kind == "right" else Decimal(0)
            yield "" if place in one.open else figure(earned)
            reasons = " ".join(map(Words(time_units[place], exam.language), judgement.reasons))
            yield words(say("mark.reason", verdict=say(f"verdict.{judgement.kind}"), reasons=reasons))

    text = io.StringIO()
    writer = csv.writer(text, delimiter=sheet.separator)
    # The headings are the same in every language, since programs read them too.
    parts = (f"{label(place)}{column}" for place in sheet.places for column in (" answer", " points", " reason"))
    writer.writerow(["student", "variant", *map(_as_text, sheet.others), "total", "out of", "to review", *parts])
    writer.writerows(map(cells, marked))
    return text.getvalue().encode("utf-8-sig")
