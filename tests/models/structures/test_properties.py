"""Random structures against brute force."""

import math
import random
from fractions import Fraction
from itertools import pairwise

import pytest
import sympy
from models.structures.asking import ask, matches
from models.structures.brute_force import BruteForce, minimal, random_logic

from symrel.algebra.shapes import plain
from symrel.errors import InputError
from symrel.models.structures.importance import MEASURES
from symrel.models.structures.logic import all_of, any_of, at_least, occurs
from symrel.models.structures.routes import solvers
from symrel.models.structures.structure import Structure
from symrel.models.structures.unshared import given_in_a_tree

CASES = [(seed, coherent) for seed in range(30) for coherent in (True, False)]


def random_tree(draw, names):
    """Gates of every threshold, in which each name is used once."""
    if len(names) == 1:
        return names[0]
    cuts = sorted(draw.sample(range(1, len(names)), draw.randint(1, min(4, len(names) - 1))))
    parts = [random_tree(draw, names[a:b]) for a, b in pairwise([0, *cuts, len(names)])]
    return at_least(draw.randint(1, len(parts)), parts)


def test_one_pass_down_a_tree_conditions_on_each_event():
    for seed in range(40):
        draw, names = random.Random(seed), list("ABCDEFG")
        top, q = random_tree(draw, names), {name: Fraction(draw.randint(1, 3), 7) for name in names}
        shared, truth = {x: (1 - x, x) for x in q.values()}, BruteForce(top, names)
        failure, found = given_in_a_tree(top, {name: shared[x] for name, x in q.items()}, lambda x: x)
        assert failure == truth.probability(q)
        for name in names:
            working, failed = (truth.probability({**q, name: x}) for x in (0, 1))
            assert found[name] == (working, failed - working), seed


def case(seed, coherent=True):
    top, names = random_logic(seed, coherent)
    draw = random.Random(seed)
    choices = [Fraction(draw.randint(1, 99), 100) for _ in range(draw.choice([1, 2, 9]))]
    return Structure(top, names), BruteForce(top, names), {name: draw.choice(choices) for name in names}


def as_sets(family):
    return set(map(frozenset, family.members()))


@pytest.mark.parametrize("coherent", [True, False])
def test_the_engine_and_its_cross_checks_agree_with_brute_force(coherent):
    for seed in range(250):
        structure, truth, q = case(seed, coherent)
        shared = {x: (1 - x, x) for x in q.values()}
        pairs, failure = {name: shared[x] for name, x in q.items()}, truth.probability(q)
        for solve in (structure.chances, *solvers(structure).values()):
            assert solve(pairs) == (1 - failure, failure), seed
        assert structure.coherent == truth.coherent, seed
        assert (as_sets(structure.cuts), as_sets(structure.paths)) == (truth.cuts, truth.paths), seed
        assert (structure.cuts.count, structure.paths.count) == (len(truth.cuts), len(truth.paths)), seed
        assert {state for state in truth.states if occurs(structure.top, state)} == truth.down, seed


def test_cuts_and_paths_are_dual():
    for seed in range(150):
        structure, truth, _ = case(seed)
        cuts, paths = as_sets(structure.cuts), as_sets(structure.paths)
        assert paths == minimal({state for state in truth.states if all(state & cut for cut in cuts)})
        dual = Structure(any_of(map(all_of, structure.paths.members())), structure.names)
        assert (as_sets(dual.cuts), as_sets(dual.paths)) == (paths, cuts)


@pytest.mark.parametrize(("seed", "coherent"), CASES)
def test_every_quantity_in_formula_and_value(seed, coherent):
    structure, truth, q = case(seed, coherent)
    symbols = {x: sympy.Symbol(f"q{k}") for k, x in enumerate(sorted(set(q.values())))}
    values = {symbol: sympy.S(x) for x, symbol in symbols.items()}
    wanted = {"unreliability": [truth.probability(q)], "reliability": [1 - truth.probability(q)]}
    for measure in map(str, MEASURES) if truth.down else ["birnbaum"]:
        if truth.coherent or measure != "fussell-vesely":
            wanted[measure] = [truth.importance(measure, q, name) for name in structure.names]
    if truth.coherent:
        wanted |= {"lower-bound": [truth.bound(q)], "signature": truth.signature()}
        assert wanted["lower-bound"] <= wanted["reliability"]
    for name, entries in wanted.items():
        found = ask(structure, name, {key: symbols[x] for key, x in q.items()}, values)
        entries = [sympy.oo if x == math.inf else sympy.S(x) for x in entries]
        assert [plain(entry).xreplace(values) for entry in found.formula.inlined] == entries, name
        assert matches(found, entries), name
    for name in ("cuts", "paths"):
        assert set(map(frozenset, ask(structure, name).sets.members)) == getattr(truth, name)


@pytest.mark.parametrize(("seed", "coherent"), CASES[:30])
def test_structure_function_and_polynomial(seed, coherent):
    structure, truth, _ = case(seed, coherent)
    function = plain(ask(structure, "structure").formula.inlined[0])
    for state in truth.states:
        point = {sympy.Symbol(name): sympy.Integer(name not in state) for name in truth.names}
        assert function.xreplace(point) == int(state not in truth.down)
    polynomial = plain(ask(structure, "polynomial").formula.inlined[0])
    failure = truth.probability(dict.fromkeys(truth.names, Fraction(3, 17)))
    assert polynomial.subs("p", sympy.Rational(14, 17)) == 1 - failure


@pytest.mark.parametrize("seed", range(25))
def test_certain_and_irrational_probabilities_give_exact_zeros_and_infinities(seed):
    structure, truth, _ = case(seed)
    draw = random.Random(seed)
    q = {name: draw.choice([sympy.S.Zero, sympy.S.One, sympy.exp(-1), sympy.exp(-2)]) for name in truth.names}
    rounded = {name: Fraction(str(x.evalf(60))) for name, x in q.items()}
    for measure in map(str, MEASURES):
        if measure != "birnbaum" and truth.probability(rounded) == 0:
            with pytest.raises(InputError, match="cannot fail"):
                ask(structure, measure, q)
            continue
        assert matches(ask(structure, measure, q), [truth.importance(measure, rounded, x) for x in q]), measure
