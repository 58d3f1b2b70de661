"""Derivations: what they say, that they typeset, and that a wrong step stops them."""

import re

import pytest
import sympy
from support import needs_tex, typeset

from symrel import Consecutive, CrossCheckError, Grid
from symrel.models.consecutive import lines
from symrel.models.consecutive.theory import Theory
from symrel.probabilities import Chances

BOUNDS = ("lower-bound", "upper-bound")


def rows(derivation):
    """The rows of every table, without their markup."""
    lines = (re.sub(r"\$|\\,| \\\\$", "", line) for line in derivation.latex().splitlines() if " & " in line)
    return [[cell.strip() for cell in line.split("&")] for line in lines]


def test_the_table_of_values():
    table = {row[0]: row[1] for row in rows(Consecutive(3, 1000, 0.9).derivation("pkn", digits=9)) if len(row) == 5}
    expected = {"10": "7.29154", "50": "42.5025210", "500": "362.189454", "1000": "593.892838"}
    assert {n: table[n] for n in expected} == expected


def test_the_table_of_bounds():
    found = rows(Consecutive(3, 1000, 0.99).derivation("lower-bound", window=10, digits=7))
    assert ["b", "n = 50", "n = 100", "n = 500", "n = 1000"] in found
    assert ["1", "0.9999520", "0.9999020", "0.9995021", "0.9990025"] in found
    assert ["10", "0.9999524", "0.9999029", "0.9995065", "0.9990112"] in found
    assert ["100", "", "0.9999030", "0.9995070", "0.9990124"] in found


@needs_tex
@pytest.mark.parametrize(
    ("model", "quantities", "window", "words"),
    [
        (Consecutive(3, 1000, 0.9), (), None, "The polynomial has degree 997"),
        (Consecutive(20, 10**9, 0.9), ("pkn", *BOUNDS), 1000, "too long to be written out"),
        (Consecutive(5, 15), BOUNDS, 8, "Cover the system with 3 windows"),
        (Consecutive(3, 11, 0.5, circular=True), ("reliability", *BOUNDS), 6, "From lines to a ring"),
        (Consecutive(3, 8, 0.7, type="G"), ("reliability", "cuts", *BOUNDS), None, "first failed component"),
        (Consecutive(2, 5, [0.9, 0.8, 0.95, 0.7, 0.85]), ("reliability", *BOUNDS), 3, "0.917 10"),
        (Consecutive(2, 4, "exp(-lambda*t)"), (), None, "Mean time to failure"),
        (Grid((3, 9), (2, 2), 0.6), ("reliability", *BOUNDS), 4, "With the states in the order"),
        (Grid((500, 500), (5, 5), 0.6), (), None, "246016"),
    ],
)
def test_pages(tmp_path, model, quantities, window, words):
    assert words in typeset(model.derivation(*quantities, window=window).latex(), tmp_path)


@pytest.mark.parametrize("kind", ["F", "G"])
@pytest.mark.parametrize(("k", "n", "p"), [(3, 2, "p"), (3, 3, 1), (1, 10**6, 0), (3, 9, 0.25), (2, 7, "1 - q")])
def test_edges_have_a_derivation(k, n, p, kind):
    source = Consecutive(k, n, p, type=kind).derivation("unreliability", "reliability", "upper-bound").latex()
    assert source.count(r"\boxed") == 3


@pytest.mark.parametrize("law", ["generating_function", "binomial_sum", "ring_sum", "ring_from_lines", "amplitude"])
def test_a_wrong_law_stops_the_derivation(monkeypatch, law):
    right = getattr(Theory, law)
    monkeypatch.setattr(Theory, law, lambda *arguments: right(*arguments) + sympy.Rational(1, 10**20))
    with pytest.raises(CrossCheckError):
        Consecutive(3, 12, 0.9, circular=law.startswith("ring")).derivation()


def test_a_wrong_entry_of_a_table_stops_the_derivation(monkeypatch):
    right = lines.alike

    def wrong_at_50(line, component):
        works, fails = right(line, component)
        return Chances(works, fails * 2 if line.n == 50 else fails)

    monkeypatch.setattr(lines, "alike", wrong_at_50)
    with pytest.raises(CrossCheckError, match="a table"):
        Consecutive(3, 100, 0.9).derivation()
