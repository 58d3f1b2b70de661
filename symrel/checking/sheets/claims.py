"""Whether one claim, such as left = right, holds: for all parameters, at the values, or within its rounding."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

import sympy
from flint import acb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, is_infinite
from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import Minus, Terms
from symrel.checking.evidence import about_digits, counter_example, how_decided, without_counter_example
from symrel.checking.identity import Outcome, apart, compare, resembles
from symrel.checking.judgement import Judgement, RoutineReason
from symrel.checking.nodes import Numeral, as_decimal, nodes
from symrel.checking.points import ComparisonDomain, value_at
from symrel.checking.rounding import FEWEST_DIGITS, Typed, half_unit, judge_digits, significant
from symrel.checking.sheets.bindings import Bindings, mentions
from symrel.checking.sheets.numeric import is_numerical
from symrel.checking.sheets.unknowns import Constraint, Constraints, literals_in
from symrel.messages import Measure, say

_POINTS_IN_TIME = 14
_PLAIN_TIMES = tuple(sympy.Rational(k, 100) for k in (13, 37, 71, 109, 173, 251, 389))


@dataclass
class SeenNumbers:
    """What a sheet has shown about the numbers in it so far."""

    exact: set[sympy.Expr] = field(default_factory=set)
    rounded: set[sympy.Expr] = field(default_factory=set)


@dataclass(frozen=True)
class Claim:
    """An equality or an inequality that a line asserts. Its sides are as they were typed."""

    left: sympy.Expr
    right: sympy.Expr
    sign: str = "="
    opening: bool = False  # the left side is where the line starts from, so its numbers are given, not rounded
    probability: bool = False
    characteristic: bool = False  # the left side is a polynomial in s, whose roots are to be the chain's eigenvalues

    @property
    def approximate(self) -> bool:
        return self.sign == "≈"

    @property
    def is_equation(self) -> bool:
        return self.sign in ("=", "≈")

    def changed(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Claim":
        return replace(self, left=change(self.left), right=change(self.right))

    @property
    def residual(self) -> sympy.Expr:
        return Terms(self.left, Minus(self.right))


@dataclass
class Trial:
    """One claim, under one set of bindings. Raises `InputError` and `OutOfReachError`."""

    claim: Claim
    bindings: Bindings
    seen: SeenNumbers
    time: sympy.Expr | None = None  # the time that the sheet has set

    def _parts(self, side: sympy.Expr) -> list[sympy.Expr]:
        """Those of a side, and of the sheet's definitions that it uses."""
        bindings = self.bindings
        own = (x for x in bindings.reached(side) if x in bindings.defined and x not in bindings.customary)
        return [part for expr in (side, *(bindings.defined[x].body for x in own)) for part in nodes(expr)]

    @cached_property
    def at_values(self) -> bool:
        """Whether numbers stand in place of parameters."""
        bindings, sides = self.bindings, (self.claim.left, self.claim.right)
        known, values = set(bindings.context.model.parameters.known), bindings.context.model.parameters.resolved
        systems = (self.constraints.system_of(x) for x in bindings.unknowns_in(*sides))
        if any(system and system.at_values for system in systems):
            return True
        parts = [self._parts(side) for side in sides]
        parameters = [known.intersection(found) for found in parts]
        if not any(parameters):
            return True
        named = [any(map(bindings.is_of_the_model, bindings.reached(x))) or bindings.unknowns_in(x) for x in sides]
        if any(not parameters[k] and not named[k] and (sides[k] not in (0, 1) or not named[1 - k]) for k in (0, 1)):
            return True
        figures = [x for k in (0, 1) if not parameters[k] for x in parts[k] if as_decimal(x) not in (None, 0, 1, -1)]
        if any(isinstance(x, Numeral) or not self.claim.opening for x in figures):
            return True
        typed = [*parts[0], *parts[1]]
        numbers = {part for part in typed if isinstance(part, Numeral) or part.is_Integer}
        rates = {x for part in typed if isinstance(part, sympy.exp) for x in literals_in(part)}
        if rates or numbers & self.seen.rounded or any(map(_has_many_digits, numbers)):
            return True
        absent = {values[x] for x in values.keys() - parameters[0] - parameters[1]}
        return bool(absent) and any(isinstance(x, Numeral) or (x > 2 and x in absent) for x in numbers)

    @cached_property
    def constraints(self) -> Constraints:
        return self.bindings.constraints or Constraints()

    def fitted(self) -> "Trial":
        """The same trial, with the unknowns that are still open chosen to make the claim true if they can."""
        names = self.bindings.unknowns_in(self.claim.residual)
        if all(map(self.constraints.determines, names)):
            return self
        context = self.bindings.context
        residual = replace(self.bindings, constraints=None).expand(self.claim.residual, at_values=self.at_values)
        has_values = self.at_values and bool(context.model.parameters.values)
        domain = context.domain.at_values() if has_values else context.domain
        timed = [T in side.free_symbols for side in self.sides]
        if self.time is not None and self.at_values and timed[0] != timed[1] and not self._names_the_time:
            domain = domain.holding({T: self.time})
        constraint = Constraint(domain.settle(residual), has_values, context.times if has_values else _PLAIN_TIMES)
        points = (x.points.first(1)[0] for x in (context.domain, context.domain.at_values()))
        return replace(self, bindings=replace(self.bindings, constraints=self.constraints.adding(constraint, *points)))

    @property
    def _names_the_time(self) -> bool:
        return T in self.claim.right.free_symbols and T in self.claim.left.free_symbols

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
        if is_numerical(*self.sides) and not self.domain.times:  # each point costs a solution or a quadrature
            return self.domain.points.first(3 if varies else 1)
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
        loose = [
            x for x in new if isinstance(x, Numeral) or x == claim.right or claim.approximate or _has_many_digits(x)
        ]
        typed = [x for x in loose if significant(_decimal(x)) >= enough]
        own = set(literals_in(claim.residual))
        carried = [
            x
            for side in self.sides
            for x in literals_in(side)
            if x in seen.rounded or (isinstance(x, Numeral) and _has_many_digits(x) and x not in own | seen.exact)
        ]
        return list(dict.fromkeys([*typed, *carried]))

    @cached_property
    def judgement(self) -> Judgement:
        """The verdict, without a diagnosis."""
        left, right = self.sides
        if not self.claim.is_equation:
            return self._ordered()
        outcome = self._compared() if is_numerical(left, right) else compare(left, right, self.domain)
        if outcome.kind == "undecided" and not any(self.domain.settle(side).free_symbols for side in self.sides):
            outcome = self._compared()  # two numbers, of which one comes from a piecewise formula
        fixed = bool(self.domain.fixed.keys() & (left.free_symbols | right.free_symbols)) and self.at_values
        if outcome.same:
            holds = Judgement("right", [RoutineReason("sheet.holds.values" if fixed else "sheet.holds")])
            if is_numerical(left, right):
                return Judgement("right", [RoutineReason("sheet.holds.numerically")])
            return holds if outcome.kind == "proved" else holds.adding(how_decided(outcome))
        if (by_digits := self._by_digits()) is not None:
            return by_digits
        if outcome.point is None:
            return without_counter_example(outcome)
        lacking = sorted(set(self.domain.free) & (left.free_symbols | right.free_symbols), key=str)
        if self.at_values and lacking and (literals_in(self.claim.left) or literals_in(self.claim.right)):
            return Judgement("undecided", [say("sheet.no-values", names=lacking)])
        point = self.beyond_rounding() if self.maybe_rounded() else outcome.point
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

    def _compared(self) -> Outcome:
        """For sides that are known only by their values."""
        agreed = 0
        for point in self.points:
            a, b = (value_at(side, point) for side in self.sides)
            if apart(a, b):
                return Outcome("different", point)
            if a is not None and b is not None:
                agreed += bool(is_infinite(a) or acb(a - b).rad() < abs(acb(a)) * 1e-7 + 1e-15)
        return Outcome("evaluated", points=agreed) if agreed else Outcome("undecided")

    def _ordered(self) -> Judgement:
        """An inequality must hold at the values, and for every t."""
        context = self.bindings.context
        points = self.domain.at_values(context.times).points.first(_POINTS_IN_TIME)
        pairs = [(point, *(value_at(side, point) for side in self.sides)) for point in points]
        found = [(point, _is_ordered(a, b, self.claim.sign)) for point, a, b in pairs if None not in (a, b)]
        if not found:
            return Judgement("undecided", [say("check.no-decision")])
        failing = [point for point, holds in found if holds is False]
        if not failing and (any(holds for _, holds in found) or self.claim.sign in "≤≥"):
            return Judgement("right", [RoutineReason("sheet.ordered")])
        point = (failing or points)[0]
        if len(failing) < len(found) and failing and context.model.parameters.missing:
            return Judgement("undecided", [say("sheet.no-values", names=context.model.parameters.missing)])
        return Judgement(
            "wrong", counter_example(context.model, "sheet.differs", self.sides, Outcome("different", point))[:1]
        )

    @cached_property
    def holds_somewhere(self) -> bool:
        """Whether an inequality holds at some time."""
        points = self.domain.at_values(self.bindings.context.times).points.first(_POINTS_IN_TIME)
        pairs = ([value_at(side, point) for side in self.sides] for point in points)
        return any(_is_ordered(a, b, self.claim.sign) for a, b in pairs if a is not None and b is not None)

    def _by_digits(self) -> Judgement | None:
        """For something = a number, where nothing before it was rounded."""
        typed, true = Typed.of(self.claim.right), self.domain.settle(self.sides[0])
        if typed is None or true.free_symbols or Typed.of(self.claim.left) or value_at(true, {}) is None:
            return None
        number = Number.of(_midpoint(true) if is_numerical(true) else true)
        digits = judge_digits(typed, number, probability=self.claim.probability)
        if digits.accepted or (self.claim.approximate and digits.kind == "few"):
            return Judgement("right", [RoutineReason("sheet.rounded")], basis="rounding")
        if self.claim.approximate and _is_truncated(typed, number):
            return Judgement("right", [RoutineReason("sheet.rounded")], basis="rounding")
        if digits.kind == "wrong" and set(self.maybe_rounded()) - set(literals_in(self.claim.right)):
            return None
        return Judgement(
            "wrong", [about_digits(digits, typed, Measure(number, probability=self.claim.probability), "sheet.left")]
        )

    def beyond_rounding(self, *, any_digits: bool = False) -> Values | None:
        """A point at which the sides differ by more than moving each rounded number by half a unit can explain."""
        residual = Terms(self.sides[0], Minus(self.sides[1]))
        reach = 2 if self.claim.approximate else 1  # after ≈ a number may be truncated
        moved = [
            [
                shapes.replace(residual, {x: Terms(x, sign * sympy.Rational(str(half_unit(_decimal(x)))))})
                for sign in (reach, -reach)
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
                decided |= bool(gap.rad() < 1e-30 or gap.rad() < max(shifts, key=float, default=0) / 100)
        return None if decided else self.points[0]

    def would_hold(self, claim: Claim) -> bool:
        """A quick test of a mended claim."""
        other = replace(self, claim=claim)
        vars(other).update(at_values=self.at_values, domain=self.domain, points=self.points)
        if resembles(*other.sides, self.points[:4]):
            return True
        return bool(other.maybe_rounded()) and other.beyond_rounding() is None

    def note_numbers(self, judgement: Judgement) -> None:
        """Remember which numbers of a claim that holds are exact, and which are rounded."""
        typed: Sequence[sympy.Expr] = [*literals_in(self.claim.left), *literals_in(self.claim.right)]
        if judgement.basis != "rounding":
            self.seen.exact.update(set(typed) - self.seen.rounded)
        else:
            alone = literals_in(self.claim.right) if Typed.of(self.claim.right) else []
            self.seen.rounded.update([*self.maybe_rounded(), *alone])


def _has_many_digits(number: sympy.Expr) -> bool:
    """Whether it has three significant digits or more, and so looks like a result."""
    digits = _decimal(number).as_tuple().digits
    return len(digits if isinstance(number, Numeral) else str(number).rstrip("0")) >= FEWEST_DIGITS


def _midpoint(expr: sympy.Expr) -> sympy.Expr:
    value = acb(value_at(expr, {}) or 0)
    if is_infinite(value):
        return sympy.oo
    real, imaginary = (
        0 if x.contains(0) else sympy.Rational(x.str(30, radius=False)) for x in (value.real, value.imag)
    )
    return sympy.S(real) + sympy.I * imaginary


def _is_truncated(typed: Typed, true: Number) -> bool:
    if typed.complement or typed.imaginary or not typed.real:
        return False
    real = true.rounded(typed.digits + 6)[0]
    return real.is_finite() and real * typed.real > 0 and 0 <= abs(real) - abs(typed.real) < 2 * half_unit(typed.real)


def _is_ordered(a: Enclosure, b: Enclosure, sign: str) -> bool | None:
    """None where the two cannot be told apart."""
    if not apart(a, b):
        return None
    with ctx.workprec(256):
        is_less = is_infinite(b) or (not is_infinite(a) and acb(a - b).real < 0)
    return sign == "≠" or bool(is_less) == (sign in "<≤≪")


def _decimal(literal: sympy.Expr) -> Decimal:
    number = as_decimal(literal)
    assert number is not None
    return number
