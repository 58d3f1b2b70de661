"""`symrel mark`: from a sheet of typed answers to a sheet of points and reasons."""

import os
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from symrel.errors import InputError, located
from symrel.exams.marking import table
from symrel.exams.marking.folder import Folder, label, read_folder
from symrel.exams.marking.marks import MarkedPaper, Marker
from symrel.exams.marking.sheet import AnswerSheet, read_sheet
from symrel.files.output import require_writable, write_whole
from symrel.files.workbooks import as_workbook, is_workbook
from symrel.messages import Message, say

_MOST_LISTED = 20


def mark(
    folder: Path,
    answers: Path,
    output: Path | None = None,
    *,
    follow_through: bool = False,
    feedback: Path | None = None,
    summary: Path | None = None,
) -> list[Message]:
    """Write the marks, by default beside the answers, and return what the teacher should be told."""
    exam = read_folder(folder)
    with located(str(answers)):
        sheet = read_sheet(answers, list(exam.points))
    output = output or answers.with_name(f"{answers.stem}-marked{'.xlsx' if is_workbook(answers) else '.csv'}")
    require_writable(output, (".csv", ".xlsx"))
    if any(output.exists() and x.exists() and os.path.samefile(output, x) for x in (answers, folder / "key.csv")):
        raise InputError(f"{output}: the marks would replace the answers or the key. Choose another name.")
    if summary is not None:
        require_writable(summary, (".html",))
    if feedback is not None:
        _make_folder(feedback)
    papers = Marker(exam, sheet, follow_through=follow_through, with_html=feedback is not None).papers()
    rows = table.rows(exam, sheet, papers)
    write_whole(output, as_workbook(rows) if is_workbook(output) else table.as_csv(rows, sheet))
    notes = [say("mark.written", count=len(papers), file=str(output)), *_write_pages(exam, papers, feedback, summary)]
    carried = sum(mark.kind == "follows" for paper in papers for mark in paper.marks.values())
    if carried:
        notes.append(say("mark.carried.credited" if follow_through else "mark.carried", count=carried))
    return [*notes, *_warnings(exam, sheet, papers)]


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: no folder can be made there ({error.strerror}). Choose another name.") from None


def _write_pages(
    exam: Folder, papers: Sequence[MarkedPaper], feedback: Path | None, summary: Path | None
) -> list[Message]:
    if feedback is None and summary is None:
        return []
    from symrel.exams.marking.feedback import student_pages, summary_page  # marks alone should not pay for HTML

    notes = []
    if feedback is not None:
        for name, page in student_pages(exam, papers).items():
            write_whole(feedback / name, page.encode())
        notes.append(say("mark.written.feedback", folder=str(feedback)))
    if summary is not None:
        write_whole(summary, summary_page(exam, papers).encode())
        notes.append(say("mark.written.summary", file=str(summary)))
    return notes


def _warnings(exam: Folder, sheet: AnswerSheet, marked: Sequence[MarkedPaper]) -> Iterator[Message]:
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
