"""Ask a structure for a quantity as the commands do, cross-checks included."""

import sympy
from support import close

from symrel.core.answers import Request, answer
from symrel.core.parameters import Condition, Parameters
from symrel.core.problem import Question
from symrel.models.structures.formulas import failing_with
from symrel.models.structures.problems import structure_problem
from symrel.quantities.catalogue import find


def ask(structure, name, failure=None, values=None, count=False):
    """`failure` gives each component's probability of failure."""
    chances = {key: failing_with(sympy.S(q)) for key, q in (failure or {}).items()}
    symbols = {x for chance in chances.values() for x in chance.fails.free_symbols}
    parameters = Parameters.of([Condition("q", x, "probability") for x in symbols], values or {})
    found = answer(structure_problem(find(name), Question(count=count), structure, chances), parameters, Request())
    assert found.checks.comparisons
    return found


def matches(found, wanted):
    """To 28 digits, however small the numbers."""
    pairs = zip((number.rounded(30)[0] for number in found.numbers), map(sympy.S, wanted), strict=True)
    return all(got.is_infinite() if want == sympy.oo else close(str(got), want, 1e-28) for got, want in pairs)
