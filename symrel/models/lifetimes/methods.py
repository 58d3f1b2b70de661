"""How each quantity follows from a lifetime: its formula and its value, for a new system or after an age.

No cross-check uses this module. They work from the definitions in `quantities/lifetime.py`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto

import sympy
from flint import arb

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, arrange, call, div, mul, neg, raised
from symrel.messages import Message, equal, say
from symrel.models.lifetimes import searching
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, provided
from symrel.models.lifetimes.families import StatedForms
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.life import INFINITE, BallLifetime
from symrel.models.lifetimes.writing import at_time, doubled, minus, over, reduced, simplify_for_print, to_sympy
from symrel.numerics.arithmetics import Function, real
from symrel.numerics.integrals import Integral, integral_in_time, is_integrable
from symrel.numerics.rounded import Rounded, rounded
from symrel.quantities import lifetime
from symrel.quantities.lifetime import LifetimeQuantity, Quantile

_LONGEST_INTEGRAND = 150
_LONGEST_FORMULA = 2500
_LONGEST_EQUATION = 50


class Work(Enum):
    """What a value takes where there is no closed form. Each model sets its own limit on each."""

    EVALUATION = auto()
    ROOT = auto()
    INTEGRAL = auto()
    PEAK = auto()


@dataclass(frozen=True)
class LifetimeMethod(ABC):
    """The solver's way to one quantity. A formula may be an integral, and is None where only an equation says it."""

    quantity: LifetimeQuantity

    work = Work.EVALUATION
    of_survivors = False  # whether it is about those that are alive at t, and so divides by R(t)

    def closed_form(self, forms: Forms, age: sympy.Expr | None) -> Closed | None:
        """Raises `TooLargeError`."""
        found = self.new(forms) if age is None or forms.is_memoryless else self.aged(forms, arrange(age))
        if found and shapes.size(found.expr) > _LONGEST_FORMULA:
            raise TooLargeError
        return found

    @abstractmethod
    def new(self, forms: Forms) -> Closed | None:
        """The formula for a new system."""

    @abstractmethod
    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        """The formula for a system that has survived to `age`."""

    @abstractmethod
    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        """The value in balls. A quantity that is no function of time ignores `time`."""

    def transform(self, life: BallLifetime, s: arb) -> arb:
        """The value of the Laplace transform, if the quantity is `transformable`."""
        raise NotImplementedError

    def in_floats(self, pair: Function, density: Function, times: Rounded) -> Rounded:
        """A new system's values at many times, if its work is `EVALUATION`."""
        raise NotImplementedError

    def instead_of_formula(self, forms: Forms, age: sympy.Expr | None) -> Message:
        """What defines the result, where it has no closed form. Raises `TooLargeError`."""
        return described(f"no-closed-form.{self.quantity.name}", lifetime.RELIABILITY.symbol, forms.reliability)


class _Reliability(LifetimeMethod):
    def new(self, forms: Forms) -> Closed:
        return Closed(forms.reliability)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed:
        return Closed(ratio_of_survivors(forms.explicit(forms.reliability), age))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        if age is None:
            return life.alive(time)
        return arb(1) if time.is_zero() else life.alive(age + time) / life.alive(age)

    def transform(self, life: BallLifetime, s: arb) -> arb:
        return life.area(arb(0), 0, s)

    def in_floats(self, pair: Function, density: Function, times: Rounded) -> Rounded:
        return rounded(pair(times)[0])


class _Unreliability(LifetimeMethod):
    def new(self, forms: Forms) -> Closed:
        return Closed(forms.unreliability)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed:
        return Closed(minus(ONE, ratio_of_survivors(forms.explicit(forms.reliability), age)))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        if age is None:
            return life.pair(time)[1]
        if time.is_zero():
            return arb(0)
        alive, failed = life.pair(age)
        if failed < alive:
            return (life.pair(age + time)[1] - failed) / alive
        return 1 - life.alive(age + time) / alive

    def transform(self, life: BallLifetime, s: arb) -> arb:
        return (1 - s * life.area(arb(0), 0, s)) / s

    def in_floats(self, pair: Function, density: Function, times: Rounded) -> Rounded:
        return rounded(pair(times)[1])


