import pytest
import sympy

from symrel.algebra.names import S, T
from symrel.algebra.shapes import plain
from symrel.checking.calculus import integral, transform

A = sympy.Symbol("a")


class Domain:
    positive = (A, T)


@pytest.mark.parametrize(
    ("function", "image"),
    [
        (T**2, 2 / S**3),
        (T**3 * sympy.exp(-A * T), 6 / (S + A) ** 4),
        (1 - sympy.exp(1 - A * T), 1 / S - sympy.E / (S + A)),
        (T * sympy.sin(A * T), 2 * A * S / (S**2 + A**2) ** 2),
    ],
)
def test_transforms_and_integrals_of_exponential_polynomials(function, image):
    assert sympy.simplify(plain(transform(function, Domain)) - image) == 0
    primitive = plain(integral(function, T, sympy.S.Zero, T, Domain))
    assert sympy.expand((primitive.diff(T) - function).rewrite(sympy.exp)) == 0
    assert sympy.expand(primitive.subs(T, 0)) == 0
