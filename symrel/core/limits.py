"""The limit of a formula as t grows, and a problem for a function of time whose limit has no method of its own."""

from collections.abc import Sequence

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.core.answers import checked_formula
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem
from symrel.errors import OutOfReachError
from symrel.messages import Message, NoteKind, say
from symrel.numerics.reference import ReferenceValue, UndecidedError

_LONGEST_FORMULA = 150  # sympy's limits can take minutes on longer ones
_LATE_TIMES = (sympy.Integer(10) ** 30, sympy.Integer(10) ** 60)  # in units of the typical time
_CLEAR_CHANGE = 100


def limit_in_time(formula: sympy.Expr, values: Values) -> sympy.Expr | None:
    """The limit at the values, for any positive values of the other symbols. None if none is found."""
    expr = shapes.plain(formula).xreplace(dict(values))
    if not expr.has(T):
        return expr if expr.is_finite is not False else None
    if expr.has(shapes.Notation, sympy.Integral, sympy.RootSum, sympy.Sum):
        return None
    positive = {x: sympy.Dummy(positive=True) for x in expr.free_symbols}
    expr = expr.xreplace(positive)
    try:
        found = expr.subs(positive[T], sympy.oo)
        if not _is_settled(found) and shapes.size(formula) <= _LONGEST_FORMULA:
            found = sympy.limit(expr, positive[T], sympy.oo)
    except (NotImplementedError, ValueError, TypeError, RecursionError, sympy.PoleError):
        return None
    if found != sympy.oo and not _is_settled(found):
        return None
    return found.xreplace({dummy: x for x, dummy in positive.items()})


def _is_settled(expr: sympy.Expr) -> bool:
    return not expr.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.AccumBounds, sympy.Limit, sympy.Piecewise)


class LimitOfFormula(Problem):
    """The limit of the checked formula of `base`. The values of `base` at very late times check it."""

    def __init__(self, base: Problem, parameters: Parameters) -> None:
        super().__init__(base.quantity.with_argument(""), base.question, base.shape, base.keys, base.details)
        self._base, self._parameters, self.notes = base, parameters, base.notes
        if (formula := checked_formula(base, parameters)) is None:
            raise self._not_found()
        self._formula = formula

    def _not_found(self) -> OutOfReachError:
        return OutOfReachError(f"{self.quantity.name}: symrel finds no limit for it here. Give a late time instead.")

    def formula(self, parameters: Parameters) -> Formula:
        limits = [limit_in_time(entry, {}) for entry in self._formula.inlined]
        if None in limits:
            raise TooLargeError
        return Formula(tuple(map(shapes.arrange, limits)), Naming.beside(parameters.known))

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        if parameters.missing:
            raise OutOfReachError(f"{self.quantity.name}: symrel finds no general limit. Give the parameters values.")
        return say("long-run.at-values").of_kind(NoteKind.NO_CLOSED_FORM)

    def formula_applies(self, values: Values) -> bool:
        return self._base.formula_applies(values) and all(value.is_positive for value in values.values())

    def evaluate(self, point: Values) -> Evaluation | None:
        if any(x not in point or point[x].free_symbols for x in self._parameters.symbols):
            return None
        values = {x: value for x, value in point.items() if x != T}
        formula = self._formula if self._base.formula_applies(values) else self._base.special_formula(values)
        limits = [limit_in_time(entry, values) for entry in formula.inlined] if formula else [None]
        if None in limits:
            raise self._not_found()
        return Evaluation([Number(lambda: INFINITY) if x == sympy.oo else Number.of(x) for x in limits])

    def routes(self, point: Values) -> list[Route]:
        def read(_: int) -> list[ReferenceValue]:
            try:
                typical = self._base.typical_time(point)
                late, later = (self._balls({**point, T: typical * time}) for time in _LATE_TIMES)
            except OutOfReachError:
                raise UndecidedError("reason.range") from None
            with ctx.workprec(256):
                return [ReferenceValue(_extrapolated(*pair)) for pair in zip(late, later, strict=True)]

        return [Route("late-times", True, read)]

    def _balls(self, point: Values) -> Sequence[arb]:
        if (found := self._base.evaluate(point)) is None:
            raise UndecidedError("reason.undefined")
        with ctx.workprec(256):
            return [acb(number.to(40)).real for number in found.numbers]


def _extrapolated(late: arb, later: arb) -> arb:
    """Where a function is heading, from two values that are very far apart."""
    if later.is_zero() or abs(later) * _CLEAR_CHANGE < abs(late):
        return arb(0)
    if later == arb.pos_inf() or later > abs(late) * _CLEAR_CHANGE:
        return arb.pos_inf()
    return later + arb(0, abs(later - late).upper())
