"""Figures as data. A picture is a list of marks, which every format can draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import sympy

from symrel.algebra.floats import Floats
from symrel.algebra.shapes import Label
from symrel.messages import Message


@dataclass(frozen=True)
class Node:
    """A state of a diagram."""

    name: str
    shaded: bool
    start: bool
    cell: tuple[int, int] | None = None  # its place, where the names of the states form a grid


@dataclass(frozen=True)
class StateDiagram:
    """States and transitions that have no places yet. `render.diagram` lays them out as a picture."""

    nodes: Sequence[Node]
    edges: Sequence[tuple[int, int, sympy.Expr]]
    caption: Message | None = None


@dataclass(frozen=True)
class Curve:
    """Lines against time. The numbers on each axis are in units of 10 to its power."""

    symbol: Label
    time_power: int
    times: Sequence[float]
    lines: Sequence[tuple[Label, Sequence[float]]]
    powers: tuple[int, int]
    caption: Message
    log: bool = False  # whether the time axis is logarithmic


@dataclass(frozen=True)
class Stroke:
    """A line through points, in centimetres with y upwards. A closed one may be filled with a shade from 0 to 1."""

    points: Sequence[tuple[float, float]]
    closed: bool = False
    shade: float | None = None
    arrow: bool = False
    dashed: bool = False
    thick: bool = False


@dataclass(frozen=True)
class Disc:
    """A circle, filled with a shade from 0 to 1."""

    centre: tuple[float, float]
    radius: float
    shade: float = 0.0


@dataclass(frozen=True)
class Lettering:
    """Text, or whatever else a gap of a message can hold. A letter is about 0.19 cm wide, or 0.15 cm if small."""

    at: tuple[float, float]
    content: Any
    anchor: Literal["center", "north", "south", "east", "west"] = "center"
    small: bool = False


class _WithArrays:
    """A mark whose places are arrays, which == would compare entry by entry."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(map(np.array_equal, vars(self).values(), vars(other).values()))


@dataclass(frozen=True, eq=False)
class Oval(_WithArrays):
    """An ellipse with a name in it."""

    centre: Floats
    radii: Floats
    name: str
    shade: float | None = None


@dataclass(frozen=True, eq=False)
class Arrow(_WithArrays):
    """An arrow along a quadratic Bézier curve."""

    start: Floats
    control: Floats
    end: Floats

    def at(self, along: float | Floats) -> Floats:
        point: Floats = (1 - along) ** 2 * self.start + 2 * along * (1 - along) * self.control + along**2 * self.end
        return point


@dataclass(frozen=True, eq=False)
class FormulaBox(_WithArrays):
    """A formula on one line, in a box that is not drawn."""

    centre: Floats
    half: Floats  # of its width and its height
    formula: sympy.Expr


Mark: TypeAlias = Stroke | Disc | Lettering | Oval | Arrow | FormulaBox


@dataclass(frozen=True)
class Picture:
    """Marks, which are drawn in order."""

    marks: Sequence[Mark]
    caption: Message | None = None
    scale: float | None = None  # if it is not given, the picture is shrunk as far as the page demands
    subject: Message | None = None  # what kind of drawing it is
