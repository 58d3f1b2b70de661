"""The five spellings, against each other and against a sum over all states."""

import random
from fractions import Fraction
from itertools import combinations
from math import prod

import pytest
import sympy
from support import close, same_formula

from symrel import InputError, System

BRIDGES = {
    "structure": "parallel(series(A, D), series(B, E), series(A, C, E), series(B, C, D))",
    "fails": "A and B or D and E or C and (A and E or B and D)",
    "paths": [["A", "D"], ["B", "E"], ["A", "C", "E"], ["B", "C", "D"], ["A", "B", "D"]],
    "cuts": [["A", "B"], ["D", "E"], ["A", "C", "E"], ["B", "C", "D"]],
    "network": ["in - x : A", "in-y:B", "x <-> y : C", "x -> out : D", "y → out : E"],
}


@pytest.mark.parametrize("spelling", BRIDGES)
def test_the_bridge_has_its_textbook_polynomial_and_mttf(spelling):
    bridge = System(**{spelling: BRIDGES[spelling]}, components={name: {"failure": "lambda"} for name in "ABCDE"})
    assert same_formula(bridge.solve("polynomial").expr, "2*p**2 + 2*p**3 - 5*p**4 + 2*p**5")
    assert close(bridge.mttf().value({"lambda": 1}), sympy.Rational(49, 60))


def connects(links, working):
    reached = {0}
    for _ in links:
        for start, end, directed, name in links:
            if name in working and (start in reached or (end in reached and not directed)):
                reached |= {start, end}
    return 1 in reached


def minimal(sets):
    return [sorted(x) for x in sets if not any(y < x for y in sets)]


@pytest.mark.parametrize("seed", range(25))
def test_the_five_spellings_of_a_random_network_agree_with_brute_force(seed):
    draw, links, names = random.Random(seed), [], set()
    while not connects(links, names):
        links = [(*draw.sample(range(5), 2), draw.random() < 0.3, draw.choice("ABCDEFGH")) for _ in range(8)]
        links = [link for link in links if {*link[:2]} != {0, 1}]
        names = {link[3] for link in links}
    p = {name: Fraction(draw.randint(1, 99), 100) for name in sorted(names)}
    states = [set(x) for size in range(len(names) + 1) for x in combinations(p, size)]
    up = [x for x in states if connects(links, x)]
    paths, cuts = minimal(up), minimal([names - x for x in states if x not in up])
    expected = sum(prod(p[name] if name in x else 1 - p[name] for name in names) for x in up)
    spellings = [
        {
            "network": [f"{a} {'->' if one else '-'} {b} : {name}" for a, b, one, name in links],
            "source": 0,
            "target": 1,
        },
        {"paths": paths},
        {"cuts": cuts},
        {"structure": f"parallel({', '.join('series(' + ', '.join(path) + ')' for path in paths)})"},
        {"fails": " or ".join(" and ".join(cut) for cut in cuts)},
    ]
    for spelling in spellings:
        used = names if "network" in spelling else {name for path in paths for name in path}
        system = System(**spelling, components={name: {"p": p[name]} for name in used})
        assert close(system.reliability().value(), sympy.Rational(expected))
        assert sorted(map(sorted, system.cuts())) == sorted(cuts)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"structure": "series(M, B)"}, "p**3*p_B"),
        ({"structure": "kofn(2, M, B)"}, "1 - (1-p)**3*(1-p_B) - (1-p)**3*p_B - 3*p*(1-p)**2*(1-p_B)"),
        ({"fails": "M and B"}, "1 - (1-p)**3*(1-p_B)"),
        ({"fails": "atleast(3, M) OR B"}, "(1 - (1-p)**3)*p_B"),
        ({"paths": [["M"], ["B"]]}, "1 - (1-p**3)*(1-p_B)"),
        ({"network": ["in - x : parallel(M)", "x - out : B"]}, "(1 - (1-p)**3)*p_B"),
        ({"structure": "parallel(series(M, B), series(M))"}, "p**3"),
    ],
)
def test_a_name_stands_for_all_its_copies(keys, expected):
    assert same_formula(System(**keys, components={"M": {"count": 3, "p": "p"}}).reliability().expr, expected)


def test_names_may_be_numbers_or_hold_spaces_and_dashes():
    assert same_formula(System(paths=[[1, 2], [3]]).reliability().expr, "1 - (1 - p_1*p_2)*(1 - p_3)")
    system = System("series('Main pump', V-1, order, not_used)", components={"Main pump": {"q": 0.5}})
    assert same_formula(system.reliability().expr, "p_V_1*p_order*p_not_used/2")
    assert System(network=["in - x-1 : Main pump", "x-1 -> out : V-1"]).paths() == [("Main pump", "V-1")]


def test_counts_and_thresholds_may_be_parameters():
    system = System("kofn(k, M)", components={"M": {"count": "n", "failure": 1}}, values={"k": 2, "n": 3})
    assert close(system.mttf().value(), sympy.Rational(1, 2) + sympy.Rational(1, 3))
    assert close(system.mttf().value(n=4), sympy.Rational(13, 12))
    assert close(system.with_values(k=3).mttf().value(), sympy.Rational(1, 3))
    with pytest.raises(InputError, match="only 3 parts"):
        system.with_values(k=4).mttf()
    with pytest.raises(InputError, match="n has no value"):
        System("parallel(M)", components={"M": {"count": "n"}}).cuts()


