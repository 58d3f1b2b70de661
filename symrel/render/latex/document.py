"""A derivation as a LaTeX document that compiles alone."""

from typing import Any

import sympy

from symrel.algebra.tex_maths import is_tall
from symrel.render.latex import displays, pictures
from symrel.render.latex.prose import MAY_END_SHORT, TexWords
from symrel.results.steps import (
    Curve,
    Display,
    Document,
    Heading,
    Paragraph,
    Picture,
    StateDiagram,
    Step,
    System,
    Table,
)

_PREAMBLE = r"""\documentclass[11pt]{article}
\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,booktabs,graphicx,longtable,tikz}
\usepackage[a4paper,margin=25mm]{geometry}
\usetikzlibrary{arrows.meta}
\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\setlength{\emergencystretch}{6em}
\setcounter{MaxMatrixCols}{20}
\allowdisplaybreaks
% Shrinks a table or a matrix, only if it is wider than the text.
\newcommand{\fitwidth}[1]{\resizebox{\ifdim\width>0.98\linewidth 0.98\linewidth\else\width\fi}{!}{#1}}
"""
_MOST_ROWS_TOGETHER = 28


def latex_document(document: Document) -> str:
    words = TexWords(document.time_unit)
    body = rf"\section*{{\raggedright {words(document.title)}}}"
    previous = None
    for step in document.steps:
        # A blank line would end the paragraph that a display belongs to.
        runs_on = isinstance(step, Display | System) or (
            isinstance(step, Paragraph) and isinstance(previous, Display | System | Heading)
        )
        body += ("\n" if runs_on else "\n\n") + _step(step, words)
        previous = step
    return f"{_PREAMBLE}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def _step(step: Step, words: TexWords) -> str:
    match step:
        case Heading():
            return rf"\subsection*{{{words(step.text)}}}"
        case Paragraph():
            return "\n".join(map(words, step.sentences))
        case Display():
            return displays.display(step, words)
        case System():
            return displays.system(step, words)
        case Table():
            return _table(step, words)
        case StateDiagram():
            return pictures.state_diagram(step)
        case Picture():
            return pictures.picture(step, words)
        case Curve():
            return pictures.curve(step, words)


def _is_tall(cell: Any) -> bool:
    return isinstance(cell, sympy.Expr) and is_tall(cell)


def _row(cells: Any, words: TexWords) -> str:
    # The empty rule keeps fractions in neighbouring rows apart.
    tall = r"$\displaystyle {}\vphantom{{\Bigg|}}$"
    return (
        " & ".join(tall.format(words.maths(x)) if _is_tall(x) else words(x).removeprefix(MAY_END_SHORT) for x in cells)
        + r" \\"
    )


def _table(table: Table, words: TexWords) -> str:
    head = [r"\toprule", *([_row(table.header, words), r"\midrule"] if table.header else [])]
    rows = [_row(row, words) for row in table.rows]
    columns = table.columns
    if "p" in columns:
        wraps = max(len(words(row[columns.index("p")])) for row in table.rows) > 60
        columns = columns.replace("p", r">{\raggedright\arraybackslash}p{0.68\linewidth}" if wraps else "l")
    if "p" in table.columns and (len(rows) > _MOST_ROWS_TOGETHER or "p{" in columns):
        return "\n".join(
            [rf"\begin{{longtable}}{{{columns}}}", *head, r"\endhead", *rows, r"\bottomrule", r"\end{longtable}"]
        )
    parts = (rows[start : start + _MOST_ROWS_TOGETHER] for start in range(0, len(rows), _MOST_ROWS_TOGETHER))
    return "\n".join(
        line
        for part in parts
        for line in (
            r"\begin{center}",
            rf"\fitwidth{{\begin{{tabular}}{{{columns}}}",
            *head,
            *part,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{center}",
        )
    )
