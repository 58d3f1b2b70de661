"""Evaluate a formula: exactly while it stays rational, and in ball arithmetic from there on.

Balls are computed at python-flint's current precision; `digits.Number` chooses it.
"""

import math
from collections import ChainMap
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import sympy
from flint import acb, acb_poly, arb, ctx, fmpq, fmpq_poly

from symrel.algebra.long_powers import LongPower
from symrel.algebra.shapes import Factors, Minus, Notation, OverRoots, Ratio, Root, Terms

Enclosure: TypeAlias = Any  # an exact `fmpq`, or an `acb` ball that holds the true value
Point: TypeAlias = Mapping[sympy.Symbol, Any]  # sympy numbers or enclosures

FUNCTIONS = {
    getattr(sympy, name): name
    for name in ("exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh", "gamma", "erf", "erfc")
}
INFINITY = acb(arb.pos_inf())


def is_infinite(value: Enclosure) -> bool:
    return isinstance(value, acb) and value.real == arb.pos_inf()


def rational(number: sympy.Rational) -> fmpq:
    return fmpq(number.p, number.q)


def enclose(expr: sympy.Expr, point: Point | None = None) -> Enclosure:
    """The value of `expr` at `point`. An exact division by zero raises `ZeroDivisionError`."""
    return _Evaluation(point or {}).of(expr)


def extended(point: Point, symbol: sympy.Symbol, value: Enclosure) -> Point:
    """`point` with one more value. It is not copied, since it may find its values on demand."""
    outer: Any = point  # ChainMap asks for a mutable mapping, though it only reads this one
    return ChainMap({symbol: value}, outer)


def roots(coefficients: Sequence[Enclosure]) -> list[acb]:
    """The roots of a real polynomial, lowest coefficient first, in the order of `Root`.

    Where the precision cannot separate them, they come back as balls that hold every number.
    """
    if all(isinstance(c, fmpq) for c in coefficients):
        counted: Any = fmpq_poly(list(coefficients)).complex_roots()  # the stub leaves out the multiplicities
        found = [root for root, count in counted for _ in range(count)]
    else:
        try:
            isolated = acb_poly(list(coefficients)).roots(tol=arb(2) ** (-ctx.prec // 2), maxprec=2 * ctx.prec)
        except ValueError:
            return [acb(arb.nan(), arb.nan())] * (len(coefficients) - 1)
        # A root whose mirror image meets no other root is its own conjugate, so it is real.
        found = [
            acb(root.real) if [other for other in isolated if other.overlaps(root.conjugate())] == [root] else root
            for root in isolated
        ]
    with ctx.workprec(50):  # conjugates must tie in their real parts
        return sorted(found, key=lambda root: (not root.imag.is_zero(), (+root.real).mid(), root.imag.mid()))


class _Evaluation:
    """The values of the parts of a formula at one point, each computed once."""

    def __init__(self, point: Point) -> None:
        self._point = point
        self._known: dict[sympy.Expr, Enclosure] = {}

    def of(self, expr: sympy.Expr) -> Enclosure:
        if expr not in self._known:
            self._known[expr] = self._compute(expr)
        return self._known[expr]

    def _compute(self, expr: sympy.Expr) -> Enclosure:
        if expr.is_Rational:
            return rational(expr)
        if isinstance(expr, sympy.Symbol):
            value = self._point[expr]
            if isinstance(value, sympy.Basic):
                return self.of(value)
            return acb(value) if isinstance(value, arb) else value
        if isinstance(expr, Notation):
            return expr.enclosed(self._point)
        if isinstance(expr, OverRoots):
            polynomial, root, body = expr.args
            return sum(enclose(body, extended(self._point, root, r)) for r in self._roots(polynomial, root))
        if isinstance(expr, Root):
            return self._roots(*expr.args[:2])[expr.args[2]]
        if not expr.args:
            return {sympy.pi: acb.pi(), sympy.E: acb(1).exp(), sympy.I: acb(0, 1), sympy.oo: INFINITY}[expr]
        parts = [self.of(part) for part in expr.args]
        if isinstance(expr, Terms | sympy.Add):
            return sum(parts[1:], parts[0])
        if isinstance(expr, Factors | sympy.Mul):
            return math.prod(parts[1:], start=parts[0])
        if isinstance(expr, Minus):
            return -parts[0]
        if isinstance(expr, Ratio):
            return parts[0] * _power(parts[1], fmpq(-1))
        if expr.is_Pow or isinstance(expr, LongPower):
            return _power(*parts)
        if isinstance(expr, sympy.exp) and isinstance(parts[0], fmpq) and parts[0] == 0:
            return fmpq(1)
        return getattr(acb(parts[0]), FUNCTIONS[expr.func])()

    def _roots(self, polynomial: sympy.Expr, variable: sympy.Symbol) -> list[acb]:
        return roots(self._coefficients(polynomial, variable))

    def _coefficients(self, expr: sympy.Expr, variable: sympy.Symbol) -> list[Enclosure]:
        if expr == variable:
            return [fmpq(0), fmpq(1)]
        if not expr.has(variable):
            return [self.of(expr)]
        if isinstance(expr, Ratio):
            return [c * _power(self.of(expr.args[1]), fmpq(-1)) for c in self._coefficients(expr.args[0], variable)]
        factors = [expr.base] * int(expr.exp) if expr.is_Pow else expr.args
        parts = [self._coefficients(part, variable) for part in factors]
        if isinstance(expr, Minus):
            return [-c for c in parts[0]]
        if isinstance(expr, Terms | sympy.Add):
            return [sum(part[k] for part in parts if k < len(part)) for k in range(max(map(len, parts)))]
        product = parts[0]
        for part in parts[1:]:
            grown = [fmpq(0)] * (len(product) + len(part) - 1)
            for i, a in enumerate(product):
                for j, b in enumerate(part):
                    grown[i + j] = grown[i + j] + a * b
            product = grown
        return product


def _power(base: Enclosure, exponent: Enclosure) -> Enclosure:
    if not isinstance(exponent, fmpq):
        return acb(base) ** exponent
    if isinstance(base, fmpq):
        if base == 0:
            if exponent < 0:
                raise ZeroDivisionError
            return base if exponent > 0 else fmpq(1)
        if exponent.q == 2 and base > 0 and base.p.is_square() and base.q.is_square():
            base, exponent = fmpq(base.p.isqrt(), base.q.isqrt()), 2 * exponent
        if exponent.q == 1 and abs(exponent.p) * base.height_bits() < 10**6:
            return base ** int(exponent.p)
    if exponent.q <= 2:
        return (acb(base).sqrt() if exponent.q == 2 else acb(base)) ** int(exponent.p)
    return acb(base) ** acb(exponent)
