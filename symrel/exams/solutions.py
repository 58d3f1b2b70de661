"""The worked solution of each part of a question, without what its earlier parts have shown."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from symrel.derivation.roles import Role, Trait
from symrel.derivation.steps import Display, EquationSystem, Sentence, Step, TableStep
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section, left_sides, moves_in, references, rewritten
from symrel.exams.plan import EQUATIONS
from symrel.exams.statements import ABOUT_STATES
from symrel.messages import Reference, Relation
from symrel.quantities.states import GENERATOR


def needed(key: Key, sections: Sequence[Section]) -> list[Section]:
    """Those sections and moves that lead to this answer."""
    moves = moves_in(sections)
    by_equations = any(isinstance(move.block, EquationSystem) for move in moves)
    by_matrix = any(move.has(Trait.USES_MATRIX) for move in moves)
    # The answer to the first two is written out whole by the key.
    keeps_matrix = key.plan.ask not in (EQUATIONS, GENERATOR) and (by_matrix or not by_equations)
    kept = []
    for section in sections:
        if section.has(Trait.SECOND_METHOD):
            continue
        if useful := [x for x in section.moves if keeps_matrix or not x.has(Trait.SHOWS_MATRIX)]:
            kept.append(replace(section, moves=[_narrowed(key, x) for x in useful]))
    return kept


def _narrowed(key: Key, move: Move) -> Move:
    """With no values unless one is asked for, and with one component's importance alone if that is."""
    move, block = move if key.plan.numeric else move.in_symbols(), move.block
    if key.index is None or key.plan.ask in ABOUT_STATES or move.quantity != key.plan.ask:
        return move
    if not isinstance(block, Display) or len(block.relations) != len(key.problem.keys):
        return move
    return replace(move, block=replace(block, relations=block.relations[key.index : key.index + 1]))


@dataclass(frozen=True)
class _Shown:
    """A move that the reader has seen."""

    letter: str  # of the part; empty for the statement
    content: Any
    tag: str


@dataclass
class Solution:
    """What the solution of one question has shown so far."""

    number: int
    shown: list[_Shown] = field(default_factory=list)

    def remember(self, letter: str, move: Move) -> None:
        self.shown.append(_Shown(letter, _content(move), move.tag))

    def add(self, letter: str, sections: Sequence[Section]) -> list[Section]:
        """What is left to show, with tags that are unique in the whole paper."""
        cited = references([move.lead for section in sections for move in section.moves])
        tags = {move.tag: f"{self.number}{letter}-{move.tag}" for section in sections for move in section.moves}
        kept = []
        for section in sections:
            known = list(self._known(section.moves, cited))
            old, new = section.moves[: len(known)], section.moves[len(known) :]
            tags |= {move.tag: found.tag for move, found in zip(old, known, strict=True)}
            recalled = _recalled(old, known) if new or section is sections[-1] else []
            new = [replace(move, recalled=True) if move.block and self._find(move) else move for move in new]
            kept.append(replace(section, moves=[*recalled, *new]))
        kept = [replace(x, moves=[_retagged(move, tags) for move in x.moves]) for x in kept if x.moves]
        for move in (move for move in moves_in(kept) if not move.recalled or move.tag):
            self.remember(letter, move)
        return kept

    def _known(self, moves: Sequence[Move], cited: Sequence[str]) -> Iterator[_Shown]:
        """Where each of the first moves was shown before. Later ones stay, since their sentences run on."""
        for move in moves:
            if (found := self._find(move, tagged=move.tag in cited)) is None:
                return
            yield found

    def _find(self, move: Move, *, tagged: bool = False) -> _Shown | None:
        content = _content(move)
        return next((x for x in self.shown if x.content == content and (x.tag or not tagged)), None)


def _content(move: Move) -> Any:
    if isinstance(move.block, TableStep):  # it is the same table whether it was given or found
        return replace(move.block, role=Role.EQUATION)
    if not move.rows:
        return move.block or list(move.lead)
    rows = [[(x.sides[0], x.sides[-1]) for x in row] for row in move.in_symbols().rows]
    return rows, move.definitions and list(move.definitions.relations)


def _recalled(moves: Sequence[Move], known: Sequence[_Shown]) -> list[Move]:
    """The last result among them, from which the work goes on."""
    pairs = [(move, found.letter) for move, found in zip(moves, known, strict=True) if move.rows and found.letter]
    if not pairs:
        return []
    move, letter = pairs[-1]
    if not isinstance(move.block, Display) or not left_sides(move):
        return [Move([Sentence("exam.recall.equations", {"letter": letter})], recalled=True)]
    ends = [Relation((x.sides[0], x.sides[-1]), x.signs[-1:]) for (x,) in move.in_symbols().rows]
    return [recall(letter, ends, move.definitions)]


def recall(letter: str, results: Sequence[Relation], definitions: Display | None = None) -> Move:
    display = Display(results, ending="," if definitions else ".")
    return Move([Sentence("exam.recall.result", {"letter": letter})], display, definitions, recalled=True)


def _retagged(move: Move, tags: Mapping[str, str]) -> Move:
    def change(reference: Reference) -> Reference:
        return Reference(tags[reference.tag])

    block = move.block
    if isinstance(block, TableStep):
        block = replace(block, rows=rewritten(block.rows, change))
    elif isinstance(block, Display) and block.tag:
        block = replace(block, tag=tags[block.tag])
    return replace(move, lead=rewritten(move.lead, change), block=block)


def steps_of(sections: Sequence[Section]) -> list[Step]:
    """A heading is of use only beside another."""
    several = sum(section.heading is not None for section in sections) > 1
    steps: list[Step] = []
    for section in sections:
        steps += [section.heading] if several and section.heading else []
        steps += [step for move in section.moves for step in move.steps]
    return steps
