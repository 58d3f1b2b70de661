"""Seeded comparisons of every solver and every route with a listing of all states."""

import math
from fractions import Fraction

import pytest
import sympy
from flint import arb, ctx, fmpq
from hypothesis import given, settings
from hypothesis import strategies as st
from models.consecutive import brute
from support import close

from symrel import Consecutive, Grid
from symrel.models.consecutive import chains, coverings, lines, routes, values
from symrel.models.consecutive.layouts import Line, Plate
from symrel.models.consecutive.transfer import cheaper_transfer
from symrel.probabilities import Chances

P = sympy.Symbol("p")
chances = st.integers(0, 20).map(lambda x: Fraction(x, 20))
inner_chances = st.integers(1, 19).map(lambda x: Fraction(x, 20))
small_lines = st.builds(Line, st.integers(1, 5), st.integers(1, 9), st.booleans())
small_plates = st.sampled_from([(m, n) for m in range(1, 7) for n in range(1, 7) if m * n <= 12]).flatmap(
    lambda size: st.builds(Plate, st.just(size[0]), st.just(size[1]), st.integers(1, size[0]), st.integers(1, size[1]))
)
plates = st.builds(Plate, st.integers(3, 7), st.integers(3, 9), st.integers(2, 3), st.integers(2, 3))


def exact(p):
    return Chances(fmpq(p.numerator, p.denominator), 1 - fmpq(p.numerator, p.denominator))


def holds(found, reliability):
    return all(arb(ball).overlaps(arb(x)) for ball, x in zip(found, exact(reliability), strict=True))


def require_every_route(layout, ps, expected):
    covering, components = coverings.whole(layout), [exact(p) for p in ps]
    assert values.in_any_numbers(covering, components) == exact(expected)
    with ctx.workprec(200):
        balls = values.real_balls(components)
        found = [values.in_any_numbers(covering, balls), routes.in_balls(routes.matrix_power, covering, balls)]
        found.append(routes.in_balls(routes.enumeration, covering, balls))
        if isinstance(layout, Line) and len(ps) == 1 and layout.n > layout.k:
            found.append(routes.in_balls(routes.inclusion_exclusion, covering, balls))
        assert all(holds(pair, expected) and pair.works.rad() < 1e-50 for pair in found)
        assert not 0 < expected < 1 or holds(routes.in_floats(covering, balls), expected)


@given(small_lines, chances)
@settings(max_examples=120)
def test_every_route_agrees_on_lines_and_rings(line, p):
    require_every_route(line, [p], brute.reliability(brute.runs(line.k, line.n, line.circular), [p] * line.n))


@given(small_lines, st.data())
@settings(max_examples=80)
def test_every_route_agrees_on_different_components(line, data):
    ps = data.draw(st.lists(chances, min_size=line.n, max_size=line.n))
    require_every_route(line, ps, brute.reliability(brute.runs(line.k, line.n, line.circular), ps))


@given(small_plates, inner_chances)
@settings(max_examples=40)
def test_every_route_agrees_on_grids(plate, p):
    expected = brute.reliability(brute.blocks(plate.m, plate.n, plate.h, plate.k), [p] * plate.components)
    require_every_route(plate, [p], expected)
    assert cheaper_transfer(plate).swept(exact(p)) == exact(expected)
    assert close(chains.by_rows(plate, Chances(float(p), float(1 - p))).fails, sympy.Rational(1 - expected), 1e-12)


@given(small_lines, st.sampled_from("FG"), inner_chances)
@settings(max_examples=40)
def test_polynomials_are_whole_and_right(line, kind, p):
    model = Consecutive(line.k, line.n, P, circular=line.circular, type=kind)
    expected = brute.reliability(brute.runs(line.k, line.n, line.circular), [p] * line.n, good=kind == "G")
    works, fails = (sympy.Poly(result.expr, P) for result in (model.reliability(), model.unreliability()))
    assert works.domain == sympy.ZZ and works + fails == 1
    assert works.eval(sympy.Rational(p)) == expected
    if kind == "F":
        assert sympy.Poly(model.pkn().expr * (1 - P) ** line.k, P) == fails


@given(small_lines, st.sampled_from("FG"), st.data())
def test_formulas_for_different_components(line, kind, data):
    a, b = sympy.symbols("a b")
    entries = data.draw(
        st.lists(st.sampled_from([a, b, 1 - a, sympy.Rational(3, 4)]), min_size=line.n, max_size=line.n)
    )
    point = {a: sympy.Rational(2, 7), b: sympy.Rational(9, 11)}
    ps = [Fraction(str(entry.subs(point))) for entry in entries]
    expected = brute.reliability(brute.runs(line.k, line.n, line.circular), ps, good=kind == "G")
    model = Consecutive(line.k, line.n, entries, circular=line.circular, type=kind)
    assert model.reliability().expr.subs(point) == expected == 1 - model.unreliability().expr.subs(point)


