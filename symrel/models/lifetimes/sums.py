"""The law of a sum of independent lives, such as that of units which serve one after another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point
from symrel.algebra.cases import Cases
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.errors import OutOfReachError
from symrel.models.lifetimes.calculus import ZERO
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Gamma, Scaled, Weibull
from symrel.models.lifetimes.ranges import Located
from symrel.models.lifetimes.weibull_sums import WeibullSeries, series_in_mpmath
from symrel.models.lifetimes.writing import at_time, minus
from symrel.numerics.arithmetics import Arithmetic, Balls, Function, logarithm, real
from symrel.numerics.convolution import convolve, convolve_floats
from symrel.numerics.integrals import Integral, dummy_for
from symrel.numerics.reference import UndecidedError
from symrel.numerics.rounded import rounded

_MOST_CONVOLVED = 4
_MOST_MPMATH_DIGITS = 130
_COST = 5000

_Functions = tuple[Function, Function, Function]


def sum_of(laws: Sequence[Law]) -> Law:
    """Locations add, and so do the shapes of gamma and exponential lives of one rate. The rest is a convolution."""
    location = sympy.Add(*(law.location for law in laws if isinstance(law, Located)))
    shapes_by_rate: dict[sympy.Expr, sympy.Expr] = {}
    parts: list[Law] = []
    for law in (law.base if isinstance(law, Located) else law for law in laws):
        if isinstance(law, Scaled) and (isinstance(law, Gamma) or law.shape == 1):
            shapes_by_rate[law.rate] = shapes_by_rate.get(law.rate, ZERO) + law.shape
        else:
            parts.append(law)
    parts += [(Weibull if shape == 1 else Gamma)(shape, rate) for rate, shape in shapes_by_rate.items()]
    parts = sorted(parts, key=parts.count)  # lives that are alike stay together in the second half
    total = parts[0] if len(parts) == 1 else SumOfLives(tuple(parts))
    return total if location == 0 else Located(total, location)


class Convolution(Integral):
    """The integral of f(u)·g(t − u) from 0 to t, whose body is the product of those two."""

    def computed(self, values: Values) -> Enclosure:
        body, variable, _, end = self.args
        time, (f, g) = real(end, values), body.args
        # g is written in t − u, which loses its digits near u = t. It is bounded, so that nothing comes of it.
        cuts = [[real(x, values) for cases in part.atoms(Cases) for x in cases.bounds] for part in (f, g)]

        def at(part: sympy.Expr, u: arb) -> arb:
            found = real(part, {**values, variable: u})
            return found if found.is_finite() or part is f else arb(0.5, 0.5)

        if time.is_zero():
            return acb(0)
        return acb(convolve(lambda u: at(f, u), lambda rest: at(g, time - rest), time, (cuts[0], cuts[1])))


@dataclass(frozen=True)
class SumOfLives(Law):
    """The sum of several independent lives, by convolution."""

    parts: tuple[Law, ...]
    family = "sum"

    @property
    def summands(self) -> tuple[Law, ...]:
        return self.parts

    @cached_property
    def _halves(self) -> list[Law]:
        middle = len(self.parts) // 2
        return [half[0] if len(half) == 1 else SumOfLives(half) for half in (self.parts[:middle], self.parts[middle:])]

    @cached_property
    def _weibulls(self) -> list[Weibull]:
        """The parts, if they are all Weibull lives of one shape."""
        found = [part for part in self.parts if isinstance(part, Weibull)]
        return found if len(found) == len(self.parts) and len({part.shape for part in found}) == 1 else []

    @property
    def _is_one_integral(self) -> bool:
        """Whether each half has values without an integral of its own. An integral of integrals takes minutes."""
        direct = all(not isinstance(half, SumOfLives) or half._weibulls for half in self._halves)
        return direct and len(self.parts) <= _MOST_CONVOLVED

    def _convolution(self, of_second: sympy.Expr) -> sympy.Expr:
        u = dummy_for(*self.symbols)
        body = shapes.Factors(at_time(self.parts[0].density, u), at_time(of_second, minus(T, u)))
        return Convolution(body, u, ZERO, T)

    @property
    def _second(self) -> Law:
        if len(self.parts) > 2:
            raise TooLargeError
        return self.parts[1]

    @cached_property
    def reliability(self) -> sympy.Expr:
        return shapes.add(self.parts[0].reliability, self._convolution(self._second.reliability))

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return self._convolution(self._second.unreliability)

    @cached_property
    def density(self) -> sympy.Expr:
        raise TooLargeError  # both factors may be singular, which `Convolution` does not allow

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        return {x for part in self.parts for x in part.symbols}

    @property
    def signed(self) -> set[sympy.Symbol]:
        return {x for part in self.parts for x in part.signed}

    @cached_property
    def corners(self) -> tuple[sympy.Expr, ...]:
        first, second = ((ZERO, *half.corners) for half in self._halves)
        return tuple(x for x in dict.fromkeys(a + b for a in first for b in second) if x != 0)

    @property
    def cost(self) -> int:
        return _COST

    def scales(self, values: Values) -> list[float]:
        each = (part.scales(values) for part in self.parts)
        return [logarithm(sum((arb(max(own)).exp() for own in each if own), arb(0)))]

    def limit(self, values: Values) -> arb:
        return 1 - math.prod((1 - part.limit(values) for part in self.parts), start=arb(1))

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        return self.enclose_by_functions(point)

    def _cuts(self, values: Values) -> list[list[arb]]:
        """For each half, its corners and the times around which it fails."""
        return [
            [*(real(x, values) for x in half.corners), *(arb(y).exp() for y in half.scales(values) if not half.corners)]
            for half in self._halves
        ]

    def functions(self, arithmetic: Arithmetic) -> _Functions:
        first, second = (half.functions(arithmetic) for half in self._halves)
        cuts = self._cuts(arithmetic.values)
        if isinstance(arithmetic, Balls):
            series = WeibullSeries(self._weibulls, arithmetic.values) if self._weibulls else None
            in_balls = _SumInBalls(first, second, (cuts[0], cuts[1]), series, self._is_one_integral)
            return lambda time: in_balls.pair(time)[0], lambda time: in_balls.pair(time)[1], in_balls.density
        in_floats = [float(x) for x in cuts[0]], [float(x) for x in cuts[1]]

        def with_first(function: Function) -> Function:
            return lambda time: convolve_floats(first[2], function, rounded(time), in_floats)

        later = with_first(second[0])
        return lambda time: first[0](time) + later(time), with_first(second[1]), with_first(second[2])

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        if not time:
            return mp.one, mp.zero
        if len(self.parts) > 2 and self._weibulls:
            return series_in_mpmath(self._weibulls, mp, number, time)
        if len(self.parts) > 2 or mp.dps > _MOST_MPMATH_DIGITS:
            raise UndecidedError("reason.size")
        return _pair_in_mpmath(self.parts, mp, cache(number), time)


def _pair_in_mpmath(parts: Sequence[Law], mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
    """By mpmath's quadrature, with the roles of the two lives exchanged.

    The second life's density is a difference quotient of its definition, over a step that is relative to the age.
    """
    first, second = parts
    bits = mp.prec - 16 if second.corners else mp.prec // 2 + 8  # a step across a corner errs by its own length
    step = mp.ldexp(1, -bits)

    @cache
    def heights(u: Any) -> list[Any]:
        with mp.extraprec(bits + 16):
            before, after = (second.in_mpmath(mp, number, u * (1 + side * step)) for side in (-1, 1))
            density = (before[0] - after[0] if before[0] < 0.5 else after[1] - before[1]) / (2 * u * step)
        return [density * x for x in (first.in_mpmath(mp, number, time - u) if u < time else (1, 0))]

    inner = (*map(number, second.corners), *(time - number(x) for x in first.corners), time / 2)
    stops = sorted({mp.zero, time, *(x for x in inner if 0 < x < time)})
    found = []
    for side in (0, 1):
        # With u = time·v⁸, a density that is infinite at 0 is tamed.
        def height(v: Any, side: int = side) -> Any:
            return heights(time * v**8)[side] * 8 * time * v**7

        places = [mp.root(x / time, 8) for x in stops]
        unit = mp.quad(height, places, maxdegree=2) or mp.one  # mpmath's own tolerance is absolute
        value, error = mp.quad(lambda v: height(v) / unit, places, error=True, maxdegree=7)  # noqa: B023
        if error > abs(value) * mp.mpf(10) ** (12 - mp.dps):
            raise UndecidedError("reason.rounding")
        found.append(value * unit)
    return second.in_mpmath(mp, number, time)[0] + found[0], found[1]


class _SumInBalls:
    """R, F and f of the sum of two lives, from the R, F and f of each."""

    def __init__(
        self,
        first: _Functions,
        second: _Functions,
        cuts: tuple[Sequence[arb], Sequence[arb]],
        series: WeibullSeries | None,
        is_one_integral: bool,
    ) -> None:
        self._first, self._second, self._cuts, self._series = first, second, cuts, series
        self._is_one_integral = is_one_integral
        self._last: tuple[arb, tuple[arb, arb]] | None = None

    def _convolved(self, function: Function, time: arb) -> arb:
        if not self._is_one_integral:
            raise OutOfReachError(
                "A convolution of over two lives in standby is out of reach here. It needs gamma lives of one rate, or "
                "Weibull lives of one shape. "
                "Ask for the mttf or the variance of that block alone."
            )
        return convolve(self._first[2], function, time, self._cuts)

    def pair(self, time: arb) -> tuple[arb, arb]:
        if self._last is None or self._last[0] is not time:  # R and F are asked for in turn
            self._last = time, self._pair(time)
        return self._last[1]

    def _pair(self, time: arb) -> tuple[arb, arb]:
        if time.is_zero():
            return arb(1), arb(0)
        if self._series and self._series.reaches(time):
            failed = self._series.failed(time)
            return 1 - failed, failed
        if (bound := self._negligible(time)) is not None:
            return bound, 1 - bound
        if self._first[1](time / 2) * self._second[1](time / 2) < 1 / 16:
            failed = self._convolved(self._second[1], time)
            if not failed > 0.75:
                return 1 - failed, failed
        alive = self._first[0](time) + self._convolved(self._second[0], time)
        return alive, 1 - alive

    def _negligible(self, time: arb) -> arb | None:
        """A ball from 0 that holds R, if R is below the precision. One of the two lives must last half of the time."""
        bound = arb(self._first[0](time / 2) + self._second[0](time / 2))
        return bound.union(0) if bound < arb(2) ** -ctx.prec else None

    def density(self, time: arb) -> arb:
        if time.is_zero():
            return arb.nan()  # it is a limit
        if self._series and self._series.reaches(time):
            return self._series.density(time)
        return self._convolved(self._second[2], time)
