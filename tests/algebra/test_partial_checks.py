"""What a result says when routes reach one of its two test points and not the other."""

import pytest
import sympy
from flint import arb

from symrel.algebra.digits import Number
from symrel.core.checks import CrossCheckReport, Route
from symrel.numerics.reference import ReferenceValue

FINDS_TWO = [Route("mpmath", True, lambda _: [ReferenceValue(arb(2))])]


@pytest.mark.parametrize(
    ("at_the_values", "elsewhere", "said"),
    [
        ([], FINDS_TWO, {"check.only-elsewhere"}),
        (FINDS_TWO, [], {"check.only-here"}),
        ([], [], {"check.none"}),
        (FINDS_TWO, FINDS_TWO, set()),
    ],
)
def test_the_note_agrees_with_the_checks_that_ran(at_the_values, elsewhere, said):
    verdicts = CrossCheckReport()
    for routes in (at_the_values, elsewhere):
        verdicts.run([[Number.of(sympy.Integer(2))]], routes, {}, 6)
    assert {note.key for note in verdicts.notes} == said
