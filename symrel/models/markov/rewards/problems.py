"""A reward quantity of a chain, as a problem."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from flint import arb

from symrel.algebra.floats import Floats
from symrel.algebra.names import T, Values
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Question
from symrel.errors import OutOfReachError
from symrel.models.markov.evaluator import NumericEvaluator
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.rewards.chain import RewardChain
from symrel.models.markov.rewards.direct import read_directly
from symrel.models.markov.rewards.recipes import REWARD_RECIPES
from symrel.models.markov.solver import Solver
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.base import Quantity


class RewardProblem(ChainProblem):
    """One reward quantity. The solver's chain is a `RewardChain`."""

    def __init__(self, solver: Solver, quantity: Quantity, question: Question) -> None:
        recipe = REWARD_RECIPES[quantity]
        super().__init__(solver, quantity, question, recipe)
        self._evaluator = _SumOfTerms(quantity, recipe, probability=False, timed=self.variable == T)

    def routes(self, point: Values) -> list[Route]:
        def in_floats(_: int) -> list[ReferenceValue]:
            assert isinstance(self.solver.chain, RewardChain)
            return [read_directly(self.quantity, self.solver.chain, self.solver.direct_solution(point), point)]

        return [route if route.precise else replace(route, read=in_floats) for route in super().routes(point)]

    def approximation(self, parameters: Parameters) -> Approximation | None:
        """None: the orders of rare failures say nothing of the sizes of rewards."""
        return None


class _SumOfTerms(NumericEvaluator):
    """The numbers of a recipe that gives terms of either sign. Uniformisation follows only the up and down states."""

    def _read(self, numeric: NumericChain) -> Sequence[ReferenceValue]:
        return [ReferenceValue(sum((term.value for term in super()._read(numeric)), arb(0)))]

    def _by_uniformisation(self, solver: Solver, point: Values) -> Sequence[ReferenceValue]:
        raise OutOfReachError(
            f"{self._quantity.name}: the chain is too large for a reward in time. Ask for steady-reward, or use fewer "
            "states."
        )

    def curve(self, solver: Solver, otherwise: Callable[[Floats], Floats], times: Floats) -> Floats:
        return otherwise(times)
