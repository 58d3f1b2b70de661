"""Search one variable for the places where a quantity crosses a level."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose, is_infinite
from symrel.algebra.digits import Estimate, Number
from symrel.errors import InputError, OutOfReachError
from symrel.numerics.roots import root

_PRECISION = 256
_DECADES = 9
_STEPS = (1, 2, 5)
_TURNING_STEPS = 24
_LEAST_TURN = 1e-9  # a smaller bump is rounding


@dataclass(frozen=True)
class Sample:
    """The quantity at one place."""

    x: sympy.Expr
    value: Number
    gap: arb  # the value less the level


def around(centre: sympy.Expr) -> list[sympy.Expr]:
    """Zero, and places over many decades on both sides of `centre`. They are closer together near it."""
    powers = range(-_DECADES, _DECADES + 1)
    factors = {step * sympy.Integer(10) ** k for k in powers for step in (_STEPS if abs(k) <= 3 else _STEPS[:1])}
    return [sympy.S.Zero, *(centre * factor for factor in sorted(factors))]


def shares() -> list[sympy.Expr]:
    """Places from 0 to 1, which crowd at both ends."""
    small = [sympy.Integer(10) ** -k for k in range(2, _DECADES + 1)]
    return sorted({*small, *(1 - x for x in small), *(sympy.Rational(k, 20) for k in range(21))})


def exactly(x: arb) -> sympy.Expr:
    """The midpoint of a ball, as a fraction."""
    mantissa, exponent = map(int, x.mid().man_exp())
    return mantissa * sympy.Integer(2) ** exponent


class Search:
    """`value` gives the quantity at a place. It raises `InputError` where the model has no meaning."""

    def __init__(self, value: Callable[[sympy.Expr], Number], level: sympy.Expr) -> None:
        self._value, self._level = value, level
        self.failure: InputError | OutOfReachError | None = None  # the first place that gave no value

    def sample(self, x: sympy.Expr) -> Sample | None:
        try:
            value = self._value(x)
            with ctx.workprec(_PRECISION):
                return Sample(x, value, self._gap(value))
        except (InputError, OutOfReachError) as error:
            self.failure = self.failure or error
            return None

    def _gap(self, value: Number) -> arb:
        found = value.enclosure()
        return arb.pos_inf() if is_infinite(found) else acb(found - enclose(self._level)).real

    def samples(self, places: Sequence[sympy.Expr], *, smooth: bool) -> list[Sample]:
        """In order. If `smooth`, the peaks and troughs between them are added, since one may reach the level."""
        found = [sample for x in places if (sample := self.sample(x))]
        triples = zip(found, found[1:], found[2:], strict=False) if smooth else ()
        turns = [self._turning_point(*triple) for triple in triples if _turns(*triple)]
        return sorted([*found, *(turn for turn in turns if turn not in found)], key=lambda sample: sample.x)

    def _turning_point(self, low: Sample, best: Sample, high: Sample) -> Sample:
        """By halving the wider side each time."""
        sign = 1 if best.gap > low.gap else -1
        for _ in range(_TURNING_STEPS):
            other = low if best.x - low.x > high.x - best.x else high
            if (middle := self.sample((best.x + other.x) / 2)) is None:
                break
            first, second = sorted((best, middle), key=lambda sample: sample.x)
            with ctx.workprec(_PRECISION):
                rises = sign * (second.gap - first.gap) > 0
            low, best, high = (first, second, high) if rises else (low, first, second)
        return best

    def crossings(self, samples: Sequence[Sample], jumps: Sequence[sympy.Expr] = ()) -> Iterator[Number]:
        """The places where the level is met, the smallest first. Passing it at one of `jumps` does not meet it."""
        decided = [sample for sample in samples if sample.gap.is_zero() or not sample.gap.contains(0)]
        for low, high in pairwise([*decided, None]):
            assert low is not None
            if low.gap.is_zero():
                if high is not None and high.gap.is_zero():
                    raise InputError("the target is met over a whole range of values. Ask for one just beside it.")
                yield Number.of(low.x)
            elif high is not None and low.gap * high.gap < 0 and not any(low.x < x < high.x for x in jumps):
                yield self._root(low, high)

    def _root(self, low: Sample, high: Sample) -> Number:
        if isinstance(low.value, Estimate):
            raise OutOfReachError("the model is too large to search with certain digits. Use symrel table.")
        sign = 1 if low.gap > 0 else -1

        def falling(x: arb) -> arb:
            gap = self._gap(self._value(exactly(x)))
            return gap * sign if gap.is_finite() else arb(sign) * 2**300

        return Number(lambda: acb(root(falling, *(acb(enclose(end.x)).real.mid() for end in (low, high)))), lost=100)


def _turns(before: Sample, middle: Sample, after: Sample) -> bool:
    with ctx.workprec(_PRECISION):
        least = abs(acb(middle.value.enclosure()).real) * _LEAST_TURN
        rise, fall = middle.gap - before.gap, middle.gap - after.gap
        return bool(rise * fall > 0 and abs(rise) > least and abs(fall) > least)
