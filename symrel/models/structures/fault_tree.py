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
from symrel.models.model import ReliabilityModel
from symrel.models.structures.formulas import Chance
from symrel.models.structures.inputs import Inputs, characteristic_time
from symrel.models.structures.piecewise import SinceTest
from symrel.models.structures.problems import STRUCTURE_QUANTITIES, structure_problem
from symrel.models.structures.structure import Structure
from symrel.quantities.availability import AVAILABILITY, UNAVAILABILITY
from symrel.quantities.catalogue import OF_A_LIFETIME
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import CUTS, PATHS, POLYNOMIAL, SIGNATURE, STRUCTURE

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

_TOP_EVENT_PROBABILITIES = (UNAVAILABILITY, AVAILABILITY, UNRELIABILITY, RELIABILITY)

_USUAL_MISSION = sympy.Integer(8760)  # a year, in hours
_MOST_USUAL_CUTS = 200
_LARGEST_WITH_USUAL_CUTS = 5000


@dataclass(frozen=True)
class FaultTree(ReliabilityModel):
    structure: Structure
    chances: Mapping[str, Chance]
    labels: Mapping[str, str]  # the author's descriptions of events and gates
    groups: Sequence[tuple[str, str]]  # the name and the model of each common-cause group
    time_powers: Mapping[sympy.Expr, int]
    weibulls: Mapping[Chance, tuple[sympy.Expr, sympy.Expr]]  # the shape and the rate, of those that have them
    repair_rates: Sequence[sympy.Expr]
    cautions: Sequence[Message]  # what the file holds and the results do not
    conventions: Sequence[Message]  # how the probabilities were read

    @property
    def quantities(self) -> Sequence[str]:
        return tuple(dict.fromkeys((*_TOP_EVENT_PROBABILITIES, *STRUCTURE_QUANTITIES, *OF_A_LIFETIME)))

    @property
    def usual_quantities(self) -> Sequence[str]:
        structure = self.structure
        few = structure.size <= _LARGEST_WITH_USUAL_CUTS and structure.cuts.count <= _MOST_USUAL_CUTS
        return (UNAVAILABILITY, CUTS)[: 1 + few]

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

    def _problem(self, name: str, question: Question) -> Problem:
        if name in OF_A_LIFETIME:
            self._require_lasting_failure(name)
        if name in OF_A_LIFETIME and (name not in _TOP_EVENT_PROBABILITIES or question != Question()):
            from symrel.models.structures.lifetime import lifetime_problem

            problem = lifetime_problem(self, name, question)
        else:
            problem = structure_problem(name, question, self.structure, self.chances, self._shown_time)
        of_probabilities = name not in (STRUCTURE, CUTS, PATHS, POLYNOMIAL, SIGNATURE)
        problem.notes = [*self.cautions, *(self.conventions if of_probabilities else ())]
        return problem

    def _require_lasting_failure(self, name: str) -> None:
        """Having failed by t is being failed at t only if the top event, once it occurs, stays."""
        if any(guarded.substitute(rate, self.parameters.values) != 0 for rate in self.repair_rates):
            reason = "some events are repaired"
        elif any(chance.q.has(SinceTest) for chance in set(self.chances.values())):
            reason = "some events are tested periodically"
        elif self.timed and not self.structure.coherent:
            reason = "a further failure can end the top event"
        else:
            return
        raise InputError(
            f"{name}: {reason}, so the tree gives the state at time t, and not whether the system has ever failed. "
            f"Ask for {'availability' if name == 'reliability' else 'unavailability'}."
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
