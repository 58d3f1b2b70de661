"""The sections on functions of time: the state equations, their solution, and what follows from it."""

from collections.abc import Sequence

import sympy
from flint import arb

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T
from symrel.algebra.shapes import add, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.messages import equal
from symrel.models.markov.derivation import laplace, ode, spectral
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
from symrel.quantities.availability import AVAILABILITY, MAINTAINABILITY, MEAN_AVAILABILITY, UNAVAILABILITY
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY
from symrel.quantities.states import PROBABILITIES

METHODS = {"laplace": laplace.solve, "ode": ode.solve, "spectral": spectral.solve}


def state_equations(part: ChainPart) -> None:
    context, builder = part.context, part.context.builder
    if (key := f"{part.kind}-equations") in context.shown:
        return
    context.shown.add(key)
    if part.kind != "all":
        left = context.chain.down if part.kind == "life" else context.chain.up
        few = 0 < len(left) <= 6
        builder.say(f"absorbing.{part.kind}" + ("" if few else ".many"), states=context.listed(left))
    if part.kind == "repair":
        builder.say(
            "repair.start" if len(part.states) == 1 else "repair.mixed-start", state=context.listed(part.states[:1])
        )
    if len(part.states) > MOST_LISTED_STATES:
        builder.say(f"equations.matrix.{part.kind}", count=len(part.states))
        return
    start = [tidy(context.exact.total(part.start, [i])) for i in part.states]
    builder.say(f"equations.{part.kind}")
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
    if len(part.states) == 1 and method != "laplace":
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


def solved(context: ChainContext, name: str, method: str) -> None:
    """Reliability, availability, maintainability or the state probabilities, from the state equations."""
    builder = context.builder
    part = ChainPart(context, {RELIABILITY: "life", MAINTAINABILITY: "repair"}.get(name, "all"))
    if not part.states:
        symbol = context.symbol(name)
        section(context, name, [symbol], lambda problem: builder.conclude(problem, [symbol], [sympy.S.Zero]))
        return
    formulas = context.problem(name).formulas
    # A method other than the default was asked for by name, so it is shown wherever its steps can be.
    shown = method != "laplace" and len(part.states) <= MOST_LISTED_STATES
    plainly = shown and (entries := formulas.entries(context.solver)) is not None and textbook.is_printable(entries)
    if plainly or formulas.closed_form(context.solver) is None:
        _part_equations(part)
    if name == PROBABILITIES:
        targets = [part.target(i) for i in part.states]
        symbols = [part.written(target) for target in targets]
    else:
        symbols = [context.symbol(name)]
        unknown = label("G", argument="t") if name == MAINTAINABILITY else symbols[0]
        targets = [StateSum(unknown, context.chain.up if name == AVAILABILITY else part.states)]

    def steps(problem: ChainProblem) -> None:
        if name != MAINTAINABILITY:
            builder.conclude(problem, symbols, context.forms(_solve(part, targets, method)))
            return
        left = part.written(targets[0])
        builder.say("repair.remaining", remaining=left)
        builder.show(equal(left, *context.forms(_solve(part, targets, method))))
        builder.say("repair.done")
        builder.conclude(
            problem, symbols, context.forms(problem.entries(context.solver) or ()), add(sympy.S.One, neg(left))
        )

    section(context, name, symbols, steps, plainly=plainly)


def following(context: ChainContext, name: str) -> None:
    """A function of time that is one step away from R(t) or A(t)."""
    builder, symbol = context.builder, context.symbol(name)
    base = context.symbol(AVAILABILITY if name in (UNAVAILABILITY, MEAN_AVAILABILITY) else RELIABILITY)
    if name == MEAN_AVAILABILITY:
        u = label("u")
        integral = shapes.Integral(base.but(argument="u"), u, sympy.S.Zero, T)
        builder.let(
            integral, lambda: context.numeric(T).mean_shares([set(context.chain.up)])[0] * context.numeric(T).time
        )
        definition = mul(div(sympy.S.One, T), integral)
    elif name in (DENSITY, HAZARD):
        part = ChainPart(context, "life")
        slope = (
            part.written(StateSum(base, part.states), 1)
            if part.states
            else builder.let(differentiated(base, 1), lambda: arb(0))
        )
        definition = neg(slope) if name == DENSITY else div(neg(slope), base)
    else:
        definition = add(sympy.S.One, neg(base))

    def steps(problem: ChainProblem) -> None:
        builder.say(f"follows.{name}")
        builder.conclude(problem, [symbol], context.forms(problem.entries(context.solver) or ()), definition)

    section(context, name, [symbol], steps)
