"""Draw a fault tree with the usual symbols. A gate that is used again, or does not fit, becomes a numbered transfer."""

import math
import re
import textwrap
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from symrel.derivation.figures import Disc, Lettering, Picture, Stroke
from symrel.messages import Message, say
from symrel.models.structures.logic import Gate, Logic, gates_of

_Mark = Stroke | Disc | Lettering
_Point = tuple[float, float]

# Centimetres. A picture up to these sizes is still legible when it is shrunk to the page.
_WIDTH, _HEIGHT, _WIDEST = 18.5, 18.5, 25.0
_LETTER, _LINE, _GAP = 0.177, 0.34, 0.25
_SYMBOL, _HALF, _STEM, _RADIUS, _ROW = 0.62, 0.34, 0.24, 0.2, 0.52
_FLAG = 0.9
_LETTERS_IN_A_LINE, _LONGEST_NAME = 14, 42
_MOST_ABREAST, _MOST_IN_A_COLUMN = 4, 8
_MOST_GATES, _MOST_PICTURES = 120, 6


def fault_tree_picture(top: Logic, caption: Message | None = None) -> Picture | None:
    """None if the tree does not fit in one picture."""
    pictures = fault_tree_pictures(top)
    return replace(pictures[0], caption=caption) if len(pictures) == 1 else None


def fault_tree_pictures(top: Logic) -> list[Picture]:
    """The top of the tree, then the parts that it leaves out. The list is empty if they would be too many."""
    root = top if isinstance(top, Gate) else Gate("or", (top,))
    if len(gates_of(root)) > _MOST_GATES:
        return []
    sheets: list[_Sheet] = []
    roots, drawn = [root], {root}
    for start in roots:
        sheets.append(sheet := _Sheet(start, drawn))
        roots += sheet.grow()
        if len(roots) > _MOST_PICTURES or sheet.laid_out({}).width > _WIDEST:
            return []
    uses = Counter(x for gate in gates_of(root) for x in gate.inputs)
    cited = (x for sheet in sheets for gate in sheet.opened for x in gate.inputs if isinstance(x, Gate) and x.inputs)
    numbers = {x: k for k, x in enumerate(dict.fromkeys(x for x in cited if uses[x] > 1 or x in roots), 1)}
    return [
        Picture(sheet.laid_out(numbers).marks, subject=say("figure.tree.continued" if k else "figure.tree"))
        for k, sheet in enumerate(sheets)
    ]


@dataclass
class _Block:
    """Marks between x = 0 and `width`, from y = 0 down, joined to their parent at x = `stem`."""

    width: float
    height: float
    stem: float
    marks: list[_Mark] = field(default_factory=list)

    def moved(self, dx: float, dy: float) -> list[_Mark]:
        return [_moved(mark, dx, dy) for mark in self.marks]


def _moved(mark: _Mark, dx: float, dy: float) -> _Mark:
    if isinstance(mark, Stroke):
        return Stroke([(x + dx, y + dy) for x, y in mark.points], mark.closed, mark.shade)
    if isinstance(mark, Disc):
        return Disc((mark.centre[0] + dx, mark.centre[1] + dy), mark.radius)
    return Lettering((mark.at[0] + dx, mark.at[1] + dy), mark.content, mark.anchor, mark.small)


