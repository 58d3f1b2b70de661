"""A fault tree as its file gives it, apart from the values."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import sympy

from symrel.algebra.names import T
from symrel.messages import Message
from symrel.models.structures.piecewise import SinceTest
from symrel.models.structures.structure import Structure
from symrel.probabilities import Chances


@dataclass(frozen=True)
class TreeDesign:
    """The gates of a fault tree, the probabilities of its basic events, and what its author says of them."""

    structure: Structure
    chances: Mapping[str, Chances]
    labels: Mapping[str, str]  # the author's descriptions of events and gates
    groups: Sequence[tuple[str, str]]  # the name and the model of each common-cause group
    time_powers: Mapping[sympy.Expr, int]
    weibulls: Mapping[Chances, tuple[sympy.Expr, sympy.Expr]]  # the shape and the rate, of those that have them
    repair_rates: Sequence[sympy.Expr]
    cautions: Sequence[Message]  # what the file holds and the results do not
    conventions: Sequence[Message]  # how the probabilities were read

    @cached_property
    def timed(self) -> bool:
        return any(chance.fails.has(T) for chance in set(self.chances.values()))

    @cached_property
    def tests(self) -> set[SinceTest]:
        """The time since the last test, for each schedule of periodic tests."""
        return {test for chance in set(self.chances.values()) for test in chance.fails.atoms(SinceTest)}
