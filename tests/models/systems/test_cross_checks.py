"""Faults that are planted in the building of a system must be caught, and right answers must never be refused."""

from dataclasses import replace

import pytest
import sympy

from symrel import CrossCheckError, System
from symrel.models.systems import analysis, availability, chains, gates, reading, states, units
from symrel.probabilities import Chances
from symrel.quantities.availability import MDT

REPAIRED = {"mttf": 100, "mttr": 4}


def pumps(count=2, crews=1, **keys):
    return System(
        "series(parallel(P), V)", crews=crews, components={"P": {**REPAIRED, "count": count, **keys}, "V": REPAIRED}
    )


def methods(result):
    return [check.method for check in result.cross_check().checks]


def double_the_rates(monkeypatch):
    honest = chains.total
    monkeypatch.setattr(chains, "total", lambda terms: honest(terms) if terms == [1] else 2 * honest(terms))


def misread_the_repair_time(monkeypatch):
    honest = reading._Reader.component

    def component(self, *arguments):
        found = honest(self, *arguments)
        return replace(found, repair=1 / found.repair)

    monkeypatch.setattr(reading._Reader, "component", component)


def need_one_more_part(monkeypatch):
    honest = gates.needed
    monkeypatch.setattr(gates, "needed", lambda group, counts: honest(group, counts) + (group.kind == "parallel"))


def count_each_lump_once(monkeypatch):
    monkeypatch.setattr(states, "_times", lambda count, rate: rate)


CASES = [
    (double_the_rates, 1),
    (double_the_rates, None),
    (misread_the_repair_time, 1),
    (misread_the_repair_time, None),
    (need_one_more_part, None),
    (count_each_lump_once, 1),
]


@pytest.mark.parametrize(("plant", "crews"), CASES)
def test_a_sample_of_states_shows_a_fault_in_a_large_system(monkeypatch, plant, crews):
    plant(monkeypatch)
    with pytest.raises(CrossCheckError, match="rules of the components"):
        pumps(14, crews).mdt().value()


@pytest.mark.parametrize(("plant", "crews"), CASES)
def test_listing_the_states_shows_it_without_the_samples(monkeypatch, plant, crews):
    for module, name in ((chains, "confirm_chain"), (analysis, "confirm_kinds"), (analysis, "confirm_structure")):
        monkeypatch.setattr(module, name, lambda *_: None)
    plant(monkeypatch)
    with pytest.raises(CrossCheckError, match="route disagrees"):
        pumps(2, crews).mdt().value()


def test_a_wrong_mean_down_time_is_caught_where_no_chain_is_built(monkeypatch):
    monkeypatch.setitem(availability._COUNTS_DOWN_TIME, MDT, False)
    with pytest.raises(CrossCheckError, match="forcing"):
        pumps(50, None).mdt().value()


def test_a_wrong_formula_for_one_unit_is_caught_in_an_importance_measure(monkeypatch):
    monkeypatch.setattr(units, "RepairedChances", lambda works, fails, _: Chances(fails, works))
    with pytest.raises(CrossCheckError, match="disagrees with its rates"):
        pumps(2, None).solve("birnbaum").value(t=10)


def test_a_wrong_split_into_blocks_is_caught(monkeypatch):
    honest = analysis.stages_of
    monkeypatch.setattr(analysis, "stages_of", lambda design: honest(design)[1:])
    names = [f"P{k}" for k in range(15)]
    layout = f"series({', '.join(f'parallel({name})' for name in names)})"
    with pytest.raises(CrossCheckError, match="split into blocks"):
        System(layout, components={name: {**REPAIRED, "count": 2} for name in names}).reliability().value(t=1)


@pytest.mark.parametrize("name", ["mttf", "variance", "steady-unavailability", "mut", "mdt", "mtbf"])
def test_stiff_rates_are_decided(name):
    assert "unlumped" in methods(pumps(3, mttf=1e12, mtts=0.01).solve(name))


@pytest.mark.parametrize(
    ("layout", "components"),
    [
        ("standby(A, series(S, B))", {"A": REPAIRED, "S": {"q": 1e-20}, "B": {"failure": 1, "dormant": 0.1}}),
        ("parallel(M)", {"M": {"count": 3, **REPAIRED, "loaded": {"M": 2, "atleast(2, M)": 5}}}),
        ("parallel(A, B)", {"A": {"failure": 0}, "B": REPAIRED}),
        ("kofn(2, A, B)", {"A": {"count": 2, "failure": 1}, "B": {"mttf": 3}}),
    ],
)
@pytest.mark.parametrize("name", ["mttf", "unreliability", "mean-availability"])
def test_every_kind_of_component_is_listed(layout, components, name):
    assert "unlumped" in methods(System(layout, components=components).solve(name))


def test_a_time_beyond_floats_is_not_counted_and_not_refused():
    result = System("parallel(A, B)", components={"A": REPAIRED, "B": REPAIRED}).unavailability()
    assert float(result.value(t=sympy.Integer(10) ** 15)) == pytest.approx((4 / 104) ** 2)
