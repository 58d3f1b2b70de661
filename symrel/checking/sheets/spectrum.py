"""A characteristic equation, such as r² + 2.4r + 1.17 = 0. It claims that its roots are the chain's eigenvalues."""

import re
from collections.abc import Sequence

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S
from symrel.algebra.shapes import Factors
from symrel.algebra.tidy import by_powers
from symrel.checking.nodes import Bound
from symrel.checking.normal import PLAIN, NormalForms
from symrel.checking.reading.formulas import read_formula
from symrel.checking.reading.scope import Scope
from symrel.checking.reading.spans import Span
from symrel.checking.sheets.bindings import Bindings, mentions
from symrel.checking.sheets.claims import Claim
from symrel.errors import InputError, OutOfReachError


def characteristic_equation(spans: Sequence[Span], scope: Scope, bindings: Bindings) -> tuple[sympy.Expr, Claim] | None:
    """The polynomial as it was typed, and the claim that it is the chain's own. The eigenvalue 0 may be left out."""
    chain = bindings.context.chain
    if chain is None or len(spans) != 2 or spans[1].text != "0" or not re.search("[-+]", spans[0].text):
        return None
    local = scope.copy()
    for letter in "rxz":
        local.offer(letter, Bound(letter), suggested=False)
    typed = read_formula(spans[0], local)
    unknowns = [x for x in typed.free_symbols if isinstance(x, Bound) or x == S]
    if len(unknowns) != 1 or any(x.name.parts[3] for x in mentions(typed)):
        return None
    left = shapes.replace(typed, {unknowns[0]: S})
    try:
        algebra = NormalForms([expanded := bindings.expand(left)], bindings.context.domain.positive)
        theirs = algebra.rational(expanded)
        exact = chain.solver.exact
        factors = [f**k for f, k in exact.characteristic_factors(chain.solver.chain.everything) if f != exact.field.s]
    except (ZeroDivisionError, OutOfReachError):
        return None
    if not theirs or theirs.in_s()[1] != 1:
        return None
    true = exact.field.product(factors)
    if theirs.degree < true.degree:
        raise InputError(f"a characteristic equation of this chain has degree {true.degree} or more. Write it whole.")
    lead = algebra.expression([(PLAIN, theirs.coefficients()[-1])])
    return typed, Claim(left, Factors(lead, shapes.raised(S, theirs.degree - true.degree), by_powers(true)))
