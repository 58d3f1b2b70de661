"""What every law of a lifetime provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose
from symrel.algebra.names import T, Values
from symrel.core.parameters import Condition
from symrel.numerics.arithmetics import Arithmetic, Balls, Function, real


@dataclass(frozen=True)
class Law(ABC):
    """A law of the time to failure. Its formulas are held shapes in t. Equal laws compare equal."""

    conditions: tuple[Condition, ...] = field(default=(), compare=False, kw_only=True)

    @property
    @abstractmethod
    def family(self) -> str:
        """Its name, such as "weibull", whatever its location."""

    @property
    def corners(self) -> tuple[sympy.Expr, ...]:
        """The ages at which it is not smooth, such as a location or a last age."""
        return ()

    @property
    def signed(self) -> set[sympy.Symbol]:
        """The symbols for which its closed forms hold at any sign."""
        return set()

    @property
    def cost(self) -> int:
        """About the number of operations in one value of R."""
        return 20

    @property
    def summands(self) -> tuple["Law", ...]:
        """The lives that it is the sum of, if it is a convolution."""
        return ()

    @property
    def constant_rate(self) -> sympy.Expr | None:
        """The failure rate, if the law as it is written is exponential."""
        return None

    @property
    @abstractmethod
    def reliability(self) -> sympy.Expr: ...

    @property
    @abstractmethod
    def unreliability(self) -> sympy.Expr: ...

    @property
    @abstractmethod
    def density(self) -> sympy.Expr: ...

    @abstractmethod
    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        """R and F from the law's definition, not from its formulas. `number` turns an expression into an mpf."""

    @abstractmethod
    def scales(self, values: Values) -> list[float]:
        """ln t for the times around which failures come."""

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return set(self.reliability.free_symbols) - {T}

    def validate(self, values: Values) -> None:  # noqa: B027
        """Raise `InputError` unless these values, which meet the conditions, give a survival function."""

    def require_integrable(self, values: Values) -> None:  # noqa: B027
        """Raise `OutOfReachError` if it is plain beforehand that no quadrature of R would settle."""

    def limit(self, values: Values) -> arb:
        """R(∞)."""
        return arb(0)

    def diverges(self, values: Values, power: int) -> bool:
        """Whether the integral of t^power·R(t) is infinite."""
        return bool(self.limit(values) > 0)

    def functions(self, arithmetic: Arithmetic) -> tuple[Function, Function, Function]:
        """R, F and f."""
        compiled, precision = arithmetic.compiled, ctx.prec

        @cache
        def density() -> Function:
            """Made when it is first needed, which for most quantities is never."""
            with ctx.workprec(precision):
                return compiled(self.density)

        return compiled(self.reliability), compiled(self.unreliability), lambda time: density()(time)

    def enclose(self, point: Point) -> tuple[Enclosure, Enclosure]:
        """R and F at the values and the time in `point`. F keeps its digits however small it is."""
        if enclose(T, point) == 0:
            return fmpq(1), fmpq(0)
        survival = self.reliability
        if isinstance(survival, sympy.exp):
            return enclose(survival, point), -acb(enclose(survival.args[0], point)).expm1()
        return enclose(survival, point), enclose(self.unreliability, point)

    def enclose_by_functions(self, point: Point) -> tuple[Enclosure, Enclosure]:
        """`enclose` for a law whose formulas are not the way to its numbers."""
        if enclose(T, point) == 0:
            return fmpq(1), fmpq(0)
        (alive, failed, _), time = self.functions(Balls(point)), real(T, point)
        return acb(alive(time)), acb(failed(time))
