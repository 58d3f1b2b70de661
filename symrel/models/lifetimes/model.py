"""One law as a model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import sympy

from symrel.algebra.dimensions import implied_powers
from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Condition, read_parameters
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.models.lifetimes.assembly import OneLaw
from symrel.models.lifetimes.last_age import Ended, FirstZero, with_last_age
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Lognormal, Scaled
from symrel.models.lifetimes.points import candidates
from symrel.models.lifetimes.problems import LifetimeProblem, require_lifetime
from symrel.models.lifetimes.ranges import Located
from symrel.models.lifetimes.reading import read_law
from symrel.models.lifetimes.stated import Stated, stated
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

    law: Law

    @cached_property
    def survival(self) -> OneLaw:
        """Whether a stated law has a last age depends on the values."""
        if not isinstance(self.law, Stated):
            return OneLaw(self.law)
        law = with_last_age(self.law, self.parameters.completed)
        in_doubt = self.parameters.missing and isinstance(law, Ended) and isinstance(law.end, FirstZero)
        if in_doubt and next(candidates(OneLaw(self.law), self.parameters), None) is not None:
            return OneLaw(self.law)
        return OneLaw(law)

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
        return cls(title, time_unit, parameters, law)

    def offers(self, quantity: Quantity) -> bool:
        return quantity.need is Need.LIFETIME

    @property
    def usual_quantities(self) -> Sequence[Quantity]:
        return [RELIABILITY, DENSITY, HAZARD, MTTF, VARIANCE, MEDIAN]

    def time_power(self, symbol: sympy.Symbol) -> int:
        law = self.law.base if isinstance(self.law, Located) else self.law
        if self.parameters.power(symbol) == 1:
            return 1
        if isinstance(law, Stated):
            return implied_powers(law.expr, 0 if law.kind == "reliability" else -1).get(symbol, 0)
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
