"""The derivation of a lifetime's quantities: the law, then a section for each, with its value and its curve."""

import math
from collections.abc import Sequence
from dataclasses import replace

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.floats import exactly
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import arrange
from symrel.algebra.special import UpperGamma
from symrel.core.model import as_given
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.curves import curve, curve_until, round_time
from symrel.derivation.roles import Role, Trait
from symrel.derivation.steps import Display
from symrel.errors import InputError, OutOfReachError
from symrel.messages import NoteKind, equal, say
from symrel.models.lifetimes.assembly import OneLaw
from symrel.models.lifetimes.context import LifetimeContext
from symrel.models.lifetimes.last_age import Ended
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Gamma, Lognormal, Scaled, TruncatedNormal
from symrel.models.lifetimes.methods import Work
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.ranges import Located, Uniform
from symrel.models.lifetimes.stated import Stated
from symrel.models.lifetimes.steps import Sides, steps_of
from symrel.numerics.arithmetics import real
from symrel.numerics.integrals import Integral
from symrel.numerics.roots import bracket
from symrel.quantities.lifetime import RELIABILITY, LifetimeQuantity, position

_LAST_SURVIVORS = 0.01
_MOST_HALF_LIVES = 8


def derive_law(builder: DerivationBuilder, survival: OneLaw, problems: Sequence[Problem]) -> None:
    """The whole derivation of a model that is one law. With no problems, its description alone."""
    with builder.writing(Role.GIVEN):
        builder.heading("heading.model")
        _describe(builder, survival.law)
    ordered = sorted(problems, key=lambda problem: position(problem.quantity))
    if ordered and (ordered[0].quantity != RELIABILITY or ordered[0].question.given is not None):
        _reliability_first(builder, survival)
    for problem in ordered:
        derive_quantity(builder, problem)


def _reliability_first(builder: DerivationBuilder, survival: OneLaw) -> None:
    """R(t) as a step that nobody asked for. Where it was just given, that line only gets a number."""
    context = LifetimeContext(builder, LifetimeProblem(survival, RELIABILITY, Question(), builder.model.parameters))
    last = builder.steps[-1]
    with context.verifying():
        if isinstance(last, Display) and last.relations[0] == equal(RELIABILITY.symbol, context.forms.reliability):
            builder.steps[-1] = replace(last, tag="new-reliability")
            return
        sides = steps_of(RELIABILITY).new(context)
        builder.show(equal(context.of(RELIABILITY), *sides, context.forms.reliability), tag="new-reliability")


def _describe(builder: DerivationBuilder, law: Law) -> None:
    if isinstance(law, Located):
        _describe(builder, law.base)
        builder.say("law.located", Trait.NOTATION, location=arrange(law.location))
    elif isinstance(law, Ended):
        _describe(builder, law.stated)
        builder.say("law.ended", end=arrange(law.end))
    elif isinstance(law, Uniform):
        builder.say("law.uniform", Trait.NOTATION, start=arrange(law.start), end=arrange(law.end))
    elif isinstance(law, Stated):
        builder.say(f"law.{law.kind}")
        builder.recite(equal(law.quantity.symbol, law.written))
    elif isinstance(law, Lognormal | TruncatedNormal):
        builder.say(f"law.{law.family}", Trait.NOTATION, mu=arrange(law.mu), sigma=arrange(law.sigma))
    elif isinstance(law, Scaled):
        by_scale = shapes.over_and_under(arrange(law.rate))[0] == 1 and law.rate != 1
        pace = say("law.scale", value=arrange(1 / law.rate)) if by_scale else say("law.rate", value=arrange(law.rate))
        family = "exponential" if law.shape == 1 else law.family
        traits = [Trait.WEIBULL_RATE] if family == "weibull" and not by_scale else []
        builder.say(f"law.{family}", Trait.NOTATION, *traits, shape=arrange(law.shape), pace=pace)
        if isinstance(law, Gamma) and law.stages:
            builder.say("law.erlang", Trait.NOTATION)
        elif isinstance(law, Gamma):
            builder.say("law.incomplete-gamma", Trait.NOTATION, Trait.DEFINES_GAMMA)


