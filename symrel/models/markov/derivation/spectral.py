"""Solve by the spectral decomposition: eigenvalues, projectors, and the coefficient that each gives."""

from collections.abc import Sequence
from functools import partial
from typing import TypeAlias

import sympy
from flint import acb, arb, arb_mat

from symrel.algebra import shapes
from symrel.algebra.exponentials import ExponentialPolynomial, factor_order
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.names import S
from symrel.algebra.shapes import add, label, mul, size
from symrel.algebra.tidy import common_factor, tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.messages import equal
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainPart, StateSum
from symrel.models.markov.derivation.description import characteristic, oriented_entries, width_of
from symrel.models.markov.derivation.laplace import introduce_roots
from symrel.models.markov.derivation.ode import named_terms
from symrel.quantities.base import Period

Matrix: TypeAlias = list[list[Frac]]

_MOST_STATES_SHOWN = 4
_WIDEST_MATRIX = 50


def adjugate(part: ChainPart) -> tuple[Matrix, Frac]:
    """adj(sI − A) and det(sI − A), by the recurrence of Faddeev and LeVerrier."""
    field, count = part.context.exact.field, len(part.states)
    block = part.context.exact.block(part.states)
    term = [[field.of(int(i == j)) for j in range(count)] for i in range(count)]
    total, polynomial = [[field.zero] * count for _ in range(count)], field.one
    for k in range(1, count + 1):
        total = [[x * field.s + y for x, y in zip(*rows, strict=True)] for rows in zip(total, term, strict=True)]
        term = [[field.sum(x * term[m][j] for m, x in row.items()) for j in range(count)] for row in block]
        coefficient = -field.sum(term[i][i] for i in range(count)) / k
        polynomial = polynomial * field.s + coefficient
        for i in range(count):
            term[i][i] += coefficient
    return total, polynomial


def solve(part: ChainPart, targets: Sequence[StateSum]) -> list[ExponentialPolynomial]:
    if len(part.states) > MOST_LISTED_STATES:
        raise TooLargeError
    context, builder, field = part.context, part.context.builder, part.context.exact.field
    adjoint, polynomial = adjugate(part)
    factors = _factors(polynomial)
    place = {state: k for k, state in enumerate(part.states)}
    solutions = [
        ExponentialPolynomial(
            field.sum(
                p * adjoint[place[i]][place[j]] for i, p in part.start.items() if i in place for j in target.states
            )
            / polynomial
        )
        for target in targets
    ]
    _decompose(part, adjoint, polynomial, factors)
    if len(targets) > 1:
        builder.say("spectral.each")
        return solutions
    terms = named_terms(context, solutions[0], factors, "c")
    general = add(*(roots.summed(mul(name, term.function)) for roots, name, term in terms))
    with builder.naming_for_now({name: term.coefficient for _, name, term in terms}) as coefficients:
        builder.say("spectral.sum" + (".complex" if any(roots.kind == "complex" for roots, _, _ in terms) else ""))
        builder.show(equal(part.written(targets[0]), *part.sum_of(targets[0]), general), ending=",")
        builder.say("spectral.with")
        builder.reveal(coefficients)
    builder.say("spectral.result")
    return solutions


def decompose(part: ChainPart) -> None:
    """The eigenvalues and the projectors alone."""
    adjoint, polynomial = adjugate(part)
    _decompose(part, adjoint, polynomial, _factors(polynomial))


def _factors(polynomial: Frac) -> list[tuple[Frac, int]]:
    return sorted(polynomial.factors_in_s(), key=lambda entry: factor_order(entry[0]))


