"""The closed forms that follow from a formula for R(t). None stands for "no closed form is known"."""

from functools import cached_property

import sympy

from symrel.algebra import shapes, textbook
from symrel.algebra.balls import Point
from symrel.algebra.exponentials import ExponentialPolynomial, Quotient
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.tidy import tidy
from symrel.models.lifetimes import equations
from symrel.models.lifetimes.calculus import ONE, ZERO, Closed, Series, series, tail_integral
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.writing import (
    LARGEST_REWRITTEN,
    minus,
    nodes,
    over,
    reduced,
    shortest,
    simplify_for_print,
    to_sympy,
)
from symrel.numerics.integrals import is_integrable
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, RELIABILITY, UNRELIABILITY

_MOST_POLES = 8
_MOST_POLES_OF_ONE_RATE = 40


class Forms:
    """The closed forms of one lifetime. Any of them may raise `TooLargeError`.

    A subclass says what R and f are, and overrides what it knows better.
    """

    def __init__(self, naming: Naming) -> None:
        self.naming = naming

    @cached_property
    def reliability(self) -> sympy.Expr:
        raise TooLargeError

    @cached_property
    def density(self) -> sympy.Expr:
        raise TooLargeError

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return minus(ONE, self.reliability)

    @cached_property
    def hazard(self) -> sympy.Expr:
        quotient = over(self.density, self.reliability)
        return (
            shortest([quotient, simplify_for_print(to_sympy(quotient))])
            if nodes(quotient) <= LARGEST_REWRITTEN
            else quotient
        )

    @cached_property
    def exponential(self) -> "ExponentialForms | None":
        """The same lifetime in exact algebra, if R is a short sum of exponentials."""
        terms = series(self.expanded) if self.expanded is not None else None
        function = terms and _exponential_polynomial(terms)
        return ExponentialForms(function, self.naming, {}) if function else None

    @cached_property
    def expanded(self) -> sympy.Expr | None:
        """R as ordinary sympy, if it can be calculated with."""
        return to_sympy(self.reliability) if is_integrable(self.reliability) else None

    @property
    def is_memoryless(self) -> bool:
        terms = (series(self.expanded) if self.expanded is not None else None) or {}
        return [(p, set(dict(decays)), c) for (p, decays), c in terms.items()] == [(0, {1}, 1)]

    @cached_property
    def sum_of_terms(self) -> sympy.Expr | None:
        """R multiplied out, as it is integrated term by term."""
        return self.reliability if self.expanded is not None and series(self.expanded) else None

    def explicit(self, expr: sympy.Expr) -> sympy.Expr:
        """`expr` with those names written out that hide t."""
        names = (name for name in expr.atoms(shapes.Label) if name in self.naming.meanings)
        hiding = {name: x for name in names if T in (x := self.naming.inline(name)).free_symbols}
        return shapes.replace(expr, hiding) if hiding else expr

    def in_one_unknown(self, unknown: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
        """What `unknown` must stand for so that R is a polynomial in it, and that polynomial."""
        return None

    def tail_integral(self, power: int, start: sympy.Expr) -> Closed | None:
        """The integral of t^power·R(t) from `start`, which is 0 or t, to ∞, as ordinary sympy."""
        return None if self.expanded is None else tail_integral(self.expanded, power, start)

    def moment(self, power: int) -> Closed | None:
        """The integral of t^power·R(t) over all times."""
        found = self.tail_integral(power, ZERO)
        return found and found.but(simplify_for_print(found.expr))

    def variance(self) -> Closed | None:
        mean, half_square = self.tail_integral(0, ZERO), self.tail_integral(1, ZERO)
        if not mean or not half_square or half_square.expr == sympy.oo:
            return half_square if half_square and half_square.expr == sympy.oo else None
        apart = minus(simplify_for_print(2 * half_square.expr), shapes.raised(simplify_for_print(mean.expr), 2))
        return half_square.but(shortest([simplify_for_print(2 * half_square.expr - mean.expr**2), apart]))

    def tail(self, power: int) -> Closed | None:
        """The integral of (u − t)^power·R(u) over u from t to ∞."""
        first, last = self.tail_integral(0, T), self.tail_integral(power, T)
        if not first or not last or not power or last.expr == sympy.oo:
            return last and last.but(simplify_for_print(last.expr))
        return last.but(simplify_for_print(last.expr - T * first.expr))

    def mrl(self) -> Closed | None:
        tail = self.tail(0)
        if not tail or tail.expr == sympy.oo:
            return tail
        quotient = over(tail.expr, self.reliability)
        forms = [quotient, simplify_for_print(to_sympy(quotient)) if nodes(quotient) <= LARGEST_REWRITTEN else None]
        try:
            exact = self.exponential and self.exponential.mrl()
        except TooLargeError:
            exact = None
        return tail.but(shortest([exact.expr if exact else None, *forms]))

    def time_at(self, share: sympy.Rational, start: sympy.Expr) -> Closed | None:
        """When R falls to that share of `start`, which is 1 or R at an age."""
        level = to_sympy(shapes.times(share, start))
        for form in dict.fromkeys([to_sympy(self.explicit(self.reliability)), self.expanded]):
            if form is None or nodes(form) > 4 * LARGEST_REWRITTEN:
                continue
            if found := equations.time_at(form, level, self.naming):
                return found.but(simplify_for_print(found.expr))
        return None

    def mode(self) -> Closed | None:
        whole = self.expanded
        density = -whole.diff(T) if whole is not None and _is_elementary(whole) else to_sympy(self.density)
        if nodes(density) > 4 * LARGEST_REWRITTEN or not _is_elementary(density):
            return None
        found = equations.stationary(density, self.naming) if density != 0 else Closed(sympy.oo)
        return found and found.but(simplify_for_print(found.expr))

    def slope_of_density(self, symbol: sympy.Expr) -> sympy.Expr | None:
        """f'(t), perhaps as a multiple of `symbol`, which stands for f(t)."""
        density = to_sympy(self.density)
        if nodes(density) > LARGEST_REWRITTEN or not _is_elementary(density):
            return None
        if any(x.is_Add and x.has(sympy.exp) and x.has(T) for x in sympy.preorder_traversal(density)):
            return simplify_for_print(sympy.expand_mul(density.diff(T)))
        logarithmic = sympy.Add(*(sympy.powsimp(x.diff(T) / x) for x in sympy.Mul.make_args(density)))
        return shapes.mul(simplify_for_print(logarithmic), symbol)

    def transform(self, quantity: Quantity) -> sympy.Expr | None:
        """The Laplace transform of the reliability, the unreliability or the density."""
        return self.exponential and self.exponential.transform(quantity)


class LawForms(Forms):
    """The closed forms of one law."""

    def __init__(self, law: Law, naming: Naming) -> None:
        super().__init__(naming)
        self.law = law

    @cached_property
    def reliability(self) -> sympy.Expr:
        return self.law.reliability

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return self.law.unreliability

    @cached_property
    def density(self) -> sympy.Expr:
        return self.law.density


class ExponentialForms(Forms):
    """The closed forms of an R(t) that has a rational Laplace transform."""

    def __init__(self, function: ExponentialPolynomial, naming: Naming, hint: Point) -> None:
        super().__init__(naming)
        self._function, self._hint, self._s = function, hint, function.transform.field.s

    def _printed(self, exact: textbook.Exact) -> sympy.Expr:
        return textbook.formula([exact], self.naming, self._hint).entries[0]

    @cached_property
    def _failed(self) -> ExponentialPolynomial:
        return ExponentialPolynomial(self._s**-1 - self._function.transform)

    @cached_property
    def reliability(self) -> sympy.Expr:
        return self._printed(self._function)

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return self._printed(self._failed)

    @cached_property
    def density(self) -> sympy.Expr:
        return self._printed(self._failed.derivative())

    @cached_property
    def hazard(self) -> sympy.Expr:
        return reduced(self._printed(Quotient(self._failed.derivative(), self._function)))

    @cached_property
    def expanded(self) -> sympy.Expr | None:
        if any(mode.factor.degree > 2 for mode in self._function.modes):
            return None
        # With named roots, an equation in two exponentials is still solved; other names would hide its structure.
        names = {
            name: x
            for name, x in self.naming.meanings.items()
            if name in self.reliability.atoms() and name.parts[0][0] == "K"
        }
        return to_sympy(shapes.replace(self.reliability, names))

    def moment(self, power: int) -> Closed | None:
        tail = tail_of(self._function, power)
        return Closed(sympy.oo if tail is None else tidy(tail.initial))

    def tail(self, power: int) -> Closed | None:
        tail = tail_of(self._function, power)
        return Closed(sympy.oo if tail is None else self._printed(tail))

    def mrl(self) -> Closed | None:
        tail = tail_of(self._function, 0)
        return Closed(sympy.oo if tail is None else reduced(self._printed(Quotient(tail, self._function))))

    def transform(self, quantity: Quantity) -> sympy.Expr | None:
        functions: dict[Quantity, ExponentialPolynomial] = {
            RELIABILITY: self._function,
            UNRELIABILITY: self._failed,
            DENSITY: self._failed.derivative(),
        }
        return tidy(functions[quantity].transform)


def _is_elementary(expr: sympy.Expr) -> bool:
    """Whether sympy can differentiate it in t."""
    return not any(T in part.free_symbols for part in expr.atoms(shapes.Shape))


def tail_of(function: ExponentialPolynomial, power: int) -> ExponentialPolynomial | None:
    """The integral of (u − t)^power·function(u) from t on, for a power of 0 or 1. None if it is infinite."""
    transform = function.transform
    for _ in range(power + 1):
        top, bottom = (part.coefficients()[0] if part else part for part in transform.in_s())
        if not bottom:
            return None
        transform = (top / bottom - transform) / transform.field.s
    return ExponentialPolynomial(transform)


def _exponential_polynomial(terms: Series) -> ExponentialPolynomial | None:
    if not all(p.is_Integer and p >= 0 and dict(decays).keys() <= {1} for p, decays in terms):
        return None
    rates = {kernel: dict(kernel[1]).get(ONE, ZERO) for kernel in terms}
    field = Field([*rates.values(), *terms.values(), S])
    order = sum(1 + max(p for (p, _), other in rates.items() if other == rate) for rate in set(rates.values()))
    if order > (_MOST_POLES_OF_ONE_RATE if len(field.generators) <= 2 else _MOST_POLES):
        return None

    def image(p: sympy.Expr, rate: sympy.Expr, c: sympy.Expr) -> Frac:
        return field.of(c * sympy.factorial(p)) / (field.s + field.of(rate)) ** int(p + 1)

    try:
        return ExponentialPolynomial(field.sum(image(kernel[0], rates[kernel], c) for kernel, c in terms.items()))
    except TooLargeError:
        return None
