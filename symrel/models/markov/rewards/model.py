"""A Markov chain with rewards, as a model."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from symrel.algebra.vocabulary import Vocabulary
from symrel.core import fixing
from symrel.core.parameters import read_parameters
from symrel.core.problem import Problem, Question
from symrel.models.markov.building import build_chain
from symrel.models.markov.model import ChainModel
from symrel.models.markov.rewards.problems import RewardProblem
from symrel.models.markov.rewards.reading import read_rewards
from symrel.models.markov.solver import Solver
from symrel.quantities.base import Need, Quantity
from symrel.quantities.rewards import STEADY_REWARD

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder


@dataclass(frozen=True)
class RewardModel(ChainModel):
    """Its other quantities are solved without the rewards, which need no values for them and do not limit lumping."""

    earning: Solver  # of the same chain, with its rewards

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> ChainModel:
        """`table` holds the keys of [markov]. Without `reward`, the model is a plain chain."""
        if (reward := table.pop("reward", None)) is None:
            return ChainModel.build(title, time_unit, values, vocabulary, **table)

        def read(vocabulary: Vocabulary, **table: Any) -> Any:
            chain, conditions = build_chain(vocabulary, **table)
            earning, more = read_rewards(chain, reward, vocabulary)
            return (chain, earning), [*conditions, *more]

        (chain, earning), parameters = read_parameters(time_unit, values, vocabulary, read, **table)
        return cls(title, time_unit, parameters, Solver(chain), Solver(earning, source=chain.source))

    def offers(self, quantity: Quantity) -> bool:
        return quantity.need is Need.REWARDS or super().offers(quantity)

    def why_not(self, quantity: Quantity) -> str | None:
        return None if quantity.need is Need.REWARDS else super().why_not(quantity)

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        return [*super().usual_quantities, STEADY_REWARD]

    def keeping(self, names: Iterable[Any]) -> Self:
        names = list(names)
        return replace(super().keeping(names), earning=self.earning.at(fixing.split(self.parameters, names)[1]))

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        if quantity.need is Need.REWARDS:
            return RewardProblem(self.earning, quantity, question)
        return super()._problem(quantity, question)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.markov.derivation.sections import derive  # solving should not pay for importing this

        derive(builder, self.solver, problems, method, self.earning)
