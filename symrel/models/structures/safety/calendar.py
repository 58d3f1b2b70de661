"""The tests of a safety function in time: the stretches during which none is made."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import sympy

from symrel.errors import OutOfReachError
from symrel.models.structures.safety.elements import Schedule

MOST_TESTS = 5000


def ratio(time: sympy.Expr, unit: sympy.Expr) -> sympy.Rational | None:
    """How many times `unit` goes into `time`, if that is a fraction whatever the symbols."""
    found = time / unit
    found = found if found.is_Rational else sympy.cancel(found)
    return found if found.is_Rational else None


def cycle_of(schedules: Sequence[Schedule]) -> sympy.Expr | None:
    """The time after which all the tests recur. None if their intervals and first times have no common measure."""
    if not schedules:
        return sympy.S.One
    unit = schedules[0].interval
    ratios = [found for x in schedules if (found := ratio(x.interval, unit)) is not None]
    if len(ratios) < len(schedules) or any(ratio(x.first - schedules[0].first, unit) is None for x in schedules):
        return None
    return unit * sympy.Rational(sympy.ilcm(1, *(x.p for x in ratios)), sympy.igcd(0, *(x.q for x in ratios)))


def stretches(schedules: Iterable[Schedule], end: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    """The start and the length of each stretch of [0, end] without a test. All are numbers."""
    counts = {x: max(0, int(sympy.ceiling((end - x.first) / x.interval))) for x in schedules}
    if sum(counts.values()) > MOST_TESTS:
        raise OutOfReachError(
            f"Over {MOST_TESTS} tests are made before the time asked for, or before their pattern recurs. "
            "Give a shorter time with --at, or intervals that are multiples of each other."
        )
    tests = {x.first + k * x.interval for x, count in counts.items() for k in range(count)}
    return [(start, stop - start) for start, stop in pairwise(sorted({sympy.S.Zero, *tests, end}))]


def ages_in_a_cycle(schedules: Sequence[Schedule]) -> list[tuple[sympy.Rational, list[sympy.Rational]]] | None:
    """For each stretch of the long-run cycle, its length and the time since each schedule's test at its start.

    Times are shares of the cycle, so the schedules may hold symbols. None if there is no cycle.
    """
    if (cycle := cycle_of(schedules)) is None:
        return None
    intervals: list[sympy.Expr] = [ratio(x.interval, cycle) for x in schedules]
    phases: list[sympy.Expr] = [ratio(x.first - schedules[0].first, cycle) for x in schedules]
    shares = [Schedule(interval, phase % interval) for interval, phase in zip(intervals, phases, strict=True)]
    return [
        (length, [(start - x.first) % x.interval for x in shares]) for start, length in stretches(shares, sympy.S.One)
    ]
