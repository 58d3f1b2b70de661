"""Figures as data, for any format to draw."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import sympy

from symrel.algebra.shapes import Label
from symrel.messages import Message


@dataclass(frozen=True)
class Node:
    name: str
    shaded: bool
    start: bool
    cell: tuple[int, int] | None = None  # its place, where the names of the states form a grid


@dataclass(frozen=True)
class StateDiagram:
    nodes: Sequence[Node]
    edges: Sequence[tuple[int, int, sympy.Expr]]


@dataclass(frozen=True)
class Curve:
    """Lines against time. The numbers on each axis are in units of 10 to its power."""

    symbol: Label
    time_power: int
    times: Sequence[float]
    lines: Sequence[tuple[Label, Sequence[float]]]
    powers: tuple[int, int]
    caption: Message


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
    centre: tuple[float, float]
    radius: float
    shade: float = 0.0


@dataclass(frozen=True)
class Lettering:
    """Whatever a gap of a message can hold. A letter is about 0.19 cm wide, or 0.15 cm if small."""

    at: tuple[float, float]
    content: Any
    anchor: Literal["center", "north", "south", "east", "west"] = "center"
    small: bool = False


@dataclass(frozen=True)
class Picture:
    """Any other figure, drawn in order. It is shrunk if it is larger than the page."""

    marks: Sequence[Stroke | Disc | Lettering]
    caption: Message | None = None
