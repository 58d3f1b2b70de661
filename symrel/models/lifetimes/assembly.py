"""The lifetime of a structure of independent components, each with its law.

A model gives only the structure. Two components in parallel:

>>> from symrel.models.lifetimes.laws import exponential
>>> from symrel.algebra.shapes import plain
>>> def parallel(pairs):
...     (p1, q1), (p2, q2) = pairs
...     return p1 + q1 * p2, q1 * q2
>>> def by_complement(pairs):
...     return 1 - pairs[0][1] * pairs[1][1], pairs[0][1] * pairs[1][1]
>>> survival = SystemLifetime([exponential(sympy.Symbol("a"), "A")] * 2, parallel, by_complement)
>>> plain(survival.forms(Naming(set()), {}).moment(0).expr)
3/(2*a)

`problems.LifetimeProblem` then gives each quantity, and `derivation.derive_quantity` its section.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra.floats import Floats as FloatArray
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.errors import OutOfReachError
from symrel.messages import NoteKind, say
from symrel.models.lifetimes.expansion import AssemblyForms, multiplied_out
from symrel.models.lifetimes.families import forms_of
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Fixed
from symrel.models.lifetimes.life import INFINITE, BallLifetime, NumericLifetime, limit_at_zero
from symrel.models.lifetimes.methods import Work, method_of
from symrel.models.lifetimes.routes import FloatLifetime, MpmathDefinition, MpmathLifetime, SumReference
from symrel.models.lifetimes.stated import Stated
from symrel.models.lifetimes.survival import ReferenceEvaluator, Survival
from symrel.numerics.arithmetics import Arithmetic, Balls, Dual, Function, Mpmath, real
from symrel.numerics.quadrature import diverges, integrate
from symrel.numerics.reference import UndecidedError
from symrel.numerics.rounded import Floats, Rounded, rounded
from symrel.probabilities import Chances
from symrel.quantities.lifetime import LifetimeQuantity

# From (p, q) for each law to (R, F), with +, −, × and whole powers alone, so that it works in any arithmetic.
Combine: TypeAlias = Callable[[Sequence[Chances]], Chances]
Written: TypeAlias = Callable[[Naming], sympy.Expr]

_MOST_COST = {Work.EVALUATION: math.inf, Work.ROOT: 500_000, Work.INTEGRAL: 20_000, Work.PEAK: 10_000}
_MOST_COST_INTEGRATED_IN_MPMATH = 2500


class SystemLifetime(Survival):
    """The lifetime of a structure of independent laws.

    `recombine` is `combine` by another algorithm, for the cross-checks, or None if there is none.
    `written` and `written_failure` give R(t) and F(t) in factored form, and may raise `TooLargeError`.
    `cost` is about the number of operations in one call of `combine`.
    """

    def __init__(
        self,
        laws: Sequence[Law],
        combine: Combine,
        recombine: Combine | None,
        written: Written | None = None,
        written_failure: Written | None = None,
        cost: int = 100,
    ) -> None:
        super().__init__()
        self.laws = list(dict.fromkeys(laws))
        places = {law: index for index, law in enumerate(self.laws)}
        indices = [places[law] for law in laws]
        self.combine: Combine = lambda pairs: combine([pairs[index] for index in indices])
        self._recombine = recombine and (lambda pairs: recombine([pairs[index] for index in indices]))
        self._written, self._written_failure = written, written_failure
        self._cost = cost + sum(law.cost for law in self.laws)
        self.is_always_valid = not any(isinstance(law, Stated) or law.summands for law in self.laws)
        if any(law.summands for law in self.laws):
            self.instead_of_formula = say("no-closed-form.convolution").of_kind(NoteKind.NO_CLOSED_FORM)

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return {x for law in self.laws for x in law.symbols}

    @property
    def signed(self) -> set[sympy.Symbol]:
        return {x for law in self.laws for x in law.signed}

    @property
    def starts_working(self) -> bool:
        return not any(isinstance(law, Fixed) for law in self.laws)

    def forms(self, naming: Naming, hint: Values) -> Forms:
        return AssemblyForms(self.laws, self.combine, self._written, self._written_failure, self._cost, naming)

    def validate(self, values: Values) -> None:
        for law in self.laws:
            law.validate(values)

    def holds_at(self, values: Values) -> bool:
        stated = (law for law in self.laws if isinstance(law, Stated))
        return all(law.is_closed(values) or not law.has_closed_form for law in stated)

    def require_reach(self, quantity: LifetimeQuantity, values: Values) -> None:
        if self._cost > _MOST_COST[method_of(quantity).work]:
            raise OutOfReachError(
                f"{quantity.name}: the structure is too large for it. Ask for reliability at some times."
            )
        if method_of(quantity).work is Work.INTEGRAL:
            for law in self.laws:
                law.require_integrable(values)

    def functions(self, arithmetic: Arithmetic, combine: Combine) -> tuple[Function, Function]:
        """t → (R, F), and t → (R, F) as dual numbers."""
        each = [law.functions(arithmetic) for law in self.laws]

        def with_slopes(time: Any) -> tuple[Dual, Dual]:
            slopes = [density(time) for _, _, density in each]
            pairs = [Chances(Dual(p(time), -f), Dual(q(time), f)) for (p, q, _), f in zip(each, slopes, strict=True)]
            alive, failed = (x if isinstance(x, Dual) else Dual(x, 0) for x in combine(pairs))
            return alive, failed

        return lambda time: combine([Chances(p(time), q(time)) for p, q, _ in each]), with_slopes

    def _life(self, values: Values) -> BallLifetime:
        return _StructureLife(self, values)

    def _definition(self, recombine: Combine) -> MpmathDefinition:
        def pair(arithmetic: Mpmath) -> Function:
            mp, number = arithmetic.mp, cache(arithmetic.number)
            return lambda time: [
                mp.mpf(x) for x in recombine([Chances(*law.in_mpmath(mp, number, time)) for law in self.laws])
            ]

        convolved = any(len(law.summands) == 2 for law in self.laws)
        integrable = self._cost <= _MOST_COST_INTEGRATED_IN_MPMATH
        decays = self._decays(recombine) if integrable else None
        return MpmathDefinition(pair, decays=decays, by_quadrature=convolved, integrable=integrable)

    def _decays(self, recombine: Combine) -> Callable[[Mpmath], list[tuple[Any, Any]]] | None:
        """R as Σ c·e^(−at), for a structure of exponential laws. Each rate comes from the law's definition."""
        if isinstance(self, OneLaw) or any(law.constant_rate is None for law in self.laws):
            return None
        polynomial = cache(lambda: multiplied_out(recombine, len(self.laws)))

        def decays(arithmetic: Mpmath) -> list[tuple[Any, Any]]:
            mp, rates = arithmetic.mp, []
            for law in self.laws:
                time = 1 / (arithmetic.number(law.constant_rate) or mp.one)
                rates.append(-mp.log(law.in_mpmath(mp, arithmetic.number, time)[0]) / time)
            return [(c, mp.fdot(powers, rates)) for powers, c in polynomial()]

        return decays

    def _float_functions(self, values: Values, combine: Combine) -> tuple[Function, Function]:
        pair, with_slopes = self.functions(Floats(values), combine)

        def density(time: Rounded) -> Rounded:
            alive, failed = with_slopes(time)
            a, b = -rounded(alive.slope), rounded(failed.slope)
            return Rounded(np.where(a.error < b.error, a.value, b.value), np.minimum(a.error, b.error))

        return pair, density

    def evaluators(self, values: Values, searching: bool) -> Sequence[ReferenceEvaluator]:
        if (recombine := self._recombine) is None:
            return []

        def in_floats(_: int) -> NumericLifetime:
            with np.errstate(all="ignore"):
                return FloatLifetime(*self._float_functions(values, recombine), self.life(values))

        return [
            ReferenceEvaluator(
                "mpmath",
                True,
                lambda digits: MpmathLifetime(self._definition(recombine), values, digits, self.life(values)),
            ),
            ReferenceEvaluator("float", False, in_floats),
        ]

    def in_floats(
        self, quantity: LifetimeQuantity, values: Values, times: FloatArray
    ) -> tuple[FloatArray, FloatArray] | None:
        with np.errstate(all="ignore"):
            try:
                pair, density = self._float_functions(values, self.combine)
                found = method_of(quantity).in_floats(pair, density, Rounded(times, roundings=0))
            except UndecidedError:
                return None
        return np.broadcast_to(found.value, times.shape), np.broadcast_to(found.error, times.shape)


