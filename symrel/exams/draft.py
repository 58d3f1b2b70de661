"""One question at one draw, as steps and messages that no format has written yet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal, TypeAlias

from symrel.derivation.steps import Step
from symrel.messages import Message
from symrel.render.words import Words

# "error" is "find the error": its options are the lines of a derivation, and the right one is the faulty line.
Kind: TypeAlias = Literal["formula", "number", "choice", "error"]
KINDS: tuple[Kind, ...] = ("formula", "number", "choice", "error")


@dataclass(frozen=True)
class Maths:
    """LaTeX that the author put between $ signs. It holds only commands that typeset mathematics."""

    source: str


@dataclass(frozen=True)
class Prose:
    """A paragraph. A piece is `Maths`, or whatever a gap of a message can hold; a string stays text."""

    pieces: Sequence[Any]

    def written(self, words: Words) -> str:
        return "".join(words.inline(x.source) if isinstance(x, Maths) else words(x) for x in self.pieces)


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

    ask: str
    kind: Kind
    points: Decimal
    at: str | None = None
    formula: str | None = None  # in Python syntax
    value: str | None = None  # a decimal string of 15 digits; None where the answer is not one number
    tolerance: Decimal | None = None  # absolute


@dataclass(frozen=True)
class DraftPart:
    """One part at one draw, in no format yet."""

    record: Record
    prompt: Prose  # names the unit and the digits that are wanted, but not how to answer on a platform
    key: Sequence[Step]  # the answer alone
    working: Sequence[Step] = ()  # ends with the answer, and may refer to earlier parts
    scheme: Sequence[tuple[Message, Decimal]] = ()  # the points for each step
    options: Sequence[ChoiceOption] = ()  # in the order of the paper
    traps: Sequence[ChoiceOption] = ()  # for a number: where typical mistakes lead, all outside the tolerance
    exhibits: Sequence[Step] = ()  # the tables and figures that the options refer to


@dataclass(frozen=True)
class Draft:
    """One question at one draw, in no format yet."""

    number: int
    title: str  # the model's, perhaps empty
    time_unit: str
    values: Mapping[str, str]  # every parameter, as `Parameters.updated` reads it
    statement: Sequence[Prose | Step]  # with the diagram, if there is one
    parts: Sequence[DraftPart]

    @property
    def points(self) -> Decimal:
        return sum((part.record.points for part in self.parts), Decimal(0))
