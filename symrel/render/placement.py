"""Ways to place the states of a diagram, in columns and rows of unit size."""

import math
from collections.abc import Iterator, Sequence

from symrel.results.steps import StateDiagram

Places = Sequence[tuple[float, float]]

_LONGEST_ROW = 6


def placements(diagram: StateDiagram) -> Iterator[Places]:
    """The candidates, the most natural first."""
    count = len(diagram.nodes)
    if cells := [node.cell for node in diagram.nodes if node.cell]:
        yield [(column, -row) for row, column in cells]
    layers = _layers(diagram)
    if len(layers) <= _LONGEST_ROW + 1 or len(layers) < count:
        across = {i: (k, (len(layer) - 1) / 2 - row) for k, layer in enumerate(layers) for row, i in enumerate(layer)}
        yield [across[i] for i in range(count)]
        yield [(-across[i][1], -across[i][0]) for i in range(count)]
    order = [i for layer in layers for i in layer]
    width = math.ceil(count / math.ceil(count / (_LONGEST_ROW if count <= 30 else 12)))
    for sequence in (order, list(range(count)))[: 1 + (order != sorted(order))]:
        rank = [sequence.index(i) for i in range(count)]
        yield [(k % width if k // width % 2 == 0 else width - 1 - k % width, -(k // width)) for k in rank]
        if count > 2:
            radius = 0.5 / math.sin(math.pi / count)
            angles = [math.pi * (1 - (2 * k + (count == 4) / 2) / count) for k in rank]
            yield [(radius * math.cos(angle), radius * math.sin(angle) * 1.2) for angle in angles]


def _layers(diagram: StateDiagram) -> list[list[int]]:
    """States by their distance from the start. Within a layer, each lies near its neighbours in the one before."""
    following: list[set[int]] = [set() for _ in diagram.nodes]
    for i, j, _ in diagram.edges:
        following[i].add(j)
    left = set(range(len(diagram.nodes)))
    layers: list[list[int]] = []
    layer = [next(i for i, node in enumerate(diagram.nodes) if node.start)]
    while layer:
        layers.append(layer)
        left.difference_update(layer)
        rows = {j: [row for row, i in enumerate(layer) if j in following[i]] for j in sorted(left)}
        layer = sorted((j for j in rows if rows[j]), key=lambda j: sum(rows[j]) / len(rows[j])) or sorted(left)[:1]
    return layers