class OneLaw(SystemLifetime):
    """A law by itself."""

    def __init__(self, law: Law) -> None:
        super().__init__([law], _itself, _itself, cost=0)
        self.law = law

    def forms(self, naming: Naming, hint: Values) -> Forms:
        return forms_of(self.law, naming)

    def _life(self, values: Values) -> BallLifetime:
        return _SumLife(self, values) if self.law.summands else _OneLawLife(self, values)

    @cached_property
    def summands(self) -> list["OneLaw"]:
        alone = {law: OneLaw(law) for law in self.law.summands}
        return [alone[law] for law in self.law.summands]

    def evaluators(self, values: Values, searching: bool) -> Sequence[ReferenceEvaluator]:
        precise, *others = super().evaluators(values, searching)
        if not self.summands:
            return [precise, *others]

        def in_mpmath(digits: int) -> NumericLifetime:
            lives = {part: part.evaluators(values, searching)[0].life(digits) for part in self.summands}
            return SumReference(precise.life(digits), [lives[part] for part in self.summands])

        return [replace(precise, life=in_mpmath), *others]

    def _definition(self, recombine: Combine) -> MpmathDefinition:
        return self.law.definition() if isinstance(self.law, Stated) else super()._definition(recombine)


def _itself(pairs: Sequence[Chances]) -> Chances:
    return pairs[0]


