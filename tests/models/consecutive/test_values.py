"""Known values, edges, and the checks themselves. Long values were found apart, with exact fractions or 60 digits."""

from fractions import Fraction

import mpmath
import pytest
import sympy
from models.consecutive import brute
from support import cli, close, formula, same_formula, solve_json

from symrel import Consecutive, CrossCheckError, Grid, OutOfReachError
from symrel.models.consecutive import lines, polynomials, transfer
from symrel.probabilities import Chances

PIPELINE = '[consecutive]\nk = "k"\nn = "n"\np = "p"\n[values]\nk = 3\nn = 10\np = 0.9\n'


def methods(result, **values):
    checks = result.cross_check(**values)
    assert checks.passed
    return [check.method for check in checks]


@pytest.mark.parametrize(
    ("n", "expected"),
    [(4, "1.9"), (10, "7.29154"), (50, "42.50252098558034555782307"), (1000, "593.8928382055989785636177")],
)
def test_the_table_of_p3(n, expected):
    assert close(Consecutive(3, n, 0.9).pkn().value(digits=25), expected, 1e-24)


@pytest.mark.parametrize(
    ("n", "window", "expected"),
    [
        (1000, None, "0.9990024973378700821186531"),
        (1000, 1, "0.9990024973378700821186531"),
        (100, 10, "0.9999028544577304985717882"),
        (1000, 10, "0.9990112164755289512736873"),
        (1000, 50, "0.9990122548408699425286862"),
        (100, 100, "0.9999029743769552120629328"),
        (100, 500, "0.9999029743769552120629328"),
    ],
)
def test_the_table_of_bounds(n, window, expected):
    assert close(Consecutive(3, n, 0.99).lower_bound(window=window).value(digits=25), expected, 1e-24)


def test_bounds_stay_products():
    p = sympy.Symbol("p")
    assert Consecutive(3, 10**9).lower_bound().expr == (1 - (1 - p) ** 3) ** (10**9 - 2)
    assert Grid((500, 400), (5, 7)).lower_bound().expr == (1 - (1 - p) ** 35) ** (496 * 394)
    assert Grid((500, 400), (5, 7)).upper_bound().expr == (1 - (1 - p) ** 35) ** (100 * 57)
    eight, seven = (1 - (1 - p) ** 5 * (1 + extra * p) for extra in (3, 2))
    assert Consecutive(5, 15).lower_bound(window=8).expr == eight**2 * seven
    assert Consecutive(5, 15).upper_bound(window=8).expr == eight * seven


def test_the_lower_bound_of_a_g_system_is_over_its_own_cuts():
    q = 1 - sympy.Symbol("p")
    # With k = 2 and n = 4, the cuts are {2, 3}, {1, 3} and {2, 4}.
    assert same_formula(Consecutive(2, 4, type="G").lower_bound().expr, (1 - q**2) ** 3)
    assert Consecutive(5, 4, type="G").lower_bound().expr == 0


@pytest.mark.parametrize(
    ("size", "block", "p", "expected"),
    [
        ((5, 5), (2, 2), 0.5, sympy.Rational(15701273, 2**25)),
        ((11, 11), (2, 2), 0.5, sympy.Rational(29712661745725058784174163778464369, 2**121)),
        ((5, 14), (2, 3), 0.6, "0.8523775561729682038076456"),
        ((14, 5), (3, 2), 0.6, "0.8523775561729682038076456"),
    ],
)
def test_known_grids(size, block, p, expected):
    result = Grid(size, block, p).reliability()
    assert close(result.value(digits=25), expected, 1e-24)
    assert methods(result) == ["matrix-power", "float"]


def test_strips():
    assert close(
        Grid((5, 14), (2, 3), 0.6).lower_bound(window=6).value(digits=25), "0.8481659657032227705047754", 1e-24
    )


def test_a_wide_grid_is_still_checked():
    assert methods(Grid((14, 14), (2, 2), 0.9).reliability()) == ["float"]


def test_a_billion_components():
    result = Consecutive(20, 10**9, 0.9).unreliability()
    assert close(result.value(digits=25), "8.999999829959500003190621e-12", 1e-24)
    assert methods(result) == ["matrix-power", "float"]


def test_values_far_below_the_range_of_floats():
    with mpmath.workdps(60):
        golden = (1 + mpmath.sqrt(5)) / 2
        fibonacci = golden**2 / mpmath.sqrt(5) * (golden / 2) ** 10**9
        rare = mpmath.mpf(10) ** -3000 * (1 + 500 * mpmath.mpf("0.999"))
    for result, expected in (
        (Consecutive(2, 10**9, 0.5).reliability(), fibonacci),
        (Consecutive(1000, 1500, 0.999).unreliability(), rare),
    ):
        assert close(result.value(digits=30), expected, 1e-29)
        assert "float" not in methods(result)


def test_a_long_run_is_checked_by_inclusion_and_exclusion():
    assert "inclusion-exclusion" in methods(Consecutive(600, 10**9, 0.04, circular=True).unreliability())


