"""Derivatives, integrals and limits of typed formulas. Integrals and limits work on the terms of the normal form."""

from functools import cache
from typing import TypeAlias

import sympy
from flint import acb

from symrel.algebra import shapes, textbook
from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.cases import Cases
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Factors, Minus, OverRoots, Ratio, Terms, add, call, mul, neg, raised
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.checking.identity import compare
from symrel.checking.nodes import written_out
from symrel.checking.normal import PLAIN, Monomial, NormalForms
from symrel.checking.points import ComparisonDomain, value_at
from symrel.errors import OutOfReachError

_HIGHEST_DEGREE = 20
_MOST_POLES = 6

Term: TypeAlias = tuple[list[sympy.Expr], sympy.Expr, sympy.Expr]


class BeyondCalculusError(OutOfReachError):
    """A derivative, an integral or a limit that this module cannot take."""

    def __init__(self) -> None:
        super().__init__(
            "It needs a derivative, an integral or a limit that symrel cannot take. Write the result of that step."
        )


def derivative(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    @cache
    def slope(node: sympy.Expr) -> sympy.Expr:
        if not node.has(x):
            return sympy.S.Zero
        if node == x:
            return sympy.S.One
        parts = node.args
        if isinstance(node, Terms | sympy.Add):
            return add(*map(slope, parts))
        if isinstance(node, Minus):
            return neg(slope(parts[0]))
        if isinstance(node, Factors | sympy.Mul):
            return add(*(mul(*parts[:k], slope(part), *parts[k + 1 :]) for k, part in enumerate(parts)))
        if isinstance(node, Ratio):
            return Ratio(add(slope(parts[0]), neg(mul(node, slope(parts[1])))), parts[1])
        if isinstance(node, Cases) and parts[0] == x:
            return Cases(*(slope(part) if k % 2 else part for k, part in enumerate(parts)))
        if isinstance(node, OverRoots) and not parts[0].has(x):
            return OverRoots(*parts[:2], slope(parts[2]))
        if node.is_Pow:
            lower = node.exp - 1 if node.exp.is_Rational else add(node.exp, sympy.S.NegativeOne)
            by_base = mul(node.exp, raised(node.base, lower), slope(node.base))
            return add(by_base, mul(node, sympy.log(node.base, evaluate=False), slope(node.exp)))
        if (terms := written_out(node)) is not None:
            return slope(terms)
        if any(part.has(x) for part in parts[:-1]):
            raise BeyondCalculusError
        return mul(_outer_slope(node), slope(parts[-1]))

    return slope(expr)


def _outer_slope(node: sympy.Expr) -> sympy.Expr:
    """The derivative of a function in its last argument."""
    u, dummy = node.args[-1], sympy.Dummy()
    if isinstance(node, UpperGamma | LowerGamma):
        integrand = mul(raised(u, add(node.args[0], sympy.S.NegativeOne)), call(sympy.exp, neg(u)))
        return neg(integrand) if isinstance(node, UpperGamma) else integrand
    if isinstance(node, Normal):
        return shapes.replace(sympy.exp(-(dummy**2) / 2) / sympy.sqrt(2 * sympy.pi), {dummy: u})
    if node.func not in FUNCTIONS or node.func is sympy.gamma:
        raise BeyondCalculusError
    return shapes.replace(node.func(dummy).diff(dummy), {dummy: u})


def integral(
    expr: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, domain: ComparisonDomain
) -> sympy.Expr:
    terms = _terms(expr, x, domain)
    whole = add(*(_primitive(polynomial, rest, rate, x) for polynomial, rest, rate in terms))
    at_start = neg(shapes.replace(whole, {x: start}))
    if end is sympy.oo:
        return at_start if all(_decays(rate, domain) for _, _, rate in terms) else sympy.oo
    return add(shapes.replace(whole, {x: end}), at_start)


def transform(expr: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    """The Laplace transform of a function of t: e^(−st) lowers each rate by s, and is 1 at t = 0."""
    parts = (_primitive(polynomial, rest, add(rate, neg(S)), T) for polynomial, rest, rate in _terms(expr, T, domain))
    return neg(shapes.replace(add(*parts), {T: sympy.S.Zero}))


def inverse_transform(expr: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    value = NormalForms([expr], domain.positive).rational(expr)
    if value is None or limit(expr, S, sympy.oo, domain) != 0 or value.in_s()[1].degree > _MOST_POLES:
        raise BeyondCalculusError
    naming = Naming.beside(domain.parameters.known)
    return textbook.formula([ExponentialPolynomial(value)], naming, {}).inlined[0] if value else sympy.S.Zero


def _primitive(polynomial: list[sympy.Expr], rest: sympy.Expr, rate: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
    """An antiderivative of one term, by parts."""
    signed = [mul(sympy.Integer(-1) ** k, slope) for k, slope in enumerate(polynomial)]
    if rate == 0:
        return mul(add(*(mul(1 / sympy.factorial(n), raised(x, n), c) for n, c in enumerate(signed, 1))), rest)
    return mul(add(*(Ratio(c, raised(rate, n)) for n, c in enumerate(signed, 1))), rest)


def limit(expr: sympy.Expr, x: sympy.Symbol, end: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    try:
        forms = NormalForms([expr], domain.positive)
        ratio = forms.rational(expr)
    except (TooLargeError, ZeroDivisionError):
        raise BeyondCalculusError from None
    if end is not sympy.oo:
        return _at(expr if ratio is None else forms.expression([(PLAIN, ratio)]), x, end, domain)
    if ratio is not None and x == S:
        top, bottom = ratio.in_s()
        lead = top.coefficients()[-1] if top and top.degree == bottom.degree else ratio.field.zero
        return sympy.oo if top.degree > bottom.degree else forms.expression([(PLAIN, lead)])
    if isinstance(expr, Minus):
        return neg(limit(expr.args[0], x, end, domain))
    if isinstance(expr, Ratio) and expr.args[1].has(x):
        return _ratio_at_infinity(_terms(expr.args[0], x, domain), _terms(expr.args[1], x, domain), domain)
    lasting = [term for term in _terms(expr, x, domain) if not _decays(term[2], domain)]
    if any(len(polynomial) > 1 or rate != 0 for polynomial, _, rate in lasting):
        raise BeyondCalculusError
    return add(*(mul(polynomial[0], rest) for polynomial, rest, _ in lasting))


def _at(expr: sympy.Expr, x: sympy.Symbol, end: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    """The value at a point, by l'Hôpital's rule where a difference quotient gives 0/0."""
    if not expr.has(x) or not isinstance(expr, Ratio | Factors | Terms | Minus):
        return shapes.replace(expr, {x: end})
    parts = [_at(part, x, end, domain) for part in expr.args]
    if isinstance(expr, Ratio) and parts[1] == 0 and compare(parts[0], sympy.S.Zero, domain).same:
        parts = [shapes.replace(derivative(part, x), {x: end}) for part in expr.args]
    return expr.func(*parts)


def _ratio_at_infinity(top: list[Term], bottom: list[Term], domain: ComparisonDomain) -> sympy.Expr:
    """The limit of a quotient of sums of exponentials is that of their slowest terms."""

    def slowest(terms: list[Term]) -> tuple[sympy.Expr, int, sympy.Expr]:
        rate = terms[0][2] if terms else sympy.S.Zero
        for _, _, other in terms:
            rate = other if other != rate and _decays(add(rate, neg(other)), domain) else rate
        kept = [(polynomial, rest) for polynomial, rest, other in terms if other == rate]
        length = max((len(polynomial) for polynomial, _ in kept), default=1)
        return rate, length, add(*(mul(x[-1], rest) for x, rest in kept if len(x) == length))

    (rate, length, above), (other_rate, other_length, below) = slowest(top), slowest(bottom)
    is_level = compare(rate, other_rate, domain).same
    if length < other_length if is_level else _decays(add(rate, neg(other_rate)), domain):
        return sympy.S.Zero
    if not is_level or length > other_length:
        raise BeyondCalculusError
    return shapes.replace(Ratio(above, below), {T: sympy.S.Zero})


def _decays(rate: sympy.Expr, domain: ComparisonDomain) -> bool:
    values = [value_at(rate, point) for point in domain.points.first(4)]
    signs = {acb(value).real < 0 for value in values if value is not None}
    if len(signs) != 1:
        raise BeyondCalculusError
    return signs.pop()


def _terms(expr: sympy.Expr, x: sympy.Symbol, domain: ComparisonDomain) -> list[Term]:
    """The terms of the normal form. Each is a polynomial in x with its derivatives, a multiple of e^(rx), and r."""
    try:
        forms = NormalForms([expr, x], domain.positive)
        top, bottom = forms.of(expr)
        index = forms.field.generators.index(x)

        def degree(value: Frac) -> int:
            if value.bottom.degrees()[index] > 0 or value.top.degrees()[index] > _HIGHEST_DEGREE:
                raise BeyondCalculusError
            return int(value.top.degrees()[index])

        def is_constant(monomial: Monomial) -> bool:
            return not any(map(degree, monomial.radicands)) and not any(p.expr.has(x) for p, _ in monomial.opaque)

        terms = []
        for monomial, coefficient in top.items():
            linear = all(degree(c) <= 1 and is_constant(m) and not m.exponent for m, c in monomial.exponent)
            if bottom != forms.one or not linear or not is_constant(monomial):
                raise BeyondCalculusError
            slopes = ((m, forms.field.ratio(c.top.derivative(index), c.bottom)) for m, c in monomial.exponent)
            polynomial = [forms.expression([(PLAIN, coefficient)])]
            for _ in range(degree(coefficient)):
                polynomial.append(sympy.diff(shapes.plain(polynomial[-1]), x))
            rest = forms.expression([(monomial, forms.field.one)])
            terms.append((polynomial, rest, forms.expression((m, c) for m, c in slopes if c)))
    except (TooLargeError, ZeroDivisionError):
        raise BeyondCalculusError from None
    return terms
