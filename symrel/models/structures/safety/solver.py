"""The unavailability and the failure frequency of a safety function whose parameters have numbers.

Between two tests each mode works with a probability that is a sum of two exponentials. So is every product of them,
with more terms, and each term has an exact integral.
"""

from collections.abc import Mapping, Sequence
from functools import cache, cached_property, reduce
from math import comb, prod
from typing import NamedTuple, TypeAlias

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.names import Values
from symrel.core.fixing import substituted
from symrel.errors import InputError, OutOfReachError
from symrel.models.structures.safety.calendar import cycle_of, stretches
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyFunction, Schedule
from symrel.models.structures.safety.gauss import graded_rule
from symrel.probabilities import Chances

# Terms c·exp(−r·u) over a stretch: c, r, and the exponential at the end of the stretch.
_Terms: TypeAlias = list[tuple[arb, arb, arb]]

_MOST_TERMS = 30_000  # in one stretch; beyond this, quadrature is quicker
_MOST_QUADRATURE_WORK = 30_000_000


class Means(NamedTuple):
    """Means over a period."""

    works: arb
    fails: arb
    frequency: arb


def ball(number: sympy.Expr) -> arb:
    return arb(number.p) / number.q if number.is_Rational else acb(enclose(number)).real


class _Course:
    """One mode from the start of a stretch. It was last found `age` ago, and then in repair with probability `down`."""

    def __init__(self, mode: FailureMode, age: arb, down: arb) -> None:
        self.is_revealed = mode.detection is Detection.AT_ONCE
        self.rate, self.repair = ball(mode.rate), ball(mode.repair or sympy.S.Zero)
        self.has_equal_rates = mode.rate == mode.repair
        self.age, self.down = age, down

    def chances(self, later: arb) -> Chances:
        rate, repair, down, time = self.rate, self.repair, self.down, self.age + later
        if time.is_zero():
            return Chances(1 - down, down)
        if self.is_revealed:
            settled = -(-(rate + repair) * time).expm1()
            fails = down * (1 - settled) + settled * rate / (rate + repair)
            return Chances(1 - fails, fails)
        kept, lost = (-rate * time).exp(), -(-rate * time).expm1()
        back = self.restored(time)
        return Chances((1 - down) * kept + down * back, (1 - down) * lost + down * (1 - back))

    def restored(self, time: arb) -> arb:
        """The probability that it works at that time after a repair began."""
        rate, repair = self.rate, self.repair
        if self.has_equal_rates:
            return repair * time * (-rate * time).exp()
        return repair * ((-rate * time).exp() - (-repair * time).exp()) / (repair - rate)

    def terms(self, length: arb) -> _Terms:
        rate, repair, down = self.rate, self.repair, self.down
        if self.is_revealed:
            limit = repair / (rate + repair)
            parts = [(limit, arb(0)), (1 - down - limit, rate + repair)]
        elif repair.is_zero() or down.is_zero():
            parts = [(1 - down, rate)]
        else:
            late = down * repair / (repair - rate)
            parts = [(1 - down + late, rate), (-late, repair)]
        terms = [(c * (-r * self.age).exp(), r, (-r * length).exp()) for c, r in parts]
        (size, slow, end), (rest, fast, _) = terms[0], terms[-1]
        if len(terms) > 1 and fast > slow and abs(rest) < abs(size) * arb(2) ** (8 - ctx.prec):  # it has died out
            return [(size + rest * arb(0, 1), slow, end)]
        return terms


def _product(first: _Terms, second: _Terms) -> _Terms:
    return [(a * b, r + s, x * y) for a, r, x in first for b, s, y in second]


def _power(terms: _Terms, k: int) -> _Terms:
    if k == 1:
        return terms
    if len(terms) == 1:
        return [(c**k, r * k, x**k) for c, r, x in terms]
    (a, r, x), (b, s, y) = terms
    return [(comb(k, j) * a ** (k - j) * b**j, r * (k - j) + s * j, x ** (k - j) * y**j) for j in range(k + 1)]


