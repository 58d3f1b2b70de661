"""Safety functions, against textbook formulas and a plain chain of all the failure modes."""

import math
import random
from functools import reduce
from itertools import pairwise, product

import numpy as np
import pytest
import sympy
from scipy.linalg import expm
from support import ROOT, cli, same_formula, solve_json

import symrel
from symrel import System
from symrel.errors import CrossCheckError, InputError
from symrel.models.structures.safety import approximation, solver
from symrel.models.systems import tested

VALUES = {"lambda": 2e-6, "T": 8760}
TWO_OF_THREE = ROOT / "derivations" / "safety" / "two-of-three.toml"


def vote(k, n, values=None, **keys):
    unit = {"count": n, "failure": "lambda", "test": "T", **keys}
    return System(f"kofn({k}, S)", components={"S": unit}, values=VALUES | (values or {}), time_unit="h")


def value(result, **values):
    return float(result.value(**values))


def equal_formulas(got, want):
    point = {x: sympy.Rational(k + 2, 7) for k, x in enumerate(sorted(got.free_symbols, key=str))}
    named = {x.name: y for x, y in point.items()}
    return abs(got.subs(point) - want(named)) < 1e-13


def by_one_chain(events, is_down, end, start=0):
    """The mean unavailability and frequency over [start, end]. An event is (rate, repair, interval, first).

    Each is up (0), hidden (1) or in repair (2), and a test moves it from the second state to the third.
    """

    def lifted(place, matrix):
        return reduce(np.kron, [np.array(matrix, float) if k == place else np.eye(3) for k in range(len(events))])

    rates = sum(
        lifted(k, [[-rate, rate * bool(every), rate * (not every)], [0, 0, 0], [repair, 0, -repair]])
        for k, (rate, repair, every, _) in enumerate(events)
    )
    down = np.array([is_down(state) for state in product(range(3), repeat=len(events))])
    size = len(down)
    counting = np.zeros((size + 2, size + 2))
    counting[:size, :size], counting[:size, size], counting[:size, -1] = rates, down, ~down * (rates @ down)
    tests = [set(range(first, end, every)) if every else set() for _, _, every, first in events]
    state, steps = np.eye(size + 2)[0], {}
    for now, then in pairwise(sorted({0, start, end}.union(*tests))):
        for k in (k for k, times in enumerate(tests) if now in times):
            state[:size] = state[:size] @ lifted(k, [[1, 0, 0], [0, 0, 1], [0, 0, 1]])
        if now == start:
            state[size:] = 0
        if then - now not in steps:
            steps[then - now] = expm(counting * (then - now))
        state = state @ steps[then - now]
    return state[size:] / (end - start)


