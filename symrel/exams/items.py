"""Put one question together at one draw."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import sympy

from symrel.algebra.digits import decimal_text, number_text
from symrel.algebra.naming import Naming
from symrel.algebra.printing import python_text
from symrel.core.problem import given_number
from symrel.derivation.roles import Role
from symrel.derivation.steps import Display, Paragraph, Step
from symrel.errors import located
from symrel.exams import application, choices, statements
from symrel.exams.deriving import ExamBuilder, derived
from symrel.exams.draft import ChoiceOption, Draft, DraftPart, Record
from symrel.exams.fairness import DIGITS, Target, UnfairError
from symrel.exams.finishing import finished
from symrel.exams.keys import Key, solve
from symrel.exams.moves import Move, Section, moves_of, sections
from symrel.exams.paper import LETTERS, Item
from symrel.exams.plan import QuestionPlan, part_place
from symrel.exams.prompts import prompt
from symrel.exams.schemes import scheme
from symrel.exams.slips import Planting, planted
from symrel.exams.solutions import Solution, needed, steps_of
from symrel.messages import Measure, Relation, equal, say
from symrel.models.model import ReliabilityModel


@dataclass(frozen=True)
class Solved:
    """One question at one fair draw."""

    item: Item
    printed: Sequence[str]  # the parameters whose values are on the paper
    near_mistakes: Sequence[str]  # those that were excused


def solve_draw(
    plan: QuestionPlan, model: ReliabilityModel, language: str, generator: random.Random, *, excusing: bool
) -> Solved:
    """Raises `UnfairError`."""
    targets, options, near = [], [], []
    for index, part in enumerate(plan.parts):
        with located(part_place(index)):
            targets.append(Target(solve(part, model)))
    for index, target in enumerate(targets):
        try:
            near += target.require_fair(excusing=excusing) if target.key.plan.numeric else []
            options.append(choices.options(target, generator) if target.key.plan.kind == "choice" else [])
        except UnfairError as unfair:
            raise UnfairError(f"{unfair} in {part_place(index)}") from None
    item = finished(_draft(plan, targets, options, language, generator), language)
    printed = statements.needed([target.key for target in targets]) | statements.placeholders(plan)
    return Solved(item, sorted(x.name for x in printed), [wrong.name for wrong in near])


def _draft(
    plan: QuestionPlan,
    targets: Sequence[Target],
    options: Sequence[Sequence[ChoiceOption]],
    language: str,
    generator: random.Random,
) -> Draft:
    keys, model = [target.key for target in targets], targets[0].key.model
    structure = statements.structure(model)
    workings = [
        derived(key, Planting if key.plan.kind == "error" else ExamBuilder, plan.proven[structure, key.plan.ask])
        for key in keys
    ]
    derivations = [statements.split_description(sections(builder.steps)) for builder in workings]
    # A part on cuts or paths adds the names of the components to the description.
    description = max((given for given, _ in derivations), key=lambda given: sum(len(x.lead) for x in given))
    statement = statements.statement(plan, keys, description, language)
    solution, parts = Solution(plan.number), []
    for move in moves_of([step for step in statement if isinstance(step, Step)]):
        solution.remember("", move)
    for index, (target, builder, (_, work)) in enumerate(zip(targets, workings, derivations, strict=True)):
        key, work = target.key, needed(target.key, work)
        with located(part_place(index)):
            part = DraftPart(_record(target), prompt(target, language), (), options=options[index])
            if isinstance(builder, Planting):
                parts.append(_with_a_slip(part, key, builder, work, generator))
                continue
        # Where the author's text stands in for the description, the solution still needs its notation.
        notation = (
            statements.notation(description) if plan.text and all(x.record.kind == "error" for x in parts) else []
        )
        left = solution.add(LETTERS[index].lower(), work)
        if key.plan.numeric:
            part = _with_a_value(part, target, left, _final_formula(key, work), builder.naming)
        else:
            part = _with_a_formula(part, key, left)
            for move in moves_of(key.formula_steps):
                solution.remember(LETTERS[index].lower(), move)
        parts.append(replace(part, working=[*notation, *part.working]))
    values = dict(sorted((x.name, _as_text(value)) for x, value in model.parameters.resolved.items()))
    return Draft(plan.number, model.title, model.time_unit, values, statement, parts)


def _as_text(value: sympy.Expr) -> str:
    return decimal_text(short) if isinstance(short := given_number(value), Decimal) else python_text(value)


def _record(target: Target) -> Record:
    key, plan = target.key, target.key.plan
    record = Record(plan.ask.name, plan.kind, plan.points, None if key.answer.at is None else _as_text(key.answer.at))
    if plan.kind == "error":
        return record
    if key.number is None:
        return replace(record, formula=key.text)
    tolerance = target.tolerance if target.value.is_finite() else None
    return replace(record, formula=key.text, value=number_text(key.number, DIGITS), tolerance=tolerance)


def _moves(work: Sequence[Section]) -> list[Move]:
    return [move for section in work for move in section.moves]


def _with_a_slip(
    part: DraftPart, key: Key, builder: Planting, work: Sequence[Section], generator: random.Random
) -> DraftPart:
    exhibits, lines = planted(builder, _moves(work), generator)
    faulty = next(line for line in lines if line.right)
    answer = [Paragraph([say("exam.key.error", letter=faulty.value), faulty.feedback])]
    return replace(part, key=answer, working=answer, options=lines, exhibits=exhibits, scheme=scheme(key, [], None))


def _with_a_formula(part: DraftPart, key: Key, work: Sequence[Section]) -> DraftPart:
    moves = _moves(work)
    if key.answer.sets:
        answer: list[Step] = [Paragraph([say("exam.key.sets", sets=key.text)])]
    else:
        answer = [Paragraph([say("exam.key")]), *key.formula_steps]
    results = [move for move in moves if move.quantity == key.plan.ask]
    concluded = any(len(move.rows) == len(key.entries) for move in results)
    working = [*steps_of(work), *([] if concluded else answer)]
    return replace(part, key=answer, working=working, scheme=scheme(key, moves, None))


def _final_formula(key: Key, work: Sequence[Section]) -> sympy.Expr | None:
    """As the derivation ends with it, in that derivation's own names."""
    rows = next((move.in_symbols().rows for move in _moves(work) if move.quantity == key.plan.ask), [])
    if not rows or len(rows) not in (1, len(key.problem.keys)):
        return None
    formula = rows[(key.index or 0) if rows[1:] else 0][0].sides[-1]
    return formula if isinstance(formula, sympy.Expr) else None


