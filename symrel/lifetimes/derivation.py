"""The derivation of a lifetime's quantities: the law, then a section for each, with its value and its curve."""

import math
from collections.abc import Sequence

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import arrange
from symrel.errors import InputError, OutOfReachError
from symrel.lifetimes import steps
from symrel.lifetimes.area import Area
from symrel.lifetimes.arithmetics import real
from symrel.lifetimes.assembly import OneLaw
from symrel.lifetimes.laws import Gamma, Law, Lognormal, Scaled
from symrel.lifetimes.life import bracket
from symrel.lifetimes.problems import LifetimeProblem
from symrel.lifetimes.scene import Scene
from symrel.lifetimes.special import UpperGamma
from symrel.lifetimes.stated import Stated
from symrel.results.curves import curve, curve_until, round_time
from symrel.results.messages import Measure, Reference, equal, say
from symrel.results.parameters import Values
from symrel.results.problem import Problem, Question, given_number
from symrel.results.quantities import OF_A_LIFETIME, QUANTITIES
from symrel.results.steps import Paragraph
from symrel.results.working import Working

_LAST_SURVIVORS = 0.01
_MOST_HALF_LIVES = 8


def derive_law(working: Working, survival: OneLaw, problems: Sequence[Problem]) -> None:
    """The whole derivation of a model that is one law. With no problems, its description alone."""
    working.heading("heading.model")
    _describe(working, survival.law)
    ordered = sorted(problems, key=lambda problem: OF_A_LIFETIME.index(problem.quantity.name))
    if ordered and (ordered[0].quantity.name != "reliability" or ordered[0].question.given is not None):
        scene = Scene(working, LifetimeProblem(survival, "reliability", Question(), working.subject.parameters))
        with working.testing_at(scene.point):
            sides = steps.NEW["reliability"](scene)
            working.show(equal(scene.of("reliability"), *sides, scene.forms.reliability), tag="new-reliability")
    for problem in ordered:
        derive_quantity(working, problem)


def _describe(working: Working, law: Law) -> None:
    if isinstance(law, Stated):
        working.say(f"law.{law.kind}")
        working.recite(equal(QUANTITIES[law.kind].symbol, law.written))
    elif isinstance(law, Lognormal):
        working.say("law.lognormal", mu=arrange(law.mu), sigma=arrange(law.sigma))
    elif isinstance(law, Scaled):
        by_scale = shapes.over_and_under(arrange(law.rate))[0] == 1 and law.rate != 1
        pace = say("law.scale", value=arrange(1 / law.rate)) if by_scale else say("law.rate", value=arrange(law.rate))
        working.say(f"law.{'exponential' if law.shape == 1 else law.family}", shape=arrange(law.shape), pace=pace)
        if isinstance(law, Gamma):
            working.say("law.erlang" if law.stages else "law.incomplete-gamma")


def derive_quantity(working: Working, problem: Problem, *, heading: bool = True) -> None:
    """One section. Without `heading`, it goes on from the caller's own heading and steps."""
    assert isinstance(problem, LifetimeProblem)
    name, scene = problem.name, Scene(working, problem)
    if name == "variance" and "mttf" not in working.results and not scene.has_shown("mttf") and heading:
        derive_quantity(working, scene.related("mttf", new=False))
    if heading:
        working.heading(f"quantity.{name}")
    answer = working.answers.get(name)
    with working.testing_at(scene.point):
        if (name != "reliability" or problem.age is not None) and (heading or problem.age is not None):
            scene.recall("reliability")
        if problem.age is not None and not any(x in working.results for x in OF_A_LIFETIME):
            working.say("note.given", age=Measure(given_number(problem.age), 1, 6))
        with working.attempt(lambda: _without_formula(scene)):
            _with_formula(scene)
    if answer:
        # The section has said these in its own way.
        answer.notes = [x for x in answer.notes if x.key != "note.given" and not x.key.startswith("no-closed-form")]
        working.apply_values(problem, [problem.symbol])
        if problem.variable == T:
            _draw(working, problem)


