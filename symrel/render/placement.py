"""Ways to place the states of a diagram, in columns and rows of unit size."""

import math
from collections.abc import Iterator, Sequence
from itertools import permutations

from symrel.derivation.figures import StateDiagram
from symrel.render.lattice import on_a_lattice

Places = Sequence[tuple[float, float]]

_LONGEST_ROW = 6
_MOST_PERMUTED = 5
_MOST_ON_A_LATTICE = 30


def placements(diagram: StateDiagram) -> Iterator[Places]:
    """The candidates, the most natural first."""
    count = len(diagram.nodes)
    if cells := [node.cell for node in diagram.nodes if node.cell]:
        yield [(column, -row) for row, column in cells]
    layers, neighbours = _layers(diagram), _neighbours(diagram)
    if places := _above_one_failure(diagram, neighbours):
        yield places
    branches = max(map(len, neighbours)) > 2
    if branches and count <= _MOST_ON_A_LATTICE and (lattice := on_a_lattice(neighbours, layers[0][0])):
        yield lattice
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


def in_one_row(diagram: StateDiagram) -> Places | None:
    """The states from left to right, if they form a line, as those of a birth–death chain do."""
    line = _line(diagram, _neighbours(diagram), set(range(len(diagram.nodes))))
    return [(line.index(i), 0) for i in sorted(line)] if line else None


def _neighbours(diagram: StateDiagram) -> list[set[int]]:
    neighbours: list[set[int]] = [set() for _ in diagram.nodes]
    for i, j, _ in diagram.edges:
        neighbours[i].add(j)
        neighbours[j].add(i)
    return neighbours


def _line(diagram: StateDiagram, neighbours: Sequence[set[int]], states: set[int]) -> list[int] | None:
    """These states in order, if the arrows among them form one line that begins at the start."""
    line = [i for i in sorted(states) if diagram.nodes[i].start][:1]
    while line and len(following := (neighbours[line[-1]] & states).difference(line)) == 1:
        line += following
    return line if len(line) == len(states) else None


def _above_one_failure(diagram: StateDiagram, neighbours: Sequence[set[int]]) -> Places | None:
    """A line of working states, with the one down state below those that lead to it."""
    down = [i for i, node in enumerate(diagram.nodes) if node.shaded]
    if len(down) != 1 or len(diagram.nodes) < 4 or len(neighbours[down[0]]) < 2:
        return None
    line = _line(diagram, neighbours, set(range(len(diagram.nodes))).difference(down))
    if line is None:
        return None
    columns = [line.index(i) for i in neighbours[down[0]]]
    below = ((min(columns) + max(columns)) / 2, -1.0)
    return [below if i in down else (line.index(i), 0) for i in range(len(diagram.nodes))]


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
