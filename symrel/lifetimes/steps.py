"""The steps that lead to each quantity of a lifetime. Each function returns the sides before the result."""

from collections.abc import Callable

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import add, arrange, call, div, label, mul, neg, raised
from symrel.lifetimes.area import Area
from symrel.lifetimes.arithmetics import real
from symrel.lifetimes.calculus import ONE, ZERO, beyond
from symrel.lifetimes.families import GammaForms, LognormalForms, WeibullForms
from symrel.lifetimes.laws import TWO
from symrel.lifetimes.scene import Scene, Valued
from symrel.lifetimes.writing import doubled, loose, neat, put
from symrel.results.messages import equal
from symrel.results.steps import Display

Sides = list[sympy.Expr]

_MOST_TERMS_INTEGRATED = 8


def _reliability(scene: Scene) -> Sides:
    law, working, u = scene.stated, scene.working, scene.dummy
    if law is None or law.kind == "reliability":
        working.say("life.reliability")
        return []
    if law.kind == "density":
        working.say("life.from-density")
        integral = shapes.Integral(label("f", argument=u.name), u, T, sympy.oo)
        return [
            working.let(
                integral, lambda: Area(shapes.replace(law.written, {T: u}), u, T, sympy.oo).enclosed(scene.point)
            )
        ]
    exposure = working.let(label("H", argument="t"), lambda: -scene.life.alive(real(T, scene.point)).log())
    working.say("life.cumulative-hazard")
    integral = Area(shapes.replace(law.written, {T: u}), u, ZERO, T)
    working.show(equal(exposure, integral, *([law.cumulative_hazard] if law.has_closed_form else [])))
    working.say("life.from-hazard")
    return [call(sympy.exp, neg(exposure))]


def _unreliability(scene: Scene) -> Sides:
    scene.working.say("follows.unreliability")
    return [add(ONE, neg(scene.of("reliability")))]


def _falling(scene: Scene) -> sympy.Expr:
    return neg(scene.slope("R", lambda time: scene.life.alive(time)))


def _is_stated(scene: Scene) -> bool:
    if scene.stated and scene.stated.kind == scene.problem.name:
        scene.working.say("life.stated")
        return True
    return False


def _density(scene: Scene) -> Sides:
    if _is_stated(scene):
        return []
    scene.working.say("follows.density")
    return [_falling(scene)]


def _hazard(scene: Scene) -> Sides:
    if _is_stated(scene):
        return []
    scene.working.say("follows.hazard")
    return [
        div(scene.of("density") if "density" in scene.working.results else _falling(scene), scene.of("reliability"))
    ]


def _moment(scene: Scene, power: int) -> Sides:
    """The way from the integral of t^power·R(t), times power + 1, to its closed form."""
    forms, working, u, order = scene.forms, scene.working, scene.dummy, sympy.Integer(power + 1)
    if isinstance(forms, WeibullForms) and forms.law.shape != 1:
        working.say("life.substitute", substitution=equal(u, forms.law.cumulative_hazard))
        body = mul(raised(u, add(arrange(order / forms.law.shape), -ONE)), call(sympy.exp, neg(u)))
        return [mul(forms.in_time_units(order, power + 1, forms.law.shape), Area(body, u, ZERO, sympy.oo))]
    if isinstance(forms, GammaForms | LognormalForms):
        integral = shapes.Integral(mul(raised(T, order), label("f", argument="t")), T, ZERO, sympy.oo)
        sides = [
            working.let(
                integral, lambda: Area(mul(raised(T, order), forms.density), T, ZERO, sympy.oo).enclosed(scene.point)
            )
        ]
        working.say(f"life.by-parts.{forms.law.family}")
        if isinstance(forms, GammaForms) and not forms.law.stages:
            sides.append(
                forms.in_time_units(
                    div(call(sympy.gamma, arrange(forms.law.shape + order)), forms.law.normaliser), power + 1
                )
            )
        return sides
    terms = shapes.terms_of(forms.sum_of_terms) if forms.sum_of_terms is not None else ()
    parts = [beyond(loose(term), power, ZERO) for term in terms] if 1 < len(terms) <= _MOST_TERMS_INTEGRATED else []
    if not parts or not all(parts):
        return []
    working.say("life.term-by-term")
    whole = shapes.Integral(mul(raised(T, power), forms.sum_of_terms), T, ZERO, sympy.oo)
    working.let(whole, lambda: Area(*map(working.naming.inline, whole.args)).enclosed(scene.point))
    apart = add(
        *(_unreduced(term, power) or neat(order * part.expr) for term, part in zip(terms, parts, strict=True) if part)
    )
    return scene.fitting(*([] if power else [whole]), apart)


