"""Assemble a document in one of the styles, from the steps that the model writes."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from symrel.algebra.naming import Naming
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.core.problem import LeftOut, Problem
from symrel.derivation import inputs
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.captions import captioned
from symrel.derivation.legibility import legible
from symrel.derivation.report import Contributors, report
from symrel.derivation.roles import Role
from symrel.derivation.selection import with_roles
from symrel.derivation.steps import Document, Heading, Paragraph, Sentence, Step, TableStep
from symrel.derivation.styles import Style
from symrel.derivation.verification import check_sentence, check_table
from symrel.errors import InputError, quoted, suggestion
from symrel.messages import Message, equal, say

METHODS = ("laplace", "ode", "spectral", "taylor")


def require_method(method: str) -> None:
    if method not in METHODS:
        raise InputError(f"method: {quoted(method)} is not known. {suggestion(str(method), METHODS)}")


def document(
    model: SolvableModel,
    derive: Callable[[DerivationBuilder, Sequence[Problem], str], None],
    answers: Sequence[Answer],
    method: str,
    digits: int,
    style: Style = Style.FULL,
    contributors: Contributors | None = None,
) -> Document:
    require_method(method)
    left_out = [note for answer in answers if isinstance(answer.problem, LeftOut) for note in answer.notes]
    answers = [answer for answer in answers if not isinstance(answer.problem, LeftOut)]
    named = {answer.problem.quantity: answer for answer in answers}
    unwanted = () if style is Style.FULL else (Role.ASIDE, Role.CHECK)
    builder = DerivationBuilder(model, named, digits, Naming.beside(model.parameters.known), unwanted)
    derive(builder, [answer.problem for answer in answers], method)
    builder.steps = list(captioned(builder.steps))
    match style:
        case Style.FULL:
            steps = [*_opening(builder, left_out), *_with_names_explained(builder), *check_table(builder)]
        case Style.HANDOUT:
            working = with_roles(_with_names_explained(builder), set(Role).difference(unwanted))
            steps = _without_commands([*_opening(builder, [*left_out, check_sentence(answers)]), *working])
        case Style.REPORT:
            steps = _without_commands(report(builder, left_out, contributors or Contributors()))
    return Document(model.title or say("untitled"), model.time_unit, legible(steps, digits, model.parameters.known))


def _opening(builder: DerivationBuilder, notes: Sequence[Message]) -> list[Step]:
    model = builder.model
    values = model.parameters.resolved
    given = [say("given-values", values=model.value_list(values))] if values else []
    said = Paragraph.of(Role.GIVEN, *given, *inputs.reading_notes(builder)), Paragraph.of(Role.NOTE, *notes)
    return [*inputs.introduction(model), _summary(builder), *(paragraph for paragraph in said if paragraph.sentences)]


def _summary(builder: DerivationBuilder) -> TableStep:
    model, rows = builder.model, []
    width = 3 if any(answer.numbers for answer in builder.answers.values()) else 2
    for quantity, answer in builder.answers.items():
        value: Any = say("see-below") if answer.numbers else ""
        if answer.numbers and len(answer.numbers) == 1:
            value = answer.measures(builder.digits)[0]
            if answer.at is not None:
                value = equal(answer.evaluated(answer.problem.symbol, model.time_unit), value)
        rows.append([quantity.title, builder.results.get(quantity, _in_place_of_formula(answer)), value][:width])
    header = [say("column.quantity"), say("column.formula"), say("column.value")][:width]
    return TableStep(header, rows, "l" * width, Role.RESULT)


def _in_place_of_formula(answer: Answer) -> Message:
    if answer.sets or answer.problem.shape == "matrix":
        return say("see-below")
    return say("too-long-here" if answer.formula else "not-printed")


def _with_names_explained(builder: DerivationBuilder) -> list[Step]:
    """The model's steps, with the author's descriptions after those that state the model."""
    steps = builder.steps
    tables = inputs.part_table(builder)
    if builder.model.descriptions.parameters:
        tables += inputs.parameter_table(builder.model)
    end = next((k for k, step in enumerate(steps) if k and _opens_working(step)), len(steps))
    return [*steps[:end], *tables, *steps[end:]]


def _opens_working(step: Step) -> bool:
    if isinstance(step, Paragraph):
        return Sentence.of(step.sentences[0]).role is Role.EQUATION
    return isinstance(step, Heading)


def _without_commands(steps: Sequence[Step]) -> list[Step]:
    """For readers who do not run symrel."""
    return [
        replace(step, sentences=[replace(x, names_commands=False) for x in step.sentences])
        if isinstance(step, Paragraph)
        else step
        for step in steps
    ]
