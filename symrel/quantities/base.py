"""What every quantity says about itself."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from enum import Enum, auto
from typing import Literal, Self, TypeAlias

import sympy

from symrel.algebra.shapes import Label
from symrel.messages import Message, say

Layout: TypeAlias = Literal["scalar", "keyed", "list", "matrix", "sets"]


class Need(Enum):
    """What a model must have for a quantity to mean something."""

    STATES = auto()  # a Markov chain
    AVAILABILITY = auto()  # a system that is up or down at each time
    CALENDAR = auto()  # that, with a unit of time of which some number make a year
    REPAIR = auto()  # failures that are followed by repairs
    LIFETIME = auto()  # a time to the first failure
    LOGIC = auto()  # components, and which sets of them bring the system down
    INDEPENDENCE = auto()  # that logic, with a probability for each component on its own
    REWARDS = auto()  # something that it earns or delivers
    RUNS = auto()  # a line or a grid


class Period(Enum):
    """The part of a system's history that a quantity is about."""

    LIFE = auto()  # up to the first failure
    REPAIR = auto()  # from a failure to the end of its repair
    ALL = auto()


class Option(Enum):
    """An option that changes a quantity. Its value is the flag."""

    GIVEN = "--given"
    WINDOW = "--window"
    COUNT = "--count"
    AT = "--at"  # of a mean that is over [0, t] with a time, and else over the long run


@dataclass(frozen=True)
class Identity:
    """A quantity in terms of others, as a textbook defines it. `formula` takes one expression for each of `terms`."""

    terms: tuple["Quantity", ...]
    formula: Callable[..., sympy.Expr]


@dataclass(frozen=True, eq=False, repr=False)
class Quantity:
    """One thing that can be asked of a model. Two are equal when their names are."""

    name: str  # on the command line and in JSON
    symbol: Label
    need: Need
    _: KW_ONLY
    time_power: int = 0  # the unit is the unit of time to this power
    layout: Layout = "scalar"
    period: Period = Period.ALL
    options: tuple[Option, ...] = ()
    probability: bool = False
    of_failure: bool = False  # a probability of being down rather than up
    transformable: bool = False  # it has a Laplace transform of the usual kind
    differentiable: bool = True  # in a parameter
    aliases: tuple[str, ...] = ()  # other names on the command line
    customary: tuple[str, ...] = ()  # its symbols in answers and worksheets; the first is the one that is suggested
    complement_of: "Quantity | None" = None
    limit_of: "Quantity | None" = None  # the function of time that tends to it
    identity: Identity | None = None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Quantity) and other.name == self.name

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Quantity {self.name}>"

    def __str__(self) -> str:
        return self.name

    @property
    def title(self) -> Message:
        """Its name in words."""
        return self.sentence("quantity.{}")

    @property
    def phrase(self) -> Message:
        """Its name within a sentence, such as "the median life"."""
        return self.sentence("the.{}")

    def sentence(self, key: str) -> Message:
        """Its own one of several messages. `key` has {} where they differ."""
        return say(key.format(self.name))

    @property
    def timed(self) -> bool:
        """Whether it is a function of time."""
        return self.symbol.parts[3] == "t"

    def with_argument(self, argument: str) -> Self:
        """The same quantity as a function of time ("t"), or as a constant (""), where the model decides that."""
        return replace(self, symbol=self.symbol.but(argument=argument))

    def relative_named(self, name: str) -> "Quantity | None":
        """The member of its family that has this name. Most quantities have no family."""
        return None
