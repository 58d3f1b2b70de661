"""Routes for the cross-checks of importance. They divide, and decide what is 0 or infinite, apart from the value."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from flint import arb, ctx

from symrel.algebra.digits import MOST_LOST_DIGITS, bits, precisions
from symrel.core.checks import Route
from symrel.errors import OutOfReachError
from symrel.models.structures.inputs import Inputs
from symrel.models.structures.routes import as_floats
from symrel.models.structures.structure import Pairs
from symrel.numerics.reference import ReferenceValue, UndecidedError

_Fractions: TypeAlias = Sequence[tuple[Any, Any]]  # a numerator and a denominator for each component
_Method: TypeAlias = Callable[[Pairs], _Fractions]

_MOST_LOST_IN_ALL = 1_000_000  # digits that a cross-check may lose to cancellation, times components


def precise_route(name: str, method: _Method, inputs: Inputs, count: int) -> Route:
    """In balls, for `count` components."""
    residues = cache(lambda: method(inputs.residues))

    def read(digits: int) -> list[ReferenceValue]:
        for precision in precisions(digits, min(MOST_LOST_DIGITS, _MOST_LOST_IN_ALL // count)):
            with ctx.workprec(precision):
                try:
                    found = _ratios(method(inputs.balls()), residues)
                except OutOfReachError:
                    break
            if all(x == arb.pos_inf() or (x.is_finite() and x.rel_accuracy_bits() > bits(digits)) for x in found):
                return [ReferenceValue(x) for x in found]
        raise UndecidedError("reason.size")

    return Route(name, True, read)


def float_route(name: str, method: _Method, exact_method: _Method, inputs: Inputs) -> Route:
    """In floats. `exact_method` does the same work on residues."""

    def read(_: int) -> list[ReferenceValue]:
        with ctx.workprec(100):
            found = _ratios(method(as_floats(inputs.to(20))), cache(lambda: exact_method(inputs.residues)))
        if any(x.is_nan() for x in found):
            raise UndecidedError("reason.rounding")
        return [ReferenceValue(x) for x in found]

    return Route(f"{name}-float", False, read)


def _ratios(fractions: _Fractions, residues: Callable[[], _Fractions]) -> list[arb]:
    """The quotients. No precision shows that terms cancel altogether, so their residue decides that."""

    def is_zero(side: arb, index: int, place: int) -> bool:
        return side.is_zero() or (side.contains(0) and residues()[index][place] == 0)

    found = []
    for index, (top, bottom) in enumerate(fractions):
        nothing_above, nothing_below = is_zero(arb(top), index, 0), is_zero(arb(bottom), index, 1)
        if nothing_above and nothing_below:
            raise UndecidedError("reason.range")
        if nothing_below:
            found.append(arb.pos_inf())
        else:
            found.append(arb(0) if nothing_above else arb(top) / bottom)
    return found
