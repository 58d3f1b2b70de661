"""Common causes in the β-factor model: each becomes one more component, in series with the units that it fails."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby

import sympy

from symrel.models.systems.blocks import Block, Group, Kind, Network, needed, rewritten, width
from symrel.models.systems.design import CommonCause, Component, SystemDesign


def with_causes_as_components(design: SystemDesign) -> SystemDesign:
    """The same sized design without `common_causes`. Their members keep the rest of their rates.

    A design with proof tests is left as it is: its solver splits each cause into a detected and a hidden part.
    """
    if not design.common_causes or any(component.proof_test for component in design.components):
        return design
    for cause in (cause for cause in design.common_causes if cause.beta != 0):
        shared = replace(
            _with_share(design.named[cause.members[0]], cause.beta),
            name=cause.name,
            count=sympy.S.One,
            start=sympy.S.One,
            exclusive=None,
            capacity=None,
            cause=cause,
        )
        shared = replace(shared, typed=tuple(x for x in shared.typed if x[0] not in ("count", "start", "capacity")))
        components = [_with_share(c, 1 - cause.beta) if c.name in cause.members else c for c in design.components]
        design = replace(design, components=(*components, shared))
        layout = rewritten(design.layout, partial(_exposed, design, cause))
        design = replace(design, layout=_in_series(cause, layout) if layout in cause.members else layout)
    return replace(design, common_causes=())


def _with_share(component: Component, share: sympy.Expr) -> Component:
    assert component.failure is not None
    failure, dormant = share * component.failure, share * component.dormant
    typed = {key: value for key, value in component.typed if key not in ("mttf", "beta")} | {"failure": failure}
    if "dormant" in typed:
        typed["dormant"] = dormant
    return replace(component, failure=failure, dormant=dormant, typed=tuple(typed.items()))


def _in_series(cause: CommonCause, block: Block) -> Group:
    return Group("series", (block, cause.name))


def _exposed(design: SystemDesign, cause: CommonCause, block: Block) -> Block:
    """The block, in which the cause fails those of its own parts that are members."""

    def joined(kind: Kind, parts: Sequence[Block]) -> Block:
        group = Group(kind, tuple(parts))
        return parts[0] if width(group, design.counts) == 1 else group

    if isinstance(block, Network):
        links = (replace(x, block=_in_series(cause, x.block)) if x.block in cause.members else x for x in block.links)
        return replace(block, links=tuple(links))
    if isinstance(block, str) or not (members := [part for part in block.parts if part in cause.members]):
        return block
    if block.kind == "series":
        return Group("series", (*block.parts, cause.name))
    others = Group("parallel", tuple(part for part in block.parts if part not in cause.members))
    least = needed(block, design.counts)
    if width(others, design.counts) < least:
        return _in_series(cause, block)
    if block.kind == "standby":
        parts: list[Block] = []
        for are_members, run in groupby(block.parts, lambda part: part in cause.members):
            alike = list(run)
            parts += [_in_series(cause, joined("standby", alike))] if are_members else alike
        return Group("standby", tuple(parts))
    if least == 1:
        return Group("parallel", (_in_series(cause, joined("parallel", members)), *others.parts))
    return Group("parallel", (_in_series(cause, block), Group("kofn", others.parts, sympy.Integer(least))))
