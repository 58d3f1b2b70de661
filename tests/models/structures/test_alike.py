"""Like components in a structure that needs conditioning."""

import random
from fractions import Fraction

import pytest
import sympy
from models.structures.asking import ask
from models.structures.brute_force import BruteForce

from symrel import System
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import plain
from symrel.models.structures.alike import Alike
from symrel.models.structures.formulas import failing_with
from symrel.models.structures.importance import MEASURES
from symrel.models.structures.logic import all_of, any_of, negation
from symrel.models.structures.structure import Structure

P, R = sympy.symbols("p r")
BRIDGE_CUTS = [["A", "B"], ["D", "E"], ["A", "C", "E"], ["B", "C", "D"]]


def bridge_of(**component):
    return System(cuts=BRIDGE_CUTS, components=dict.fromkeys("ABCDE", component))


def test_birnbaum_of_a_bridge_is_in_factors():
    bridge = Structure(any_of(map(all_of, BRIDGE_CUTS)), "ABCDE")
    entries = ask(bridge, "birnbaum", dict.fromkeys("ABCDE", 1 - P)).formula.inlined
    outer, middle = "p*(1 - p)*(1 + 2*p - 2*p**2)", "2*p**2*(1 - p)**2"  # they add up to h'(p)
    assert list(map(python_text, entries)) == [outer, outer, middle, outer, outer]
    assert sympy.expand(sum(map(plain, entries))) == (2 * P**2 + 2 * P**3 - 5 * P**4 + 2 * P**5).diff(P)


def test_a_bridge_of_exponential_units_is_a_sum_of_exponentials():
    written = str(bridge_of(failure="lambda").reliability())
    assert written == "R(t) = 2·e^(−2λt) + 2·e^(−3λt) − 5·e^(−4λt) + 2·e^(−5λt)"


def test_a_bridge_of_repaired_units_names_their_availability():
    written = str(bridge_of(failure="lambda", repair="mu").availability())
    assert written.startswith("A(t) = 2a(t)² + 2a(t)³ − 5a(t)⁴ + 2a(t)⁵")


def test_that_name_avoids_a_parameter():
    assert "a(t)" not in str(bridge_of(failure="a", repair="mu").availability())


@pytest.mark.parametrize("coherent", [True, False])
def test_formulas_agree_with_brute_force(coherent):
    tried, point = 0, {P: Fraction(3, 7), R: Fraction(5, 11)}
    for seed in range(24):
        draw, names = random.Random(seed), list("ABCDF")
        cuts = [all_of(draw.sample(names, draw.choice([2, 2, 3]))) for _ in range(4)]
        top = any_of([*cuts, *([] if coherent else [all_of([negation("A"), "B"])])])
        failure = {name: draw.choice([1 - P, R][: 1 + seed % 2]) for name in names}
        structure, truth = Structure(top, names), BruteForce(top, names)
        if not Alike.of(structure, {name: failing_with(q) for name, q in failure.items()}):
            continue
        tried, q = tried + 1, {name: Fraction(str(x.subs(point))) for name, x in failure.items()}
        assert plain(ask(structure, "unreliability", failure).formula.inlined[0]).subs(point) == truth.probability(q)
        for measure in [x for x in map(str, MEASURES) if truth.coherent or x != "fussell-vesely"]:
            found = [plain(entry).subs(point) for entry in ask(structure, measure, failure).formula.inlined]
            assert found == [sympy.S(truth.importance(measure, q, name)) for name in names], (seed, measure)
    assert tried >= 5
