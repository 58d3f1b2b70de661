"""The closed forms of one law by itself."""

from functools import cached_property

import sympy

from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import add, arrange, call, div, mul, neg, over_and_under, raised, times
from symrel.algebra.special import Normal, UpperGamma
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, provided, series, tail_integral
from symrel.models.lifetimes.forms import Forms, LawForms
from symrel.models.lifetimes.last_age import Ended
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import ROOT_OF_TWO_PI, TWO, Gamma, Lognormal, Scaled, TruncatedNormal, Weibull
from symrel.models.lifetimes.range_forms import BoundedForms, LocatedForms, SumForms, UniformForms, transforms
from symrel.models.lifetimes.ranges import Located, Uniform
from symrel.models.lifetimes.stated import Stated
from symrel.models.lifetimes.writing import minus, over, shortest, simplify_for_print, sure_sign, to_sympy
from symrel.quantities.base import Quantity

HALF = sympy.S.Half


class StatedForms(LawForms):
    law: Stated

    @cached_property
    def hazard(self) -> sympy.Expr:
        own = super().hazard if self.law.hazard is None else self.law.hazard
        return own if self.law.kind == "hazard" or not self.exponential else shortest([self.exponential.hazard, own])

    def mode(self) -> Closed | None:
        """In a mixture, p and 1 − p are both taken as positive."""
        sums = self.law.expr.atoms(sympy.Add)
        odds = {x: x / (1 + x) for x in sorted(self.law.symbols, key=str) if 1 - x in sums}
        terms = series(self.law.expr.xreplace(odds).diff(T)) if odds and self.law.kind != "hazard" else None
        if terms and all(
            p == 0 and dict(decays).keys() == {1} and sure_sign(sympy.together(c)) == -1
            for (p, decays), c in terms.items()
        ):
            return Closed(ZERO, tuple(1 - x for x in odds))
        return super().mode()

    def tail_integral(self, power: int, start: sympy.Expr) -> Closed | None:
        found = super().tail_integral(power, start)
        if found or self.law.kind != "density":
            return found
        # By parts, from the density.
        moment = tail_integral(self.law.expr, power + 1, start)
        if not moment or moment.expr == sympy.oo:
            return moment
        if start != 0 and self.expanded is None:
            return None
        edge = ZERO if start == 0 else T ** (power + 1) * self.expanded
        return moment.but((_by_recurrence(moment.expr) - edge) / (power + 1))


def _by_recurrence(expr: sympy.Expr) -> sympy.Expr:
    """Γ(k + 2) as k(k + 1)·Γ(k)."""
    steps = {g: g.args[0].as_coeff_Add() for g in expr.atoms(sympy.gamma)}
    return expr.xreplace(
        {
            g: sympy.rf(x, n) * sympy.gamma(x)
            for g, (n, x) in steps.items()
            if n in (1, 2, 3) and sympy.gamma(x) in steps
        }
    )


class ScaledForms(LawForms):
    law: Scaled

    def in_time_units(self, factor: sympy.Expr, power: int = 1, divisor: sympy.Expr = ONE) -> sympy.Expr:
        """factor/λ^power, or η^power·factor."""
        return times(arrange(1 / (divisor * self.law.rate**power)), factor)


