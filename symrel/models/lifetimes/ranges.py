"""Laws whose failures come only within a range of ages: after a location, or between two ages."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from symrel.algebra.balls import Enclosure, Point
from symrel.algebra.cases import Cases
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import add, arrange, div, neg
from symrel.models.lifetimes.calculus import ONE, ZERO
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.life import limit_at_zero
from symrel.models.lifetimes.writing import at_time, minus
from symrel.numerics.arithmetics import Arithmetic, Balls, Function, logarithm, real, time_past


def in_range(
    formula: sympy.Expr, start: sympy.Expr, end: sympy.Expr | None, before: sympy.Expr, after: sympy.Expr | None = None
) -> sympy.Expr:
    """`formula` from `start` to `end`, with what holds before and after. Without `after`, it stops at `end`."""
    parts = [formula] if start == 0 else [before, arrange(start), formula]
    if end is not None:
        parts += [arrange(end)] if after is None else [arrange(end), after]
    return Cases(T, *parts) if len(parts) > 1 else formula


@dataclass(frozen=True)
class Located(Law):
    """A law that starts at the age `location`, before which nothing fails."""

    base: Law
    location: sympy.Expr

    @property
    def family(self) -> str:
        return self.base.family

    def later(self, formula: sympy.Expr) -> sympy.Expr:
        """A formula of the base law, at t − location."""
        return at_time(formula, minus(T, arrange(self.location)))

    @cached_property
    def reliability(self) -> sympy.Expr:
        return in_range(self.later(self.base.reliability), self.location, None, ONE)

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return in_range(self.later(self.base.unreliability), self.location, None, ZERO)

    @cached_property
    def density(self) -> sympy.Expr:
        return in_range(self.later(self.base.density), self.location, None, ZERO)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return {*self.base.symbols, *self.location.free_symbols}

    @property
    def signed(self) -> set[sympy.Symbol]:
        return self.base.signed

    @property
    def corners(self) -> tuple[sympy.Expr, ...]:
        return self.location, *(self.location + corner for corner in self.base.corners)

    @property
    def cost(self) -> int:
        return self.base.cost

    @property
    def summands(self) -> tuple[Law, ...]:
        parts = self.base.summands
        return (Located(parts[0], self.location), *parts[1:]) if parts else ()

    def scales(self, values: Values) -> list[float]:
        return [logarithm(real(self.location, values) + arb(y).exp()) for y in self.base.scales(values)]

    def limit(self, values: Values) -> arb:
        return self.base.limit(values)

    def functions(self, arithmetic: Arithmetic) -> tuple[Function, Function, Function]:
        alive, failed, density = self.base.functions(arithmetic)

        def first_density() -> Any:
            found = self.base.functions(Balls(arithmetic.values))[2]
            at_zero = arb(found(arb(0)))
            return arithmetic.of_ball(at_zero if at_zero > 0 else limit_at_zero(found, ctx.prec - 80))

        def shifted(function: Function, before: int, first: Any) -> Function:
            return arithmetic.switched(self.location, lambda _: before, first, lambda _, past: function(past))

        return shifted(alive, 1, lambda: 1), shifted(failed, 0, lambda: 0), shifted(density, 0, first_density)

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        return self.enclose_by_functions(point)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        past = time_past(mp, time, number(self.location))
        return self.base.in_mpmath(mp, number, past) if past > 0 else (mp.one, mp.zero)


class BoundedLaw(Law):
    """A law whose failures all come between the ages `start` and `end`. `within` holds R, F and f there."""

    start: sympy.Expr
    end: sympy.Expr

    @property
    def within(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        raise NotImplementedError

    @property
    def reliability(self) -> sympy.Expr:
        return in_range(self.within[0], self.start, self.end, ONE, ZERO)

    @property
    def unreliability(self) -> sympy.Expr:
        return in_range(self.within[1], self.start, self.end, ZERO, ONE)

    @property
    def density(self) -> sympy.Expr:
        return in_range(self.within[2], self.start, self.end, ZERO, ZERO)

    @property
    def corners(self) -> tuple[sympy.Expr, ...]:
        return self.start, self.end

    def scales(self, values: Values) -> list[float]:
        return [logarithm(real((self.start + self.end) / 2, values))]

    def functions(self, arithmetic: Arithmetic) -> tuple[Function, Function, Function]:
        def ranged(formula: sympy.Expr, before: int, after: int, first: sympy.Expr) -> Function:
            inside = arithmetic.compiled(formula)
            ending = arithmetic.switched(self.end, inside, lambda: after, lambda *_: after)
            if self.start == 0:
                return ending
            return arithmetic.switched(
                self.start, lambda _: before, lambda: arithmetic.number(first), lambda time, _: ending(time)
            )

        alive, failed, density = self.within
        first_density = at_time(density, self.start)
        return ranged(alive, 1, 0, ONE), ranged(failed, 0, 1, ZERO), ranged(density, 0, 0, first_density)

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        return self.enclose_by_functions(point)


@dataclass(frozen=True)
class Uniform(BoundedLaw):
    """The uniform law."""

    start: sympy.Expr
    end: sympy.Expr
    family = "uniform"

    @property
    def within(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        start, end, width = map(arrange, (self.start, self.end, self.end - self.start))
        return div(add(end, neg(T)), width), div(minus(T, start), width), div(ONE, width)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        spent = max(time_past(mp, time, number(self.start)), 0)
        left = max(-time_past(mp, time, number(self.end)), 0)
        return left / (spent + left), spent / (spent + left)