def _unreduced(term: sympy.Expr, power: int) -> sympy.Expr | None:
    """3/(2λ) for 3e^(−2λt), with nothing cancelled, so that the reader sees where it comes from."""
    negative, body = shapes.split_sign(term)
    *front, last = body.args if isinstance(body, shapes.Factors) else (body,)
    if (
        not isinstance(last, sympy.exp)
        or any(part.has(T) for part in front)
        or (rate := -loose(last.args[0]) / T).has(T)
    ):
        return None
    found = div(mul(sympy.Integer(power + 1), *front), raised(neat(rate), power + 1))
    return neg(found) if negative else found


def _mttf(scene: Scene) -> Sides:
    scene.working.say("life.mttf")
    return [scene.area(0), *_moment(scene, 0)]


def _variance(scene: Scene) -> Sides:
    working, moment = scene.working, scene.forms.moment(1)
    square = working.let(label("m", 2), lambda: 2 * scene.life.area(arb(0), 1))
    working.say("life.second-moment")
    sides = [*_moment(scene, 1), *scene.fitting(doubled(moment.expr))] if moment else []
    working.show(equal(square, mul(TWO, scene.area(1)), *sides))
    working.say("variance.result")
    return [add(square, neg(raised(scene.of("mttf"), 2)))]


def _mrl(scene: Scene) -> Sides:
    working, tail = scene.working, scene.forms.tail(0)
    working.say("life.mrl")
    if tail and scene.fitting(tail.expr):
        working.say("life.mrl.area")
        working.show(equal(scene.area(0, T), tail.expr))
        working.say("life.mrl.divide")
    return [mul(div(ONE, scene.of("reliability")), scene.area(0, T))]


def median_equation(scene: Scene, tag: str = "") -> None:
    working, age, median = scene.working, scene.problem.age, scene.symbol(scene.problem)
    time = median if age is None else add(median, arrange(age))
    half = sympy.S.Half if age is None else div(scene.at("reliability", arrange(age)), TWO)
    working.say("life.median")
    reached = working.let(
        Valued(label("R"), time),
        lambda: scene.life.alive(real(age or ZERO, {}) + scene.problem.enclosure(scene.point).real),
    )
    try:
        written = scene.fitting(put(scene.forms.explicit(scene.forms.reliability), time))
    except TooLargeError:
        written = []
    with ctx.workprec(256):
        is_met = 0 < scene.problem.enclosure(scene.point).real < arb.pos_inf()
    if is_met:
        working.show(equal(reached, *written, half), tag=tag)
    else:
        working.steps.append(Display([equal(reached, half)], tag, ending="."))


def _median(scene: Scene) -> Sides:
    working, x = scene.working, label(scene.dummy.name)
    median_equation(scene)
    if scene.problem.age is None and (found := scene.forms.in_one_unknown(x)) and scene.fitting(found[1]):
        meaning = put(found[0], scene.problem.symbol)
        working.let(x, lambda: real(found[0], {**scene.point, T: scene.problem.enclosure(scene.point)}))
        working.say("life.median.polynomial", substitution=equal(x, meaning))
        working.show(equal(found[1], sympy.S.Half))
    working.say("life.solving")
    return []


def _mode(scene: Scene) -> Sides:
    working, forms = scene.working, scene.forms
    scene.recall("density", _falling(scene))
    working.say("life.mode")
    slope = scene.slope("f", lambda time: scene.life.density(time))
    if (form := forms.slope_of_density(scene.of("density"))) is not None and scene.fitting(form):
        working.say("life.mode.slope")
        working.show(equal(slope, form))
    closed = scene.problem.closed
    working.say(
        "life.mode.falling"
        if closed and closed.expr == 0
        else "life.mode.turning"
        if scene.problem.age is None
        else "life.mode.aged"
    )
    return []


def aged(scene: Scene) -> Sides:
    """Each quantity of the survivors, in terms of those of a new system."""
    name, age, working = scene.problem.name, arrange(scene.problem.age), scene.working
    if name in ("median", "mode"):
        return NEW[name](scene)
    later, survivors = add(T, age), scene.at("reliability", age)
    working.say(f"life.aged.{name}")
    if name == "unreliability":
        return [add(ONE, neg(div(scene.at("reliability", later), survivors)))]
    if name in ("reliability", "density"):
        return [div(scene.at(name, later), survivors)]
    if name == "hazard":
        return [div(scene.at("density", later), scene.at("reliability", later))]
    if name == "mrl":
        return [mul(div(ONE, scene.at("reliability", later)), scene.area(0, later))]
    if name == "mttf":
        return [mul(div(ONE, survivors), scene.area(0, age))]
    mean = scene.symbol(scene.related("mttf", new=False))
    return [add(mul(div(TWO, survivors), scene.area(1, age)), neg(raised(mean, 2)))]


NEW: dict[str, Callable[[Scene], Sides]] = {
    "reliability": _reliability,
    "unreliability": _unreliability,
    "density": _density,
    "hazard": _hazard,
    "mttf": _mttf,
    "variance": _variance,
    "mrl": _mrl,
    "median": _median,
    "mode": _mode,
}
