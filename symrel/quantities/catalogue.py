"""Every quantity, and the one place where a name is turned into a quantity."""

import re
from collections.abc import Sequence

from symrel.algebra.spelling import correction
from symrel.quantities import availability, lifetime, rewards, states, structure
from symrel.quantities.base import Need, Quantity

ALL: tuple[Quantity, ...] = (
    *states.QUANTITIES,
    *availability.QUANTITIES,
    *rewards.QUANTITIES,
    *lifetime.QUANTITIES,
    *structure.QUANTITIES,
)

_BY_NAME = {name: quantity for quantity in ALL for name in (quantity.name, *quantity.aliases)}


def find(text: object) -> Quantity | None:
    """The quantity that a user's word names."""
    name = plain_name(text)
    if name in _BY_NAME:
        return _BY_NAME[name]
    return next(filter(None, (quantity.relative_named(name) for quantity in ALL)), None)


def needing(need: Need) -> list[Quantity]:
    """The quantities that have this need, in their usual order."""
    return [quantity for quantity in ALL if quantity.need is need]


def complement(quantity: Quantity) -> Quantity | None:
    """One minus the quantity, if that has a name."""
    return quantity.complement_of or next((other for other in ALL if other.complement_of == quantity), None)


def long_run(quantity: Quantity) -> Quantity | None:
    """The limit of a function of time, if that has a name."""
    return next((other for other in ALL if other.limit_of == quantity), None)


def plain_name(text: object) -> str:
    """A user's word, spelt as the names of quantities are."""
    return re.sub(r"[\s_–]+", "-", str(text).strip().lower())


def cure_for_unknown(text: object, offered: Sequence[Quantity]) -> str:
    """The quantity that was mistyped, or else the list. A near name with another meaning is never suggested."""
    return correction(plain_name(text), [quantity.name for quantity in offered])
