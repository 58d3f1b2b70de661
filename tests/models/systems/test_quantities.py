"""Textbook results, and what is refused."""

import doctest
from math import comb

import mpmath
import pytest
import sympy
from support import ROOT, cli, close, same_formula, solve_json

from symrel import InputError, OutOfReachError, System

EXAMPLES = ROOT / "derivations" / "systems"
UNIT = {"failure": "lambda", "repair": "mu"}
DISTINCT = {"A": {"failure": "a", "repair": "m"}, "B": {"failure": "b", "repair": "n"}}
WEIBULL = {"life": "weibull(shape=2, rate=1)"}


@pytest.mark.parametrize(
    ("model", "quantity", "expected"),
    [
        ("two-of-three", "reliability", "3*exp(-2*lambda*t) - 2*exp(-3*lambda*t)"),
        ("two-of-three", "availability", "3*exp(-2*lambda*t) - 2*exp(-3*lambda*t)"),
        ("cold-standby", "reliability", "(1 + lambda*t + (lambda*t)**2/2)*exp(-lambda*t)"),
        ("warm-standby", "mttf", "1/lambda_A + lambda_A/(lambda_B*(lambda_A + nu))"),
        (
            "load-sharing",
            "mttf",
            "(1 + lambda1/(k2+mu1) + lambda2/(k1+mu2))/(lambda1*k2/(k2+mu1) + lambda2*k1/(k1+mu2))",
        ),
        ("plant", "steady-availability", "(1 - (lambda1/(lambda1+mu1))**2)*(1 - (lambda2/(lambda2+mu2))**2)"),
    ],
)
def test_the_worked_examples(model, quantity, expected):
    found = solve_json(EXAMPLES / f"{model}.toml", quantity)[quantity]
    assert same_formula(found["formula"], expected)
    assert len(found["checks"]) >= 2


@pytest.mark.parametrize(
    ("structure", "components", "quantity", "expected"),
    [
        ("U", {"U": {"mttf": "u", "mttr": "r", "mtts": "w"}}, "steady-availability", "u/(u + r + w)"),
        ("series(U)", {"U": {"count": 2, "mttf": "u", "mttr": "r", "mtts": "w"}}, "mut", "u/2"),
        ("series(A, B)", DISTINCT, "mut", "1/(a + b)"),
        ("parallel(A, B)", DISTINCT, "mdt", "1/(m + n)"),
        ("parallel(A, B)", DISTINCT, "failure-frequency", "a*b*(m + n)/((a + m)*(b + n))"),
        ("kofn(2, M)", {"M": {"count": 3, **UNIT}}, "mttf", "(5*lambda + mu)/(6*lambda**2)"),
        ("standby(M)", {"M": {"count": 2, **UNIT}}, "mttf", "(2*lambda + mu)/lambda**2"),
        ("parallel(M)", {"M": {"count": 2, "life": "exponential(rate=a)", "repair": "m"}}, "mdt", "1/(2*m)"),
        (
            "standby(A, series(Switch, B))",
            {"A": {"failure": "a"}, "B": {"failure": "a"}, "Switch": {"p": "c"}},
            "reliability",
            "(1 + c*a*t)*exp(-a*t)",
        ),
        ("series(A, B)", {"A": {"p": "c"}, "B": {"failure": "b"}}, "mttf", "c/b"),
        ("series(A, B)", {"A": {"p": "c"}, "B": UNIT}, "steady-availability", "c*mu/(lambda + mu)"),
        (
            "parallel(M)",
            {"M": {"count": 3, "failure": "a", "loaded": {"M": "b", "atleast(2, M)": "c"}}},
            "mttf",
            "1/(3*a) + 1/(2*b) + 1/c",
        ),
        (
            "series(W, B)",
            {"W": WEIBULL, "B": UNIT},
            "availability",
            "exp(-t**2)*(mu + lambda*exp(-(lambda + mu)*t))/(lambda + mu)",
        ),
    ],
)
def test_textbook_formulas(structure, components, quantity, expected):
    result = System(structure, components=components).solve(quantity)
    assert same_formula(result.expr, expected)
    assert result.cross_check().passed


