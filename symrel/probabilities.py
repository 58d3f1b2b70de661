"""A probability together with its complement."""

from typing import Any, NamedTuple


class Chances(NamedTuple):
    """The probabilities that something works and that it has failed. They sum to 1.

    Both are kept, so that a tiny one is never found by subtraction. They are of one kind of number, which needs only
    + and ×: exact rationals, balls, floats, polynomials or formulas.

    >>> Chances(0.5, 0.5).repeated(3)
    Chances(works=0.125, fails=0.875)
    """

    works: Any
    fails: Any

    def of(self, failure: bool) -> Any:
        """The probability of failure, or else that of working."""
        return self.fails if failure else self.works

    @property
    def swapped(self) -> "Chances":
        """With the two states exchanged."""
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
            if bit == "1":
                total = total.in_series(self)
        return total
