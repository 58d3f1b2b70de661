"""The solvers for large chains. On small ones their balls must hold the truth; large ones have a closed form."""

import random

import mpmath
import numpy as np
import pytest
import scipy.sparse
import sympy
from chains import distribution, one_crew
from flint import arb, ctx, fmpq, fmpq_mat
from support import cli, close, solve_json

from symrel import CrossCheckError, InputError, MarkovChain, OutOfReachError, System
from symrel.algebra.digits import Estimate, UnresolvedError, number_text
from symrel.models.markov.sparse import levels, refinement, series, uniformisation
from symrel.models.markov.sparse.blocks import SparseBlock
from symrel.models.markov.sparse.stepping import stepped


def stiff_rates(seed, size):
    """A ring with chords, whose rates span six decades, and whose one exit is far rarer still."""
    draw = random.Random(seed)
    rates = {i: {(i + 1) % size: fmpq(draw.randint(1, 9), 10 ** draw.randint(0, 6))} for i in range(size)}
    for i in range(1, size):
        rates[i] |= {draw.randrange(i): fmpq(draw.randint(1, 9)) for _ in range(2)}
    return rates, {i: fmpq(i == size - 1, 10 ** draw.randint(0, 30)) for i in range(size)}


def generator(rates, leaks):
    return [
        [-sum(row.values(), leaks[i]) if i == j else row.get(j, fmpq(0)) for j in rates] for i, row in rates.items()
    ]


def in_balls(rates, leaks):
    return {i: {j: arb(x) for j, x in row.items()} for i, row in rates.items()}, {i: arb(x) for i, x in leaks.items()}


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("solver", "bits"), [(refinement, 180), (levels, 30), (series, 25)])
def test_mean_times_hold_the_exact_solution(solver, bits, seed):
    rates, leaks = stiff_rates(seed, 25)
    start = seed * 4
    exact = (-fmpq_mat(generator(rates, leaks))).inv()
    with ctx.workprec(256):
        found = solver.occupancy(*in_balls(rates, leaks), {start: arb(1)})
        assert all(found[j].overlaps(arb(exact[start, j])) and found[j].rel_accuracy_bits() > bits for j in rates)


@pytest.mark.parametrize("factoring", [0, 1e9])
def test_a_slow_walk_is_refined_by_gmres_or_by_factoring(factoring, monkeypatch):
    """A fair walk from the wall takes n(n + 1)/2 on average to get n steps away."""
    monkeypatch.setattr(refinement, "_MOST_FACTORING", factoring)
    rates = {i: {j: fmpq(1) for j in (i - 1, i + 1) if 0 <= j < 40} for i in range(40)}
    with ctx.workprec(256):
        total = sum(refinement.occupancy(*in_balls(rates, {i: fmpq(i == 39) for i in rates}), {0: arb(1)}).values())
    assert total.contains(820) and total.rad() < 1e-50


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("time", [1e-3, 2.0, 1e6])
def test_both_walks_in_time_hold_the_matrix_exponential(time, seed):
    rates, leaks = stiff_rates(seed, 6)
    rows = [[sympy.Rational(str(x)) for x in (*row, leaks[i])] for i, row in enumerate(generator(rates, leaks))]
    *alive, gone = distribution(sympy.Matrix([*rows, [0] * 7]), sympy.Rational(time), 150)
    block, start, last = SparseBlock.of_balls(*in_balls(rates, leaks), list(rates)), np.eye(6)[0], np.eye(6)[5]
    walk = uniformisation.Walk(block, start, np.array([last]))
    for integrated, truth in ((False, alive[5]), (True, gone / sympy.Rational(str(leaks[5])))):
        for ball in (walk.at(time, 0, integrated=integrated), stepped(block, start, last, time, integrated=integrated)):
            assert ball.overlaps(arb(str(truth))) and ball.rel_accuracy_bits() > 15


def classes(count, **values):
    """Two independent classes, from two start states, so that only the solvers for any large chain apply."""
    cells = [(i, j) for i in range(count + 1) for j in range(count + 1)]
    steps = lambda i, j: (  # noqa: E731
        ((i + 1, j), count - i, "lambda1"),
        ((i, j + 1), count - j, "lambda2"),
        ((i - 1, j), i, "mu1"),
        ((i, j - 1), j, "mu2"),
    )
    moves = [(cell, end, f"{n}*{rate}") for cell in cells for end, n, rate in steps(*cell) if n]
    down = [cell for cell in cells if count in cell]
    return MarkovChain(moves, states=cells, down=down, initial={(0, 0): 0.5, (0, 1): 0.5}, values=values)


@pytest.fixture(scope="module")
def plant():
    return classes(45, lambda1=1e-3, lambda2=2e-3, mu1=1, mu2=3)


def plant_unavailability(time):
    with mpmath.workdps(250):
        rates = [(mpmath.mpf(1) / 1000, 1), (mpmath.mpf(2) / 1000, 3)]
        (q1, _), (q2, decay) = (
            (a / (a + b) * -mpmath.expm1(-(a + b) * time), mpmath.exp(-(a + b) * time)) for a, b in rates
        )
        first, second = q1**45, q2**44 * (q2 + decay / 2)
        return first + second - first * second


