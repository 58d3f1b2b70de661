"""Formulas as LaTeX, with amsmath and nothing more."""

import re
from decimal import Decimal
from typing import ClassVar

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import GREEK, split_name
from symrel.algebra.printing import ATOM, POWER, PRODUCT, Printer, as_decimal, binding, whole
from symrel.algebra.shapes import Matrix, Notation, OverRoots, Ratio, Terms
from symrel.algebra.tex_text import escape

_SIGNS = {"∞": r"\infty", "⋯": r"\cdots", "⋮": r"\vdots", "⋱": r"\ddots", "∗": r"\ast", "𝟏": r"\mathbf{1}"}
_SIGNS |= {"𝐀𝐄𝐈𝐏𝐐𝐒"[k]: rf"\mathbf{{{letter}}}" for k, letter in enumerate("AEIPQS")}


def decimal_tex(number: Decimal) -> str:
    r"""
    >>> print(decimal_tex(Decimal("64000")), decimal_tex(Decimal("0.87217")), decimal_tex(Decimal("1.5e-7")))
    64\,000 0.872\,17 1.5\times10^{-7}
    """
    if number.is_infinite():
        return r"\infty"
    if number and (number.adjusted() < -3 or int(number.as_tuple().exponent) > 0):
        mantissa, exponent = format(number, "e").split("e")
        front = mantissa.removesuffix("1") if mantissa in ("1", "-1") else decimal_tex(Decimal(mantissa)) + r"\times"
        return f"{front}10^{{{int(exponent)}}}"
    before, point, after = format(number, "f").partition(".")
    if len(before.lstrip("-")) > 4:
        before = re.sub(r"(?<=\d)(?=(\d{3})+$)", r"\\,", before)
    if len(after) > 4:
        after = re.sub(r"(\d{3})(?=\d)", r"\1\\,", after)
    return before + point + after


def is_tall(expr: sympy.Expr) -> bool:
    """Whether brackets around `expr` must grow."""
    if isinstance(expr, Ratio | OverRoots | Matrix) or (isinstance(expr, Notation) and expr.is_tall):
        return True
    if expr.is_Rational:
        return expr.q > 1 and not shapes.is_decimal(expr)
    if isinstance(expr, sympy.exp):
        return False
    return is_tall(expr.base) if expr.is_Pow else any(map(is_tall, expr.args))


def joint(before: str, after: str) -> str:
    """What stands between two factors."""
    if after[0].isdigit() or (after.startswith(r"\frac") and not before.endswith(")")):
        return r" \cdot "
    word = re.search(r"\\math(rm|it)\{[^{}]*\}\S*$", before) or after.startswith((r"\mathrm", r"\mathit"))
    if word or re.match(r"e\^|[A-Z]\S*\(|\\frac", after) or re.search(r"\\sqrt\{[^{}]*\}$", before):
        return r"\,"
    return " " if re.search(r"\\[A-Za-z]+$", before) and after[0].isalpha() else ""


