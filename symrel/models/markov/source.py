"""A chain as it was read, before anything is summed, dropped or substituted. The float route starts here."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import sympy

from symrel.algebra.names import Values
from symrel.numerics.reference import UndecidedError

SMALLEST_FLOAT = 1e-280  # well above underflow
_HIGHEST_EXACT_POWER = 64


class _IrrationalError(Exception):
    """An expression is not a small rational function of rational values."""


@dataclass(frozen=True, eq=False)
class ChainSource:
    """The transitions out of each state as (target, rate), and the values to put into the rates, in turn."""

    transitions: Sequence[Iterable[tuple[int, sympy.Expr]]]
    initial: Mapping[int, sympy.Expr]
    down: frozenset[int]
    by_columns: bool
    values: tuple[Values, ...] = ()

    def at(self, values: Values) -> "ChainSource":
        return replace(self, values=(*self.values, values))

    def number(self, expr: sympy.Expr) -> float:
        """A rate, a probability or a time, rounded once. It is 0 only if it is exactly 0."""
        try:
            value = _fraction(expr, self.values)
        except _IrrationalError:
            value = _approximation(expr, self.values)
        except ZeroDivisionError:
            raise UndecidedError("reason.range") from None
        if value != 0 and not SMALLEST_FLOAT < value < 1 / SMALLEST_FLOAT:
            raise UndecidedError("reason.range")
        return float(value)


def _fraction(expr: sympy.Expr, values: Sequence[Values]) -> Fraction:
    if expr.is_Rational:
        return Fraction(expr.p, expr.q)
    if expr.is_Symbol and values:
        return _fraction(values[0].get(expr, expr), values[1:])
    if expr.is_Add:
        return sum((_fraction(term, values) for term in expr.args), Fraction(0))
    if expr.is_Mul:
        return math.prod((_fraction(factor, values) for factor in expr.args), start=Fraction(1))
    if expr.is_Pow:
        base, exponent = (_fraction(part, values) for part in expr.args)
        if base == 0 and exponent > 0:
            return base
        if exponent.denominator == 1 and abs(exponent) <= _HIGHEST_EXACT_POWER:
            return base**exponent.numerator
    raise _IrrationalError


def _approximation(expr: sympy.Expr, values: Sequence[Values]) -> Fraction:
    """The value to 30 digits, if two precisions agree on it. A zero factor is the only zero that it can vouch for."""
    for factor in sympy.Mul.make_args(expr):
        with suppress(_IrrationalError, ZeroDivisionError):
            if _fraction(factor, values) == 0:
                return Fraction(0)
    rough, fine = (_with_floats(expr, values, digits) for digits in (60, 120))
    if not (rough.is_Float and fine.is_Float and SMALLEST_FLOAT < fine < 1 / SMALLEST_FLOAT):
        raise UndecidedError("reason.range")
    if abs(rough / fine - 1) > 1e-30:
        raise UndecidedError("reason.rounding")
    return Fraction(float(fine))


def _with_floats(expr: sympy.Expr, values: Sequence[Values], digits: int) -> sympy.Expr:
    for step in values:
        expr = expr.xreplace({x: step[x].evalf(digits) for x in expr.free_symbols if x in step})
    return expr.evalf(digits)
