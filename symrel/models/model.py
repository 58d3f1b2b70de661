"""What a kind of model must provide. Everything above the models works on this class alone."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from symrel.core.model import SolvableModel
from symrel.core.problem import Problem

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder


@dataclass(frozen=True)
class ReliabilityModel(SolvableModel):
    """A model of any kind, which can be solved, described and derived."""

    @abstractmethod
    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        """Add the description of the model, then the steps that lead to each problem's result."""
