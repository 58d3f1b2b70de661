"""Large systems: deep nests, wide series and meshed networks, against recurrences worked out here."""

import random
from collections import Counter
from fractions import Fraction
from itertools import combinations
from math import comb, prod

import pytest
import sympy
from flint import fmpz
from support import cli, close

from symrel import OutOfReachError, System
from symrel.models.systems import analysis

NINE_TENTHS = Fraction(9, 10)


def nest(n):
    """series(C0, parallel(C1, series(C2, …)))"""
    return "".join(f"{('series', 'parallel')[k % 2]}(C{k}, " for k in range(n - 1)) + f"C{n - 1}" + ")" * (n - 1)


def through_nest(ups):
    found = ups[-1]
    for k in reversed(range(len(ups) - 1)):
        found = ups[k] + (1 - ups[k]) * found if k % 2 else ups[k] * found
    return found


def test_blocks_nest_deeper_than_python_recurses():
    system = System(nest(1100), components={f"C{k}": {"p": "p"} for k in range(1100)})
    table = system.table("reliability", vary={"p": [0.5, 0.9]})
    assert [row[1] for row in table.rows] == [float(through_nest([p] * 1100)) for p in (Fraction(1, 2), NINE_TENTHS)]


def test_importance_keeps_its_digits_at_the_bottom_of_a_nest():
    ups = [Fraction(900 + k % 7, 1000) for k in range(300)]
    system = System(nest(300), components={f"C{k}": {"p": p} for k, p in enumerate(ups)})
    for name in ("birnbaum", "fussell-vesely"):
        assert [check.method for check in system.solve(name).cross_check().checks] == ["gates", "gates-float"]
    found = system.solve("birnbaum").value()
    for k in (0, 151, 299):
        high, low = (through_nest([*ups[:k], x, *ups[k + 1 :]]) for x in (1, 0))
        assert close(found[f"C{k}"], sympy.Rational(high - low))


def test_the_mean_up_time_of_many_repaired_pairs():
    rates = [Fraction(k + 1, 1000) for k in range(60)]
    components = {f"C{k}": {"count": 2, "failure": rate, "repair": 1} for k, rate in enumerate(rates)}
    system = System(f"series({', '.join(f'parallel({name})' for name in components)})", components=components)
    # A pair that is up has one unit down with probability 2λ/(1 + 2λ), and then fails at the rate λ.
    assert close(system.solve("mut").value(), sympy.Rational(1 / sum(2 * x * x / (1 + 2 * x) for x in rates)))


def test_no_chain_is_built_for_a_deep_nest():
    system = System(nest(150), components={f"C{k}": {"failure": 1, "repair": 9} for k in range(150)})
    assert close(system.solve("steady-availability").value(), sympy.Rational(through_nest([NINE_TENTHS] * 150)))
    with pytest.raises(OutOfReachError, match="nested over 100 deep"):
        system.mttf()


def network(links, source, target, sign="-"):
    texts = [f"{a} {sign} {b} : L{k}" for k, (a, b) in enumerate(links)]
    components = {f"L{k}": {"p": NINE_TENTHS} for k in range(len(links))}
    return System(network=texts, source=source, target=target, components=components)


def grid(rows, columns):
    across = [(k, k + rows) for k in range(rows * (columns - 1))]
    return sorted(across + [(k, k + 1) for k in range(rows * columns) if (k + 1) % rows])


def by_partitions(links, source, target):
    """Link by link, with the law of which nodes are joined, among those that still matter."""
    last = {node: k for k, link in enumerate(links) for node in link} | dict.fromkeys((source, target), len(links))
    law = {frozenset(): 1}
    for k, (a, b) in enumerate(links):
        following = Counter()
        for parts, weight in law.items():
            joined = frozenset({a, b}).union(*(x for x in parts if a in x or b in x))
            for new, share in ((parts, 1), ({joined, *(x for x in parts if not x & joined)}, 9)):
                kept = (frozenset(node for node in x if last[node] > k) for x in new)
                following[frozenset(x for x in kept if len(x) > 1)] += weight * share
        law = following
    return sympy.Rational(sum(w for parts, w in law.items() if {source, target} in parts), 10 ** len(links))


@pytest.mark.parametrize(("rows", "columns"), [(5, 5), (3, 60)])
def test_a_grid_network_in_any_order_of_its_links(rows, columns):
    links, end = grid(rows, columns), rows * columns - 1
    shuffled = random.Random(0).sample(links, len(links))
    assert close(network(shuffled, 0, end).reliability().value(), by_partitions(links, 0, end))


