"""Verdicts on single answers. The formulas are the textbook ones."""

import pytest
import sympy
from support import cli

import symrel

MTTF = "(3λ+μ)/(2λ²)"


@pytest.mark.parametrize(
    ("model", "quantity", "answer"),
    [
        ("pumps", "mttf", MTTF),
        ("pumps", "mttf", r"$\mathrm{MTTF} = \dfrac{3}{2\lambda} + \frac{\mu}{2\lambda^{2}}$."),
        ("pumps", "mttf", "1,5/lambda + 0,5 mu/lambda^2"),
        ("pumps", "mttf", "sqrt((3λ+μ)^2)/(2λλ)"),
        ("pumps", "mttf", "K/(2λ²) where K = 3λ + μ"),
        ("pumps", "reliability", "(r1 e^(r2 t) - r2 e^(r1 t))/(r1 - r2), where r1,2 = (-3λ-μ ± √(λ²+6λμ+μ²))/2"),
        ("pumps", "reliability", "e^(-b t/2)(cosh(w t/2) + b/w*sinh(w t/2)) where b = 3λ+μ, w = sqrt(b^2-8λ^2)"),
        ("pumps", "generator", r"\begin{pmatrix} -2λ & 2λ & 0 \\ μ & -λ-μ & λ \\ 0 & μ & -μ \end{pmatrix}"),
        ("unit", "availability", r"1-\frac{\lambda}{\lambda+\mu}\left(1-\mathrm{e}^{-(\lambda+\mu).t}\right)"),
        ("unit", "unavailability", "λ/(λ+μ) (1 - exp(-lambdat - mut))"),
        ("unit", "generator", "-λ λ; μ -μ"),
        ("unit", "eigenvalues", "-lambda-mu, 0"),
        ("unit", "steady-state", "π_down = λ/(λ+μ), π_up = μ/(λ+μ)"),
        ("unit", "steady-state", "π = (μ/(λ+μ), λ/(λ+μ))"),
        ("tied", "steady-availability", "1/(1 + λ MTTR)"),
        ("cycle", "probabilities", "P_a(t) = (1 + 2e^(-3λt/2) cos(√(3)λt/2))/3"),
        ("cycle", "eigenvalues", "0; λ(-3 ± i√3)/2"),
        ("vote", "reliability", "e^(-3λt) + 3e^(-2λt)(1-e^(-λt))"),
        ("vote", "polynomial", "p^3 + 3p^2 q"),
        ("vote", "mttf", r"\sum_{j=2}^{3} \frac{1}{j\lambda}"),
        ("shared", "structure", "1-(1-AB)(1-AC)"),
    ],
)
def test_right_formulas_are_proved(check, model, quantity, answer):
    found = check(model, quantity, answer)
    assert (found["status"], found.get("verdict")) == (0, "right"), found
    assert "exact algebra" in found["reason"]


def test_other_formulas_say_that_they_were_evaluated(check):
    found = check("weibull", "mttf", r"\frac{1}{\alpha\lambda}\Gamma\left(\frac{1}{\alpha}\right)")
    assert found["verdict"] == "right"
    assert "evaluation" in found["reason"]


