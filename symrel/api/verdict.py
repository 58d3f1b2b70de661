"""Verdicts on answers and worksheets."""

import os
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any, Literal

import sympy

from symrel.checking.answers import judge_answer
from symrel.checking.judgement import Judgement
from symrel.core.problem import Problem
from symrel.errors import InputError, located, quoted
from symrel.models.model import ReliabilityModel
from symrel.render.words import Words


@dataclass(frozen=True)
class Verdict:
    """The verdict on an answer, or on one line of a worksheet. It is true only if that is right."""

    verdict: Literal["right", "wrong", "approximation", "undecided", "follows", "unread"]
    reason: str
    read: str  # how the text was read
    line: int | None = None

    def __bool__(self) -> bool:
        return self.verdict == "right"

    def __str__(self) -> str:
        return f"{self.verdict}: {self.reason}"


@dataclass(frozen=True)
class SheetVerdict:
    """The verdicts on a worksheet. It is true only if every line is right."""

    lines: tuple[Verdict, ...]
    first_wrong: int | None
    chain: Literal["full", "absorbing"] | None  # the form that its state probabilities belong to

    def __bool__(self) -> bool:
        return all(self.lines)

    def __str__(self) -> str:
        return "\n".join(f"{line.line}: {line}" for line in self.lines)


def as_verdict(judgement: Judgement, words: Words, line: int | None = None) -> Verdict:
    return Verdict(judgement.kind, " ".join(map(words, judgement.reasons)), "; ".join(map(words, judgement.read)), line)


def check_answer(
    model: ReliabilityModel, problem: Problem, answer: Any, at: sympy.Expr | None = None, lang: str = "en"
) -> Verdict:
    with located("the answer"):
        return as_verdict(judge_answer(model, problem, _as_text(answer), at), Words(model.time_unit, lang))


def sheet_report(model: ReliabilityModel, path: str | os.PathLike[str], at: sympy.Expr | None = None) -> Any:
    from symrel.checking.sheets.report import judge_sheet  # a verdict on one answer should not pay for these
    from symrel.files.decoding import read_text

    with located(str(path)):
        return judge_sheet(model, read_text(Path(path)), tex=Path(path).suffix.lower() in (".tex", ".ltx"), time=at)


def check_sheet(
    model: ReliabilityModel, path: str | os.PathLike[str], at: sympy.Expr | None = None, lang: str = "en"
) -> SheetVerdict:
    report, words = sheet_report(model, path, at), Words(model.time_unit, lang)
    lines = tuple(as_verdict(judgement, words, statement.line) for statement, judgement in report.lines)
    return SheetVerdict(lines, report.first_wrong, report.form)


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
