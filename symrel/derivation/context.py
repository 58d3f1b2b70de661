"""What the sections of a derivation share, whatever the kind of model."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

import sympy
from flint import ctx

from symrel.algebra.balls import Enclosure
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.shapes import Label, label
from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.numerics.reference import UndecidedError
from symrel.quantities.base import Quantity

_Symbol = TypeVar("_Symbol", bound=sympy.Expr)


class DerivationContext:
    """A builder, the point at which equations are verified, and symbols that are bound to their true values there.

    A true value owes nothing to the formulas that it tests. Each kind of model adds its own notation in a subclass.
    """

    def __init__(self, builder: DerivationBuilder, point: Values) -> None:
        self.builder, self.point, self.parameters = builder, point, builder.model.parameters

    def move_to(self, point: Values) -> None:
        """Verify at this point from now on."""
        self.point = point
        self.builder.test_at(point)

    @contextmanager
    def verifying(self) -> Iterator[None]:
        """Verify at the point for a while. Symbols that are bound meanwhile are forgotten afterwards."""
        with self.builder.testing_at(self.point):
            yield

    def bind(self, symbol: _Symbol, true_value: Callable[..., object], *arguments: object) -> _Symbol:
        """The symbol, which now stands for `true_value(*arguments)`. That is worked out at each precision."""
        return self.builder.let(symbol, partial(true_value, *arguments))

    def symbol(self, problem: Problem) -> Label:
        """The symbol of a problem, bound to its true value."""
        return self.bind(problem.symbol, self.true_value, problem)

    def true_value(self, problem: Problem) -> Enclosure:
        """The problem's value at the point, by the first precise route of its cross-checks that reaches it."""
        for route in problem.routes(self.point):
            if route.precise:
                try:
                    return route.read(ctx.prec // 4)[0].value
                except UndecidedError:
                    continue
        raise TooLargeError

    def asked(self, quantity: Quantity) -> Problem | None:
        """The problem that was asked for. None where the quantity is only a step towards another."""
        answer = self.builder.answers.get(quantity)
        return answer.problem if answer else None

    def letter(self, *choices: str) -> Label:
        """The first that the user's symbols leave free. It stays free for the definitions that formulas add."""
        free = [stem for stem in choices if stem not in self.builder.naming.taken]
        return label(free[0] if free else choices[0] + "tilde")