def drawn_case(seed):
    """Components, and the same as events. There are four events at most."""
    draw = random.Random(seed)
    rate, share, other = draw.randint(1, 30) / 1000, draw.randint(1, 9) / 10, draw.randint(1, 9) / 10
    repair, every, first = draw.choice([rate, 0.2, 1.0]), draw.choice([10, 20]), draw.randint(1, 25)
    unit = {"failure": rate, "repair": repair, "test": every}
    if seed % 4 == 0:
        a = unit | {"diagnostic": share, "test_coverage": other, "overhaul": 60, "first_test": first}
        hidden = rate * (1 - share)
        events = [(rate * share, repair, 0, 0), (hidden * other, repair, every, first)]
        events += [(hidden * (1 - other), repair, 60, 60), (rate, repair, 15, 15)]
        system = System("parallel(A, B)", components={"A": a, "B": unit | {"test": 15}})
        return system, events, lambda x: any(x[:3]) and bool(x[3])
    if seed % 4 == 1:
        events = [(rate * (1 - share), repair, every, first)] * 3 + [(rate * share, repair, every, first)]
        system = System("kofn(2, A)", components={"A": unit | {"count": 3, "beta": share, "first_test": first}})
        return system, events, lambda x: sum(map(bool, x[:3])) >= 2 or bool(x[3])
    if seed % 4 == 2:
        own = rate * (1 - share)
        events = [(own, repair, every, every), (own, repair, every, every // 2)]
        events += [(rate * share, repair, every // 2, every // 2), (rate, 0.5, 0, 0)]
        components = {"A": unit, "B": unit | {"first_test": every // 2}, "C": {"failure": rate, "mttr": 2}}
        cause = [{"of": ["A", "B"], "beta": share}]
        system = System("series(parallel(A, B), C)", components=components, common_cause=cause)
        return system, events, lambda x: all(x[:2]) or any(x[2:])
    keys = unit | {"count": 2, "diagnostic": share, "beta_detected": other}
    events = [(rate * (1 - share), repair, every, every), (rate * share * (1 - other), repair, 0, 0)] * 2
    events.append((rate * share * other, repair, 0, 0))
    return System("parallel(A)", components={"A": keys}), events, lambda x: (any(x[:2]) and any(x[2:4])) or bool(x[4])


@pytest.mark.parametrize("seed", range(12))
def test_every_key_agrees_with_one_chain_of_all_the_modes(seed):
    system, events, is_down = drawn_case(seed)
    found = [value(system.pfd(), t=137), value(system.pfh(), t=137)]
    assert found == pytest.approx(by_one_chain(events, is_down, 137), rel=1e-8)
    if all(repair >= 0.2 for _, repair, *_ in events):  # the start is then soon forgotten
        found = [value(system.pfd()), value(system.pfh())]
        assert found == pytest.approx(by_one_chain(events, is_down, 660, 600), rel=1e-8)


def test_one_unit_has_the_textbook_formulas():
    pfd = vote(1, 1).pfd()
    assert equal_formulas(pfd.expr, lambda x: 1 - (1 - math.exp(-x["lambda"] * x["T"])) / (x["lambda"] * x["T"]))
    assert equal_formulas(pfd.approximation, lambda x: x["lambda"] * x["T"] / 2)


def test_two_of_three_has_the_usual_approximation_and_its_band():
    found = solve_json(TWO_OF_THREE, "pfd")["pfd"]
    assert same_formula(found["approximation"]["formula"], "((1-beta)*lambda*T)**2 + beta*lambda*T/2")
    assert "SIL 3" in found["note"] and "only the probabilistic part" in found["note"]


def test_the_approximation_with_an_overhaul_in_its_own_symbol():
    found = vote(1, 2, {"c": 0.8, "M": 87600}, test_coverage="c", overhaul="M").pfd().approximation

    def by_hand(x):
        tested, rest = x["c"] * x["lambda"], (1 - x["c"]) * x["lambda"]
        mixed = x["T"] ** 2 / 3 + x["T"] * (x["M"] - x["T"]) / 4
        return (tested * x["T"]) ** 2 / 3 + 2 * tested * rest * mixed + (rest * x["M"]) ** 2 / 3

    assert equal_formulas(found, by_hand)


@pytest.mark.parametrize(
    "keys", [{"beta": 0}, {"test_coverage": 1}, {"test_coverage": 1, "overhaul": "3*T"}, {"diagnostic": 0}]
)
def test_a_neutral_key_gives_the_simpler_model(keys):
    for name in ("pfd", "pfh"):
        assert vote(2, 3, mttr=8, **keys).solve(name).value() == vote(2, 3, mttr=8).solve(name).value()


def test_full_diagnostics_give_a_repaired_system():
    plain = System("kofn(2, S)", components={"S": {"count": 3, "failure": 2e-6, "mttr": 8}})
    detected = vote(2, 3, mttr=8, diagnostic=1)
    assert value(detected.pfd()) == pytest.approx(value(plain.steady_unavailability()), rel=1e-14)
    assert value(detected.pfh()) == pytest.approx(value(plain.failure_frequency()), rel=1e-14)
    assert value(detected.pfd(), t=20) == pytest.approx(value(plain.pfd(), t=20), rel=1e-14)


def test_the_sawtooth_falls_just_after_a_test():
    curve = vote(1, 1).unavailability()
    assert [value(curve, t=t) for t in (0, 8760, 8761)] == pytest.approx([0, -math.expm1(-0.01752), -math.expm1(-2e-6)])


def test_a_unit_that_never_fails_leaves_nothing():
    system = System("parallel(A, B)", components={"A": {"failure": 0, "test": 5}, "B": {"failure": 1, "test": 5}})
    assert value(system.pfd()) == value(system.pfh()) == 0


@pytest.mark.parametrize(("rate", "words"), [(0.2, "too high"), (0.1, "too high"), (0.01, "SIL 1"), (1e-7, "SIL 4")])
def test_the_limits_of_the_bands(rate, words, tmp_path):
    (path := tmp_path / "m.toml").write_text(f'[system]\nstructure = "series(A)"\n[components]\nA = {{ q = {rate} }}')
    assert words in solve_json(path, "pfd")["pfd"]["note"]


def test_the_band_of_a_frequency_is_for_each_hour(tmp_path):
    text = TWO_OF_THREE.read_text().replace('"h"', '"year"').replace("2e-6", '"2e-6/h"')
    (path := tmp_path / "m.toml").write_text(text)
    assert "SIL 2" in solve_json(path, "pfh")["pfh"]["note"]  # βλ + 3λ²T is 2e-7 per hour


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ("((1-β)λT)^2 + βλT/2", "Approximation"),
        ("3((1-β)λT)^2 + βλT", "λT for λT/2"),
        ("3((1-β)λT/2)^2 + βλT/2", "multiplies the means"),
        ("(λT)^2", "common cause"),
    ],
)
def test_check_knows_the_approximation_and_the_mistakes(answer, words):
    outcome = cli("check", TWO_OF_THREE, "pfd", answer)
    assert outcome.status == 1 and words in outcome.out


@pytest.mark.parametrize(
    ("system", "keys", "quantity", "words"),
    [
        ({"structure": "parallel(S)", "crews": 1}, {"mttr": 8}, "pfd", "shared repair crews"),
        ({"structure": "standby(S)"}, {}, "pfd", "standby"),
        ({"structure": "parallel(S)"}, {"mttr": 8, "mtts": 2}, "pfd", "mtts"),
        ({"structure": "parallel(S)"}, {"repair": 0}, "pfd", "repair rate 0"),
        ({"structure": "parallel(S)"}, {"test_coverage": 0.9}, "pfd", "--at"),
        ({"structure": "parallel(S)"}, {"overhaul": 50}, "pfd", "test_coverage"),
        *[({"structure": "parallel(S)"}, {}, x, "would ignore") for x in ("mttf", "birnbaum", "steady-availability")],
    ],
)
def test_what_is_not_modelled_is_refused_by_name(system, keys, quantity, words):
    with pytest.raises(InputError, match=words):
        System(**system, components={"S": {"count": 2, "failure": 1e-3, "test": 10, **keys}}).solve(quantity).value()


def test_the_cuts_hold_the_common_cause():
    assert vote(1, 2, beta=0.1).cuts() == [("CCF_S",), ("S1", "S2")]


def tree(tmp_path, *laws):
    events = "".join(f'<define-basic-event name="E{k}">{law}</define-basic-event>' for k, law in enumerate(laws))
    inputs = "".join(f'<basic-event name="E{k}"/>' for k in range(len(laws)))
    gate = f'<define-gate name="top"><and>{inputs}</and></define-gate>'
    (path := tmp_path / "t.xml").write_text(
        f'<opsa-mef><define-fault-tree name="F">{gate}{events}</define-fault-tree></opsa-mef>'
    )
    return symrel.load(path)


def law(tag, *numbers):
    return f"<{tag}>" + "".join(f'<float value="{x}"/>' for x in numbers) + f"<system-mission-time/></{tag}>"


def test_a_tree_of_tests_and_repairs(tmp_path):
    model = tree(tmp_path, law("periodic-test", 0.01, 20, 7), law("GLM", 0, 0.02, 0.5))
    events = [(0.01, 1e9, 20, 7), (0.02, 0.5, 0, 0)]
    assert [value(model.pfd(), t=55), value(model.pfh(), t=55)] == pytest.approx(
        by_one_chain(events, all, 55), rel=1e-5
    )
    assert value(model.pfd()) == pytest.approx((1 + math.expm1(-0.2) / 0.2) * 0.02 / 0.52)


def test_a_tree_with_a_shifted_weibull_law(tmp_path):
    model = tree(tmp_path, law("Weibull", 100, 2, 30), '<float value="0.5"/>')
    area = 50 - 50 * math.sqrt(math.pi) * math.erf(0.5)
    assert value(model.mean_unavailability(), t=80) == pytest.approx(0.5 * area / 80, rel=1e-12)


def test_the_mean_unavailability_of_a_chain_and_of_a_life():
    unit = System("series(A)", components={"A": {"failure": 1, "repair": 3}})
    assert value(unit.mean_unavailability(), t=2) == pytest.approx(1 / 4 + math.expm1(-8) / 32)
    assert value(unit.pfh(), t=2) == pytest.approx(3 / 4 - math.expm1(-8) / 32)
    aged = System("series(A)", components={"A": {"life": "weibull(shape=2, scale=1)"}})
    assert value(aged.pfd(), t=1) == pytest.approx(1 - math.sqrt(math.pi) * math.erf(1) / 2)


@pytest.mark.parametrize("lang", ["en", "fr"])
@pytest.mark.parametrize("model", [TWO_OF_THREE, ROOT / "derivations" / "markov" / "pumps.toml"])
def test_a_derivation_states_the_band(model, lang, tmp_path):
    assert cli("derive", model, "pfd", "pfh", "--lang", lang, "-o", tmp_path / "d.md").status == 0
    assert "SIL 3" in (tmp_path / "d.md").read_text()


def test_a_table_takes_the_mean_up_to_each_time():
    outcome = cli("table", TWO_OF_THREE, "pfd", "--vary", "t=1,2", "--digits", "2")
    assert outcome.status == 0 and "5.0e-8" in outcome.out and "1.0e-7" in outcome.out  # βλt/2


@pytest.mark.parametrize(
    ("module", "name", "fault"),
    [
        (tested, "_shares", lambda real: lambda *x: real(*x)[::-1]),
        (solver, "_power", lambda real: lambda terms, k: real(terms, k)[:2]),
        (approximation, "true_mean", lambda _: lambda _, powers: sympy.S.Half ** sum(powers.values())),
    ],
)
def test_a_planted_fault_is_caught(module, name, fault, monkeypatch):
    monkeypatch.setattr(module, name, fault(getattr(module, name)))
    tested.safety_function.cache_clear()
    result = vote(1, 2, mttr=8, diagnostic=0.5, beta=0, beta_detected=0.1).pfd()
    with pytest.raises(CrossCheckError):
        result.cross_check()
    tested.safety_function.cache_clear()
