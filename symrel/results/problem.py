"""What a kind of model must provide. The commands and the Python API work on these two classes alone."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Context, Decimal
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import sympy

from symrel.algebra.digits import Number
from symrel.algebra.floats import Floats, exactly
from symrel.algebra.names import S, T, reading_order
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import Label, arrange, size
from symrel.algebra.units import Measured
from symrel.errors import InputError, quoted, suggestion
from symrel.results.checks import Route, Verdicts
from symrel.results.messages import Measure, Message, Series, equal, say
from symrel.results.parameters import Parameters, Values
from symrel.results.quantities import OF_A_LIFETIME, Quantity

if TYPE_CHECKING:
    from symrel.results.working import Working

_MOST_LISTED = 20


@dataclass(frozen=True)
class Question:
    """What changes the quantity itself, beyond its name."""

    laplace: bool = False
    given: sympy.Expr | None = None  # the age that the system has survived to; time counts from there
    window: int | None = None  # the length of the windows of a bound
    count: bool = False  # count sets without listing them

    def about(self, name: str) -> "Question":
        """Without the parts that mean nothing for that quantity."""
        return Question(
            self.laplace,
            self.given if name in OF_A_LIFETIME else None,
            self.window if name in ("lower-bound", "upper-bound") else None,
            self.count and name in ("cuts", "paths"),
        )

    def require_use(self, names: Sequence[str]) -> None:
        """Refuse an option that would be ignored, or that only some of the results would obey."""
        parts = [self.about(name) for name in names]
        if self.given is not None and any(part.given is None for part in parts):
            raise InputError(f"--given: it applies to {', '.join(OF_A_LIFETIME)}. Ask for those alone.")
        if self.window is not None and all(part.window is None for part in parts):
            raise InputError("--window: it applies to lower-bound and upper-bound. Ask for one of them.")
        if self.count and not any(part.count for part in parts):
            raise InputError("--count: it applies to cuts and paths. Ask for one of them.")


@dataclass(frozen=True)
class Approximation:
    """The leading term of a result when each of `small` is much less than each of `large`."""

    expr: sympy.Expr
    small: tuple[sympy.Expr, ...]
    large: tuple[sympy.Expr, ...]
    orders: Mapping[sympy.Symbol, int]  # the power of ε that each symbol is multiplied by in the limit


@dataclass(frozen=True)
class Sets:
    """An answer that is a family of sets of names."""

    members: Sequence[Sequence[str]] | None  # None if they were only counted
    count: int
    verdicts: Verdicts
    remarks: Sequence[Message] = ()  # one for each set, or none
    notes: Sequence[Message] = ()


@dataclass(frozen=True)
class Evaluation:
    numbers: Sequence[Number]
    route: str | None = None  # the route that gave them, if any: it cannot also be their check
    notes: Sequence[Message] = ()


@dataclass
class Problem(ABC):
    """One quantity of one model. A `point` holds values for the parameters, and for the variable if there is one."""

    quantity: Quantity
    question: Question
    shape: Literal["scalar", "keyed", "list", "matrix", "sets"] = "scalar"
    keys: Sequence[str] = ()
    details: Mapping[str, Any] = field(default_factory=dict)  # further entries for JSON
    notes: Sequence[Message] = ()

    @property
    def variable(self) -> sympy.Symbol | None:
        return None if not self.quantity.timed else S if self.question.laplace else T

    @property
    def symbol(self) -> Label:
        return self.quantity.symbol.but(mark="*", argument="s") if self.variable == S else self.quantity.symbol

    @property
    def time_power(self) -> int:
        return self.quantity.time_power + (self.variable == S)

    @property
    def probability(self) -> bool:
        return self.quantity.probability and self.variable != S

    @property
    def shrinks_with_values(self) -> bool:
        """Whether a formula that is too large may come within reach with numbers for some parameters."""
        return False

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


@dataclass(frozen=True)
class Subject(ABC):
    """A model of any kind, with its values."""

    title: str
    time_unit: str
    parameters: Parameters

    @property
    @abstractmethod
    def quantities(self) -> Sequence[str]:
        """The names that can be asked for."""

    @property
    @abstractmethod
    def usual_quantities(self) -> Sequence[str]:
        """The names to take when none is given."""

    @abstractmethod
    def _problem(self, name: str, question: Question) -> Problem: ...

    @abstractmethod
    def derive(self, working: "Working", problems: Sequence[Problem], method: str) -> None:
        """Add the description of the model, then the steps that lead to each problem's result."""

    @property
    def warnings(self) -> Sequence[Message]:
        """What the file held and the model leaves out."""
        return ()

    @property
    def texts(self) -> list[str]:
        """The user's own words that a document will print."""
        return [self.title, self.time_unit, *(symbol.name for symbol in self.parameters.known)]

    def keeping(self, names: Iterable[Any]) -> Self:
        """The model with numbers in place of all its other parameters."""
        raise InputError("it applies to chains and systems of components. Write the numbers in the model instead.")

    def time_power(self, symbol: sympy.Symbol) -> int:
        """The unit of a parameter, where the model shows it: −1 for a rate, 1 for a time."""
        return 0

    def value_list(self, values: Values, digits: int = 6) -> Series:
        """λ = 0.001 /h, μ = 0.125 /h"""
        ordered = sorted(values, key=lambda x: (x in (S, T), reading_order(x)))
        return Series(tuple(equal(x, *self.measures(x, values[x], digits)) for x in ordered))

    def measures(self, symbol: sympy.Symbol, value: sympy.Expr, digits: int = 6) -> list[Measure]:
        """A value in the unit that it was given in and, if that is another, in the model's."""
        if measured := self.parameters.written.measured(symbol, value):
            return converted(measured, digits)
        return [Measure(given_number(value), {T: 1, S: -1}.get(symbol) or self.time_power(symbol), digits)]

    @property
    def conversions(self) -> list[Message]:
        """250 FIT = 2.5×10⁻⁷ h⁻¹, for the numbers in other units that no parameter stands for."""
        pairs = [equal(*converted(x)) for x in self.parameters.written.inline if x.number != x.value]
        more = ("…",) if pairs[_MOST_LISTED:] else ()
        return [say("converted", values=Series((*pairs[:_MOST_LISTED], *more)))] if pairs else []

    @property
    def without_value(self) -> list[Message]:
        missing = sorted(self.parameters.missing, key=reading_order)
        more = ("…",) if missing[_MOST_LISTED:] else ()
        return [say("without-value", names=Series((*missing[:_MOST_LISTED], *more)))] if missing else []

    def problem(self, name: str, question: Question) -> Problem:
        spelt = self.spelt(name)
        return self._problem(spelt, question.about(spelt))

    def spelt(self, name: str) -> str:
        spelt = str(name).lower().replace("_", "-")
        if spelt not in self.quantities:
            raise InputError(f"{quoted(name)} is not a quantity of this model. {suggestion(spelt, self.quantities)}")
        return spelt


