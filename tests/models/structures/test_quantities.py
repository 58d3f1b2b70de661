"""Known results, the shape of formulas, and sizes that rule out going through the states."""

import math
from fractions import Fraction

import pytest
import sympy
from flint import fmpq
from models.structures.asking import ask, matches

from symrel.algebra.printing import python_text
from symrel.errors import CrossCheckError, OutOfReachError
from symrel.models.structures import bdd_modules, diagrams, votes
from symrel.models.structures.importance import MEASURES
from symrel.models.structures.logic import all_of, any_of, at_least
from symrel.models.structures.structure import Structure

Q = sympy.Symbol("q")


def from_cuts(*cuts):
    return Structure(any_of(map(all_of, cuts)), sorted({name for cut in cuts for name in cut}))


def bridge():
    return from_cuts("AB", "DE", "ACE", "BCD")


def written(structure, name):
    failure = {x: 1 - sympy.Symbol(x.lower()) for x in structure.names}
    return [python_text(entry) for entry in ask(structure, name, failure).formula.inlined]


def names(count, stem="U"):
    return [f"{stem}{k}" for k in range(count)]


def test_the_bridge():
    assert written(bridge(), "polynomial") == ["2*p**2 + 2*p**3 - 5*p**4 + 2*p**5"]
    assert written(bridge(), "signature") == ["0", "1/5", "3/5", "1/5", "0"]
    assert written(bridge(), "reliability") == [
        "c*(1 - (1 - a)*(1 - b))*(1 - (1 - d)*(1 - e)) + (1 - c)*(1 - (1 - a*d)*(1 - b*e))"
    ]


@pytest.mark.parametrize(
    ("cuts", "reliability"),
    [
        (["A", "BC"], "a*(1 - (1 - b)*(1 - c))"),
        (["AC", "AD", "BC", "BD"], "1 - (1 - a*b)*(1 - c*d)"),
        (["AB", "AC", "BC"], "a*b + a*c + b*c - 2*a*b*c"),
        (["ABC", "ABD", "CD"], "c*(1 - (1 - a)*(1 - b)) + d*(1 - (1 - a)*(1 - b)) + c*d - 2*c*d*(1 - (1 - a)*(1 - b))"),
        (["A", "AB"], "a"),
    ],
)
def test_parts_are_factored_however_they_were_written(cuts, reliability):
    assert written(from_cuts(*cuts), "reliability") == [reliability]


def test_common_factors_cancel_in_a_ratio():
    assert written(from_cuts("AB"), "raw") == ["1/(1 - a)", "1/(1 - b)"]
    assert written(from_cuts("AB"), "rrw") == ["oo", "oo"]


@pytest.mark.parametrize("exponent", [20, 400])
def test_tiny_probabilities_keep_their_digits(exponent):
    q = Fraction(1, 10**exponent)
    failure = dict.fromkeys("ABCDE", q)
    top = 2 * q**2 + 2 * q**3 - 5 * q**4 + 2 * q**5  # the bridge is its own dual
    assert matches(ask(bridge(), "unreliability", failure), [top])
    assert ask(bridge(), "reliability", failure).numbers[0].complement().rounded(30)[0].adjusted() == -2 * exponent
    pivot, other = 2 * q**2 * (1 - q) ** 2, q + q**2 - 4 * q**3 + 2 * q**4
    assert matches(ask(bridge(), "birnbaum", failure), [other, other, pivot, other, other])
    assert matches(ask(bridge(), "reliability", dict.fromkeys("ABCDE", 1 - q)), [top])


@pytest.mark.parametrize("least", [51, 500])
def test_a_thousand_copies(least):
    structure, q = Structure(at_least(least, names(1000))), Fraction(1, 20)
    tail = Fraction(sum(math.comb(1000, k) * 19 ** (1000 - k) for k in range(least, 1001)), 20**1000)
    found = ask(structure, "unreliability", dict.fromkeys(structure.names, Q), {Q: sympy.S(q)})
    assert matches(found, [tail])
    assert python_text(found.formula.inlined[0]) == (
        f"Sum(binomial(1000, j)*q**j*(1 - q)**(1000 - j), (j, {least}, 1000))"
    )
    assert structure.cuts.count == math.comb(1000, least)
    assert structure.paths.count == math.comb(1000, least - 1)


