"""Arrays of floats that carry a bound on their own rounding error."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy
from flint import arb

from symrel.numerics.arithmetics import Arithmetic, Function
from symrel.numerics.reference import UndecidedError

_ROUNDING = 2.0**-52
_UNDERFLOW = 1e-305
_GAMMA_TERMS = 400


class Rounded:
    """Floats whose true values lie within `error` of `value`. Use it under `np.errstate(all="ignore")`."""

    __slots__ = ("error", "value")

    def __init__(self, value: Any, error: Any = 0.0, roundings: Any = 1.0) -> None:
        self.value = np.asarray(value, float)
        self.error = error + np.abs(self.value) * (roundings * _ROUNDING) + _UNDERFLOW

    def ball(self) -> arb:
        if not (np.isfinite(self.value) and np.isfinite(self.error)) or abs(self.value) < 1e-290:
            raise UndecidedError("reason.range")
        return arb(float(self.value), 4 * float(self.error))

    def __add__(self, other: Any) -> "Rounded":
        other = rounded(other)
        return Rounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: Any) -> "Rounded":
        other = rounded(other)
        error = np.abs(self.value) * other.error + (np.abs(other.value) + other.error) * self.error
        return Rounded(self.value * other.value, error)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Rounded":
        return Rounded(-self.value, self.error, 0)

    def __sub__(self, other: Any) -> "Rounded":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "Rounded":
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> "Rounded":
        return self * rounded(other) ** -1

    def __pow__(self, power: Any) -> "Rounded":
        if not isinstance(power, int):
            return _monotonic(np.exp)(_monotonic(np.log)(self) * power)
        size, value = np.abs(self.value), self.value ** float(power)
        furthest = size + self.error if power > 0 else np.maximum(size - self.error, 0)
        return Rounded(value, abs(power) * furthest ** (power - 1.0) * self.error if power else 0.0, 4)


def rounded(number: Any) -> Rounded:
    if isinstance(number, Rounded):
        return number
    return Rounded(float(number) if abs(number) < 1e308 else math.nan)


def _monotonic(function: Callable[[Any], Any], roundings: Any = 8) -> Callable[[Rounded], Rounded]:
    def apply(x: Rounded) -> Rounded:
        value = function(x.value)
        error = np.where(np.isinf(x.value), 0, x.error)  # what has overflowed is far beyond any error
        moves = (np.abs(function(x.value + side * error) - value) for side in (-1, 1))
        return Rounded(value, np.maximum(*moves), roundings)

    return apply


def _wave(function: Callable[[Any], Any]) -> Callable[[Rounded], Rounded]:
    return lambda x: Rounded(function(x.value), np.minimum(x.error, 2), 4)


def _incomplete_gamma(upper: bool) -> Callable[[Rounded, Rounded], Rounded]:
    """By the series for γ below order + 1, and by Legendre's continued fraction for Γ above it."""

    def apply(x: Rounded, order: Rounded) -> Rounded:
        if order.value.ndim or not 0 < order.value < 160:
            raise UndecidedError("reason.range")
        a, low = float(order.value), x.value < order.value + 1
        series, fraction = np.ones_like(x.value), np.zeros_like(x.value)
        for n in range(_GAMMA_TERMS, 0, -1):
            series = 1 + series * x.value / (a + n)
            fraction = n * (a - n) / (x.value + 2 * n + 1 - a + fraction)
        factor = np.where(low, series / a, 1 / (x.value + 1 - a + fraction))
        weight = _monotonic(np.exp)(_monotonic(np.log)(x) * order - x)
        part = weight * Rounded(factor, factor * x.error / x.value * (a + 1), 100 * (a + 1))
        rest = Rounded(math.gamma(a), roundings=20 * (a + 1)) - part
        direct = low != upper
        return Rounded(np.where(direct, part.value, rest.value), np.where(direct, part.error, rest.error))

    return apply


_ERFC = np.vectorize(math.erfc, otypes=[float])
_FUNCTIONS: dict[str, Callable[..., Rounded]] = {
    **{name: _monotonic(getattr(np, name)) for name in ("exp", "expm1", "log", "sinh", "cosh", "tanh")},
    "atan": _monotonic(np.arctan),
    "sin": _wave(np.sin),
    "cos": _wave(np.cos),
    "erf": _monotonic(np.vectorize(math.erf, otypes=[float])),
    "erfc": _monotonic(_ERFC, 32),
    "normal": lambda z: _monotonic(_ERFC, 32)(z * Rounded(-math.sqrt(0.5))) * Rounded(0.5),
    "gamma_upper": _incomplete_gamma(upper=True),
    "gamma_lower": _incomplete_gamma(upper=False),
}


class Floats(Arithmetic):
    """Floats with a running bound on their error."""

    def of_ball(self, ball: arb) -> Rounded:
        return Rounded(float(ball.mid()))

    def function(self, name: str) -> Callable[..., Any]:
        return _FUNCTIONS.get(name) or super().function(name)

    def switched(
        self, corner: sympy.Expr, before: Function, at: Callable[[], Any], after: Callable[[Any, Any], Any]
    ) -> Function:
        """Both pieces are worked out for all times. A time within rounding of the corner gets no value."""
        place = self.number(corner)

        def function(time: Rounded) -> Rounded:
            past = time - place
            early, late = rounded(before(time)), rounded(after(time, past))
            sides = [past.value < -past.error, past.value > past.error]
            value, error = (np.select(sides, x, np.nan) for x in ([early.value, late.value], [early.error, late.error]))
            return Rounded(value, error, 0)

        return function
