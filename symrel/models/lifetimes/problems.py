"""The nine quantities of a lifetime, as problems that the rest of symrel can answer."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cache, cached_property, partial

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra import floats, shapes
from symrel.algebra.balls import Enclosure, enclose, is_infinite
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import S, T, Values, reading_order
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.printing import unicode_text
from symrel.algebra.shapes import Label
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question, given_number
from symrel.derivation.curves import round_time
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Measure, Message, Relation, equal, say
from symrel.models.lifetimes import searching
from symrel.models.lifetimes.area import Area
from symrel.models.lifetimes.calculus import Closed
from symrel.models.lifetimes.conditional import IN_TIME, closed_form, ratio_of_survivors
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.life import NumericLifetime
from symrel.models.lifetimes.points import candidates
from symrel.models.lifetimes.survival import Survival
from symrel.numerics.arithmetics import real
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.catalogue import QUANTITIES
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MRL, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE

_SEARCHED = (MEDIAN, MODE)
_TRANSFORMABLE = (RELIABILITY, UNRELIABILITY, DENSITY)
_PRECISION = 256
_MOST_LOST_IN_A_SEARCH = 1200
_LONGEST_EQUATION = 50
_FLOAT_ERROR = 1e-13


class LifetimeProblem(Problem):
    def __init__(self, survival: Survival, name: str, question: Question, parameters: Parameters) -> None:
        super().__init__(QUANTITIES[name], question)
        self.survival, self.name, self.parameters, self.age = survival, name, parameters, question.given
        self._searches: dict[object, arb] = {}
        if self.variable == S and (name not in _TRANSFORMABLE or self.age is not None):
            raise InputError(f"{name}: its Laplace transform is not offered. Ask for it without --laplace or --given.")

    @property
    def symbol(self) -> Label:
        """R₅₀₀(t) for a system that has survived to 500."""
        symbol = super().symbol
        if self.age is None or symbol.parts[1]:
            return symbol
        age = format(given, "f") if isinstance(given := given_number(self.age), Decimal) else ""
        return symbol.but(subscript=age if len(age) <= 7 and age.replace(".", "").isdigit() else "age")

    @property
    def _is_new(self) -> bool:
        return self.age is None or (self.age == 0 and self.survival.starts_working)

    def forms(self, naming: Naming) -> Forms:
        return self.survival.forms(naming, {} if self.parameters.missing else self.parameters.values)

    def closed_in(self, forms: Forms) -> Closed | None:
        """None where there is no formula but an equation. Raises `TooLargeError`."""
        if self.variable == S:
            image = forms.transform(self.name)
            return None if image is None else Closed(image)
        return closed_form(forms, self.name, None if self._is_new else self.age)

    @cached_property
    def _general(self) -> tuple[Closed | None, Forms | None]:
        try:
            forms = self.forms(Naming.beside(self.parameters.known))
        except TooLargeError:
            return None, None
        try:
            return self.closed_in(forms), forms
        except TooLargeError:
            return None, forms

    @cached_property
    def _point(self) -> tuple[Values, bool]:
        """Where to test, and whether the formula holds there."""
        valid = None
        for point in candidates(self.survival, self.parameters, near_first=bool(self.age)):
            valid = valid or point
            if self._general[0] is None or self._holds(self._general[0], point):
                return point, True
        if valid is None:
            raise OutOfReachError("No values were found that make this a lifetime. Give every parameter a value.")
        return valid, False

    @property
    def closed(self) -> Closed | None:
        """The general formula, if there is one that holds somewhere."""
        return self._general[0] if self._general[0] and self._point[1] else None

    def test_values(self, parameters: Parameters) -> Values:
        return self._point[0]

    def formula(self, parameters: Parameters) -> Formula:
        if self.closed is None or self._general[1] is None:
            raise TooLargeError
        return Formula((self.closed.expr,), self._general[1].naming)

    def _inlined(self, expr: sympy.Expr) -> sympy.Expr:
        return self._general[1].naming.inline(expr) if self._general[1] else expr

    def _within_assumptions(self, values: Values) -> bool:
        if self.name in IN_TIME and self.variable != S:
            return self.survival.holds_at(values)
        with ctx.workprec(_PRECISION):
            positive = all(real(x, values) > 0 for x in self.survival.symbols - self.survival.signed)
        return positive and self.survival.holds_at(values)

    def _holds(self, closed: Closed, values: Values) -> bool:
        with ctx.workprec(4 * _PRECISION):
            if not all(real(self._inlined(margin), values) > 0 for margin in closed.margins):
                return False
        with ctx.workprec(_PRECISION):
            if closed.expr.has(Area) and self.name == VARIANCE and self.survival.life(values).diverges(1):
                return False
        return self._within_assumptions(values)

    def _is_valid(self, values: Values) -> bool:
        try:
            self.survival.validate(values)
        except InputError:
            return False
        return True

    def formula_applies(self, values: Values) -> bool:
        if self.closed is None or not self._is_valid(values):
            return False
        if self._within_assumptions(values):
            return self._holds(self.closed, values)
        # It was derived for positive parameters, and often holds for others too.
        point = {**values, T: self.typical_time(values), S: 1 / self.typical_time(values)}
        with ctx.workprec(_PRECISION):
            try:
                printed = acb(enclose(self._inlined(self.closed.expr), point))
            except ZeroDivisionError:
                return False
        if not printed.is_finite():
            return False
        true = acb(Number(partial(self.enclosure, point), lost=_MOST_LOST_IN_A_SEARCH).to(30))
        return bool(true.is_finite() and true.overlaps(printed))

    def special_formula(self, values: Values) -> Formula | None:
        closed = self.closed
        if closed is None or closed.otherwise is None or not self._is_complete(values):
            return None
        if not self._within_assumptions(values) or self._holds(closed, values):
            return None
        return Formula((closed.otherwise,), Naming(set()))

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        notes = [*super().remarks(parameters)]
        if self.age is not None:
            notes.append(say("note.given", age=Measure(given_number(self.age), 1, 6)))
        return [*notes, *self._condition()]

    def _condition(self) -> list[Message]:
        closed = self.__dict__.get("_general") and self.closed  # not worth deriving under --numeric
        if not closed or not closed.margins:
            return []
        conditions = [_inequality(self._inlined(margin)) for margin in closed.margins]
        if closed.otherwise is None:
            return [say("note.holds-when", conditions=conditions)]
        return [say("note.holds-when.otherwise", conditions=conditions, otherwise=equal(self.symbol, closed.otherwise))]

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        forms = self._general[1]
        if forms is None or (self.name in IN_TIME and self.variable != S):
            return None
        try:
            curve = forms.density if self.name == MODE else forms.reliability
        except TooLargeError:
            return None
        symbol = shapes.label("f" if self.name == MODE else "R", argument="t")
        short = shapes.size(curve) <= _LONGEST_EQUATION and not curve.has(Label)
        key = f"no-closed-form.{'transform' if self.variable == S else self.name}"
        if self.name != MEDIAN:
            return say(key, curve=equal(symbol, curve) if short else symbol)
        if self.age is None:
            return say(key, equation=equal(curve if short else symbol, sympy.S.Half))
        share = ratio_of_survivors(curve, shapes.arrange(self.age))
        return say(key, equation=equal(share, sympy.S.Half)) if short else say("no-closed-form.median.long")

    def _is_complete(self, point: Values) -> bool:
        return all(x in point and not point[x].free_symbols for x in self.survival.symbols)

    def evaluate(self, point: Values) -> Evaluation | None:
        if not self._is_complete(point):
            return None
        self.survival.validate(point)
        with ctx.workprec(_PRECISION):
            life = self.survival.life(point)
            if (self.age is not None or self.name in (HAZARD, MRL)) and life.alive(arb(0)).is_zero():
                raise InputError(f"{self.name}: the system starts down, so nothing survives. Start it in an up state.")
        number, route = self._by_formula(point), None
        if number is None:
            self.survival.require_reach(self.name, point)
            lost = _MOST_LOST_IN_A_SEARCH if self.name in _SEARCHED else 8000
            rest = partial(self._complement, point) if self.probability else None
            number = Number(partial(self.enclosure, point), lost=lost, rest=rest)
            route = life.route
        notes = []
        if self.name in (MTTF, VARIANCE, MRL, MEDIAN):
            with ctx.workprec(_PRECISION):
                if is_infinite(number.enclosure()):
                    notes.append(say("note.never-fails" if life.limit > 0 else "note.diverges"))
        return Evaluation([number], route, notes)

    def _by_formula(self, point: Values) -> Number | None:
        """Where a closed form spares an integral or a search."""
        closed = None if self.name in IN_TIME and self.variable != S else self._general[0]
        if closed is None or closed.expr.has(Area) or not self._holds(closed, point):
            return None
        number = Number.of(self._inlined(closed.expr), point)
        with ctx.workprec(_PRECISION):
            try:
                return number if acb(number.enclosure()).is_finite() else None
            except ZeroDivisionError:
                return None

    def enclosure(self, point: Values) -> Enclosure:
        """The value in balls, from the model and not from any formula of this quantity."""
        value = self._search(point) if self.name in _SEARCHED else self._read(self.survival.life(point), point).value
        return acb(value)

    def _complement(self, point: Values) -> Enclosure:
        return acb(self._read(self.survival.life(point), point).complement)

    def _age(self) -> arb | None:
        return None if self._is_new else real(self.age, {})

    def _read(self, life: NumericLifetime, point: Values) -> ReferenceValue:
        at = real(self.variable, point) if self.variable else arb(0)
        return life.transform(self.name, None, at) if self.variable == S else life.reading(self.name, self._age(), at)

    def _search(self, point: Values) -> arb:
        key = (ctx.prec, frozenset((x, point[x]) for x in self.survival.symbols))
        if key not in self._searches:
            with ctx.workprec(ctx.prec * (2 if self.name == MODE else 1)):
                life, age = self.survival.life(point), self._age()
                found = (
                    searching.median(life, age)
                    if self.name == MEDIAN
                    else searching.mode(life, arb(0) if age is None else age)
                )
            self._searches[key] = found
        return self._searches[key]

    def routes(self, point: Values) -> list[Route]:
        evaluators = self.survival.evaluators(point, self.name in _SEARCHED)
        extra = 2 if self.name == MODE else 1  # a parabola loses half of the digits
        lost = cache(partial(self._digits_lost, point))
        return [evaluator.route(partial(self._reading, point), extra, lost) for evaluator in evaluators]

    def _digits_lost(self, point: Values) -> int:
        """Dividing by a tiny R cancels the leading digits of two exponents."""
        time = sympy.S.Zero if self.age is None else self.age
        if self.name in (HAZARD, MRL):
            time += T
        return 0 if time == 0 else self.survival.digits_lost(point, time)

    def _reading(self, point: Values, life: NumericLifetime, digits: int, precision: int) -> ReferenceValue:
        if self.name in _SEARCHED:
            return ReferenceValue(self._confirmed(life, point, digits, precision))
        return self._read(life, point)

    def _confirmed(self, life: NumericLifetime, point: Values, digits: int, precision: int) -> arb:
        evaluation = self.evaluate(point)
        assert evaluation is not None
        claim, age = acb(evaluation.numbers[0].to(digits + 10)).real, self._age()
        start = arb(0) if age is None else age
        scale = arb(self.survival.life(point).halfway(start)).exp().mid()
        if self.name == MEDIAN:
            return searching.confirmed_median(life, age, claim, scale * 1024)
        return searching.confirmed_mode(life, start, claim, scale, precision)

    def time_scales(self, values: Values) -> tuple[arb, arb]:
        """A time at which all the terms of R still matter, and one by which half of the failures have come."""
        if not self._is_valid(values):
            return arb(1), arb(1)
        with ctx.workprec(_PRECISION):
            life = self.survival.life(values)
            halfway = life.halfway(self._age() or arb(0))
            return arb(min(halfway, *life.scales)).exp(), arb(halfway).exp()

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        fast, slow = self.time_scales(values)
        return sympy.Rational(13, 10) * round_time(fast) if early else round_time(slow)

    def curves(self, values: Values) -> Callable[[floats.Floats], floats.Floats]:
        slowly = super().curves(values)
        if self.name not in IN_TIME or self.variable == S or self.age is not None:
            return slowly

        def quickly(times: floats.Floats) -> floats.Floats:
            if (found := self.survival.in_floats(self.name, values, times)) is None:
                return slowly(times)
            row = found[0].copy()
            doubtful = ~(found[1] <= _FLOAT_ERROR * np.abs(row))
            if doubtful.any():
                row[doubtful] = slowly(times[doubtful])[0]
            return row[np.newaxis]

        return quickly


def _inequality(margin: sympy.Expr) -> Relation:
    """α > 1 for the margin α − 1."""
    terms = shapes.terms_of(shapes.arrange(sympy.expand_mul(margin, deep=False)))
    sides = [[body for negative, body in map(shapes.split_sign, terms) if negative == side] for side in (False, True)]
    return Relation((shapes.add(*sides[0]), shapes.add(*sides[1])), (">",))


def require_lifetime(survival: Survival, parameters: Parameters) -> None:
    """Refuse a formula that is no survival function at the values or, where some are missing, at any that are tried."""
    if all(x in parameters.values and not parameters.values[x].free_symbols for x in survival.symbols):
        survival.validate(parameters.values)
    elif next(candidates(survival, parameters), None) is None:
        point = parameters.completed
        try:
            survival.validate(point)
        except InputError as error:
            tried = ", ".join(f"{x} = {unicode_text(point[x])}" for x in sorted(survival.symbols, key=reading_order))
            raise InputError(f"{error} (That is at {tried}; no other values that were tried fit either.)") from None
