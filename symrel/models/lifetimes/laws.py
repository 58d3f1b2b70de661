"""The named laws of a lifetime that are smooth at every age."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import sympy
from flint import acb, arb, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Ratio, add, arrange, call, div, mul, neg, raised
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.core.parameters import Condition
from symrel.models.lifetimes.law import Law
from symrel.numerics.arithmetics import Arithmetic, Function, logarithm, real

ONE, TWO = sympy.S.One, sympy.Integer(2)
ROOT_OF_TWO_PI = raised(mul(TWO, sympy.pi), sympy.S.Half)


@dataclass(frozen=True)
class Scaled(Law):
    """A law in which time enters as rate·t, with a shape. A scale η is held as the rate 1/η."""

    shape: sympy.Expr
    rate: sympy.Expr
    scale: sympy.Expr | None = field(default=None, compare=False, kw_only=True)  # as it was written, for the checks

    def _scaled_in_mpmath(self, number: Any, time: Any) -> Any:
        return number(self.rate) * time if self.scale is None else time / number(self.scale)

    @property
    def constant_rate(self) -> sympy.Expr | None:
        return self.rate if self.shape == 1 else None

    @cached_property
    def scaled_time(self) -> sympy.Expr:
        """λt or t/η"""
        if self.rate.is_Rational and self.rate.p == 1:
            return div(T, 1 / self.rate)
        return arrange(sympy.Mul(self.rate, T)) if not self.rate.is_Add else mul(arrange(self.rate), T)

    def scales(self, values: Values) -> list[float]:
        rate = real(self.rate, values)
        return [-logarithm(rate)] if rate > 0 else []

    def limit(self, values: Values) -> arb:
        return arb(int(real(self.rate, values).is_zero()))

    def per_time(self, factor: sympy.Expr) -> sympy.Expr:
        """factor·λ or factor/η"""
        return arrange(factor * self.rate)


class Weibull(Scaled):
    """Weibull's law. With shape 1, it is the exponential law."""

    family = "weibull"

    @property
    def cumulative_hazard(self) -> sympy.Expr:
        return raised(self.scaled_time, arrange(self.shape))

    @property
    def hazard(self) -> sympy.Expr:
        return mul(self.per_time(self.shape), raised(self.scaled_time, arrange(self.shape - 1)))

    @cached_property
    def reliability(self) -> sympy.Expr:
        return call(sympy.exp, neg(self.cumulative_hazard))

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return add(ONE, neg(self.reliability))

    @cached_property
    def density(self) -> sympy.Expr:
        return mul(self.hazard, self.reliability)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        exposure = mp.power(self._scaled_in_mpmath(number, time), number(self.shape))
        return mp.exp(-exposure), -mp.expm1(-exposure)


class Gamma(Scaled):
    """The gamma law."""

    family = "gamma"
    _LONGEST_ERLANG_SUM = 12

    @property
    def stages(self) -> int | None:
        """The shape, if it is a small whole number: the law is then Erlang's, and elementary."""
        return int(self.shape) if self.shape.is_Integer and self.shape <= self._LONGEST_ERLANG_SUM else None

    @property
    def normaliser(self) -> sympy.Expr:
        return sympy.gamma(self.shape) if self.stages else call(sympy.gamma, arrange(self.shape))

    @property
    def reliability(self) -> sympy.Expr:
        x = self.scaled_time
        if self.stages:
            terms = (_over(raised(x, k), sympy.factorial(k)) for k in range(self.stages))
            return mul(add(*terms), call(sympy.exp, neg(x)))
        return div(UpperGamma(arrange(self.shape), x), self.normaliser)

    @property
    def unreliability(self) -> sympy.Expr:
        if self.stages:
            return add(ONE, neg(self.reliability))
        return div(LowerGamma(arrange(self.shape), self.scaled_time), self.normaliser)

    @property
    def density(self) -> sympy.Expr:
        x = self.scaled_time
        front = div(self.per_time(ONE), self.normaliser)
        return mul(front, raised(x, arrange(self.shape - 1)), call(sympy.exp, neg(x)))

    def scales(self, values: Values) -> list[float]:
        return [logarithm(real(self.shape / self.rate, values))]

    def functions(self, arithmetic: Arithmetic) -> tuple[Function, Function, Function]:
        alive, _, density = super().functions(arithmetic)
        failed = Ratio(LowerGamma(self.shape, self.scaled_time), self.normaliser)  # 1 − Erlang's sum would cancel
        return alive, arithmetic.compiled(failed), density

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        if enclose(T, point) == 0:
            return fmpq(1), fmpq(0)
        shape, x = (acb(enclose(part, point)) for part in (self.shape, self.scaled_time))
        return x.gamma_upper(shape, regularized=1), x.gamma_lower(shape, regularized=1)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        shape, x = number(self.shape), self._scaled_in_mpmath(number, time)
        if x < shape + 1:
            failed = mp.gammainc(shape, 0, x, regularized=True)
            return 1 - failed, failed
        alive = mp.gammainc(shape, x, mp.inf, regularized=True)
        return alive, 1 - alive


