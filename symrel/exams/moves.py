"""A derivation cut into moves, each some sentences and what they lead up to, without what no answer needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra.shapes import Label
from symrel.derivation.figures import Curve
from symrel.derivation.steps import Display, EquationSystem, Heading, Paragraph, Step
from symrel.messages import Measure, Message, Reference, Relation, Series, say

# Sentences that go, and those that take their table with them. A solution ends with its own numerical application.
_ASIDES = ("value", "values.more", "structure.leaders", "structure.signature.check", "structure.function.degree")
_TABLES = ("values", "values.at", "structure.ranked", "structure.ranked.some", "runs.windows")
_ON_THE_MATRIX = ("model.equation.", "model.matrix", "model.stars.", "model.corner", "model.transitions", "model.more")


@dataclass(frozen=True)
class Move:
    lead: Sequence[Message]
    block: Step | None = None  # equations, a table or a figure
    definitions: Display | None = None  # of the names that are new in it

    @property
    def steps(self) -> list[Step]:
        steps: list[Step] = [Paragraph(self.lead)] if self.lead else []
        steps += [self.block] if self.block else []
        return [*steps, Paragraph([say("where")]), self.definitions] if self.definitions else steps

    @property
    def rows(self) -> Sequence[Sequence[Relation]]:
        """The equations. One of a system may have its initial condition beside it."""
        if isinstance(self.block, Display):
            return [[relation] for relation in self.block.relations]
        return self.block.rows if isinstance(self.block, EquationSystem) else []

    @property
    def tag(self) -> str:
        return self.block.tag if isinstance(self.block, Display) else ""

    def says(self, *starts: str) -> bool:
        return any(sentence.key.startswith(starts) for sentence in self.lead)

    @property
    def shows_the_matrix(self) -> bool:
        return self.says(*_ON_THE_MATRIX)

    def in_symbols(self) -> "Move":
        if not isinstance(self.block, Display):
            return self
        return replace(self, block=replace(self.block, relations=[*map(without_value, self.block.relations)]))


@dataclass(frozen=True)
class Section:
    heading: Heading | None
    moves: Sequence[Move]

    def is_about(self, *starts: str) -> bool:
        return self.heading is not None and self.heading.text.key.startswith(starts)


def without_value(relation: Relation) -> Relation:
    """R = formula = 0.9, as R = formula."""
    valued = len(relation.sides) > 2 and isinstance(relation.sides[-1], Measure)
    return Relation(relation.sides[:-1], relation.signs[: len(relation.sides) - 2]) if valued else relation


def is_exact(relation: Relation) -> bool:
    return all(sign == "=" for sign in relation.signs) and all(isinstance(x, sympy.Expr) for x in relation.sides)


def left_sides(move: Move) -> list[Label]:
    """Empty unless each equation gives one name."""
    sides = [row[0].sides[0] for row in move.rows]
    return [side for side in sides if isinstance(side, Label)] if all(isinstance(x, Label) for x in sides) else []


def sections(steps: Sequence[Step]) -> list[Section]:
    """The first describes the model."""
    found: list[tuple[Heading, list[Step]]] = []
    for step in steps:
        if isinstance(step, Heading):
            found.append((step, []))
        elif not isinstance(step, Curve):
            found[-1][1].append(step)
    return [Section(heading, [*_pruned(moves_of(body))]) for heading, body in found]


def moves_of(steps: Sequence[Step]) -> list[Move]:
    moves: list[Move] = []
    lead: list[Message] = []
    for step in steps:
        if isinstance(step, Paragraph):
            lead += step.sentences
            continue
        if moves and isinstance(step, Display) and [sentence.key for sentence in lead] == ["where"]:
            moves[-1] = replace(moves[-1], definitions=step)
        else:
            moves.append(Move(lead, step))
        lead = []
    return [*moves, Move(lead)] if lead else moves


def _pruned(moves: Sequence[Move]) -> Iterator[Move]:
    for move in moves:
        lead = [sentence for sentence in move.lead if sentence.key not in (*_ASIDES, *_TABLES)]
        block = None if move.lead and move.lead[-1].key in _TABLES else move.block
        if lead or block:
            yield replace(move, lead=lead, block=block)


def rewritten(item: Any, change: Callable[[Reference], Any]) -> Any:
    """With each reference to an equation changed."""
    if isinstance(item, Message):
        return Message(item.key, {name: rewritten(gap, change) for name, gap in item.gaps.items()})
    if isinstance(item, Series):
        return Series(tuple(rewritten(part, change) for part in item.items))
    if isinstance(item, list | tuple):
        return [rewritten(part, change) for part in item]
    return change(item) if isinstance(item, Reference) else item


def references(item: Any) -> list[str]:
    found: list[Reference] = []
    rewritten(item, found.append)
    return [reference.tag for reference in found]