class WeibullForms(ScaledForms):
    law: Weibull

    @cached_property
    def hazard(self) -> sympy.Expr:
        return self.law.hazard

    def _gamma(self, k: int) -> sympy.Expr:
        """Γ(1 + k/α)"""
        share = k / self.law.shape
        if (2 * share).is_Integer and share < 20:
            return arrange(sympy.gamma(1 + share))
        return call(sympy.gamma, 1 + share if share.is_Rational else add(ONE, arrange(share)))

    def moment(self, power: int) -> Closed:
        return Closed(self.in_time_units(self._gamma(power + 1), power + 1, sympy.Integer(power + 1)))

    def variance(self) -> Closed:
        spread = minus(self._gamma(2), raised(self._gamma(1), 2))
        return Closed(self.in_time_units(spread if spread.has(sympy.gamma) else arrange(to_sympy(spread)), 2))

    def _upper(self, k: int) -> sympy.Expr:
        """The integral of t^(k−1)·R(t) from t on."""
        upper = UpperGamma(arrange(k / self.law.shape), self.law.cumulative_hazard)
        return self.in_time_units(upper, k, self.law.shape)

    def tail(self, power: int) -> Closed | None:
        if self.law.shape in (1, 2, HALF):
            return super().tail(power)
        return Closed(minus(self._upper(2), times(self._upper(1), T)) if power else self._upper(1))

    def mrl(self) -> Closed | None:
        if self.law.shape in (1, 2, HALF):
            return super().mrl()
        growth = call(sympy.exp, self.law.cumulative_hazard)
        upper = UpperGamma(arrange(1 / self.law.shape), self.law.cumulative_hazard)
        return Closed(mul(self.in_time_units(growth, 1, self.law.shape), upper))

    def _root(self, value: sympy.Expr) -> sympy.Expr:
        return raised(value, arrange(1 / self.law.shape))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed:
        spent = [neg(part.args[0]) for part in start.atoms(sympy.exp)]
        further = call(sympy.log, 1 / share) if share.p == 1 else neg(call(sympy.log, share))  # ln 2, but −ln 0.9
        return Closed(self.in_time_units(self._root(add(*spent, further))))

    def mode(self) -> Closed | None:
        shape = self.law.shape
        share = 1 - 1 / shape if shape.is_Rational else div(arrange(shape - 1), arrange(shape))
        return provided(mul(self.in_time_units(ONE), self._root(share)), [shape - 1], ZERO)


class GammaForms(ScaledForms):
    law: Gamma

    def _upper(self, k: int) -> sympy.Expr:
        return UpperGamma(arrange(self.law.shape + k), self.law.scaled_time)

    @cached_property
    def hazard(self) -> sympy.Expr:
        if self.exponential:
            return self.exponential.hazard
        x = self.law.scaled_time
        top = times(self.law.per_time(ONE), raised(x, arrange(self.law.shape - 1)), call(sympy.exp, neg(x)))
        return over(top, self._upper(0))

    def moment(self, power: int) -> Closed:
        return Closed(
            simplify_for_print(sympy.rf(self.law.shape, power + 1) / ((power + 1) * self.law.rate ** (power + 1)))
        )

    def variance(self) -> Closed:
        return Closed(arrange(self.law.shape / self.law.rate**2))

    def tail(self, power: int) -> Closed | None:
        if self.law.stages:
            return super().tail(power)
        first, second = (self.in_time_units(self._upper(k), k) for k in (1, 2))
        if not power:
            return Closed(mul(div(ONE, self.law.normaliser), minus(first, mul(T, self._upper(0)))))
        inside = add(second, neg(times(first, TWO, T)), mul(raised(T, 2), self._upper(0)))
        return Closed(mul(div(ONE, mul(TWO, self.law.normaliser)), inside))

    def mrl(self) -> Closed | None:
        return (
            super().mrl()
            if self.law.stages
            else Closed(minus(div(self.in_time_units(self._upper(1)), self._upper(0)), T))
        )

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> None:
        return None

    def mode(self) -> Closed | None:
        return provided(self.in_time_units(arrange(self.law.shape - 1)), [self.law.shape - 1], ZERO)

    def transform(self, quantity: Quantity) -> sympy.Expr | None:
        rate = self.law.rate
        image = raised(simplify_for_print(rate / (S + rate)), arrange(self.law.shape))
        return transforms(image)[quantity]


