"""Closed forms for a safety function whose tested elements are repaired in no time."""

from collections import Counter
from collections.abc import Mapping, Sequence

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, split_name
from symrel.algebra.shapes import add, arrange, call, div, mul, neg, raised, times
from symrel.errors import OutOfReachError
from symrel.models.structures.alike import shortest_probability
from symrel.models.structures.piecewise import SinceTest
from symrel.models.structures.safety.calendar import ages_in_a_cycle, cycle_of, ratio
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyElement, SafetyFunction, Schedule
from symrel.probabilities import Chances

ONE = sympy.S.One
_MOST_TERMS, _MOST_STRETCHES = 16, 4
_LONGEST = 400
_PLACES = {"lambda": 2, "mu": 2, "tau": 3, "t": 4}


def neat(expr: sympy.Expr) -> sympy.Expr:
    """A rate or a time as a product, with 1 − β where sympy would write −(β − 1)."""
    if expr.is_Atom:
        return expr
    number, factors = sympy.factor(expr).as_coeff_mul()
    turned = []
    for factor in factors:
        base, power = factor.as_base_exp()
        if base.is_Add and base.as_coeff_Add()[0] < 0 and power.is_Integer:
            number, factor = number * (-1) ** power, (-base) ** power
        if factor.is_Add and number.q % 5 == 0 and factor.as_coeff_Add()[0] > 3:  # 0.982 − 0.1β, as it was typed
            number, factor = sympy.sign(number), abs(number) * factor
        turned.append(factor)
    return fraction(number, *map(arrange, sorted(turned, key=_place_in_a_product)))


def _place_in_a_product(factor: sympy.Expr) -> tuple[int, str]:
    """Brackets, shares, rates and then times, as in (1 − β)cλT."""
    base = factor.as_base_exp()[0]
    if not base.is_Symbol:
        return 0, str(base)
    stem = split_name(base.name).stem
    return _PLACES.get(stem, 3 if stem[0] in "TM" else 1), base.name


def fraction(*factors: sympy.Expr) -> sympy.Expr:
    """A product as one fraction."""
    tops, bottoms = zip(*map(shapes.over_and_under, factors), strict=True)
    return div(mul(*tops), mul(*bottoms))


def _decay(exponent: sympy.Expr) -> sympy.Expr:
    return call(sympy.exp, neg(neat(exponent)))


def _loss(exponent: sympy.Expr) -> sympy.Expr:
    return add(ONE, neg(_decay(exponent)))


def _require_closed_form(function: SafetyFunction) -> None:
    if any(mode.schedule and mode.repair is not None for mode in function.modes):
        raise TooLargeError


def age(schedule: Schedule) -> sympy.Expr:
    """The time since the last test."""
    return SinceTest(T, schedule.interval, sympy.S.Zero if schedule.first == schedule.interval else schedule.first)


def availability_of(element: SafetyElement) -> sympy.Expr:
    """The probability that an element works at time t, if its tests are followed by no repair."""
    factors, exponents = [], []
    for mode in (mode for mode in element.modes if not mode.is_momentary):
        if mode.detection is Detection.AT_ONCE:
            total = mode.rate + mode.repair
            limit = mode.repair / total
            factors.append(add(neat(limit), fraction(neat(1 - mode.start - limit), _decay(total * T))))
        else:
            factors.append(arrange(1 - mode.start))
            exponents.append(fraction(neat(mode.rate), age(mode.schedule) if mode.schedule else T))
    return mul(*factors, call(sympy.exp, neg(add(*exponents))))


def at_a_time(function: SafetyFunction, *, failure: bool) -> sympy.Expr:
    """U(t) or A(t). Raises `TooLargeError` if there is no closed form."""
    _require_closed_form(function)
    return probability(function, [availability_of(kind) for kind in function.kinds], failure=failure)


def probability(function: SafetyFunction, ups: Sequence[sympy.Expr], *, failure: bool) -> sympy.Expr:
    """That the system works, or is down, in the availability of each kind of element. Raises `TooLargeError`."""
    kinds = [Chances(up, add(ONE, neg(up))) for up in ups]
    return shortest_probability(function.structure, {x: kinds[k] for x, k in function.kind_of.items()}, failure)


