"""The sections on rewards: the expected rate in each state, then its mean over the states."""

from collections.abc import Callable, Mapping, Sequence

import sympy
from flint import arb

from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, arrange, label, mul
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Role, Trait
from symrel.messages import equal, say
from symrel.models.markov.derivation import frame, in_time, means, structured
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.rewards.chain import RewardChain
from symrel.models.markov.rewards.recipes import REWARD_RECIPES
from symrel.models.markov.solver import Solver
from symrel.numerics.integrals import Integral
from symrel.quantities.base import Period, Quantity
from symrel.quantities.rewards import REWARD, REWARD_TO_FAILURE, STEADY_REWARD, TOTAL_REWARD

_MOST_ROWS = 40


def describe(whole: ChainContext, earning: Solver | None) -> None:
    """The rewards that the user gave, if any."""
    if earning is not None:
        whole.shown.add("reward-tables")
        _tables(whole.variant(earning), Role.GIVEN)


def section(whole: ChainContext, quantity: Quantity) -> None:
    problem = whole.problem(quantity)
    context = whole.variant(problem.solver)
    if "rewards" not in whole.shown:
        whole.shown.add("rewards")
        if "reward-tables" not in whole.shown:
            _tables(context, Role.EQUATION)
        _expected_rates(context)
    if lumping := problem.solver.lumping(quantity.period):
        context = structured.lumped(context, lumping, problem.solver.reduced(quantity.period))
        context.builder.say("rewards.lumped")
        _tables(context, Role.EQUATION)
    symbol = context.bind(quantity.symbol, _true_value, context, quantity)

    def steps(problem: ChainProblem) -> None:
        sides = _STEPS[quantity](context)
        context.builder.say(f"follows.{quantity.name}")
        context.conclude(problem, [symbol], *sides)

    frame.section(context, quantity, [symbol], steps)


def _rewards(context: ChainContext) -> RewardChain:
    assert isinstance(context.chain, RewardChain)
    return context.chain


def _true_value(context: ChainContext, quantity: Quantity) -> arb:
    terms = REWARD_RECIPES[quantity].numeric(context.numeric(T if quantity.timed else None))
    return sum((arb(term) for term, _ in terms), arb(0))


def _tables(context: ChainContext, role: Role) -> None:
    builder, chain, names = context.builder, _rewards(context), context.names
    rates = [[names[i], arrange(rate)] for i, rate in sorted(chain.in_states.items()) if rate != 0]
    lumps = [[names[i], names[j], arrange(amount)] for (i, j), amount in chain.at_transitions.items()]
    tables = (
        ("rewards.rates", [say("column.state"), say("column.reward.rate")], rates),
        ("rewards.lumps", [say("column.reward.from"), say("column.reward.to"), say("column.reward.lump")], lumps),
    )
    with builder.writing(role):
        for sentence, header, rows in tables:
            if rows:
                builder.say(sentence)
                builder.table(header, rows[:_MOST_ROWS], "l" * len(header))
            if len(rows) > _MOST_ROWS:
                builder.say("system.more", Trait.OMISSION, count=len(rows) - _MOST_ROWS)


def _expected_rates(context: ChainContext) -> None:
    chain = _rewards(context)
    if not (sources := sorted({i for i, _ in chain.at_transitions})):
        return
    if len(sources) > MOST_LISTED_STATES:
        context.builder.say("rewards.expected.many")
        return
    relations = []
    for i in sources:
        own = [arrange(chain.in_states[i])] if i in chain.in_states else []
        lumps = [mul(arrange(x), context.rate(i, j)) for (k, j), x in chain.at_transitions.items() if k == i]
        symbol = context.bind(context.of_state("g", i), _true_rate, context, i)
        relations.append(equal(symbol, add(*own, *lumps)))
    context.builder.say("rewards.expected")
    context.builder.show(*relations)


def _true_rate(context: ChainContext, i: int) -> arb:
    numeric = context.numeric()
    assert isinstance(numeric.chain, RewardChain)
    return arb(numeric.arithmetic.number(numeric.chain.expected.get(i, sympy.S.Zero)))


def _mean(context: ChainContext, weights: Mapping[int, Label]) -> list[sympy.Expr]:
    """Σ rate·weight as one side of an equation, or no side if it would be long."""
    terms = [mul(arrange(rate), weights[i]) for i, rate in _rewards(context).expected.items() if i in weights]
    return [add(*terms)] if 0 < len(terms) <= MOST_LISTED_STATES else []


def _probabilities(context: ChainContext) -> Mapping[int, Label]:
    """Those of the states that earn, solved once."""
    builder, part, states = context.builder, ChainPart(context, Period.ALL), list(_rewards(context).expected)
    symbols = {i: part.probability(i) for i in states}
    if "reward-probabilities" in context.shown or builder.has_shown("probabilities"):
        return symbols
    in_time.state_equations(part)
    context.shown.add("reward-probabilities")
    if 0 < len(states) <= MOST_LISTED_STATES:
        solutions: Sequence[ExponentialPolynomial] = [part.solution(part.target(i)) for i in states]
        with builder.attempt(lambda: None):
            transforms = context.forms([solution.transform for solution in solutions])
            if builder.weight(*transforms) <= LONGEST_STEP:
                builder.say("rewards.transforms")
                builder.show(*map(equal, (part.probability(i, 0, "s") for i in states), transforms))
                if builder.weight(*(forms := context.forms(solutions))) <= LONGEST_STEP:
                    builder.say("rewards.inverse")
                    builder.show(*map(equal, symbols.values(), forms))
    return symbols


def _in_time(context: ChainContext) -> list[sympy.Expr]:
    return _mean(context, _probabilities(context))


def _total(context: ChainContext) -> list[sympy.Expr]:
    if not context.builder.has_shown(REWARD.name) and (sides := _in_time(context)):
        context.builder.say("follows.reward")
        context.builder.show(equal(context.bind(REWARD.symbol, _true_value, context, REWARD), *sides))
    integral = Integral(REWARD.symbol.but(argument="u"), label("u"), sympy.S.Zero, T)
    return [context.bind(integral, _true_value, context, TOTAL_REWARD)]


def _in_the_long_run(context: ChainContext) -> list[sympy.Expr]:
    means.balance(context, solve=True)
    return _mean(context, dict(enumerate(means.shares(context))))


def _to_failure(context: ChainContext) -> list[sympy.Expr]:
    return _mean(context, dict(zip(context.chain.working, means.times_up(context), strict=True)))


_STEPS: dict[Quantity, Callable[[ChainContext], list[sympy.Expr]]] = {
    REWARD: _in_time,
    STEADY_REWARD: _in_the_long_run,
    TOTAL_REWARD: _total,
    REWARD_TO_FAILURE: _to_failure,
}
