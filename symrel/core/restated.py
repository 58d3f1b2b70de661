"""A quantity whose numbers are those of another problem: under a new name, and perhaps times a constant."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import rational
from symrel.algebra.digits import Estimate, Number, precisions
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.algebra.units import conversion, seconds_in
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Evaluation, Problem, Question
from symrel.messages import Measure, Message, NoteKind, say
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.availability import DOWNTIME
from symrel.quantities.base import Quantity

# The units of a downtime in words, from the longest, with how many make a year, and the fewest that are said.
_READABLE_UNITS = (("days", 365, 3), ("hours", 8760, 2), ("minutes", 525_600, 1), ("seconds", 31_536_000, 0))


class RestatedProblem(Problem):
    """The `base` problem under the name of another quantity. The `reason` tells a reader why the two are one."""

    def __init__(self, quantity: Quantity, question: Question, base: Problem, reason: Message) -> None:
        super().__init__(quantity, question, base.shape, base.keys, base.details, base.notes)
        self.base, self.reason, self.input_routes = base, reason, base.input_routes

    @property
    def derived_from(self) -> Problem | None:
        """The problem of the same model whose steps lead to this one, if there is one."""
        return self.base

    def in_terms_of(self, base: sympy.Expr) -> sympy.Expr:
        return base

    @property
    def shrinks_with_values(self) -> bool:
        return self.base.shrinks_with_values

    @property
    def has_own_approximation(self) -> bool:
        return self.base.has_own_approximation

    @property
    def is_costly(self) -> bool:
        return self.base.is_costly

    def _restated(self, formula: Formula) -> Formula:
        whole = formula.whole and self._restated(formula.whole)
        return replace(formula, entries=tuple(map(self.in_terms_of, formula.entries)), whole=whole)

    def formula(self, parameters: Parameters) -> Formula:
        return self._restated(self.base.formula(parameters))

    def special_formula(self, values: Values) -> Formula | None:
        found = self.base.special_formula(values)
        return found and self._restated(found)

    def approximation(self, parameters: Parameters) -> Approximation | None:
        found = self.base.approximation(parameters)
        return found and replace(found, expr=self.in_terms_of(found.expr))

    def formula_applies(self, values: Values) -> bool:
        return self.base.formula_applies(values)

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        return self.base.instead_of_formula(parameters)

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        return self.base.remarks(parameters)

    def evaluate(self, point: Values) -> Evaluation | None:
        found = self.base.evaluate(point)
        return found and replace(found, notes=[note for note in found.notes if note.kind is not NoteKind.BAND])

    def routes(self, point: Values) -> list[Route]:
        return self.base.routes(point)

    def test_values(self, parameters: Parameters) -> Values:
        return self.base.test_values(parameters)

    def test_point(self, point: Values) -> Values:
        return self.base.test_point(point)


class LongRunProblem(RestatedProblem):
    """A function of time at t = ∞, where `base` is its limit."""

    def __init__(self, quantity: Quantity, question: Question, base: Problem, *, has_steps: bool) -> None:
        super().__init__(quantity.with_argument("∞"), question, base, say("long-run.limit"))
        self._has_steps = has_steps

    @property
    def derived_from(self) -> Problem | None:
        return self.base if self._has_steps else None


class DowntimeProblem(RestatedProblem):
    """The time down in one year, where `base` is the long-run share of the time that is spent down."""

    def __init__(self, question: Question, base: Problem, time_unit: str) -> None:
        year, seconds = conversion("year", time_unit), seconds_in(time_unit)
        assert year is not None and seconds is not None
        super().__init__(DOWNTIME, question, base, say("downtime.definition", year=Measure(year, 1)))
        self._year, self._seconds = year, seconds
        if (typed := base.input_routes) is not None:
            self.input_routes = lambda point: self._over_a_year(typed(point))

    def in_terms_of(self, base: sympy.Expr) -> sympy.Expr:
        if base.is_Rational:
            return self._year * base
        top, bottom = shapes.over_and_under(base)
        factors = top.args if isinstance(top, shapes.Factors) else (top,)
        if factors[0].is_Rational:
            return shapes.div(shapes.times(self._year * factors[0], *factors[1:]), bottom)
        return shapes.div(shapes.times(self._year, *factors), bottom)

    def evaluate(self, point: Values) -> Evaluation | None:
        if (found := super().evaluate(point)) is None:
            return None
        (share,) = found.numbers
        return Evaluation([_times(share, self._year)], found.route, [*found.notes, *_in_words(share)])

    def routes(self, point: Values) -> list[Route]:
        return self._over_a_year(self.base.routes(point))

    def _over_a_year(self, routes: Sequence[Route]) -> list[Route]:
        def scaled(read: Callable[[int], Sequence[ReferenceValue]], digits: int) -> list[ReferenceValue]:
            (share,) = read(digits)
            with ctx.workprec(next(precisions(digits))):
                return [ReferenceValue(share.value * (365 * 24 * 3600) / arb(rational(self._seconds)))]

        return [replace(route, read=partial(scaled, route.read)) for route in routes]


def _times(number: Number, factor: sympy.Rational) -> Number:
    if isinstance(number, Estimate):
        with ctx.workprec(256):
            return Estimate(acb(number.enclosure()).real * rational(factor))
    return Number(lambda: number.enclosure() * rational(factor))


def _in_words(share: Number) -> list[Message]:
    """The downtime in the unit that suits its size, and the nines of the availability."""
    if not (down := share.rounded(12)[0]):
        return []
    unit, count = next((unit, count) for unit, count, fewest in _READABLE_UNITS if down * count >= fewest)
    time = say(f"downtime.{unit}", time=Measure(_times(share, sympy.Integer(count)), digits=3))
    nines = int(-down.log10())
    digits = min(nines + 3, 12)
    percent = Measure(_times(share.complement(), sympy.Integer(100)), digits=digits)
    if nines + 2 > digits:  # the percentage would be rounded to 100
        note = say("downtime.nines.many", time=time, count=nines)
    else:
        note = say("downtime.nines" if nines else "downtime.no-nines", time=time, percent=percent, count=nines)
    return [note.of_kind(NoteKind.IN_WORDS)]