@pytest.mark.parametrize(
    ("model", "quantity", "answer"),
    [
        ("pumps", "mttf", "8*mu/(lambda^2/0.064)"),
        ("pumps", "mttf", f"{MTTF} + 1e-30"),
        ("pumps", "mttf", f"{MTTF} + exp(-10^6)"),
        ("pumps", "mttf", f"{MTTF}*tanh(1000)"),
        ("pumps", "mttf", f"{MTTF}*erf(30)"),
        ("pumps", "mttf", f"{MTTF} + sqrt((μ-λ)^2) - (μ-λ)"),
        ("pumps", "mttf", f"{MTTF} + sqrt((μ-1e9λ)^2) + μ - 1e9λ"),
        ("pumps", "mttf", f"{MTTF}*(λ-λ)/(λ-λ)"),
        ("pumps", "mttf", f"{MTTF} = 63000"),
        ("pumps", "mttf", "64000 /h"),
        ("pumps", "mttf", "∞"),
        ("pumps", "reliability", "sqrt(exp(t/1e-30))"),
        ("weibull", "mttf", "Gamma(1+1/α)/λ + 1e-300"),
        ("weibull", "mttf", "Gamma(1/α)/(αλ)*(1 + 1e-40*1e-40)"),
        ("weibull", "median", "0.69314718055994530941723212145817656807550013436025525412068^(1/α)/λ"),
        ("vote", "reliability", "3e^(-0.0002t) - 2e^(-0.0003t)"),
        ("unit", "eigenvalues", "-lambda-mu"),
        ("unit", "eigenvalues", "0, 0"),
        ("unit", "steady-state", "λ/(λ+μ), μ/(λ+μ)"),
        ("pumps", "generator", "[[-2λ, 0.002, 0], [μ, -λ-μ, λ], [0, μ, -μ]]"),
        ("shared", "structure", "AB + AC"),
        ("line", "reliability", "p^n + n p^3 q + 3p^2 q^2"),
    ],
)
def test_near_misses_are_never_right(check, model, quantity, answer):
    found = check(model, quantity, answer)
    assert (found["status"], found.get("verdict")) in ((1, "wrong"), (3, "undecided")), found


def test_a_counter_example_has_a_point_and_both_values(check):
    reason = check("unit", "steady-availability", "μ/(2λ+μ)")["reason"]
    assert "At λ = 1, μ = 2, it gives 0.5, and the true value is 0.666667." in reason


def test_the_formula_of_a_special_case(check):
    erlang = "(1 + a t) e^(-a t)"
    assert check("stages", "reliability", erlang, "--set", "b=a")["verdict"] == "right"
    assert check("stages", "reliability", erlang)["verdict"] == "wrong"


@pytest.mark.parametrize(
    ("quantity", "answer", "verdict", "said"),
    [
        ("mttf", "64 000 h", "right", "exact"),
        ("mttf", r"6{,}4\times10^{4}", "right", "exact"),
        ("mttf", "7.31 years", "right", "All 3"),
        ("mttf", "64100", "wrong", "Only 2 of its 3"),
        ("reliability", "0,872", "right", "All 3"),  # 0.872 171 04 at 8760 h
        ("reliability", "87.22 %", "right", "All 4"),
        ("reliability", "R(1 year) = 0.8722", "right", "All 4"),
        ("reliability", "0.8721", "wrong", "Only 3 of its 4"),
        ("reliability", "0.8720", "wrong", "Only 3 of its 4"),
        ("reliability", "0.87", "wrong", "three significant"),
        ("steady-availability", "0.9999", "right", "All 4"),  # 15875/15877
        ("steady-availability", "1 - 1.26e-4", "right", "All 3"),
        ("steady-availability", "15875/15877", "right", "equals"),
        ("steady-availability", "1.00", "wrong", "near 1"),
        ("eigenvalues", "-0.138; 0; -0,115", "right", "All 3 entries"),
    ],
)
def test_numbers_are_judged_by_their_digits(check, quantity, answer, verdict, said):
    found = check("pumps", quantity, answer, "--at", "8760")
    assert found["verdict"] == verdict
    assert said in found["reason"]


def test_a_part_of_a_complex_number_may_be_exact(check):
    assert check("cycle", "eigenvalues", "0, -1.5 ± 0.866i", "--set", "lambda=1")["verdict"] == "right"


def test_one_is_not_a_probability_just_below_it(check):
    assert check("unit", "reliability", "1", "--set", "lambda=1e-60", "--at", "1")["verdict"] == "wrong"
    assert check("unit", "reliability", "1", "--set", "lambda=1e-60", "--at", "0")["verdict"] == "right"


@pytest.mark.parametrize(
    ("quantity", "answer", "status"),
    [("reliability", "R(0.9) = 0.972", 0), ("reliability", "R(0.5) = 0.972", 2), ("pkn", "P_{2,5}(p) = 2.8", 2)],
)
def test_a_left_hand_side_cannot_be_about_other_values(check, quantity, answer, status):
    assert check("line", quantity, answer)["status"] == status


