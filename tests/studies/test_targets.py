"""The value that meets a target."""

import json
import math

import pytest
import sympy
from chains import PUMPS, pumps
from support import cli, same_formula

import symrel
from symrel.algebra.digits import Number
from symrel.studies.targets.search import Search

UNIT = symrel.Lifetime("exponential(rate=a)", values={"a": 2e-4}, time_unit="h")


def test_a_rate_in_closed_form(model_file):
    found = json.loads(cli("find", model_file(PUMPS), "mu", "mttf = 1e5", "--json").out)["mu"]
    assert found["value"] == "0.197"  # (3λ + μ)/(2λ²) = 10⁵
    assert same_formula(found["formula"], "200000*lambda**2 - 3*lambda")
    assert len(found["checks"]) == 2 and all(check["passed"] for check in found["checks"])


def test_a_time_and_a_rate_at_a_time():
    t = sympy.Symbol("t")
    assert float(UNIT.find("t", "reliability = 90 %")) == pytest.approx(-math.log(0.9) / 2e-4, rel=1e-14)
    assert same_formula(UNIT.find("a", "reliability >= 0.9", at="1 year").expr, -sympy.log(sympy.Rational(9, 10)) / t)
    assert float(UNIT.find("a", "mttf = 10 years").value()) == pytest.approx(1 / 87600, rel=1e-14)


def test_a_value_that_is_written_in_the_unknown_moves_with_it():
    tied = pumps().with_values(mu="97*lambda")  # MTTF = 50/λ
    assert float(tied.find("lambda", "mttf = 1000")) == pytest.approx(0.05, rel=1e-14)


def test_two_solutions_beside_a_narrow_peak():
    law, level = symrel.Lifetime("weibull(shape=2, scale=1)"), 0.8577
    found = law.find("t", f"density = {level}")
    first, second = float(found), float(repr(found).split("met at t = ")[1].split()[0])
    assert first < math.sqrt(0.5) < second
    assert [2 * t * math.exp(-(t**2)) for t in (first, second)] == pytest.approx([level, level], rel=1e-6)


def test_the_least_count():
    fleet = symrel.System("parallel(M)", components={"M": {"count": "n", "p": 0.9}})
    assert float(fleet.find("n", "reliability = 0.9995")) == 4


@pytest.mark.parametrize(
    ("name", "target", "said"),
    [
        ("mu", "mttf = 1000", "stays between 1500 and"),
        ("lambda", "mdt = 5", "is 8 whatever"),
        ("mu", "reliability = 0.9", "--at"),
        ("t", "mttf = 5", "does not depend on t"),
        ("mu", "mttf", "not an equation"),
        ("mu", "mttf = 5 FIT", "a time is due"),
        ("mu", "steady-state = 0.5", "several values"),
    ],
)
def test_refusals(model_file, name, target, said):
    outcome = cli("find", model_file(PUMPS), name, target)
    assert (outcome.status, said in outcome.err) == (2, True), outcome.err


def test_a_wrong_root_is_caught(monkeypatch):
    honest = Search._root
    monkeypatch.setattr(Search, "_root", lambda *x: Number(lambda: honest(*x).enclosure() * 1.000000001))
    with pytest.raises(symrel.CrossCheckError):
        pumps().find("t", "reliability = 0.9")
