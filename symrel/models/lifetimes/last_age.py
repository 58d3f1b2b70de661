"""A stated law that ends: its reliability reaches 0 at a last age, and stays there."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point
from symrel.algebra.names import T, Values
from symrel.algebra.printing import Printer
from symrel.errors import CrossCheckError, InputError
from symrel.models.lifetimes import validity
from symrel.models.lifetimes.calculus import ONE, ZERO, Kernel, accumulated, monomial, series
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.ranges import BoundedLaw
from symrel.models.lifetimes.stated import Stated, survival_of
from symrel.models.lifetimes.writing import as_positive, minus, positive_power, simplify_for_print, to_sympy
from symrel.numerics.arithmetics import Balls, Mpmath, real, time_past
from symrel.numerics.roots import root

_PRECISION = 192
_HIGHEST_DEGREE_FACTORED = 12
_AGE = sympy.Dummy("t")


class FirstZero(shapes.Notation):
    """t_max, the first time at which a formula is 0, where no closed form says it. The formula is in `_AGE`."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set(self.formula.free_symbols) - {T}

    @property
    def formula(self) -> sympy.Expr:
        return self.args[0].xreplace({_AGE: T})

    def written(self, printer: Printer) -> str:
        return "t_max" if printer.notation == "python" else printer(shapes.label("t", "max"))

    def enclosed(self, point: Point) -> Enclosure:
        found = _first_zero(self.formula, frozenset((x, point[x]) for x in self.free_symbols), ctx.prec)
        return acb(arb.nan() if found is None else found)

    def as_plain(self) -> sympy.Expr:
        return sympy.Symbol("t_max")


