"""Formulas as text: Python syntax for programs, Unicode for terminals.

The printers keep the order of `shapes`, which sympy's own would not.
"""

import re
from decimal import Decimal
from typing import ClassVar

import sympy
from flint import fmpz

from symrel.algebra import shapes
from symrel.algebra.digits import decimal_text
from symrel.algebra.long_powers import LongPower
from symrel.algebra.names import GREEK, split_name
from symrel.algebra.shapes import (
    Applied,
    DecimalLiteral,
    Factors,
    Label,
    Listing,
    Minus,
    OverRoots,
    PlusMinus,
    Ratio,
    Root,
    Terms,
)

SUM, PRODUCT, POWER, ATOM = range(4)

_RAISED = str.maketrans("0123456789-+()", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺⁽⁾")
_LOWERED = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def whole(number: int) -> str:
    """Python's own `str` refuses integers of over 4300 digits."""
    return str(fmpz(number))


def as_decimal(number: sympy.Rational) -> Decimal:
    return (Decimal(int(number * 10**12)) / 10**12).normalize()


def superscript(text: object) -> str:
    return str(text).translate(_RAISED)


def binding(expr: sympy.Expr) -> int:
    """How tightly `expr` holds together when it is written on one line."""
    if isinstance(expr, shapes.Notation):
        return expr.binding
    if isinstance(expr, Terms | Minus | PlusMinus) or (expr.is_Rational and expr < 0):
        return SUM
    if isinstance(expr, Factors | Ratio | OverRoots) or (expr.is_Rational and not expr.is_Integer):
        return PRODUCT
    return POWER if (expr.is_Pow and expr.exp != sympy.S.Half) or isinstance(expr, sympy.exp | LongPower) else ATOM


def _in_short_figures(base: sympy.Expr, exponent: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The parts of a long power as they are typed: (1 − 1e-15)^(9e+14), not thirty nines and zeros."""

    def figure(number: sympy.Rational) -> sympy.Expr:
        decimal = (Decimal(number.p) / number.q).normalize()
        return DecimalLiteral(str(decimal)) if sympy.Rational(*decimal.as_integer_ratio()) == number else number

    if base.is_Rational and 0 < 1 - base < sympy.Rational(1, 10**4):
        base = Terms(sympy.S.One, Minus(figure(1 - base)))
    if exponent.is_Integer and exponent >= 10**6:
        exponent = Terms(figure(exponent))
    return base, exponent


class Printer:
    """A printer of formulas in Python syntax, with sympy's names for functions. Other notations override parts."""

    notation = "python"
    minus = "-"
    constants: ClassVar[dict[sympy.Expr, str]] = {sympy.pi: "pi", sympy.E: "exp(1)", sympy.I: "I", sympy.oo: "oo"}

    def __init__(self, point: str = ".") -> None:
        """`point` is the decimal sign."""
        self.point = point

    def __call__(self, expr: sympy.Expr) -> str:
        if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Rational and expr.exp < 0):
            expr = shapes.arrange(expr)
        negative, body = shapes.split_sign(expr)
        if negative:
            return self.minus + self.within(body, PRODUCT)
        if isinstance(expr, Terms):
            return "".join([self(expr.args[0]), *(" " + " ".join(self.signed(term)) for term in expr.args[1:])])
        if isinstance(expr, Factors):
            return self.product(expr.args)
        if isinstance(expr, Ratio):
            return self.ratio(*expr.args)
        if isinstance(expr, OverRoots):
            return self.over_roots(*expr.args)
        if isinstance(expr, Root):
            return self.root(*expr.args)
        if isinstance(expr, shapes.Notation):
            return expr.written(self)
        if isinstance(expr, Listing):
            return ", ".join(map(self, expr.args))
        if isinstance(expr, shapes.Matrix):
            rows = [f"[{', '.join(map(self, row))}]" for row in expr.rows]
            return f"[{', '.join(rows)}]" if rows[1:] else rows[0]
        if isinstance(expr, Applied):
            name, time, unit = expr.args
            return f"{self(name)}({self(time)}{self.unit(unit.parts[0], 1)})"
        if expr.is_Rational:
            return self.number(expr)
        if isinstance(expr, DecimalLiteral):
            return self.figure(Decimal(expr.name))
        if expr.is_Symbol:
            return self.label(*expr.parts) if isinstance(expr, Label) else self.symbol(expr.name)
        if isinstance(expr, LongPower):
            return self.power(*(expr.args if self.notation == "python" else _in_short_figures(*expr.args)))
        if expr.is_Pow:
            return self.square_root(expr.base) if expr.exp == sympy.S.Half else self.power(*expr.args)
        return self.function(expr.func.__name__, *expr.args) if expr.args else self.constants[expr]

    def signed(self, term: sympy.Expr) -> tuple[str, str]:
        if isinstance(term, PlusMinus):
            return self.plus_minus(), self.within(term.args[0], PRODUCT)
        negative, body = shapes.split_sign(term)
        return (self.minus, self.within(body, PRODUCT)) if negative else ("+", self(body))

    def plus_minus(self) -> str:
        return "±"

    def within(self, expr: sympy.Expr, least: int) -> str:
        return (
            self(expr)
            if binding(shapes.arrange(expr) if expr.is_Add or expr.is_Mul else expr) >= least
            else (self.bracketed(expr))
        )

    def bracketed(self, expr: sympy.Expr) -> str:
        return f"({self(expr)})"

    def product(self, factors: tuple[sympy.Expr, ...]) -> str:
        return "*".join(self.within(factor, PRODUCT) for factor in factors)

    def ratio(self, top: sympy.Expr, bottom: sympy.Expr) -> str:
        return f"{self.within(top, PRODUCT)}/{self.within(bottom, POWER)}"

    def number(self, number: sympy.Rational) -> str:
        return whole(number.p) + (f"/{whole(number.q)}" if number.q > 1 else "")

    def unit(self, name: str, power: int) -> str:
        """What follows a number."""
        above = "" if power == 1 else superscript(power)
        return f" {name}{above}" if name and power else ""

    def figure(self, number: Decimal) -> str:
        return decimal_text(number).replace(".", self.point)

    def symbol(self, name: str) -> str:
        return name

    def label(self, stem: str, subscript: str, mark: str, argument: str) -> str:
        # Only the variable of a sum over roots is left in a formula whose names are written out.
        return stem + subscript

    def square_root(self, radicand: sympy.Expr) -> str:
        return f"sqrt({self(radicand)})"

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        return f"{self.within(base, ATOM)}**{self.within(exponent, ATOM)}"

    def function(self, name: str, *arguments: sympy.Expr) -> str:
        return f"{name}({', '.join(map(self, arguments))})"

    def integral(self, body: sympy.Expr, variable: sympy.Expr, start: sympy.Expr, end: sympy.Expr) -> str:
        return f"Integral({self(body)}, ({self(variable)}, {self(start)}, {self(end)}))"

    def over_roots(self, polynomial: sympy.Expr, root: sympy.Expr, body: sympy.Expr) -> str:
        return f"RootSum({self(polynomial)}, Lambda({self(root)}, {self(body)}), {self(root)})"

    def root(self, polynomial: sympy.Expr, root: sympy.Expr, index: sympy.Expr) -> str:
        head = "Root" if polynomial.free_symbols - {root} else "CRootOf"
        return f"{head}({self(polynomial)}, {self(root)}, {index})"


class UnicodePrinter(Printer):
    """A printer of formulas for terminals."""

    notation = "unicode"
    minus = "−"
    constants: ClassVar[dict[sympy.Expr, str]] = {sympy.pi: "π", sympy.E: "e", sympy.I: "i", sympy.oo: "∞"}

    def product(self, factors: tuple[sympy.Expr, ...]) -> str:
        text, previous = "", None
        for factor in factors:
            part = self.within(factor, PRODUCT)
            simple = isinstance(factor, Terms) or re.match(r"[(Α-ω√]|[ts]\b|[ts][²³⁴-⁹]", part)
            open_ended = previous is not None and (
                binding(previous) == PRODUCT
                or isinstance(previous, DecimalLiteral)
                or re.search(r"[A-Za-z]$|[_^√][\w.]+$", text)
            )
            spaced = isinstance(factor, Ratio) or open_ended or not simple
            after_number = previous is not None and previous.is_Integer and part[0].isalpha() and part[0] != "e"
            if text and spaced and (isinstance(factor, Ratio) or not after_number):
                text += "·"
            text += part
            previous = factor
        return text

    def ratio(self, top: sympy.Expr, bottom: sympy.Expr) -> str:
        decimal = bottom.is_Rational and bottom > 0 and shapes.is_decimal(bottom)
        bare = decimal or (isinstance(bottom, shapes.Notation) and bottom.shown_as_call)
        return f"{self.within(top, PRODUCT)}/{self(bottom)}" if bare else super().ratio(top, bottom)

    def number(self, number: sympy.Rational) -> str:
        return self.figure(as_decimal(number)) if shapes.is_decimal(number) else super().number(number)

    def symbol(self, name: str) -> str:
        parts = split_name(name)
        accent = {"": "", "bar": "\u0304", "hat": "\u0302", "tilde": "\u0303", "prime": "′"}[parts.accent]
        return GREEK.get(parts.stem, parts.stem) + accent + self._subscript(GREEK.get(parts.subscript, parts.subscript))

    def _subscript(self, text: str) -> str:
        if re.fullmatch(r"[0-9,]*|∞", text):
            return text.translate(_LOWERED)
        return f"_{text}" if text.isalnum() else f"[{text}]"

    def label(self, stem: str, subscript: str, mark: str, argument: str) -> str:
        marked = self.symbol(stem) + self._subscript(subscript) + (superscript(f"({mark})") if mark.isdigit() else mark)
        return f"{marked}({self.symbol(argument) if argument.isalpha() else argument})" if argument else marked

    def square_root(self, radicand: sympy.Expr) -> str:
        return "√" + self.within(radicand, ATOM)

    def power(self, base: sympy.Expr, exponent: sympy.Expr) -> str:
        above = superscript(exponent) if exponent.is_Integer else "^" + self.within(exponent, ATOM)
        return (self.bracketed(base) if isinstance(base, sympy.Pow | sympy.log) else self.within(base, ATOM)) + above

    def function(self, name: str, *arguments: sympy.Expr) -> str:
        return super().function({"exp": "e^", "log": "ln", "gamma": "Γ"}.get(name, name), *arguments)

    def integral(self, body: sympy.Expr, variable: sympy.Expr, start: sympy.Expr, end: sympy.Expr) -> str:
        return f"∫[{self(start)}, {self(end)}] {self.within(body, PRODUCT)} d{self(variable)}"

    def over_roots(self, polynomial: sympy.Expr, root: sympy.Expr, body: sympy.Expr) -> str:
        return f"Σ[{self(polynomial)} = 0] {self.within(body, PRODUCT)}"

    def root(self, polynomial: sympy.Expr, root: sympy.Expr, index: sympy.Expr) -> str:
        return f"root{self._subscript(str(index + 1))}[{self(polynomial)}]"


python_text = Printer()
unicode_text = UnicodePrinter()
