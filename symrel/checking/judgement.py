"""A verdict, and the sentences that go with it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeAlias

import sympy

from symrel.messages import Message, Relation

Kind: TypeAlias = Literal["right", "follows", "approximation", "undecided", "unread", "wrong"]

_BY_GRAVITY: tuple[Kind, ...] = ("right", "follows", "approximation", "undecided", "unread", "wrong")


class RoutineReason(Message):
    """A reason that says no more than its verdict."""


class EntriesLeftOut(Message):
    """The remark that an answer gives only some of the entries."""


class FirstWrongEntry(Message):
    """The sentence that says which entry the reasons after it are about."""


@dataclass(frozen=True)
class Judgement:
    """The verdict on an answer or on a line, with its reasons."""

    kind: Kind
    reasons: Sequence[Message]
    read: Sequence[Any] = ()  # how the text was read, as things that `Words` can write
    basis: Literal["undefined", "rounding", "approximation"] | None = None  # where later checks depend on it
    origin: int | None = None  # the line of the slip that it follows from
    checked: bool = True  # false for a line that only defines a name, or holds no mathematics
    fault: sympy.Expr | None = None  # the term at fault, as it was typed
    corrected: Relation | None = None  # what the line should have been
    cause: Message | None = None  # the one of its reasons that names the mistake
    # What an answer says, right or wrong: the sides of each entry, written out and in the model's unit, or its sets.
    stated: Mapping[int, Sequence[sympy.Expr]] = field(default_factory=dict, compare=False)
    sets: Sequence[frozenset[str]] = ()

    def because(self, *reasons: Message | None) -> "Judgement":
        """With more reasons, the first of which names the mistake."""
        return replace(self.adding(*reasons), cause=next(filter(None, reasons), self.cause))

    def adding(self, *reasons: Message | None) -> "Judgement":
        return replace(self, reasons=[*self.reasons, *filter(None, reasons)])


def gravest(judgements: Iterable[Judgement]) -> Judgement:
    """The first of the worst. If all are right, their reasons are kept, each once."""
    listed = list(judgements)
    worst = max(listed, key=lambda judgement: _BY_GRAVITY.index(judgement.kind))
    if worst.kind != "right":
        return worst
    reasons = {(reason.key, reason.gaps.get("name")): reason for judgement in listed for reason in judgement.reasons}
    return Judgement("right", list(reasons.values()), checked=any(judgement.checked for judgement in listed))
