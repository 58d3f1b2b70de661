"""Independent ways to a structure's probability: elimination on the gates, and a second diagram swept downwards."""

import sys
from collections.abc import Callable
from itertools import count
from typing import Any, TypeAlias

from flint import arb, ctx

from symrel.algebra.digits import precisions
from symrel.core.checks import Route
from symrel.errors import OutOfReachError
from symrel.models.structures.bdd_modules import BddModule
from symrel.models.structures.structure import Pairs, Structure
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.probabilities import Chances

Solver: TypeAlias = Callable[[Pairs], Chances]

# The most table entries for which elimination is tried, in balls and in floats.
MOST_BALL_WORK = 60_000
MOST_FLOAT_WORK = 4_000_000
_SMALLEST_FLOAT = 1e-280


def second_diagram(structure: Structure) -> BddModule:
    """The gates as they were written, in one diagram. Raises `UndecidedError` if it is too large."""
    try:
        module = structure.unsplit.root
        assert isinstance(module, BddModule)
        _ = module.size
    except OutOfReachError:
        raise UndecidedError("reason.size") from None
    return module


def visits(module: BddModule, pairs: Pairs) -> list[Any]:
    """The probability of passing through each node of the diagram, on the way down from its root."""
    nodes, ordered = module.diagram.nodes, [pairs[name] for name in module.diagram.order]
    shares: list[Any] = [0] * (len(nodes.rows) + 2)
    shares[nodes.root] = 1
    for place, (variable, high, low) in zip(count(len(shares) - 1, -1), nodes.each("cross-check", downwards=True)):
        (p, q), share = ordered[variable], shares[place]
        shares[high] = shares[high] + share * q
        shares[low] = shares[low] + share * p
    return shares


def _by_diagram(structure: Structure) -> Solver:
    def solve(pairs: Pairs) -> Chances:
        works, fails, *_ = visits(second_diagram(structure), pairs)
        return Chances(works, fails)

    return solve


def solvers(structure: Structure, *, floats: bool = False) -> dict[str, Solver]:
    """By the name of their route, the more independent first."""
    affordable = structure.elimination.table_work <= (MOST_FLOAT_WORK if floats else MOST_BALL_WORK)
    gates = {"gates": structure.elimination.chances} if affordable else {}
    return {**gates, "second-diagram": _by_diagram(structure)}


def independent_chances(structure: Structure, pairs: Pairs) -> Chances:
    """What `structure.chances` gives, by another solver. Raises `UndecidedError` if none is within reach."""
    return next(iter(solvers(structure).values()))(pairs)


def as_floats(pairs: Pairs) -> Pairs:
    if any(x < _SMALLEST_FLOAT and x != 0 for pair in pairs.values() for x in pair):
        raise UndecidedError("reason.range")
    return {name: Chances(float(p), float(q)) for name, (p, q) in pairs.items()}


def float_ball(value: float, structure: Structure) -> arb:
    """A sum of products of probabilities, with a bound on its rounding error."""
    if 0 < value < _SMALLEST_FLOAT:
        raise UndecidedError("reason.range")
    steps = 16 * len(structure.names) + 4 * structure.size + 1000
    return arb(value, value * steps * sys.float_info.epsilon + _SMALLEST_FLOAT * sys.float_info.epsilon)


def probability_routes(structure: Structure, pairs_at: Callable[[int], Pairs], failure: bool = False) -> list[Route]:
    """Routes to the probability that the system works, or has failed. `pairs_at` takes the digits wanted."""

    def reading(works: arb, fails: arb) -> list[ReferenceValue]:
        return [ReferenceValue(fails, works) if failure else ReferenceValue(works, fails)]

    def precise(method: str, solve: Solver) -> Route:
        def read(digits: int) -> list[ReferenceValue]:
            with ctx.workprec(next(precisions(digits + 10))):
                return reading(*map(arb, solve(pairs_at(digits + 10))))

        return Route(method, True, read)

    def in_floats(method: str, solve: Solver) -> Route:
        def read(_: int) -> list[ReferenceValue]:
            works, fails = map(float, solve(as_floats(pairs_at(20))))
            if not works or not fails:
                raise UndecidedError("reason.range")
            return reading(float_ball(works, structure), float_ball(fails, structure))

        return Route(f"{method}-float", False, read)

    rough = next(iter(solvers(structure, floats=True).items()))
    return [*(precise(*solver) for solver in solvers(structure).items()), in_floats(*rough)]
