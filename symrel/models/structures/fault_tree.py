"""A fault tree whose basic events are independent, each with a probability that may depend on time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import T, Values
from symrel.core.problem import Problem, Question
from symrel.errors import InputError
from symrel.messages import Message
from symrel.models.model import ModelKind, PeriodicTest, ReliabilityModel
from symrel.models.structures.cut_probabilities import cut_probabilities
from symrel.models.structures.inputs import Inputs, characteristic_time
from symrel.models.structures.logic import Gate
from symrel.models.structures.problems import structure_problem
from symrel.models.structures.structure import Structure
from symrel.models.structures.tree_design import TreeDesign
from symrel.quantities.availability import (
    AVAILABILITY,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    PFD,
    PFH,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import BIRNBAUM, CUTS

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder
    from symrel.models.structures.safety.elements import SafetyFunction

_TOP_EVENT_PROBABILITIES = (UNAVAILABILITY, AVAILABILITY, UNRELIABILITY, RELIABILITY)

_MEANS = (PFD, PFH, MEAN_UNAVAILABILITY, MEAN_AVAILABILITY)

_USUAL_MISSION = sympy.Integer(8760)  # a year, in hours
_MOST_USUAL_CUTS = 200
_LARGEST_WITH_USUAL_CUTS = 5000


@dataclass(frozen=True)
class FaultTree(ReliabilityModel):
    """A fault tree with its values."""

    kind = ModelKind.FAULT_TREE
    has_mission_time = True

    design: TreeDesign

    def offers(self, quantity: Quantity) -> bool:
        if quantity.need is Need.CALENDAR:
            return not self.why_not(quantity)
        return quantity in (*_TOP_EVENT_PROBABILITIES, *_MEANS) or quantity.need in (
            Need.LIFETIME,
            Need.LOGIC,
            Need.INDEPENDENCE,
        )

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        structure = self.design.structure
        few = structure.size <= _LARGEST_WITH_USUAL_CUTS and structure.cuts.count <= _MOST_USUAL_CUTS
        return [UNAVAILABILITY, CUTS] if few else [UNAVAILABILITY]

    def with_sets(self, quantity: Quantity, sets: Sequence[frozenset[str]]) -> "FaultTree":
        gates = tuple(Gate("and" if quantity == CUTS else "or", tuple(sorted(members))) for members in sets)
        structure = Structure(Gate("or" if quantity == CUTS else "and", gates))
        chances = {name: self.design.chances[name] for name in structure.names}
        return replace(self, design=replace(self.design, structure=structure, chances=chances))

    @property
    def warnings(self) -> Sequence[Message]:
        return self.design.cautions

    @property
    def texts(self) -> list[str]:
        tree = self.design
        return [*super().texts, *tree.structure.names, *tree.labels, *tree.labels.values()]

    def description_of(self, part: str) -> str:
        return self.design.labels.get(part, "")[:400]

    def time_power(self, symbol: sympy.Symbol) -> int:
        return self.design.time_powers.get(symbol, 0)

    @property
    def periodic_tests(self) -> set[PeriodicTest]:
        if self.parameters.missing:
            return set()
        tests, values = self.design.tests, self.parameters.values
        return {PeriodicTest(*(guarded.substitute(x, values) for x in test.args[1:3])) for test in tests}

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        tree = self.design
        if quantity.need is Need.LIFETIME:
            self._require_lasting_failure(quantity)
        problem: Problem
        if quantity in _MEANS:
            problem = self._mean(quantity, question)
        elif quantity.need is Need.LIFETIME and (quantity not in _TOP_EVENT_PROBABILITIES or question != Question()):
            # The usual quantities should not pay for importing these.
            from symrel.models.lifetimes.problems import LifetimeProblem
            from symrel.models.structures.lifetime import tree_lifetime

            survival = tree_lifetime(tree.structure, tree.chances, tree.weibulls, quantity)
            problem = LifetimeProblem(survival, quantity, question, self.parameters)
        else:
            problem = structure_problem(quantity, question, tree.structure, tree.chances, self._shown_time)
        of_probabilities = quantity.need is not Need.LOGIC
        problem.notes = [*tree.cautions, *(tree.conventions if of_probabilities else ())]
        return problem

    def _share_of_time_down(self) -> Problem:
        return (
            self.problem(PFD, Question())
            if self.design.tests
            else self.problem(UNAVAILABILITY, Question(long_run=True))
        )

    def cut_probabilities(self, cuts: Sequence[Sequence[str]], question: Question) -> Problem | None:
        return cut_probabilities(cuts, self.problem(BIRNBAUM, question))

    @cached_property
    def _safety_function(self) -> "SafetyFunction | None":
        from symrel.models.structures.safety.events import safety_function_of  # as in `_mean`

        return safety_function_of(self.design)

    def _mean(self, quantity: Quantity, question: Question) -> Problem:
        # The usual quantities should not pay for importing these.
        from symrel.models.structures.safety.any_law import MeanOfAnyLaw
        from symrel.models.structures.safety.problems import SafetyProblem

        tree, function = self.design, self._safety_function
        if quantity == PFH and (function is None or not tree.structure.coherent):
            raise InputError(
                "pfh: it needs a tree without not or xor gates, whose events have fixed probabilities or the laws "
                "exponential, GLM and periodic-test, and are in no common-cause group. Ask for pfd."
            )
        if function is not None:
            return SafetyProblem(quantity, question, function=function, time_unit=self.time_unit)
        return MeanOfAnyLaw(
            quantity, question, structure=tree.structure, chances=tree.chances, time_unit=self.time_unit
        )

    def _require_lasting_failure(self, quantity: Quantity) -> None:
        """Having failed by t is being failed at t only if the top event, once it occurs, stays."""
        if any(guarded.substitute(rate, self.parameters.values) != 0 for rate in self.design.repair_rates):
            reason = "some events are repaired"
        elif self.design.tests:
            reason = "some events are tested periodically"
        elif self.design.timed and not self.design.structure.coherent:
            reason = "a further failure can end the top event"
        else:
            return
        instead = AVAILABILITY if quantity == RELIABILITY else UNAVAILABILITY
        raise InputError(
            f"{quantity.name}: {reason}, so the tree gives the state at time t, and not whether the system has ever "
            f"failed. Ask for {instead.name}."
        )

    def _shown_time(self, values: Values) -> sympy.Expr:
        try:
            Inputs(self.design.structure, self.design.chances, {**values, T: _USUAL_MISSION}).require_probabilities()
        except InputError:
            return characteristic_time(self.design.chances, values)
        return _USUAL_MISSION if self.time_unit else characteristic_time(self.design.chances, values)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.structures.derivation.tree import derive_tree
        from symrel.models.structures.safety.derivation import derive_safety

        derive_tree(builder, self.design, [x for x in problems if x.quantity not in _MEANS])
        derive_safety(builder, [x for x in problems if x.quantity in _MEANS])
