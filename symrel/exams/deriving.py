"""Derive the answer to one part."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import sympy

from symrel.algebra.naming import Naming
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.exams.keys import Key
from symrel.messages import Relation
from symrel.models.consecutive.model import LineModel
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import PKN

_DIGITS = 5
_LONGEST_LINE_BY_HAND = 14


class _Finished(Exception):
    """What would follow is no part of an answer."""


@dataclass
class ExamBuilder(DerivationBuilder):
    """The draws of a part mostly have the same equations, and the same test point. Each such check is made once."""

    proven: set[Hashable] = field(default_factory=set)  # shared by the draws of one part at one structure

    def heading(self, key: Any, /, *traits: Any) -> None:
        if key == "runs.heading.large":
            raise _Finished
        super().heading(key, *traits)

    def verify(self, relation: Relation) -> None:
        sides = tuple(self.naming.inline(x) if isinstance(x, sympy.Expr) else None for x in relation.sides)
        point = frozenset((x, value) for x, value in self._point.items() if isinstance(value, sympy.Expr))
        if (claim := (sides, relation.signs, point)) not in self.proven:
            super().verify(relation)
            self.proven.add(claim)


_Working = TypeVar("_Working", bound=ExamBuilder)


def derived(key: Key, kind: type[_Working], proven: set[Hashable]) -> _Working:
    """It works on a copy of the answer, since it edits the notes. A part that asks for no value is shown none."""
    answer = replace(key.answer, approximation=None, notes=list(key.answer.notes))
    if not key.plan.numeric:
        notes = [note for note in answer.notes if not note.key.startswith("note.special")]
        answer = replace(answer, numbers=None, special=None, notes=notes)
    naming = Naming.beside(key.model.parameters.known)
    builder = kind(key.model, {key.problem.quantity: answer}, _DIGITS, naming, proven=proven)
    with suppress(_Finished):
        key.model.derive(builder, [*_on_the_way(key), key.problem], "laplace")
    return builder


def _on_the_way(key: Key) -> list[Problem]:
    """The recurrence of a line gives its polynomial, so the probabilities are found from that."""
    model, way = key.model, (PKN, UNRELIABILITY, RELIABILITY)
    if not isinstance(model, LineModel) or key.plan.ask not in way or PKN not in model.quantities:
        return []
    if model.design.good or model.design.circular or model.design.timed or not model.design.alike:
        return []
    if model.design.layout(model.parameters.values).n > _LONGEST_LINE_BY_HAND:
        return []
    return [model.problem(name, Question()) for name in way[: way.index(key.plan.ask)]]
