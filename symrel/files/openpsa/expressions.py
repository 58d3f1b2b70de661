"""The expressions of a file as exact formulas. A parameter stays a symbol, and a random deviate stands for its mean."""

from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Literal

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import T
from symrel.algebra.shapes import Notation
from symrel.core.parameters import Condition
from symrel.errors import InputError, located, quoted
from symrel.files.openpsa.definitions import Definition, FileDefinitions, in_order
from symrel.files.openpsa.elements import Element
from symrel.models.structures.identifiers import Identifiers
from symrel.models.structures.logic import bottom_up
from symrel.models.structures.piecewise import Greatest, Least, SinceTest

_DEEPEST = 60


def _over(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    return top * guarded.power(bottom, sympy.S.NegativeOne)


def _function(head: sympy.FunctionClass, argument: sympy.Expr) -> sympy.Expr:
    return head(argument, evaluate=False) if argument.has(Notation) else guarded.function(head, argument)


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    return sympy.Pow(base, exponent, evaluate=False) if exponent.has(Notation) else guarded.power(base, exponent)


def _decay(exponent: sympy.Expr) -> sympy.Expr:
    return sympy.exp(-exponent, evaluate=exponent == 0)


def _lognormal_mean(first: sympy.Expr, second: sympy.Expr, level: sympy.Expr | None = None) -> sympy.Expr:
    """From the mean, an error factor and its level, or from μ and σ."""
    return _function(sympy.exp, first + second**2 / 2) if level is None else first


# For each operation, the numbers of operands that it may have (none: any number), and its value.
_ARITHMETIC: dict[str, tuple[tuple[int, ...], Callable[..., sympy.Expr]]] = {
    "neg": ((1,), lambda x: -x),
    "add": ((), sympy.Add),
    "sub": ((), lambda first, *rest: first - sympy.Add(*rest)),
    "mul": ((), lambda *factors: reduce(lambda a, b: guarded.bounded(a * b), factors)),
    "div": ((), lambda *parts: reduce(lambda a, b: guarded.bounded(_over(a, b)), parts)),
    "pow": ((2,), _power),
    "sqrt": ((1,), lambda x: _power(x, sympy.S.Half)),
    "log10": ((1,), lambda x: _function(sympy.log, x) / sympy.log(10)),
    "mean": ((), lambda *parts: sympy.Add(*parts) / len(parts)),
    "min": ((), Least.of),
    "max": ((), Greatest.of),
    "abs": ((1,), lambda x: Greatest.of(x, -x)),
    "pi": ((0,), lambda: sympy.pi),
    "system-mission-time": ((0,), lambda: T),
    "mission-time": ((0,), lambda: T),
    **{
        name: ((1,), partial(_function, getattr(sympy, name)))
        for name in ("exp", "log", "sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    "uniform-deviate": ((2,), lambda low, high: (low + high) / 2),
    "normal-deviate": ((2,), lambda mean, _: mean),
    "lognormal-deviate": ((2, 3), _lognormal_mean),
    "gamma-deviate": ((2,), lambda shape, scale: shape * scale),
    "beta-deviate": ((2,), lambda a, b: _over(a, a + b)),
}
_LAWS = {"exponential": 2, "Weibull": 4, "GLM": 4, "periodic-test": 4}


class Expressions:
    """The reader of expressions. It gathers what they show about the model."""

    def __init__(self, definitions: FileDefinitions) -> None:
        self._definitions, self._identifiers = definitions, Identifiers()
        self._uses = {x: definitions.used_by(x, ("parameter",)) for x in definitions.all if x.kind != "gate"}
        parameters = definitions.of_kind("parameter")
        in_order(parameters, self._uses.__getitem__)
        self._symbols = self._identifiers.of_all(x.name for x in parameters)
        self._meanings: dict[Definition, sympy.Expr] = {}
        self.values: dict[sympy.Symbol, sympy.Expr] = {}
        self.conditions: list[Condition] = []
        self.time_powers: dict[sympy.Expr, int] = {}
        self.repair_rates: list[sympy.Expr] = []
        self.weibulls: dict[sympy.Expr, tuple[sympy.Expr, sympy.Expr]] = {}  # the shape and the rate of each F(t)
        self.seen: set[str] = set()  # tags
        self.ambiguous: set[str] = set()  # the tags of those that have a second reading
        self.units: set[str] = set()

    @property
    def renamed(self) -> dict[str, sympy.Symbol]:
        return {name: x for name, x in self._symbols.items() if x.name != name and x in self.values}

    def unknown(self, event: str) -> sympy.Symbol:
        """The probability of an event that the file gives none."""
        return self._identifiers.new(f"q_{event}")

    def read(self, element: Element, owner: Definition) -> sympy.Expr:
        for parameter in bottom_up(owner, lambda x: () if x in self._meanings else self._uses[x]):
            if parameter is not owner and parameter not in self._meanings:
                self._meanings[parameter] = self._parameter(parameter)
        return self._value(element, owner.scope)

    def _parameter(self, parameter: Definition) -> sympy.Expr:
        """Its symbol, unless it changes with time."""
        value = self._value(parameter.element.only, parameter.scope)
        unit = parameter.element.attributes.get("unit", "")
        self.units.add(unit)
        if value.has(T, Notation):
            return value
        self.values[symbol := self._symbols[parameter.name]] = value
        if unit in ("hours", "hours-1"):
            self.time_powers[symbol] = 1 if unit == "hours" else -1
        return symbol

    def require(self, kind: Literal["rate", "probability", "positive"], expr: sympy.Expr, place: str) -> None:
        """What changes with time is checked at each time asked for."""
        if not expr.has(T, Notation, sympy.exp):
            self.conditions.append(Condition(place, expr, kind))

    def _value(self, element: Element, scope: tuple[str, ...]) -> sympy.Expr:
        tag, place = element.tag, element.place
        self.seen.add(tag)
        self.units.add(element.attributes.get("unit", ""))
        if tag == "histogram" or (tag == "lognormal-deviate" and len(element.content) == 2):
            self.ambiguous.add(tag)
        if tag in ("float", "int"):
            text = element.required("value")
            with located(place):
                return guarded.exact(text)
        if tag in ("bool", "constant"):
            return sympy.Integer(int(element.truth()))
        if tag == "parameter":
            return self._meanings[self._definitions.referred(element, scope)]
        if tag == "histogram":
            return self._histogram_mean(element, scope)
        if tag == "periodic-test" and len(element.content) in (5, 11):
            raise element.fault(
                f"<periodic-test> with {len(element.content)} arguments is not supported. Use the form with 4 "
                "(rate, interval, first test, time), in which tests and repairs take no time."
            )
        if tag not in _LAWS and tag not in _ARITHMETIC:
            raise element.fault(f"{element.shown} is not supported in an expression. Replace it by its value.")
        counts = (_LAWS[tag],) if tag in _LAWS else _ARITHMETIC[tag][0]
        operands = [self._value(x, scope) for x in element.operands(*counts)]
        with located(place):
            value = self._law(tag, place, *operands) if tag in _LAWS else _ARITHMETIC[tag][1](*operands)
            if _depth(guarded.bounded(value)) > _DEEPEST:
                raise InputError(f"the formula is nested over {_DEEPEST} deep. Write it more simply.")
        return value

    def _law(self, tag: str, place: str, *operands: sympy.Expr) -> sympy.Expr:
        """The probability that the event has occurred."""
        *given, time = operands
        if any(x.has(T) for x in given):
            raise InputError(f"only the last argument of <{tag}> may hold the mission time. Check their order.")
        self._times(f"{place}, the time", [time])
        if tag == "exponential":
            self._rates(place, given)
            return self._known(1 - _decay(given[0] * time), time == T, sympy.S.One, given[0])
        if tag == "Weibull":
            scale, shape, start = given
            self.require("positive", shape, f"{place}, the shape")
            self._times(f"{place}, the scale", [scale], "positive")
            self._times(f"{place}, the time shift", [start])
            age = time if start == 0 else Greatest.of(time - start, 0)
            return self._known(1 - _decay(_power(_over(age, scale), shape)), age == T, shape, 1 / scale)
        if tag == "periodic-test":
            rate, interval, first = given
            self._rates(place, [rate])
            self._times(f"{place}, the interval between tests", [interval], "positive")
            self._times(f"{place}, the time of the first test", [first])
            return 1 - _decay(rate * SinceTest(time, interval, first))
        demand, failure, repair = given
        self.require("probability", demand, f"{place}, the failure on demand")
        self._rates(place, [failure, repair])
        if repair == 0:
            found = 1 - (1 - demand) * _decay(failure * time)
            return self._known(found, time == T and demand == 0, sympy.S.One, failure)
        self.repair_rates.append(repair)
        self.require("positive", failure + repair, f"{place}, the sum of the two rates")
        fading = _decay((failure + repair) * time)
        return sympy.Mul(_over(failure, failure + repair), 1 - fading, evaluate=failure == 0) + demand * fading

    def _known(self, probability: sympy.Expr, plain: bool, shape: sympy.Expr, rate: sympy.Expr) -> sympy.Expr:
        if plain:
            self.weibulls[probability] = shape, rate
        return probability

    def _rates(self, place: str, rates: Iterable[sympy.Expr]) -> None:
        for rate in rates:
            self.require("rate", rate, place)
            self.time_powers.setdefault(rate, -1)

    def _times(self, place: str, times: Iterable[sympy.Expr], kind: Literal["rate", "positive"] = "rate") -> None:
        for time in times:
            if time.is_Rational and time < 0 and kind == "rate":
                raise InputError(f"the time {quoted(time)} is negative. Give zero or more.")
            self.require(kind, time, place)
            self.time_powers.setdefault(time, 1)

    def _histogram_mean(self, element: Element, scope: tuple[str, ...]) -> sympy.Expr:
        first, *bins = element.operands()
        if not bins or first.tag == "bin" or any(x.tag != "bin" for x in bins):
            raise element.fault("<histogram> is not complete. Give its lower bound, then each <bin>.")
        low, weighted, weights = self._value(first, scope), sympy.S.Zero, sympy.S.Zero
        for entry in bins:
            high, weight = (self._value(x, scope) for x in entry.operands(2))
            self.require("positive", high - low, f"{entry.place}, the width of the bin")
            low, weighted, weights = high, weighted + weight * (low + high) / 2, weights + weight
        with located(element.place):
            return guarded.bounded(_over(weighted, weights))


def _depth(expr: sympy.Expr) -> int:
    return 1 + max(map(_depth, expr.args), default=0)
