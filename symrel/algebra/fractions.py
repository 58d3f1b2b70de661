"""Rational functions of s and a model's parameters, on python-flint polynomials.

Whatever is not polynomial in a rate, such as `sqrt(x)`, stands in as one more generator.
Every limit here counts terms, so that all machines give up at the same place.
"""

import math
from collections.abc import Iterable
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_mpoly_ctx

from symrel.algebra.balls import Enclosure, Point, enclose, rational
from symrel.algebra.names import S, reading_order
from symrel.errors import OutOfReachError

Polynomial: TypeAlias = Any  # an `fmpq_mpoly`, whose generator 0 is s

MOST_TERMS = 30_000
_LARGEST_PRODUCT = 4_000_000
_HIGHEST_DEGREE = 2000
_HIGHEST_FACTORED_DEGREE = 24
_LARGEST_EXPONENT = 1_000_000


class TooLargeError(OutOfReachError):
    """The exact algebra passed a limit of size."""

    def __init__(self) -> None:
        super().__init__("The formula is too large to derive.")


def product(a: Polynomial, b: Polynomial) -> Polynomial:
    if len(a) * len(b) > _LARGEST_PRODUCT or a.total_degree() + b.total_degree() > _HIGHEST_DEGREE:
        raise TooLargeError
    result = a * b
    if len(result) > MOST_TERMS:
        raise TooLargeError
    return result


def degree(polynomial: Polynomial) -> int:
    """The degree in s."""
    return int(polynomial.degrees()[0])


def coefficients(polynomial: Polynomial) -> list[Polynomial]:
    """The coefficients in s, lowest first."""
    terms: list[dict[tuple[int, ...], fmpq]] = [{} for _ in range(degree(polynomial) + 1)]
    for (power, *rest), coefficient in polynomial.terms():
        terms[power][(0, *rest)] = coefficient
    return [polynomial.context().from_dict(part) for part in terms]


def factored(polynomial: Polynomial) -> tuple[fmpq, list[tuple[Polynomial, int]]]:
    """The content and the irreducible factors.

    Rates scale together, so most polynomials here are homogeneous. FLINT is far quicker with one
    variable set to 1, which loses nothing. What is left can still take minutes, hence the limit.
    """
    monomial = polynomial.term_content() if polynomial else polynomial.context().constant(1)
    rest, context = polynomial / monomial, polynomial.context()
    used = [index for index, power in enumerate(rest.degrees()) if power > 0]
    homogeneous = len(used) > 1 and len(set(map(sum, rest.monoms()))) == 1
    if len(used) - homogeneous > 2 and max(rest.degrees()) > _HIGHEST_FACTORED_DEGREE:
        raise TooLargeError
    if not homogeneous:
        content, found = polynomial.factor()
        return content, found
    last, found = used[-1], monomial.factor()[1]
    for factor, count in rest.subs({last: 1}).factor()[1]:
        total = factor.total_degree()
        whole = context.from_dict({(*n[:last], total - sum(n), *n[last + 1 :]): c for n, c in factor.terms()})
        found.append((whole if whole.leading_coefficient() > 0 else -whole, count))
    return polynomial.leading_coefficient() / math.prod(f.leading_coefficient() ** n for f, n in found), found


def _as_power(expr: sympy.Expr) -> tuple[sympy.Expr, int]:
    """`expr` as a whole power of a generator: x^(3/2) is √x cubed."""
    if expr.is_Pow and expr.exp.is_Rational:
        return expr.base ** sympy.Rational(1, expr.exp.q), expr.exp.p
    return expr, 1


def _generators(expr: sympy.Expr) -> set[sympy.Expr]:
    if expr.is_Rational:
        return set()
    if expr.is_Add or expr.is_Mul or (expr.is_Pow and expr.exp.is_Integer):
        return set().union(*map(_generators, expr.args))
    return {_as_power(expr)[0]}


