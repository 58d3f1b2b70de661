"""Plots and tables as data. A title or a heading holds whatever a gap of a message can."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from symrel.algebra.digits import Number
from symrel.core.ranges import Varied
from symrel.messages import Message


@dataclass(frozen=True)
class Scale:
    """One axis of a plot."""

    title: Any
    time_power: int = 0
    log: bool = False
    whole: bool = False


@dataclass(frozen=True)
class ChartLine:
    """A height is NaN where there is nothing to draw."""

    title: Any
    places: Sequence[float]
    heights: Sequence[float]
    family: int = 0  # lines of one family share a colour
    style: int = 0


@dataclass(frozen=True)
class Chart:
    """Lines against `across` or, if there are `bars`, one bar of each line beside each of those names."""

    title: str
    caption: Sequence[Message]
    across: Scale
    up: Scale
    lines: Sequence[ChartLine]
    marked: bool = False
    bars: Sequence[str] = ()


@dataclass(frozen=True)
class Column:
    name: str  # for programs: reliability, or birnbaum[A]
    title: Any
    time_power: int = 0
    probability: bool = False
    meaning: Message | None = None


@dataclass(frozen=True)
class ValueTable:
    """One row for each combination of the varied values, the last of them changing fastest."""

    title: str
    caption: Sequence[Message]
    varied: Sequence[tuple[Varied, Column]]
    columns: Sequence[Column]
    rows: Sequence[Sequence[Number | None]]
    checks: Sequence[Message]
