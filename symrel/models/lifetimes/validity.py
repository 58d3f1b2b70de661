"""Whether a formula is a hazard, a reliability or a density, and if it is not, why.

It is sampled over 50 decades of time and beyond, and each dip between samples is followed down.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import sympy
from flint import arb, ctx

from symrel.algebra.names import T, Values
from symrel.algebra.printing import unicode_text
from symrel.numerics.arithmetics import Balls, Function, real
from symrel.numerics.quadrature import diverges, far_values, integrate

_PRECISION = 192
PLACES = [-400.0, -200.0, -100.0, *(k / 4 for k in range(-240, 241)), 80.0, 100.0, 200.0, 400.0]
_MOST_DIPS = 12
_ENDING = 'For a law that stops short, state its reliability, as in reliability = "1 - (t/10)^2".'
_UNBOUNDED_LIFE = "A law holds for every t > 0, or until R(t) falls to 0."


def fault(kind: str, expr: sympy.Expr, values: Values, scales: Callable[[], Sequence[float]]) -> str | None:
    with ctx.workprec(_PRECISION):
        if (reason := _undefined(expr, values)) is not None:
            return reason
        balls = Balls(values)
        function = balls.compiled(expr)

        def negative_at(function: Function) -> arb | None:
            found = _negative_at(function, PLACES)
            return _negative_at(function, sorted({*PLACES[::8], *scales()})) if found is None else found

        if kind == "reliability":
            return _fault_of_reliability(expr, values, function, balls.compiled(-expr.diff(T)), negative_at)
        if (time := negative_at(function)) is not None:
            return f"it is negative {_near(time)}, and a {kind} cannot be. Check its signs. {_UNBOUNDED_LIFE}"
        if diverges(lambda time: real(expr, {**values, T: time}), -1):
            return "its integral from 0 is infinite, so that R(t) would not start at 1. Check the powers of t."
        if kind == "hazard":
            return None
        if diverges(lambda time: real(expr, {**values, T: time})):
            return "its integral over t > 0 is infinite, and that of a density is 1. Check that it decays. " + _ENDING
        total = integrate(function, scales())
        if not abs(total - 1) < 1e-25:
            digits = 6 if abs(total - 1) > 1e-4 else 25
            cure = "Divide it by its exact integral."
            return f"its integral over t > 0 is {_short(total, digits)}, and that of a density is 1. {cure}"
    return None


def _fault_of_reliability(
    expr: sympy.Expr, values: Values, alive: Function, density: Function, negative_at: Callable[[Function], arb | None]
) -> str | None:
    first = real(expr, {**values, T: sympy.S.Zero})
    if not first.is_finite():
        found = far_values(lambda time: real(expr, {**values, T: time}), -1)
        first = found[1] if found else alive(arb(-400).exp())
    if not abs(first - 1) < 1e-25:
        start = f"R(0) is {_short(first)}" if abs(first) < 1e100 else "it is infinite at t = 0"
        start = "R(0) is 0" if abs(first) < 1e-100 else start
        cure = "If this is F(t), give 1 minus it." if abs(first) < 1e-100 else "Check its constants."
        return f"{start}, and a reliability starts at 1. {cure}"
    if (time := negative_at(density)) is not None:
        return f"it rises {_near(time)}, and a reliability never does. Check its signs."
    if (time := negative_at(alive)) is not None:
        return f"it is negative {_near(time)}, and a reliability cannot be. {_UNBOUNDED_LIFE}"
    return None


def falls_to_zero(expr: sympy.Expr, values: Values, end: arb) -> bool:
    """Whether the formula falls from 1 at t = 0 to 0 at `end`, and never rises on the way."""
    balls = Balls(values)
    alive, density = balls.compiled(expr), balls.compiled(-expr.diff(T))
    places = [y for y in PLACES if y <= 60]

    def stretched(function: Function) -> Function:
        return lambda x: function(end * x / (1 + x))

    samples = [stretched(alive)(arb(y).exp()) for y in places]
    if not (all(x.is_finite() for x in samples) and abs(samples[0] - 1) < 1e-25):
        return False
    # Near a zero, R falls like a power of the distance. Near a jump it levels off.
    early, late = (stretched(alive)(arb(y).exp()) for y in (50, 100))
    return not late > early * 0.99 and not samples[-1] < 0 and _negative_at(stretched(density), places) is None


def _undefined(expr: sympy.Expr, values: Values) -> str | None:
    for part in sympy.preorder_traversal(expr):
        if not part.has(T) and not real(part, values).is_finite():
            return f"{unicode_text(part)} is not a finite real number. Check the values."
    for inner, must_be_positive in _guarded_parts(expr):
        function = Balls(values).compiled(inner)
        sign = -1 if not must_be_positive and function(arb(PLACES[0]).exp()) < 0 else 1
        time = _negative_at(lambda time: sign * function(time), PLACES, touching=not must_be_positive)  # noqa: B023
        if time is not None:
            trouble = "is not a real number" if must_be_positive else "divides by zero"
            return f"it {trouble} {_near(time)}, because of {unicode_text(inner)}. {_UNBOUNDED_LIFE}"
    return None


def _guarded_parts(expr: sympy.Expr) -> Iterator[tuple[sympy.Expr, bool]]:
    """What must be positive, and what must only keep away from 0; the innermost first."""
    for part in sympy.postorder_traversal(expr):
        if part.is_Pow and part.has(T) and part.base != T and not (part.exp.is_Integer and part.exp > 0):
            if not part.exp.is_Integer:
                yield part.base, True
            if part.exp.is_negative:
                yield part.base, False
        elif isinstance(part, sympy.log | sympy.gamma) and part.has(T):
            yield part.args[0], True
        elif isinstance(part, sympy.tan) and part.has(T):
            yield sympy.cos(part.args[0]), False


def _negative_at(function: Function, places: Sequence[float], *, touching: bool = False) -> arb | None:
    """A time near the first at which `function` is surely negative or, if `touching`, comes down to 0."""
    samples = [function(arb(y).exp()) for y in places]
    for index, value in enumerate(samples):
        if value < 0:
            return arb(places[index]).exp() if not index else _crossing(function, places[index - 1], places[index])
    steps = list(pairwise(samples))
    dips = [k + 1 for k, (before, after) in enumerate(pairwise(steps)) if before[0] > before[1] < after[1]]
    for index in dips[:_MOST_DIPS]:
        best, step = arb(places[index]), arb(places[index + 1] - places[index - 1]) / 2
        for _ in range(70):
            step /= 2
            best = min((best - step, best, best + step), key=lambda y: function(y.exp()).mid())
        lowest = function(best.exp())
        if lowest < 0 or (touching and not lowest > min(samples[index - 1], samples[index + 1]) * 1e-36):
            return best.exp()
    return None


def _crossing(function: Function, low: float, high: float) -> arb:
    for _ in range(20):
        middle = (low + high) / 2
        low, high = (low, middle) if function(arb(middle).exp()) < 0 else (middle, high)
    return arb(high).exp()


def _near(time: arb) -> str:
    return "just after t = 0" if time < 1e-100 else f"near t = {_short(time)}"


def _short(number: arb, digits: int = 3) -> str:
    return f"{float(number):.{digits}g}" if digits < 16 else number.str(digits, radius=False)