def test_the_plant_has_the_pentadiagonal_matrix_of_two_classes():
    found = solve_json(EXAMPLES / "plant.toml", "generator")["generator"]
    states = [(i, j) for i in range(3) for j in range(3)]
    assert found["states"] == [f"({i},{j})" for i, j in states]
    for (i, j), row in zip(states, found["formula"], strict=True):
        rates = {(1, 0): f"{2 - i}*lambda1", (0, 1): f"{2 - j}*lambda2", (-1, 0): f"{i}*mu1", (0, -1): f"{j}*mu2"}
        for (k, m), entry in zip(states, row, strict=True):
            assert (k, m) == (i, j) or same_formula(entry, rates.get((k - i, m - j), "0"))


@pytest.mark.parametrize(
    ("keys", "states"),
    [
        ({"structure": "kofn(2, A, B, C)"}, 4),
        ({"paths": [["A", "B"], ["B", "C"], ["A", "C"]]}, 4),
        ({"structure": "standby(A, B, C)"}, 4),
        ({"structure": "series(A, parallel(B, C))"}, 6),
        ({"network": ["in - x : A", "x - out : B", "x - out : C"]}, 6),
    ],
)
def test_identical_units_in_symmetric_places_are_lumped(keys, states):
    assert System(**keys, components=dict.fromkeys("ABC", UNIT)).generator.rows == states


def test_one_crew_remembers_who_failed_first():
    found = solve_json(EXAMPLES / "one-crew.toml", "steady-state")["steady-state"]
    assert list(found["value"]) == ["(0,0)", "(0,1)", "(1,0)", "(1,1)a", "(1,1)b"]
    assert "U1, U2" in found["note"]


def test_availability_needs_no_chain_where_units_are_independent():
    rates = {f"U{k}": (sympy.Rational(k, 1000), sympy.Rational(1, k)) for k in range(1, 31)}
    components = {name: {"failure": a, "repair": m} for name, (a, m) in rates.items()}
    system = System(f"parallel({', '.join(rates)})", components=components)
    assert close(system.steady_unavailability().value(), sympy.prod(a / (a + m) for a, m in rates.values()))
    assert close(system.mdt().value(), 1 / sum(m for _, m in rates.values()))
    assert system.mdt().cross_check().passed and len(system.unavailability().cross_check(t=3)) >= 2
    with pytest.raises(OutOfReachError, match="states"):
        system.mttf().value()


def test_a_tiny_unavailability_keeps_its_digits():
    system = System("kofn(60, M)", components={"M": {"count": 100, "failure": 1e-6, "repair": 1}})
    with mpmath.workdps(60):
        q = -mpmath.expm1(-mpmath.mpf("2.000002")) / 1000001
        expected = sum(comb(100, k) * q**k * (1 - q) ** (100 - k) for k in range(41, 101))
    assert close(system.unavailability().value(t=2), expected)


def test_a_rate_of_zero_is_solved_again():
    system = System("parallel(A, B)", components=DISTINCT, values={"a": 0, "m": 0, "b": 1, "n": 2})
    assert system.availability().value(t=1) == 1.0 and system.steady_availability().cross_check().passed
    assert system.mut().value() == sympy.oo
    assert close(system.solve("birnbaum").value(t=1)["A"], (1 - sympy.exp(-3)) / 3)


def test_importance_survives_a_double_root_in_a_unit():
    unit = {"count": 2, "mttf": "u", "mttr": "r", "mtts": "w"}
    system = System("series(U)", components={"U": unit}, values={"u": 1, "r": 1, "w": "1/4"})
    # a(t) has the transform (s + 1)(s + 4)/(s(s + 3)²).
    expected = sympy.Rational(4, 9) + (sympy.Rational(5, 9) + sympy.Rational(2, 3)) * sympy.exp(-3)
    assert close(system.solve("birnbaum").value(t=1)["U1"], expected)
    assert close(system.availability().value(t=1), expected**2)


def test_the_mttf_of_a_fleet_is_a_sum_of_stages():
    system = System("kofn(950, M)", components={"M": {"count": 1000, "failure": 1}})
    assert close(system.mttf().value(), sympy.harmonic(1000) - sympy.harmonic(949))


