"""The marks as a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal

from symrel.exams.marking.folder import Folder, label
from symrel.exams.marking.marks import MarkedPaper
from symrel.exams.marking.sheet import AnswerSheet
from symrel.files.workbooks import Cell
from symrel.render.tables import inert


def rows(exam: Folder, sheet: AnswerSheet, papers: Sequence[MarkedPaper]) -> list[list[Cell]]:
    """The headings are the same in every language, since programs read them too."""
    proposing = [place for place in sheet.places if any(x.marks[place].proposed is not None for x in papers)]
    most = sum((exam.points[place] for place in sheet.places), Decimal(0))

    def cells(paper: MarkedPaper) -> Iterator[Cell]:
        row = paper.row
        yield from (row.student, row.variant, *row.others, paper.total, most, " ".join(map(label, paper.open)))
        for place, mark in paper.marks.items():
            yield from (row.answers[place], mark.points, mark.reason)
        yield from (paper.marks[place].proposed for place in proposing)

    header: list[Cell] = ["student", "variant", *sheet.others, "total", "out of", "to review"]
    header += [f"{label(place)} {column}" for place in sheet.places for column in ("answer", "points", "reason")]
    header += [f"{label(place)} proposed" for place in proposing]
    return [header, *(list(cells(paper)) for paper in papers)]


def as_csv(table: Sequence[Sequence[Cell]], sheet: AnswerSheet) -> bytes:
    """In the separator and decimal sign of the answers, so that the same spreadsheet opens it."""
    separator = sheet.separator or ","
    point = "." if separator == "," else sheet.decimal_sign

    def written(cell: Cell) -> str:
        if isinstance(cell, Decimal):
            return format(cell.normalize(), "f").replace(".", point)
        return _as_text(cell or "")

    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(map(written, row) for row in table)
    return text.getvalue().encode("utf-8-sig")


def _as_text(text: str) -> str:
    """A spreadsheet would run =A1, and would take 1/8 for a date and 007 for 7."""
    changed = re.fullmatch(r"0\d+|\d{16,}|\d+(?:[/:-]\d+){1,2}", text)
    return f"'{text}" if changed else inert(text)