@pytest.mark.parametrize("circular", [False, True])
@pytest.mark.parametrize(
    ("k", "n", "p", "expected"),
    [(3, 2, 0.9, 1), (3, 3, 0.9, "0.999"), (1, 4, 0.9, "0.6561"), (3, 10**9, 1, 1), (3, 10**9, 0, 0), (3, 2, 0, 1)],
)
def test_edges(k, n, p, expected, circular):
    result = Consecutive(k, n, p, circular=circular).reliability()
    assert close(result.value(digits=30), expected, 1e-29) and methods(result)
    dual = Consecutive(k, n, 1 - Fraction(str(p)), circular=circular, type="G").unreliability()
    assert close(dual.value(digits=30), expected, 1e-29) and methods(dual)


@pytest.mark.parametrize(
    ("model", "cuts"),
    [
        (Consecutive(3, 10), 8),
        (Consecutive(3, 10**6), 10**6 - 2),
        (Consecutive(3, 10, circular=True), 10),
        (Consecutive(3, 3, circular=True), 1),
        (Consecutive(3, 2), 0),
        (Grid((4, 6), (2, 3)), 12),
        (Grid((4, 6), (1, 3)), 16),
        (Grid((4, 6), (5, 3)), 0),
    ],
)
def test_the_polynomial_at_one_counts_the_cuts(model, cuts):
    assert float(model.pkn().value(p=1)) == cuts and methods(model.pkn(), p=1)


def test_an_irrational_p():
    p = sympy.exp(sympy.Rational(-1, 10))
    result = Consecutive(2, 4, "exp(-0.1)").reliability()
    assert close(result.value(digits=30), 3 * p**2 - 2 * p**3, 1e-29) and methods(result)


def test_sizes_follow_new_values(model_file):
    result = Consecutive("k", "n", values={"k": 3, "n": 10, "p": 0.9}).pkn()
    assert close(result.value(n=4), "1.9") and close(result.function("n")([4, 5])[1], "2.8")
    found = solve_json(model_file(PIPELINE), "reliability", "--set", "k=1")["reliability"]
    assert found["formula"] == "p**10"


def test_a_long_polynomial_is_whole_in_json_and_short_on_a_terminal(model_file):
    arguments = model_file(PIPELINE), "pkn", "--set", "n=300"
    terms = [Fraction(0)] * 3
    for _ in range(298):
        terms.append(1 + sum(Fraction(9, 10 ** (i + 1)) * terms[-1 - i] for i in range(3)))
    text = solve_json(*arguments)["pkn"]["formula"]
    assert formula(text).subs("p", sympy.Rational(9, 10)) == terms[300]
    shown = cli("solve", *arguments).out
    assert "⋯" in shown and len(shown) < 400


def test_structure_quantities():
    assert Consecutive(2, 4, circular=True).cuts() == [("X1", "X2"), ("X1", "X4"), ("X2", "X3"), ("X3", "X4")]
    assert Grid((2, 3), (2, 2)).cuts() == [("A1", "A2", "B1", "B2"), ("A2", "A3", "B2", "B3")]
    ps = [Fraction(x, 10) for x in (9, 8, 7, 6)]
    with_second = [brute.reliability(brute.runs(2, 4), [ps[0], x, *ps[2:]]) for x in (0, 1)]
    found = Consecutive(2, 4, ps).solve("birnbaum").value()["X2"]
    assert close(found, sympy.Rational(with_second[1] - with_second[0]))


@pytest.mark.parametrize("model", [Grid((500, 500), (5, 5), 0.6), Grid((10**9, 10**9), (2, 2), 0.999)])
def test_a_large_grid_points_to_its_bounds(model):
    with pytest.raises(OutOfReachError, match="lower-bound"):
        model.reliability().value()
    assert 0 < model.lower_bound().value() < model.upper_bound().value() < 1


def skewed(solver):
    def wrong(*arguments):
        works, fails = solver(*arguments)
        return Chances(works - fails / 10**20, fails + fails / 10**20)

    return wrong


@pytest.mark.parametrize(
    ("home", "name", "model"),
    [
        (lines, "alike", Consecutive(3, 10, 0.9)),
        (lines, "alike", Consecutive(20, 10**9, 0.9, circular=True)),
        (lines, "uneven", Consecutive(2, 70, [0.99, 0.98] * 35)),
        (transfer.Transfer, "chances", Grid((6, 400), (2, 2), 0.9)),
    ],
)
def test_a_slightly_wrong_solver_is_caught(monkeypatch, home, name, model):
    monkeypatch.setattr(home, name, skewed(getattr(home, name)))
    with pytest.raises(CrossCheckError):
        model.reliability().cross_check()


@pytest.mark.parametrize("circular", [False, True])
def test_a_wrong_coefficient_is_caught(monkeypatch, circular):
    right = polynomials._alternating_sum
    monkeypatch.setattr(polynomials, "_alternating_sum", lambda *arguments: right(*arguments) + 1)
    with pytest.raises(CrossCheckError):
        Consecutive(7, 23, circular=circular).pkn().cross_check()
