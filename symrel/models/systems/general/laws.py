"""The laws of a family of systems, in the form that a textbook prints."""

from collections.abc import Callable
from functools import cached_property

import sympy

from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Ratio, Terms, add, arrange, call, div, label, mul, neg, over_and_under, raised, size
from symrel.algebra.sums import Binomial, Factorial, IndexedProduct, Sum
from symrel.models.systems.general.family import Repair, SystemFamily
from symrel.quantities import availability, lifetime
from symrel.quantities.base import Quantity

Term = Callable[[sympy.Expr], sympy.Expr]

ZERO, ONE = sympy.S.Zero, sympy.S.One
_MOST_WRITTEN_OUT = 3


def whole(count: sympy.Expr) -> sympy.Expr:
    """A count as it is written: n − k + 1, with what is added first and the number last."""
    number, rest = sympy.expand(count).as_coeff_Add()
    terms = sorted(sympy.Add.make_args(rest), key=lambda x: (x.could_extract_minus_sign(), str(x)))
    if not number.is_Integer:
        top, bottom = sympy.together(count).as_numer_denom()
        return div(whole(top), bottom)
    if terms[0].could_extract_minus_sign():
        return add(number, *map(arrange, terms))
    return add(*map(arrange, terms), number)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """(e^x)ⁿ is written e^(nx)."""
    if isinstance(base, sympy.exp):
        return call(sympy.exp, _scaled(exponent, base.args[0]))
    return raised(base, whole(exponent))


def _scaled(count: sympy.Expr, expr: sympy.Expr) -> sympy.Expr:
    return merged(whole(count), expr)


def merged(*factors: sympy.Expr) -> sympy.Expr:
    """A product as one fraction."""
    tops, bottoms = zip(*map(over_and_under, factors), strict=True)
    return div(mul(*tops), mul(*bottoms))


