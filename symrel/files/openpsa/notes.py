"""What a reader of the results must know about how the file was read."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from symrel.files.openpsa.definitions import FileDefinitions
from symrel.files.openpsa.expressions import Expressions
from symrel.messages import Message, Series, say
from symrel.probabilities import Chances

_PLAIN_UNITS = {"", "hours", "hours-1", "bool", "int", "float", "demands"}
_MOST_NAMED = 8
# The attributes that are read, besides a name, a role and a unit.
_ATTRIBUTES = {
    "atleast": ("min",),
    "cardinality": ("min", "max"),
    "define-CCF-group": ("model",),
    "event": ("type",),
    "factor": ("level",),
    **dict.fromkeys(("float", "int", "bool", "constant"), ("value",)),
}


def other_units(expressions: Expressions) -> list[str]:
    return sorted(expressions.units - _PLAIN_UNITS)


def cautions(
    definitions: FileDefinitions, expressions: Expressions, chances: Mapping[str, Chances]
) -> Iterator[Message]:
    """Where the results may not be those that the file's author meant."""
    names = defaultdict(list)
    for element in definitions.left_out:
        names[element.tag].append(element.attributes.get("name", "?"))
    for tag, found in names.items():
        yield say("tree.left-out", kind=tag.removeprefix("define-").replace("-", " "), tag=tag, names=_some(found))
    if units := other_units(expressions):
        yield say("tree.units", units=units)
    if events := [x.name for x in definitions.undeclared if x.name in chances]:
        yield say("tree.undeclared", names=_some(events), symbols=_some([str(chances[x].fails) for x in events]))
    for private, public in list(definitions.hiding.items())[:_MOST_NAMED]:
        yield say("tree.hidden", name=public.name, private=private.name)
    if "histogram" in expressions.ambiguous:
        yield say("tree.histogram")
    if "lognormal-deviate" in expressions.ambiguous:
        yield say("tree.lognormal")
    if gates := _with_long_iff(definitions):
        yield say("tree.iff", names=_some(gates))
    if ignored := _ignored_attributes(definitions):
        yield say("tree.attributes", names=_some(ignored))


def conventions(expressions: Expressions) -> Iterator[Message]:
    """How the probabilities were read."""
    if any(tag.endswith("-deviate") or tag == "histogram" for tag in expressions.seen):
        yield say("tree.deviates")
    if "periodic-test" in expressions.seen:
        yield say("tree.tests")
    if renamed := expressions.renamed:
        pairs = [say("tree.renamed.one", name=name, symbol=x.name) for name, x in renamed.items()]
        yield say("tree.renamed", pairs=_some(pairs))


def _some(items: Sequence[str | Message]) -> Series:
    return Series(tuple(items) if len(items) <= _MOST_NAMED else (*items[:_MOST_NAMED], "…"))


def _with_long_iff(definitions: FileDefinitions) -> list[str]:
    return [
        gate.name
        for gate in definitions.of_kind("gate")
        if any(x.tag == "iff" and len(x.content) > 2 for x in gate.element.descendants())
    ]


def _ignored_attributes(definitions: FileDefinitions) -> list[str]:
    """Such as value="true" on a house event, which would leave it false. Another namespace's are not the format's."""
    found = (
        f"{attribute} ({definition.name})"
        for definition in definitions.all
        for element in (definition.element, *definition.element.descendants())
        for attribute in element.attributes
        if attribute not in ("name", "role", "unit", "xmlns", *_ATTRIBUTES.get(element.tag, ()))
        and ":" not in attribute
    )
    return list(dict.fromkeys(found))
