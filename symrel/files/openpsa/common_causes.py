"""Common-cause groups: each member fails alone, or with others, by events that are independent of each other."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import sympy

from symrel.algebra import guarded, shapes
from symrel.algebra.spelling import correction
from symrel.errors import OutOfReachError, located, quoted
from symrel.files.openpsa.definitions import Definition, part_of
from symrel.files.openpsa.elements import Element
from symrel.files.openpsa.expressions import Expressions
from symrel.models.structures.formulas import failing_with
from symrel.models.structures.logic import Logic, any_of
from symrel.probabilities import Chances

# The level of each model's first factor.
_FIRST_LEVELS = {"beta-factor": 2, "MGL": 2, "alpha-factor": 1, "phi-factor": 1}
_MOST_EVENTS = 5000
_SLACK = sympy.Rational(1, 10**4)


@dataclass(frozen=True)
class CommonCauseGroup:
    """Basic events that can fail together from one cause."""

    definition: Definition
    members: Sequence[Definition]

    @cached_property
    def model(self) -> str:
        element = self.definition.element
        if (model := element.required("model")) not in _FIRST_LEVELS:
            raise element.fault(f"the model {quoted(model)} is not supported. {correction(model, _FIRST_LEVELS)}")
        for child in element.content:
            if child.tag not in ("members", "distribution", "factors", "factor"):
                raise child.fault(f"{child.shown} is not supported in a common-cause group. Remove it.")
        return model

    @cached_property
    def _factors(self) -> list[Element]:
        """By rising level, with none missing."""
        element, first = self.definition.element, _FIRST_LEVELS[self.model]
        holder = part_of(element, "factors", "factor")
        factors = [holder] if holder.tag == "factor" else holder.operands()
        if self.model == "beta-factor":
            level = factors[0].whole_number("level") if "level" in factors[0].attributes else 2
            if len(factors) > 1 or level not in (2, len(self.members)):
                raise holder.fault(
                    f"the beta-factor model has one factor, of level {len(self.members)}. Keep that one."
                )
            return factors
        levels: dict[int, Element] = {}
        level = first - 1
        for factor in factors:
            levels[level := factor.whole_number("level") if "level" in factor.attributes else level + 1] = factor
        if sorted(levels) != list(range(first, first + len(factors))) or max(levels) > len(self.members):
            raise holder.fault(
                f"the factors have levels {', '.join(map(str, sorted(levels)))}. Give one for each level from {first} "
                f"up, with no gap, and none above {len(self.members)}, the number of members."
            )
        return [levels[level] for level in sorted(levels)]

    @cached_property
    def events(self) -> dict[str, tuple[Definition, ...]]:
        """The members that each event fails. [A] is A's failure alone, and [A B] that of both by one cause."""
        highest = _FIRST_LEVELS[self.model] + len(self._factors) - 1
        sizes = (1, len(self.members)) if self.model == "beta-factor" else range(1, highest + 1)
        if sum(math.comb(len(self.members), size) for size in sizes) > _MOST_EVENTS:
            raise OutOfReachError(
                f"The common-cause group {quoted(self.definition.name)} has over {_MOST_EVENTS} combinations of "
                "members. Use the beta-factor model, or fewer levels."
            )
        chosen = (members for size in sizes for members in combinations(self.members, size))
        return {f"[{' '.join(member.name for member in members)}]": members for members in chosen}

    def logic(self) -> dict[Definition, Logic]:
        return {
            member: any_of((name for name, failed in self.events.items() if member in failed), member.name)
            for member in self.members
        }

    def chances(self, expressions: Expressions) -> dict[str, Chances]:
        holders = [part_of(self.definition.element, "distribution"), *self._factors]
        total, *factors = values = [expressions.read(x.only, self.definition) for x in holders]
        for holder, value in zip(holders, values, strict=True):
            expressions.require("probability", value, f"{holder.place}, {holder.shown}")
        with located(self.definition.element.place):
            shares = {size: guarded.bounded(self._share(size, factors)) for size in set(map(len, self.events.values()))}
        if self.model == "alpha-factor":
            expressions.require("positive", sum(factors), f"{holders[1].place}, the sum of the factors")
        if self.model == "phi-factor" and (found := sympy.Add(*factors)).is_Rational and abs(found - 1) > _SLACK:
            raise holders[1].fault(f"the phi factors add up to {float(found):g}. Make them add up to 1.")
        chances = {
            size: failing_with(shapes.times(shapes.arrange(share), shapes.arrange(total)))
            for size, share in shares.items()
        }
        return {name: chances[len(members)] for name, members in self.events.items()}

    def _share(self, size: int, factors: Sequence[sympy.Expr]) -> sympy.Expr:
        """The probability of one given event that fails `size` members, over a member's total."""
        sets = sympy.Rational(1, math.comb(len(self.members) - 1, size - 1))
        if self.model == "beta-factor":
            return factors[0] if size > 1 else 1 - factors[0]
        if self.model == "MGL":
            beyond = factors[size - 1] if size <= len(factors) else 0
            return sets * sympy.Mul(*factors[: size - 1]) * (1 - beyond)
        if self.model == "alpha-factor":  # for tests that are not staggered
            return size * sets * factors[size - 1] / sum(k * x for k, x in enumerate(factors, 1))
        return factors[size - 1]
