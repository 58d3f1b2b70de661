"""The derivation for a fault tree: its drawing, its events, and a section for each quantity."""

from collections.abc import Sequence
from typing import Any

from symrel.algebra import shapes
from symrel.core.problem import Problem, Question, given_number
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role, Trait
from symrel.derivation.steps import Paragraph
from symrel.messages import Measure, equal, say
from symrel.models.lifetimes import derivation as lifetimes
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.derivation.context import StructureContext
from symrel.models.structures.derivation.probability import MOST_EVENTS, probability
from symrel.models.structures.derivation.quantities import derive_quantity
from symrel.models.structures.drawing import fault_tree_pictures
from symrel.models.structures.logic import gates_of
from symrel.models.structures.problems import Probability
from symrel.models.structures.tree_design import TreeDesign
from symrel.quantities.availability import UNAVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY

_MOST_GROUPS = 24
_LONGEST_IN_A_TABLE = 30
_LONGEST_LABEL, _LONGEST_BESIDE = 400, 45


def derive_tree(builder: DerivationBuilder, tree: TreeDesign, problems: Sequence[Problem]) -> None:
    with builder.writing(Role.GIVEN):
        _describe(StructureContext(builder, _probability(builder, UNAVAILABILITY)), tree)
    of_a_lifetime = [problem for problem in problems if not isinstance(problem, StructureProblem)]
    probabilities = [problem for problem in problems if isinstance(problem, Probability)]
    if of_a_lifetime and all(problem.quantity != RELIABILITY for problem in problems):
        probabilities.append(_probability(builder, RELIABILITY))
    for index, problem in enumerate(probabilities):
        builder.heading(problem.quantity.title)
        context = StructureContext(builder, problem)
        with context.verifying():
            probability(context, problem, probabilities[0] if index else None)
    for other in of_a_lifetime:
        lifetimes.derive_quantity(builder, other)
    for other in problems:
        if isinstance(other, StructureProblem) and not isinstance(other, Probability):
            derive_quantity(builder, other)


def _probability(builder: DerivationBuilder, quantity: Quantity) -> Probability:
    problem = builder.model.problem(quantity, Question())
    assert isinstance(problem, Probability)
    return problem


def _describe(context: StructureContext, tree: TreeDesign) -> None:
    builder, structure = context.builder, tree.structure
    gates = gates_of(structure.top)
    builder.heading("tree.heading")
    lists_events = 0 < len(structure.names) <= MOST_EVENTS
    traits = [Trait.NEEDS_FIGURE] if lists_events else [Trait.NEEDS_FIGURE, Trait.OMISSION]
    builder.say("tree.opening", *traits, top=gates[-1].name, count=len(structure.names))
    for name, model in tree.groups[:_MOST_GROUPS]:
        builder.say("tree.group", name=name, model=model)
    if tree.groups:
        builder.say("tree.groups")
    for note in (*tree.conventions, *tree.cautions):
        builder.say(note, Role.ASSUMPTION)
        builder.stated_notes.append(note)
    pictures = fault_tree_pictures(structure.top)
    if pictures:
        kinds = {"house" if not x.inputs else x.kind for x in gates if len(x.inputs) != 1 or x.kind == "not"}
        builder.steps.append(Paragraph.of(Role.GIVEN, say("tree.legend")))
        for kind in (kind for kind in ("and", "or", "atleast", "xor", "not", "house") if kind in kinds):
            builder.say(f"tree.legend.{kind}")
        uses = [x for gate in gates for x in gate.inputs if not isinstance(x, str) and x.inputs]
        if len(pictures) > 1 or len(set(uses)) < len(uses):
            builder.say("tree.legend.transfer")
        builder.steps += pictures
    else:
        builder.say("tree.not-drawn", Trait.OMISSION, count=len(gates))
    if lists_events:
        _events(context, tree)
        described = [[x.name, tree.labels[x.name][:_LONGEST_LABEL]] for x in gates[::-1] if x.name in tree.labels]
        if pictures and described:
            builder.table([say("tree.column.gate"), say("tree.column.label")], described, "lp")


def _events(context: StructureContext, tree: TreeDesign) -> None:
    builder, rows, long = context.builder, [], []
    labels = {name: tree.labels[name][:_LONGEST_LABEL] for name in tree.chances if name in tree.labels}
    beside = bool(labels) and max(map(len, labels.values())) <= _LONGEST_BESIDE
    for name, chance in tree.chances.items():
        q: Any = Measure(given_number(chance.fails), digits=6) if chance.fails.is_Rational else chance.fails
        if shapes.size(chance.fails) > _LONGEST_IN_A_TABLE:
            long.append(equal(context.named[name].fails, q))
            q = say("see-below")
        rows.append(
            {"event": name, "label": labels.get(name, ""), "symbol": context.named[name].fails, "probability": q}
        )
    builder.say("tree.events")
    wanted = {"event": True, "label": beside, "symbol": not context.is_plain, "probability": True}
    columns = [column for column, is_wanted in wanted.items() if is_wanted]
    cells = [[row[column] for column in columns] for row in rows]
    builder.table([say(f"tree.column.{column}") for column in columns], cells, "l" * len(columns))
    if long:
        with builder.writing(Role.DEFINITION):
            builder.say("where")
            builder.recite(*long)
    if labels and not beside:
        builder.table([say("tree.column.event"), say("tree.column.label")], list(labels.items()), "lp")
    context.mark_introduced()
