"""Where formulas are compared: the symbols that are held fixed, and seeded admissible values for the others."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra import guarded, shapes
from symrel.algebra.balls import Enclosure, enclose, is_infinite
from symrel.algebra.names import S, T, Values
from symrel.checking.ranges import moved_into_range
from symrel.core.parameters import Parameters
from symrel.errors import InputError, OutOfReachError

# How many decades each point may stray from 1. Far points tell λ − μ from |λ − μ|.
_REACHES = (0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 4, 4)
_ATTEMPTS = 60
_LARGEST_EXPONENT = 10**15  # a larger number cannot be printed


def value_at(expr: sympy.Expr, point: Values, precision: int = 256) -> Enclosure | None:
    """None where the formula has no value, or none that can be found."""
    with ctx.workprec(precision):
        try:
            value = enclose(expr, point)
        except (ZeroDivisionError, LookupError, ValueError, OutOfReachError):
            return None
        if is_infinite(value) or isinstance(value, fmpq):
            return value
        return value if acb(value).is_finite() and not abs(acb(value)) > arb(2) ** _LARGEST_EXPONENT else None


@dataclass(frozen=True)
class ComparisonDomain:
    """The values of the symbols over which two formulas are compared."""

    parameters: Parameters
    fixed: Values
    extra: tuple[sympy.Symbol, ...] = ()  # symbols of a result that are not parameters
    times: tuple[sympy.Expr, ...] = field(default=())  # the values of t, where the rates are fixed
    ranged: sympy.Expr | None = None  # a true formula, which may hold only within a range of times

    @classmethod
    def general(cls, parameters: Parameters, extra: tuple[sympy.Symbol, ...] = ()) -> "ComparisonDomain":
        """All admissible parameters. Counts shape the model, so they keep their values."""
        counts = {
            x for condition in parameters.conditions if condition.kind == "count" for x in condition.expr.free_symbols
        }
        return cls(parameters, {x: value for x, value in parameters.values.items() if x in counts}, extra)

    def at_values(self, times: tuple[sympy.Expr, ...] = ()) -> "ComparisonDomain":
        return replace(self, fixed={**self.fixed, **self.parameters.resolved}, times=times)

    def holding(self, values: Values) -> "ComparisonDomain":
        return replace(self, fixed={**self.fixed, **values})

    def for_symbols(self, symbols: set[sympy.Symbol]) -> "ComparisonDomain":
        """With the ties between values, if `symbols` has one that only a tie mentions, as MTTR in mu = "1/MTTR"."""
        parameters = self.parameters
        outer = set(parameters.known).difference(parameters.symbols)
        if not symbols & outer - self.fixed.keys():
            return self
        ties = {x: value for x, value in parameters.given.items() if value.free_symbols & outer}
        for _ in ties:
            ties = {x: guarded.substitute(value, ties) for x, value in ties.items()}
        return replace(self, fixed={**ties, **self.fixed})

    def settle(self, expr: sympy.Expr) -> sympy.Expr:
        return shapes.replace(expr, dict(self.fixed)) if self.fixed else expr

    @cached_property
    def free(self) -> list[sympy.Symbol]:
        return [x for x in (*self.parameters.known, *self.extra) if x not in self.fixed]

    @cached_property
    def positive(self) -> set[sympy.Symbol]:
        real = {
            x
            for condition in self.parameters.conditions
            if condition.kind == "real"
            for x in condition.expr.free_symbols
        }
        return {*self.free, T, S} - real

    @cached_property
    def shares(self) -> set[sympy.Symbol]:
        """The symbols that lie between 0 and 1."""
        conditions = self.parameters.conditions
        return {x for c in conditions if c.kind == "probability" for x in c.expr.free_symbols} | set(self.extra)

    @cached_property
    def points(self) -> "Points":
        return Points(self._drawn())

    def simple_point(self) -> Values | None:
        """λ = 1, μ = 2, p = 0.9: a point that a reader can try by hand."""
        point = {
            x: 1 - sympy.Rational(k % 8 + 1, 10) if x in self.shares else sympy.Integer(k + 1)
            for k, x in enumerate(self.free)
        }
        time = self.times[len(self.times) // 2] if self.times else sympy.S.One
        return self._admitted({**point, T: time, S: 1 / time})

    def _drawn(self) -> Iterator[Values]:
        generator, found = random.Random(1), 0

        def draw(x: sympy.Symbol, reach: int) -> sympy.Expr:
            value = sympy.Rational(generator.randint(1009, 9973), 10_000)
            if x in self.shares:
                value /= 10 ** generator.randint(0, reach)
                return generator.choice((value, 1 - value))
            sign = 1 if x in self.positive else generator.choice((1, -1))
            return sign * value * sympy.Integer(10) ** generator.randint(-reach, reach)

        for index, reach in enumerate(_REACHES):
            for attempt in range(_ATTEMPTS):
                point = {x: draw(x, reach + attempt // 15) for x in self.free}
                time = self.times[index % len(self.times)] * draw(T, 0) * 2 if self.times else 2 * draw(T, reach)
                if (whole := self._admitted({**point, T: time, S: 1 / time})) is not None:
                    found += 1
                    yield whole
                    break
        for _ in range(len(_REACHES) // 2 - found):  # the conditions leave little room
            near = {x: self.parameters.drawn.get(x, sympy.S.Half) * (1 + draw(T, 0) / 1000) for x in self.free}
            if (whole := self._admitted({**near, T: draw(T, 0), S: draw(T, 0)})) is not None:
                yield whole

    def _admitted(self, point: Values) -> Values | None:
        try:
            whole = {**point, **{x: guarded.substitute(value, point) for x, value in self.fixed.items()}}
        except InputError:
            return None
        values = (value_at(margin, whole, 64) for margin in self._margins)
        is_admissible = all(x is not None and acb(x).imag == 0 and acb(x).real > 0 for x in values)
        return moved_into_range(self.ranged, whole) if is_admissible else None

    @cached_property
    def _margins(self) -> list[sympy.Expr]:
        margins = (margin for condition in self.parameters.conditions for margin in condition.margins)
        return [m for m in margins if guarded.substitute(m, self.fixed).free_symbols - {T}]


class Points:
    """Points that are drawn only when they are needed."""

    def __init__(self, source: Iterator[Values]) -> None:
        self._source = source
        self._drawn: list[Values] = []

    def first(self, count: int = len(_REACHES)) -> list[Values]:
        self._drawn += islice(self._source, max(0, count - len(self._drawn)))
        return self._drawn[:count]
