"""A characteristic equation, such as r² + 2.4r + 1.17 = 0. It claims that its roots are the chain's eigenvalues."""

from itertools import combinations

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import Frac
from symrel.algebra.names import S
from symrel.algebra.shapes import Factors, Root
from symrel.algebra.tidy import by_powers
from symrel.checking.identity import resembles
from symrel.checking.nodes import Bound
from symrel.checking.normal import PLAIN, NormalForms
from symrel.checking.sheets.context import SheetContext
from symrel.errors import OutOfReachError

_MOST_STATES = 8


def _factors(context: SheetContext) -> list[Frac]:
    """Those of the characteristic polynomial, each as often as it occurs, without s."""
    assert context.chain is not None
    solver = context.chain.solver
    factors = solver.exact.characteristic_factors(solver.chain.everything)
    return [f for f, times in factors if f != solver.exact.field.s for _ in range(times)]


def eigenvalues(context: SheetContext) -> list[sympy.Expr]:
    """Those that are not 0."""
    found: list[sympy.Expr] = []
    variable = Bound("r")
    for factor in dict.fromkeys(_factors(context)) if len(context.states) <= _MOST_STATES else ():
        if factor.degree == 1:
            found.append(by_powers(factor.field.s - factor.monic()))
        else:
            polynomial = shapes.replace(by_powers(factor), {S: variable})
            found += [Root(polynomial, variable, sympy.Integer(k)) for k in range(factor.degree)]
    return found


def characteristic_polynomial(typed: sympy.Expr, context: SheetContext) -> sympy.Expr | None:
    """The chain's own, or the factor of it that a polynomial in s is meant to be. None if it is no polynomial."""
    try:
        algebra = NormalForms([typed], context.domain.positive)
        theirs, factors = algebra.rational(typed), _factors(context)
    except (ZeroDivisionError, OutOfReachError):
        return None
    if not theirs or not factors or theirs.in_s()[1] != 1 or not theirs.degree:
        return None
    lead = algebra.expression([(PLAIN, theirs.coefficients()[-1])])
    zeros = next(k for k, coefficient in enumerate(theirs.coefficients()) if coefficient)

    def written(chosen: tuple[Frac, ...]) -> sympy.Expr:
        true = factors[0].field.product(chosen).monic()
        return Factors(lead, shapes.raised(S, theirs.degree - true.degree), by_powers(true))

    if theirs.degree >= sum(factor.degree for factor in factors):
        return written(tuple(factors))
    subsets = (x for size in range(1, _MOST_STATES) for x in combinations(factors[:_MOST_STATES], size))
    fitting = [written(x) for x in subsets if sum(factor.degree for factor in x) == theirs.degree - zeros]
    points = context.domain.at_values().points.first(2)
    return next((x for x in fitting if resembles(typed, x, points)), fitting[0] if fitting else None)
