"""Which units of a sized design are in service, and which blocks hold the exclusive spares."""

from collections import Counter
from collections.abc import Mapping

from symrel.models.systems.blocks import Block, Claim, Group, parts_of, works
from symrel.models.systems.design import SystemDesign

_Down = Mapping[str, int]  # the number of failed copies of each component


def unserved(design: SystemDesign, down: _Down, claims: tuple[Claim, ...]) -> frozenset[Claim]:
    """The places of exclusive spares that no copy fills. The earliest claims get the copies that work."""
    taken: Counter[str] = Counter()
    served = set()
    for name, group in claims:
        if taken[name] < design.counts[name] - down[name]:
            taken[name] += 1
            served.add((name, group))
    return design.exclusive_places - served


def in_service(design: SystemDesign, down: _Down, claims: tuple[Claim, ...]) -> tuple[dict[str, int], list[Claim]]:
    """The number of copies in service, and the exclusive spares that are called on.

    A part of a standby group is called on once all the parts before it are down.
    """
    counts = design.counts
    if not design.standbys:
        return {name: counts[name] - down[name] for name in counts}, []
    running, empty = dict.fromkeys(counts, 0), unserved(design, down, claims)
    wanted: list[Claim] = []

    def call_on(block: Block) -> None:
        if isinstance(block, str):
            running[block] = counts[block] - down[block]
        elif isinstance(block, Group) and block.kind == "standby":
            call_in_turn(block)
        else:
            for part in parts_of(block):
                call_on(part)

    def call_in_turn(group: Group) -> None:
        for part in group.parts:
            if not isinstance(part, str):
                call_on(part)
                if works(part, counts, down, empty):
                    return
            elif (part, group) in design.exclusive_places:
                wanted.append((part, group))
                if (part, group) not in empty:
                    return
            elif down[part] < counts[part]:
                running[part] = max(running[part], 1)
                return

    call_on(design.layout)
    for name, _ in set(wanted) - empty:
        running[name] += 1
    return running, wanted


def renewed_claims(design: SystemDesign, down: _Down, claims: tuple[Claim, ...]) -> tuple[Claim, ...]:
    """Blocks give up the spares that they no longer need, and join the end of the line for those that they do."""
    while True:
        wanted = in_service(design, down, claims)[1]
        if len(kept := tuple(claim for claim in claims if claim in wanted)) < len(claims):
            claims = kept
        elif new := next((claim for claim in wanted if claim not in claims), None):
            claims = (*claims, new)  # one at a time: it may be all that its block needs
        else:
            return tuple(sorted(claims, key=lambda claim: claim[0]))
