"""What the sections of a lifetime's derivation share: its symbols, each with its true value at the test point."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, label
from symrel.lifetimes.area import dummy_for
from symrel.lifetimes.arithmetics import real
from symrel.lifetimes.assembly import OneLaw
from symrel.lifetimes.forms import Forms
from symrel.lifetimes.life import BallLife
from symrel.lifetimes.problems import LifetimeProblem
from symrel.lifetimes.stated import Stated
from symrel.results.messages import equal
from symrel.results.problem import Question
from symrel.results.steps import Display
from symrel.results.working import LONGEST_STEP, Working


class Scene:
    def __init__(self, working: Working, problem: LifetimeProblem) -> None:
        self.working, self.problem = working, problem
        values = problem.test_values(problem.parameters)
        self.point = {**values, T: sympy.Rational(17, 13) * problem.typical_time(values, early=True)}
        self.dummy = dummy_for(*problem.parameters.known)

    @cached_property
    def forms(self) -> Forms:
        return self.problem.forms(self.working.naming)

    @property
    def stated(self) -> Stated | None:
        """The user's formula, if the model is one."""
        survival = self.problem.survival
        return survival.law if isinstance(survival, OneLaw) and isinstance(survival.law, Stated) else None

    @property
    def life(self) -> BallLife:
        return self.problem.survival.life(self.point)

    def related(self, name: str, *, new: bool = True) -> LifetimeProblem:
        """Another quantity of the same lifetime, by default without the age."""
        question = Question() if new else Question(given=self.problem.age)
        return LifetimeProblem(self.problem.survival, name, question, self.problem.parameters)

    def symbol(self, problem: LifetimeProblem) -> Label:
        return self.working.let(problem.symbol, lambda: problem.enclosure(self.point))

    def of(self, name: str) -> Label:
        return self.symbol(self.related(name))

    def at(self, name: str, time: sympy.Expr) -> sympy.Expr:
        """R(t + 500) and the like."""
        problem = self.related(name)
        written = Valued(problem.symbol.but(argument=""), time)
        return self.working.let(
            written, lambda: problem.enclosure({**self.point, T: shapes.plain(time).xreplace(self.point)})
        )

    def slope(self, name: str, function: Callable[[arb], arb]) -> Label:
        """R'(t) or f'(t), whose true value is a difference quotient."""

        def truth() -> arb:
            step = arb(2) ** -(ctx.prec // 2)
            with ctx.workprec(2 * ctx.prec):
                time = real(T, self.point)
                before, after = (function(time * (1 + side * step)) for side in (-1, 1))
                return (after - before + (abs(after) + abs(before)) * step**2 * arb(0, 1)) / (2 * step * time)

        return self.working.let(label(name, "", "'", "t"), truth)

    def area(self, power: int, start: sympy.Expr = sympy.S.Zero) -> sympy.Expr:
        """The integral of (u − start)^power·R(u) from `start` on."""
        variable = T if start == 0 else self.dummy
        weight = shapes.raised(shapes.add(variable, shapes.neg(start)), power)
        integral = shapes.Integral(shapes.mul(weight, label("R", argument=variable.name)), variable, start, sympy.oo)
        return self.working.let(integral, lambda: self.life.area(real(start, self.point), power))

    def fitting(self, *sides: sympy.Expr | None) -> list[sympy.Expr]:
        """The steps that are short enough to be worth reading."""
        return [side for side in sides if side is not None and self.working.weight(side) <= LONGEST_STEP / 2]

    def has_shown(self, tag: str) -> bool:
        return any(isinstance(step, Display) and step.tag == tag for step in self.working.steps)

    def recall(self, name: str, *steps: sympy.Expr) -> None:
        """Show R(t) or f(t) of a new system, unless it has been shown."""
        if self.has_shown(f"new-{name}") or (self.problem.age is None and name in self.working.results):
            return
        with self.working.attempt(lambda: None):
            form = getattr(self.forms, name)
            if self.working.weight(form) > LONGEST_STEP:
                raise TooLargeError
            self.working.say(f"life.recall.{name}")
            self.working.show(equal(self.of(name), *steps, form), tag=f"new-{name}")


class Valued(shapes.Notation):
    """`Valued(name, time)`: a function at another time, such as R(t + 500). Its value is supplied."""

    def written(self, printer: Any) -> str:
        return printer(self.args[0]) + printer.bracketed(self.args[1])

    def enclosed(self, point: Any) -> Any:
        return point[self]
