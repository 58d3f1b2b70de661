"""Draw a two-terminal network: nodes in columns from the source to the target, and a box on each link."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from symrel.derivation.figures import Disc, Lettering, Picture, Stroke
from symrel.messages import Message, say
from symrel.models.systems.blocks import Link, Network, written
from symrel.models.systems.derivation.block_diagram import TALLEST, WIDEST, Mark, box, box_width

_MOST_LINKS = 40
_ROW = 2.3
_SAMPLES = 40
_BENDS = (0.0, 0.9, -0.9, 1.7, -1.7, 2.6, -2.6, 3.5, -3.5)
_SPOTS = (20, 13, 27)  # where along a link its box may stand, among the samples


def network_diagram(network: Network, caption: Message | None = None) -> Picture | None:
    """None if it would not fit a page."""
    if len(network.links) > _MOST_LINKS:
        return None
    columns = _columns(network)
    radii = {node: max(0.3, 0.085 * len(node) + 0.14) for column in columns for node in column}
    step = max(box_width(written(link.block)) for link in network.links) + 2 * max(radii.values()) + 1.3
    places = {
        node: np.array([x * step, ((len(column) - 1) / 2 - y) * _ROW])
        for x, column in enumerate(columns)
        for y, node in enumerate(column)
    }
    if (len(columns) - 1) * step > WIDEST or max(map(len, columns)) * _ROW > TALLEST:
        return None
    lines: list[Mark] = []
    boxes: list[Mark] = []
    drawn: list[tuple[np.ndarray, np.ndarray, float]] = []
    for link in sorted(network.links, key=lambda link: np.linalg.norm(places[link.start] - places[link.end])):
        text = written(link.block)
        curve, centre = _route(link, places, radii, drawn, box_width(text))
        drawn.append((curve, centre, box_width(text)))
        lines.append(Stroke(_between_rims(curve, radii[link.start], radii[link.end]), arrow=link.directed))
        boxes += box(text, *centre)
    for node, (x, y) in places.items():
        shade = 0.15 if node in (network.source, network.target) else 0.0
        boxes += [Disc((x, y), radii[node], shade), Lettering((x, y), node, small=True)]
    return Picture([*lines, *boxes], caption, subject=say("figure.network"))


def _columns(network: Network) -> list[list[str]]:
    """By distance from the source, each node near its neighbours in the column before, and the target last."""
    near: dict[str, list[str]] = {}
    for link in network.links:
        near.setdefault(link.start, []).append(link.end)
        near.setdefault(link.end, []).append(link.start)
    left = [node for node in near if node not in (network.source, network.target)]
    columns = [[network.source]]
    while left:
        rows = {node: [k for k, other in enumerate(columns[-1]) if other in near[node]] for node in left}
        columns.append(sorted((x for x in left if rows[x]), key=lambda x: sum(rows[x]) / len(rows[x])) or left[:1])
        left = [node for node in left if node not in columns[-1]]
    return [*columns, [network.target]]


def _route(
    link: Link,
    places: dict[str, np.ndarray],
    radii: dict[str, float],
    drawn: Sequence[tuple[np.ndarray, np.ndarray, float]],
    width: float,
) -> tuple[np.ndarray, np.ndarray]:
    """The straightest curve, with the place of its box, that runs into the least."""
    start, end = places[link.start], places[link.end]
    normal = np.array([start[1] - end[1], end[0] - start[0]]) / np.linalg.norm(end - start)
    share = np.linspace(0, 1, _SAMPLES + 1)[:, None]

    def covers(centre: np.ndarray, across: float, points: np.ndarray) -> bool:
        return bool((np.abs(points - centre) < (across / 2 + 0.12, 0.42)).all(axis=-1).any())

    def clashes(candidate: tuple[np.ndarray, np.ndarray]) -> int:
        curve, centre = candidate
        others = (node for node in places if node not in (link.start, link.end))
        count = sum(3 for x in others if np.linalg.norm(curve - places[x], axis=1).min() < radii[x] + 0.2)
        count += sum(3 for x in places if (np.abs(places[x] - centre) < (width / 2 + radii[x], 0.35 + radii[x])).all())
        for other, spot, across in drawn:
            if (np.abs(spot - centre) < ((width + across) / 2 + 0.1, 0.72)).all():
                count += 3
            count += covers(spot, across, curve) + covers(centre, width, other)
        return int(count)

    curves = [start + share * (end - start) + 4 * bend * share * (1 - share) * normal for bend in _BENDS]
    return min(((curve, curve[spot]) for curve, spot in product(curves, _SPOTS)), key=clashes)


def _between_rims(curve: np.ndarray, first: float, last: float) -> list[tuple[float, float]]:
    """The part of a curve outside the circles at its ends, with no more points than it needs."""
    inside = curve[
        (np.linalg.norm(curve - curve[0], axis=1) > first) & (np.linalg.norm(curve - curve[-1], axis=1) > last + 0.05)
    ]
    start, end = (
        centre + (towards - centre) * radius / np.linalg.norm(towards - centre)
        for centre, towards, radius in ((curve[0], inside[0], first), (curve[-1], inside[-1], last))
    )
    straight = np.allclose(curve[_SAMPLES // 2], (curve[0] + curve[-1]) / 2)
    return [(float(x), float(y)) for x, y in (start, *(() if straight else inside), end)]