@dataclass(frozen=True)
class Ended(BoundedLaw):
    """A stated law up to its last age, `end`. `alive` is R until then, as ordinary sympy."""

    stated: Stated
    alive: sympy.Expr
    end: sympy.Expr
    start = ZERO
    family = "stated"

    @cached_property
    def within(self) -> tuple[sympy.Expr, sympy.Expr, sympy.Expr]:
        kind, written = self.stated.kind, self.stated.written
        alive = written if kind == "reliability" else simplify_for_print(self.alive)
        return alive, minus(ONE, alive), written if kind == "density" else simplify_for_print(-self.alive.diff(T))

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self.stated.symbols

    def scales(self, values: Values) -> list[float]:
        (middle,) = super().scales(values)
        return [*(y for y in self.stated.scales(values) if y < middle - 2 and y != 0), middle]

    def validate(self, values: Values) -> None:
        if not _is_law(self, frozenset((x, values[x]) for x in self.symbols)):
            raise InputError(
                f"{self.stated.place}: at these values, R(t) does not fall from 1 to 0 by its last age. "
                "Check the values."
            )

    def in_mpmath(self, mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
        if time_past(mp, time, number(self.end)) >= 0:
            return mp.zero, mp.one
        alive = _compiled(self.alive, mp, number)(time) if time else mp.one
        return alive, 1 - alive


class _WithNumbers(Mpmath):
    def __init__(self, mp: Any, number: Any) -> None:
        super().__init__({}, mp)
        self._number = number

    def number(self, expr: sympy.Expr) -> Any:
        return self._number(expr)


@lru_cache(maxsize=16)
def _compiled(expr: sympy.Expr, mp: Any, number: Any) -> Any:
    return _WithNumbers(mp, number).compiled(expr)


def with_last_age(law: Law, values: Values) -> Law:
    """The law that ends, if at these values `law` is a stated one that does. Otherwise `law` itself.

    A hazard ends at a pole at which R reaches 0. A density ends at a zero by which its integral is 1.
    """
    if not isinstance(law, Stated):
        return law
    key = frozenset((x, values[x]) for x in law.symbols)
    with ctx.workprec(_PRECISION):
        zeros = [(found, x) for x in _vanishing_factors(law) if (found := _first_zero(x, key, ctx.prec)) is not None]
        if not zeros:
            return law
        last, factor = min(zeros, key=lambda pair: pair[0].mid())
        end = next((x for x in _roots(factor) if real(x, values).overlaps(last)), None)
    if (alive := _alive(law)) is None:
        return law
    end = FirstZero(factor.xreplace({T: _AGE})) if end is None else end
    ended = Ended(law, alive, end, conditions=law.conditions)
    return ended if _is_law(ended, key) else law


def _vanishing_factors(law: Stated) -> list[sympy.Expr]:
    """The factors of the formula that may reach 0: those of the denominator for a hazard, and else the others."""
    found = []
    for term in sympy.Add.make_args(law.expr) if law.kind == "hazard" else (law.expr,):
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if base.has(T) and not monomial(base) and exponent.could_extract_minus_sign() == (law.kind == "hazard"):
                found += _irreducible(base)
    return found


def _irreducible(expr: sympy.Expr) -> list[sympy.Expr]:
    """A polynomial is factored, so that a zero which it only touches shows as a change of sign."""
    powers = [part.exp for part in expr.atoms(sympy.Pow)]
    is_small = all(x.is_Integer for x in powers) and sum(map(abs, powers)) <= _HIGHEST_DEGREE_FACTORED
    if not (is_small and expr.is_polynomial(T)) or len(series(expr) or ()) <= 2:
        return [expr]
    return [x.as_base_exp()[0] for x in sympy.Mul.make_args(sympy.factor(expr)) if x.has(T)]


@lru_cache(maxsize=256)
def _first_zero(expr: sympy.Expr, values: frozenset[tuple[sympy.Symbol, sympy.Expr]], _precision: int) -> arb | None:
    function = Balls(dict(values)).compiled(expr)
    times = [arb(y).exp() for y in validity.PLACES]
    sign = next((1 if value > 0 else -1 for value in map(function, times) if value > 0 or value < 0), 1)
    last_before = None
    for time in times:
        if (value := sign * function(time)) > 0:
            last_before = time
        elif value < 0 and last_before is not None:
            found = root(lambda x: sign * function(x), last_before, time)
            return found if found.is_finite() else None
    return None


def _roots(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """Closed forms for zeros of the formula: of two terms, of a quadratic, or of a cosine."""
    if isinstance(expr, sympy.cos):
        expr = expr.args[0] - sympy.pi / 2
    terms: dict[Kernel, sympy.Expr] = dict(series(expr) or {})
    constant = terms.pop((ZERO, frozenset()), None)
    if constant is None:
        return
    if len(terms) == 1:
        (((power, decays), c),) = terms.items()
        if not decays:
            yield positive_power(-constant / c, 1 / power)
        elif power == 0 and len(decays) == 1:
            ((shape, rate),) = decays
            yield positive_power(sympy.log(-c / constant) / rate, 1 / shape)
    elif terms.keys() == {(1, frozenset()), (2, frozenset())}:
        b, a = (terms[sympy.Integer(power), frozenset()] for power in (1, 2))
        yield from ((side * sympy.sqrt(b**2 - 4 * a * constant) - b) / (2 * a) for side in (1, -1))


def _alive(law: Stated) -> sympy.Expr | None:
    if law.kind == "reliability":
        return law.expr
    if (total := accumulated(law.expr)) is None:
        return None
    if law.kind == "density":
        return 1 - total
    return as_positive(to_sympy(survival_of(total)))


@lru_cache(maxsize=256)
def _is_law(law: Ended, key: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> bool:
    values = dict(key)
    with ctx.workprec(_PRECISION):
        end = real(law.end, values)
        if not (end > 0 and validity.falls_to_zero(law.alive, values, end)):
            return False
        # The checks of a value see only R, so it is held here to the hazard or the density that was stated.
        point = {**values, T: end * 0.37}
        density = -law.alive.diff(T)
        again = {"reliability": law.alive, "density": density, "hazard": density / law.alive}[law.stated.kind]
        if not real(again, point).overlaps(real(law.stated.expr, point)):
            raise CrossCheckError(
                "The integral of the stated law is wrong. This is a fault in symrel: please report it."
            )
    return True
