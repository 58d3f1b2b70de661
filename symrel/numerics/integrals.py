"""The definite integral as a part of a formula. It is here, above `algebra`, because its value takes a quadrature."""

from functools import lru_cache

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY, Enclosure, Point, enclose, extended
from symrel.algebra.names import T, Values, split_name
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Label, Ranging, Shape, plain
from symrel.algebra.special import LowerGamma, Normal, UpperGamma
from symrel.numerics.arithmetics import Balls, real
from symrel.numerics.quadrature import Integrand, diverges, integrate, integrate_over, peak

_MOST_LANDMARKS = 10
_INTEGRABLE = (shapes.Terms, shapes.Factors, shapes.Ratio, shapes.Minus, LowerGamma, UpperGamma, Normal)


class Integral(Ranging):
    """The integral `Integral(body, x, start, end)`.

    A point may supply its value, as it must for ∫R(t)dt, whose body is only a name. Otherwise it is found by
    quadrature, for which the body is not negative, and smooth between the limits.
    """

    @property
    def is_tall(self) -> bool:
        """An integral of a written-out formula is only as tall as that formula, so that it fits a row of a table."""
        return any(name.parts[3] for name in self.body.atoms(Label))

    def written(self, printer: Printer) -> str:
        return printer.integral(*self.args)

    def enclosed(self, point: Point) -> Enclosure:
        if self in point:
            supplied = point[self]
            return acb(supplied) if isinstance(supplied, arb) else supplied
        values = {x: point[x] for x in self.free_symbols}
        if all(isinstance(value, sympy.Basic) for value in values.values()):
            return _remembered(self, frozenset(values.items()), ctx.prec)
        return self.computed(values)

    def computed(self, values: Values) -> Enclosure:
        body, variable, start, end = self.args
        function, centres = Balls(values).compiled(body, variable), landmarks(body, variable, values)
        if end != sympy.oo:
            if (last := enclose(end, values)) == 0:
                return last
            if start != 0 or not real(body, extended(values, variable, last)) > 0:  # it may end in a corner
                low = real(start, values)
                return acb(integrate_over(_finite(lambda x: function(low + x)), real(end, values) - low, [0.0]))
            return acb(integrate(function, centres, real(end, values)))
        if diverges(lambda x: real(body, extended(values, variable, x))):
            return INFINITY
        return acb(integrate_from(function, real(start, values), centres))

    def as_plain(self) -> sympy.Expr:
        body, variable, start, end = map(plain, self.args)
        return sympy.Integral(body, (variable, start, end))


@lru_cache(maxsize=64)
def _remembered(integral: Integral, values: frozenset[tuple[sympy.Symbol, sympy.Expr]], _precision: int) -> Enclosure:
    return integral.computed(dict(values))


def _finite(function: Integrand) -> Integrand:
    """A root has no value at a time that rounds onto its zero. The weight of such a time is below the precision."""
    return lambda x: value if (value := function(x)).is_finite() else arb(0)


def integrate_from(function: Integrand, start: arb, centres: list[float]) -> arb:
    """The integral from `start` to ∞, where `centres` are counted from 0."""
    ahead = [float(x.log()) for x in (arb(y).exp() - start for y in centres) if x > 0]
    nearest = None if start.is_zero() else _peak_of_area(lambda x: function(start + x))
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
    return sorted({y for y in map(_peak_of_area, functions) if y is not None}) or [0.0]


def _peak_of_area(function: Integrand) -> float | None:
    return peak(lambda x: function(x) * x)


def is_integrable(expr: sympy.Expr) -> bool:
    """Whether the quadrature can take this body."""
    return all(isinstance(part, _INTEGRABLE) for part in expr.atoms(Shape) if T in part.free_symbols)


def dummy_for(*exprs: sympy.Expr) -> sympy.Symbol:
    """A variable of integration whose letter is free."""
    taken = {split_name(x.name).stem for expr in exprs for x in expr.atoms(sympy.Symbol)}
    return sympy.Symbol(
        next((letter for letter in ("u", "x", "v", "y", "w", "z", "tau") if letter not in taken), "t_0")
    )


def integral_in_time(body: sympy.Expr, start: sympy.Expr, end: sympy.Expr = sympy.oo) -> Integral:
    """The integral of a formula in t, under another letter if t is one of the limits."""
    variable = dummy_for(body) if start.has(T) or end.has(T) else T
    return Integral(shapes.replace(body, {T: variable}), variable, start, end)