class _Sheet:
    """One picture. `opened` maps each gate that is drawn in full to the gate that it is drawn under."""

    def __init__(self, root: Gate, drawn: set[Gate]) -> None:
        self.opened: dict[Gate, Gate | None] = {root: None}
        self._root, self._drawn = root, drawn

    def grow(self) -> list[Gate]:
        """Open gates, level by level, while they fit. Those that do not are returned."""
        queue, left = [self._root], []
        for parent in queue:
            for gate in parent.inputs:
                if isinstance(gate, Gate) and gate.inputs and gate not in self._drawn:
                    self._drawn.add(gate)
                    self.opened[gate] = parent
                    block = self.laid_out({})
                    if block.width <= _WIDTH and block.height <= _HEIGHT:
                        queue.append(gate)
                    else:
                        left.append(gate)
                        del self.opened[gate]
        return left

    def laid_out(self, numbers: dict[Gate, int]) -> _Block:
        names = [x if isinstance(x, str) else x.name for gate in self.opened for x in (gate, *gate.inputs)]
        box = 0.16 + _LINE * max(1, *(len(_lines(name)) for name in names))

        def block(node: Logic, opened: bool) -> _Block:
            if isinstance(node, str):
                return _boxed(node, box, [Disc((0, -_RADIUS), _RADIUS)], 2 * _RADIUS)
            if not node.inputs:
                return _boxed(node.name, box, _house(node.kind == "and"), _SYMBOL)
            if not opened:
                return _boxed(node.name, box, _triangle(numbers.get(node, 0)), _SYMBOL)
            events = [x for x in node.inputs if isinstance(x, str)]
            stacked = len(events) > _MOST_ABREAST
            below = [
                block(x, isinstance(x, Gate) and self.opened.get(x) is node and node.inputs.index(x) == k)
                for k, x in enumerate(node.inputs)
                if not (stacked and isinstance(x, str))
            ]
            marks = _symbol(node) + (_flag(numbers[node]) if node in numbers else [])
            head = _boxed(node.name, box, marks, _SYMBOL, node is self._root)
            if node in numbers and head.stem < _FLAG + _HALF:
                margin = _FLAG + _HALF - head.stem
                head = _Block(head.width + margin, head.height, head.stem + margin, head.moved(margin, 0))
            return _joined(head, below + (_columns(events) if stacked else []))

        return block(self._root, True)


def _lines(name: str) -> list[str]:
    """Broken after a separator where there is one."""
    if len(name) <= _LETTERS_IN_A_LINE + 2:
        return [name] if name else []
    lines = [""]
    words = re.findall(r"[^_.\s-]*[_.\s-]*", _short(name))
    for piece in (
        x
        for word in words
        for x in (re.split("(?<=[a-z])(?=[A-Z])", word) if len(word) > _LETTERS_IN_A_LINE else [word])
    ):
        for part in textwrap.wrap(piece, _LETTERS_IN_A_LINE, drop_whitespace=False):
            if len(lines[-1] + part) > _LETTERS_IN_A_LINE:
                lines.append("")
            lines[-1] += part
    return lines


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 13]}…{name[-12:]}"


def _length(text: str) -> float:
    return _LETTER * sum(1.35 if c.isupper() or c in "mw_" else 0.9 for c in text)


def _boxed(name: str, height: float, symbol: list[_Mark], depth: float, top: bool = False) -> _Block:
    """A name in a box with a symbol under it. A gate with no name has only a line there."""
    lines: Sequence[str | Message] = _lines(name) or [say("tree.top")] * top
    half = max([0.42, *(0.12 + (_length(x) if isinstance(x, str) else 1.9) / 2 for x in lines)])
    marks: list[_Mark] = [Stroke([(0, -height if lines else 0), (0, -height - _STEM / 2)])]
    if lines:
        marks.append(Stroke([(-half, 0), (half, 0), (half, -height), (-half, -height)], True, 0.08 if top else None))
    first = (_LINE * (len(lines) - 1) - height) / 2
    marks += [Lettering((0, first - _LINE * k), line, small=True) for k, line in enumerate(lines)]
    marks += [_moved(mark, 0, -height - _STEM / 2) for mark in symbol]
    return _Block(2 * half, height + _STEM / 2 + depth, half, [_moved(mark, half, 0) for mark in marks])


