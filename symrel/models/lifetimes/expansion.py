"""The closed forms of a structure, from its reliability as a polynomial in those of its laws."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import sympy
from flint import fmpz_mpoly_ctx

from symrel.algebra import shapes
from symrel.algebra.cases import Cases
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import add, div, mul, neg
from symrel.algebra.tidy import tidy
from symrel.models.lifetimes.calculus import MOST_TERMS, ONE, ZERO, Closed, series, tail_integral
from symrel.models.lifetimes.families import forms_of
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Fixed, Weibull
from symrel.models.lifetimes.piecewise import joined, moment_by_ranges
from symrel.models.lifetimes.writing import minus, over, shortest, simplify_for_print, to_sympy
from symrel.numerics.integrals import is_integrable
from symrel.probabilities import Chances

_MOST_COST = 20_000
_HIGHEST_DEGREE = 120
_MOST_LAWS = 400
_MOST_WORKING_TERMS = 600
_WORTH_MULTIPLYING_OUT = 1.35  # a sum of powers of one reliability is easier to read than nested brackets


class _Polynomial:
    """A polynomial that refuses to grow large."""

    def __init__(self, value: Any) -> None:
        if len(value) > _MOST_WORKING_TERMS or max(value.degrees()) > _HIGHEST_DEGREE:
            raise TooLargeError
        self.value = value

    def __add__(self, other: Any) -> "_Polynomial":
        return _Polynomial(self.value + getattr(other, "value", other))

    def __mul__(self, other: Any) -> "_Polynomial":
        return _Polynomial(self.value * getattr(other, "value", other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Polynomial":
        return _Polynomial(-self.value)

    def __sub__(self, other: Any) -> "_Polynomial":
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> "_Polynomial":
        return (-self).__add__(other)

    def __pow__(self, power: int) -> Any:
        if power < 2:
            return self if power else 1
        half = self ** (power // 2)
        return half * half * self if power % 2 else half * half


def multiplied_out(combine: Callable[[Any], tuple[Any, Any]], laws: int) -> list[tuple[list[int], int]]:
    """The terms of R in the reliabilities of the laws, each as its powers and its coefficient. Empty if it is long."""
    unknowns = [_Polynomial(x) for x in fmpz_mpoly_ctx.get(("x", laws)).gens()]
    try:
        found = combine([Chances(x, 1 - x) for x in unknowns])[0]
    except TooLargeError:
        return []
    terms = found.value.terms() if isinstance(found, _Polynomial) else ()
    return [([int(n) for n in powers], int(c)) for powers, c in terms]


class AssemblyForms(Forms):
    def __init__(
        self,
        laws: Sequence[Law],
        combine: Callable[[Any], tuple[Any, Any]],
        written: Callable[[Naming], sympy.Expr] | None,
        written_failure: Callable[[Naming], sympy.Expr] | None,
        cost: int,
        naming: Naming,
    ) -> None:
        super().__init__(naming)
        self._laws, self._combine, self._cost = laws, combine, cost
        self._written, self._written_failure = written, written_failure
        self._unknowns = [sympy.Dummy(f"x_{index + 1}") for index in range(len(laws))]

    @cached_property
    def _polynomial(self) -> Frac | None:
        if self._cost > _MOST_COST or len(self._laws) > _MOST_LAWS:
            return None
        field = Field(self._unknowns)
        unknowns = [_Polynomial(field.of(x).top) for x in self._unknowns]
        try:
            found = self._combine([Chances(x, 1 - x) for x in unknowns])[0]
        except TooLargeError:
            return None
        polynomial = field.whole(found.value) if isinstance(found, _Polynomial) else field.of(found)
        return polynomial if len(polynomial.top) <= MOST_TERMS else None

    def _in_time(self, value: Frac) -> sympy.Expr:
        """A rational function of the laws' reliabilities, in the shape of its factors."""
        alive = {x: law.reliability for x, law in zip(self._unknowns, self._laws, strict=True)}
        failed = {add(ONE, neg(x)): law.unreliability for x, law in zip(self._unknowns, self._laws, strict=True)}
        form = tidy(value)
        return _with_exponentials_joined(_rising(form) if len(self._laws) == 1 else form, {**alive, **failed})

    @cached_property
    def expanded(self) -> sympy.Expr | None:
        if self._polynomial is None or not all(is_integrable(law.reliability) for law in self._laws):
            return None
        alive = dict(zip(self._unknowns, (to_sympy(law.reliability) for law in self._laws), strict=True))
        generators = [alive.get(x, x) for x in self._polynomial.field.generators]
        return sympy.Add(
            *(
                sympy.Mul(int(c.p), *(x ** int(n) for x, n in zip(generators, powers, strict=True) if n))
                for powers, c in self._polynomial.top.terms()
            )
        )

    def _shortest(self, *makers: Callable[[], sympy.Expr | None]) -> sympy.Expr:
        forms = []
        for maker in makers:
            try:
                forms.append(maker())
            except TooLargeError:
                continue
        if all(form is None for form in forms):
            raise TooLargeError
        return shortest(forms)

    @cached_property
    def sum_of_terms(self) -> sympy.Expr | None:
        """R multiplied out, as it is integrated."""
        terms = None if self.expanded is None else series(self.expanded)
        if terms is None or not all(law.constant_rate is not None or isinstance(law, Fixed) for law in self._laws):
            return None if terms is None else self._in_time_flat()
        ordered = sorted(terms.items(), key=lambda term: _order(term[0][1]))
        return shapes.add_positive_first(*(mul(simplify_for_print(c), _decay(decays)) for (_, decays), c in ordered))

    def _in_time_flat(self) -> sympy.Expr:
        assert self._polynomial is not None
        field = self._polynomial.field
        terms = sorted(self._polynomial.top.terms(), key=lambda term: sum(term[0]))
        return shapes.add_positive_first(*(self._in_time(field.whole(field.context.term(c, n))) for n, c in terms))

    @cached_property
    def reliability(self) -> sympy.Expr:
        return joined(self._shortest_reliability())

    def _shortest_reliability(self) -> sympy.Expr:
        if len(self._laws) == 1 and self._polynomial is not None and len(self._polynomial.top) <= 2:
            return self._in_time_flat()  # 3e^(−2λt) − 2e^(−3λt), as every book has it
        best = self._shortest(
            lambda: self._written and self._written(self.naming),
            lambda: self.sum_of_terms,
            lambda: self.exponential and self.exponential.reliability,
            lambda: None if self._polynomial is None else self._in_time(self._polynomial),
        )
        if len(self._laws) > 1 or self._polynomial is None:
            return best
        flat = self._in_time_flat()
        return flat if shapes.size(flat) <= _WORTH_MULTIPLYING_OUT * shapes.size(best) else best

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return self._shortest(
            lambda: self._written_failure and self._written_failure(self.naming),
            lambda: minus(ONE, self.reliability),
            lambda: None if self._polynomial is None else self._in_time(1 - self._polynomial),
        )

    def tail_integral(self, power: int, start: sympy.Expr) -> Closed | None:
        if start == 0 and any(law.corners for law in self._laws) and isinstance(self.reliability, Cases):
            return moment_by_ranges(self.reliability, power)
        found = super().tail_integral(power, start)
        if found and all(law.constant_rate is not None for law in self._laws):
            return Closed(found.expr)  # its margins are sums of rates, which are taken as positive
        return found

    def moment(self, power: int) -> Closed | None:
        found = super().moment(power)
        if found is None or found.expr == sympy.oo or self.sum_of_terms is None:
            return found
        # Term by term, which keeps the order of inclusion and exclusion.
        parts = []
        for negative, term in map(shapes.split_sign, shapes.terms_of(self.sum_of_terms)):
            if (part := tail_integral(to_sympy(term), power, ZERO)) is None:
                return found
            # The sign stays outside, or a difference below would take it up: 2/(2β − 3).
            parts.append(neg(simplify_for_print(part.expr)) if negative else simplify_for_print(part.expr))
        return found.but(shortest([add(*parts), found.expr]))

    def variance(self) -> Closed | None:
        found, mean, half_square = super().variance(), self.moment(0), self.moment(1)
        if not (found and mean and half_square) or found.expr == sympy.oo:
            return found
        # E[T²] − MTTF², each in the order of inclusion and exclusion.
        square = add(*(simplify_for_print(2 * to_sympy(term)) for term in shapes.terms_of(half_square.expr)))
        apart = minus(square, shapes.raised(mean.expr, 2))
        return found.but(apart) if shapes.size(apart) <= shapes.size(found.expr) + 1 else found

    def in_one_unknown(self, unknown: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr] | None:
        if len(self._laws) > 1 or self._polynomial is None or self._polynomial.top.total_degree() < 2:
            return None
        polynomial = self._polynomial.top
        terms = (mul(sympy.Integer(int(c.p)), shapes.raised(unknown, int(n[1]))) for n, c in polynomial.terms())
        return self._laws[0].reliability, shapes.add_positive_first(*reversed(list(terms)))

    def _through_slopes(self, *, hazard: bool) -> sympy.Expr | None:
        """f = Σ ∂R/∂Rᵢ·fᵢ, where fᵢ = hᵢ·Rᵢ for a law whose hazard is short."""
        if (polynomial := self._polynomial) is None:
            return None
        field, terms = polynomial.field, []
        for x, law in zip(self._unknowns, self._laws, strict=True):
            slope = field.whole(polynomial.top.derivative(field.generators.index(x)))
            by_hazard = isinstance(law, Weibull) or isinstance(law.reliability, sympy.exp)
            if slope and law.density != 0:
                front = forms_of(law, self.naming).hazard if by_hazard else law.density
                share = (slope * field.of(x) if by_hazard else slope) / (polynomial if hazard else 1)
                terms.append(_product(front, self._in_time(share)))
        return add(*terms)

    @cached_property
    def density(self) -> sympy.Expr:
        in_series = self._polynomial is not None and len(self._polynomial.top) == 1
        return self._shortest(
            lambda: self.exponential and self.exponential.density,
            lambda: self._through_slopes(hazard=False),
            lambda: mul(self._through_slopes(hazard=True), self.reliability) if in_series else None,
        )

    @cached_property
    def hazard(self) -> sympy.Expr:
        return self._shortest(
            lambda: self.exponential and self.exponential.hazard,
            lambda: self._through_slopes(hazard=True),
            lambda: over(self.density, self.reliability),
        )


