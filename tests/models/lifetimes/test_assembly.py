"""Structures of laws, and that their cross-checks can fail."""

import mpmath
import pytest
import sympy
from support import close, same_formula

from symrel import CrossCheckError, Lifetime
from symrel.algebra.shapes import mul, plain
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.answers import Request, answer
from symrel.core.parameters import Parameters
from symrel.core.problem import Question
from symrel.models.lifetimes import searching
from symrel.models.lifetimes.assembly import SystemLifetime
from symrel.models.lifetimes.calculus import Closed
from symrel.models.lifetimes.families import WeibullForms
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.reading import read_law
from symrel.quantities import catalogue


def parallel(pairs):
    (p1, q1), (p2, q2) = pairs
    return p1 + q1 * p2, q1 * q2


def by_expansion(pairs):
    (p1, q1), (p2, q2) = pairs
    return p1 + p2 - p1 * p2, q1 * q2


def in_series(pairs):
    return parallel([pair[::-1] for pair in pairs])[::-1]


def solved(texts, name, recombine=by_expansion, at=None):
    vocabulary = Vocabulary()
    laws = [read_law(text, vocabulary, "life") for text in texts]
    parameters = Parameters.of([condition for law in laws for condition in law.conditions], {})
    problem = LifetimeProblem(SystemLifetime(laws, parallel, recombine), catalogue.find(name), Question(), parameters)
    return answer(problem, parameters, Request(at))


@pytest.mark.parametrize(
    ("texts", "name", "want"),
    [
        (["exponential(a)", "exponential(b)"], "mttf", "1/a + 1/b - 1/(a + b)"),
        (["exponential(a)"] * 2, "median", "-log(1 - 1/sqrt(2))/a"),
        (["exponential(a)"] * 2, "mode", "log(2)/a"),
        (["weibull(shape=b, scale=c)"] * 2, "mttf", "c*gamma(1 + 1/b)*(2 - 2**(-1/b))"),
    ],
)
def test_closed_forms(texts, name, want):
    assert same_formula(plain(solved(texts, name).formula.inlined[0]), want)


def test_mixed_laws_are_integrated():
    with mpmath.workdps(30):
        want = mpmath.quad(lambda t: 1 - mpmath.expm1(-t) * mpmath.expm1(-(t**3)), [0, 1, 3, 10, 80])
    assert close(float(solved(["exponential(1)", "weibull(shape=3, rate=1)"], "mttf").numbers[0]), want)


def test_the_density_at_zero_is_a_limit():
    """Each density is infinite at 0, and F(t) starts as t/10."""
    found = solved(["weibull(shape=0.5, scale=10)"] * 2, "density", at=sympy.S.Zero)
    assert close(float(found.numbers[0]), 0.1)


@pytest.mark.parametrize("name", ["reliability", "density", "mttf", "median", "mode"])
def test_a_wrong_structure_is_caught(name):
    with pytest.raises(CrossCheckError):
        solved(["exponential(1)", "exponential(2)"], name, in_series, sympy.S.One)


@pytest.mark.parametrize(("method", "name"), [("moment", "mttf"), ("time_at", "median"), ("mode", "mode")])
def test_a_formula_that_is_slightly_wrong_is_caught(monkeypatch, method, name):
    right, slip = getattr(WeibullForms, method), 1 + sympy.Rational(1, 10**25)
    monkeypatch.setattr(WeibullForms, method, lambda *given: Closed(mul(slip, right(*given).expr)))
    with pytest.raises(CrossCheckError):
        Lifetime("weibull(shape=2.5, rate=1)").solve(name).cross_check()


def test_a_search_that_stops_at_zero_is_caught(monkeypatch):
    monkeypatch.setattr(searching, "mode", lambda life, age: age)
    with pytest.raises(CrossCheckError):
        Lifetime(hazard="0.1 + t^3").mode().cross_check()
