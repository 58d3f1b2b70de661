"""Whether a numerical answer makes a fair question: its tolerance, and where typical mistakes lead."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, partial

import sympy

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.names import Values
from symrel.checking.computed import Source
from symrel.checking.mistakes.catalogue import mistakes
from symrel.checking.rounding import FEWEST_DIGITS
from symrel.errors import InputError, OutOfReachError
from symrel.exams.keys import Key
from symrel.exams.texts import mistake_on_paper
from symrel.messages import Message
from symrel.quantities.base import Need
from symrel.quantities.structure import ImportanceMeasure

DIGITS = 15
_ROUNDS_AWAY = Decimal("5e-5")  # to four decimals, a probability this near to 0 or 1 is 0 or 1
_SMALLEST_CHANCE = Decimal("1e-12")


class UnfairError(Exception):
    """A draw must be passed over. The text completes "in 3 draws, …"."""


@dataclass(frozen=True)
class Wrong:
    """A wrong value, and how one gets there."""

    name: str
    sentence: Message
    value: Decimal


@dataclass(frozen=True)
class Target:
    """The number that a part asks for."""

    key: Key

    @cached_property
    def value(self) -> Decimal:
        assert self.key.number is not None
        return self.key.number.rounded(2 * DIGITS)[0]

    @property
    def probability(self) -> bool:
        return self.key.problem.probability

    @property
    def is_a_share(self) -> bool:
        """Whether a student knows that it lies between 0 and 1."""
        ask = self.key.plan.ask
        return self.probability or (isinstance(ask, ImportanceMeasure) and ask.is_share and 0 <= self.value <= 1)

    @property
    def digits(self) -> int:
        """How many to ask for: one more than the tolerance needs."""
        return self.digits_of(self.value)

    def digits_of(self, value: Decimal) -> int:
        return max(FEWEST_DIGITS + 1, 1 - (1 - value).adjusted() if self.probability and value < 1 else 0)

    @cached_property
    def tolerance(self) -> Decimal:
        """As `check` has it: three significant digits and, near 1, one digit of the complement."""
        if not self.value:
            return Decimal(0)
        place = self.value.adjusted() - FEWEST_DIGITS
        if self.probability and self.value < 1:
            place = min(place, (1 - self.value).adjusted() - 1)
        return Decimal((0, (5,), place))

    def accepts(self, value: Decimal) -> bool:
        """Whether a student who found `value` could get the points, with any rounding that is accepted."""
        return abs(value - self.value) <= 2 * self.tolerance

    def is_trivial(self, value: Decimal) -> bool:
        if not self.probability:
            return not value or value.is_infinite()
        # A chance of failure, or that of one state, is meant to be small, and is written with a power of ten.
        may_be_small = self.key.plan.ask.of_failure or self.key.plan.ask.need is Need.STATES
        return not (_SMALLEST_CHANCE if may_be_small else _ROUNDS_AWAY) <= value <= 1 - _ROUNDS_AWAY

    def require_fair(self, *, excusing: bool) -> list[Wrong]:
        """Raises `UnfairError`. With `excusing`, the mistakes that only come near the answer are returned instead."""
        if self.is_trivial(self.value):
            end = "is infinite" if self.value.is_infinite() else f"rounds to {int(self.value > Decimal('0.5'))}"
            raise UnfairError(f"the answer {end}")
        near = [wrong for wrong, entry in self._mistakes if self.accepts(wrong.value) and self._matters(entry)]
        for wrong in near:
            # A rate of 1 is its own inverse, and a model may well have one.
            if not excusing or (_agree(wrong.value, self.value) and wrong.name != "time-for-rate"):
                raise UnfairError(f'the mistake "{wrong.name}" gives the right answer')
        return near

    @property
    def wrongs(self) -> Sequence[Wrong]:
        return [wrong for wrong, _ in self._mistakes if not self.accepts(wrong.value)]

    @cached_property
    def _mistakes(self) -> list[tuple[Wrong, sympy.Expr]]:
        return list(self._evaluated())

    def _evaluated(self) -> Iterator[tuple[Wrong, sympy.Expr]]:
        key, parameters = self.key, self.key.model.parameters
        point = self._point({**parameters.completed}, key.answer.at)
        for mistake in mistakes(key.model, key.problem):
            entry = mistake.entry(key.index or 0)
            if (value := _value(entry, point)) is not None:
                yield Wrong(mistake.name, mistake_on_paper(mistake.name, mistake.sentence), value), entry

    def _point(self, values: Values, at: sympy.Expr | None) -> Values:
        problem = self.key.problem
        return problem.test_point({**values, problem.variable: at} if problem.variable else values)

    def _matters(self, entry: sympy.Expr) -> bool:
        """Some changes leave a result as it is for all values, as more crews do the MTTF of two units."""
        problem, parameters = self.key.problem, self.key.model.parameters
        values = problem.test_values(parameters)
        point = self._point(values, problem.typical_time(values, early=True) if problem.variable else None)
        wrong, true = _value(entry, point), _value(Source(problem, parameters).entry(self.key.index or 0), point)
        return wrong is None or true is None or not _agree(wrong, true)


def _agree(one: Decimal, other: Decimal) -> bool:
    return abs(one - other) <= abs(other).scaleb(5 - 2 * DIGITS)


def _value(entry: sympy.Expr, point: Values) -> Decimal | None:
    """None where the mistake leads to no real, finite number."""
    try:
        real, imaginary = Number(partial(enclose, entry, point), lost=100).rounded(2 * DIGITS)
    except (InputError, OutOfReachError, ZeroDivisionError, LookupError):
        return None
    return real if real.is_finite() and not imaginary and abs(real.adjusted()) < 10**5 else None
