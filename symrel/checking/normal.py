"""A normal form that decides identity for rational functions and exponential polynomials.

A formula becomes a quotient of sums. A term is a rational function of the symbols, times square roots, times one
exponential, times parts that the algebra leaves alone, such as Γ(x). Each step is an identity for all admissible
values, so a difference that comes out as zero is a proof, whatever the formula holds.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpz

from symrel.algebra import shapes
from symrel.algebra.fractions import Field, Frac, Polynomial, TooLargeError, factored
from symrel.algebra.names import S
from symrel.algebra.shapes import Factors, Minus, OverRoots, Ratio, Root, Terms
from symrel.checking.nodes import Numeral, nodes, written_out
from symrel.models.structures.piecewise import Greatest, Least, SinceTest

_MOST_STEPS = 150_000
_HIGHEST_POWER = 2000
_MOST_FACTORED_TERMS = 300


@dataclass(frozen=True)
class Opaque:
    """A part that is known only by what it is made of. Two are equal if their keys are."""

    key: Any
    expr: sympy.Expr

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Opaque) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)


@dataclass(frozen=True)
class Monomial:
    """A term without its coefficient: square roots, times one exponential, times powers of opaque parts."""

    radicands: frozenset[Frac] = frozenset()
    exponent: frozenset[tuple["Monomial", Frac]] = frozenset()
    opaque: frozenset[tuple[Opaque, int]] = frozenset()


Combination: TypeAlias = dict[Monomial, Frac]
Form: TypeAlias = tuple[Combination, Combination]  # a numerator and a denominator

PLAIN = Monomial()


class NormalForms:
    """The normal forms of some formulas, over one field.

    They decide whether anything that a person types is zero. `ExponentialPolynomial` holds only what has a rational
    transform, and `ExponentialFraction` knows no relation between square roots, sines or sums over roots.
    Raises `TooLargeError`, and `ZeroDivisionError` for a denominator that is identically zero.
    """

    def __init__(self, exprs: Iterable[sympy.Expr], positive: Collection[sympy.Symbol]) -> None:
        self.field = Field(node for expr in exprs for node in nodes(expr) if node.is_Symbol)
        self.one: Combination = {PLAIN: self.field.one}
        self.has_kink = False  # whether something piecewise was met, such as √(x²)
        self._positive = positive
        self._known: dict[sympy.Expr, Form] = {}
        self._steps = 0

    def of(self, expr: sympy.Expr) -> Form:
        if expr not in self._known:
            self._known[expr] = self._convert(expr)
        return self._known[expr]

    def rational(self, expr: sympy.Expr) -> Frac | None:
        top, bottom = self.of(expr)
        return top.get(PLAIN, self.field.zero) if bottom == self.one and top.keys() <= {PLAIN} else None

    def constant(self, expr: sympy.Expr) -> fmpq | None:
        value = self.rational(expr)
        if value is None or not (value.top.is_constant() and value.bottom.is_constant()):
            return None
        return value.top.leading_coefficient() if value else fmpq(0)

    def expression(
        self, terms: Iterable[tuple[Monomial, Frac]], write: Callable[[Frac], sympy.Expr] | None = None
    ) -> sympy.Expr:
        """Back to a formula. `write` writes each rational function, by default as it comes."""
        write = write or _untidy

        def factors(monomial: Monomial) -> Iterator[sympy.Expr]:
            yield from (sympy.I if x == -1 else shapes.raised(write(x), sympy.S.Half) for x in monomial.radicands)
            yield from (shapes.raised(part.expr, power) for part, power in monomial.opaque)
            yield shapes.call(sympy.exp, self.expression(monomial.exponent, write))

        return shapes.add(*(shapes.mul(write(c), *factors(monomial)) for monomial, c in terms))

    def _convert(self, expr: sympy.Expr) -> Form:
        if expr.is_Rational or expr.is_Symbol or isinstance(expr, Numeral):
            return self._term(PLAIN, self.field.of(shapes.plain(expr)))
        if expr is sympy.I:
            return self._term(Monomial(frozenset([-self.field.one])))
        if expr is sympy.E:
            return self._exp((self.one, self.one), expr)
        if isinstance(expr, Terms | sympy.Add):
            return self._total(map(self.of, expr.args))
        if isinstance(expr, Factors | sympy.Mul):
            return reduce(self._times, map(self.of, expr.args))
        if isinstance(expr, Minus):
            return self._scaled(self.of(expr.args[0]), -1)
        if isinstance(expr, Ratio):
            return self._times(self.of(expr.args[0]), self._inverse(self.of(expr.args[1])))
        if expr.is_Pow:
            return self._power(expr)
        if isinstance(expr, OverRoots):
            return self._over_roots(expr)
        if isinstance(expr, Root):
            return self._opaque(expr, Root, self._in_s(*expr.args[:2]).monic(), expr.args[2])
        self.has_kink |= isinstance(expr, Greatest | Least | SinceTest)
        terms = written_out(expr)
        return self._function(expr) if terms is None else self.of(terms)

    def _function(self, expr: sympy.Expr) -> Form:
        head = expr.func
        if head is sympy.exp:
            return self._exp(self.of(expr.args[0]), expr)
        if head not in (sympy.sin, sympy.cos, sympy.tan, sympy.sinh, sympy.cosh, sympy.tanh):
            if not expr.args or not (expr.is_Function or all(isinstance(x, sympy.Expr) for x in expr.args)):
                return self._opaque(expr, expr)
            return self._opaque(expr, head, *(self._key(self.of(part)) for part in expr.args))
        unit = self.of(sympy.S.One if head.__name__.endswith("h") else sympy.I)
        angle = self._times(unit, self.of(expr.args[0]))
        if angle[1] != self.one:
            return self._opaque(expr, head, self._key(angle))
        up, down = self._exp(angle, expr), self._exp(self._scaled(angle, -1), expr)
        even = self._scaled(self._total([up, down]), fmpq(1, 2))
        odd = self._times(self._scaled(self._total([up, self._scaled(down, -1)]), fmpq(1, 2)), self._inverse(unit))
        return {"cos": even, "sin": odd}.get(head.__name__[:3]) or self._times(odd, self._inverse(even))

    def _term(self, monomial: Monomial, coefficient: Frac | None = None) -> Form:
        coefficient = self.field.one if coefficient is None else coefficient
        return {monomial: coefficient} if coefficient else {}, self.one

    def _opaque(self, expr: sympy.Expr, *key: Any) -> Form:
        return self._term(Monomial(opaque=frozenset([(Opaque(key, expr), 1)])))

    @staticmethod
    def _key(value: Form) -> Any:
        return tuple(frozenset(part.items()) for part in value)

    def _exp(self, exponent: Form, expr: sympy.Expr) -> Form:
        if exponent[1] != self.one:
            return self._opaque(expr, sympy.exp, self._key(exponent))
        return self._term(Monomial(exponent=frozenset(exponent[0].items())))

    def _scaled(self, value: Form, factor: Any) -> Form:
        return {monomial: c * factor for monomial, c in value[0].items()}, value[1]

    def _gathered(self, terms: Iterable[tuple[Monomial, Frac]]) -> Combination:
        groups: dict[Monomial, list[Frac]] = {}
        for monomial, coefficient in terms:
            self._steps += 1 + coefficient.terms // 20
            if self._steps > _MOST_STEPS:
                raise TooLargeError
            groups.setdefault(monomial, []).append(coefficient)
        sums = {monomial: self.field.sum(parts) if parts[1:] else parts[0] for monomial, parts in groups.items()}
        return {monomial: c for monomial, c in sums.items() if c}

    def _total(self, values: Iterable[Form]) -> Form:
        groups: dict[frozenset[tuple[Monomial, Frac]], list[tuple[Monomial, Frac]]] = {}
        for top, bottom in values:
            groups.setdefault(frozenset(bottom.items()), []).extend(top.items())
        (top, bottom), *others = ((self._gathered(terms), dict(below)) for below, terms in groups.items())
        for above, below in others:
            top = self._gathered([*self._product(top, below).items(), *self._product(above, bottom).items()])
            bottom = self._product(bottom, below)
        return top, bottom

    def _product(self, a: Combination, b: Combination) -> Combination:
        if self.one in (a, b):
            return b if a == self.one else a
        return self._gathered(self._joined(m, n, c * d) for m, c in a.items() for n, d in b.items())

    def _joined(self, m: Monomial, n: Monomial, coefficient: Frac) -> tuple[Monomial, Frac]:
        if PLAIN in (m, n):
            return n if m == PLAIN else m, coefficient
        powers = Counter(dict(m.opaque))
        powers.update(dict(n.opaque))
        exponent = frozenset(self._gathered([*m.exponent, *n.exponent]).items())
        joined = Monomial(m.radicands ^ n.radicands, exponent, frozenset(x for x in powers.items() if x[1]))
        return joined, math.prod(m.radicands & n.radicands, start=coefficient)

    def _times(self, a: Form, b: Form) -> Form:
        return self._product(a[0], b[0]), self._product(a[1], b[1])

    def _inverse(self, value: Form) -> Form:
        bottom, top = value
        if not bottom:
            raise ZeroDivisionError
        # Multiply by conjugates until no square root is left below.
        while len(bottom) > 1 and not any(m.exponent or m.opaque for m in bottom):
            radicand = min((x for m in bottom for x in m.radicands), key=lambda x: (str(x.top), str(x.bottom)))
            conjugate = {m: -c if radicand in m.radicands else c for m, c in bottom.items()}
            if not (norm := self._product(bottom, conjugate)):
                break
            top, bottom = self._product(top, conjugate), norm
        if len(bottom) > 1:
            return top, bottom
        ((m, c),) = bottom.items()
        inverse = Monomial(
            m.radicands, frozenset((n, -d) for n, d in m.exponent), frozenset((x, -k) for x, k in m.opaque)
        )
        return self._product(top, {inverse: math.prod(m.radicands, start=c) ** -1}), self.one

    def _whole_power(self, value: Form, exponent: int) -> Form:
        if abs(exponent) > _HIGHEST_POWER:
            raise TooLargeError
        if exponent < 0:
            return self._whole_power(self._inverse(value), -exponent)
        if exponent < 2:
            return value if exponent else (self.one, self.one)
        half = self._whole_power(value, exponent // 2)
        square = self._times(half, half)
        return self._times(square, value) if exponent % 2 else square

    def _power(self, expr: sympy.Expr) -> Form:
        exponent = self.constant(expr.exp)
        if exponent is not None and exponent.q == 1:
            return self._whole_power(self.of(expr.base), int(exponent.p))
        radicand = self.rational(expr.base)
        if exponent is not None and exponent.q == 2 and radicand is not None:
            return self._whole_power(self._square_root(radicand), int(exponent.p))
        return self._opaque(expr, sympy.Pow, self._key(self.of(expr.base)), self._key(self.of(expr.exp)))

    def _square_root(self, value: Frac) -> Form:
        """The principal root, with all that is known to be positive taken out of it."""
        if not value:
            return self._term(PLAIN, value)
        if value.terms > _MOST_FACTORED_TERMS:
            raise TooLargeError
        (above, tops), (below, bottoms) = factored(value.top), factored(value.bottom)
        number = fmpq(above) / fmpq(below)
        factors = [(self.field.whole(f), int(k) * sign) for sign, part in ((1, tops), (-1, bottoms)) for f, k in part]
        for sign, whole in ((1, abs(number.p)), (-1, number.q)):
            primes = fmpz(whole).factor() if whole < 10**24 else [(whole, 1)]
            factors += [(self.field.of(int(prime)), int(k) * sign) for prime, k in primes]
        outside, radicands, rest = self.field.one, set(), self.field.of(1 if number > 0 else -1)
        for factor, power in factors:
            if factor.sign == 1 and factor.symbols <= set(self._positive):
                outside *= factor ** (power // 2)
                radicands |= {factor} if power % 2 else set()
            else:
                rest *= factor**power
                self.has_kink |= abs(power) > 1
        return self._term(Monomial(frozenset(radicands | ({rest} if rest != 1 else set()))), outside)

    def _in_s(self, expr: sympy.Expr, root: sympy.Expr) -> Frac:
        value = None if expr.has(S) else self.rational(shapes.replace(expr, {root: S}))
        if value is None:
            raise TooLargeError
        return value

    def _over_roots(self, expr: OverRoots) -> Form:
        """In terms of the sums of rᵏ·e^(…)/D'(r), for k below the degree of D."""
        polynomial, root, body = expr.args
        factor = self._in_s(polynomial, root).monic()
        slope = factor.derivative()
        if body.has(S) or body.has(OverRoots) or not factor.top.gcd(slope.top).is_constant():
            raise TooLargeError
        top, bottom = self.of(shapes.replace(body, {root: S}))
        if bottom != self.one or any(m.radicands or m.opaque for m in top):
            raise TooLargeError
        terms = []
        for monomial, coefficient in top.items():
            above, below = (coefficient * slope).in_s()
            weights = (above * below.inverse_modulo(factor)).modulo(factor).coefficients()
            for k, weight in enumerate(weights):
                if monomial.exponent:
                    shown = shapes.replace(self.expression([(monomial, self.field.s**k / slope)]), {S: root})
                    basis = self._opaque(OverRoots(polynomial, root, shown), OverRoots, factor, monomial, k)
                    terms.append(self._scaled(basis, weight))
                elif k == factor.degree - 1:  # the sums of the lower powers are zero, and this one is 1
                    terms.append(self._term(PLAIN, weight))
        return self._total([({}, self.one), *terms])


def _untidy(value: Frac) -> sympy.Expr:
    def written(polynomial: Polynomial) -> sympy.Expr:
        terms = []
        for powers, c in polynomial.terms():
            factors = [shapes.raised(x, int(k)) for x, k in zip(value.field.generators, powers, strict=True) if k]
            number = sympy.Rational(int(c.p), int(c.q))
            terms.append(Factors(number, *factors) if factors else number)
        return shapes.add(*terms)

    return written(value.top) if value.bottom.is_one() else Ratio(written(value.top), written(value.bottom))
