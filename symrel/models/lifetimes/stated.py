"""A law that the user states as a formula in t: its hazard, its reliability or its density."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Literal

import mpmath
import sympy
from flint import arb, ctx

from symrel.algebra.balls import Enclosure, Point
from symrel.algebra.names import S, T, Values, reading_order
from symrel.algebra.shapes import Minus, add_positive_first, call, mul, neg, terms_of
from symrel.core.parameters import Condition
from symrel.errors import CrossCheckError, InputError, OutOfReachError, located
from symrel.models.lifetimes import validity
from symrel.models.lifetimes.calculus import ONE, ZERO, accumulated, monomial, tail_integral
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Weibull
from symrel.models.lifetimes.routes import Cumulative, MpmathDefinition, quadrature
from symrel.models.lifetimes.writing import as_positive, minus, nodes, shortest, simplify_for_print, sure_sign, to_sympy
from symrel.numerics.arithmetics import Arithmetic, Balls, Function, Mpmath, real
from symrel.numerics.integrals import Integral, integral_in_time, integrate_from, landmarks
from symrel.numerics.quadrature import Primitive, diverges, far_values, integrate
from symrel.numerics.reference import UndecidedError
from symrel.quantities.lifetime import DENSITY, HAZARD, RELIABILITY, LifetimeQuantity

Kind = Literal["hazard", "reliability", "density"]

_LARGEST_FORMULA = 400
_NEGLIGIBLE_EXPOSURE = 200  # about where R(t) is below the precision of an integral
_LARGEST_PHASE = 10_000
_MOST_CHECKED_EXPOSURE = 1e6


@dataclass(frozen=True)
class Stated(Law):
    """A law that is given by a formula in t."""

    kind: Kind
    expr: sympy.Expr
    place: str = field(compare=False)
    family = "stated"

    @property
    def quantity(self) -> LifetimeQuantity:
        """What the formula gives."""
        return {"hazard": HAZARD, "reliability": RELIABILITY, "density": DENSITY}[self.kind]

    @cached_property
    def written(self) -> sympy.Expr:
        terms = sympy.Add.make_args(self.expr)
        return _by_rising_powers(terms) if all(map(monomial, terms)) else simplify_for_print(self.expr)

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return set(self.expr.free_symbols) - {T}

    @cached_property
    def cumulative_hazard(self) -> sympy.Expr:
        """Of a stated hazard."""
        found = accumulated(self.expr)
        if found is None:
            return integral_in_time(self.written, ZERO, T)
        terms = sympy.Add.make_args(found)
        if all(map(monomial, terms)):
            return _by_rising_powers(terms)
        # Each term of the hazard keeps its own integral: ct + a(eᵇᵗ − 1)/b.
        parts = [accumulated(to_sympy(term)) for term in terms_of(self.written)]
        apart = None if None in parts else add_positive_first(*map(simplify_for_print, parts))
        return shortest([apart, simplify_for_print(found)])

    @cached_property
    def reliability(self) -> sympy.Expr:
        if self.kind != "density":
            return self.written if self.kind == "reliability" else survival_of(self.cumulative_hazard)
        tail, head = tail_integral(self.expr, 0, T), accumulated(self.expr)
        forms = [
            simplify_for_print(tail.expr) if tail and not tail.margins else None,
            None if head is None else simplify_for_print(1 - head),
        ]
        return shortest(forms) if any(form is not None for form in forms) else integral_in_time(self.written, T)

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return (
            integral_in_time(self.written, ZERO, T)
            if isinstance(self.reliability, Integral)
            else minus(ONE, self.reliability)
        )

    @cached_property
    def hazard(self) -> sympy.Expr | None:
        """Where it is shorter to say than f/R."""
        if self.kind == "reliability":
            return simplify_for_print(
                -self.expr.args[0].diff(T) if isinstance(self.expr, sympy.exp) else -self.expr.diff(T) / self.expr
            )
        return self.written if self.kind == "hazard" else None

    @cached_property
    def density(self) -> sympy.Expr:
        if self.kind == "density":
            return self.written
        product = mul(self.hazard, self.reliability)
        return product if self.kind == "hazard" else shortest([simplify_for_print(-self.expr.diff(T)), product])

    @cached_property
    def as_weibull(self) -> Weibull | None:
        """The same law by name, if it is Weibull's with a plain rate or scale. Rayleigh's is neater as it is."""
        single = monomial(-to_sympy(self.reliability.args[0])) if isinstance(self.reliability, sympy.exp) else None
        if single is None or single[1] in (0, 2) or sure_sign(single[1]) != 1 or sure_sign(single[0]) != 1:
            return None
        if single[1].is_Rational and max(single[1].p, single[1].q) > 1000:
            return None
        rate = as_positive(single[0] ** (1 / single[1]))
        return None if any(part.exp != -1 for part in rate.atoms(sympy.Pow)) else Weibull(single[1], rate)

    def _key(self, values: Point) -> frozenset[tuple[sympy.Symbol, sympy.Expr]]:
        return frozenset((x, values[x]) for x in self.symbols)

    def scales(self, values: Values) -> list[float]:
        return _scales(self, self._key(values))

    def validate(self, values: Values) -> None:
        if (fault := _fault(self, self._key(values))) is not None:
            raise InputError(f"{self.place}: {fault}")

    @property
    def has_closed_form(self) -> bool:
        return not self.reliability.has(Integral)

    def is_closed(self, values: Values) -> bool:
        """Whether R has a closed form that holds at these values. It was derived for positive ones."""
        if self.kind == "reliability":
            return True
        if not self.has_closed_form:
            return False
        return all(real(x, values) > 0 for x in self.symbols) and real(self.reliability, {**values, T: ONE}).is_finite()

    def require_integrable(self, values: Values) -> None:
        waves = [wave.args[0] for wave in self.expr.atoms(sympy.sin, sympy.cos) if wave.has(T)]
        if self.kind != "hazard" or not waves or self.is_closed(values):
            return
        with ctx.workprec(128):
            exposure = Balls(values).compiled(T * self.expr)
            times = (arb(y / 8).exp() for y in range(-1280, 1280))
            late = next((time for time in times if exposure(time) > _NEGLIGIBLE_EXPOSURE), None)
            if late is not None and any(abs(_at(phase, values)(late)) > _LARGEST_PHASE for phase in waves):
                raise OutOfReachError(
                    "The hazard oscillates too often for an integral over all ages. Ask for reliability at some times."
                )

    def limit(self, values: Values) -> arb:
        if self.kind == "density":
            return arb(0)
        if self.kind == "hazard":
            exposures = far_values(_at(T * self.expr, values), 1)
            if exposures is None or exposures[1] > 1 or diverges(_at(self.expr, values)):
                return arb(0)
            return (-integrate(Balls(values).compiled(self.expr), self.scales(values))).exp()
        found = far_values(_at(self.expr, values), 1)
        if found is None or not found[1] > found[0] * 0.999:
            return arb(0)
        return found[1] + 4 * abs(found[0] - found[1]) * arb(0, 1)

    def diverges(self, values: Values, power: int) -> bool:
        if self.kind == "density":
            return diverges(_at(T ** (power + 1) * self.expr, values))
        if self.is_closed(values):
            return diverges(_at(mul(T**power, self.reliability), values))
        # R falls like a power of t, whose exponent is the limit of t·h(t).
        found = far_values(_at(T * self.expr, values), 1)
        return found is not None and not found[1] > power + 1

    def functions(self, arithmetic: Arithmetic) -> tuple[Function, Function, Function]:
        if self.is_closed(arithmetic.values):
            return super().functions(arithmetic)
        if not isinstance(arithmetic, Balls):
            raise UndecidedError("reason.nested")
        stated, centres = arithmetic.compiled(self.expr), self.scales(arithmetic.values)
        primitive = Primitive(stated, centres)

        def below(time: arb) -> arb:
            found = arb(0) if time.is_zero() else primitive(time)
            return found if _is_sharp(found) else integrate(stated, centres, time)

        if self.kind == "hazard":

            def alive(time: arb) -> arb:
                exposure = arb(0) if time.is_zero() else primitive(time)
                return (-exposure).exp() if exposure.rad() < 1 else (-max(exposure.lower(), arb(0))).exp().union(0)

            return alive, lambda time: -(-below(time)).expm1(), lambda time: stated(time) * alive(time)

        def above(time: arb) -> arb:
            found = arb(1) if time.is_zero() else 1 - primitive(time)
            return found if _is_sharp(found) else integrate_from(stated, time, centres)

        return above, below, stated

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        return self.enclose_by_functions(point)

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        key = frozenset((x, sympy.Rational(*map(int, mpmath.libmp.to_rational(number(x)._mpf_)))) for x in self.symbols)
        alive, failed = _in_mpmath(self, key, mp, mp.prec)(time)
        return alive, failed

    def pair(self, arithmetic: Mpmath) -> Function:
        """R and F from the formula as it was given, with no antiderivative."""
        mp, stated, centres = arithmetic.mp, arithmetic.compiled(self.expr), self.scales(arithmetic.values)
        cumulative = Cumulative(mp, stated, centres)

        def pair(time: Any) -> tuple[Any, Any]:
            if not time or self.kind == "reliability":
                return (alive := stated(time) if time else mp.one), 1 - alive
            below = cumulative(time)
            if self.kind == "hazard":
                return arithmetic.function("exp")(-below), -arithmetic.function("expm1")(-below)
            if below < 0.99:
                return 1 - below, below
            ahead = [float(mp.log(x)) for x in (mp.exp(y) - time for y in centres) if x > 0]
            above = quadrature(mp, lambda x: stated(time + x), [*ahead, float(mp.log(time))])
            return above, 1 - above

        return pair

    def _alive(self, arithmetic: Mpmath) -> Function:
        """R for a stated hazard, at the many times of an integral: in closed form, once that has been checked."""
        mp, pair = arithmetic.mp, self.pair(arithmetic)
        if not self.is_closed(arithmetic.values):
            return lambda time: pair(time)[0]
        time, exposure = mp.exp(max(self.scales(arithmetic.values))) * 1.3, arithmetic.compiled(self.cumulative_hazard)
        earlier = (time / 1.1**step for step in range(20))  # a steep hazard is soon too large to integrate
        time = next((x for x in earlier if exposure(x) < _MOST_CHECKED_EXPOSURE), time)
        if abs(exposure(time) + mp.log(pair(time)[0])) > (1 + exposure(time)) * 1e-25:
            raise CrossCheckError("The integral of the hazard is wrong. This is a fault in symrel: please report it.")
        return arithmetic.compiled(self.reliability)

    def definition(self) -> MpmathDefinition:
        """For the mpmath route."""
        if self.kind == "reliability":
            return MpmathDefinition(self.pair)

        def density(arithmetic: Mpmath) -> Function:
            stated, pair = arithmetic.compiled(self.expr), self.pair(arithmetic)
            if self.kind == "density":
                return stated
            return lambda time: stated(time) * (pair(time)[0] if arithmetic.mp.mag(time) > -(2**20) else 1)

        alive = self._alive if self.kind == "hazard" else None
        return MpmathDefinition(self.pair, density, alive, by_density=self.kind == "density", by_quadrature=True)


@lru_cache(maxsize=16)
def _in_mpmath(law: Stated, values: frozenset[tuple[sympy.Symbol, sympy.Expr]], mp: Any, _precision: int) -> Function:
    return law.pair(Mpmath(dict(values), mp))


def _by_rising_powers(terms: Sequence[sympy.Expr]) -> sympy.Expr:
    def power(term: sympy.Expr) -> tuple[bool, Any]:
        exponent = (monomial(term) or (ONE, ONE))[1]
        return (False, exponent) if exponent.is_Rational else (True, str(exponent))

    return add_positive_first(*map(simplify_for_print, sorted(terms, key=power)))


def survival_of(exposure: sympy.Expr) -> sympy.Expr:
    """exp(−exposure), in which a logarithm becomes a power."""
    terms = sympy.Add.make_args(sympy.expand_mul(to_sympy(exposure))) if exposure.has(sympy.log) else ()
    split = [term.as_independent(T, as_Add=False) for term in terms]
    powers = [(rest.args[0], -c) for c, rest in split if isinstance(rest, sympy.log)]
    if not powers:
        return call(sympy.exp, neg(exposure))
    others = sympy.Add(*(c * rest for c, rest in split if not isinstance(rest, sympy.log)))
    return simplify_for_print(sympy.Mul(*(base**power for base, power in powers)) * sympy.exp(-others))


def _is_sharp(value: arb) -> bool:
    return bool(value.rel_accuracy_bits() > ctx.prec - 112)


def _at(expr: sympy.Expr, values: Values) -> Callable[[arb], arb]:
    return lambda time: real(expr, {**values, T: time})


@lru_cache(maxsize=64)
def _scales(law: Stated, values: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> list[float]:
    found = landmarks(law.expr, T, dict(values))
    if law.kind != "hazard":
        return found
    # Failures come where t·h(t) reaches 1. Later landmarks that no system lives to see are left out.
    with ctx.workprec(128):
        exposure = Balls(dict(values)).compiled(T * law.expr)
        reached = next((y / 2 for y in range(-320, 320) if exposure(arb(y / 2).exp()) > 1), None)
        if reached is None:
            return found
        return sorted({reached, *(y for y in found if y != 0 and exposure(arb(y - 1).exp()) < 1e6)})


@lru_cache(maxsize=256)
def _fault(law: Stated, values: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> str | None:
    given = dict(values)
    return validity.fault(law.kind, law.expr, given, lambda: law.scales(given))


def _constant_rate(kind: Kind, expr: sympy.Expr) -> sympy.Expr | None:
    """The failure rate, if the formula is that of an exponential law."""
    if kind == "hazard":
        return None if expr.has(T) else expr
    exposure = monomial(-expr.args[0]) if kind == "reliability" and isinstance(expr, sympy.exp) else None
    # The checks see only this rate, so it is held to the formula here.
    return exposure[0] if exposure and sympy.expand_mul(exposure[0] * T + expr.args[0]) == 0 else None


def stated(kind: Kind, expr: sympy.Expr, place: str) -> Law:
    """The law of a formula. Call its `validate` with the values: that is what refuses one that is no law."""
    with located(place):
        if expr.has(S):
            raise InputError("s is the Laplace variable and cannot be in the formula. Rename that parameter.")
        if nodes(expr) > _LARGEST_FORMULA:
            raise InputError(f"the formula has over {_LARGEST_FORMULA} parts. Shorten it.")
        if not expr.has(T) and kind != "hazard":
            raise InputError(f"the {kind} does not depend on time. Write it as a formula in t, such as exp(-lambda*t).")
    rate = _constant_rate(kind, expr)
    if rate is not None and not isinstance(simplify_for_print(rate), Minus) and not rate.is_negative:
        return Weibull(ONE, rate, conditions=(Condition(place, rate, "rate"),))
    symbols = sorted(expr.free_symbols - {T}, key=reading_order)
    return Stated(kind, expr, place, conditions=tuple(Condition(place, x, "real") for x in symbols))
