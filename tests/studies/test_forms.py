"""Other forms of a result, against textbook formulas and sympy's own calculus."""

import mpmath
import pytest
import sympy
from support import ROOT, cli, close, formula, same_formula, solve_json

import symrel
from symrel.algebra.rewriting import ExponentialFraction, SympyView
from symrel.studies import sensitivity, transformed

PUMPS = ROOT / "derivations/markov/pumps.toml"
TWO_OF_THREE = ROOT / "derivations/systems/two-of-three.toml"
LINE = '[consecutive]\nk = 3\nn = 10\np = "p"\n'
a, b, t = sympy.symbols("a b t")


def pair():
    return symrel.MarkovChain(["0 -> 1 : a", "0 -> 2 : b", "1 -> 3 : b", "2 -> 3 : a"], down=["3"])


def stages(*rates):
    return symrel.MarkovChain([(k, k + 1, rate) for k, rate in enumerate(rates)], down=[len(rates)])


def test_factored_and_expanded():
    assert repr(pair().unreliability().factored()) == "F(t) = (1 − e^(−a·t))(1 − e^(−b·t))"
    assert repr(pair().unreliability().factored().expanded()) == "F(t) = 1 − e^(−a·t) − e^(−b·t) + e^(−(a + b)t)"
    assert repr(symrel.load(PUMPS).mttf().expanded()) == "MTTF = 3/(2λ) + μ/(2λ²)"
    assert repr(stages("a", "b").mttf().factored()) == "MTTF = (a + b)/(a·b)"


def test_partial_fractions_with_a_repeated_factor():
    found = stages("a", "a", "b").density(laplace=True).partial_fractions().expr
    s = sympy.Symbol("s")
    assert same_formula(found, a**2 * b / ((s + a) ** 2 * (s + b)))
    assert sorted(sympy.degree(sympy.denom(term), s) for term in found.args) == [1, 1, 2]
    assert not any(sympy.numer(term).has(s) for term in found.args)


def test_partial_fractions_in_a_parameter():
    unit = symrel.MarkovChain(["0 -> 1 : a", "1 -> 0 : b"], down=["1"])
    assert repr(unit.steady_availability().partial_fractions("b")) == "A∞ = 1 − a/(b + a)"


@pytest.mark.parametrize("x", [t, a])
@pytest.mark.parametrize("quantity", ["reliability", "hazard"])
def test_series_agree_with_sympy(x, quantity):
    survival = sympy.exp(-a * t) + sympy.exp(-b * t) - sympy.exp(-(a + b) * t)
    truth = survival if quantity == "reliability" else -survival.diff(t) / survival
    found = pair().solve(quantity).series(x, 2).expr
    order = found.getn()
    wanted = sum(truth.diff(x, k).subs(x, 0) * x**k / sympy.factorial(k) for k in range(order))
    assert order >= 2
    assert same_formula(found.removeO(), wanted)


def test_series_of_results_with_roots_or_poles():
    pumps = symrel.load(PUMPS)
    assert repr(pumps.reliability().series("t")) == "R(t) = 1 − λ²t² + λ²(3λ + μ)t³/3 + O(t⁴)"
    assert repr(pumps.mttf().series("lambda", 1)) == "MTTF = μ/(2λ²) + O(1/λ)"
    assert repr(pumps.mttf().series("lambda")) == "MTTF = μ/(2λ²) + 3/(2λ)"
    assert repr(pumps.reliability().derivative("t").series("t", 1)) == "∂R(t)/∂t = −2λ²t + O(t²)"


def test_a_series_in_one_minus_p(model_file):
    """8 runs of three, less the 7 pairs of them that make a run of four."""
    found = symrel.load(model_file(LINE)).unreliability().series("1 - p", 2)
    assert repr(found) == "Q = 8(1 − p)³ − 7(1 − p)⁴ + O((1 − p)⁵)"


@pytest.mark.parametrize("name", ["mu", "t"])
def test_a_derivative_with_roots(name):
    def survival(mu, t):
        rate = mpmath.mpf(1) / 1024
        return sum(mpmath.expm(mpmath.matrix([[-2 * rate, 2 * rate], [mu, -rate - mu]]) * t)[0, :])

    with mpmath.workdps(30):
        wanted = mpmath.diff(survival, (mpmath.mpf(1) / 8, 100), (name == "mu", name == "t"))
        relative = wanted * (0.125 if name == "mu" else 100) / survival(mpmath.mpf(1) / 8, 100)
    reliability = symrel.load(PUMPS).reliability()
    assert close(reliability.derivative(name).value({"lambda": "1/1024"}, t=100), wanted)
    assert close(reliability.elasticity(name).value({"lambda": "1/1024"}, t=100), relative)


