"""Cold standby of lives that depend on age. Without repair, a block lives for the sum of its units' lives."""

from collections import Counter
from dataclasses import replace

from symrel.models.lifetimes.sums import sum_of
from symrel.models.systems.blocks import Block, Group, mentions, rewritten
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.units import law_of


def with_summed_lives(design: SystemDesign) -> SystemDesign | None:
    """A sized design with one component for each standby block.

    None if no life depends on age, or if the blocks are not independent sums of lives.
    """
    if not design.standbys or design.repaired or all(c.life is None for c in design.components):
        return None
    named = Counter(name for block in design.blocks for name in mentions(block))
    if any(named[name] > 1 or not _is_plain(design.named[name]) for x in design.standbys for name in mentions(x)):
        return None
    members = {block: _in_turn(block) for block in design.standbys}
    if not all(members.values()):
        return None
    components = dict(design.named)
    names = {name: block for block in design.standbys for name in members[block]}

    def summed(block: Block) -> Block:
        if not isinstance(block, Group) or block.kind != "standby" or mentions(block)[0] not in names:
            return block
        parts = [components[name] for name in mentions(block)]
        life = sum_of([law_of(part) for part in parts for _ in range(int(part.count))])
        components[parts[0].name] = Component(parts[0].name, life=life)
        return parts[0].name

    layout = rewritten(design.layout, summed)
    found = replace(design, layout=layout, components=tuple(components[x] for x in dict.fromkeys(mentions(layout))))
    return None if found.dependence else found


def _is_plain(component: Component) -> bool:
    """Whether it has a life and nothing else, so that it neither ages while it waits nor fails to start."""
    alone = Component(component.name, component.count, life=component.life, failure=component.failure)
    return replace(component, exclusive=None, capacity=None) == alone


def _in_turn(block: Block) -> list[str]:
    """The components that serve one after another. There are none if the block holds another kind of block."""
    if isinstance(block, str):
        return [block]
    if not isinstance(block, Group) or block.kind != "standby":
        return []
    parts = [_in_turn(part) for part in block.parts]
    return [name for part in parts for name in part] if all(parts) else []
