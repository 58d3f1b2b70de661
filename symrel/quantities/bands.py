"""The safety integrity level in whose band a mean probability of failure, or a frequency, lies."""

from decimal import Decimal

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.units import conversion
from symrel.messages import Message, NoteKind, say
from symrel.quantities.availability import PFD, PFH
from symrel.quantities.base import Quantity

# The power of ten below which SIL 1 begins. A frequency is for each hour.
_TOP_OF_SIL_1 = {PFD: -1, PFH: -5}
_HIGHEST = 4


def band_notes(quantity: Quantity, number: Number, time_unit: str) -> list[Message]:
    """The band, and what it does not say. Other quantities have none."""
    if quantity not in _TOP_OF_SIL_1:
        return []
    hours = conversion(time_unit, "h") if quantity.time_power else sympy.S.One
    if hours is None:
        return [say("sil.no-unit").of_kind(NoteKind.BAND)]
    value = number.rounded(12)[0] * int(hours.q) / int(hours.p)
    # A limit, and a value that rounds to it, belong to the lower level.
    level = sum(value < Decimal(10) ** (_TOP_OF_SIL_1[quantity] - k) for k in range(_HIGHEST))
    mode = quantity.sentence("sil.mode.{}")
    band = say("sil.band", level=level, mode=mode) if level else say("sil.none", mode=mode)
    return [band.of_kind(NoteKind.BAND), say("sil.caveat").of_kind(NoteKind.BAND)]