def derive_quantity(builder: DerivationBuilder, problem: Problem, *, heading: bool = True) -> None:
    """One section. Without `heading`, it goes on from the caller's own heading and steps."""
    assert isinstance(problem, LifetimeProblem)
    quantity, context = problem.quantity, LifetimeContext(builder, problem)
    earlier = steps_of(quantity).builds_on
    if heading and earlier and earlier not in builder.results and not builder.has_shown(earlier.name):
        derive_quantity(builder, context.related(earlier, new=False))
    if heading:
        builder.heading(quantity.title)
    answer = builder.answers.get(quantity)
    with context.verifying():
        if (quantity != RELIABILITY or problem.age is not None) and (heading or problem.age is not None):
            context.recall(RELIABILITY)
        if problem.age is not None and not any(isinstance(x, LifetimeQuantity) for x in builder.results):
            builder.say("note.given", Role.NOTE, age=as_given(builder.model.parameters, problem.age, 1))
        with builder.attempt(lambda: _without_formula(context)):
            _with_formula(context)
    if answer:
        builder.apply_values(problem, [problem.symbol], said=(NoteKind.GIVEN, NoteKind.NO_CLOSED_FORM))
        if problem.variable == T:
            _draw(builder, problem)


def _with_formula(context: LifetimeContext) -> None:
    builder, problem = context.builder, context.problem
    answer = builder.answers.get(problem.quantity)
    closed = problem.closed and (answer is None or answer.formula) and problem.closed_in(context.forms)
    if not closed:
        raise TooLargeError
    steps = steps_of(problem.quantity)
    sides: Sides
    if closed.expr == sympy.oo:
        builder.say("life.never-fails" if context.life.limit > 0 else "life.diverges")
        sides = []
    elif closed.expr == 0 and steps.if_zero:
        builder.say(problem.quantity.sentence(steps.if_zero))
        sides = []
    elif problem.age is None:
        sides = steps.new(context)
    else:
        if context.forms.is_memoryless:
            builder.say("life.memoryless")
        sides = steps.aged(context)
    builder.conclude(problem, [context.symbol(problem)], [closed.expr], *sides)
    if closed.expr.has(Integral):
        builder.say("life.by-quadrature")
    if closed.expr.has(UpperGamma) and not builder.has_said(Trait.DEFINES_GAMMA):
        builder.say("life.upper-gamma", Trait.DEFINES_GAMMA)


def _without_formula(context: LifetimeContext) -> None:
    builder, problem = context.builder, context.problem
    answer = builder.answers.get(problem.quantity)
    if answer and answer.formula:
        builder.say("too-long")
    else:
        steps_of(problem.quantity).without_formula(context)


def _draw(builder: DerivationBuilder, problem: LifetimeProblem) -> None:
    parameters, closed = problem.parameters, problem.closed
    if problem.method.work is Work.INTEGRAL and (closed is None or closed.expr.has(Integral, sympy.oo)):
        return  # each point would be an integral
    if closed and T not in closed.expr.free_symbols:
        return
    values = parameters.completed

    def at(time: sympy.Expr) -> Sequence[Number]:
        evaluation = problem.evaluate({**values, T: time})
        assert evaluation is not None
        return evaluation.numbers

    drawn = {x: value for x, value in values.items() if x in problem.survival.symbols}
    caption = say("curve.drawn" if parameters.missing else "curve", values=builder.model.value_list(drawn))
    try:
        problem.survival.validate(values)
        lines = ((problem.symbol, [problem.symbol]), problem.time_power, caption)
        if problem.method.work is Work.INTEGRAL and not problem.formula_applies(values):
            return
        if problem.method.of_survivors and problem.survival.settles:
            fast, slow = problem.time_scales(values)
            builder.steps.append(curve(at, (fast, 4 * slow), *lines))
        else:
            builder.steps.append(curve_until(at, _length(problem, values), *lines))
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
        length = step * math.ceil(float(end / real(step, {})))
        if problem.method.of_survivors and life.corners and life.alive(age + real(length, {})).is_zero():
            last = next(x for x in life.corners if life.alive(x).is_zero()) - age
            return exactly(float(last - (last - arb(halfway).exp()) / 10))  # it has no value from the last age on
        return length
