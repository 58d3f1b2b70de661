"""Turn blocks into the gates of a fault tree, whose events are the failures of single units."""

from collections.abc import Sequence

from symrel.models.structures.logic import Logic, all_of, any_of, at_least
from symrel.models.structures.structure import Structure
from symrel.models.systems.blocks import Block, Group, Network, folded, needed
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.networks import disconnection


def structure_of(design: SystemDesign) -> Structure:
    """The design must be sized."""
    layout, names = design.layout, [x for copies in design.copies.values() for x in copies]
    if not isinstance(layout, Network):
        return Structure(failure_of(layout, design), names)
    failures = [failure_of(link.block, design) for link in layout.links]
    top, hint = disconnection(layout, failures, len(names))
    return Structure(top, names, hint)


def failure_of(block: Block, design: SystemDesign) -> Logic:
    """For a name or a group. A standby group is down when all its parts are, like a parallel one."""

    def failure(block: Block, below: Sequence[Logic]) -> Logic:
        if isinstance(block, str):
            return block
        assert isinstance(block, Group)
        inputs: list[Logic] = []
        for part, logic in zip(block.parts, below, strict=True):
            inputs += design.copies[part] if isinstance(part, str) else [logic]
        if len(inputs) == 1:
            return inputs[0]
        least = len(inputs) - needed(block, design.counts) + 1
        if least == 1:
            return any_of(inputs)
        return all_of(inputs) if least == len(inputs) else at_least(least, inputs)

    return folded(block, failure)
