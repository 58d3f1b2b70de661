"""The places of the states in a diagram."""

from itertools import combinations

import numpy as np
import sympy

from symrel.derivation.figures import Node, StateDiagram
from symrel.render.diagram import lay_out


def laid_out(count, pairs):
    edges = [(i, j, sympy.Symbol("mu")) for a, b in pairs for i, j in ((a, b), (b, a))]
    return lay_out(StateDiagram([Node(str(k), k == count - 1, k == 0) for k in range(count)], edges))


def test_a_ladder_has_two_rails_and_upright_rungs():
    rails = [(k, k + 2) for k in range(8)]
    layout = laid_out(10, [*rails, *((k, k + 1) for k in range(0, 10, 2))])
    x, y = layout.centres.T
    assert len(set(y[::2])) == len(set(y[1::2])) == 1 and list(x[::2]) == list(x[1::2])
    assert len(layout.labels) == 26
    for a, b in combinations(layout.labels, 2):
        assert (np.abs(a.centre - b.centre) - a.half - b.half).max() > 0.25


def test_a_birth_and_death_chain_stays_on_one_row():
    layout = laid_out(9, [(k, k + 1) for k in range(8)])
    x, y = layout.centres.T
    assert len(set(y)) == 1 and list(x) == sorted(x) and len(layout.labels) == 16