def test_a_large_chain_prints_only_right_digits(plant):
    with pytest.warns(UserWarning, match="only its certain digits"):
        value = plant.unavailability().value(t=300, digits=30)
    digits = len(str(value).partition("e")[0]) - 1
    assert 7 <= digits < 15
    assert mpmath.nstr(mpmath.mpf(str(value)), digits) == mpmath.nstr(plant_unavailability(300), digits)
    report = plant.unavailability().cross_check(t=300)
    assert [check.method for check in report] == ["float"]
    assert any("No independent high-precision route" in note for note in report.notes)


def test_a_curve_keeps_its_relative_accuracy(plant):
    times = [0, 0.01, 1, 20]
    found = plant.unavailability().function()(times)
    assert all(close(value, plant_unavailability(time), 1e-9) for value, time in zip(found, times, strict=True))


def test_a_large_steady_state_to_forty_digits(plant):
    assert close(plant.steady_unavailability().value(digits=40), plant_unavailability(10**6), 1e-39)


def test_a_fault_in_uniformisation_is_caught(plant, monkeypatch):
    weights = uniformisation._log_weights
    monkeypatch.setattr(uniformisation, "_log_weights", lambda *given: (weights(*given)[0] + 1e-7, 0))
    with pytest.raises(CrossCheckError):
        plant.unavailability().cross_check(t=3)


def test_a_fault_in_refinement_is_caught(plant, monkeypatch):
    solve = refinement.occupancy
    monkeypatch.setattr(refinement, "occupancy", lambda *given: {i: x * 1.001 for i, x in solve(*given).items()})
    monkeypatch.setattr("symrel.models.markov.numeric.elimination_order", lambda *_: None)
    with pytest.raises(CrossCheckError):
        plant.with_values(mu2=4).mttf().cross_check()


def test_a_long_line_beyond_the_range_of_floats():
    """Each step up takes τₖ = (1 + μτₖ₋₁)/λ."""
    size = 2500
    line = MarkovChain([*((k, k + 1, 1) for k in range(size)), *((k + 1, k, 10) for k in range(size))], down=[size])
    assert close(line.mttf().value(digits=40), sympy.Rational((10 ** (size + 1) - 10) // 9 - size, 9), 1e-39)
    assert [check.method for check in line.mttf().cross_check()] == ["mpmath", "float"]


def test_a_time_beyond_reach_says_what_would_work():
    with pytest.raises(OutOfReachError, match="shorter time"):
        one_crew(400, values={"lambda": 1e-3, "mu": 100}).reliability().value(t=1e20)


@pytest.mark.parametrize("crews", [None, 1])
def test_a_system_with_too_many_states_is_refused_before_any_is_built(crews, monkeypatch):
    monkeypatch.setattr("symrel.models.systems.states.Rules.moves", None)
    units = {f"U{k}": {"failure": k, "repair": 1} for k in range(1, 12 if crews else 30)}
    with pytest.raises(OutOfReachError, match="too large"):
        System(structure=f"parallel({', '.join(units)})", components=units, crews=crews).mttf().value()


def test_an_estimate_is_rounded_only_as_far_as_its_ends_agree():
    assert number_text(Estimate(arb(0.123449, 2e-6)), 4) == "0.123"
    assert number_text(Estimate(arb(0.123441, 2e-6)), 15) == "0.12344"
    assert number_text(Estimate(arb(1, 1e-9), arb(1.2341e-12, 1e-17)), 20) == "0.9999999999987659"
    with pytest.raises(UnresolvedError):
        number_text(Estimate(arb(0, 1e-300)), 15)


def test_commands_on_a_value_from_floats(model_file):
    """Without repair a line of equal rates fails at an Erlang time."""
    moves = [f"{k} -> {k + 1} : 1" for k in range(2500)]
    path = model_file(f'[markov]\ntransitions = {moves}\ndown = ["2500"]\n')
    truth = mpmath.gammainc(2500, 0, 2000, regularized=True)
    found = solve_json(path, "unreliability", "--at", 2000)["unreliability"]
    assert close(found["value"], truth, 1e-7) and "certain digits" in found["note"]
    assert cli("check", path, "unreliability", "--at", 2000, mpmath.nstr(truth, 5)).status == 0
    assert cli("check", path, "unreliability", "--at", 2000, mpmath.nstr(truth, 14)).status == 3
    table = cli("table", path, "unreliability", "--vary", "t=2000,2100", "--decimals", 45).out
    assert mpmath.nstr(truth, 6) in table


@pytest.mark.parametrize("diagonal", [True, False])
def test_a_sparse_matrix_is_a_chain(diagonal):
    rates = np.array([[0, 0.1, 0.2], [1.2, 0, 0], [0, 0, 0]])
    rates -= diagonal * np.diag(rates.sum(axis=1))
    for matrix, convention in ((rates, "rows"), (rates.T, "columns")):
        chain = MarkovChain(scipy.sparse.csr_array(matrix), convention=None if diagonal else convention, down=[3])
        assert chain.convention == convention and chain.mttf().expr == sympy.Rational(65, 12)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        ([[-1.0, 2], [3, -3]], "do not sum to zero"),
        ([[0.0, 2], [3, 0]], "which way"),
        ([[0, -2.0], [-2, 0]], "row 1, column 2"),
        ([[0, np.inf], [1, 0]], "finite"),
        ([[0.0, 1, 2]], "1 rows and 3 columns"),
    ],
)
def test_a_bad_sparse_matrix_is_refused(matrix, message):
    with pytest.raises(InputError, match=message):
        MarkovChain(scipy.sparse.csr_array(np.array(matrix)))
