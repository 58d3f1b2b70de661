"""Systems that are split into modules, against the chain of the whole and against formulas worked out apart."""

import random
from dataclasses import replace
from fractions import Fraction
from math import exp, isclose, prod

import pytest
from support import cli

from symrel import CrossCheckError, System
from symrel.models.systems import analysis, means
from symrel.models.systems.blocks import Group, mentions, written

UNIT = {"failure": 1, "repair": 5}
PAIR = {**UNIT, "count": 2}
WITH_REPAIR = (
    "availability",
    "steady-unavailability",
    "failure-frequency",
    "mut",
    "mdt",
    "mtbf",
    "mean-unavailability",
)
WITHOUT_REPAIR = ("unavailability", "unreliability", "hazard")
IN_TIME = ("availability", "mean-unavailability", *WITHOUT_REPAIR)


@pytest.fixture
def always_split(monkeypatch):
    monkeypatch.setattr(analysis, "_MOST_STATES_READ", 0)
    monkeypatch.setattr(analysis, "_MOST_STATES_UNSPLIT", 0)


def modules_of(layout, components=(), **options):
    names = {name: UNIT for name in "ABCDPQS" if name in layout}
    split = System(layout, components={**names, **dict(components)}, **options)._model.analysis.in_modules
    return split and [written(module.layout) for module in split.design.modules.values()]


@pytest.mark.usefixtures("always_split")
@pytest.mark.parametrize(
    ("layout", "components", "options", "wanted"),
    [
        ("kofn(2, A, standby(P, Q), C)", {}, {}, ["standby(P, Q)"]),
        ("parallel(series(standby(P, Q), A), series(standby(P, Q), B))", {}, {}, ["standby(P, Q)"]),
        ("series(standby(P, Q), A, parallel(Q, B))", {}, {}, ["series(standby(P, Q), parallel(Q, B))"]),
        (
            "series(series(standby(P, S), A), standby(Q, S))",
            {"S": {**UNIT, "exclusive": True}},
            {},
            ["series(standby(P, S), standby(Q, S))"],
        ),
        ("parallel(A, B, C)", {"A": {**UNIT, "loaded": {"C": 3}}}, {}, ["parallel(A, C)"]),
        ("kofn(2, A, B, C)", {"A": {**UNIT, "loaded": {"C": 3}}}, {}, None),
        ("series(A, C, B)", {"C": {"failure": 1}}, {"crews": 1}, ["series(A, B)"]),
        ("series(standby(P, Q), A)", {}, {"crews": 2}, None),
        ("series(standby(P, Q), A)", {}, {"while_down": "stopped"}, None),
    ],
)
def test_what_ties_units_stays_in_one_module(layout, components, options, wanted):
    assert modules_of(layout, components, **options) == wanted


def random_system(seed, repaired):
    """Two blocks, at least one of them of dependent units, somewhere in a small structure."""
    draw = random.Random(seed)

    def unit(**more):
        return {"failure": draw.randint(1, 4), **({"repair": draw.randint(3, 9)} if repaired else {}), **more}

    blocks = [
        ("standby(P)", {"P": unit(count=2, dormant=draw.choice([0, 0.5]), start=draw.choice([1, 0.9]))}),
        ("parallel(L)", {"L": unit(count=2, loaded={"L": 7})}),
        ("standby(M)", {"M": unit(count=2, beta=0.1)}),
        ("series(standby(E, S), standby(F, S))", {"E": unit(), "F": unit(), "S": unit(exclusive=True)}),
    ]
    x, own = blocks.pop(seed % len(blocks))
    y, other = draw.choice(blocks[:2]) if seed % 4 < 2 else ("B", {"B": unit()})
    shapes = ["kofn(2, {x}, {y}, A)", "parallel(series({x}, A), {y})", "parallel(series({x}, A), series({x}, {y}))"]
    return draw.choice(shapes).format(x=x, y=y), {**own, **other, "A": unit()}


