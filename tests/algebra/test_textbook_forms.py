"""How results read. The expected forms are those of the textbooks, worked out from the chains."""

import re

import pytest
import sympy
from support import cli, close, formula, same_formula, solve_json

from symrel.algebra.decimals import has_long_numbers, with_decimals
from symrel.algebra.names import T
from symrel.algebra.printing import unicode_text
from symrel.algebra.shapes import arrange

COVERED = ["2 -> 1 : 2*c*lambda", "2 -> F : 2*(1-c)*lambda", "1 -> 2 : mu", "1 -> F : lambda", "F -> 1 : mu"]
COMMON_CAUSE = ["2 -> 1 : 2*(1-beta)*lambda", "2 -> F : beta*lambda", "1 -> 2 : mu", "1 -> F : lambda"]
DISKS = ["0 -> 1 : n*lambda", "1 -> 0 : mu", "1 -> F : (n-1)*lambda"]
READ_ERRORS = ["0 -> 1 : n*lambda", "1 -> 0 : (1-h)*mu", "1 -> F : (n-1)*lambda + h*mu"]
SWITCHED = ["A -> B : c*lambda1", "A -> F : (1-c)*lambda1", "B -> F : lambda2"]
PAIR = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> F : lambda", "F -> 1 : mu"]
IN_TIMES = ["2 -> 1 : 2/MTTF", "1 -> 2 : 1/MTTR", "1 -> F : 1/MTTF"]
ONE_CREW = """
[system]
structure = "series(parallel(A, B), C)"
crews = 1
[components]
A = { failure = "lambda1", repair = "mu1" }
B = { failure = "lambda2", repair = "mu2" }
C = { failure = "lambda3", repair = "mu3" }
[values]
lambda1 = 1e-4
lambda2 = 3e-4
lambda3 = 1e-6
mu1 = 0.1
mu2 = 0.2
mu3 = 0.05
"""
OF_NUMBERS = """
[system]
structure = "kofn(2, A, B, C, D)"
[components]
A = { mttf = 4380, mttr = 7 }
B = { mttf = 9100, mttr = 11 }
C = { mttf = 7300, mttr = 26 }
D = { mttf = 12500, mttr = 3 }
"""


@pytest.fixture
def chain(model_file):
    def write(transitions, **values):
        given = "".join(f"{name.rstrip('_')} = {value}\n" for name, value in values.items())
        return model_file(f"[markov]\ntransitions = {transitions!r}\ndown = ['F']\n[values]\n{given}")

    return write


def page(model, *arguments):
    target = model.with_name("page.md")
    assert cli("derive", model, *arguments, "-o", target).status == 0
    return target.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("transitions", "quantity", "printed"),
    [
        (COVERED, "mttf", "((1 + 2*c)*lambda + mu)/(2*lambda*(lambda + (1 - c)*mu))"),
        (DISKS, "mttf", "((2*n - 1)*lambda + mu)/(n*(n - 1)*lambda**2)"),
        (SWITCHED, "mttf", "1/lambda1 + c/lambda2"),
        (
            SWITCHED,
            "reliability",
            "exp(-lambda1*t) + c*lambda1*(exp(-lambda2*t) - exp(-lambda1*t))/(lambda1 - lambda2)",
        ),
        (["0 -> 1 : n*a", "1 -> 2 : (n-1)*a", "2 -> F : (n-2)*a"], "mttf", "1/(n*a) + 1/((n - 1)*a) + 1/((n - 2)*a)"),
        (["2 -> 1 : a + b", "1 -> F : a"], "mttf", "1/a + 1/(a + b)"),
        (
            [*(f"{k} -> {k + 1} : a{k}" for k in range(7)), "7 -> F : a7"],
            "mttf",
            " + ".join(f"1/a{k}" for k in range(8)),
        ),
    ],
)
def test_groups_stay_whole_and_positive(chain, transitions, quantity, printed):
    assert solve_json(chain(transitions), quantity)[quantity]["formula"] == printed


def test_the_branches_of_a_failure_add_up_on_the_diagonal(chain):
    assert solve_json(chain(COVERED), "generator")["generator"]["formula"][0] == [
        "-2*lambda",
        "2*c*lambda",
        "2*(1 - c)*lambda",
    ]


@pytest.mark.parametrize(
    ("transitions", "values", "expected"),
    [
        (COVERED, {}, "1/(2*(1 - c)*lambda + 2*lambda**2/mu)"),
        (COVERED, {"c": 0.5, "lambda_": 1e-4, "mu": 1}, "1/(2*(1 - c)*lambda)"),
        (COMMON_CAUSE, {"beta": 0.02, "lambda_": 1e-3, "mu": 0.1}, "1/(beta*lambda + 2*lambda**2/mu)"),
        (READ_ERRORS, {}, "1/(n*h*lambda + n*(n - 1)*lambda**2/mu)"),
    ],
)
def test_an_approximation_keeps_each_way_to_fail(chain, transitions, values, expected):
    found = solve_json(chain(transitions, **values), "mttf")["mttf"]["approximation"]["formula"]
    assert same_formula(found, expected)


def test_a_pair_counts_beside_a_better_valve(model_file):
    found = solve_json(model_file(ONE_CREW), "mttf")["mttf"]["approximation"]["formula"]
    assert same_formula(found, "1/(lambda3 + lambda1*lambda2*(1/mu1 + 1/mu2))")


