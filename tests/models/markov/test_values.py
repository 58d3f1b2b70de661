"""Values at the extremes. The references are closed forms, or mpmath on the rate matrix."""

import mpmath
import pytest
import sympy
from chains import PUMPS, distribution, pumps, two_classes, unit
from support import cli, close, solve_json

from symrel import InputError, MarkovChain

STIFF = two_classes(9, lambda1=1e-3, lambda2=2e-3, mu1=1, mu2=10)


def absorbing(model, down):
    matrix = model.generator.subs(model.values)
    for state in down:
        matrix[model.states.index(state), :] *= 0
    return matrix


def test_fifty_digits():
    expected = distribution(absorbing(pumps(), ["0"]), 8760, 80)
    assert close(pumps().reliability().value(t=8760, digits=50), sum(expected[:2]), 1e-49)


def test_a_value_far_below_the_range_of_floats():
    plant = two_classes(2, lambda1=1e-3, lambda2=1, mu1=1e-3, mu2=10)
    up = [0, 1, 3, 4]
    expected = sum(distribution(plant.generator.subs(plant.values)[up, up], 10_000))
    assert close(expected, "1.985e-679", 1e-3)
    assert close(plant.reliability().value(t=10_000), expected)
    report = plant.reliability().cross_check(t=10_000)
    assert {check.method for check in report} == {"mpmath", "arb"}
    assert any("float route cannot resolve" in note for note in report.notes)


def test_a_tiny_unreliability_keeps_its_digits():
    model = pumps().with_values({"lambda": 1e-9})
    expected = distribution(absorbing(model, ["0"]), sympy.Rational(1, 100))[2]
    assert close(model.unreliability().value(t=0.01), expected)


def test_stiff_chain_of_a_hundred_states():
    with mpmath.workdps(60):
        down = [(mpmath.mpf(1) / 1001) ** 9, (mpmath.mpf(2) / 10002) ** 9]
        assert close(STIFF.steady_unavailability().value(), down[0] + down[1] - down[0] * down[1])
    # From an exact rational solve, and from a matrix exponential at 60 digits.
    assert close(STIFF.mttf().value(), "1.121285605526306709633034e26")
    assert close(STIFF.unreliability().value(t=1000), "8.894121232049453607355087e-24")
    assert {check.method for check in STIFF.unreliability().cross_check(t=1000)} == {"arb", "float"}


def test_a_long_chain_is_solved_in_balls():
    """Without repair, the number of failed units is binomial."""
    model = MarkovChain([(k, k + 1, 400 - k) for k in range(400)], down=[400])
    assert close(model.unreliability().value(t=1), (1 - sympy.exp(-1)) ** 400)


@pytest.mark.parametrize(("b", "tolerance"), [(0.3, 1e-14), (0.1 + 0.2, 1e-14)])
def test_equal_rates_in_a_formula_that_divides_by_their_difference(b, tolerance):
    stages = MarkovChain(["new -> worn : a", "worn -> dead : b"], down=["dead"], values={"a": 0.3, "b": b})
    assert close(stages.reliability().value(t=20), 7 * sympy.exp(-6), tolerance)
    assert stages.reliability().cross_check(t=20).passed


def test_a_zero_rate_that_changes_the_limit(model_file):
    path = model_file('[markov]\ntransitions = ["a -> b : x", "a -> c : y"]\ndown = ["b"]\n[values]\nx = 2\ny = 0')
    found = solve_json(path, "mttf")["mttf"]
    assert (found["formula"], found["value"], found["at_values"]["formula"]) == ("oo", "0.5", "1/2")
    assert "does not hold" in found["note"]


def test_irrational_rates_that_are_equal_in_disguise():
    model = MarkovChain(["a -> b : log(4)", "b -> c : 2*log(2)"], down=["c"])
    assert close(model.reliability().value(t=1), (1 + sympy.log(4)) / 4)


def test_exact_values_at_the_start(model_file):
    found = solve_json(model_file(PUMPS), "reliability", "unavailability", "mean-availability", "hazard", "--at", 0)
    assert [entry["value"] for entry in found.values()] == ["1", "0", "1", "0"]


def test_mean_availability_after_a_very_long_time():
    assert pumps().mean_availability().cross_check(t=1e30).passed


def test_mixed_start():
    assert pumps(initial={"2": 0.9, "1": 0.1}).mttf().value() == pytest.approx(0.9 * 64000 + 0.1 * 63500)


def test_maintainability_starts_as_failures_lead():
    """Each failure mode is entered in proportion to its rate."""
    model = MarkovChain(["ok -> a : 1", "ok -> b : 3", "a -> ok : 2", "b -> ok : 5"], up=["ok"])
    assert close(model.maintainability().value(t=1), 1 - sympy.exp(-2) / 4 - 3 * sympy.exp(-5) / 4)


def test_a_value_needs_only_the_symbols_that_it_depends_on():
    assert unit(values={"lambda": 1e-3}).mttf().value() == pytest.approx(1000)
    with pytest.raises(InputError, match="mu"):
        unit(values={"lambda": 1e-3}).mdt().value()


def test_a_system_without_repair_has_no_mtbf():
    with pytest.raises(InputError, match="mttf"):
        MarkovChain(["a -> b : x"], down=["b"]).mtbf()


def test_a_probability_near_one_is_never_shown_as_one(model_file):
    assert (
        "= 1 − 9.99583e-23" in cli("solve", model_file(PUMPS), "reliability", "--set", "lambda=1e-9", "--at", 0.01).out
    )


def test_a_densely_linked_chain_that_lumps_is_checked_twice():
    """Every state fails at the same rate, so the links between them do not matter."""
    links = [(i, j, 1 + (i * j) % 3) for i in range(120) for j in range(120) if i != j]
    model = MarkovChain([*links, *((i, "down", 4) for i in range(120))], down=["down"])
    assert model.mttf().value() == pytest.approx(0.25)
    assert [check.method for check in model.mttf().cross_check()] == ["mpmath", "float"]
