"""Whether one claim, left = right, holds: for all parameters, at the values, or within its rounding."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import sympy
from flint import acb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import Minus, Terms
from symrel.checking.evidence import about_digits, counter_example, how_decided, without_counter_example
from symrel.checking.identity import compare, resembles
from symrel.checking.judgement import Judgement, RoutineReason
from symrel.checking.nodes import Numeral, as_decimal, nodes
from symrel.checking.points import ComparisonDomain, value_at
from symrel.checking.rounding import FEWEST_DIGITS, Typed, half_unit, judge_digits, significant
from symrel.checking.sheets.bindings import Bindings, mentions
from symrel.messages import Measure, say

_POINTS_IN_TIME = 14


@dataclass
class SeenNumbers:
    """What a sheet has shown about the numbers in it so far."""

    exact: set[sympy.Expr] = field(default_factory=set)
    rounded: set[sympy.Expr] = field(default_factory=set)


@dataclass(frozen=True)
class Claim:
    """An equality that a line asserts. Its sides are as they were typed."""

    left: sympy.Expr
    right: sympy.Expr
    approximate: bool = False  # it was written with ≈
    opening: bool = False  # the left side is where the line starts from, so its numbers are given, not rounded
    probability: bool = False

    @property
    def residual(self) -> sympy.Expr:
        return Terms(self.left, Minus(self.right))


def literals_in(expr: sympy.Expr) -> list[sympy.Expr]:
    return [node for node in nodes(expr) if isinstance(node, Numeral) or (node.is_Integer and node >= 100)]


@dataclass
class Trial:
    """One claim, under one set of bindings. Raises `InputError` and `OutOfReachError`."""

    claim: Claim
    bindings: Bindings
    seen: SeenNumbers
    time: sympy.Expr | None = None  # the time that the sheet has set

    @cached_property
    def _typed(self) -> list[list[sympy.Expr]]:
        """For each side, its parts and those of the definitions that it uses."""
        found = []
        for side in (self.claim.left, self.claim.right):
            parts, visited = list(nodes(side)), set()
            for name in (x.name for part in parts for x in mentions(part)[:1] if x == part):
                if name in self.bindings.defined and name not in visited:
                    visited.add(name)
                    parts += nodes(self.bindings.defined[name].body)
            found.append(parts)
        return found

    @cached_property
    def at_values(self) -> bool:
        """Whether numbers stand in place of parameters."""
        context = self.bindings.context
        known, values = set(context.model.parameters.known), context.model.parameters.resolved
        parameters = [known.intersection(parts) for parts in self._typed]
        unknowns = [
            any(x.name.but(mark="") in context.entries for x in mentions(*parts[:1], *parts)) for parts in self._typed
        ]
        numbers = {part for parts in self._typed for part in parts if isinstance(part, Numeral) or part.is_Integer}
        if not any(parameters):
            return True
        if any(not parameters[k] and not unknowns[k] and not unknowns[1 - k] for k in (0, 1)):
            return True
        absent = {values[x] for x in values.keys() - parameters[0] - parameters[1]}
        return bool(absent) and any(isinstance(x, Numeral) or (x > 2 and x in absent) for x in numbers)

    @cached_property
    def sides(self) -> tuple[sympy.Expr, sympy.Expr]:
        left, right = (
            self.bindings.expand(side, at_values=self.at_values) for side in (self.claim.left, self.claim.right)
        )
        return left, right

    @cached_property
    def domain(self) -> ComparisonDomain:
        context, symbols = self.bindings.context, [side.free_symbols for side in self.sides]
        domain = context.domain.for_symbols(symbols[0] | symbols[1])
        if self.at_values and context.model.parameters.values:
            domain = domain.at_values(context.times if (symbols[0] | symbols[1]) & {T, S} else ())
        one_time = self.time is not None and not all(T in side for side in symbols) and self.at_values
        return domain.holding({T: self.time}) if one_time else domain

    @cached_property
    def points(self) -> list[Values]:
        varies = any(self.domain.settle(side).free_symbols for side in self.sides)
        drawn = self.domain.points.first(_POINTS_IN_TIME if varies else 1)
        simple = self.domain.simple_point()
        return [simple, *drawn] if varies and simple else drawn

    def maybe_rounded(self, *, any_digits: bool = False) -> list[sympy.Expr]:
        """The numbers that may have been rounded: those that were seen to be, and new ones of three digits or more."""
        claim, seen = self.claim, self.seen
        given = claim.opening and not mentions(claim.left)
        sides = [claim.right] if given else [claim.right, claim.left]
        new = [x for side in sides for x in literals_in(side) if x not in seen.exact]
        enough = 1 if any_digits or claim.approximate else FEWEST_DIGITS
        typed = [x for x in new if (isinstance(x, Numeral) or x == claim.right) and significant(_decimal(x)) >= enough]
        carried = [x for side in self.sides for x in literals_in(side) if x in seen.rounded]
        return list(dict.fromkeys([*typed, *carried]))

    @cached_property
    def judgement(self) -> Judgement:
        """The verdict, without a diagnosis."""
        left, right = self.sides
        outcome = compare(left, right, self.domain)
        fixed = bool(self.domain.fixed.keys() & (left.free_symbols | right.free_symbols)) and self.at_values
        if outcome.same:
            holds = Judgement("right", [RoutineReason("sheet.holds.values" if fixed else "sheet.holds")])
            return holds if outcome.kind == "proved" else holds.adding(how_decided(outcome))
        if (by_digits := self._by_digits()) is not None:
            return by_digits
        if outcome.point is None:
            return without_counter_example(outcome)
        lacking = sorted(set(self.domain.free) & (left.free_symbols | right.free_symbols), key=str)
        if self.at_values and lacking and (literals_in(self.claim.left) or literals_in(self.claim.right)):
            return Judgement("undecided", [say("sheet.no-values", names=lacking)])
        point = self.beyond_rounding() if self.at_values and self.maybe_rounded() else outcome.point
        if point is None:
            return Judgement("right", [RoutineReason("sheet.rounded")], basis="rounding")
        example = counter_example(
            self.bindings.context.model,
            "sheet.differs",
            self.sides,
            replace(outcome, point=point),
            self.domain.fixed.keys() - {T},
        )
        coarse = (
            self.at_values and self.maybe_rounded(any_digits=True) and self.beyond_rounding(any_digits=True) is None
        )
        return Judgement("wrong", example).adding(say("sheet.coarse") if coarse else None)

    def _by_digits(self) -> Judgement | None:
        """For something = a number, where nothing before it was rounded."""
        typed, true = Typed.of(self.claim.right), self.domain.settle(self.sides[0])
        if typed is None or true.free_symbols or Typed.of(self.claim.left) or value_at(true, {}) is None:
            return None
        number = Number.of(true)
        digits = judge_digits(typed, number, probability=self.claim.probability)
        if digits.accepted or (self.claim.approximate and digits.kind == "few"):
            return Judgement("right", [RoutineReason("sheet.rounded")], basis="rounding")
        if digits.kind == "wrong" and set(self.maybe_rounded()) - set(literals_in(self.claim.right)):
            return None
        return Judgement(
            "wrong", [about_digits(digits, typed, Measure(number, probability=self.claim.probability), "sheet.left")]
        )

    def beyond_rounding(self, *, any_digits: bool = False) -> Values | None:
        """A point at which the sides differ by more than moving each rounded number by half a unit can explain."""
        residual = Terms(self.sides[0], Minus(self.sides[1]))
        moved = [
            [
                shapes.replace(residual, {x: Terms(x, sign * sympy.Rational(str(half_unit(_decimal(x)))))})
                for sign in (1, -1)
            ]
            for x in self.maybe_rounded(any_digits=any_digits)
        ]
        decided = False
        for point in self.points:
            found = [value_at(x, point) for x in (residual, *(x for pair in moved for x in pair))]
            values = [x for x in found if x is not None and not is_infinite(x)]
            if len(values) < len(found):
                continue
            with ctx.workprec(256):
                gap, *others = map(acb, values)
                shifts = [abs(x - gap) for x in others]
                if abs(gap) > sum((a.max(b) for a, b in zip(shifts[::2], shifts[1::2], strict=True)), 0):
                    return point
                decided |= bool(gap.rad() < 1e-30)
        return None if decided else self.points[0]

    def would_hold(self, claim: Claim) -> bool:
        """A quick test of a mended claim."""
        other = replace(self, claim=claim)
        vars(other).update(at_values=self.at_values, domain=self.domain, points=self.points)
        if resembles(*other.sides, self.points[:4]):
            return True
        return self.at_values and bool(other.maybe_rounded()) and other.beyond_rounding() is None

    def note_numbers(self, judgement: Judgement) -> None:
        """Remember which numbers of a claim that holds are exact, and which are rounded."""
        typed: Sequence[sympy.Expr] = [*literals_in(self.claim.left), *literals_in(self.claim.right)]
        if judgement.basis != "rounding":
            self.seen.exact.update(set(typed) - self.seen.rounded)
        else:
            alone = literals_in(self.claim.right) if Typed.of(self.claim.right) else []
            self.seen.rounded.update([*self.maybe_rounded(), *alone])


def _decimal(literal: sympy.Expr) -> Decimal:
    number = as_decimal(literal)
    assert number is not None
    return number