class TexPrinter(Printer):
    """A printer of formulas in LaTeX."""

    notation = "tex"
    constants: ClassVar[dict[sympy.Expr, str]] = {sympy.pi: r"\pi", sympy.E: "e", sympy.I: "i", sympy.oo: r"\infty"}

    def __init__(self, point: str = ".", *, flat: bool = False) -> None:
        """`flat` writes a/b, as in an exponent or on an arrow."""
        super().__init__("{,}" if point == "," else point)
        self._flat = flat
        self.flat: TexPrinter = self if flat else TexPrinter(point, flat=True)

    def __call__(self, expr: sympy.Expr) -> str:
        if isinstance(expr, Matrix):
            rows = (" & ".join(map(self.flat, row)) for row in expr.rows)
            return "\\begin{pmatrix}\n" + " \\\\\n".join(rows) + "\n\\end{pmatrix}"
        return super().__call__(expr)

    def plus_minus(self) -> str:
        return r"\pm"

    def bracketed(self, expr: sympy.Expr) -> str:
        inside = self(expr)
        if not self._flat and (is_tall(expr) or expr.has(sympy.exp)):
            return rf"\left({inside}\right)"
        return rf"\bigl({inside}\bigr)" if "(" in inside and not self._flat else f"({inside})"

    def product(self, factors: tuple[sympy.Expr, ...]) -> str:
        text = ""
        for factor in factors:
            loose = self._flat and is_tall(factor) and not factor.is_Pow
            part = self.bracketed(factor) if loose else self.within(factor, PRODUCT)
            text += joint(text, part) + part if text else part
        return text

    def ratio(self, top: sympy.Expr, bottom: sympy.Expr) -> str:
        if self._flat:
            return super().ratio(top, bottom)
        if top == 1 and shapes.is_stacked(Ratio(top, bottom)):
            return self.bracketed(bottom) + "^{-1}"
        if top == 1 and bottom.is_Pow and bottom.exp.is_Symbol and is_tall(bottom.base):
            return self.power(bottom.base, shapes.neg(bottom.exp))
        return rf"\frac{{{self(top)}}}{{{self(bottom)}}}"

    def number(self, number: sympy.Rational) -> str:
        if shapes.is_decimal(number):
            return self.figure(as_decimal(number))
        return whole(number.p) if number.q == 1 else self.ratio(*number.as_numer_denom())

    def unit(self, name: str, power: int) -> str:
        written = rf"\mathrm{{{name}}}" if name.isascii() and name.isalpha() else rf"\textnormal{{{escape(name)}}}"
        above = "" if power == 1 else f"^{{{power}}}"
        return r"\," + written + above if name and power else ""

    def figure(self, number: Decimal) -> str:
        return decimal_tex(number).replace(".", self.point)

    def symbol(self, name: str) -> str:
        parts = split_name(name)
        letter = self._word(parts.stem)
        if parts.accent:
            letter = letter + "'" if parts.accent == "prime" else f"\\{parts.accent}{{{letter}}}"
        return letter + self._script("_", self._word(parts.subscript))

    def label(self, stem: str, subscript: str, mark: str, argument: str) -> str:
        above = f"^{{({mark})}}" if mark.isdigit() else {"*": "^*"}.get(mark, mark)
        below = r"\mathrm{I}" if subscript == "I" else self._word(subscript)  # the first of blocks I, II, III
        text = (_SIGNS.get(stem) or self.symbol(stem)) + self._script("_", below) + above
        return f"{text}({self.symbol(argument) if argument.isalpha() else self._word(argument)})" if argument else text

    @staticmethod
    def _word(text: str) -> str:
        if text in GREEK:
            return "\\" + text
        if re.fullmatch(r"[A-Za-z]?|[0-9,().]+", text):
            return text
        if text in _SIGNS:
            return _SIGNS[text]
        return rf"\mathrm{{{text}}}" if text.isascii() and text.isalnum() else rf"\textnormal{{{escape(text)}}}"

    @staticmethod
    def _script(mark: str, text: str) -> str:
        if not text:
            return ""
        return mark + text if len(text) == 1 else f"{mark}{{{text}}}"

    def square_root(self, radicand: sympy.Expr) -> str:
        return rf"\sqrt{{{self(radicand)}}}"

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        if isinstance(base, sympy.log) and not base.args[0].args:  # (ln 2)², since ln(2)² can be misread
            return rf"(\ln {self(base.args[0])})" + self._script("^", self.flat(exponent))
        written = self(base)
        bare = (
            binding(base) == ATOM
            and not isinstance(base, sympy.Pow | sympy.log)
            and not (base.is_Symbol and re.search("['^]", written))
        )
        return (written if bare else self.bracketed(base)) + self._script("^", self.flat(exponent))

    def function(self, name: str, *arguments: sympy.Expr) -> str:
        if name == "exp":
            return f"e^{{{self.flat(arguments[0])}}}"
        head = {"log": r"\ln", "gamma": r"\Gamma"}.get(name)
        head = head or (f"\\{name}" if re.fullmatch("(sin|cos|tan)h?", name) else rf"\operatorname{{{name}}}")
        return head + (self.bracketed(*arguments) if len(arguments) == 1 else f"({', '.join(map(self, arguments))})")

    def integral(self, body: sympy.Expr, variable: sympy.Expr, start: sympy.Expr, end: sympy.Expr) -> str:
        limits = self._script("_", self.flat(start)) + self._script("^", self.flat(end))
        return rf"\int{limits} {self.within(body, PRODUCT)}\,\mathrm{{d}}{self(variable)}"

    def over_roots(self, polynomial: sympy.Expr, root: sympy.Expr, body: sympy.Expr) -> str:
        inside = self.within(body, POWER if isinstance(body, Terms) else PRODUCT)
        return rf"{self.sum_sign(polynomial)} {inside}"

    def sum_sign(self, polynomial: sympy.Expr) -> str:
        return rf"\sum_{{{self.flat(polynomial)} = 0}}"

    def root(self, polynomial: sympy.Expr, root: sympy.Expr, index: sympy.Expr) -> str:
        return rf"\operatorname{{root}}_{{{index + 1}}}[{self(polynomial)}]"


tex = TexPrinter()
flat_tex = tex.flat
