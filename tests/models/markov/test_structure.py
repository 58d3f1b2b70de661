"""Lumping, independent components and named parts. The references solve the whole rate matrix at a point."""

import random
from itertools import product

import pytest
import sympy
from chains import PUMPS, distribution
from flint import fmpq, fmpq_mat
from support import cli, close, formula, needs_tex, solve_json, typeset

from symrel import CrossCheckError, InputError, Lifetime, MarkovChain, System
from symrel.models.markov.structure import lumping, removal


def unit(k):
    return [(0, 1, f"lambda{k}"), (1, 0, f"mu{k}")]


def pair(k):
    return [(0, 1, f"2*lambda{k}"), (1, 2, f"lambda{k}"), (1, 0, f"mu{k}"), (2, 1, f"2*mu{k}")]


def joined(components, is_down, twist=lambda state, rate: rate):
    """A bare matrix, with its states shuffled and numbered, so that nothing but the rates shows its structure."""
    states = list(product(*(range(1 + max(j for _, j, _ in moves)) for moves in components)))
    start = states[0]
    random.Random(len(states)).shuffle(states)
    matrix = [["*" if a == b else 0 for b in states] for a in states]
    for (i, state), (k, moves) in product(enumerate(states), enumerate(components)):
        for _, end, rate in (move for move in moves if move[0] == state[k]):
            matrix[i][states.index((*state[:k], end, *state[k + 1 :]))] = twist(state, rate)
    down = [i + 1 for i, state in enumerate(states) if is_down(state)]
    return (
        MarkovChain(matrix=matrix, convention="rows", initial=states.index(start) + 1, down=down),
        down,
        states.index(start),
    )


def at_a_point(model):
    symbols = sorted(model.generator.free_symbols, key=str)
    point = {x: sympy.Rational(k * k + 2, 3 * k + 17) for k, x in enumerate(symbols)}
    return point, model.generator.xreplace(point)


def true_mttf(model, down, start):
    point, matrix = at_a_point(model)
    up = [i for i in range(matrix.rows) if i + 1 not in down]
    block = fmpq_mat([[-fmpq(matrix[i, j].p, matrix[i, j].q) for j in up] for i in up])
    return point, sympy.Rational(str(block.solve(fmpq_mat([[1]] * len(up)))[up.index(start), 0]))


@pytest.mark.parametrize(
    "components",
    [
        [unit(k) for k in range(1, 4)],
        [unit(k) for k in range(1, 6)],
        [unit(k) for k in "ABCD"],
        [unit(1), unit(2), unit(3)[:1], unit(4)[:1]],
        [pair(1), unit(2), unit(3)],
    ],
)
def test_components_in_parallel(components):
    last = tuple(max(j for _, j, _ in moves) for moves in components)
    model, down, start = joined(components, lambda state: state == last)
    point, expected = true_mttf(model, down, start)
    assert model.mttf().expr.xreplace(point) == expected
    assert f"{len(components)} independent components in parallel" in model.derivation("mttf").latex()


def test_the_sum_over_subsets_is_printed_as_one():
    model = joined([unit(k) for k in range(1, 5)], all)[0]
    assert model.mttf().latex().startswith(r"\sum_{\emptyset \ne S \subseteq \{1, \dots, 4\}}")
    assert len(model.mttf().expr.args) == 15


def test_one_changed_rate_is_not_taken_for_independence():
    twist = lambda state, rate: f"2*{rate}" if state == (1, 1, 0) and rate == "lambda3" else rate  # noqa: E731
    model, down, start = joined([unit(k) for k in range(1, 4)], all, twist)
    point, expected = true_mttf(model, down, start)
    assert model.mttf().expr.xreplace(point) == expected
    assert "removed one at a time" in model.derivation("mttf").latex()


def test_reliabilities_in_series_multiply():
    model, down, start = joined([pair(1), pair(2), unit(3)], lambda state: 2 in state[:2] or state[2])
    point, matrix = at_a_point(model)
    up = [start, *(i for i in range(matrix.rows) if i + 1 not in down and i != start)]
    alive = distribution(matrix[up, up], 2)
    assert close(model.reliability().expr.subs({**point, "t": 2}).evalf(40), sum(alive), 1e-30)
    density = -sum(p * sum(matrix[i, up]) for p, i in zip(alive, up, strict=True))
    assert close(model.hazard().expr.subs({**point, "t": 2}).evalf(40), density / sum(alive), 1e-30)
    assert r"R_1(t)\,R_2(t)" in model.reliability().latex()


def test_availability_from_components():
    model = joined([unit(k) for k in range(1, 5)], lambda state: all(state[:2]) or all(state[2:]))[0]
    a, b, c, d = (x / (x + y) for x, y in zip(sympy.symbols("lambda1:5"), sympy.symbols("mu1:5"), strict=True))
    point = at_a_point(model)[0]
    assert model.steady_availability().expr.xreplace(point) == ((1 - a * b) * (1 - c * d)).xreplace(point)
    assert model.steady_availability().latex().startswith("(1 - q_1q_2)(1 - q_3q_4)")
    assert model.availability().cross_check().passed


def test_alike_states_are_lumped():
    """256 states, for eight units that are alike."""
    model = joined([unit("")] * 8, lambda state: sum(state) > 1)[0]
    rate, mu = sympy.symbols("lambda mu")
    assert sympy.cancel(model.mttf().expr - (15 * rate + mu) / (56 * rate**2)) == 0
    assert sympy.cancel(model.steady_availability().expr - mu**7 * (mu + 8 * rate) / (rate + mu) ** 8) == 0


