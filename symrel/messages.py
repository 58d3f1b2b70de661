"""Sentences as data: a key into a language's catalogue, and the things to put in its gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from enum import Enum, auto
from typing import Any

import sympy

from symrel.algebra.decimals import has_long_numbers, with_decimals
from symrel.algebra.digits import Number
from symrel.algebra.units import Unit


class NoteKind(Enum):
    """What a note on an answer is about. Pages choose notes by this, and never by their keys."""

    CHECK = auto()  # which points or routes the cross-checks reached
    UNDECIDED = auto()  # one route could not decide
    UNCHECKED = auto()  # no precise route decided
    TOO_LARGE = auto()  # the formula is out of reach
    NUMERIC = auto()  # no formula was asked for
    NO_CLOSED_FORM = auto()  # the equation or the integral that stands for the formula
    SPECIAL = auto()  # the general formula does not hold at the values
    NAMES = auto()  # what a name in the formula stands for
    GIVEN = auto()  # the age that the system has survived to
    BAND = auto()  # the SIL band of one value
    IN_WORDS = auto()  # one value again, as people say it
    NOT_DRAWN = auto()  # points that a plot leaves out


ABOUT_CHECKS = (NoteKind.CHECK, NoteKind.UNDECIDED, NoteKind.UNCHECKED)


@dataclass(frozen=True)
class Message:
    """A sentence in no language yet.

    A gap holds text (which stays text), a whole number, a sympy expression, a class of this module, or a list.
    """

    key: str
    gaps: Mapping[str, Any] = field(default_factory=dict)
    kind: NoteKind | None = None
    # If not, the [[parts]] of its text that speak of symrel's commands are left out.
    names_commands: bool = field(default=True, kw_only=True)

    def of_kind(self, kind: NoteKind | None) -> "Message":
        return replace(self, kind=kind)


def say(key: str, **gaps: Any) -> Message:
    return Message(key, gaps)


@dataclass(frozen=True)
class Measure:
    """A number with a unit: the model's unit of time to `time_power`, unless it has a `unit` of its own."""

    number: Number | Decimal | sympy.Expr
    time_power: int = 0
    digits: int = 5
    probability: bool = False
    unit: Unit | None = None
    scientific: bool = False  # on a page, it has a power of ten whatever its size


@dataclass(frozen=True)
class Relation:
    """sides[0] signs[0] sides[1] …, with "=" where the signs run out."""

    sides: tuple[sympy.Expr | Measure, ...]
    signs: tuple[str, ...] = ()

    def sign(self, index: int) -> str:
        return self.signs[index] if index < len(self.signs) else "="

    @property
    def has_long_numbers(self) -> bool:
        return any(has_long_numbers(side) for side in self.sides if not isinstance(side, Measure))

    def in_decimals(self, digits: int) -> "Relation":
        """With its fractions rounded, and ≈ beside the sides that have changed."""
        sides = tuple(side if isinstance(side, Measure) else with_decimals(side, digits) for side in self.sides)
        changed = [new != old for new, old in zip(sides, self.sides, strict=True)]
        signs = (
            "≈" if self.sign(k) == "=" and (changed[k] or changed[k + 1]) else self.sign(k)
            for k in range(len(sides) - 1)
        )
        return Relation(sides, tuple(signs)) if any(changed) else self


def equal(*sides: sympy.Expr | Measure) -> Relation:
    """A chain of equalities, in which a side that repeats the one before is left out."""
    return Relation(tuple(side for index, side in enumerate(sides) if index == 0 or side != sides[index - 1]))


@dataclass(frozen=True)
class Reference:
    """The number of the equation that was displayed with this tag."""

    tag: str


@dataclass(frozen=True)
class Series:
    """Items with commas between them, and no "and"."""

    items: tuple[Any, ...]
