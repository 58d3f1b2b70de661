"""The elasticities of one result in all of its parameters."""

from collections.abc import Sequence

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core.checks import Route
from symrel.core.forms import Form
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem
from symrel.core.ranges import is_count
from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel
from symrel.numerics.reference import ReferenceValue
from symrel.studies.sensitivity import Sensitivity, Slope
from symrel.studies.transformed import TransformedProblem

_LONGEST_FORMULA = 60


class EachSlope(Slope):
    """∂ln R/∂ln x, where the subscript of an entry names x. Its last argument lists the parameters."""

    def but(self, **changes: str) -> Slope:
        name, _, relative, parameters = self.args
        symbol = next((x for x in parameters.args if x.name == changes.get("subscript")), None)
        return super().but(**changes) if symbol is None else Slope(name, symbol, relative)


class Elasticities(TransformedProblem):
    """One entry for each parameter that is not a count."""

    def __init__(self, model: ReliabilityModel, base: Problem, form: Form) -> None:
        super().__init__(model, base, None, form)
        self._symbols = [x for x in model.parameters.symbols if not is_count(x, model.parameters)]
        if base.shape != "scalar":
            raise InputError(f"{base.quantity} has several values. Name one parameter in place of all.")
        if not self._symbols:
            raise InputError("the model has no parameter. Write its rates as names, and give their values in [values].")
        self._parts = [Sensitivity(model, base, x, Form("elasticity", x)) for x in self._symbols]
        self.shape, self.keys = "keyed", [x.name for x in self._symbols]
        self.details = {**base.details, "form": f"elasticity({base.details.get('form', base.quantity.name)})"}

    @property
    def symbol(self) -> EachSlope:
        return EachSlope(self.base.symbol, shapes.label("x"), sympy.S.One, shapes.Listing(*self._symbols))

    @property
    def is_ranking(self) -> bool:
        return True

    @property
    def time_power(self) -> int:
        return 0

    @property
    def probability(self) -> bool:
        return False

    def formula(self, parameters: Parameters) -> Formula:
        entries = []
        for part in self._parts:
            part.source = self.source
            entries += part.formula(parameters).inlined
            if shapes.size(entries[-1]) > _LONGEST_FORMULA:  # a table of long formulas would hide the values
                raise TooLargeError
        return Formula(tuple(entries), self.fresh_naming())

    def instead_of_formula(self, parameters: Parameters) -> Message | None:
        return None if parameters.missing else say("form.each-formula")

    def evaluate(self, point: Values) -> Evaluation | None:
        found = [evaluation for part in self._parts if (evaluation := part.evaluate(point))]
        return Evaluation([x.numbers[0] for x in found], notes=found[0].notes) if len(found) == len(self.keys) else None

    def routes(self, point: Values) -> list[Route]:
        def read(digits: int) -> Sequence[ReferenceValue]:
            return [part.routes(point)[0].read(digits)[0] for part in self._parts]

        return [Route("differences", True, read)]