class SafetySolver:
    """A safety function at a point, from new up to the time `end` or, if that is None, over its long-run cycle."""

    def __init__(self, function: SafetyFunction, point: Values, end: sympy.Expr | None) -> None:
        self.function, self.end = function, end
        valued = {mode: substituted(mode, point) for mode in function.modes}
        self.kinds = [
            [x for x in map(valued.__getitem__, kind.modes) if not x.is_momentary and (x.rate != 0 or x.start != 0)]
            for kind in function.kinds
        ]
        self.rates = [sympy.Add(*(valued[mode].rate for mode in kind.modes)) for kind in function.kinds]
        self.modes = list(dict.fromkeys(mode for modes in self.kinds for mode in modes))
        self.schedules = list(dict.fromkeys(mode.schedule for mode in self.modes if mode.schedule))
        for kind, modes in zip(function.kinds, self.kinds, strict=True):
            if end is None and any(x.rate != 0 and (x.detection is Detection.NEVER or x.repair == 0) for x in modes):
                raise InputError(
                    f"some failures of {kind.name} are never found or never repaired, so in the long run it is "
                    "always down. Give the mission time with --at, or say when they are found and repaired."
                )

    @cached_property
    def period(self) -> sympy.Expr:
        """The time that a mean is taken over."""
        if (period := cycle_of(self.schedules) if self.end is None else self.end) is None:
            raise OutOfReachError("The pattern of the tests never recurs. Give their times as plain numbers.")
        return period

    @cached_property
    def stretches(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        if self.end is not None:
            return stretches(self.schedules, self.end)
        return stretches([Schedule(x.interval, x.first % x.interval) for x in self.schedules], self.period)

    def _course(self, mode: FailureMode, time: sympy.Expr) -> _Course:
        """From just after any test at that time."""
        if mode.interval is None:
            if self.end is None and mode.repair is not None:  # it has settled, and nothing is left of its start
                return _Course(mode, arb(ctx.prec) / ball(mode.rate + mode.repair), self._stationary(mode))
            return _Course(mode, ball(time), ball(mode.start))
        if self.end is not None and time < mode.first:
            return _Course(mode, ball(time), arb(0))
        age = ball((time - mode.first) % mode.interval)
        if mode.repair is None:
            return _Course(mode, age, arb(0))
        # The probability of a repair after each test follows r ← r·(1 − G) + (1 − r)·F.
        new, interval = _Course(mode, arb(0), arb(0)), ball(mode.interval)
        lost, back = -(-new.rate * interval).expm1(), new.restored(interval)
        down = lost / (lost + back)
        if self.end is not None:
            at_first = -(-new.rate * ball(mode.first)).expm1()
            down += (at_first - down) * (1 - lost - back) ** int((time - mode.first) // mode.interval)
        return _Course(mode, age, down)

    @staticmethod
    def _stationary(mode: FailureMode) -> arb:
        return ball(mode.rate / (mode.rate + mode.repair))

    def _courses(self, time: sympy.Expr) -> list[list[_Course]]:
        found = {mode: self._course(mode, time) for mode in self.modes}
        return [[found[mode] for mode in modes] for modes in self.kinds]

    def _pairs(self, courses: Sequence[Sequence[_Course]], later: arb) -> Mapping[str, Chances]:
        new = Chances(arb(1), arb(0))
        kinds = [reduce(Chances.in_series, (x.chances(later) for x in modes), new) for modes in courses]
        return {name: kinds[kind] for name, kind in self.function.kind_of.items()}

    def pairs_at_end(self) -> Mapping[str, Chances]:
        """The chances of each element at the end, before any test at that instant."""
        tests = [
            x.first + (sympy.ceiling((self.period - x.first) / x.interval) - 1) * x.interval
            for x in self.schedules
            if self.period > x.first
        ]
        start = max(tests, default=sympy.S.Zero)
        return self._pairs(self._courses(start), ball(self.period - start))

    def curve(self, shares: Sequence[float]) -> list[tuple[float, float]]:
        """The time and the unavailability at those shares of each stretch."""
        points = []
        for start, length in self.stretches:
            courses = self._courses(start)
            for later in (ball(length) * share for share in shares):
                fails = self.function.structure.chances(self._pairs(courses, later)).fails
                points.append((float(ball(start) + later), float(fails)))
        return points

    def _state(self, pairs: Mapping[str, Chances], *, frequency: bool) -> Means:
        structure, flow = self.function.structure, arb(0)
        if frequency:
            rates = [ball(rate) for rate in self.rates]
            for name, slope in structure.slopes(pairs).items():
                flow += slope * pairs[name].works * rates[self.function.kind_of[name]]
        works, fails = structure.chances(pairs)
        return Means(arb(works), arb(fails), flow)

    def at_end(self) -> Means:
        return self._state(self.pairs_at_end(), frequency=False)

    def means(self, *, frequency: bool) -> Means:
        """At the current precision. The frequency is right only if it is asked for."""
        if self.period == 0:
            return self._state(self.pairs_at_end(), frequency=frequency)
        found = self._by_exponentials()
        # Terms that cancel altogether leave a ball around 0. The quadrature subtracts nothing.
        if found is None or any(x.contains(0) for x in (found[2:] if frequency else found[:2])):
            return self._by_quadrature(frequency=frequency)
        return found

    def _by_exponentials(self) -> Means | None:
        monomials = self.function.availability
        if monomials is None or any(mode.schedule and mode.rate == mode.repair for mode in self.modes):
            return None
        areas = [arb(0)] * len(monomials)
        for start, length in self.stretches:
            if (more := self._areas(self._courses(start), ball(length))) is None:
                return None
            areas = [x + y for x, y in zip(areas, more, strict=True)]
        rates, period = [ball(rate) for rate in self.rates], ball(self.period)
        works = frequency = arb(0)
        for (powers, coefficient), area in zip(monomials, areas, strict=True):
            works += (mean := coefficient * area / period)
            frequency += mean * sum(k * rate for k, rate in zip(powers, rates, strict=True))
        return Means(works, 1 - works, frequency)

    def _areas(self, courses: Sequence[Sequence[_Course]], length: arb) -> list[arb] | None:
        """The integral of each monomial over one stretch. None if they have too many terms."""
        monomials = [powers for powers, _ in self.function.availability or ()]
        terms = [[course.terms(length) for course in modes] for modes in courses]
        pairs = [sum(len(x) - 1 for x in modes) for modes in terms]
        if sum(prod((k + 1) ** n for k, n in zip(x, pairs, strict=True)) for x in monomials) > _MOST_TERMS:
            return None
        one = [(arb(1), arb(0), arb(1))]

        @cache
        def raised(kind: int, k: int) -> _Terms:
            return reduce(_product, sorted((_power(x, k) for x in terms[kind]), key=len) or [one])

        def area(powers: Sequence[int]) -> arb:
            *others, last = sorted((raised(kind, k) for kind, k in enumerate(powers) if k), key=len) or [one]
            total = arb(0)
            for a, r, x in reduce(_product, others, one):
                parts = (b * length if (rate := r + s).is_zero() else b * (1 - x * y) / rate for b, s, y in last)
                total += a * sum(parts)
            return total

        return [area(powers) for powers in monomials]

    def _by_quadrature(self, *, frequency: bool) -> Means:
        digits = ctx.prec // 6 + 2
        modes = (mode for kind in self.function.kind_of.values() for mode in self.kinds[kind])
        fastest = sum((ball(mode.rate + (mode.repair or 0)) for mode in modes), arb(0))
        totals = [arb(0)] * 3
        for start, length in self.stretches:
            courses, (nodes, weights) = self._courses(start), graded_rule(ball(length), fastest, digits)
            work = self.function.structure.size + 10 * len(self.modes)
            if work * len(nodes) * len(self.stretches) > _MOST_QUADRATURE_WORK:
                raise OutOfReachError("The structure is too large for so many tests. Give a shorter time with --at.")
            for node, weight in zip(nodes, weights, strict=True):
                state = self._state(self._pairs(courses, node), frequency=frequency)
                totals = [total + weight * x for total, x in zip(totals, state, strict=True)]
        scale = (1 + arb(10) ** -digits * arb(0, 1)) / ball(self.period)
        return Means(*(total * scale for total in totals))
