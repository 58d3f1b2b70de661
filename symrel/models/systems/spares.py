"""What the keys of spares need of a layout, and notes on the spellings that are easily meant otherwise."""

from collections import Counter
from collections.abc import Iterator

from symrel.errors import InputError
from symrel.messages import Message, say
from symrel.models.systems.blocks import Group, groups, mentions
from symrel.models.systems.design import SystemDesign


def _standbys(design: SystemDesign) -> list[Group]:
    return [group for group in groups(design.layout) if group.kind == "standby"]


def _spares(group: Group) -> list[str]:
    return [name for part in group.parts[1:] for name in mentions(part)]


def require_spares(design: SystemDesign) -> None:
    """Refuse `start` and `exclusive` where they mean nothing, or are not modelled."""
    keyed = [component for component in design.components if component.start != 1 or component.exclusive]
    standbys = _standbys(design) if keyed else []
    waiting = {name for group in standbys for name in _spares(group)}
    waiting |= {x for group in standbys if isinstance(x := group.parts[0], str) and design.named[x].count != 1}
    direct = Counter(part for group in standbys for part in set(group.parts[1:]))
    written = Counter(mentions(design.layout))
    for component in keyed:
        name, key = component.name, "exclusive" if component.exclusive else "start"
        if name not in waiting:
            raise InputError(f"{name}: {key}: it is not a spare. Write standby(…, {name}), or remove {key}.")
        if component.exclusive and direct[name] != written[name]:
            raise InputError(
                f"{name}: exclusive: it must stand by itself wherever it is named, as in standby(A, {name}). "
                "A block that is shared as a whole is not modelled."
            )
    for group in standbys:
        fixed = None
        for names in map(mentions, group.parts):
            for name in (c.name for c in keyed if fixed and c.name in names):
                raise InputError(
                    f"{name}: start and exclusive are not modelled behind {fixed}, which has a fixed probability "
                    f"and may be down at t = 0. Give {fixed} a failure rate."
                )
            fixed = fixed or next((name for name in names if design.named[name].p is not None), None)


def notes_on_spares(design: SystemDesign) -> list[Message]:
    """Where a fixed probability may be meant as `start`, and where a shared spare may be meant as `exclusive`."""
    notes = []
    if drawn := list(dict.fromkeys(_drawn_once(design))):
        notes.append(say("note.system.drawn-once", names=drawn))
    if shared := list(_serving_several(design)):
        notes.append(say("note.system.serves-all", names=shared))
    return notes


def _drawn_once(design: SystemDesign) -> Iterator[str]:
    """The fixed probabilities in spares that can be called on again, or be repaired after a failure to start."""
    for group in _standbys(design):
        repaired = any(design.named[name].repair is not None for name in mentions(group))
        for name, times in Counter(_spares(group)).items():
            if design.named[name].p is not None and (repaired or times > 1):
                yield name


def _serving_several(design: SystemDesign) -> Iterator[str]:
    """The spares of several blocks, unless any one of those blocks is all that the system asks for."""
    blocks: dict[str, set[Group]] = {}
    for group in _standbys(design):
        for name in _spares(group):
            blocks.setdefault(name, set()).add(group)
    for name, served in blocks.items():
        if len(served) > 1 and design.named[name].exclusive is None and design.named[name].p is None:
            innermost = {x for x in served if not any(y != x and y in served for y in groups(x))}
            either = any(x.kind == "parallel" and innermost <= set(x.parts) for x in groups(design.layout))
            if len(innermost) > 1 and (design.has_capacities or not either):
                yield name
