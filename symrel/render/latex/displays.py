"""Displayed equations that stay on the page."""

from collections.abc import Sequence

import sympy

from symrel.algebra.shapes import Grid
from symrel.render.latex.lines import broken
from symrel.render.latex.prose import TexWords
from symrel.render.widths import tex_width
from symrel.results.messages import Relation
from symrel.results.steps import Display, System

# The text is 455 pt wide; the rest is for the equation's number and for errors of estimate.
_ROOM = 425.0
_WIDEST_LEFT_SIDE = 110.0
_MOST_BOXED_LINES = 8
_MOST_ROWS_TOGETHER = 10


def display(step: Display, words: TexWords) -> str:
    relations, room = step.relations, _ROOM - (25 if step.tag else 0)
    number = rf"\label{{eq:{step.tag}}}" if step.tag else ""
    opening, closing = (rf"\begin{{equation}}{number}", r"\end{equation}") if step.tag else (r"\[", r"\]")
    line = r", \qquad ".join(words.maths(relation) for relation in relations)
    if any(isinstance(side, sympy.Expr) and side.has(Grid) for relation in relations for side in relation.sides):
        line += step.ending
        return "\n".join(
            [opening, rf"\fitwidth{{$\displaystyle {line}$}}" if tex_width(line) > room else line, closing]
        )
    if tex_width(line) <= room:
        return "\n".join([opening, _boxed(relations[0], words) if step.boxed else line + step.ending, closing])
    if len(relations) > 3 and (rows := _in_columns(relations, words, room, step.ending)):
        return _aligned(rows, number)
    rows = _rows(relations, words, room, step.ending)
    if step.boxed and len(rows) <= _MOST_BOXED_LINES:
        return "\n".join([opening, r"\boxed{\begin{aligned}", _stacked(rows), r"\end{aligned}}", closing])
    return _aligned(rows, number)


def system(step: System, words: TexWords) -> str:
    if len(step.rows[0]) > 1:
        cells = [[_tabbed(relation, words) for relation in row] for row in step.rows]
        halves = zip(*([half for cell in row for half in cell.split("&")] for row in cells), strict=True)
        if sum(max(map(tex_width, column)) for column in halves) + 30 <= _ROOM:
            return _aligned(_punctuated([", & ".join(row) for row in cells], "."), "")
    columns = zip(*step.rows, strict=True)
    return "\n".join(
        display(Display(column, ending="."), words)
        if k
        else _aligned(_rows(column, words, _ROOM, "," if len(step.rows[0]) > 1 else "."), "")
        for k, column in enumerate(columns)
    )


def _boxed(relation: Relation, words: TexWords) -> str:
    """After steps, only the last side is boxed."""
    if len(relation.sides) == 2:
        return rf"\boxed{{{words.maths(relation)}}}"
    return rf"{words.maths(Relation(relation.sides[:-1]))} = \boxed{{{words.maths(relation.sides[-1])}}}"


def _tabbed(relation: Relation, words: TexWords) -> str:
    left = words.maths(relation.sides[0])
    return f"{left} &{words.maths(relation)[len(left) + 1 :]}"


def _punctuated(rows: list[str], ending: str) -> list[str]:
    return [*(row + "," for row in rows[:-1]), rows[-1] + ending]


def _in_columns(relations: Sequence[Relation], words: TexWords, room: float, ending: str) -> list[str]:
    cells = _punctuated([_tabbed(relation, words) for relation in relations], ending)
    widest = sum(max(tex_width(cell.split("&")[k]) for cell in cells) for k in (0, 1)) + 20
    count = min(int(room // widest), 4)
    return [" & ".join(cells[k : k + count]) for k in range(0, len(cells), count)] if count > 1 else []


def _rows(relations: Sequence[Relation], words: TexWords, room: float, ending: str) -> list[str]:
    """Aligned at the first sign, or at the left if a left-hand side is long and there is no room for that."""
    left = max(tex_width(words.maths(relation.sides[0])) for relation in relations)
    right = max(tex_width(words.maths(relation)) - tex_width(words.maths(relation.sides[0])) for relation in relations)
    at_sign = left <= _WIDEST_LEFT_SIDE or left + right <= room
    rows: list[str] = []
    for relation, mark in zip(relations, [*[","] * (len(relations) - 1), ending], strict=True):
        if at_sign:
            lines = _continued([""], relation, words, room - left)
            rows += [
                f"{words.maths(relation.sides[0])} &{lines[0].lstrip()}",
                *(f"&{line.lstrip()}" for line in lines[1:]),
            ]
        else:
            first, *rest = broken(relation.sides[0], room)
            rows += [f"&{line}" for line in _continued([first, *(rf"\quad {x}" for x in rest)], relation, words, room)]
        rows[-1] += mark
    return rows


def _continued(lines: list[str], relation: Relation, words: TexWords, room: float) -> list[str]:
    """Add the sides after the first, each on the current line if it fits there."""
    for k, side in enumerate(relation.sides[1:]):
        sign = f" {words.sign(relation.sign(k))} "
        if tex_width(lines[-1] + sign + words.maths(side)) <= room:
            lines[-1] += sign + words.maths(side)
            continue
        first, *rest = broken(side, room - 15) if isinstance(side, sympy.Expr) else [words.maths(side)]
        lines = [*filter(None, lines), sign + first, *(rf"\quad {line}" for line in rest)]
    return lines


def _stacked(rows: list[str], end_of_row: str = "") -> str:
    """A few rows stay on one page, and rows with fractions get more room."""
    together = "*" if len(rows) <= _MOST_ROWS_TOGETHER else ""
    gap = "[3pt]" if any(r"\frac" in row for row in rows) else ""
    return f" {end_of_row}\\\\{together}{gap}\n".join(rows)


def _aligned(rows: list[str], number: str) -> str:
    if not number:
        return "\n".join([r"\begin{align*}", _stacked(rows), r"\end{align*}"])
    return "\n".join([r"\begin{align}", _stacked(rows, r"\notag") + number, r"\end{align}"])
