"""A marked worksheet in LaTeX."""

import sympy

from symrel.messages import Relation, say
from symrel.render.latex.document import preamble
from symrel.render.latex.lines import broken
from symrel.render.latex.prose import TexWords
from symrel.render.marked import Mark, MarkedLine, MarkedPage

_SETTINGS = r"""\usepackage{amssymb}
\definecolor{right}{HTML}{14692E}\definecolor{wrong}{HTML}{B3261E}\definecolor{doubt}{HTML}{8A5A00}
\let\plainboxed\boxed\renewcommand{\boxed}[1]{{\color{wrong}\plainboxed{#1}}}
\renewcommand{\arraystretch}{1.25}"""
_COLUMNS = r"@{}rc>{\raggedright\arraybackslash\lineskiplimit=3pt\lineskip=4pt}p{0.74\linewidth}r@{}"
_MARKS: dict[Mark, tuple[str, str]] = {
    "right": ("right", r"$\checkmark$"),
    "wrong": ("wrong", r"$\boldsymbol{\times}$"),
    "approximation": ("wrong", r"$\boldsymbol{\times}$"),
    "follows": ("doubt", r"$\hookrightarrow$"),
    "undecided": ("doubt", "?"),
    "unread": ("doubt", "?"),
    "unchecked": ("gray", r"$\cdot$"),
    "prose": ("gray", ""),
}
_ROOM = 320


def marked_latex(page: MarkedPage, language: str = "en") -> str:
    words = TexWords(page.time_unit, language)
    lines = [
        preamble(language) + _SETTINGS,
        r"\begin{document}",
        rf"\section*{{{words(say('page.title'))}}}",
        words(page.subject),
        "",
        *map(words, page.summary),
        rf"\begin{{longtable}}{{{_COLUMNS}}}",
        r"\toprule",
        *(_row(line, words) for line in page.lines),
        r"\bottomrule",
        r"\end{longtable}",
        r"\end{document}",
    ]
    return "\n".join(lines) + "\n"


def _row(line: MarkedLine, words: TexWords) -> str:
    colour, sign = _MARKS[line.mark]
    if line.place is None:
        work = " ".join(_typeset(part, words) if isinstance(part, Relation) else words(part) for part in line.parts)
    else:
        before, fault, after = map(words, line.around_place)
        work = rf"\texttt{{{before}\textcolor{{wrong}}{{\underline{{{fault}}}}}{after}}}"
    blocks = [work]
    if line.reasons:
        blocks.append(rf"{{\small {' '.join(map(words, line.reasons))}}}")
    if line.corrected is not None:
        blocks.append(rf"\textcolor{{right}}{{{words(say('page.corrected'))} {_typeset(line.corrected, words)}}}")
    cells = [
        rf"\textcolor{{gray}}{{\small {line.number}}}",
        rf"\textcolor{{{colour}}}{{{sign}}}",
        r"\par ".join(blocks),
        rf"\textcolor{{{colour}}}{{\small {words(line.verdict)}}}",
    ]
    return " & ".join(cells) + r" \\ \addlinespace"


def _typeset(relation: Relation, words: TexWords) -> str:
    """In pieces that each fit the column, so that a line may break between them."""
    pieces = []
    for k, side in enumerate(relation.sides):
        first, *rest = broken(side, _ROOM, words.printer) if isinstance(side, sympy.Expr) else [words.maths(side)]
        pieces += ["{}" + words.sign(relation.sign(k - 1)) + " " + first if k else first, *rest]
    return r"\allowbreak".join(rf"\fitwidth{{$\displaystyle {piece}$}}" for piece in pieces)
