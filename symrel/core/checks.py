"""Compare claimed numbers with what independent routes find."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flint import acb, arb, ctx

from symrel.algebra.balls import is_infinite
from symrel.algebra.digits import Estimate, Number, UnresolvedError, precisions
from symrel.algebra.names import Values
from symrel.messages import Message, NoteKind, say
from symrel.numerics.reference import ReferenceValue, UndecidedError

LEAST_CHECKED_DIGITS = 30
# A route that cannot vouch for this many digits has not decided anything.
_COARSEST = arb("1e-3")
_SMALLEST_COMPLEMENT = arb("1e-1000")
NONE_PRECISE = say("check.none-precise").of_kind(NoteKind.UNCHECKED)
_NONE = say("check.none").of_kind(NoteKind.UNCHECKED)


@dataclass(frozen=True)
class Route:
    """An independent way to the numbers of a result. A precise one reaches any number of digits."""

    method: str
    precise: bool
    read: Callable[[int], Sequence[ReferenceValue]]  # takes the digits wanted
    if_undecided: str = "check.undecided"  # the key of the note that says so


@dataclass(frozen=True)
class Comparison:
    """How the numbers of one route agreed with a result at one point."""

    method: str
    point: Values
    found: arb  # for a result with several entries, the one that agreed least
    relative_error: arb
    passed: bool
    complement: arb | None = None  # 1 − found, where that is what was compared


@dataclass
class CrossCheckReport:
    """The comparisons that were made of one result, and notes on those that could not be."""

    comparisons: list[Comparison] = field(default_factory=list)
    notes: list[Message] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return all(comparison.passed for comparison in self.comparisons)

    def run(
        self,
        claims: Sequence[Sequence[Number]],
        routes: Sequence[Route],
        point: Values,
        digits: int,
        wanted: int = 2,
        always: Sequence[Route] = (),
    ) -> None:
        """Hold every list of claims to a precise route and to floats, or to further precise routes if floats fail.

        The routes in `always` run as well, however many others have decided.
        """
        digits = max(digits + 5, LEAST_CHECKED_DIGITS)
        decided: list[Route] = []
        precise = [route for route in routes if route.precise]
        while precise and not decided:
            decided += self._try(claims, precise.pop(0), point, digits)
        place = len(self.notes)
        for route in (*(route for route in routes if not route.precise), *precise):
            if len(decided) < wanted:
                decided += self._try(claims, route, point, digits)
        for route in always:
            decided += self._try(claims, route, point, digits)
        if not any(route.precise for route in decided):
            self.notes.insert(place, NONE_PRECISE if decided else _NONE)
        if self.comparisons:  # one point was checked and another was not: say which
            partly = say("check.only-elsewhere" if decided else "check.only-here").of_kind(NoteKind.CHECK)
            self.notes = [partly if note == _NONE else note for note in self.notes]

    def _try(self, claims: Sequence[Sequence[Number]], route: Route, point: Values, digits: int) -> list[Route]:
        try:
            readings = route.read(digits)
            outcomes = [
                _compare(number, reading, digits, route.precise)
                for numbers in claims
                for number, reading in zip(numbers, readings, strict=True)
            ]
        except UndecidedError as undecided:
            if not route.precise:
                self.notes.append(say(route.if_undecided, reason=say(undecided.reason)).of_kind(NoteKind.UNDECIDED))
            return []
        failed, error, worst = max(outcomes, key=lambda outcome: outcome[:2])
        rest = worst.complement if worst.value > 0.5 else None
        self.comparisons.append(Comparison(route.method, point, worst.value, error, not failed, rest))
        return [route]


def _compare(claim: Number, reading: ReferenceValue, digits: int, precise: bool) -> tuple[bool, arb, ReferenceValue]:
    """Whether the two disagree, their relative difference, and the reading."""
    found, smaller, rest = reading.value, reading.value, reading.complement
    with ctx.workprec(next(precisions(digits))):
        infinite = is_infinite(claim.enclosure()), found == arb.pos_inf()
    if any(infinite):
        return not all(infinite), arb(0) if all(infinite) else arb.pos_inf(), reading
    # Too near 1 for subtraction to reach, a precise route still tests the digits that are shown.
    if rest is not None and found > 0.5 and not (precise and 0 < rest < _SMALLEST_COMPLEMENT):
        with ctx.workprec(next(precisions(digits))):  # the complement vouches for the value only if they sum to 1
            if not (acb(claim.enclosure()) + acb(claim.complement().enclosure())).contains(1):
                return True, arb.pos_inf(), reading
        claim, smaller = claim.complement(), rest
    if not smaller.is_finite() or not smaller.rad() <= abs(smaller.mid()) * _COARSEST:
        raise UndecidedError("reason.rounding" if smaller.is_finite() else "reason.range")
    for precision in precisions(digits):
        with ctx.workprec(precision):
            claimed = acb(claim.enclosure())
            scale = arb(10) ** -digits if smaller.is_zero() else abs(smaller.mid())
            agrees = claimed.overlaps(acb(smaller))
            narrow = isinstance(claim, Estimate) or claimed.rad() < scale * arb(10) ** -(digits + 2)
            if claimed.is_finite() and (not agrees or narrow):
                gap = arb(0) if agrees and smaller.is_zero() else abs(claimed.mid() - smaller.mid())
                return not agrees, (gap / scale).mid(), reading
    raise UnresolvedError("The formula cannot be evaluated at these values: too many digits cancel. Use --numeric.")
