"""The quantities of a structure, as problems that every command can answer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.naming import Formula
from symrel.algebra.shapes import label, replace, size
from symrel.errors import InputError
from symrel.results.checks import Route
from symrel.results.parameters import Parameters, Values
from symrel.results.problem import Evaluation, Problem, Question
from symrel.results.quantities import QUANTITIES
from symrel.structures.alike import shortest_probability
from symrel.structures.base import StructureProblem
from symrel.structures.bounds import CoveringBound
from symrel.structures.forms import Polynomial, Signature, StructureFunction
from symrel.structures.formulas import Chance, probability_formula
from symrel.structures.importance import MEASURES, Importance
from symrel.structures.inputs import numbers_of
from symrel.structures.routes import probability_routes
from symrel.structures.sets import MinimalSets
from symrel.structures.structure import Structure
from symrel.structures.votes import Pair

STRUCTURE_QUANTITIES = ("structure", "cuts", "paths", "polynomial", "signature", *MEASURES, "lower-bound")

_OF_THE_LOGIC_ALONE: dict[str, type[StructureProblem]] = {
    "structure": StructureFunction,
    "cuts": MinimalSets,
    "paths": MinimalSets,
    "polynomial": Polynomial,
    "signature": Signature,
}
_MOST_IN_ARITHMETIC, _LONGEST_ARITHMETIC = 30, 60
_ONLY_IF_COHERENT = ("signature", "fussell-vesely", "lower-bound")


def structure_problem(
    name: str,
    question: Question,
    structure: Structure,
    chances: Mapping[str, Chance] | Callable[[], Mapping[str, Chance]],
    typical_time: Callable[[Values], sympy.Expr] | None = None,
) -> Problem:
    """One of `STRUCTURE_QUANTITIES`, or the probability of working or failure under the name of any other quantity.

    `chances` may be a function, which is called only if the quantity depends on the components' probabilities.
    """
    _require_meaning(name, question, structure)
    if name in _OF_THE_LOGIC_ALONE:
        return _OF_THE_LOGIC_ALONE[name](QUANTITIES[name], question, structure=structure)
    kind = Importance if name in MEASURES else CoveringBound if name == "lower-bound" else Probability
    known = chances() if callable(chances) else chances
    return kind(QUANTITIES[name], question, structure=structure, chances=known, shown_time=typical_time)


def _require_meaning(name: str, question: Question, structure: Structure) -> None:
    if question.laplace:
        raise InputError(f"--laplace: {name} has no transform for this model. Remove it.")
    if question.given is not None:
        raise InputError(f"--given: {name} cannot be conditioned on an age for this model. Remove it.")
    if question.window is not None:
        raise InputError("--window: it applies to consecutive systems and grids. Remove it.")
    if name in _ONLY_IF_COHERENT and not structure.coherent:
        raise InputError(
            f"{name}: it is defined for coherent systems, and here a failure can mend the system, or its state is "
            "fixed. Remove the not and xor gates, or ask for the probability or for birnbaum."
        )


@dataclass(kw_only=True)
class Probability(StructureProblem):
    """That the system works, or that it has failed."""

    @property
    def failure(self) -> bool:
        return self.quantity.name.endswith(("unreliability", "unavailability"))

    def formula(self, parameters: Parameters) -> Formula:
        found = self._as_arithmetic()
        if found is None:
            found = shortest_probability(self.structure, self.chances, self.failure)
        return self.written([found], parameters)

    def _as_arithmetic(self) -> sympy.Expr | None:
        """Where every probability is a number: 0.03(1 − 0.98·0.95) shows what 0.00207 does not."""
        if len(self.chances) > _MOST_IN_ARITHMETIC or not all(x.q.is_Rational for x in self.chances.values()):
            return None
        numbers = [x for chance in self.chances.values() for x in (chance.p, chance.q)]
        masks = {x: label("x", k) for k, x in enumerate(numbers)}
        masked = {name: Chance(masks[chance.p], masks[chance.q]) for name, chance in self.chances.items()}
        found = probability_formula(self.structure.reduction, masked, self.failure)
        return replace(found, {mask: x for x, mask in masks.items()}) if size(found) <= _LONGEST_ARITHMETIC else None

    def evaluate(self, point: Values) -> Evaluation | None:
        if (inputs := self.known_inputs(point)) is None:
            return None

        def both() -> Pair:
            works, fails = self.structure.chances(inputs.enclosures())
            return (0, 1) if works == 0 else (1, 0) if fails == 0 else (works, fails)

        sides = numbers_of(both, 2)
        return Evaluation([Number(sides[self.failure].enclosure, rest=sides[not self.failure].enclosure)])

    def routes(self, point: Values) -> list[Route]:
        return probability_routes(self.structure, self.inputs(point).to, self.failure)
