"""A fault in the code behind a value must fail its cross-check."""

import math

import pytest
import sympy
from flint import arb
from models.structures.asking import ask, matches

import symrel
from symrel.errors import CrossCheckError
from symrel.files.openpsa import expressions, gates
from symrel.models.structures import bounds, formulas, importance, sets, structure
from symrel.models.structures.logic import Gate, all_of, any_of, at_least
from symrel.models.structures.structure import Structure

FAILURE = {name: sympy.Rational(k, 20) for k, name in enumerate("ABCDE", 1)}
TREE = """<opsa-mef><define-fault-tree name="T">
<define-gate name="top"><or><basic-event name="A"/><gate name="both"/></or></define-gate>
<define-gate name="both"><and><basic-event name="B"/><basic-event name="C"/></and></define-gate>
<define-basic-event name="A"><exponential><float value="1e-4"/><system-mission-time/></exponential></define-basic-event>
<define-basic-event name="B"><float value="0.1"/></define-basic-event>
<define-basic-event name="C"><uniform-deviate><float value="0.1"/><float value="0.3"/></uniform-deviate>
</define-basic-event></define-fault-tree></opsa-mef>"""


def bridge():
    return Structure(any_of(map(all_of, ["AB", "DE", "ACE", "BCD"])), "ABCDE")


@pytest.mark.parametrize("name", ["birnbaum", "criticality", "fussell-vesely", "raw", "rrw"])
def test_a_wrong_quotient(monkeypatch, name):
    right = importance.quotients
    monkeypatch.setattr(importance, "quotients", lambda sides: [2 * x for x in right(sides)])
    with pytest.raises(CrossCheckError):
        ask(bridge(), name, FAILURE)


@pytest.mark.parametrize(
    ("owner", "attribute", "wrong", "name"),
    [
        (structure, "binomials", lambda n: [1, *(math.comb(n, k) + 1 for k in range(1, n + 1))], "signature"),
        (sets.MinimalCuts, "family_of", lambda _, found: found.paths, "cuts"),
        (formulas, "complement", lambda x: 1 - x / 2, "unreliability"),
        (Gate, "threshold", property(lambda gate: 1), "unreliability"),
    ],
)
def test_a_wrong_step(monkeypatch, owner, attribute, wrong, name):
    monkeypatch.setattr(owner, attribute, wrong)
    with pytest.raises(CrossCheckError):
        ask(bridge(), name, FAILURE)


def test_a_bound_over_cuts_too_many_to_list(monkeypatch):
    names = [f"X{k}" for k in range(40)]
    vote, failure = Structure(at_least(6, names)), dict.fromkeys(names, sympy.Rational(1, 20))
    exact = sympy.exp(math.comb(40, 6) * sympy.log(1 - sympy.Rational(1, 20) ** 6).evalf(60))
    assert matches(ask(vote, "lower-bound", failure), [exact])
    monkeypatch.setattr(bounds, "_logarithm_by_powers", lambda cuts, pairs: arb(-1))
    with pytest.raises(CrossCheckError):
        ask(vote, "lower-bound", failure)


@pytest.mark.parametrize(
    "plant",
    [
        lambda patch: patch.setattr(gates, "all_of", any_of),
        lambda patch: patch.setattr(expressions, "_decay", lambda x: sympy.exp(-2 * x)),
        lambda patch: patch.setitem(expressions._ARITHMETIC, "uniform-deviate", ((2,), lambda low, high: low)),
    ],
)
def test_a_misread_file(monkeypatch, tmp_path, plant):
    (path := tmp_path / "tree.xml").write_text(TREE)
    symrel.load(path)
    plant(monkeypatch)
    with pytest.raises(CrossCheckError, match="two readings"):
        symrel.load(path)
