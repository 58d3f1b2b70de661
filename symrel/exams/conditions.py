"""What the author requires of a draw: inequalities, and rational roots."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy
from flint import fmpq, fmpq_mat

from symrel.algebra import guarded
from symrel.algebra.digits import sign
from symrel.algebra.names import Values, reading_order
from symrel.checking.chains import as_chain
from symrel.core.parameters import Parameters
from symrel.errors import InputError, OutOfReachError, located, quoted, suggestion
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Period, Quantity
from symrel.quantities.states import GENERATOR

_MOST_NICE_STATES = 64
# The signs that left − right may have.
_COMPARISONS = {
    **dict.fromkeys(("<=", "≤"), (-1, 0)),
    **dict.fromkeys((">=", "≥"), (0, 1)),
    **dict.fromkeys(("!=", "≠"), (-1, 1)),
    **dict.fromkeys(("==", "="), (0,)),
    "<": (-1,),
    ">": (1,),
}


@dataclass(frozen=True)
class Requirement:
    """A condition on the values of a draw."""

    text: str
    differences: Sequence[tuple[sympy.Expr, tuple[int, ...]]]

    @classmethod
    def read(cls, text: object, parameters: Parameters) -> "Requirement":
        """`parameters` has a value for everything that is varied."""
        with located(quoted(text)):
            parts = re.split(f"({'|'.join(_COMPARISONS)})", text) if isinstance(text, str) else []
            if len(parts) < 3 or not all(part.strip() for part in parts):
                raise InputError('it is not a comparison. Write one such as "mu > 10*lambda".')
            if re.search(r"\s(?:and|or)\s", str(text)):
                raise InputError('it joins two comparisons. List them apart, as in ["k > 1", "n > k"]; all must hold.')
            sides = [parameters.vocabulary().read(side) for side in parts[::2]]
            for x in sorted({x for side in sides for x in side.free_symbols}, key=reading_order):
                if x not in parameters.known:
                    raise InputError(f"{x} is not a parameter. {suggestion(x.name, map(str, parameters.known))}")
                if parameters.resolved.get(x, x).free_symbols:
                    raise InputError(f"{x} has no value. Give it one in vary, or in the model's [values].")
        pairs = zip(pairwise(sides), parts[1::2], strict=True)
        return cls(str(text), [(left - right, _COMPARISONS[comparison]) for (left, right), comparison in pairs])

    def holds(self, values: Values) -> bool:
        try:
            return all(sign(guarded.substitute(gap, values)) in signs for gap, signs in self.differences)
        except InputError:  # such as a division by zero
            return False


def has_rational_roots(model: ReliabilityModel, quantities: Sequence[Quantity]) -> bool:
    """Whether the characteristic roots that these quantities are made of are rational at the values."""
    if not model.offers(GENERATOR):
        return True
    if (chained := as_chain(model, _MOST_NICE_STATES)) is None:
        raise OutOfReachError(f"nice: roots are found for chains of up to {_MOST_NICE_STATES} states. Remove nice.")
    chain = chained.solver.chain.substituted(model.parameters.values)
    if chain.symbols:
        raise InputError(f"nice: {min(chain.symbols, key=reading_order)} has no value. Give it one, or remove nice.")

    def states_of(period: Period) -> list[int]:
        if period is Period.ALL:
            return chain.everything
        return chain.working if period is Period.LIFE else chain.down

    blocks = {tuple(members) for x in quantities for members in chain.classes(states_of(x.period))}
    return all(_splits([[chain.entry(i, j) for j in block] for i in block]) for block in blocks)


def _splits(rows: list[list[sympy.Expr]]) -> bool:
    if not all(entry.is_Rational for row in rows for entry in row):
        return False
    polynomial = fmpq_mat([[fmpq(entry.p, entry.q) for entry in row] for row in rows]).charpoly()
    return all(factor.degree() == 1 for factor, _ in polynomial.factor()[1])
