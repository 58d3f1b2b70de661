"""What the sections of a lifetime's derivation share: its symbols, each with its true value at the test point."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, label
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.messages import equal
from symrel.models.lifetimes.assembly import OneLaw
from symrel.models.lifetimes.forms import Forms
from symrel.models.lifetimes.last_age import Ended
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.life import BallLifetime
from symrel.models.lifetimes.methods import method_of
from symrel.models.lifetimes.problems import LifetimeProblem
from symrel.models.lifetimes.stated import Stated
from symrel.numerics.arithmetics import real
from symrel.numerics.integrals import Integral, dummy_for
from symrel.quantities.lifetime import LifetimeQuantity


class LifetimeContext(DerivationContext):
    """The symbols of the section on one quantity of a lifetime."""

    def __init__(self, builder: DerivationBuilder, problem: LifetimeProblem) -> None:
        values = problem.test_values(problem.parameters)
        time = problem.typical_time(values, early=True)
        has_corners = bool(problem.survival.life(values).corners)  # a later time may be past the last age
        super().__init__(builder, {**values, T: time if has_corners else sympy.Rational(17, 13) * time})
        self.problem = problem
        self.dummy = dummy_for(*problem.parameters.known)

    @cached_property
    def forms(self) -> Forms:
        return self.problem.forms(self.builder.naming)

    @property
    def stated(self) -> Stated | None:
        """The user's formula, if the model is one."""
        law = self.law.stated if isinstance(self.law, Ended) else self.law
        return law if isinstance(law, Stated) else None

    @property
    def law(self) -> Law | None:
        """The law, if the model is a single one."""
        survival = self.problem.survival
        return survival.law if isinstance(survival, OneLaw) else None

    @property
    def life(self) -> BallLifetime:
        return self.problem.survival.life(self.point)

    def related(self, quantity: LifetimeQuantity, *, new: bool = True) -> LifetimeProblem:
        """Another quantity of the same lifetime, by default without the age."""
        question = Question() if new else Question(given=self.problem.age)
        return LifetimeProblem(self.problem.survival, quantity, question, self.problem.parameters)

    def true_value(self, problem: Problem) -> Enclosure:
        assert isinstance(problem, LifetimeProblem)
        return problem.enclosure(self.point)

    def of(self, quantity: LifetimeQuantity) -> Label:
        return self.symbol(self.related(quantity))

    def at(self, quantity: LifetimeQuantity, time: sympy.Expr) -> sympy.Expr:
        """R(t + 500) and the like."""
        problem = self.related(quantity)
        written = Valued(problem.symbol.but(argument=""), time)
        return self.builder.let(
            written, lambda: problem.enclosure({**self.point, T: shapes.plain(time).xreplace(self.point)})
        )

    def slope(self, name: str, function: Callable[[arb], arb]) -> Label:
        """R'(t) or f'(t), whose true value is a difference quotient."""

        def difference_quotient() -> arb:
            step = arb(2) ** -(ctx.prec // 2)
            with ctx.workprec(2 * ctx.prec):
                time = real(T, self.point)
                before, after = (function(time * (1 + side * step)) for side in (-1, 1))
                return (after - before + (abs(after) + abs(before)) * step**2 * arb(0, 1)) / (2 * step * time)

        return self.builder.let(label(name, "", "'", "t"), difference_quotient)

    def area(self, power: int, start: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
        """The integral of (u − start)^power·R(u) from `start` on."""
        variable = T if start == 0 else self.dummy
        weight = shapes.raised(shapes.add(variable, shapes.neg(start)), power)
        integral = Integral(shapes.mul(weight, label("R", argument=variable.name)), variable, start, sympy.oo)
        return self.builder.let(integral, lambda: self.life.area(real(start, self.point), power))

    def fitting(self, *sides: sympy.Expr | None) -> list[sympy.Expr]:
        """The steps that are short enough to be worth reading."""
        return [side for side in sides if side is not None and self.builder.weight(side) <= LONGEST_STEP / 2]

    def recall(self, quantity: LifetimeQuantity, *steps: sympy.Expr) -> None:
        """Show R(t) or f(t) of a new system, unless it has been shown."""
        tag = f"new-{quantity.name}"
        if self.builder.has_shown(tag) or (self.problem.age is None and quantity in self.builder.results):
            return
        with self.builder.attempt(lambda: None):
            form = method_of(quantity).new(self.forms)
            if form is None or self.builder.weight(form.expr) > LONGEST_STEP:
                raise TooLargeError
            self.builder.say(f"life.recall.{quantity.name}")
            self.builder.show(equal(self.of(quantity), *steps, form.expr), tag=tag)


class Valued(shapes.Notation):
    """`Valued(name, time)`: a function at another time, such as R(t + 500). Its value is supplied."""

    def written(self, printer: Any) -> str:
        return f"{printer(self.args[0])}{printer.bracketed(self.args[1])}"

    def enclosed(self, point: Any) -> Any:
        return point[self]
