"""Solve a result's formula for one of its symbols."""

from collections.abc import Iterator
from contextlib import suppress

import sympy
from flint import acb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.fractions import Field, TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.tidy import tidy
from symrel.models.lifetimes.equations import time_at
from symrel.models.lifetimes.writing import as_positive

_LONGEST_EQUATION, _LONGEST_SOLUTION = 200, 80


def solved_for(
    x: sympy.Symbol, formula: sympy.Expr, level: sympy.Expr, values: Values, known: Number
) -> sympy.Expr | None:
    """The solution of formula = level that is `known` at `values`, if it has a short closed form."""
    if shapes.size(formula) > _LONGEST_EQUATION or formula.atoms(shapes.Notation, shapes.OverRoots, shapes.Root):
        return None
    with suppress(TooLargeError, ZeroDivisionError):
        for solution in _candidates(x, shapes.plain(formula), level):
            short = shapes.size(solution) <= _LONGEST_SOLUTION
            if short and _is(solution, values, known) and _meets(x, solution, formula, level, values):
                return solution
    return None


def _candidates(x: sympy.Symbol, expr: sympy.Expr, level: sympy.Expr) -> Iterator[sympy.Expr]:
    if expr.is_rational_function(x):
        coefficients = sympy.Poly(sympy.together(expr - level).as_numer_denom()[0], x, domain="EX").all_coeffs()
        if len(coefficients) == 2:
            yield _written(-coefficients[1] / coefficients[0])
        elif len(coefficients) == 3:
            yield from map(_written, _quadratic_roots(*coefficients))
        return
    # The solver of equations knows its unknown as t.
    time = sympy.Symbol("t_given")
    naming = Naming.beside(expr.free_symbols)
    if closed := time_at(expr.xreplace({T: time, x: T}), level, naming):
        joined = naming.inline(closed.expr).replace(lambda part: part.is_Add and part.is_number, sympy.logcombine)
        yield shapes.replace(shapes.arrange(joined), {time: T})


def _quadratic_roots(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> list[sympy.Expr]:
    root = as_positive(sympy.sqrt(sympy.factor_terms(sympy.expand_mul(b**2 - 4 * a * c))))
    return [sympy.factor_terms((signed - b) / (2 * a)) for signed in (root, -root)]


def _written(expr: sympy.Expr) -> sympy.Expr:
    """The shortest form that does not start with a minus sign."""
    forms = [shapes.arrange(expr)]
    if not expr.atoms(sympy.Function) and all(power.exp.is_Integer for power in expr.atoms(sympy.Pow)):
        forms += [tidy(Field([expr]).of(expr)), shapes.arrange(sympy.expand_mul(expr))]
    return min(forms, key=lambda form: (shapes.split_sign(form)[0], shapes.size(form)))


def _is(solution: sympy.Expr, values: Values, known: Number) -> bool:
    wanted = acb(known.to(30))
    with ctx.workprec(512):
        found = acb(enclose(solution, values))
        return bool(found.rel_accuracy_bits() > 100 and found.overlaps(wanted)) or found == wanted


def _meets(x: sympy.Symbol, solution: sympy.Expr, formula: sympy.Expr, level: sympy.Expr, values: Values) -> bool:
    """Put the solution back at other values, since the given ones can hide a fault."""
    others = sorted(solution.free_symbols, key=str)
    moved = {**values, **{y: values[y] * sympy.Rational(9973 - 7 * k, 10**4) for k, y in enumerate(others)}}
    with ctx.workprec(512):
        gap = acb(enclose(formula, {**moved, x: enclose(solution, moved)}) - enclose(level))
        return bool(gap.contains(0) and gap.rad() < 1e-60)
