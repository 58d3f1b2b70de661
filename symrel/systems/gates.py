"""Turn blocks into the gates of a fault tree, whose events are the failures of single units."""

from symrel.errors import OutOfReachError
from symrel.structures.logic import ALWAYS, Logic, all_of, any_of, at_least
from symrel.systems.blocks import Block, Network, needed
from symrel.systems.design import Design

_MOST_JOINTS = 200_000


def failure_of(block: Block, design: Design) -> Logic:
    """The design must be sized. A standby group is down when all its parts are, like a parallel one."""
    if isinstance(block, str):
        return block
    if isinstance(block, Network):
        return _disconnection(block, design)
    inputs: list[Logic] = []
    for part in block.parts:
        inputs += design.copies[part] if isinstance(part, str) else [failure_of(part, design)]
    if len(inputs) == 1:
        return inputs[0]
    least = len(inputs) - needed(block, design.counts) + 1
    return any_of(inputs) if least == 1 else all_of(inputs) if least == len(inputs) else at_least(least, inputs)


def _disconnection(network: Network, design: Design) -> Logic:
    """Take out the inner nodes, the least connected first, and join each way into one to each way out of it."""
    leaving: dict[str, dict[str, Logic]] = {node: {} for link in network.links for node in (link.start, link.end)}
    arriving: dict[str, dict[str, Logic]] = {node: {} for node in leaving}

    def join(start: str, end: str, failure: Logic) -> None:
        if start not in (end, network.target) and end != network.source:
            known = leaving[start].get(end)
            leaving[start][end] = arriving[end][start] = failure if known is None else all_of([known, failure])

    for link in network.links:
        failure = failure_of(link.block, design)
        join(link.start, link.end, failure)
        if not link.directed:
            join(link.end, link.start, failure)
    inner, joints = [node for node in leaving if node not in (network.source, network.target)], 0
    while inner:
        node = min(inner, key=lambda node: len(arriving[node]) * len(leaving[node]))
        inner.remove(node)
        joints += len(arriving[node]) * len(leaving[node])
        if joints > _MOST_JOINTS:
            raise OutOfReachError("The network is too tightly meshed. Solve its parts one by one.")
        for start, first in arriving[node].items():
            del leaving[start][node]
            for end, second in leaving[node].items():
                join(start, end, any_of([first, second]))
        for end in leaving[node]:
            del arriving[end][node]
    return leaving[network.source].get(network.target, ALWAYS)
