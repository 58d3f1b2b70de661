"""The times at which a curve is drawn, from the model's own time scales."""

import math
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any

import sympy

from symrel.algebra.names import S, T, Values
from symrel.core.ranges import Varied, spread
from symrel.errors import InputError, OutOfReachError
from symrel.quantities.base import Need
from symrel.quantities.lifetime import HAZARD, MRL, RELIABILITY
from symrel.studies.sweeps import Sweep

_INTERVALS, _FEW_INTERVALS = 120, 32
_SETTLED = 0.02
_ROUND = (1, sympy.Rational(3, 2), 2, 3, 4, 5, 6, 8)
_FURTHEST = 40  # times the typical time
_TESTS_SHOWN, _MOST_TESTS = 4, 400
_DECADES_ON_A_LOG_AXIS = 4


def times_for(
    sweeps: Sequence[Sweep], varied: Sequence[Varied], until: sympy.Expr | None, *, log: bool, log_time: bool
) -> Varied:
    """From 0 to `until`, or else until every line has settled. A logarithmic axis starts before the fastest change."""
    timed = [sweep for sweep in sweeps if sweep.problem.variable]
    ends = product(*({x.values[0], x.values[-1]} for x in varied))
    places = [dict(zip((x.symbol for x in varied), row, strict=True)) for row in ends]
    if until == 0:
        raise InputError("--at: the curve is drawn from 0 to this time. Give one above zero.")
    try:
        end = until or max(_horizon(sweep, place) for sweep in timed for place in places)
    except OutOfReachError as error:
        raise OutOfReachError(f"{error} To end the curve sooner, give --at.") from None
    if timed[0].problem.variable == S:
        middle = until or 10 / end
        return spread(S, middle / 100, middle * (1 if until else 100), _INTERVALS)
    count = _FEW_INTERVALS if any(sweep.problem.is_costly for sweep in timed) else _INTERVALS
    if log_time:
        posed = (sweep.posed(place) for sweep in timed for place in places)
        early = min(problem.typical_time(model.parameters.completed, early=True) for model, problem in posed)
        decade = math.floor(float(sympy.log(min(early / 10, end / 1000), 10).evalf()))
        evenly = spread(T, sympy.Integer(10) ** decade, end, count)
    elif log and all(sweep.quantity.of_failure for sweep in timed):
        evenly = spread(T, end / 10**_DECADES_ON_A_LOG_AXIS, end, count)
    else:  # points crowd near 0, where fast terms die out
        shares = (sympy.Rational(k * k * (k + 2 * count), 3 * count**3) for k in range(count + 1))
        evenly = Varied(T, [end * share for share in shares], is_range=True)
    jumps = set()
    for interval, first in {test for place in places for test in timed[0].posed(place)[0].periodic_tests}:
        count = int((end - first) / interval) + 1
        if count <= _MOST_TESTS:
            jumps |= {first + k * interval + side * interval / 10**6 for k in range(count) for side in (0, 1)}
    times = sorted({*evenly.values, *(time for time in jumps if evenly.values[0] < time < end)})
    return Varied(T, times, is_range=True, geometric=evenly.geometric)


def _horizon(sweep: Sweep, place: Values) -> sympy.Expr:
    model, problem = sweep.posed(place)
    if model.parameters.missing:
        sweep.numbers({**place, problem.variable: sympy.S.One})  # says which value is missing, if one is needed
    typical = problem.typical_time(model.parameters.completed)
    if tests := model.periodic_tests:
        return max(first + _TESTS_SHOWN * interval for interval, first in tests)
    if problem.variable == S or model.has_mission_time:
        return typical
    # A hazard rate may grow for ever: it is of interest while the system may still work.
    guide = Sweep(sweep.asked, RELIABILITY, sweep.varied, 6) if sweep.quantity.need is Need.LIFETIME else sweep

    def at(time: sympy.Expr) -> list[float]:
        """Near 1, the complement keeps the digits."""
        numbers = guide.numbers({**place, T: time})
        return [float(x.complement() if near else x) for x, near in zip(numbers, near_one, strict=True)]

    near_one = [guide.problem.probability and float(x) > 0.5 for x in guide.numbers({**place, T: typical})]
    end = _settling(at, typical, _ROUND[::3] if guide.problem.is_costly else _ROUND)
    if sweep.quantity not in (HAZARD, MRL):
        return end
    # These have no value from the last age on.
    earlier = (typical + (end - typical) * sympy.Rational(k, 20) for k in range(20, 0, -1))
    return next((time for time in earlier if float(guide.numbers({**place, T: time})[0]) > 0), typical)


def _settling(at: Callable[[sympy.Expr], list[float]], typical: sympy.Expr, steps: Sequence[Any]) -> sympy.Expr:
    """The first round time after which the values stay close to where they end."""
    power = math.floor(float(sympy.log(typical, 10).evalf()) + 1e-9)
    lengths = [step * sympy.Integer(10) ** decade for decade in range(power - 2, power + 2) for step in steps]
    lengths = [length for length in lengths if length <= _FURTHEST * typical]
    samples = [at(time) for time in (lengths[0] / 100, *lengths)]
    moves = [max(abs(x - end) for x, end in zip(sample, samples[-1], strict=True)) for sample in samples]
    unsettled = [k for k, move in enumerate(moves) if move > max(moves) * _SETTLED]
    return lengths[max(unsettled)] if unsettled else typical
