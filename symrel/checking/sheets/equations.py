"""Solve a worksheet's own linear equations, slips included, to see what its writer should have found next."""

from collections.abc import Sequence

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import Frac
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Factors, Label, Minus, Terms, raised
from symrel.checking.calculus import transform
from symrel.checking.nodes import Bound, Mention
from symrel.checking.normal import PLAIN, NormalForms
from symrel.checking.sheets.bindings import ZERO, Bindings, mention, mentions, variable_of
from symrel.errors import InputError, OutOfReachError

_MOST_UNKNOWNS = 8


def solved(residuals: Sequence[sympy.Expr], bindings: Bindings) -> dict[Label, sympy.Expr]:
    """Each residual is zero. The earlier ones win, and an unknown that they leave open keeps its true value.

    Functions of time are solved for through their transforms, from the model's own initial values.
    """
    names = dict.fromkeys(_unknown(x) for x in mentions(*residuals) if _is_unknown(x, bindings))
    unknowns = {name: Bound(f"x{k}") for k, name in enumerate(list(names)[:_MOST_UNKNOWNS])}
    equations = []
    for residual in (*residuals, *(Terms(mention(name), Minus(_TrueValue(name))) for name in unknowns)):
        try:
            equations.append(_in_unknowns(residual, unknowns, bindings))
        except (InputError, OutOfReachError, KeyError):
            continue
    algebra = NormalForms([*equations, *unknowns.values()], bindings.context.domain.positive)
    pivots: dict[int, list[Frac]] = {}
    try:
        for equation in equations:
            if len(pivots) < len(unknowns) and (row := _row(equation, list(unknowns.values()), algebra)):
                _eliminate(row, pivots)
        whole = len(pivots) == len(unknowns)
        return {name: algebra.expression([(PLAIN, -pivots[k][-1])]) for k, name in enumerate(unknowns) if whole}
    except (OutOfReachError, ZeroDivisionError):
        return {}


class _TrueValue(shapes.Shape):
    """The true value of a name, which is no unknown."""


def _unknown(found: Mention) -> Label:
    return found.name.but(mark="*") if variable_of(found.name) else found.name


def _is_unknown(found: Mention, bindings: Bindings) -> bool:
    known = bindings.is_of_the_model(found.name)
    return known and found.argument in (None, variable_of(found.name)) and not (found.order and found.name.parts[2])


def _in_unknowns(residual: sympy.Expr, unknowns: dict[Label, Bound], bindings: Bindings) -> sympy.Expr:
    def image(found: Mention) -> sympy.Expr:
        starts = (Mention(found.name, sympy.Integer(k), ZERO) for k in range(found.order))
        rest = (Minus(Factors(raised(S, found.order - 1 - k), start)) for k, start in enumerate(starts))
        return Terms(Factors(raised(S, found.order), unknowns[_unknown(found)]), *rest)

    used = [x for x in mentions(residual) if _is_unknown(x, bindings)]
    true_values = {x: mention(x.args[0]) for x in residual.atoms(_TrueValue)}
    linear = bindings.expand(shapes.replace(residual, {x: image(x) for x in used} | true_values))
    if not any(variable_of(x.name) == T for x in used):
        return linear
    forcing = bindings.expand(shapes.replace(residual, dict.fromkeys(used, ZERO)))
    return Terms(linear, Minus(forcing), transform(forcing, bindings.context.domain))


def _row(equation: sympy.Expr, unknowns: list[Bound], algebra: NormalForms) -> list[Frac] | None:
    """The coefficient of each unknown, then the constant. None unless it is linear, with constant coefficients."""
    value, field = algebra.rational(equation), algebra.field
    if value is None or T in value.symbols or field.symbols(value.bottom) & set(unknowns):
        return None
    row = [field.ratio(value.top.derivative(field.generators.index(x)), value.bottom) for x in unknowns]
    row.append(value - field.sum(c * field.of(x) for c, x in zip(row, unknowns, strict=True)))
    return None if any(c.symbols & set(unknowns) for c in row) else row


def _eliminate(row: list[Frac], pivots: dict[int, list[Frac]]) -> None:
    """Add a row to a reduced system, unless the system settles it already."""
    for k, pivot in pivots.items():
        row = [a - row[k] * b for a, b in zip(row, pivot, strict=True)]
    if (first := next((k for k, c in enumerate(row[:-1]) if c), None)) is not None:
        row = [c / row[first] for c in row]
        pivots |= {j: [a - other[first] * b for a, b in zip(other, row, strict=True)] for j, other in pivots.items()}
        pivots[first] = row
