"""The size of a picture and the frame of a curve, in centimetres, for any format to draw."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import sympy

from symrel.algebra.floats import Floats
from symrel.derivation.figures import Arrow, Curve, Disc, FormulaBox, Lettering, Mark, Oval, Picture, Stroke
from symrel.render.axes import ticks
from symrel.render.diagram import PAGE
from symrel.render.latex.prose import TexWords

WIDTH, HEIGHT = 10.0, 4.2
_MOST_DECADES = 8  # that each get a tick


def outline(mark: Mark) -> Floats:
    """Points that span the mark, one in each row. Lettering counts as its anchor alone."""
    match mark:
        case Stroke():
            return np.array(mark.points)
        case Lettering():
            return np.array([mark.at])
        case Disc():
            return np.array([np.subtract(mark.centre, mark.radius), np.add(mark.centre, mark.radius)])
        case Oval():
            return np.array([mark.centre - mark.radii, mark.centre + mark.radii])
        case FormulaBox():
            return np.array([mark.centre - mark.half, mark.centre + mark.half])
        case Arrow():
            return mark.at(np.linspace(0, 1, 5)[:, None])


def picture_scale(picture: Picture) -> float:
    if picture.scale is not None:
        return picture.scale
    # The margin of 1 cm holds the discs and the letters.
    points = np.vstack([[mark.centre] if isinstance(mark, Disc) else outline(mark) for mark in picture.marks])
    return float(min(1, *(PAGE / (np.ptp(points, axis=0) + 1))))


@dataclass(frozen=True)
class Frame:
    """The ticks of both axes, and the last time. A logarithmic time axis starts at its first tick."""

    across: list[Decimal]
    up: list[Decimal]
    end: float
    log: bool = False

    @classmethod
    def around(cls, curve: Curve) -> "Frame":
        values, end = [y for _, line in curve.lines for y in line], curve.times[-1]
        if curve.log:
            first, last = round(math.log10(curve.times[0])), math.floor(math.log10(end) + 1e-9)
            powers = range(first, last + 1, 1 + (last - first) // _MOST_DECADES)
            return cls([Decimal(10) ** power for power in powers], ticks(min(values), max(values)), end, log=True)
        return cls([tick for tick in ticks(0, end) if tick <= end * 1.0001], ticks(min(values), max(values)), end)

    def place(self, x: float, y: float) -> tuple[float, float]:
        along = x / self.end
        if self.log:
            start = float(self.across[0])
            along = math.log(max(x, start) / start) / math.log(self.end / start)
        return along * WIDTH, (y - float(self.up[0])) / float(self.up[-1] - self.up[0]) * HEIGHT


def axis_title(symbol: sympy.Expr, time_power: int, power: int, words: TexWords) -> str:
    """t (10³ h)"""
    factor = f"10^{{{power}}}" if power else ""
    unit = (factor + words.printer.unit(words.time_unit, time_power)).removeprefix(r"\,")
    return words(symbol) + (f" ({words.inline(unit)})" if unit else "")
