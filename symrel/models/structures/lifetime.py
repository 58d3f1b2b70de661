"""The lifetime of a fault tree in which nothing is repaired: its mean, its hazard rate and the rest."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import TypeAlias

import sympy

from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import plain
from symrel.errors import InputError, OutOfReachError, quoted
from symrel.models.lifetimes.assembly import SystemLifetime
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Fixed, Weibull
from symrel.models.structures.formulas import probability_formula
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.structure import Pairs, Structure
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity

Weibulls: TypeAlias = Mapping[Chances, tuple[sympy.Expr, sympy.Expr]]  # the shape and the rate of each law


def tree_lifetime(
    structure: Structure, chances: Mapping[str, Chances], weibulls: Weibulls, quantity: Quantity
) -> SystemLifetime:
    """The lifetime of the top event. An error names `quantity` as what was asked for."""
    if not any(chance.fails.has(T) for chance in set(chances.values())):
        raise InputError(
            f"{quantity.name}: no event depends on the mission time, so the tree has no lifetime. "
            "Give the events laws such as <exponential>, or ask for unavailability."
        )

    def named(pairs: Sequence[Chances]) -> Pairs:
        return dict(zip(structure.names, pairs, strict=True))

    def written(failure: bool, _: Naming) -> sympy.Expr:
        return probability_formula(structure.reduction, chances, failure)

    return SystemLifetime(
        [_law(event, chances[event], weibulls, quantity) for event in structure.names],
        lambda pairs: structure.chances(named(pairs)),
        lambda pairs: independent_chances(structure, named(pairs)),
        partial(written, False),
        partial(written, True),
        4 * structure.size,
    )


def _law(event: str, chance: Chances, weibulls: Weibulls, quantity: Quantity) -> Law:
    if chance in weibulls:
        return Weibull(*weibulls[chance])
    if chance.fails.has(T):
        raise OutOfReachError(
            f"{quantity.name}: it needs each event to be constant, <exponential>, or <Weibull> with no time shift, and "
            f"{quoted(event)} is not. Ask for unreliability at some times."
        )
    return Fixed(plain(chance.works), plain(chance.fails))
