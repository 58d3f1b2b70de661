"""The section on the transfer matrix of a grid."""

import sympy
from flint import arb_mat, ctx, fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.shapes import label
from symrel.consecutive import coverings
from symrel.consecutive.chances import Chances
from symrel.consecutive.derivation.scene import Scene
from symrel.consecutive.layouts import Plate
from symrel.consecutive.notation import by_powers
from symrel.consecutive.polynomials import COMPLEMENT
from symrel.consecutive.transfer import Transfer, cheaper_transfer
from symrel.results.messages import Relation, say

_MOST_PRINTED_STATES = 5


def transfer_matrix(scene: Scene) -> None:
    working, plate = scene.working, scene.layout
    assert isinstance(plate, Plate)
    (pieces,) = coverings.whole(plate)
    if not isinstance(pieces.layout, Plate):
        working.heading("runs.heading.lines")
        line = pieces.layout
        working.say("runs.lines", count=pieces.count, way=say(_way(plate.h == 1)), k=line.k, n=line.n)
        return
    working.heading("runs.heading.transfer")
    if (transfer := cheaper_transfer(plate)) is None:
        working.say("runs.transfer.too-large")
        return
    turned = transfer.plate
    by_rows = turned != plate
    working.say(
        f"runs.transfer.{'rows' if by_rows else 'columns'}", h=turned.h, k=turned.k, count=turned.m - turned.h + 1
    )
    working.say("runs.transfer.states", count=transfer.states)
    working.say("runs.transfer.power", n=label("m" if by_rows else "n"))
    if transfer.states <= _MOST_PRINTED_STATES and turned.m <= 8:
        _print_matrix(scene, transfer)


def _way(rows: bool) -> str:
    return "runs.row" if rows else "runs.column"


def _print_matrix(scene: Scene, transfer: Transfer) -> None:
    rows = [row[:-1] for row in transfer.matrix(Chances(COMPLEMENT, fmpz_poly([0, 1])))[:-1]]
    with ctx.workprec(256):
        q = scene.test_components()[0].fails
        power = arb_mat([[entry(q) for entry in row] for row in rows]) ** transfer.plate.n
        truth = scene.truth(coverings.whole(scene.layout)).works
        scene.working.require(truth.overlaps(sum(power.tolist()[0])), "the transfer matrix")
    states = [f"({', '.join(map(str, counters))})" for counters in transfer.counters()]
    scene.working.say("runs.transfer.matrix", states=states)
    entries: list[list[sympy.Expr]] = [[by_powers(entry, scene.letters.fails) for entry in row] for row in rows]
    scene.working.recite(Relation((label("T"), shapes.grid(entries))))
