"""The special functions that lifetime formulas are written with."""

import sympy
from flint import acb, arb

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.printing import PRODUCT, Printer
from symrel.algebra.shapes import Notation, plain


def _pair(head: str, printer: Printer, parts: tuple[sympy.Expr, ...]) -> str:
    return head + printer.bracketed(shapes.Listing(*parts))


class UpperGamma(Notation):
    """Γ(a, x), the integral of u^(a−1)·e^(−u) from x to ∞."""

    def written(self, printer: Printer) -> str:
        return _pair({"python": "uppergamma", "unicode": "Γ", "tex": r"\Gamma"}[printer.notation], printer, self.args)

    def enclosed(self, point: Point) -> Enclosure:
        order, start = (acb(enclose(part, point)) for part in self.args)
        return start.gamma_upper(order)

    def as_plain(self) -> sympy.Expr:
        return sympy.uppergamma(*map(plain, self.args), evaluate=False)


class LowerGamma(Notation):
    """γ(a, x), the integral of u^(a−1)·e^(−u) from 0 to x."""

    def written(self, printer: Printer) -> str:
        return _pair({"python": "lowergamma", "unicode": "γ", "tex": r"\gamma"}[printer.notation], printer, self.args)

    def enclosed(self, point: Point) -> Enclosure:
        order, end = (acb(enclose(part, point)) for part in self.args)
        return end.gamma_lower(order)

    def as_plain(self) -> sympy.Expr:
        return sympy.lowergamma(*map(plain, self.args), evaluate=False)


class Normal(Notation):
    """Φ(z), the distribution function of the standard normal law."""

    binding = PRODUCT  # in Python syntax it is erfc(…)/2
    shown_as_call = True

    def written(self, printer: Printer) -> str:
        if printer.notation == "python":
            top, bottom = shapes.over_and_under(self.args[0])
            opposite = shapes.add_positive_first(*map(shapes.neg, shapes.terms_of(top)))
            return f"erfc({printer(shapes.div(opposite, shapes.mul(bottom, sympy.sqrt(2))))})/2"
        return {"unicode": "Φ", "tex": r"\Phi"}[printer.notation] + printer.bracketed(self.args[0])

    def enclosed(self, point: Point) -> Enclosure:
        return (-acb(enclose(self.args[0], point)) / arb(2).sqrt()).erfc() / 2

    def as_plain(self) -> sympy.Expr:
        return sympy.erfc(-plain(self.args[0]) / sympy.sqrt(2)) / 2