def test_a_number_without_a_time_is_undecided(check):
    found = check("pumps", "reliability", "0.872")
    assert (found["status"], found["verdict"]) == (3, "undecided")
    assert "--at" in found["reason"]


@pytest.mark.parametrize(
    ("model", "quantity", "answer", "said"),
    [
        ("pumps", "mttf", "μ/(2λ²)", "when λ ≪ μ. At the given values, its relative error is 2.3 %"),  # 1500/64000
        ("pumps", "steady-availability", "1 - 2(λ/μ)^2", "1.6 % on the complement"),
        ("pumps", "reliability", "exp(-2λ²t/μ)", "λ ≪ μ"),
        ("pumps", "reliability", "exp(-2λ²t/(3λ+μ))", "λ ≪ μ"),
        ("vote", "reliability", "1 - 3λ²t² + 5λ³t³", "t is small"),
        ("weibull", "unreliability", "(λt)^α", "t is small"),
        ("unit", "availability", "μ/(λ+μ)", "t is large"),
        ("line", "unreliability", "(n-k+1) q^k", "1 − p ≪ 1"),
    ],
)
def test_approximations_name_their_limit(check, model, quantity, answer, said):
    found = check(model, quantity, answer)
    assert (found["status"], found["verdict"]) == (1, "approximation")
    assert said in found["reason"]


@pytest.mark.parametrize(
    ("model", "quantity", "answer", "said"),
    [
        ("unit", "reliability", "μ/(λ+μ) + λ/(λ+μ) e^(-(λ+μ)t)", "It is the availability, not the reliability"),
        ("pumps", "steady-availability", "2λ²/(μ²+2λμ+2λ²)", "unavailability"),
        ("pumps", "mttf", "3/(2λ)", "repair ignored"),
        ("pumps", "mttf", "1500 h", "repair ignored"),
        ("pumps", "mttf", "(2λ+μ)/λ²", "factor n forgotten"),
        ("crews", "steady-unavailability", "2λ²/(μ²+2λμ+2λ²)", "one repair crew"),
        ("pumps", "steady-unavailability", "λ²/(λ+μ)²", "a repair crew for each"),
        ("pair", "reliability", "e^(-2λt)", "series and parallel"),
        ("three-of-four", "reliability", "1 - q^4 - 4p q^3", "k working"),
        ("pair", "mttf", "2/λ", "cold standby"),
        ("spare", "mttf", "3/(2λ)", "active redundancy"),
        ("shared", "reliability", "1-(1-p_A p_B)(1-p_A p_C)", "shared component A"),
        ("vote", "reliability", "1-(1-e^(-2λt))^3", "shared components"),
        ("line", "reliability", "(1-q^2)^3", "overlapping windows"),
        ("unit", "generator", "[[-λ, μ], [λ, -μ]]", "transposed"),
        ("pumps", "mttf", "(3μ+λ)/(2μ²)", "λ exchanged with μ"),
        ("pumps", "mttf", "2λ²/(3λ+μ)", "a rate was taken for a mean time"),
        ("line", "unreliability", "1 + 2p", "P_{k,n}"),
        ("pumps", "mttf", "(3λ+μ)/λ²", "too large by a factor of 2"),
        ("pumps", "mttf", "(3λ-μ)/(2λ²)", "The sign of μ"),
        ("pumps", "mttf", "46000", "46000 should be 64000"),
        ("weibull", "median", r"\frac{1}{\alpha}(\ln 2)^{1/\alpha}", "One α should be λ"),
        ("vote", "reliability", "5e^(-2λt) - e^(-3λt)", "At t = 0 it is 4, and it must be 1"),
        ("unit", "availability", "1/2 + e^(-3λt)/2", "tends to 1/2"),
        ("unit", "steady-availability", "5μ/λ", "between 0 and 1"),
        ("pumps", "mttf", "(3λ+μ)/(2λ)", "dimension of a pure number"),
        ("shared", "cuts", "{A}, {A, B}, {B}", "{A, B} is not minimal. {B} is not a cut. {B, C} is missing."),
        ("shared", "cuts", "AB + AC", "These are the minimal paths"),
    ],
)
def test_diagnosis(check, model, quantity, answer, said):
    found = check(model, quantity, answer)
    assert (found["status"], found["verdict"]) == (1, "wrong")
    assert said in found["reason"]


