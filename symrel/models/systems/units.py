"""One unit on its own: the chance that it works, at a time or in the long run."""

from collections.abc import Sequence
from functools import cache, partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.core.parameters import Parameters
from symrel.core.problem import Question
from symrel.models.lifetimes.laws import Fixed, Law, exponential
from symrel.models.markov.problems import ChainProblem, form_hint
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.structures.formulas import FAILED, Chance
from symrel.models.systems.chains import build
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.states import Rules
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, UNAVAILABILITY
from symrel.quantities.catalogue import QUANTITIES

IN_TIME = (AVAILABILITY, UNAVAILABILITY)
IN_THE_LONG_RUN = (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY)


def law_of(component: Component) -> Law:
    """The law of the time to the first failure."""
    if component.p is not None:
        return Fixed(component.p, 1 - component.p)
    return component.life or exponential(component.failure, component.name)


class LawUnit:
    """A unit that is never repaired, whose chances are those of its law."""

    def __init__(self, component: Component) -> None:
        self.component, self.law = component, law_of(component)

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chance:
        return FAILED if steady and self.component.p is None else Chance(self.law.reliability, self.law.unreliability)

    def written_out(self, parameters: Parameters) -> Chance:
        """Its chances at time t, with no named parts, in a form that holds at the values."""
        return self.chance(Naming(set()), {}, steady=False)

    def is_special(self, parameters: Parameters) -> bool:
        """Whether the general formula in time divides by zero at the values."""
        return False

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        """That it works and that it is down; None while a parameter has no number."""
        if steady and self.component.p is None:
            return [Number.of(FAILED.p), Number.of(FAILED.q)]
        if any(point.get(x, x).free_symbols for x in self.law.symbols):
            return None
        return [Number(lambda: self.law.enclose(point)[0]), Number(lambda: self.law.enclose(point)[1])]

    def measured(self, point: Values, digits: int, *, steady: bool) -> tuple[arb, arb]:
        """The same two chances for a cross-check."""
        up, down = (acb(number.to(digits)).real for number in self.numbers(point, steady=steady) or ())
        return up, down

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return True


class MarkovUnit(LawUnit):
    """A unit with constant rates, solved as a chain of two or three states."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        design = SystemDesign("structure", component.name, (component,))
        self.solver = build(Rules(design, [(component.name,)])).solver
        self.problem = cache(lambda name: ChainProblem(self.solver, QUANTITIES[name], Question(), RECIPES[name]))

    def _pair(self, steady: bool) -> list[ChainProblem]:
        return [self.problem(name) for name in (IN_THE_LONG_RUN if steady else IN_TIME)]

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chance:
        if not steady and self.component.repair is None:
            return super().chance(naming, hint, steady=steady)
        return Chance(*(problem.formula_of(self.solver, naming, hint).entries[0] for problem in self._pair(steady)))

    def _written(self, solver: Solver, hint: Values) -> Chance:
        up, down = (partial(x.formula_of, solver, hint=hint) for x in self._pair(False))
        p, q = (written(Naming(set())).inlined[0] for written in (up, down))
        return Chance(p, q, starts_working=True, q_with_names=lambda naming: down(naming).entries[0])

    def written_out(self, parameters: Parameters) -> Chance:
        if self.component.repair is None:
            return super().written_out(parameters)
        solver = self.solver.at(parameters.values) if self.is_special(parameters) else self.solver
        return self._written(solver, form_hint(parameters))

    def is_special(self, parameters: Parameters) -> bool:
        if self.component.repair is None or not parameters.values:
            return False
        general = self._written(self.solver, form_hint(parameters)).p
        with ctx.workprec(1024):
            try:
                return not acb(enclose(general, {**parameters.completed, T: sympy.S.Zero})).is_finite()
            except ZeroDivisionError:
                return True

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        up, down = (problem.evaluate(point) for problem in self._pair(steady))
        return None if up is None or down is None else [up.numbers[0], down.numbers[0]]

    def measured(self, point: Values, digits: int, *, steady: bool) -> tuple[arb, arb]:
        reading = self.reading(self._pair(steady)[0].quantity, point, digits)
        assert reading.complement is not None
        return reading.value, reading.complement

    def reading(self, name: str, point: Values, digits: int) -> ReferenceValue:
        """A quantity in ball arithmetic, straight from the rates."""
        return next(route for route in self.problem(name).routes(point) if route.method == "arb").read(digits)[0]

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return self._pair(steady)[0].formula_applies(values)


def unit_of(behaviour: Component) -> LawUnit:
    return LawUnit(behaviour) if behaviour.failure is None else MarkovUnit(behaviour)
