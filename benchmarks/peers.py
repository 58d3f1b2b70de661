"""Other tools on the benchmarks' chains. Each returns its seconds, and what it found."""

import tempfile
from fractions import Fraction
from math import prod
from pathlib import Path

from harness import timed
from models import Model

REPEATS = 3
SHORT = 5  # seconds. Repeats of a longer run would use up the time limit.


def point(model: Model) -> dict[str, Fraction]:
    """Where formulas are compared."""
    return {name: Fraction(k * k + 2, 3 * k + 17) for k, name in enumerate(model.names)}


def entries(model: Model, states: list, rates: dict) -> dict[tuple[int, int], object]:
    """The rate matrix among `states`."""
    place, found = {state: k for k, state in enumerate(states)}, {}
    for i, j, count, name in (move for move in model.moves if move[0] in place):
        found[place[i], place[i]] = found.get((place[i], place[i]), 0) - count * rates[name]
        if j in place:
            found[place[i], place[j]] = count * rates[name]
    return found


def domain_matrix(model: Model, method: str) -> tuple[float, Fraction, float]:
    """Last come the seconds to a sympy expression."""
    import sympy
    from sympy.polys.matrices import DomainMatrix

    ring, up = sympy.ZZ[tuple(sympy.symbols(model.names))], model.working
    rates = entries(model, up, dict(zip(model.names, ring.gens, strict=True)))
    matrix = -DomainMatrix.from_dok(rates, (len(up), len(up)), ring)

    def solve():
        tops, bottom = matrix.solve_den(DomainMatrix.ones((len(up), 1), ring).to_sparse(), method=method)
        return tops[up.index(model.states[0]), 0].element.cancel(bottom)

    seconds, found = timed(solve)
    if seconds < SHORT:
        seconds = min(seconds, timed(solve, REPEATS)[0])
    at = point(model).values()
    top, bottom = (sum(int(c) * prod(map(pow, at, powers)) for powers, c in part.terms()) for part in found)
    writing, _ = timed(lambda: ring.to_sympy(found[0]) / ring.to_sympy(found[1]), REPEATS)
    return seconds, Fraction(top) / bottom, seconds + writing


def storm(model: Model) -> tuple[float, Fraction]:
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.drn")
        path.write_text(_in_drn(model))
        chain = stormpy.build_model_from_drn[stormpy.RationalFunction](str(path))
    settings = stormpy.environments.exact()
    settings.solver().set_linear_equation_solver_type(stormpy.environments.EquationSolverType.ELIMINATION)
    question = stormpy.parse_property('T=? [F "down"]')
    # Once only: Storm keeps the polynomials that it has met.
    seconds, found = timed(
        lambda: stormpy.model_checking(chain, question, only_initial_states=True, environment=settings)
    )
    formula, values = found[chain.initial_states[0]], point(model)
    at = {x: stormpy.RationalFunctionCoefficient(str(values[x.name])) for x in formula.gather_variables()}
    return seconds, Fraction(str(formula.evaluate(at)))


def _in_drn(model: Model) -> str:
    """State 0 is the failure."""
    place, rows = {state: k for k, state in enumerate(model.working, 1)}, {0: {0: ["1"]}}
    for i, j, count, name in (move for move in model.moves if move[0] in place):
        rows.setdefault(place[i], {}).setdefault(place.get(j, 0), []).append(f"{count}*{name}")
    lines = ["@type: CTMC", "@value_type: parametric", "@parameters", " ".join(model.names), "@reward_models", ""]
    lines += ["@nr_states", str(len(rows)), "@nr_choices", str(len(rows)), "@model"]
    for k, row in sorted(rows.items()):
        leaving = "+".join(term for terms in row.values() for term in terms)
        lines += [f"state {k} !{leaving}" + {0: " down", place[model.states[0]]: " init"}.get(k, ""), "\taction 0"]
        lines += [f"\t\t{j} : {'+'.join(terms)}" for j, terms in sorted(row.items())]
    return "\n".join(lines) + "\n"


def mpmath_expm(model: Model, time: int, digits: int) -> tuple[float, str]:
    """The unavailability, with five spare digits."""
    import mpmath

    mpmath.mp.dps = digits + 5
    matrix = mpmath.zeros(len(model.states))
    for place, rate in entries(model, model.states, {x: mpmath.mpf(v) for x, v in model.values.items()}).items():
        matrix[place] = rate * time
    seconds, found = timed(lambda: mpmath.expm(matrix))
    return seconds, str(sum(found[0, k] for k, state in enumerate(model.states) if state in model.down))


def expm_multiply(model: Model, end: float, count: int) -> tuple[float, list[float]]:
    """The unavailability at `count` times from 0 to `end`."""
    import numpy as np
    from scipy import sparse
    from scipy.sparse import linalg

    rates = entries(model, model.states, {name: float(value) for name, value in model.values.items()})
    sources, targets = zip(*rates, strict=True)
    matrix = sparse.csr_array((list(rates.values()), (targets, sources)))
    start, down = np.eye(1, len(model.states))[0], np.array([state in model.down for state in model.states], float)
    seconds, found = timed(
        lambda: linalg.expm_multiply(matrix, start, 0, end, count, traceA=matrix.trace()) @ down, REPEATS
    )
    return seconds, found.tolist()
