"""Decimals in place of long fractions, for people to read. Programs get the exact formula."""

from decimal import Context, Decimal

import sympy

from symrel.algebra import shapes
from symrel.algebra.long_powers import LongPower
from symrel.algebra.names import S, T

_LONG_WHOLE = 10**12
_LONG_FRACTION = 10**8  # the numerator times the denominator
_PLAIN_DENOMINATOR = 100  # thirds and sixtieths are read at a glance
_MOST_NINES = 9
_MOST_ROUNDED_TERMS = 7


def with_decimals(expr: sympy.Expr, digits: int) -> sympy.Expr:
    """`expr` with all its fractions but the plainest rounded. It is for formulas where some `has_long_numbers`."""

    def rounded(part: sympy.Expr) -> sympy.Expr:
        number, top, bottom = _coefficient(part)
        if _is_long(number) or (number.q > _PLAIN_DENOMINATOR and not shapes.is_decimal(number)):
            above = shapes.mul(decimal_figure(number, digits), *map(rounded, top))
            return shapes.Ratio(above, shapes.mul(*map(rounded, bottom))) if bottom else above
        if not part.args or _keeps_its_numbers(part):
            return part
        shown = shapes.replace(part, {argument: rounded(argument) for argument in part.args})
        return _rounded_whole(part, digits) if shown != part and _is_surd(part) else shown

    return rounded(expr)


def has_long_numbers(expr: sympy.Expr) -> bool:
    """Whole numbers in a plain polynomial are counts, and are never too long."""
    if not expr.has(shapes.Ratio, T, S, shapes.Label) and all(x.is_Integer for x in expr.atoms(sympy.Rational)):
        return False
    parts = [expr]
    for part in parts:
        if _is_long(_coefficient(part)[0]):
            return True
        if isinstance(part, sympy.exp) and _is_awkward_rate(part.args[0]):
            return True
        parts += () if _keeps_its_numbers(part) else part.args
    return False


def is_wall_of_numbers(definition: sympy.Expr) -> bool:
    """Whether it is like a polynomial of high degree with long fractions, which says nothing even when rounded."""
    return len(shapes.terms_of(definition)) > _MOST_ROUNDED_TERMS and has_long_numbers(definition)


def decimal_figure(number: sympy.Rational, digits: int) -> sympy.Expr:
    """A rounded number. Near 1 it keeps digits of its distance from 1."""
    gap = _decimal(abs(abs(number) - 1), digits)
    zeros = -gap.adjusted() - 1
    if zeros > _MOST_NINES and 0 < number < 1:
        return shapes.add(sympy.S.One, shapes.neg(shapes.figure(gap)))
    return shapes.figure(_decimal(number, max(digits, zeros + 3)))


def _is_surd(expr: sympy.Expr) -> bool:
    """a + b√c or a ± b√c, in numbers alone."""
    if not isinstance(expr, shapes.Terms) or len(expr.args) != 2:
        return False
    first, second = (_coefficient(_unsigned(term)) for term in expr.args)
    roots, others = second[1], [*first[1], *first[2], *second[2]]
    return not others and len(roots) == 1 and bool(roots[0].is_Pow and roots[0].base.is_positive and roots[0].is_number)


def _unsigned(term: sympy.Expr) -> sympy.Expr:
    return term.args[0] if isinstance(term, shapes.PlusMinus) else shapes.split_sign(term)[1]


def _rounded_whole(surd: sympy.Expr, digits: int) -> sympy.Expr:
    """Its terms may nearly cancel, as in the slow root of a stiff chain: rounded apart, they would lose it."""
    if surd.has(shapes.PlusMinus):
        return surd
    return decimal_figure(sympy.Rational(sympy.N(shapes.plain(surd), digits + 20, maxn=1000)), digits)


def _decimal(number: sympy.Rational, digits: int) -> Decimal:
    return Context(prec=digits).divide(number.p, number.q)


def _keeps_its_numbers(expr: sympy.Expr) -> bool:
    """A rounded base would not survive its exponent, and indices and sizes are whole."""
    return isinstance(expr, LongPower | shapes.Applied) or (expr.is_Pow and expr.base.is_Rational)


def _is_long(number: sympy.Rational) -> bool:
    if number.q == 1:
        return bool(abs(number.p) >= _LONG_WHOLE)
    return not shapes.is_decimal(number) and abs(number.p) * number.q >= _LONG_FRACTION


def _is_awkward_rate(exponent: sympy.Expr) -> bool:
    """157t/3750, but not t/8000, which shows a mean time."""
    number = _coefficient(shapes.split_sign(exponent)[1])[0]
    return abs(number.p) > 1 and number.q > _PLAIN_DENOMINATOR and not shapes.is_decimal(number)


def _coefficient(expr: sympy.Expr) -> tuple[sympy.Rational, list[sympy.Expr], list[sympy.Expr]]:
    """The number in a product or a fraction, and the other factors above and below."""
    number = sympy.S.One
    sides: tuple[list[sympy.Expr], list[sympy.Expr]] = ([], [])
    for power, side, others in zip(
        (1, -1), expr.args if isinstance(expr, shapes.Ratio) else (expr,), sides, strict=False
    ):
        for factor in side.args if isinstance(side, shapes.Factors) else (side,):
            if factor.is_Rational:
                number *= factor**power
            else:
                others.append(factor)
    return number, *sides
