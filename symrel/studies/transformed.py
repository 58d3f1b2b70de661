"""Problems whose formula is that of another problem, rewritten or expanded in a series."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes, textbook
from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number, UnresolvedError, bits
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.floats import Floats
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.rewriting import NoFormError, SympyView, partial_fractions
from symrel.algebra.series import Remainder, is_whole, series
from symrel.algebra.shapes import Label, plain
from symrel.algebra.tidy import expanded, tidy
from symrel.core.answers import checked_formula
from symrel.core.checks import Route
from symrel.core.forms import Form
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message
from symrel.models.model import ReliabilityModel
from symrel.numerics.reference import ReferenceValue, UndecidedError

_LARGEST_TOTAL = 6000
_MOST_MULTIPLIED_OUT = 300
_NEAR = 25  # a series is checked at 10 to minus this power


class TransformedProblem(Problem):
    """A problem that is made from another one, and is tested at the same points."""

    def __init__(self, model: ReliabilityModel, base: Problem, x: sympy.Symbol | None, form: Form) -> None:
        super().__init__(base.quantity, base.question, base.shape, base.keys, base.details, base.notes)
        self.model, self.base, self.x, self.form = model, base, x, form

    @property
    def symbol(self) -> Label:
        return self.base.symbol

    @property
    def time_power(self) -> int:
        return self.base.time_power

    @cached_property
    def source(self) -> Formula:
        """The formula that this one is made from, already checked. Raises `TooLargeError`."""
        found = checked_formula(self.base, self.model.parameters)
        found = found and (found.whole or found)
        if found is None or sum(map(shapes.size, found.entries)) > _LARGEST_TOTAL:
            raise TooLargeError
        return found

    def fresh_naming(self) -> Naming:
        return Naming.beside(self.model.parameters.known)

    def transforms(self) -> list[sympy.Expr] | None:
        """The base problem's transforms, if they are rational. They hold no roots, so they are easier to work on."""
        if self.variable != T:
            return None
        if isinstance(self.base, TransformedProblem):
            return self.base.own_transforms()
        try:
            problem = self.model.problem(self.quantity, replace(self.question, laplace=True))
            found = checked_formula(problem, self.model.parameters)
        except (InputError, OutOfReachError):
            return None
        entries = [plain(entry) for entry in found.inlined] if found else []
        return entries if entries and all(entry.is_rational_function(S) for entry in entries) else None

    def own_transforms(self) -> list[sympy.Expr] | None:
        return self.transforms()

    def test_values(self, parameters: Parameters) -> Values:
        return self.base.test_values(parameters)

    def test_point(self, point: Values) -> Values:
        return self.base.test_point(point)

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        return self.base.remarks(parameters)

    def formula_applies(self, values: Values) -> bool:
        return self.base.formula_applies(values)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self.base.typical_time(values, early=early)

    def _too_large(self) -> OutOfReachError:
        return OutOfReachError(
            f"{self.quantity.name}: there is no formula, or it is too large, for the form {self.form.kind}. "
            "Ask for it as it is, or write some of the model's parameters as numbers."
        )


class Rewritten(TransformedProblem):
    """A formula factored, expanded or in partial fractions. Its value is the same, so the same routes check it."""

    def __init__(self, model: ReliabilityModel, base: Problem, x: sympy.Symbol | None, form: Form) -> None:
        super().__init__(model, base, x, form)
        self.input_routes = base.input_routes

    @property
    def probability(self) -> bool:
        return self.base.probability

    def formula(self, parameters: Parameters) -> Formula:
        try:
            source = self.source
            return Formula(tuple(self._rewritten(entry, source.naming) for entry in source.entries), source.naming)
        except TooLargeError:
            raise self._too_large() from None

    def _rewritten(self, entry: sympy.Expr, naming: Naming) -> sympy.Expr:
        if not entry.free_symbols:
            return entry
        view = SympyView(entry, naming)
        if self.form.kind != "partial-fractions":
            ring = view.ring(view.expr)
            return ring.factored() if self.form.kind == "factored" else ring.expanded()
        x = self.x or self.variable or self._only_symbol()
        hidden = any(view.depends(name, x) for name in view.expr.free_symbols - {x})
        if hidden or (found := partial_fractions(view.expr, x)) is None:
            cure = "Add --laplace for those of its transform." if x == T else "Ask for another form."
            raise InputError(f"partial-fractions: {self.quantity.name} is not a rational function of {x}. {cure}")
        return shapes.replace(found, view.sealed)

    def _only_symbol(self) -> sympy.Symbol:
        symbols = sorted({x for entry in self.source.inlined for x in entry.free_symbols}, key=str)
        if len(symbols) > 1:
            raise InputError(f"partial-fractions: there are several symbols. Write partial-fractions={symbols[0]}.")
        return symbols[0]

    def evaluate(self, point: Values) -> Evaluation | None:
        return self.base.evaluate(point)

    def routes(self, point: Values) -> list[Route]:
        return self.base.routes(point)

    def compared(self, numbers: Sequence[Number], point: Values) -> Sequence[Number]:
        return self.base.compared(numbers, point)

    def special_formula(self, values: Values) -> Formula | None:
        return self.base.special_formula(values)

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        return self.base.curves(values)