class _Density(LifetimeMethod):
    def new(self, forms: Forms) -> Closed:
        return Closed(forms.density)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed:
        later, reliability = add(T, age), forms.explicit(forms.reliability)
        if isinstance(reliability, sympy.exp):
            return Closed(mul(at_time(forms.explicit(forms.hazard), later), ratio_of_survivors(reliability, age)))
        return Closed(over(at_time(forms.density, later), at_time(reliability, age)))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        return _per_survivor(life.density(_total_age(age, time)), life, age)

    def transform(self, life: BallLifetime, s: arb) -> arb:
        return life.alive(arb(0)) - s * life.area(arb(0), 0, s)

    def in_floats(self, pair: Function, density: Function, times: Rounded) -> Rounded:
        return rounded(density(times))


class _Hazard(LifetimeMethod):
    of_survivors = True

    def new(self, forms: Forms) -> Closed:
        return Closed(forms.hazard)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        return _at(forms, self.new(forms), add(T, age))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        now = _total_age(age, time)
        return _per_survivor(life.density(now), life, now)

    def in_floats(self, pair: Function, density: Function, times: Rounded) -> Rounded:
        return rounded(density(times)) / rounded(pair(times)[0])


class _Mean(LifetimeMethod):
    work = Work.INTEGRAL

    def new(self, forms: Forms) -> Closed | None:
        return _mean(forms)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        return _at(forms, _residual_life(forms), age)

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        return _moment(life, age, 0)


class _Variance(LifetimeMethod):
    work = Work.INTEGRAL

    def new(self, forms: Forms) -> Closed | None:
        return forms.variance() or _variance(_as_integral(forms, ZERO, 1), _mean(forms))

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        tail = forms.tail(1)
        half = tail.but(over(tail.expr, forms.reliability)) if tail and tail.expr != sympy.oo else tail
        return _at(forms, _variance(half or _as_integral(forms, T, 1), _residual_life(forms)), age)

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        half_square = _moment(life, age, 1)
        return INFINITE if half_square == INFINITE else 2 * half_square - _moment(life, age, 0) ** 2


class _ResidualLife(LifetimeMethod):
    work = Work.INTEGRAL
    of_survivors = True

    def new(self, forms: Forms) -> Closed | None:
        return _residual_life(forms)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        return _at(forms, _residual_life(forms), add(T, age))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        return _moment(life, _total_age(age, time), 0)


class _Quantile(LifetimeMethod):
    work = Work.ROOT

    def new(self, forms: Forms) -> Closed | None:
        return forms.time_at(share_kept(self.quantity), ONE)

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        found = forms.time_at(share_kept(self.quantity), at_time(forms.explicit(forms.reliability), age))
        if not found or found.expr in (ZERO, sympy.oo):
            return found
        return found.but(add(found.expr, neg(age)))

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        return searching.quantile(life, age, real(share_kept(self.quantity), {}))

    def instead_of_formula(self, forms: Forms, age: sympy.Expr | None) -> Message:
        if _is_short(forms.reliability):
            curve = forms.reliability if age is None else ratio_of_survivors(forms.reliability, arrange(age))
        elif age is None:
            curve = lifetime.RELIABILITY.symbol
        else:
            return self.quantity.sentence("no-closed-form.{}.long")
        return say("no-closed-form.quantile", equation=equal(curve, share_kept(self.quantity)))


class _Mode(LifetimeMethod):
    work = Work.PEAK

    def new(self, forms: Forms) -> Closed | None:
        return forms.mode()

    def aged(self, forms: Forms, age: sympy.Expr) -> Closed | None:
        found = forms.mode()
        if not found or found.expr in (ZERO, sympy.oo):
            return found
        rest = add(found.expr, neg(age))
        margins = [*found.margins, to_sympy(forms.naming.inline(rest))]
        return provided(rest, margins, None if found.margins and found.otherwise else ZERO)

    def value(self, life: BallLifetime, age: arb | None, time: arb) -> arb:
        return searching.mode(life, arb(0) if age is None else age)

    def instead_of_formula(self, forms: Forms, age: sympy.Expr | None) -> Message:
        return described("no-closed-form.mode", lifetime.DENSITY.symbol, forms.density)


