"""The report: results, inputs, assumptions, contributors and checks, without the algebra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.metadata import version
from typing import Any

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.core.answers import Answer
from symrel.core.problem import Sets
from symrel.derivation import inputs, rankings
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.figures import Curve, StateDiagram
from symrel.derivation.roles import Role, Trait
from symrel.derivation.selection import sentences_of, with_roles
from symrel.derivation.steps import WHERE, Display, Heading, Paragraph, Step, TableStep
from symrel.derivation.verification import check_summary
from symrel.messages import ABOUT_CHECKS, Message, NoteKind, Series, equal, say
from symrel.quantities.base import Need
from symrel.quantities.structure import ImportanceMeasure

_ABOUT_FORMULAS = (NoteKind.TOO_LARGE, NoteKind.NUMERIC, NoteKind.NO_CLOSED_FORM, NoteKind.SPECIAL, NoteKind.NAMES)
_MOST_ROWS = 30
_MOST_RANKED = 15
_MOST_MATRIX_COLUMNS = 8
_MOST_ARROWS_READ_AT_A_GLANCE = 8
_LONGEST_RATE_ON_AN_ARROW = 12
_LONGEST_FORMULA = 120


@dataclass(frozen=True)
class Contributors:
    """What a report ranks where no measure of importance was asked for: criticalities, or else elasticities."""

    importance: Answer | None = None
    result: Answer | None = None  # the one whose elasticities follow
    elasticities: Mapping[str | sympy.Symbol, Answer] = field(default_factory=dict)
    of_components: bool = False  # the elasticities are in their failure rates, and not in parameters


def report(builder: DerivationBuilder, left_out: Sequence[Message], contributors: Contributors) -> list[Step]:
    answers = list(builder.answers.values())
    measures = [x for x in answers if isinstance(x.problem.quantity, ImportanceMeasure) and x.numbers]
    results = [x for x in answers if x not in measures]
    if contributors.importance:
        measures.append(contributors.importance)
    checked: list[tuple[Message, Sequence[Answer]]] = [(x.problem.quantity.title, [x]) for x in (*results, *measures)]
    if contributors.elasticities:
        checked.append((say("report.elasticities"), list(contributors.elasticities.values())))
    return [
        *inputs.introduction(builder.model),
        *_section("report.heading.model", Role.GIVEN, _model(builder)),
        *_section("report.heading.assumptions", Role.ASSUMPTION, _assumptions(builder)),
        *_section("report.heading.results", Role.VALUE, _results(builder, results, left_out)),
        *_section("report.heading.contributors", Role.VALUE, _contributors(builder, measures, contributors)),
        *check_summary(checked),
        Paragraph.of(Role.CHECK, say("report.version", version=version("symrel"))),
    ]


def _section(key: str, role: Role, steps: Sequence[Step]) -> list[Step]:
    return [Heading(say(key), role), *steps] if steps else []


def _distinct(messages: Iterable[Message]) -> list[Message]:
    found: list[Message] = []
    for message in messages:
        if (plain := Message(message.key, message.gaps)) not in found:
            found.append(plain)
    return found


def _model(builder: DerivationBuilder) -> list[Step]:
    steps: list[Step] = []
    for step in with_roles(builder.steps, [Role.GIVEN]):
        if not isinstance(step, Heading):
            steps.append(step)
        if isinstance(step, StateDiagram):
            steps += _transitions(step)
    if builder.has_said(Trait.WEIBULL_RATE):
        steps.append(Paragraph.of(Role.GIVEN, say("report.weibull")))
    steps += [*inputs.part_table(builder), *inputs.parameter_table(builder.model)]
    notes = inputs.reading_notes(builder)
    return [*steps, Paragraph.of(Role.GIVEN, *notes)] if notes else steps


def _transitions(diagram: StateDiagram) -> list[Step]:
    """The rates, where the arrows may be too many or too short to carry them."""
    longest = max((shapes.size(rate) for *_, rate in diagram.edges), default=0)
    if len(diagram.edges) <= _MOST_ARROWS_READ_AT_A_GLANCE and longest <= _LONGEST_RATE_ON_AN_ARROW:
        return []
    rows = [[diagram.nodes[i].name, diagram.nodes[j].name, rate] for i, j, rate in diagram.edges]
    return _table([say("column.from"), say("column.to"), say("column.rate")], rows, "llp", Role.GIVEN)


def _table(header: Sequence[Any], rows: Sequence[Sequence[Any]], columns: str, role: Role) -> list[Step]:
    """A table, or its first rows and the number of the others."""
    steps: list[Step] = [TableStep(header, rows[:_MOST_ROWS], columns, role)]
    if len(rows) > _MOST_ROWS:
        steps.append(Paragraph.of(role, say("system.more", count=len(rows) - _MOST_ROWS)))
    return steps


def _assumptions(builder: DerivationBuilder) -> list[Step]:
    stated = sentences_of(builder.steps, Role.ASSUMPTION)
    sentences = _distinct([*builder.model.premises, *stated, say("premise.inputs")])
    exhibits = [x for x in with_roles(builder.steps, [Role.ASSUMPTION]) if not isinstance(x, Heading | Paragraph)]
    return [replace(Paragraph.of(Role.ASSUMPTION, *sentences), is_list=True), *exhibits]


def _results(builder: DerivationBuilder, answers: Sequence[Answer], left_out: Sequence[Message]) -> list[Step]:
    single = [x for x in answers if x.numbers and x.problem.shape == "scalar"]
    rows = [
        [x.problem.quantity.title, x.evaluated(x.problem.symbol, builder.model.time_unit), *x.measures(builder.digits)]
        for x in single
    ]
    header = [say("column.quantity"), say("report.column.symbol"), say("column.value")]
    steps: list[Step] = [TableStep(header, rows, "lll", Role.RESULT)] if rows else []
    if readings := _distinct(note for x in single for note in x.notes if note.kind is NoteKind.IN_WORDS):
        steps.append(Paragraph.of(Role.VALUE, *readings))
    if notes := [*_notes(builder, answers), *left_out]:
        steps.append(Paragraph.of(Role.NOTE, *notes))
    for answer in (x for x in answers if x not in single):
        if answer.sets:
            steps += _sets(builder, answer, answer.sets)
        elif answer.numbers:
            steps += _entries(builder, answer)
        else:
            steps += _formula(answer)
    steps += [step for step in with_roles(builder.steps, [Role.BREAKDOWN]) if isinstance(step, Paragraph | TableStep)]
    return [*steps, *(step for step in builder.steps if isinstance(step, Curve))]


def _notes(builder: DerivationBuilder, answers: Sequence[Answer]) -> list[Message]:
    """The caveats on the values. One that is not about all of them says which it is about."""
    unwanted = (*ABOUT_CHECKS, *_ABOUT_FORMULAS, NoteKind.IN_WORDS)
    own = [_distinct(note for note in answer.notes if note.kind not in unwanted) for answer in answers]
    said = (note for note in sentences_of(builder.steps, Role.NOTE) if note.kind not in unwanted)
    assumed = _distinct([*builder.stated_notes, *sentences_of(builder.steps, Role.ASSUMPTION)])
    notes = []
    for note in _distinct([*(note for of_one in own for note in of_one), *said]):
        titles = [answer.problem.quantity.title for answer, of_one in zip(answers, own, strict=True) if note in of_one]
        if note not in assumed:
            is_general = len(titles) in (0, len(answers), sum(answer.sets is None for answer in answers))
            notes.append(note if is_general else say("check.about", quantity=Series(tuple(titles)), note=note))
    return notes


def _sets(builder: DerivationBuilder, answer: Answer, sets: Sets) -> list[Step]:
    title = answer.problem.quantity.title
    opening = Paragraph.of(Role.VALUE, say("report.sets", title=title, sets=say("sets.count", count=sets.count)))
    if not sets.members:
        return [opening]
    if answer.probabilities:
        return rankings.cut_table(builder.model, answer, builder.digits, *opening.sentences)
    header = [say("structure.column.size"), say("report.column.members")]
    rows: list[list[Any]] = [[len(members), _listed(members)] for members in sets.members]
    if sets.remarks:
        rows = [[members, remark] for (_, members), remark in zip(rows, sets.remarks, strict=True)]
        return [opening, *_table([header[1], say("column.kind")], rows, "pl", Role.VALUE)]
    return [opening, *_table(header, rows, "rp", Role.VALUE)]


def _listed(names: Sequence[str]) -> Series:
    return Series(tuple(names) if len(names) <= _MOST_ROWS else (*names[:_MOST_ROWS], "…"))


def _entries(builder: DerivationBuilder, answer: Answer) -> list[Step]:
    """The numbers of a result that has one for each state, for each pair of states, or for each rank."""
    model, problem, measures = builder.model, answer.problem, answer.measures(builder.digits)
    keys = problem.keys or [str(k) for k in range(1, len(measures) + 1)]
    opening = Paragraph.of(Role.VALUE, _lead(builder, answer))
    if problem.shape != "matrix":
        rows = [[key, model.description_of(key), x] for key, x in zip(keys, measures, strict=True)]
        noun = say("column.state") if problem.keys and problem.quantity.need is Need.STATES else ""
        table = inputs.described_table([noun, say("column.description"), say("column.value")], rows, "lpl", Role.VALUE)
        return [opening, *_table(table.header, table.rows, table.columns, Role.VALUE)]
    if len(keys) > _MOST_MATRIX_COLUMNS:
        return [Paragraph.of(Role.NOTE, say("report.too-many", title=problem.quantity.title))]
    rows = [[key, *measures[k * len(keys) : (k + 1) * len(keys)]] for k, key in enumerate(keys)]
    return [opening, TableStep(["", *keys], rows, "l" * (len(keys) + 1), Role.RESULT)]


def _lead(builder: DerivationBuilder, answer: Answer) -> Message:
    title = answer.problem.quantity.title
    if answer.at is None:
        return say("report.entries", title=title)
    return say("report.entries.at", title=title, time=equal(T, *builder.model.measures(T, answer.at)))


def _formula(answer: Answer) -> list[Step]:
    """A result that has no value is its formula, if that is short."""
    problem, formula = answer.problem, answer.special or answer.formula
    if formula is None or problem.shape != "scalar":
        return [Paragraph.of(Role.NOTE, say("report.no-value", title=problem.quantity.title))]
    parts = formula.naming.definitions(formula.entries)
    if sum(map(shapes.size, (*formula.entries, *(meaning for _, meaning in parts)))) > _LONGEST_FORMULA:
        return [Paragraph.of(Role.NOTE, say("report.no-value", title=problem.quantity.title))]
    steps: list[Step] = [
        Paragraph.of(Role.RESULT, say("report.entries", title=problem.quantity.title)),
        Display([equal(problem.symbol, *formula.entries)], ending="," if parts else ".", role=Role.RESULT),
    ]
    if parts:
        steps += [WHERE, Display([equal(*part) for part in parts], ending=".", role=Role.DEFINITION)]
    return steps


def _contributors(builder: DerivationBuilder, measures: Sequence[Answer], contributors: Contributors) -> list[Step]:
    model = builder.model
    if measures:
        table = rankings.ranked_components(model, measures, builder.digits, _MOST_RANKED)
        sentences = [answer.problem.quantity.sentence("report.meaning.{}") for answer in measures]
        sentences += _distinct(x for answer in measures for x in answer.notes if x.kind is None)
        is_whole = len(table.rows) == len(measures[0].problem.keys)
        sentences.append(say("report.ranked") if is_whole else say("report.ranked.some", count=len(table.rows)))
        return [Paragraph.of(Role.VALUE, *sentences), table]
    if result := contributors.result:
        key = "report.elasticity.components" if contributors.of_components else "report.elasticity"
        opening = say(key, result=result.evaluated(result.problem.symbol, model.time_unit))
        noun = model.part_noun if contributors.of_components else say("column.parameter")
        return [Paragraph.of(Role.VALUE, opening), rankings.ranked_elasticities(model, noun, contributors.elasticities)]
    return []
