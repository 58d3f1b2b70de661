"""Describe a system: its diagram, its components, what is assumed of them, and the states of its chain."""

from collections import Counter
from itertools import groupby
from typing import Any

from symrel.algebra.shapes import arrange
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role, Trait
from symrel.messages import Message, Series, say
from symrel.models.structures.drawing import fault_tree_picture
from symrel.models.structures.safety.derivation import state_assumptions
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import Block, Group, Network, depth, groups, mentions, needed, width, written
from symrel.models.systems.chains import FAILED, SystemChain
from symrel.models.systems.derivation.block_diagram import block_diagram
from symrel.models.systems.derivation.components import component_tables
from symrel.models.systems.derivation.network_diagram import network_diagram
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.states import Rules, State
from symrel.models.systems.tested import has_hidden_failures, not_modelled, safety_function

_MOST_ROWS = 40
_MOST_NAMES = 8
_MOST_PLAIN_STATES = 9  # beyond this, the rule for the names says enough


def describe(builder: DerivationBuilder, analysis: Analysis) -> None:
    design = analysis.design
    with builder.writing(Role.GIVEN):
        builder.heading("heading.system")
        _draw(builder, analysis)
        component_tables(builder, analysis.stated)
    if has_hidden_failures(design):
        builder.say(
            "system.start.fixed" if any(c.p is not None for c in design.components) else "system.start", Role.ASSUMPTION
        )
        if not not_modelled(design):
            state_assumptions(builder, safety_function(design))
        return
    for sentence in _assumptions(design):
        builder.say(sentence, Role.ASSUMPTION)


def _draw(builder: DerivationBuilder, analysis: Analysis) -> None:
    design, layout = analysis.design, analysis.design.layout
    if isinstance(layout, Network):
        picture = network_diagram(layout)
        builder.say("system.network", Trait.NEEDS_FIGURE, source=layout.source, target=layout.target)
    elif design.spelling == "fails":
        picture = fault_tree_picture(analysis.structure.top)
        builder.say("system.fails", Trait.NEEDS_FIGURE)
    else:
        picture = block_diagram(layout, design.copies)
        if len(analysis.kind_of) > 1:
            builder.say(f"system.{design.spelling}", Trait.NEEDS_FIGURE)
        else:
            builder.say("system.single")
        votes = (g for g in groups(layout) if g.kind == "kofn")
        if picture and any(1 < needed(g, design.counts) < width(g, design.counts) for g in votes):
            builder.say("system.votes")
    shared = [name for name, count in Counter(mentions(layout)).items() if count > 1]
    if shared and picture:
        builder.say("system.shared" if len(shared) <= _MOST_NAMES else "system.shared.many", names=shared)
    if picture:
        builder.steps.append(picture)
    else:
        builder.say("system.undrawn", Trait.OMISSION)


def _assumptions(design: SystemDesign) -> list[Message]:
    sentences = []
    if design.dependence is None and sum(design.counts.values()) > 1:
        sentences.append(say("system.independent.repaired" if design.repaired else "system.independent"))
    if design.standbys:
        sentences.append(say("system.standby"))
    sentences += _of_spares_and_causes(design)[:_MOST_ROWS]
    if design.has_capacities:
        sentences.append(say("system.capacity"))
    loads = [(component, load) for component in design.components for load in component.loads]
    for component, load in loads[:_MOST_ROWS]:
        when = _condition(load.relief, design)
        sentences.append(say("system.load", condition=when, name=component.name, rate=arrange(load.rate)))
    if any(len(component.loads) > 1 for component in design.components):
        sentences.append(say("system.load.several"))
    if design.short_of_crews:
        sentences.append(say("system.crews", count=int(design.crews or 0)))
    elif design.repaired and design.dependence:
        sentences.append(say("system.own-crews"))
    if any(component.support is not None for component in design.components):
        sentences.append(say("system.support.crews" if design.short_of_crews else "system.support"))
    if design.timed:
        fixed = [component.name for component in design.components if component.p is not None]
        sentences.append(say("system.start.fixed" if fixed else "system.start"))
        if not design.repaired:
            sentences.append(say("system.no-repair"))
        elif sum(design.counts.values()) > 1:
            sentences.append(say("system.stops" if design.stops_while_down else "system.keeps-failing"))
    return sentences


