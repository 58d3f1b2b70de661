"""Check the equations in an author's own text against the model."""

import re
from collections.abc import Iterator
from typing import Any

import sympy

from symrel.algebra.printing import python_text
from symrel.checking.sheets.report import judge_sheet
from symrel.errors import InputError, OutOfReachError
from symrel.exams.texts import Template
from symrel.models.model import ReliabilityModel

_END = re.compile(r"(?<=[.?!;:])\s+|,\s+")
_RELATION = re.compile(r"(?<![<>!])=|≈|\\approx")


def false_equations(text: Template, model: ReliabilityModel, *, may_suppose: bool = False) -> list[str]:
    """As they were typed. What cannot be read or decided is let pass.

    If it `may_suppose`, the text can give a parameter another value, as in "what if μ = 0?".
    """
    typed = [*_equations(text)]
    names = model.parameters.vocabulary()
    lines = [_with_values(equation, model) for equation in typed]
    if may_suppose and any(names.knows(x) for line in lines for x in re.findall(r"(?<![^\s$])\\?(\w+)\s*=", line)[:1]):
        return []
    try:
        report = judge_sheet(model, "\n".join(lines), tex=False) if lines else None
    except (InputError, OutOfReachError):
        return []
    judged = report.lines if report else ()
    false = (typed[x.line - 1] for x, judgement in judged if judgement.kind in ("wrong", "approximation"))
    return [equation.replace("\0", "") for equation in false]


def _equations(text: Template) -> Iterator[str]:
    """Each piece of maths that is a whole equation, and each clause of the rest that holds one."""
    for paragraph in text.paragraphs:
        prose = ""
        for piece in (*paragraph, None):
            source = "" if piece is None else _source(piece)
            is_whole = isinstance(piece, tuple) and _RELATION.search(source.strip()[1:-1])
            if piece is not None and not is_whole:
                prose += source
                continue
            yield from (clause.strip(" .?!;:") for clause in _END.split(prose) if _RELATION.search(clause))
            yield from [source] if is_whole else []
            prose = ""


def _source(piece: Any) -> str:
    """A placeholder is marked, to tell its braces from LaTeX's."""
    if isinstance(piece, tuple):
        return "".join(map(_source, piece))
    return f"\0{{{piece}}}" if isinstance(piece, sympy.Symbol) else str(piece)


def _with_values(equation: str, model: ReliabilityModel) -> str:
    values = {x.name: value for x, value in model.parameters.resolved.items()}
    return re.sub(r"\0\{([^}]*)\}", lambda x: f"({python_text(values[x[1]]) if x[1] in values else x[1]})", equation)
