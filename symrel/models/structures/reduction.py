"""A structure as a teacher would take it apart: series, parallel and k-out-of-n parts, and pivots where those fail.

Parts are found from the minimal cuts and paths, so they do not depend on how the logic was written.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from symrel.algebra.fractions import TooLargeError
from symrel.models.structures.bdd_modules import BddModule
from symrel.models.structures.families import Family
from symrel.models.structures.logic import bottom_up
from symrel.models.structures.modules import Module
from symrel.models.structures.votes import KOutOfNModule

_DEEPEST = 40
_MOST_SETS = 600
_MOST_MENTIONS = 400
_MOST_PIVOTS = 3000
_WIDEST_SEARCH = 7
_MOST_NODES = 400


@dataclass(frozen=True, eq=False)
class Pivot:
    """What is left of a system when the part `on` works, and when it has failed."""

    on: "Part"
    working: "Part"
    failed: "Part"

    @property
    def parts(self) -> tuple["Part", ...]:
        return self.on, self.working, self.failed


Part: TypeAlias = str | KOutOfNModule | Pivot | bool  # True has failed for certain, and False works
_Sets: TypeAlias = frozenset[frozenset[int]]


def parts_of(part: Part) -> Sequence[Part]:
    return () if isinstance(part, str | bool) else part.parts


def components_of(part: Part) -> list[str]:
    return [node for node in bottom_up(part, parts_of) if isinstance(node, str)]


def reduced(modules: Sequence[Module], names: Sequence[str]) -> Part:
    """`modules` lists each after its parts."""
    found: dict[Module, Part] = {}
    ranks: dict[Module, int] = {name: rank for rank, name in enumerate(names)}
    for module in modules:
        if isinstance(module, str):
            found[module] = module
            continue
        parts = [found[part] for part in module.parts]
        order = [ranks[part] for part in module.parts]
        ranks[module] = min(order, default=0)
        found[module] = (
            _vote(module.least, parts) if isinstance(module, KOutOfNModule) else _conditioned(module, parts, order)
        )
    if _extent(found[modules[-1]])[1] > _DEEPEST:
        raise TooLargeError
    return found[modules[-1]]


def _vote(least: int, parts: Sequence[Part]) -> Part:
    """A series within a series is opened, and so is a parallel within a parallel."""
    if len(parts) == 1:
        return parts[0]
    if 1 < least < len(parts):
        return KOutOfNModule(least, tuple(parts))
    opened: list[Part] = []
    for part in parts:
        if isinstance(part, KOutOfNModule) and (part.parallel if least > 1 else part.series):
            opened += part.parts
        else:
            opened.append(part)
    return KOutOfNModule(1 if least == 1 else len(opened), tuple(opened))


def _extent(top: Part, leaves: Iterable[Part] = ()) -> tuple[int, int]:
    """How many times components, or these leaves, are mentioned, and how deep they lie."""
    ends = set(leaves)
    found: dict[Part, tuple[int, int]] = {}
    for part in bottom_up(top, lambda part: () if part in ends else parts_of(part)):
        below = [] if part in ends else [found[x] for x in parts_of(part)]
        found[part] = sum(x[0] for x in below) or 1, max((x[1] + 1 for x in below), default=0)
    return found[top]


def _conditioned(module: BddModule, parts: Sequence[Part], ranks: Sequence[int]) -> Part:
    if module.size > _MOST_NODES:
        raise TooLargeError
    found: Part
    if module.size == 0 or not module.monotone:
        by_variable = module.by_variable(parts)
        found = module.diagram.nodes.folded(False, True, lambda k, high, low: Pivot(by_variable[k], low, high))
    else:
        cuts, paths = (_sets(module, ranks, paths=paths) for paths in (False, True))
        found = _Search().part(cuts, paths, dict(zip(ranks, parts, strict=True)))
    if _extent(found, parts)[0] > _MOST_MENTIONS:
        raise TooLargeError
    return found


def _sets(module: BddModule, ranks: Sequence[int], *, paths: bool) -> _Sets:
    names = [str(rank) for rank in ranks]
    family = Family([*names, module.standing_for(names)], names, paths)
    if family.count > _MOST_SETS:
        raise TooLargeError
    return frozenset(frozenset(map(int, members)) for members in family.members())


class _Search:
    """A search for the parts of a monotone function, which is held as its minimal cuts and paths over numbers."""

    def __init__(self) -> None:
        self._known: dict[object, Part] = {}
        self._joined: dict[object, Part] = {}
        self._pivots = 0

    def part(self, cuts: _Sets, paths: _Sets, parts: Mapping[int, Part]) -> Part:
        if not cuts or not paths:
            return not paths
        parts = {k: parts[k] for k in sorted(frozenset().union(*cuts))}
        key = cuts, tuple(parts.values())
        if key not in self._known:
            self._known[key] = self._split(cuts, paths, parts)
        return self._known[key]

    def _split(self, cuts: _Sets, paths: _Sets, parts: dict[int, Part]) -> Part:
        least = min(map(len, cuts))
        if len(cuts) == math.comb(len(parts), least) and least == max(map(len, cuts)):
            return _vote(least, list(parts.values()))
        for series, own, other in ((True, cuts, paths), (False, paths, cuts)):
            if len(groups := _apart(own)) > 1:
                pieces = [(frozenset(x for x in own if x <= group), _within(other, group)) for group in groups]
                below = [self.part(*(piece if series else piece[::-1]), parts) for piece in pieces]
                return _vote(1 if series else len(below), below)
        for series, sets in ((True, paths), (False, cuts)):
            if together := _inseparable(sets, parts):
                members, rest = [parts[k] for k in together], frozenset(parts).difference(together[1:])
                joined = self._joined.setdefault((series, *members), _vote(1 if series else len(members), members))
                kept = frozenset(x for x in (cuts if series else paths) if x <= rest), _within(sets, rest)
                return self.part(*(kept if series else kept[::-1]), {**parts, together[0]: joined})
        mentions = Counter(k for members in (*cuts, *paths) for k in members)
        candidates = list(parts) if len(parts) <= _WIDEST_SEARCH else [max(parts, key=mentions.__getitem__)]
        pivots = (self._pivot(k, cuts, paths, parts) for k in candidates)
        return min(pivots, key=lambda pivot: _extent(pivot, parts.values()))

    def _pivot(self, on: int, cuts: _Sets, paths: _Sets, parts: Mapping[int, Part]) -> Pivot:
        self._pivots += 1 + (len(cuts) + len(paths)) // 20
        if self._pivots > _MOST_PIVOTS:
            raise TooLargeError
        (other_cuts, shorter_cuts), (other_paths, shorter_paths) = _without(cuts, on), _without(paths, on)
        return Pivot(
            parts[on], self.part(other_cuts, shorter_paths, parts), self.part(shorter_cuts, other_paths, parts)
        )


def _without(sets: _Sets, member: int) -> tuple[_Sets, _Sets]:
    """The sets that lack the member, and the minimal ones once it is taken out of all."""
    others = frozenset(x for x in sets if member not in x)
    shortened = [x - {member} for x in sets - others]
    return others, frozenset([*shortened, *(x for x in others if not any(y <= x for y in shortened))])


def _within(sets: _Sets, group: frozenset[int]) -> _Sets:
    return frozenset(x & group for x in sets)


def _apart(sets: _Sets) -> list[frozenset[int]]:
    """The members, in groups that no set joins."""
    groups: list[frozenset[int]] = []
    for members in sets:
        groups = [*(x for x in groups if not x & members), members.union(*(x for x in groups if x & members))]
    return sorted(groups, key=min)


def _inseparable(sets: _Sets, members: Iterable[int]) -> list[int]:
    """Some members that are always in the same sets."""
    groups = defaultdict(list)
    for member in members:
        groups[frozenset(x for x in sets if member in x)].append(member)
    return next((group for group in groups.values() if len(group) > 1), [])
