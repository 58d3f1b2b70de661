"""What a file defines, and which definition a name refers to."""

import difflib
import graphlib
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from symrel.algebra.spelling import correction
from symrel.errors import quoted, suggestion
from symrel.files.openpsa.elements import Element

EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
# These leave every gate's own probability as it is, so the trees can be solved without them.
_BESIDE_THE_TREES = (
    "define-event-tree",
    "define-initiating-event",
    "define-initiating-event-group",
    "define-consequence",
    "define-consequence-group",
    "define-rule",
    "define-alignment",
    "define-extern-library",
    "define-extern-function",
)


@dataclass(frozen=True, eq=False)
class Definition:
    """One named thing that a file defines."""

    kind: str  # one of EVENTS, "parameter" or "CCF-group"
    name: str  # with the path in front, if it is private
    element: Element
    scope: tuple[str, ...]
    group: "Definition | None" = None  # the common-cause group that a basic event belongs to


@dataclass
class FileDefinitions:
    """All that a file defines."""

    all: list[Definition] = field(default_factory=list)
    left_out: list[Element] = field(default_factory=list)
    undeclared: list[Definition] = field(default_factory=list)  # basic events that gates name and nothing defines
    hiding: dict[Definition, Definition] = field(default_factory=dict)  # private ones taken in place of public ones
    _public: dict[tuple[str, str], Definition] = field(default_factory=dict)
    _by_path: dict[tuple[str, str], Definition] = field(default_factory=dict)

    def collect(self, container: Element, scope: tuple[str, ...] = (), private: bool = False) -> None:
        for element in container.content:
            kind = element.tag.removeprefix("define-")
            if element.tag in _CONTAINERS:
                inner = scope if element.tag == "model-data" else (*scope, element.required("name"))
                self.collect(element, inner, _is_private(element, private))
            elif element.tag != kind and kind in (*EVENTS, "parameter", "CCF-group"):
                hidden = _is_private(element, private)
                definition = self._add(kind, element, scope, hidden)
                for member in members_of(element) if kind == "CCF-group" else ():
                    self._add("basic-event", member, scope, hidden, definition)
            elif element.tag in _BESIDE_THE_TREES:
                self.left_out.append(element)
            elif element.tag == "define-substitution":
                raise element.fault(
                    "substitutions (<define-substitution>) are not supported, and would change the results. "
                    "Remove it, or write its effect into the gates."
                )
            else:
                cure = correction(element.tag, [*_CONTAINERS, *(f"define-{x}" for x in (*EVENTS, "parameter"))])
                raise element.fault(f"{element.shown} is not supported here. {cure}")

    def _add(
        self, kind: str, element: Element, scope: tuple[str, ...], private: bool, group: Definition | None = None
    ) -> Definition:
        name, space = element.required("name"), _space(kind)
        path = ".".join((*scope, name))
        definition = Definition(kind, path if private else name, element, scope, group)
        for table, key in ((self._by_path, path), (self._public, definition.name)):
            if (first := table.setdefault((space, key), definition)) is not definition:
                cure = (
                    "A common-cause group defines its members itself. Keep one" if group or first.group else "Keep one"
                )
                raise element.fault(f"{quoted(name)} is already defined, at {first.element.place}. {cure}.")
        self.all.append(definition)
        return definition

    def add_undeclared(self) -> None:
        """Define a basic event for each name that the gates use and the file lacks, unless it looks like a slip."""
        used, missing = set(), []
        for gate in self.of_kind("gate"):
            for reference in (x for x in gate.element.descendants() if x.tag in (*EVENTS, "event")):
                if found := self.find(reference.required("name"), EVENTS, gate.scope):
                    used.add(found)
                elif "basic-event" in _kinds(reference):
                    missing.append(reference)
        unused = [x.name for x in self.of_kind("basic-event", "house-event") if x not in used]
        private = {x.element.attributes["name"]: x for x in self.of_kind(*EVENTS)} if missing else {}
        for reference in missing:
            name = reference.required("name")
            if self.find(name, EVENTS):
                continue
            hidden = private.get(name.rpartition(".")[2])
            if meant := hidden.name if hidden else _misspelt(name, unused):
                raise reference.fault(
                    f"the event {quoted(name)} is not defined. Did you mean {quoted(meant)}? If not, define it."
                )
            element = Element("define-basic-event", {"name": name}, reference.line, reference.file)
            self.undeclared.append(self._add("basic-event", element, (), private=False))

    def of_kind(self, *kinds: str) -> list[Definition]:
        return [definition for definition in self.all if definition.kind in kinds]

    def find(self, name: str, kinds: Sequence[str], scope: tuple[str, ...] = ()) -> Definition | None:
        """The nearest in the enclosing components and tree, or else the public one."""
        space = _space(kinds[0])
        near = (self._by_path.get((space, ".".join((*scope[:k], name)))) for k in range(len(scope), -1, -1))
        return next((x for x in (*near, self._public.get((space, name))) if x and x.kind in kinds), None)

    def referred(self, reference: Element, scope: tuple[str, ...]) -> Definition:
        name = reference.required("name")
        reference.operands(0)
        kinds = _kinds(reference)
        kind = kinds[0] if len(kinds) == 1 else "event"
        if found := self.find(name, kinds, scope):
            public = self._public.get((_space(found.kind), name), found)
            if public is not found and public.kind in kinds and found.scope != scope:
                self.hiding[found] = public
            return found
        if kind != "parameter" and (other := self.find(name, EVENTS, scope)):
            raise reference.fault(f"{quoted(name)} is not a {kind}. Refer to it as <{other.kind}>.")
        names = [definition.name for definition in self.of_kind(*kinds)]
        cure = suggestion(name, names)
        cure = f"{cure} If not, define it." if cure.endswith("?") else "Define it in this file."
        raise reference.fault(f"the {kind.replace('-', ' ')} {quoted(name)} is not defined. {cure}")

    def used_by(self, definition: Definition, tags: Sequence[str]) -> list[Definition]:
        return [self.referred(x, definition.scope) for x in definition.element.descendants() if x.tag in tags]


