"""A question about a model, and the ways to change one."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import sympy

from symrel.algebra import shapes
from symrel.checking.computed import Source
from symrel.results.problem import Question, Subject


@dataclass(frozen=True)
class Asked:
    """It stands for its own result, after the changes that it has gathered."""

    subject: Subject
    name: str
    question: Question
    afterwards: Callable[[sympy.Expr], sympy.Expr] = lambda entry: entry
    order: Callable[[int], int] = lambda index: index

    def instead(self, name: str) -> "Asked":
        return replace(self, name=name)

    def on(self, subject: Subject) -> "Asked":
        return replace(self, subject=subject)

    def then(self, change: Callable[[sympy.Expr], sympy.Expr]) -> "Asked":
        return replace(self, afterwards=lambda entry: change(self.afterwards(entry)))

    def putting(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "Asked":
        return self.then(lambda entry: shapes.replace(entry, dict(values)))

    def result(self) -> Callable[[int], sympy.Expr]:
        """Each entry by its index, as a formula that `balls.enclose` evaluates. Raises `InputError`."""
        problem = self.subject.problem(self.name, self.question)
        source = Source(problem, self.subject.parameters)
        return lambda index: self.afterwards(source.entry(self.order(index)))


# What a mistake leads to, and the gaps of its sentence.
Variants = Iterator[tuple[Asked, dict[str, Any]]]
