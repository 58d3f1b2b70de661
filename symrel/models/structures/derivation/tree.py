"""The derivation for a fault tree: its drawing, its events, and a section for each quantity."""

from collections.abc import Sequence
from typing import Any, cast

from symrel.algebra import shapes
from symrel.core.problem import Problem, Question, given_number
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.steps import Paragraph, TableStep
from symrel.messages import Measure, equal, say
from symrel.models.lifetimes import derivation as lifetimes
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.derivation.context import StructureContext
from symrel.models.structures.derivation.probability import MOST_EVENTS, probability
from symrel.models.structures.derivation.quantities import derive_quantity
from symrel.models.structures.drawing import fault_tree_pictures
from symrel.models.structures.fault_tree import FaultTree
from symrel.models.structures.logic import gates_of
from symrel.models.structures.problems import STRUCTURE_QUANTITIES, Probability
from symrel.quantities.availability import UNAVAILABILITY
from symrel.quantities.lifetime import RELIABILITY

_MOST_GROUPS = 24
_LONGEST_IN_A_TABLE = 30
_LONGEST_LABEL, _LONGEST_BESIDE = 400, 45


def derive_tree(builder: DerivationBuilder, tree: FaultTree, problems: Sequence[Problem]) -> None:
    _describe(StructureContext(builder, cast(Probability, tree.problem(UNAVAILABILITY, Question()))), tree)
    for answer in builder.answers.values():
        answer.notes = [note for note in answer.notes if note not in (*tree.cautions, *tree.conventions)]
    of_a_lifetime = [problem for problem in problems if not isinstance(problem, StructureProblem)]
    probabilities = [problem for problem in problems if isinstance(problem, Probability)]
    if of_a_lifetime and all(problem.quantity != RELIABILITY for problem in problems):
        probabilities.append(cast(Probability, tree.problem(RELIABILITY, Question())))
    for index, problem in enumerate(probabilities):
        builder.heading(f"quantity.{problem.quantity.name}")
        context = StructureContext(builder, problem)
        with context.verifying():
            probability(context, problem, probabilities[0] if index else None)
    for other in of_a_lifetime:
        lifetimes.derive_quantity(builder, other)
    for other in problems:
        if other.quantity in STRUCTURE_QUANTITIES:
            derive_quantity(builder, other)


def _describe(context: StructureContext, tree: FaultTree) -> None:
    builder, structure = context.builder, tree.structure
    gates = gates_of(structure.top)
    builder.heading("tree.heading")
    builder.say("tree.opening", top=gates[-1].name, count=len(structure.names))
    for name, model in tree.groups[:_MOST_GROUPS]:
        builder.say("tree.group", name=name, model=model)
    if tree.groups:
        builder.say("tree.groups")
    for note in (*tree.conventions, *tree.cautions):
        builder.say(note)
    pictures = fault_tree_pictures(structure.top)
    if pictures:
        kinds = {"house" if not x.inputs else x.kind for x in gates if len(x.inputs) != 1 or x.kind == "not"}
        builder.steps.append(Paragraph([say("tree.legend")]))
        for kind in (kind for kind in ("and", "or", "atleast", "xor", "not", "house") if kind in kinds):
            builder.say(f"tree.legend.{kind}")
        uses = [x for gate in gates for x in gate.inputs if not isinstance(x, str) and x.inputs]
        if len(pictures) > 1 or len(set(uses)) < len(uses):
            builder.say("tree.legend.transfer")
        builder.steps += pictures
    else:
        builder.say("tree.not-drawn", count=len(gates))
    if 0 < len(structure.names) <= MOST_EVENTS:
        _events(context, tree)
        described = [[x.name, tree.labels[x.name][:_LONGEST_LABEL]] for x in gates[::-1] if x.name in tree.labels]
        if pictures and described:
            builder.steps.append(TableStep([say("tree.column.gate"), say("tree.column.label")], described, "lp"))


def _events(context: StructureContext, tree: FaultTree) -> None:
    builder, rows, long = context.builder, [], []
    labels = {name: tree.labels[name][:_LONGEST_LABEL] for name in tree.chances if name in tree.labels}
    beside = bool(labels) and max(map(len, labels.values())) <= _LONGEST_BESIDE
    for name, chance in tree.chances.items():
        q: Any = Measure(given_number(chance.q), digits=6) if chance.q.is_Rational else chance.q
        if shapes.size(chance.q) > _LONGEST_IN_A_TABLE:
            long.append(equal(context.named[name].q, q))
            q = say("see-below")
        rows.append([name, *[labels.get(name, "")] * beside, *[context.named[name].q] * (not context.is_plain), q])
    builder.say("tree.events")
    columns = ("event", *["label"] * beside, *["symbol"] * (not context.is_plain), "probability")
    builder.steps.append(TableStep([say(f"tree.column.{column}") for column in columns], rows, "l" * len(columns)))
    if long:
        builder.say("where")
        builder.recite(*long)
    if labels and not beside:
        builder.steps.append(
            TableStep([say("tree.column.event"), say("tree.column.label")], list(labels.items()), "lp")
        )
    context.mark_introduced()
