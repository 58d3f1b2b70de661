import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from symrel.algebra.digits import Number, UnresolvedError, number_text


@pytest.mark.parametrize(
    ("expr", "digits", "text"),
    [
        (sympy.Integer(64000), 15, "64000"),
        (sympy.Integer(64321), 2, "6.4e+4"),
        (sympy.Rational(2, 3), 5, "0.66667"),
        (sympy.Rational(1, 10**700), 5, "1e-700"),
        (1 - sympy.Rational(1, 10**30), 5, "1.0000"),
        (sympy.pi, 30, "3.14159265358979323846264338328"),
        (sympy.exp(-(10**6)), 6, "3.29683e-434295"),
        (1 - sympy.exp(-sympy.Rational(1, 10**500)), 3, "1.00e-500"),
        (sympy.Rational(-3, 2) - sympy.sqrt(3) * sympy.I / 2, 3, "-1.50-0.866j"),
        (sympy.oo, 5, "inf"),
    ],
)
def test_digits(expr, digits, text):
    assert number_text(Number.of(expr, real=False), digits) == text


@given(st.integers(2, 10**6), st.integers(1, 200))
def test_digits_are_those_of_mpmath(whole, digits):
    with mpmath.workdps(digits + 30):
        expected = mpmath.mpf(mpmath.nstr(mpmath.log(whole), digits))
        assert mpmath.mpf(number_text(Number.of(sympy.log(whole)), digits)) == expected


def test_a_hidden_zero_is_refused_rather_than_given_digits():
    with pytest.raises(UnresolvedError):
        Number.of(sympy.log(6) - sympy.log(2) - sympy.log(3)).rounded(5)
