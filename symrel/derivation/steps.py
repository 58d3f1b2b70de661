"""A derivation as data. No step holds LaTeX or the words of any language."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from symrel.derivation.figures import Curve, Picture, StateDiagram
from symrel.messages import Message, Relation


@dataclass(frozen=True)
class Heading:
    text: Message


@dataclass(frozen=True)
class Paragraph:
    sentences: Sequence[Message]


@dataclass(frozen=True)
class Display:
    """Relations set apart from the text, side by side if they fit."""

    relations: Sequence[Relation]
    tag: str = ""  # a tagged display is numbered
    boxed: bool = False
    ending: str = ""  # its punctuation


@dataclass(frozen=True)
class EquationSystem:
    """Equations one under another. A row may have a second one, such as its initial condition."""

    rows: Sequence[Sequence[Relation]]


@dataclass(frozen=True)
class TableStep:
    """A cell holds whatever a gap of a message can. A column is "l", "r", or "p" for text that may wrap."""

    header: Sequence[Any]
    rows: Sequence[Sequence[Any]]
    columns: str


Step: TypeAlias = Heading | Paragraph | Display | EquationSystem | TableStep | StateDiagram | Curve | Picture


@dataclass(frozen=True)
class Document:
    title: str | Message
    time_unit: str
    steps: Sequence[Step]
