"""The probability that each minimal cut has failed, where the components are independent."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, ctx

from symrel.algebra.digits import precisions
from symrel.algebra.names import Values
from symrel.core.checks import Route
from symrel.core.problem import Evaluation, Problem, WithoutFormula
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.inputs import numbers_of
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.structure import CUT_PROBABILITIES


@dataclass(kw_only=True)
class CutProbabilities(StructureProblem, WithoutFormula):
    """One entry for each cut: the product of its members' probabilities of failure."""

    cuts: Sequence[Sequence[str]]

    def evaluate(self, point: Values) -> Evaluation | None:  # type: ignore[override]
        if (inputs := self.known_inputs(point)) is None:
            return None

        def products() -> list[object]:
            pairs = inputs.enclosures()
            return [math.prod(pairs[name].fails for name in cut) for cut in self.cuts]

        return Evaluation(numbers_of(products, len(self.cuts)))

    def routes(self, point: Values) -> list[Route]:
        def read(digits: int) -> list[ReferenceValue]:
            pairs = self.inputs(point).to(digits + 10)
            with ctx.workprec(next(precisions(digits + 10))):
                logs = {name: x.fails.log() for name, x in pairs.items() if not x.fails.is_zero()}
                return [
                    ReferenceValue(sum((logs[x] for x in cut), arb(0)).exp() if logs.keys() >= set(cut) else arb(0))
                    for cut in self.cuts
                ]

        return [Route("logarithms", True, read)]


def cut_probabilities(cuts: Sequence[Sequence[str]], measure: Problem) -> Problem:
    """With the components' probabilities that a measure of importance has."""
    assert isinstance(measure, StructureProblem)
    return CutProbabilities(
        CUT_PROBABILITIES,
        measure.question,
        "list",
        structure=measure.structure,
        chances=measure.chances,
        shown_time=measure.shown_time,
        cuts=cuts,
    )
