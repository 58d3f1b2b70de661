"""Split a sized design into modules: blocks that share no component, no load and no repair crew with the rest.

Modules fail and recover independently, so each needs only its own chain. Stages are modules in series.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from symrel.models.structures.logic import bottom_up
from symrel.models.systems.blocks import Block, Group, folded, mentions, rewritten, walk, with_parts
from symrel.models.systems.design import Component, Module, SystemDesign


def stages_of(design: SystemDesign) -> list[SystemDesign]:
    """If the design does not split, it is its only stage."""
    if not _is_series(design.layout):
        return [design]
    blocks = [x for x in bottom_up(design.layout, lambda x: x.parts if _is_series(x) else ()) if not _is_series(x)]
    clusters = _clusters(blocks, _ties(design))
    return [_alone(design, Group("series", tuple(blocks[k] for k in cluster))) for cluster in clusters]


def joined(design: SystemDesign, stages: Sequence[SystemDesign]) -> SystemDesign:
    """Several stages of the design as one."""
    return _alone(design, Group("series", tuple(stage.layout for stage in stages)))


def with_modules(design: SystemDesign) -> SystemDesign | None:
    """The same system as independent components, one for each smallest module whose units depend on each other.

    None if the only such module is the whole system.
    """
    if design.stops_while_down and design.repaired:
        return None
    splitter = _Splitter(design)
    layout = folded(design.layout, splitter.step).outer
    if isinstance(layout, str):
        return None
    numbers = _free_names(design)
    names = {x: next(numbers) for x in dict.fromkeys(mentions(layout)) if x in splitter.modules}
    modules = {name: Component(name, module=_module(_alone(design, splitter.modules[x]))) for x, name in names.items()}
    layout = rewritten(layout, lambda x: names.get(x, x) if isinstance(x, str) else x)
    components = tuple(modules.get(name) or design.named[name] for name in dict.fromkeys(mentions(layout)))
    return replace(design, layout=layout, components=components, crews=None, stops_while_down=False)


def _ties(design: SystemDesign) -> list[list[str]]:
    """The sets of components whose units depend on each other."""
    ties = [mentions(group) for group in (*design.standbys, *(group for _, group in design.exclusive_places))]
    ties += [[c.name, *mentions(load.relief)] for c in design.components for load in c.loads]
    if design.short_of_crews:
        ties.append([c.name for c in design.components if c.repair is not None])
    return ties


def _clusters(blocks: Sequence[Block], ties: Sequence[Sequence[str]]) -> list[list[int]]:
    """The places of the blocks, gathered where they share a component or a tie."""
    tied: dict[str, list[str]] = defaultdict(list)
    names = list(map(mentions, blocks))
    for first, *others in (*names, *ties):
        tied[first] += others
        for other in others:
            tied[other].append(first)
    leaders: dict[str, str] = {}
    clusters: dict[str, list[int]] = defaultdict(list)
    for place, (first, *_) in enumerate(names):
        if first not in leaders:
            leaders |= dict.fromkeys(bottom_up(first, tied.__getitem__), first)
        clusters[leaders[first]].append(place)
    return list(clusters.values())


def _alone(design: SystemDesign, block: Block) -> SystemDesign:
    """A module as a system of its own. If crews are short, one module holds all that is repaired."""
    part = replace(design, layout=block, components=tuple(design.named[x] for x in dict.fromkeys(mentions(block))))
    return part if part.short_of_crews else replace(part, crews=None)


def _module(design: SystemDesign) -> Module:
    places = {name: str(place) for place, name in enumerate(design.named)}

    def renamed(block: Block) -> Block:
        return rewritten(block, lambda x: places[x] if isinstance(x, str) else x)

    components = tuple(
        replace(c, name=places[c.name], loads=tuple(replace(load, relief=renamed(load.relief)) for load in c.loads))
        for c in design.components
    )
    return Module(replace(design, layout=renamed(design.layout), components=components), design)


def _free_names(design: SystemDesign) -> Iterator[str]:
    """G1, G2, … or, if a unit has a name of that kind, those of another letter."""
    taken = {*design.named, *(copy for copies in design.copies.values() for copy in copies)}
    stem = next((x for x in "GHKZ" if not any(name.rstrip("0123456789") == x for name in taken)), "G")
    return (name for number in count(1) if (name := f"{stem}{number}") not in taken)


def _is_series(block: Block) -> bool:
    return isinstance(block, Group) and block.kind == "series"


class _Piece(NamedTuple):
    """A block, before and after the modules in it have been named."""

    block: Block
    outer: Block
    is_open: bool  # whether it holds dependent units that are in no module yet
    pieces: Sequence["_Piece"] = ()  # of an open series or parallel group


class _Splitter:
    """Finds the modules of a layout, from the inside out. Each goes by the name of its first component."""

    def __init__(self, design: SystemDesign) -> None:
        self.modules: dict[str, Block] = {}
        self._times = Counter(walk(design.layout))
        self._ties = [list(dict.fromkeys(tie)) for tie in _ties(design)]
        self._ties_of: dict[str, list[int]] = defaultdict(list)
        for place, tie in enumerate(self._ties):
            for name in tie:
                self._ties_of[name].append(place)

    def step(self, block: Block, below: Sequence[_Piece]) -> _Piece:
        if isinstance(block, str):
            return _Piece(block, block, block in self._ties_of)
        outer = with_parts(block, [piece.outer for piece in below])
        if not any(piece.is_open for piece in below):
            return _Piece(block, outer, False)
        if isinstance(block, Group) and block.kind in ("series", "parallel"):
            return self._regrouped(block, below)
        if self._is_module([block], self._times[block]):
            return self._named(block)
        return _Piece(block, outer, True)

    def _regrouped(self, group: Group, below: Sequence[_Piece]) -> _Piece:
        """In series or in parallel, any of the parts can be taken together."""
        pieces: list[_Piece] = []
        for piece in below:
            is_alike = isinstance(piece.block, Group) and piece.block.kind == group.kind
            pieces += piece.pieces if is_alike and piece.pieces else [piece]
        kept: dict[int, _Piece] = {}
        for cluster in _clusters([piece.block for piece in pieces], self._ties_among(mentions(group))):
            blocks = tuple(pieces[k].block for k in cluster)
            if any(pieces[k].is_open for k in cluster) and self._is_module(blocks, self._times[group]):
                kept[cluster[0]] = self._named(Group(group.kind, blocks))
            else:
                kept |= {k: pieces[k] for k in cluster}
        left = [kept[k] for k in sorted(kept)]
        is_open = any(piece.is_open for piece in left)
        if len(left) == 1 and not is_open:
            return _Piece(group, left[0].outer, False)
        return _Piece(group, Group(group.kind, tuple(x.outer for x in left)), is_open, left if is_open else ())

    def _ties_among(self, names: Collection[str]) -> list[list[str]]:
        return [self._ties[k] for k in sorted({k for name in names for k in self._ties_of.get(name, ())})]

    def _is_module(self, blocks: Sequence[Block], times: int) -> bool:
        """Whether blocks that stand together so many times hold every mention of their components, and their ties."""
        held = Counter(name for block in blocks for name in mentions(block))
        return all(self._times[name] == n * times for name, n in held.items()) and all(
            name in held for tie in self._ties_among(held) for name in tie
        )

    def _named(self, block: Block) -> _Piece:
        name = mentions(block)[0]
        self.modules[name] = block
        return _Piece(block, name, False)
