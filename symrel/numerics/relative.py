"""Formulas over arrays of parameters, in floats with a bound on their relative error.

Sums of terms of one sign, products and quotients add the same error everywhere, so for those the bound is one number
and costs nothing. Only a subtraction or a function makes it an array.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.names import Values
from symrel.algebra.shapes import Factors, Minus, Ratio, Terms
from symrel.numerics.reference import UndecidedError

_FUNCTION_ROUNDINGS = 8
_LEAST_EXPONENT = {np.float64: -250, np.longdouble: -1500}  # a product of a few such exponentials is still in range


class Bounded(NamedTuple):
    """Floats within `error` times their size of the true values. `sign` is 0 unless they all have the same."""

    value: Any
    error: Any
    sign: int

    @property
    def negated(self) -> "Bounded":
        return Bounded(-self.value, self.error, -self.sign)


class RelativeFloats:
    """Evaluates formulas at arrays that are not negative, each part once. `values` holds the other symbols.

    Raises `UndecidedError` for a function that it lacks. The bounds hold only if nothing overflows or underflows.
    """

    def __init__(self, arrays: Mapping[sympy.Symbol, Any], values: Values, kind: Any) -> None:
        self._values, self._kind, self._rounding = values, kind, float(np.finfo(kind).eps) / 2
        self._found: dict[sympy.Expr, Bounded] = {x: Bounded(array, self._rounding, 1) for x, array in arrays.items()}

    def of(self, expr: sympy.Expr) -> Bounded:
        if (found := self._found.get(expr)) is None:
            found = self._found[expr] = self._worked_out(expr)
        return found

    def _worked_out(self, expr: sympy.Expr) -> Bounded:
        if expr in self._values:
            return self.of(self._values[expr])
        if expr.is_Rational or expr.is_NumberSymbol:
            return self._constant(expr)
        if isinstance(expr, Minus):
            return self.of(expr.args[0]).negated
        if isinstance(expr, Ratio):
            return self._quotient(*map(self.of, expr.args))
        if isinstance(expr, Terms | sympy.Add):
            return self._under_one(expr) or self._sum([self.of(term) for term in expr.args])
        if isinstance(expr, Factors | sympy.Mul):
            return reduce(self._product, map(self.of, expr.args))
        if expr.is_Pow:
            return self._power(self.of(expr.base), expr.exp)
        if isinstance(expr, sympy.exp):
            return self._exp(self.of(expr.args[0]))
        if isinstance(expr, sympy.log) and len(expr.args) == 1:
            return self._log(self.of(expr.args[0]))
        raise UndecidedError("reason.function")

    def _constant(self, expr: sympy.Expr) -> Bounded:
        if expr.is_Integer and abs(expr.p) < 2**53:
            return Bounded(self._kind(expr.p), 0.0, -1 if expr.p < 0 else 1)
        with ctx.workprec(128):
            ball = acb(enclose(expr)).real
            if not 1e-280 < abs(ball) < 1e280:
                raise UndecidedError("reason.range")
            first = float(ball)
            return Bounded(self._kind(first) + self._kind(float(ball - first)), self._rounding, -1 if first < 0 else 1)

    def _sum(self, terms: Sequence[Bounded]) -> Bounded:
        """Terms of one sign are added first, so that there are few subtractions to bound."""
        alike = [[term for term in terms if term.sign == sign] for sign in (1, -1)]
        sums = [reduce(self._added, part) for part in alike if part]
        return reduce(self._added, [*sums, *(term for term in terms if not term.sign)])

    def _added(self, a: Bounded, b: Bounded) -> Bounded:
        value, sign = a.value + b.value, a.sign if a.sign == b.sign else 0
        if sign and np.ndim(a.error) == np.ndim(b.error) == 0:
            return Bounded(value, np.maximum(a.error, b.error) + self._rounding, sign)
        lost = np.abs(a.value) * a.error + np.abs(b.value) * b.error
        return Bounded(value, lost / np.abs(value) + self._rounding, sign)

    def _product(self, a: Bounded, b: Bounded) -> Bounded:
        return Bounded(a.value * b.value, a.error * (1 + b.error) + (b.error + self._rounding), a.sign * b.sign)

    def _quotient(self, a: Bounded, b: Bounded) -> Bounded:
        error = (a.error + (b.error + self._rounding)) / np.maximum(1 - b.error, 0)
        return Bounded(a.value / b.value, error, a.sign * b.sign)

    def _power(self, base: Bounded, exponent: sympy.Expr) -> Bounded:
        if exponent.is_Rational and exponent < 0:
            return self._quotient(self.of(sympy.S.One), self._power(base, -exponent))
        if exponent.is_Integer and exponent > 0:
            found = base
            for bit in bin(exponent.p)[3:]:
                found = self._product(found, found)._replace(sign=1)
                if bit == "1":
                    found = self._product(found, base)
            return found
        if exponent.is_Rational and exponent.q == 2:
            root = Bounded(np.sqrt(base.value), base.error / (1 + np.sqrt(1 - base.error)) + self._rounding, 1)
            return self._power(root, 2 * exponent)
        return self._exp(self._product(self._log(base), self.of(exponent)))

    def _exp(self, x: Bounded) -> Bounded:
        """One that would underflow is taken as a tiny number with no right digit, which a sum does not feel."""
        least, shift = _LEAST_EXPONENT[self._kind], np.abs(x.value) * x.error
        error = np.expm1(shift + np.maximum(least - x.value, 0).clip(max=1)) + _FUNCTION_ROUNDINGS * self._rounding
        return Bounded(np.exp(np.maximum(x.value, least)), error, 1)

    def _log(self, x: Bounded) -> Bounded:
        value = np.log(x.value)
        return Bounded(value, -np.log1p(-x.error) / np.abs(value) + _FUNCTION_ROUNDINGS * self._rounding, 0)

    def _under_one(self, expr: sympy.Expr) -> Bounded | None:
        """1 − eˣ for x ≤ 0, without the subtraction. It is no more sensitive than x itself."""
        if len(expr.args) != 2 or expr.args[0] != 1 or not isinstance(rest := expr.args[1], Minus):
            return None
        if not isinstance(rest.args[0], sympy.exp) or (x := self.of(rest.args[0].args[0])).sign >= 0:
            return None
        return Bounded(-np.expm1(x.value), x.error + _FUNCTION_ROUNDINGS * self._rounding, 1)