@pytest.mark.parametrize(("mu", "shown"), [(100, True), (5, False)])
def test_readers_get_no_approximation_that_is_far_off(chain, mu, shown):
    """μ/(2λ²) is off by 3λ/(3λ + μ): 2.9 % and 37 %."""
    model = chain(PAIR, lambda_=1, mu=mu)
    assert ("≈" in cli("solve", model, "mttf").out) == shown
    assert (r"\approx" in page(model, "mttf")) == shown
    assert same_formula(solve_json(model, "mttf")["mttf"]["approximation"]["formula"], "mu/(2*lambda**2)")


def test_a_steady_state_is_offered_in_the_ratio_of_its_rates(chain):
    model = chain(PAIR)
    assert "A∞ = (1 + 2ρ)/(1 + 2ρ + 2ρ²)\n    where ρ = λ/μ" in cli("solve", model, "steady-availability").out
    assert r"\frac{1 + 2\rho}{1 + 2\rho + 2\rho^2}" in page(model, "steady-availability")


def test_no_ratio_is_offered_where_a_third_rate_enters(chain):
    assert "ρ" not in cli("solve", chain([*PAIR[:3], "F -> 1 : 0.5"]), "steady-availability").out


def test_the_terminal_gives_the_value_first_and_no_wall(model_file):
    model = model_file(ONE_CREW)
    lines = cli("solve", model, "steady-availability").out.splitlines()
    assert re.fullmatch(r"  A∞ = 0\.9+\d+", lines[lines.index("Steady-state availability") + 1])
    assert len(lines) < 12 and max(map(len, lines)) <= 120 and any("--full" in line for line in lines)
    assert len(cli("solve", model, "steady-availability", "--full").out.splitlines()) > 30
    assert "too long for a page" in page(model, "steady-availability")


def test_the_dominant_exponential_stands_for_a_long_reliability(model_file):
    model = model_file(OF_NUMBERS)
    out = cli("solve", model, "reliability", "--at", "8760").out
    amplitude, rate = map(float, re.search(r"R\(t\) ≈ (\S+)·e\^\(−(\S+)·t\)", out).groups())
    # Failures are so rare that the life is all but exponential.
    assert close(amplitude / rate, float(solve_json(model, "mttf")["mttf"]["value"]), 1e-5)


def test_readers_get_decimals_and_programs_the_exact_fraction(model_file):
    model = model_file(OF_NUMBERS)
    for text in (cli("solve", model, "--at", "8760").out, page(model, "mttf", "steady-availability")):
        assert not re.search(r"(?<![.\d])\d{10}", text)
    exact = formula(solve_json(model, "mttf")["mttf"]["formula"])
    assert exact.is_Rational and exact.q > 10**12
    assert str(exact.q) in cli("solve", model, "mttf", "--full").out


@pytest.mark.parametrize(
    ("expr", "printed"),
    [
        (sympy.exp(-250003 * T / 1500000), "e^(−0.166669·t)"),
        (sympy.Rational(999999876543, 10**12 + 1), "0.999999877"),
        (sympy.exp(-T / 8000), None),
        (sympy.Rational(47, 60) / sympy.Symbol("a"), None),
        (10**15 * sympy.Symbol("p") ** 2, None),
    ],
)
def test_only_long_fractions_are_rounded(expr, printed):
    expr = arrange(expr)
    assert (unicode_text(with_decimals(expr, 6)) if has_long_numbers(expr) else None) == printed


def test_a_system_of_numbers_is_written_in_its_components(model_file):
    out = cli("solve", model_file(OF_NUMBERS), "steady-availability").out
    assert "(1 − a_A)(1 − a_B)" in out and f"a_A ≈ {4380 / 4387:.6f}" in out
    assert re.fullmatch(
        r"\d+/\d+", solve_json(model_file(OF_NUMBERS), "steady-availability")["steady-availability"]["formula"]
    )


def test_a_customary_name_gives_way_to_a_parameter(chain):
    assert "MTTF_sys ≈ MTTF²/(2MTTR)   (approximation when MTTR ≪ MTTF)" in cli("solve", chain(IN_TIMES), "mttf").out
    text = page(chain(["2 -> 1 : 2*lambda", "1 -> 2 : 1/T1", "1 -> F : lambda"]), "mttf")
    assert re.search(r"\\tilde\{T\}_ ?1 = \\frac\{1\}\{\\lambda\}", text)


def test_a_result_repeats_an_abbreviation_of_an_earlier_section(chain):
    text = page(chain(PAIR), "availability", "steady-availability")
    section = text[text.index("## Steady-state availability") :]
    assert "K" in section and "K = " in section


def test_a_tiny_rate_is_not_a_row_of_zeros():
    assert unicode_text(arrange(sympy.Rational(76, 10**8) * T)) == "7.6e-7·t"


def test_the_slow_root_of_a_stiff_pair_keeps_its_digits(tmp_path):
    # The roots of r² + (3λ + μ)r + 2λ², by the formula that does not cancel.
    rate, repair = 1 / 175200, 1 / 7
    fast = (-(3 * rate + repair) - (rate**2 + 6 * rate * repair + repair**2) ** 0.5) / 2
    model = tmp_path / "pair.toml"
    model.write_text('[markov]\ntransitions = ["2 -> 1 : 2/175200", "1 -> 2 : 1/7", "1 -> F : 1/175200"]\ndown = ["F"]')
    roots = dict(re.findall(r"(r[₁₂]) ≈ −(\S+)", cli("solve", model, "reliability").out))
    assert float(roots["r₁"]) == pytest.approx(-2 * rate**2 / fast, rel=1e-5)
    assert float(roots["r₂"]) == pytest.approx(-fast, rel=1e-5)