def in_order(definitions: Iterable[Definition], uses: Callable[[Definition], Iterable[Definition]]) -> list[Definition]:
    """Each after those that it uses, which are included."""
    try:
        return list(graphlib.TopologicalSorter({x: uses(x) for x in definitions}).static_order())
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        names = [quoted(x.name)[1:-1] for x in circle]
        path = " → ".join(names if len(names) <= 12 else [*names[:6], "…", *names[-3:]])
        problem = f"the {circle[0].kind}s form a cycle ({path}). Remove one of these references."
        raise circle[0].element.fault(problem) from None


def part_of(group: Element, *tags: str) -> Element:
    found = [child for child in group.content if child.tag in tags]
    if len(found) != 1:
        raise group.fault(f"the group has {len(found)} <{tags[0]}> elements. Give it one.")
    return found[0]


def members_of(group: Element) -> list[Element]:
    members = part_of(group, "members").content
    if len(members) < 2 or any(member.tag not in ("basic-event", "event") for member in members):
        raise group.fault("a common-cause group needs two members or more. Give each as a <basic-event>.")
    return members


def _kinds(reference: Element) -> tuple[str, ...]:
    kind = reference.attributes.get("type", "event") if reference.tag == "event" else reference.tag
    return EVENTS if kind == "event" else (kind,)


def _misspelt(name: str, names: Iterable[str]) -> str | None:
    """The name that this one is a slip for. Pump2 is no slip for Pump1, nor PumpB for PumpA."""

    def family(text: str) -> str:
        return re.sub(r"\d+|(?<![A-Z])[A-Z]$", "#", text)

    others = {x.casefold(): x for x in names if family(x) != family(name)}
    close = difflib.get_close_matches(name.casefold(), others, 1, 0.75 if len(name) < 8 else 0.88)
    return others[close[0]] if close else None


def _space(kind: str) -> str:
    return "event" if kind in EVENTS else kind


def _is_private(element: Element, inherited: bool) -> bool:
    role = element.attributes.get("role")
    if role not in (None, "private", "public"):
        raise element.fault(f'role={quoted(role)} is not known. Write "private" or "public".')
    return inherited if role is None else role == "private"
