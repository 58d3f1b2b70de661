"""A quantity of a lifetime, as a problem that the rest of symrel can answer."""

from collections.abc import Callable, Sequence
from decimal import ROUND_DOWN, Context, Decimal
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
from symrel.core.model import as_given
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question, given_number
from symrel.derivation.curves import round_time
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, NoteKind, Relation, equal, say
from symrel.models.lifetimes.calculus import Closed
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.last_age import FirstZero
from symrel.models.lifetimes.life import BallLifetime
from symrel.models.lifetimes.methods import Work, described, method_of
from symrel.models.lifetimes.piecewise import joined, without_past_ranges
from symrel.models.lifetimes.points import candidates
from symrel.models.lifetimes.survival import Survival
from symrel.numerics.arithmetics import real
from symrel.numerics.integrals import Integral
from symrel.numerics.reference import ReferenceValue
from symrel.quantities import catalogue
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY, VARIANCE, LifetimeFunctions, LifetimeQuantity, Probe, Survivors

_PRECISION = 256
_MOST_LOST_IN_A_SEARCH = 1200
_FLOAT_ERROR = 1e-13


class LifetimeProblem(Problem):
    """One quantity of a lifetime. Its value comes from its method, and its checks from its definition."""

    quantity: LifetimeQuantity

    def __init__(self, survival: Survival, quantity: Quantity, question: Question, parameters: Parameters) -> None:
        assert isinstance(quantity, LifetimeQuantity)
        super().__init__(quantity, question)
        self.survival, self.parameters, self.age = survival, parameters, question.given
        self.method = method_of(quantity)
        self._searches: dict[object, arb] = {}
        if self.variable == S and (not quantity.transformable or self.age is not None):
            cure = "Ask for it without --laplace or --given."
            raise InputError(f"{quantity.name}: its Laplace transform is not offered. {cure}")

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

    @property
    def _is_pointwise(self) -> bool:
        """Whether it takes R and f at a time or two, and no integral or search."""
        return self.method.work is Work.EVALUATION and self.variable != S

    @property
    def _precision_factor(self) -> int:
        """The place of a peak has only half of the digits of its height."""
        return 2 if self.method.work is Work.PEAK else 1

    def forms(self, naming: Naming) -> Forms:
        return self.survival.forms(naming, {} if self.parameters.missing else self.parameters.values)

    def closed_in(self, forms: Forms) -> Closed | None:
        """None where there is no formula but an equation. Raises `TooLargeError`."""
        if self.variable == S:
            image = forms.transform(self.quantity)
            return None if image is None else Closed(image)
        found = self.method.closed_form(forms, None if self._is_new else self.age)
        if found and not self._is_new:
            found = without_past_ranges(found, {} if self.parameters.missing else self.parameters.values)
        return found and found.but(joined(found.expr))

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
            if self.age and not self._has_survivors(point, self.age):
                continue
            valid = valid or point
            if self._general[0] is None or self._holds(self._general[0], point):
                return point, True
        if valid is None:
            if self.age and self._is_complete(self.parameters.values):
                self._require_survivors(self.parameters.values, self.age)
            raise OutOfReachError("No values were found that make this a lifetime. Give every parameter a value.")
        return valid, False

    def _has_survivors(self, point: Values, age: sympy.Expr) -> bool:
        with ctx.workprec(_PRECISION):
            life = self.survival.life(point)
            return not (life.corners and life.alive(real(age, point)).is_zero())

    def _require_survivors(self, point: Values, age: sympy.Expr) -> None:
        if not self._has_survivors(point, age):
            raise InputError(
                f"{self.quantity.name}: nothing survives to the age {float(real(age, point)):g}, "
                "where the reliability is 0. Ask at an earlier age."
            )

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

    def formula_margins(self) -> Sequence[sympy.Expr] | None:
        if not (self.survival.is_always_valid and self._is_new and self.closed):
            return None
        return [*self.survival.symbols, *map(self._inlined, self.closed.margins)]

    def _inlined(self, expr: sympy.Expr) -> sympy.Expr:
        return self._general[1].naming.inline(expr) if self._general[1] else expr

    def _within_assumptions(self, values: Values) -> bool:
        if self._is_pointwise:
            return self.survival.holds_at(values)
        with ctx.workprec(_PRECISION):
            positive = all(real(x, values) > 0 for x in self.survival.symbols - self.survival.signed)
        return positive and self.survival.holds_at(values)

    def _holds(self, closed: Closed, values: Values) -> bool:
        with ctx.workprec(4 * _PRECISION):
            if not all(real(self._inlined(margin), values) > 0 for margin in closed.margins):
                return False
        with ctx.workprec(_PRECISION):
            if closed.expr.has(Integral) and self.quantity == VARIANCE and self.survival.life(values).diverges(1):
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
            notes.append(say("note.given", age=as_given(parameters, self.age, 1)).of_kind(NoteKind.GIVEN))
        closed = self.__dict__.get("_general") and self.closed  # not worth deriving under --numeric
        for end in closed.expr.atoms(FirstZero) if closed else ():
            notes.append(say("note.last-age", end=end, equation=equal(shapes.arrange(end.formula), sympy.S.Zero)))
        return [*notes, *self._condition(closed)]

    def _condition(self, closed: Closed | None) -> list[Message]:
        if not closed or not closed.margins:
            return []
        conditions = [_inequality(self._inlined(margin)) for margin in closed.margins]
        if closed.otherwise is None:
            return [say("note.holds-when", conditions=conditions)]
        return [say("note.holds-when.otherwise", conditions=conditions, otherwise=equal(self.symbol, closed.otherwise))]

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        forms = self._general[1]
        if forms is None or self._is_pointwise:
            return self.survival.instead_of_formula
        try:
            if self.variable == S:
                note = described("no-closed-form.transform", RELIABILITY.symbol, forms.reliability)
            else:
                note = self.method.instead_of_formula(forms, self.age)
        except TooLargeError:
            return self.survival.instead_of_formula
        return note.of_kind(NoteKind.NO_CLOSED_FORM)

    def _is_complete(self, point: Values) -> bool:
        return all(x in point and not point[x].free_symbols for x in self.survival.symbols)

    def evaluate(self, point: Values) -> Evaluation | None:
        if not self._is_complete(point):
            return None
        self.survival.validate(point)
        with ctx.workprec(_PRECISION):
            life = self.survival.life(point)
            if (self.age is not None or self.method.of_survivors) and life.alive(arb(0)).is_zero():
                raise InputError(
                    f"{self.quantity.name}: the system starts down, so nothing survives. Start it in an up state."
                )
        if self.age is not None or self.method.of_survivors:
            self._require_survivors(point, (self.age or 0) + (T if self.method.of_survivors else sympy.S.Zero))
        number, route = self._by_formula(point), None
        if number is None:
            self.survival.require_reach(self.quantity, point)
            lost = _MOST_LOST_IN_A_SEARCH if self.quantity.searched else 8000
            rest = partial(self._complement, point) if self.probability else None
            number = Number(partial(self.enclosure, point), lost=lost, rest=rest)
            route = life.route
        notes = []
        if self.method.work in (Work.INTEGRAL, Work.ROOT):
            with ctx.workprec(_PRECISION):
                if is_infinite(number.enclosure()):
                    notes.append(say("note.never-fails" if life.limit > 0 else "note.diverges"))
        return Evaluation([number], route, notes)

    def _by_formula(self, point: Values) -> Number | None:
        """Where a closed form spares an integral or a search."""
        closed = None if self._is_pointwise else self._general[0]
        if closed is None or closed.expr.has(Integral) or not self._holds(closed, point):
            return None
        number = Number.of(self._inlined(closed.expr), point)
        with ctx.workprec(_PRECISION):
            try:
                return number if acb(number.enclosure()).is_finite() else None
            except ZeroDivisionError:
                return None

    def enclosure(self, point: Values) -> Enclosure:
        """The value in balls, from the model and not from any formula of this quantity."""
        if self.quantity.searched:
            return acb(self._search(point))
        life = self.survival.life(point)
        if self.variable == S:
            return acb(self.method.transform(life, real(S, point)))
        return acb(self.method.value(life, self._age(), real(T, point) if self.variable else arb(0)))

    def _complement(self, point: Values) -> Enclosure:
        other = catalogue.complement(self.quantity)
        assert isinstance(other, LifetimeQuantity)
        return acb(method_of(other).value(self.survival.life(point), self._age(), real(T, point)))

    def _age(self) -> arb | None:
        return None if self._is_new else real(self.age, {})

    def _search(self, point: Values) -> arb:
        key = (ctx.prec, frozenset((x, point[x]) for x in self.survival.symbols))
        if key not in self._searches:
            with ctx.workprec(ctx.prec * self._precision_factor):
                self._searches[key] = self.method.value(self.survival.life(point), self._age(), arb(0))
        return self._searches[key]

    def routes(self, point: Values) -> list[Route]:
        evaluators = self.survival.evaluators(point, self.quantity.searched)
        read, lost = partial(self._by_definition, point), cache(partial(self._digits_lost, point))
        return [evaluator.route(read, self._precision_factor, lost) for evaluator in evaluators]

    def _digits_lost(self, point: Values) -> int:
        """Dividing by a tiny R cancels the leading digits of two exponents."""
        time = sympy.S.Zero if self.age is None else self.age
        if self.method.of_survivors:
            time += T
        return 0 if time == 0 else self.survival.digits_lost(point, time)

    def _by_definition(self, point: Values, life: LifetimeFunctions, digits: int, bits: int) -> ReferenceValue:
        """What one route finds. It reads the question afresh, so that a fault in the value's reading shows."""
        given = self.question.given
        if given is not None and (given != 0 or not self.survival.starts_working):
            life = Survivors(life, real(given, {}))
        if self.variable == S:
            return self.quantity.transform(life, real(S, point))
        if not self.quantity.searched:
            return self.quantity.definition(life, Probe(real(T, point) if self.quantity.timed else arb(0)))
        evaluation = self.evaluate(point)
        assert evaluation is not None
        claim = acb(evaluation.numbers[0].to(digits + 10)).real
        guide, age = self.survival.life(point), real(given or sympy.S.Zero, {})
        at_corner = claim > 0 and any(corner.overlaps(age + claim) for corner in guide.corners)
        return self.quantity.definition(life, Probe(claim, arb(guide.halfway(age)).exp().mid(), bits, at_corner))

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
        with ctx.workprec(_PRECISION):
            if self._is_valid(values) and (life := self.survival.life(values)).corners:
                return _among_the_failures(life, self._age() or arb(0), slow, digits=2 if early else 1)
        return sympy.Rational(13, 10) * round_time(fast) if early else round_time(slow)

    def curves(self, values: Values) -> Callable[[floats.Floats], floats.Floats]:
        slowly = super().curves(values)
        if not self._is_pointwise or self.age is not None:
            return slowly

        def quickly(times: floats.Floats) -> floats.Floats:
            if (found := self.survival.in_floats(self.quantity, values, times)) is None:
                return slowly(times)
            row = found[0].copy()
            doubtful = ~(found[1] <= _FLOAT_ERROR * np.abs(row))
            if doubtful.any():
                row[doubtful] = slowly(times[doubtful])[0]
            return row[np.newaxis]

        return quickly


def _among_the_failures(life: BallLifetime, age: arb, halfway: arb, digits: int) -> sympy.Expr:
    """A round time near `halfway`, which is neither before the first failures nor after the last."""
    first = life.alive(age)
    for kept in range(digits, 12):
        time = sympy.Rational(str(Context(prec=kept, rounding=ROUND_DOWN).create_decimal(float(halfway))))
        if first * 0.1 < life.alive(age + real(time, {})) < first * 0.9:
            break
    return time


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
