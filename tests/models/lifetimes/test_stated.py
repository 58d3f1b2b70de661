"""Laws given as a hazard, a reliability or a density."""

import mpmath
import pytest
import sympy
from support import close, same_formula

from symrel import InputError, Lifetime, OutOfReachError


@pytest.mark.parametrize(
    ("key", "text", "name", "want"),
    [
        ("hazard", "k*t", "mttf", "sqrt(pi/(2*k))"),
        ("hazard", "a + b*t", "median", "(sqrt(a**2 + 2*b*log(2)) - a)/b"),
        ("hazard", "a*exp(b*t)", "reliability", "exp(-a/b*(exp(b*t) - 1))"),
        ("hazard", "a*exp(b*t)", "mode", "log(b/a)/b"),
        ("hazard", "beta/eta*(t/eta)^(beta - 1)", "median", "eta*log(2)**(1/beta)"),
        ("hazard", "lambda^2*t/(1 + lambda*t)", "reliability", "(1 + lambda*t)*exp(-lambda*t)"),
        ("reliability", "(b/(b + t))^a", "mttf", "b/(a - 1)"),
        ("reliability", "1/(1 + a*t)", "median", "1/a"),
        ("reliability", "(1 + a*t)^(-b)", "mrl", "(1 + a*t)/(a*(b - 1))"),
        ("reliability", "1/(1 + (lambda*t)^beta)", "mttf", "pi/(beta*lambda*sin(pi/beta))"),
        ("reliability", "p*exp(-a*t) + (1 - p)*exp(-b*t)", "mode", "0"),
        ("density", "lambda^2*t*exp(-lambda*t)", "hazard", "lambda**2*t/(1 + lambda*t)"),
        ("density", "lambda^k*t^(k - 1)*exp(-lambda*t)/Gamma(k)", "mttf", "k/lambda"),
    ],
)
def test_closed_forms(key, text, name, want):
    assert same_formula(Lifetime(**{key: text}).solve(name).expr, want)


def test_without_a_closed_form_the_integral_is_the_formula():
    mttf = Lifetime(hazard="1/sqrt(t) + 3*t^2").mttf()
    with mpmath.workdps(50):
        want = mpmath.quad(lambda x: 2 * x * mpmath.exp(-2 * x - x**6), [0, 1, 2, 4])
    assert isinstance(mttf.expr, sympy.Integral)
    assert close(mttf.value(digits=35), want, 1e-34)


def test_a_hazard_without_an_antiderivative():
    with mpmath.workdps(40):
        want = mpmath.exp(-mpmath.quad(lambda u: mpmath.sqrt(1 + u**3), [0, 1]))
    assert close(Lifetime(hazard="sqrt(1 + t^3)").reliability().value(t=1, digits=30), want, 1e-29)


def test_a_density_without_an_antiderivative():
    half_cauchy = Lifetime(density="2/(pi*(1 + t^2))")
    assert close(half_cauchy.reliability().value(t=10**30), 2 / mpmath.pi * mpmath.mpf(10) ** -30)
    assert close(half_cauchy.median().value(), 1)
    assert half_cauchy.mttf().value() == sympy.oo


@pytest.mark.parametrize(
    ("key", "text", "name"),
    [
        ("reliability", "1/(1 + t)", "mttf"),
        ("reliability", "(1 + t)^-2", "variance"),
        ("reliability", "1/(1 + t*ln(e + t))", "mttf"),
        ("hazard", "exp(-2*t)", "mttf"),
        ("hazard", "exp(-2*t)", "median"),
    ],
)
def test_what_diverges_is_infinite(key, text, name):
    result = Lifetime(**{key: text}).solve(name)
    assert result.value() == sympy.oo
    assert result.cross_check().passed


def test_the_values_decide_whether_the_mean_is_finite():
    mttf = Lifetime(reliability="(1 + t)^(-b)").mttf()
    assert [mttf.value(b=b) for b in (0.5, 1)] == [sympy.oo] * 2
    assert close(mttf.value(b=1.001), 1000)


def test_a_constant_term_does_not_make_the_mean_infinite():
    """Fréchet's law, whose mean is Γ(1 − 1/b) for b > 1."""
    mttf = Lifetime(reliability="1 - exp(-t^(-b))").mttf()
    assert mttf.expr != sympy.oo
    assert close(mttf.value(b=2), sympy.sqrt(sympy.pi))


def test_a_formula_may_hold_beyond_positive_parameters():
    mttf = Lifetime(hazard="t^b", values={"b": -0.5}).mttf()
    assert close(mttf.value(), 0.5)
    assert not any("does not hold" in note for note in mttf.cross_check().notes)
    assert any("does not hold" in note for note in Lifetime(hazard="exp(b*t)").mttf().cross_check(b=0).notes)


def test_slow_convergence_is_out_of_reach_and_not_infinite():
    with pytest.raises(OutOfReachError, match="does not settle"):
        Lifetime(reliability="1/(1 + t*ln(e + t)^2)").mttf().value()


def test_the_mode_is_the_highest_of_several_peaks():
    """A spike that holds 1 % of the failures, beside a density that starts at 0.99."""
    mode = Lifetime(reliability="0.99*exp(-t) + 0.01*exp(-(t/2)^900)").mode().value()
    with mpmath.workdps(40):
        survival = lambda t: 99 * mpmath.exp(-t) + mpmath.exp(-((t / 2) ** 900))  # noqa: E731
        want = mpmath.findroot(lambda t: mpmath.diff(survival, t, 2), (1.99999, 2.00001), solver="anderson")
    assert close(mode, want)


@pytest.mark.parametrize(
    ("key", "text", "words"),
    [
        ("reliability", "exp(t)", "rises just after t = 0"),
        ("reliability", "1 - exp(-t)", r"R\(0\) is 0.*give 1 minus it"),
        ("reliability", "2*exp(-t)", r"R\(0\) is 2"),
        ("reliability", "a*exp(-t)", "no other values"),
        ("reliability", "1 + t - t^2", "rises just after t = 0"),
        ("density", "2*t", "state its reliability"),
        ("reliability", "0.9", "does not depend on time"),
        ("hazard", "1 - t", "negative near t = 1"),
        ("hazard", "(t - 5)^2 - 0.0001", "negative near t = 5"),
        ("hazard", "1/t", "integral from 0 is infinite"),
        ("hazard", "1/sqrt(5 - t)", "not a real number near t = 5"),
        ("hazard", "sqrt(5 - t)", "not a real number near t = 5"),
        ("hazard", "s*t", "Laplace variable"),
        ("density", "exp(-2*t)", "is 0.5, and that of a density is 1"),
        ("density", "1/(1 + t)", "is infinite"),
    ],
)
def test_what_is_no_survival_function_is_refused(key, text, words):
    with pytest.raises(InputError, match=f"{key}: .*{words}"):
        Lifetime(**{key: text})


def test_new_values_are_validated_too():
    model = Lifetime(hazard="a + b*t", values={"a": 1, "b": 1})
    with pytest.raises(InputError, match="negative"):
        model.with_values(b=-1)
    with pytest.raises(InputError, match="negative"):
        model.reliability().value(t=0.1, b=-1)
