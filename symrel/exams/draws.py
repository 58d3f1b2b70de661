"""The fair draws of one question, in a seeded order that does not depend on how many are wanted."""

import random
from collections import Counter, deque
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace

import sympy

from symrel.errors import InputError, located, quoted
from symrel.exams import statements
from symrel.exams.conditions import has_rational_roots
from symrel.exams.fairness import UnfairError
from symrel.exams.items import Solved, solve_draw
from symrel.exams.keys import problem_of
from symrel.exams.paper import Item
from symrel.exams.plan import Draw, QuestionPlan, part_place
from symrel.messages import Message, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import LifetimeQuantity
from symrel.quantities.states import Spectrum

# The search for one more draw ends after this much work in vain: 1 for a draw that fails a condition, and so on.
_PATIENCE = 20_000
_COST_OF_BUILDING, _COST_OF_SOLVING = 4, 100
_ALIKE = "the paper is that of another draw, since only the values that a number needs are printed"


def shuffled(count: int, generator: random.Random) -> Iterator[int]:
    """0 to count − 1 in a random order, without ever listing them (Fisher and Yates)."""
    moved: dict[int, int] = {}
    for place in range(count):
        other = generator.randrange(place, count)
        yield moved.get(other, other)
        moved[other] = moved.pop(place, place)


@dataclass
class Candidate:
    """A draw, and the model at it unless a test that solves nothing has rejected it."""

    index: int
    draw: Draw
    model: ReliabilityModel | None = None
    rejection: str = ""
    refused: bool = False  # by the model itself
    cost: int = 1
    outcome: Solved | UnfairError | None = None


