"""The gates of a file as failure logic, and the choice of its top event."""

from collections.abc import Mapping

from symrel.algebra.spelling import correction
from symrel.errors import InputError, quoted, suggestion
from symrel.files.openpsa.definitions import EVENTS, Definition, FileDefinitions, in_order
from symrel.files.openpsa.elements import Element
from symrel.models.structures.logic import ALWAYS, NEVER, Gate, Logic, all_of, any_of, at_least, negation, odd_of

_REFERENCES = (*EVENTS, "event")
_CONNECTIVES = ("and", "or", "atleast", "not", "xor", "nand", "nor", "iff", "imply", "cardinality", "null")
_ARITY = {"not": (1,), "null": (1,), "imply": (2,)}


def top_logic(definitions: FileDefinitions, members: Mapping[Definition, Logic], top: str | None) -> Gate:
    """`members` holds what stands for each member of a common-cause group. Every gate is checked, used or not."""
    uses = {gate: definitions.used_by(gate, _REFERENCES) for gate in definitions.of_kind("gate")}
    built = dict(members)

    def logic(element: Element, scope: tuple[str, ...], name: str = "") -> Logic:
        if element.tag in _REFERENCES:
            found = built[definitions.referred(element, scope)]
            return any_of([found], name) if name else found
        if element.tag == "constant":
            return _constant(element.truth(), name)
        if element.tag not in _CONNECTIVES:
            raise element.fault(f"{element.shown} is not supported in a gate. {correction(element.tag, _CONNECTIVES)}")
        return _gate(element, [logic(x, scope) for x in element.operands(*_ARITY.get(element.tag, ()))], name)

    for definition in in_order(uses, uses.__getitem__):
        if definition.kind == "gate":
            built[definition] = logic(definition.element.only, definition.scope, definition.name)
        elif definition.kind == "house-event":
            built[definition] = _constant(any(map(Element.truth, definition.element.operands(0, 1))), definition.name)
        elif definition not in built:
            built[definition] = definition.name
    chosen = built[_chosen(definitions, uses, top)]
    assert isinstance(chosen, Gate)
    return chosen


def _constant(truth: bool, name: str) -> Gate:
    return Gate((ALWAYS if truth else NEVER).kind, (), name=name)


def _gate(element: Element, inputs: list[Logic], name: str) -> Gate:
    match element.tag:
        case "and":
            return all_of(inputs, name)
        case "or" | "null":
            return any_of(inputs, name)
        case "not":
            return negation(inputs[0], name)
        case "xor":
            return odd_of(inputs, name)
        case "iff":  # chained, so that an even number of the inputs are false
            if len(inputs) < 2:
                raise element.fault("<iff> holds 1 element. Give it 2 or more.")
            return odd_of(inputs, name) if len(inputs) % 2 else negation(odd_of(inputs), name)
        case "nand":
            return negation(all_of(inputs), name)
        case "nor":
            return negation(any_of(inputs), name)
        case "imply":
            return any_of([negation(inputs[0]), inputs[1]], name)
    least, fewest = element.whole_number("min"), int(element.tag == "atleast")
    if not fewest <= least <= len(inputs):
        raise element.fault(
            f"{element.shown} asks for {least} of {len(inputs)} inputs. Give {fewest} to {len(inputs)}."
        )
    if len(set(inputs)) < len(inputs):
        raise element.fault(f"{element.shown} names an input twice, which could count once or twice. Name it once.")
    if element.tag == "atleast":
        return at_least(least, inputs, name)
    if (most := element.whole_number("max")) < least:
        raise element.fault("max is below min. Exchange them.")
    return all_of([at_least(least, inputs), negation(at_least(min(most, len(inputs)) + 1, inputs))], name)


def _chosen(definitions: FileDefinitions, uses: Mapping[Definition, list[Definition]], top: str | None) -> Definition:
    if not uses and definitions.left_out:
        other = definitions.left_out[-1]
        raise other.fault(f"{other.shown} is not supported, and the file has no gate. Give a file with a fault tree.")
    if not uses:
        raise InputError("it defines no gate. Put the fault tree and its data in one file.")
    used = {definition for below in uses.values() for definition in below}
    tops = [gate for gate in uses if gate not in used]
    if top is None:
        if len(tops) > 1:
            names = ", ".join(quoted(gate.name) for gate in tops[:20]) + (", …" if len(tops) > 20 else "")
            raise InputError(f"it has {len(tops)} top events ({names}). Choose one with --top NAME.")
        return tops[0]
    if found := definitions.find(str(top), ("gate",)):
        return found
    alike = [gate for gate in uses if gate.name.endswith(f".{top}")] or [x for x in tops if x.scope[:1] == (top,)]
    if len(alike) != 1:
        cure = suggestion(str(top), (gate.name for gate in alike or (*tops, *(x for x in uses if x in used))))
        raise InputError(f"--top: no one gate is named {quoted(top)}. {cure}")
    return alike[0]
