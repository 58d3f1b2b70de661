"""The plain calls and the general laws, against the recurrence as sympy expands it."""

from fractions import Fraction

import pytest
import sympy
from support import close

from symrel import Consecutive, InputError, OutOfReachError, pkn, pkn_sequence

P, N, Z = sympy.symbols("p n z")


def expanded(k, n, p=P):
    """P_{k,m} for m = 0, …, n."""
    terms = [sympy.S.Zero] * k
    while len(terms) <= n:
        terms.append(sympy.expand(1 + p * sum((1 - p) ** i * terms[-1 - i] for i in range(k))))
    return terms[: n + 1]


@pytest.mark.parametrize("k", [1, 2, 3, 7])
def test_polynomials_are_the_very_expressions_that_sympy_builds(k):
    expected = expanded(k, 20)
    assert [pkn(k, n) for n in range(1, 21)] == expected[1:]
    assert pkn_sequence(k, 20) == expected[k:]


def test_every_kind_of_p():
    x = sympy.Symbol("x", positive=True)
    assert pkn(3, 4, x) == 1 + x and pkn(3, 4, "1 - q") == 2 - sympy.Symbol("q")
    assert pkn(3, 10, Fraction(9, 10)) == pkn(3, 10, "0.9") == sympy.Rational(729154, 10**5)
    assert (pkn(3, 10, 1), pkn(3, 10, 0), pkn(3, 2, 1), pkn_sequence(3, 2)) == (8, 1, 0, [])
    assert close(pkn(20, 10**9, 0.9), "899999982.99595")
    exact = expanded(3, 60, sympy.Rational(9, 10))[3:]
    assert pkn_sequence(3, 60, Fraction(9, 10)) == exact
    assert all(close(*pair) for pair in zip(pkn_sequence(3, 60, 0.9), exact, strict=True))


@pytest.mark.parametrize("call", [pkn, pkn_sequence])
def test_refusals(call):
    for arguments in ((0, 5), (2.5, 5), (2, "n"), (2, 5, 1.5), (2, 5, [0.5] * 5), (True, 5), (2, None)):
        with pytest.raises(InputError):
            call(*arguments)
    for p in (P, Fraction(1, 3)):
        with pytest.raises(OutOfReachError, match="float"):
            call(3, 10**9, p)


@pytest.mark.parametrize("k", [1, 2, 4])
def test_the_general_laws(k):
    model, terms = Consecutive(k, "n"), expanded(k, 12)
    top, bottom = sympy.fraction(sympy.together(model.generating_function()))
    rest = sympy.Poly(bottom * sum(term * Z**n for n, term in enumerate(terms)) - top, Z)
    assert min(power for (power,) in rest.monoms()) > 12
    for n in range(k, 13):
        assert sympy.expand(model.binomial_sum().subs(N, n).doit()) == terms[n]
        right = model.recurrence().rhs.subs(N, n).replace(sympy.Function("P"), lambda m: terms[m])
        assert sympy.expand(right) == terms[n]


@pytest.mark.parametrize(("k", "p"), [(1, "1/2"), (2, "0.9"), (2, "1/3"), (3, "1/4"), (3, "0.1"), (4, "0.8")])
def test_the_asymptote(k, p):
    p = sympy.Rational(p)
    expected = 1 - (1 - p) ** k * expanded(k, 300, p)[300]
    assert close(Consecutive(k, "n", p).asymptote().subs(N, 300).evalf(30), expected, 1e-15)
    if p * (k + 1) != 1:
        assert close(Consecutive(k, "n").asymptote().subs({N: 300, P: p}).evalf(30), expected, 1e-15)


def test_the_general_laws_are_not_given_for_other_systems():
    with pytest.raises(InputError, match="open line"):
        Consecutive(2, 5, circular=True).recurrence()
    with pytest.raises(InputError, match="variable"):
        Consecutive(2, "n", "1 - 1/n").binomial_sum()
