"""A finished exam as data. Every key in it has been cross-checked."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from string import ascii_uppercase
from typing import Any, Literal, TypeAlias

from symrel.render.words import Words
from symrel.results.messages import Message
from symrel.results.steps import Document, Step

# "error" is "find the error": its choices are the lines of a derivation, and the right choice is the faulty line.
Kind: TypeAlias = Literal["formula", "number", "choice", "error"]
KINDS: tuple[Kind, ...] = ("formula", "number", "choice", "error")
LETTERS = ascii_uppercase  # of the choices, in order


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
class Choice:
    shown: Any  # whatever a gap of a message can hold: a number with its unit, or a line of a derivation
    value: str  # a decimal string of 15 digits; for a line of a derivation, its letter
    right: bool
    mistake: str | None  # its name in the catalogue
    feedback: Message


@dataclass(frozen=True)
class Part:
    ask: str
    kind: Kind
    points: Decimal
    prompt: Prose  # names the unit and the digits that are wanted, but not how to answer on a platform
    key: Sequence[Step]  # the answer as the solution shows it
    formula: str | None  # in Python syntax
    value: str | None  # a decimal string of 15 digits; None where the answer is not one number
    tolerance: Decimal | None  # absolute
    time_power: int  # the unit of the value is the question's unit of time to this power
    symbol: Any = None  # what stands left of "= …", such as R(500 h); None where there is no such thing
    choices: Sequence[Choice] = ()  # in the order of the paper
    traps: Sequence[Choice] = ()  # for a number: where typical mistakes lead, all outside the tolerance
    scheme: Sequence[tuple[Message, Decimal]] = ()  # the points for each step
    working: Sequence[Step] = ()  # its derivation, which may refer to those of earlier parts


@dataclass(frozen=True, eq=False)
class Item:
    """One question at one draw. Variants that share a draw share the object, so it can be a key of a cache."""

    number: int
    title: str  # the model's, perhaps empty
    time_unit: str
    values: Mapping[str, str]  # every parameter, as `Parameters.updated` reads it
    statement: Sequence[Prose | Step]  # with the diagram, if there is one
    parts: Sequence[Part]
    solution: Document  # of all the parts

    @property
    def points(self) -> Decimal:
        return sum((part.points for part in self.parts), Decimal(0))


@dataclass(frozen=True)
class Variant:
    number: int
    items: Sequence[Item]


@dataclass(frozen=True)
class Exam:
    title: Prose
    language: str
    seed: int
    variants: Sequence[Variant]
    notes: Sequence[Message] = ()  # for the author

    @property
    def plain_title(self) -> str:
        return self.title.written(Words(language=self.language))
