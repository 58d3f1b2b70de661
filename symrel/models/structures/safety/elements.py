"""A safety function as plain data: a structure of independent elements, each with its failure modes."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from math import prod
from typing import Any, NamedTuple, TypeAlias

import sympy
from flint import fmpz_mpoly_ctx

from symrel.algebra.fractions import TooLargeError
from symrel.models.structures.structure import Structure
from symrel.probabilities import Chances

# A polynomial in one variable for each kind of element: the powers of each term, and its coefficient.
Monomials: TypeAlias = list[tuple[tuple[int, ...], int]]

_MOST_MONOMIALS = 5000


class Detection(Enum):
    """What reveals a failure. Its value names its message, "safety.found.VALUE"."""

    AT_ONCE = "at-once"
    TEST = "test"
    OVERHAUL = "overhaul"
    NEVER = "never"


class Schedule(NamedTuple):
    """Tests at `first`, `first + interval`, …"""

    interval: sympy.Expr
    first: sympy.Expr


@dataclass(frozen=True)
class FailureMode:
    """One way to fail, independent of all others. A fixed probability is a `start` with a rate of 0."""

    detection: Detection
    rate: sympy.Expr
    repair: sympy.Expr | None = None  # the rate of repair once it is found. None: repair takes no time
    interval: sympy.Expr | None = None
    first: sympy.Expr | None = None
    start: sympy.Expr = sympy.S.Zero  # the probability that it has occurred at t = 0

    @property
    def schedule(self) -> Schedule | None:
        return None if self.interval is None else Schedule(self.interval, self.first)

    @property
    def is_momentary(self) -> bool:
        """Whether it counts as a failure, and yet takes no time."""
        return self.detection is Detection.AT_ONCE and self.repair is None


@dataclass(frozen=True)
class SafetyElement:
    """A unit, or a common cause. It is down while any of its modes is."""

    modes: tuple[FailureMode, ...]
    is_common_cause: bool = False
    name: str = field(default="", compare=False)

    @property
    def rate(self) -> sympy.Expr:
        return sympy.Add(*(mode.rate for mode in self.modes))


@dataclass(frozen=True, eq=False)
class SafetyFunction:
    """A structure, and the element that stands for each of its events."""

    structure: Structure
    elements: Mapping[str, SafetyElement]
    without_causes: Callable[[], "SafetyFunction"] | None = None  # as someone who forgets the common causes sees it

    @cached_property
    def kinds(self) -> list[SafetyElement]:
        """The elements that differ in their behaviour, or that stand for different components."""
        return list({(element.name, element): element for element in self.elements.values()}.values())

    @cached_property
    def kind_of(self) -> Mapping[str, int]:
        places = {kind.name: k for k, kind in enumerate(self.kinds)}
        return {name: places[element.name] for name, element in self.elements.items()}

    @cached_property
    def modes(self) -> list[FailureMode]:
        return list(dict.fromkeys(mode for kind in self.kinds for mode in kind.modes))

    @cached_property
    def schedules(self) -> list[Schedule]:
        return list(dict.fromkeys(mode.schedule for mode in self.modes if mode.schedule))

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        parts = (x for mode in self.modes for x in (mode.rate, mode.repair, mode.interval, mode.first, mode.start))
        return {symbol for part in parts if part is not None for symbol in part.free_symbols}

    def _monomials(self, find: Callable[[Mapping[str, Any]], Any]) -> Monomials:
        ring = fmpz_mpoly_ctx.get(("x", len(self.kinds)))
        variables = ring.gens()
        found = ring.constant(0) + find({name: variables[kind] for name, kind in self.kind_of.items()})
        return [(tuple(map(int, powers)), int(coefficient)) for powers, coefficient in found.terms()][::-1]

    @cached_property
    def availability(self) -> Monomials | None:
        """The probability that the system works, in those of the elements. None if it may be too long."""
        if prod(count + 1 for count in Counter(self.kind_of.values()).values()) > _MOST_MONOMIALS:
            return None
        return self._monomials(lambda ups: self.structure.chances({x: Chances(a, 1 - a) for x, a in ups.items()}).works)

    @cached_property
    def cuts(self) -> Monomials:
        """How many minimal cuts have so many elements of each kind, the smallest first. Raises `TooLargeError`."""
        if self.structure.cuts.count > _MOST_MONOMIALS or len(self.kinds) > _MOST_MONOMIALS**0.5:
            raise TooLargeError
        return sorted(self._monomials(self.structure.cuts.total), key=lambda x: (-sum(x[0]), x[0]), reverse=True)