RATE = {"failure": "a"}
WEIBULL = {"life": "weibull(shape=2, rate=1)"}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "exactly one of"),
        ({"structure": "A", "fails": "A"}, "structure and fails"),
        ({"structure": "series(A, B"}, "ends too soon"),
        ({"structure": "series(A B)"}, "cannot stand here"),
        ({"structure": "series()"}, "cannot stand here"),
        ({"structure": "paralel(A, B)"}, 'Did you mean "parallel"'),
        ({"structure": "A and B"}, "join failures"),
        ({"structure": "atleast(2, A, B)"}, "belongs in fails"),
        ({"structure": "kofn(4, A, B, C)"}, "only 3 parts"),
        ({"structure": "kofn(0, A, B)"}, "positive whole number"),
        ({"structure": "kofn(1.5, A, B)"}, "positive whole number"),
        ({"structure": "series(" + "A, " * 700_000 + "A)"}, "over 2000000 characters"),
        ({"structure": 3}, "must be text"),
        ({"structure": "A", "source": "in"}, "go with network"),
        ({"structure": "A", "crews": 0}, "positive whole number"),
        ({"fails": "A and not B"}, "no negation"),
        ({"fails": "series(A, B)"}, "belongs in structure"),
        ({"paths": ["A", "B"]}, "set 1: it must be a list"),
        ({"cuts": [["A"], []]}, "set 2: the list is empty"),
        ({"network": ["in - out"]}, "link 1"),
        ({"network": ["in <- out : A"]}, "link 1"),
        ({"network": ["in - x - out : A"]}, "link 1"),
        ({"network": ["in - in : A"]}, "to itself"),
        ({"network": ["a - b : A"]}, "which node is the source"),
        ({"network": ["in - out : A"], "target": "uot"}, 'Did you mean "out"'),
        ({"network": ["out -> in : A"]}, "no links lead"),
        ({"network": ["in - out : A"], "components": {"A": {"count": 2}}}, "how they are joined"),
        ({"structure": "A", "components": {"A": {"count": 2}}}, "how they are joined"),
        ({"structure": "series(A, A1)", "components": {"A": {"count": 2}}}, "name of a copy"),
        ({"structure": "series(Pump, B)", "components": {"Pmup": {}}}, 'Did you mean "Pump"'),
        ({"structure": "series('a b', 'a-b')"}, "would both get"),
        ({"structure": "A", "components": {"A": 0.9}}, "must be a table"),
        ({"structure": "A", "components": {"A": {"p": 95}}}, "95"),
        ({"structure": "A", "components": {"A": {"q": -1}}}, "between 0 and 1"),
        ({"structure": "A", "components": {"A": {"lambda": 1}}}, 'Did you mean "failure"'),
        ({"structure": "A", "components": {"A": {"p": 1, **RATE}}}, "p and failure"),
        ({"structure": "A", "components": {"A": {"p": 1, "repair": 1}}}, "needs a failure rate"),
        ({"structure": "A", "components": {"A": {"failure": "a*t"}}}, "must be constant"),
        ({"structure": "A", "components": {"A": {"mttf": 0}}}, "not positive"),
        ({"structure": "A", "components": {"A": {"mtts": 1, **RATE}}}, "no repair"),
        ({"structure": "A", "components": {"A": {"dormant": 1, **RATE}}}, "never waits"),
        ({"structure": "A", "components": {"A": {"loaded": {"A": 1}, **RATE}}}, "another component"),
        ({"structure": "A", "components": {"A": {"loaded": {"Z": 1}, **RATE}}}, 'no component "Z"'),
        ({"structure": "A", "components": {"A": {"dormant": 1, **WEIBULL}}}, "not be a Markov chain"),
    ],
)
def test_bad_input_is_explained(keys, message):
    with pytest.raises(InputError, match=message):
        System(**keys)


@pytest.mark.parametrize(("key", "name"), [("p", "reliability"), ("q", "unreliability")])
def test_a_bridge_of_like_components_is_written_as_its_polynomial(key, name):
    bridge = System(network=BRIDGES["network"], components={unit: {key: "x"} for unit in "ABCDE"})
    assert bridge.solve(name).latex().replace(" ", "").endswith("2x^2+2x^3-5x^4+2x^5")  # a bridge is its own dual


def test_a_variance_is_the_mean_square_less_the_square_of_the_mean():
    units = {name: {"failure": name.lower()} for name in "ABC"}
    written = str(System(structure="parallel(A, B, C)", components=units).variance())
    mean = "1/a + 1/b + 1/c − 1/(a + b) − 1/(a + c) − 1/(b + c) + 1/(a + b + c)"
    assert written.endswith(f"− 2/(b + c)² + 2/(a + b + c)² − ({mean})²")
