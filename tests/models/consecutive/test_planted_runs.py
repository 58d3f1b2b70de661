"""A fault in the pieces, the components or the gates of a line must fail a cross-check."""

import itertools

import pytest
from support import cli

from symrel.models.consecutive import coverings, logic, reference
from symrel.models.consecutive.layouts import Line, Plate
from symrel.models.consecutive.problems import RunProblem


@pytest.mark.parametrize(
    ("owner", "attribute", "wrong", "name"),
    [
        (Line, "cut_count", property(lambda line: line.n - line.k + 2), "lower-bound"),
        (coverings, "disjoint", coverings.overlapping, "upper-bound"),
        (RunProblem, "of_failure", False, "unreliability"),
        (Line, "cuts", lambda line: ([i, i + 1] for i in range(line.n - 2)), "birnbaum"),
    ],
)
def test_a_wrong_step(tmp_path, monkeypatch, owner, attribute, wrong, name):
    (path := tmp_path / "line.toml").write_text("[consecutive]\nk = 2\nn = 7\np = 0.8\n")
    logic._structure.cache_clear()
    monkeypatch.setattr(owner, attribute, wrong)
    assert cli("solve", path, name, "--numeric").status == 4


def places(covering):
    return [(pieces.layout, start) for pieces in covering for start in pieces.starts]


@pytest.mark.parametrize("kind", ["overlapping", "disjoint"])
def test_both_readings_of_a_bound_give_the_same_pieces(kind):
    for k, n, window in itertools.product(range(1, 4), range(1, 10), range(3, 11)):
        for layout in (Line(k, n), Line(k, n, circular=True), Plate(3, n, 2, max(k, 2))):
            first, second = (getattr(module, kind)(layout, window) for module in (coverings, reference))
            assert places(first) == places(second)
