"""A Markov chain as a model: the quantities that it offers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.core import fixing
from symrel.core.parameters import read_parameters
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.messages import say
from symrel.models.markov.building import build_chain
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.rare import orders_as_rates
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.markov.spectrum import Classes, Eigenvalues
from symrel.models.model import ReliabilityModel
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY
from symrel.quantities.catalogue import QUANTITIES
from symrel.quantities.lifetime import MEDIAN, MODE, MRL, MTTF, RELIABILITY
from symrel.quantities.states import ABSORBING_EIGENVALUES, CLASSES, EIGENVALUES, PROBABILITIES, STEADY_STATE

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

_THROUGH_LIFETIME = (MRL, MEDIAN, MODE)


@dataclass(frozen=True)
class ChainModel(ReliabilityModel):
    solver: Solver

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> "ChainModel":
        """`table` holds the keys of [markov]."""
        chain, parameters = read_parameters(time_unit, values, vocabulary, build_chain, **table)
        return cls(title, time_unit, parameters, Solver(chain))

    @property
    def quantities(self) -> Sequence[str]:
        return [*RECIPES, EIGENVALUES, ABSORBING_EIGENVALUES, CLASSES, *_THROUGH_LIFETIME]

    @property
    def usual_quantities(self) -> Sequence[str]:
        chain = self.solver.chain
        if not chain.failed:
            return [PROBABILITIES, STEADY_STATE]
        repaired = any(j not in chain.failed for i in chain.failed for j in chain.rates[i])
        return [RELIABILITY, MTTF, *([AVAILABILITY, STEADY_AVAILABILITY] if repaired else [])]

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

    def _problem(self, name: str, question: Question) -> Problem:
        solver, quantity = self.solver, QUANTITIES[name]
        if name in _THROUGH_LIFETIME or question.given is not None:
            return self._lifetime_problem(name, question)
        if name == CLASSES:
            return Classes(solver, quantity, question)
        if name == ABSORBING_EIGENVALUES:
            with located(name):
                solver = Solver(solver.chain.without_exits(set(solver.chain.down)))
        if name.endswith(EIGENVALUES):
            return Eigenvalues(solver, quantity, question)
        return ChainProblem(solver, quantity, question, RECIPES[name])

    def _lifetime_problem(self, name: str, question: Question) -> Problem:
        # The usual quantities should not pay for importing these.
        from symrel.models.lifetimes.problems import LifetimeProblem
        from symrel.models.markov.lifetime import ChainSurvival

        with located(name):
            survival = ChainSurvival(self.solver)
            if not self.solver.chain.working and (name != MEDIAN or question.given is not None):
                raise InputError("the system starts down, so R(t) = 0 and nothing survives. Start it in an up state.")
        problem = LifetimeProblem(survival, name, question, self.parameters)
        problem.notes = [] if survival.starts_working else [say("note.starts-down")]
        return problem

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.markov.derivation.sections import derive  # solving should not pay for importing this

        derive(builder, self.solver, problems, method)
