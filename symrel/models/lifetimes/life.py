"""A lifetime with numbers for its parameters: its R, F and f, and the integrals of R."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from flint import arb, ctx

from symrel.numerics.quadrature import integrate_over
from symrel.numerics.roots import bracket

INFINITE = arb.pos_inf()


class NumericLifetime(ABC):
    """One way to the numbers of a lifetime. Whatever its arithmetic, it gives balls whose radius is its error."""

    @abstractmethod
    def pair(self, time: arb) -> tuple[arb, arb]:
        """R and F."""

    @abstractmethod
    def density(self, time: arb) -> arb: ...

    @abstractmethod
    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        """The integral of x^power·e^(−sx)·R(age + x) over x from 0 to ∞. It may be infinite."""


@dataclass(frozen=True)
class SmoothSpan:
    """A range of times in which a lifetime is smooth, with its `centres` as `integrate_over` takes them."""

    start: arb  # counted from an age
    width: arb | None  # None: it has no end
    centres: Sequence[float]


class BallLifetime(NumericLifetime):
    """The lifetime that values come from, at python-flint's current precision. It can be searched."""

    route: str | None = None  # the route that it is the same as, which then cannot check it

    @property
    @abstractmethod
    def scales(self) -> Sequence[float]:
        """ln t for some times around which things happen. There is at least one."""

    @property
    @abstractmethod
    def limit(self) -> arb:
        """R(∞)."""

    @property
    def corners(self) -> Sequence[arb]:
        """The times at which R may not be smooth, in order."""
        return ()

    def spans(self, age: arb, *others: float) -> Iterator[SmoothSpan]:
        """The ranges between the corners after `age`, while any survive. `others` are further centres."""
        ahead = [gap for corner in self.corners if (gap := corner - age) > 0]
        if not self.corners:
            yield SmoothSpan(arb(0), None, [*self.centres(age), *others])
            return
        for start, end in zip([arb(0), *ahead], [*ahead, None], strict=True):
            if self.alive(age + start).is_zero():
                return
            centres = [*self.centres(age + start), *others]
            if end is None:
                yield SmoothSpan(start, None, centres)
            elif (width := end - start) > 0:
                inside = (x for x in (arb(y).exp() for y in centres) if x < width / 8)
                yield SmoothSpan(start, width, [0.0, *(float((x / (width - x)).log()) for x in inside)])

    def alive(self, time: arb) -> arb:
        return self.pair(time)[0]

    def diverges(self, power: int) -> bool:
        """Whether the integral of t^power·R(t) is infinite."""
        return bool(self.limit > 0)

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        rate = arb(0) if s is None else s
        if rate.is_zero() and self.diverges(power):
            return INFINITE

        def area_of(span: SmoothSpan) -> arb:
            def height(offset: arb) -> arb:
                x = span.start + offset
                return x**power * (-rate * x).exp() * self.alive(age + x)

            return integrate_over(height, span.width, span.centres)

        return sum(map(area_of, self.spans(age, *([] if rate.is_zero() else [-float(rate.log())]))), arb(0))

    def centres(self, age: arb) -> list[float]:
        """ln x for some times x after `age` around which things happen."""
        ahead = (arb(y).exp() - age for y in self.scales)
        return [self.halfway(age), *(float(x.log()) for x in ahead if x > age / 1024)]

    def halfway(self, age: arb) -> float:
        """About ln x, for the time x after `age` at which half of the failures that are still to come have come."""
        level = (self.alive(age) + self.limit) / 2
        found = bracket(lambda x: not self.alive(age + x) > level, min(self.scales), 2**-30 if self.corners else 1 / 16)
        return min(self.scales) if found is None else found[1]


def limit_at_zero(function: Callable[[arb], arb], bits: int) -> arb:
    """The limit of a density as t falls to 0, to about `bits`. It is NaN if no trend shows."""
    for depth in (2**50, 2 * bits):
        with ctx.workprec(ctx.prec + (200 if depth > 2**20 else 8 * depth)):
            a, b, c = (function(arb((1, -k * depth))) for k in (1, 2, 3))
            if not all(x > 0 for x in (a, b, c)):
                continue
            if abs(b - c).lower() <= c * arb(2) ** -bits:
                return c + (abs(b - c) + c * arb(2) ** -bits) * arb(0, 1)
            if c < b < a and c * a <= b * b * (1 + math.ldexp(1, -20)):
                return arb(0)
            if c > b > a:
                return INFINITE
    return arb(0) if all(x.contains(0) and abs(x) < arb(2) ** -bits for x in (b, c)) else arb.nan()