def converted(measured: Measured, digits: int = 6) -> list[Measure]:
    """The number as it was typed and, if its unit is another, in the model's."""
    typed = Measure(given_number(measured.number), measured.unit.power, digits, unit=measured.unit)
    if measured.number == measured.value:
        return [typed]
    value = given_number(measured.value)
    # A fraction such as 1/17520 is the conversion's doing, and says less than its digits.
    return [
        typed,
        Measure(Number.of(measured.value) if isinstance(value, sympy.Expr) else value, typed.time_power, digits),
    ]


def caption(text: object, key: str) -> str:
    """A title or a unit, on one line."""
    longest = 300 if key == "title" else 30
    if not isinstance(text, str) or len(text) > longest:
        raise InputError(f"{key}: it must be text of at most {longest} characters. Put it in quotes, or shorten it.")
    return " ".join(text.split())


def given_number(value: sympy.Expr) -> Decimal | Number | sympy.Expr:
    """A value as it was given: a decimal if it is one, a formula if that is short, and else rounded."""
    if value.is_Rational and 10**400 % value.q == 0:
        decimal = Context(prec=3000).divide(value.p, value.q)
        if len(decimal.normalize(Context(prec=3000)).as_tuple().digits) <= 25:
            return decimal if decimal < 10**6 else decimal.normalize()
    return arrange(value) if value.free_symbols or size(value) < 12 else Number.of(value)
