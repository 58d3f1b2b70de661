"""Put one question together at one draw."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import sympy

from symrel.algebra.digits import decimal_text, number_text
from symrel.algebra.printing import python_text
from symrel.errors import located
from symrel.exams import choices, statements
from symrel.exams.fairness import DIGITS, Target
from symrel.exams.keys import Key
from symrel.exams.paper import LETTERS, Choice, Item, Part
from symrel.exams.plan import EQUATIONS, QuestionPlan, part_place
from symrel.exams.slips import Planting, planted
from symrel.exams.solutions import Section, Solution, derived, scheme, sections
from symrel.results.messages import Relation, equal, say
from symrel.results.problem import given_number
from symrel.results.steps import Document, Heading, Paragraph, Step
from symrel.results.working import Working


def build_item(plan: QuestionPlan, targets: Sequence[Target], language: str, generator: random.Random) -> Item:
    """Raises `UnfairError`."""
    keys, subject = [target.key for target in targets], targets[0].key.subject
    options = [choices.options(target, generator) if target.key.plan.kind == "choice" else [] for target in targets]
    solution, parts, steps = Solution(plan.number), [], []
    given: list[Step] = []
    for index, target in enumerate(targets):
        key, letter = target.key, LETTERS[index].lower()
        working = derived(key, Planting if key.plan.kind == "error" else Working)
        description, *work = sections(working.steps)
        given, opening = statements.split_description(description)
        if key.plan.ask in (EQUATIONS, "generator"):
            shown: list[Step] = []  # the answer is all there is to it
        else:
            # Where the author's text stands in for the description, the solution still needs its notation.
            notation = [step for step in given if isinstance(step, Paragraph)] if plan.text and not index else []
            shown = [*notation, *solution.add(letter, [Section(None, opening), *work])]
        if isinstance(working, Planting):
            with located(part_place(index)):
                lines = [step for section in work for step in section.steps]
                options[index] = planted(working, lines if _is_about_matrix(opening) else opening + lines, generator)
        with located(part_place(index)):
            parts.append(_part(target, options[index], shown, language))
        steps += [Heading(say("exam.part", letter=letter)), *parts[-1].key, *shown]
    statement = statements.statement(plan, keys, given, language)
    document = Document(say("exam.question", number=plan.number), subject.time_unit, steps)
    values = _as_text(subject.parameters.resolved)
    return Item(plan.number, subject.title, subject.time_unit, values, statement, parts, document)


def _is_about_matrix(opening: Sequence[Step]) -> bool:
    return any(isinstance(step, Paragraph) and step.sentences[0].key.startswith("model.") for step in opening)


def _as_text(values: Mapping[sympy.Symbol, sympy.Expr]) -> dict[str, str]:
    written = {x.name: (given_number(value), value) for x, value in values.items()}
    return {
        name: decimal_text(short) if isinstance(short, Decimal) else python_text(value)
        for name, (short, value) in sorted(written.items())
    }


def _part(target: Target, options: Sequence[Choice], working: Sequence[Step], language: str) -> Part:
    key, plan = target.key, target.key.plan
    valued = key.number is not None and plan.kind != "error"
    part = Part(
        plan.ask,
        plan.kind,
        plan.points,
        statements.prompt(key, target.digits if plan.numeric else None, language),
        _shown_key(target, options),
        None if plan.kind == "error" else key.text,
        number_text(key.number, DIGITS) if key.number and valued else None,
        target.tolerance if valued and target.value.is_finite() else None,
        key.problem.time_power,
        key.symbol,
        options,
        scheme=scheme(key, working),
        working=working,
    )
    return replace(part, traps=choices.traps(target)) if plan.kind == "number" else part


def _shown_key(target: Target, options: Sequence[Choice]) -> list[Step]:
    key: Key = target.key
    for letter, option in zip(LETTERS, options, strict=False):
        if option.right and key.plan.kind == "choice":
            return [Paragraph([say("exam.key.choice", letter=letter, value=equal(key.symbol, option.shown))])]
        if option.right:
            return [Paragraph([say("exam.key.error", letter=letter), option.feedback])]
    if key.plan.kind == "formula":
        return [Paragraph([say("exam.key")]), *key.formula_steps]
    value = choices.printed(target, target.value, target.digits)
    margin = replace(value, number=Decimal(format(target.tolerance, "f")) if target.tolerance > 1 else target.tolerance)
    return [Paragraph([say("exam.key.number", value=Relation((key.symbol, value)), tolerance=margin)])]
