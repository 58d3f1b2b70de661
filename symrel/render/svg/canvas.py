"""An SVG drawing in centimetres with y upwards, cropped to what is drawn."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from symrel.render.svg.lettering import runs_of, spans, width_of

Point = Any  # a pair of numbers

# Text of 11 pt is 16 pixels high.
_PIXELS_PER_CM, _TEXT = 41.4, 16.0
_MARGIN, _TEXT_GAP = 5.0, 3.0
_HEAD = 8.0
_FONTS = "'STIX Two Text', 'Times New Roman', 'Liberation Serif', Times, 'Latin Modern Roman', serif"


def grey(shade: float | None) -> str:
    return "none" if shade is None else "#" + f"{round(255 * (1 - shade)):02x}" * 3


def _pair(pixel: Point) -> str:
    return f"{round(pixel[0], 1) + 0:g},{round(pixel[1], 1) + 0:g}"


class Canvas:
    """The elements of an SVG drawing, and the room that they take."""

    def __init__(self, scale: float = 1.0) -> None:
        self._scale = scale
        self._elements: list[str] = []
        self._corners: list[Point] = []

    def _pixel(self, point: Point) -> np.ndarray:
        return np.asarray(np.array([point[0], -point[1]]) * _PIXELS_PER_CM * self._scale)

    def _path(self, path: str, shade: float | None = None, ink: float = 1, thick: bool = False, dash: str = "") -> None:
        style = f' stroke-width="{1.4 if thick else 0.8}"'
        if dash:
            style += f' stroke-dasharray="{dash}"'
        self._elements.append(f'<path d="{path}" fill="{grey(shade)}" stroke="{grey(ink)}"{style}/>')

    def line(self, points: Sequence[Point], *, closed: bool = False, arrow: bool = False, **style: Any) -> None:
        pixels = [self._pixel(point) for point in points]
        self._corners += pixels
        self._path("M" + " ".join(map(_pair, pixels)) + ("Z" if closed else ""), **style)
        if arrow:
            self._head(pixels[-2], pixels[-1])

    def bent_arrow(self, start: Point, control: Point, end: Point) -> None:
        first, middle, last = map(self._pixel, (start, control, end))
        self._corners += [(1 - k) ** 2 * first + 2 * k * (1 - k) * middle + k**2 * last for k in np.linspace(0, 1, 9)]
        self._path(f"M{_pair(first)}Q{_pair(middle)} {_pair(last)}")
        self._head(middle, last)

    def _head(self, source: np.ndarray, tip: np.ndarray) -> None:
        """A shape of its own: a marker would need an id, which two figures on one page could share."""
        back = (source - tip) / (math.dist(source, tip) or 1) * _HEAD * max(self._scale, 0.6)
        side = np.array([-back[1], back[0]]) * 0.36
        corners = (tip, tip + back + side, tip + 0.7 * back, tip + back - side)
        self._elements.append(f'<polygon points="{" ".join(map(_pair, corners))}"/>')

    def ellipse(self, centre: Point, radii: Point, shade: float | None) -> None:
        middle, half = self._pixel(centre), abs(self._pixel(radii))
        self._corners += [middle - half, middle + half]
        place = f'cx="{middle[0]:.1f}" cy="{middle[1]:.1f}" rx="{half[0]:.1f}" ry="{half[1]:.1f}"'
        self._elements.append(f'<ellipse {place} fill="{grey(shade)}" stroke="#000" stroke-width="0.8"/>')

    def text(self, at: Point, html: str, anchor: str = "center", size: float = 1.0) -> None:
        """`anchor` is the side of the text that touches `at`."""
        runs, height = runs_of(html), _TEXT * size * self._scale
        half = np.array([width_of(runs), 1.0]) * height / 2
        away = np.array({"west": (1, 0), "east": (-1, 0), "north": (0, 1), "south": (0, -1)}.get(anchor, (0, 0)))
        middle = self._pixel(at) + away * (half + _TEXT_GAP * self._scale)
        self._corners += [middle - half * (1, 1.3), middle + half * (1, 1.3)]
        x, y = middle[0] - away[0] * half[0], middle[1] + 0.32 * height
        align = {"west": "start", "east": "end"}.get(anchor, "middle")
        self._elements.append(
            f'<text x="{x:.1f}" y="{y:.1f}" font-size="{height:.1f}" text-anchor="{align}">{spans(runs, height)}</text>'
        )

    def svg(self, name: str) -> str:
        """On white, so that it can be read on a dark page. `name` is already escaped."""
        (left, top), size = np.min(self._corners, axis=0) - _MARGIN, np.ptp(self._corners, axis=0) + 2 * _MARGIN
        extent = f'width="{size[0]:.0f}" height="{size[1]:.0f}"'
        box = f"{left:.0f} {top:.0f} {size[0]:.0f} {size[1]:.0f}"
        return "\n".join(
            [
                f'<svg xmlns="http://www.w3.org/2000/svg" {extent} viewBox="{box}" role="img" font-family="{_FONTS}">',
                f"<title>{name}</title>",
                f'<rect x="{left:.0f}" y="{top:.0f}" {extent} fill="#fff"/>',
                *self._elements,
                "</svg>",
            ]
        )
