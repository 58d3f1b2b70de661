"""A derivation as data. No step holds LaTeX or the words of any language."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.derivation.roles import Role, Stage, Trait
from symrel.messages import Message, Relation
from symrel.quantities.base import Quantity


@dataclass(frozen=True)
class Sentence(Message):
    """A message with its place in a derivation."""

    role: Role = Role.EQUATION
    traits: frozenset[Trait | Stage] = frozenset()
    without_figure: Message | None = field(default=None, compare=False)  # its wording if a figure in it is left out

    @staticmethod
    def of(message: Message, role: Role = Role.EQUATION, *traits: Trait | Stage) -> "Sentence":
        """A message that is a sentence already keeps its role."""
        if isinstance(message, Sentence):
            return message
        return Sentence(message.key, message.gaps, message.kind, role, frozenset(traits))


@dataclass(frozen=True)
class Heading:
    """The start of a section, with the role of that section."""

    text: Message
    role: Role = Role.EQUATION
    traits: frozenset[Trait] = frozenset()


@dataclass(frozen=True)
class Paragraph:
    """Running text. In a derivation each message is a `Sentence`, since one paragraph may mix roles."""

    sentences: Sequence[Message]
    is_list: bool = False  # each sentence is an item

    @staticmethod
    def of(role: Role, *messages: Message) -> "Paragraph":
        return Paragraph(tuple(Sentence.of(message, role) for message in messages))


WHERE = Paragraph.of(Role.DEFINITION, Message("where"))


@dataclass(frozen=True)
class Display:
    """Relations set apart from the text, side by side if they fit."""

    relations: Sequence[Relation]
    tag: str = ""  # a tagged display is numbered
    boxed: bool = False
    ending: str = ""  # its punctuation
    role: Role = Role.EQUATION
    quantity: Quantity | None = None  # the one whose result this is


@dataclass(frozen=True)
class EquationSystem:
    """Equations one under another. A row may have a second one, such as its initial condition."""

    rows: Sequence[Sequence[Relation]]
    role: Role = Role.EQUATION


@dataclass(frozen=True)
class TableStep:
    """A table. A cell holds whatever a gap of a message can. A column is "l", "r", or "p" for wrapped text."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    columns: str
    role: Role = Role.EQUATION


# A curve shows values. Any other figure has the role of its section.
Step: TypeAlias = Heading | Paragraph | Display | EquationSystem | TableStep | StateDiagram | Curve | Picture


@dataclass(frozen=True)
class Document:
    """A whole derivation, for any format to write."""

    title: str | Message
    time_unit: str
    steps: Sequence[Step]
