"""One law as a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Condition, read_parameters
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.models.lifetimes.assembly import OneLaw
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Lognormal, Scaled, read_law
from symrel.models.lifetimes.problems import LifetimeProblem, require_lifetime
from symrel.models.lifetimes.stated import stated
from symrel.models.model import ModelKind, ReliabilityModel
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MTTF, RELIABILITY, VARIANCE

if TYPE_CHECKING:
    from symrel.derivation.builder import DerivationBuilder

KEYS = ("life", "hazard", "reliability", "density")


@dataclass(frozen=True)
class LifetimeModel(ReliabilityModel):
    """One lifetime law with its values."""

    kind = ModelKind.LIFETIME

    survival: OneLaw

    def __post_init__(self) -> None:
        require_lifetime(self.survival, self.parameters)

    @classmethod
    def build(cls, title: str, time_unit: str, values: Any, vocabulary: Vocabulary, **table: Any) -> "LifetimeModel":
        """`table` holds the keys of [lifetime]."""
        present = [key for key in KEYS if table.get(key) is not None]
        if len(present) != 1:
            cause = f"{' and '.join(present)} each say the whole law" if present else "the law is missing"
            raise InputError(f"lifetime: {cause}. Give exactly one of {', '.join(KEYS)}.")
        law, parameters = read_parameters(time_unit, values, vocabulary, _law, key=present[0], given=table[present[0]])
        return cls(title, time_unit, parameters, OneLaw(law))

    def offers(self, quantity: Quantity) -> bool:
        return quantity.need is Need.LIFETIME

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        return [RELIABILITY, DENSITY, HAZARD, MTTF, VARIANCE, MEDIAN]

    def time_power(self, symbol: sympy.Symbol) -> int:
        law = self.survival.law
        if isinstance(law, Lognormal):
            return int(law.mu == sympy.log(symbol))
        return {symbol: -1, 1 / symbol: 1}.get(law.rate, 0) if isinstance(law, Scaled) else 0

    def _problem(self, quantity: Quantity, question: Question) -> Problem:
        return LifetimeProblem(self.survival, quantity, question, self.parameters)

    def derive(self, builder: "DerivationBuilder", problems: Sequence[Problem], method: str) -> None:
        from symrel.models.lifetimes.derivation import derive_law  # solving should not pay for importing this

        derive_law(builder, self.survival, problems)


def _law(vocabulary: Vocabulary, key: Any, given: object) -> tuple[Law, Sequence[Condition]]:
    if key == "life":
        law = read_law(given, vocabulary, key)
    else:
        with located(key):
            expr = vocabulary.read(given, of_time=True, power=0 if key == "reliability" else -1)
        law = stated(key, expr, key)
    return law, law.conditions
