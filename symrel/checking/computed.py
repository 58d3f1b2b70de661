"""A result as a part of a formula, known only by the values that its problem computes."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import count
from typing import Any

import sympy

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, Point
from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, reading_order
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Notation, Shape
from symrel.checking.nodes import nodes
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.numerics.integrals import Integral

_SERIALS = count()


class Source(Shape):
    """A problem, in a form that can stand in a formula."""

    def __new__(cls, *_: Any) -> "Source":
        source: Source = super().__new__(cls)
        return source

    def __init__(self, problem: Problem, parameters: Parameters) -> None:
        self.problem, self._parameters, self._serial = problem, parameters, next(_SERIALS)
        # The symbols of the result that are not parameters: the components of a structure, the p of a polynomial.
        self.extra = tuple(sorted(problem.test_point({}).keys() - {*parameters.known, S, T}, key=reading_order))
        self.symbols = [*parameters.symbols, *self.extra, *([problem.variable] if problem.variable else [])]
        self.numbers = lru_cache(maxsize=32)(self._numbers)

    def _hashable_content(self) -> tuple[int]:
        return (self._serial,)

    def entry(self, index: int) -> "Computed":
        return Computed(self, sympy.Integer(index), *self.symbols)

    @cached_property
    def _formula(self) -> list[sympy.Expr]:
        return self.problem.formula(self._parameters).inlined

    def _numbers(self, values: tuple[sympy.Expr, ...]) -> Sequence[Number]:
        point = dict(zip(self.symbols, values, strict=True))
        evaluation = self.problem.evaluate(point)
        return evaluation.numbers if evaluation else [Number.of(entry, point, real=False) for entry in self._formula]


class Computed(Notation):
    """One entry of a source: `Computed(source, index, *values)`, with a value for each of its symbols."""

    def enclosed(self, point: Point) -> Enclosure:
        source, index, *arguments = self.args
        values = tuple(point[x] if x.is_Symbol else shapes.plain(shapes.replace(x, dict(point))) for x in arguments)
        return source.numbers(values)[int(index)].enclosure()

    def written(self, printer: Printer) -> str:
        return printer(self.args[0].problem.symbol)


def is_costly(expr: sympy.Expr) -> bool:
    """Whether each value takes a solver or a quadrature."""
    return any(isinstance(node, Computed | Integral) for node in nodes(expr))


def is_computed(expr: sympy.Expr) -> bool:
    return any(isinstance(node, Computed) for node in nodes(expr))
