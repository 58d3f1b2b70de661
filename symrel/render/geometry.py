"""The size of a picture and the frame of a curve, in centimetres, for any format to draw."""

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
    """The ticks of both axes, and the last time."""

    across: list[Decimal]
    up: list[Decimal]
    end: float

    @classmethod
    def around(cls, curve: Curve) -> "Frame":
        values, end = [y for _, line in curve.lines for y in line], curve.times[-1]
        return cls([tick for tick in ticks(0, end) if tick <= end * 1.0001], ticks(min(values), max(values)), end)

    def place(self, x: float, y: float) -> tuple[float, float]:
        return x / self.end * WIDTH, (y - float(self.up[0])) / float(self.up[-1] - self.up[0]) * HEIGHT


def axis_title(symbol: sympy.Expr, time_power: int, power: int, words: TexWords) -> str:
    """t (10³ h)"""
    factor = f"10^{{{power}}}" if power else ""
    unit = (factor + words.printer.unit(words.time_unit, time_power)).removeprefix(r"\,")
    return words(symbol) + (f" ({words.inline(unit)})" if unit else "")
