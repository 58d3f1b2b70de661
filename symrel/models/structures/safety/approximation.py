"""The usual approximation of a safety function: the sum of the leading terms of its minimal cuts.

An element is down with probability about λ·(time since its test) for each hidden mode, plus λ·MTTR for its repairs.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations_with_replacement, pairwise, product
from math import factorial, prod
from typing import NamedTuple, TypeAlias

import sympy
from flint import fmpq, fmpq_poly

from symrel.algebra import guarded, shapes
from symrel.algebra.balls import rational
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.shapes import add, raised
from symrel.models.structures.safety.calendar import ages_in_a_cycle, cycle_of, ratio
from symrel.models.structures.safety.elements import Detection, SafetyElement, SafetyFunction, Schedule
from symrel.models.structures.safety.formulas import fraction, neat

# The mean of a product of powers of the times since the tests, over the same product of the intervals.
Averaging: TypeAlias = Callable[[Mapping[Schedule, int]], sympy.Expr]

_MOST_TERMS = 150


class SmallTerm(NamedTuple):
    """A term of an element's small probability: rate·(time since the test) or, with no schedule, rate·duration."""

    rate: sympy.Expr
    duration: sympy.Expr
    schedule: Schedule | None = None

    @property
    def written(self) -> sympy.Expr:
        """A rate that is a number stays apart from its time, to show the arithmetic."""
        if self.rate.is_Rational and self.duration != 1:
            return shapes.Factors(self.rate, neat(self.duration))
        return fraction(neat(self.rate), neat(self.duration))


@dataclass(frozen=True)
class CutTerm:
    """The minimal cuts that have so many elements of each kind, and the leading term of them all."""

    powers: tuple[int, ...]
    count: int
    term: sympy.Expr


def parts_of(element: SafetyElement) -> list[SmallTerm]:
    """Raises `TooLargeError` if some failure is never found."""
    parts = [SmallTerm(x.rate, x.interval, x.schedule) for x in element.modes if x.schedule]
    repaired: dict[sympy.Expr, sympy.Expr] = {}
    for mode in element.modes:
        if mode.repair is not None:
            repaired[mode.repair] = sympy.expand(repaired.get(mode.repair, 0) + mode.rate)
        elif mode.detection is Detection.NEVER:
            if mode.rate != 0:
                raise TooLargeError
            parts.append(SmallTerm(mode.start, sympy.S.One))
    return [*parts, *(SmallTerm(rate, 1 / repair) for repair, rate in repaired.items())]


def true_mean(values: Values, powers: Mapping[Schedule, int]) -> sympy.Expr:
    """The right averaging. Raises `TooLargeError` where no short formula gives it."""
    schedules = list(powers)
    if len(schedules) <= 1:
        return sympy.Rational(1, sum(powers.values()) + 1)
    stretches, cycle = ages_in_a_cycle(schedules), cycle_of(schedules)
    if stretches is None:
        return _mean_of_nested(values, powers)
    total, intervals = fmpq(0), [rational(ratio(x.interval, cycle)) for x in schedules]
    for length, ages in stretches:
        lines = (fmpq_poly([rational(age), 1]) / interval for age, interval in zip(ages, intervals, strict=True))
        body = prod((line**k for line, k in zip(lines, powers.values(), strict=True)), start=fmpq_poly([1]))
        total += body.integral()(rational(length))
    return sympy.Rational(int(total.p), int(total.q))


def _mean_of_nested(values: Values, powers: Mapping[Schedule, int]) -> sympy.Expr:
    """For intervals in different symbols, each of which is a multiple of the one before at the values."""
    numbers = {x: guarded.substitute(x.interval, values) for x in powers}
    if any(x.first != x.interval or not number.is_Rational for x, number in numbers.items()):
        raise TooLargeError
    ordered = sorted(powers, key=numbers.__getitem__)
    if not all((numbers[long] / numbers[short]).is_Integer for short, long in pairwise(ordered)):
        raise TooLargeError
    # Each age is the one before, plus a whole number of that one's intervals.
    steps = sympy.symbols(f"j:{len(ordered)}", cls=sympy.Dummy)
    body = sympy.Poly(prod(sum(steps[: k + 1]) ** powers[x] for k, x in enumerate(ordered)), *steps)

    def moment(level: int, m: int) -> sympy.Expr:
        if level == 0:
            return ordered[0].interval ** m / (m + 1)
        step, n = ordered[level - 1].interval, ordered[level].interval / ordered[level - 1].interval
        return step**m * (sympy.bernoulli(m + 1, n) - sympy.bernoulli(m + 1, 0)) / ((m + 1) * n)

    mean = sum(c * prod(moment(*x) for x in enumerate(degrees)) for degrees, c in body.terms())
    return sympy.factor(mean / prod(x.interval**k for x, k in powers.items()))


