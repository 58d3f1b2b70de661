"""Lay out a state diagram, in centimetres, as a picture.

Several placements are tried at several spacings. The one with no collision and the fewest crossings wins.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product

import numpy as np
import sympy

from symrel.algebra.floats import Floats
from symrel.algebra.tex_maths import flat_tex
from symrel.derivation.figures import Arrow, FormulaBox, Oval, Picture, StateDiagram
from symrel.render.placement import Places, in_one_row, placements
from symrel.render.widths import tex_width

PAGE = np.array([15.8, 17.0])
_POINTS_PER_CM = 28.45
_LABEL_HEIGHT = 0.42
_SMALLEST_SCALE = 0.62
_SMALLEST_ROW_SCALE = 0.78
_CLOSEST_LABELS = (0.3, 0.35)  # nearer than this, two labels read as one
_COST_OF_A_NATURAL_LAYOUT = 1  # the first placement is kept despite a few blemishes
_MOST_LABELLED_EDGES = 70
_WIDEST_LABEL = 4.5
_DOWN_SHADE = 0.15
_ALONG = np.linspace(0, 1, 41)[:, None]


@dataclass
class Layout:
    """One way to lay out a diagram, with the counts of its faults."""

    centres: Floats
    radii: Floats  # of the ellipse around every state
    arrows: list[Arrow] = field(default_factory=list)  # the edges in their order, then the arrows into the start
    labels: list[FormulaBox] = field(default_factory=list)
    collisions: int = 0
    crossings: int = 0
    blemishes: int = 0  # detours, and labels off their best place or close together
    scale: float = 1.0

    def depth(self, points: Floats, margin: float) -> Floats:
        """For each point and each state, a number below 1 if the point is within `margin` of the state."""
        offsets = (points[:, None] - self.centres[None]) / (self.radii + margin)
        return np.asarray((offsets**2).sum(axis=2))

    @property
    def cost(self) -> float:
        return 2 * self.crossings + self.blemishes / 3 + 25 * (1 - self.scale)

    @property
    def is_clear(self) -> bool:
        return not self.collisions and self.scale >= _SMALLEST_SCALE


def as_picture(figure: StateDiagram | Picture) -> Picture:
    if isinstance(figure, Picture):
        return figure
    layout = lay_out(figure)
    states = [
        Oval(centre, layout.radii, node.name, _DOWN_SHADE if node.shaded else None)
        for node, centre in zip(figure.nodes, layout.centres, strict=True)
    ]
    return Picture([*states, *layout.arrows, *layout.labels], figure.caption, scale=layout.scale)


def lay_out(diagram: StateDiagram) -> Layout:
    """With the rates on the arrows if they can all be placed clearly, and else without."""
    widths = [tex_width(flat_tex(rate)) * 0.92 / _POINTS_PER_CM for _, _, rate in diagram.edges]
    longest = max(len(node.name) for node in diagram.nodes)
    radii = np.array([max(0.45, 0.085 * longest + 0.27), 0.45])
    candidates = list(placements(diagram))
    if len(widths) <= _MOST_LABELLED_EDGES and max(widths, default=0) <= _WIDEST_LABEL:
        gap = np.array([2 * radii[0] + max(1.8, max(widths, default=0) + 0.5), 2.3])
        if row := in_one_row(diagram):
            tightest = 2 * radii[0] + max(0.9, max(widths, default=0) + 0.1)
            across = np.clip((PAGE[0] - 2 * radii[0] - 0.6) / max(len(row) - 1, 1), tightest, gap[0])
            layout = _layout(diagram, row, radii, np.array([across, gap[1]]), widths)
            if layout.is_clear and layout.scale >= _SMALLEST_ROW_SCALE:
                return layout
        clear = []
        for stretch, (rank, places) in product((1, 1.25, 1.6), enumerate(candidates)):
            layout = _layout(diagram, places, radii, gap * stretch, widths)
            if layout.is_clear and layout.cost <= (0 if rank else _COST_OF_A_NATURAL_LAYOUT):
                return layout
            if layout.is_clear:
                clear.append((layout.cost + stretch + min(rank, 3) / 4, layout))
        if clear:
            return min(clear, key=lambda entry: entry[0])[1]
    gap = 2 * radii + (0.7 if len(diagram.nodes) > 20 else 1.6)
    if len(diagram.nodes) > 30:
        candidates = candidates[:3]
    layouts = [_layout(diagram, places, radii, gap, None) for places in candidates]
    return min(layouts, key=lambda layout: layout.collisions + layout.crossings / 10 + 3 / layout.scale)


def _layout(
    diagram: StateDiagram, places: Places, radii: Floats, gap: Floats, widths: Sequence[float] | None
) -> Layout:
    layout = Layout(np.array(places, float) * gap, radii)
    pairs = {(i, j) for i, j, _ in diagram.edges}
    bend = 0.3 if widths else 0.14
    for i, j, _ in diagram.edges:
        layout.arrows.append(_route(layout, i, j, bend if (j, i) in pairs else 0))
    layout.crossings = _crossings(layout.arrows)
    for i, node in enumerate(diagram.nodes):
        if node.start:
            layout.arrows.append(_entry(layout, i))
    traces = np.array([arrow.at(_ALONG) for arrow in layout.arrows])
    for k, width in enumerate(widths or ()):
        if layout.collisions:  # it will not be used with labels
            break
        _label(layout, traces, k, np.array([width, _LABEL_HEIGHT]) / 2, diagram.edges[k][2])
    corners = [box.centre + side * box.half for box in layout.labels for side in (-1, 1)]
    extent = np.ptp(np.vstack([layout.centres - radii, layout.centres + radii, *traces, *corners]), axis=0)
    layout.scale = float(min(1, *(PAGE / extent)))
    return layout


def _normal(direction: Floats) -> Floats:
    """The unit vector to the left of `direction`."""
    return np.asarray(np.array([-direction[1], direction[0]]) / np.hypot(*direction))


def _rim(layout: Layout, i: int, towards: Floats) -> Floats:
    direction = towards - layout.centres[i]
    return np.asarray(layout.centres[i] + direction / np.hypot(*(direction / layout.radii)))


def _route(layout: Layout, i: int, j: int, least_bend: float) -> Arrow:
    """The straightest arrow that clears the other states. One with a return bends to its left."""
    a, b = layout.centres[i], layout.centres[j]
    length = np.hypot(*(b - a))
    bends = [
        least_bend,
        *(side * share * length for share in (0.17, 0.24, 0.32) for side in ((1,) if least_bend else (1, -1))),
    ]
    arrows = []
    for bend in bends:
        control = (a + b) / 2 + 2 * bend * _normal(b - a)
        arrows.append(Arrow(_rim(layout, i, control), control, _rim(layout, j, control)))
        if np.delete(layout.depth(arrows[-1].at(_ALONG), 0.2), [i, j], axis=1).min(initial=1) >= 1:
            layout.blemishes += len(arrows) > 1
            return arrows[-1]
    layout.collisions += 1
    return arrows[0]


def _entry(layout: Layout, i: int) -> Arrow:
    """A short arrow into a starting state, from the side with the most room."""
    others = np.vstack(
        [np.delete(layout.centres, i, axis=0), *(arrow.at(_ALONG) for arrow in layout.arrows), [[1e6, 0]]]
    )
    arrows = []
    for angle in np.radians([180, 90, 270, 135, 225, 0, 45, 315]):
        direction = np.array([np.cos(angle), np.sin(angle)])
        end = _rim(layout, i, layout.centres[i] + direction)
        arrows.append(Arrow(end + 0.6 * direction, end + 0.3 * direction, end))
    return max(arrows, key=lambda arrow: min(0.55, np.hypot(*(others - arrow.start).T).min()))


def _crossings(arrows: Sequence[Arrow]) -> int:
    if not arrows:
        return 0
    stride = 5 if len(arrows) < 100 else 40
    points = np.array([arrow.at(_ALONG[::stride]) for arrow in arrows])
    starts, steps = points[:, :-1].reshape(-1, 2), np.diff(points, axis=1).reshape(-1, 2)

    def side(offsets: Floats) -> Floats:
        return np.asarray(steps[:, None, 0] * offsets[..., 1] - steps[:, None, 1] * offsets[..., 0])

    straddles = side(starts[None] - starts[:, None]) * side((starts + steps)[None] - starts[:, None]) < -1e-9
    return int((straddles & straddles.T).sum()) // 2


def _label(layout: Layout, traces: Floats, k: int, half: Floats, rate: sympy.Expr) -> None:
    """Beside its arrow, near the middle, where it touches nothing and is nearer to that arrow than to any other."""
    arrow, options = layout.arrows[k], []
    chord = arrow.end - arrow.start
    outside = -1 if (arrow.control - arrow.start) @ _normal(chord) < -1e-6 else 1
    if abs((arrow.control - arrow.start) @ _normal(chord)) < 1e-6:  # a straight arrow: away from the middle
        outside = -1 if (arrow.control - layout.centres.mean(axis=0) + [0, 1e-3]) @ _normal(chord) < 0 else 1
    for along, side in product((0.5, 0.4, 0.6, 0.3, 0.7, 0.2, 0.8), (outside, -outside)):
        normal = side * _normal(arrow.at(along + 0.01) - arrow.at(along))
        centre = arrow.at(along) + normal * (np.abs(normal) @ half + 0.06)
        gaps = np.hypot(*np.maximum(np.abs(traces - centre) - half, 0).T).min(axis=0)
        nearest = np.clip(layout.centres, centre - half, centre + half)
        hits = int((np.delete(gaps, k) < min(gaps[k], 0.2) + 0.06).sum()) + int((layout.depth(nearest, 0.03) < 1).sum())
        hits += int(gaps[k] < 0.02)  # a wide label inside a bend can touch its own arrow
        hits += sum(bool((np.abs(centre - x.centre) < half + x.half + (0.2, 0.05)).all()) for x in layout.labels)
        stacked = sum(bool((np.abs(centre - x.centre) < half + x.half + _CLOSEST_LABELS).all()) for x in layout.labels)
        options.append((hits, stacked, centre))
        if not hits and not stacked:
            break
    hits, stacked, centre = min(options, key=lambda option: option[:2])
    layout.collisions += hits
    layout.blemishes += (len(options) > 1) + 6 * stacked
    layout.labels.append(FormulaBox(centre, half, rate))