class LognormalForms(LawForms):
    law: Lognormal

    def _exp(self, mu: int, variance: sympy.Expr) -> sympy.Expr:
        """exp(mu·μ + variance·σ²), with the median in front where that is how μ was given."""
        centre, spread = self.law.mu, variance * self.law.sigma**2
        if isinstance(centre, sympy.log):
            return mul(arrange(centre.args[0] ** mu), call(sympy.exp, arrange(spread)))
        both = mu * centre + spread
        return call(sympy.exp, both if both.is_Rational else add(arrange(mu * centre), arrange(spread)))

    @cached_property
    def hazard(self) -> sympy.Expr:
        front, bell = self.density.args
        return div(times(front, bell), self.reliability)

    def moment(self, power: int) -> Closed:
        return Closed(div(self._exp(power + 1, HALF * (power + 1) ** 2), sympy.Integer(power + 1)))

    def variance(self) -> Closed:
        return Closed(mul(minus(call(sympy.exp, arrange(self.law.sigma**2)), ONE), self._exp(2, ONE)))

    def _partial(self, k: int) -> sympy.Expr:
        """The integral of t^k·f(t) from t on."""
        return mul(self._exp(k, HALF * k * k), Normal(self.law.score(k * self.law.sigma**2, opposite=True)))

    def tail(self, power: int) -> Closed:
        if not power:
            return Closed(minus(self._partial(1), mul(T, self.reliability)))
        inside = add(self._partial(2), neg(mul(TWO, T, self._partial(1))), mul(raised(T, 2), self.reliability))
        return Closed(mul(HALF, inside))

    def mrl(self) -> Closed:
        return Closed(minus(div(self._partial(1), self.reliability), T))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed | None:
        return Closed(self._exp(1, ZERO)) if (share, start) == (HALF, ONE) else None

    def mode(self) -> Closed:
        return Closed(self._exp(1, -ONE))


class TruncatedNormalForms(LawForms):
    """Those of the normal law truncated at 0. They follow from (t − μ)·f(t) = −σ²·f'(t)."""

    law: TruncatedNormal

    def _excess(self, gap: sympy.Expr, beyond: sympy.Expr) -> sympy.Expr:
        """By how much the lives beyond an age exceed μ on average. `beyond` is their share of the whole normal law."""
        return div(mul(arrange(self.law.sigma), self.law.bell(gap)), mul(ROOT_OF_TWO_PI, beyond))

    @property
    def _shift(self) -> sympy.Expr:
        """What the truncation adds to the mean."""
        return self._excess(arrange(self.law.mu), self.law.kept)

    @property
    def _beyond(self) -> sympy.Expr:
        return over_and_under(self.reliability)[0]

    @cached_property
    def hazard(self) -> sympy.Expr:
        return div(over_and_under(self.density)[0], mul(arrange(self.law.sigma), ROOT_OF_TWO_PI, self._beyond))

    def moment(self, power: int) -> Closed:
        mu, sigma = self.law.mu, self.law.sigma
        if not power:
            return Closed(add(arrange(mu), self._shift))
        return Closed(mul(HALF, add(arrange(mu**2 + sigma**2), times(self._shift, arrange(mu)))))

    def variance(self) -> Closed:
        return Closed(add(arrange(self.law.sigma**2), neg(mul(self._shift, self.moment(0).expr))))

    def mrl(self) -> Closed:
        mu = arrange(self.law.mu)
        return Closed(add(mu, neg(T), self._excess(add(T, neg(mu)), self._beyond)))

    def tail(self, power: int) -> Closed:
        left = self.mrl().expr
        if power:
            left = mul(HALF, add(arrange(self.law.sigma**2), mul(add(arrange(self.law.mu), neg(T)), left)))
        return Closed(mul(left, self.reliability))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> None:
        return None

    def mode(self) -> Closed | None:
        mu = self.law.mu
        return Closed(mu, (mu,), ZERO) if mu.is_Symbol else provided(arrange(mu), [mu], ZERO)


_FORMS: dict[type[Law], type[LawForms]] = {
    Weibull: WeibullForms,
    Gamma: GammaForms,
    Lognormal: LognormalForms,
    TruncatedNormal: TruncatedNormalForms,
    Uniform: UniformForms,
    Ended: BoundedForms,
    Stated: StatedForms,
}


def forms_of(law: Law, naming: Naming) -> Forms:
    if isinstance(law, Located):
        return LocatedForms(law, forms_of(law.base, naming), naming)
    if law.summands:
        return SumForms(law, [forms_of(part, naming) for part in law.summands], naming)
    law = (isinstance(law, Stated) and law.as_weibull) or law
    return _FORMS.get(type(law), LawForms)(law, naming)
