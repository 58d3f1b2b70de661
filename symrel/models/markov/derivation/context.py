"""What the sections of a chain's derivation share: its notation, and the true meaning of each symbol."""

import re
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import sympy
from flint import arb, arb_mat

from symrel.algebra import shapes, textbook
from symrel.algebra.balls import INFINITY, Enclosure
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac
from symrel.algebra.names import S, T, Values
from symrel.algebra.roots import Roots, roots_of
from symrel.algebra.shapes import Label, label
from symrel.algebra.textbook import Exact
from symrel.algebra.tidy import tidy
from symrel.core.problem import Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.derivation.curves import round_time
from symrel.messages import Message, say
from symrel.models.markov.chain import printed_names
from symrel.models.markov.exact import ExactChain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.problems import ChainProblem, form_hint
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.markov.structure.survey import MOST_PLAIN_STATES
from symrel.quantities.base import Period, Quantity

MOST_LISTED_STATES = MOST_PLAIN_STATES
FEWEST_LEFT_OUT = 3  # so many down states are worth leaving out where only the first failure counts


class ChainContext(DerivationContext):
    """The context of a chain: the names of its states, and the chain in balls for true values."""

    def __init__(self, builder: DerivationBuilder, solver: Solver, like: "ChainContext | None" = None) -> None:
        """A lumped chain is tested at the same point as the context that it is `like`."""
        super().__init__(builder, {})
        self.solver, self.chain = solver, solver.chain
        self.names = printed_names(self.chain.states)
        self.renamed = self.names != list(self.chain.states)
        self.matrix = label("𝐀" if self.chain.convention == "rows" else "𝐐")
        # A model that builds its chain has introduced itself already, and the chain is then part of the working.
        self.is_given = not builder.steps
        self.shown: set[str] = set()
        self._time: sympy.Expr = like._time if like else self._early_time()
        self.move_to({**self.parameters.drawn, T: self._time, S: 1 / self._time})

    def _early_time(self) -> sympy.Expr:
        numeric = self.solver.in_balls(self.parameters.drawn)
        fastest = max((numeric.leak(i, ()).mid() for i, row in enumerate(self.chain.rates) if row), default=arb(1))
        return sympy.Rational(17, 10) * round_time(1 / fastest)

    def variant(self, solver: Solver) -> "ChainContext":
        """The same notation and test point, for a variant of the chain."""
        other = copy(self)
        other.solver, other.chain = solver, solver.chain
        return other

    @property
    def exact(self) -> ExactChain:
        return self.solver.exact

    @property
    def hint(self) -> Values:
        return form_hint(self.parameters)

    def numeric(self, variable: sympy.Symbol | None = None) -> NumericChain:
        """The chain in ball arithmetic, where equations are verified."""
        at = {T: {T: self._time}, S: {S: 1 / self._time}, None: {}}[variable]
        return self.solver.in_balls({**self.parameters.drawn, **at})

    def problem(self, quantity: Quantity) -> ChainProblem:
        """The problem that was asked, or a new one for a result that is only a step."""
        if isinstance(asked := self.asked(quantity), ChainProblem):
            return asked
        return ChainProblem(self.solver, quantity, Question(), RECIPES[quantity])

    def symbol_of(self, quantity: Quantity) -> Label:
        return self.bind(quantity.symbol, self.true_value_of, quantity)

    def true_value_of(self, quantity: Quantity) -> Enclosure:
        value: arb | None = RECIPES[quantity].numeric(self.numeric(T if quantity.timed else None))[0][0]
        return INFINITY if value is None else value

    def conclude(self, problem: ChainProblem, symbols: Sequence[Label], *steps: sympy.Expr) -> None:
        """Box the problem's exact entries."""
        self.builder.conclude(problem, symbols, self.forms(problem.entries(self.solver) or ()), *steps)

    def of_state(self, stem: str, i: int, mark: str = "", argument: str = "") -> Label:
        return label(stem, self.chain.subscripts[i], mark, argument)

    def listed(self, states: Sequence[int]) -> list[Message | str]:
        """Names for a sentence, where a word needs quotes: state “up”."""
        names = (self.names[i] for i in states)
        return [say("quoted", name=name) if re.search("[a-zà-ÿ]{2}|[A-Za-z] ", name) else name for name in names]

    def forms(self, entries: Sequence[Exact]) -> Sequence[sympy.Expr]:
        return textbook.formula(entries, self.builder.naming, self.hint).entries

    def roots(self, factor: Frac) -> Roots:
        return roots_of(factor, self.builder.naming, self.hint)

    def rate(self, i: int, j: int) -> sympy.Expr:
        return shapes.arrange(self.chain.entry(i, j))


