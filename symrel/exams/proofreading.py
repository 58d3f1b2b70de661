"""Check the equations in an author's own text against the model."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.printing import python_text, unicode_text
from symrel.checking.sheets.report import judge_sheet
from symrel.errors import InputError, OutOfReachError
from symrel.exams.changes import Setting
from symrel.exams.texts import Template
from symrel.messages import Relation
from symrel.models.model import ReliabilityModel

_END = re.compile(r"(?<=[.?!;:])\s+|,\s+")
_RELATION = re.compile(r"(?<![<>!])=|≈|\\approx")


@dataclass(frozen=True)
class Proofread:
    """What the equations of some texts were found to be. Those that cannot be read or decided are in neither list."""

    false: Sequence[str] = ()  # as they were typed
    given: Sequence[str] = ()  # the left-hand sides of the true ones, in plain text


def proofread(texts: Sequence[Template | None], setting: Setting, *, may_suppose: bool = False) -> Proofread:
    """If they `may_suppose`, texts that give a parameter a value, as in "what if μ = 0?", are of another model."""
    typed = [equation for text in texts if text for equation in _equations(text)]
    lines = [_with_values(equation, setting.valued) for equation in typed]
    names = (name for line in lines for name in re.findall(r"(?<!\S)\\?(\w+)\s*=", line)[:1])
    if not lines or (may_suppose and any(map(setting.base.parameters.vocabulary().knows, names))):
        return Proofread()
    try:
        judged = judge_sheet(setting.solved, "\n".join(lines), tex=False).lines
    except (InputError, OutOfReachError):
        return Proofread()
    false = (typed[x.line - 1] for x, judgement in judged if judgement.kind in ("wrong", "approximation", "follows"))
    true = (
        item for _, judgement in judged if judgement.kind == "right" and judgement.checked for item in judgement.read
    )
    return Proofread(
        [equation.replace("\0", "") for equation in false],
        [
            unicode_text(item.sides[0])
            for item in true
            if isinstance(item, Relation) and isinstance(item.sides[0], sympy.Expr)
        ],
    )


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
