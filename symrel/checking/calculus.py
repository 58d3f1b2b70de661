"""Derivatives, integrals and limits of held formulas. Integrals and limits reach exponential polynomials."""

from collections.abc import Iterator
from functools import cache

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import FUNCTIONS
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Factors, Minus, OverRoots, Ratio, Terms, add, call, mul, neg, raised
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.checking.nodes import written_out
from symrel.checking.normal import Algebra, Monomial
from symrel.checking.points import ComparisonDomain, value_at
from symrel.errors import OutOfReachError

_HIGHEST_DEGREE = 20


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
    expr: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr, ground: ComparisonDomain
) -> sympy.Expr:
    primitives = []
    for coefficient, degree, rest, rate in _modes(expr, x, ground):
        if rate == 0:
            terms = (
                mul(sympy.Integer(-1) ** k / sympy.factorial(k + 1), raised(x, k + 1), slope)
                for k, slope in enumerate(_slopes(coefficient, degree, x))
            )
        else:
            terms = (
                Ratio(mul(sympy.Integer(-1) ** k, slope), raised(rate, k + 1))
                for k, slope in enumerate(_slopes(coefficient, degree, x))
            )
        primitives.append((mul(add(*terms), rest), rate))
    if end is sympy.oo:
        if not all(_decays(rate, ground) for _, rate in primitives):
            return sympy.oo
        return neg(shapes.replace(add(*(primitive for primitive, _ in primitives)), {x: start}))
    whole = add(*(primitive for primitive, _ in primitives))
    return add(shapes.replace(whole, {x: end}), neg(shapes.replace(whole, {x: start})))


def transform(expr: sympy.Expr, ground: ComparisonDomain) -> sympy.Expr:
    """The Laplace transform of a function of t."""
    terms = (
        Ratio(mul(slope, rest), raised(add(S, neg(rate)), k + 1))
        for coefficient, degree, rest, rate in _modes(expr, T, ground)
        for k, slope in enumerate(_slopes(coefficient, degree, T))
    )
    return shapes.replace(add(*terms), {T: sympy.S.Zero})


def limit(expr: sympy.Expr, x: sympy.Symbol, end: sympy.Expr, ground: ComparisonDomain) -> sympy.Expr:
    try:
        algebra = Algebra([expr], ground.positive)
        ratio = algebra.rational(expr)
    except (TooLargeError, ZeroDivisionError):
        raise BeyondCalculusError from None
    if end is not sympy.oo:
        return shapes.replace(expr if ratio is None else algebra.expression([(Monomial(), ratio)]), {x: end})
    if ratio is not None and x == S:
        top, bottom = ratio.in_s()
        lead = top.coefficients()[-1] if top and top.degree == bottom.degree else ratio.field.zero
        return sympy.oo if top.degree > bottom.degree else algebra.expression([(Monomial(), lead)])
    lasting = [mode for mode in _modes(expr, x, ground) if not _decays(mode[3], ground)]
    if any(degree or rate != 0 for _, degree, _, rate in lasting):
        raise BeyondCalculusError
    return add(*(mul(coefficient, rest) for coefficient, _, rest, _ in lasting))


def _slopes(polynomial: sympy.Expr, degree: int, x: sympy.Symbol) -> Iterator[sympy.Expr]:
    yield polynomial
    for _ in range(degree):
        yield (polynomial := sympy.diff(shapes.plain(polynomial), x))


def _decays(rate: sympy.Expr, ground: ComparisonDomain) -> bool:
    values = [value_at(rate, point) for point in ground.points.first(4)]
    signs = {acb(value).real < 0 for value in values if value is not None}
    if len(signs) != 1:
        raise BeyondCalculusError
    return signs.pop()


def _modes(
    expr: sympy.Expr, x: sympy.Symbol, ground: ComparisonDomain
) -> list[tuple[sympy.Expr, int, sympy.Expr, sympy.Expr]]:
    """Each term as a polynomial in x, its degree, a multiple of e^(rx), and r."""
    try:
        algebra = Algebra([expr, x], ground.positive)
        top, bottom = algebra.of(expr)
        index = algebra.field.generators.index(x)

        def degree(value: Frac) -> int:
            if value.bottom.degrees()[index] > 0 or value.top.degrees()[index] > _HIGHEST_DEGREE:
                raise BeyondCalculusError
            return int(value.top.degrees()[index])

        def is_constant(monomial: Monomial) -> bool:
            return not any(map(degree, monomial.radicands)) and not any(p.expr.has(x) for p, _ in monomial.opaque)

        modes = []
        for monomial, coefficient in top.items():
            linear = all(degree(c) <= 1 and is_constant(m) and not m.exponent for m, c in monomial.exponent)
            if bottom != algebra.one or not linear or not is_constant(monomial):
                raise BeyondCalculusError
            slopes = ((m, algebra.field.ratio(c.top.derivative(index), c.bottom)) for m, c in monomial.exponent)
            polynomial, rest = (
                algebra.expression([x]) for x in ((Monomial(), coefficient), (monomial, algebra.field.one))
            )
            modes.append((polynomial, degree(coefficient), rest, algebra.expression(x for x in slopes if x[1])))
    except (TooLargeError, ZeroDivisionError):
        raise BeyondCalculusError from None
    return modes
