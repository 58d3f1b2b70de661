"""Downtime, the long run, importance among dependent units, and the probabilities of cuts."""

import math
import random

import pytest
from support import ROOT, cli, close, same_formula, solve_json

import symrel
from symrel.models.systems import dependent

PUMPS = ROOT / "derivations" / "markov" / "pumps.toml"
MEASURES = ("birnbaum", "criticality", "fussell-vesely", "raw", "rrw")
HALL = """time_unit = "h"
[system]
structure = "series(parallel(A, B), C)"
[components]
A = { mttf = 90, mttr = 10 }
B = { q = 0.5 }
C = { mttf = 80, mttr = 20 }
"""


@pytest.fixture
def hall(tmp_path):
    (path := tmp_path / "hall.toml").write_text(HALL)
    return path


def cold_pair():
    unit = {"failure": "lambda", "repair": "mu"}
    return symrel.System("standby(A, B)", components={"A": unit, "B": unit}, values={"lambda": 1, "mu": 4})


def test_downtime_is_a_year_of_the_steady_unavailability():
    found = solve_json(PUMPS, "downtime")["downtime"]
    assert same_formula(found["formula"], "8760*2*lambda**2/(2*lambda**2 + 2*lambda*mu + mu**2)")
    assert "66.2 minutes" in found["note"] and "3 nines" in found["note"]


def test_downtime_is_in_the_unit_of_the_model():
    chain = symrel.MarkovChain(["u -> d : 1", "d -> u : 9"], down=["d"], time_unit="days")
    assert close(chain.downtime().value(), 36.5)


@pytest.mark.parametrize("unit", ["", "cycles"])
def test_downtime_needs_a_year(unit):
    with pytest.raises(symrel.InputError, match="time_unit"):
        symrel.MarkovChain(["u -> d : 1", "d -> u : 9"], down=["d"], time_unit=unit).downtime()


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_the_long_run_is_derived(hall, lang):
    for model, more in ((PUMPS, ["probabilities", "hazard"]), (hall, ["raw", "cuts"])):
        outcome = cli("derive", model, "downtime", "availability", "reliability", *more, "--at", "inf", "--lang", lang)
        assert outcome.status == 0, outcome.err
        assert "8760" in outcome.out


def test_limits_of_functions_of_time():
    found = solve_json(PUMPS, "unavailability", "reliability", "hazard", "--at", "∞")
    lam, mu = 1e-3, 0.125
    assert close(found["unavailability"]["value"], 2 * lam**2 / (2 * lam**2 + 2 * lam * mu + mu**2))
    assert found["reliability"]["value"] == "0"
    slowest = 4 * lam**2 / (3 * lam + mu + math.sqrt(lam**2 + 6 * lam * mu + mu**2))
    assert close(found["hazard"]["value"], slowest, 1e-13)


def test_a_chain_that_may_never_fail():
    chain = symrel.MarkovChain(["new -> safe : 1", "new -> down : 3", "down -> new : 5"], down=["down"])
    assert close(chain.reliability().value(t=math.inf), 0.25)


def test_importance_is_sorted_for_people_only(hall):
    found = solve_json(hall, "birnbaum", "--at", "inf")["birnbaum"]["value"]
    assert list(found) == ["A", "B", "C"]
    assert all(map(close, found.values(), (0.5 * 0.8, 0.1 * 0.8, 0.95)))
    text = cli("solve", hall, "birnbaum", "--at", "inf").out
    assert text.index("B_C") < text.index("B_A") < text.index("B_B")


def test_cuts_have_probabilities_and_shares(hall):
    found = solve_json(hall, "cuts")["cuts"]
    assert found["sets"] == [["C"], ["A", "B"]]
    assert found["probabilities"] == ["0.2", "0.05"]
    assert close(solve_json(hall, "cuts", "--at", 16)["cuts"]["probabilities"][0], 0.2 * (1 - math.exp(-1)))
    assert "80" in cli("solve", hall, "cuts").out


def test_a_cold_pair_by_hand():
    """Q is that of a birth and death chain with weights 1, 1/4, 1/32. Either unit alone is down a fifth of the time."""
    pair = cold_pair()
    assert close(pair.solve("birnbaum").value(t=math.inf)["A"], 0.2)
    assert close(pair.solve("raw").value(t=math.inf)["B"], 0.2 * 41)
    assert pair.solve("criticality").value(t=math.inf) == {"A": 1.0, "B": 1.0}


@pytest.mark.parametrize("time", [3, math.inf])
def test_a_load_that_changes_nothing_gives_the_usual_measures(time):
    def system(**load):
        components = {"M": {"count": 3, "failure": 0.1, "repair": 1, **load}, "V": {"failure": 0.02, "repair": 2}}
        return symrel.System("series(kofn(2, M), V)", components=components)

    for name in MEASURES:
        loaded, plain = (x.solve(name).value(t=time) for x in (system(loaded={"M": 0.1}), system()))
        assert all(close(loaded[unit], plain[unit]) for unit in plain)


@pytest.mark.parametrize(
    ("structure", "more", "options"),
    [
        ("series(standby(A), B)", {"count": 2, "dormant": 0.01, "start": 0.9}, {"crews": 1}),
        ("series(parallel(A), B)", {"count": 2, "beta": 0.1}, {"crews": 1}),
        ("parallel(series(A), B)", {"count": 2, "loaded": {"B": 0.7}}, {}),
        ("series(parallel(A), B)", {"count": 2}, {"while_down": "stopped"}),
    ],
)
def test_dependent_measures_agree_with_every_unlumped_state(structure, more, options):
    draw = random.Random(structure).randint
    rates = [{"failure": draw(1, 9) / 20, "repair": draw(1, 9)} for _ in "AB"]
    system = symrel.System(structure, components={"A": rates[0] | more, "B": rates[1]}, **options)
    for name in MEASURES:
        checks = system.solve(name).cross_check(t=math.inf)
        assert checks.passed and "unlumped" in {check.method for check in checks}


def test_a_wrong_definition_is_caught(monkeypatch):
    monkeypatch.setitem(dependent._FRACTIONS, dependent.RAW, lambda usual, failed, perfect: (failed, 2 * usual))
    with pytest.raises(symrel.CrossCheckError):
        cold_pair().solve("raw").value(t=math.inf)


def test_all_elasticities_from_the_largest(tmp_path):
    unit = symrel.MarkovChain(["u -> d : a*b^3", "d -> u : 1"], down=["d"], values={"a": 1, "b": 2})
    each = unit.mttf().elasticity("all")
    assert each.table().rows == [(-3.0, -1.0)]
    axes = each.plot()
    assert [label.get_text() for label in axes.get_yticklabels()] == ["b", "a"]
    assert axes.get_ylabel() == "Parameter"
    assert cli("plot", PUMPS, "mttf", "--form", "elasticity=all", "-o", tmp_path / "bars.tex").status == 0
    assert cli("table", PUMPS, "mttf", "--form", "factored").status == 2


def test_dependent_lives_that_age_have_no_importance():
    unit = {"life": "weibull(shape=2, scale=100)"}
    with pytest.raises(symrel.InputError, match=r"raw: .* depends on age"):
        symrel.System("standby(A, B)", components={"A": unit, "B": unit}).solve("raw")
