"""One question at one draw, as steps and messages that no format has written yet."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, Literal, TypeAlias

from symrel.derivation.steps import Step
from symrel.messages import Message, Relation
from symrel.render.words import Words

# "error" is "find the error": its options are the lines of a derivation, and the right one is the faulty line.
Kind: TypeAlias = Literal["formula", "number", "choice", "error", "show", "text"]
KINDS: tuple[Kind, ...] = ("formula", "number", "choice", "error", "show", "text")


@dataclass(frozen=True)
class Maths:
    """LaTeX that the author put between $ signs. It holds only commands that typeset mathematics."""

    source: str


@dataclass(frozen=True)
class Prose:
    """A paragraph. A piece is `Maths`, or whatever a gap of a message can hold; a string stays text."""

    pieces: Sequence[Any]

    def written(self, words: Words) -> str:
        return "".join(words.inline(x.source) if isinstance(x, Maths) else _piece(x, words) for x in self.pieces)


def _piece(piece: Any, words: Words) -> str:
    """French has a space before some marks, at which a line must not break."""
    if words.language != "fr" or not isinstance(piece, str):
        return words(piece)
    return words.template("\u00a0").join(map(words, re.split(" (?=[:;?!»])|(?<=«) ", piece)))


@dataclass(frozen=True)
class ChoiceOption:
    """One option of a choice, or one line among which an error hides."""

    shown: Any  # whatever a gap of a message can hold: a number with its unit, or a line of a derivation
    value: str  # a decimal string of 15 digits; for a line of a derivation, its letter
    right: bool
    mistake: str | None  # its name in the catalogue
    feedback: Message


@dataclass(frozen=True)
class Record:
    """What is kept of a part's answer, for programs."""

    ask: str | None  # None for a part in words
    kind: Kind
    points: Decimal
    at: str | None = None
    formula: str | None = None  # in Python syntax
    value: str | None = None  # a decimal string of 15 digits; None where the answer is not one number
    tolerance: Decimal | None = None  # absolute
    details: Mapping[str, Any] = field(default_factory=dict)  # further entries for key.json


@dataclass(frozen=True)
class Credit:
    """One line of a marking scheme."""

    step: Message
    kind: Literal["step", "formula", "value", "whole"]
    lines: Sequence[Relation] = ()  # what that step reaches
    points: Decimal = Decimal(0)


@dataclass(frozen=True)
class DraftPart:
    """One part at one draw, in no format yet."""

    record: Record
    prompt: Prose  # names the unit and the digits that are wanted, but not how to answer on a platform
    key: Sequence[Prose | Step]  # the answer alone
    working: Sequence[Prose | Step] = ()  # ends with the answer, and may refer to earlier parts
    scheme: Sequence[Credit] = ()
    options: Sequence[ChoiceOption] = ()  # in the order of the paper
    traps: Sequence[ChoiceOption] = ()  # for a number: where typical mistakes lead, all outside the tolerance
    exhibits: Sequence[Step] = ()  # what the prompt or the options refer to


@dataclass(frozen=True)
class Draft:
    """One question at one draw, in no format yet."""

    number: int
    title: str  # perhaps empty
    time_unit: str
    values: Mapping[str, str]  # every parameter, as `Parameters.updated` reads it
    statement: Sequence[Prose | Step]  # with the diagram, if there is one
    parts: Sequence[DraftPart]
    withheld: Sequence[Step] = ()  # the figures that only the solution shows

    @property
    def points(self) -> Decimal:
        return sum((part.record.points for part in self.parts), Decimal(0))
