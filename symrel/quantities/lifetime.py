"""The quantities that follow from R(t), each with its definition.

The cross-checks use these definitions. The values do not: they come from `models/lifetimes/methods.py`.
"""

import re
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal
from functools import cached_property
from typing import ClassVar, Protocol

import sympy
from flint import arb

from symrel.algebra.shapes import div, figure, label
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.base import Identity, Need, Option, Period, Quantity

_INFINITE = arb.pos_inf()


class LifetimeFunctions(Protocol):
    """What a definition needs of a lifetime. The radius of each ball is its error."""

    def pair(self, time: arb) -> tuple[arb, arb]:
        """R and F."""

    def density(self, time: arb) -> arb: ...

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        """The integral of x^power·e^(−sx)·R(age + x) over x from 0 to ∞. It may be infinite."""


@dataclass(frozen=True)
class Survivors:
    """The life that is left to the systems that have reached an age. Time counts from there."""

    life: LifetimeFunctions
    age: arb

    @cached_property
    def _at_age(self) -> tuple[arb, arb]:
        return self.life.pair(self.age)

    def pair(self, time: arb) -> tuple[arb, arb]:
        if time.is_zero():
            return arb(1), arb(0)
        (alive, failed), (later_alive, later_failed) = self._at_age, self.life.pair(self.age + time)
        lost = later_failed - failed if alive > 0.5 else alive - later_alive
        return later_alive / alive, lost / alive

    def density(self, time: arb) -> arb:
        return _quotient(self.life.density(self.age + time), self._at_age[0])

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        return _quotient(self.life.area(self.age + age, power, s), self._at_age[0])


def _quotient(value: arb, share: arb) -> arb:
    return value if value == _INFINITE else value / share


@dataclass(frozen=True)
class Probe:
    """Where a definition is applied."""

    time: arb  # the argument of a function of time or, for a searched quantity, the time that is claimed
    scale: arb | None = None  # for a searched quantity, a time around which failures come
    bits: int = 0  # how many bits of the lifetime's functions are right
    at_corner: bool = False  # whether the density may jump at the time that is claimed

    def times(self, *doublings: int) -> list[arb]:
        """Other times to try: the scale, doubled so many times."""
        assert self.scale is not None
        return [self.scale * arb(2) ** k for k in doublings]


@dataclass(frozen=True, eq=False, repr=False)
class LifetimeQuantity(Quantity, ABC):
    """A quantity of the time to the first failure."""

    need: Need = Need.LIFETIME
    _: KW_ONLY
    period: Period = Period.LIFE
    options: tuple[Option, ...] = (Option.GIVEN,)
    searched: ClassVar[bool] = False  # a time that is found by solving an equation

    @property
    def family(self) -> "LifetimeQuantity":
        """The quantity that stands for it in tables: the median for any quantile, and else itself."""
        return self

    @abstractmethod
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        """Its value, as a textbook defines it."""

    def transform(self, life: LifetimeFunctions, s: arb) -> ReferenceValue:
        """Its Laplace transform, if it is `transformable`."""
        raise NotImplementedError


