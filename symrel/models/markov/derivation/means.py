"""The sections on means: the moments of the time to failure, and the long run."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy
from flint import arb

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, div, label, mul, neg, raised
from symrel.algebra.tidy import tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.messages import Reference, equal, say
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart, weighted
from symrel.models.markov.derivation.frame import section
from symrel.models.markov.derivation.in_time import state_equations
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import RECIPES, second_moment
from symrel.quantities.availability import FAILURE_FREQUENCY, MDT, MUT, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY
from symrel.quantities.lifetime import MTTF, RELIABILITY, VARIANCE
from symrel.quantities.states import STEADY_STATE

_MOST_TERMS_SUMMED = 8


def _conclude(context: ChainContext, problem: ChainProblem, *steps: sympy.Expr) -> None:
    symbol = context.symbol(problem.quantity)
    context.builder.conclude(problem, [symbol], context.forms(problem.entries(context.solver) or ()), *steps)


def _summed(terms: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """A sum as one side of an equation, or no side if it would be long."""
    return [add(*terms)] if len(terms) <= _MOST_TERMS_SUMMED else []


def _solution(context: ChainContext, key: str, unknowns: Sequence[Label], values: Sequence) -> None:
    """Show the solution of a linear system, if it is short enough."""
    if len(unknowns) <= MOST_LISTED_STATES and sum(value.terms for value in values) <= LONGEST_STEP:
        forms = context.forms(values)
        if context.builder.weight(*forms) <= LONGEST_STEP:
            context.builder.say(key)
            context.builder.show(*map(equal, unknowns, forms))


def _area(context: ChainContext, weight: sympy.Expr, truth: Callable[[], arb]) -> sympy.Expr:
    integral = shapes.Integral(mul(weight, context.symbol(RELIABILITY)), T, sympy.S.Zero, sympy.oo)
    return context.builder.let(integral, truth)


def _true(context: ChainContext, name: str) -> arb:
    return RECIPES[name].numeric(context.numeric())[0][0]


def mttf(context: ChainContext, problem: ChainProblem) -> None:
    builder, chain = context.builder, context.chain
    if chain.may_never_fail:
        builder.say("mttf.infinite")
        _conclude(context, problem)
        return
    area = _area(context, sympy.S.One, partial(_true, context, MTTF))
    if "life-transform" in context.shown:
        builder.say("mttf.transform", equation=Reference("life-transform"))
        _conclude(context, problem, area, builder.let(label("R", "", "*", "0"), partial(_true, context, MTTF)))
        return
    part, exact = ChainPart(context, "life"), context.exact
    if part.states:
        state_equations(part)

    def time_in(i: int) -> arb:
        return context.numeric().occupancy(part.states, context.numeric().initial)[i]

    times = [builder.let(context.of_state("T", i), partial(time_in, i)) for i in part.states]
    builder.say("mttf.times")
    if 0 < len(times) <= MOST_LISTED_STATES:
        builder.say("mttf.system")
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
    builder.say("mttf.sum")
    _conclude(context, problem, area, *_summed(times))


def variance(context: ChainContext, problem: ChainProblem) -> None:
    builder = context.builder
    if context.chain.may_never_fail:
        builder.say("variance.infinite")
        _conclude(context, problem)
        return

    def truth() -> arb:
        return _true(context, VARIANCE) + _true(context, MTTF) ** 2

    square = builder.let(label("m", 2), truth)
    doubled = mul(sympy.Integer(2), _area(context, T, lambda: truth() / 2))
    (form,) = context.forms([second_moment(context.exact)])
    builder.say("variance.moment")
    builder.show(equal(square, doubled, *([form] if builder.weight(form) <= LONGEST_STEP else [])))
    builder.say("variance.result")
    _conclude(context, problem, add(square, neg(raised(context.symbol(MTTF), 2))))


def shares(context: ChainContext) -> list[Label]:
    """π₁, π₂, …"""
    return [
        context.builder.let(context.of_state("pi", i), lambda i=i: context.numeric().limit.get(i, arb(0)))  # type: ignore[misc]
        for i in context.chain.everything
    ]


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
        builder.say(f"limit.matrix.{chain.convention}")
        if all(exact.detailed_balance(members[0]) for members in chain.final_classes):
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
        builder.say("limit.balance")
    if len(totals) > 1:
        builder.say("limit.shares")
    if rows or len(totals) > 1:
        builder.system([*rows, *totals])
    if rows and solve:
        _solution(context, "limit.solution", [pi[i] for i in final], [exact.limit[i] for i in final])


def steady_state(context: ChainContext, problem: ChainProblem) -> None:
    balance(context, solve=False)
    context.builder.say("limit.solution")
    context.builder.conclude(problem, shares(context), context.forms(problem.entries(context.solver) or ()))


def long_run(context: ChainContext, problem: ChainProblem) -> None:
    builder, chain, name, pi = context.builder, context.chain, problem.quantity, shares(context)
    balance(context, solve=True)
    if name in (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY):
        steps = _summed([pi[i] for i in (chain.up if name == STEADY_AVAILABILITY else chain.down)])
    elif name == FAILURE_FREQUENCY:
        exposed = {i: [rate for j, rate in chain.rates[i].items() if j in chain.down] for i in chain.up}
        steps = _summed([mul(shapes.arrange(sympy.Add(*rates)), pi[i]) for i, rates in exposed.items() if rates])
    elif not chain.keeps_failing:
        builder.say("follows.endless")
        _conclude(context, problem)
        return
    else:
        share = {MUT: STEADY_AVAILABILITY, MDT: STEADY_UNAVAILABILITY}.get(name)
        steps = [div(context.symbol(share) if share else sympy.S.One, context.symbol(FAILURE_FREQUENCY))]
        steps = steps if share else [add(context.symbol(MUT), context.symbol(MDT)), *steps]
    builder.say(f"follows.{name}")
    _conclude(context, problem, *steps)


def mean(context: ChainContext, name: str) -> None:
    steps = {MTTF: mttf, VARIANCE: variance, STEADY_STATE: steady_state}.get(name, long_run)
    section(context, name, shares(context) if name == STEADY_STATE else [context.symbol(name)], partial(steps, context))