def test_a_vote_of_many_copies_has_every_quantity():
    structure, q = Structure(at_least(21, names(200))), Fraction(1, 10)
    failure = dict.fromkeys(structure.names, q)
    assert matches(ask(structure, "birnbaum", failure), [math.comb(199, 20) * q**20 * (1 - q) ** 179] * 200)
    tails = [sum(math.comb(n, k) * q**k * (1 - q) ** (n - k) for k in range(n - 179, n + 1)) for n in (199, 200)]
    assert matches(ask(structure, "fussell-vesely", failure), [q * tails[0] / tails[1]] * 200)
    assert matches(ask(structure, "signature"), [int(k == 21) for k in range(1, 201)])
    assert ask(structure, "cuts", count=True).sets.count == math.comb(200, 21)
    with pytest.raises(OutOfReachError, match="--count"):
        ask(structure, "cuts")
    bound = sympy.exp(math.comb(200, 21) * sympy.log(1 - sympy.Float("1e-42", 120)))
    assert matches(ask(structure, "lower-bound", dict.fromkeys(structure.names, Fraction(1, 100))), [bound])


def test_thousands_in_series_nested_one_in_another():
    top = "U0"
    for name in names(3000)[1:]:
        top = any_of([name, top])
    failure = {name: Fraction(1, k + 2) for k, name in enumerate(names(3000))}
    assert matches(ask(Structure(top), "reliability", failure), [Fraction(1, 3001)])  # the product telescopes
    assert ask(Structure(top), "cuts").sets.count == 3000


def test_sets_are_counted_without_listing():
    structure = Structure(all_of(any_of(names(10, f"G{k}x")) for k in range(30)))
    assert ask(structure, "cuts", count=True).sets.count == 10**30
    assert len(ask(structure, "paths").sets.members) == 30


def test_a_long_chain_of_shared_events():
    """Two neighbours fail the line. At q = 1/2 the working states are counted by a Fibonacci number."""
    units = names(300)
    structure = Structure(any_of(all_of(units[k : k + 2]) for k in range(299)))
    found = ask(structure, "reliability", dict.fromkeys(units, Fraction(1, 2)))
    assert matches(found, [sympy.fibonacci(302) / 2**300])


def test_a_diagram_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(diagrams, "LARGEST_DIAGRAM", 5)
    with pytest.raises(OutOfReachError, match="--top"):
        ask(bridge(), "reliability", dict.fromkeys("ABCDE", Fraction(1, 10)))


@pytest.mark.parametrize("name", ["reliability", "polynomial", "signature", "cuts", "paths", "lower-bound", *MEASURES])
def test_a_fault_in_the_split_into_modules_is_caught(name):
    structure = bridge()
    structure.root = from_cuts("AB", "DE", "ACE", "BD").root
    with pytest.raises(CrossCheckError):
        ask(structure, name, dict.fromkeys("ABCDE", Fraction(1, 10)))


@pytest.mark.parametrize(
    ("kind", "structure"), [(bdd_modules.BddModule, bridge), (votes.KOutOfNModule, lambda: Structure(all_of("ABCDE")))]
)
def test_a_fault_in_the_twentieth_digit_is_caught(monkeypatch, kind, structure):
    right = kind.chances
    slip = 1 + fmpq(1, 10**20)
    monkeypatch.setattr(kind, "chances", lambda self, pairs: tuple(x * slip for x in right(self, pairs)))
    with pytest.raises(CrossCheckError):
        ask(structure(), "unreliability", dict.fromkeys("ABCDE", Fraction(1, 10)))
