"""Verdicts on answers and worksheets."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import sympy

from symrel.checking.answers import judge_answer
from symrel.checking.judgement import Judgement
from symrel.core.problem import Problem
from symrel.errors import InputError, located, quoted
from symrel.models.model import ReliabilityModel
from symrel.render.words import Words

if TYPE_CHECKING:
    from symrel.checking.sheets.report import Report
    from symrel.render.marked import MarkedPage


@dataclass(frozen=True)
class Verdict:
    """The verdict on an answer, or on one line of a worksheet. It is true only if that is right."""

    verdict: Literal["right", "wrong", "approximation", "undecided", "follows", "unread"]
    reason: str
    read: str  # how the text was read
    line: int | None = None
    checked: bool = True  # false for a line that only defines a name, holds no mathematics, or was not read

    def __bool__(self) -> bool:
        return self.verdict == "right"

    def __str__(self) -> str:
        return f"{'not checked' if self and not self.checked else self.verdict}: {self.reason}"


@dataclass(frozen=True)
class SheetVerdict:
    """The verdicts on a worksheet. It is true only if no line is faulted, unread or undecided."""

    lines: tuple[Verdict, ...]
    first_wrong: int | None
    chain: Literal["full", "absorbing"] | None  # the form that its state probabilities belong to
    _page: "MarkedPage | None" = field(default=None, compare=False, repr=False)
    _language: str = field(default="en", compare=False, repr=False)

    def __bool__(self) -> bool:
        return all(self.lines)

    def __str__(self) -> str:
        return "\n".join(f"{line.line}: {line}" for line in self.lines)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the marked page as a .html, .pdf or .tex file."""
        from symrel.files.output import write_whole

        require_page_destination(path := Path(path))
        write_whole(path, _page_formats()[path.suffix.lower()](self._marked(), self._language))

    def _repr_html_(self) -> str:
        from symrel.render.html.document import embedded
        from symrel.render.html.marked import STYLE, marked_fragment

        return embedded(marked_fragment(self._marked(), self._language), self._language, STYLE)

    def _marked(self) -> "MarkedPage":
        if self._page is None:
            raise InputError("these verdicts have no page. Get them from check_sheet.")
        return self._page


def _page_formats() -> "dict[str, Callable[[MarkedPage, str], bytes]]":
    from symrel.render.html.marked import marked_html
    from symrel.render.latex.marked import marked_latex
    from symrel.render.latex.pdf import compile_pdf

    return {
        ".html": lambda page, language: marked_html(page, language).encode(),
        ".pdf": lambda page, language: compile_pdf(marked_latex(page, language)),
        ".tex": lambda page, language: marked_latex(page, language).encode(),
    }


def require_page_destination(path: Path) -> None:
    """Refuse what cannot be written before the worksheet is judged."""
    from symrel.files.output import require_writable
    from symrel.render.formats import require_tools

    require_writable(path, _page_formats())
    require_tools(path.suffix.lower())


def as_verdict(judgement: Judgement, words: Words, line: int | None = None) -> Verdict:
    reason, read = " ".join(map(words, judgement.reasons)), "; ".join(map(words, judgement.read))
    return Verdict(judgement.kind, reason, read, line, judgement.checked)


def check_answer(
    model: ReliabilityModel, problem: Problem, answer: Any, at: sympy.Expr | None = None, lang: str = "en"
) -> Verdict:
    with located("the answer"):
        return as_verdict(
            judge_answer(model, problem, _as_text(answer), at, lenient=True), Words(model.time_unit, lang)
        )


def sheet_report(model: ReliabilityModel, path: str | os.PathLike[str], at: sympy.Expr | None = None) -> "Report":
    from symrel.checking.sheets.report import judge_sheet  # a verdict on one answer should not pay for these
    from symrel.files.decoding import read_text

    with located(str(path)):
        return judge_sheet(model, read_text(Path(path)), tex=Path(path).suffix.lower() in (".tex", ".ltx"), time=at)


def check_sheet(
    model: ReliabilityModel, path: str | os.PathLike[str], at: sympy.Expr | None = None, lang: str = "en"
) -> SheetVerdict:
    return sheet_verdict(model, sheet_report(model, path, at), lang)


def sheet_verdict(model: ReliabilityModel, report: "Report", lang: str) -> SheetVerdict:
    from symrel.checking.marking import marked_page

    words = Words(model.time_unit, lang)
    lines = tuple(as_verdict(judgement, words, statement.line) for statement, judgement in report.lines)
    return SheetVerdict(lines, report.first_wrong, report.form, marked_page(model, report), lang)


def _as_text(answer: Any, depth: int = 0) -> str:
    """Numbers, sympy objects and collections of them go through the same reader as text."""
    if isinstance(answer, str):
        return answer
    if isinstance(answer, sympy.MatrixBase):
        answer = answer.tolist()
    if isinstance(answer, dict) and not depth:
        return "; ".join(f"{key}: {_as_text(entry, 1)}" for key, entry in answer.items())
    if isinstance(answer, list | tuple | set | frozenset) and depth < 2:
        return f"[{', '.join(_as_text(entry, depth + 1) for entry in answer)}]"
    if isinstance(answer, sympy.Float | Decimal) or (
        isinstance(answer, Real) and not isinstance(answer, bool | sympy.Expr)
    ):
        return str(answer)
    if isinstance(answer, sympy.Expr):
        return str(answer.xreplace({x: sympy.Symbol(x.name) for x in answer.atoms(sympy.Dummy)}))
    raise InputError(f"{quoted(answer)} is not a formula or a number. Give text, a number or a sympy expression.")
