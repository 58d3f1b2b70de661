"""Ways to place the states of a diagram, in columns and rows of unit size."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

from symrel.derivation.figures import StateDiagram

Places = Sequence[tuple[float, float]]

_LONGEST_ROW = 6
_MOST_PERMUTED = 5


def placements(diagram: StateDiagram) -> Iterator[Places]:
    """The candidates, the most natural first."""
    count = len(diagram.nodes)
    if cells := [node.cell for node in diagram.nodes if node.cell]:
        yield [(column, -row) for row, column in cells]
    layers = _layers(diagram)
    if len(layers) <= _LONGEST_ROW + 1 or len(layers) < count:
        yield _side_by_side(layers)
        yield [(-y, -x) for x, y in _side_by_side(layers)]
    if (late := _with_failures_last(diagram, layers)) != layers:
        yield _side_by_side(late)
    order = [i for layer in layers for i in layer]
    width = math.ceil(count / math.ceil(count / (_LONGEST_ROW if count <= 30 else 12)))
    for sequence in [order] if order == sorted(order) else [order, sorted(order)]:
        rank = [sequence.index(i) for i in range(count)]
        yield [(k % width if k // width % 2 == 0 else width - 1 - k % width, -(k // width)) for k in rank]
        if count > 2:
            yield _on_a_circle(sequence)
    if 3 < count <= _MOST_PERMUTED:
        yield from (_on_a_circle([order[0], *rest]) for rest in permutations(order[1:]) if rest[0] < rest[-1])


def _side_by_side(layers: Sequence[Sequence[int]]) -> Places:
    places = {i: (k, (len(layer) - 1) / 2 - row) for k, layer in enumerate(layers) for row, i in enumerate(layer)}
    return [places[i] for i in sorted(places)]


def _on_a_circle(sequence: Sequence[int]) -> Places:
    count = len(sequence)
    radius = 0.5 / math.sin(math.pi / count)
    turn = 0.5 if count == 4 else 0
    angles = [math.pi * (1 - (2 * sequence.index(i) + turn) / count) for i in range(count)]
    return [(radius * math.cos(angle), radius * math.sin(angle) * 1.2) for angle in angles]


def _with_failures_last(diagram: StateDiagram, layers: list[list[int]]) -> list[list[int]]:
    """A down state that is one step from the start, by a common cause, still belongs at the far end."""
    kept = [[i for i in layer if not diagram.nodes[i].shaded] for layer in layers]
    return [layer for layer in (*kept, [i for layer in layers for i in layer if diagram.nodes[i].shaded]) if layer]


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