def quotient(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """On one line, a sum as a numerator gets brackets, so that the denominator is not read as a part of its term."""
    if type(top) is Sum:
        return Ratio(Terms(top), bottom)
    return Ratio(top, bottom) if isinstance(top, Ratio) and bottom.has(Sum) else div(top, bottom)


def choose(n: sympy.Expr, i: sympy.Expr) -> sympy.Expr:
    rest = sympy.expand(n - i)
    if 0 in (i, rest):
        return ONE
    if 1 in (i, rest):
        return whole(n)
    return Binomial(whole(n), min(whole(i), whole(rest), key=size))


def factorial(count: sympy.Expr) -> sympy.Expr:
    count = sympy.expand(count)
    return ONE if count in (0, 1) else Factorial(whole(count))


def falling(n: sympy.Expr, i: sympy.Expr) -> sympy.Expr:
    """n(n − 1)⋯(n − i + 1)"""
    if i.is_Integer and i <= _MOST_WRITTEN_OUT:
        return mul(*(whole(n - j) for j in range(i)))
    return div(factorial(n), factorial(n - i))


def total(term: Term, index: sympy.Symbol, first: sympy.Expr, last: sympy.Expr) -> sympy.Expr:
    """A sum, written out if it has few terms."""
    if (steps := sympy.expand(last - first)).is_Integer and steps < _MOST_WRITTEN_OUT:
        return add(*(term(sympy.expand(first + j)) for j in range(steps + 1)))
    return Sum(term(index), index, whole(first), whole(last))


def product(term: Term, index: sympy.Symbol, first: sympy.Expr, last: sympy.Expr) -> sympy.Expr:
    if (steps := sympy.expand(last - first)).is_Integer and steps < 1:
        return term(first) if steps == 0 else ONE
    return IndexedProduct(term(index), index, whole(first), whole(last))


def complement(chance: sympy.Expr) -> sympy.Expr:
    return add(ONE, neg(chance))


class Laws:
    """The formulas of one family. A state is the number of failed units, and is an ordinary sympy expression."""

    def __init__(self, family: SystemFamily, naming: Naming) -> None:
        self.family, self.naming = family, naming
        self.n, self.k, self.m = family.n, family.k, family.last_up
        unit = family.unit
        self.failure, self.repair, self.dormant = (
            arrange(x or ZERO) for x in (unit.failure, unit.repair, unit.dormant)
        )
        self.i, self.j, self.h = naming.once(
            "indices", lambda: [sympy.Symbol(naming.stem(letters)) for letters in ("iu", "jv", "lw")]
        )

    @cached_property
    def formulas(self) -> dict[Quantity, Callable[[], sympy.Expr]]:
        """The quantities that have a law, in the order in which they are derived."""
        family = self.family
        found: dict[Quantity, Callable[[], sympy.Expr]] = {}
        if family.repair is Repair.NONE or family.is_series:
            found |= {lifetime.RELIABILITY: self.reliability, lifetime.UNRELIABILITY: self.unreliability}
            if family.unit.failure is None:
                return found
            found |= {lifetime.DENSITY: self.density, lifetime.HAZARD: self.hazard}
            found |= {lifetime.MTTF: lambda: self.sum_of_stays(1), lifetime.VARIANCE: lambda: self.sum_of_stays(2)}
            found |= {lifetime.MODE: self.mode}
            if family.is_series or family.is_parallel:
                found |= {lifetime.MEDIAN: self.median}
        else:
            found |= {lifetime.MTTF: self.mttf_with_repair}
        if family.has_independent_repairs:
            found |= {
                availability.AVAILABILITY: lambda: self.enough(*self.unit_in_time),
                availability.UNAVAILABILITY: lambda: self.too_few(*self.unit_in_time),
            }
        if family.repair is not Repair.NONE:
            found |= {
                availability.STEADY_AVAILABILITY: self.steady_availability,
                availability.STEADY_UNAVAILABILITY: self.steady_unavailability,
                availability.FAILURE_FREQUENCY: lambda: quotient(self.flow, self.all_weights),
                availability.MUT: self.mut,
                availability.MDT: self.mdt,
                availability.MTBF: lambda: quotient(self.all_weights, self.flow),
            }
        return found

    # The chain

    def failure_rate(self, state: sympy.Expr) -> sympy.Expr:
        if self.family.is_standby:
            return self.with_spares(self.n - 1 - state)
        return _scaled(self.n - state, self.failure)

    def with_spares(self, count: sympy.Expr) -> sympy.Expr:
        return add(self.failure, _scaled(count, self.dormant))

    def repair_rate(self, state: sympy.Expr) -> sympy.Expr:
        return self.repair if self.family.repair is Repair.ONE_CREW else _scaled(state, self.repair)

    # Independent units, each up or down with given chances

    def exactly(self, working: sympy.Expr, up: sympy.Expr, down: sympy.Expr) -> sympy.Expr:
        return mul(choose(self.n, working), power(up, working), power(down, self.n - working))

    def enough(self, up: sympy.Expr, down: sympy.Expr) -> sympy.Expr:
        if self.family.is_parallel:
            return complement(power(down, self.n))
        return total(lambda i: self.exactly(i, up, down), self.i, self.k, self.n)

    def too_few(self, up: sympy.Expr, down: sympy.Expr) -> sympy.Expr:
        if self.family.is_series:
            return complement(power(up, self.n))
        return total(lambda i: self.exactly(i, up, down), self.i, ZERO, self.k - 1)

    @cached_property
    def unit_life(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The chances that a unit in service has not failed, and that it has."""
        unit = self.family.unit
        if unit.p is not None:
            return arrange(unit.p), arrange(1 - unit.p)
        up = self.decay(self.failure) if unit.life is None else unit.life.reliability
        return up, complement(up)

    @cached_property
    def unit_in_time(self) -> tuple[sympy.Expr, sympy.Expr]:
        """The chances that a unit with its own crew is up at t, and that it is down."""
        both = add(self.failure, self.repair)
        fading = self.decay(both)
        up = div(add(self.repair, mul(self.failure, fading)), both)
        return up, div(mul(self.failure, complement(fading)), both)

    @cached_property
    def unit_in_the_long_run(self) -> tuple[sympy.Expr, sympy.Expr]:
        unit = self.family.unit
        assert unit.failure is not None and unit.repair is not None
        up, down = (arrange(sympy.cancel(x / (unit.failure + unit.repair))) for x in (unit.repair, unit.failure))
        return up, down

    @staticmethod
    def exposure(rate: sympy.Expr) -> sympy.Expr:
        return merged(rate, T)

    def decay(self, rate: sympy.Expr) -> sympy.Expr:
        return call(sympy.exp, neg(self.exposure(rate)))

    # Up to the first failure, without repair

    def stage(self, i: sympy.Expr) -> sympy.Expr:
        """In standby, the chance that exactly i stays are over at t, over e^(−λt). Warm ones go slowest first."""
        if self.family.is_cold:
            return div(power(self.exposure(self.failure), i), factorial(i))
        lost = div(power(complement(self.decay(self.dormant)), i), factorial(i))
        return mul(lost, product(lambda j: add(whole(j), div(self.failure, self.dormant)), self.j, ZERO, i - 1))

    @property
    def stages(self) -> sympy.Expr:
        return total(self.stage, self.i, ZERO, self.m)

    def reliability(self) -> sympy.Expr:
        if self.family.is_standby:
            return mul(self.decay(self.failure), self.stages)
        return self.enough(*self.unit_life)

    def unreliability(self) -> sympy.Expr:
        return complement(self.reliability()) if self.family.is_standby else self.too_few(*self.unit_life)

    def density(self) -> sympy.Expr:
        if self.family.is_standby:
            return self._last_stage(self.decay(self.failure))
        up, down = self.unit_life
        return merged(whole(self.k), choose(self.n, self.k), self.failure, power(up, self.k), power(down, self.m))

    def _last_stage(self, decay: sympy.Expr) -> sympy.Expr:
        if self.family.is_cold:
            return merged(self.failure, self.stage(self.m), decay)
        return mul(self.with_spares(self.m), decay, self.stage(self.m))

    def hazard(self) -> sympy.Expr:
        if self.family.is_series:
            return self.failure_rate(ZERO)
        if self.family.is_standby:
            return quotient(self._last_stage(ONE), self.stages)
        return div(self.density(), self.reliability())

    def sum_of_stays(self, order: int) -> sympy.Expr:
        """The sum of 1/rate, or of 1/rate², over the up states: the mean of the life, or its variance."""
        if self.family.is_cold:
            return div(whole(self.n), self._failure_to(order))
        if self.family.is_warm:
            return total(lambda i: div(ONE, raised(self.with_spares(i), order)), self.i, ZERO, self.m)
        if self.family.is_series:
            return div(ONE, mul(raised(whole(self.n), order), self._failure_to(order)))
        terms = total(lambda i: div(ONE, raised(whole(i), order)), self.i, self.k, self.n)
        return mul(div(ONE, self._failure_to(order)), terms)

    def _failure_to(self, order: int) -> sympy.Expr:
        assert self.family.unit.failure is not None
        return arrange(self.family.unit.failure**order)

    def mode(self) -> sympy.Expr:
        if self.family.is_series:
            return ZERO
        if self.family.is_cold:
            return div(whole(self.m), self.failure)
        if self.family.is_warm:
            return mul(div(ONE, self.dormant), call(sympy.log, div(self.with_spares(self.m), self.failure)))
        return mul(div(ONE, self.failure), call(sympy.log, div(whole(self.n), whole(self.k))))

    def median(self) -> sympy.Expr:
        two = sympy.Integer(2)
        if self.family.is_series:
            return div(call(sympy.log, two), self.failure_rate(ZERO))
        root = raised(two, neg(div(ONE, whole(self.n))))
        return neg(div(call(sympy.log, complement(root)), self.failure))

    # Up to the first failure, with repair

    def passage(self, j: sympy.Expr) -> sympy.Expr:
        """The mean time from state j to state j + 1, times λ unless the standby is warm."""
        if self.family.is_warm:
            return self.any_passage(j, self.failure_rate, self.repair_rate)
        ratio, n = div(self.repair, self.failure), self.n
        one_crew = self.family.repair is Repair.ONE_CREW

        def term(i: sympy.Expr) -> sympy.Expr:
            if self.family.is_cold:
                ways = ONE if one_crew else div(factorial(j), factorial(i))
            elif one_crew and sympy.expand(j - i).is_Integer:
                ways = div(ONE, falling(n - i, j - i + 1))
            elif one_crew:
                ways = div(factorial(n - j - 1), factorial(n - i))
            elif i == j:
                ways = div(ONE, whole(n - j))
            else:
                ways = div(choose(n, i), mul(whole(n - j), choose(n, j)))
            return mul(ways, power(ratio, j - i))

        return total(term, self.i, ZERO, j)

    def any_passage(self, j: sympy.Expr, failure: Term, repair: Term) -> sympy.Expr:
        """The mean time from state j to state j + 1 in any birth–death chain."""

        def term(i: sympy.Expr) -> sympy.Expr:
            return mul(div(ONE, failure(i)), product(lambda h: div(repair(h), failure(h)), self.h, i + 1, j))

        return total(term, self.i, ZERO, j)

    def in_time_units(self, passages: sympy.Expr) -> sympy.Expr:
        return passages if self.family.is_warm else mul(div(ONE, self.failure), passages)

    def mttf_with_repair(self) -> sympy.Expr:
        if self.family.is_cold and self.family.repair is Repair.ONE_CREW:
            ratio = div(self.repair, self.failure)
            return self.in_time_units(total(lambda i: mul(whole(self.n - i), power(ratio, i)), self.i, ZERO, self.m))
        return self.in_time_units(total(self.passage, self.j, ZERO, self.m))

    # The long run

    @cached_property
    def rho(self) -> sympy.Expr:
        """The name of λ/μ."""
        name = self.naming.once("rho", lambda: label(self.naming.stem(("rho", "x", "y"))))
        self.naming.meanings[name] = div(self.failure, self.repair)
        return name

    def weight(self, i: sympy.Expr) -> sympy.Expr:
        """The long-run probability of state i, over that of state 0."""
        one_crew = self.family.repair is Repair.ONE_CREW
        if self.family.is_warm:
            return product(lambda j: div(self.failure_rate(j - 1), self.repair_rate(j)), self.j, ONE, i)
        if self.family.is_cold:
            return div(power(self.rho, i), ONE if one_crew else factorial(i))
        return mul(falling(self.n, i) if one_crew else choose(self.n, i), power(self.rho, i))

    def weights(self, first: sympy.Expr, last: sympy.Expr) -> sympy.Expr:
        return total(self.weight, self.i, first, last)

    @property
    def all_weights(self) -> sympy.Expr:
        if self.family.has_independent_repairs:
            return power(add(ONE, self.rho), self.n)
        return self.weights(ZERO, self.family.last)

    @property
    def flow(self) -> sympy.Expr:
        """The frequency of system failures, over the probability of state 0."""
        if self.family.is_cold:
            return merged(self.failure, self.weight(self.m))
        if self.family.is_warm or self.family.is_parallel:
            return merged(self.repair_rate(self.n), self.weight(self.n))
        if self.family.repair is Repair.ONE_CREW:
            return merged(falling(self.n, self.m + 1), self.failure, power(self.rho, self.m))
        return merged(whole(self.k), choose(self.n, self.k), self.failure, power(self.rho, self.m))

    @property
    def has_one_down_state(self) -> bool:
        return bool(sympy.expand(self.family.last - self.m) == 1)

    def steady_availability(self) -> sympy.Expr:
        if self.family.has_independent_repairs:
            return self.enough(*self.unit_in_the_long_run)
        if self.has_one_down_state and not self.family.is_series:
            return complement(self.steady_unavailability())
        return quotient(self.weights(ZERO, self.m), self.all_weights)

    def steady_unavailability(self) -> sympy.Expr:
        if self.family.has_independent_repairs:
            return self.too_few(*self.unit_in_the_long_run)
        return quotient(self.weights(self.m + 1, self.family.last), self.all_weights)

    def mut(self) -> sympy.Expr:
        if self.family.has_independent_repairs and self.family.is_parallel:
            return div(add(power(add(ONE, div(self.repair, self.failure)), self.n), -ONE), self.repair_rate(self.n))
        return quotient(self.weights(ZERO, self.m), self.flow)

    def mdt(self) -> sympy.Expr:
        if self.has_one_down_state:
            return div(ONE, self.repair_rate(self.m + 1))
        if self.family.has_independent_repairs and self.family.is_series:
            return div(add(self.all_weights, -ONE), self.flow)
        return quotient(self.weights(self.m + 1, self.family.last), self.flow)