_METHODS: dict[LifetimeQuantity, Callable[[LifetimeQuantity], LifetimeMethod]] = {
    lifetime.RELIABILITY: _Reliability,
    lifetime.UNRELIABILITY: _Unreliability,
    lifetime.DENSITY: _Density,
    lifetime.HAZARD: _Hazard,
    lifetime.MTTF: _Mean,
    lifetime.VARIANCE: _Variance,
    lifetime.MRL: _ResidualLife,
    lifetime.MEDIAN: _Quantile,
    lifetime.MODE: _Mode,
}


def method_of(quantity: LifetimeQuantity) -> LifetimeMethod:
    return _METHODS[quantity.family](quantity)


def share_kept(quantile: LifetimeQuantity) -> sympy.Rational:
    """The share of the systems that still work at a quantile."""
    assert isinstance(quantile, Quantile)
    return (100 - quantile.percent) / 100


def described(key: str, symbol: Label, curve: sympy.Expr) -> Message:
    """A sentence about a curve, with its formula if that is short."""
    return say(key, curve=equal(symbol, curve) if _is_short(curve) else symbol)


def _is_short(curve: sympy.Expr) -> bool:
    return shapes.size(curve) <= _LONGEST_EQUATION and not curve.has(Label)


def _total_age(age: arb | None, time: arb) -> arb:
    return time if age is None else age + time


def _per_survivor(value: arb, life: BallLifetime, age: arb | None) -> arb:
    return value if age is None or value == INFINITE else value / life.alive(age)


def _moment(life: BallLifetime, age: arb | None, power: int) -> arb:
    """The integral of x^power times the reliability of the survivors."""
    return _per_survivor(life.area(_total_age(age, arb(0)), power), life, age)


def _at(forms: Forms, found: Closed | None, time: sympy.Expr) -> Closed | None:
    return found and found.but(at_time(forms.explicit(found.expr), time))


def _mean(forms: Forms) -> Closed | None:
    return forms.moment(0) or _as_integral(forms, ZERO, 0)


def _residual_life(forms: Forms) -> Closed | None:
    return forms.mrl() or _as_integral(forms, T, 0)


def ratio_of_survivors(reliability: sympy.Expr, age: sympy.Expr) -> sympy.Expr:
    """R(t + age)/R(age)"""
    later, now = at_time(reliability, add(T, age)), at_time(reliability, age)
    if isinstance(later, sympy.exp) and isinstance(now, sympy.exp):
        return call(sympy.exp, shapes.add_positive_first(later.args[0], neg(now.args[0])))
    (top, divisor), (bottom, other) = shapes.over_and_under(later), shapes.over_and_under(now)
    return reduced(div(top, bottom) if divisor == other else div(later, now))


def _variance(half_square: Closed | None, mean: Closed | None) -> Closed | None:
    if not half_square or not mean or half_square.expr == sympy.oo:
        return half_square if half_square and half_square.expr == sympy.oo else None
    if mean.expr == sympy.oo:
        return mean
    difference = add(doubled(half_square.expr), neg(raised(mean.expr, 2)))
    return Closed(difference, half_square.margins or mean.margins, sympy.oo)


def _as_integral(forms: Forms, start: sympy.Expr, power: int) -> Closed | None:
    """The integral of (u − start)^power·R(u) from `start` on, over R(start)."""
    by_density = isinstance(forms, StatedForms) and forms.law.kind == "density" and not forms.law.has_closed_form
    body = forms.naming.inline(named := forms.density if by_density else forms.reliability)
    # An integral cannot hold named parts, and with many written out it would say less than R(t) does.
    if not is_integrable(body) or shapes.size(body) > min(_LONGEST_INTEGRAND, 2 * shapes.size(named)):
        return None
    body, variable, *limits = integral_in_time(body, start).args
    order = power + 1 if by_density else power
    weight = raised(add(variable, neg(start)), order)
    body = simplify_for_print(weight * to_sympy(body)) if by_density and start == 0 else mul(weight, body)
    integral = div(Integral(body, variable, *limits), sympy.Integer(order if by_density else 1))
    return Closed(integral if start == 0 else mul(over(ONE, forms.reliability), integral))
