"""Parts of a formula that are defined piece by piece: the greatest, the least, and the time since a periodic test."""

from functools import reduce
from typing import Any, ClassVar

import sympy
from flint import acb, arb, fmpq

from symrel.algebra import shapes
from symrel.algebra.balls import enclose


class _Extreme(shapes.Notation):
    head: ClassVar[Any]

    @classmethod
    def of(cls, *parts: Any) -> sympy.Expr:
        exprs = [sympy.S(part) if isinstance(part, int) else part for part in parts]
        return cls.head(*exprs) if len(exprs) == 1 or all(x.is_Rational for x in exprs) else cls(*exprs)

    def written(self, printer: Any) -> str:
        name = self.head.__name__
        head = {"python": name, "tex": "\\" + name.lower()}.get(printer.notation, name.lower())
        return f"{head}({', '.join(map(printer, self.args))})"

    def enclosed(self, point: Any) -> Any:
        sign = 1 if self.head is sympy.Max else -1
        return sign * reduce(_greater, (sign * enclose(part, point) for part in self.args))

    def as_plain(self) -> sympy.Expr:
        return self.head(*map(shapes.plain, self.args))


def _greater(first: Any, second: Any) -> Any:
    """One of the two, and so exact if that is, unless the precision cannot tell which."""
    gap = first - second if isinstance(first, fmpq) and isinstance(second, fmpq) else acb(first - second).real
    if gap >= 0:
        return first
    return second if gap <= 0 else acb(acb(first).real.max(acb(second).real))


class Greatest(_Extreme):
    head = sympy.Max


class Least(_Extreme):
    head = sympy.Min


class SinceTest(shapes.Notation):
    """`SinceTest(t, τ, θ)`: the time since the last of the tests at θ, θ + τ, …, or since 0 before the first.

    At the instant of a test, that test has not yet been made.
    """

    def written(self, printer: Any) -> str:
        time, interval, first = self.args
        if printer.notation == "python":
            later = f"{printer(interval)} - Mod({printer(first - time)}, {printer(interval)})"
            return f"Piecewise(({printer(time)}, {printer(time)} <= {printer(first)}), ({later}, True))"
        head = r"\operatorname{age}" if printer.notation == "tex" else "age"
        return f"{head}({', '.join(map(printer, self.args[: 2 + (first != 0)]))})"

    def enclosed(self, point: Any) -> Any:
        time, interval, first = values = [enclose(part, point) for part in self.args]
        if not all(isinstance(x, fmpq) for x in values):
            time, interval, first = (acb(x).real for x in values)
        if time <= first:
            return values[0]
        found = time - first - interval * (((time - first) / interval).ceil() - 1)
        return found if isinstance(found, fmpq) else acb(found if time > first else arb.nan())

    def as_plain(self) -> sympy.Expr:
        time, interval, first = map(shapes.plain, self.args)
        return sympy.Piecewise((time, time <= first), (interval - sympy.Mod(first - time, interval), True))
