"""Put one question together at one draw."""

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from symrel.algebra.printing import unicode_text
from symrel.errors import located
from symrel.exams import choices, drawings, statements
from symrel.exams.changes import Setting, setting
from symrel.exams.draft import ChoiceOption, Draft
from symrel.exams.fairness import DIGITS, Target, UnfairError
from symrel.exams.finishing import finished
from symrel.exams.keys import solve
from symrel.exams.moves import Move, sections
from symrel.exams.online.content import part_name
from symrel.exams.paper import Item
from symrel.exams.plan import QuestionPlan, part_place
from symrel.exams.proofreading import proofread
from symrel.exams.records import values_of
from symrel.exams.workings import PartWriter, Working, worked
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class Solved:
    """One question at one fair draw."""

    item: Item
    printed: Sequence[str]  # the parameters whose values are on the paper
    notes: Sequence[Message]  # for the author
    revealed: Sequence[tuple[int, str]]  # the index of a part, and the name of a result that it prints
    draft: Draft | None = None  # it cannot leave a worker, so it is kept only on request


def solve_draw(
    plan: QuestionPlan,
    model: ReliabilityModel,
    language: str,
    generator: random.Random,
    *,
    excusing: bool,
    keep_draft: bool = False,
) -> Solved:
    """Raises `UnfairError`."""
    settings, targets, options, notes = [], {}, {}, []
    for index, part in enumerate(plan.parts):
        with located(part_place(index)):
            settings.append(setting(model, part.changes, numeric=part.numeric))
            if part.has_key:
                targets[index] = Target(solve(part, settings[index].solved))
    for index, target in targets.items():
        try:
            near = target.require_fair(excusing=excusing) if target.key.plan.kind in ("number", "choice") else []
            notes += [
                say("exam.note.near", number=plan.number, name=name) for name in dict.fromkeys(x.name for x in near)
            ]
            if target.key.plan.kind == "choice":
                others = [value for other in targets.values() if other is not target for value in _values(other)]
                options[index] = choices.options(target, others, generator)
        except UnfairError as unfair:
            raise UnfairError(f"{unfair} in {part_place(index)}") from None
    false, given = _proofread(plan, model, settings)
    writer = PartWriter(replace(plan, diagram=drawings.shows_figure(plan, model)), language, generator, given)
    draft = _draft(writer, model, settings, targets, options)
    printed = statements.needed([target.key for target in targets.values()]) | statements.placeholders(plan)
    notes += [*_repeated_answers(plan.number, targets), *false]
    return Solved(
        finished(draft, language),
        sorted(x.name for x in printed),
        notes,
        writer.revealed,
        draft if keep_draft else None,
    )


def _values(target: Target) -> list[Decimal]:
    """Those of a part's answer at the draw, even if it asks for a formula."""
    key = target.key
    numbers = [key.number] if key.number is not None else key.answer.numbers or ()
    values = (number.rounded(DIGITS)[0] for number in numbers if key.problem.shape != "matrix")
    return [value for value in values if value.is_finite()]


def _repeated_answers(number: int, targets: Mapping[int, Target]) -> Iterator[Message]:
    """No choice of distractors can help where the right option is itself another part's answer."""
    numeric = {index: target for index, target in targets.items() if target.key.plan.numeric}
    for index, choice in numeric.items():
        same = [part_name(number, k) for k, x in numeric.items() if k != index and x.value == choice.value]
        if same and choice.key.plan.kind == "choice":
            yield say("exam.note.same-answer", choice=part_name(number, index), parts=same)


def _proofread(
    plan: QuestionPlan, model: ReliabilityModel, settings: Sequence[Setting]
) -> tuple[list[Message], list[set[str]]]:
    """Notes on the false equations in the author's texts and, for each part, the names that the true ones give it."""
    statement = proofread([plan.text], Setting(model, model, model))
    notes = [say("exam.note.false", place=plan.number, equation=equation) for equation in statement.false]
    given = []
    for index, (part, own) in enumerate(zip(plan.parts, settings, strict=True)):
        found = proofread([part.text, part.answer], own, may_suppose=part.kind == "text" and not part.changes)
        notes += [say("exam.note.false", place=part_name(plan.number, index), equation=x) for x in found.false]
        # The part's own text may hold the very result that it asks to show.
        given.append(set(found.given) - {unicode_text(part.ask.symbol)})
        if own.solved.parameters.conditions == model.parameters.conditions:
            given[-1].update(statement.given)
    return notes, given


def _draft(
    writer: PartWriter,
    model: ReliabilityModel,
    settings: Sequence[Setting],
    targets: Mapping[int, Target],
    options: Mapping[int, Sequence[ChoiceOption]],
) -> Draft:
    plan, workings = writer.plan, {}
    for index, target in targets.items():
        with located(part_place(index)):
            workings[index] = worked(target, plan)
    description = _description(model, [x for x in workings.values() if not x.target.key.plan.changes])
    statement = statements.statement(plan, model, [x.key for x in targets.values()], description, writer.language)
    writer.open(statement, description)
    for index, own in enumerate(settings):
        with located(part_place(index)):
            if index in workings:
                writer.add(workings[index], own, options.get(index, ()))
            else:
                writer.add_without_key(own)
    drawn = [step for part in writer.parts if part.record.formula is None for step in part.key]
    withheld = [x for x in statements.figures(description) if not plan.diagram and x not in drawn]
    return Draft(plan.number, plan.heading, model.time_unit, values_of(model), statement, writer.parts, withheld)


def _description(model: ReliabilityModel, workings: Sequence[Working]) -> Sequence[Move]:
    """The longest, since a part on cuts or paths adds the names of the components."""
    descriptions = [x.description for x in workings] or [statements.split_description(sections(model.description()))[0]]
    return max(descriptions, key=lambda given: sum(len(move.lead) for move in given))
