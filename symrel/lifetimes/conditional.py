"""The formula of each quantity, for a new system or for one that has survived to an age."""

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import add, arrange, call, div, mul, neg, raised
from symrel.lifetimes.area import Area, area, is_integrable
from symrel.lifetimes.calculus import ONE, ZERO, Closed, provided
from symrel.lifetimes.families import StatedForms
from symrel.lifetimes.forms import Forms
from symrel.lifetimes.laws import TWO
from symrel.lifetimes.writing import doubled, loose, minus, neat, over, put, reduced

IN_TIME = ("reliability", "unreliability", "density", "hazard")

_LONGEST_INTEGRAND = 150
_LONGEST_FORMULA = 2500


def closed_form(forms: Forms, name: str, age: sympy.Expr | None) -> Closed | None:
    """The formula, which may be an integral, or None where only an equation says it. Raises `TooLargeError`."""
    found = _new(forms, name) if age is None or forms.is_memoryless else _aged(forms, name, arrange(age))
    if found and shapes.size(found.expr) > _LONGEST_FORMULA:
        raise TooLargeError
    return found


def _new(forms: Forms, name: str) -> Closed | None:
    if name in IN_TIME:
        return Closed(getattr(forms, name))
    if name == "median":
        return forms.time_at(sympy.S.Half)
    if name == "mode":
        return forms.mode()
    if name == "mrl":
        return forms.mrl() or _as_integral(forms, T, 0)
    if name == "mttf":
        return forms.moment(0) or _as_integral(forms, ZERO, 0)
    return forms.variance() or _variance(_as_integral(forms, ZERO, 1), _new(forms, "mttf"))


def _aged(forms: Forms, name: str, age: sympy.Expr) -> Closed | None:
    later, reliability = add(T, age), forms.explicit(forms.reliability)
    if name in ("reliability", "unreliability"):
        share = ratio_of_survivors(reliability, age)
        return Closed(share if name == "reliability" else minus(ONE, share))
    if name == "density":
        if isinstance(reliability, sympy.exp):
            return Closed(mul(put(forms.explicit(forms.hazard), later), ratio_of_survivors(reliability, age)))
        return Closed(over(put(forms.density, later), put(reliability, age)))
    if name in ("hazard", "mrl", "mttf"):
        found = _new(forms, "hazard" if name == "hazard" else "mrl")
        return found and found.but(put(forms.explicit(found.expr), age if name == "mttf" else later))
    if name == "variance":
        tail = forms.tail(1)
        half = tail.but(over(tail.expr, forms.reliability)) if tail and tail.expr != sympy.oo else tail
        found = _variance(half or _as_integral(forms, T, 1), _new(forms, "mrl"))
        return found and found.but(put(forms.explicit(found.expr), age))
    found = forms.time_at(div(put(reliability, age), TWO)) if name == "median" else forms.mode()
    if not found or found.expr in (ZERO, sympy.oo):
        return found
    rest = add(found.expr, neg(age))
    if name == "median":
        return found.but(rest)
    return provided(rest, [*found.margins, loose(forms.naming.inline(rest))], ZERO)


def ratio_of_survivors(reliability: sympy.Expr, age: sympy.Expr) -> sympy.Expr:
    """R(t + age)/R(age)"""
    later, now = put(reliability, add(T, age)), put(reliability, age)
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
    body, variable, *limits = area(body, start).args
    order = power + by_density
    weight = raised(add(variable, neg(start)), order)
    body = neat(weight * loose(body)) if by_density and start == 0 else mul(weight, body)
    integral = div(Area(body, variable, *limits), sympy.Integer(order if by_density else 1))
    return Closed(integral if start == 0 else mul(over(ONE, forms.reliability), integral))
