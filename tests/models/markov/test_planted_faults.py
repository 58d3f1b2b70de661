"""A fault in what the value and the precise routes share must still stop the result."""

import random
from dataclasses import replace

import pytest
from chains import pumps

from symrel import CrossCheckError, MarkovChain
from symrel.errors import InputError
from symrel.models.markov import building
from symrel.models.markov.chain import Chain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.quantities.lifetime import MTTF

FORK = ["start -> safe : 1", "start -> lost : 3", "lost -> start : 2", "start -> dead : 5"]


def caught_in_floats(result, **point):
    with pytest.raises(CrossCheckError, match="float route"):
        result.cross_check(**point)


@pytest.mark.parametrize(("fact", "wrong", "name"), [("may_never_fail", True, "mttf"), ("keeps_failing", False, "mut")])
def test_a_wrong_infinity_is_caught(monkeypatch, fact, wrong, name):
    monkeypatch.setattr(Chain, fact, wrong)
    caught_in_floats(pumps().solve(name))


def test_a_forgotten_final_class_is_caught(monkeypatch):
    honest = Chain.final_classes.func
    monkeypatch.setattr(Chain, "final_classes", property(lambda chain: honest(chain)[:1]))
    monkeypatch.setattr(Chain, "passing", [0, 2])
    monkeypatch.setattr(Solver, "precise_routes", lambda *_: [])
    caught_in_floats(MarkovChain(FORK).steady_state())


def test_wrongly_substituted_values_are_caught(monkeypatch):
    honest = Chain.substituted
    monkeypatch.setattr(
        Chain, "substituted", lambda chain, values: honest(chain, {x: 2 * v for x, v in values.items()})
    )
    monkeypatch.setattr(Solver, "precise_routes", lambda *_: [])
    caught_in_floats(pumps().mttf())


@pytest.mark.parametrize("name", ["mttf", "median", "eigenvalues"])
def test_a_lost_parallel_transition_is_caught(monkeypatch, name):
    honest = building._Builder._add_rate

    def overwriting(builder, place, i, j, rate):
        honest(builder, place, i, j, rate)
        builder.rates[i][j] = rate

    monkeypatch.setattr(building._Builder, "_add_rate", overwriting)
    caught_in_floats(MarkovChain(["ok -> ko : 1", "ok -> ko : 2"], down=["ko"]).solve(name))


def test_a_misread_multiple_is_caught(monkeypatch):
    monkeypatch.setattr(building, "constant", lambda rate, _: rate / 4)
    caught_in_floats(MarkovChain(["ok -> ko : 2*x"], down=["ko"], values={"x": 3}).mttf())


def test_a_wrong_definition_is_caught_where_the_value_is_numeric(monkeypatch):
    def doubled(numeric: NumericChain):
        return [(2 * numeric.total(numeric.occupancy(numeric.chain.up, numeric.initial), numeric.chain.up), None)]

    monkeypatch.setitem(RECIPES, MTTF, replace(RECIPES[MTTF], numeric=doubled))
    moves = [*((k, k + 1, 2) for k in range(320)), *((k + 1, k, 1) for k in range(319))]
    caught_in_floats(MarkovChain(moves, down=[320]).mttf())


def test_rates_that_cancel_in_floats_are_still_decided():
    moves = ["a -> b : x*(1 - c)", "a -> b : sqrt(x)*(1 - d)", "a -> safe : 1 - d"]
    result = MarkovChain(moves, down=["b"], values={"x": 2, "c": "0.999999999999999999", "d": 1}).mttf()
    assert "float" in {check.method for check in result.cross_check()}
    assert result.value() == pytest.approx(5e17)


@pytest.mark.parametrize("seed", range(4))
def test_a_stiff_chain_raises_no_false_alarm(seed):
    draw = random.Random(seed)
    moves = [(*draw.sample(range(5), 2), f"{draw.randint(1, 9)}e{draw.randint(-12, 3)}") for _ in range(8)]
    chain = MarkovChain(moves, states=range(5), down=[3, 4], initial={0: "1/4", 1: "3/4"})
    methods = set()
    for quantity in RECIPES:
        try:
            checks = chain.solve(quantity.name).cross_check(**({"t": 100} if quantity.timed else {}))
        except InputError:  # such as the mean up time of a system that ends down
            continue
        methods |= {check.method for check in checks}
    assert "float" in methods
