"""A page of feedback for each student, and a summary for the teacher."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from html import escape

from symrel.exams.marking.folder import Folder, Place, label
from symrel.exams.marking.judging import FAULTY
from symrel.exams.marking.marks import MarkedPaper
from symrel.messages import Message, say
from symrel.render.html.document import styled_page
from symrel.render.html.marked import STYLE
from symrel.render.words import Words

_MOST_MISTAKES = 3
_LONGEST_NAME = 60
_LONGEST_QUOTED = 80
_STYLE = """.symrel pre { white-space: pre-wrap; overflow-wrap: anywhere; background: #f4f4f4; padding: 0.5em; }
.symrel .classes td:last-child, .symrel .classes th:last-child { text-align: left; }
.symrel .classes td { vertical-align: top; }
.symrel .classes td p { margin: 0 0 0.3em; }
"""


def student_pages(exam: Folder, papers: Sequence[MarkedPaper]) -> dict[str, str]:
    """By the names of their files, which differ even where case does not count."""
    pages: dict[str, str] = {}
    taken: set[str] = set()
    for paper in papers:
        name = "student-" + re.sub(r"\W+", "-", paper.row.student[:_LONGEST_NAME]).strip("-")
        while name.casefold() in taken:
            name += f"-{paper.row.line}"
        taken.add(name.casefold())
        pages[f"{name}.html"] = _page(exam, paper.row.student, _feedback(exam, paper))
    return pages


def summary_page(exam: Folder, papers: Sequence[MarkedPaper]) -> str:
    return _page(exam, Words(language=exam.language)(say("mark.summary")), _summary(exam, papers))


def _page(exam: Folder, heading: str, blocks: Iterator[str]) -> str:
    body = [f"<h1>{escape(heading)}</h1>", f"<p>{escape(exam.title)}</p>", *blocks]
    return styled_page(escape(heading), "\n".join(body), exam.language, STYLE + _STYLE)


def _element(tag: str, content: Message | str, words: Words) -> str:
    return f"<{tag}>{escape(content if isinstance(content, str) else words(content))}</{tag}>"


def _score(points: Decimal | None, most: Decimal, words: Words) -> Message:
    shown = "?" if points is None else words.decimal(points.normalize())
    return say("mark.score", points=shown, most=words.decimal(most.normalize()))


def _feedback(exam: Folder, paper: MarkedPaper) -> Iterator[str]:
    words = Words(language=exam.language)
    most = sum((exam.points[place] for place in paper.marks), Decimal(0))
    yield _element("p", say("mark.total", variant=paper.row.variant, score=_score(paper.total, most, words)), words)
    if paper.open:
        yield _element("p", say("mark.pending", parts=list(map(label, paper.open))), words)
    for place, mark in paper.marks.items():
        heading = say("mark.reason", verdict=label(place), reasons=_score(mark.points, exam.points[place], words))
        yield _element("h2", heading, words)
        if answer := paper.row.answers[place]:
            yield mark.working_html or _element("pre", answer, words)
        # Why symrel could not settle it, and the points that it proposes, are for the teacher.
        yield _element("p", say("mark.awaited") if mark.points is None else mark.reason, words)


def _summary(exam: Folder, papers: Sequence[MarkedPaper]) -> Iterator[str]:
    words, places = Words(language=exam.language), list(papers[0].marks)
    marked = [paper for paper in papers if paper.fault is None]
    if totals := [paper.total for paper in marked if paper.total is not None]:
        most = sum((exam.points[place] for place in places), Decimal(0))
        mean = _score(round(sum(totals, Decimal(0)) / len(totals), 1), most, words)
        yield _element("p", say("mark.mean", count=len(totals), score=mean), words)
    columns = ("part", "success", "right", "follows", "wrong", "blank", "open", "mistakes")
    header = "".join(_element("th", say(f"mark.column.{column}"), words) for column in columns)
    yield f'<table class="classes"><thead><tr>{header}</tr></thead><tbody>'
    yield from (_summary_row(place, marked, words) for place in places)
    yield "</tbody></table>"
    yield _element("p", say("mark.success"), words)


def _summary_row(place: Place, papers: Sequence[MarkedPaper], words: Words) -> str:
    answered = [(paper.marks[place], paper.row.answers[place]) for paper in papers if paper.row.answers[place]]
    kinds = Counter(mark.kind for mark, _ in answered)
    left = sum(mark.points is None for mark, _ in answered)
    settled = len(papers) - left
    success = say("mark.percent", percent=round(100 * kinds["right"] / settled)) if settled else "–"
    counts = [kinds["right"], kinds["follows"], sum(kinds[kind] for kind in FAULTY), len(papers) - len(answered), left]
    causes = Counter(
        mark.cause or words(say("mark.answer", answer=answer[:_LONGEST_QUOTED]))
        for mark, answer in answered
        if mark.cause or mark.kind in FAULTY
    )
    commonest = (say("mark.times", count=count, cause=cause) for cause, count in causes.most_common(_MOST_MISTAKES))
    cells = "".join(_element("td", cell, words) for cell in (label(place), success, *map(str, counts)))
    return f"<tr>{cells}<td>{''.join(_element('p', cause, words) for cause in commonest)}</td></tr>"
