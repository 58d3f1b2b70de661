"""Arithmetic on users' expressions that refuses, before any work, what would explode."""

import math
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy

from symrel.algebra import long_powers
from symrel.errors import InputError, quoted

MOST_DIGITS = 2000
LARGEST_EXPONENT = 1000
MOST_NODES = 20_000
_LARGEST_LOGARITHM = 2 * MOST_DIGITS
_LARGEST_ARGUMENT = {
    sympy.gamma: 500,
    sympy.erfc: 60,
    sympy.log: math.inf,
    long_powers.log: math.inf,
    sympy.atan: math.inf,
}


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
    for count, node in enumerate(sympy.preorder_traversal(expr)):
        if count > MOST_NODES:
            raise InputError(f"the formula grows past {MOST_NODES} parts. Shorten it.")
        if node.is_Rational and _digits(node) > MOST_DIGITS:
            raise _too_large()
        if node.is_Pow and node.exp.is_Rational and abs(node.exp) > LARGEST_EXPONENT:
            raise _exponent_too_large()
        if node in (sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise InputError("the formula divides by zero, or is infinite. Change it, or the values in it.")
    return expr


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if base is sympy.E:
        return function(sympy.exp, exponent)
    size = _magnitude(exponent)
    digits = max((_digits(number) for number in base.atoms(sympy.Rational)), default=0)
    too_long = size * digits > MOST_DIGITS or (size > LARGEST_EXPONENT and not base.is_Rational)
    if too_long and long_powers.is_long_base(base):
        logarithm = exponent * long_powers.log(base)
        if _magnitude(logarithm) <= _LARGEST_LOGARITHM:
            return bounded(sympy.exp(logarithm))
    if size * digits > MOST_DIGITS:
        raise _too_large()
    if size > LARGEST_EXPONENT and not base.is_Rational:
        raise _exponent_too_large()
    return bounded(base**exponent)


def function(head: Any, argument: sympy.Expr) -> sympy.Expr:
    if head is sympy.exp:
        argument = _with_long_powers_held(argument)
    limit = _LARGEST_ARGUMENT.get(head, _LARGEST_LOGARITHM)
    if _magnitude(argument) > limit:
        raise InputError(f"the argument of {head.__name__} is over {limit} in size. Check the formula and its units.")
    return bounded(head(argument))


def substitute(expr: sympy.Expr, values: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """`expr` with values in place of symbols, under the same limits as typed text."""
    if not expr.args:
        return values.get(expr, expr)
    arguments = [substitute(argument, values) for argument in expr.args]
    if expr.is_Pow:
        return power(*arguments)
    if expr.is_Function:
        return function(expr.func, *arguments)
    return bounded(expr.func(*arguments))


def _with_long_powers_held(exponent: sympy.Expr) -> sympy.Expr:
    """sympy would turn exp(n·log b) into bⁿ, and write that out."""
    terms = sympy.Add.make_args(exponent)
    if not any(term.has(sympy.log) and abs(term.as_coeff_Mul()[0]) > LARGEST_EXPONENT for term in terms):
        return exponent
    logarithms = (x for x in exponent.atoms(sympy.log) if long_powers.is_long_base(x.args[0]))
    return exponent.xreplace({x: long_powers.log(x.args[0]) for x in logarithms})


def _magnitude(expr: sympy.Expr) -> float:
    """The size of the largest number among the terms and their coefficients, which sympy would act on."""
    terms = (term for term in sympy.Add.make_args(expr) if term.is_number or not term.has(long_powers.log))
    numbers = (term if term.is_number else term.as_coeff_Mul()[0] for term in terms)
    return max((float(min(abs(number.evalf(5)), 1e300)) for number in numbers), default=0.0)


def _digits(number: sympy.Rational) -> float:
    return math.log10(max(abs(number.p), number.q))


def _too_large() -> InputError:
    return InputError(f"a number would have over {MOST_DIGITS} digits. Check its exponents.")


def _exponent_too_large() -> InputError:
    return InputError(f"an exponent is over {LARGEST_EXPONENT}. Check it.")
