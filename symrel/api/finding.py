"""The value that meets a target."""

import sympy

from symrel.algebra.shapes import plain
from symrel.api.public import Public
from symrel.api.result import as_sympy
from symrel.core.findings import Finding
from symrel.render.findings import finding_lines
from symrel.render.words import Words


class TargetValue(Public):
    """The value of a parameter, or the time, that meets a target, already checked. `Model.find` makes one."""

    def __init__(self, finding: Finding, words: Words, digits: int) -> None:
        self._finding, self._words, self._digits = finding, words, digits

    @property
    def expr(self) -> sympy.Expr | None:
        """Its formula in the other parameters, or None if it has no closed form."""
        return None if self._finding.formula is None else plain(self._finding.formula)

    def value(self) -> sympy.Expr:
        """The value as a sympy Float."""
        return as_sympy(self._finding.number, self._digits)

    def __float__(self) -> float:
        return float(self._finding.number)

    def __repr__(self) -> str:
        return "\n".join(finding_lines(self._finding, self._words, self._digits))
