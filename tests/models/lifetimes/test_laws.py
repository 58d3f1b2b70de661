"""The named laws, against the formulas of any textbook and against mpmath."""

import mpmath
import pytest
import sympy
from support import close, same_formula

from symrel import InputError, Lifetime

WEIBULL = "weibull(shape=alpha, rate=lambda)"
BEARING = {"alpha": 2.5, "lambda": 1e-3}


@pytest.mark.parametrize(
    ("life", "name", "want"),
    [
        ("exponential(lambda)", "mrl", "1/lambda"),
        ("exponential(mean=theta)", "median", "theta*log(2)"),
        (WEIBULL, "hazard", "alpha*lambda**alpha*t**(alpha-1)"),
        (WEIBULL, "mttf", "gamma(1+1/alpha)/lambda"),
        (WEIBULL, "median", "log(2)**(1/alpha)/lambda"),
        ("weibull(shape=beta, scale=eta)", "density", "beta/eta*(t/eta)**(beta-1)*exp(-(t/eta)**beta)"),
        ("weibull(shape=beta, scale=eta)", "variance", "eta**2*(gamma(1+2/beta)-gamma(1+1/beta)**2)"),
        ("weibull(shape=2, scale=eta)", "mttf", "eta*sqrt(pi)/2"),
        ("gamma(shape=3, rate=lambda)", "reliability", "(1+lambda*t+(lambda*t)**2/2)*exp(-lambda*t)"),
        ("gamma(shape=k, scale=theta)", "mode", "(k-1)*theta"),
        ("lognormal(mu=mu, sigma=sigma)", "mttf", "exp(mu+sigma**2/2)"),
        ("lognormal(median=m, sigma=sigma)", "mode", "m*exp(-sigma**2)"),
        ("lognormal(mu=mu, sigma=sigma)", "unreliability", "(1+erf((log(t)-mu)/(sigma*sqrt(2))))/2"),
    ],
)
def test_closed_forms(life, name, want):
    assert same_formula(Lifetime(life).solve(name).expr, want)


def test_values_keep_every_digit():
    with mpmath.workdps(70):
        survival = lambda t: mpmath.exp(-((t / 1000) ** mpmath.mpf(2.5)))  # noqa: E731
        left = mpmath.quad(survival, [500, 1000, 2000, 4000, 12000]) / survival(mpmath.mpf(500))
        share = survival(mpmath.mpf(700)) / survival(mpmath.mpf(500))
    model = Lifetime(WEIBULL, values=BEARING)
    assert close(model.mrl().value(t=500, digits=50), left, 1e-49)
    assert close(model.mttf(given=500).value(digits=50), left, 1e-49)
    assert close(model.reliability(given=500).value(t=200, digits=50), share, 1e-49)


def test_a_tiny_failure_probability_does_not_cancel():
    assert close(Lifetime(WEIBULL, values=BEARING).unreliability().value(t="1e-197"), "1e-500")
    assert close(Lifetime("gamma(shape=3, rate=1)").unreliability().value(t="1e-100"), mpmath.mpf("1e-300") / 6)


@pytest.mark.parametrize(("shape", "density"), [(0.5, sympy.oo), (1, sympy.Rational(1, 1000)), (2.5, 0)])
def test_density_at_the_start(shape, density):
    found = Lifetime(WEIBULL, values={**BEARING, "alpha": shape}).density().value(t=0)
    assert found == density or close(found, density)


@pytest.mark.parametrize("shape", [0.5, 1])
def test_a_falling_density_has_its_mode_at_zero(shape):
    mode = Lifetime(WEIBULL, values={**BEARING, "alpha": shape}).mode()
    assert mode.value() == 0
    assert any("α > 1" in note for note in mode.cross_check().notes)


def test_the_median_of_a_gamma_law_is_a_root():
    median = Lifetime("gamma(shape=2, rate=1)").median()
    with mpmath.workdps(50):
        want = -1 - mpmath.lambertw(-1 / (2 * mpmath.e), -1).real
    assert close(median.value(digits=40), want, 1e-39)
    assert {check.method for check in median.cross_check()} == {"mpmath", "float"}
    assert "root of" in repr(median)


def test_the_exponential_law_has_no_memory():
    model = Lifetime("exponential(lambda)")
    assert model.reliability(given=500).expr == model.reliability().expr


def test_a_rate_of_zero_never_fails():
    assert Lifetime("exponential(lambda)", values={"lambda": 0}).mttf().value() == sympy.oo


def test_function_is_vectorised():
    found = Lifetime(WEIBULL, values=BEARING).unreliability().function()([0, 1e-3, 1000, 1e6])
    assert found == pytest.approx([0, 1e-15, 1 - 1 / mpmath.e, 1], rel=1e-12)


@pytest.mark.parametrize(
    ("life", "words"),
    [
        ("weibull(2, 3)", "needs its name"),
        ("weibul(shape=2, rate=1)", 'Did you mean "weibull"'),
        ("weibull(shape=2)", "needs its rate or scale"),
        ("weibull(shape=-1, rate=1)", "shape: -1 is not positive"),
        ("weibull(shape=2,5, scale=0)", "scale: 0 is not positive"),
        ("gamma(shape=2, rate=1, scale=2)", "say the same thing"),
        ("lognormal(mu=0, sigma=1, tau=2)", 'no parameter "tau"'),
        ("exponential(rate=k*t)", "must be constant"),
        (3, "is not a law"),
        (None, "the law is missing"),
    ],
)
def test_bad_laws_are_refused(life, words):
    with pytest.raises(InputError, match=words):
        Lifetime(life)
