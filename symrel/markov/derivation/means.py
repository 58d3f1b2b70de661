"""The sections on means: the moments of the time to failure, and the long run."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy
from flint import arb

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, div, label, mul, neg, raised
from symrel.algebra.tidy import tidy
from symrel.markov.derivation.frame import section
from symrel.markov.derivation.in_time import state_equations
from symrel.markov.derivation.scene import MOST_LISTED_STATES, Part, Scene, weighted
from symrel.markov.problems import ChainProblem
from symrel.markov.recipes import RECIPES, second_moment
from symrel.results.messages import Reference, equal, say
from symrel.results.working import LONGEST_STEP

_MOST_TERMS_SUMMED = 8


def _conclude(scene: Scene, problem: ChainProblem, *steps: sympy.Expr) -> None:
    symbol = scene.symbol(problem.quantity.name)
    scene.working.conclude(problem, [symbol], scene.forms(problem.entries(scene.solver) or ()), *steps)


def _summed(terms: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    """A sum as one side of an equation, or no side if it would be long."""
    return [add(*terms)] if len(terms) <= _MOST_TERMS_SUMMED else []


def _solution(scene: Scene, key: str, unknowns: Sequence[Label], values: Sequence) -> None:
    """Show the solution of a linear system, if it is short enough."""
    if len(unknowns) <= MOST_LISTED_STATES and sum(value.terms for value in values) <= LONGEST_STEP:
        forms = scene.forms(values)
        if scene.working.weight(*forms) <= LONGEST_STEP:
            scene.working.say(key)
            scene.working.show(*map(equal, unknowns, forms))


def _area(scene: Scene, weight: sympy.Expr, truth: Callable[[], arb]) -> sympy.Expr:
    integral = shapes.Integral(mul(weight, scene.symbol("reliability")), T, sympy.S.Zero, sympy.oo)
    return scene.working.let(integral, truth)


def _true(scene: Scene, name: str) -> arb:
    return RECIPES[name].numeric(scene.numeric())[0][0]


def mttf(scene: Scene, problem: ChainProblem) -> None:
    working, chain = scene.working, scene.chain
    if chain.may_never_fail:
        working.say("mttf.infinite")
        _conclude(scene, problem)
        return
    area = _area(scene, sympy.S.One, partial(_true, scene, "mttf"))
    if "life-transform" in scene.shown:
        working.say("mttf.transform", equation=Reference("life-transform"))
        _conclude(scene, problem, area, working.let(label("R", "", "*", "0"), partial(_true, scene, "mttf")))
        return
    part, exact = Part(scene, "life"), scene.exact
    if part.states:
        state_equations(part)

    def time_in(i: int) -> arb:
        return scene.numeric().occupancy(part.states, scene.numeric().initial)[i]

    times = [working.let(scene.of_state("T", i), partial(time_in, i)) for i in part.states]
    working.say("mttf.times")
    if 0 < len(times) <= MOST_LISTED_STATES:
        working.say("mttf.system")
        rows = zip(part.states, exact.balance(part.states, exact.field.zero), strict=True)
        working.system(
            [
                [equal(weighted([(row[k], times[k]) for k in sorted(row)]), tidy(exact.total(exact.initial, [i])))]
                for i, row in rows
            ]
        )
        if len(times) > 1:
            _solution(scene, "mttf.solution", times, [exact.times_up[i] for i in part.states])
    elif (count := len(chain.classes(part.states))) > 1:
        working.say("structure.classes", count=count)
    working.say("mttf.sum")
    _conclude(scene, problem, area, *_summed(times))


def variance(scene: Scene, problem: ChainProblem) -> None:
    working = scene.working
    if scene.chain.may_never_fail:
        working.say("variance.infinite")
        _conclude(scene, problem)
        return

    def truth() -> arb:
        return _true(scene, "variance") + _true(scene, "mttf") ** 2

    square = working.let(label("m", 2), truth)
    doubled = mul(sympy.Integer(2), _area(scene, T, lambda: truth() / 2))
    (form,) = scene.forms([second_moment(scene.exact)])
    working.say("variance.moment")
    working.show(equal(square, doubled, *([form] if working.weight(form) <= LONGEST_STEP else [])))
    working.say("variance.result")
    _conclude(scene, problem, add(square, neg(raised(scene.symbol("mttf"), 2))))


def shares(scene: Scene) -> list[Label]:
    """π₁, π₂, …"""
    return [
        scene.working.let(scene.of_state("pi", i), lambda i=i: scene.numeric().limit.get(i, arb(0)))  # type: ignore[misc]
        for i in scene.chain.everything
    ]


def balance(scene: Scene, *, solve: bool) -> None:
    """The equations of the long run, once."""
    working, chain, exact, pi = scene.working, scene.chain, scene.exact, shares(scene)
    if "balance" in scene.shown:
        return
    scene.shown.add("balance")
    final = sorted(i for members in chain.final_classes for i in members)
    if len(final) < len(chain.states):
        working.say(
            "limit.transient" if len(final) <= MOST_LISTED_STATES else "limit.transient.many",
            states=say("states", states=scene.listed(final)),
        )
    if len(final) > MOST_LISTED_STATES:
        working.say(f"limit.matrix.{chain.convention}")
        if all(exact.detailed_balance(members[0]) for members in chain.final_classes):
            working.say("structure.reversible")
        return
    rows = [
        [equal(mul(neg(scene.rate(j, j)), pi[j]), weighted([(scene.rate(i, j), pi[i]) for i in members if i != j]))]
        for members in chain.final_classes
        for j in members
        if len(members) > 1
    ]
    totals = [
        [equal(add(*(pi[i] for i in members)), tidy(share))]
        for members, share in zip(chain.final_classes, exact.final_shares, strict=True)
    ]
    if rows:
        working.say("limit.balance")
    if len(totals) > 1:
        working.say("limit.shares")
    if rows or len(totals) > 1:
        working.system([*rows, *totals])
    if rows and solve:
        _solution(scene, "limit.solution", [pi[i] for i in final], [exact.limit[i] for i in final])


def steady_state(scene: Scene, problem: ChainProblem) -> None:
    balance(scene, solve=False)
    scene.working.say("limit.solution")
    scene.working.conclude(problem, shares(scene), scene.forms(problem.entries(scene.solver) or ()))


def long_run(scene: Scene, problem: ChainProblem) -> None:
    working, chain, name, pi = scene.working, scene.chain, problem.quantity.name, shares(scene)
    balance(scene, solve=True)
    if name in ("steady-availability", "steady-unavailability"):
        steps = _summed([pi[i] for i in (chain.up if name == "steady-availability" else chain.down)])
    elif name == "failure-frequency":
        exposed = {i: [rate for j, rate in chain.rates[i].items() if j in chain.down] for i in chain.up}
        steps = _summed([mul(shapes.arrange(sympy.Add(*rates)), pi[i]) for i, rates in exposed.items() if rates])
    elif not chain.keeps_failing:
        working.say("follows.endless")
        _conclude(scene, problem)
        return
    else:
        share = {"mut": "steady-availability", "mdt": "steady-unavailability"}.get(name)
        steps = [div(scene.symbol(share) if share else sympy.S.One, scene.symbol("failure-frequency"))]
        steps = steps if share else [add(scene.symbol("mut"), scene.symbol("mdt")), *steps]
    working.say(f"follows.{name}")
    _conclude(scene, problem, *steps)


def mean(scene: Scene, name: str) -> None:
    steps = {"mttf": mttf, "variance": variance, "steady-state": steady_state}.get(name, long_run)
    section(scene, name, shares(scene) if name == "steady-state" else [scene.symbol(name)], partial(steps, scene))
