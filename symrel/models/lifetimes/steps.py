"""The steps that lead to each quantity of a lifetime. Each function returns the sides before the result."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import add, arrange, call, div, label, mul, neg, raised
from symrel.derivation.steps import Display
from symrel.messages import Reference, equal, say
from symrel.models.lifetimes.calculus import ONE, ZERO, monomial, tail_integral
from symrel.models.lifetimes.context import LifetimeContext, Valued
from symrel.models.lifetimes.families import GammaForms, LognormalForms, TruncatedNormalForms, WeibullForms
from symrel.models.lifetimes.last_age import Ended
from symrel.models.lifetimes.laws import TWO
from symrel.models.lifetimes.methods import share_kept
from symrel.models.lifetimes.range_forms import BoundedForms, LocatedForms, SumForms
from symrel.models.lifetimes.writing import at_time, doubled, positive_power, simplify_for_print, sure_sign, to_sympy
from symrel.numerics.arithmetics import real
from symrel.numerics.integrals import Integral
from symrel.quantities.lifetime import (
    DENSITY,
    HAZARD,
    MEDIAN,
    MODE,
    MRL,
    MTTF,
    RELIABILITY,
    UNRELIABILITY,
    VARIANCE,
    LifetimeQuantity,
)

Sides = list[sympy.Expr]

_MOST_TERMS_INTEGRATED = 8
# The laws whose mean and variance follow from an argument in words.
_WAYS_TO_MOMENTS: dict[type, str] = {LocatedForms: "located", SumForms: "sum", TruncatedNormalForms: "normal"}


def _reliability(context: LifetimeContext) -> Sides:
    law, builder, u = context.stated, context.builder, context.dummy
    if context.law is not None and context.law.summands:
        builder.say("life.reliability.sum")
        return []
    if isinstance(context.law, Ended):
        builder.say(f"life.ended.{context.law.stated.kind}")
        return []
    if law is None or law.kind == "reliability":
        builder.say("life.reliability")
        return []
    if law.kind == "density":
        builder.say("life.from-density")
        integral = Integral(label("f", argument=u.name), u, T, sympy.oo)
        return [
            builder.let(
                integral, lambda: Integral(shapes.replace(law.written, {T: u}), u, T, sympy.oo).enclosed(context.point)
            )
        ]
    exposure = builder.let(label("H", argument="t"), lambda: -context.life.alive(real(T, context.point)).log())
    builder.say("life.cumulative-hazard")
    integral = Integral(shapes.replace(law.written, {T: u}), u, ZERO, T)
    builder.show(equal(exposure, integral, *([law.cumulative_hazard] if law.has_closed_form else [])))
    builder.say("life.from-hazard")
    return [call(sympy.exp, neg(exposure))]


def _unreliability(context: LifetimeContext) -> Sides:
    context.builder.say("follows.unreliability")
    return [add(ONE, neg(context.of(RELIABILITY)))]


def _falling(context: LifetimeContext) -> sympy.Expr:
    return neg(context.slope("R", lambda time: context.life.alive(time)))


def _is_stated(context: LifetimeContext) -> bool:
    if context.stated and context.stated.quantity == context.problem.quantity:
        context.builder.say("life.stated")
        return True
    return False


def _density(context: LifetimeContext) -> Sides:
    if _is_stated(context):
        return []
    context.builder.say("follows.density")
    return [_falling(context)]


def _hazard(context: LifetimeContext) -> Sides:
    if _is_stated(context):
        return []
    context.builder.say("follows.hazard")
    return [
        div(
            context.of(DENSITY) if DENSITY in context.builder.results else _falling(context),
            context.of(RELIABILITY),
        )
    ]


def _moment(context: LifetimeContext, power: int) -> Sides:
    """The way from the integral of t^power·R(t), times power + 1, to its closed form."""
    forms, builder, u, order = context.forms, context.builder, context.dummy, sympy.Integer(power + 1)
    if isinstance(forms, BoundedForms):
        start, end = map(arrange, forms.law.corners)
        builder.say("life.bounded" if start == 0 else "life.bounded.late", start=start, end=end)
        before = div(raised(start, order), order) if start != 0 else ZERO
        inside = Integral(mul(raised(T, power), forms.law.within[0]), T, start, end)
        return [mul(order, add(before, inside))]
    if isinstance(forms, WeibullForms) and forms.law.shape != 1:
        builder.say("life.substitute", substitution=equal(u, forms.law.cumulative_hazard))
        body = mul(raised(u, add(arrange(order / forms.law.shape), -ONE)), call(sympy.exp, neg(u)))
        return [mul(forms.in_time_units(order, power + 1, forms.law.shape), Integral(body, u, ZERO, sympy.oo))]
    if isinstance(forms, GammaForms | LognormalForms):
        integral = Integral(mul(raised(T, order), label("f", argument="t")), T, ZERO, sympy.oo)
        sides = [
            builder.let(
                integral,
                lambda: Integral(mul(raised(T, order), forms.density), T, ZERO, sympy.oo).enclosed(context.point),
            )
        ]
        builder.say(f"life.by-parts.{forms.law.family}")
        if isinstance(forms, GammaForms) and not forms.law.stages:
            sides.append(
                forms.in_time_units(
                    div(call(sympy.gamma, arrange(forms.law.shape + order)), forms.law.normaliser), power + 1
                )
            )
        return sides
    terms = shapes.terms_of(forms.sum_of_terms) if forms.sum_of_terms is not None else ()
    if len(terms) == 1 and (sides := _by_eulers_integral(context, terms[0], order)):
        return sides
    parts = (
        [tail_integral(to_sympy(term), power, ZERO) for term in terms]
        if 1 < len(terms) <= _MOST_TERMS_INTEGRATED
        else []
    )
    if not parts or not all(parts):
        return []
    builder.say("life.term-by-term")
    whole = Integral(mul(raised(T, power), forms.sum_of_terms), T, ZERO, sympy.oo)
    builder.let(whole, lambda: Integral(*map(builder.naming.inline, whole.args)).enclosed(context.point))
    apart = add(
        *(
            _unreduced(term, power) or simplify_for_print(order * part.expr)
            for term, part in zip(terms, parts, strict=True)
            if part
        )
    )
    return context.fitting(*([] if power else [whole]), apart)


def _by_eulers_integral(context: LifetimeContext, term: sympy.Expr, order: sympy.Expr) -> Sides:
    """For R(t) = exp(−c·tᵅ) with α other than 1, however it came about."""
    exposure, u = neg(term.args[0]) if isinstance(term, sympy.exp) else ZERO, context.dummy
    factor, shape = monomial(to_sympy(exposure)) or (ZERO, ZERO)
    if shape in (0, 1) or sure_sign(shape) != 1:
        return []
    context.builder.say("life.substitute", substitution=equal(u, exposure))
    share = order / shape
    negative, exponent = shapes.split_sign(arrange(share - 1))
    body = mul(raised(u, shapes.Minus(exponent) if negative else exponent), call(sympy.exp, neg(u)))
    scale = positive_power(1 / factor, share)
    front = simplify_for_print(share * scale) if share.is_Integer else mul(arrange(share), simplify_for_print(scale))
    return [mul(front, Integral(body, u, ZERO, sympy.oo))]


def _unreduced(term: sympy.Expr, power: int) -> sympy.Expr | None:
    """3/(2λ) for 3e^(−2λt), with nothing cancelled, so that the reader sees where it comes from."""
    negative, body = shapes.split_sign(term)
    *front, last = body.args if isinstance(body, shapes.Factors) else (body,)
    if (
        not isinstance(last, sympy.exp)
        or any(part.has(T) for part in front)
        or (rate := -to_sympy(last.args[0]) / T).has(T)
    ):
        return None
    found = div(mul(sympy.Integer(power + 1), *front), raised(simplify_for_print(rate), power + 1))
    return neg(found) if negative else found


def _mttf(context: LifetimeContext) -> Sides:
    context.builder.say("life.mttf")
    if way := _WAYS_TO_MOMENTS.get(type(context.forms)):
        context.builder.say(f"life.mttf.{way}")
    return [context.area(0), *_moment(context, 0)]


def _variance(context: LifetimeContext) -> Sides:
    if way := _WAYS_TO_MOMENTS.get(type(context.forms)):
        context.builder.say(f"life.variance.{way}")
        return []
    builder, moment = context.builder, context.forms.moment(1)
    square = builder.let(label("m", 2), lambda: 2 * context.life.area(arb(0), 1))
    builder.say("life.second-moment")
    sides = [*_moment(context, 1), *context.fitting(doubled(moment.expr))] if moment else []
    builder.show(equal(square, mul(TWO, context.area(1)), *sides))
    builder.say("variance.result")
    return [add(square, neg(raised(context.of(MTTF), 2)))]


def _mrl(context: LifetimeContext) -> Sides:
    builder, tail = context.builder, context.forms.tail(0)
    builder.say("life.mrl")
    if tail and context.fitting(tail.expr):
        builder.say("life.mrl.area")
        builder.show(equal(context.area(0, T), tail.expr))
        builder.say("life.mrl.divide")
    return [mul(div(ONE, context.of(RELIABILITY)), context.area(0, T))]


def _quantile_equation(context: LifetimeContext, tag: str = "") -> None:
    builder, age = context.builder, context.problem.age
    time, level = context.symbol(context.problem), share_kept(context.problem.quantity)
    if age is not None:
        time, level = add(time, arrange(age)), shapes.times(level, context.at(RELIABILITY, arrange(age)))
    context.builder.say(context.problem.quantity.sentence("life.{}"))
    reached = builder.let(
        Valued(label("R"), time),
        lambda: context.life.alive(real(age or ZERO, {}) + context.problem.enclosure(context.point).real),
    )
    try:
        written = context.fitting(at_time(context.forms.explicit(context.forms.reliability), time))
    except TooLargeError:
        written = []
    with ctx.workprec(256):
        is_met = 0 < context.problem.enclosure(context.point).real < arb.pos_inf()
    if is_met:
        builder.show(equal(reached, *written, level), tag=tag)
    else:
        builder.steps.append(Display([equal(reached, level)], tag, ending="."))


def _quantile(context: LifetimeContext) -> Sides:
    builder, x = context.builder, label(context.dummy.name)
    _quantile_equation(context)
    if context.problem.age is None and (found := context.forms.in_one_unknown(x)) and context.fitting(found[1]):
        meaning = at_time(found[0], context.problem.symbol)
        builder.let(x, lambda: real(found[0], {**context.point, T: context.problem.enclosure(context.point)}))
        builder.say("life.quantile.polynomial", substitution=equal(x, meaning))
        builder.show(equal(found[1], share_kept(context.problem.quantity)))
    builder.say("life.solving")
    return []


def _mode(context: LifetimeContext) -> Sides:
    builder, forms = context.builder, context.forms
    context.recall(DENSITY, _falling(context))
    builder.say("life.mode")
    slope = context.slope("f", lambda time: context.life.density(time))
    if (form := forms.slope_of_density(context.of(DENSITY))) is not None and context.fitting(form):
        builder.say("life.mode.slope")
        builder.show(equal(slope, form))
    closed = context.problem.closed
    if closed and closed.expr == 0:
        builder.say("life.mode.falling")
    elif closed and isinstance(forms, LocatedForms) and closed.expr == forms.location:
        builder.say("life.mode.at-location")
    else:
        builder.say("life.mode.turning" if context.problem.age is None else "life.mode.aged")
    return []


def _ages(context: LifetimeContext) -> tuple[sympy.Expr, sympy.Expr]:
    """Open the step for the survivors. Returns their age now, and after a further time t."""
    context.builder.say(context.problem.quantity.sentence("life.aged.{}"))
    age = arrange(context.problem.age)
    return age, add(T, age)


def _aged_function(context: LifetimeContext) -> Sides:
    age, later = _ages(context)
    return [div(context.at(context.problem.quantity, later), context.at(RELIABILITY, age))]


def _aged_unreliability(context: LifetimeContext) -> Sides:
    age, later = _ages(context)
    return [add(ONE, neg(div(context.at(RELIABILITY, later), context.at(RELIABILITY, age))))]


def _aged_hazard(context: LifetimeContext) -> Sides:
    _, later = _ages(context)
    return [div(context.at(DENSITY, later), context.at(RELIABILITY, later))]


def _aged_mttf(context: LifetimeContext) -> Sides:
    age, _ = _ages(context)
    return [mul(div(ONE, context.at(RELIABILITY, age)), context.area(0, age))]


def _aged_variance(context: LifetimeContext) -> Sides:
    age, _ = _ages(context)
    mean = context.symbol(context.related(MTTF, new=False))
    return [add(mul(div(TWO, context.at(RELIABILITY, age)), context.area(1, age)), neg(raised(mean, 2)))]


def _aged_mrl(context: LifetimeContext) -> Sides:
    _, later = _ages(context)
    return [mul(div(ONE, context.at(RELIABILITY, later)), context.area(0, later))]


def _too_large(context: LifetimeContext) -> None:
    context.builder.say("too-large")


def _by_quadrature(context: LifetimeContext) -> None:
    context.builder.say(context.problem.quantity.sentence("life.definition.{}"))
    context.builder.say("life.by-quadrature")
    context.builder.results[context.problem.quantity] = say("life.no-closed-form")


def _by_root(context: LifetimeContext) -> None:
    quantity = context.problem.quantity
    _quantile_equation(context, quantity.name)
    context.builder.results[quantity] = Reference(quantity.name)
    context.builder.say("life.by-root")


def _by_search(context: LifetimeContext) -> None:
    context.recall(DENSITY)
    context.builder.say("life.mode")
    context.builder.say("life.by-search")
    context.builder.results[MODE] = say("life.no-closed-form")


@dataclass(frozen=True)
class LifetimeSteps:
    """How one quantity is derived: for a new system, for the survivors at an age, and without a closed form."""

    new: Callable[[LifetimeContext], Sides]
    aged: Callable[[LifetimeContext], Sides]
    without_formula: Callable[[LifetimeContext], None]
    builds_on: LifetimeQuantity | None = None  # a quantity whose section must come first
    if_zero: str | None = None  # the key of the sentence that replaces the steps when the result is 0


_STEPS: dict[LifetimeQuantity, LifetimeSteps] = {
    RELIABILITY: LifetimeSteps(_reliability, _aged_function, _too_large),
    UNRELIABILITY: LifetimeSteps(_unreliability, _aged_unreliability, _too_large),
    DENSITY: LifetimeSteps(_density, _aged_function, _too_large),
    HAZARD: LifetimeSteps(_hazard, _aged_hazard, _too_large),
    MTTF: LifetimeSteps(_mttf, _aged_mttf, _by_quadrature),
    VARIANCE: LifetimeSteps(_variance, _aged_variance, _by_quadrature, builds_on=MTTF),
    MRL: LifetimeSteps(_mrl, _aged_mrl, _by_quadrature),
    MEDIAN: LifetimeSteps(_quantile, _quantile, _by_root, if_zero="life.{}.at-once"),
    MODE: LifetimeSteps(_mode, _mode, _by_search),
}


def steps_of(quantity: LifetimeQuantity) -> LifetimeSteps:
    return _STEPS[quantity.family]