def _constant(mode: FailureMode) -> sympy.Expr:
    """The long-run availability of a mode that no test concerns."""
    if mode.detection is Detection.AT_ONCE:
        return ONE if mode.repair is None else mode.repair / (mode.rate + mode.repair)
    if mode.rate != 0:
        raise TooLargeError
    return 1 - mode.start


def _mean_decay(rates: Mapping[Schedule, sympy.Expr], factor: sympy.Expr) -> sympy.Expr:
    """`factor` times the long-run mean of exp(−Σ rate·age), with an age for each schedule."""
    schedules, total = list(rates), sympy.Add(*rates.values())
    if not schedules:
        return neat(factor)
    try:
        stretches, cycle = ages_in_a_cycle(schedules), cycle_of(schedules)
    except OutOfReachError:
        raise TooLargeError from None
    if stretches is None or cycle is None:
        raise TooLargeError
    scale = factor / (total * cycle)
    if len(schedules) == 2 and (nested := _nested(schedules, len(stretches), cycle)):
        short, long = nested  # the stretches differ only by the terms of a geometric series
        series = shapes.Ratio(_loss(rates[long] * cycle), _loss(rates[long] * short.interval))
        return fraction(neat(scale), _loss(total * short.interval), series)
    if len(stretches) > _MOST_STRETCHES:
        raise TooLargeError
    alike = Counter(
        (length, sympy.expand(sum(rate * x for rate, x in zip(rates.values(), ages, strict=True))))
        for length, ages in stretches
    )
    return add(
        *(
            fraction(neat(scale * count), _decay(before * cycle), _loss(total * length * cycle))
            for (length, before), count in alike.items()
        )
    )


def _nested(schedules: Sequence[Schedule], stretches: int, cycle: sympy.Expr) -> Sequence[Schedule] | None:
    """The two schedules, the more frequent first, if each test of the other is one of its own."""
    for short, long in (schedules, schedules[::-1]):
        if stretches > 1 and ratio(cycle, short.interval) == stretches and ratio(cycle, long.interval) == 1:
            return short, long
    return None


def long_run_mean(function: SafetyFunction, *, frequency: bool) -> sympy.Expr:
    """The mean unavailability or failure frequency over the cycle. Raises `TooLargeError` if it is not short."""
    _require_closed_form(function)
    if function.availability is None or len(function.availability) > _MOST_TERMS:
        raise TooLargeError
    gathered: dict[tuple[tuple[Schedule, sympy.Expr], ...], sympy.Expr] = {}
    for powers, coefficient in function.availability:
        present = [(kind, k) for kind, k in zip(function.kinds, powers, strict=True) if k]
        factor = coefficient * sympy.Add(*(k * kind.rate for kind, k in present)) if frequency else -coefficient
        rates: dict[Schedule, sympy.Expr] = {}
        for mode, k in ((mode, k) for kind, k in present for mode in kind.modes):
            if mode.schedule:
                rates[mode.schedule] = sympy.expand(rates.get(mode.schedule, 0) + k * mode.rate)
            else:
                factor *= _constant(mode) ** k
        key = tuple((x, rates[x]) for x in function.schedules if rates.get(x, 0) != 0)
        if len(key) == 1:  # its phase is then of no account
            key = ((Schedule(key[0][0].interval, key[0][0].interval), key[0][1]),)
        gathered[key] = gathered.get(key, sympy.S.Zero) + factor
    terms = [_mean_decay(dict(rates), factor) for rates, factor in gathered.items() if factor != 0]
    found = add(*terms) if frequency else add(ONE, *terms)
    if shapes.size(found) > _LONGEST:
        raise TooLargeError
    return found


def frequency_in(function: SafetyFunction, ups: Sequence[sympy.Expr]) -> sympy.Expr:
    """w(t) in the availability of each kind of element. Raises `TooLargeError`."""
    if function.availability is None or len(function.availability) > _MOST_TERMS:
        raise TooLargeError
    terms = []
    for powers, coefficient in function.availability:
        rate = sympy.Add(*(k * kind.rate for kind, k in zip(function.kinds, powers, strict=True)))
        terms.append(times(neat(coefficient * rate), *map(raised, ups, powers)))
    return add(*terms)
