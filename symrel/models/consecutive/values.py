"""The value of a system, or of a product of pieces: exact while that is short, and otherwise in balls."""

from collections.abc import Callable, Sequence
from functools import cache, partial, reduce

from flint import acb, ctx, fmpq

from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number
from symrel.errors import OutOfReachError
from symrel.models.consecutive import lines
from symrel.models.consecutive.coverings import Covering, members
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.models.consecutive.transfer import Transfer, cheaper_transfer
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity

Components = Callable[[], Sequence[Chances]]  # exact, or in balls at the current precision

_MOST_EXACT_BITS = 1200
_MOST_EXACT_WORK = 100_000
_MOST_UNEVEN_STEPS = 3_000_000


def require_reach(quantity: Quantity, covering: Covering, *, alike: bool) -> None:
    """Decide from the sizes alone, before any value is computed."""
    try:
        _require_reach(covering, alike=alike)
    except OutOfReachError as error:
        raise OutOfReachError(f"{quantity.name}: {error}") from None


def _require_reach(covering: Covering, *, alike: bool) -> None:
    if not alike and work(covering, alike=False) > _MOST_UNEVEN_STEPS:
        raise OutOfReachError(
            "so many different components are too many for so long a run. Give them one p, "
            "or ask for lower-bound and upper-bound, with a short --window or none."
        )
    for pieces in covering:
        if isinstance(pieces.layout, Line):
            lines.require_reach(pieces.layout)
        else:
            transfer_of(pieces.layout)


def transfer_of(plate: Plate) -> Transfer:
    if (transfer := cheaper_transfer(plate)) is None:
        raise OutOfReachError(
            f"the transfer matrix of {plate.m} × {plate.n} components with {plate.h} × {plate.k} blocks is too large. "
            f"Ask for lower-bound and upper-bound, which work at any size; a short --window, from {plate.k} on, "
            "brings them closer."
        )
    return transfer


def work(covering: Covering, *, alike: bool) -> int:
    """About how many operations `in_any_numbers` takes."""

    def of(layout: Layout) -> int:
        if isinstance(layout, Plate):
            return 3 * transfer_of(layout).sweeping_work
        if layout.n == layout.k:
            return layout.k.bit_length() * 5 if alike else layout.k
        if alike:
            return (2 * layout.k + 8) * layout.k * layout.n.bit_length()
        return (layout.n - layout.k + 1) * layout.k * (layout.k if layout.circular else 1)

    return sum(of(pieces.layout) * (1 if alike else pieces.count) for pieces in covering)


def _of_piece(layout: Layout, components: Sequence[Chances]) -> Chances:
    if isinstance(layout, Line):
        return lines.alike(layout, components[0]) if len(components) == 1 else lines.uneven(layout, components)
    return transfer_of(layout).chances(components[0])


def in_any_numbers(covering: Covering, components: Sequence[Chances]) -> Chances:
    """By sums and products alone. One component may stand for all."""
    found = (_of_piece(layout, own).repeated(count) for layout, own, count in members(covering, components))
    return reduce(Chances.in_series, found, components[0].certain)


def enclosed(covering: Covering, components: Sequence[Chances]) -> Chances:
    """As enclosures, at the current precision."""
    certain = Chances(fmpq(1), fmpq(0))
    if not covering or list(components) == [certain]:
        return certain
    if list(components) == [certain.swapped]:
        return certain.swapped
    if _stays_short(covering, components):
        return in_any_numbers(covering, components)
    return Chances(*map(acb, in_any_numbers(covering, real_balls(components))))


def real_balls(components: Sequence[Chances]) -> list[Chances]:
    return [Chances(acb(p).real, acb(q).real) for p, q in components]


def _stays_short(covering: Covering, components: Sequence[Chances]) -> bool:
    if not all(isinstance(x, fmpq) for component in components for x in component):
        return False
    bits = max(component.works.height_bits() for component in components)
    return bits * sum(pieces.count * pieces.layout.components for pieces in covering) <= _MOST_EXACT_BITS and all(
        isinstance(pieces.layout, Line) or transfer_of(pieces.layout).sweeping_work <= _MOST_EXACT_WORK
        for pieces in covering
    )


def probability(covering: Covering, components: Components, *, failure: bool = False) -> Number:
    """That the pieces all work, or that one fails. It knows its complement to every digit, however near 1 it is."""
    at_precision = cache(lambda _: enclosed(covering, components()))

    def side(of_failure: bool) -> Enclosure:
        # The cross-checks compare the smaller of the two, so the larger must follow from it.
        both = at_precision(ctx.prec)
        other = both.of(not of_failure)
        found: Enclosure = 1 - other if acb(other).real < 0.5 else both.of(of_failure)
        return found

    return Number(partial(side, failure), rest=partial(side, not failure))


def reduced(layout: Layout, failure: Number, components: Components) -> Number:
    """Q/q^c, for cuts of c components. At q = 0 that is the number of cuts."""

    def compute() -> Enclosure:
        if not layout.cut_count or (q := components()[0].fails) == 0:
            return fmpq(layout.cut_count)
        fails = failure.enclosure()
        exact = isinstance(fails, fmpq) and isinstance(q, fmpq)
        return fails / (q if exact else acb(q)) ** layout.cut_size

    return Number(compute)
