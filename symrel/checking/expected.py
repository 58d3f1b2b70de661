"""The true result that an answer is held to. Nothing is solved until it is needed, and all of it is cross-checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula
from symrel.checking.computed import Source
from symrel.checking.nodes import Bound, nodes
from symrel.checking.points import ComparisonDomain, value_at
from symrel.core.answers import NothingToShowError, Request, answer, checked_formula
from symrel.core.problem import Problem
from symrel.errors import OutOfReachError
from symrel.models.model import ReliabilityModel
from symrel.numerics.integrals import Integral
from symrel.quantities.states import Spectrum

_LEAST_CHECKED_DIGITS = 15


@dataclass
class ExpectedResult:
    """The true result of one problem, as formulas and as numbers."""

    model: ReliabilityModel
    problem: Problem
    at: sympy.Expr | None = None  # the value of t, or of s for a transform

    @cached_property
    def formula(self) -> Formula | None:
        return checked_formula(self.problem, self.model.parameters)

    @property
    def extra(self) -> tuple[sympy.Symbol, ...]:
        return self.source.extra

    @cached_property
    def domain(self) -> ComparisonDomain:
        ranged = self.formula.inlined[0] if self.formula and self.formula.entries else None
        sized = next(iter(self.model.instances()), self.model)  # a count is never drawn
        counts = ComparisonDomain.general(sized.parameters).fixed
        return ComparisonDomain(self.model.parameters, counts, self.extra, ranged=ranged)

    @cached_property
    def source(self) -> Source:
        return Source(self.problem, self.model.parameters)

    @cached_property
    def entries(self) -> list[sympy.Expr]:
        """For all parameters: the formulas or, where they are too large, stand-ins that compute the values."""
        if self.formula is not None:
            return list(map(_with_bound_variables, self.formula.inlined))
        values = self.problem.test_values(self.model.parameters)
        parameters = replace(self.model.parameters, given=values)
        time = self._time(values, early=True)
        numbers = answer(self.problem, parameters, Request(time, numeric=True)).numbers or ()
        return [self.source.entry(index) for index in range(len(numbers))]

    @cached_property
    def holds_at_values(self) -> bool:
        """False where the values make the general formula 0/0, or change the structure that it was derived for."""
        parameters = self.model.parameters
        if self.formula is None or not parameters.values:
            return True
        point = self.domain.at_values().points.first(1)
        defined = bool(point) and all(value_at(entry, point[0], 1024) is not None for entry in self.entries)
        return defined and self.problem.formula_applies(parameters.completed)

    @cached_property
    def entries_at_values(self) -> list[sympy.Expr]:
        if self.holds_at_values:
            return self.entries
        special = answer(self.problem, self.model.parameters, Request()).special
        return special.inlined if special else [self.source.entry(index) for index in range(len(self.entries))]

    def numbers(self, digits: int) -> Sequence[Number] | None:
        """The entries at the values, or None while one of them depends on something that has no value."""
        request = Request(self.at, max(digits, _LEAST_CHECKED_DIGITS), numeric=True)
        try:
            numbers = answer(self.problem, self.model.parameters, request).numbers
        except NothingToShowError:
            return None
        return self._in_the_order_of_entries(numbers) if numbers and self.is_unordered and self.formula else numbers

    @property
    def is_unordered(self) -> bool:
        return isinstance(self.problem.quantity, Spectrum)

    def _in_the_order_of_entries(self, numbers: Sequence[Number]) -> list[Number]:
        left, ordered = list(numbers), []
        for entry in self.entries_at_values:
            value = value_at(entry, self.domain.at_values().points.first(1)[0])
            assert value is not None
            distances = [abs(acb(number.to(30)) - value).mid() for number in left]
            ordered.append(left.pop(distances.index(min(distances))))
        return ordered

    @cached_property
    def given_point(self) -> Values | None:
        """The values with the time that was asked for, or else with a typical one. None if a value is missing."""
        parameters = self.model.parameters
        if parameters.missing:
            return None
        point = dict(parameters.resolved)
        if self.problem.variable is not None:
            try:
                point[self.problem.variable] = self._time(parameters.values) if self.at is None else self.at
            except OutOfReachError:
                return None
        return {T: sympy.S.One, S: sympy.S.One, **point, **self.problem.test_point(point)}

    def _time(self, values: Values, *, early: bool = False) -> sympy.Expr | None:
        if self.problem.variable is None:
            return None
        time = self.problem.typical_time(values, early=early)
        return 1 / time if self.problem.variable == S else time


def _with_bound_variables(expr: sympy.Expr) -> sympy.Expr:
    """An integral over t must stay as it is when t is given a value."""
    areas = (node for node in nodes(expr) if isinstance(node, Integral) and node.args[1] == T)
    changes = {area: shapes.replace(area, {T: Bound("u")}) for area in areas}
    return shapes.replace(expr, changes) if changes else expr
