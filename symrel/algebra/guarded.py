"""Arithmetic on users' expressions that refuses, before any work, what would explode."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from symrel.algebra.long_powers import LongPower, may_be_long
from symrel.errors import InputError, quoted

MOST_DIGITS = 2000
LARGEST_EXPONENT = 1000
MOST_NODES = 20_000
_LARGEST_LOGARITHM = 2 * MOST_DIGITS
_LARGEST_ARGUMENT = {
    sympy.gamma: 500,
    sympy.erfc: 60,
    sympy.log: math.inf,
    sympy.atan: math.inf,
}

_NOT_FINITE = tuple(map(type, (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo)))


def exact(number: Any) -> sympy.Rational:
    """The rational that a number means as it is written: 1.2 is 6/5."""
    if isinstance(number, int | Fraction):
        return bounded(sympy.Rational(number.numerator, number.denominator))
    if isinstance(number, sympy.Float) and number == sympy.Float(float(number)):
        number = float(number)
    try:
        decimal = Decimal(str(number))
    except ArithmeticError:
        raise InputError(f"{quoted(number)} is not a number within reach. Write one such as 1.5e-4.") from None
    if not decimal.is_finite():
        raise InputError(f"{number} is not a finite number. Give a finite one.")
    if abs(decimal.adjusted()) + len(decimal.as_tuple().digits) > MOST_DIGITS:
        raise _too_large()
    return sympy.Rational(*decimal.as_integer_ratio())


def bounded(expr: sympy.Expr) -> sympy.Expr:
    """`expr`, once it is seen to be finite and of a workable size."""
    for count, node in enumerate(sympy.preorder_traversal(expr) if expr.args else (expr,)):
        if count > MOST_NODES:
            raise InputError(f"the formula grows past {MOST_NODES} parts. Shorten it.")
        if node.is_Rational and _digits(node) > MOST_DIGITS:
            raise _too_large()
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > LARGEST_EXPONENT:
            raise _exponent_too_large()
        if isinstance(node, _NOT_FINITE):
            raise InputError("the formula divides by zero, or is infinite. Change it, or the values in it.")
    return expr


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base is sympy.E:
        return function(sympy.exp, exponent)
    if base.is_Rational and base.p and exponent is sympy.S.NegativeOne:  # a plain fraction
        return bounded(sympy.Rational(base.q, base.p))
    size = _magnitude(exponent)
    digits = max((_digits(number) for number in base.atoms(sympy.Rational)), default=0)
    too_long = size * digits > MOST_DIGITS or (size > LARGEST_EXPONENT and not base.is_Rational)
    if too_long and may_be_long(base, exponent) and _has_ordinary_size(base, exponent):
        return bounded(LongPower(base, exponent))
    if size * digits > MOST_DIGITS:
        raise _too_large()
    if size > LARGEST_EXPONENT and not base.is_Rational:
        raise _exponent_too_large()
    return bounded(base**exponent)


def function(head: Any, argument: sympy.Expr) -> sympy.Expr:
    if head is sympy.exp:
        for term in sympy.Add.make_args(argument):
            # sympy would turn exp(n·log b) into bⁿ, and write that out.
            times, rest = term.as_independent(sympy.log, as_Add=False)
            if isinstance(rest, sympy.log) and times.is_number and abs(times) > LARGEST_EXPONENT:
                return power(rest.args[0], times) * function(head, argument - term)
    limit = _LARGEST_ARGUMENT.get(head, _LARGEST_LOGARITHM)
    if _magnitude(argument) > limit:
        raise InputError(f"the argument of {head.__name__} is over {limit} in size. Check the formula and its units.")
    return bounded(head(argument))


def substitute(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """`expr` with values in place of symbols, under the same limits as typed text."""
    if not expr.args:
        return values.get(expr, expr)
    arguments = [substitute(argument, values) for argument in expr.args]
    if expr.is_Pow or isinstance(expr, LongPower):
        return power(*arguments)
    if expr.is_Function:
        return function(expr.func, *arguments)
    return bounded(expr.func(*arguments))


def _has_ordinary_size(base: sympy.Expr, exponent: sympy.Expr) -> bool:
    """With symbols in it, that is settled when they get their values."""
    if not base.is_number or not exponent.is_number:
        return not base.is_number or abs(base - 1) < 1
    return _magnitude(exponent * sympy.log(base.evalf(2 * MOST_DIGITS))) <= _LARGEST_LOGARITHM


def _magnitude(expr: sympy.Expr) -> float:
    """The size of the largest number among the terms and their coefficients, which sympy would act on."""
    numbers = (term if term.is_number else term.as_coeff_Mul()[0] for term in sympy.Add.make_args(expr))
    return max(float(min(abs(number.evalf(5)), 1e300)) for number in numbers)


def _digits(number: sympy.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _too_large() -> InputError:
    return InputError(f"a number would have over {MOST_DIGITS} digits. Check its exponents.")


def _exponent_too_large() -> InputError:
    return InputError(f"an exponent is over {LARGEST_EXPONENT}. Check it.")
