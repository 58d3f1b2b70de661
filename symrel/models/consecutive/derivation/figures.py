"""Draw a line, a ring or a grid, with a failure or with a covering. Long stretches are replaced by dots."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

from symrel.algebra.shapes import label
from symrel.derivation.figures import Disc, Lettering, Picture, Stroke
from symrel.messages import Message
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.models.consecutive.notation import DOTS

Mark = Stroke | Disc | Lettering
Span = tuple[int, int]  # the first and the last component, from 0

MOST_COLUMNS = 24
_MOST_ROWS = 12
_MOST_IN_A_PIECE = 7
_SHADE = 0.55
_DIGIT = 0.16
_BAR_STEP = 0.4


class _Axis:
    """The places of the components that are drawn, and of the dots that stand for the others."""

    def __init__(
        self, length: int, most: int, spans: Iterable[Span], step: float, *, start: int = 0, numbers_fit: bool = False
    ) -> None:
        """`start` components come before the first, which makes the numbers wider."""
        wanted = sorted({0, 1, length - 1, *(end for span in spans for end in span)}) if length > most else []
        shown = list(range(length)) if length <= most else [0]
        for before, after in pairwise(wanted):
            shown += range(before + 1, after + 1) if after - before <= 3 else [after]
        self.places, self.dots = {0: 0.0}, []
        for before, after in pairwise(shown):
            width = step if numbers_fit else max(step, _DIGIT * len(str(start + after + 1)) + 0.15)
            self.places[after] = self.places[before] + width
            if after > before + 1:
                self.dots.append(self.places[before] + (width + step) / 2)
                self.places[after] += step

    @property
    def end(self) -> float:
        return max(self.places.values())


def failure(layout: Layout, caption: Message) -> Picture:
    """With one minimal cut shaded, if there is one."""
    rows, height = (layout.m, layout.h) if isinstance(layout, Plate) else (1, 1)
    top, left = min(1, rows - height), min(2, layout.n - layout.k)
    block = [((top, top + height - 1), (left, left + layout.k - 1))] if layout.cut_count else []
    if isinstance(layout, Line) and layout.circular and layout.n > 2:
        return Picture(_ring(layout), caption)
    across, down = _axes(layout, layout.n, block, [])
    return Picture(_components(layout, across, down, block), caption)


def with_strips(layout: Layout, strips: Sequence[tuple[int, Span]], caption: Message) -> Picture:
    """Each strip as a numbered bar under the components. On a ring, the first components are drawn again."""
    length = max(layout.n, strips[-1][1][1] + 1)
    across, down = _axes(layout, length, [], [span for _, span in strips])
    marks = _components(layout, across, down, [])
    ends: list[float] = []  # where the last bar of each level stops
    for number, (first, last) in strips:
        left, right = across.places[first] - 0.2, across.places[last] + 0.2
        name = label("B", number)
        level = next((k for k, end in enumerate(ends) if end + 0.5 + 0.13 * len(str(number)) < left), len(ends))
        ends[level : level + 1] = [right]
        y = -down.end - 0.55 - level * _BAR_STEP
        marks += [
            Stroke([(left, y + 0.12), (left, y), (right, y), (right, y + 0.12)], thick=True),
            Lettering((left, y + 0.03), name, "east", small=True),
        ]
    return Picture(marks, caption)


def with_blocks(plate: Plate, corners: Sequence[tuple[int, int]], caption: Message) -> Picture:
    """Each block in a frame. Frames are of three sizes in turn, so that those which overlap can be told apart."""
    blocks = [((top, top + plate.h - 1), (left, left + plate.k - 1)) for top, left in corners]
    across, down = _axes(plate, plate.n, blocks, [])
    marks = _components(plate, across, down, [])
    for index, (rows, columns) in enumerate(blocks):
        margin = 0.2 + 0.04 * index if len(blocks) <= 3 else 0.2
        left, right = across.places[columns[0]] - margin, across.places[columns[1]] + margin
        top, bottom = margin - down.places[rows[0]], -margin - down.places[rows[1]]
        outline = [(left, top), (right, top), (right, bottom), (left, bottom)]
        marks.append(Stroke(outline, closed=True, thick=True, dashed=index % 2 == 1 and len(blocks) <= 3))
    return Picture(marks, caption)


def duplicated(layout: Layout, pieces: Sequence[tuple[int, Span, Span]], caption: Message) -> Picture:
    """The pieces set apart, each with its number, its rows and its columns. Copies of shared components are shaded."""
    rows, height = (layout.m, layout.h) if isinstance(layout, Plate) else (1, 1)
    circular, step = isinstance(layout, Line) and layout.circular, 0.5
    marks: list[Mark] = []
    left, previous = 0.0, 0
    for number, (top, bottom), (first, last) in pieces:
        if number > previous + 1:
            marks.append(Lettering((left - 0.2, 0), DOTS))
            left += 1.0
        width = last - first + 1
        overlaps = (max(layout.k - 2, 0), min(width - layout.k + 1, width - 1))
        across = _Axis(width, _MOST_IN_A_PIECE, [overlaps], step, start=first)
        down = _Axis(bottom - top + 1, _MOST_ROWS, [], step, numbers_fit=True)
        for i, x in across.places.items():
            marks.append(Lettering((left + x, 0.3), (first + i) % layout.n + 1, "south", small=True))
        for j, y in down.places.items():
            if rows > 1:
                marks.append(Lettering((left - 0.32, -y), top + j + 1, "east", small=True))
            marks += [Lettering((left + x, -y), DOTS, small=True) for x in across.dots]
            for i, x in across.places.items():
                shared = _is_shared(first + i, (first, last), layout.k, layout.n, circular=circular)
                shared = shared or _is_shared(top + j, (top, bottom), height, rows, circular=False)
                marks.append(Disc((left + x, -y), 0.15, _SHADE if shared else 0.0))
        marks += [Lettering((left + across.end / 2, 0.08 - y), label("⋮"), small=True) for y in down.dots]
        west, east, south = left - 0.28, left + across.end + 0.28, -down.end - 0.28
        marks += [
            Stroke([(west, 0.28), (east, 0.28), (east, south), (west, south)], closed=True),
            Lettering(((west + east) / 2, south), label("B", number), "north", small=True),
        ]
        left, previous = east + 1.0, number
    return Picture(marks, caption)


def _is_shared(place: int, span: Span, run: int, length: int, *, circular: bool) -> bool:
    """Whether it also lies in the piece before or in the next, which overlap this one by run − 1."""
    first, last = span
    with_previous = (circular or first > 0) and place < first + run - 1
    return with_previous or ((circular or last < length - 1) and place > last - run + 1)


def _axes(
    layout: Layout, length: int, blocks: Sequence[tuple[Span, Span]], strips: Sequence[Span]
) -> tuple[_Axis, _Axis]:
    step = 0.5 if isinstance(layout, Plate) else 0.6
    across = _Axis(length, MOST_COLUMNS, [*(columns for _, columns in blocks), *strips], step)
    rows = layout.m if isinstance(layout, Plate) else 1
    return across, _Axis(rows, _MOST_ROWS, [rows for rows, _ in blocks], step, numbers_fit=True)


def _components(layout: Layout, across: _Axis, down: _Axis, failed: Sequence[tuple[Span, Span]]) -> list[Mark]:
    marks: list[Mark] = [Lettering((x, 0.25), i % layout.n + 1, "south", small=True) for i, x in across.places.items()]
    # The numbers and the names at the ends stand out, and must count when the picture is fitted to the page.
    overhang = _DIGIT * len(str(max(layout.n, *down.places)))
    marks += [Lettering((x, 0), "") for x in (-overhang, across.end + overhang)]
    if isinstance(layout, Plate):
        marks += [Lettering((-0.3, -y), i + 1, "east", small=True) for i, y in down.places.items()]
    else:
        neighbours = ((a, b) for a, b in pairwise(across.places) if b == a + 1)
        marks += [Stroke([(across.places[a], 0), (across.places[b], 0)]) for a, b in neighbours]
    for row, y in down.places.items():
        marks += [Lettering((x, -y), DOTS, small=True) for x in across.dots]
        for column, x in across.places.items():
            shaded = any(a <= row <= b and c <= column <= d for (a, b), (c, d) in failed)
            marks.append(Disc((x, -y), 0.13 if isinstance(layout, Plate) else 0.17, _SHADE if shaded else 0.0))
    return marks + [Lettering((x, 0.08 - y), label("⋮"), small=True) for y in down.dots for x in across.places.values()]


def _ring(line: Line) -> list[Mark]:
    """The shaded run passes from the last component to the first."""
    run = [(0, line.k - 2)] if 1 < line.k <= line.n else []
    axis = _Axis(line.n, MOST_COLUMNS, run, 0.6, numbers_fit=True)
    around = axis.end + 0.6
    radius = max(1.0, around / (2 * math.pi))

    def at(place: float, outside: float = 0) -> tuple[float, float]:
        angle = 2 * math.pi * place / around
        return (radius + outside) * math.sin(angle), (radius + outside) * math.cos(angle)

    marks: list[Mark] = []
    for (i, start), (j, end) in pairwise([*axis.places.items(), (line.n, around)]):
        marks.append(Stroke([at(start + (end - start) * step / 6) for step in range(7)], dashed=j > i + 1))
    for i, place in axis.places.items():
        shaded = line.k <= line.n and (i == line.n - 1 or i < line.k - 1)
        outside = 0.4 + _DIGIT / 2 * len(str(i + 1)) * abs(at(place)[0]) / radius
        marks += [Disc(at(place), 0.17, _SHADE if shaded else 0.0), Lettering(at(place, outside), i + 1, small=True)]
    return marks
