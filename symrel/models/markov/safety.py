"""The PFD and the PFH of a chain, each of which is one of its other quantities under another name."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import sympy

from symrel.algebra.floats import Floats
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Evaluation, Problem, Question
from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.quantities.availability import FAILURE_FREQUENCY, MEAN_UNAVAILABILITY, PFD, PFH, STEADY_UNAVAILABILITY
from symrel.quantities.bands import band_notes
from symrel.quantities.base import Quantity

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

OF_SAFETY = (PFD, PFH)
# By the quantity, and whether it is over [0, t].
_BASES = {(PFD, True): MEAN_UNAVAILABILITY, (PFD, False): STEADY_UNAVAILABILITY, (PFH, False): FAILURE_FREQUENCY}


class ChainSafetyProblem(Problem):
    """One of `OF_SAFETY`: its `base`, with the SIL band."""

    def __init__(self, solver: Solver, quantity: Quantity, question: Question, time_unit: str) -> None:
        super().__init__(quantity, question)
        if (base := _BASES.get((quantity, quantity.timed))) is None:
            raise OutOfReachError(
                f"{quantity.name}: for a Markov chain it is given over the long run, and not over [0, t]. Remove --at."
            )
        if question.laplace:
            raise InputError(f"--laplace: {quantity.name} has no transform. Remove it.")
        self.base, self._time_unit = ChainProblem(solver, base, Question(), RECIPES[base]), time_unit

    def _require_period(self) -> None:
        """Not required at once, since in Python the time comes later."""
        if self.variable is None and not self.base.solver.chain.keeps_failing:
            raise InputError(
                f"{self.quantity.name}: the system does not keep failing and being restored, so it has no long-run "
                "cycle. Add repairs or tests, or give the mission time with --at."
            )

    @property
    def is_costly(self) -> bool:
        return self.base.is_costly

    def formula(self, parameters: Parameters) -> Formula:
        self._require_period()
        return self.base.formula(parameters)

    def formula_applies(self, values: Values) -> bool:
        return self.base.formula_applies(values)

    def special_formula(self, values: Values) -> Formula | None:
        return self.base.special_formula(values)

    def evaluate(self, point: Values) -> Evaluation | None:
        self._require_period()
        if (found := self.base.evaluate(point)) is None:
            return None
        return replace(found, notes=[*found.notes, *band_notes(self.quantity, found.numbers[0], self._time_unit)])

    def routes(self, point: Values) -> list[Route]:
        return self.base.routes(point)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self.base.typical_time(values, early=early)

    def approximation(self, parameters: Parameters) -> Approximation | None:
        return self.base.approximation(parameters)

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        return self.base.curves(values)


def derive_with_bases(
    builder: "DerivationBuilder", problems: Sequence[Problem], derive: Callable[[Sequence[Problem]], None]
) -> None:
    """`derive` writes the sections of the other problems and of the bases. Then each base gets its other name."""
    from symrel.derivation.context import DerivationContext  # solving should not pay for importing this

    renamed = [problem for problem in problems if isinstance(problem, ChainSafetyProblem)]
    others = [problem for problem in problems if not isinstance(problem, ChainSafetyProblem)]
    asked = {problem.quantity for problem in others}
    derive([*others, *(x.base for x in renamed if x.base.quantity not in asked)])
    for problem in renamed:
        builder.heading(problem.quantity.title)
        builder.say("safety.renamed")
        drawn = builder.model.parameters.drawn
        time = {problem.variable: problem.typical_time(drawn, early=True)} if problem.variable else {}
        context = DerivationContext(builder, {**drawn, **time})
        with context.verifying(), builder.attempt(lambda: builder.say("too-long")):
            formula = problem.formula(builder.model.parameters).inlined
            builder.conclude(problem, [context.symbol(problem)], formula, context.symbol(problem.base))
        builder.apply_values(problem, [problem.symbol])
