"""Smaller systems in series, whose product of reliabilities bounds that of the whole.

Pieces that hold every minimal cut give a lower bound, since events that all grow with the components' states are
positively correlated. Disjoint pieces are independent and miss some cuts, so they give an upper bound.
The product over the minimal cuts is the bound of Hsieh and Chen.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias, TypeVar

from symrel.errors import InputError
from symrel.models.consecutive.layouts import Layout, Line, Plate


@dataclass(frozen=True)
class Pieces:
    """`count` copies of one layout. Along a line, they begin at `start`, and then every `stride` components."""

    layout: Layout
    count: int = 1
    start: int = 0
    stride: int = 1

    @property
    def starts(self) -> range:
        return range(self.start, self.start + self.count * self.stride, self.stride)


Covering: TypeAlias = tuple[Pieces, ...]
_Entry = TypeVar("_Entry")


def whole(layout: Layout) -> Covering:
    """The system itself. With a block one component thick, the rows or the columns are independent lines."""
    return _kept(Pieces(layout))


def overlapping(layout: Layout, window: int | None) -> Covering:
    """The minimal cuts or, with a window, strips of that length that overlap by k − 1."""
    if not has_strips(layout, window):
        return _kept(Pieces(_one_cut(layout), layout.cut_count))
    assert window is not None
    if window >= layout.n:
        return whole(layout)
    stride = window - layout.k + 1
    count, rest = divmod(layout.cut_count if isinstance(layout, Line) else layout.n - layout.k + 1, stride)
    return _kept(
        Pieces(layout.strip(window), count, 0, stride), Pieces(layout.strip(rest + layout.k - 1), 1, count * stride)
    )


def disjoint(layout: Layout, window: int | None) -> Covering:
    """As many minimal cuts as fit side by side or, with a window, strips of that length that do not overlap."""
    if not has_strips(layout, window):
        across = layout.m // layout.h if isinstance(layout, Plate) else 1
        return _kept(Pieces(_one_cut(layout), across * (layout.n // layout.k), 0, layout.k))
    assert window is not None
    if window >= layout.n:
        return whole(layout)
    count, rest = divmod(layout.n, window)
    return _kept(Pieces(layout.strip(window), count, 0, window), Pieces(layout.strip(rest), 1, count * window))


def has_strips(layout: Layout, window: int | None) -> bool:
    """Whether the window is a length. No window, or the window 1, stands for the minimal cuts."""
    if window is None:
        return False
    if isinstance(window, bool) or not isinstance(window, int) or (window != 1 and window < layout.k):
        raise InputError(
            f"window: {window!r} cannot hold a run of k = {layout.k}. "
            f"Give a whole number from {layout.k} on, or 1 for the product over the minimal cuts."
        )
    return window != 1


def members(covering: Covering, entries: Sequence[_Entry]) -> Iterator[tuple[Layout, Sequence[_Entry], int]]:
    """Each distinct piece, with the entries of its components and its count. One entry may stand for all."""
    for pieces in covering:
        if len(entries) == 1:
            yield pieces.layout, entries, pieces.count
            continue
        for start in pieces.starts:
            yield pieces.layout, [entries[(start + i) % len(entries)] for i in range(pieces.layout.n)], 1


def _one_cut(layout: Layout) -> Line:
    return Line(layout.cut_size, layout.cut_size)


def _kept(*candidates: Pieces) -> Covering:
    """Without the pieces that cannot fail."""
    return tuple(found for pieces in candidates if pieces.count and pieces.layout.cut_count for found in _split(pieces))


def _split(pieces: Pieces) -> Iterator[Pieces]:
    plate = pieces.layout
    if isinstance(plate, Plate) and plate.h == 1:
        yield Pieces(Line(plate.k, plate.n), pieces.count * plate.m)
    elif isinstance(plate, Plate) and plate.k == 1:
        yield Pieces(Line(plate.h, plate.m), pieces.count * plate.n)
    else:
        yield pieces
