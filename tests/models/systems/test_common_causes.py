"""Common causes, against a sum over the states of independent events."""

import math
import random
from itertools import product

import pytest
import sympy

from symrel import InputError, System, load

LAYOUTS = {
    "kofn(2, A, B, C, D)": lambda a, b, c, d: a + b + c + d >= 2,
    "kofn(3, A, B, C, D)": lambda a, b, c, d: a + b + c + d >= 3,
    "parallel(A, C, series(B, D))": lambda a, b, c, d: a or c or (b and d),
    "series(parallel(A, D), parallel(B, C))": lambda a, b, c, d: (a or d) and (b or c),
}


@pytest.mark.parametrize("structure", LAYOUTS)
def test_a_cause_is_one_more_independent_event(structure):
    draw = random.Random(structure)
    members, beta = draw.sample("ABCD", draw.randint(2, 3)), draw.randint(1, 9) / 10
    rates = {x: 2 if x in members else draw.randint(1, 5) for x in "ABCD"}
    own = [rate * (1 - beta) if x in members else rate for x, rate in rates.items()]

    def summed(works):
        chances, total = [works(rate) for rate in (2 * beta, *own)], 0
        for spared, *up in product((0, 1), repeat=5):
            if LAYOUTS[structure](*(x and (spared or name not in members) for name, x in zip("ABCD", up, strict=True))):
                total += math.prod(p if x else 1 - p for p, x in zip(chances, (spared, *up), strict=True))
        return total

    def system(**repair):
        components = {x: {"failure": rate, **repair} for x, rate in rates.items()}
        return System(structure, components=components, common_cause=[{"of": members, "beta": beta}])

    assert float(system().reliability().value(t=0.25)) == pytest.approx(summed(lambda rate: math.exp(-rate / 4)))
    assert float(system(repair=7).steady_availability().value()) == pytest.approx(summed(lambda rate: 7 / (7 + rate)))


def voters(**keys):
    return System("kofn(2, U)", components={"U": {"count": 3, "failure": "a", **keys}})


def test_a_beta_of_zero_is_no_cause():
    assert voters(beta=0).mttf().expr == voters().mttf().expr
    assert float(voters(beta="b").mttf().value(a=1, b=0)) == pytest.approx(5 / 6)


def test_the_cause_is_a_cut():
    assert voters(beta=0.1).cuts() == [("CCF_U",), ("U1", "U2"), ("U1", "U3"), ("U2", "U3")]


def test_a_cause_strikes_the_spares_too():
    # The first unit lasts 1 on average, and fails on its own with probability 3/4.
    system = System("standby(U)", components={"U": {"count": 2, "failure": 1, "beta": "1/4"}})
    assert system.mttf().expr == sympy.Rational(7, 4)


def test_a_file_lists_a_cause_of_different_components(tmp_path):
    path = tmp_path / "pair.toml"
    path.write_text(
        '[system]\nstructure = "parallel(A, B)"\n[components]\nA = { mttf = 10 }\nB = { failure = 0.1 }\n'
        '[[common_cause]]\nof = ["A", "B"]\nbeta = 0.5\n'
    )
    assert load(path).mttf().expr == 20 - sympy.Rational(20, 3)


@pytest.mark.parametrize(
    ("second", "causes", "message"),
    [
        ({"failure": 2}, [{"of": ["A", "B"], "beta": 0.1}], "differ in their failure rates"),
        ({"failure": 1}, [{"of": ["A", "C"], "beta": 0.1}], "no component"),
        ({"failure": 1}, [{"of": ["A", "B"]}], "two keys"),
        ({"failure": 1}, [{"of": ["A", "B"], "beta": 0.1}] * 2, "only one is modelled"),
        ({"failure": 1, "loaded": {"A": 2}}, [{"of": ["A", "B"], "beta": 0.1}], "together with loaded"),
        ({"failure": 1, "beta": 0.1}, None, "two units or more"),
    ],
)
def test_a_cause_is_refused_where_it_is_not_modelled(second, causes, message):
    with pytest.raises(InputError, match=message):
        System("parallel(A, B)", components={"A": {"failure": 1}, "B": second}, common_cause=causes)


def test_a_forgotten_cause_is_a_known_mistake():
    assert "common cause forgotten" in str(voters(beta=0.1).check("mttf", "5/(6*a)"))
