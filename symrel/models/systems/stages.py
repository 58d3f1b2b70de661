"""Split a system into stages: blocks in series that share no component, no load and no repair crew.

Stages fail independently, so each needs only its own chain, however many there are.
"""

from collections import defaultdict
from dataclasses import replace

from symrel.models.structures.logic import bottom_up
from symrel.models.systems.blocks import Block, Group, mentions
from symrel.models.systems.design import SystemDesign


def stages_of(design: SystemDesign) -> list[SystemDesign]:
    """The design must be sized. If it does not split, it is its only stage."""
    if design.short_of_crews or not _is_series(design.layout):
        return [design]
    blocks = [x for x in bottom_up(design.layout, lambda x: x.parts if _is_series(x) else ()) if not _is_series(x)]
    tied: dict[str, list[str]] = defaultdict(list)
    loads = ([c.name, *mentions(load.relief)] for c in design.components for load in c.loads)
    for first, *others in (*map(mentions, blocks), *loads):
        tied[first] += others
        for other in others:
            tied[other].append(first)
    leaders: dict[str, str] = {}
    for name in design.named:
        if name not in leaders:
            leaders |= dict.fromkeys(bottom_up(name, tied.__getitem__), name)
    stages: dict[str, list[Block]] = defaultdict(list)
    for block in blocks:
        stages[leaders[mentions(block)[0]]].append(block)
    layouts = (Group("series", tuple(parts)) for parts in stages.values())
    return [
        replace(
            design, layout=x, components=tuple(design.named[name] for name in dict.fromkeys(mentions(x))), crews=None
        )
        for x in layouts
    ]


def _is_series(block: Block) -> bool:
    return isinstance(block, Group) and block.kind == "series"
