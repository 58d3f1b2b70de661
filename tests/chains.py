"""Small chains that many tests use, and an oracle that shares no code with symrel."""

import mpmath
import sympy
from hypothesis import strategies as st

from symrel import MarkovChain

PUMPS = """\
title = "Two pumps, one repair crew"
time_unit = "h"

[markov]
transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda", "0 -> 1 : mu"]
down = ["0"]

[values]
lambda = 1e-3
mu = "1/8"
"""


def pumps(**keys):
    transitions = ["2 -> 1 : 2*lambda", "1 -> 2 : mu", "1 -> 0 : lambda", "0 -> 1 : mu"]
    return MarkovChain(transitions, **{"down": ["0"], "values": {"lambda": 1e-3, "mu": "1/8"}, **keys})


def unit(**keys):
    return MarkovChain(["up -> down : lambda", "down -> up : mu"], down=["down"], **keys)


def two_classes(count, **values):
    """Two classes of `count` units, each unit with its own crew. The system needs one of each class."""
    cells = [(i, j) for i in range(count + 1) for j in range(count + 1)]
    moves = [
        ((i, j), target, f"{factor}*{rate}")
        for i, j in cells
        for target, factor, rate in (
            ((i + 1, j), count - i, "lambda1"),
            ((i, j + 1), count - j, "lambda2"),
            ((i - 1, j), i, "mu1"),
            ((i, j - 1), j, "mu2"),
        )
        if factor
    ]
    return MarkovChain(moves, states=cells, down=[cell for cell in cells if count in cell], values=values)


def one_crew(count, **keys):
    """`count` units in parallel with one repair crew."""
    failures = [(k, k + 1, f"{count - k}*lambda") for k in range(count)]
    return MarkovChain([*failures, *((k + 1, k, "mu") for k in range(count))], down=[count], **keys)


def distribution(matrix, time, digits=60):
    """The first row of exp(time·matrix), for a sympy matrix of numbers."""
    with mpmath.workdps(digits):
        scaled = mpmath.matrix((matrix * time).evalf(digits).tolist())
        return [sympy.Float(x, digits) for x in mpmath.expm(scaled)[0, :]]


LAMBDA, MU = sympy.symbols("lambda mu")
RATES = st.sampled_from([0, 0, 0, LAMBDA, 2 * LAMBDA, MU, sympy.Rational(3, 10)])


@st.composite
def generators(draw, most_states=4):
    """A rate matrix in λ and μ. It may be reducible, and may have absorbing states."""
    size = draw(st.integers(2, most_states))
    matrix = sympy.Matrix(size, size, lambda i, j: 0 if i == j else draw(RATES))
    matrix[0, 1] += LAMBDA
    return matrix - sympy.diag(*matrix * sympy.ones(size, 1))


def chain_of(matrix, **keys):
    return MarkovChain(matrix, convention="rows", down=[matrix.rows], **keys)
