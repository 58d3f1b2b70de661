"""Exponential polynomials over numpy arrays: floats where they are accurate, balls where they are not."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
import sympy
from flint import acb, ctx
from numpy.typing import NDArray

from symrel.algebra.digits import Number
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T

Floats: TypeAlias = NDArray[np.float64]

_RELATIVE_ERROR = 1e-13
_ROUNDING = np.finfo(float).eps


def exactly(number: float) -> sympy.Rational:
    return sympy.Rational(*float(number).as_integer_ratio())


def vectorised(function: ExponentialPolynomial) -> Callable[[Floats], Floats]:
    """`function`, which is free of parameters, over a one-dimensional array of times."""
    with ctx.workprec(512):
        poles = [(_narrow(root), [_narrow(c) for c in weights]) for root, weights in function.poles()]

    def evaluate(times: Floats) -> Floats:
        total, error = np.zeros(len(times), complex), np.zeros(len(times))
        with np.errstate(all="ignore"):
            for root, weights in poles:
                growth = np.exp(root * times)
                for power, weight in enumerate(weights):
                    term = weight * times**power * growth
                    total += term
                    # The second part covers an exponential that underflowed under a large coefficient.
                    error += np.abs(term) * (abs(root) * times + power + 4) * _ROUNDING
                    error += abs(weight) * times**power * 5e-324
            doubtful = ~(error <= _RELATIVE_ERROR * np.abs(total.real)) | ~np.isfinite(error)
        values = total.real.copy()
        values[doubtful] = [_by_balls(function, time) for time in times[doubtful]]
        return values

    return evaluate


def _narrow(value: object) -> complex:
    """A float for a ball, or NaN if the ball or the range of floats cannot give one."""
    ball = acb(value)
    number = complex(ball)
    return number if ball.is_zero() or (ball.rel_accuracy_bits() > 55 and abs(number) > 1e-300) else complex("nan")


def _by_balls(function: ExponentialPolynomial, time: float) -> float:
    return float(Number(lambda: function.enclose({T: exactly(time)})))
