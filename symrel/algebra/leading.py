"""The leading term of a rational function when some parameters are small."""

from collections.abc import Mapping

import sympy

from symrel.algebra.fractions import Frac, Polynomial


def leading_term(value: Frac, orders: Mapping[sympy.Symbol, int]) -> tuple[Frac, int]:
    """The first term in ε, and its order, when each symbol is multiplied by ε to its order."""
    field = value.field
    weights = [orders.get(generator, 0) for generator in field.generators]

    def lowest(polynomial: Polynomial) -> tuple[Polynomial, int]:
        order = {n: sum(w * int(k) for w, k in zip(weights, n, strict=True)) for n in polynomial.monoms()}
        least = min(order.values(), default=0)
        return field.context.from_dict({n: c for n, c in polynomial.terms() if order[n] == least}), least

    (top, above), (bottom, below) = lowest(value.top), lowest(value.bottom)
    return field.ratio(top, bottom), above - below
