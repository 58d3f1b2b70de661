"""`function()` over many parameters: against textbook formulas in mpmath, and against solving each point."""

import mpmath
import numpy as np
import pytest

from symrel import InputError, Lifetime, Result, System

PAIR = System("parallel(M)", components={"M": {"count": 2, "failure": "lambda", "repair": "mu"}})


def spread(seed, low, high, count=100):
    return 10 ** np.random.default_rng(seed).uniform(low, high, count)


@pytest.fixture
def solved(monkeypatch):
    """The points that were solved one by one."""
    points, honest = [], Result._at
    monkeypatch.setattr(Result, "_at", lambda self, values, named: points.append(values) or honest(self, values, named))
    return points


def exactly(formula, *arrays):
    with mpmath.workdps(80):
        return [float(formula(*(mpmath.mpf(repr(x)) for x in point))) for point in np.array(arrays).T.tolist()]


def pair_fails(t, failure, repair):
    b = 3 * failure + repair
    fast, slow = ((-b + sign * mpmath.sqrt(b * b - 8 * failure**2)) / 2 for sign in (-1, 1))
    return 1 - (slow * mpmath.exp(fast * t) - fast * mpmath.exp(slow * t)) / (slow - fast)


def test_a_mean_needs_no_point_solved(solved):
    failure, repair = spread(1, -9, 1), spread(2, -3, 3)
    wanted = exactly(lambda x, y: (3 * x + y) / (2 * x * x), failure, repair)
    np.testing.assert_allclose(PAIR.mttf().function()(failure, repair), wanted, rtol=1e-13)
    assert not solved


def test_only_points_that_cancel_are_solved(solved):
    arrays = spread(3, -2, 4), spread(4, -6, 0), spread(5, -2, 1)
    found = PAIR.solve("unreliability").function()(*arrays)
    np.testing.assert_allclose(found, exactly(pair_fails, *arrays), rtol=1e-13)
    assert 0 < len(solved) < 100


def test_a_small_probability_of_a_weibull_life(solved):
    arrays = spread(6, -3, 1), spread(7, -0.3, 0.5), spread(8, -4, -1)
    found = Lifetime("weibull(shape=alpha, rate=lambda)").solve("unreliability").function()(*arrays)
    np.testing.assert_allclose(found, exactly(lambda t, a, x: -mpmath.expm1(-((x * t) ** a)), *arrays), rtol=1e-13)
    assert not solved


def test_a_probability_near_one_is_its_decimal():
    p = 1 - spread(9, -12, -1)
    found = System("parallel(M)", components={"M": {"count": 2, "p": "p"}}).solve("unreliability").function()(p)
    np.testing.assert_allclose(found, exactly(lambda x: (1 - x) ** 2, p), rtol=1e-13)


def test_a_zero_rate_and_a_bad_one_are_not_left_to_the_formula(solved):
    failure, mttf = np.linspace(0, 1, 50), PAIR.mttf().function()
    assert mttf(failure, 1)[0] == np.inf
    assert len(solved) == 1
    with pytest.raises(InputError, match="negative"):
        mttf(failure - 0.5, 1)


def test_a_value_that_is_written_in_the_varied_parameter():
    found = PAIR.with_values({"lambda": 1, "mu": "7*lambda"}).mttf().function("lambda")(failure := spread(10, -3, 0))
    np.testing.assert_allclose(found, 5 / failure, rtol=1e-13)


def test_a_count_is_never_put_into_a_formula():
    system = System("series(M)", components={"M": {"count": "n", "failure": "lambda"}}, values={"n": 2})
    counts, failure = np.arange(40) % 2 + 1, spread(11, -3, 0, 40)
    np.testing.assert_allclose(
        system.mttf().function("n", "lambda")(counts, failure), 1 / (counts * failure), rtol=1e-13
    )
