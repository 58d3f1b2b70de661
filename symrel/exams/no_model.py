"""What stands for the model of a question that is in words alone."""

from collections.abc import Sequence
from dataclasses import dataclass

from symrel.core.parameters import Parameters
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.errors import InputError
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity


@dataclass(frozen=True)
class _NoModel(ReliabilityModel):
    """A model with no parameter, no quantity and nothing to describe."""

    def offers(self, quantity: Quantity) -> bool:
        return False

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        return ()

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        raise InputError(f"{quantity.name}: the question has no model. Give it one.")

    def derive(self, builder: DerivationBuilder, problems: Sequence[Problem], method: str) -> None:
        builder.heading("heading.model")


NO_MODEL = _NoModel("", "", Parameters((), {}))
