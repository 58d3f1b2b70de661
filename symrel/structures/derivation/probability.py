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
from symrel.results.messages import Measure, Message, Relation, Series, equal, say
from symrel.results.steps import Table
from symrel.results.working import LONGEST_STEP, Working
from symrel.structures.derivation.scene import Scene
from symrel.structures.formulas import Chance, complement, probability_formula
from symrel.structures.inputs import enclosure, random_residues
from symrel.structures.knots import Knot
from symrel.structures.logic import ALWAYS, NEVER, Logic, all_of, any_of, at_least, bottom_up, gates_of, negation
from symrel.structures.problems import Probability
from symrel.structures.reduction import Part, Pivot, parts_of
from symrel.structures.structure import Structure
from symrel.structures.votes import Vote

MOST_EVENTS = 60
_MOST_STEPS = 24
_MOST_NAMED_GATES = 200


def probability(scene: Scene, problem: Probability, first: Probability | None) -> None:
    working, symbol = scene.working, problem.symbol
    working.let(symbol, lambda: acb(scene.chances_by_gates(scene.structure)[problem.failure]))
    if problem.quantity.name.endswith("reliability") and not (first and first.quantity.name.endswith("reliability")):
        working.say("tree.lasting")
    if first is None:
        with working.attempt(lambda: _by_diagrams(scene)):
            _bottom_up(scene, problem)
    else:
        working.let(first.symbol, lambda: acb(scene.chances_by_gates(scene.structure)[first.failure]))
        working.say("tree.follows")
        working.conclude(
            problem, [symbol], [first.symbol if first.failure == problem.failure else complement(first.symbol)]
        )
    scene.finish([symbol])


def _by_diagrams(scene: Scene) -> None:
    modules = [module for module in scene.structure.modules if not isinstance(module, str)]
    knots = [module for module in modules if isinstance(module, Knot)]
    scene.too_long()
    scene.working.say("tree.modules", count=len(modules))
    if knots:
        scene.working.say("tree.diagrams", count=len(knots), nodes=sum(knot.size for knot in knots))


def _bottom_up(scene: Scene, problem: Probability) -> None:
    working, whole = scene.working, scene.structure.reduction
    parts = [part for part in bottom_up(whole, parts_of) if isinstance(part, Vote | Pivot)]
    if len(parts) > _MOST_STEPS or len(scene.structure.names) > MOST_EVENTS:
        raise TooLargeError
    logic = _logic_of(whole)
    names = _names(scene, parts[:-1], logic)
    chances: dict[Any, Chance] = {**scene.named, **{part: Chance.failing(x) for part, x in names.items()}}

    def step(part: Part, failure: bool) -> sympy.Expr:
        """In terms of the parts just below."""
        if not isinstance(part, Vote | Pivot):
            return probability_formula(part, chances, failure)
        below = [x if isinstance(x, bool) else str(k) for k, x in enumerate(part.parts)]
        flat = Vote(part.least, tuple(below)) if isinstance(part, Vote) else Pivot(*below)
        found = probability_formula(
            flat, {str(k): chances[x] for k, x in enumerate(part.parts) if x in chances}, failure
        )
        if shapes.size(found) > LONGEST_STEP:
            raise TooLargeError
        return found

    if parts and (_is_shared(scene.structure.top) or any(x.parts[1].isdigit() for x in names.values())):
        _restate(scene, parts, names)
    _explain(working, parts)
    for part, name in names.items():
        working.let(name, lambda part=part: acb(scene.chances_by_gates(Structure(logic[part]))[1]))  # type: ignore[misc]
    if names:
        working.say("tree.bottom-up")
        working.system([[_with_value(scene, name, step(part, True), logic[part])] for part, name in names.items()])
    working.say("tree.top-is" if problem.failure else "tree.top-is-not")
    scene.conclude(step(whole, problem.failure))


def _with_value(scene: Scene, name: Label, formula: sympy.Expr, logic: Logic) -> Relation:
    if not scene.is_numeric:
        return equal(name, formula)
    inputs, part = scene.problem.inputs({}), Structure(logic)
    number = Number(lambda: enclosure(part.chances(inputs.enclosures())[1]))
    exact = number.rounded(scene.working.digits) == number.rounded(40)
    return Relation((name, formula, Measure(number, 0, scene.working.digits, True)), ("=", "=" if exact else "≈"))


def _is_shared(top: Logic) -> bool:
    uses = [x for gate in gates_of(top) for x in gate.inputs if isinstance(x, str) or x.inputs]
    return len(set(uses)) < len(uses)


def _restate(scene: Scene, parts: Sequence[Vote | Pivot], names: Mapping[Part, Label]) -> None:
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

    def meaning(part: Vote | Pivot) -> Message:
        inputs = [name(x) for x in part.parts]
        if isinstance(part, Pivot):
            return say("tree.part.pivot", on=inputs[0], working=inputs[1], failed=inputs[2])
        kind = "or" if part.series else "and" if part.parallel else "atleast"
        return say(f"tree.part.{kind}", inputs=Series(tuple(inputs)), least=part.least)

    scene.working.say("tree.restated.shared" if _is_shared(scene.structure.top) else "tree.restated")
    header = [say("tree.column.part"), say("tree.column.meaning")]
    scene.working.steps.append(Table(header, [[name(part), meaning(part)] for part in parts], "lp"))


def _explain(working: Working, parts: Sequence[Part]) -> None:
    votes = [part for part in parts if isinstance(part, Vote)]
    if any(vote.series or vote.parallel for vote in votes):
        working.say("tree.rules")
    if any(not vote.series and not vote.parallel for vote in votes):
        working.say("tree.rules.atleast")
    if len(votes) < len(parts):
        working.say("tree.rules.pivot")


def _logic_of(whole: Part) -> dict[Part, Logic]:
    found: dict[Part, Logic] = {}
    for part in bottom_up(whole, parts_of):
        below = [found[x] for x in parts_of(part)]
        if isinstance(part, Pivot):
            found[part] = any_of([all_of([negation(below[0]), below[1]]), all_of([below[0], below[2]])])
        elif isinstance(part, Vote):
            found[part] = at_least(part.least, below)
        else:
            found[part] = part if isinstance(part, str) else ALWAYS if part else NEVER
    return found


def _names(scene: Scene, parts: Sequence[Part], logic: dict[Part, Logic]) -> dict[Part, Label]:
    """A part that is one of the tree's gates goes by that gate's name, and the others are numbered."""
    generic = random_residues(scene.structure.names)

    def fingerprint(top: Logic) -> int:
        return int(Structure(top).chances(generic)[1])

    gates = {fingerprint(gate): gate.name for gate in gates_of(scene.structure.top)[:_MOST_NAMED_GATES] if gate.name}
    free = (str(k) for k in count(1) if str(k) not in gates.values())
    stem = "Q" if "Q" not in scene.working.naming.taken else "G"
    return {part: label(stem, gates.pop(fingerprint(logic[part]), None) or next(free)) for part in parts}
