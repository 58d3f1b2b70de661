"""The minimal cuts, or the minimal paths, of a structure: counted and summed over without being listed."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from flint import fmpz_poly

from symrel.algebra.printing import whole
from symrel.errors import OutOfReachError
from symrel.models.structures.modules import Module
from symrel.models.structures.votes import KOutOfNModule

MOST_LISTED = 200_000
_MOST_LISTED_NAMES = 3_000_000
_WIDEST_SAMPLED = 2000


@dataclass(frozen=True)
class Family:
    modules: Sequence[Module]  # each after its parts
    names: Sequence[str]
    paths: bool

    def total(self, weights: Mapping[str, Any], draw: random.Random | None = None) -> Any:
        """The sum over the sets of the product of their members' weights. With `draw`, wide votes give only a few."""
        totals: dict[Module, Any] = {}
        for module in self.modules:
            if isinstance(module, str):
                totals[module] = weights[module]
                continue
            below = [totals.pop(part) for part in module.parts]
            if draw and isinstance(module, KOutOfNModule) and module.size > _WIDEST_SAMPLED:
                totals[module] = math.prod(draw.sample(below, module.needed if self.paths else module.least))
            else:
                totals[module] = module.over_sets(below, paths=self.paths)
        return totals[self.modules[-1]]

    @cached_property
    def count(self) -> int:
        return int(self.total(dict.fromkeys(self.names, 1)))

    @cached_property
    def sizes(self) -> dict[int, int]:
        """How many sets there are of each size."""
        counts = fmpz_poly(self.total(dict.fromkeys(self.names, fmpz_poly([0, 1])))).coeffs()
        return {size: int(count) for size, count in enumerate(counts) if count}

    @property
    def listable(self) -> bool:
        if self.count > MOST_LISTED:
            return False
        return sum(size * count for size, count in self.sizes.items()) <= _MOST_LISTED_NAMES

    def members(self) -> list[tuple[str, ...]]:
        """The smallest first, and otherwise in the order of the components."""
        if not self.listable:
            kind, digits = "paths" if self.paths else "cuts", whole(self.count)
            many = digits if len(digits) <= 30 else f"over 10^{len(digits) - 1}"
            raise OutOfReachError(f"{kind}: there are {many} minimal {kind}, too many to list. Use --count.")
        return self._members

    @cached_property
    def _members(self) -> list[tuple[str, ...]]:
        return self._gathered(None)

    def sample(self, most: int) -> list[tuple[str, ...]]:
        """Some of the sets, the same each time."""
        return self._gathered((most, random.Random(0)))

    def _gathered(self, thinning: tuple[int, random.Random] | None) -> list[tuple[str, ...]]:
        weights = {name: _Sets([(place,)], thinning) for place, name in enumerate(self.names)}
        total = self.total(weights, thinning[1] if thinning else None)
        found = map(sorted, (_Sets([], None) + total).sets)
        return [tuple(self.names[k] for k in places) for places in sorted(found, key=lambda x: (len(x), x))]


@dataclass(frozen=True, eq=False)
class _Sets:
    """Lists of sets as numbers: + joins two lists, × joins their sets in pairs, and 1 is the empty set alone."""

    sets: list[tuple[int, ...]]
    thinning: tuple[int, random.Random] | None

    def __add__(self, other: "_Sets | int") -> "_Sets":
        return self._kept(self.sets + (other.sets if isinstance(other, _Sets) else [()] * other))

    def __mul__(self, other: "_Sets | int") -> "_Sets":
        if isinstance(other, int):
            return self._kept(self.sets * other)
        return self._kept([first + second for first in self.sets for second in other.sets])

    __radd__, __rmul__ = __add__, __mul__

    def _kept(self, sets: list[tuple[int, ...]]) -> "_Sets":
        if self.thinning and len(sets) > self.thinning[0]:
            sets = self.thinning[1].sample(sets, self.thinning[0])
        return _Sets(sets, self.thinning)
