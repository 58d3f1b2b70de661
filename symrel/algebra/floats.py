"""Exponential polynomials over numpy arrays: floats where they are accurate, balls where they are not."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import sympy
from flint import acb, ctx
from numpy.typing import NDArray

from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T

Floats: TypeAlias = NDArray[np.float64]

RELATIVE_ERROR = 1e-13
_ROUNDING = np.finfo(float).eps
_SMALLEST = 5e-324


def exactly(number: float) -> sympy.Rational:
    return sympy.Rational(*float(number).as_integer_ratio())


def vectorised(function: ExponentialPolynomial) -> Callable[[Floats], Floats]:
    """`function`, which is free of parameters, over a one-dimensional array of times."""
    with ctx.workprec(512):
        poles = [(_in_two(root), [_narrow(c) for c in weights]) for root, weights in function.poles()]

    def evaluate(times: Floats) -> Floats:
        total, error = np.zeros(len(times)), np.zeros(len(times))
        with np.errstate(all="ignore"):
            for (root, rest, doubt), weights in poles:
                # Rounding r·t would cost three digits of e^(rt) near the end of the range of floats.
                lost = _product_error(root.real, times) + rest * times
                lost = lost + 1j * _product_error(root.imag, times) if root.imag else lost
                # In two halves, so that nothing underflows before the term itself does.
                half, correction = np.exp(root * times / 2), np.exp(lost)
                for power, weight in enumerate(weights):
                    term = weight * times**power * correction * half * half
                    total = total + term
                    error += np.abs(term) * ((power + 8) * _ROUNDING + doubt * times)
                    error += abs(weight) * _SMALLEST * np.abs(half) ** 2 if power else 0  # tᵏ may underflow
            allowed = RELATIVE_ERROR * np.abs(total.real) + _SMALLEST
            doubtful = ~(error <= allowed) | ~np.isfinite(error)
        values = total.real.copy()
        values[doubtful] = [_by_balls(function, time) for time in times[doubtful]]
        return values

    return evaluate


def _in_two(value: Enclosure) -> tuple[complex, complex, float]:
    """A float, a float for what that leaves out, and a bound on the error of their sum."""
    first = _narrow(value)
    rest = acb(value) - acb(first)
    return first, _real_if_so(complex(rest)), float(rest.rad()) + 2 * _ROUNDING**2 * abs(first)


def _product_error(factor: float, others: Floats) -> Floats:
    """What rounding takes from each product, by Dekker's splitting into halves whose products are exact."""

    def halves(x: Floats) -> tuple[Floats, Floats]:
        scaled = (2**27 + 1) * x
        high = scaled - (scaled - x)
        return high, x - high

    (a, b), (c, d) = halves(np.asarray(factor)), halves(others)
    return a * c - factor * others + a * d + b * c + b * d


def _real_if_so(number: complex) -> complex:
    """Real arrays are several times quicker."""
    return number if number.imag else number.real


def _narrow(value: Enclosure) -> complex:
    """A float for a ball, or NaN if the ball or the range of floats cannot give one."""
    ball = acb(value)
    number = _real_if_so(complex(ball))
    return number if ball.is_zero() or (ball.rel_accuracy_bits() > 55 and abs(number) > 1e-300) else complex("nan")


def _by_balls(function: ExponentialPolynomial, time: float) -> float:
    return float(Number(lambda: function.enclose({T: exactly(time)})))
