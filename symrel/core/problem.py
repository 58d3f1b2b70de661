"""One quantity of one model: its formula, its numbers at a point, and its independent routes."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Context, Decimal
from typing import Any

import numpy as np
import sympy

from symrel.algebra.digits import Number
from symrel.algebra.floats import Floats, exactly
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import Label, arrange, size
from symrel.core.checks import CrossCheckReport, Route
from symrel.core.parameters import Parameters
from symrel.errors import InputError
from symrel.messages import Message
from symrel.quantities import catalogue
from symrel.quantities.base import Layout, Option, Quantity
from symrel.quantities.structure import ImportanceMeasure

WORST_APPROXIMATION = 10  # percent: one that is further off at the values is not shown to a reader


@dataclass(frozen=True)
class Question:
    """What changes the quantity itself, beyond its name."""

    laplace: bool = False
    given: sympy.Expr | None = None  # the age that the system has survived to; time counts from there
    window: int | None = None  # the length of the windows of a bound
    count: bool = False  # count sets without listing them
    over_time: bool = field(default=False, kw_only=True)  # a time was given, so a mean ends there
    long_run: bool = field(default=False, kw_only=True)  # the time is ∞, so a function of time gives its limit

    def at(self, time: sympy.Expr | None) -> "Question":
        """The question at that time. Without one, it stays in the long run if it is there."""
        long_run = self.long_run if time is None else time == sympy.oo
        return replace(self, over_time=time is not None, long_run=long_run)

    def about(self, quantity: Quantity) -> "Question":
        """The question without the options that the quantity does not take."""
        return Question(
            self.laplace,
            self.given if Option.GIVEN in quantity.options else None,
            self.window if Option.WINDOW in quantity.options else None,
            self.count and Option.COUNT in quantity.options,
            over_time=self.over_time and not self.long_run and Option.AT in quantity.options,
            long_run=self.long_run,
        )

    def require_use(self, quantities: Sequence[Quantity]) -> None:
        """Refuse an option that would be ignored, or that only some of the results would obey."""
        if self.given is not None and not all(Option.GIVEN in x.options for x in quantities):
            raise _misplaced(Option.GIVEN, "Ask for those alone.")
        for option, used in ((Option.WINDOW, self.window is not None), (Option.COUNT, self.count)):
            if used and not any(option in x.options for x in quantities):
                raise _misplaced(option, "Ask for one of them.")


def _misplaced(option: Option, cure: str) -> InputError:
    *others, last = (quantity.name for quantity in catalogue.ALL if option in quantity.options)
    return InputError(f"{option.value}: it applies to {', '.join(others)} and {last}. {cure}")


@dataclass(frozen=True)
class Approximation:
    """The main terms of a result when each of `small` is much less than each of `large`."""

    expr: sympy.Expr
    small: tuple[sympy.Expr, ...]
    large: tuple[sympy.Expr, ...]
    orders: Mapping[sympy.Symbol, int]  # the power of ε that each symbol is multiplied by in the limit


@dataclass(frozen=True)
class Sets:
    """An answer that is a family of sets of names."""

    members: Sequence[Sequence[str]] | None  # None if they were only counted
    count: int
    checks: CrossCheckReport
    remarks: Sequence[Message] = ()  # one for each set, or none
    notes: Sequence[Message] = ()


@dataclass(frozen=True)
class Evaluation:
    """The entries of a result at one point."""

    numbers: Sequence[Number]
    route: str | None = None  # the route that gave them, if any: it cannot also be their check
    notes: Sequence[Message] = ()


@dataclass
class Problem(ABC):
    """One quantity of one model. A `point` holds values for the parameters, and for the variable if there is one."""

    quantity: Quantity
    question: Question
    shape: Layout = "scalar"
    keys: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # further entries for JSON
    notes: Sequence[Message] = ()
    # Routes that start from the input as it was typed. They always run, beside as many others as are wanted.
    input_routes: Callable[[Values], Sequence[Route]] | None = field(
        default=None, compare=False, repr=False, kw_only=True
    )

    @property
    def variable(self) -> sympy.Symbol | None:
        if not self.quantity.timed:
            return None
        return S if self.question.laplace else T

    @property
    def symbol(self) -> Label:
        return self.quantity.symbol.but(mark="*", argument="s") if self.variable == S else self.quantity.symbol

    @property
    def time_power(self) -> int:
        return self.quantity.time_power + (1 if self.variable == S else 0)

    @property
    def probability(self) -> bool:
        return self.quantity.probability and self.variable != S

    @property
    def is_ranking(self) -> bool:
        """Whether people read its entries from the largest down."""
        return isinstance(self.quantity, ImportanceMeasure)

    @property
    def shrinks_with_values(self) -> bool:
        """Whether a formula that is too large may come within reach with numbers for some parameters."""
        return False

    @property
    def has_own_approximation(self) -> bool:
        """Whether it checks its approximation itself, which then needs no exact formula."""
        return False

    @property
    def is_costly(self) -> bool:
        """Whether each point takes a large numerical solution."""
        return False

    @property
    def has_cheap_curves(self) -> bool:
        """Whether `curves` can be called without a trial evaluation, which would be a solution of its own."""
        return False

    def reusable_formula_key(self, point: Values) -> Hashable | None:
        """What problems with one formula share, if evaluating that formula at `point` beats solving again."""
        return None

    def formula_margins(self) -> Sequence[sympy.Expr] | None:
        """Wherever these and the parameters are positive, the general formula holds. None if that cannot be said."""
        return None

    @abstractmethod
    def formula(self, parameters: Parameters) -> Formula:
        """The general formula. Raises `OutOfReachError`."""

    @abstractmethod
    def evaluate(self, point: Values) -> Evaluation | None:
        """The entries at `point`, or None if they depend on a symbol that has no number there."""

    @abstractmethod
    def routes(self, point: Values) -> list[Route]:
        """The independent ways to the same numbers, the preferred one first."""

    def test_values(self, parameters: Parameters) -> Values:
        """A seeded point, unrelated to the values, at which the general formula holds."""
        return parameters.drawn

    def further_test_values(self, parameters: Parameters) -> Sequence[Values]:
        """More such points, for a formula that one cannot vouch for, such as one in a number of units."""
        return ()

    def test_point(self, point: Values) -> Values:
        """`point`, with test values for any symbols of the formula that are not parameters."""
        return point

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        """Notes that go with every answer, with or without a value."""
        return self.notes

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        """Where there is no closed form: the integral or the equation that defines the result."""
        return None

    def compared(self, numbers: Sequence[Number], point: Values) -> Sequence[Number]:
        """What the routes read, in terms of the entries."""
        return numbers

    def formula_applies(self, values: Values) -> bool:
        """False where the values change the structure that the formula was derived for."""
        return True

    def special_formula(self, values: Values) -> Formula | None:
        """The formula found by solving again with the values."""
        return None

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        """A time at which the quantity is worth showing or, if `early`, at which all its terms still matter."""
        return sympy.S.One

    def approximation(self, parameters: Parameters) -> Approximation | None:
        return None

    def in_the_long_run(self, parameters: Parameters) -> "Problem | None":
        """The limit of a function of time, as a problem of the same kind, if it has one."""
        return None

    def sets(self, values: Values) -> Sets:
        raise NotImplementedError

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        """The entries over an array of the variable, one row for each entry."""

        def at(x: float) -> list[float]:
            evaluation = self.evaluate({**values, self.variable: exactly(x)})
            assert evaluation is not None
            return [float(number) for number in evaluation.numbers]

        return lambda xs: np.array([at(x) for x in xs]).T


class WithoutFormula(Problem):
    """A quantity that is not a number, such as a family of sets."""

    def formula(self, parameters: Parameters) -> Formula:
        return Formula((), Naming(set()))

    def evaluate(self, point: Values) -> None:
        return None

    def routes(self, point: Values) -> list[Route]:
        return []


class LeftOut(WithoutFormula):
    """Stands for one of the usual quantities that could not be had."""


def given_number(value: sympy.Expr) -> Decimal | Number | sympy.Expr:
    """A value as it was given: a decimal if it is one, a formula if that is short, and else rounded."""
    if value.is_Rational and 10**400 % value.q == 0:
        decimal = Context(prec=3000).divide(value.p, value.q)
        if len(decimal.normalize(Context(prec=3000)).as_tuple().digits) <= 25:
            return decimal if decimal < 10**6 else decimal.normalize()
    return arrange(value) if value.free_symbols or size(value) < 12 else Number.of(value)
