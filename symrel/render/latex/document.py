"""A derivation in LaTeX: a document that compiles alone, or a body to input."""

import hashlib
import re
from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra.tex_maths import is_tall
from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.derivation.steps import Display, Document, EquationSystem, Heading, Paragraph, Step, TableStep
from symrel.messages import say
from symrel.render.diagram import as_picture
from symrel.render.equations import NARROW_ROOM, ROOM
from symrel.render.latex import displays, pictures
from symrel.render.latex.prose import MAY_END_SHORT, TexWords
from symrel.render.words import Words

_PACKAGES = r"""\usepackage[T1]{fontenc}
\usepackage{lmodern,amsmath,array,booktabs,graphicx,longtable,tikz}
\usetikzlibrary{arrows.meta}"""
# French hyphenation where it is installed. The catalogue spaces the punctuation, so no character need be active.
_BABEL = {"fr": r"\IfFileExists{french.ldf}{\usepackage[french,shorthands=off]{babel}}{}"}
_FIT_WIDTH = r"{\resizebox{\ifdim\width>0.98\linewidth 0.98\linewidth\else\width\fi}{!}{#1}}"
_MOST_ROWS_TOGETHER = 28


def preamble(language: str = "en", document_class: str = r"\documentclass[11pt]{article}") -> str:
    lines = [
        document_class,
        _PACKAGES,
        _BABEL.get(language),
        r"\usepackage[a4paper,margin=25mm]{geometry}",
        r"\setlength{\parindent}{0pt}\setlength{\parskip}{4pt}\setlength{\emergencystretch}{6em}",
        r"\setcounter{MaxMatrixCols}{20}",
        r"\allowdisplaybreaks",
        "% Shrinks a table, a figure or a matrix, only if it is wider than the text.",
        rf"\newcommand{{\fitwidth}}[1]{_FIT_WIDTH}",
    ]
    return "".join(f"{line}\n" for line in lines if line)


def latex_document(document: Document, language: str = "en") -> str:
    body = _body(document, TexWords(document.time_unit, language), ROOM)
    return f"{preamble(language)}\\begin{{document}}\n{body}\n\\end{{document}}\n"


def latex_fragment(document: Document, language: str, prefix: str) -> str:
    """A body to input. Its settings end with it. With no `prefix`, its labels start with a digest of its text."""
    body = _body(document, TexWords(document.time_unit, language), NARROW_ROOM)
    prefix = prefix or hashlib.sha256(body.encode()).hexdigest()[:8]
    words = Words(language=language)
    lines = [
        f"% {words(say('fragment.needs'))}",
        *(f"%   {line}" for line in _PACKAGES.replace("lmodern,", "").splitlines()),
        f"% {words(say('fragment.labels', prefix=f'{prefix}:'))}",
        r"\begingroup",
        r"\setlength{\emergencystretch}{6em}\value{MaxMatrixCols}=20\relax\allowdisplaybreaks",
        rf"\long\def\fitwidth#1{_FIT_WIDTH}",
        with_labels_prefixed(body, prefix),
        r"\par\endgroup",
    ]
    return "\n".join(lines) + "\n"


def with_labels_prefixed(body: str, prefix: str) -> str:
    """Users' text cannot pass for a label: its backslashes and braces are escaped."""
    return re.sub(r"(\\(?:label|eqref)\{)", rf"\g<1>{prefix}:", body)


def _body(document: Document, words: TexWords, room: float) -> str:
    return rf"\section*{{\raggedright {words(document.title)}}}" + latex_steps(document.steps, words, room)


def latex_steps(steps: Sequence[Step], words: TexWords, room: float = ROOM) -> str:
    body, previous = "", None
    for step in steps:
        # A blank line would end the paragraph that a display belongs to.
        runs_on = isinstance(step, Display | EquationSystem) or (
            isinstance(step, Paragraph) and isinstance(previous, Display | EquationSystem | Heading)
        )
        body += ("\n" if runs_on else "\n\n") + _step(step, words, room)
        previous = step
    return body


def _step(step: Step, words: TexWords, room: float) -> str:
    match step:
        case Heading():
            return rf"\subsection*{{{words(step.text)}}}"
        case Paragraph():
            return "\n".join(map(words, step.sentences))
        case Display() | EquationSystem():
            return displays.display(step, words, room)
        case TableStep():
            return _table(step, words)
        case StateDiagram() | Picture():
            return pictures.picture(as_picture(step), words)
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


def _table(table: TableStep, words: TexWords) -> str:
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