@pytest.mark.parametrize("seed", range(12))
def test_sparse_networks_with_pieces_between_two_nodes(seed):
    draw = random.Random(seed)
    links = sorted({*((draw.randrange(k), k) for k in range(1, 11)), *draw.sample([*combinations(range(11), 2)], 8)})
    ends = draw.sample(range(11), 2)
    assert close(network(links, *ends).reliability().value(), by_partitions(links, *ends))


def test_bridges_within_bridges():
    links, wanted = [("s", "t")], sympy.Rational(NINE_TENTHS)
    for level in range(3):
        inner = [(a, b, f"x{level}_{k}", f"y{level}_{k}") for k, (a, b) in enumerate(links)]
        links = [link for a, b, x, y in inner for link in ((a, x), (a, y), (x, y), (x, b), (y, b))]
        wanted = 2 * wanted**2 + 2 * wanted**3 - 5 * wanted**4 + 2 * wanted**5
    assert close(network(links, "s", "t").reliability().value(), wanted)


def test_layers_of_one_way_links():
    layers = [["s"], *([f"n{k}_{i}" for i in range(3)] for k in range(12)), ["t"]]
    links = [(a, b) for k in range(13) for a in layers[k] for b in layers[k + 1]]
    law = {1: 1}  # of the number of nodes reached in a layer
    for n in map(len, layers[1:]):
        missed = {reached: (1 - NINE_TENTHS) ** reached for reached in law}
        law = {
            j: sum(prod([law[i], comb(n, j), (1 - missed[i]) ** j, missed[i] ** (n - j)]) for i in law)
            for j in range(n + 1)
        }
    assert close(network(links, "s", "t", "->").reliability().value(), sympy.Rational(law[1]))


@pytest.mark.parametrize("links", [grid(10, 10), list(combinations(range(14), 2))])
def test_a_tight_mesh_is_refused_from_its_width(links):
    with pytest.raises(OutOfReachError, match="too tightly meshed"):
        network(links, 0, links[-1][1]).reliability().value()


def test_the_life_of_many_repaired_pairs_in_series():
    components = {f"P{k}": {"count": 2, "failure": "lambda", "repair": "mu"} for k in range(30)}
    system = System(f"series({', '.join(f'parallel({name})' for name in components)})", components=components)
    values = {"lambda": 1, "mu": 4}
    # The two poles of a pair are the roots of s² + (3λ + μ)s + 2λ². The power is integrated term by term.
    a, b = ((7 + sign * sympy.sqrt(41)) / 2 for sign in (-1, 1))
    terms = [(comb(30, k) * b**k * (-a) ** (30 - k) / (b - a) ** 30, k * a + (30 - k) * b) for k in range(31)]
    assert close(system.reliability().value(values, t=1), sum(c * sympy.exp(-rate) for c, rate in terms).evalf(30))
    assert close(system.mttf().value(values), sum(c / rate for c, rate in terms).evalf(30))


@pytest.mark.parametrize("name", ["unreliability", "hazard", "mttf"])
def test_stages_agree_with_the_whole_chain(name, monkeypatch):
    """A load ties C to D, and A stands in two blocks, so there are three stages."""

    def solved():
        components = {
            "A": {"failure": 1, "repair": 5},
            "B": {"failure": 2},
            "C": {"count": 2, "failure": 1, "loaded": {"D": 3}},
            "D": {"count": 2, "failure": 2},
            "G": {"count": 2, "failure": 1},
            "S": {"p": 0.9},
        }
        layout = "series(parallel(A, B), parallel(C), series(standby(G), parallel(A, S)), parallel(D))"
        system = System(layout, components=components)
        return system.solve(name).value(**({} if name == "mttf" else {"t": 0.3})), system._model.analysis.in_stages

    wanted, unsplit = solved()
    monkeypatch.setattr(analysis, "_MOST_STATES_UNSPLIT", 0)
    found, staged = solved()
    assert (unsplit, len(staged.parts)) == (None, 3)
    assert close(found, wanted, 1e-14)


def test_a_count_of_cuts_with_thousands_of_digits(model_file):
    path = model_file('[system]\nstructure = "kofn(7200, M)"\n[components]\nM = { count = 14400 }')
    wanted = str(fmpz.bin_uiui(14400, 7201))
    for options in ([], ["--json"]):
        assert wanted in "".join(cli("solve", path, "cuts", "--count", *options).out.split())
