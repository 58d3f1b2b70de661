"""Exponential polynomials, the functions of time whose Laplace transform is rational, kept as data."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import sympy
from flint import acb, acb_poly, ctx, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose, roots
from symrel.algebra.fractions import Frac, coefficients, degree
from symrel.algebra.names import S, T

# r and the cₖ of Σₖ cₖ·tᵏ·e^(rt).
Pole: TypeAlias = tuple[Enclosure, list[Enclosure]]


@dataclass(frozen=True)
class Mode:
    """The part of an exponential polynomial that comes from one factor of its denominator.

    It is the sum, over the roots r of `factor`, of Σₖ weights[k](r)·tᵏ·e^(rt) / factor'(r).
    `factor` is monic and irreducible, and s stands for r in the weights. For a factor of degree 1
    or 2, the weights are polynomials of a lower degree.
    """

    factor: Frac
    weights: tuple[Frac, ...]

    @property
    def rate(self) -> Frac:
        """Minus the root of a linear factor."""
        return self.factor.coefficients()[0]

    @cached_property
    def _poles(self) -> dict[int, list[Pole]]:
        return {}

    def poles(self) -> list[Pole]:
        """The roots, each with its coefficients, at the current precision. The mode must be free of symbols."""
        if ctx.prec not in self._poles:
            self._poles[ctx.prec] = self._find_poles()
        return self._poles[ctx.prec]

    def _find_poles(self) -> list[Pole]:
        if self.factor.degree == 1:
            return [(-self.rate.enclose({}), [weight.enclose({}) for weight in self.weights])]
        field = self.factor.field
        factor = [c.enclose({}) for c in self.factor.coefficients()]
        slope = acb_poly(factor).derivative()
        weights = [
            [acb_poly([field.enclose(c, {}) for c in coefficients(part)]) for part in (weight.top, weight.bottom)]
            for weight in self.weights
        ]
        return [(r, [top(r) / (bottom(r) * slope(r)) for top, bottom in weights]) for r in roots(factor)]


@dataclass(frozen=True)
class ExponentialPolynomial:
    """A sum of terms c·tᵏ·e^(rt), kept as its Laplace transform.

    It is the only such sum whose rates r need not be written down: they may be the roots of a polynomial of any degree.
    """

    transform: Frac

    @cached_property
    def modes(self) -> tuple[Mode, ...]:
        """One mode for each irreducible factor of the denominator: the constant, then by degree and size."""
        top, bottom = self.transform.in_s()
        modes = (_mode(top, bottom, factor, count) for factor, count in bottom.factors_in_s())
        return tuple(sorted(modes, key=lambda mode: factor_order(mode.factor)))

    @property
    def initial(self) -> Frac:
        """The value at t = 0."""
        top, bottom = self.transform.in_s()
        return top.coefficients()[-1] if top.degree == bottom.degree - 1 and top else top.field.zero

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.transform.symbols - {S}

    def derivative(self) -> "ExponentialPolynomial":
        return ExponentialPolynomial(self.transform * self.transform.field.s - self.initial)

    def integral(self) -> "ExponentialPolynomial":
        """The integral from 0 to t."""
        return ExponentialPolynomial(self.transform / self.transform.field.s)

    def poles(self) -> list[Pole]:
        return [pole for mode in self.modes for pole in mode.poles()]

    def enclose(self, point: Point) -> Enclosure:
        """The value at the time in `point`, of a function that is free of other symbols."""
        if point[T] == 0:
            return self.initial.enclose(point)
        time, total = enclose(T, point), fmpq(0)
        for root, weights in self.poles():
            polynomial = sum(weight * time**k for k, weight in enumerate(weights))
            total = total + (polynomial if root == 0 else polynomial * (acb(root) * time).exp())
        return total


@dataclass(frozen=True)
class Quotient:
    """One exponential polynomial over another, such as a hazard rate."""

    top: ExponentialPolynomial
    bottom: ExponentialPolynomial

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.top.symbols | self.bottom.symbols

    @cached_property
    def constant(self) -> Frac | None:
        """The value, if it does not depend on time."""
        proportion = self.top.transform / self.bottom.transform
        return None if S in proportion.symbols else proportion

    def enclose(self, point: Point) -> Enclosure:
        if self.constant is not None:
            return self.constant.enclose(point)
        if point[T] == 0 and not self.bottom.initial:
            return Quotient(self.top.derivative(), self.bottom.derivative()).enclose(point)
        return self.top.enclose(point) / self.bottom.enclose(point)


@dataclass(frozen=True)
class Eigenvalue:
    """Root number `index` of a monic irreducible `factor`, in the order of `shapes.Root`."""

    factor: Frac
    index: int

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.factor.symbols - {S}

    def enclose(self, point: Point) -> Enclosure:
        values = [c.enclose(point) for c in self.factor.coefficients()]
        return -values[0] if len(values) == 2 else roots(values)[self.index]


def factor_order(factor: Frac) -> tuple[int, int, list[list[int]], list[fmpq]]:
    """s first, then s + λ₁, s + λ₂, s + 2λ₂, s + λ₁ + λ₂, and higher degrees last."""
    powers = [[-int(n) for n in monomial] for monomial in factor.top.monoms()]
    return factor.degree, factor.terms, powers, [abs(c) for c in factor.top.coeffs()]


def _mode(top: Frac, bottom: Frac, factor: Frac, count: int) -> Mode:
    """Residues of top/bottom·e^(st) at a root r of `factor`, from Taylor series in s − r."""
    small = factor.degree <= 2

    def at_root(value: Frac) -> Frac:
        return _reduced(value, factor) if small else value

    if count == 1:
        return Mode(factor, (_quotient_at_root(top, bottom / factor, factor) if small else top / (bottom / factor),))
    above = [at_root(c) for c in _taylor(top, count)]
    below = [at_root(c) for c in _taylor(bottom, 2 * count)[count:]]
    if not small:
        above, below = ([c.modulo(factor) for c in series] for series in (above, below))
    series: list[Frac] = []
    for n in range(count):
        known = top.field.sum(series[j] * below[n - j] for j in range(n))
        series.append(at_root((above[n] - known) / below[0]))
    slope = factor.derivative()
    return Mode(factor, tuple(at_root(series[-1 - k] * slope / math.factorial(k)) for k in range(count)))


def _taylor(polynomial: Frac, length: int) -> list[Frac]:
    series = [polynomial]
    while len(series) < length:
        series.append(series[-1].derivative() / len(series))
    return series


def _reduced(value: Frac, factor: Frac) -> Frac:
    if degree(value.bottom) == 0:
        return value.modulo(factor)
    return _quotient_at_root(*value.in_s(), factor)


def _quotient_at_root(top: Frac, bottom: Frac, factor: Frac) -> Frac:
    """top/bottom at a root of a linear or quadratic factor, with the root out of the denominator."""
    top, bottom = top.modulo(factor), bottom.modulo(factor)
    if bottom.degree == 1:
        constant, slope = bottom.coefficients()
        conjugate = constant - slope * (factor.field.s + factor.coefficients()[1])
        top, bottom = (top * conjugate).modulo(factor), (bottom * conjugate).modulo(factor)
    return top / bottom