@pytest.mark.usefixtures("always_split")
@pytest.mark.parametrize("repaired", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_modules_agree_with_the_whole_chain(seed, repaired, monkeypatch):
    layout, components = random_system(seed, repaired)

    def solved():
        system, names = System(layout, components=components), WITH_REPAIR if repaired else WITHOUT_REPAIR
        found = [system.solve(x).value(check=False, **({"t": 0.3} if x in IN_TIME else {})) for x in names]
        return list(map(float, found)), system._model.analysis.in_modules

    found, split = solved()
    monkeypatch.setattr(analysis, "with_modules", lambda design: None)
    wanted, unsplit = solved()
    assert split is not None and unsplit is None
    assert found == pytest.approx(wanted, rel=1e-11)


def plant(trains, repaired=True):
    """Pairs of trains in parallel. A train is a standby pair in series with eight units."""
    repair = {"repair": 50} if repaired else {}
    components = {f"P{g}": {"count": 2, "failure": g + 1, **repair} for g in range(trains)}
    components |= {f"U{k}": {"failure": f"1/{k + 10}", **repair} for k in range(8 * trains)}
    each = [f"series(standby(P{g}), {', '.join(f'U{8 * g + k}' for k in range(8))})" for g in range(trains)]
    pairs = (f"parallel({each[g]}, {each[g + 1]})" for g in range(0, trains, 2))
    return System(f"series({', '.join(pairs)})", components=components)


def in_pairs(trains):
    return prod(1 - (1 - a) * (1 - b) for a, b in zip(trains[::2], trains[1::2], strict=True))


def test_a_plant_of_200_units():
    def train(g):
        ratio = Fraction(g + 1, 50)  # the pair's states have the weights 1, ρ and ρ²/2
        units = prod(50 / (50 + Fraction(1, k + 10)) for k in range(8 * g, 8 * g + 8))
        return units * (1 + ratio) / (1 + ratio + ratio**2 / 2)

    assert isclose(plant(20).solve("steady-availability").value(), in_pairs(list(map(train, range(20)))), rel_tol=1e-13)


def test_the_reliability_of_a_plant_without_repair():
    def train(g):
        return (1 + (g + 1) / 10) * exp(-(g + 1 + sum(1 / (k + 10) for k in range(8 * g, 8 * g + 8))) / 10)

    found = plant(4, repaired=False).reliability().value(t=0.1)
    assert isclose(found, in_pairs(list(map(train, range(4)))), rel_tol=1e-13)


def test_a_weibull_unit_beside_a_standby_pair_in_the_long_run():
    components = {"P": PAIR, "W": {"life": "weibull(shape=0.5, scale=1)", "repair": 2}}
    found = System("series(standby(P), W)", components=components).solve("steady-availability").value()
    assert isclose(found, 1.2 / 1.22 * 2 / 2.5, rel_tol=1e-13)  # the mean life is Γ(3) = 2


def test_a_formula_says_which_block_a_name_stands_for(model_file):
    names = [f"U{k}" for k in range(15)]
    units = "\n".join(f"{name} = {{ mttf = {k + 1}0007, mttr = 7 }}" for k, name in enumerate(names))
    layout = f'structure = "series(standby(P), {", ".join(names)})"'
    path = model_file(f"[system]\n{layout}\n[components]\nP = {{ count = 2, mttf = 5003, mttr = 24 }}\n{units}")
    shown = cli("solve", path, "steady-availability", "--full").out
    assert "a_G1" in shown and "G1 is the block standby(P)." in shown


def test_a_fixed_probability_that_is_no_cut_does_not_start_the_system_down(always_split):
    components = {"P": {"count": 2, "failure": 1}, "S": {"p": 0.9}, "A": {"failure": 1}}
    for layout, wanted in (("parallel(standby(P), series(S, A))", True), ("series(S, parallel(standby(P), A))", False)):
        assert System(layout, components=components)._model.analysis.in_modules.composite.starts_working == wanted


@pytest.mark.parametrize("fault", ["structure", "tie"])
def test_a_wrong_split_is_caught(fault, monkeypatch):
    honest = analysis.with_modules

    def wrong(design):
        if fault == "tie":
            return honest(replace(design, components=tuple(replace(c, loads=()) for c in design.components)))
        return replace(outer := honest(design), layout=Group("series", tuple(mentions(outer.layout))))

    monkeypatch.setattr(analysis, "with_modules", wrong)
    components = {"P": PAIR, "A": {**UNIT, "loaded": {"B": 3}}, "B": UNIT, "C": UNIT}
    with pytest.raises(CrossCheckError, match="split into blocks"):
        System("parallel(standby(P), A, B, C)", components=components).solve("steady-availability").value()


def test_a_wrong_curve_is_caught_in_a_mean(monkeypatch):
    honest = means._sum_over_poles
    monkeypatch.setattr(means, "_sum_over_poles", lambda poles, time: honest(poles, 2 * time))
    with pytest.raises(CrossCheckError, match="disagrees with its rates"):
        plant(2).solve("mean-availability").value(t=0.1)
