"""One unit on its own: the chance that it works, at a time or in the long run."""

from collections.abc import Sequence
from functools import cache

import sympy
from flint import acb, arb

from symrel.algebra import guarded
from symrel.algebra.digits import Number
from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import arrange
from symrel.lifetimes.laws import Law, exponential
from symrel.markov.problems import ChainProblem
from symrel.markov.recipes import RECIPES
from symrel.results.checks import Reading
from symrel.results.parameters import Values
from symrel.results.problem import Question
from symrel.results.quantities import QUANTITIES
from symrel.structures.formulas import Chance
from symrel.systems.chains import build
from symrel.systems.design import Component, Design
from symrel.systems.states import Rules

IN_TIME = ("availability", "unavailability")
IN_THE_LONG_RUN = ("steady-availability", "steady-unavailability")


def law_of(component: Component) -> Law:
    """The law of the time to the first failure."""
    return component.life or exponential(component.failure, component.name)


class Unit:
    """A unit that is never repaired, whose chances are plain formulas."""

    def __init__(self, component: Component) -> None:
        self.component = component

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chance:
        if self.component.p is not None:
            return Chance(arrange(self.component.p), arrange(1 - self.component.p))
        law = law_of(self.component)
        return Chance(sympy.S.Zero, sympy.S.One) if steady else Chance(law.reliability, law.unreliability)

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        """That it works and that it is down; None while a parameter has no number."""
        chance = self.chance(Naming(set()), {}, steady=steady)
        if any(guarded.substitute(x, point).free_symbols for x in chance.p.free_symbols - {T}):
            return None
        if steady or self.component.life is None:
            return [Number.of(chance.p, point), Number.of(chance.q, point)]
        life = self.component.life
        return [Number(lambda: life.enclose(point)[0]), Number(lambda: life.enclose(point)[1])]

    def measured(self, point: Values, digits: int, *, steady: bool) -> tuple[arb, arb]:
        """The same two chances for a cross-check."""
        up, down = (acb(number.to(digits)).real for number in self.numbers(point, steady=steady) or ())
        return up, down

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return True


class MarkovUnit(Unit):
    """A unit with constant rates, solved as a chain of two or three states."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        design = Design("structure", component.name, (component,))
        self.solver = build(Rules(design, [(component.name,)])).solver
        self.problem = cache(lambda name: ChainProblem(self.solver, QUANTITIES[name], Question(), RECIPES[name]))

    def _pair(self, steady: bool) -> list[ChainProblem]:
        return [self.problem(name) for name in (IN_THE_LONG_RUN if steady else IN_TIME)]

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chance:
        return Chance(*(problem.formula_of(self.solver, naming, hint).entries[0] for problem in self._pair(steady)))

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        up, down = (problem.evaluate(point) for problem in self._pair(steady))
        return None if up is None or down is None else [up.numbers[0], down.numbers[0]]

    def measured(self, point: Values, digits: int, *, steady: bool) -> tuple[arb, arb]:
        reading = self.reading(self._pair(steady)[0].quantity.name, point, digits)
        assert reading.complement is not None
        return reading.value, reading.complement

    def reading(self, name: str, point: Values, digits: int) -> Reading:
        """A quantity in ball arithmetic, straight from the rates."""
        return next(route for route in self.problem(name).routes(point) if route.method == "arb").read(digits)[0]

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return self._pair(steady)[0].formula_applies(values)


def unit_of(behaviour: Component) -> Unit:
    return Unit(behaviour) if behaviour.failure is None else MarkovUnit(behaviour)
