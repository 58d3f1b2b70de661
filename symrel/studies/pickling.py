"""Numbers that one process has computed and another uses."""

from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias

from flint import acb, arb, ctx, fmpq

from symrel.algebra.balls import INFINITY, Enclosure, is_infinite
from symrel.algebra.digits import Number, bits

Packed: TypeAlias = Any  # an enclosure in plain integers, since balls do not pickle


def packed(value: Enclosure) -> Packed:
    if isinstance(value, fmpq):
        return int(value.p), int(value.q)
    if is_infinite(value):
        return None
    return [[tuple(map(int, x.man_exp())) for x in (part.mid(), part.rad())] for part in (value.real, value.imag)]


def unpacked(data: Packed) -> Enclosure:
    if data is None:
        return INFINITY
    return fmpq(*data) if isinstance(data, tuple) else acb(*(arb(*part) for part in data))


class PicklableNumber(Number):
    """It answers from `value` as far as that goes, and beyond that from the number computed `again`."""

    def __init__(self, value: Enclosure, again: Callable[[], Number]) -> None:
        self._value, self._again = value, cache(again)
        super().__init__(lambda: self._again().enclosure())

    def to(self, digits: int) -> Enclosure:
        value = self._value
        if isinstance(value, fmpq) or is_infinite(value):
            return value
        enough = all(part.rel_accuracy_bits() >= bits(digits) for part in (value.real, value.imag))
        return value if enough else self._again().to(digits)

    def complement(self) -> Number:
        with ctx.workprec(max(256, 0 if isinstance(self._value, fmpq) else self._value.bits())):
            return PicklableNumber(1 - self._value, lambda: self._again().complement())
