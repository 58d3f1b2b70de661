"""The systems of every size that one design stands for, while its counts are symbols."""

from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import cached_property
from itertools import groupby, islice, product

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import Values, reading_order
from symrel.core.parameters import Parameters
from symrel.errors import InputError
from symrel.models.systems.blocks import Group
from symrel.models.systems.design import Component, SystemDesign

# Each test size is the place of its n among the smallest that are valid, and how far its k is from the least.
_TEST_SIZES = ((4, 0.3), (0, 0.0), (2, 0.0), (3, 1.0), (5, 0.6))
_MOST_SIZES_TRIED = 3000


class Repair(Enum):
    """Who repairs the failed units."""

    NONE = auto()
    ONE_CREW = auto()
    CREW_EACH = auto()


@dataclass(frozen=True)
class Sizes:
    """The symbols of a system's counts that stay in its formulas."""

    parameters: Parameters
    kept: Set[sympy.Symbol]

    @cached_property
    def counts(self) -> list[sympy.Expr]:
        """Each count, threshold and number of crews, as it was written."""
        return [condition.expr for condition in self.parameters.conditions if condition.kind == "count"]

    @cached_property
    def settled(self) -> Values:
        """The other symbols of the counts, with their values. One may be written in the free ones."""
        used = {x for count in self.counts for x in count.free_symbols} - set(self.kept)
        return {x: value for x, value in self.parameters.values.items() if x in used}

    @cached_property
    def free(self) -> list[sympy.Symbol]:
        return sorted({x for count in self.counts for x in self.of(count).free_symbols}, key=reading_order)

    @property
    def have_values(self) -> bool:
        return not any(count.xreplace(self.parameters.values).free_symbols for count in self.counts)

    def of(self, count: sympy.Expr) -> sympy.Expr:
        return guarded.substitute(count, self.settled)

    def refusal(self, cause: str) -> str:
        """That there is no general formula, why, and how to get that of one size."""
        names = " and ".join(map(str, self.free))
        if lacking := [x for x in self.free if x not in self.parameters.values]:
            cure = f"{lacking[0]} has no value. Give it a whole number in [values] or with --set"
            cure += ", and do not keep it." if self.kept else "."
        else:
            cure = f"For the formula at one size, do not keep {names}."
        return f"there is no general formula in {names}: {cause}. {cure}"


@dataclass(frozen=True)
class SystemFamily:
    """n identical units, of which k must work. A state is the number of failed units."""

    sizes: Sizes
    unit: Component
    n: sympy.Expr
    k: sympy.Expr
    is_standby: bool
    repair: Repair
    stops_while_down: bool

    @property
    def last_up(self) -> sympy.Expr:
        return sympy.expand(self.n - self.k)

    @property
    def last(self) -> sympy.Expr:
        """The last state that matters."""
        return self.last_up + 1 if self.stops_while_down or self.repair is Repair.NONE else self.n

    @property
    def is_series(self) -> bool:
        return bool(self.last_up == 0)

    @property
    def is_parallel(self) -> bool:
        return bool(self.k == 1) and not self.is_standby

    @property
    def is_cold(self) -> bool:
        return self.is_standby and self.unit.dormant == 0

    @property
    def is_warm(self) -> bool:
        return self.is_standby and not self.is_cold

    @property
    def has_independent_repairs(self) -> bool:
        return self.repair is Repair.CREW_EACH and not self.is_standby and sympy.expand(self.last - self.n) == 0

    def is_size(self, values: Values) -> bool:
        """Whether the values make a system of the family."""
        counts = [count.xreplace(values) for count in self.sizes.counts]
        if not all(x.is_Integer and x > 0 for x in counts):
            return False
        return bool(1 <= self.k.xreplace(values) <= self.n.xreplace(values))

    @cached_property
    def test_sizes(self) -> list[Values]:
        """Small sizes, from a single unit on, with k at both ends and between. The first is the least special."""
        found = sorted(self._small_sizes(), key=lambda size: (self.n.xreplace(size), self.k.xreplace(size)))
        by_n = [list(sizes) for _, sizes in groupby(found, key=self.n.xreplace)]
        if not by_n:
            raise InputError(self.sizes.refusal("no small whole numbers make 1 ≤ k ≤ n"))
        chosen: list[Values] = []
        for place, share in _TEST_SIZES:
            sizes = by_n[min(place, len(by_n) - 1)]
            if (size := sizes[round(share * (len(sizes) - 1))]) not in chosen:
                chosen.append(size)
        return chosen

    def _small_sizes(self) -> Iterator[Values]:
        free = self.sizes.free
        offset = max((int(abs(x)) for expr in (self.n, self.k) for x in expr.atoms(sympy.Rational)), default=0)
        numbers = map(sympy.Integer, range(1, offset + (13 if len(free) == 1 else 7)))
        for values in islice(product(numbers, repeat=len(free)), _MOST_SIZES_TRIED):
            size = dict(zip(free, values, strict=True))
            size |= {x: value.xreplace(size) for x, value in self.sizes.settled.items()}
            if self.is_size(size):
                yield size


def family_of(design: SystemDesign, sizes: Sizes) -> SystemFamily:
    """Raises `InputError`, with the cause and the cure, for a design that has no general law."""
    if sizes.have_values:
        design.sized(sizes.parameters)  # a kept k must not exceed a kept n either
    block, unit = design.layout, design.components[-1]
    if not isinstance(block, Group) or block.parts != tuple(design.named):
        raise InputError(sizes.refusal("the system is not one block of identical units, such as kofn(k, U)"))
    if cause := _obstacle(design, block):
        raise InputError(sizes.refusal(cause))
    n = sizes.of(sympy.Add(*(component.count for component in design.components)))
    k = n if block.kind == "series" else sympy.S.One
    if block.k is not None:
        k = sizes.of(block.k) if block.kind == "kofn" else sympy.expand(n - sizes.of(block.k) + 1)
    crews = n if design.crews is None else sizes.of(design.crews)
    if unit.repair is None:
        repair = Repair.NONE
    elif crews == 1:
        repair = Repair.ONE_CREW
    elif (extra := sympy.expand(crews - n)).is_number and extra >= 0:
        repair = Repair.CREW_EACH
    else:
        raise InputError(sizes.refusal("the laws are for one crew, or for one crew for each unit"))
    return SystemFamily(sizes, unit, n, k, block.kind == "standby", repair, design.stops_while_down)


def _obstacle(design: SystemDesign, block: Group) -> str | None:
    """What the laws do not allow for. Each key must be known to be harmless, so that a new one is refused."""
    first, *_ = components = design.components
    unit = components[-1]
    if design.common_causes:
        return "the units have a common cause"
    for c in components:
        plain = Component(c.name, c.count, c.p, c.life, c.failure, c.repair, dormant=c.dormant)
        if replace(c, capacity=None, exclusive=None) != plain:
            return f"the laws allow for no load, wait, failure to start or proof test, and {c.name} has one"
        never_waits = c is first and c.count == 1
        if (replace(c, dormant=unit.dormant) if never_waits else c).behaviour != unit.behaviour:
            return f"{c.name} and {unit.name} are not identical"
    if unit.failure is None and (block.kind == "standby" or unit.repair is not None):
        return "with standby or repair, the laws need a constant failure rate"
    return None