def transformed(symbol: Label) -> Label:
    return symbol.but(mark="*", argument="s")


def differentiated(symbol: Label, order: int) -> Label:
    return symbol.but(mark="'" * order if order < 4 else str(order))


def weighted(terms: Sequence[tuple[sympy.Expr | Frac, sympy.Expr]]) -> sympy.Expr:
    """Σ coefficient·symbol"""
    return shapes.add(*(shapes.mul(tidy(c) if isinstance(c, Frac) else c, symbol) for c, symbol in terms))


@dataclass(frozen=True)
class StateSum:
    """A function of time to solve for: the sum of the probabilities of some states."""

    symbol: Label
    states: Sequence[int]


@dataclass
class ChainPart:
    """The states among which probability is followed: all of them, the up states, or the down states."""

    context: ChainContext
    period: Period

    @property
    def kind(self) -> str:
        """The period, as the keys of its sentences and the tags of its equations spell it."""
        return self.period.name.lower()

    @property
    def matrix(self) -> Label:
        """The name of the block of the rate matrix among its states."""
        return self.context.matrix.but(subscript={Period.ALL: "", Period.LIFE: "1", Period.REPAIR: "0"}[self.period])

    @cached_property
    def start(self) -> Mapping[int, Frac]:
        return self.context.exact.repair_start if self.period is Period.REPAIR else self.context.exact.initial

    @cached_property
    def states(self) -> list[int]:
        chain = self.context.chain
        if self.period is Period.ALL:
            return chain.everything
        return chain.working if self.period is Period.LIFE else chain.down

    @property
    def transforms(self) -> Mapping[int, Frac]:
        exact = self.context.exact
        if self.period is Period.ALL:
            return exact.full
        return exact.surviving if self.period is Period.LIFE else exact.repairing

    def solution(self, target: StateSum) -> ExponentialPolynomial:
        return ExponentialPolynomial(self.context.exact.total(self.transforms, target.states))

    def ball_matrix(self) -> arb_mat:
        numeric = self.context.numeric()
        return arb_mat(
            [[-numeric.leak(i, ()) if i == j else numeric.rates[i].get(j, 0) for j in self.states] for i in self.states]
        )

    def true_sum(self, states: Sequence[int], order: int, argument: str) -> arb:
        """The sum of some probabilities, differentiated `order` times, at "t" or "0", or transformed at "s"."""
        numeric = self.context.numeric({"t": T, "s": S, "0": None}[argument])
        found = numeric.repair_start if self.period is Period.REPAIR else numeric.initial
        if argument != "0":
            found = numeric.spread(self.states, found)[0]
        row = arb_mat([[found.get(i, 0) for i in self.states]]) * self.ball_matrix() ** order
        return sum((row[0, k] for k, i in enumerate(self.states) if i in states), arb(0))

    def written(self, target: StateSum, order: int = 0, argument: str = "t") -> Label:
        """A derivative, an initial value or the transform of a target, with its true meaning."""
        symbol = transformed(target.symbol) if argument == "s" else differentiated(target.symbol, order)
        return self.context.bind(symbol.but(argument=argument), self.true_sum, target.states, order, argument)

    def target(self, i: int) -> StateSum:
        return StateSum(self.context.of_state("P", i, argument="t"), [i])

    def probability(self, i: int, order: int = 0, argument: str = "t") -> Label:
        return self.written(self.target(i), order, argument)

    def sum_of(self, target: StateSum, argument: str = "t") -> list[sympy.Expr]:
        """P₁ + P₂ as one side of an equation, or no side if it would be long."""
        parts = [self.probability(i, 0, argument) for i in target.states]
        return [shapes.add(*parts)] if len(parts) <= 6 else []