def _of_spares_and_causes(design: SystemDesign) -> list[Message]:
    sentences, exclusive = [], {name for name, _ in design.exclusive_places}
    for c in design.components:
        if c.start != 1:
            sentences.append(say("system.may-not-start", name=c.name, chance=arrange(c.start)))
            if c.repair is not None:
                sentences.append(say("system.starts-after-repair"))
        if c.capacity is not None:
            sentences.append(say("system.capacity.of", name=c.name, capacity=arrange(c.capacity)))
        if c.name in exclusive:
            sentences.append(say("system.exclusive", name=c.name))
        if c.cause is not None:
            members = [copy for name in c.cause.members for copy in design.copies[name]]
            names = members if len(members) <= _MOST_NAMES else list(c.cause.members)
            sentences.append(say("system.common-cause", name=c.name, names=names, share=arrange(c.cause.beta)))
    return sentences


def _condition(relief: Block, design: SystemDesign) -> Message:
    if isinstance(relief, str):
        return say("system.down.all", names=[relief])
    if isinstance(relief, Group) and relief.kind == "parallel" and depth(relief) == 2:
        return say("system.down.each", conditions=[_condition(part, design) for part in relief.parts])
    if not isinstance(relief, Group) or depth(relief) > 1:
        return say("system.down.logic", names=list(dict.fromkeys(mentions(relief))))
    names, units = mentions(relief), width(relief, design.counts)
    least = units - needed(relief, design.counts) + 1
    if least == units == len(names):
        return say("system.down.all", names=names)
    return say("system.down.some", count=least, names=names)


def legend(builder: DerivationBuilder, lumped: SystemChain) -> None:
    """Open the section on a chain with what its states mean."""
    rules, chain = lumped.rules, lumped.chain
    builder.heading("heading.system.stopped" if lumped.stopped else "heading.system.chain")
    if any(size > 1 for size in rules.sizes):
        builder.say("system.lumped")
    counted = [say("system.lump", names=list(lump[:_MOST_NAMES])) if len(lump) > 1 else lump[0] for lump in rules.lumps]
    if len(counted) == 1:
        builder.say("system.states.one")
    elif all(size == 1 for size in rules.sizes):
        builder.say("system.states.flags", names=counted)
    else:
        builder.say("system.states.counts", names=counted)
    if lumped.stopped:
        builder.say("system.states.stopped", name=FAILED)
    if lumped.lettered:
        builder.say("system.states.letters")
    if lumped.lettered or (len(counted) > 1 and len(lumped.states) <= _MOST_PLAIN_STATES):
        count = len(lumped.states)
        shown = lumped.states if count <= _MOST_ROWS else lumped.states[: _MOST_ROWS // 4]
        rows = [
            [name, _meaning(rules, state), say("system.is-down" if i in chain.down else "system.is-up")]
            for i, (name, state) in enumerate(zip(chain.states, shown, strict=False))
        ]
        builder.table([say("column.state"), say("column.system.meaning"), say("column.system.system")], rows, "lpl")
        if len(shown) < count:
            builder.say("system.more", Trait.OMISSION, count=count - len(shown))


def _meaning(rules: Rules, state: State) -> Message | Series:
    def units(lump: int, count: int) -> Any:
        names = rules.lumps[lump]
        name = "/".join(names if len(names) < 4 else (names[0], "…", names[-1]))
        return name if rules.sizes[lump] == 1 else say("system.units", count=count, name=name)

    parts = []
    for key, counts in (
        ("failed", [n - d if kind.repair is None else 0 for n, d, kind in zip(*state[:2], rules.kinds, strict=True)]),
        ("in-repair", [rules.in_repair(state, k) for k in range(len(rules.lumps))]),
        ("delayed", state.delayed),
    ):
        if listed := [units(k, count) for k, count in enumerate(counts) if count]:
            parts.append(say(f"system.state.{key}", units=listed))
    if state.queue:
        parts.append(say("system.state.queued", units=[units(k, 1) for k in state.queue]))
    for name, claims in groupby(state.claims, lambda claim: claim[0]):
        parts.append(say("system.state.claimed", name=name, blocks=[written(group) for _, group in claims]))
    return Series(tuple(parts)) if parts else say("system.state.new")
