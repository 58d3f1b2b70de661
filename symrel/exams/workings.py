"""Write the parts of a question in turn, each with a solution that builds on those before it."""

import random
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

import sympy

from symrel.algebra.digits import number_text
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label
from symrel.derivation.figures import StateDiagram
from symrel.derivation.roles import Role, Stage
from symrel.derivation.steps import Paragraph, Step
from symrel.exams import application, choices, claims, earlier, prompts, records, statements
from symrel.exams.changes import Setting
from symrel.exams.deriving import ExamBuilder, derived
from symrel.exams.draft import ChoiceOption, DraftPart, Prose, Record
from symrel.exams.drawings import drawing
from symrel.exams.fairness import DIGITS, Target
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section, moves_in, moves_of, sections, unboxed
from symrel.exams.paper import LETTERS
from symrel.exams.plan import DIAGRAM, EQUATIONS, PartPlan, QuestionPlan
from symrel.exams.schemes import scheme, whole
from symrel.exams.slips import Planting, planted
from symrel.exams.solutions import Solution, needed, steps_of
from symrel.exams.transforms import up_to_transform
from symrel.messages import Measure, Relation, equal, say
from symrel.quantities.base import Quantity
from symrel.quantities.states import GENERATOR
from symrel.render.words import Words


@dataclass(frozen=True)
class Working:
    """The derivation of one part, as if it stood alone."""

    target: Target
    builder: ExamBuilder
    description: Sequence[Move]
    work: Sequence[Section]


def worked(target: Target, plan: QuestionPlan) -> Working:
    key, part = target.key, target.key.plan
    proven = plan.proven[statements.structure(key.model), part.ask, part.question, frozenset(part.changes.items())]
    builder = derived(key, Planting if part.kind == "error" else ExamBuilder, proven)
    description, work = statements.split_description(sections(builder.steps))
    work = needed(key, work)
    return Working(target, builder, description, up_to_transform(key, work) if part.question.laplace else work)


@dataclass
class PartWriter:
    """The parts of one question at one draw, as they are added."""

    plan: QuestionPlan
    language: str
    generator: random.Random
    given: Sequence[Collection[str]]  # for each part, the names whose formulas are in the author's texts
    parts: list[DraftPart] = field(default_factory=list)
    revealed: list[tuple[int, str]] = field(default_factory=list)  # the index of a part, and a result that it prints
    _results: list[earlier.EarlierResult] = field(default_factory=list)
    _printed: list[Move] = field(default_factory=list)  # in the lines of an error part
    _notation: Sequence[Step] = ()  # still to be introduced

    def __post_init__(self) -> None:
        self._solution = Solution(self.plan.number)

    @property
    def _letter(self) -> str:
        return LETTERS[len(self.parts)].lower()

    def open(self, statement: Sequence[Prose | Step], description: Sequence[Move]) -> None:
        for move in moves_of([step for step in statement if isinstance(step, Step)]):
            self._solution.remember("", move)
        # Where the author's text stands in for the description, the solution still needs its notation.
        self._notation = statements.notation(description) if self.plan.text else ()

    def add_without_key(self, setting: Setting) -> None:
        """A part in words, or a diagram to draw."""
        plan = self.plan.parts[len(self.parts)]
        details = _details(plan, setting)
        words = statements.filled(plan.answer, setting.valued, self.language) if plan.answer else []
        if words:
            details["answer"] = "\n\n".join(x.written(Words(setting.valued.time_unit, self.language)) for x in words)
        task, figures = drawing(setting.solved) if plan.ask == DIAGRAM else (None, ())
        for figure in figures:
            self._solution.remember(self._letter, Move([], figure))
        record = Record(plan.ask.name if task else None, plan.kind, plan.points, details=details)
        prompt = prompts.prompt_without_key(plan, [task] if task else [], setting, self.language)
        answer = [*figures, *words]
        self.parts.append(DraftPart(record, prompt, answer, answer, whole("whole" if task else "words", plan.points)))

    def add(self, working: Working, setting: Setting, options: Sequence[ChoiceOption]) -> None:
        target = working.target
        part = DraftPart(_record(target, setting), prompts.prompt(target, setting, self.language), (), options=options)
        if isinstance(working.builder, Planting):
            self.parts.append(self._with_a_slip(part, working, working.builder))
            return
        claim = claims.claim_of(target) if target.key.plan.kind == "show" else None
        part = (
            self._with_a_value(part, working) if target.key.plan.numeric else self._with_a_formula(part, working, claim)
        )
        if claim:
            explained = [] if target.key.plan.text else [Paragraph([x]) for x in prompts.meaning(target.key)]
            record = replace(part.record, details={**part.record.details, "target": claim.text})
            ending = claims.last_steps(claim, None) if target.key.plan.numeric else []
            part = replace(part, working=[*part.working, *ending], record=record, exhibits=[*claim.steps, *explained])
        self.parts.append(replace(part, working=[*self._notation, *part.working]))
        self._notation = ()

    def _left(self, working: Working) -> list[Section]:
        """What remains to be done, after the statement and the earlier parts."""
        key = working.target.key
        work = earlier.shortcut(key, self._results, working.work) or working.work
        before = [part for part in self.plan.parts[: len(self.parts)] if part.changes in ({}, key.plan.changes)]
        return earlier.without_credit(
            self._solution.add(self._letter, work), before, self._printed, self.given[len(self.parts)]
        )

    def _with_a_slip(self, part: DraftPart, working: Working, builder: Planting) -> DraftPart:
        key, moves = working.target.key, moves_in(working.work)
        if any(other.ask == DIAGRAM for other in self.plan.parts):
            moves = [move for move in moves if not isinstance(move.block, StateDiagram)]
        exhibits, lines = planted(builder, moves, self.generator)
        self.revealed += [(len(self.parts), quantity.name) for quantity in _results_in(key, moves)]
        self._printed += moves
        faulty = next(line for line in lines if line.right)
        answer = [Paragraph([say("exam.key.error", letter=faulty.value), faulty.feedback])]
        return replace(part, key=answer, working=answer, options=lines, exhibits=exhibits, scheme=scheme(key, [], None))

    def _with_a_formula(self, part: DraftPart, working: Working, claim: claims.ToShow | None) -> DraftPart:
        key, work = working.target.key, self._left(working)
        moves = moves_in(work)
        if key.answer.sets:
            answer: list[Step] = [Paragraph([say("exam.key.sets", sets=key.text)])]
        else:
            answer = [Paragraph([say("exam.key")]), *key.formula_steps]
        concluded = any(len(move.rows) == len(key.entries) for move in moves if move.quantity == key.plan.ask)
        formula = key.plain_formula
        ending = [] if concluded else answer
        if claim:
            self.revealed.append((len(self.parts), key.plan.ask.name))
            final = _final_formula(key, work) if concluded else None
            if last := claims.last_steps(claim, formula if final is None or final.has(Label) else final):
                work = [replace(section, moves=[*map(unboxed, section.moves)]) for section in work]
            if key.index is not None and not concluded:
                ending = [Paragraph([say("exam.application.then")]), *key.formula_steps]
            ending, answer = [*ending, *last], [Paragraph([say("exam.key")]), *claim.steps]
            formula = formula if claim.formula is None else claim.formula
        for move in moves_of(key.formula_steps):
            self._solution.remember(self._letter, move)
        if formula is not None:
            self._results.append(earlier.EarlierResult(self._letter, key, formula))
        return replace(part, key=answer, working=[*steps_of(work), *ending], scheme=scheme(key, moves, None))

    def _with_a_value(self, part: DraftPart, working: Working) -> DraftPart:
        target, key = working.target, working.target.key
        if printed := earlier.printed_before(key, self._results):
            work, formula = [Section(None, [earlier.recalled(printed)])], printed.formula
        else:
            work, formula = self._left(working), _final_formula(key, working.work)
        return _applied(part, target, work, formula, working.builder.naming)


