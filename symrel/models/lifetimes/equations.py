"""The equations of a quantile and of a mode, solved in closed form where they have a known structure."""

import math

import sympy
from flint import ctx, fmpq_poly

from symrel.algebra import shapes
from symrel.algebra.balls import rational, roots
from symrel.algebra.digits import precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, Series, provided, series
from symrel.models.lifetimes.writing import as_positive, cancelled, factors, positive_power, sure_sign
from symrel.numerics.arithmetics import real

_HIGHEST_DEGREE = 130
_HIGHEST_NAMED_DEGREE = 10
_MOST_LOST_FOR_A_SIGN = 2000

# The only positive solution, and what must be positive for it to exist. A margin of −1 says that there is none.
Solution = tuple[sympy.Expr, list[sympy.Expr]]
_NONE: Solution = (ZERO, [-ONE])


def time_at(reliability: sympy.Expr, level: sympy.Expr, naming: Naming) -> Closed | None:
    """The time at which R(t) falls to `level`."""
    found = _solved(reliability, level, naming) if reliability.has(T) else _NONE
    if found is None or (closed := provided(*found)):
        return found and closed
    # R starts below the level, or never comes down to it.
    first = sure_sign(reliability.xreplace({T: ZERO}) - level)
    if first is None:
        return None
    return Closed(sympy.oo if first > 0 else ZERO)


def stationary(density: sympy.Expr, naming: Naming) -> Closed | None:
    """The mode of a density that turns at most once. One that turns must peak there, since it ends by falling."""
    slope = density.diff(T)
    if (terms := series(slope)) is not None:
        found = _zero_of(terms, naming)
    else:
        try:
            turning = [x for x, count in factors(slope / density) if count % 2 and x.has(T) and not sure_sign(x)]
        except (TooLargeError, ZeroDivisionError):
            return None
        if len(turning) > 1:
            return None
        found = _solved(turning[0], ZERO, naming) if turning else _NONE
    if found is None:
        return None
    if terms and all(p == 0 for p, _ in terms) and _vanishes(density.xreplace({T: ZERO})):
        return Closed(found[0]) if found != _NONE else None  # it rises from 0, so it does turn
    return provided(*found, ZERO)


def _vanishes(expr: sympy.Expr) -> bool:
    try:
        return bool(cancelled(expr) == 0)
    except (TooLargeError, ZeroDivisionError):
        return False


def _solved(expr: sympy.Expr, target: sympy.Expr, naming: Naming) -> Solution | None:
    """Undo the operations around t one by one, until what is left is t or a short sum."""
    if expr == T:
        return target, [_simpler_margin(target)]
    inner, margins = [part for part in expr.args if part.has(T)], []
    if len(inner) != 1 or isinstance(expr, shapes.Shape):
        terms = series(expr - target)
        return None if terms is None else _zero_of(terms, naming)
    rest = [part for part in expr.args if not part.has(T)]
    if expr.is_Add or expr.is_Mul:
        target = target - sympy.Add(*rest) if expr.is_Add else target / sympy.Mul(*rest)
    elif isinstance(expr, sympy.log):
        target = sympy.exp(target)
    elif sure_sign(target) in (0, -1):
        return _NONE if isinstance(expr, sympy.exp) else None
    elif isinstance(expr, sympy.exp) or (expr.is_Pow and expr.exp.has(T)):
        margins, target = [target], _logarithm(target) / sympy.log(expr.as_base_exp()[0])
    elif expr.is_Pow and _stays_positive(expr.base):
        margins, target = [target], _root(target, expr.exp)
    else:
        return None
    found = _solved(inner[0], target, naming)
    return found and (found[0], [*map(_simpler_margin, margins), *found[1]])


def _stays_positive(base: sympy.Expr) -> bool:
    """Whether a power can be undone by its positive root, as in (1 − e⁻ˣ)ⁿ."""
    point = dict.fromkeys(base.free_symbols, sympy.Rational(7, 10))
    return not any(real(base, {**point, T: sympy.Integer(10) ** k}) < 0 for k in range(-12, 13, 3))


