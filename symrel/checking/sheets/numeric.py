"""Parts of a worksheet's formulas that are known only by their values: unknowns, limits and integrals."""

from collections.abc import Callable, Sequence
from itertools import count
from typing import Any

import mpmath
import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY, Enclosure, Point, enclose
from symrel.algebra.names import reading_order
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Shape
from symrel.checking.calculus import BeyondCalculusError
from symrel.checking.computed import Computed, is_costly
from symrel.checking.nodes import Bound, nodes

PRECISION = 512
_SERIALS = count()
_DECADES = range(-4, 9, 2)  # where an integral to infinity is cut, since its scale is not known


class Procedure(Shape):
    """A function from the values of some symbols to some numbers, in a form that can stand in a formula."""

    def __new__(cls, *_: Any) -> "Procedure":
        procedure: Procedure = super().__new__(cls)
        return procedure

    def __init__(self, compute: Callable[[Sequence[Enclosure]], Sequence[Enclosure]]) -> None:
        self._compute, self._serial = compute, next(_SERIALS)
        self._known: dict[tuple[str, ...], Sequence[Enclosure]] = {}

    def _hashable_content(self) -> tuple[int]:
        return (self._serial,)

    def numbers(self, values: Sequence[Enclosure]) -> Sequence[Enclosure]:
        key = tuple(map(str, values))
        if key not in self._known:
            self._known[key] = self._compute(values)
        return self._known[key]


class Numerical(Computed):
    """One result of a procedure: `Numerical(procedure, index, *arguments)`."""

    def enclosed(self, point: Point) -> Enclosure:
        procedure, index, *arguments = self.args
        with ctx.workprec(PRECISION):
            return procedure.numbers([enclose(x, point) for x in arguments])[int(index)]

    def written(self, printer: Printer) -> str:
        return "…"


def is_numerical(*exprs: sympy.Expr) -> bool:
    return any(isinstance(node, Numerical) for expr in exprs for node in nodes(expr))


def with_error(value: acb, error: Any) -> acb:
    radius = arb(0, abs(acb(error)).upper())
    return acb(value.real + radius, 0 if value.imag.contains(0) else value.imag + radius)


def _of_symbols(symbols: set[sympy.Symbol], compute: Callable[[dict[sympy.Symbol, Any]], Enclosure]) -> Numerical:
    ordered = sorted(symbols, key=reading_order)
    procedure = Procedure(lambda values: [compute(dict(zip(ordered, values, strict=True)))])
    return Numerical(procedure, sympy.S.Zero, *ordered)


def numeric_limit(body: sympy.Expr, x: sympy.Symbol, end: sympy.Expr) -> sympy.Expr:
    """From two values very near the end. Where they neither agree nor grow, it has no value."""
    if is_costly(body) and not is_numerical(body):
        raise BeyondCalculusError

    def compute(point: dict[sympy.Symbol, Any]) -> Enclosure:
        with ctx.workprec(4 * PRECISION):
            steps = [fmpq(1, 10**40), fmpq(1, 10**60)]
            places = [1 / step if end is sympy.oo else enclose(end, point) + step for step in steps]
            near, nearer = (acb(enclose(body, {**point, x: place})) for place in places)
            if abs(near - nearer) < 1e-9 * abs(nearer) + 1e-18:
                return with_error(nearer, 2 * (near - nearer))
            if nearer.real > 1.2 * abs(near):
                return INFINITY
        raise BeyondCalculusError

    return _of_symbols(body.free_symbols - {x} | end.free_symbols, compute)


def numeric_integral(body: sympy.Expr, x: sympy.Symbol, start: sympy.Expr, end: sympy.Expr) -> sympy.Expr:
    """By quadrature in floats. Where that does not settle, it has no value."""
    if is_costly(body):
        raise BeyondCalculusError
    variable = Bound("integrated")
    integrand = shapes.replace(body, {x: variable})

    def compute(point: dict[sympy.Symbol, Any]) -> Enclosure:
        def height(u: float) -> float:
            return float(acb(enclose(integrand, {**point, variable: acb(u)})).real)

        with ctx.workprec(96):
            low, high = (float(acb(enclose(bound, point)).real) for bound in (start, end))
            cuts = [low + 10.0**k for k in _DECADES] if end is sympy.oo else []
            try:
                area, error = mpmath.fp.quad(height, [low, *cuts, high], error=True)
            except OverflowError:
                raise BeyondCalculusError from None
        if not error <= 1e-9 * abs(area):
            raise BeyondCalculusError
        return with_error(acb(area), 10 * error + 1e-10 * abs(area))

    return _of_symbols(body.free_symbols - {x} | start.free_symbols | end.free_symbols, compute)
