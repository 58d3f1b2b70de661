"""The sections on means: the moments of the time to failure, and the long run."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy
from flint import arb

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure
from symrel.algebra.fractions import Frac
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, label, mul, neg, raised
from symrel.algebra.tidy import tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Stage, Trait
from symrel.messages import Reference, equal, say
from symrel.models.markov.derivation import birth_death
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart, weighted
from symrel.models.markov.derivation.frame import section
from symrel.models.markov.derivation.in_time import state_equations
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import second_moment
from symrel.numerics.integrals import Integral
from symrel.quantities.availability import MDT, MTBF, MUT
from symrel.quantities.base import Period, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY, VARIANCE

_MOST_TERMS_SUMMED = 8


def _conclude(context: ChainContext, problem: ChainProblem, *steps: sympy.Expr) -> None:
    context.conclude(problem, [context.symbol_of(problem.quantity)], *steps)


def _summed(terms: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """A sum as one side of an equation, or no side if it would be long."""
    return [add(*terms)] if len(terms) <= _MOST_TERMS_SUMMED else []


def _solution(context: ChainContext, key: str, unknowns: Sequence[Label], values: Sequence[Frac]) -> None:
    """Show the solution of a linear system, if it is short enough."""
    if len(unknowns) <= MOST_LISTED_STATES and sum(value.terms for value in values) <= LONGEST_STEP:
        forms = context.forms(values)
        if context.builder.weight(*forms) <= LONGEST_STEP:
            context.builder.say(key)
            context.builder.show(*map(equal, unknowns, forms))


def _area(context: ChainContext, weight: sympy.Expr, true_value: Callable[[], Enclosure]) -> sympy.Expr:
    integral = Integral(mul(weight, context.symbol_of(RELIABILITY)), T, sympy.S.Zero, sympy.oo)
    return context.builder.let(integral, true_value)


def mttf(context: ChainContext, problem: ChainProblem) -> None:
    builder, chain = context.builder, context.chain
    if chain.may_never_fail:
        builder.say("mttf.infinite")
        _conclude(context, problem)
        return
    area = _area(context, sympy.S.One, partial(context.true_value_of, MTTF))
    if len(chain.working) == 1 and builder.has_shown(RELIABILITY.name):
        builder.say("mttf.exponential", equation=Reference(RELIABILITY.name))
        _conclude(context, problem, area)
        return
    if "life-transform" in context.shown:
        builder.say("mttf.transform", equation=Reference("life-transform"))
        _conclude(context, problem, area, builder.let(label("R", "", "*", "0"), partial(context.true_value_of, MTTF)))
        return
    times = times_up(context)
    builder.say("mttf.sum")
    _conclude(context, problem, area, *_summed(times))


def times_up(context: ChainContext) -> list[Label]:
    """T₁, T₂, …: the mean times in the up states before the first failure. Their equations are shown once."""
    builder, chain = context.builder, context.chain
    part, exact = ChainPart(context, Period.LIFE), context.exact
    if part.states:
        state_equations(part)

    def time_in(i: int) -> arb:
        return arb(context.numeric().occupancy(part.states, context.numeric().initial)[i])

    times = [builder.let(context.of_state("T", i), partial(time_in, i)) for i in part.states]
    if "mean-times" in context.shown:
        return times
    context.shown.add("mean-times")
    builder.say("mttf.times")
    if 0 < len(times) <= MOST_LISTED_STATES:
        builder.say("mttf.system", Stage.MEAN_TIMES)
        rows = zip(part.states, exact.balance(part.states, exact.field.zero), strict=True)
        builder.system(
            [
                [equal(weighted([(row[k], times[k]) for k in sorted(row)]), tidy(exact.total(exact.initial, [i])))]
                for i, row in rows
            ]
        )
        if len(times) > 1:
            _solution(context, "mttf.solution", times, [exact.times_up[i] for i in part.states])
    elif (count := len(chain.classes(part.states))) > 1:
        builder.say("structure.classes", count=count)
    return times


def variance(context: ChainContext, problem: ChainProblem) -> None:
    builder = context.builder
    if context.chain.may_never_fail:
        builder.say("variance.infinite")
        _conclude(context, problem)
        return

    def true_value() -> Enclosure:
        return context.true_value_of(VARIANCE) + context.true_value_of(MTTF) ** 2

    square = builder.let(label("m", 2), true_value)
    doubled = mul(sympy.Integer(2), _area(context, T, lambda: true_value() / 2))
    (form,) = context.forms([second_moment(context.exact)])
    builder.say("variance.moment")
    builder.show(equal(square, doubled, *([form] if builder.weight(form) <= LONGEST_STEP else [])))
    builder.say("variance.result")
    _conclude(context, problem, add(square, neg(raised(context.symbol_of(MTTF), 2))))


def shares(context: ChainContext) -> list[Label]:
    """π₁, π₂, …"""

    def share(i: int) -> arb:
        return arb(context.numeric().limit.get(i, 0))

    return [context.bind(context.of_state("pi", i), share, i) for i in context.chain.everything]


def balance(context: ChainContext, *, solve: bool) -> None:
    """The equations of the long run, once."""
    builder, chain, exact, pi = context.builder, context.chain, context.exact, shares(context)
    if "balance" in context.shown:
        return
    context.shown.add("balance")
    final = sorted(i for members in chain.final_classes for i in members)
    if len(final) < len(chain.states):
        builder.say(
            "limit.transient" if len(final) <= MOST_LISTED_STATES else "limit.transient.many",
            states=say("states", states=context.listed(final)),
        )
    if len(final) > MOST_LISTED_STATES:
        builder.say(f"limit.matrix.{chain.convention}", Trait.USES_MATRIX)
        if birth_death.line_of(chain):
            builder.say("birth-death.law")
        elif all(exact.detailed_balance(members[0]) for members in chain.final_classes):
            builder.say("structure.reversible")
        return
    rows = [
        [equal(mul(neg(context.rate(j, j)), pi[j]), weighted([(context.rate(i, j), pi[i]) for i in members if i != j]))]
        for members in chain.final_classes
        for j in members
        if len(members) > 1
    ]
    totals = [
        [equal(add(*(pi[i] for i in members)), tidy(share))]
        for members, share in zip(chain.final_classes, exact.final_shares, strict=True)
    ]
    if rows:
        builder.say("limit.balance", Stage.BALANCE)
    if len(totals) > 1:
        builder.say("limit.shares")
    if rows or len(totals) > 1:
        builder.system([*rows, *totals])
    if line := birth_death.line_of(chain):
        birth_death.product_form(context, line, pi)
    if rows and solve:
        _solution(context, "limit.solution", [pi[i] for i in final], [exact.limit[i] for i in final])


def steady_state(context: ChainContext, problem: ChainProblem) -> None:
    balance(context, solve=False)
    context.builder.say("limit.solution")
    context.conclude(problem, shares(context))


def _follows(context: ChainContext, problem: ChainProblem, *steps: sympy.Expr) -> None:
    context.builder.say(f"follows.{problem.quantity.name}")
    _conclude(context, problem, *steps)


def long_run_share(context: ChainContext, problem: ChainProblem) -> None:
    """The share of the time that the system is up, or down."""
    balance(context, solve=True)
    pi, states = shares(context), context.chain.down if problem.quantity.of_failure else context.chain.up
    _follows(context, problem, *_summed([pi[i] for i in states]))


def failure_frequency(context: ChainContext, problem: ChainProblem) -> None:
    balance(context, solve=True)
    chain, pi = context.chain, shares(context)
    exposed = {i: [rate for j, rate in chain.rates[i].items() if j in chain.down] for i in chain.up}
    flows = [mul(shapes.arrange(sympy.Add(*rates)), pi[i]) for i, rates in exposed.items() if rates]
    _follows(context, problem, *_summed(flows))


def mean_period(context: ChainContext, problem: ChainProblem) -> None:
    """MUT, MDT or MTBF, from its definition."""
    balance(context, solve=True)
    if not context.chain.keeps_failing:
        context.builder.say("follows.endless")
        _conclude(context, problem)
        return
    identity = problem.quantity.identity
    assert identity is not None
    steps = [identity.formula(*map(context.symbol_of, identity.terms))]
    if problem.quantity == MTBF:
        steps.insert(0, add(context.symbol_of(MUT), context.symbol_of(MDT)))
    _follows(context, problem, *steps)


def mean(steps: Callable[[ChainContext, ChainProblem], None], context: ChainContext, quantity: Quantity) -> None:
    """The section of a quantity that does not depend on time."""
    symbols = shares(context) if quantity.layout == "keyed" else [context.symbol_of(quantity)]
    section(context, quantity, symbols, partial(steps, context))
