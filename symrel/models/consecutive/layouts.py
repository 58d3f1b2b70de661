"""Where the components stand, and which groups of them bring the system down."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypeAlias


@dataclass(frozen=True)
class Line:
    """n components in a row or on a ring, which fail as a system when k neighbours fail."""

    k: int
    n: int
    circular: bool = False

    @property
    def components(self) -> int:
        return self.n

    @property
    def cut_size(self) -> int:
        return self.k

    @property
    def cut_count(self) -> int:
        return self.n if self.circular and self.n > self.k else max(0, self.n - self.k + 1)

    def cuts(self) -> Iterator[list[int]]:
        """The minimal cuts, with the components numbered from 0."""
        return ([(start + i) % self.n for i in range(self.k)] for start in range(self.cut_count))

    def strip(self, length: int) -> "Line":
        return Line(self.k, length)


@dataclass(frozen=True)
class Plate:
    """m rows of n components, which fail as a system when a block of h rows and k columns fails."""

    m: int
    n: int
    h: int
    k: int

    @property
    def components(self) -> int:
        return self.m * self.n

    @property
    def cut_size(self) -> int:
        return self.h * self.k

    @property
    def cut_count(self) -> int:
        return max(0, self.m - self.h + 1) * max(0, self.n - self.k + 1)

    def cuts(self) -> Iterator[list[int]]:
        """The minimal cuts, with the components numbered from 0, row after row."""
        for top in range(self.m - self.h + 1):
            for left in range(self.n - self.k + 1):
                yield [(top + i) * self.n + left + j for i in range(self.h) for j in range(self.k)]

    def strip(self, length: int) -> "Plate":
        return Plate(self.m, length, self.h, self.k)

    @property
    def transposed(self) -> "Plate":
        return Plate(self.n, self.m, self.k, self.h)


Layout: TypeAlias = Line | Plate
