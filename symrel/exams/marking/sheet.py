"""Read a sheet of answers, however a spreadsheet saved it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from string import ascii_lowercase

from symrel.errors import InputError, quoted
from symrel.exams.marking.folder import Place, label
from symrel.files.spreadsheets import FOOTER, NARROW, plain_heading, read_rows, read_workbook_rows
from symrel.files.workbooks import is_workbook

_STUDENT = re.compile(r"\b(students?|names?|candidate|id|etudiante?|eleve|nom|candidat)\b")
_VARIANT = re.compile(r"(variante?|version|paper|sujet)( (number|numero|no|n|id))?")
# 1a, 1(a), Q1.1, q1p1, "Question 1, part 2", with anything after it that is set apart: "1a (3 points)".
_PART = re.compile(
    r"(?:q|question)?[ _]*(?P<question>\d{1,4})"
    r"(?:(?:[ ._,-]*(?:partie|part|p)[ _]*|[ ._,-]+)(?P<number>\d{1,3})"
    r"|[ ._,-]*(?:partie |part )?\(?(?P<letter>[a-z])\)?)?\.?(?:(?: ?:| [-(\[]).*)?"
)
_CUT_NUMBER = re.compile(r"(?<![\d.])\d+,\d+(?![\d.])")
_DECIMAL = re.compile(r"[-+]?(?![1-9]\d{0,2}[.,]\d{3}$)\d+([.,])\d+(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    """One student's answers."""

    line: int
    student: str
    variant: str
    others: Sequence[str]  # the cells of the columns that are only carried along
    answers: dict[Place, str]
    overflows: bool  # it has more cells than the header, so some may have slipped into the wrong column


@dataclass(frozen=True)
class AnswerSheet:
    """The spreadsheet of the students' answers."""

    separator: str  # none in a workbook
    places: Sequence[Place]  # the parts that have a column
    in_order: bool  # the columns did not name their parts
    others: Sequence[str]  # the headings of the columns that are only carried along
    rows: Sequence[Row]

    @cached_property
    def decimal_sign(self) -> str:
        """That of most of its plain numbers. Spreadsheets turn to semicolons where the comma is taken."""
        signs = [m[1] for row in self.rows for text in row.answers.values() if (m := _DECIMAL.fullmatch(text))]
        if not self.separator:  # a workbook's numbers have no sign of their own, and only its text can tell
            return "," if "," in signs else "."
        return max(",." if self.separator == ";" else ".,", key=signs.count)


def read_sheet(path: Path, places: Sequence[Place]) -> AnswerSheet:
    found = _rows(path)
    if found is None:
        raise InputError(f"no row is a header with a student and a variant. Start the sheet with {_model(places)}.")
    separator, (header, *records) = found
    headings = header[1]
    student, variant = _identity(headings) or (0, 1)
    records = [(line, cells) for line, cells in records if _is_a_paper(cells, student, variant)]
    if not records:
        raise InputError("it has no row below its header. Add one row for each student.")
    free = [k for k, heading in enumerate(headings) if k not in (student, variant) and heading]
    columns = _named_columns(headings, free, places)
    if in_order := not columns:
        if len(free) != len(places):
            raise InputError(f"line {header[0]}: no column names a part. Write the header as {_model(places)}.")
        columns = dict(zip(places, free, strict=True))
    others = [k for k in free if k not in columns.values()]
    width = max(len(headings), min(len(cells) for _, cells in records))  # every row may end in a separator

    def row(line: int, cells: list[str]) -> Row:
        halves = _CUT_NUMBER.search(",".join(cells[min(columns.values()) :]))
        slipped = separator == "," and len(cells) > (len(headings) if halves else width)
        overflows = slipped or (bool(separator) and any(cells[len(headings) :]))
        cells = cells + [""] * len(headings)
        answers = {place: cells[k].translate(NARROW) for place, k in columns.items()}
        return Row(line, cells[student], cells[variant], [cells[k] for k in others], answers, overflows)

    rows = [row(*record) for record in records]
    return AnswerSheet(separator, sorted(columns), in_order, [headings[k] for k in others], rows)


def _rows(path: Path) -> tuple[str, list[tuple[int, list[str]]]] | None:
    def is_header(cells: Sequence[str]) -> bool:
        return len(cells) > 2 and _identity(cells) is not None

    if not is_workbook(path):
        return read_rows(path, is_header)
    rows = read_workbook_rows(path, is_header)
    return None if rows is None else ("", rows)


def _is_a_paper(cells: Sequence[str], student: int, variant: int) -> bool:
    """Not an empty row, a row of totals, or the header again, as in a sheet joined from several."""
    first = next(filter(None, cells), None)
    if first is None or _identity(cells) == (student, variant):
        return False
    return not FOOTER.fullmatch(plain_heading(first))


def _identity(headings: Sequence[str]) -> tuple[int, int] | None:
    """The columns of the student and of the variant, if this row is a header."""
    words = [" ".join(re.findall(r"[^\W_]+", plain_heading(heading))) for heading in headings]
    variant = next((k for k, word in enumerate(words) if _VARIANT.fullmatch(word)), None)
    students = [k for k, word in enumerate(words) if _STUDENT.search(word) and len(word) < 30]
    if variant is None or not students:
        return None
    return min(students, key=lambda k: not words[k].startswith(("student", "etudiant"))), variant


def _named_columns(headings: Sequence[str], free: Sequence[int], places: Sequence[Place]) -> dict[Place, int]:
    columns: dict[Place, int] = {}
    for k in free:
        if not (match := _PART.fullmatch(plain_heading(headings[k]))):
            continue
        question = int(match["question"])
        part = ascii_lowercase.index(match["letter"]) + 1 if match["letter"] else int(match["number"] or 1)
        unclear = not (match["letter"] or match["number"]) and (question, 2) in places
        if unclear or (question, part) not in places:
            known = ", ".join(map(label, places))
            raise InputError(f"the column {quoted(headings[k])} names no one part of the exam. Use one of: {known}.")
        if (question, part) in columns:
            raise InputError(f"two columns name the part {label((question, part))}. Rename or remove one.")
        columns[question, part] = k
    return columns


def _model(places: Sequence[Place]) -> str:
    return ",".join(["student", "variant", *map(label, places)])
