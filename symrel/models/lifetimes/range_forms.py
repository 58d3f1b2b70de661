"""The closed forms of laws with a location or a last age, and of sums of lives."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import sympy

from symrel.algebra.cases import Cases
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Terms, add, arrange, call, div, mul, neg, raised, times
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, accumulated
from symrel.models.lifetimes.forms import Forms, LawForms
from symrel.models.lifetimes.last_age import Ended
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.ranges import BoundedLaw, Located, in_range
from symrel.models.lifetimes.writing import (
    as_positive,
    minus,
    positive_power,
    rebuilt,
    shortest,
    simplify_for_print,
    to_sympy,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, RELIABILITY, UNRELIABILITY

TWO = sympy.Integer(2)


class _FromMoments(LawForms):
    """Forms that say their mean and their variance, and cannot be calculated with as one formula."""

    @cached_property
    def expanded(self) -> None:
        return None

    def mean(self) -> sympy.Expr | None:
        raise NotImplementedError

    def moment(self, power: int) -> Closed | None:
        found = self.ahead_of(ZERO, power)
        return None if found is None else Closed(found)

    def ahead_of(self, time: sympy.Expr, power: int) -> sympy.Expr | None:
        """The integral of (u − time)^power·R(u) from a time at which nothing has failed yet."""
        if (mean := self.mean()) is None:
            return None
        left = add(mean, neg(time))
        if not power:
            return left
        spread = self.variance()
        return None if spread is None else div(add(spread.expr, raised(left, 2)), TWO)

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed | None:
        return None

    def mode(self) -> Closed | None:
        return None


def _by_case(start: sympy.Expr, solved: Callable[[sympy.Expr], sympy.Expr | None]) -> Closed | None:
    """A time that follows from R at an age, for each range of that age in which some survive."""
    if not isinstance(start, Cases):
        return None if (found := solved(start)) is None else Closed(found)
    parts = list(start.args[:-1] if start.args[-1] == 0 else start.args)
    parts[1::2] = map(solved, parts[1::2])
    return None if None in parts else Closed(Cases(*parts))


class LocatedForms(_FromMoments):
    """Those of the base law, moved by the location."""

    law: Located

    def __init__(self, law: Located, base: Forms, naming: Naming) -> None:
        super().__init__(law, naming)
        self.base, self.location = base, arrange(law.location)

    def _moved(self, found: Closed | None, before: sympy.Expr | None) -> Closed | None:
        if found is None or before is None:
            return None
        return found.but(in_range(self.law.later(self.base.explicit(found.expr)), self.location, None, before))

    def _after_location(self, time: sympy.Expr) -> sympy.Expr:
        return rebuilt(Terms(), [self.location, time])  # this joins plain numbers

    @cached_property
    def hazard(self) -> sympy.Expr:
        return in_range(self.law.later(self.base.explicit(self.base.hazard)), self.location, None, ZERO)

    def mean(self) -> sympy.Expr | None:
        found = self.base.moment(0)
        return found and self._after_location(found.expr)

    def variance(self) -> Closed | None:
        return self.base.variance()

    def tail(self, power: int) -> Closed | None:
        return self._moved(self.base.tail(power), self.ahead_of(T, power))

    def mrl(self) -> Closed | None:
        return self._moved(self.base.mrl(), self.ahead_of(T, 0))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed | None:
        def solved(level: sympy.Expr) -> sympy.Expr | None:
            found = self.base.time_at(share, level)
            return None if found is None or found.margins else self._after_location(found.expr)

        return _by_case(start, solved)

    def mode(self) -> Closed | None:
        found = self.base.mode()
        return found and Closed(self._after_location(found.expr), found.margins, self.location)

    def transform(self, quantity: Quantity) -> sympy.Expr | None:
        image = self.base.transform(DENSITY)
        return image and transforms(mul(call(sympy.exp, neg(mul(self.location, S))), image))[quantity]


def transforms(of_density: sympy.Expr) -> Mapping[Quantity, sympy.Expr]:
    """The Laplace transforms of f, F and R, from that of f."""
    return {DENSITY: of_density, UNRELIABILITY: div(of_density, S), RELIABILITY: div(minus(ONE, of_density), S)}


class BoundedForms(_FromMoments):
    """From the formula that holds between the first and the last age."""

    law: BoundedLaw

    @cached_property
    def _alive(self) -> sympy.Expr:
        return to_sympy(self.law.within[0])

    def _until_the_end(self, expr: sympy.Expr | None) -> sympy.Expr | None:
        """The integral from t to the last age."""
        if expr is None or (primitive := accumulated(expr)) is None:
            return None
        last = as_positive(primitive.xreplace({T: self.law.end}))
        last = last.replace(lambda x: x.is_Pow and x.base == 0, lambda _: ZERO)
        return None if last.has(sympy.zoo, sympy.nan, sympy.oo, sympy.I) else last - primitive

    @cached_property
    def _tails(self) -> tuple[sympy.Expr | None, sympy.Expr | None]:
        first = self._until_the_end(self._alive)
        return first, self._until_the_end(first)

    def _at_start(self, power: int) -> sympy.Expr | None:
        tail = self._tails[power]
        if tail is None:
            return None
        return tail.xreplace({T: self.law.start}).replace(lambda x: x.is_Pow and x.base == 0, lambda _: ZERO)

    def _ranged(self, formula: sympy.Expr, before: sympy.Expr | None, after: sympy.Expr | None = None) -> sympy.Expr:
        return in_range(simplify_for_print(formula), self.law.start, self.law.end, before, after)

    @cached_property
    def hazard(self) -> sympy.Expr:
        if isinstance(self.law, Ended) and self.law.stated.kind == "hazard":
            return self._ranged(self.law.stated.written, ZERO)
        return self._ranged(to_sympy(self.law.within[2]) / self._alive, ZERO)

    def mean(self) -> sympy.Expr | None:
        area = self._at_start(0)
        return None if area is None else simplify_for_print(self.law.start + area)

    def variance(self) -> Closed | None:
        area, half_square = self._at_start(0), self._at_start(1)
        return None if area is None or half_square is None else Closed(simplify_for_print(2 * half_square - area**2))

    def tail(self, power: int) -> Closed | None:
        tail = self._tails[power]
        return None if tail is None else Closed(self._ranged(tail, self.ahead_of(T, power), ZERO))

    def mrl(self) -> Closed | None:
        tail = self._tails[0]
        return None if tail is None else Closed(self._ranged(tail / self._alive, self.ahead_of(T, 0)))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed | None:
        def solved(level: sympy.Expr) -> sympy.Expr | None:
            found = _inverse(self._alive, share * to_sympy(level))
            return None if found is None else simplify_for_print(found)

        return _by_case(start, solved)


class UniformForms(BoundedForms):
    """The uniform law's, as every book has them."""

    @cached_property
    def _tails(self) -> tuple[sympy.Expr, sympy.Expr]:
        left, width = self.law.end - T, self.law.end - self.law.start
        return left**2 / (2 * width), left**3 / (6 * width)

    def mean(self) -> sympy.Expr:
        return div(arrange(self.law.start + self.law.end), TWO)

    def variance(self) -> Closed:
        return Closed(div(raised(arrange(self.law.end - self.law.start), 2), sympy.Integer(12)))

    def mrl(self) -> Closed:
        return Closed(self._ranged(div(minus(arrange(self.law.end), T), TWO), self.ahead_of(T, 0)))


