"""A question about a model, and the ways to change one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra import shapes
from symrel.checking.computed import Source
from symrel.core.problem import Question
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class PosedQuestion:
    """It stands for its own result, after the changes that it has gathered."""

    model: ReliabilityModel
    name: str
    question: Question
    afterwards: Callable[[sympy.Expr], sympy.Expr] = lambda entry: entry
    order: Callable[[int], int] = lambda index: index

    def instead(self, name: str) -> "PosedQuestion":
        return replace(self, name=name)

    def on(self, model: ReliabilityModel) -> "PosedQuestion":
        return replace(self, model=model)

    def then(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "PosedQuestion":
        return replace(self, afterwards=lambda entry: change(self.afterwards(entry)))

    def putting(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "PosedQuestion":
        return self.then(lambda entry: shapes.replace(entry, dict(values)))

    def result(self) -> Callable[[int], sympy.Expr]:
        """Each entry by its index, as a formula that `balls.enclose` evaluates. Raises `InputError`."""
        problem = self.model.problem(self.name, self.question)
        source = Source(problem, self.model.parameters)
        return lambda index: self.afterwards(source.entry(self.order(index)))


# What a mistake leads to, and the gaps of its sentence.
Variants = Iterator[tuple[PosedQuestion, dict[str, Any]]]
