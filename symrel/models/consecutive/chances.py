"""A probability together with its complement, so that neither is ever found by subtraction."""

from typing import Any, NamedTuple

import numpy as np


class Chances(NamedTuple):
    """Both are of one kind: exact rationals, balls, floats or polynomials."""

    works: Any
    fails: Any

    @property
    def swapped(self) -> "Chances":
        return Chances(self.fails, self.works)

    @property
    def certain(self) -> "Chances":
        """Those of a system that cannot fail, in the same kind of number."""
        zero = self.works * 0
        return Chances(zero + 1, zero)

    def in_series(self, other: "Chances") -> "Chances":
        return Chances(self.works * other.works, self.fails + self.works * other.fails)

    def repeated(self, count: int) -> "Chances":
        """Of `count` independent copies in series, for a count of 1 or more."""
        total = self
        for bit in bin(count)[3:]:
            total = total.in_series(total)
            total = total.in_series(self) if bit == "1" else total
        return total


def filled(shape: tuple[int, ...], entry: Any) -> np.ndarray:
    """An array of any kind of number. `numpy.full` would take a polynomial for a list of entries."""
    array = np.empty(shape, float if isinstance(entry, float) else object)
    array.fill(entry)
    return array
