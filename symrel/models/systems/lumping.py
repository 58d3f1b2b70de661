"""Find the units that a chain need not tell apart."""

from collections import Counter
from collections.abc import Hashable, Mapping
from itertools import groupby

from symrel.models.systems.blocks import Block, Network, mentions
from symrel.models.systems.design import SystemDesign

_MOST_COMPARED = 300_000  # the square of the number of components, times the length of the layout


def lumps(design: SystemDesign) -> list[tuple[str, ...]]:
    """The components in groups. Within a group, exchanging two changes nothing in the design."""
    written = Counter(name for block in design.blocks for name in mentions(block))
    found: list[list[str]] = []
    candidates: dict[Hashable, list[list[str]]] = {}
    small = len(design.components) ** 2 * written.total() <= _MOST_COMPARED
    unchanged = _form_of(design, written, {})
    # A state names the groups that claim an exclusive spare, so their parts must be told apart.
    claiming = {name for _, group in design.exclusive_places for name in mentions(group)}
    queued, previous = design.short_of_crews, ""
    for component in design.components:
        name = component.name
        single = component.count == 1 and name not in claiming
        alike = candidates.setdefault((component.behaviour, written[name]), []) if single else []
        # In a large design, only the latest group is tried: identical units are usually written together.
        latest = alike[-1:] if written.total() ** 2 <= _MOST_COMPARED else []
        tried = alike if small else latest
        if queued and component.start != 1:  # spares that fail to start at once join the queue in their order
            tried = [group for group in tried if group[-1] == previous]
        lump = next((g for g in tried if _form_of(design, written, {name: g[0], g[0]: name}) == unchanged), None)
        if lump is None:
            alike.append(lump := [])
            found.append(lump)
        lump.append(previous := name)
    return [tuple(lump) for lump in found]


def _form_of(design: SystemDesign, written: Mapping[str, int], renamed: Mapping[str, str]) -> Hashable:
    """The design with some names exchanged, and without any order that does not matter."""

    def spare(part: Block) -> Hashable:
        """Equal for single units that are alike and play no other role."""
        plain = isinstance(part, str) and written[part] == design.counts[part] == 1 and not design.named[part].loads
        return design.named[str(part)].behaviour if plain else object()

    def form(block: Block) -> Hashable:
        if isinstance(block, str):
            return renamed.get(block, block)
        if isinstance(block, Network):
            ends = ((x.start, x.end) if x.directed else frozenset((x.start, x.end)) for x in block.links)
            return frozenset(Counter(zip(ends, (form(link.block) for link in block.links), strict=True)).items())
        if block.kind == "standby":  # identical spares that follow one another may be taken in any order
            return tuple(frozenset(map(form, run)) for _, run in groupby(block.parts, spare))
        return block.kind, block.k, frozenset(Counter(map(form, block.parts)).items())

    loads = ((form(c.name), form(load.relief), load.rate) for c in design.components for load in c.loads)
    return form(design.layout), frozenset(loads)