class Field:
    """The rational functions of s and of all that the given expressions are made of."""

    def __init__(self, exprs: Iterable[sympy.Expr], *, are_rates: bool = False) -> None:
        """If they `are_rates` or probabilities, the differences in them are positive, and are printed as written."""
        distinct = set(exprs)
        self.rates = distinct if are_rates else set()
        found = set().union(*map(_generators, distinct)) - {S}
        symbols = sorted((x for x in found if x.is_Symbol), key=reading_order)
        others = sorted(found.difference(symbols), key=sympy.default_sort_key)
        self.generators = [S, *(x for x in others if x.is_number), *symbols, *(x for x in others if not x.is_number)]
        self.context = fmpq_mpoly_ctx.get(("x", len(self.generators)), "lex")
        self._index = {generator: index for index, generator in enumerate(self.generators)}
        self.zero, self.one, self.s = self.of(0), self.of(1), self.of(S)

    @property
    def is_rational(self) -> bool:
        """Whether s is the only generator."""
        return len(self.generators) == 1

    def of(self, expr: Any) -> "Frac":
        """An element from an integer, an `fmpq` or a sympy expression."""
        if isinstance(expr, int | fmpq):
            return self.whole(self.context.constant(expr))
        if expr.is_Rational:
            return self.of(rational(expr))
        if expr in self._index:
            return self.whole(self.context.gen(self._index[expr]))
        if expr.is_Add:
            return self.sum(map(self.of, expr.args))
        if expr.is_Mul:
            return self.product(map(self.of, expr.args))
        base, exponent = _as_power(expr)
        return self.of(base) ** exponent

    def whole(self, polynomial: Polynomial) -> "Frac":
        return Frac(self, polynomial, self.context.constant(1))

    def ratio(self, top: Polynomial, bottom: Polynomial) -> "Frac":
        if bottom.is_one():
            return Frac(self, top, bottom)
        common = top.gcd(bottom) * bottom.leading_coefficient()
        return Frac(self, top / common, bottom / common)

    def sum(self, terms: Iterable["Frac"]) -> "Frac":
        """A sum that cancels once, at the end."""
        top, bottom = self.context.constant(0), self.context.constant(1)
        for term in terms:
            if term.bottom == bottom:
                top = top + term.top
            else:
                common = bottom.gcd(term.bottom)
                top = product(top, term.bottom / common) + product(term.top, bottom / common)
                bottom = product(bottom, term.bottom / common)
        return self.ratio(top, bottom)

    def product(self, factors: Iterable["Frac"]) -> "Frac":
        result = self.one
        for factor in factors:
            result *= factor
        return result

    def enclose(self, polynomial: Polynomial, point: Point) -> Enclosure:
        used = [index for index, power in enumerate(polynomial.degrees()) if power > 0]
        values = {index: enclose(self.generators[index], point) for index in used}
        total = fmpq(0)
        for powers, term in polynomial.terms():
            for index in used:
                term = term * values[index] ** int(powers[index]) if powers[index] else term
            total = total + term
        return total

    def symbols(self, polynomial: Polynomial) -> set[sympy.Symbol]:
        used = (x for x, power in zip(self.generators, polynomial.degrees(), strict=True) if power > 0)
        return set().union(*(x.free_symbols for x in used))


