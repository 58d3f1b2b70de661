"""The number back ends: balls and mpmath here, floats in `rounded`, and their matrices in `matrices`."""

import math
import operator
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Factors, Minus, Ratio, Terms
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.numerics.reference import UndecidedError

Function: TypeAlias = Callable[[Any], Any]

_SPECIAL = {UpperGamma: "gamma_upper", LowerGamma: "gamma_lower", Normal: "normal"}
_LARGEST_EXPONENT_BITS = 4000


class Arithmetic(ABC):
    """One kind of number. It turns a constant into such a number, and a formula in t into a function of one."""

    def __init__(self, values: Values | None = None) -> None:
        self.values = values or {}

    @abstractmethod
    def of_ball(self, ball: arb) -> Any: ...

    def function(self, name: str) -> Callable[..., Any]:
        """The function that sympy calls so. The incomplete gamma functions take x first, then their order."""
        raise UndecidedError("reason.function")

    @property
    def bits(self) -> int:
        return ctx.prec

    def number(self, expr: sympy.Expr) -> Any:
        with ctx.workprec(self.bits + 64):
            return self.of_ball(real(expr, self.values))

    def past(self, time: Any, corner: Any) -> Any:
        """time − corner, which is exactly 0 where no digit tells the two apart."""
        raise NotImplementedError

    def switched(
        self, corner: sympy.Expr, before: Function, at: Callable[[], Any], after: Callable[[Any, Any], Any]
    ) -> Function:
        """A function of time in two pieces. `after` takes the time, and how far that is past the corner."""
        place = self.number(corner)

        def function(time: Any) -> Any:
            if (past := self.past(time, place)) < 0:
                return before(time)
            return after(time, past) if past > 0 else at()

        return function

    def compiled(self, expr: sympy.Expr, variable: sympy.Symbol = T) -> Function:
        if not expr.has(variable):
            value = self.number(expr)
            return lambda _: value
        if expr == variable:
            return lambda x: x
        if (exponent := _exponent_under_one(expr)) is not None:
            inner, expm1 = self.compiled(exponent, variable), self.function("expm1")
            return lambda x: -expm1(inner(x))
        parts = [self.compiled(part, variable) for part in expr.args]
        first, last = parts[0], parts[-1]
        if isinstance(expr, Minus):
            return lambda x: -first(x)
        if isinstance(expr, Ratio):
            return lambda x: first(x) / last(x)
        if isinstance(expr, Terms | Factors | sympy.Add | sympy.Mul):
            join = operator.add if isinstance(expr, Terms | sympy.Add) else operator.mul
            return lambda x: reduce(join, [part(x) for part in parts])
        if expr.is_Pow and expr.exp.is_Integer:
            power = int(expr.exp)
            return lambda x: integer_power(first(x), power)
        if expr.is_Pow:
            return lambda x: first(x) ** last(x)
        head = self.function(_SPECIAL.get(expr.func) or expr.func.__name__)
        return (lambda x: head(first(x))) if len(parts) == 1 else (lambda x: head(last(x), first(x)))


class Balls(Arithmetic):
    """Ball arithmetic, at python-flint's current precision."""

    def of_ball(self, ball: arb) -> arb:
        return ball

    def past(self, time: arb, corner: arb) -> arb:
        gap = time - corner
        return arb(0) if gap.is_finite() and gap.contains(0) else gap

    def function(self, name: str) -> Callable[..., Any]:
        return (lambda z: (-z / arb(2).sqrt()).erfc() / 2) if name == "normal" else getattr(arb, name)


class Mpmath(Arithmetic):
    """The numbers of one mpmath context."""

    def __init__(self, values: Values, mp: Any) -> None:
        super().__init__(values)
        self.mp = mp

    @property
    def bits(self) -> int:
        return int(self.mp.prec)

    def of_ball(self, ball: arb) -> Any:
        return self.mp.mpf(tuple(map(int, ball.mid().man_exp())))

    def ball_around(self, value: Any, error: Any) -> arb:
        if self.mp.isinf(value):
            return arb.pos_inf()
        with ctx.workprec(self.bits + 64):
            middle, radius = (_exact_ball(self.mp.mpf(x)) for x in (value, error))
            return middle + radius * arb(0, 1)

    def function(self, name: str) -> Callable[..., Any]:
        mp = self.mp

        def exp(x: Any) -> Any:
            # The time that mpmath takes grows with the length of the exponent.
            if mp.mag(x) <= _LARGEST_EXPONENT_BITS:
                return mp.exp(x)
            return mp.zero if x < 0 else mp.inf

        own: dict[str, Callable[..., Any]] = {
            "exp": exp,
            "expm1": lambda x: mp.expm1(x) if abs(x) < 1 else exp(x) - 1,
            "normal": mp.ncdf,
            "gamma_upper": lambda x, order: mp.gammainc(order, x, mp.inf),
            "gamma_lower": lambda x, order: mp.gammainc(order, 0, x),
        }
        return own[name] if name in own else getattr(mp, name)


def time_past(mp: Any, time: Any, corner: Any) -> Any:
    """time − corner in mpmath, or 0 if that is only the rounding of a time that came from a ball."""
    gap = time - corner
    return gap if abs(gap) > mp.ldexp(abs(corner), 8 - min(mp.prec, ctx.prec)) else mp.zero


def _exact_ball(value: Any) -> arb:
    if not value.context.isfinite(value):
        raise UndecidedError("reason.range")
    mantissa, exponent = abs(value).man_exp
    return arb((int(mantissa) * (-1 if value < 0 else 1), int(exponent)))


def real(expr: sympy.Expr, values: Values) -> arb:
    """The value in a ball, which is NaN where it is not a real number."""
    try:
        value = acb(enclose(expr, values))
    except ZeroDivisionError:
        return arb.nan()
    return value.real if value.imag.contains(0) else arb.nan()


def integer_power(base: Any, power: int) -> Any:
    if isinstance(base, arb) and base.contains(0) and power > 0:
        return (acb(base) ** power).real  # arb's own power of a ball around 0 is NaN
    return base**power


def logarithm(value: arb) -> float:
    """ln of a positive ball's midpoint, at any magnitude; −∞ for a ball that is not surely positive."""
    if not value > 0:
        return -math.inf
    return max(-1e300, min(1e300, float(value.mid().log())))


def _exponent_under_one(expr: sympy.Expr) -> sympy.Expr | None:
    """x, if `expr` is 1 − eˣ."""
    if isinstance(expr, Terms | sympy.Add) and len(expr.args) == 2 and expr.args[0] == 1:
        rest = expr.args[1].args[0] if isinstance(expr.args[1], Minus) else -expr.args[1]
        return rest.args[0] if isinstance(rest, sympy.exp) else None
    return None


class Dual:
    """A value with its derivative, in any arithmetic."""

    __slots__ = ("slope", "value")

    def __init__(self, value: Any, slope: Any) -> None:
        self.value, self.slope = value, slope

    def __add__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Any) -> "Dual":
        if isinstance(other, Dual):
            return Dual(self.value * other.value, self.value * other.slope + self.slope * other.value)
        return Dual(self.value * other, self.slope * other)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Dual":
        return Dual(-self.value, -self.slope)

    def __sub__(self, other: Any) -> "Dual":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Dual":
        return (-self).__add__(other)

    def __pow__(self, power: int) -> Any:
        if power < 2:
            return self if power else 1
        lower = integer_power(self.value, power - 1)
        return Dual(lower * self.value, lower * self.slope * power)
