"""Put the outcome of a comparison into sentences."""

from collections.abc import Collection
from dataclasses import replace

import sympy
from flint import acb

from symrel.algebra.digits import Number
from symrel.algebra.shapes import Minus, Terms
from symrel.checking.identity import LEAST_DIGITS, Outcome
from symrel.checking.rounding import Digits, Typed
from symrel.errors import OutOfReachError
from symrel.results.messages import Measure, Message, say
from symrel.results.parameters import Values
from symrel.results.problem import Subject

_MOST_SHOWN_DIGITS = 12


def how_decided(outcome: Outcome) -> Message:
    if outcome.kind == "evaluated":
        return say("check.evaluated", count=outcome.points, digits=LEAST_DIGITS)
    return say({"proved": "check.proved", "undefined": "check.undefined"}.get(outcome.kind, "check.no-decision"))


def counter_example(
    subject: Subject,
    key: str,
    theirs: sympy.Expr,
    true: sympy.Expr,
    point: Values,
    hidden: Collection[sympy.Symbol] = (),
) -> list[Message]:
    """The point and both values, with enough digits to tell them apart. The sentence `key` has gaps for the two."""
    used = {x: value for x, value in point.items() if x in theirs.free_symbols | true.free_symbols and x not in hidden}
    a, b = (Number.of(expr, point, real=False) for expr in (theirs, true))
    shown = [_shown(expr, point) for expr in (theirs, true)]
    differing = (digits for digits in range(5, _MOST_SHOWN_DIGITS) if _differ_at(a, b, digits))
    digits = next(differing, None)
    pair = [replace(measure, digits=digits + 1 if digits else 6) for measure in shown]
    found = [say(key + ".at" * bool(used), point=subject.value_list(used), theirs=pair[0], true=pair[1])]
    if digits is None:
        found.append(say("check.difference", difference=replace(_shown(Terms(theirs, Minus(true)), point), digits=3)))
    return found


def _shown(expr: sympy.Expr, point: Values) -> Measure:
    """A value that can be printed. One that cancels to nothing is 0, and a real one has no imaginary part."""
    number = Number.of(expr, point)
    try:
        number.rounded(_MOST_SHOWN_DIGITS + 1)
    except OutOfReachError:
        cleaned = Number(lambda: acb(*(0 if x.contains(0) else x.mid() for x in _parts(number))))
        return Measure(cleaned)
    return Measure(number)


def _parts(number: Number) -> tuple[acb, acb]:
    value = acb(number.enclosure())
    return value.real, value.imag


def _differ_at(a: Number, b: Number, digits: int) -> bool:
    try:
        return Number(a.enclosure, lost=300).rounded(digits) != Number(b.enclosure, lost=300).rounded(digits)
    except OutOfReachError:
        return True


def about_digits(digits: Digits, typed: Typed, true: Measure) -> Message:
    shown = replace(true, digits=min(max(typed.digits + 2, 5), 60))
    key = "none" if digits.kind == "wrong" and not digits.right else digits.kind
    assert isinstance(true.number, Number)
    rest = Measure(true.number.complement(), digits=3)
    return say(f"check.digits.{key}", count=digits.right, given=digits.given, true=shown, rest=rest)
