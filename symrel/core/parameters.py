"""A model's symbols: the values they were given, the conditions they must meet, and points to test at."""

import graphlib
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal, TypeVar

import sympy

from symrel.algebra import guarded
from symrel.algebra.digits import sign
from symrel.algebra.dimensions import dimension_name, misfit, power_of
from symrel.algebra.names import S, T, Values, reading_order
from symrel.algebra.printing import python_text
from symrel.algebra.units import Measured, Unit
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.written import Written, warn, warn_of_readings
from symrel.errors import InputError, OutOfReachError, located, quoted, suggestion

Built = TypeVar("Built")

# The power of time that each kind of condition implies.
POWERS = {"rate": -1, "probability": 0, "count": 0}
_DRAWS = 600
_MOST_NAMED = 20


@dataclass(frozen=True)
class Condition:
    """What an expression must be, and where the user wrote it.

    A count is a positive whole number that shapes the model, so it must have a value, and is never drawn.
    """

    place: str
    expr: sympy.Expr
    kind: Literal["rate", "probability", "positive", "count", "real", "time"]

    @property
    def margins(self) -> tuple[sympy.Expr, ...]:
        """What must not be negative."""
        if self.kind in ("count", "real"):
            return ()
        return (self.expr, 1 - self.expr) if self.kind == "probability" else (self.expr,)

    def _is_plainly_met(self, values: Values) -> bool:
        """A quick look at a bare symbol or number, of which a large model has thousands."""
        value = values.get(self.expr, self.expr)
        if not value.is_Rational:
            return bool(value.is_Symbol)
        fits = {"count": value.q == 1, "probability": value.p <= value.q}.get(self.kind, True)
        return bool(value.p > 0 and fits)

    def enforce(self, values: Values) -> None:
        if self._is_plainly_met(values):
            return
        used = sorted((x for x in self.expr.free_symbols if x in values), key=reading_order)
        given = ", ".join(f"{symbol} = {_short(values[symbol])}" for symbol in used)
        with located(f"{self.place}, with {given}" if used else self.place):
            value = guarded.substitute(self.expr, values)
            if self.kind == "count" and not value.free_symbols and not (value.is_Integer and value > 0):
                raise InputError(f"{_short(value)} is not a positive whole number. Give one.")
            if self.kind == "positive" and (value == 0 or _sign_for_positive_symbols(value) in (None, -1)):
                raise InputError(f"{_short(value)} is not positive. Give a number above zero.")
            for margin in (guarded.substitute(margin, values) for margin in self.margins):
                if (found := _sign_for_positive_symbols(margin)) is None:
                    raise InputError(f"the {self.kind} is not a real number. Check its roots and logarithms.")
                if found < 0:
                    if self.kind == "rate":
                        raise InputError(f"the rate {_short(value)} is negative. A rate must be zero or more.")
                    if self.kind == "time":
                        raise InputError(f"the time {_short(value)} is negative. Give zero or more.")
                    raise InputError(f"the probability {_short(value)} is not between 0 and 1. Write 95 % as 0.95.")


