"""The cross-checks of a safety function: each mode is followed from test to test, and the result is integrated.

Nothing here comes from the solver. A probability is an array over the nodes of a stretch, of floats or of balls.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra.digits import Number, bits
from symrel.core.checks import Route
from symrel.models.structures.routes import second_diagram
from symrel.models.structures.safety.elements import Detection, FailureMode
from symrel.models.structures.safety.gauss import graded_rule
from symrel.models.structures.structure import Pairs, Structure
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, PFH, UNAVAILABILITY
from symrel.quantities.base import Quantity

Modes: TypeAlias = Mapping[str, tuple[FailureMode, ...]]  # of each element, with numbers
# From the chances of the elements and, for a frequency, their rates: that the system works, is down, and fails.
Combiner: TypeAlias = Callable[[Pairs, Mapping[str, Any] | None], tuple[Any, Any, Any]]

_MOST_BALL_WORK, _MOST_FLOAT_WORK = 6_000_000, 3_000_000_000  # nodes × steps
_FLOAT_ERROR = 1e-9
_SMALLEST_FLOAT = 1e-250
_FLOAT_ORDER = 14
_MOST_TESTS = 20_000
_MOST_REMEMBERED = 500


@dataclass(frozen=True)
class _Arithmetic:
    number: Callable[[sympy.Expr], Any]
    exp: Callable[[Any], Any]
    expm1: Callable[[Any], Any]
    rule: Callable[[Any, Any], tuple[Any, Any]]  # nodes and weights, from a length and the fastest rate
    most_work: int


def _float_rule(length: float, fastest: float) -> tuple[Any, Any]:
    halvings = max(0, math.ceil(math.log2(max(length * fastest / 4, 1))))
    ends = np.array([0, *(length / 2.0**k for k in range(halvings, -1, -1))])
    nodes, weights = _float_nodes()
    widths = np.diff(ends)[:, None] / 2
    return (ends[:-1, None] + widths * (1 + nodes)).ravel(), (widths * weights).ravel()


@cache
def _float_nodes() -> tuple[Any, Any]:
    return np.polynomial.legendre.leggauss(_FLOAT_ORDER)


def _as_float(number: sympy.Expr) -> float:
    is_plain = number.is_Rational and abs(number.p).bit_length() < 1000
    found: float = number.p / number.q if is_plain else float(Number.of(number))
    if number != 0 and not 1e-100 < abs(found) < 1e100:
        raise UndecidedError("reason.range")
    return found


def _in_balls(digits: int) -> _Arithmetic:
    def rule(length: arb, fastest: arb) -> tuple[Any, Any]:
        nodes, weights = graded_rule(length, fastest, digits)
        return np.array(nodes, object), np.array(weights, object)

    def number(value: sympy.Expr) -> arb:
        return arb(value.p) / value.q if value.is_Rational else acb(Number.of(value).enclosure()).real

    return _Arithmetic(number, np.frompyfunc(arb.exp, 1, 1), np.frompyfunc(arb.expm1, 1, 1), rule, _MOST_BALL_WORK)


_IN_FLOATS = _Arithmetic(_as_float, np.exp, np.expm1, _float_rule, _MOST_FLOAT_WORK)


class _History:
    """One mode through time. It knows its chances just after its last test, or at the start."""

    def __init__(self, mode: FailureMode, arithmetic: _Arithmetic, *, long_run: bool) -> None:
        number = arithmetic.number
        self.mode, self._arithmetic, self._long_run = mode, arithmetic, long_run
        self.rate, self.repair = number(mode.rate), number(mode.repair or sympy.S.Zero)
        self.last: sympy.Expr = sympy.S.Zero
        self.next: sympy.Expr = mode.first
        self.after = Chances(number(1 - mode.start), number(mode.start))

    def _from_up_and_from_repair(self, times: Any) -> tuple[Chances, Chances]:
        exp, expm1, mode = self._arithmetic.exp, self._arithmetic.expm1, self.mode
        if mode.detection is Detection.AT_ONCE:
            total = self.rate + self.repair
            left, gone = exp(times * -total), -expm1(times * -total)
            up, down = self.repair / total, self.rate / total
            return Chances(left * down + up, gone * down), Chances(gone * up, left * up + down)
        from_up = Chances(exp(times * -self.rate), -expm1(times * -self.rate))
        if mode.repair is None:
            return from_up, Chances(0, 1)
        gap = self._arithmetic.number(abs(mode.repair - mode.rate))
        waited = times if mode.repair == mode.rate else expm1(times * -gap) / -gap
        back = waited * (from_up.works if mode.rate <= mode.repair else exp(times * -self.repair)) * self.repair
        return from_up, Chances(back, 1 - back)

    def chances(self, times: Any) -> Chances:
        """At those times after its last test."""
        if self._long_run and self.mode.detection is Detection.AT_ONCE:
            total = self.rate + self.repair
            return Chances(self.repair / total, self.rate / total)
        from_up, from_repair = self._from_up_and_from_repair(times)
        if self.after.fails == 0:
            return from_up
        pairs = zip(from_up, from_repair, strict=True)
        return Chances(*(x * self.after.works + y * self.after.fails for x, y in pairs))

    def test(self) -> None:
        """Make the next test. In the long run, as many repairs end between two tests as begin."""
        mode, number = self.mode, self._arithmetic.number
        if mode.repair is not None and not self._long_run:
            self.after = self.chances(number(self.next - self.last))
        elif mode.repair is not None:
            from_up, from_repair = self._from_up_and_from_repair(number(mode.interval))
            total = from_up.fails + from_repair.works
            self.after = Chances(from_repair.works / total, from_up.fails / total)
        self.last, self.next = self.next, self.next + mode.interval


class _Integration:
    """The histories of all the modes, up to `end` or through one long-run cycle."""

    def __init__(self, modes: Modes, end: sympy.Expr | None, arithmetic: _Arithmetic) -> None:
        self._modes, self._arithmetic, self._long_run = modes, arithmetic, end is None
        lasting = [x for own in modes.values() for x in own if (x.rate or x.start) and not x.is_momentary]
        self._histories = {x: _History(x, arithmetic, long_run=end is None) for x in dict.fromkeys(lasting)}
        self._fastest = arithmetic.number(sympy.Add(*(x.rate + (x.repair or 0) for x in lasting if self._moves(x))))
        tested = [x.schedule for x in self._histories if x.schedule]
        self.start = max((x.first for x in tested), default=sympy.S.Zero) if end is None else sympy.S.Zero
        self.end = self.start + _common_multiple([x.interval for x in tested]) if end is None else end
        calendars = {(x.first, x.interval) for x in tested}
        if sum((self.end - first) / interval for first, interval in calendars if first < self.end) > _MOST_TESTS:
            raise UndecidedError("reason.size")
        tests = {a + k * b for a, b in calendars for k in range(int(sympy.ceiling((self.end - a) / b)))}
        self._times = sorted({sympy.S.Zero, self.start, self.end, *tests})
        self._known: dict[object, Chances] = {}

    def _moves(self, mode: FailureMode) -> bool:
        return not (self._long_run and mode.detection is Detection.AT_ONCE)

    def _stretches(self) -> Iterator[tuple[sympy.Expr, sympy.Expr]]:
        for start, stop in pairwise(self._times):
            for history in self._histories.values():
                if history.next == start:
                    history.test()
            if start >= self.start:
                yield start, stop - start

    def _phases(self, modes: Sequence[FailureMode], start: sympy.Expr) -> list[sympy.Expr]:
        """What tells one stretch from another of the same length. In the long run, only the ages do."""
        if not self._long_run:
            return [start]
        return [start - self._histories[x].last for x in modes if x in self._histories and x.schedule]

    def _pairs(self, start: sympy.Expr, length: sympy.Expr, nodes: Any) -> Pairs:
        number = self._arithmetic.number

        def of_mode(history: _History) -> Chances:
            age = start - history.last
            if not self._long_run or age != 0:
                return history.chances(nodes + number(age))
            if (key := (history.mode, length)) not in self._known:  # in the long run, each test leaves the same state
                self._known[key] = history.chances(nodes)
            return self._known[key]

        def of_element(modes: tuple[FailureMode, ...]) -> Chances:
            if (key := (modes, length, *self._phases(modes, start))) in self._known:
                return self._known[key]
            parts = [of_mode(self._histories[x]) for x in modes if x in self._histories]
            first, *others = parts or [Chances(number(sympy.S.One), number(sympy.S.Zero))]
            works, fails = (np.full(len(nodes), x) for x in first)
            for up, down in others:
                works, fails = works * up, fails + works * down
            self._known[key] = Chances(works, fails)
            return self._known[key]

        return {name: of_element(modes) for name, modes in self._modes.items()}

    def found(self, combine: Combiner, steps: int, *, mean: bool, frequency: bool) -> list[Any]:
        """What `combine` gives, as a mean or at the end. `steps` is about its cost."""
        number, zero = self._arithmetic.number, self._arithmetic.number(sympy.S.Zero)
        rates = {name: number(sympy.Add(*(x.rate for x in modes))) for name, modes in self._modes.items()}

        def summed(start: sympy.Expr, length: sympy.Expr, nodes: Any, weights: Any) -> list[Any]:
            return [
                (weights * x).sum() for x in combine(self._pairs(start, length, nodes), rates if frequency else None)
            ]

        if not mean or self.end == 0:
            *_, (start, length) = (sympy.S.Zero, sympy.S.Zero), *self._stretches()
            return summed(start, length, np.array([number(length)]), np.array([zero + 1]))
        totals, rule = [zero] * 3, cache(lambda length: self._arithmetic.rule(number(length), self._fastest))
        for start, length in self._stretches():
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            nodes, weights = rule(length)
            if len(nodes) * len(self._times) * (steps + 4 * len(self._histories)) > self._arithmetic.most_work:
                raise UndecidedError("reason.size")
            totals = [x + y for x, y in zip(totals, summed(start, length, nodes, weights), strict=True)]
        return [total / number(self.end - self.start) for total in totals]


def _common_multiple(intervals: Sequence[sympy.Expr]) -> sympy.Expr:
    found = intervals[0] if intervals else sympy.S.One
    for interval in intervals:
        if not (share := found / interval).is_Rational:
            raise UndecidedError("reason.size")
        found *= share.q
    return found


def by_diagram(structure: Structure, pairs: Pairs, rates: Mapping[str, Any] | None) -> tuple[Any, Any, Any]:
    """Up the second decision diagram. An element's failure counts where it leads from one end to the other."""
    diagram = second_diagram(structure).diagram
    found: list[tuple[Any, Any, Any]] = [(1, 0, 0), (0, 1, 0)]
    for variable, high, low in diagram.nodes.rows:
        (p, q), failed, sound = pairs[name := diagram.order[variable]], found[high], found[low]
        flow = 0 if rates is None else q * failed[2] + p * (sound[2] + (failed[1] - sound[1]) * np.array(rates[name]))
        found.append((_mixed(q, failed[0], p, sound[0]), _mixed(q, failed[1], p, sound[1]), flow))
    return found[diagram.nodes.root]


