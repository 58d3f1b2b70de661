"""The median, the mode, the mean residual life and survival to an age, for Markov chains."""

import random

import mpmath
import pytest
import sympy
from support import close, same_formula

from symrel import InputError, MarkovChain

TWO_OF_THREE = ["3 -> 2 : 3*lambda", "2 -> 0 : 2*lambda"]


@pytest.mark.parametrize(
    ("name", "want"),
    [
        ("median", "log(2)/lambda"),
        ("mode", "log(3/2)/lambda"),
        ("mrl", "(9 - 4*exp(-lambda*t))/(6*lambda*(3 - 2*exp(-lambda*t)))"),
    ],
)
def test_two_out_of_three(name, want):
    assert same_formula(MarkovChain(TWO_OF_THREE, down=["0"]).solve(name).expr, want)


def test_equal_rates_are_solved_again():
    stages = MarkovChain(["2 -> 1 : a", "1 -> 0 : b"], down=["0"], values={"a": 4, "b": 4})
    assert close(stages.mode().value(), 0.25)
    assert close(stages.mrl().value(t=1), sympy.Rational(3, 10))


@pytest.mark.parametrize("seed", range(3))
def test_an_age_is_a_new_start(seed):
    """After survival to an age, a chain is the same chain, started from where the survivors are."""
    draw = random.Random(seed)
    rates = {(i, j): draw.randint(1, 9) for i in range(3) for j in range(4) if i != j and (j < 3 or i == 2)}
    chain = MarkovChain([(i, j, rate) for (i, j), rate in rates.items()], initial="0", down=["3"])
    with mpmath.workdps(40):
        matrix = mpmath.matrix(3)
        for (i, j), rate in rates.items():
            matrix[i, i] -= rate
            if j < 3:
                matrix[i, j] = rate
        start = mpmath.expm(matrix / 8)[0, :]
        start /= sum(start)
        alive = lambda t: sum(start * mpmath.expm(matrix * t))  # noqa: E731
        mean = -sum(start * matrix**-1)
        wanted = {
            "mttf": mean,
            "variance": 2 * sum(start * matrix**-2) - mean**2,
            "median": mpmath.findroot(lambda t: alive(t) - 0.5, mean * 0.7),
            "reliability": alive(2),
            "density": -sum(start * mpmath.expm(matrix * 2) * matrix),
        }
    for name, want in wanted.items():
        at = {"t": 2} if name in ("reliability", "density") else {}
        assert close(chain.solve(name, given="1/8").value(**at), want), name


def test_a_stiff_chain_keeps_its_checks():
    """With a mean life of 10⁶³, the time to failure is exponential to 60 digits."""
    failures = [f"{i} -> {i - 1} : {i}e-6" for i in range(12, 0, -1)]
    chain = MarkovChain([*failures, *(f"{i - 1} -> {i} : 1" for i in range(12, 1, -1))], down=["0"])
    assert close(chain.median().value(digits=20), chain.mttf().value(digits=30) * sympy.log(2), 1e-19)
    assert chain.median().cross_check().passed


def test_a_chain_that_may_never_fail():
    chain = MarkovChain(["1 -> 0 : a", "1 -> 2 : 1"], down=["0"])
    assert chain.mrl().value(a=3, t=1) == chain.median().value(a=1) == sympy.oo
    assert close(chain.median().value(a=3), sympy.log(3) / 4)


def test_a_chain_that_may_start_down():
    chain = MarkovChain(["1 -> 0 : 3"], down=["0"], initial={"1": 0.4, "0": 0.6})
    assert chain.median().value() == 0
    assert close(chain.median(given=0).value(), sympy.log(2) / 3)
    with pytest.raises(InputError, match="starts down"):
        MarkovChain(["1 -> 0 : 3", "0 -> 1 : 1"], down=["0"], initial="0").mrl()
