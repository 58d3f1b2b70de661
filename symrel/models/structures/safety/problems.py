"""The quantities of a safety function, as problems that every command can answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property

import sympy
from flint import acb, ctx, fmpq

from symrel.algebra import guarded
from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import mul
from symrel.core.checks import Route
from symrel.core.fixing import substituted
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Evaluation, Problem
from symrel.errors import CrossCheckError, InputError, OutOfReachError, located
from symrel.messages import Message, NoteKind, say
from symrel.models.structures.safety import approximation, formulas
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyElement, SafetyFunction
from symrel.models.structures.safety.reference import SafetyReference
from symrel.models.structures.safety.solver import Means, SafetySolver
from symrel.quantities.availability import (
    AVAILABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    PFD,
    PFH,
    UNAVAILABILITY,
)
from symrel.quantities.bands import band_notes

AT_A_TIME = (AVAILABILITY, UNAVAILABILITY)
MEANS = (PFD, PFH, MEAN_UNAVAILABILITY, MEAN_AVAILABILITY)

_SMALL = sympy.Rational(1, 10**14)
_MOST_LIMITS_NAMED = 2


@dataclass(kw_only=True)
class SafetyProblem(Problem):
    """One of `AT_A_TIME` or `MEANS`. A mean that is no function of time is over the long-run cycle."""

    function: SafetyFunction
    time_unit: str
    # The routes from the model as it was typed. Without them, they start from the function's own modes.
    typed_routes: Callable[["SafetyProblem", Values], list[Route]] | None = None

    def __post_init__(self) -> None:
        if self.question.laplace:
            raise InputError(f"--laplace: {self.quantity.name} has no transform for this model. Remove it.")

    @property
    def is_frequency(self) -> bool:
        return self.quantity == PFH

    @property
    def has_own_approximation(self) -> bool:
        return self.variable is None

    def end(self, point: Values) -> sympy.Expr | None:
        return point[T] if self.variable else None

    def formula(self, parameters: Parameters) -> Formula:
        if self.quantity in AT_A_TIME:
            found = formulas.at_a_time(self.function, failure=self.quantity.of_failure)
        elif self.variable is None:
            found = formulas.long_run_mean(self.function, frequency=self.is_frequency)
        else:
            raise TooLargeError
        return Formula((found,), Naming.beside(parameters.known))

    def instead_of_formula(self, parameters: Parameters) -> Message:
        if self.quantity in AT_A_TIME:
            key = "safety.no-formula.state"
        else:
            key = "safety.no-formula.until" if self.variable else "safety.no-formula.cycle"
        return say(key).of_kind(NoteKind.NO_CLOSED_FORM)

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        detected = any(mode.detection is Detection.AT_ONCE for mode in self.function.modes)
        counted = self.is_frequency and detected and self.function.schedules
        return [*self.notes, *([say("safety.detected-count")] if counted else [])]

    def solver(self, point: Values) -> SafetySolver:
        with located(self.quantity.name):
            return SafetySolver(self.function, point, self.end(point))

    def _has_numbers(self, point: Values) -> bool:
        return all(x in point and not point[x].free_symbols for x in self.function.symbols)

    def _number(self, solver: SafetySolver) -> Number:
        @cache
        def found(_precision: int) -> Means:
            return solver.at_end() if self.quantity in AT_A_TIME else solver.means(frequency=self.is_frequency)

        def chance(failure: bool) -> Enclosure:
            works, fails, _ = found(ctx.prec)
            if works.is_zero() or fails.is_zero():
                return fmpq(int(works.is_zero() == failure))
            return acb(fails if failure else works)

        if self.is_frequency:
            return Number(lambda: acb(found(ctx.prec).frequency))
        failure = self.quantity.of_failure
        return Number(lambda: chance(failure), rest=lambda: chance(not failure))

    def evaluate(self, point: Values) -> Evaluation | None:
        if not self._has_numbers(point):
            return None
        number = self._number(self.solver(point))
        return Evaluation([number], notes=band_notes(self.quantity, number, self.time_unit))

    def routes(self, point: Values) -> list[Route]:
        if self.typed_routes:
            return self.typed_routes(self, point)
        kinds = [substituted(kind.modes, point) for kind in self.function.kinds]
        modes = {name: kinds[kind] for name, kind in self.function.kind_of.items()}
        reference = SafetyReference(self.function.structure, modes, self.quantity, self.end(point))
        return [reference.in_balls(), reference.in_floats("test-by-test-float")]

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        """The longest interval between tests or, if `early`, a time that is past each first test and at none."""
        if not (schedules := substituted(tuple(map(tuple, self.function.schedules)), values)):
            rates = [guarded.substitute(mode.rate, values) for mode in self.function.modes]
            return sympy.Integer(10) ** sympy.floor(-sympy.log(max(rates) or 1, 10).evalf() - 1)
        if early:
            return max(first for _, first in schedules) + min(interval for interval, _ in schedules) * 13 / 37
        return max(interval for interval, _ in schedules)

    def cut_terms(self, parameters: Parameters) -> list[approximation.CutTerm] | None:
        """The leading terms of the minimal cuts, where the long-run mean has them."""
        function = self.function
        if self.variable or not function.structure.coherent or not any(mode.rate for mode in function.modes):
            return None
        try:
            return approximation.leading_terms(function, parameters.values, frequency=self.is_frequency)
        except (TooLargeError, OutOfReachError):
            return None

    def approximation(self, parameters: Parameters) -> Approximation | None:
        if not (terms := self.cut_terms(parameters)):
            return None
        self._confirm_leading_terms(parameters.completed)
        rates = {x for mode in self.function.modes for x in mode.rate.free_symbols}
        orders = {x: -power for x in rates if (power := parameters.power(x))}
        return Approximation(approximation.total(terms), self._small, (sympy.S.One,), orders)

    @cached_property
    def _small(self) -> tuple[sympy.Expr, ...]:
        """λT, in the model's own symbols if that is short."""
        lasting = [(kind, mode) for kind in self.function.kinds if not kind.is_common_cause for mode in kind.modes]
        if self.function.without_causes:
            lasting = [(kind, mode) for kind in self.function.without_causes().kinds for mode in kind.modes]
        products = {
            sympy.expand(kind.rate) * mode.interval for kind, mode in lasting if mode.detection is Detection.TEST
        }
        if 0 < len(products) <= _MOST_LIMITS_NAMED and all(len(x.free_symbols) > 1 for x in products):
            return tuple(map(formulas.neat, sorted(products, key=str)))
        return (mul(sympy.Symbol("lambda"), sympy.Symbol("T" if self.function.schedules else "MTTR")),)

    def _confirm_leading_terms(self, values: Values) -> None:
        """Hold them to the exact mean, where failures are very rare and repairs very quick."""

        def extreme(mode: FailureMode) -> FailureMode:
            repair = None if mode.repair is None else mode.repair / _SMALL
            return replace(mode, rate=mode.rate * _SMALL, start=mode.start * _SMALL, repair=repair)

        def changed(element: SafetyElement) -> SafetyElement:
            return replace(element, modes=tuple(map(extreme, element.modes)))

        elements = {name: changed(x) for name, x in self.function.elements.items()}
        function = SafetyFunction(self.function.structure, elements)
        terms = approximation.leading_terms(function, values, frequency=self.is_frequency)
        exact = acb(self._number(SafetySolver(function, values, None)).to(12))
        leading = acb(Number.of(approximation.total(terms), values).to(12))
        if not abs(leading - exact) <= abs(exact) * 1e-7:
            raise CrossCheckError(
                f"{self.quantity.name}: the approximation is not the leading term. Nothing was written. "
                "This is a fault in symrel: please report it with the model."
            )
