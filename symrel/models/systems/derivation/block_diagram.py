"""Draw a reliability block diagram."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from symrel.algebra.shapes import label
from symrel.derivation.figures import Disc, Lettering, Picture, Stroke
from symrel.messages import Message, say
from symrel.models.systems.blocks import Block, Group, depth

Mark = Stroke | Disc | Lettering

LETTER = 0.2
_BOX_HEIGHT, _NARROWEST_BOX, _LEAD, _ROW_GAP = 0.62, 0.95, 0.45, 0.24
_MOST_DRAWN_COPIES = 5
_DEEPEST = 100
# Larger figures would be shrunk until they cannot be read.
WIDEST, TALLEST = 27.0, 24.0


@dataclass(frozen=True)
class _Figure:
    """A part of a block diagram. Its line enters at the origin and leaves at (width, 0), half way up."""

    width: float
    height: float
    marks: Sequence[Mark]
    wired: bool = True  # False for the dots that stand for copies left out

    def at(self, x: float, y: float) -> list[Mark]:
        return [_moved(mark, x, y) for mark in self.marks]


def _moved(mark: Mark, x: float, y: float) -> Mark:
    if isinstance(mark, Stroke):
        return replace(mark, points=[(a + x, b + y) for a, b in mark.points])
    if isinstance(mark, Disc):
        return replace(mark, centre=(mark.centre[0] + x, mark.centre[1] + y))
    return replace(mark, at=(mark.at[0] + x, mark.at[1] + y))


def box_width(text: str) -> float:
    return max(_NARROWEST_BOX, sum(LETTER * (1.4 if c.isupper() else 0.95) for c in text) + 0.35)


def box(text: str, x: float, y: float) -> list[Mark]:
    """A component's box, centred on a point."""
    across, up = box_width(text) / 2, _BOX_HEIGHT / 2
    corners = [(x - across, y - up), (x + across, y - up), (x + across, y + up), (x - across, y + up)]
    return [Stroke(corners, closed=True, shade=0.04), Lettering((x, y), text)]


def block_diagram(block: Block, copies: Mapping[str, Sequence[str]], caption: Message | None = None) -> Picture | None:
    """None if it would not fit a page. A name that is not in `copies` is one unit."""
    if depth(block) > _DEEPEST:
        return None
    figure = _in_series([_figure(block, copies)])
    if figure.width > WIDEST or figure.height > TALLEST:
        return None
    ends = [(-_LEAD, 0.0), (figure.width + _LEAD, 0.0)]
    leads = [Stroke([ends[0], (0, 0)]), Stroke([(figure.width, 0), ends[1]])]
    return Picture(
        [*leads, *figure.marks, *(Disc(end, 0.06, 1.0) for end in ends)], caption, subject=say("figure.blocks")
    )


def _unit(name: str) -> _Figure:
    return _Figure(box_width(name), _BOX_HEIGHT, box(name, box_width(name) / 2, 0))


def _figure(block: Block, copies: Mapping[str, Sequence[str]]) -> _Figure:
    if isinstance(block, str):
        return _unit(block)
    assert isinstance(block, Group)
    parts, count = [], 0
    for part in block.parts:
        names = copies.get(part, [part]) if isinstance(part, str) else ()
        count += len(names) or 1
        if len(names) > _MOST_DRAWN_COPIES:
            dots = _Figure(0.7, 0.55, [Lettering((0.35, 0.0), label("⋯" if block.kind == "series" else "⋮"))], False)
            parts += [_unit(names[0]), _unit(names[1]), dots, _unit(names[-1])]
        else:
            parts += [*map(_unit, names)] or [_figure(part, copies)]
    least = None
    if block.k is not None:
        least = int(block.k) if block.kind == "kofn" else count - int(block.k) + 1
    if block.kind == "series" or count in (1, least):
        return _in_series(parts)
    return _stacked(parts, "" if least in (None, 1) else f"{least}/{count}", in_turn=block.kind == "standby")


def _in_series(parts: Sequence[_Figure]) -> _Figure:
    marks, x = parts[0].at(0, 0), parts[0].width
    for part in parts[1:]:
        marks += [Stroke([(x, 0), (x + _LEAD, 0)]), *part.at(x + _LEAD, 0)]
        x += _LEAD + part.width
    return _Figure(x, max(part.height for part in parts), marks)


def _stacked(parts: Sequence[_Figure], vote: str, *, in_turn: bool) -> _Figure:
    """Parts one above another. They start from a switch if they work in turn, and meet in a circle if they vote."""
    inner = max(part.width for part in parts)
    height = sum(part.height for part in parts) + _ROW_GAP * (len(parts) - 1)
    left = 0.8 if in_turn else 0.0
    right = left + inner + 2 * _LEAD
    marks: list[Mark] = []
    top, rows = height / 2, []
    for part in parts:
        y, start = top - part.height / 2, left + _LEAD + (inner - part.width) / 2
        marks += part.at(start, y)
        if part.wired:
            marks += [Stroke([(left, y), (start, y)]), Stroke([(start + part.width, y), (right, y)])]
            rows.append(y)
        top -= part.height + _ROW_GAP
    if in_turn:
        marks += [Stroke([(0, 0), (left, y)], dashed=y != rows[0], thick=y == rows[0]) for y in rows]
        marks += [Disc((0, 0), 0.06, 1.0), *(Disc((left, y), 0.06) for y in rows)]
    else:
        marks.append(Stroke([(0, rows[0]), (0, rows[-1])]))
    if not vote:
        return _Figure(right, height, [*marks, Stroke([(right, rows[0]), (right, rows[-1])])])
    radius = 0.14 + 0.085 * len(vote)
    centre = (right + 0.5 + height / 8 + radius, 0.0)
    marks += [*(Stroke([(right, y), centre]) for y in rows), Disc(centre, radius), Lettering(centre, vote, small=True)]
    return _Figure(centre[0] + radius, height, marks)