@dataclass(frozen=True)
class Parameters:
    conditions: tuple[Condition, ...]
    given: Values  # as written: one may refer to another
    time_unit: str = ""
    written: Written = field(default_factory=Written, compare=False)

    @classmethod
    def of(
        cls, conditions: Iterable[Condition], given: Values, time_unit: str = "", written: Written | None = None
    ) -> "Parameters":
        distinct: dict[tuple[sympy.Expr, str], Condition] = {}
        for condition in conditions:
            distinct.setdefault((condition.expr, condition.kind), condition)
        parameters = cls(tuple(distinct.values()), given, time_unit, written or Written())
        parameters._validate()
        parameters._check_units()
        return parameters

    @cached_property
    def symbols(self) -> list[sympy.Symbol]:
        """The symbols of the model itself."""
        return sorted(
            {x for condition in self.conditions for x in condition.expr.free_symbols} - {T}, key=reading_order
        )

    @cached_property
    def known(self) -> list[sympy.Symbol]:
        """Those, and the symbols that only their values mention."""
        found, seen = list(self.symbols), set(self.symbols)
        for symbol in found:
            found += sorted(new := self.given.get(symbol, symbol).free_symbols - seen, key=reading_order)
            seen |= new
        return found

    @cached_property
    def resolved(self) -> Values:
        """Every given value, with the others put into it."""
        uses = {symbol: {x for x in value.free_symbols if x in self.given} for symbol, value in self.given.items()}
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as cycle:
            path = " → ".join(map(str, reversed(cycle.args[1])))
            raise InputError(f"values: they refer to each other in a circle ({path}). Give one a number.") from None
        resolved: dict[sympy.Symbol, sympy.Expr] = {}
        for symbol in order:
            with located(f"the value of {symbol}"):
                resolved[symbol] = guarded.substitute(self.given[symbol], resolved)
        return resolved

    @cached_property
    def values(self) -> Values:
        """The values of the model's own symbols. One may still hold a symbol that has no value."""
        return {symbol: self.resolved[symbol] for symbol in self.symbols if symbol in self.resolved}

    @cached_property
    def missing(self) -> list[sympy.Symbol]:
        return [symbol for symbol in self.known if symbol not in self.given]

    def vocabulary(self) -> Vocabulary:
        return Vocabulary([*self.given, *self.known], self.time_unit)

    def power(self, symbol: sympy.Symbol) -> int | None:
        """The power of time that `symbol` must be, where it stands alone in a rate, a time or a probability."""
        return {T: 1, S: -1}.get(symbol, self._powers.get(symbol))

    @cached_property
    def _dimensions(self) -> list[tuple[sympy.Expr, int | None]]:
        return [*self.written.dimensions, *((x.expr, POWERS[x.kind]) for x in self.conditions if x.kind in POWERS)]

    @cached_property
    def _powers(self) -> dict[sympy.Symbol, int]:
        powers = {}
        for expr, due in self._dimensions:
            base, exponent = expr.as_coeff_Mul()[1].as_base_exp()
            if due is not None and base.is_Symbol and exponent in (1, -1):
                powers[base] = due * int(exponent)
        return powers

    def _check_units(self) -> None:
        units = {x: measured.unit for x, measured in self.written.units.items() if x in self.given}
        if not units:
            return
        powers = {x: sympy.Integer(unit.power) for x, unit in units.items()}
        for symbol in self.resolved:
            if symbol not in powers and (power := power_of(self.given[symbol], powers)) is not None:
                powers[symbol] = power
        for expr, due in (*self._dimensions, *((value, None) for value in self.given.values())):
            if found := misfit(expr, due, powers):
                part, power = found
                used = sorted(part.free_symbols & powers.keys(), key=reading_order)
                causes = " and ".join(f"{x} is given as {dimension_name(powers[x])}" for x in used)
                whole = "it" if part.is_Symbol else _short(part)
                raise InputError(f"{causes}, but {whole} must be {dimension_name(power)}. Check the units.")

    def doubts(self, excused: Callable[[str], bool] = lambda _: False) -> list[str]:
        """Warnings about the parameters without a value, except those whose names are `excused`."""
        lacking = [x for x in self.missing if not excused(x.name)]
        cures = {
            "a unit": "A unit follows a plain number, and needs time_unit.",
            "a function": "Check its spelling, or write * after it.",
        }
        doubts = [
            f"{x} looks like {like}, but is read as a parameter with no value. {cures[like]}"
            for x in lacking
            if (like := self.written.lookalikes.get(x))
        ]
        sizes = {x for c in self.conditions if c.kind == "count" for x in c.expr.free_symbols}  # for a formula in n
        others = [x.name for x in lacking if x not in self.written.lookalikes and x not in sizes]
        if others and self.given.keys() - self._counts.keys():
            names = ", ".join(others[:_MOST_NAMED]) + (", …" if others[_MOST_NAMED:] else "")
            doubts.append(f"no value is given for {names}, while other parameters have one. Check the spelling.")
        return doubts

    def updated(self, values: Mapping[Any, Any]) -> "Parameters":
        """With more values, or other ones."""
        if not values:
            return self
        vocabulary = self.vocabulary()
        new = read_values(values, vocabulary, self.power)
        parameters = replace(self, given={**self.given, **new}, written=self.written.extended(vocabulary, new))
        parameters._validate(new.keys() - self.given.keys())
        if vocabulary.units or not all(value.is_number for value in new.values()):
            parameters._check_units()
        warn_of_readings(vocabulary.readings)
        return parameters

    def shown_in(self, unit: Unit | None, symbol: sympy.Symbol, value: sympy.Expr) -> "Parameters":
        """The same parameters, which show that value of `symbol` in `unit`."""
        if unit is None:
            return self
        measured = Measured(value / unit.scale(self.time_unit), unit, value)
        parameters = replace(self, written=replace(self.written, units={**self.written.units, symbol: measured}))
        parameters._check_units()
        return parameters

    def number(self, given: object, place: str, *, positive: bool = False) -> sympy.Expr:
        """A time or, if `positive`, a value of s. It may have a unit, or be written in the parameters."""
        return self._number(given, place, self.vocabulary(), S if positive else T)

    def time(self, given: object, place: str, *, positive: bool = False) -> sympy.Expr:
        """As `number`, and a time may be ∞, for the long run."""
        return self.with_number(given, place, S if positive else T)[1]

    def with_number(self, given: object, place: str, variable: sympy.Symbol | None) -> tuple["Parameters", sympy.Expr]:
        """As `number`, and the parameters that know how it was written. `variable` is t, s, or None for an age."""
        if variable == T and str(given).strip().lower().removeprefix("+") in _INFINITY:
            return self, sympy.oo
        vocabulary = self.vocabulary()
        number = self._number(given, place, vocabulary, variable or T)
        if variable is not None and vocabulary.measured:
            vocabulary.units[variable] = vocabulary.measured.pop()
        return replace(self, written=self.written.extended(vocabulary)), number

    def _number(self, given: object, place: str, vocabulary: Vocabulary, variable: sympy.Symbol) -> sympy.Expr:
        with located(place):
            number = guarded.substitute(vocabulary.read(given, power=self.power(variable)), self.resolved)
            if number.free_symbols:
                name = min(number.free_symbols, key=reading_order)
                cure = "or a number and its unit" if self.time_unit else "or give the model a time_unit to use units"
                raise InputError(f"{name} has no value. Give a plain number, {cure}.")
            if sign(number) in (None, -1):
                raise InputError(f"{_short(number)} is negative or not real. Give a number that is zero or more.")
            if variable == S and number == 0:
                raise InputError("a transform is taken at s above zero. For R*(0), ask for mttf.")
        warn_of_readings(vocabulary.readings)
        return number

    @cached_property
    def drawn(self) -> Values:
        """A seeded point, unrelated to the values, at which every condition holds strictly."""
        point = self._draw([x for x in self.symbols if x not in self._counts], self._counts)
        return point if point is not None else self._near_values()

    @cached_property
    def completed(self) -> Values:
        """The values, with drawn ones for the symbols that have none."""
        if not self.missing:
            return self.values
        point = self._draw(self.missing, self.values)
        if point is None:
            raise OutOfReachError(_NO_POINT)
        return point

    def _validate(self, names: Iterable[sympy.Symbol] | None = None) -> None:
        known = set(self.known)
        for symbol in self.given if names is None else names:
            if symbol not in known:
                cure = suggestion(symbol.name, (x.name for x in self.known))
                if any(symbol.name == f"{x.name}t" for x in known):
                    cure = f"In a law of time, {symbol} is a product with t unless the model itself gives it a value."
                raise InputError(f"values: the model has no parameter {quoted(symbol)}. {cure}")
        for symbol, value in self.resolved.items():
            with located(f"the value of {symbol}"):
                if _sign_for_positive_symbols(value) is None:
                    raise InputError("it is not a real number. Check its roots and logarithms.")
        for condition in self.conditions:
            condition.enforce({})
            condition.enforce(self.values)

    def _draw(self, symbols: list[sympy.Symbol], fixed: Values) -> Values | None:
        generator = random.Random(len(symbols))
        live = [m for m in self._margins if guarded.substitute(m, fixed).free_symbols]
        shares = {condition.expr for condition in self.conditions if condition.kind == "probability"}
        for attempt in range(_DRAWS):
            reach = min(attempt // 60, 6)  # later draws range over more decades
            unit = 10 ** max(3, len(str(len(symbols))) + 1)
            mantissas = generator.sample(range(unit // 10 + 1, unit * 9 // 10), len(symbols))
            point = {
                symbol: sympy.Rational(mantissa, unit)
                * sympy.Integer(10) ** generator.randint(-reach, reach * (symbol not in shares))
                for symbol, mantissa in zip(symbols, mantissas, strict=True)
            }
            if (found := self._admissible(live, fixed, point)) is not None:
                return found
        return None

    def _near_values(self) -> Values:
        """Where the conditions leave little room, the given values show where it is."""
        generator = random.Random(0)
        for _ in range(0 if self.missing else _DRAWS):
            point = {x: v * sympy.Rational(generator.randint(9901, 10099), 10000) for x, v in self.values.items()}
            if (
                found := self._admissible([m for m in self._margins if m.free_symbols], {}, {**point, **self._counts})
            ) is not None:
                return found
        raise OutOfReachError(_NO_POINT)

    @cached_property
    def _counts(self) -> Values:
        symbols = {x for condition in self.conditions if condition.kind == "count" for x in condition.expr.free_symbols}
        return {x: value for x, value in self.values.items() if x in symbols}

    def count(self, expr: sympy.Expr, place: str) -> int:
        """The value of an expression that has a condition of the kind "count"."""
        value = guarded.substitute(expr, self.values)
        if value.free_symbols:
            raise InputError(
                f"{place}: {_short(value)} has no value. Give it a whole number in [values] or with --set."
            )
        return int(value)

    @property
    def _margins(self) -> list[sympy.Expr]:
        return [margin for condition in self.conditions for margin in condition.margins]

    def _admissible(self, margins: list[sympy.Expr], fixed: Values, point: Values) -> Values | None:
        try:
            whole = {x: guarded.substitute(fixed.get(x, x), point) for x in (*self.symbols, *point)}
            return whole if all(sign(guarded.substitute(margin, whole)) == 1 for margin in margins) else None
        except InputError:
            return None


_INFINITY = ("inf", "infinity", "infini", "∞", "oo", "\\infty")
_NO_POINT = (
    "No values were found that make every rate positive, so a formula cannot be checked. "
    "Check the signs of the rates, or give every parameter a value."
)


def read_parameters(
    time_unit: str,
    values: Any,
    vocabulary: Vocabulary,
    read: Callable[..., tuple[Built, Iterable[Condition]]],
    **keys: Any,
) -> tuple[Built, Parameters]:
    """What `read(vocabulary, **keys)` builds, and its parameters.

    A model that seems to have units is read twice, since the d of "2 d" may prove to be a parameter further on.
    """
    keys = {key: list(given) if isinstance(given, Iterator) else given for key, given in keys.items()}
    vocabulary.time_unit, vocabulary.postpones_units = time_unit, True
    try:
        given, (built, conditions) = read_values(values, vocabulary), read(vocabulary, **keys)
    except InputError:
        if not vocabulary.postponed:
            raise
    vocabulary.postpones_units = False
    if vocabulary.postponed:
        vocabulary.measured, vocabulary.units, vocabulary.dimensions, vocabulary.readings = [], {}, {}, []
        given, (built, conditions) = read_values(values, vocabulary), read(vocabulary, **keys)
    parameters = Parameters.of(conditions, given, time_unit, Written().extended(vocabulary))
    warn_of_readings(vocabulary.readings)
    warn(parameters.doubts(vocabulary.expects))
    return built, parameters


def read_values(
    values: Mapping[Any, Any], vocabulary: Vocabulary, power: Callable[[sympy.Symbol], int | None] = lambda _: None
) -> Values:
    """Names first, so that the spelling of a key is known when the formulas are read."""
    if not isinstance(values, Mapping):
        raise InputError("values: they must be a table of names and numbers, such as lambda = 1e-3.")
    with located("values"):
        symbols = [vocabulary.name(key) for key in values]
    read: dict[sympy.Symbol, sympy.Expr] = {}
    for symbol, (key, value) in zip(symbols, values.items(), strict=True):
        with located(f"the value of {key}"):
            if symbol in (S, T) or not symbol.is_Symbol:
                raise InputError("t, s, e and pi are not parameters. Give a time with --at, and rename the others.")
            if symbol in read:
                raise InputError(f"{symbol} has a value already, under another spelling. Keep one.")
            read[symbol] = constant(
                vocabulary.read_value(symbol, value, power(symbol) if isinstance(value, str) else None), "value"
            )
    return read


def constant(expr: sympy.Expr, what: str) -> sympy.Expr:
    if expr.has(T):
        raise InputError(f"a {what} must be constant, and t is time. Remove t, or rename that parameter.")
    if expr.has(S):
        raise InputError(f"s is the Laplace variable and cannot be in a {what}. Rename that parameter.")
    return expr


def _sign_for_positive_symbols(expr: sympy.Expr) -> int | None:
    """The sign of a number. For a formula, −1 only if a minus sign stands on each of its terms."""
    if not expr.free_symbols:
        return None if expr.has(sympy.I) else sign(expr)
    if expr.has(sympy.I):
        return None
    if expr.is_Symbol or (expr.is_Mul and all(x.is_Symbol or (x.is_Rational and x > 0) for x in expr.args)):
        return 1
    return -1 if expr.xreplace({x: sympy.Dummy(positive=True) for x in expr.free_symbols}).is_negative else 0


def _short(expr: sympy.Expr) -> str:
    return quoted(python_text(expr))[1:-1]
