"""The sections on the bounds: the covering, its picture, the product, and a table against the window."""

from collections.abc import Sequence
from itertools import islice, product

import sympy

from symrel.algebra.names import T, Values
from symrel.algebra.shapes import label
from symrel.derivation.roles import Role, Stage
from symrel.errors import OutOfReachError
from symrel.messages import equal, say
from symrel.models.consecutive import coverings, values
from symrel.models.consecutive.derivation import figures
from symrel.models.consecutive.derivation.context import RunContext, round_numbers
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.models.consecutive.problems import RunBound, RunProblem
from symrel.quantities.structure import LOWER_BOUND

_MOST_BARS = 8
_MOST_FRAMES = 36
_MOST_COLUMNS = 4
_MOST_WINDOWS = 12
_MOST_WORK_IN_A_CELL = 400_000


def bound(context: RunContext, problem: RunBound) -> None:
    builder, layout, window = context.builder, context.layout, problem.question.window
    overlaps = problem.overlaps
    strips = coverings.has_strips(layout, window)
    if not layout.cut_count:
        lead = [say("runs.bound.trivial")]
    elif strips and window is not None and window >= layout.n:
        lead = [say("runs.bound.whole", b=context.sizes(b=window)[0])]
    else:
        shape = "grid" if isinstance(layout, Plate) else context.kind
        key = f"runs.{'cover' if overlaps else 'split'}.{'strips' if strips else 'cuts'}.{shape}"
        spans, count = _spans(layout, window if strips else None, overlaps=overlaps)
        if isinstance(layout, Plate) and not strips:
            count = layout.cut_count if overlaps else (layout.m // layout.h) * (layout.n // layout.k)
        builder.say(key, count=count, b=context.sizes(b=window or 1)[0])
        builder.say(f"runs.{'cover' if overlaps else 'split'}.why.{context.kind}", Stage.PIECES)
        if isinstance(layout, Plate) and not strips:
            _draw_blocks(context, layout, count, overlaps=overlaps)
        else:
            caption = say("runs.caption.all" if len(spans) == count else "runs.caption.some")
            builder.steps.append(figures.with_strips(layout, spans, caption))
        if overlaps and count > 1 and (layout.k if strips else layout.cut_size) > 1:
            _draw_copies(context, spans, count, strips=strips)
        lead = []
        if strips:
            lead.append(say("runs.bound.pieces.ring" if context.design.circular else "runs.bound.pieces"))
        if strips and context.design.alike and window != layout.k:
            lead.append(say("runs.bound.lengths"))
        lead.append(say(f"runs.bound.product.{context.kind}"))
    context.conclude(problem, lead)
    answer = builder.answers[problem.quantity]
    if answer.numbers is not None and layout.cut_count and Role.ASIDE not in builder.unwanted:
        at = {} if answer.at is None else {T: answer.at}
        with builder.writing(Role.ASIDE):
            _tabulate(context, problem, {**context.parameters.values, **at})


def _spans(layout: Layout, window: int | None, *, overlaps: bool) -> tuple[list[tuple[int, figures.Span]], int]:
    """The numbers and the extents along n of the pieces to draw, and how many pieces there are."""
    line = layout if isinstance(layout, Line) else Line(layout.k, layout.n)
    covering = (coverings.overlapping if overlaps else coverings.disjoint)(line, window)
    count = sum(pieces.count for pieces in covering)
    fits = count <= _MOST_BARS and (line.n <= figures.MOST_COLUMNS or count <= 4)
    spans = [
        (start, start + pieces.layout.n - 1)
        for pieces in covering
        for start in (pieces.starts if fits else sorted({*pieces.starts[:3], pieces.starts[-1]}))
    ]
    numbered = list(enumerate(spans, 1))
    return numbered if fits else [*numbered[:3], (count, spans[-1])], count


def _draw_copies(context: RunContext, spans: Sequence[tuple[int, figures.Span]], count: int, *, strips: bool) -> None:
    """The system whose exact reliability the bound is: the same pieces, each with components of its own."""
    layout = context.layout
    if isinstance(layout, Plate) and not strips:
        corners = {number: divmod(number - 1, layout.n - layout.k + 1) for number in (1, 2, count)}
        pieces = [(number, (i, i + layout.h - 1), (j, j + layout.k - 1)) for number, (i, j) in corners.items()]
    else:
        rows = (0, layout.m - 1 if isinstance(layout, Plate) else 0)
        pieces = [(number, rows, span) for number, span in spans if number in (1, 2, count)]
    context.builder.say("runs.copies")
    context.builder.steps.append(figures.duplicated(layout, pieces, say("runs.caption.copies")))


def _draw_blocks(context: RunContext, plate: Plate, count: int, *, overlaps: bool) -> None:
    down, across = (1, 1) if overlaps else (plate.h, plate.k)
    tops, lefts = range(0, plate.m - plate.h + 1, down), range(0, plate.n - plate.k + 1, across)
    if overlaps:
        corners = sorted({(0, 0), (min(1, tops[-1]), min(1, lefts[-1])), (tops[-1], lefts[-1])})
    else:
        corners = list(product(tops, lefts) if count <= _MOST_FRAMES else product(islice(tops, 2), islice(lefts, 3)))
    caption = say("runs.caption.all" if len(corners) == count else "runs.caption.some")
    context.builder.steps.append(figures.with_blocks(plate, corners, caption))


def _tabulate(context: RunContext, problem: RunProblem, point: Values) -> None:
    layout, asked = context.layout, problem.question.window or 1
    if isinstance(layout, Line):
        windows = round_numbers(layout.k, layout.n, (1, 5))[:_MOST_WINDOWS]
        windows = list(range(layout.k + 1, layout.n)) if layout.n - layout.k <= _MOST_WINDOWS else windows
        shorter = [n for n in round_numbers(max(layout.k, 20), layout.n, (1, 5)) if context.design.alike]
        layouts: list[Layout] = [*(Line(layout.k, n, layout.circular) for n in shorter[1 - _MOST_COLUMNS :]), layout]
    else:
        windows, layouts = list(range(layout.k, min(layout.n, 2 * layout.k + 1))[:_MOST_WINDOWS]), [layout]
    rows = []
    for window in sorted({1, *windows, min(asked, layout.n), layout.n}):
        if context.design.good and window == 1 and problem.quantity == LOWER_BOUND:
            continue
        other = context.problem(problem.quantity, window)
        cells = [
            context.checked(other, x, point) if window <= x.n and _is_quick(context, other, x) else "" for x in layouts
        ]
        rows += [[sympy.Integer(window), *cells]] if any(cell != "" for cell in cells) else []
    if len(rows) > 1:
        context.builder.say("runs.windows")
        header = [label("b"), *(equal(label("n"), sympy.Integer(x.n)) for x in layouts)]
        header[1:] = (
            header[1:]
            if len(layouts) > 1
            else [context.builder.answers[problem.quantity].evaluated(problem.symbol, context.builder.model.time_unit)]
        )
        context.builder.table(header, rows, "r" + "l" * len(layouts))


def _is_quick(context: RunContext, problem: RunProblem, layout: Layout) -> bool:
    try:
        covering = problem.within_reach(layout)
    except OutOfReachError:
        return False
    return values.work(covering, alike=context.design.alike) <= _MOST_WORK_IN_A_CELL
