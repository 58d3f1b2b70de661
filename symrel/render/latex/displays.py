"""Displayed equations in LaTeX."""

from collections.abc import Sequence

from symrel.derivation.steps import Display, EquationSystem
from symrel.render.equations import ROOM, EquationBlock, blocks
from symrel.render.latex.prose import TexWords

_MOST_ROWS_TOGETHER = 10


def display(step: Display | EquationSystem, words: TexWords, room: float = ROOM) -> str:
    return "\n".join(map(_block, blocks(step, words, room)))


def _block(block: EquationBlock) -> str:
    number = rf"\label{{eq:{block.tag}}}" if block.tag else ""
    opening, closing = (rf"\begin{{equation}}{number}", r"\end{equation}") if block.tag else (r"\[", r"\]")
    if not block.aligned:
        line = block.rows[0]
        return "\n".join([opening, rf"\fitwidth{{$\displaystyle {line}$}}" if block.too_wide else line, closing])
    if block.boxed:
        return "\n".join([opening, r"\boxed{\begin{aligned}", _stacked(block.rows), r"\end{aligned}}", closing])
    return _aligned(block.rows, number)


def _stacked(rows: Sequence[str], end_of_row: str = "") -> str:
    """A few rows stay on one page, and rows with fractions get more room."""
    together = "*" if len(rows) <= _MOST_ROWS_TOGETHER else ""
    gap = "[3pt]" if any(r"\frac" in row for row in rows) else ""
    return f" {end_of_row}\\\\{together}{gap}\n".join(rows)


def _aligned(rows: Sequence[str], number: str) -> str:
    if not number:
        return "\n".join([r"\begin{align*}", _stacked(rows), r"\end{align*}"])
    return "\n".join([r"\begin{align}", _stacked(rows, r"\notag") + number, r"\end{align}"])
