"""What formulas for lines are written with: long polynomials, indexed terms and tall brackets."""

import math
from functools import cmp_to_key
from typing import Any

import sympy
from flint import acb, acb_poly, ctx, fmpq, fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Notation, label, plain

DOTS = label("⋯")

_MOST_EXACT_BITS = 2_000_000


def monomial(coefficient: Any, base: sympy.Expr, power: int) -> sympy.Expr:
    raised = shapes.arrange(plain(base) ** power) if isinstance(base, sympy.exp) else shapes.raised(base, power)
    return shapes.mul(sympy.Integer(int(coefficient)), raised)


def as_expression(polynomial: fmpz_poly, base: sympy.Expr) -> sympy.Expr:
    """An ordinary sympy expression."""
    terms = [(int(c), power) for power, c in enumerate(polynomial.coeffs()) if c]
    if not base.is_Symbol:
        return sympy.Add(*(c * base**power for c, power in terms))

    def term(c: int, power: int) -> sympy.Expr:
        raised = sympy.Pow(base, power, evaluate=False) if power > 1 else base**power
        return c * raised if power == 0 or c == 1 else sympy.Mul(c, raised, evaluate=False)

    # sympy would take five times as long as the polynomial did to reach this same form and order.
    # Sorting by the coefficients first leaves its slow comparison little to do.
    ordered = sorted((term(*pair) for pair in sorted(terms)), key=cmp_to_key(sympy.Basic.compare))
    return sympy.Add(*ordered, evaluate=False)


class Coefficients(sympy.AtomicExpr):
    """A python-flint polynomial as a leaf of an expression."""

    polynomial: fmpz_poly
    is_commutative = True

    def __new__(cls, polynomial: fmpz_poly) -> "Coefficients":
        leaf: Coefficients = super().__new__(cls)
        leaf.polynomial = polynomial
        return leaf

    def _hashable_content(self) -> tuple[Any, ...]:
        return tuple(self.polynomial.coeffs())


def by_powers(polynomial: fmpz_poly, base: sympy.Expr, most_terms: float = math.inf) -> sympy.Expr:
    """By rising powers. Past `most_terms`, a reader is shown only the ends."""
    terms = [(c, power) for power, c in enumerate(polynomial.coeffs()) if c]
    if len(terms) <= most_terms:
        return shapes.add(*(monomial(c, base, power) for c, power in terms))
    low, high = terms[3][1], terms[-2][1]
    middle = Middle(Coefficients(polynomial.truncate(high).right_shift(low).left_shift(low)), base)
    first, last = ([monomial(c, base, power) for c, power in end] for end in (terms[:3], terms[-2:]))
    return shapes.add(*first, middle, *last)


class Middle(Notation):
    """`Middle(coefficients, base)`: the inner terms of a long sum. A program gets them all, and a reader three dots."""

    def written(self, printer: Printer) -> str:
        if printer.notation != "python":
            return printer(DOTS)
        return printer.bracketed(by_powers(self.args[0].polynomial, self.args[1]))

    def enclosed(self, point: Point) -> Enclosure:
        polynomial, base = self.args[0].polynomial, enclose(self.args[1], point)
        if isinstance(base, fmpq) and base.height_bits() * polynomial.degree() <= _MOST_EXACT_BITS:
            return polynomial(base)
        # The terms are far larger than their sum, and a complex ball widens with every product.
        with ctx.workprec(ctx.prec + polynomial.height_bits() + polynomial.degree()):
            return acb_poly(polynomial)(acb(enclose(self.args[1], point)))

    def as_plain(self) -> sympy.Expr:
        return as_expression(self.args[0].polynomial, plain(self.args[1]))


class IndexedTerm(Notation):
    """`IndexedTerm(name, *indices)`, such as P_{k,n−i}. The name stands for a function of the last index."""

    def written(self, printer: Printer) -> str:
        name, *indices = self.args
        stem, _, mark, argument = name.parts
        below = ",".join(printer(index).replace(" ", "") for index in indices)
        after = f"({printer.symbol(argument)})" if argument else ""
        above = f"^{{{mark}}}" if mark else ""
        return f"{printer.symbol(stem)}_{{{below}}}{above}{after}"

    def enclosed(self, point: Point) -> Enclosure:
        return point[self.args[0]](int(enclose(self.args[-1], point)))

    def as_plain(self) -> sympy.Expr:
        return sympy.Function(self.args[0].parts[0])(plain(self.args[-1]))


class Bracketed(Notation):
    """A tall sum, in brackets of its own height."""

    def written(self, printer: Printer) -> str:
        inside = printer(self.args[0])
        return rf"\left[{inside}\right]" if printer.notation == "tex" else f"({inside})"

    def enclosed(self, point: Point) -> Enclosure:
        return enclose(self.args[0], point)

    def as_plain(self) -> sympy.Expr:
        return plain(self.args[0])
