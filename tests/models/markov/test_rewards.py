"""Rewards, against numpy on the chain as it is written."""

import random
from itertools import product

import numpy as np
import pytest
import sympy
from scipy.linalg import expm

from symrel import InputError, MarkovChain

NAMES = ("reward", "steady-reward", "total-reward", "reward-to-failure")


def expected(transitions, down, reward, time):
    states = list(dict.fromkeys(x for transition in transitions for x in transition[:2]))
    size, rates = len(states), np.array([reward.get(x, 0) for x in states], float)
    matrix = np.zeros((size + 1, size + 1))  # the last column gathers the total
    for a, b, rate in transitions:
        i, j = states.index(a), states.index(b)
        matrix[i, j] += rate
        matrix[i, i] -= rate
        rates[i] += rate * reward.get(f"{a} -> {b}", 0)
    matrix[:size, size] = rates
    up = [i for i, x in enumerate(states) if x not in down]
    now, late = expm(matrix * time)[0], expm(matrix[:size, :size] * 200)[0]
    return [now[:size] @ rates, late @ rates, now[size], np.linalg.solve(-matrix[np.ix_(up, up)], rates[up])[0]]


def found(chain, time):
    return [float(chain.solve(x).value(t=time) if x in NAMES[::2] else chain.solve(x).value()) for x in NAMES]


@pytest.mark.parametrize("seed", range(4))
def test_random_gains_and_costs(seed):
    draw = random.Random(seed)
    pairs = dict.fromkeys([*zip("abcd", "bcda", strict=True), *(tuple(draw.sample("abcd", 2)) for _ in range(3))])
    transitions = [(a, b, draw.randint(1, 6)) for a, b in pairs]
    keys = [*draw.sample("abcd", 3), *(f"{a} -> {b}" for a, b in draw.sample(list(pairs), 2))]
    reward = {key: draw.randint(-9, 9) for key in keys}
    chain = MarkovChain(transitions, down=["d"], reward=reward)
    assert found(chain, 0.5) == pytest.approx(expected(transitions, "d", reward, 0.5))


def test_lumping_keeps_apart_the_states_that_earn_differently():
    states = ["".join(bits) for bits in product("01", repeat=4)]
    transitions = [(x, x[:k] + "10"[int(x[k])] + x[k + 1 :], 3 if x[k] == "1" else 1) for x in states for k in range(4)]
    reward = {x: 10 for x in states if x[0] == "0"} | {"0111 -> 1111": -40}
    chain = MarkovChain(transitions, down=["1111"], reward=reward)
    assert found(chain, 0.5) == pytest.approx(expected(transitions, ["1111"], reward, 0.5))
    assert "same expected reward rate" in " ".join(chain.derivation("steady-reward").latex().split())


def unit(reward, **keys):
    return MarkovChain(["up -> down : a", "down -> up : b"], down=["down"], reward=reward, **keys)


def test_a_lump_sum_of_one_counts_the_failures():
    chain = unit({"up -> down": 1})
    a, b = sorted(chain.steady_reward().expr.free_symbols, key=str)
    assert sympy.simplify(chain.steady_reward().expr - a * b / (a + b)) == 0
    assert chain.reward_to_failure().expr == 1


def test_gains_and_costs_may_cancel_exactly():
    assert unit({"up": 1, "down": -3}, values={"a": 1, "b": 3}).steady_reward().value() == 0


@pytest.mark.filterwarnings("ignore:no value is given for price")
def test_other_quantities_need_no_values_for_the_rewards():
    assert float(unit({"up": "price"}, values={"a": 1, "b": 3}).steady_availability().value()) == 0.75


def test_a_rate_with_a_unit_is_converted():
    assert float(unit({"up": "48 per day"}, time_unit="h", values={"a": 1, "b": 3}).steady_reward().value()) == 1.5


@pytest.mark.parametrize("lang", ["en", "fr"])
def test_each_quantity_is_derived(lang):
    text = unit({"up": "c", "up -> down": "-k"}).derivation("mttf", *NAMES, lang=lang).latex()
    assert text.count(r"\boxed") == 5


@pytest.mark.parametrize(
    ("reward", "message"),
    [
        ({"upp": 1}, "no state"),
        ({"up -> up": 1}, "no such transition"),
        ({"up <-> down": 1}, "one direction"),
        ({"up -> down": 1, "up->down": 2}, "named twice"),
        ({"up": "2*t"}, "must be constant"),
        ([1, 2], "must be a table"),
    ],
)
def test_bad_rewards_are_refused(reward, message):
    with pytest.raises(InputError, match=message):
        unit(reward)


def test_a_chain_without_rewards_says_how_to_add_them():
    with pytest.raises(InputError, match="has no rewards"):
        unit(None).reward()


def test_the_rewards_are_stated_with_the_model_before_any_working():
    text = " ".join(unit({"up": 100}).derivation("steady-availability").latex().split())
    assert text.index("earns at these rates") < text.index("be the limit of")