class _StructureLife(BallLifetime):
    def __init__(self, assembly: SystemLifetime, values: Values) -> None:
        self._assembly, self._values = assembly, values
        self._pair, self._with_slopes = assembly.functions(Balls(values), assembly.combine)

    @cached_property
    def scales(self) -> Sequence[float]:
        found = sorted(y for law in self._assembly.laws for y in law.scales(self._values))
        apart = len(self._assembly.laws) > 1
        return list({round(y / 2) if apart else y: y for y in reversed(found)}.values()) or [0.0]

    @cached_property
    def corners(self) -> Sequence[arb]:
        ages = (real(x, self._values) for x in {x for law in self._assembly.laws for x in law.corners})
        return sorted((age for age in ages if age > 0), key=arb.mid)

    @cached_property
    def limit(self) -> arb:
        limits = [law.limit(self._values) for law in self._assembly.laws]
        return arb(self._assembly.combine([Chances(limit, 1 - limit) for limit in limits])[0])

    def diverges(self, power: int) -> bool:
        if self.limit > 0 or not any(
            law.diverges(self._values, power) for law in self._assembly.laws if isinstance(law, Stated)
        ):
            return bool(self.limit > 0)
        return diverges(lambda time: time**power * self._assembly.life(self._values).alive(time))

    def pair(self, time: arb) -> tuple[arb, arb]:
        if time.is_zero():
            start = {**self._values, T: sympy.S.Zero}
            alive, failed = self._assembly.combine(
                [Chances(*(acb(x).real for x in law.enclose(start))) for law in self._assembly.laws]
            )
        else:
            alive, failed = self._pair(time)
        return arb(alive), arb(failed)

    def _density(self, time: arb) -> arb:
        alive, failed = self._with_slopes(time)
        return min(-arb(alive.slope), arb(failed.slope), key=lambda slope: slope.rad())

    def density(self, time: arb) -> arb:
        found = self._density(time)
        if time.is_zero() and not (found.is_finite() and (found > 0 or found.is_zero())):
            return limit_at_zero(self._density, ctx.prec - 80)
        return found


class _OneLawLife(_StructureLife):
    """One law in balls. R and f alone are cheaper than with F, which may be an integral."""

    def __init__(self, assembly: OneLaw, values: Values) -> None:
        self._assembly, self._values, self._law = assembly, values, assembly.law
        self._alive, failed, self._own_density = assembly.law.functions(Balls(values))
        self._pair = lambda time: (self._alive(time), failed(time))

    def _density(self, time: arb) -> arb:
        return arb(self._own_density(time))

    def alive(self, time: arb) -> arb:
        return self.pair(time)[0] if time.is_zero() else arb(self._alive(time))

    def diverges(self, power: int) -> bool:
        return self._law.diverges(self._values, power)

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if not (isinstance(self._law, Stated) and self._law.kind == "density"):
            return super().area(age, power, s)
        if s is not None and not s.is_zero():
            return integrate(lambda x: -(-s * x).expm1() / s * self._density(age + x), self.centres(age))
        if self.diverges(power):
            return INFINITE
        return integrate(lambda x: x ** (power + 1) * self._density(age + x), self.centres(age)) / (power + 1)


class _SumLife(_OneLawLife):
    """A sum of lives, whose first two moments need no convolution."""

    def __init__(self, assembly: OneLaw, values: Values) -> None:
        super().__init__(assembly, values)
        self._parts = [part.life(values) for part in assembly.summands]

    def halfway(self, age: arb) -> float:
        return min(self.scales) if age.is_zero() else super().halfway(age)

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if s is not None or not age.is_zero():
            return super().area(age, power, s)
        means = [part.area(age, 0) for part in self._parts]
        mean = sum(means, arb(0))
        if not power:
            return mean
        return sum((part.area(age, 1) - own**2 / 2 for part, own in zip(self._parts, means, strict=True)), mean**2 / 2)
