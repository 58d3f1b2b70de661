"""Closed forms, against those of the textbooks."""

import pytest
import sympy
from chains import one_crew, pumps, two_classes, unit
from support import formula, same_formula, solve_json

from symrel import MarkovChain

TWO_UNITS = MarkovChain(
    matrix=[
        ["*", "lambda1", "lambda2", 0],
        ["mu1", "*", 0, "lambda2"],
        ["mu2", 0, "*", "lambda1"],
        [0, "mu2", "mu1", "*"],
    ],
    convention="rows",
    down=[4],
)
ERLANG = MarkovChain([(k, k + 1, "lambda") for k in range(4)], down=[4])
CYCLE = MarkovChain(["a -> b : lambda", "b -> c : lambda", "c -> a : lambda"], up=["a"])
STAGES = MarkovChain(["new -> worn : a", "worn -> dead : b"], down=["dead"])
FORK = MarkovChain(["start -> safe : a", "start -> lost : b"], down=["lost"])
COVERAGE = MarkovChain(["2 -> 1 : 2*c/MTBF", "2 -> 0 : 2*(1-c)/MTBF", "1 -> 2 : 1/MTTR", "1 -> 0 : 1/MTBF"], down=["0"])


@pytest.mark.parametrize(
    ("model", "quantity", "expected"),
    [
        (unit(), "availability", "mu/(lambda+mu) + lambda/(lambda+mu)*exp(-(lambda+mu)*t)"),
        (unit(), "mean-availability", "mu/(lambda+mu) + lambda*(1-exp(-(lambda+mu)*t))/((lambda+mu)**2*t)"),
        (unit(), "maintainability", "1 - exp(-mu*t)"),
        (unit(), "hazard", "lambda"),
        (unit(), "mut", "1/lambda"),
        (unit(), "mdt", "1/mu"),
        (unit(), "mtbf", "1/lambda + 1/mu"),
        (unit(), "failure-frequency", "lambda*mu/(lambda+mu)"),
        (pumps(), "mttf", "(3*lambda+mu)/(2*lambda**2)"),
        (pumps(), "steady-unavailability", "2*lambda**2/(mu**2+2*lambda*mu+2*lambda**2)"),
        (ERLANG, "reliability", "(1+lambda*t+(lambda*t)**2/2+(lambda*t)**3/6)*exp(-lambda*t)"),
        (ERLANG, "density", "lambda**4*t**3*exp(-lambda*t)/6"),
        (ERLANG, "variance", "4/lambda**2"),
        (CYCLE, "availability", "1/3 + 2/3*exp(-3*lambda*t/2)*cos(sqrt(3)*lambda*t/2)"),
        (CYCLE, "maintainability", "1 - (1+lambda*t)*exp(-lambda*t)"),
        (STAGES, "variance", "1/a**2 + 1/b**2"),
        (FORK, "steady-availability", "a/(a+b)"),
        (COVERAGE, "mttf", "(1/MTBF+1/MTTR+2*c/MTBF)/(2/MTBF*(1/MTBF+(1-c)/MTTR))"),
        (MarkovChain(["ok -> ko : a", "ok -> ko : b"], down=["ko"]), "mttf", "1/(a+b)"),
        (
            MarkovChain(["0 -> 1 : sqrt(x)", "1 -> 0 : sqrt(2)", "1 -> 2 : x"], down=[2]),
            "mttf",
            "1/sqrt(x) + 1/x + sqrt(2)/(x*sqrt(x))",
        ),
    ],
)
def test_formula(model, quantity, expected):
    result = model.solve(quantity)
    assert same_formula(result.expr, expected)
    assert not result.expr.has(sympy.I)


