"""An integral that has no closed form, as a formula that can be printed and evaluated."""

from collections import ChainMap
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY, Enclosure, Point, enclose
from symrel.algebra.names import T, Values, split_name
from symrel.algebra.printing import PRODUCT
from symrel.algebra.shapes import Notation, Shape, plain
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.numerics.arithmetics import Balls, real
from symrel.numerics.quadrature import diverges, integrate, peak

_MOST_LANDMARKS = 10
_INTEGRABLE = (shapes.Terms, shapes.Factors, shapes.Ratio, shapes.Minus, LowerGamma, UpperGamma, Normal)


class Area(Notation):
    """`Area(body, x, start, end)`, where the body is not negative, and `start` is 0 or `end` is ∞."""

    binding = PRODUCT

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        body, variable, start, end = self.args
        return (body.free_symbols - {variable}) | start.free_symbols | end.free_symbols

    def written(self, printer: Any) -> str:
        body, variable, start, end = self.args
        if printer.notation == "tex":
            return printer(shapes.Integral(*self.args))
        if printer.notation == "python":
            return f"Integral({printer(body)}, ({printer(variable)}, {printer(start)}, {printer(end)}))"
        return f"∫[{printer(start)}, {printer(end)}] {printer.within(body, PRODUCT)} d{printer(variable)}"

    def enclosed(self, point: Point) -> Enclosure:
        values = {x: point[x] for x in self.free_symbols}
        if all(isinstance(value, sympy.Basic) for value in values.values()):
            return _remembered(self, frozenset(values.items()), ctx.prec)
        return self.computed(values)

    def computed(self, values: Values) -> Enclosure:
        body, variable, start, end = self.args
        function, centres = Balls(values).compiled(body, variable), landmarks(body, variable, values)
        if end != sympy.oo:
            return (
                enclose(end, values) * 0
                if enclose(end, values) == 0
                else acb(integrate(function, centres, real(end, values)))
            )
        if diverges(lambda x: real(body, ChainMap({variable: x}, dict(values)))):
            return INFINITY
        return acb(integrate_from(function, real(start, values), centres))

    def as_plain(self) -> sympy.Expr:
        body, variable, start, end = map(plain, self.args)
        return sympy.Integral(body, (variable, start, end))


@lru_cache(maxsize=64)
def _remembered(area: Area, values: frozenset[tuple[sympy.Symbol, sympy.Expr]], _precision: int) -> Enclosure:
    return area.computed(dict(values))


def integrate_from(function: Any, start: arb, centres: list[float]) -> arb:
    """The integral from `start` to ∞, where `centres` are counted from 0."""
    ahead = [float(x.log()) for x in (arb(y).exp() - start for y in centres) if x > 0]
    nearest = None if start.is_zero() else peak(lambda x: function(start + x) * x)
    return integrate(lambda x: function(start + x), [*ahead, *([] if nearest is None else [nearest])] or [0.0])


def landmarks(expr: sympy.Expr, variable: sympy.Symbol, values: Values) -> list[float]:
    """ln t where a formula, or a part of it, has most of its area. A narrow bump is found this way."""
    falling = (
        part
        for part in sympy.preorder_traversal(expr)
        if isinstance(part, sympy.exp | shapes.Ratio | Normal | UpperGamma)
        or (part.is_Pow and not part.exp.is_positive)
    )
    parts = [part for part in dict.fromkeys([expr, *falling]) if part.has(variable)][:_MOST_LANDMARKS]
    with ctx.workprec(128):
        functions = [Balls(values).compiled(part, variable) for part in parts]
    peaks = [peak(lambda x, function=function: function(x) * x) for function in functions]  # type: ignore[misc]
    return sorted({y for y in peaks if y is not None}) or [0.0]


def is_integrable(expr: sympy.Expr) -> bool:
    """Whether an `Area` can have this body."""
    return all(isinstance(part, _INTEGRABLE) for part in expr.atoms(Shape) if T in part.free_symbols)


def dummy_for(*exprs: sympy.Expr) -> sympy.Symbol:
    """A variable of integration whose letter is free."""
    taken = {split_name(x.name).stem for expr in exprs for x in expr.atoms(sympy.Symbol)}
    return sympy.Symbol(
        next((letter for letter in ("u", "x", "v", "y", "w", "z", "tau") if letter not in taken), "t_0")
    )


def area(body: sympy.Expr, start: sympy.Expr, end: sympy.Expr = sympy.oo) -> Area:
    """The integral of a formula in t, under another letter if t is one of the limits."""
    variable = dummy_for(body) if start.has(T) or end.has(T) else T
    return Area(shapes.replace(body, {T: variable}), variable, start, end)
