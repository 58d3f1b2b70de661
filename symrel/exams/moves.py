"""A derivation cut into moves, each some sentences and what they lead up to, without what no answer needs."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra.shapes import Label
from symrel.derivation.figures import Curve
from symrel.derivation.roles import Role, Stage, Trait
from symrel.derivation.steps import WHERE, Display, EquationSystem, Heading, Paragraph, Sentence, Step, TableStep
from symrel.messages import Measure, Message, Reference, Relation, Series
from symrel.quantities.base import Quantity

# A solution ends with its own numerical application.
NOT_IN_A_SOLUTION = (Role.VALUE, Role.ASIDE)


@dataclass(frozen=True)
class Move:
    """Some sentences, and what they lead up to."""

    lead: Sequence[Sentence]
    block: Step | None = None  # equations, a table or a figure
    definitions: Display | None = None  # of the names that are new in it
    recalled: bool = False  # the statement or an earlier part gave it, so it earns no point

    @property
    def steps(self) -> list[Step]:
        steps: list[Step] = [Paragraph(self.lead)] if self.lead else []
        steps += [self.block] if self.block else []
        return [*steps, WHERE, self.definitions] if self.definitions else steps

    @property
    def rows(self) -> Sequence[Sequence[Relation]]:
        """The equations. One of a system may have its initial condition beside it."""
        if isinstance(self.block, Display):
            return [[relation] for relation in self.block.relations]
        return self.block.rows if isinstance(self.block, EquationSystem) else []

    @property
    def tag(self) -> str:
        return self.block.tag if isinstance(self.block, Display) else ""

    @property
    def quantity(self) -> Quantity | None:
        """The one whose result this is."""
        return self.block.quantity if isinstance(self.block, Display) else None

    def has(self, mark: Role | Trait | Stage) -> bool:
        return any(mark is sentence.role or mark in sentence.traits for sentence in self.lead)

    def in_symbols(self) -> "Move":
        if not isinstance(self.block, Display):
            return self
        return replace(self, block=replace(self.block, relations=[*map(without_value, self.block.relations)]))


@dataclass(frozen=True)
class Section:
    """The moves under one heading."""

    heading: Heading | None
    moves: Sequence[Move]

    def has(self, trait: Trait) -> bool:
        return self.heading is not None and trait in self.heading.traits


def without_value(relation: Relation) -> Relation:
    """R = formula = 0.9, as R = formula."""
    valued = len(relation.sides) > 2 and isinstance(relation.sides[-1], Measure)
    return Relation(relation.sides[:-1], relation.signs[: len(relation.sides) - 2]) if valued else relation


def is_exact(relation: Relation) -> bool:
    return all(sign == "=" for sign in relation.signs) and all(isinstance(x, sympy.Expr) for x in relation.sides)


def moves_in(sections: Sequence[Section]) -> list[Move]:
    return [move for section in sections for move in section.moves]


def unboxed(move: Move) -> Move:
    """For a result that is only a step: the box is for what was asked."""
    if not isinstance(move.block, Display) or not move.block.boxed:
        return move
    return replace(move, block=replace(move.block, boxed=False, ending="," if move.definitions else "."))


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
    return [
        Section(heading, [*_pruned(moves_of(body))]) for heading, body in found if heading.role not in NOT_IN_A_SOLUTION
    ]


def moves_of(steps: Sequence[Step]) -> list[Move]:
    moves: list[Move] = []
    lead: list[Sentence] = []
    for step in steps:
        if isinstance(step, Paragraph):
            lead += map(Sentence.of, step.sentences)
            continue
        if moves and isinstance(step, Display) and [sentence.role for sentence in lead] == [Role.DEFINITION]:
            moves[-1] = replace(moves[-1], definitions=step)
        else:
            moves.append(Move(lead, step))
        lead = []
    return [*moves, Move(lead)] if lead else moves


def _pruned(moves: Sequence[Move]) -> Iterator[Move]:
    for move in moves:
        lead = [sentence for sentence in move.lead if sentence.role not in NOT_IN_A_SOLUTION]
        block = move.block
        if isinstance(block, Display | EquationSystem | TableStep) and block.role in NOT_IN_A_SOLUTION:
            block = None
        if lead or block:
            yield replace(move, lead=lead, block=block)


def rewritten(item: Any, change: Callable[[Reference], Any]) -> Any:
    """With each reference to an equation changed."""
    if isinstance(item, Message):
        return replace(item, gaps={name: rewritten(gap, change) for name, gap in item.gaps.items()})
    if isinstance(item, Series):
        return Series(tuple(rewritten(part, change) for part in item.items))
    if isinstance(item, list | tuple):
        return [rewritten(part, change) for part in item]
    return change(item) if isinstance(item, Reference) else item


def references(item: Any) -> list[str]:
    found: list[Reference] = []
    rewritten(item, found.append)
    return [reference.tag for reference in found]
