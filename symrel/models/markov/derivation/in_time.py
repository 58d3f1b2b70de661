"""The sections on functions of time: the state equations, their solution, and what follows from it."""

from collections.abc import Sequence

import sympy
from flint import arb

from symrel.algebra import textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T
from symrel.algebra.shapes import add, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.roles import Stage, Trait
from symrel.messages import equal
from symrel.models.markov.derivation import laplace, ode, spectral, taylor
from symrel.models.markov.derivation.context import (
    MOST_LISTED_STATES,
    ChainContext,
    ChainPart,
    StateSum,
    differentiated,
    weighted,
)
from symrel.models.markov.derivation.frame import section
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import RECIPES
from symrel.numerics.integrals import Integral
from symrel.quantities.availability import AVAILABILITY, MAINTAINABILITY
from symrel.quantities.base import Period, Quantity
from symrel.quantities.lifetime import DENSITY, RELIABILITY
from symrel.quantities.states import PROBABILITIES


def _after_the_series(part: ChainPart, targets: Sequence[StateSum]) -> list[ExponentialPolynomial]:
    """The series gives numbers alone, so the formula is only quoted."""
    part.context.builder.say("taylor.closed-form")
    return [part.solution(target) for target in targets]


METHODS = {"laplace": laplace.solve, "ode": ode.solve, "spectral": spectral.solve, "taylor": _after_the_series}


def state_equations(part: ChainPart) -> None:
    context, builder = part.context, part.context.builder
    if (key := f"{part.kind}-equations") in context.shown:
        return
    context.shown.add(key)
    if part.period is not Period.ALL:
        left = context.chain.down if part.period is Period.LIFE else context.chain.up
        few = 0 < len(left) <= 6
        builder.say(f"absorbing.{part.kind}" + ("" if few else ".many"), states=context.listed(left))
    if part.period is Period.REPAIR:
        builder.say(
            "repair.start" if len(part.states) == 1 else "repair.mixed-start", state=context.listed(part.states[:1])
        )
    if len(part.states) > MOST_LISTED_STATES:
        builder.say(f"equations.matrix.{part.kind}", Stage.STATE_EQUATIONS, Trait.USES_MATRIX, count=len(part.states))
        return
    start = [tidy(context.exact.total(part.start, [i])) for i in part.states]
    builder.say(f"equations.{part.kind}", Stage.STATE_EQUATIONS)
    builder.system(
        [
            [
                equal(
                    part.probability(j, 1), weighted([(context.rate(i, j), part.probability(i)) for i in part.states])
                ),
                equal(part.probability(j, 0, "0"), share),
            ]
            for j, share in zip(part.states, start, strict=True)
        ]
    )


def _solve(part: ChainPart, targets: Sequence[StateSum], method: str) -> list[ExponentialPolynomial]:
    """By the method asked for. If its steps are too long to print, the result alone."""
    builder, shown = part.context.builder, set(part.context.shown)
    if len(part.states) == 1 and method != "taylor":
        builder.say("single-state")
        return [part.solution(target) for target in targets]

    def without_steps() -> None:
        part.context.shown = shown
        builder.say("steps-too-long")

    with builder.attempt(without_steps):
        return METHODS[method](part, targets)
    return [part.solution(target) for target in targets]


def _part_equations(part: ChainPart) -> None:
    with part.context.builder.attempt(lambda: None):
        state_equations(part)


def solved(context: ChainContext, quantity: Quantity, method: str) -> None:
    """Reliability, availability, maintainability or the state probabilities, from the state equations."""
    builder = context.builder
    part = ChainPart(context, quantity.period)
    if not part.states:
        symbol = context.symbol_of(quantity)
        section(context, quantity, [symbol], lambda problem: builder.conclude(problem, [symbol], [sympy.S.Zero]))
        return
    formulas = context.problem(quantity).formulas
    # A method other than the default was asked for by name, so it is shown wherever its steps can be.
    shown = method != "laplace" and len(part.states) <= MOST_LISTED_STATES
    plainly = shown and (entries := formulas.entries(context.solver)) is not None and textbook.is_printable(entries)
    if plainly or method == "taylor" or formulas.closed_form(context.solver) is None:
        _part_equations(part)
    if quantity == PROBABILITIES:
        targets = [part.target(i) for i in part.states]
        symbols = [part.written(target) for target in targets]
    else:
        symbols = [context.symbol_of(quantity)]
        unknown = label("G", argument="t") if quantity == MAINTAINABILITY else symbols[0]
        targets = [StateSum(unknown, context.chain.up if quantity == AVAILABILITY else part.states)]
    if method == "taylor":
        taylor.transient(part, targets, taylor.time_asked(context, quantity.period))

    def steps(problem: ChainProblem) -> None:
        if quantity == MAINTAINABILITY:
            repair_steps(problem)
        else:
            builder.conclude(problem, symbols, context.forms(_solve(part, targets, method)))
        ode.in_numbers(part, targets)

    def repair_steps(problem: ChainProblem) -> None:
        left = part.written(targets[0])
        builder.say("repair.remaining", remaining=left)
        builder.show(equal(left, *context.forms(_solve(part, targets, method))))
        builder.say("repair.done")
        context.conclude(problem, symbols, add(sympy.S.One, neg(left)))

    section(context, quantity, symbols, steps, plainly=plainly)


def _following(context: ChainContext, quantity: Quantity, definition: sympy.Expr) -> None:
    """The section of a function of time that is one step away from R(t) or A(t)."""
    symbol = context.symbol_of(quantity)

    def steps(problem: ChainProblem) -> None:
        context.builder.say(f"follows.{quantity.name}")
        context.conclude(problem, [symbol], definition)

    section(context, quantity, [symbol], steps)


def complement(context: ChainContext, quantity: Quantity) -> None:
    assert quantity.complement_of is not None
    _following(context, quantity, add(sympy.S.One, neg(context.symbol_of(quantity.complement_of))))


def mean_availability(context: ChainContext, quantity: Quantity) -> None:
    integral = Integral(AVAILABILITY.symbol.but(argument="u"), label("u"), sympy.S.Zero, T)
    context.bind(integral, lambda: context.true_value_of(quantity) * context.numeric(T).time)
    _following(context, quantity, mul(div(sympy.S.One, T), integral))


def _fall_of_reliability(context: ChainContext) -> sympy.Expr:
    """−R'(t)"""
    part, reliability = ChainPart(context, Period.LIFE), context.symbol_of(RELIABILITY)
    if part.states:
        return neg(part.written(StateSum(reliability, part.states), 1))
    return neg(context.bind(differentiated(reliability, 1), arb, 0))


def density(context: ChainContext, quantity: Quantity) -> None:
    _following(context, quantity, _fall_of_reliability(context))


def hazard(context: ChainContext, quantity: Quantity) -> None:
    builder, symbol, reliability = context.builder, context.symbol_of(quantity), context.symbol_of(RELIABILITY)

    def steps(problem: ChainProblem) -> None:
        density = context.symbol_of(DENSITY)
        if not builder.has_shown(DENSITY.name):
            forms = context.forms(RECIPES[DENSITY].exact(context.exact))
            short = forms if builder.weight(*forms) <= LONGEST_STEP else ()
            builder.say("hazard.derivative")
            builder.show(equal(density, _fall_of_reliability(context), *short))
        builder.say("follows.hazard")
        context.conclude(problem, [symbol], div(density, reliability))

    section(context, quantity, [symbol], steps)
