"""Put the outcome of a comparison into sentences."""

from collections.abc import Collection
from dataclasses import replace

import sympy
from flint import acb

from symrel.algebra.balls import enclose
from symrel.algebra.digits import MOST_LOST_DIGITS, Number, bits
from symrel.algebra.names import Values
from symrel.algebra.shapes import Minus, Terms
from symrel.checking.identity import LEAST_DIGITS, Outcome
from symrel.checking.judgement import Judgement
from symrel.checking.points import value_at
from symrel.checking.rounding import Digits, Typed
from symrel.errors import OutOfReachError
from symrel.messages import Measure, Message, say
from symrel.models.model import ReliabilityModel

_MOST_SHOWN_DIGITS = 12


def without_counter_example(outcome: Outcome) -> Judgement:
    """The verdict on two sides that were not found the same, where no point shows a difference."""
    if outcome.kind == "undefined":
        return Judgement("wrong", [how_decided(outcome)], basis="undefined")
    return Judgement("undecided", [how_decided(outcome)])


def how_decided(outcome: Outcome) -> Message:
    if outcome.kind == "evaluated":
        return say("check.evaluated", count=outcome.points, digits=LEAST_DIGITS)
    return say({"proved": "check.proved", "undefined": "check.undefined"}.get(outcome.kind, "check.no-decision"))


def counter_example(
    model: ReliabilityModel,
    key: str,
    sides: tuple[sympy.Expr, sympy.Expr],
    outcome: Outcome,
    hidden: Collection[sympy.Symbol] = (),
    probability: bool = False,
) -> list[Message]:
    """The point and both values, with enough digits to tell them apart. The sentence `key` has gaps for the two."""
    (theirs, true), point = sides, outcome.point
    assert point is not None
    used = {x: point[x] for x in (theirs.free_symbols | true.free_symbols).difference(hidden)}
    a, b = (printable(expr, point) for expr in sides)
    digits = next((k for k in range(5, _MOST_SHOWN_DIGITS) if a.rounded(k) != b.rounded(k)), None)
    pair = [Measure(number, 0, (digits or 5) + 1, probability and _is_just_below_one(number)) for number in (a, b)]
    found = [say(f"{key}.at" if used else key, point=model.value_list(used), theirs=pair[0], true=pair[1])]
    if digits is None:
        difference = Terms(theirs, Minus(true)) if outcome.difference is None else outcome.difference
        found.append(
            say("check.difference", difference=Measure(printable(difference, point, MOST_LOST_DIGITS), digits=3))
        )
    return found


def _is_just_below_one(number: Number) -> bool:
    value = acb(number.to(20))
    return bool(value.imag == 0 and value.real > 0.99 and not value.real >= 1)


def printable(expr: sympy.Expr, point: Values, lost: int = 300) -> Number:
    """A value that can be printed: a real or an imaginary part that cancels to nothing is 0."""
    number = Number(lambda: enclose(expr, point), lost=lost)
    try:
        number.rounded(_MOST_SHOWN_DIGITS)
    except OutOfReachError:
        value = acb(value_at(expr, point, bits(lost)) or 0)
        parts = [0 if x.contains(0) or abs(abs(x).log_base(10)) > 1e15 else x.mid() for x in (value.real, value.imag)]
        return Number(lambda: acb(*parts))
    return number


def about_digits(digits: Digits, typed: Typed, true: Measure, called: str = "check.true") -> Message:
    shown = replace(true, digits=min(max(typed.digits + 2, 5), 60))
    key = "none" if digits.kind == "wrong" and not digits.right else digits.kind
    assert isinstance(true.number, Number)
    rest = Measure(true.number.complement(), digits=3)
    return say(f"check.digits.{key}", count=digits.right, given=digits.given, true=shown, rest=rest, called=say(called))
