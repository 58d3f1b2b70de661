"""The derivation for a fault tree: its drawing, its events, and a section for each quantity."""

from collections.abc import Sequence
from typing import Any, cast

from symrel.algebra import shapes
from symrel.lifetimes import derivation as lifetimes
from symrel.results.messages import Measure, equal, say
from symrel.results.problem import Problem, Question, given_number
from symrel.results.steps import Paragraph, Table
from symrel.results.working import Working
from symrel.structures.base import StructureProblem
from symrel.structures.derivation.probability import MOST_EVENTS, probability
from symrel.structures.derivation.quantities import derive_quantity
from symrel.structures.derivation.scene import Scene
from symrel.structures.drawing import fault_tree_pictures
from symrel.structures.fault_tree import FaultTree
from symrel.structures.logic import gates_of
from symrel.structures.problems import STRUCTURE_QUANTITIES, Probability

_MOST_GROUPS = 24
_LONGEST_IN_A_TABLE = 30
_LONGEST_LABEL, _LONGEST_BESIDE = 400, 45


def derive_tree(working: Working, tree: FaultTree, problems: Sequence[Problem]) -> None:
    _describe(Scene(working, cast(Probability, tree.problem("unavailability", Question()))), tree)
    for answer in working.answers.values():
        answer.notes = [note for note in answer.notes if note not in (*tree.cautions, *tree.conventions)]
    of_a_lifetime = [problem for problem in problems if not isinstance(problem, StructureProblem)]
    probabilities = [problem for problem in problems if isinstance(problem, Probability)]
    if of_a_lifetime and all(problem.quantity.name != "reliability" for problem in problems):
        probabilities.append(cast(Probability, tree.problem("reliability", Question())))
    for index, problem in enumerate(probabilities):
        working.heading(f"quantity.{problem.quantity.name}")
        scene = Scene(working, problem)
        with scene.verifying():
            probability(scene, problem, probabilities[0] if index else None)
    for other in of_a_lifetime:
        lifetimes.derive_quantity(working, other)
    for other in problems:
        if other.quantity.name in STRUCTURE_QUANTITIES:
            derive_quantity(working, other)


def _describe(scene: Scene, tree: FaultTree) -> None:
    working, structure = scene.working, tree.structure
    gates = gates_of(structure.top)
    working.heading("tree.heading")
    working.say("tree.opening", top=gates[-1].name, count=len(structure.names))
    for name, model in tree.groups[:_MOST_GROUPS]:
        working.say("tree.group", name=name, model=model)
    if tree.groups:
        working.say("tree.groups")
    for note in (*tree.conventions, *tree.cautions):
        working.say(note)
    pictures = fault_tree_pictures(structure.top)
    if pictures:
        kinds = {"house" if not x.inputs else x.kind for x in gates if len(x.inputs) != 1 or x.kind == "not"}
        working.steps.append(Paragraph([say("tree.legend")]))
        for kind in (kind for kind in ("and", "or", "atleast", "xor", "not", "house") if kind in kinds):
            working.say(f"tree.legend.{kind}")
        uses = [x for gate in gates for x in gate.inputs if not isinstance(x, str) and x.inputs]
        if len(pictures) > 1 or len(set(uses)) < len(uses):
            working.say("tree.legend.transfer")
        working.steps += pictures
    else:
        working.say("tree.not-drawn", count=len(gates))
    if 0 < len(structure.names) <= MOST_EVENTS:
        _events(scene, tree)
        described = [[x.name, tree.labels[x.name][:_LONGEST_LABEL]] for x in gates[::-1] if x.name in tree.labels]
        if pictures and described:
            working.steps.append(Table([say("tree.column.gate"), say("tree.column.label")], described, "lp"))


def _events(scene: Scene, tree: FaultTree) -> None:
    working, rows, long = scene.working, [], []
    labels = {name: tree.labels[name][:_LONGEST_LABEL] for name in tree.chances if name in tree.labels}
    beside = bool(labels) and max(map(len, labels.values())) <= _LONGEST_BESIDE
    for name, chance in tree.chances.items():
        q: Any = Measure(given_number(chance.q), digits=6) if chance.q.is_Rational else chance.q
        if shapes.size(chance.q) > _LONGEST_IN_A_TABLE:
            long.append(equal(scene.named[name].q, q))
            q = say("see-below")
        rows.append([name, *[labels.get(name, "")] * beside, *[scene.named[name].q] * (not scene.is_plain), q])
    working.say("tree.events")
    columns = ("event", *["label"] * beside, *["symbol"] * (not scene.is_plain), "probability")
    working.steps.append(Table([say(f"tree.column.{column}") for column in columns], rows, "l" * len(columns)))
    if long:
        working.say("where")
        working.recite(*long)
    if labels and not beside:
        working.steps.append(Table([say("tree.column.event"), say("tree.column.label")], list(labels.items()), "lp"))
    scene.mark_introduced()
