"""Typical mistakes in how the components of a system are put together, each as the designs that it leads to."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import sympy

from symrel.models.model import DesignMistake
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import Block, Group, Kind, groups, mentions, rewritten
from symrel.models.systems.design import Component, SystemDesign
from symrel.quantities.structure import CUTS, PATHS

_MOST_UNITS = 30
_MOST_DEPENDENT_UNITS = 6
_MOST_GROUPS_ALONE = 6
_MOST_SETS = 10

# Each with the gaps of the mistake's sentence.
_Designs: TypeAlias = Iterator[tuple[SystemDesign, Mapping[str, object]]]


def misread_designs(analysis: Analysis, mistake: DesignMistake) -> _Designs:
    """Those that differ from the true design, and are small enough to solve at once."""
    if mistake not in _MISTAKES:
        return
    for design, gaps in _MISTAKES[mistake](analysis):
        most = _MOST_DEPENDENT_UNITS if design.repaired or design.dependence else _MOST_UNITS
        if design != analysis.design and sum(design.counts.values()) <= most:
            yield design, gaps


def _regrouped(kinds: Mapping[Kind, Kind], analysis: Analysis) -> _Designs:
    """All the groups of those kinds at once, then each alone."""
    design = analysis.design
    found = [group for group in groups(design.layout) if group.kind in kinds]

    def change(chosen: Group | None, block: Block) -> Block:
        if isinstance(block, Group) and block.kind in kinds and chosen in (None, block):
            return replace(block, kind=kinds[block.kind])
        return block

    for chosen in [None, *(found if 1 < len(found) <= _MOST_GROUPS_ALONE else ())]:
        yield replace(design, layout=rewritten(design.layout, partial(change, chosen))), {}


def _each_component(change: Callable[[Component], Component], analysis: Analysis) -> _Designs:
    yield replace(analysis.design, components=tuple(map(change, analysis.design.components))), {}


def _standby_for_active(analysis: Analysis) -> _Designs:
    if all(component.failure is not None for component in analysis.design.components):
        yield from _regrouped({"parallel": "standby"}, analysis)


def _active_for_standby(analysis: Analysis) -> _Designs:
    """A unit that always runs is no spare, so no block holds it for itself."""
    for design, gaps in _regrouped({"standby": "parallel"}, analysis):
        yield replace(design, components=tuple(replace(c, exclusive=None) for c in design.components)), gaps


def _common_cause_ignored(analysis: Analysis) -> _Designs:
    """Each unit fails on its own at its whole rate. A cause that has become a component never strikes."""
    design = analysis.design
    causes = {name: c for c in design.components if c.cause for name in c.cause.members}

    def changed(c: Component) -> Component:
        if c.cause:
            return replace(c, failure=sympy.S.Zero, dormant=sympy.S.Zero, typed=())
        if (cause := causes.get(c.name)) and c.failure is not None:
            failure, dormant = sympy.factor(c.failure + cause.failure), sympy.factor(c.dormant + cause.dormant)
            return replace(c, failure=failure, dormant=dormant, typed=())
        return c

    yield replace(design, components=tuple(map(changed, design.components)), common_causes=()), {}


def _one_crew(analysis: Analysis) -> _Designs:
    if analysis.design.repaired:
        yield replace(analysis.design, crews=sympy.S.One), {}


def _several_crews(analysis: Analysis) -> _Designs:
    yield replace(analysis.design, crews=None), {}


def _shared_as_independent(analysis: Analysis) -> _Designs:
    return _separated(analysis.design)


def _separated(design: SystemDesign) -> _Designs:
    """Each further mention of a component becomes a twin of it."""
    twins: list[Component] = []
    seen: set[str] = set()

    def twin(block: Block) -> Block:
        if not isinstance(block, str):
            return block
        if block not in seen:
            seen.add(block)
            return block
        twins.append(replace(design.named[block], name=f"{block} twin {len(twins)}."))
        return twins[-1].name

    if shared := [name for name, times in Counter(mentions(design.layout)).items() if times > 1]:
        layout = rewritten(design.layout, twin)
        yield replace(design, layout=layout, components=(*design.components, *twins)), {"names": shared}


def _sets_as_independent(analysis: Analysis) -> _Designs:
    """The minimal paths in parallel, or the minimal cuts in series, as if no two shared a component."""
    design = analysis.design
    if design.dependence or design.common_causes or sum(design.counts.values()) > _MOST_UNITS:
        return
    units = [replace(c, name=x, count=sympy.S.One) for c in design.components for x in design.copies[c.name]]
    for quantity, sets in ((PATHS, analysis.structure.paths), (CUTS, analysis.structure.cuts)):
        if sets.count > _MOST_SETS:
            continue
        outer: Kind = "parallel" if quantity == PATHS else "series"
        layout = Group(outer, tuple(Group(_DUALS[outer], tuple(members)) for members in sets.members()))
        used = tuple(unit for unit in units if unit.name in mentions(layout))
        for separated, gaps in _separated(SystemDesign("structure", layout, used)):
            yield separated, {**gaps, "sets": quantity.phrase}


_DUALS: Mapping[Kind, Kind] = {"series": "parallel", "parallel": "series"}
_MISTAKES: Mapping[DesignMistake, Callable[[Analysis], _Designs]] = {
    DesignMistake.SERIES_FOR_PARALLEL: partial(_regrouped, _DUALS),
    DesignMistake.WORKING_FOR_FAILED: partial(_regrouped, {"kofn": "atleast", "atleast": "kofn"}),
    DesignMistake.STANDBY_FOR_ACTIVE: _standby_for_active,
    DesignMistake.ACTIVE_FOR_STANDBY: _active_for_standby,
    DesignMistake.DORMANCY_IGNORED: partial(_each_component, lambda c: replace(c, dormant=sympy.S.Zero)),
    DesignMistake.LOAD_IGNORED: partial(_each_component, lambda c: replace(c, loads=())),
    DesignMistake.REPAIR_IGNORED: partial(_each_component, lambda c: replace(c, repair=None, support=None)),
    DesignMistake.WAIT_IGNORED: partial(_each_component, lambda c: replace(c, support=None)),
    DesignMistake.START_IGNORED: partial(_each_component, lambda c: replace(c, start=sympy.S.One)),
    DesignMistake.COMMON_CAUSE_IGNORED: _common_cause_ignored,
    DesignMistake.ONE_CREW: _one_crew,
    DesignMistake.SEVERAL_CREWS: _several_crews,
    DesignMistake.SHARED_AS_INDEPENDENT: _shared_as_independent,
    DesignMistake.SETS_AS_INDEPENDENT: _sets_as_independent,
}
