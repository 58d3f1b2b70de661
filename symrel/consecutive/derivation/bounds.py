"""The sections on the bounds: the covering, its picture, the product, and a table against the window."""

from itertools import islice, product

import sympy

from symrel.algebra.names import T
from symrel.algebra.shapes import label
from symrel.consecutive import coverings, values
from symrel.consecutive.derivation import figures
from symrel.consecutive.derivation.scene import Scene, round_numbers
from symrel.consecutive.layouts import Layout, Line, Plate
from symrel.consecutive.problems import RunProblem
from symrel.errors import OutOfReachError
from symrel.results.messages import equal, say
from symrel.results.parameters import Values
from symrel.results.steps import Table

_MOST_BARS = 8
_MOST_FRAMES = 36
_MOST_COLUMNS = 4
_MOST_WINDOWS = 12
_MOST_WORK_IN_A_CELL = 400_000


def bound(scene: Scene, problem: RunProblem) -> None:
    working, layout, window = scene.working, scene.layout, problem.question.window
    overlaps = scene.design.overlaps(problem.name)
    strips = coverings.has_strips(layout, window)
    if not layout.cut_count:
        lead = [say("runs.bound.trivial")]
    elif strips and window is not None and window >= layout.n:
        lead = [say("runs.bound.whole", b=scene.sizes(b=window)[0])]
    else:
        shape = "grid" if isinstance(layout, Plate) else scene.kind
        key = f"runs.{'cover' if overlaps else 'split'}.{'strips' if strips else 'cuts'}.{shape}"
        spans, count = _spans(layout, window if strips else None, overlaps=overlaps)
        if isinstance(layout, Plate) and not strips:
            count = layout.cut_count if overlaps else (layout.m // layout.h) * (layout.n // layout.k)
        working.say(key, count=count, b=scene.sizes(b=window or 1)[0])
        working.say(f"runs.{'cover' if overlaps else 'split'}.why.{scene.kind}")
        if isinstance(layout, Plate) and not strips:
            _draw_blocks(scene, layout, count, overlaps=overlaps)
        else:
            caption = say("runs.caption.all" if len(spans) == count else "runs.caption.some")
            working.steps.append(figures.with_strips(layout, spans, caption))
        lead = [say("runs.bound.pieces" + ".ring" * scene.design.circular)] * strips
        lead += [say("runs.bound.lengths")] * (strips and scene.design.alike and window != layout.k)
        lead.append(say(f"runs.bound.product.{scene.kind}"))
    scene.conclude(problem, lead)
    answer = working.answers[problem.name]
    if answer.numbers is not None and layout.cut_count:
        at = {} if answer.at is None else {T: answer.at}
        _tabulate(scene, problem, {**scene.model.parameters.values, **at})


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


def _draw_blocks(scene: Scene, plate: Plate, count: int, *, overlaps: bool) -> None:
    down, across = (1, 1) if overlaps else (plate.h, plate.k)
    tops, lefts = range(0, plate.m - plate.h + 1, down), range(0, plate.n - plate.k + 1, across)
    if overlaps:
        corners = sorted({(0, 0), (min(1, tops[-1]), min(1, lefts[-1])), (tops[-1], lefts[-1])})
    else:
        corners = list(product(tops, lefts) if count <= _MOST_FRAMES else product(islice(tops, 2), islice(lefts, 3)))
    caption = say("runs.caption.all" if len(corners) == count else "runs.caption.some")
    scene.working.steps.append(figures.with_blocks(plate, corners, caption))


def _tabulate(scene: Scene, problem: RunProblem, point: Values) -> None:
    layout, asked = scene.layout, problem.question.window or 1
    if isinstance(layout, Line):
        windows = round_numbers(layout.k, layout.n, (1, 5))[:_MOST_WINDOWS]
        windows = list(range(layout.k + 1, layout.n)) if layout.n - layout.k <= _MOST_WINDOWS else windows
        shorter = [n for n in round_numbers(max(layout.k, 20), layout.n, (1, 5)) if scene.design.alike]
        layouts: list[Layout] = [*(Line(layout.k, n, layout.circular) for n in shorter[1 - _MOST_COLUMNS :]), layout]
    else:
        windows, layouts = list(range(layout.k, min(layout.n, 2 * layout.k + 1))[:_MOST_WINDOWS]), [layout]
    rows = []
    for window in sorted({1, *windows, min(asked, layout.n), layout.n}):
        if scene.design.good and window == 1 and problem.name == "lower-bound":
            continue
        other = scene.problem(problem.name, window)
        cells = [
            scene.checked(other, x, point) if window <= x.n and _is_quick(scene, other, x) else "" for x in layouts
        ]
        rows += [[sympy.Integer(window), *cells]] if any(cell != "" for cell in cells) else []
    if len(rows) > 1:
        scene.working.say("runs.windows")
        header = [label("b"), *(equal(label("n"), sympy.Integer(x.n)) for x in layouts)]
        header[1:] = (
            header[1:]
            if len(layouts) > 1
            else [scene.working.answers[problem.name].evaluated(problem.symbol, scene.model.time_unit)]
        )
        scene.working.steps.append(Table(header, rows, "r" + "l" * len(layouts)))


def _is_quick(scene: Scene, problem: RunProblem, layout: Layout) -> bool:
    try:
        covering = problem.within_reach(layout)
    except OutOfReachError:
        return False
    return values.work(covering, alike=scene.design.alike) <= _MOST_WORK_IN_A_CELL
