"""A question about a model, and the ways to change one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import sympy

from symrel.algebra import shapes
from symrel.checking.computed import Source
from symrel.core.problem import Question
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity


@dataclass(frozen=True)
class PosedQuestion:
    """A quantity that is asked of a model, with the changes to make to its result."""

    model: ReliabilityModel
    quantity: Quantity
    question: Question
    afterwards: Callable[[sympy.Expr], sympy.Expr] = lambda entry: entry
    order: Callable[[int], int] = lambda index: index

    def instead(self, quantity: Quantity) -> "PosedQuestion":
        return replace(self, quantity=quantity)

    def on(self, model: ReliabilityModel) -> "PosedQuestion":
        return replace(self, model=model)

    def then(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "PosedQuestion":
        return replace(self, afterwards=lambda entry: change(self.afterwards(entry)))

    def putting(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "PosedQuestion":
        return self.then(lambda entry: shapes.replace(entry, dict(values)))

    def result(self) -> Callable[[int], sympy.Expr]:
        """Each entry by its index, as a formula that `balls.enclose` evaluates. Raises `InputError`."""
        problem = self.model.problem(self.quantity, self.question)
        source = Source(problem, self.model.parameters)
        return lambda index: self.afterwards(source.entry(self.order(index)))


# What a mistake leads to, and the gaps of its sentence.
Variants = Iterator[tuple[PosedQuestion, Mapping[str, object]]]
