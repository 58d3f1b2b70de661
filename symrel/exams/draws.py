"""The fair draws of one question, in a seeded order that does not depend on how many are wanted."""

import random
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy

from symrel.errors import InputError, located, quoted
from symrel.exams import statements
from symrel.exams.conditions import has_rational_roots
from symrel.exams.fairness import Target, UnfairError
from symrel.exams.items import build_item
from symrel.exams.keys import problem_of, solve
from symrel.exams.paper import Item
from symrel.exams.plan import QuestionPlan, part_place
from symrel.results.messages import Message, say
from symrel.results.parameters import Values
from symrel.results.problem import Subject

# The search for one more draw ends after this much work in vain: 1 for a draw that is tested, more if it is solved.
_PATIENCE = 20_000
_COST_OF_SOLVING = 100
_ALIKE = "the paper would be the same as for another draw"


def shuffled(count: int, generator: random.Random) -> Iterator[int]:
    """0 to count − 1 in a random order, without ever listing them (Fisher and Yates)."""
    moved: dict[int, int] = {}
    for place in range(count):
        other = generator.randrange(place, count)
        yield moved.get(other, other)
        moved[other] = moved.pop(place, place)


class Pool:
    def __init__(self, plan: QuestionPlan, language: str, seed: int) -> None:
        self.plan, self._language, self._seed = plan, language, f"{seed} {plan.number}"
        self.items: list[Item] = []
        self._near_mistakes: dict[str, None] = {}
        self._start(excusing=False)

    def _start(self, *, excusing: bool) -> None:
        self._order = shuffled(self.plan.draw_count, random.Random(self._seed))
        self._excusing, self._ended, self._tried = excusing, False, 0
        self._rejected: Counter[str] = Counter()
        self._refusals: list[str] = []
        self._papers: set[Any] = set()
        self._printed: dict[Any, set[sympy.Symbol]] = {}  # for each structure, the parameters that a paper shows

    def grow(self) -> None:
        """Add a draw, if one is left. Raises `InputError` if there is none at all."""
        with located(f"question {self.plan.number}"):
            self._search()
            if not self.items and any("mistake" in reason for reason in self._rejected):
                # With rare failures, a bound or MUT is as good as the answer whatever is drawn.
                self._start(excusing=True)
                self._search()
            if not self.items:
                raise InputError(f"no draw will do. {self._account()} Change vary, or that condition or part.")

    @property
    def notes(self) -> list[Message]:
        number = self.plan.number
        notes = [say("exam.note.near", number=number, name=name) for name in self._near_mistakes]
        if self._refusals:
            notes.append(say("exam.note.refused", number=number, count=len(self._refusals), reason=self._refusals[0]))
        return notes + list(self.plan.model.warnings)

    def _account(self) -> str:
        scope = f"the first {self._tried} of {self.plan.draw_count}" if self._tried < self.plan.draw_count else ""
        reasons = [*self._rejected.most_common(4)]
        reasons += [(f"the model is refused ({self._refusals[0]})", len(self._refusals))] if self._refusals else []
        return f"Among {scope or self._tried}: " + "; ".join(f"in {count}, {why}" for why, count in reasons) + "."

    def _search(self) -> None:
        self._work = 0
        while not self._ended:
            if self._work > _PATIENCE or (index := next(self._order, None)) is None:
                self._ended = True
                return
            self._tried += 1
            self._work += 1
            try:
                if subject := self._admitted(self.plan.draw(index)):
                    self.items.append(self._item(subject, index))
                    return
            except UnfairError as unfair:
                self._rejected[str(unfair)] += 1

    def _admitted(self, draw: Values) -> Subject | None:
        """The model at a draw, or None if the model refuses it. These tests solve nothing."""
        plan, parameters = self.plan, self.plan.model.parameters
        try:
            resolved = replace(parameters, given={**parameters.given, **draw}).resolved
            for requirement in plan.requirements:
                if not requirement.holds(resolved):
                    raise UnfairError(f"the condition {quoted(requirement.text)} fails")
            subject = replace(plan.model, parameters=parameters.updated(draw))
            subject.quantities  # noqa: B018  (a system meets its counts here)
        except InputError as error:
            self._refusals.append(str(error))
            self._work += _COST_OF_SOLVING // 10
            return None
        if self._structure(subject) in self._printed and self._paper(subject) in self._papers:
            raise UnfairError(_ALIKE)
        if plan.nice and not has_rational_roots(subject, self._with_roots(subject)):
            raise UnfairError("the roots are not rational, as nice = true requires")
        return subject

    def _with_roots(self, subject: Subject) -> list[str]:
        """The quantities in which roots appear or, if there is none, all that are asked for."""
        problems = []
        for index, part in enumerate(self.plan.parts):
            with located(part_place(index)):
                problems.append(problem_of(part, subject))
        names = [problem.quantity.name for problem in problems]
        timed = (*(p.quantity.name for p in problems if p.variable), "median", "mode")
        return [name for name in names if name in timed or name.endswith("eigenvalues")] or names

    def _structure(self, subject: Subject) -> frozenset[Any]:
        return frozenset((x, subject.parameters.values.get(x)) for x in statements.counts(subject))

    def _paper(self, subject: Subject) -> tuple[Any, ...]:
        """Two draws are one if a student could not tell them apart."""
        structure, parameters = self._structure(subject), subject.parameters
        times = tuple(parameters.number(part.at, "at") for part in self.plan.parts if part.at is not None)
        return structure, times, frozenset((x, parameters.resolved.get(x)) for x in self._printed[structure])

    def _item(self, subject: Subject, index: int) -> Item:
        self._work += _COST_OF_SOLVING
        targets, near = [], []
        for place, part in enumerate(self.plan.parts):
            with located(part_place(place)):
                targets.append(Target(solve(part, subject)))
        for place, target in enumerate(targets):
            try:
                near += target.require_fair(excusing=self._excusing) if target.key.plan.numeric else []
            except UnfairError as unfair:
                raise UnfairError(f"{unfair} in {part_place(place)}") from None
        item = build_item(self.plan, targets, self._language, random.Random(f"{self._seed} {index}"))
        printed = statements.needed([target.key for target in targets]) | statements.placeholders(self.plan)
        self._printed.setdefault(self._structure(subject), printed)
        self._papers.add(self._paper(subject))
        self._near_mistakes.update(dict.fromkeys(wrong.name for wrong in near))
        return item
