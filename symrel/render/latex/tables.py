"""Tables in LaTeX."""

import math
import re
from collections.abc import Sequence
from typing import Any

import sympy

from symrel.algebra.tex_maths import is_tall
from symrel.derivation.steps import TableStep
from symrel.render.columns import with_even_columns
from symrel.render.latex.prose import MAY_END_SHORT, TexWords
from symrel.render.widths import tex_width

_MOST_LINES_TOGETHER = 32
# In points.
_LINE, _LETTER, _BETWEEN_COLUMNS = 445.0, 5.3, 12.0
_NARROWEST_TEXT = 110.0


def table(step: TableStep, words: TexWords) -> str:
    """One that is too wide gets its headings on two lines, then its text wrapped, and is then shrunk."""
    header = _cells(step.header, words)
    body = [_cells(row, words) for row in with_even_columns(step).rows]
    if sum(_widths([header, *body])) > _LINE:
        header = [_on_two_lines(cell, kind) for cell, kind in zip(header, step.columns, strict=False)]
    columns, lines = _columns(step.columns, [header, *body])
    head = [r"\toprule", *([_row(header), r"\midrule"] if header else [])]
    rows = [_row(row) for row in body]
    if "p" in step.columns and lines > _MOST_LINES_TOGETHER + 1:
        # A long table may break anywhere but after its first rows.
        rows[:2] = [row + "*" for row in rows[:2]]
        opening = rf"\begin{{longtable}}{{{columns}}}"
        return "\n".join([opening, *head, r"\endhead", *rows, r"\bottomrule", r"\end{longtable}"])
    parts = (rows[start : start + _MOST_LINES_TOGETHER] for start in range(0, len(rows), _MOST_LINES_TOGETHER))
    start_of_part = [r"\begin{center}", rf"\fitwidth{{\begin{{tabular}}{{{columns}}}", *head]
    end_of_part = [r"\bottomrule", r"\end{tabular}}", r"\end{center}"]
    return "\n".join(line for part in parts for line in (*start_of_part, *part, *end_of_part))


def _cells(cells: Sequence[Any], words: TexWords) -> list[str]:
    # The empty rule keeps fractions in neighbouring rows apart.
    return [
        rf"$\displaystyle {words.maths(cell)}\vphantom{{\Bigg|}}$"
        if isinstance(cell, sympy.Expr) and is_tall(cell)
        else words(cell).removeprefix(MAY_END_SHORT)
        for cell in cells
    ]


def _row(cells: Sequence[str]) -> str:
    return " & ".join(cells) + r" \\"


def _width(cell: str) -> float:
    if stacked := re.fullmatch(r"\\begin\{tabular\}\[b\]\{@\{\}.@\{\}\}(.*)\\\\(.*)\\end\{tabular\}", cell):
        return max(map(_width, stacked.groups()))
    parts = re.split(r"(?<!\\)\$", cell.replace(MAY_END_SHORT, "").replace(r"\vphantom{\Bigg|}", ""))
    text = re.sub(r"\\allowbreak|\\(?:[A-Za-z]+(?=[A-Za-z])|\W)|[{}]", "", "".join(parts[::2]))
    return _LETTER * len(text) + sum(map(tex_width, parts[1::2]))


def _widths(rows: Sequence[Sequence[str]]) -> list[float]:
    count = max(map(len, rows))
    return [max(_width(row[k]) for row in rows if k < len(row)) + _BETWEEN_COLUMNS for k in range(count)]


def _on_two_lines(heading: str, kind: str) -> str:
    spaces = [k for k, letter in enumerate(heading) if letter == " "]
    if kind == "p" or not spaces or re.search(r"[${}]", heading):
        return heading
    middle = min(spaces, key=lambda k: abs(2 * k - len(heading)))
    return rf"\begin{{tabular}}[b]{{@{{}}{kind}@{{}}}}{heading[:middle]}\\{heading[middle + 1 :]}\end{{tabular}}"


def _columns(kinds: str, rows: Sequence[Sequence[str]]) -> tuple[str, int]:
    """LaTeX's letters for the columns, and about how many lines the rows take."""
    widths, wrapped = _widths(rows), kinds.find("p")
    if wrapped < 0 or sum(widths) <= _LINE or widths[wrapped] <= _NARROWEST_TEXT + _BETWEEN_COLUMNS:
        return kinds.replace("p", "l"), len(rows)
    room = max(_LINE - sum(widths) + widths[wrapped] - _BETWEEN_COLUMNS, _NARROWEST_TEXT)
    lines = sum(max(1, math.ceil(_width(row[wrapped]) / room)) for row in rows if row)
    share = min(room / _LINE, 0.68)
    return kinds.replace("p", rf">{{\raggedright\arraybackslash}}p{{{share:.2f}\linewidth}}"), lines
