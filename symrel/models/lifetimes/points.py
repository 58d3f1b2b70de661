"""Points at which a lifetime's formulas can be tested."""

import itertools
import random
from collections.abc import Iterator

import sympy

from symrel.algebra.names import Values, reading_order
from symrel.core.parameters import Parameters
from symrel.errors import InputError, OutOfReachError
from symrel.models.lifetimes.survival import Survival

_DRAWS = 60


def candidates(survival: Survival, parameters: Parameters, *, near_first: bool = False) -> Iterator[Values]:
    """Seeded points at which the model is a lifetime: the usual one, then others over more decades.

    With an age, points near the values come first, since at others next to nothing would survive to it.
    """
    generator, symbols = random.Random(1), sorted(survival.symbols, key=reading_order)

    def moved(point: Values, low: int, high: int, decades: int = 0) -> Values:
        factors = (
            sympy.Rational(generator.randint(low, high), 100)
            * sympy.Integer(10) ** generator.randint(-decades, decades)
            for _ in symbols
        )
        return {**point, **{x: point[x] * factor for x, factor in zip(symbols, factors, strict=True)}}

    def points() -> Iterator[Values]:
        near = [] if parameters.missing else [moved(parameters.values, 83, 119) for _ in range(4)]
        yield from near if near_first else ()
        yield parameters.drawn
        yield from (moved(parameters.drawn, 100, 900, k // 15) for k in range(_DRAWS))
        yield from ({**parameters.drawn, **{x: parameters.drawn[x] / 10**k for x in symbols}} for k in range(1, 13))
        for x, decades in itertools.product(symbols[:4], (3, -3, 6, -6, 9, -9)):
            point = moved(parameters.drawn, 700, 1500)
            yield {**point, x: point[x] * sympy.Integer(10) ** decades}
        yield from (*near, parameters.completed)

    for point in points():
        try:
            for condition in parameters.conditions:
                condition.enforce(point)
            survival.validate(point)
        except (InputError, OutOfReachError):
            continue
        yield point
