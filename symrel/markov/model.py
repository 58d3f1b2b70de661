"""A Markov chain as a model: the quantities that it offers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra.fractions import TooLargeError
from symrel.algebra.parser import Vocabulary
from symrel.errors import InputError, located
from symrel.markov.building import build_chain
from symrel.markov.problems import ChainProblem
from symrel.markov.rare import order_as_rate
from symrel.markov.recipes import RECIPES
from symrel.markov.solver import Solver
from symrel.markov.spectrum import Classes, Eigenvalues
from symrel.results.messages import say
from symrel.results.parameters import Parameters, read_values
from symrel.results.problem import Problem, Question, Subject
from symrel.results.quantities import QUANTITIES

if TYPE_CHECKING:
    from symrel.results.working import Working

_THROUGH_LIFETIME = ("mrl", "median", "mode")


@dataclass(frozen=True)
class ChainModel(Subject):
    solver: Solver

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> "ChainModel":
        """`table` holds the keys of [markov]."""
        given = read_values(values, vocabulary)
        chain, conditions = build_chain(vocabulary, **table)
        return cls(title, time_unit, Parameters.of(conditions, given), Solver(chain))

    @property
    def quantities(self) -> Sequence[str]:
        return [*RECIPES, "eigenvalues", "absorbing-eigenvalues", "classes", *_THROUGH_LIFETIME]

    @property
    def usual_quantities(self) -> Sequence[str]:
        chain = self.solver.chain
        if not chain.failed:
            return ["probabilities", "steady-state"]
        repaired = any(chain.rates[i].keys() - chain.failed for i in chain.failed)
        return ["reliability", "mttf", *(["availability", "steady-availability"] if repaired else [])]

    @property
    def texts(self) -> list[str]:
        return [*super().texts, *self.solver.chain.states]

    def time_power(self, symbol: sympy.Symbol) -> int:
        try:
            exact = self.solver.exact
        except TooLargeError:
            return 0
        orders = {x: order_as_rate(exact, x) for x in self.solver.chain.symbols}
        # In a product such as k·λ, nothing tells which factor is the rate.
        terms = (term for rate in self.solver.chain.exprs for term in sympy.Add.make_args(rate))
        shared = any(term.has(symbol) and sum(bool(orders[x]) for x in term.free_symbols) > 1 for term in terms)
        return 0 if shared else -orders.get(symbol, 0)

    def _problem(self, name: str, question: Question) -> Problem:
        solver, quantity = self.solver, QUANTITIES[name]
        if name in _THROUGH_LIFETIME or question.given is not None:
            return self._lifetime_problem(name, question)
        if name == "classes":
            return Classes(solver, quantity, question)
        if name == "absorbing-eigenvalues":
            with located(name):
                solver = Solver(solver.chain.without_exits(set(solver.chain.down)))
        if name.endswith("eigenvalues"):
            return Eigenvalues(solver, quantity, question)
        return ChainProblem(solver, quantity, question, RECIPES[name])

    def _lifetime_problem(self, name: str, question: Question) -> Problem:
        # The usual quantities should not pay for importing these.
        from symrel.lifetimes.problems import LifetimeProblem
        from symrel.markov.lifetime import ChainSurvival

        with located(name):
            survival = ChainSurvival(self.solver)
            if not self.solver.chain.working and (name != "median" or question.given is not None):
                raise InputError("the system starts down, so R(t) = 0 and nothing survives. Start it in an up state.")
        problem = LifetimeProblem(survival, name, question, self.parameters)
        problem.notes = [] if survival.starts_working else [say("note.starts-down")]
        return problem

    def derive(self, working: "Working", problems: Sequence[Problem], method: str) -> None:
        from symrel.markov.derivation.sections import derive  # solving should not pay for importing this

        derive(working, self.solver, problems, method)
