"""Laws with a location or a last age, and the normal law, against scipy's distributions and textbook formulas."""

import math
import random

import pytest
import sympy
from scipy import integrate, stats

from symrel import InputError, Lifetime, OutOfReachError, System
from symrel.cli.main import run

A, B, T = sympy.symbols("a b t")


def drawn_laws():
    generator = random.Random(15)
    shape, scale, start = (generator.randint(5, 40) / 10 for _ in range(3))
    return [
        (f"weibull(shape={shape}, scale={scale}, location={start})", stats.weibull_min(shape, start, scale)),
        (f"gamma(shape=2, scale={scale}, location={start})", stats.gamma(2, start, scale)),
        (f"uniform(from={start}, to={start} + {scale})", stats.uniform(start, scale)),
        (f"normal(mu={start}, sigma={scale})", stats.truncnorm(-start / scale, math.inf, start, scale)),
    ]


@pytest.mark.parametrize(("text", "law"), drawn_laws())
def test_a_law_agrees_with_scipy(text, law):
    model, age, time = Lifetime(text), round(law.ppf(0.3), 3), round(law.ppf(0.6), 3)
    assert float(model.reliability().value(t=time)) == pytest.approx(law.sf(time))
    assert float(model.hazard().value(t=time)) == pytest.approx(law.pdf(time) / law.sf(time))
    assert float(model.variance().value()) == pytest.approx(law.var())
    assert float(model.median().value()) == pytest.approx(law.median())
    left = integrate.quad(law.sf, age, law.isf(1e-14))[0] / law.sf(age)
    assert float(model.mttf(given=age).value()) == pytest.approx(left)


def test_a_formula_says_on_which_range_it_holds():
    model = Lifetime("uniform(from=a, to=b)")
    assert model.reliability().expr == sympy.Piecewise((1, T < A), ((B - T) / (B - A), T < B), (0, True))
    assert sympy.expand(model.mttf().expr - (A + B) / 2) == 0
    assert r"\begin{cases}" in model.reliability().latex()


@pytest.mark.parametrize(("time", "alive"), [(0, 1), (0.05, 1), (0.1, 1), (0.3, 0), (7, 0)])
def test_at_and_beyond_the_corners(time, alive):
    assert float(Lifetime("uniform(from=0.1, to=0.3)").reliability().value(t=time)) == alive


@pytest.mark.parametrize(
    ("key", "text", "mean"),
    [
        ("reliability", "1 - t/10", 5),
        ("reliability", "1 - t/5 + t^2/100", 10 / 3),  # it only touches 0, and would rise again
        ("reliability", "cos(t)", 1),
        ("hazard", "2/(6 - t)", 2),
        ("density", "2*(1 - t)", 1 / 3),
    ],
)
def test_a_stated_law_ends_where_its_reliability_reaches_zero(key, text, mean):
    model = Lifetime(**{key: text})
    assert float(model.mttf().value()) == pytest.approx(mean)
    assert model.reliability().value(t=25) == 0


def test_a_density_that_integrates_to_more_than_one_is_not_cut_short():
    with pytest.raises(InputError, match="density"):
        Lifetime(density="3*(1 - t)")


def test_the_mode_may_be_a_corner():
    assert float(Lifetime(reliability="1 - (t/8)^3").mode().value()) == pytest.approx(8)
    assert float(Lifetime("exponential(rate=2, location=3)").mode().value()) == 3
    with pytest.raises(InputError, match="no single highest point"):
        Lifetime("uniform(from=1, to=2)").mode().value()


def test_nothing_is_said_of_survivors_past_the_last_age():
    model = Lifetime("uniform(from=1, to=2)")
    with pytest.raises(InputError, match="nothing survives"):
        model.hazard().value(t=2)
    with pytest.raises(InputError, match="nothing survives"):
        model.mttf(given=3).value()


@pytest.mark.parametrize(
    ("text", "words"),
    [("uniform(from=3, to=2)", "not positive"), ("weibull(shape=2, scale=1, location=-1)", "negative")],
)
def test_a_range_that_is_none_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        Lifetime(text)


def test_a_hazard_that_oscillates_ever_faster_is_refused_without_trying():
    with pytest.raises(OutOfReachError, match="oscillates too often"):
        Lifetime(hazard="1 + sin(t^2)").mttf().value()


def test_parameters_take_units():
    assert float(Lifetime("uniform(from=1 day, to=3 days)", time_unit="h").mttf().value()) == 48


def test_a_system_is_integrated_between_its_corners():
    greatest_of_three = System(structure="parallel(A)", components={"A": {"count": 3, "life": "uniform(from=0, to=b)"}})
    assert greatest_of_three.mttf().expr == 3 * B / 4
    lives = {"A": {"life": "uniform(from=1, to=3)"}, "B": {"life": "weibull(shape=0.5, scale=2, location=1.5)"}}
    first, second = stats.uniform(1, 2), stats.weibull_min(0.5, 1.5, 2)
    area = integrate.quad(lambda t: first.sf(t) * second.sf(t), 0, 3, points=[1, 1.5])[0]
    assert float(System(structure="series(A, B)", components=lives).mttf().value()) == pytest.approx(area)


@pytest.mark.parametrize(("answer", "status"), [("(b - t)/(b - a)", 0), ("(b - t)/b", 1)])
def test_an_answer_is_compared_within_the_range(model_file, answer, status):
    path = model_file('[lifetime]\nlife = "uniform(from=a, to=b)"')
    assert run(["check", str(path), "reliability", answer]) == status