class Pool:
    """The draws of a question. They may be solved ahead and in any order, but are judged one after another."""

    def __init__(self, plan: QuestionPlan, language: str, seed: int) -> None:
        self.plan, self._language, self._seed = plan, language, f"{seed} {plan.number}"
        self.items: list[Item] = []
        self.revealed: dict[tuple[int, str], None] = {}  # by the index of a part: the results that it prints
        self._notes: list[Message] = []
        self._start(excusing=False)

    def _start(self, *, excusing: bool) -> None:
        self._order = shuffled(self.plan.draw_count, random.Random(self._seed))
        self._ahead: deque[Candidate] = deque()
        self._excusing, self._tried, self._in_vain = excusing, 0, 0
        self._rejected: Counter[str] = Counter()
        self._refusals: list[str] = []
        self._papers: set[Hashable] = set()
        self._printed: dict[Hashable, frozenset[sympy.Symbol]] = {}  # for each structure, what a paper gives values of

    def grow(self, count: int) -> list[Candidate]:
        """Take fair draws, up to `count`, and return those that must be solved before it can go on.

        Raises `InputError` if there is no fair draw at all.
        """
        with located(f"question {self.plan.number}"):
            while len(self.items) < count and self._in_vain <= _PATIENCE and (first := next(self._coming(), None)):
                if first.model and first.outcome is None and self._paper(first) not in self._papers:
                    return self._unsolved(count - len(self.items))
                self._judge(self._ahead.popleft())
            if self.items:
                return []
            if self._excusing or not any("mistake" in reason for reason in self._rejected):
                raise InputError(f"no draw will do. {self._account()} Change vary, or that condition or part.")
        # With rare failures, a bound or MUT is as good as the answer whatever is drawn.
        self._start(excusing=True)
        return self.grow(count)

    def solve(self, candidate: Candidate, *, keep_draft: bool = False) -> Solved | UnfairError:
        """It changes nothing here, so any process can do it."""
        assert candidate.model is not None
        plan, generator = (
            replace(self.plan, parts=candidate.draw.parts),
            random.Random(f"{self._seed} {candidate.index}"),
        )
        try:
            with located(f"question {plan.number}"):
                return solve_draw(
                    plan, candidate.model, self._language, generator, excusing=self._excusing, keep_draft=keep_draft
                )
        except UnfairError as unfair:
            return unfair.with_traceback(None)

    def notes(self, count: int) -> list[Message]:
        number = self.plan.number
        notes = list(self._notes)
        if len(self.items) < count and self.plan.path:
            note = say("exam.note.repeats", number=number, count=len(self.items))
            notes.append(say("exam.then", first=note, second=self._account()) if self._rejected else note)
        if self._refusals:
            notes.append(say("exam.note.refused", number=number, count=len(self._refusals), reason=self._refusals[0]))
        return notes + list(self.plan.model.warnings)

    def _account(self) -> str:
        scope = f"the first {self._tried} of {self.plan.draw_count}" if self._tried < self.plan.draw_count else ""
        reasons = [*self._rejected.most_common(4)]
        reasons += [(f"the model is refused ({self._refusals[0]})", len(self._refusals))] if self._refusals else []
        if self.plan.draw_count == 1:
            return f"Nothing varies, and {reasons[0][0]}."
        return f"Among {scope or self._tried} draws: " + "; ".join(f"in {count}, {why}" for why, count in reasons) + "."

    def _coming(self) -> Iterator[Candidate]:
        yield from self._ahead
        for index in self._order:
            self._ahead.append(self._screened(index))
            yield self._ahead[-1]

    def _unsolved(self, wanted: int) -> list[Candidate]:
        """As many as are still wanted if all prove fair, and one only of a structure whose paper is not known yet."""
        found: dict[Hashable, Candidate] = {}
        work = 0
        for candidate in self._coming():
            if candidate.model and not isinstance(candidate.outcome, UnfairError):
                paper = self._paper(candidate)
                found.update({} if paper in self._papers or paper in found else {paper: candidate})
                wanted -= found.get(paper) is candidate or self._structure(candidate) not in self._printed
            work += candidate.cost
            if wanted <= 0 or work > _PATIENCE:
                break
        return [candidate for candidate in found.values() if candidate.outcome is None]

    def _judge(self, candidate: Candidate) -> None:
        self._tried += 1
        self._in_vain += candidate.cost
        if candidate.refused:
            self._refusals.append(candidate.rejection)
        elif candidate.rejection or self._paper(candidate) in self._papers:
            self._rejected[candidate.rejection or _ALIKE] += 1
        elif isinstance(solved := candidate.outcome, Solved):
            self._printed.setdefault(self._structure(candidate), frozenset(map(sympy.Symbol, solved.printed)))
            self._papers.add(self._paper(candidate))
            self._notes += [note for note in solved.notes if note not in self._notes]
            self.revealed.update(dict.fromkeys(solved.revealed))
            self.items.append(solved.item)
            self._in_vain = 0
        else:
            self._rejected[str(solved)] += 1
            self._in_vain += _COST_OF_SOLVING

    def _screened(self, index: int) -> Candidate:
        plan, parameters, draw = self.plan, self.plan.model.parameters, self.plan.draw(index)
        try:
            resolved = replace(parameters, given={**parameters.given, **draw.values}).resolved
            if broken := next((x for x in plan.requirements if not x.holds(resolved)), None):
                return Candidate(index, draw, rejection=f"the condition {quoted(broken.text)} fails")
            parameters = parameters.updated(draw.values)
            for axis in plan.axes:
                parameters = parameters.shown_in(axis.unit, axis.symbol, draw.values[axis.symbol])
            model = replace(plan.model, parameters=parameters)
            model.quantities  # noqa: B018  (a system meets its counts here)
        except InputError as error:
            return Candidate(index, draw, rejection=str(error), refused=True, cost=_COST_OF_BUILDING)
        if plan.nice and not has_rational_roots(model, _with_roots(draw, model)):
            return Candidate(index, draw, rejection="the roots are not rational, as nice = true requires")
        return Candidate(index, draw, model, cost=_COST_OF_BUILDING)

    @staticmethod
    def _structure(candidate: Candidate) -> Hashable:
        assert candidate.model is not None
        return statements.structure(candidate.model)

    def _paper(self, candidate: Candidate) -> Hashable:
        """Two draws are one if a student could not tell them apart. The first of a structure shows when."""
        assert candidate.model is not None
        structure, parameters = self._structure(candidate), candidate.model.parameters
        if structure not in self._printed:
            return structure
        times = tuple(parameters.number(part.at, "at") for part in candidate.draw.parts if part.at is not None)
        asked = tuple(part.question for part in candidate.draw.parts)
        return structure, times, asked, frozenset((x, parameters.resolved.get(x)) for x in self._printed[structure])


def _with_roots(draw: Draw, model: ReliabilityModel) -> list[Quantity]:
    """The quantities in which roots appear or, if there is none, all that are asked for."""
    problems = []
    for index, part in enumerate(draw.parts):
        with located(part_place(index)):
            problems += [problem_of(part, model)] if part.has_key else []
    with_roots = [x.quantity for x in problems if x.variable or _is_a_root(x.quantity)]
    return with_roots or [problem.quantity for problem in problems]


def _is_a_root(quantity: Quantity) -> bool:
    return isinstance(quantity, Spectrum) or (isinstance(quantity, LifetimeQuantity) and quantity.searched)
