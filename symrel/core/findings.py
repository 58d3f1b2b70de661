"""The value that meets a target, as data."""

from collections.abc import Sequence
from dataclasses import dataclass

import sympy

from symrel.algebra.digits import Number
from symrel.core.checks import CrossCheckReport
from symrel.messages import Message, Relation


@dataclass(frozen=True)
class Finding:
    """The value of one symbol at which a quantity meets its target."""

    symbol: sympy.Symbol
    time_power: int
    target: Relation
    formula: sympy.Expr | None
    number: Number
    checks: CrossCheckReport
    notes: Sequence[Message]