def _root(value: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
    if (
        value.is_Rational
        and value.p == 1
        and power.is_Rational
        and power > 0
        and not (value ** (1 / power)).is_Rational
    ):
        # sympy would write 2^(−1/3) as 2^(2/3)/2.
        return shapes.Factors(shapes.raised(1 / value, shapes.arrange(-1 / power)))
    return positive_power(value, 1 / power)


def _logarithm(value: sympy.Expr) -> sympy.Expr:
    number, rest = value.as_independent(sympy.exp, as_Add=False)
    if isinstance(rest, sympy.exp):
        return _logarithm(number) + rest.args[0]
    if value.is_Rational and value < 1:
        return -sympy.log(1 / value)
    return sympy.log(value)


def _simpler_margin(margin: sympy.Expr) -> sympy.Expr:
    """Something shorter with the same sign: b − a for ln(b/a)/b."""
    if not margin.free_symbols:
        return ONE if _is_positive(margin) else -ONE
    margin = margin.replace(lambda x: isinstance(x, shapes.Factors), lambda x: shapes.plain(x))
    found = ONE
    for factor in sympy.Mul.make_args(sympy.factor_terms(sympy.together(margin))):
        base, exponent = factor.as_base_exp()
        if sign := sure_sign(factor):
            found *= sign
        elif (factor + 1).is_Pow and (factor + 1).base.is_Rational and (factor + 1).base > 1:
            found *= _simpler_margin((factor + 1).exp)
        elif isinstance(factor, sympy.log):
            found *= _simpler_margin(factor.args[0] - 1)
        elif exponent.is_Integer:  # any other power is positive where it exists, which an earlier margin sees to
            found *= base ** (exponent % 2)
    return found


def _is_positive(number: sympy.Expr) -> bool:
    """Far in a tail, the sign may show only at a high precision. One that never does is that of 0."""
    for precision in precisions(0, _MOST_LOST_FOR_A_SIGN):
        with ctx.workprec(precision):
            value = real(number, {})
        if value > 0 or value <= 0:
            break
    return bool(value > 0)


def _zero_of(terms: Series, naming: Naming) -> Solution | None:
    if len({sure_sign(c) for c in terms.values()}) == 1 and sure_sign(next(iter(terms.values()))):
        return _NONE
    if len({decays for _, decays in terms}) == 1:
        return _zero_of_powers({p: c for (p, _), c in terms.items()})
    shapes_of_time = {shape for _, decays in terms for shape, _ in decays}
    if len({p for p, _ in terms}) != 1 or len(shapes_of_time) != 1:
        return None
    (shape,) = shapes_of_time
    found = _zero_of_exponentials({dict(decays).get(shape, ZERO): c for (_, decays), c in terms.items()}, naming)
    return found and (positive_power(found[0], 1 / shape) if found != _NONE else ZERO, found[1])


def _zero_of_powers(terms: dict[sympy.Expr, sympy.Expr]) -> Solution | None:
    """Σ c·tᵖ = 0, with two terms or as a quadratic."""
    first = next(iter(terms))
    if len(terms) == 2:
        (p, a), (q, b) = sorted(terms.items(), key=lambda term: sure_sign(term[0] - first) or 0)
        ratio = _lowest_terms(-a / b)
        return _root(ratio, q - p), [_simpler_margin(ratio)]
    if len(terms) != 3 or not all((p - first).is_Rational for p in terms):
        return None
    (low, c), (middle, b), (high, a) = sorted(terms.items(), key=lambda term: term[0] - first)
    sign = sure_sign(a)
    if high - middle != middle - low or not sign or sure_sign(b) != sign:
        return None
    a, b, c = a * sign, b * sign, c * sign
    discriminant = as_positive(sympy.sqrt(sympy.factor_terms(sympy.expand_mul(b**2 - 4 * a * c))))
    return _root((discriminant - b) / (2 * a), middle - low), [_simpler_margin(-c)]


def _lowest_terms(expr: sympy.Expr) -> sympy.Expr:
    try:
        return cancelled(expr)
    except (TooLargeError, ZeroDivisionError):
        return expr


def _zero_of_exponentials(terms: dict[sympy.Expr, sympy.Expr], naming: Naming) -> Solution | None:
    """Σ c·e^(−at) = 0, with two terms or as a polynomial in one exponential."""
    if len(terms) == 2:
        (slow, a), (fast, b) = sorted(terms.items(), key=lambda term: sympy.default_sort_key(term[0]))
        if (gap := _lowest_terms(fast - slow)).could_extract_minus_sign():
            a, b, gap = b, a, -gap
        ratio = _lowest_terms(-b / a)
        if sure_sign(ratio) in (0, -1):
            return _NONE
        return _logarithm(ratio) / gap, [_simpler_margin(ratio), _simpler_margin((ratio - 1) / gap)]
    (origin, weight), (other, _), *_ = terms.items()
    steps = [_lowest_terms((rate - origin) / (other - origin)) for rate in terms]
    weights = [_lowest_terms(c / weight) for c in terms.values()]
    if not all(x.is_Rational for x in (*steps, *weights)) or not (sign := sure_sign(_lowest_terms(other - origin))):
        return None
    unit = sign * sympy.Rational(math.gcd(*(x.p for x in steps)), math.lcm(*(x.q for x in steps)))
    lowest = min(step / unit for step in steps)
    powers = {int(step / unit - lowest): rational(c) for step, c in zip(steps, weights, strict=True)}
    if max(powers) > _HIGHEST_DEGREE:
        return None
    x = _root_below_one(fmpq_poly([powers.get(k, 0) for k in range(max(powers) + 1)]), naming)
    if x is None or x == 0:
        return None if x is None else _NONE
    return -_logarithm(x) / _lowest_terms(unit * (other - origin)), []


def _root_below_one(polynomial: fmpq_poly, naming: Naming) -> sympy.Expr | None:
    """The only point between 0 and 1 where a polynomial changes sign; 0 if there is none."""
    found = [
        (factor, index)
        for factor, count in polynomial.factor()[1]
        if count % 2 and factor(0) != 0 and factor(1) != 0
        for index, root in enumerate(roots(factor.coeffs()))
        if root.imag.is_zero() and not (root.real < 0 or root.real > 1)
    ]
    if len(found) != 1:
        return None if found else ZERO
    factor, index = found[0]
    c = [sympy.Integer(int(x)) for x in factor.numer().coeffs()]
    if len(c) <= 3:
        return (
            -c[0] / c[1]
            if len(c) == 2
            else (-c[1] + (2 * index - 1) * sympy.sqrt(c[1] ** 2 - 4 * c[0] * c[2])) / (2 * c[2])
        )
    if not any(c[1:-1]):
        return _root(-c[0] / c[-1], sympy.Integer(len(c) - 1))
    if len(c) - 1 > _HIGHEST_NAMED_DEGREE:
        return None
    x = shapes.label(next((stem for stem in "xyzw" if stem not in naming.taken), "xi"))
    written = shapes.add(*(shapes.mul(c[k], shapes.raised(x, k)) for k in reversed(range(len(c)))))
    return naming.define("rho", shapes.Root(written, x, sympy.Integer(index)))
