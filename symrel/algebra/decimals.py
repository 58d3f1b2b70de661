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
        return shapes.replace(part, {argument: rounded(argument) for argument in part.args})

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
