"""The derivation for a fault tree: its drawing, its events, and its probability from the bottom up."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label, label
from symrel.results.messages import Measure, equal, say
from symrel.results.problem import Problem, Question, given_number
from symrel.results.steps import Table
from symrel.results.working import LONGEST_STEP, Working
from symrel.structures.derivation.quantities import derive_quantity
from symrel.structures.derivation.scene import Scene
from symrel.structures.drawing import fault_tree_pictures
from symrel.structures.fault_tree import PROBABILITIES, FaultTree
from symrel.structures.formulas import Chance, complement, probability_formula
from symrel.structures.inputs import random_residues
from symrel.structures.knots import Knot
from symrel.structures.logic import ALWAYS, NEVER, Logic, all_of, any_of, at_least, bottom_up, gates_of, negation
from symrel.structures.problems import Probability
from symrel.structures.reduction import Part, Pivot, parts_of
from symrel.structures.structure import Structure
from symrel.structures.votes import Vote

_MOST_EVENTS = 60
_MOST_STEPS = 24
_LONGEST_IN_A_TABLE = 30
_LONGEST_LABEL = 400
_MOST_NAMED_GATES = 200


def derive_tree(working: Working, tree: FaultTree, problems: Sequence[Problem]) -> None:
    top = tree.problem("unavailability", Question())
    assert isinstance(top, Probability)
    _describe(Scene(working, top), tree)
    for answer in working.answers.values():
        answer.notes = [note for note in answer.notes if note not in (*tree.cautions, *tree.conventions)]
    first = None
    for problem in sorted(problems, key=lambda problem: problem.quantity.name not in PROBABILITIES):
        if isinstance(problem, Probability):
            working.heading(f"quantity.{problem.quantity.name}")
            scene = Scene(working, problem)
            with scene.verifying():
                _probability(scene, problem, first)
            first = first or problem
        else:
            derive_quantity(working, problem)


def _describe(scene: Scene, tree: FaultTree) -> None:
    working, structure = scene.working, tree.structure
    gates = gates_of(structure.top)
    working.heading("tree.heading")
    working.say("tree.opening", top=gates[-1].name, count=len(structure.names))
    for name, model in tree.groups[:_MOST_STEPS]:
        working.say("tree.group", name=name, model=model)
    if tree.groups:
        working.say("tree.groups")
    for note in (*tree.conventions, *tree.cautions):
        working.say(note)
    pictures = fault_tree_pictures(structure.top)
    if pictures:
        kinds = {"house" if not x.inputs else x.kind for x in gates if len(x.inputs) != 1 or x.kind == "not"}
        working.say("tree.legend")
        for kind in (kind for kind in ("and", "or", "atleast", "xor", "not", "house") if kind in kinds):
            working.say(f"tree.legend.{kind}")
        uses = [x for gate in gates for x in gate.inputs if x in gates and x.inputs]  # type: ignore[union-attr]
        if len(pictures) > 1 or len(set(uses)) < len(uses):
            working.say("tree.legend.transfer")
        working.steps += pictures
    else:
        working.say("tree.not-drawn", count=len(gates))
    if 0 < len(structure.names) <= _MOST_EVENTS:
        _events(scene, tree)
        described = [[x.name, tree.labels[x.name][:_LONGEST_LABEL]] for x in gates[::-1] if x.name in tree.labels]
        if pictures and described:
            working.steps.append(Table([say("tree.column.gate"), say("tree.column.label")], described, "lp"))


def _events(scene: Scene, tree: FaultTree) -> None:
    working, rows, long = scene.working, [], []
    labelled = any(name in tree.labels for name in tree.chances)
    for name, chance in tree.chances.items():
        q = Measure(given_number(chance.q), digits=6) if chance.q.is_Rational else chance.q
        written: Any = equal(scene.named[name].q, q)
        if shapes.size(chance.q) > _LONGEST_IN_A_TABLE:
            long.append(written)
            written = scene.named[name].q
        rows.append([name, written])
    working.say("tree.events")
    working.steps.append(Table([say("tree.column.event"), say("tree.column.probability")], rows, "ll"))
    if long:
        working.say("where")
        working.recite(*long)
    if labelled:
        described = [[name, tree.labels[name][:_LONGEST_LABEL]] for name in tree.chances if name in tree.labels]
        working.steps.append(Table([say("tree.column.event"), say("tree.column.label")], described, "lp"))
    scene.mark_introduced()


def _probability(scene: Scene, problem: Probability, first: Probability | None) -> None:
    working, symbol = scene.working, problem.symbol
    working.let(symbol, lambda: acb(scene.chances_by_gates(scene.structure)[problem.failure]))
    if problem.quantity.name.endswith("reliability"):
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
    if len(parts) > _MOST_STEPS or len(scene.structure.names) > _MOST_EVENTS:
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

    _explain(working, parts)
    for part, name in names.items():
        working.let(name, lambda part=part: acb(scene.chances_by_gates(Structure(logic[part]))[1]))  # type: ignore[misc]
    if names:
        working.say("tree.bottom-up")
        working.system([[equal(name, step(part, True))] for part, name in names.items()])
    working.say("tree.top-is" if problem.failure else "tree.top-is-not")
    scene.conclude(step(whole, problem.failure))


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
