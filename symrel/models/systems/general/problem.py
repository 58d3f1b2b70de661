"""One quantity of a family. Its formula is a law; its values and its checks come from the ordinary solver."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import TypeAlias

import sympy
from flint import acb, ctx

from symrel.algebra.digits import Estimate, Number, bits
from symrel.algebra.floats import Floats
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question
from symrel.errors import InputError
from symrel.models.model import ReliabilityModel
from symrel.models.systems.general.family import SystemFamily
from symrel.models.systems.general.laws import Laws
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.availability import STEADY_AVAILABILITY
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY

Instance: TypeAlias = Callable[[Values], ReliabilityModel]  # gives the ordinary model that has some values

_SOLVER = "one-size"


def refusal(family: SystemFamily, quantity: Quantity) -> str | None:
    """The cause and the cure, if the quantity has no law."""
    known = Laws(family, Naming(set())).formulas
    if quantity in known:
        return None
    *others, last = (x.name for x in known)
    return family.sizes.refusal(f"this system has one only for {', '.join(others)} and {last}")


def usual_quantities(family: SystemFamily) -> list[Quantity]:
    return [x for x in (RELIABILITY, MTTF, STEADY_AVAILABILITY) if refusal(family, x) is None]


class GeneralProblem(Problem):
    """A quantity for every size."""

    def __init__(
        self,
        family: SystemFamily,
        quantity: Quantity,
        question: Question,
        instance: Instance,
    ) -> None:
        if (question.laplace and quantity.timed) or question.given is not None:
            option = "--given" if question.given is not None else "--laplace"
            raise InputError(f"{quantity.name}: {family.sizes.refusal(f'none is known with {option}')}")
        super().__init__(quantity if family.unit.p is None else quantity.with_argument(""), question)
        self.family = family
        self._posed = lru_cache(32)(lambda values: instance(dict(values)).problem(quantity, question))
        self.input_routes = self._input_routes

    def _sized(self, point: Values) -> Problem:
        return self._posed(frozenset((x, value) for x, value in point.items() if x != T))

    def formula(self, parameters: Parameters) -> Formula:
        naming = Naming.beside(parameters.known)
        return Formula((Laws(self.family, naming).formulas[self.quantity](),), naming)

    def evaluate(self, point: Values) -> Evaluation | None:
        if any(count.xreplace(point).free_symbols for count in self.family.sizes.counts):
            return None
        found = self._sized(point).evaluate(point)
        return found and replace(found, route=found.route or _SOLVER)

    def routes(self, point: Values) -> list[Route]:
        sized = self._sized(point)

        def solved(digits: int) -> Sequence[ReferenceValue]:
            found = sized.evaluate(point)
            if found is None or found.route or isinstance(found.numbers[0], Estimate):
                raise UndecidedError("reason.range")
            return [_reference(found.numbers[0], digits, probability=self.probability)]

        return [Route(_SOLVER, True, solved), *sized.routes(point)]

    def _input_routes(self, point: Values) -> Sequence[Route]:
        routes = self._sized(point).input_routes
        return routes(point) if routes else ()

    def test_values(self, parameters: Parameters) -> Values:
        return {**parameters.drawn, **self.family.test_sizes[0]}

    def further_test_values(self, parameters: Parameters) -> Sequence[Values]:
        return [{**parameters.drawn, **size} for size in self.family.test_sizes[1:]]

    def test_point(self, point: Values) -> Values:
        """A count without a value is drawn as any number is, so it gets a whole one here."""
        return point if self.family.is_size(point) else {**point, **self.family.test_sizes[0]}

    def formula_applies(self, values: Values) -> bool:
        """A rate of zero cuts the chain."""
        unit = self.family.unit
        rates = (unit.failure,) if self.quantity.need is Need.LIFETIME else (unit.failure, unit.repair)
        return all(rate is None or rate.xreplace(values) != 0 for rate in rates)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        point = self.test_point(values)
        return self._sized(point).typical_time(point, early=early)

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        return self._sized(values).curves(values)


def _reference(number: Number, digits: int, *, probability: bool) -> ReferenceValue:
    value = number.to(digits + 5)
    rest = number.complement().to(digits + 5) if probability else None
    with ctx.workprec(bits(digits + 10)):
        return ReferenceValue(acb(value).real, None if rest is None else acb(rest).real)