@given(small_plates, inner_chances)
def test_grid_polynomials(plate, p):
    model = Grid((plate.m, plate.n), (plate.h, plate.k), P)
    expected = brute.reliability(brute.blocks(plate.m, plate.n, plate.h, plate.k), [p] * plate.components)
    assert model.reliability().expr.subs(P, p) == expected == 1 - model.unreliability().expr.subs(P, p)
    assert model.pkn().expr.subs(P, p) * (1 - p) ** (plate.h * plate.k) == 1 - expected


def require_bracket(model, window):
    low, middle, high = (
        result.value(digits=40)
        for result in (model.lower_bound(window=window), model.reliability(), model.upper_bound(window=window))
    )
    assert low <= middle <= high


@given(st.integers(1, 4), st.integers(4, 14), st.booleans(), st.sampled_from("FG"), st.integers(-1, 12), st.data())
@settings(max_examples=80)
def test_bounds_hold_a_line(k, n, circular, kind, extra, data):
    p = data.draw(inner_chances | st.lists(inner_chances, min_size=n, max_size=n))
    require_bracket(Consecutive(k, n, p, circular=circular, type=kind), None if extra < 0 else k + extra)


@given(plates, inner_chances, st.integers(-1, 6))
def test_bounds_hold_a_grid(plate, p, extra):
    require_bracket(Grid((plate.m, plate.n), (plate.h, plate.k), p), None if extra < 0 else plate.k + extra)


@given(st.integers(1, 4), st.integers(5, 30), st.booleans(), st.integers(0, 12))
@settings(max_examples=80)
def test_windows_hold_each_cut_once_and_disjoint_ones_share_nothing(k, n, circular, extra):
    line, window = Line(k, n, circular), min(k + extra, n - 1)
    pieces = [own for _, own, _ in coverings.members(coverings.overlapping(line, window), range(n))]
    held = [frozenset(own[i : i + k]) for own in pieces for i in range(len(own) - k + 1)]
    assert len(held) == len(set(held)) and set(held) == brute.runs(k, n, circular)
    used = [i for _, own, _ in coverings.members(coverings.disjoint(line, window), range(n)) for i in own]
    assert len(used) == len(set(used)) > n - k


@given(plates, inner_chances)
def test_a_grid_equals_its_transpose(plate, p):
    """The transfer matrix is turned to suit itself, so the checks' chain is run in both directions too."""
    both = plate, plate.transposed
    first, second = (Grid((x.m, x.n), (x.h, x.k), p).unreliability().value(digits=30) for x in both)
    assert first == second
    expected = cheaper_transfer(plate).swept(exact(p))
    assert all(chains.by_columns(x, chains.column_moves(x.m, x.h, x.k, 1), exact(p)) == expected for x in both)


@given(st.integers(1, 5), st.integers(5, 40), inner_chances)
def test_a_grid_of_one_row_is_a_line(k, n, p):
    expected = Consecutive(k, n).reliability().expr
    assert Grid((1, n), (1, k)).reliability().expr == expected == Grid((n, 1), (k, 1)).reliability().expr
    assert cheaper_transfer(Plate(1, n, 1, k)).swept(exact(p)) == lines.alike(Line(k, n), exact(p))


@pytest.mark.parametrize(("m", "n", "k"), [(3, 50, 2), (2, 10**9, 3)])
def test_a_block_as_tall_as_the_grid_makes_a_line_of_columns(m, n, k):
    q = sympy.Rational(1, 100)
    found, expected = (model.unreliability() for model in (Grid((m, n), (m, k), 1 - q), Consecutive(k, n, 1 - q**m)))
    assert found.value(digits=30) == expected.value(digits=30)
    assert found.cross_check().passed


def test_rings_of_two_are_counted_by_lucas_numbers_and_lines_by_fibonacci_numbers():
    half = Fraction(1, 2)
    for n in (3, 30, 5000):
        ring, line = (Consecutive(2, n, half, circular=x).reliability().value(digits=40) for x in (True, False))
        assert close(ring, sympy.lucas(n) / 2**n, 1e-39) and close(line, sympy.fibonacci(n + 2) / 2**n, 1e-39)


def test_the_product_over_the_cuts_of_different_components():
    ps = [Fraction(x, 10) for x in (9, 8, 7, 6, 5)]
    expected = math.prod(1 - (1 - ps[i]) * (1 - ps[(i + 1) % 5]) for i in range(5))
    assert close(Consecutive(2, 5, ps, circular=True).lower_bound().value(digits=30), sympy.Rational(expected), 1e-29)