class Frac:
    """A rational function in lowest terms, with a monic denominator."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Field, top: Polynomial, bottom: Polynomial) -> None:
        self.field, self.top, self.bottom = field, top, bottom

    def _same_kind(self, other: "Frac | int") -> "Frac":
        return other if isinstance(other, Frac) else self.field.of(other)

    def __add__(self, other: "Frac | int") -> "Frac":
        return self.field.sum((self, self._same_kind(other)))

    def __neg__(self) -> "Frac":
        return Frac(self.field, -self.top, self.bottom)

    def __sub__(self, other: "Frac | int") -> "Frac":
        return self + -other

    def __rsub__(self, other: int) -> "Frac":
        return -self + other

    def __mul__(self, other: "Frac | int") -> "Frac":
        other = self._same_kind(other)
        if not self or not other:
            return self.field.zero
        if self.bottom.is_one() and other.bottom.is_one():
            return Frac(self.field, product(self.top, other.top), self.bottom)
        left, right = self.top.gcd(other.bottom), other.top.gcd(self.bottom)
        top, bottom = product(self.top / left, other.top / right), product(self.bottom / right, other.bottom / left)
        return Frac(self.field, top, bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: "Frac | int") -> "Frac":
        return self * self._same_kind(other) ** -1

    def __pow__(self, exponent: int) -> "Frac":
        if exponent > _LARGEST_EXPONENT:
            raise TooLargeError
        if exponent >= 0:
            return self.field.product([self] * exponent)
        if not self:
            raise ZeroDivisionError
        lead = self.top.leading_coefficient()
        inverse = Frac(self.field, self.bottom / lead, self.top / lead)
        return inverse if exponent == -1 else inverse**-exponent

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Frac | int):
            return NotImplemented
        other = self._same_kind(other)
        same_names = self.field is other.field or self.field.generators == other.field.generators
        return same_names and bool(self.top == other.top and self.bottom == other.bottom)

    def __hash__(self) -> int:
        return hash((len(self.top), self.top.degrees(), self.bottom.degrees(), self.top.leading_coefficient()))

    @property
    def terms(self) -> int:
        return len(self.top) + len(self.bottom)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.field.symbols(self.top) | self.field.symbols(self.bottom)

    @property
    def sign(self) -> int | None:
        """The sign for all positive parameters, where the signs of the coefficients settle it."""
        if not self:
            return 0
        used = zip(self.field.generators, (self.top * self.bottom).degrees(), strict=True)
        if any(power and not (x.is_Symbol or x.is_positive or x.is_Pow or x.func is sympy.exp) for x, power in used):
            return None
        top, bottom = ({c > 0 for c in part.coeffs()} for part in (self.top, self.bottom))
        if len(top) > 1 or len(bottom) > 1:
            return None
        return 1 if top == bottom else -1

    @property
    def degree(self) -> int:
        """The degree in s of the numerator."""
        return degree(self.top)

    def coefficients(self) -> list["Frac"]:
        """The coefficients, lowest first, of a polynomial in s."""
        return [self.field.ratio(part, self.bottom) for part in coefficients(self.top)]

    def derivative(self) -> "Frac":
        """The derivative in s."""
        if degree(self.bottom) == 0:
            return self.field.ratio(self.top.derivative(0), self.bottom)
        top = product(self.top.derivative(0), self.bottom) - product(self.top, self.bottom.derivative(0))
        return self.field.ratio(top, product(self.bottom, self.bottom))

    def monic(self) -> "Frac":
        """A polynomial in s, over its leading coefficient."""
        return self.field.ratio(self.top, coefficients(self.top)[-1])

    def in_s(self) -> tuple["Frac", "Frac"]:
        """The numerator and the monic denominator, as polynomials in s."""
        lead = coefficients(self.bottom)[-1]
        return self.field.ratio(self.top, lead), self.field.ratio(self.bottom, lead)

    def factors_in_s(self) -> list[tuple["Frac", int]]:
        """The monic irreducible factors of a polynomial in s, with their multiplicities."""
        if len(self.top) > MOST_TERMS // 10:
            raise TooLargeError
        return [(self.field.whole(f).monic(), int(count)) for f, count in factored(self.top)[1] if degree(f) > 0]

    def modulo(self, divisor: "Frac") -> "Frac":
        """The remainder of a polynomial in s by another."""
        top, bottom = self.top, self.bottom
        lead, order = coefficients(divisor.top)[-1], divisor.degree
        if lead.is_constant():
            return self.field.ratio(top % divisor.top, bottom)
        while degree(top) >= order:
            shift = coefficients(top)[-1] * self.field.s.top ** (degree(top) - order)
            top, bottom = product(top, lead) - product(shift, divisor.top), product(bottom, lead)
        return self.field.ratio(top, bottom)

    def inverse_modulo(self, modulus: "Frac", most_terms: float = math.inf) -> "Frac":
        """The inverse of a polynomial in s modulo another, by Euclid's algorithm."""
        a, b, x, y = modulus, self.modulo(modulus), self.field.zero, self.field.one
        while b.degree > 0:
            if b.terms + y.terms > most_terms:
                raise TooLargeError
            rest = a.modulo(b)
            a, b, x, y = b, rest, y, x - (a - rest) / b * y
        return y / b

    def enclose(self, point: Point) -> Enclosure:
        return self.field.enclose(self.top, point) / self.field.enclose(self.bottom, point)