def _decompose(part: ChainPart, adjoint: Matrix, polynomial: Frac, factors: Sequence[tuple[Frac, int]]) -> None:
    context, builder = part.context, part.context.builder
    if (key := f"{part.kind}-spectrum") in context.shown:
        return
    context.shown.add(key)
    matrix = part.matrix
    if part.period is not Period.ALL:
        builder.say("spectral.block", matrix=matrix)
    builder.say(f"spectral.exponential.{context.chain.convention}", matrix=matrix)
    name, form = characteristic(part, polynomial, "chi")
    if size(form) > LONGEST_STEP:
        raise TooLargeError
    builder.show(equal(name, form))
    introduce_roots(context, factors, "spectral.eigenvalues")
    repeated = any(count > 1 for _, count in factors)
    builder.say("spectral.projectors.repeated" if repeated else "spectral.projectors", matrix=matrix)
    if len(part.states) > _MOST_STATES_SHOWN:
        return
    if any(factor.degree > 1 for factor, _ in factors) and (grid := _written(part, adjoint, gather=False)) is not None:
        builder.say("spectral.adjugate")
        builder.show(equal(builder.let(label("J", argument="s"), partial(_true_adjugate, part)), grid))
    _show_projectors(part, adjoint, polynomial, [entry for entry in factors if entry[0].degree == 1])


def _true_adjugate(part: ChainPart) -> list[arb]:
    shifted, s = -part.ball_matrix(), part.context.numeric(S).s
    assert s is not None
    for i in range(len(part.states)):
        shifted[i, i] += s
    return oriented_entries(part, shifted.inv() * shifted.det())


def _written(part: ChainPart, matrix: Matrix, *, gather: bool) -> sympy.Expr | None:
    """A matrix in the user's convention, or None if it would not fit."""
    entries = [x for row in matrix for x in row]
    common = common_factor(entries) if gather else entries[0].field.one
    cells = range(len(matrix))
    rows = [[tidy(matrix[a][b] / common) for j in cells for a, b in [part.context.chain.oriented(i, j)]] for i in cells]
    return mul(tidy(common), shapes.grid(rows)) if width_of(rows) + size(tidy(common)) / 2 <= _WIDEST_MATRIX else None


def _show_projectors(part: ChainPart, adjoint: Matrix, polynomial: Frac, factors: Sequence[tuple[Frac, int]]) -> None:
    context, builder, field = part.context, part.context.builder, part.context.exact.field
    modes = [
        [{m.factor: m.weights for m in ExponentialPolynomial(x / polynomial).modes} for x in row] for row in adjoint
    ]
    block = [[row.get(j, field.zero) for j in range(len(adjoint))] for row in context.exact.block(part.states)]
    for factor, count in factors:
        projector = [[entry.get(factor, [field.zero])[0] for entry in row] for row in modes]
        builder.require(_is_projector(field, projector, block, -factor.coefficients()[0], count), "a projector")
        written, root = _written(part, projector, gather=True), context.roots(factor).values()[0]
        if written is not None and size(root) < 20:
            values = partial(_enclosed, part, projector)
            builder.say("spectral.projector", root=root)
            builder.show(equal(builder.let(label("Pi"), values), written))


def _enclosed(part: ChainPart, matrix: Matrix) -> list[arb]:
    point = part.context.parameters.drawn
    return oriented_entries(part, arb_mat([[acb(x.enclose(point)).real for x in row] for row in matrix]))


def _product(field: Field, left: Matrix, right: Matrix) -> Matrix:
    return [[field.sum(map(Frac.__mul__, row, column)) for column in zip(*right, strict=True)] for row in left]


def _is_projector(field: Field, projector: Matrix, matrix: Matrix, root: Frac, count: int) -> bool:
    """Idempotent, of the right rank, commuting with the matrix, and sent to 0 by (A − root)^count."""
    shifted = [[x - root if i == j else x for j, x in enumerate(row)] for i, row in enumerate(matrix)]
    image = projector
    for _ in range(count):
        image = _product(field, shifted, image)
    return (
        _product(field, projector, projector) == projector
        and field.sum(row[i] for i, row in enumerate(projector)) == count
        and _product(field, projector, matrix) == _product(field, matrix, projector)
        and not any(x for row in image for x in row)
    )