class _Reliability(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        alive, failed = life.pair(probe.time)
        return ReferenceValue(alive, failed)

    def transform(self, life: LifetimeFunctions, s: arb) -> ReferenceValue:
        return ReferenceValue(life.area(arb(0), 0, s))


class _Unreliability(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        alive, failed = life.pair(probe.time)
        return ReferenceValue(failed, alive)

    def transform(self, life: LifetimeFunctions, s: arb) -> ReferenceValue:
        return ReferenceValue(1 / s - life.area(arb(0), 0, s))


class _Density(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        return ReferenceValue(life.density(probe.time))

    def transform(self, life: LifetimeFunctions, s: arb) -> ReferenceValue:
        return ReferenceValue(life.pair(arb(0))[0] - s * life.area(arb(0), 0, s))


class _Hazard(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        return ReferenceValue(_quotient(life.density(probe.time), life.pair(probe.time)[0]))


class _Mean(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        return ReferenceValue(life.area(arb(0), 0))


class _Variance(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        half_square = life.area(arb(0), 1)
        if half_square == _INFINITE:
            return ReferenceValue(_INFINITE)
        return ReferenceValue(2 * half_square - life.area(arb(0), 0) ** 2)


class _ResidualLife(LifetimeQuantity):
    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        return ReferenceValue(_quotient(life.area(probe.time, 0), life.pair(probe.time)[0]))


@dataclass(frozen=True, eq=False, repr=False)
class Quantile(LifetimeQuantity):
    """The first time by which a percentage of the systems has failed."""

    _: KW_ONLY
    percent: sympy.Rational
    time_power: int = 1
    searched: ClassVar[bool] = True

    @property
    def family(self) -> LifetimeQuantity:
        return MEDIAN

    def relative_named(self, name: str) -> Quantity | None:
        match = re.fullmatch(r"[bl]-?([0-9]{1,9}(?:[.,][0-9]{1,9})?)(?:-?life)?", name)
        return BLife.written(match[1]) if match else None

    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        """A Newton step from the claim."""
        if probe.time.is_zero():
            return ReferenceValue(_INFINITE if self._still_to_fail(life, arb(0)) > 0 else arb(0))
        if probe.time == _INFINITE:
            late, very_late = probe.times(10, 40)
            if self._still_to_fail(life, late) < 0:
                return ReferenceValue(late)
            with suppress(UndecidedError):
                if self._still_to_fail(life, very_late) < 0:
                    return ReferenceValue(very_late)
            return ReferenceValue(_INFINITE)
        time = probe.time.mid()
        step = self._still_to_fail(life, time) / life.density(time)
        # The step's own error is capped: a wide ball around a wrong claim would decide nothing.
        error = (step.abs_upper() * 1e-6).min(time * 1e-40)
        return ReferenceValue(time + step + error * arb(0, 1))

    def _still_to_fail(self, life: LifetimeFunctions, time: arb) -> arb:
        """The share that must yet fail, from the smaller of F and R."""
        alive, failed = life.pair(time)
        share = arb(self.percent.p) / arb(100 * self.percent.q)
        return share - failed if self.percent < 50 else alive - (1 - share)


class BLife(Quantile):
    """B10 and its family: the quantile that is named after its percentage."""

    @classmethod
    def written(cls, percentage: str) -> "BLife":
        """From the number in its name, which may have a decimal comma."""
        number = Decimal(percentage.replace(",", "."))
        if not 0 < number < 100:
            raise InputError(f"b{percentage}: the percentage must lie above 0 and below 100. Ask for b10, b0.1 or b99.")
        if re.fullmatch("0[0-9]{2,}", percentage):
            raise InputError(f"b{percentage}: the leading 0 may hide a decimal point. Write it out, as in b0.1 or b1.")
        text = format(number.normalize(), "f")
        names = (f"B{text}", f"B_{text}", f"L{text}") if text.isdigit() else (f"B_{{{text}}}", f"L_{{{text}}}")
        return cls(f"b{text}", label("B", text), percent=sympy.Rational(text), customary=names)

    def sentence(self, key: str) -> Message:
        percent = figure(Decimal(self.name.removeprefix("b")))
        return say(key.format("b-life"), symbol=self.symbol, percent=percent)


class _Mode(LifetimeQuantity):
    searched = True

    def definition(self, life: LifetimeFunctions, probe: Probe) -> ReferenceValue:
        """A time that beats the claim, or else the vertex of a parabola around it."""
        (usual,) = probe.times(0)
        if probe.time == _INFINITE:
            return ReferenceValue(usual if life.density(usual) > 0 else _INFINITE)
        time = probe.time.mid()
        if probe.at_corner:
            height, *rivals = (
                max((life.density(time * (1 + side * gap)) for side in (-1, 1)), key=arb.mid)
                for gap in (arb(2) ** -30, arb(2) ** -20, arb(2) ** -5)
            )
            return ReferenceValue(usual if any(x > height for x in (*rivals, life.density(usual))) else probe.time)
        height = life.density(time)
        if not (height.is_finite() or height == _INFINITE):
            raise UndecidedError("reason.range")
        if life.density(usual) > height:
            return ReferenceValue(usual)
        for rival in probe.times(-10, -5, -2, -1, 1):
            with suppress(UndecidedError):  # the density may be too small for a float
                if life.density(rival) > height:
                    return ReferenceValue(rival)
        if probe.time.is_zero():
            return ReferenceValue(arb(0))

        def vertex(step: arb) -> arb:
            before, after = life.density(time - step), life.density(time + step)
            return time + step * (after - before) / (2 * (2 * height - before - after))

        near, wide = (vertex(time * arb(2) ** -(probe.bits // 3 - k)) for k in (0, 1))
        return ReferenceValue(near + abs(near - wide) * arb(0, 1))


RELIABILITY = _Reliability(
    "reliability",
    label("R", argument="t"),
    probability=True,
    transformable=True,
    aliases=("survival",),
    customary=("R", "R_s", "R_S", "R_sys", "R_system"),
)
UNRELIABILITY = _Unreliability(
    "unreliability",
    label("F", argument="t"),
    probability=True,
    of_failure=True,
    transformable=True,
    customary=("F", "Q", "Q_s", "Q_S", "Q_sys", "F_s", "F_sys", "Rbar"),
    complement_of=RELIABILITY,
)
DENSITY = _Density("density", label("f", argument="t"), time_power=-1, transformable=True, customary=("f",))
HAZARD = _Hazard(
    "hazard",
    label("h", argument="t"),
    time_power=-1,
    aliases=("hazard-rate",),
    customary=("h",),
    identity=Identity((DENSITY, RELIABILITY), div),
)
MTTF = _Mean(
    "mttf",
    label("MTTF"),
    time_power=1,
    aliases=("mttff",),
    customary=("MTTF", "mttf", "MTTFF", "MTFF", "MTTF_s", "MTTF_sys"),
)
VARIANCE = _Variance("variance", label("Var", argument="T"), time_power=2, customary=("Var",))
MRL = _ResidualLife("mrl", label("MRL", argument="t"), time_power=1, customary=("MRL", "mrl"))
MEDIAN = Quantile("median", label("t", "med"), percent=sympy.Integer(50), customary=("t_med", "median"))
MODE = _Mode("mode", label("t", "mode"), time_power=1, customary=("t_mode", "mode"))

QUANTITIES = (RELIABILITY, UNRELIABILITY, DENSITY, HAZARD, MTTF, VARIANCE, MRL, MEDIAN, MODE)


def position(quantity: Quantity) -> tuple[int, float]:
    """A key that sorts lifetime quantities into their usual order."""
    assert isinstance(quantity, LifetimeQuantity)
    return QUANTITIES.index(quantity.family), float(quantity.percent) if isinstance(quantity, Quantile) else 0
