"""Lives that depend on age, with repair and in cold standby, against simulations and textbook formulas."""

import math

import numpy as np
import pytest
import sympy

from symrel import CrossCheckError, InputError, OutOfReachError, System
from symrel.models.lifetimes import families, weibull_sums
from symrel.models.lifetimes.calculus import Closed

DRAWS = 200_000
LAWS = {
    "weibull(shape=3, scale=4)": lambda generator, n: 4 * generator.weibull(3, n),
    "weibull(shape=0.6, scale=2, location=1)": lambda generator, n: 1 + 2 * generator.weibull(0.6, n),
    "uniform(from=1, to=5)": lambda generator, n: generator.uniform(1, 5, n),
    "gamma(shape=1.5, rate=0.5)": lambda generator, n: generator.gamma(1.5, 2, n),
    "exponential(rate=0.5)": lambda generator, n: generator.exponential(2, n),
}
WEIBULL, LOCATED, UNIFORM, GAMMA, EXPONENTIAL = LAWS


def assert_within_interval(value, sample):
    assert abs(float(value) - sample.mean()) < 4 * sample.std() / math.sqrt(len(sample))


@pytest.mark.parametrize(
    "laws", [(WEIBULL,) * 2, (WEIBULL,) * 3, (LOCATED, UNIFORM), (GAMMA, EXPONENTIAL, GAMMA), (EXPONENTIAL, WEIBULL)]
)
def test_cold_standby_agrees_with_a_simulation(laws):
    generator = np.random.default_rng(15)
    block = sum(LAWS[law](generator, DRAWS) for law in laws)
    lives = np.minimum(block, generator.exponential(20, DRAWS))
    spares = {f"S{k}": {"life": law} for k, law in enumerate(laws)}
    standby = f"standby({', '.join(spares)})"
    system = System(structure=f"series({standby}, C)", components={**spares, "C": {"mttf": 20}})
    assert_within_interval(system.reliability().value(t=7), lives > 7)


def test_the_means_and_the_variances_of_spares_add():
    system = System(structure="standby(A, B)", components={"A": {"count": 2, "life": UNIFORM}, "B": {"mttf": 2}})
    assert (system.mttf().expr, system.variance().expr) == (8, sympy.Rational(20, 3))


def test_gamma_lives_of_one_rate_sum_to_erlangs_law():
    rate, t = sympy.symbols("r t")
    system = System(
        structure="standby(A, B)", components={"A": {"life": "gamma(shape=2, rate=r)"}, "B": {"failure": "r"}}
    )
    erlang = (1 + rate * t + (rate * t) ** 2 / 2) * sympy.exp(-rate * t)
    assert sympy.expand(system.reliability().expr - erlang) == 0


def test_two_uniform_lives_sum_to_the_triangular_law():
    system = System(structure="standby(A)", components={"A": {"count": 2, "life": "uniform(from=0, to=1)"}})
    assert float(system.reliability().value(t=1.5)) == pytest.approx(0.125, rel=1e-14)
    assert system.reliability().value(t=2.5) == 0


def test_an_integral_of_integrals_is_out_of_reach():
    system = System(structure="standby(A)", components={"A": {"count": 3, "life": UNIFORM}})
    with pytest.raises(OutOfReachError, match="over two lives"):
        system.reliability().value(t=8)


def test_a_wrong_series_is_caught(monkeypatch):
    right = weibull_sums.WeibullSeries.failed
    monkeypatch.setattr(weibull_sums.WeibullSeries, "failed", lambda *given: right(*given) * 1.000001)
    with pytest.raises(CrossCheckError):
        System(structure="standby(A)", components={"A": {"count": 2, "life": WEIBULL}}).reliability().value(t=6)


@pytest.mark.parametrize(
    "spare", [{"failure": 1, "dormant": 0.1}, {"failure": 1, "repair": 2}, {"failure": 1, "start": 0.9}]
)
def test_standby_that_is_no_sum_of_lives_is_refused(spare):
    with pytest.raises(InputError, match="convolution"):
        System(structure="standby(A, B)", components={"A": {"life": WEIBULL}, "B": spare}).mttf()


def test_the_long_run_of_renewed_units_agrees_with_a_simulation():
    generator, horizon, batches = np.random.default_rng(15), 200_000, 50
    repairs = {WEIBULL: 1, UNIFORM: 2}
    changes = []
    for law, mttr in repairs.items():
        cycles = np.column_stack([LAWS[law](generator, DRAWS), generator.uniform(0, 2 * mttr, DRAWS)])
        changes.append(cycles.ravel().cumsum())

    def is_down(times):
        return np.all([np.searchsorted(own, times, "right") % 2 == 1 for own in changes], axis=0)

    failures = np.concatenate([own[::2] for own in changes])
    counts = np.histogram(failures[is_down(failures)], batches, (0, horizon))[0]
    components = {name: {"life": law, "mttr": mttr} for name, (law, mttr) in zip("AB", repairs.items(), strict=True)}
    system = System(structure="parallel(A, B)", components=components)
    down = is_down(np.linspace(0, horizon, DRAWS)).reshape(batches, -1).mean(axis=1)
    assert_within_interval(system.steady_unavailability().value(), down)
    assert_within_interval(system.failure_frequency().value(), counts * batches / horizon)


def test_more_than_the_long_run_is_refused():
    system = System(structure="A", components={"A": {"life": UNIFORM, "mttr": 1}})
    assert float(system.mtbf().value()) == 4
    for ask in (system.availability, system.reliability, system.mttf):
        with pytest.raises(InputError, match="only the long run"):
            ask()


def test_a_wrong_mean_life_is_caught(monkeypatch):
    monkeypatch.setattr(families.WeibullForms, "moment", lambda self, power: Closed(1 / self.law.rate))
    with pytest.raises(CrossCheckError, match="mean life"):
        System(structure="A", components={"A": {"life": WEIBULL, "mttr": 1}}).steady_availability().value()
