"""A cross-check must be able to fail."""

import random

import mpmath
import numpy as np
import pytest
import sympy
from chains import PUMPS, pumps
from support import cli, solve_json

import symrel
from symrel.algebra import shapes, textbook
from symrel.algebra.naming import Formula
from symrel.models.markov import exact
from symrel.models.markov.derivation.context import ChainContext
from symrel.models.markov.recipes import RECIPES
from symrel.numerics.matrices import taylor_exponential

LAMBDA, T = sympy.symbols("lambda t")


def corrupt(monkeypatch, change):
    honest = textbook.formula

    def formula(*arguments):
        found = honest(*arguments)
        return Formula((*found.entries[:-1], change(found.entries[-1])), found.naming)

    monkeypatch.setattr(textbook, "formula", formula)


@pytest.mark.parametrize("quantity", [*map(str, RECIPES), "eigenvalues", "absorbing-eigenvalues"])
def test_a_formula_wrong_in_its_twentieth_digit_is_caught(monkeypatch, model_file, quantity):
    path = model_file(PUMPS)
    assert len(solve_json(path, quantity, "--at", 100)[quantity]["checks"]) == 3
    corrupt(monkeypatch, lambda entry: shapes.Factors(1 + sympy.Rational(1, 10**20), entry))
    outcome = cli("solve", path, quantity, "--at", 100)
    assert (outcome.status, outcome.out) == (4, "")
    assert "disagrees" in outcome.err


def test_a_fault_that_vanishes_at_the_values_is_caught(monkeypatch):
    corrupt(monkeypatch, lambda entry: shapes.add(entry, LAMBDA - sympy.Rational(1, 1000)))
    with pytest.raises(symrel.CrossCheckError):
        pumps().mttf().cross_check()
    with pytest.raises(symrel.CrossCheckError):
        _ = pumps().mttf().expr


def test_an_error_is_measured_on_the_complement(monkeypatch):
    """Off by 1e-40, which is nothing beside R but much beside 1 − R."""
    corrupt(monkeypatch, lambda entry: shapes.add(entry, sympy.Rational(1, 10**40)))
    with pytest.raises(symrel.CrossCheckError):
        pumps().reliability().cross_check({"lambda": 1e-9}, t=0.01)


def test_a_wrong_value_is_caught_without_a_formula(monkeypatch, model_file):
    honest = exact.ExactChain.total
    monkeypatch.setattr(exact.ExactChain, "total", lambda *arguments: honest(*arguments) * 2)
    assert cli("solve", model_file(PUMPS), "mttf", "--numeric").status == 4


def test_the_float_route_alone_catches_a_fault(monkeypatch):
    from symrel.models.markov.solver import Solver

    monkeypatch.setattr(Solver, "precise_routes", lambda *_: [])
    assert {check.method for check in pumps().reliability().cross_check(t=100)} == {"float"}
    corrupt(monkeypatch, lambda entry: shapes.Factors(1 + sympy.Rational(1, 10**8), entry))
    with pytest.raises(symrel.CrossCheckError, match="float"):
        pumps().reliability().cross_check(t=100)


def test_a_wrong_step_stops_the_document(monkeypatch, model_file, tmp_path):
    honest = ChainContext.rate
    monkeypatch.setattr(ChainContext, "rate", lambda context, i, j: honest(context, j, i))
    output = tmp_path / "out.tex"
    output.write_text("earlier work")
    assert cli("derive", model_file(PUMPS), "-o", output).status == 4
    assert output.read_text() == "earlier work"


@pytest.mark.parametrize("seed", range(8))
def test_the_float_error_bound_holds_for_every_entry(seed):
    draw = random.Random(seed)
    size = draw.randint(2, 14)
    matrix = np.zeros((size, size))
    for i in range(size - 1):
        matrix[i, i + 1], matrix[i + 1, draw.randint(0, i)] = 10 ** draw.uniform(-6, 0), 10 ** draw.uniform(-2, 2)
    matrix -= np.diag(matrix.sum(axis=1))
    found, bound = taylor_exponential(matrix)
    with mpmath.workdps(150):
        expected = np.array(mpmath.expm(mpmath.matrix(matrix.tolist())).tolist(), float)
    assert np.max(np.abs(found / expected - 1)) <= bound < 1e-10