def _inverse(expr: sympy.Expr, level: sympy.Expr) -> sympy.Expr | None:
    """The time at which `expr` is `level`, if t stands in it once, under sums, products and positive powers."""
    if expr == T:
        return level
    timed = [part for part in expr.args if part.has(T)]
    if len(timed) != 1:
        return None
    (inner,) = timed
    others = [part for part in expr.args if part is not inner]
    if expr.is_Add:
        return _inverse(inner, level - sympy.Add(*others))
    if expr.is_Mul:
        sign = -1 if sympy.Mul(*others).could_extract_minus_sign() else 1
        return _inverse(inner, (sign * level) / (sign * sympy.Mul(*others)))
    if expr.is_Pow and inner == expr.base and not inner.xreplace({T: ZERO}).could_extract_minus_sign():
        return _inverse(inner, positive_power(level, 1 / expr.exp))
    return _inverse(inner, sympy.log(level)) if isinstance(expr, sympy.exp) else None


class SumForms(_FromMoments):
    """The means of independent lives add, and so do their variances."""

    def __init__(self, law: Law, parts: Sequence[Forms], naming: Naming) -> None:
        super().__init__(law, naming)
        self.parts = parts

    def _added(self, each: Sequence[Closed | None]) -> sympy.Expr | None:
        copies = Counter(found.expr for found in each if found and not found.margins)
        if copies.total() < len(each):
            return None
        apart = add(*(times(expr, sympy.Integer(count)) for expr, count in copies.items()))
        return shortest([apart, simplify_for_print(to_sympy(apart))])

    def mean(self) -> sympy.Expr | None:
        return self._added([part.moment(0) for part in self.parts])

    def variance(self) -> Closed | None:
        found = self._added([part.variance() for part in self.parts])
        return None if found is None else Closed(found)