def _joined(head: _Block, below: Sequence[_Block]) -> _Block:
    starts = [sum(block.width + _GAP for block in below[:k]) for k in range(len(below))]
    stems = [start + block.stem for start, block in zip(starts, below, strict=True)]
    middle, bus = (stems[0] + stems[-1]) / 2, -head.height - _STEM
    if len(stems) % 2 and abs(stems[len(stems) // 2] - middle) < 0.6:
        middle = stems[len(stems) // 2]
    marks = [*head.moved(middle - head.stem, 0), Stroke([(middle, -head.height), (middle, bus)])]
    if len(below) > 1:
        marks.append(Stroke([(stems[0], bus), (stems[-1], bus)]))
    for start, stem, block in zip(starts, stems, below, strict=True):
        marks += [Stroke([(stem, bus), (stem, bus - _STEM)]), *block.moved(start, bus - _STEM)]
    left, right = min(0, middle - head.stem), max(starts[-1] + below[-1].width, middle - head.stem + head.width)
    height = head.height + 2 * _STEM + max(block.height for block in below)
    return _Block(right - left, height, middle - left, [_moved(mark, -left, 0) for mark in marks])


def _columns(events: Sequence[str]) -> list[_Block]:
    """Many basic events hang one under another, each with its name beside it."""
    rows = math.ceil(len(events) / math.ceil(len(events) / _MOST_IN_A_COLUMN))
    blocks = []
    for names in (events[start : start + rows] for start in range(0, len(events), rows)):
        marks: list[_Mark] = [Stroke([(0, 0), (0, _ROW / 2 - _ROW * len(names))])]
        for k, name in enumerate(names):
            y = -_ROW * (k + 0.5)
            marks += [Stroke([(0, y), (0.15, y)]), Disc((0.15 + _RADIUS, y), _RADIUS)]
            marks.append(Lettering((0.2 + 2 * _RADIUS, y), _short(name), "west", True))
        blocks.append(_Block(0.75 + max(_length(_short(name)) for name in names), _ROW * len(names), 0, marks))
    return blocks


def _curve(start: _Point, control: _Point, end: _Point) -> list[_Point]:
    def at(u: float, axis: int) -> float:
        return (1 - u) ** 2 * start[axis] + 2 * u * (1 - u) * control[axis] + u * u * end[axis]

    return [(at(k / 6, 0), at(k / 6, 1)) for k in range(7)]


def _symbol(gate: Gate) -> list[_Mark]:
    """It hangs from (0, 0), and its inputs leave at the depth of a symbol."""
    if gate.kind == "not":
        body = Stroke([(0, -0.14), (_HALF * 0.8, -_SYMBOL), (-_HALF * 0.8, -_SYMBOL)], True)
        return [Disc((0, -0.07), 0.07), body]
    if len(gate.inputs) == 1 and gate.threshold == 1:
        return [Stroke([(0, 0), (0, -_SYMBOL)])]
    if gate.kind == "and":
        arc = [(_HALF * math.cos(k * math.pi / 12), _HALF * (math.sin(k * math.pi / 12) - 1)) for k in range(13)]
        return [Stroke([*arc, (-_HALF, -_SYMBOL), (_HALF, -_SYMBOL)], True)]
    half = _HALF + 0.1 * (gate.kind == "atleast")
    side = _curve((half, -_SYMBOL), (half * 1.05, -0.15), (0, 0))
    base = _curve((-half, -_SYMBOL), (0, 0.2 - _SYMBOL), (half, -_SYMBOL))
    marks: list[_Mark] = [Stroke([*side, *((-x, y) for x, y in side[-2::-1]), *base[1:-1]], True)]
    marks.append(Stroke([(0, 0.1 - _SYMBOL), (0, -_SYMBOL)]))
    if gate.kind == "xor":
        marks.append(Stroke([(x, y - 0.1) for x, y in base]))
    if gate.kind == "atleast":
        marks.append(Lettering((0, -0.33), say("tree.at-least", least=gate.least), small=True))
    return marks


def _triangle(number: int) -> list[_Mark]:
    outline = Stroke([(0, 0), (_HALF + 0.04, -_SYMBOL), (-_HALF - 0.04, -_SYMBOL)], True)
    return [outline, Lettering((0, -0.43), number, small=True)]


def _flag(number: int) -> list[_Mark]:
    """The triangle beside the gate that transfers lead to."""
    return [Stroke([(0, 0.06), (-_FLAG, 0.06), (-_FLAG, 0)]), *(_moved(mark, -_FLAG, 0) for mark in _triangle(number))]


def _house(true: bool) -> list[_Mark]:
    outline = [(0, 0), (0.28, -0.2), (0.28, -_SYMBOL), (-0.28, -_SYMBOL), (-0.28, -0.2)]
    return [Stroke(outline, True), Lettering((0, -0.38), int(true), small=True)]
