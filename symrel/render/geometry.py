"""The size of a picture and the frame of a curve, in centimetres, for any format to draw."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
import sympy

from symrel.derivation.figures import Curve, Disc, Picture, Stroke
from symrel.render.axes import ticks
from symrel.render.diagram import PAGE
from symrel.render.latex.prose import TexWords

WIDTH, HEIGHT = 10.0, 4.2


def picture_scale(picture: Picture) -> float:
    points = [
        point
        for mark in picture.marks
        for point in (mark.points if isinstance(mark, Stroke) else [mark.centre if isinstance(mark, Disc) else mark.at])
    ]
    return float(min(1, *(PAGE / (np.ptp(np.array(points), axis=0) + 1))))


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
    unit = f"10^{{{power}}}" * bool(power) + words.printer.unit(words.time_unit, time_power)
    unit = unit.removeprefix(r"\,")
    return words(symbol) + (f" ({words.inline(unit)})" if unit else "")
