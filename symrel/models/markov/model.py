"""A Markov chain as a model: the quantities that it offers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.core import fixing
from symrel.core.model import SolvableModel
from symrel.core.parameters import read_parameters
from symrel.core.problem import Problem, Question
from symrel.core.restated import LongRunProblem
from symrel.errors import InputError, OutOfReachError, located
from symrel.messages import say
from symrel.models.markov.building import build_chain
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.rare import orders_as_rates
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.safety import OF_SAFETY, ChainSafetyProblem, derive_with_bases
from symrel.models.markov.solver import Solver
from symrel.models.markov.spectrum import Classes, Eigenvalues
from symrel.models.model import ModelKind, ReliabilityModel
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY
from symrel.quantities.base import Need, Period, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY, Quantile
from symrel.quantities.states import CLASSES, PROBABILITIES, STEADY_STATE, Spectrum

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

# Their limits, in a chain that never leaves a down state.
_WITHOUT_REPAIR: dict[Quantity, Quantity] = {RELIABILITY: STEADY_AVAILABILITY, UNRELIABILITY: STEADY_UNAVAILABILITY}


@dataclass(frozen=True)
class ChainModel(ReliabilityModel):
    """A continuous-time Markov chain with its values."""

    kind = ModelKind.CHAIN
    given_by_states = True

    solver: Solver

    @classmethod
    def behind(cls, model: SolvableModel, solver: Solver) -> Self:
        """A chain that stands for another model, with that model's values and unit."""
        return cls(model.title, model.time_unit, model.parameters, solver)

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> "ChainModel":
        """`table` holds the keys of [markov]."""
        chain, parameters = read_parameters(time_unit, values, vocabulary, build_chain, **table)
        return cls(title, time_unit, parameters, Solver(chain))

    def offers(self, quantity: Quantity) -> bool:
        if quantity.need is Need.CALENDAR:
            return not self.why_not(quantity)
        return quantity.need in (Need.STATES, Need.AVAILABILITY, Need.REPAIR, Need.LIFETIME)

    def why_not(self, quantity: Quantity) -> str | None:
        if quantity.need is Need.REWARDS:
            return 'the chain has no rewards. Add them under [markov], as in reward = { "up" = 100 }.'
        return super().why_not(quantity)

    def chain_solver(self, most_states: int | None = None) -> Solver | None:
        return self.solver if most_states is None or len(self.solver.chain.states) <= most_states else None

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        chain = self.solver.chain
        if not chain.failed:
            return [PROBABILITIES, STEADY_STATE]
        repaired = any(j not in chain.failed for i in chain.failed for j in chain.rates[i])
        return [RELIABILITY, MTTF, *([AVAILABILITY, STEADY_AVAILABILITY] if repaired else [])]

    @property
    def part_names(self) -> Sequence[str]:
        return self.solver.chain.states

    @property
    def texts(self) -> list[str]:
        return [*super().texts, *self.solver.chain.states]

    def keeping(self, names: Iterable[Any]) -> Self:
        parameters, fixed = fixing.split(self.parameters, names)
        return replace(self, parameters=parameters, solver=self.solver.at(fixed))

    def time_power(self, symbol: sympy.Symbol) -> int:
        return self._time_powers.get(symbol, 0)

    @cached_property
    def _time_powers(self) -> dict[sympy.Symbol, int]:
        orders = orders_as_rates(self.solver.chain)
        # In a product such as k·λ, nothing tells which factor is the rate.
        terms = (term.free_symbols for rate in self.solver.chain.unscaled for term in sympy.Add.make_args(rate))
        shared = {x for symbols in terms if sum(bool(orders[x]) for x in symbols) > 1 for x in symbols}
        return {x: -order for x, order in orders.items() if x not in shared}

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        solver = self.solver
        if quantity.need is Need.LIFETIME and (quantity not in RECIPES or question.given is not None):
            return self._lifetime_problem(quantity, question)
        if quantity in OF_SAFETY:
            return ChainSafetyProblem(solver, quantity, question, self.time_unit)
        if quantity in RECIPES:
            return ChainProblem(solver, quantity, question, RECIPES[quantity])
        if quantity == CLASSES:
            return Classes(solver, quantity, question)
        if not isinstance(quantity, Spectrum):
            raise OutOfReachError(f"{quantity.name}: symrel has no method for it on a Markov chain.")
        if quantity.period is Period.LIFE:
            with located(quantity.name):
                solver = Solver(solver.chain.without_exits(set(solver.chain.down)))
        return Eigenvalues(solver, quantity, question)

    def _in_the_long_run(self, quantity: Quantity, question: Question) -> Problem:
        if quantity not in _WITHOUT_REPAIR or question.given is not None:
            return super()._in_the_long_run(quantity, question)
        with located(quantity.name):
            solver = Solver(self.solver.chain.without_exits(set(self.solver.chain.down)))
        limit = ChainModel.behind(self, solver).problem(_WITHOUT_REPAIR[quantity], Question())
        return LongRunProblem(quantity, question.about(quantity), limit, has_steps=False)

    def _lifetime_problem(self, quantity: Quantity, question: Question) -> Problem:
        # The usual quantities should not pay for importing these.
        from symrel.models.lifetimes.problems import LifetimeProblem
        from symrel.models.markov.lifetime import ChainSurvival

        with located(quantity.name):
            survival = ChainSurvival(self.solver)
            if not self.solver.chain.working and (not isinstance(quantity, Quantile) or question.given is not None):
                raise InputError("the system starts down, so R(t) = 0 and nothing survives. Start it in an up state.")
        problem = LifetimeProblem(survival, quantity, question, self.parameters)
        problem.notes = [] if survival.starts_working else [say("note.starts-down")]
        return problem

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.markov.derivation.sections import derive  # solving should not pay for importing this

        derive_with_bases(builder, problems, lambda shown: derive(builder, self.solver, shown, method))
