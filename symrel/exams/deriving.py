"""Derive the answer to one part."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import TypeVar

import sympy

from symrel.algebra.naming import Naming
from symrel.core.answers import Request, answer
from symrel.core.problem import Question
from symrel.derivation.builder import DerivationBuilder
from symrel.exams.keys import Key
from symrel.exams.moves import NOT_IN_A_SOLUTION
from symrel.messages import NoteKind, Relation

_DIGITS = 5


@dataclass
class ExamBuilder(DerivationBuilder):
    """A builder that verifies each equation once: the draws of a part mostly share equations and test point."""

    proven: set[Hashable] = field(default_factory=set)  # shared by the draws of one part at one structure

    def verify(self, relation: Relation) -> None:
        sides = tuple(self.naming.inline(x) if isinstance(x, sympy.Expr) else None for x in relation.sides)
        point = frozenset((x, value) for x, value in self._point.items() if isinstance(value, sympy.Expr))
        if (claim := (sides, relation.signs, point)) not in self.proven:
            super().verify(relation)
            self.proven.add(claim)


_Working = TypeVar("_Working", bound=ExamBuilder)


def derived(key: Key, kind: type[_Working], proven: set[Hashable]) -> _Working:
    """The derivation of a part. One that asks for no value is shown none."""
    model, quantity, found = key.model, key.problem.quantity, key.answer
    if key.plan.question.laplace:  # the transform is a step on the way to the function of time
        found = answer(
            model.problem(quantity, replace(key.plan.question, laplace=False)), model.parameters, Request(typical=True)
        )
    found = replace(found, approximation=None)
    if not key.plan.numeric or key.plan.question.laplace:
        notes = [note for note in found.notes if note.kind is not NoteKind.SPECIAL]
        found = replace(found, at=None, numbers=None, special=None, notes=notes)
    naming = Naming.beside(model.parameters.known)
    builder = kind(model, {quantity: found}, _DIGITS, naming, NOT_IN_A_SOLUTION, proven=proven)
    on_the_way = [model.problem(step, Question()) for step in model.steps_towards(quantity)]
    model.write_steps(builder, [*on_the_way, found.problem], "laplace")
    return builder