@dataclass(frozen=True)
class Lognormal(Law):
    """The lognormal law: ln T is normal, with mean `mu` and standard deviation `sigma`."""

    mu: sympy.Expr
    sigma: sympy.Expr
    median: sympy.Expr | None = field(default=None, compare=False, kw_only=True)  # as it was written, for the checks
    family = "lognormal"

    @property
    def signed(self) -> set[sympy.Symbol]:
        return {self.mu} if self.mu.is_Symbol else set()

    def score(self, shift: sympy.Expr = sympy.S.Zero, *, opposite: bool = False) -> sympy.Expr:
        """(ln t − μ − shift)/σ, or its opposite."""
        logarithm, centre = call(sympy.log, T), arrange(self.mu + shift)
        below = add(logarithm, *(neg(arrange(term)) for term in sympy.Add.make_args(self.mu + shift)))
        return div(add(centre, neg(logarithm)) if opposite else below, arrange(self.sigma))

    @property
    def reliability(self) -> sympy.Expr:
        return Normal(self.score(opposite=True))

    @property
    def unreliability(self) -> sympy.Expr:
        return Normal(self.score())

    @property
    def density(self) -> sympy.Expr:
        gap = add(call(sympy.log, T), neg(arrange(self.mu)))
        bell = call(sympy.exp, neg(div(raised(gap, 2), arrange(2 * self.sigma**2))))
        return mul(div(arrange(1 / self.sigma), mul(T, ROOT_OF_TWO_PI)), bell)

    def scales(self, values: Values) -> list[float]:
        return [float(real(self.mu, values))]

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        if enclose(T, point) == 0:
            return fmpq(1), fmpq(0)
        z = acb(enclose(self.score(), point)) / arb(2).sqrt()
        return z.erfc() / 2, (-z).erfc() / 2

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        gap = mp.log(time) - number(self.mu) if self.median is None else mp.log(time / number(self.median))
        z = gap / number(self.sigma)
        return mp.ncdf(-z), mp.ncdf(z)


@dataclass(frozen=True)
class TruncatedNormal(Law):
    """The normal law of mean `mu` and standard deviation `sigma`, given that the life is positive."""

    mu: sympy.Expr
    sigma: sympy.Expr
    family = "normal"

    @property
    def signed(self) -> set[sympy.Symbol]:
        return {self.mu} if self.mu.is_Symbol else set()

    @property
    def kept(self) -> sympy.Expr:
        """Φ(μ/σ), the share of the whole normal law that lies above 0."""
        return Normal(arrange(self.mu / self.sigma))

    def bell(self, gap: sympy.Expr) -> sympy.Expr:
        """exp(−gap²/(2σ²))"""
        return call(sympy.exp, neg(div(raised(gap, 2), arrange(2 * self.sigma**2))))

    @property
    def reliability(self) -> sympy.Expr:
        return div(Normal(div(add(arrange(self.mu), neg(T)), arrange(self.sigma))), self.kept)

    @property
    def unreliability(self) -> sympy.Expr:
        below = Normal(div(add(T, neg(arrange(self.mu))), arrange(self.sigma)))
        return div(add(below, neg(Normal(arrange(-self.mu / self.sigma)))), self.kept)

    @property
    def density(self) -> sympy.Expr:
        return div(self.bell(add(T, neg(arrange(self.mu)))), mul(arrange(self.sigma), ROOT_OF_TWO_PI, self.kept))

    def scales(self, values: Values) -> list[float]:
        mu, sigma = real(self.mu, values), real(self.sigma, values)
        return [logarithm(mu if mu > sigma else sigma / (1 + abs(mu) / sigma))]

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        mu, sigma = number(self.mu), number(self.sigma)
        if time < sigma * mp.eps**2:
            return mp.one, time * mp.npdf(0, mu, sigma) / mp.ncdf(mu / sigma)
        with mp.extraprec(max(0, -mp.mag(time / sigma))):  # what cancels in F at an early time
            whole, above = mp.ncdf(mu / sigma), mp.ncdf((mu - time) / sigma)
            failed = mp.ncdf(time, mu, sigma) - mp.ncdf(0, mu, sigma) if time < mu else whole - above
            return above / whole, failed / whole


@dataclass(frozen=True)
class Fixed(Law):
    """A component that works with a fixed probability, from the start and for ever."""

    works: sympy.Expr
    fails: sympy.Expr
    family = "fixed"

    @property
    def reliability(self) -> sympy.Expr:
        return arrange(self.works)

    @property
    def unreliability(self) -> sympy.Expr:
        return arrange(self.fails)

    @property
    def density(self) -> sympy.Expr:
        return sympy.S.Zero

    def scales(self, values: Values) -> list[float]:
        return []

    def limit(self, values: Values) -> arb:
        return real(self.works, values)

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        return enclose(self.works, point), enclose(self.fails, point)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        return number(self.works), number(self.fails)


def _over(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    return top if bottom == 1 else Ratio(top, bottom)


def exponential(rate: sympy.Expr, place: str) -> Law:
    """The law of a constant failure rate, which may be 0. `place` is where the user wrote it."""
    return Weibull(ONE, rate, conditions=(Condition(place, rate, "rate"),))
