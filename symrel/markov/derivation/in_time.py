"""The sections on functions of time: the state equations, their solution, and what follows from it."""

from collections.abc import Sequence

import sympy
from flint import arb

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T
from symrel.algebra.shapes import add, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.markov.derivation import laplace, ode, spectral
from symrel.markov.derivation.frame import section
from symrel.markov.derivation.scene import MOST_LISTED_STATES, Part, Scene, Target, differentiated, weighted
from symrel.markov.problems import ChainProblem
from symrel.results.messages import equal

METHODS = {"laplace": laplace.solve, "ode": ode.solve, "spectral": spectral.solve}


def state_equations(part: Part) -> None:
    scene, working = part.scene, part.scene.working
    if (key := f"{part.kind}-equations") in scene.shown:
        return
    scene.shown.add(key)
    if part.kind != "all":
        left = scene.chain.down if part.kind == "life" else scene.chain.up
        few = 0 < len(left) <= 6
        working.say(f"absorbing.{part.kind}" + ("" if few else ".many"), states=scene.listed(left))
    if part.kind == "repair":
        working.say(
            "repair.start" if len(part.states) == 1 else "repair.mixed-start", state=scene.listed(part.states[:1])
        )
    if len(part.states) > MOST_LISTED_STATES:
        working.say(f"equations.matrix.{part.kind}", count=len(part.states))
        return
    start = [tidy(scene.exact.total(part.start, [i])) for i in part.states]
    working.say(f"equations.{part.kind}")
    working.system(
        [
            [
                equal(part.probability(j, 1), weighted([(scene.rate(i, j), part.probability(i)) for i in part.states])),
                equal(part.probability(j, 0, "0"), share),
            ]
            for j, share in zip(part.states, start, strict=True)
        ]
    )


def _solve(part: Part, targets: Sequence[Target], method: str) -> list[ExponentialPolynomial]:
    """By the method asked for. If its steps are too long to print, the result alone."""
    working, shown = part.scene.working, set(part.scene.shown)
    if len(part.states) == 1 and method != "laplace":
        working.say("single-state")
        return [part.solution(target) for target in targets]

    def without_steps() -> None:
        part.scene.shown = shown
        working.say("steps-too-long")

    with working.attempt(without_steps):
        return METHODS[method](part, targets)
    return [part.solution(target) for target in targets]


def _part_equations(part: Part) -> None:
    with part.scene.working.attempt(lambda: None):
        state_equations(part)


def solved(scene: Scene, name: str, method: str) -> None:
    """Reliability, availability, maintainability or the state probabilities, from the state equations."""
    working = scene.working
    part = Part(scene, {"reliability": "life", "maintainability": "repair"}.get(name, "all"))
    if not part.states:
        symbol = scene.symbol(name)
        section(scene, name, [symbol], lambda problem: working.conclude(problem, [symbol], [sympy.S.Zero]))
        return
    formulas = scene.problem(name).formulas
    # A method other than the default was asked for by name, so it is shown wherever its steps can be.
    shown = method != "laplace" and len(part.states) <= MOST_LISTED_STATES
    plainly = shown and (entries := formulas.entries(scene.solver)) is not None and textbook.is_printable(entries)
    if plainly or formulas.closed_form(scene.solver) is None:
        _part_equations(part)
    if name == "probabilities":
        targets = [part.target(i) for i in part.states]
        symbols = [part.written(target) for target in targets]
    else:
        symbols = [scene.symbol(name)]
        unknown = label("G", argument="t") if name == "maintainability" else symbols[0]
        targets = [Target(unknown, scene.chain.up if name == "availability" else part.states)]

    def steps(problem: ChainProblem) -> None:
        if name != "maintainability":
            working.conclude(problem, symbols, scene.forms(_solve(part, targets, method)))
            return
        left = part.written(targets[0])
        working.say("repair.remaining", remaining=left)
        working.show(equal(left, *scene.forms(_solve(part, targets, method))))
        working.say("repair.done")
        working.conclude(
            problem, symbols, scene.forms(problem.entries(scene.solver) or ()), add(sympy.S.One, neg(left))
        )

    section(scene, name, symbols, steps, plainly=plainly)


def following(scene: Scene, name: str) -> None:
    """A function of time that is one step away from R(t) or A(t)."""
    working, symbol = scene.working, scene.symbol(name)
    base = scene.symbol("availability" if name in ("unavailability", "mean-availability") else "reliability")
    if name == "mean-availability":
        u = label("u")
        integral = shapes.Integral(base.but(argument="u"), u, sympy.S.Zero, T)
        working.let(integral, lambda: scene.numeric(T).mean_shares([set(scene.chain.up)])[0] * scene.numeric(T).time)
        definition = mul(div(sympy.S.One, T), integral)
    elif name in ("density", "hazard"):
        part = Part(scene, "life")
        slope = (
            part.written(Target(base, part.states), 1)
            if part.states
            else working.let(differentiated(base, 1), lambda: arb(0))
        )
        definition = neg(slope) if name == "density" else div(neg(slope), base)
    else:
        definition = add(sympy.S.One, neg(base))

    def steps(problem: ChainProblem) -> None:
        working.say(f"follows.{name}")
        working.conclude(problem, [symbol], scene.forms(problem.entries(scene.solver) or ()), definition)

    section(scene, name, [symbol], steps)