def test_elasticity_on_the_command_line():
    found = solve_json(PUMPS, "mttf", "--form", "elasticity=lambda")["mttf"]
    assert same_formula(formula(found["formula"]), "-(3*lambda + 2*mu)/(3*lambda + mu)")
    assert found["value"] == "-1.9765625"
    assert {check["method"] for check in found["checks"]} == {"differences"}
    assert "∂MTTF/∂μ = 500000 h²" in cli("solve", PUMPS, "mttf", "--form", "derivative=mu").out


def test_a_derivative_where_the_formula_is_zero_over_zero():
    slope = stages("a", "b").reliability().derivative("a")
    assert close(slope.value(a=1, b=1, t=2), -2 * sympy.exp(-2))  # half that of (1 + at)e^(−at)
    assert slope.cross_check(a=1, b=1, t=2).passed


def test_a_derivative_can_be_tabulated():
    assert symrel.load(PUMPS).mttf().derivative("mu").table(vary={"lambda": [0.5, 1]}).rows == [(0.5, 2), (1, 0.5)]


def test_a_wrong_form_is_caught(monkeypatch):
    factored, derivative, series = ExponentialFraction.factored, SympyView.derivative, transformed.series
    wrong = 1 + sympy.Rational(1, 10**15)
    monkeypatch.setattr(ExponentialFraction, "factored", lambda ring: factored(ring) * wrong)
    monkeypatch.setattr(SympyView, "derivative", lambda *given: derivative(*given) * wrong)
    monkeypatch.setattr(transformed, "series", lambda *given: [(k, c * wrong if k else c) for k, c in series(*given)])
    for form in ("factored", "derivative=lambda", "series=t,2"):
        assert cli("solve", TWO_OF_THREE, "reliability", "--form", form).status == 4


def test_out_of_reach(model_file):
    line = model_file(LINE.replace("10", "3000"))
    weibull = model_file('[lifetime]\nlife = "weibull(shape=a, rate=b)"\n', "weibull.toml")
    assert cli("solve", weibull, "reliability", "--form", "series=t").status == 3
    assert cli("solve", line, "reliability", "--form", "series=p").status == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("mttf --form factorised", 'Did you mean "factored"'),
        ("mttf --form series", "needs a symbol"),
        ("mttf --form series=t", "does not depend on t"),
        ("mttf --form series=mu,99", "from 1 to 12"),
        ("mttf --form derivative=nu", "no parameter"),
        ("mttf --form partial-fractions", "several symbols"),
        ("reliability --form partial-fractions", "--laplace"),
        ("mttf --form series=mu --form factored", "no other form"),
        ("classes --form factored", "no other form"),
        ("mttf --form factored --numeric", "Keep one"),
        ("--form factored", "Name one"),
    ],
)
def test_bad_input(arguments, said):
    outcome = cli("solve", PUMPS, *arguments.split())
    assert outcome.status == 2
    assert said in outcome.err


def test_a_fault_in_the_differences_that_give_a_value_is_caught(monkeypatch):
    honest = sensitivity.Sensitivity._forward_differences
    monkeypatch.setattr(sensitivity.Sensitivity, "_formula", None)
    elasticity = symrel.MarkovChain(["up -> down : a"], down=["down"], values={"a": 3}).mttf().elasticity("a")
    assert float(elasticity.value()) == pytest.approx(-1)
    monkeypatch.setattr(sensitivity.Sensitivity, "_forward_differences", lambda *x: [2 * y for y in honest(*x)])
    with pytest.raises(symrel.CrossCheckError):
        elasticity.value(a=5)


def test_all_elasticities(model_file):
    found = solve_json(PUMPS, "mttf", "--form", "elasticity=all")["mttf"]
    # MTTF = (3λ + μ)/(2λ²), with 3λ : μ = 3 : 125
    assert found["value"] == {"lambda": "-1.9765625", "mu": "0.9765625"}
    assert same_formula(found["formula"]["mu"], "mu/(3*lambda + mu)")
    assert "∂ln MTTF/∂ln μ = 0.976562" in cli("solve", PUMPS, "mttf", "--form", "elasticity=all").out
