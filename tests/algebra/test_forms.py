"""A printed form must have the value of what it came from, in every notation."""

import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import formula

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Field, TooLargeError, factored
from symrel.algebra.naming import Naming
from symrel.algebra.printing import python_text
from symrel.algebra.tex_maths import tex
from symrel.algebra.tidy import tidy

A, B, S, T = sympy.symbols("a b s t")
POINT = {A: sympy.Rational(3, 7), B: sympy.Rational(13, 5), S: sympy.Rational(11, 3)}
monomials = st.lists(st.sampled_from([A, B, S, sympy.sqrt(A), sympy.sqrt(2), 2, -1, -3]), max_size=3).map(sympy.prod)
sums = st.lists(monomials, min_size=1, max_size=4).map(lambda terms: sympy.Add(*terms)).filter(lambda x: x != 0)


@settings(max_examples=150)
@given(sums, sums, sums)
def test_tidy_keeps_the_value(first, second, below):
    expr = first * second / below
    for form in (tidy(Field([expr]).of(expr)), shapes.arrange(expr)):
        for read in (shapes.plain(form), formula(python_text(form))):
            assert abs((read - expr).subs(POINT).evalf(30)) < 1e-25


@pytest.mark.parametrize(
    "transform",
    [
        (S + 3) / (S * (S + A) ** 3),
        (S + A) / (S**2 + 2 * A * S + A**2 + B**2) ** 2,
        S / ((S**2 + 3 * S + 1) ** 2 * (S + B)),
        (S + 1) / (S**3 + 5 * S**2 + 6 * S + 1) ** 2,
        1 / ((S**2 + S + 1) * (S**4 + 9 * S**3 + 20 * S**2 + 9 * S + A)),
    ],
)
def test_inversion_has_the_taylor_series_of_the_transform(transform):
    """The expansion in 1/s gives the derivatives at t = 0."""
    function = ExponentialPolynomial(Field([transform]).of(transform))
    written = shapes.plain(textbook.formula([function], Naming.beside([A, B]), {}).inlined[0])
    top, bottom = (sympy.Poly(x, S) for x in sympy.fraction(transform.subs({A: POINT[A], B: POINT[B]}).together()))
    derivatives = (top * sympy.Poly(S**60)).quo(bottom)
    expected = sum(derivatives.nth(59 - k) / sympy.factorial(k) / 2**k for k in range(60))
    assert abs(written.subs({**POINT, T: sympy.Rational(1, 2)}).evalf(40) - expected) < 1e-25


def test_homogeneous_factoring_is_complete():
    expr = -6 * A * S * (S + 2 * A) ** 2 * (B - A) * (S**2 + A * B)
    field = Field([expr])
    content, factors = factored(field.of(expr).top)
    assert sorted(count for _, count in factors) == [1, 1, 1, 1, 2]
    assert field.product(field.whole(f) ** n for f, n in factors) * field.of(content) == field.of(expr)


def test_size_and_not_time_sets_the_limit():
    expr = sympy.Add(*sympy.symbols("x:8")) ** 200
    with pytest.raises(TooLargeError):
        Field([expr]).of(expr)


@pytest.mark.parametrize(
    ("name", "written"),
    [
        ("lambda1", r"\lambda_1"),
        ("μ_A", r"\mu_A"),
        ("MTTR", r"\mathrm{MTTR}"),
        ("lambdabar_12", r"\bar{\lambda}_{12}"),
        ("a&b", r"\textnormal{a\&b}"),
    ],
)
def test_names_in_latex(name, written):
    assert tex(sympy.Symbol(name)) == written
