"""The quantities of a structure, as problems that every command can answer."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.algebra.shapes import label, replace, size
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question
from symrel.errors import InputError
from symrel.models.structures.alike import shortest_probability
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.bounds import CoveringBound
from symrel.models.structures.forms import Polynomial, Signature, StructureFunction
from symrel.models.structures.formulas import probability_formula
from symrel.models.structures.importance import MEASURES
from symrel.models.structures.inputs import numbers_of
from symrel.models.structures.routes import probability_routes
from symrel.models.structures.sets import MinimalCuts, MinimalPaths
from symrel.models.structures.structure import Structure
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, UNAVAILABILITY
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import CUTS, FUSSELL_VESELY, LOWER_BOUND, PATHS, POLYNOMIAL, SIGNATURE, STRUCTURE

_MOST_IN_ARITHMETIC, _LONGEST_ARITHMETIC = 30, 60
_ONLY_IF_COHERENT = (SIGNATURE, FUSSELL_VESELY, LOWER_BOUND)


@dataclass(kw_only=True)
class Probability(StructureProblem):
    """The probability that the system works, or that it has failed."""

    @property
    def failure(self) -> bool:
        return self.quantity.of_failure

    def formula(self, parameters: Parameters) -> Formula:
        found = self._as_arithmetic()
        if found is None:
            found = shortest_probability(self.structure, self.chances, self.failure)
        return self.written([found], parameters)

    def formula_margins(self) -> Sequence[sympy.Expr]:
        return list({side for chance in self.chances.values() for side in chance if side not in (0, 1)})

    def _as_arithmetic(self) -> sympy.Expr | None:
        """Where every probability is a number: 0.03(1 − 0.98·0.95) shows what 0.00207 does not."""
        if len(self.chances) > _MOST_IN_ARITHMETIC or not all(x.fails.is_Rational for x in self.chances.values()):
            return None
        numbers = [x for chance in self.chances.values() for x in (chance.works, chance.fails)]
        masks = {x: label("x", k) for k, x in enumerate(numbers)}
        masked = {name: Chances(masks[chance.works], masks[chance.fails]) for name, chance in self.chances.items()}
        found = probability_formula(self.structure.reduction, masked, self.failure)
        return replace(found, {mask: x for x, mask in masks.items()}) if size(found) <= _LONGEST_ARITHMETIC else None

    def evaluate(self, point: Values) -> Evaluation | None:
        if (inputs := self.known_inputs(point)) is None:
            return None

        def both() -> Chances:
            works, fails = self.structure.chances(inputs.enclosures())
            if works == 0:
                return Chances(0, 1)
            return Chances(1, 0) if fails == 0 else Chances(works, fails)

        sides = Chances(*numbers_of(both, 2))
        return Evaluation([Number(sides.of(self.failure).enclosure, rest=sides.of(not self.failure).enclosure)])

    def routes(self, point: Values) -> list[Route]:
        return probability_routes(self.structure, self.inputs(point).to, self.quantity.of_failure)


_OF_A_STRUCTURE: dict[Quantity, type[StructureProblem]] = {
    STRUCTURE: StructureFunction,
    CUTS: MinimalCuts,
    PATHS: MinimalPaths,
    POLYNOMIAL: Polynomial,
    SIGNATURE: Signature,
    **MEASURES,
    LOWER_BOUND: CoveringBound,
}
STRUCTURE_QUANTITIES = tuple(_OF_A_STRUCTURE)

_PROBABILITIES = (RELIABILITY, UNRELIABILITY, AVAILABILITY, UNAVAILABILITY, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY)
_PROBLEMS = _OF_A_STRUCTURE | dict.fromkeys(_PROBABILITIES, Probability)


def structure_problem(
    quantity: Quantity,
    question: Question,
    structure: Structure,
    chances: Mapping[str, Chances] | Callable[[], Mapping[str, Chances]],
    typical_time: Callable[[Values], sympy.Expr] | None = None,
) -> Problem:
    """One of `STRUCTURE_QUANTITIES`, or a probability of working or of failure.

    `chances` may be a function, which is called only if the quantity depends on the components' probabilities.
    """
    _require_meaning(quantity, question, structure)
    kind = _PROBLEMS[quantity]
    if quantity.need is Need.LOGIC:
        return kind(quantity, question, structure=structure)
    known = chances() if callable(chances) else chances
    return kind(quantity, question, structure=structure, chances=known, shown_time=typical_time)


def _require_meaning(quantity: Quantity, question: Question, structure: Structure) -> None:
    name = quantity.name
    if quantity not in _PROBLEMS:
        raise InputError(f"{name}: it is not a quantity of a structure. Ask for the probability of failure.")
    if question.laplace:
        raise InputError(f"--laplace: {name} has no transform for this model. Remove it.")
    if question.given is not None:
        raise InputError(f"--given: {name} cannot be conditioned on an age for this model. Remove it.")
    if question.window is not None:
        raise InputError("--window: it applies to consecutive systems and grids. Remove it.")
    if quantity in _ONLY_IF_COHERENT and not structure.coherent:
        raise InputError(
            f"{name}: it is defined for coherent systems, and here a failure can mend the system, or its state is "
            "fixed. Remove the not and xor gates, or ask for the probability or for birnbaum."
        )