@pytest.mark.parametrize(
    ("result", "text"),
    [
        (unit().availability(), "A(t) = μ/(λ + μ) + λ/(λ + μ)·e^(−(λ + μ)t)"),
        (unit().unavailability(), "U(t) = λ/(λ + μ)·(1 − e^(−(λ + μ)t))"),
        (unit().availability(laplace=True), "A*(s) = (s + μ)/(s·(s + λ + μ))"),
        (pumps().reliability(laplace=True), "R*(s) = (s + 3λ + μ)/(s² + (3λ + μ)s + 2λ²)"),
        (STAGES.reliability(), "R(t) = (b·e^(−a·t) − a·e^(−b·t))/(b − a)"),
        (ERLANG.unreliability(), "F(t) = 1 − (1 + λt + λ²t²/2 + λ³t³/6)·e^(−λt)"),
        (
            TWO_UNITS.availability(),
            "A(t) = 1 − λ₁λ₂/((λ₁ + μ₁)(λ₂ + μ₂))·(1 − e^(−(λ₁ + μ₁)t))(1 − e^(−(λ₂ + μ₂)t))",
        ),
    ],
)
def test_textbook_shape(result, text):
    assert repr(result) == text


def test_real_roots_and_their_discriminant_are_named():
    assert repr(pumps().reliability()).splitlines() == [
        "R(t) = (r₁·e^(r₂t) − r₂·e^(r₁t))/(r₁ − r₂)",
        "  where r₁,₂ = (−(3λ + μ) ± √Δ)/2",
        "        Δ = λ² + 6λμ + μ²",
    ]


def test_repeated_complex_pair():
    """Two copies of a cycle in sequence have each pole twice."""
    cycles = [(f"{c}{k}", f"{c}{(k + 1) % 3}", 1) for c in "ab" for k in range(3)]
    model = MarkovChain([*cycles, ("a2", "b0", 1), ("b2", "end", 1)], down=["end"])
    single = MarkovChain([*cycles[:3], ("a2", "end", 1)], down=["end"])
    assert same_formula(model.density(laplace=True).expr, single.density(laplace=True).expr ** 2)
    assert len(model.reliability().cross_check(t=3)) >= 2


def test_json_formula_of_a_cubic_is_a_sympy_sum_over_roots(model_file):
    failures = '"0 -> 1 : 3*lambda", "1 -> 2 : 2*lambda", "2 -> 3 : lambda"'
    path = model_file(f'[markov]\ntransitions = [{failures}, "1 -> 0 : mu", "2 -> 1 : mu"]\ndown = [3]')
    expr = formula(solve_json(path, "reliability")["reliability"]["formula"])
    value = expr.subs({"lambda": 1, "mu": 10, "t": 7}).evalf(25)
    assert abs(value - sympy.Float("0.7609918620903671446490984", 25)) < 1e-22


def test_eigenvalues_keep_their_multiplicity():
    rate = sympy.Symbol("lambda")
    assert ERLANG.eigenvalues().expr == [0, -rate, -rate, -rate, -rate]


def test_eigenvalues_of_the_absorbing_form():
    found = one_crew(3, values={"lambda": 1, "mu": 10}).eigenvalues(absorbing=True)
    s = sympy.Symbol("s")
    expected = [0, *sorted(sympy.Poly(s**3 + 26 * s**2 + 151 * s + 6).nroots(), reverse=True)]
    assert found.value() == pytest.approx(expected, rel=1e-13)
    assert [x.subs({"lambda": 1, "mu": 10}).evalf() for x in found.expr] == pytest.approx(expected, rel=1e-13)


def test_classes_come_before_those_they_lead_to():
    model = MarkovChain(["end -> end2 : 1", "end2 -> end : 1", "a -> b : 1", "b -> a : 1", "b -> end : 1"])
    assert model.classes() == [("a", "b"), ("end", "end2")]


def test_a_system_that_may_never_fail_has_no_finite_mean():
    assert FORK.mttf().expr == FORK.variance().expr == sympy.oo


def test_independent_classes_have_a_product_form():
    q1, q2 = "(lambda1/(lambda1+mu1))**3", "(lambda2/(lambda2+mu2))**3"
    assert same_formula(two_classes(3).steady_availability().expr, f"(1-{q1})*(1-{q2})")


@pytest.mark.parametrize(
    ("quantity", "leading"),
    [("mttf", "mu/(2*lambda**2)"), ("steady-availability", "1 - 2*lambda**2/mu**2"), ("mdt", None)],
)
def test_leading_term_is_labelled(model_file, quantity, leading):
    from chains import PUMPS

    found = solve_json(model_file(PUMPS), quantity)[quantity].get("approximation")
    assert found is None if leading is None else same_formula(found["formula"], leading) and found["when"] == "λ ≪ μ"