@pytest.mark.parametrize("answer", ["{A}, {C, B}", '[["A"], ["B", "C"]]', r"\{\{A\}, \{\text{B, C}\}\}", "A + BC"])
def test_sets_in_any_order_and_notation(check, answer):
    assert check("shared", "cuts", answer)["verdict"] == "right"


@pytest.mark.parametrize(
    ("answer", "said", "place"),
    [
        ("(3*lamda+mu)/2", 'Did you mean "lambda"?', 3),
        ("(3λ+μ/(2λ²)", "never closed", 0),
        ("MTTF = 64,000", "ambiguous", 7),
        ("μ/2λ²", "ambiguous", 3),
        ("R(t) = 1", "names the reliability", 0),
        ("9^9^9^9", "exponent", 0),
        ("K where K = L, L = K", "circle", 12),
        ("λ where λ = 2", "has a meaning already", 8),
    ],
)
def test_what_cannot_be_read_has_a_caret(check, answer, said, place):
    found = check("pumps", "mttf", answer)
    assert found["status"] == 2
    assert said in found["error"]
    assert found["error"].splitlines()[-1] == " " * (4 + place) + "^"


def test_the_reading_is_echoed(models):
    assert cli("check", models["pumps"], "mttf", r"\frac{3\lambda+\mu}{2\lambda^2}").out.startswith(
        "Read as: MTTF = (3λ + μ)/(2λ²)\nRight.\n"
    )


@pytest.mark.parametrize("arguments", [["mttf"], ["mttf", "1", "+", "2"], ["mttf", "1", "--jsno"]])
def test_usage_errors(models, arguments):
    outcome = cli("check", models["pumps"], *arguments)
    assert (outcome.status, outcome.out) == (2, "")


def test_from_python(models):
    pumps, (lam, mu) = symrel.load(models["pumps"]), sympy.symbols("lambda mu")
    assert pumps.mttf().check((3 * lam + mu) / (2 * lam**2))
    assert pumps.reliability().check(0.872, t=8760)
    assert pumps.solve("generator").check(pumps.generator)
    assert not pumps.solve("generator").check(pumps.generator.T)
    assert pumps.mttf().check("mu/(2 lambda^2)").verdict == "approximation"
    assert symrel.load(models["shared"]).check("cuts", [{"A"}, {"B", "C"}])
    with pytest.raises(symrel.InputError, match="lamda"):
        pumps.mttf().check("1/lamda")


def test_the_time_since_a_periodic_test(check):
    python = "Piecewise((t, t <= 5), (10 - Mod(5 - t, 10), True))"
    assert "age(t, 10, 5)" in check("unit", "reliability", python)["read"]
    assert check("unit", "reliability", python.replace("5 - t", "4 - t"))["status"] == 2


@pytest.mark.parametrize("a", [1, 30], ids=["complex", "real"])
def test_roots_are_right_on_both_sides_of_a_double_root(model_file, a):
    """The characteristic polynomial of the cycle is s(s² + (a + b + c)s + ab + bc + ca)."""
    chain = f'[markov]\ntransitions = ["1 -> 2 : a", "2 -> 3 : b", "3 -> 1 : c"]\n[values]\na = {a}\nb = 2\nc = 3'
    roots = "0, (-(a+b+c) ± sqrt((a+b+c)^2 - {}(a*b + b*c + c*a)))/2"
    assert [cli("check", model_file(chain), "eigenvalues", roots.format(k)).status for k in (4, 3)] == [0, 1]
