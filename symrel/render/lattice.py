"""Place the states of a ladder, or of any graph like a grid, so that each arrow joins neighbouring cells."""

from collections.abc import Sequence

Cell = tuple[int, int]

# From a neighbour: along the row first, then down, and the diagonals last.
_MOVES = ((1, 0), (0, -1), (0, 1), (-1, 0), (1, -1), (1, 1), (-1, -1), (-1, 1))
_MOST_TRIES = 4000
_COST_OF_A_CROSSING = 3


def on_a_lattice(neighbours: Sequence[set[int]], start: int) -> list[Cell] | None:
    """The cells with the fewest diagonal arrows that a bounded search finds, wider than they are high.

    None if the graph is not connected, or if over a third of its arrows would be diagonal.
    """
    order = [start]
    for i in order:
        order += sorted(neighbours[i].difference(order))
    if len(order) < len(neighbours):
        return None
    search = _Search(neighbours, order)
    search.extend({start: (0, 0)}, 0)
    if search.best is None:
        return None
    cells = [search.best[i] for i in range(len(neighbours))]
    columns, rows = (len(set(axis)) for axis in zip(*cells, strict=True))
    return cells if columns >= rows else [(-y, -x) for x, y in cells]


class _Search:
    """Branch and bound, placing the states in an order in which each has a neighbour before it."""

    def __init__(self, neighbours: Sequence[set[int]], order: Sequence[int]) -> None:
        self.neighbours, self.order = neighbours, order
        self.best: dict[int, Cell] | None = None
        self.bound = sum(map(len, neighbours)) // 6 + 1
        self.tries = 0

    def extend(self, placed: dict[int, Cell], cost: int) -> None:
        self.tries += 1
        if len(placed) == len(self.order):
            self.best, self.bound = placed, cost
            return
        state = self.order[len(placed)]
        near = [cell for i, cell in placed.items() if i in self.neighbours[state]]
        held = {cell: i for i, cell in placed.items()}
        moves = _MOVES if len(placed) > 1 else ((1, 0), (1, -1))  # the others only turn the whole
        cells = ((near[0][0] + dx, near[0][1] + dy) for dx, dy in moves)
        free = (c for c in cells if c not in held and all(max(abs(c[0] - x), abs(c[1] - y)) == 1 for x, y in near))
        options = [(sum(self._cost(cell, other, held) for other in near), cell) for cell in free]
        for more, cell in sorted(options, key=lambda option: option[0]):
            if cost + more < self.bound and self.tries < _MOST_TRIES:
                self.extend({**placed, state: cell}, cost + more)

    def _cost(self, a: Cell, b: Cell, held: dict[Cell, int]) -> int:
        if a[0] == b[0] or a[1] == b[1]:
            return 0
        first, second = held.get((a[0], b[1])), held.get((b[0], a[1]))
        return _COST_OF_A_CROSSING if first is not None and second in self.neighbours[first] else 1
