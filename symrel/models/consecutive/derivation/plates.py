"""The section on the transfer matrix of a grid."""

import sympy
from flint import arb_mat, ctx, fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.shapes import label
from symrel.derivation.roles import Stage
from symrel.messages import Relation, say
from symrel.models.consecutive import coverings
from symrel.models.consecutive.derivation.context import RunContext
from symrel.models.consecutive.layouts import Plate
from symrel.models.consecutive.notation import by_powers
from symrel.models.consecutive.polynomials import COMPLEMENT
from symrel.models.consecutive.transfer import Transfer, cheaper_transfer
from symrel.probabilities import Chances

_MOST_PRINTED_STATES = 5


def transfer_matrix(context: RunContext) -> None:
    builder, plate = context.builder, context.layout
    assert isinstance(plate, Plate)
    (pieces,) = coverings.whole(plate)
    if not isinstance(pieces.layout, Plate):
        builder.heading("runs.heading.lines")
        line = pieces.layout
        builder.say("runs.lines", count=pieces.count, way=say(_way(plate.h == 1)), k=line.k, n=line.n)
        return
    builder.heading("runs.heading.transfer")
    if (transfer := cheaper_transfer(plate)) is None:
        builder.say("runs.transfer.too-large")
        return
    turned = transfer.plate
    by_rows = turned != plate
    builder.say(
        f"runs.transfer.{'rows' if by_rows else 'columns'}", h=turned.h, k=turned.k, count=turned.m - turned.h + 1
    )
    builder.say("runs.transfer.states", count=transfer.states)
    builder.say("runs.transfer.power", n=label("m" if by_rows else "n"))
    if transfer.states <= _MOST_PRINTED_STATES and turned.m <= 8:
        _print_matrix(context, transfer)


def _way(rows: bool) -> str:
    return "runs.row" if rows else "runs.column"


def _print_matrix(context: RunContext, transfer: Transfer) -> None:
    rows = [row[:-1] for row in transfer.matrix(Chances(COMPLEMENT, fmpz_poly([0, 1])))[:-1]]
    with ctx.workprec(256):
        q = context.test_components()[0].fails
        power = arb_mat([[entry(q) for entry in row] for row in rows]) ** transfer.plate.n
        true_value = context.true_chances(coverings.whole(context.layout)).works
        context.builder.require(true_value.overlaps(sum(power.tolist()[0])), "the transfer matrix")
    states = [f"({', '.join(map(str, counters))})" for counters in transfer.counters()]
    context.builder.say("runs.transfer.matrix", Stage.TRANSFER_MATRIX, states=states)
    entries: list[list[sympy.Expr]] = [[by_powers(entry, context.letters.fails) for entry in row] for row in rows]
    context.builder.recite(Relation((label("T"), shapes.grid(entries))))