def at_the_tests(powers: Mapping[Schedule, int]) -> sympy.Expr:
    """A mistaken averaging: λT for λT/2."""
    return sympy.S.One


def product_of_means(powers: Mapping[Schedule, int]) -> sympy.Expr:
    """A mistaken averaging: the square of the mean for the mean of the square."""
    return sympy.S.Half ** sum(powers.values())


def _expanded(kinds: Sequence[SafetyElement], powers: Sequence[int]) -> Iterator[tuple[int, Counter[SmallTerm]]]:
    """The terms of the product of the elements' small probabilities, each with its multinomial coefficient."""
    choices = (combinations_with_replacement(parts_of(kind), k) for kind, k in zip(kinds, powers, strict=True) if k)
    for count, chosen in enumerate(product(*choices)):
        if count > _MOST_TERMS:
            raise TooLargeError
        ways = prod(factorial(len(own)) // prod(map(factorial, Counter(own).values())) for own in chosen)
        yield ways, Counter(part for own in chosen for part in own)


def _term(factor: sympy.Expr, lead: sympy.Expr, parts: Mapping[SmallTerm, int], averaging: Averaging) -> sympy.Expr:
    ages: Counter[Schedule] = Counter()
    for part, k in parts.items():
        if part.schedule:
            ages[part.schedule] += k
    factor *= averaging(ages)
    if not factor.is_Rational or (lead != 1 and lead.free_symbols):
        return neat(factor * lead * prod((part.rate * part.duration) ** k for part, k in parts.items()))
    written: Counter[sympy.Expr] = Counter()
    for part, k in parts.items():
        number, base = (sympy.S.One, part.written) if part.rate.is_Rational else _number_apart(part.written)
        factor *= number**k
        written[base] += k
    factors = [x for x in (lead, *(raised(base, k) for base, k in written.items())) if x != 1]
    if all(not x.free_symbols for x in factors) or any(part.rate.is_Rational for part in parts):
        flat = [y for x in (sympy.Integer(factor.p), *factors) if x != 1 for y in _factors_of(x)]
        top = shapes.Factors(*flat) if len(flat) > 1 else shapes.mul(*flat)
        return top if factor.q == 1 else shapes.Ratio(top, sympy.Integer(factor.q))
    return fraction(factor, *factors)


def _number_apart(product: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The numerical factor of a product, and the rest."""
    top, bottom = shapes.over_and_under(product)
    first, *rest = _factors_of(top)
    number, top = (first, shapes.mul(*rest)) if first.is_Rational else (sympy.S.One, top)
    return (number / bottom, top) if bottom.is_Rational else (number, shapes.div(top, bottom))


def _factors_of(expr: sympy.Expr) -> Sequence[sympy.Expr]:
    return expr.args if isinstance(expr, shapes.Factors) else (expr,)


def cut_terms(function: SafetyFunction, averaging: Averaging, *, frequency: bool) -> list[CutTerm]:
    """Raises `TooLargeError`. A cut occurs as often as one of its elements fails while the others are down."""
    found, kinds = [], function.kinds
    for powers, count in function.cuts:
        ways = [(count, sympy.S.One, powers)]
        if frequency:
            ways = [
                (count * k, kinds[last].rate, tuple(n - (i == last) for i, n in enumerate(powers)))
                for last, k in enumerate(powers)
                if k
            ]
        terms = Counter[tuple[sympy.Expr, tuple[tuple[SmallTerm, int], ...]]]()
        for number, lead, others in ways:
            for multinomial, parts in _expanded(kinds, others):
                terms[sympy.expand(lead), tuple(parts.items())] += number * multinomial
        written = (_term(sympy.Integer(n), lead, dict(parts), averaging) for (lead, parts), n in terms.items())
        found.append(CutTerm(powers, count, add(*written)))
        if sum(len(shapes.terms_of(x.term)) for x in found) > _MOST_TERMS:
            raise TooLargeError
    return found


def leading_terms(function: SafetyFunction, values: Values, *, frequency: bool) -> list[CutTerm]:
    return cut_terms(function, partial(true_mean, values), frequency=frequency)


def total(terms: Sequence[CutTerm]) -> sympy.Expr:
    """The failures of single elements come last, as books write them."""
    return add(*(x.term for x in sorted(terms, key=lambda x: -sum(x.powers))))