def _details(plan: PartPlan, setting: Setting) -> dict[str, Any]:
    details = records.options(plan)
    if plan.changes:
        details |= {"values": records.values_of(setting.valued), "base_values": records.values_of(setting.base)}
    if labels := records.labels_of(setting.solved):
        details["labels"] = labels
    return details


def _record(target: Target, setting: Setting) -> Record:
    key, plan = target.key, target.key.plan
    at = None if key.answer.at is None else records.exact_text(key.answer.at)
    record = Record(plan.ask.name, plan.kind, plan.points, at, details=_details(plan, setting))
    if plan.kind == "error":
        return record
    if key.number is None:
        return replace(record, formula=key.text)
    tolerance = target.tolerance if target.value.is_finite() else None
    return replace(record, formula=key.text, value=number_text(key.number, DIGITS), tolerance=tolerance)


def _results_in(key: Key, moves: Sequence[Move]) -> Iterator[Quantity]:
    """Those whose formulas a reader of these moves has seen, or has one subtraction from."""
    yield key.plan.ask
    for move in moves:
        yield from [move.quantity] if move.quantity else []
        yield from [move.quantity.complement_of] if move.quantity and move.quantity.complement_of else []
        yield from [EQUATIONS, GENERATOR] if move.has(Stage.STATE_EQUATIONS) or move.has(Stage.MATRIX) else []


def _final_formula(key: Key, work: Sequence[Section]) -> sympy.Expr | None:
    """As the derivation ends with it, in that derivation's own names."""
    rows = next((move.in_symbols().rows for move in moves_in(work) if move.quantity == key.plan.ask), [])
    if not rows or len(rows) not in (1, len(key.problem.keys)):
        return None
    formula = rows[(key.index or 0) if rows[1:] else 0][0].sides[-1]
    return formula if isinstance(formula, sympy.Expr) else None


def _applied(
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
    in_decimals = [move for move in moves_in(work) if move.has(Role.APPROXIMATION)][-1:]
    rest = [replace(x, moves=[unboxed(move) for move in x.moves if move not in in_decimals]) for x in work]
    decimals = [step for move in in_decimals for step in move.steps]
    steps = [*steps_of(rest), *application.applied(target, value, formula, naming, decimals)]
    traps = choices.traps(target) if key.plan.kind == "number" else []
    return replace(
        part, key=answer, working=[*steps, *verdict], scheme=scheme(key, moves_in(work), margin), traps=traps
    )
