"""Components whose reliability depends on time."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from models.consecutive import brute
from support import close, same_formula

from symrel import Consecutive, Grid, InputError

DECAY = "exp(-lambda*t)"


def test_four_stations():
    model = Consecutive(2, 4, DECAY)
    # R = 3p² − 2p³, and the integral of pʲ is 1/(jλ).
    assert same_formula(model.mttf().expr, "5/(6*lambda)")
    assert same_formula(model.hazard().expr, "6*lambda*(1 - exp(-lambda*t))/(3 - 2*exp(-lambda*t))")
    assert same_formula(model.lower_bound().expr, "(1 - (1 - exp(-lambda*t))**2)**3")
    assert same_formula(model.pkn().expr, "1 + 2*exp(-lambda*t)")


@pytest.mark.parametrize(
    ("model", "groups", "count", "good"),
    [
        (Consecutive(2, 6, DECAY, circular=True), brute.runs(2, 6, True), 6, False),
        (Consecutive(3, 7, DECAY, type="G"), brute.runs(3, 7), 7, True),
        (Grid((2, 4), (2, 2), DECAY), brute.blocks(2, 4, 2, 2), 8, False),
        (Grid((2, 3), (1, 2), DECAY), brute.blocks(2, 3, 1, 2), 6, False),
    ],
)
def test_the_mean_life_is_the_integral_of_the_polynomial(model, groups, count, good):
    p = sympy.Symbol("p")
    points = [(x, sympy.Rational(brute.reliability(groups, [Fraction(x)] * count, good))) for x in range(count + 1)]
    expected = sympy.integrate(sympy.cancel(sympy.interpolate(points, p) / p), (p, 0, 1))
    result = model.with_values({"lambda": 1}).mttf()
    assert close(result.value(digits=30), expected, 1e-29) and result.cross_check().passed


def test_different_laws_and_a_fixed_component():
    model = Consecutive(2, 3, ["exp(-a*t)", 0.9, "exp(-(t/b)^2)"], values={"a": 1, "b": 2})
    expected = sympy.Rational(9, 10) + sympy.exp(-1 - sympy.Rational(1, 4)) / 10
    assert close(model.reliability().value(t=1, digits=30), expected, 1e-29)
    assert model.reliability().cross_check(t=1).passed and model.mttf().value() == sympy.oo


def test_a_long_line_has_values_in_time():
    with mpmath.workdps(40):
        p = mpmath.exp(mpmath.mpf(-1) / 1000)
        root = (p + mpmath.sqrt(p * (4 - 3 * p))) / 2
        expected = root ** (10**6 + 1) * (root - 1 + p) / (p * (3 * root - 2))
    assert close(Consecutive(2, "n", "exp(-t)", values={"n": 4}).reliability().value(t=0.001, n=10**6), expected)


def test_a_grid_too_large_to_solve_has_bounds_in_time():
    result = Grid((500, 500), (5, 5), "exp(-t)").lower_bound()
    assert close(result.value(t=1), (1 - (1 - sympy.exp(-1)) ** 25) ** 496**2) and result.cross_check(t=1).passed


@pytest.mark.parametrize("p", ["1 - t", "exp(t)", "2*exp(-t)", "cos(t)^2"])
def test_p_must_be_a_survival_function(p):
    with pytest.raises(InputError, match="p: "):
        Consecutive(2, 4, p)
