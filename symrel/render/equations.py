"""Arrange displayed equations in rows that fit the page, for any format to write."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra.shapes import Matrix
from symrel.derivation.steps import Display, EquationSystem
from symrel.messages import Relation
from symrel.render.latex.lines import broken
from symrel.render.latex.prose import TexWords
from symrel.render.widths import cells_of, tex_width

# The text is 455 pt wide; the rest is for the equation's number and for errors of estimate.
ROOM = 425.0
# The text of LaTeX's standard classes, which a fragment or pandoc's PDF may go into, is narrower.
NARROW_ROOM = 335.0
_WIDEST_LEFT_SIDE = 110.0
_MOST_BOXED_LINES = 8


@dataclass(frozen=True)
class EquationBlock:
    """Rows of LaTeX maths. If they are aligned, & separates columns that are flush right and flush left in turn."""

    rows: Sequence[str]
    aligned: bool = True
    boxed: bool = False  # around all of the aligned rows
    too_wide: bool = False
    tag: str = ""


def blocks(step: Display | EquationSystem, words: TexWords, room: float = ROOM) -> list[EquationBlock]:
    return [_display(step, words, room)] if isinstance(step, Display) else _system(step, words, room)


def _display(step: Display, words: TexWords, room: float) -> EquationBlock:
    relations, room = step.relations, room - (25 if step.tag else 0)
    line = r", \qquad ".join(words.maths(relation) for relation in relations)
    if any(isinstance(side, sympy.Expr) and side.has(Matrix) for relation in relations for side in relation.sides):
        line += step.ending
        return EquationBlock([line], aligned=False, too_wide=tex_width(line) > room, tag=step.tag)
    if tex_width(line) <= room:
        line = r", \qquad ".join(_boxed(x, words) for x in relations) if step.boxed else line + step.ending
        return EquationBlock([line], aligned=False, tag=step.tag)
    if len(relations) > 3 and (rows := _in_columns(relations, words, room, step.ending)):
        return EquationBlock(rows, tag=step.tag)
    rows = aligned_rows(relations, words, room, step.ending)
    return EquationBlock(rows, boxed=step.boxed and len(rows) <= _MOST_BOXED_LINES, tag=step.tag)


def _system(step: EquationSystem, words: TexWords, room: float) -> list[EquationBlock]:
    if len(step.rows[0]) > 1:
        cells = [[_tabbed(relation, words) for relation in row] for row in step.rows]
        halves = zip(*([half for cell in row for half in cells_of(cell)] for row in cells), strict=True)
        if sum(max(map(tex_width, column)) for column in halves) + 30 <= room:
            return [EquationBlock(_punctuated([", & ".join(row) for row in cells], "."))]
    first, *others = zip(*step.rows, strict=True)
    return [
        EquationBlock(aligned_rows(first, words, room, "," if others else ".")),
        *(_display(Display(column, ending="."), words, room) for column in others),
    ]


def _boxed(relation: Relation, words: TexWords) -> str:
    """After steps, only the last side is boxed."""
    if len(relation.sides) == 2:
        return rf"\boxed{{{words.maths(relation)}}}"
    steps, sign = Relation(relation.sides[:-1], relation.signs), words.sign(relation.sign(len(relation.sides) - 2))
    return rf"{words.maths(steps)} {sign} \boxed{{{words.maths(relation.sides[-1])}}}"


def _tabbed(relation: Relation, words: TexWords) -> str:
    left = words.maths(relation.sides[0])
    return f"{left} &{words.maths(relation)[len(left) + 1 :]}"


def _punctuated(rows: list[str], ending: str) -> list[str]:
    return [*(row + "," for row in rows[:-1]), rows[-1] + ending]


def _in_columns(relations: Sequence[Relation], words: TexWords, room: float, ending: str) -> list[str]:
    cells = _punctuated([_tabbed(relation, words) for relation in relations], ending)
    widest = sum(max(tex_width(cells_of(cell)[k]) for cell in cells) for k in (0, 1)) + 20
    count = min(int(room // widest), 4)
    return [" & ".join(cells[k : k + count]) for k in range(0, len(cells), count)] if count > 1 else []


def aligned_rows(relations: Sequence[Relation], words: TexWords, room: float, ending: str) -> list[str]:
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
            first, *rest = broken(relation.sides[0], room, words.printer)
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
        first, *rest = broken(side, room - 15, words.printer) if isinstance(side, sympy.Expr) else [words.maths(side)]
        lines = [*filter(None, lines), sign + first, *(rf"\quad {line}" for line in rest)]
    return lines
