"""A formula that is given range by range.

>>> from symrel.algebra.names import T
>>> from symrel.algebra.printing import python_text, unicode_text
>>> wait = Cases(T, sympy.S.Zero, sympy.Integer(3), T)
>>> python_text(wait), unicode_text(wait), enclose(wait, {T: sympy.Integer(5)})
('Piecewise((0, t < 3), (t, True))', '{0, t < 3;  t, t ≥ 3}', 5)
"""

from itertools import pairwise

import sympy
from flint import acb, arb, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Notation, plain


class Cases(Notation):
    """`Cases(x, f₀, c₁, f₁, c₂, …)`: f₀ for x < c₁, f₁ for c₁ ≤ x < c₂, and so on.

    If it ends with a bound, it has no value from there on. An x that no digit tells from a bound is at that bound.
    """

    @property
    def pieces(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.args[1::2])

    @property
    def bounds(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.args[2::2])

    @property
    def is_tall(self) -> bool:
        return True

    def written(self, printer: Printer) -> str:
        x, bounds = printer(self.args[0]), list(map(printer, self.bounds))
        pieces = list(map(printer, self.pieces))
        if printer.notation == "python":
            tests = [*(f"{x} < {bound}" for bound in bounds), "True"]
            return f"Piecewise({', '.join(f'({piece}, {test})' for piece, test in zip(pieces, tests, strict=False))})"
        at_most, at_least = (r"\le", r"\ge") if printer.notation == "tex" else ("≤", "≥")
        between = (f"{low} {at_most} {x} < {high}" for low, high in pairwise(bounds))
        rows = zip(pieces, [f"{x} < {bounds[0]}", *between, f"{x} {at_least} {bounds[-1]}"], strict=False)
        if printer.notation == "tex" and len(pieces) == 1:
            return rf"{pieces[0]} \quad ({x} < {bounds[0]})"
        if printer.notation == "tex":
            return r"\begin{cases} " + r" \\ ".join(f"{piece}, & {test}" for piece, test in rows) + r" \end{cases}"
        return "{" + ";  ".join(f"{piece}, {test}" for piece, test in rows) + "}"

    def enclosed(self, point: Point) -> Enclosure:
        x = enclose(self.args[0], point)
        gaps = (x - enclose(bound, point) for bound in self.bounds)
        passed = sum(not (gap if isinstance(gap, fmpq) else acb(gap).real) < 0 for gap in gaps)
        return enclose(self.pieces[passed], point) if passed < len(self.pieces) else acb(arb.nan())

    def as_plain(self) -> sympy.Expr:
        tests = [*(plain(self.args[0]) < plain(bound) for bound in self.bounds), True]
        return sympy.Piecewise(*zip(map(plain, self.pieces), tests, strict=False))