def test_a_wrong_lumping_is_caught(monkeypatch):
    monkeypatch.setattr(lumping, "_refined", lambda start, _: [set(members) for members in start])
    model = joined([unit("")] * 4, lambda state: sum(state) > 1)[0]
    with pytest.raises(CrossCheckError):
        model.steady_availability().cross_check()


@pytest.mark.parametrize("seed", range(20))
def test_the_lumping_is_the_coarsest(seed):
    draw = random.Random(seed)
    rates = {i: {j: 1 for j in draw.sample(range(14), draw.randint(0, 2)) if j != i} for i in range(14)}
    colours = [i < 10 for i in rates]
    for _ in rates:
        flows = [sorted(str(colours[j]) for j in rates[i] if colours[j] != colours[i]) for i in rates]
        marks = [(colours[i], flows[i]) for i in rates]
        colours = [marks.index(mark) for mark in marks]
    expected = {frozenset(i for i in rates if colours[i] == colour) for colour in colours}
    assert set(map(frozenset, lumping._refined([range(10), range(10, 14)], rates))) == expected


def line(size):
    moves = [(k, k + 1, f"lambda{k}") for k in range(size)] + [(k + 1, k, f"mu{k + 1}") for k in range(size)]
    return MarkovChain(moves, down=[size])


def test_a_birth_death_chain_is_written_as_a_recursion():
    model = line(14)
    point, expected = true_mttf(model, [15], 0)
    assert model.mttf().expr.xreplace(point) == expected
    assert r"\tau_2 = \frac{1 + \mu_2\tau_1}{\lambda_2}" in model.mttf().latex()
    assert r"w_2 = \frac{\lambda_1w_1}{\mu_2}" in line(20).steady_availability().latex()


def test_wrong_named_parts_are_caught(monkeypatch):
    right = removal.mean_life
    monkeypatch.setattr(removal, "mean_life", lambda *given: right(*given) + 1)
    with pytest.raises(CrossCheckError, match="named parts"):
        line(9).mttf().latex()


def test_an_acyclic_chain_is_written_by_its_paths():
    moves = [(i, j, f"a{i}{j}") for i in range(6) for j in range(i + 1, 7)]
    model = MarkovChain(moves, down=[6])
    point, expected = true_mttf(model, [7], 0)
    assert model.mttf().expr.xreplace(point) == expected
    assert "No working state can be visited twice" in model.derivation("mttf").latex()


@needs_tex
def test_the_pages_of_a_structured_chain_compile(tmp_path):
    model = joined([unit(1), unit(2), unit(3), unit(4), unit(4)], all)[0]
    words = typeset(model.derivation("mttf", "availability", lang="fr").latex(), tmp_path)
    assert "somme de Kronecker" in words


def test_some_parameters_stay_as_symbols(model_file):
    found = solve_json(model_file(PUMPS), "mttf", "--keep", "μ")["mttf"]
    assert formula(found["formula"]).expand() == 500_000 * sympy.Symbol("mu") + 1500 and found["value"] == "64000"
    tied = solve_json(model_file(PUMPS), "mttf", "--set", "mu=100*lambda", "--keep", "lambda")["mttf"]
    assert formula(tied["formula"]) == 103 / (2 * sympy.Symbol("lambda"))


def test_keeping_brings_a_formula_within_reach():
    units = {f"U{k}": {"failure": f"lambda{k}", "repair": f"mu{k}"} for k in range(1, 6)}
    values = {f"lambda{k}": f"{k}/100" for k in range(1, 6)} | {f"mu{k}": f"1/{k + 1}" for k in range(1, 6)}
    system = System(structure=f"kofn(3, {', '.join(units)})", components=units, values=values)
    found, rate = system.keeping("lambda1").mttf().expr, sympy.Symbol("lambda1")
    assert found.free_symbols == {rate}
    whole, down, start = joined([unit(k) for k in range(1, 6)], lambda state: sum(state) > 2)
    matrix = whole.generator.xreplace({**system.values, rate: sympy.Integer(7)})
    assert found.subs(rate, 7) == true_mttf(MarkovChain(matrix, convention="rows"), down, start)[1]


def test_what_cannot_be_kept_is_refused(model_file):
    assert 'no parameter "nu"' in cli("solve", model_file(PUMPS), "--keep", "nu").err
    with pytest.raises(InputError, match="no value to put in for mu1"):
        line(1).keeping("lambda0")
    with pytest.raises(InputError, match="chains and systems"):
        Lifetime(life="exponential(rate=lambda)").keeping("lambda")


def test_the_eigenvalues_of_components_add():
    model = joined([unit(k) for k in range(1, 6)], all)[0]
    decays = [(0, -x - y) for x, y in zip(sympy.symbols("lambda1:6"), sympy.symbols("mu1:6"), strict=True)]
    assert sorted(model.eigenvalues().expr, key=str) == sorted(map(sympy.S, map(sum, product(*decays))), key=str)


def test_a_method_that_is_named_is_used_on_a_small_product():
    model = joined([pair(1), pair(2)], lambda state: 2 in state)[0].with_values(lambda1=1, lambda2=2, mu1=3, mu2=5)
    assert "Kronecker" in model.derivation("reliability").latex()
    assert "characteristic polynomial" in model.keeping().derivation("reliability", method="spectral").latex()
