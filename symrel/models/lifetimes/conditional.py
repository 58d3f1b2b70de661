"""The formula of each quantity, for a new system or for one that has survived to an age."""

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import add, arrange, call, div, mul, neg, raised
from symrel.models.lifetimes.area import Area, area, is_integrable
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, provided
from symrel.models.lifetimes.families import StatedForms
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.laws import TWO
from symrel.models.lifetimes.writing import at_time, doubled, minus, over, reduced, simplify_for_print, to_sympy
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MRL, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE

IN_TIME = (RELIABILITY, UNRELIABILITY, DENSITY, HAZARD)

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
    if name == MEDIAN:
        return forms.time_at(sympy.S.Half)
    if name == MODE:
        return forms.mode()
    if name == MRL:
        return forms.mrl() or _as_integral(forms, T, 0)
    if name == MTTF:
        return forms.moment(0) or _as_integral(forms, ZERO, 0)
    return forms.variance() or _variance(_as_integral(forms, ZERO, 1), _new(forms, MTTF))


def _aged(forms: Forms, name: str, age: sympy.Expr) -> Closed | None:
    later, reliability = add(T, age), forms.explicit(forms.reliability)
    if name in (RELIABILITY, UNRELIABILITY):
        share = ratio_of_survivors(reliability, age)
        return Closed(share if name == RELIABILITY else minus(ONE, share))
    if name == DENSITY:
        if isinstance(reliability, sympy.exp):
            return Closed(mul(at_time(forms.explicit(forms.hazard), later), ratio_of_survivors(reliability, age)))
        return Closed(over(at_time(forms.density, later), at_time(reliability, age)))
    if name in (HAZARD, MRL, MTTF):
        found = _new(forms, HAZARD if name == HAZARD else MRL)
        return found and found.but(at_time(forms.explicit(found.expr), age if name == MTTF else later))
    if name == VARIANCE:
        tail = forms.tail(1)
        half = tail.but(over(tail.expr, forms.reliability)) if tail and tail.expr != sympy.oo else tail
        found = _variance(half or _as_integral(forms, T, 1), _new(forms, MRL))
        return found and found.but(at_time(forms.explicit(found.expr), age))
    found = forms.time_at(div(at_time(reliability, age), TWO)) if name == MEDIAN else forms.mode()
    if not found or found.expr in (ZERO, sympy.oo):
        return found
    rest = add(found.expr, neg(age))
    if name == MEDIAN:
        return found.but(rest)
    return provided(rest, [*found.margins, to_sympy(forms.naming.inline(rest))], ZERO)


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
    body, variable, *limits = area(body, start).args
    order = power + by_density
    weight = raised(add(variable, neg(start)), order)
    body = simplify_for_print(weight * to_sympy(body)) if by_density and start == 0 else mul(weight, body)
    integral = div(Area(body, variable, *limits), sympy.Integer(order if by_density else 1))
    return Closed(integral if start == 0 else mul(over(ONE, forms.reliability), integral))
