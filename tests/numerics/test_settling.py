"""The series on a vector, where the chain settles long before the time asked for."""

import pytest
from flint import arb, arb_mat, ctx

from symrel.numerics import matrices


@pytest.mark.parametrize("last_rate", [3, 0])
def test_the_short_cut_encloses_the_matrix_exponential(last_rate, monkeypatch):
    """With a last rate of 0 the end state absorbs, and the terms never become multiples of one vector."""
    taken, honest = [], matrices._rest_of_exponential
    monkeypatch.setattr(matrices, "_rest_of_exponential", lambda *given: taken.append(given) or honest(*given))
    with ctx.workprec(200):
        rare = arb(10) ** -30
        rows = [{0: -rare, 1: rare}, {0: arb(2), 1: -2 - rare, 2: rare}, {0: arb(last_rate), 2: arb(-last_rate)}]
        found = matrices._uniformised([arb(1), arb(0), arb(0)], rows, arb(300))
    with ctx.workprec(2000):
        rare = arb(10) ** -30
        matrix = arb_mat([[-rare, rare, 0], [2, -2 - rare, rare], [last_rate, 0, -last_rate]])
        wanted = (matrix * 300).exp().entries()[:3]
    assert bool(taken) == bool(last_rate)
    assert all(x.contains(y) and x.rel_accuracy_bits() > 150 for x, y in zip(found, wanted, strict=True))
