"""The operators that working is written with, as they were typed. `Expansion` carries them out."""

import sympy

from symrel.algebra.printing import ATOM, PRODUCT, Printer
from symrel.algebra.shapes import Label, Listing, Matrix, Notation, Ranging, label
from symrel.checking.nodes import Rephrased

TRANSPOSE = label("T", mark="transpose")  # the exponent that the reader turns into `Transposed`


def written(value: sympy.Expr, form: str, *parts: sympy.Expr) -> Rephrased:
    return Rephrased(label(form), Listing(*parts), value)


class Determinant(Notation):
    """`Determinant(matrix)`"""

    def written(self, printer: Printer) -> str:
        head = r"\det" if printer.notation == "tex" else "det"
        return head + (printer(self.args[0]) if isinstance(self.args[0], Matrix) else printer.bracketed(self.args[0]))


class Modulus(Notation):
    """|x|: the determinant of a matrix, and else the absolute value."""

    def written(self, printer: Printer) -> str:
        body = printer(self.args[0])
        return rf"\left|{body}\right|" if printer.notation == "tex" else f"|{body}|"


class Floor(Notation):
    """The whole part of a number."""

    def written(self, printer: Printer) -> str:
        body = printer(self.args[0])
        return rf"\left\lfloor {body}\right\rfloor " if printer.notation == "tex" else f"⌊{body}⌋"


class Transposed(Notation):
    """`Transposed(matrix)`"""

    def written(self, printer: Printer) -> str:
        body = printer.within(self.args[0], ATOM)
        return rf"{{{body}}}^{{\mathrm{{T}}}}" if printer.notation == "tex" else f"{body}ᵀ"


class Bracket(Ranging):
    """`Bracket(body, x, start, end)`: the value at the end, less that at the start."""

    binding = ATOM

    def written(self, printer: Printer) -> str:
        body, start, end = (printer(self.args[k]) for k in (0, 2, 3))
        if printer.notation == "tex":
            return rf"\left[{body}\right]_{{{start}}}^{{{end}}}"
        return f"[{body}]_{printer.within(self.args[2], ATOM)}^{printer.within(self.args[3], ATOM)}"


class Transform(Notation):
    """The Laplace transform of a function of t."""

    def written(self, printer: Printer) -> str:
        body = printer(self.args[0])
        return rf"\mathcal{{L}}\left\{{{body}\right\}}" if printer.notation == "tex" else f"L{{{body}}}"


class InverseTransform(Notation):
    """The function of t that has this Laplace transform."""

    def written(self, printer: Printer) -> str:
        body = printer(self.args[0])
        return rf"\mathcal{{L}}^{{-1}}\left\{{{body}\right\}}" if printer.notation == "tex" else f"L⁻¹{{{body}}}"


class Total(Notation):
    """`Total(body, is_part)`: a sum with no bounds, over all the states or over a set that is named in words."""

    binding = PRODUCT

    def written(self, printer: Printer) -> str:
        return (r"\sum " if printer.notation == "tex" else "Σ ") + printer.within(self.args[0], PRODUCT)


class General(Notation):
    """`General(sign[, body])`: Π, max or …, in a formula that is stated for any system. It has no value."""

    def written(self, printer: Printer) -> str:
        sign = self.args[0].parts[0]
        if printer.notation == "tex":
            sign = {"Π": r"\prod", "max": r"\max", "min": r"\min", "…": r"\cdots"}[sign]
        return " ".join([sign, *(printer.within(body, PRODUCT) for body in self.args[1:])])


class Indexed(Notation):
    """`Indexed(name, Listing(*indices)[, argument])`: a term of a family, such as Q_{n−1} or P_{2,5}(p)."""

    @property
    def name(self) -> Label:
        name: Label = self.args[0]
        return name

    @property
    def indices(self) -> tuple[sympy.Expr, ...]:
        return tuple(self.args[1].args)

    @property
    def argument(self) -> sympy.Expr | None:
        return self.args[2] if self.args[2:] else None

    def written(self, printer: Printer) -> str:
        below = ",".join(map(printer, self.indices)).replace(" ", "" if printer.notation != "tex" else " ")
        name = f"{printer(self.name)}_{below if len(below) == 1 else '{' + below + '}'}"
        return name if self.argument is None else f"{name}({printer(self.argument)})"