@pytest.mark.parametrize(
    ("structure", "components", "quantity", "message"),
    [
        ("series(A, B)", {}, "mttf", "fixed probabilities"),
        ("series(A, B)", {"A": {"failure": 1}}, "mut", "no component is repaired"),
        ("series(W, B)", {"W": WEIBULL, "B": UNIT}, "reliability", "depends on age, and other components are repaired"),
        ("standby(W, B)", {"W": WEIBULL, "B": {"failure": 1, "dormant": 1}}, "reliability", "needs cold spares"),
        ("standby(A, B)", DISTINCT, "lower-bound", "independent components"),
        ("series(A, B)", DISTINCT, "lower-bound", "only without repair"),
        (
            "parallel(A, B, C)",
            {"A": {"failure": 1, "loaded": {"B": 2, "C": 3}}, "B": {"failure": 1}, "C": {"failure": 1}},
            "mttf",
            '"B and C"',
        ),
    ],
)
def test_what_has_no_meaning_is_refused_with_the_reason(structure, components, quantity, message):
    with pytest.raises(InputError, match=message):
        System(structure, components=components).solve(quantity)


def test_an_unknown_key_of_the_file_is_named(tmp_path):
    (tmp_path / "model.toml").write_text('[system]\nstructure = "A"\ncrew = 1\n')
    outcome = cli("solve", tmp_path / "model.toml")
    assert outcome.status == 2 and 'Did you mean "crews"' in outcome.err


def test_the_manual_runs():
    failed, tried = doctest.testfile(str(ROOT / "docs" / "systems.md"), module_relative=False, encoding="utf-8")
    assert tried and not failed


def test_importance_names_the_unavailability_of_a_repaired_unit():
    written = str(System("parallel(A, B)", components=DISTINCT).solve("birnbaum"))
    assert "B_A(t) = q_B(t)" in written
    assert "q_B(t) = b/(b + n)·(1 − e^(−(b + n)t))" in written


def test_importance_at_the_start_where_repair_waits_for_support():
    system = System("parallel(M)", components={"M": {"count": 2, "mttf": 400, "mttr": 6, "mtts": 24}})
    assert system.solve("birnbaum").value(t=0) == {"M1": 0, "M2": 0}


def test_a_unit_is_all_the_risk_beside_one_that_never_fails():
    system = System("series(A, B)", components=DISTINCT, values={"a": 1, "m": 3, "b": 0, "n": 2})
    assert system.solve("rrw").value(t=1)["A"] == sympy.oo


def test_many_long_named_parts_give_way_to_the_value(monkeypatch):
    monkeypatch.setattr("symrel.models.systems.analysis.with_modules", lambda design: None)  # one long chain
    rates = dict(zip("ABCDF", (0.3, 0.1, 0.1, 0.1, 0.3), strict=True))
    units = {name: {"failure": rate, "repair": 2, "mtts": 0.5} for name, rate in rates.items()}
    blocks = {"parallel(A, B)": "AB", "standby(C, D, F)": "CDF"}
    whole = System(f"series({', '.join(blocks)})", components=units).availability()
    with pytest.raises(OutOfReachError, match="too large"):
        _ = whole.expr
    first, second = (System(x, components={n: units[n] for n in names}).availability() for x, names in blocks.items())
    assert close(whole.value(t=3), first.value(t=3, digits=20) * second.value(t=3, digits=20))


def test_a_residual_life_far_shorter_than_the_age(model_file):
    """Far in the tail it is 1 over the hazard, which is 2t."""
    found = solve_json(model_file('[lifetime]\nlife = "weibull(shape=2, rate=1)"'), "mrl", "--at", "1e11")["mrl"]
    assert close(found["value"], 1 / 2e11)
    assert "mpmath" in {check["method"] for check in found["checks"]}


def test_a_formula_still_holds_far_in_the_tail(model_file):
    units = '[components]\nA = { failure = "a" }\nB = { failure = "b" }\nC = { failure = "c" }'
    model = model_file(f'[system]\nstructure = "parallel(A, B, C)"\n{units}\n[values]\na = 1\nb = 2\nc = 3')
    found = solve_json(model, "hazard", "--at", "1e4")["hazard"]
    assert close(found["value"], 1)
    assert "does not hold" not in found.get("note", "")