def _mixed(q: Any, first: Any, p: Any, second: Any) -> Any:
    """q·first + p·second, without the work on the 0 and the 1 of the diagram's ends."""
    terms = []
    for chance, below in ((q, first), (p, second)):
        if not isinstance(below, int):
            terms.append(chance * below)
        elif below:
            terms.append(chance)
    return sum(terms[1:], terms[0]) if terms else 0


@dataclass(frozen=True)
class SafetyReference:
    """The routes to one quantity, from the modes of the elements."""

    structure: Structure
    modes: Modes
    quantity: Quantity
    end: sympy.Expr | None

    def _found(self, arithmetic: _Arithmetic, combine: Combiner, steps: int) -> list[Any]:
        mean = self.quantity not in (AVAILABILITY, UNAVAILABILITY)
        integration = _Integration(self.modes, self.end, arithmetic)
        return integration.found(combine, steps, mean=mean, frequency=self.quantity == PFH)

    def _reading(self, works: arb, fails: arb, frequency: arb) -> list[ReferenceValue]:
        if self.quantity == PFH:
            return [ReferenceValue(frequency)]
        return [ReferenceValue(fails, works) if self.quantity.of_failure else ReferenceValue(works, fails)]

    def in_balls(self) -> Route:
        def read(digits: int) -> list[ReferenceValue]:
            combine, steps = partial(by_diagram, self.structure), 6 * second_diagram(self.structure).size
            with ctx.workprec(bits(digits) + 80):
                error = 1 + arb(10) ** -digits * arb(0, 1)
                found = [arb(x) * error for x in self._found(_in_balls(digits), combine, steps)]
                return self._reading(*found)

        return Route("test-by-test", True, read)

    def in_floats(self, method: str, combine: Combiner | None = None, steps: int = 0) -> Route:
        """By default on the second diagram."""

        def read(_: int) -> list[ReferenceValue]:
            cost = steps or 6 * second_diagram(self.structure).size
            with np.errstate(under="ignore"):
                works, fails, frequency = self._found(_IN_FLOATS, combine or partial(by_diagram, self.structure), cost)
            if min([frequency] if self.quantity == PFH else [works, fails]) < _SMALLEST_FLOAT:
                raise UndecidedError("reason.range")
            # Both 1 − G and the frequency subtract, which can cost a few roundings of the larger term.
            modes = [x for own in self.modes.values() for x in own]
            stiffness = max((_as_float(x.repair * x.interval) for x in modes if x.repair and x.interval), default=0)
            error = _FLOAT_ERROR + 1e-15 * stiffness
            lost = 1e-13 * fails * _as_float(sympy.Add(*(x.rate for x in modes)))
            return self._reading(
                arb(works, works * error), arb(fails, fails * error), arb(frequency, frequency * error + lost)
            )

        return Route(method, False, read)
