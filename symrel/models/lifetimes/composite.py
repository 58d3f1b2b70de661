"""The lifetime of any structure of independent parts that are never repaired, each with a lifetime of any kind."""

from collections.abc import Callable, Sequence
from functools import cached_property

import sympy
from flint import arb

from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.models.lifetimes.assembly import Combine
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.life import BallLifetime, NumericLifetime
from symrel.models.lifetimes.series import MOST_WRITTEN, OfParts, rough_area
from symrel.models.lifetimes.survival import Survival
from symrel.numerics.arithmetics import Dual
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances

_Written = Callable[[Sequence[Chances], bool], sympy.Expr]


class Composite(OfParts):
    """A structure of parts. `recombine` is `combine` by another algorithm, and `written` gives R or F from theirs."""

    def __init__(
        self, parts: Sequence[Survival], combine: Combine, recombine: Combine, written: _Written, cost: int
    ) -> None:
        super().__init__(parts, cost)
        self._combine, self._recombine, self._written = combine, recombine, written

    @property
    def starts_working(self) -> bool:
        at_worst = [Chances(1, 0) if part.starts_working else Chances(0, 1) for part in self.parts]
        return bool(self._combine(at_worst).works == 1)

    def forms(self, naming: Naming, hint: Values) -> Forms:
        if len(self.parts) > MOST_WRITTEN:
            raise TooLargeError
        return _CompositeForms([part.forms(naming, hint) for part in self.parts], self._written, naming)

    def _life(self, values: Values) -> BallLifetime:
        return _BallComposite([part.life(values) for part in self.parts], self._combine)

    def _reference(self, lives: Sequence[NumericLifetime], guide: BallLifetime | None) -> NumericLifetime:
        return _Reference(lives, self._recombine, guide)


class _CompositeForms(Forms):
    def __init__(self, parts: Sequence[Forms], written: _Written, naming: Naming) -> None:
        super().__init__(naming)
        self._parts, self._written = parts, written

    def _side(self, failure: bool) -> sympy.Expr:
        return self._written([Chances(part.reliability, part.unreliability) for part in self._parts], failure)

    @cached_property
    def reliability(self) -> sympy.Expr:
        return self._side(False)

    @cached_property
    def unreliability(self) -> sympy.Expr:
        return self._side(True)

    @cached_property
    def expanded(self) -> None:
        """Multiplied out, it would be as long as the chain that it avoids."""
        return None


class _Combined(NumericLifetime):
    def __init__(self, lives: Sequence[NumericLifetime], combine: Combine) -> None:
        self._lives, self._combine = lives, combine

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive, failed = self._combine([Chances(*life.pair(time)) for life in self._lives])
        return arb(alive), arb(failed)

    def density(self, time: arb) -> arb:
        each = ((*life.pair(time), life.density(time)) for life in self._lives)
        alive, failed = self._combine([Chances(Dual(p, -f), Dual(q, f)) for p, q, f in each])
        return min(-arb(alive.slope), arb(failed.slope), key=arb.rad)


class _Reference(_Combined):
    """For a cross-check. Only one in floats has integrals, and its `guide` tells where to start them."""

    def __init__(self, lives: Sequence[NumericLifetime], combine: Combine, guide: BallLifetime | None) -> None:
        super().__init__(lives, combine)
        self._guide = guide

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if self._guide is None or ((s is None or s.is_zero()) and self._guide.diverges(power)):
            raise UndecidedError("reason.size")
        return rough_area(self, self._guide.halfway(age), age, power, s)


class _BallComposite(BallLifetime, _Combined):
    def __init__(self, lives: Sequence[BallLifetime], combine: Combine) -> None:
        super().__init__(lives, combine)
        self._own = lives
        self.route = next((life.route for life in lives if life.route), None)

    @cached_property
    def scales(self) -> Sequence[float]:
        return list({round(y / 2): y for life in self._own for y in life.scales}.values())

    @cached_property
    def limit(self) -> arb:
        return arb(self._combine([Chances(life.limit, 1 - life.limit) for life in self._own]).works)