def _product(front: sympy.Expr, share: sympy.Expr) -> sympy.Expr:
    top, bottom = shapes.over_and_under(share)
    if share.is_Rational:
        return shapes.times(front, share)
    return div(mul(front, top), bottom) if shapes.over_and_under(front)[1] == 1 else mul(front, share)


def _rising(expr: sympy.Expr) -> sympy.Expr:
    """A function of one unknown, with the lowest powers first: the slowest decays lead."""
    if not expr.args:
        return expr
    parts = [_rising(part) for part in expr.args]
    if isinstance(expr, shapes.Terms):
        powers = {part: sum(x.exp - 1 for x in part.atoms(sympy.Pow)) + len(part.free_symbols) for part in parts}
        return shapes.add_positive_first(*sorted(parts, key=powers.__getitem__))
    return expr.func(*parts) if isinstance(expr, shapes.Shape) else shapes.raised(*parts)


def _order(decays: frozenset[tuple[sympy.Expr, sympy.Expr]]) -> tuple[Any, ...]:
    rate = sympy.Add(*(rate for _, rate in decays))
    return rate.xreplace(dict.fromkeys(rate.free_symbols, ONE)).evalf(5), str(rate)


def _decay(decays: frozenset[tuple[sympy.Expr, sympy.Expr]]) -> sympy.Expr:
    if not decays:
        return ONE
    rate = next(iter(decays))[1]
    if any(term.could_extract_minus_sign() for total in rate.atoms(sympy.Add) for term in total.args):
        return shapes.call(sympy.exp, neg(shapes.times(simplify_for_print(rate), T)))  # (2 − β)λ, in one piece
    return Weibull(ONE, rate).reliability


def _with_exponentials_joined(expr: sympy.Expr, meanings: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """`shapes.replace`, in which (e⁻ˣ)² becomes e⁻²ˣ and e⁻ˣ·e⁻ʸ becomes one exponential."""
    if expr in meanings or not expr.args:
        return meanings.get(expr, expr)
    parts = [_with_exponentials_joined(part, meanings) for part in expr.args]
    if expr.is_Pow:
        if isinstance(parts[0], sympy.exp):
            negative, exponent = shapes.split_sign(parts[0].args[0])
            return shapes.call(sympy.exp, shapes.times(exponent, -parts[1] if negative else parts[1]))
        return shapes.raised(*parts)
    if isinstance(expr, shapes.Factors):
        exponents = [neg(part.args[0]) for part in parts if isinstance(part, sympy.exp)]
        if len(exponents) > 1:
            total = shortest([add(*exponents), simplify_for_print(to_sympy(add(*exponents)))])
            return mul(*(part for part in parts if not isinstance(part, sympy.exp)), shapes.call(sympy.exp, neg(total)))
    return {shapes.Terms: add, shapes.Factors: mul, shapes.Ratio: div, shapes.Minus: neg}[expr.func](*parts)
