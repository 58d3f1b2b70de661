"""The probability of a fault tree's top event, from the bottom up."""

from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label, label
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.messages import Measure, Message, Relation, Series, equal, say
from symrel.models.structures.bdd_modules import BddModule
from symrel.models.structures.derivation.context import StructureContext
from symrel.models.structures.formulas import complement, failing_with, probability_formula
from symrel.models.structures.inputs import enclosure, random_residues
from symrel.models.structures.logic import ALWAYS, NEVER, Logic, all_of, any_of, at_least, bottom_up, gates_of, negation
from symrel.models.structures.problems import Probability
from symrel.models.structures.reduction import Part, Pivot, parts_of
from symrel.models.structures.structure import Structure
from symrel.models.structures.votes import KOutOfNModule
from symrel.quantities.base import Need

MOST_EVENTS = 60
_MOST_STEPS = 24
_MOST_NAMED_GATES = 200


def probability(context: StructureContext, problem: Probability, first: Probability | None) -> None:
    builder, symbol = context.builder, problem.symbol
    builder.let(symbol, lambda: acb(context.chances_by_gates(context.structure).of(problem.failure)))
    if problem.quantity.need is Need.LIFETIME and not (first and first.quantity.need is Need.LIFETIME):
        builder.say("tree.lasting")
    if first is None:
        with builder.attempt(lambda: _by_diagrams(context)):
            _bottom_up(context, problem)
    else:
        builder.let(first.symbol, lambda: acb(context.chances_by_gates(context.structure).of(first.failure)))
        builder.say("tree.follows")
        builder.conclude(
            problem, [symbol], [first.symbol if first.failure == problem.failure else complement(first.symbol)]
        )
    context.finish([symbol])


def _by_diagrams(context: StructureContext) -> None:
    modules = [module for module in context.structure.modules if not isinstance(module, str)]
    diagrams = [module for module in modules if isinstance(module, BddModule)]
    context.too_long()
    context.builder.say("tree.modules", count=len(modules))
    if diagrams:
        context.builder.say("tree.diagrams", count=len(diagrams), nodes=sum(diagram.size for diagram in diagrams))


def _bottom_up(context: StructureContext, problem: Probability) -> None:
    builder, whole = context.builder, context.structure.reduction
    parts = [part for part in bottom_up(whole, parts_of) if isinstance(part, KOutOfNModule | Pivot)]
    if len(parts) > _MOST_STEPS or len(context.structure.names) > MOST_EVENTS:
        raise TooLargeError
    logic = _logic_of(whole)
    names = _names(context, parts[:-1], logic)
    chances = {part: failing_with(x) for part, x in names.items()}
    chances.update(context.named.items())

    def step(part: Part, failure: bool) -> sympy.Expr:
        """In terms of the parts just below."""
        if not isinstance(part, KOutOfNModule | Pivot):
            return probability_formula(part, context.named, failure)
        below = [x if isinstance(x, bool) else str(k) for k, x in enumerate(part.parts)]
        flat = KOutOfNModule(part.least, tuple(below)) if isinstance(part, KOutOfNModule) else Pivot(*below)
        found = probability_formula(
            flat, {str(k): chances[x] for k, x in enumerate(part.parts) if x in chances}, failure
        )
        if shapes.size(found) > LONGEST_STEP:
            raise TooLargeError
        return found

    if parts and (_is_shared(context.structure.top) or any(x.parts[1].isdigit() for x in names.values())):
        _restate(context, parts, names)
    _explain(builder, parts)
    for part, name in names.items():
        context.bind(name, lambda top: acb(context.chances_by_gates(Structure(top)).fails), logic[part])
    if names:
        builder.say("tree.bottom-up")
        builder.system([[_with_value(context, name, step(part, True), logic[part])] for part, name in names.items()])
    builder.say("tree.top-is" if problem.failure else "tree.top-is-not")
    context.conclude(step(whole, problem.failure))


def _with_value(context: StructureContext, name: Label, formula: sympy.Expr, logic: Logic) -> Relation:
    if not context.is_numeric:
        return equal(name, formula)
    inputs, part = context.problem.inputs({}), Structure(logic)
    number = Number(lambda: enclosure(part.chances(inputs.enclosures()).fails))
    exact = number.rounded(context.builder.digits) == number.rounded(40)
    return Relation((name, formula, Measure(number, 0, context.builder.digits, True)), ("=", "=" if exact else "≈"))


def _is_shared(top: Logic) -> bool:
    uses = [x for gate in gates_of(top) for x in gate.inputs if isinstance(x, str) or x.inputs]
    return len(set(uses)) < len(uses)


def _restate(context: StructureContext, parts: Sequence[KOutOfNModule | Pivot], names: Mapping[Part, Label]) -> None:
    """A table of what each part is made of."""

    def name(part: Part) -> Any:
        if isinstance(part, bool):
            return say("tree.part.true" if part else "tree.part.false")
        if isinstance(part, str):
            return part
        subscript = names[part].parts[1] if part in names else None
        if subscript is None:
            return say("tree.part.top")
        return say("tree.part.numbered", number=subscript) if subscript.isdigit() else subscript

    def meaning(part: KOutOfNModule | Pivot) -> Message:
        inputs = [name(x) for x in part.parts]
        if isinstance(part, Pivot):
            return say("tree.part.pivot", on=inputs[0], working=inputs[1], failed=inputs[2])
        kind = "atleast"
        if part.series:
            kind = "or"
        elif part.parallel:
            kind = "and"
        return say(f"tree.part.{kind}", inputs=Series(tuple(inputs)), least=part.least)

    context.builder.say("tree.restated.shared" if _is_shared(context.structure.top) else "tree.restated")
    header = [say("tree.column.part"), say("tree.column.meaning")]
    context.builder.table(header, [[name(part), meaning(part)] for part in parts], "lp")


def _explain(builder: DerivationBuilder, parts: Sequence[Part]) -> None:
    votes = [part for part in parts if isinstance(part, KOutOfNModule)]
    if any(vote.series or vote.parallel for vote in votes):
        builder.say("tree.rules")
    if any(not vote.series and not vote.parallel for vote in votes):
        builder.say("tree.rules.atleast")
    if len(votes) < len(parts):
        builder.say("tree.rules.pivot")


def _logic_of(whole: Part) -> dict[Part, Logic]:
    found: dict[Part, Logic] = {}
    for part in bottom_up(whole, parts_of):
        below = [found[x] for x in parts_of(part)]
        if isinstance(part, Pivot):
            found[part] = any_of([all_of([negation(below[0]), below[1]]), all_of([below[0], below[2]])])
        elif isinstance(part, KOutOfNModule):
            found[part] = at_least(part.least, below)
        elif isinstance(part, str):
            found[part] = part
        else:
            found[part] = ALWAYS if part else NEVER
    return found


def _names(context: StructureContext, parts: Sequence[Part], logic: dict[Part, Logic]) -> dict[Part, Label]:
    """A part that is one of the tree's gates goes by that gate's name, and the others are numbered."""
    generic = random_residues(context.structure.names)

    def fingerprint(top: Logic) -> int:
        return int(Structure(top).chances(generic).fails)

    gates = {fingerprint(gate): gate.name for gate in gates_of(context.structure.top)[:_MOST_NAMED_GATES] if gate.name}
    free = (str(k) for k in count(1) if str(k) not in gates.values())
    stem = "Q" if "Q" not in context.builder.naming.taken else "G"
    return {part: label(stem, gates.pop(fingerprint(logic[part]), None) or next(free)) for part in parts}
