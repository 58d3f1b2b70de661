"""Worked solutions: a derivation for each part, without what earlier parts have shown, and its marking scheme."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, TypeVar

import sympy

from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label
from symrel.exams.keys import Key, for_derivation
from symrel.results.messages import Message, Reference, Relation, Series, say
from symrel.results.steps import Curve, Display, Heading, Paragraph, Step, System, Table
from symrel.results.working import Working

_DIGITS = 5
_ASIDES = ("runs.heading.large",)  # sections that no answer needs
_MOST_SCHEME_STEPS = 5
_MOST_NAMED = 4

_Working = TypeVar("_Working", bound=Working)


@dataclass(frozen=True)
class Section:
    heading: Heading | None
    steps: Sequence[Step]

    @property
    def equations(self) -> list[Any]:
        rows = (_relations(step) for step in self.steps if isinstance(step, Display | System))
        return [relation for row in rows for relation in row if is_exact(relation)]

    @property
    def tags(self) -> list[str]:
        return [step.tag for step in self.steps if isinstance(step, Display) and step.tag]


def derived(key: Key, kind: type[_Working]) -> _Working:
    answers = {key.problem.quantity.name: for_derivation(key)}
    working = kind(key.subject, answers, _DIGITS, Naming.beside(key.subject.parameters.known))
    key.subject.derive(working, [key.problem], "laplace")
    return working


def sections(steps: Sequence[Step]) -> list[Section]:
    """The first describes the model."""
    starts = [k for k, step in enumerate(steps) if isinstance(step, Heading)]
    found = []
    for start, end in zip(starts, [*starts[1:], len(steps)], strict=True):
        heading = steps[start]
        if isinstance(heading, Heading) and heading.text.key not in _ASIDES:
            found.append(Section(heading, [step for step in steps[start + 1 : end] if not isinstance(step, Curve)]))
    return found


def is_exact(relation: Relation) -> bool:
    return all(sign == "=" for sign in relation.signs) and all(isinstance(x, sympy.Expr) for x in relation.sides)


def _relations(step: Display | System) -> Sequence[Relation]:
    return step.relations if isinstance(step, Display) else [row[0] for row in step.rows]


@dataclass
class Solution:
    """The derivations of one question's parts, in order."""

    number: int
    shown: list[tuple[Section, Mapping[str, str]]] = field(default_factory=list)

    def add(self, letter: str, new: Sequence[Section]) -> list[Step]:
        """The steps that are left to show. Their equations get tags that are unique in the whole paper."""
        tags: dict[str, str] = {}
        kept = []
        for section in (section for section in new if section.steps):
            earlier = next((names for old, names in self.shown if _repeats(section, old)), None)
            for tag in section.tags:
                tags[tag] = f"{self.number}{letter}-{tag}" if earlier is None else earlier[tag]
            kept += [section] * (earlier is None)
        self.shown += [(section, tags) for section in kept]
        several = sum(section.heading is not None for section in kept) > 1
        steps = (step for x in kept for step in ([x.heading] if x.heading and several else []) + list(x.steps))
        return [_retagged(step, tags) for step in steps]


def _repeats(section: Section, old: Section) -> bool:
    if not section.equations:
        return section == old
    return section.heading == old.heading and section.equations == old.equations and section.tags == old.tags


def _rewritten(item: Any, change: Callable[[Reference], Any]) -> Any:
    if isinstance(item, Message):
        return Message(item.key, {name: _rewritten(gap, change) for name, gap in item.gaps.items()})
    if isinstance(item, Series):
        return Series(tuple(_rewritten(part, change) for part in item.items))
    if isinstance(item, list | tuple):
        return [_rewritten(part, change) for part in item]
    return change(item) if isinstance(item, Reference) else item


def references(message: Message) -> list[Reference]:
    found: list[Reference] = []
    _rewritten(message, found.append)
    return found


def _retagged(step: Step, tags: Mapping[str, str]) -> Step:
    def change(reference: Reference) -> Reference:
        return Reference(tags[reference.tag])

    if isinstance(step, Paragraph):
        return Paragraph(_rewritten(step.sentences, change))
    if isinstance(step, Table):
        return replace(step, rows=_rewritten(step.rows, change))
    return replace(step, tag=tags[step.tag]) if isinstance(step, Display) and step.tag else step


def scheme(key: Key, steps: Sequence[Step]) -> list[tuple[Message, Decimal]]:
    """The points, shared among the steps in halves or quarters. What is left over goes to the answer."""
    plan = key.plan
    if plan.kind in ("choice", "error"):
        return [(say(f"exam.scheme.{plan.kind}"), plan.points)]
    stages = list(_stages(steps))
    if plan.numeric:
        stages = [*(stages or [say("exam.scheme.method")]), say("exam.scheme.value")]
    else:
        written_out = key.problem.shape in ("matrix", "sets")
        stages = [say("exam.scheme.whole")] if written_out else [*stages[:-1], say("exam.scheme.result")]
    unit = Decimal("0.5") if plan.points >= 2 else Decimal("0.25")
    count = max(1, min(len(stages), _MOST_SCHEME_STEPS, int(plan.points / unit)))
    chosen = [stages[k * (len(stages) - 1) // (count - 1)] for k in range(count - 1)]
    share = plan.points / count // unit * unit
    return [*((stage, share) for stage in chosen), (stages[-1], plan.points - share * len(chosen))]


def _stages(steps: Sequence[Step]) -> Iterator[Message]:
    named: list[Any] = []
    for before, step in zip([None, *steps], steps, strict=False):
        defines = isinstance(before, Paragraph) and before.sentences[-1].key == "where"
        if not isinstance(step, Display | System) or defines or not all(map(is_exact, _relations(step))):
            continue
        sides = [relation.sides[0] for relation in _relations(step)]
        simple = len(sides) <= _MOST_NAMED and all(isinstance(side, Label) for side in sides)
        if isinstance(step, System):
            transformed = isinstance(before, Paragraph) and before.sentences[-1].key == "laplace.transform"
            key = "exam.scheme.transformed" if transformed else "exam.scheme.system"
            yield say("exam.scheme.equations", names=sides) if simple else say(key)
        elif simple and sides not in named:
            named.append(sides)
            yield say("exam.scheme.finding", names=sides)
        elif step.boxed:
            yield say("exam.scheme.result")