def _with_a_value(
    part: DraftPart, target: Target, work: Sequence[Section], formula: sympy.Expr | None, naming: Naming
) -> DraftPart:
    key, value = target.key, choices.printed(target, target.value, target.digits)
    margin = Measure(
        Decimal(format(target.tolerance, "f")) if target.tolerance > 1 else target.tolerance, value.time_power
    )
    verdict = []
    answer = [Paragraph([say("exam.key.number", value=Relation((key.symbol, value)), tolerance=margin)])]
    for letter, option in zip(LETTERS, part.options, strict=False):
        if option.right:
            value, verdict = option.shown, [Paragraph([say("exam.key.letter", letter=letter)])]
            answer = [Paragraph([say("exam.key.choice", letter=letter, value=equal(key.symbol, value))])]
    in_decimals = [move for move in _moves(work) if move.has(Role.APPROXIMATION)][-1:]
    rest = [replace(x, moves=[_unboxed(move) for move in x.moves if move not in in_decimals]) for x in work]
    decimals = [step for move in in_decimals for step in move.steps]
    steps = [*steps_of(rest), *application.applied(target, value, formula, naming, decimals)]
    traps = [] if part.options else choices.traps(target)
    return replace(part, key=answer, working=[*steps, *verdict], scheme=scheme(key, _moves(work), margin), traps=traps)


def _unboxed(move: Move) -> Move:
    """The box is for the number that was asked for."""
    if not isinstance(move.block, Display) or not move.block.boxed:
        return move
    return replace(move, block=replace(move.block, boxed=False, ending="," if move.definitions else "."))
