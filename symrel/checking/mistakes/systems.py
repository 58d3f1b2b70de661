"""Mistakes in how the components of a system are put together."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import sympy

from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.messages import say
from symrel.models.systems.blocks import Block, Group, Kind, groups, mentions, rewritten
from symrel.models.systems.design import Component, SystemDesign
from symrel.models.systems.model import SystemModel
from symrel.quantities.structure import CUTS, PATHS

_MOST_UNITS = 30
_MOST_DEPENDENT_UNITS = 6
_MOST_GROUPS_ALONE = 6
_MOST_SETS = 10


def _redesigned(asked: PosedQuestion, change: Callable[[SystemDesign], SystemDesign], **gaps: Any) -> Variants:
    model = asked.model
    if isinstance(model, SystemModel) and (design := change(model.sized)) != model.sized:
        needs_chain = design.repaired or design.dependence
        if sum(design.counts.values()) <= (_MOST_DEPENDENT_UNITS if needs_chain else _MOST_UNITS):
            yield asked.on(replace(model, design=design)), gaps


def _regrouped(asked: PosedQuestion, kinds: dict[Kind, Kind]) -> Variants:
    """All the groups of those kinds at once, then each alone."""
    if not isinstance(asked.model, SystemModel):
        return
    found = [group for group in groups(asked.model.sized.layout) if group.kind in kinds]
    for chosen in [None, *(found if 1 < len(found) <= _MOST_GROUPS_ALONE else ())]:

        def change(block: Block, chosen: Group | None = chosen) -> Block:
            meant = isinstance(block, Group) and block.kind in kinds and chosen in (None, block)
            return replace(block, kind=kinds[block.kind]) if meant and isinstance(block, Group) else block

        yield from _redesigned(asked, lambda design: replace(design, layout=rewritten(design.layout, change)))


def _each_component(asked: PosedQuestion, change: Callable[[Component], Component]) -> Variants:
    return _redesigned(asked, lambda design: replace(design, components=tuple(map(change, design.components))))


def series_for_parallel(asked: PosedQuestion) -> Variants:
    return _regrouped(asked, {"series": "parallel", "parallel": "series"})


def working_for_failed(asked: PosedQuestion) -> Variants:
    return _regrouped(asked, {"kofn": "atleast", "atleast": "kofn"})


def standby_for_active(asked: PosedQuestion) -> Variants:
    timed = isinstance(asked.model, SystemModel) and all(c.failure is not None for c in asked.model.sized.components)
    return _regrouped(asked, {"parallel": "standby"} if timed else {})


def active_for_standby(asked: PosedQuestion) -> Variants:
    return _regrouped(asked, {"standby": "parallel"})


def dormancy_ignored(asked: PosedQuestion) -> Variants:
    return _each_component(asked, lambda component: replace(component, dormant=sympy.S.Zero))


def load_ignored(asked: PosedQuestion) -> Variants:
    return _each_component(asked, lambda component: replace(component, loads=()))


def repair_ignored(asked: PosedQuestion) -> Variants:
    return _each_component(asked, lambda component: replace(component, repair=None, support=None))


def wait_ignored(asked: PosedQuestion) -> Variants:
    return _each_component(asked, lambda component: replace(component, support=None))


def one_crew(asked: PosedQuestion) -> Variants:
    return _redesigned(asked, lambda design: replace(design, crews=sympy.S.One) if design.repaired else design)


def several_crews(asked: PosedQuestion) -> Variants:
    return _redesigned(asked, lambda design: replace(design, crews=None))


def shared_as_independent(asked: PosedQuestion) -> Variants:
    """Each further mention of a component becomes a twin of it."""
    if not isinstance(asked.model, SystemModel):
        return
    shared = [name for name, times in Counter(mentions(asked.model.sized.layout)).items() if times > 1]

    def separated(design: SystemDesign) -> SystemDesign:
        twins, seen, numbers = [], set(), count()

        def twin(block: Block) -> Block:
            if not isinstance(block, str) or block not in seen:
                seen.update([block] if isinstance(block, str) else [])
                return block
            twins.append(replace(design.named[block], name=f"{block} twin {next(numbers)}."))
            return twins[-1].name

        layout = rewritten(design.layout, twin)
        return replace(design, layout=layout, components=(*design.components, *twins))

    yield from _redesigned(asked, separated, names=shared)


def sets_as_independent(asked: PosedQuestion) -> Variants:
    """The minimal paths in parallel, or the minimal cuts in series, as if no two shared a component."""
    model = asked.model
    if not isinstance(model, SystemModel) or model.sized.dependence or sum(model.sized.counts.values()) > _MOST_UNITS:
        return
    design, structure = model.sized, model.analysis.structure
    units = tuple(replace(c, name=x, count=sympy.S.One) for c in design.components for x in design.copies[c.name])
    joints: tuple[tuple[str, Kind, Kind], ...] = ((PATHS, "parallel", "series"), (CUTS, "series", "parallel"))
    for name, outer, inner in joints:
        if (sets := getattr(structure, name)).count <= _MOST_SETS:
            layout = Group(outer, tuple(Group(inner, tuple(members)) for members in sets.members()))
            used = tuple(unit for unit in units if unit.name in mentions(layout))
            variants = shared_as_independent(asked.on(replace(model, design=SystemDesign("structure", layout, used))))
            yield from ((variant, {**gaps, "sets": say(f"the.{name}")}) for variant, gaps in variants)
