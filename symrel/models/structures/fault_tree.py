"""A fault tree whose basic events are independent, each with a probability that may depend on time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import T, Values
from symrel.core.problem import Problem, Question
from symrel.errors import InputError
from symrel.messages import Message
from symrel.models.model import ModelKind, PeriodicTest, ReliabilityModel
from symrel.models.structures.formulas import Chance
from symrel.models.structures.inputs import Inputs, characteristic_time
from symrel.models.structures.piecewise import SinceTest
from symrel.models.structures.problems import structure_problem
from symrel.models.structures.structure import Structure
from symrel.quantities.availability import AVAILABILITY, UNAVAILABILITY
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import CUTS

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

_TOP_EVENT_PROBABILITIES = (UNAVAILABILITY, AVAILABILITY, UNRELIABILITY, RELIABILITY)

_USUAL_MISSION = sympy.Integer(8760)  # a year, in hours
_MOST_USUAL_CUTS = 200
_LARGEST_WITH_USUAL_CUTS = 5000


@dataclass(frozen=True)
class FaultTree(ReliabilityModel):
    """A fault tree with its values."""

    kind = ModelKind.FAULT_TREE
    has_mission_time = True

    structure: Structure
    chances: Mapping[str, Chance]
    labels: Mapping[str, str]  # the author's descriptions of events and gates
    groups: Sequence[tuple[str, str]]  # the name and the model of each common-cause group
    time_powers: Mapping[sympy.Expr, int]
    weibulls: Mapping[Chance, tuple[sympy.Expr, sympy.Expr]]  # the shape and the rate, of those that have them
    repair_rates: Sequence[sympy.Expr]
    cautions: Sequence[Message]  # what the file holds and the results do not
    conventions: Sequence[Message]  # how the probabilities were read

    def offers(self, quantity: Quantity) -> bool:
        return quantity in _TOP_EVENT_PROBABILITIES or quantity.need in (Need.LIFETIME, Need.LOGIC, Need.INDEPENDENCE)

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        structure = self.structure
        few = structure.size <= _LARGEST_WITH_USUAL_CUTS and structure.cuts.count <= _MOST_USUAL_CUTS
        return [UNAVAILABILITY, CUTS] if few else [UNAVAILABILITY]

    @property
    def warnings(self) -> Sequence[Message]:
        return self.cautions

    @property
    def texts(self) -> list[str]:
        return [*super().texts, *self.structure.names, *self.labels, *self.labels.values()]

    def time_power(self, symbol: sympy.Symbol) -> int:
        return self.time_powers.get(symbol, 0)

    @cached_property
    def timed(self) -> bool:
        return any(chance.q.has(T) for chance in set(self.chances.values()))

    @property
    def periodic_tests(self) -> set[PeriodicTest]:
        if self.parameters.missing:
            return set()
        tests = {test for chance in set(self.chances.values()) for test in chance.q.atoms(SinceTest)}
        return {
            PeriodicTest(*(guarded.substitute(x, self.parameters.values) for x in test.args[1:3])) for test in tests
        }

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        if quantity.need is Need.LIFETIME:
            self._require_lasting_failure(quantity)
        if quantity.need is Need.LIFETIME and (quantity not in _TOP_EVENT_PROBABILITIES or question != Question()):
            from symrel.models.structures.lifetime import lifetime_problem

            problem = lifetime_problem(self, quantity, question)
        else:
            problem = structure_problem(quantity, question, self.structure, self.chances, self._shown_time)
        of_probabilities = quantity.need is not Need.LOGIC
        problem.notes = [*self.cautions, *(self.conventions if of_probabilities else ())]
        return problem

    def _require_lasting_failure(self, quantity: Quantity) -> None:
        """Having failed by t is being failed at t only if the top event, once it occurs, stays."""
        if any(guarded.substitute(rate, self.parameters.values) != 0 for rate in self.repair_rates):
            reason = "some events are repaired"
        elif any(chance.q.has(SinceTest) for chance in set(self.chances.values())):
            reason = "some events are tested periodically"
        elif self.timed and not self.structure.coherent:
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
            Inputs(self.structure, self.chances, {**values, T: _USUAL_MISSION}).require_probabilities()
        except InputError:
            return characteristic_time(self.chances, values)
        return _USUAL_MISSION if self.time_unit else characteristic_time(self.chances, values)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.structures.derivation.tree import derive_tree

        derive_tree(builder, self, problems)
