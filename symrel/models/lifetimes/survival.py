"""What a model must provide for the quantities of a lifetime to work on it.

Most models need not subclass this: `assembly.SystemLifetime` does it for any structure of independent laws.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from flint import ctx

from symrel.algebra.digits import bits, precisions
from symrel.algebra.floats import Floats
from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.core.checks import LEAST_CHECKED_DIGITS, Route
from symrel.messages import Message
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.life import INFINITE, BallLifetime, NumericLifetime
from symrel.numerics.arithmetics import real
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.lifetime import LifetimeQuantity

_REMEMBERED = 32
_FLOAT_BITS = 48
_MOST_LOST_IN_A_TAIL = 1250  # past this, mpmath takes R as 0 and decides nothing
_LEAST_BITS = bits(LEAST_CHECKED_DIGITS)


@dataclass(frozen=True)
class ReferenceEvaluator:
    """An independent route. `life` takes the digits wanted."""

    method: str
    precise: bool
    life: Callable[[int], NumericLifetime]

    def route(
        self, read: Callable[[NumericLifetime, int, int], ReferenceValue], extra: int, lost: Callable[[], int]
    ) -> Route:
        """`read` takes the life, the digits to check, and the bits that the life has: `extra` times as many.

        `lost` gives the digits that a far tail takes besides.
        """

        def reference_values(digits: int) -> list[ReferenceValue]:
            # More digits are asked for as long as subtraction eats them.
            for spare in (5, 18, 90, 400):
                wanted = (digits + spare) * extra
                working = wanted + lost()
                with ctx.workprec(next(precisions(working + 20))):
                    reading = read(self.life(working), digits, bits(wanted) if self.precise else _FLOAT_BITS)
                balls = [ball for ball in (reading.value, reading.complement) if ball is not None]
                if not self.precise or all(x == INFINITE or x.rel_accuracy_bits() >= _LEAST_BITS for x in balls):
                    return [reading]
            raise UndecidedError("reason.rounding")

        return Route(self.method, self.precise, reference_values)


class Survival(ABC):
    """A lifetime in terms of its parameters: its formulas, its numbers at any values, and its routes."""

    settles = False  # whether the hazard is finite and tends to a limit, perhaps long before the first failures

    is_always_valid = False  # whether `validate` and `holds_at` pass at all values that meet the conditions

    instead_of_formula: Message | None = None  # why R(t) may have no formula, unless it is only too large

    def __init__(self) -> None:
        self._lives: dict[object, BallLifetime] = {}

    @property
    @abstractmethod
    def symbols(self) -> set[sympy.Symbol]: ...

    @property
    def signed(self) -> set[sympy.Symbol]:
        """The symbols for which the closed forms hold at any sign. The others are taken as positive."""
        return set()

    @property
    @abstractmethod
    def starts_working(self) -> bool:
        """Whether R(0) is 1 for all values."""

    @abstractmethod
    def forms(self, naming: Naming, hint: Values) -> Forms:
        """`hint` only chooses between equal forms. Raises `TooLargeError`."""

    @abstractmethod
    def _life(self, values: Values) -> BallLifetime: ...

    @abstractmethod
    def evaluators(self, values: Values, searching: bool) -> Sequence[ReferenceEvaluator]:
        """The routes, the preferred one first. A search asks each for a dozen values."""

    def validate(self, values: Values) -> None:  # noqa: B027
        """Raise `InputError` unless the values give a lifetime."""

    def holds_at(self, values: Values) -> bool:
        """Whether the formulas for R, F, f and h hold at these values, where they are defined."""
        return True

    def require_reach(self, quantity: LifetimeQuantity, values: Values) -> None:  # noqa: B027
        """Raise `OutOfReachError` if a value of this quantity would take too much work."""

    def in_floats(self, quantity: LifetimeQuantity, values: Values, times: Floats) -> tuple[Floats, Floats] | None:
        """R, F, f or h at many times, with error bounds, if there is a quick way."""
        return None

    def digits_lost(self, values: Values, time: sympy.Expr) -> int:
        """The digits of R at that time that rounding takes: as many as −ln R has before its point."""
        for precision in precisions(0, _MOST_LOST_IN_A_TAIL):
            with ctx.workprec(precision):
                exposure = -self.life(values).alive(real(time, values)).abs_upper().log()
                lost = int(float(exposure.log()) / math.log(10)) if exposure.is_finite() and exposure > 1 else 0
            if bits(lost) < precision // 2:  # or else the ball was too wide to tell
                break
        return min(lost, _MOST_LOST_IN_A_TAIL)

    def life(self, values: Values) -> BallLifetime:
        """At the current precision."""
        key = (ctx.prec, frozenset((x, values[x]) for x in self.symbols))
        if key not in self._lives:
            if len(self._lives) >= _REMEMBERED:
                self._lives.clear()
            self._lives[key] = self._life(dict(key[1]))
        return self._lives[key]
