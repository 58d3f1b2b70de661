"""A model with its values, and the problems that it poses."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values, reading_order
from symrel.algebra.shapes import arrange
from symrel.algebra.units import Measured, seconds_in
from symrel.core.descriptions import Descriptions
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem, Question, given_number
from symrel.errors import InputError, quoted
from symrel.messages import Measure, Message, Series, equal, say
from symrel.quantities import catalogue
from symrel.quantities.base import Need, Quantity

_MOST_LISTED = 20


@dataclass(frozen=True)
class SolvableModel(ABC):
    """A model of any kind, with its values."""

    title: str
    time_unit: str
    parameters: Parameters
    descriptions: Descriptions = field(default_factory=Descriptions, kw_only=True, compare=False)

    @abstractmethod
    def offers(self, quantity: Quantity) -> bool:
        """Whether the quantity can be asked of this model."""

    def why_not(self, quantity: Quantity) -> str | None:
        """The cause and the cure, for a quantity that other models of this kind offer and this one does not."""
        if quantity.need is Need.CALENDAR and seconds_in(self.time_unit) is None:
            cause = (
                f"{quoted(self.time_unit)} is not a unit of time" if self.time_unit else "the model has no time_unit"
            )
            return f'{cause}, so the length of a year is not known. Write time_unit = "h", or its like, in the model.'
        return None

    def cut_probabilities(self, cuts: Sequence[Sequence[str]], question: Question) -> Problem | None:
        """The probability that each cut has failed, where the model gives one."""
        return None

    @property
    def quantities(self) -> Sequence[Quantity]:
        """The listed quantities that it offers. Members of a family, such as b10, are not listed."""
        return [quantity for quantity in catalogue.ALL if self.offers(quantity)]

    @property
    @abstractmethod
    def usual_quantities(self) -> Sequence[Quantity]:
        """The quantities to take when none is given."""

    @abstractmethod
    def _problem(self, quantity: Quantity, question: Question) -> Problem: ...

    @property
    def warnings(self) -> Sequence[Message]:
        """What the file held and the model leaves out."""
        return ()

    @property
    def texts(self) -> list[str]:
        """The user's own words that a document will print."""
        names = (symbol.name for symbol in self.parameters.known)
        return [self.title, self.time_unit, *names, *self.descriptions.texts]

    @property
    def part_names(self) -> Sequence[str]:
        """The states or the components that the user named, and so may describe."""
        return ()

    @property
    def part_noun(self) -> Message:
        """What those are called at the head of a column."""
        return say("column.name")

    @property
    def premises(self) -> Sequence[Message]:
        """What every model of its kind assumes. A derivation takes these for granted, and a report states them."""
        return ()

    def description_of(self, part: str) -> str:
        """The author's words for a state, a component or an event, or nothing."""
        return self.descriptions.parts.get(part, "")

    def described(self, description: object, describe: object) -> Self:
        """The model with the keys `description` and `describe` of its file."""
        table = {} if describe is None else describe
        descriptions = self.descriptions.extended(description, table, self.part_names, self.parameters)
        return replace(self, descriptions=descriptions)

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

    def as_written(self, symbol: sympy.Symbol) -> list[Measure | sympy.Expr]:
        """The value of a parameter, after the formula in other parameters that it was given by, if any."""
        given, value = self.parameters.given[symbol], self.parameters.resolved[symbol]
        return [*([] if given == value else [arrange(given)]), *self.measures(symbol, value)]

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

    def problem(self, quantity: Quantity, question: Question) -> Problem:
        quantity = self.quantity_named(quantity)
        question = question.about(quantity)
        return self._problem(quantity.with_argument("t") if question.over_time else quantity, question)

    def quantity_named(self, name: object) -> Quantity:
        """The quantity that a user's word names. Raises `InputError` unless the model offers it."""
        quantity = catalogue.find(name)
        if quantity is not None and (reason := self.why_not(quantity)):
            raise InputError(f"{quantity.name}: {reason}")
        if quantity is None or not self.offers(quantity):
            cure = catalogue.cure_for_unknown(name, self.quantities)
            raise InputError(f"{quoted(name)} is not a quantity of this model. {cure}")
        return quantity


def caption(text: object, key: str) -> str:
    """A title or a unit, on one line."""
    longest = 300 if key == "title" else 30
    if not isinstance(text, str) or len(text) > longest:
        raise InputError(f"{key}: it must be text of at most {longest} characters. Put it in quotes, or shorten it.")
    return " ".join(text.split())


def as_given(parameters: Parameters, value: sympy.Expr, time_power: int) -> Measure:
    """A number that no parameter stands for, in the unit that it was typed in, or else in the model's."""
    for measured in reversed(parameters.written.inline):
        if measured.value == value and measured.unit.power == time_power:
            return converted(measured)[0]
    return Measure(given_number(value), time_power, 6)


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