def _with_formula(scene: Scene) -> None:
    working, problem = scene.working, scene.problem
    answer = working.answers.get(problem.name)
    closed = problem.closed and (answer is None or answer.formula) and problem.closed_in(scene.forms)
    if not closed:
        raise TooLargeError
    sides: steps.Sides
    if closed.expr == sympy.oo:
        working.say("life.never-fails" if scene.life.limit > 0 else "life.diverges")
        sides = []
    elif closed.expr == 0 and problem.name == "median":
        working.say("life.median.at-once")
        sides = []
    elif problem.age is None:
        sides = steps.NEW[problem.name](scene)
    else:
        if scene.forms.is_memoryless:
            working.say("life.memoryless")
        sides = steps.aged(scene)
    working.conclude(problem, [scene.symbol(problem)], [closed.expr], *sides)
    if closed.expr.has(Area):
        working.say("life.by-quadrature")
    said = {x.key for step in working.steps if isinstance(step, Paragraph) for x in step.sentences}
    if closed.expr.has(UpperGamma) and not said & {"life.upper-gamma", "law.incomplete-gamma"}:
        working.say("life.upper-gamma")


def _without_formula(scene: Scene) -> None:
    working, problem = scene.working, scene.problem
    answer = working.answers.get(problem.name)
    if answer and answer.formula:
        working.say("too-long")
    elif problem.name == "median":
        steps.median_equation(scene, "median")
        working.results["median"] = Reference("median")
        working.say("life.by-root")
    elif problem.name == "mode":
        scene.recall("density")
        working.say("life.mode")
        working.say("life.by-search")
        working.results["mode"] = say("life.no-closed-form")
    elif problem.name in ("mttf", "variance", "mrl"):
        working.say(f"life.definition.{problem.name}")
        working.say("life.by-quadrature")
        working.results[problem.name] = say("life.no-closed-form")
    else:
        working.say("too-large")


def _draw(working: Working, problem: LifetimeProblem) -> None:
    parameters, closed = problem.parameters, problem.closed
    if problem.name == "mrl" and (closed is None or closed.expr.has(Area, sympy.oo)):
        return  # each point would be an integral
    if closed and T not in closed.expr.free_symbols:
        return
    values = parameters.completed

    def at(time: sympy.Expr) -> Sequence[Number]:
        evaluation = problem.evaluate({**values, T: time})
        assert evaluation is not None
        return evaluation.numbers

    drawn = {x: value for x, value in values.items() if x in problem.survival.symbols}
    caption = say("curve.drawn" if parameters.missing else "curve", values=working.subject.value_list(drawn))
    try:
        problem.survival.validate(values)
        lines = ((problem.symbol, [problem.symbol]), problem.time_power, caption)
        if problem.name == "mrl" and not problem.formula_applies(values):
            return
        if problem.name in ("hazard", "mrl") and problem.survival.settles:
            fast, slow = problem.time_scales(values)
            working.steps.append(curve(at, (fast, 4 * slow), *lines))
        else:
            working.steps.append(curve_until(at, _length(problem, values), *lines))
    except (InputError, OutOfReachError):
        return


def _length(problem: LifetimeProblem, values: Values) -> sympy.Expr:
    """A round time by which nearly all failures have come, unless a long tail would squeeze the rest."""
    with ctx.workprec(256):
        life, age = problem.survival.life(values), real(problem.age or sympy.S.Zero, {})
        halfway, level = life.halfway(age), life.limit + (life.alive(age) - life.limit) * _LAST_SURVIVORS
        found = bracket(lambda x: not life.alive(age + x) > level, halfway, 1 / 16)
        end = min(arb(halfway).exp() * _MOST_HALF_LIVES, arb(found[1] if found else halfway).exp())
        step = round_time(end / 4)
        return step * math.ceil(float(end / real(step, {})))