class SeriesProblem(TransformedProblem):
    """A series, which has no value.

    It is checked close to its limit, where the result less the earlier terms must give the last coefficient.
    """

    x: sympy.Symbol

    @property
    def probability(self) -> bool:
        return False

    @cached_property
    def _small(self) -> sympy.Expr:
        return shapes.add(sympy.S.One, shapes.neg(self.x)) if self.form.near_one else self.x

    @cached_property
    def _terms(self) -> tuple[list[tuple[list[tuple[int, sympy.Expr]], bool]], Naming]:
        """For each entry, its powers with their coefficients, and whether they are all that it has."""
        x, naming = self.x, self.fresh_naming()
        try:
            views = [SympyView(entry, self.source.naming) for entry in self.source.entries]
        except TooLargeError:
            views = []
        transforms = None if views and not any(entry.has_roots for entry in views) else self.transforms()
        if transforms and x == T and not self.form.near_one:
            return [self._in_time(entry) for entry in transforms], naming
        if transforms and x != T:

            def inverted(coefficient: Frac) -> sympy.Expr:
                return textbook.formula([ExponentialPolynomial(coefficient)], naming, {}).entries[0]

            return [self._expand(entry, inverted) for entry in transforms], naming
        if not views:
            raise TooLargeError
        found = []
        for entry in (SympyView(entry, self.fresh_naming()) for entry in self.source.inlined):
            if any(entry.depends(name, x) for name in entry.sealed):
                raise NoFormError
            found.append(self._expand(entry.expr, partial(_coefficient, entry)))
        return found, naming

    def _expand(self, expr: sympy.Expr, tidied: Callable[[Frac], Any]) -> tuple[list[tuple[int, sympy.Expr]], bool]:
        expr = expr.xreplace({self.x: 1 - self.x}) if self.form.near_one else expr
        if expr == 0:
            return [(0, expr)], True
        terms = series(expr, self.x, self.form.terms if expr.has(self.x) else 1, tidied)
        return terms, is_whole(expr, self.x, terms)

    def _in_time(self, transform: sympy.Expr) -> tuple[list[tuple[int, sympy.Expr]], bool]:
        """The coefficient of tᵏ/k! is that of 1/sᵏ⁺¹ in the transform."""
        terms, whole = self._expand(transform.xreplace({S: 1 / T}) / T, lambda coefficient: coefficient)
        return [(k, tidy(c / math.factorial(k)) if isinstance(c, Frac) else c) for k, c in terms], whole

    def _written(self, terms: Sequence[tuple[int, sympy.Expr]]) -> sympy.Expr:
        def term(power: int, coefficient: sympy.Expr) -> sympy.Expr:
            coefficient, small = shapes.sign_outside(coefficient), shapes.raised(self._small, abs(power))
            if power < 0:
                top, bottom = (
                    coefficient.as_numer_denom() if coefficient.is_Rational else shapes.over_and_under(coefficient)
                )
                return shapes.div(top, shapes.mul(bottom, small))
            return shapes.times(coefficient, small)

        return shapes.add(*(term(*pair) for pair in terms))

    def formula(self, parameters: Parameters) -> Formula:
        try:
            entries, naming = self._terms
        except NoFormError:
            raise OutOfReachError(
                f"{self.quantity.name}: no series in whole powers of {plain(self._small)} was found. "
                "Try another symbol, or write the shapes of the laws as numbers."
            ) from None
        except TooLargeError:
            raise self._too_large() from None
        written = []
        for terms, whole in entries:
            remainder = sympy.S.Zero if whole else Remainder(self._small, sympy.Integer(terms[-1][0] + 1))
            written.append(shapes.add(self._written(terms), remainder))
        return Formula(tuple(written), naming)

    def evaluate(self, point: Values) -> None:
        return None

    def formula_applies(self, values: Values) -> bool:
        return True

    @cached_property
    def _generic(self) -> Values:
        values = self.base.test_values(self.model.parameters)
        if self.variable:
            time = self.base.typical_time(values, early=True)
            values = {**values, self.variable: 1 / time if self.variable == S else time}
        return self.base.test_point(values)

    def _near(self, multiple: int) -> Values:
        small = sympy.Rational(multiple, 10**_NEAR)
        return {**self._generic, self.x: 1 - small if self.form.near_one else small}

    def test_point(self, point: Values) -> Values:
        return self._near(1)

    def compared(self, numbers: Sequence[Number], point: Values) -> Sequence[Number]:
        entries, naming = self._terms

        def last(number: Number, terms: Sequence[tuple[int, sympy.Expr]]) -> Any:
            earlier = enclose(naming.inline(self._written(terms[:-1])), point)
            return (number.enclosure() - earlier) / enclose(self._small, point) ** terms[-1][0]

        return [Number(partial(last, x, terms)) for x, (terms, _) in zip(numbers, entries, strict=True)]

    def routes(self, point: Values) -> list[Route]:
        def read(_: int) -> list[ReferenceValue]:
            sides = []
            for near in (self._near(1), self._near(2)):
                if (evaluation := self.base.evaluate(near)) is None:
                    raise UndecidedError("reason.size")
                try:
                    sides.append([acb(x.to(_NEAR + 10)).real for x in self.compared(evaluation.numbers, near)])
                except UnresolvedError:
                    raise UndecidedError("reason.rounding") from None
            with ctx.workprec(bits(2 * _NEAR)):
                return [ReferenceValue(a + arb(0, (4 * abs(b - a)).upper())) for a, b in zip(*sides, strict=True)]

        return [Route("remainder", True, read)]


def _coefficient(view: SympyView, value: Frac) -> sympy.Expr:
    """Through sympy and back, which turns the square of a root into what is under it."""
    expr = plain(tidy(value))
    if value.terms <= _MOST_MULTIPLIED_OUT and any(x.is_Pow for x in value.field.generators):
        top, bottom = (plain(expanded(value.field, side)) for side in (value.top, value.bottom))
        expr = top / bottom
    return view.ring(expr).shortest()
