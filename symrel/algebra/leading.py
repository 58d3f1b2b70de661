"""The terms of a rational function that matter when some parameters are small."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice, product
from typing import TypeAlias

import sympy
from flint import acb, fmpq

from symrel.algebra.fractions import Field, Frac, Polynomial
from symrel.algebra.groups import used
from symrel.algebra.names import Values

Orders: TypeAlias = Mapping[sympy.Symbol, int]  # the power of ε that each symbol is multiplied by
_Powers: TypeAlias = tuple[int, ...]

_MOST_CORNERS = 16


def leading_term(value: Frac, orders: Orders) -> tuple[Frac, int]:
    """The first term in ε, and its order."""
    field = value.field

    def lowest(polynomial: Polynomial) -> tuple[Polynomial, int]:
        terms = by_small_symbols(field, polynomial, orders)
        least = min(map(sum, terms), default=0)
        return _total(field, (term for powers, term in terms.items() if sum(powers) == least)), least

    (top, above), (bottom, below) = lowest(value.top), lowest(value.bottom)
    return field.ratio(top, bottom), above - below


def by_small_symbols(field: Field, polynomial: Polynomial, orders: Orders) -> dict[_Powers, Polynomial]:
    """Its terms, gathered by the power of ε that each small symbol brings."""
    weights = [(k, orders[x]) for k, x in enumerate(field.generators) if orders.get(x)]
    terms: dict[_Powers, dict[_Powers, fmpq]] = {}
    for powers, coefficient in polynomial.terms():
        terms.setdefault(tuple(weight * int(powers[k]) for k, weight in weights), {})[powers] = coefficient
    return {powers: field.context.from_dict(term) for powers, term in terms.items()}


def main_terms(
    value: Frac,
    orders: Orders,
    ends: Mapping[sympy.Symbol, Sequence[int]],
    values: Values | None = None,
    share: float = 0,
) -> Frac:
    """`value` without the terms that another one always outweighs, above and below.

    λ₁λ₂ stays beside λ₃, which may be far smaller, and λ₁λ₃ goes. `ends` says which of 0 and 1 a probability may be
    near, so that λ² stays beside (1 − c)λ. A term also stays if it is over `share` of its side at the `values`.
    """
    field = value.field

    def kept(polynomial: Polynomial) -> Polynomial:
        terms = by_small_symbols(field, polynomial, orders)
        near = {k: ends[x] for k in sorted(used(polynomial)) if (x := field.generators[k]) in ends}
        corners = [dict(zip(near, corner, strict=True)) for corner in islice(product(*near.values()), _MOST_CORNERS)]
        main: dict[_Powers, Polynomial] = {}
        for corner in corners:
            for powers in _lowest_near(field, terms, corner):
                # It counts only near that corner, where (2 − β)λ² is 2λ².
                there = terms[powers].subs(corner) or terms[powers]
                main[powers] = there if main.get(powers, there) == there else terms[powers]
        whole = _lowest(terms)
        if values:
            least = share * abs(acb(field.enclose(polynomial, values)))
            whole |= {powers for powers, term in terms.items() if abs(acb(field.enclose(term, values))) > least}
        return _total(field, (main | {powers: terms[powers] for powers in whole}).values())

    return field.ratio(kept(value.top), kept(value.bottom))


def _lowest_near(field: Field, terms: Mapping[_Powers, Polynomial], corner: Mapping[int, int]) -> set[_Powers]:
    """Those that hold a lowest term, when each probability's distance from its end is small too."""
    moved = [1 - x if corner.get(k) else x for k, x in enumerate(field.context.gens())]
    finer = {
        (*powers, *(int(n[k]) for k in corner)): powers
        for powers, term in terms.items()
        for n in term.compose(*moved).monoms()
    }
    return {finer[powers] for powers in _lowest(finer)}


def _lowest(exponents: Iterable[_Powers]) -> set[_Powers]:
    """The monomials that no other one divides."""
    found: set[_Powers] = set()
    for powers in sorted(exponents, key=sum):
        if not any(all(a <= b for a, b in zip(lower, powers, strict=True)) for lower in found):
            found.add(powers)
    return found


def _total(field: Field, terms: Iterable[Polynomial]) -> Polynomial:
    return sum(terms, field.zero.top)
