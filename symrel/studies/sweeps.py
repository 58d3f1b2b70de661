"""Evaluate one quantity at many points, and cross-check a sample of them."""

from collections.abc import Callable, Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, partial
from typing import Any, TypeAlias

import sympy
from flint import acb, ctx

from symrel.algebra.balls import is_infinite
from symrel.algebra.digits import Estimate, Number, UnresolvedError, bits, number_text
from symrel.algebra.names import S, T, Values
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import size
from symrel.core.answers import Request, answer, checked_formula, what_is_missing
from symrel.core.forms import Form
from symrel.core.model import as_given
from symrel.core.problem import Problem, Question
from symrel.core.ranges import WINDOW, Varied
from symrel.errors import CrossCheckError, InputError, OutOfReachError
from symrel.messages import Message, NoteKind, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Quantity
from symrel.quantities.structure import STRUCTURE
from symrel.runtime import cores
from symrel.studies.forms import in_forms
from symrel.studies.pickling import Packed, PicklableNumber, packed, unpacked

Job: TypeAlias = tuple["Sweep", Values]

_FEWEST_FOR_A_FORMULA = 12
_LONGEST_FORMULA = 3000
_UNSAID = (NoteKind.NUMERIC, NoteKind.UNDECIDED, NoteKind.SPECIAL, NoteKind.BAND, NoteKind.IN_WORDS)


@dataclass(frozen=True)
class SweepRequest:
    """What a plot or a table is of."""

    model: ReliabilityModel
    names: Sequence[object]  # of the quantities, as the user gave them
    question: Question
    at: sympy.Expr | None
    forms: Sequence[Form] = ()

    @property
    def is_of_all_parameters(self) -> bool:
        """Whether it asks for the elasticity in each parameter."""
        return any(form.is_of_all(self.model) for form in self.forms)

    def sweeps(self, names: Sequence[object], varied: Sequence[Varied], digits: int) -> list["Sweep"]:
        symbols = {x.symbol for x in varied}
        if WINDOW in symbols and self.question.window is not None:
            raise InputError("--window: the window is varied too. Keep one of the two.")
        if symbols & {T, S} and self.at is not None:
            raise InputError("--at: the time is varied too. Keep one of the two.")
        quantities = list(dict.fromkeys(map(self.with_first(varied).quantity_named, names)))
        replace(self.question, window=1 if WINDOW in symbols else self.question.window).require_use(quantities)
        return [Sweep(self, quantity, varied, digits) for quantity in quantities]

    def with_first(self, varied: Sequence[Varied]) -> ReliabilityModel:
        """The subject at the first value of all that varies."""
        values = {x.symbol: x.values[0] for x in varied if x.symbol not in (T, S, WINDOW)}
        return replace(self.model, parameters=self.model.parameters.updated(values))

    def fixed(self, varied: Sequence[Varied], problems: Sequence[Problem]) -> list[Message]:
        """The values that do not vary, as sentences."""
        symbols = {x.symbol for x in varied}
        known = self.model.parameters
        moving = set(symbols)
        # A value may be written in one that varies. Each is resolved after those that it uses.
        for symbol in known.resolved:
            if not moving.isdisjoint(known.given[symbol].free_symbols):
                moving.add(symbol)
        values = {x: value for x, value in known.resolved.items() if x not in moving}
        values = values if len(values) <= 8 else {}
        values |= {p.variable: self.at for p in problems if p.variable and self.at is not None}
        sentences = [say("sweep.values", values=self.model.value_list(values))] if values else []
        if self.at == sympy.oo:
            sentences.append(say("long-run.values"))
        if self.question.window is not None:
            sentences.append(say("sweep.window", length=self.question.window))
        if self.question.given is not None:
            sentences.append(say("sweep.given", age=as_given(known, self.question.given, 1)))
        return [*sentences, *known.written.notes]


@dataclass
class Sweep:
    """One quantity at many places. A place gives a value to each thing that varies."""

    asked: SweepRequest
    quantity: Quantity
    varied: Sequence[Varied]
    digits: int
    methods: dict[str, None] = field(default_factory=dict)  # the routes that decided
    notes: dict[str, Message] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._posed = lru_cache(64)(self._pose)
        self._entries = lru_cache(8)(self._formula)
        self._problems: dict[Any, tuple[ReliabilityModel, Problem]] = {}
        self.model, self.problem = self.posed({x.symbol: x.values[0] for x in self.varied})
        constant_matrix = self.problem.shape == "matrix" and self.problem.variable is None
        if self.problem.shape == "sets" or constant_matrix or self.quantity == STRUCTURE:
            raise InputError(f"{self.quantity}: it is not a number or a list of numbers. Ask symrel solve for it.")

    def posed(self, place: Values) -> tuple[ReliabilityModel, Problem]:
        return self._posed(tuple((x, value) for x, value in place.items() if x not in (T, S)))

    def _pose(self, place: tuple[tuple[sympy.Symbol, sympy.Expr], ...]) -> tuple[ReliabilityModel, Problem]:
        values, model, question = dict(place), self.asked.model, self.asked.question
        question = question.at(next((x.values[0] for x in self.varied if x.symbol == T), self.asked.at))
        if WINDOW in values:
            question = replace(question, window=int(values.pop(WINDOW)))
        if values:
            model = replace(model, parameters=model.parameters.updated(values))
        return model, in_forms(model, model.problem(self.quantity, question), self.asked.forms)

    def time(self, place: Values) -> sympy.Expr | None:
        return place.get(self.problem.variable, self.asked.at) if self.problem.variable else None

    def numbers(self, place: Values) -> Sequence[Number]:
        """Each is known to the digits of the sweep."""
        try:
            model, problem = self.posed(place)
            time = self.time(place)
            point = {**model.parameters.values, **({problem.variable: time} if problem.variable else {})}
            found = None if None in point.values() else self._evaluate(model, problem, point)
            for number in found or ():
                number.right_digits(self.digits)
        except (InputError, OutOfReachError) as error:
            kind = InputError if isinstance(error, InputError) else OutOfReachError
            raise kind(
                f"{self.quantity}{_where(place)}: {str(error).removeprefix(self.quantity.name + ': ')}"
            ) from None
        if found is None:
            cure = what_is_missing(problem, model.parameters, time)
            raise InputError(f"{self.quantity}: there is no value to compute. {cure}")
        return found

    def _evaluate(self, model: ReliabilityModel, problem: Problem, point: Values) -> Sequence[Number] | None:
        if (found := self._by_formula(model, problem, point)) is not None:
            return found
        evaluation = problem.evaluate(point)
        return None if evaluation is None else evaluation.numbers

    def _by_formula(self, model: ReliabilityModel, problem: Problem, point: Values) -> Sequence[Number] | None:
        """A small chain is solved once, in symbols. Other models keep their own work from one point to the next."""
        many = any(len(x.values) >= _FEWEST_FOR_A_FORMULA and x.symbol not in (T, S) for x in self.varied)
        if not many or model.parameters.missing or (key := problem.reusable_formula_key(point)) is None:
            return None
        self._problems.setdefault(key, (model, problem))
        if (entries := self._entries(key)) is None:
            return None
        try:
            numbers = [Number(Number.of(entry, point).enclosure, lost=100) for entry in entries]
            for number in numbers:
                number.to(self.digits + 25)
                if problem.probability:
                    number.complement().to(self.digits + 25)
        except (ZeroDivisionError, UnresolvedError):  # such as 0/0 where two rates meet
            return None
        return numbers

    def _formula(self, key: Hashable) -> list[sympy.Expr] | None:
        model, problem = self._problems[key]
        formula = checked_formula(problem, model.parameters)
        return formula.inlined if formula and sum(map(size, formula.inlined)) <= _LONGEST_FORMULA else None

    def check(self, points: Sequence[tuple[Values, Sequence[Number]]], most: int) -> int:
        """Hold at most `most` of the points, evenly spread from the first to the last, to the independent routes."""
        count = min(most, len(points))
        sample = [points[k * (len(points) - 1) // max(1, count - 1)] for k in range(count)]
        checked = cache(lambda k: self._checked(*sample[k]))

        def outcome(k: int) -> tuple[list[str], list[str]]:
            methods, notes = checked(k)
            return methods, list(notes)  # a note may hold numbers, which cannot leave a worker

        remarks: dict[str, list[int]] = {}
        for k, (methods, keys) in enumerate(cores.each("checks", outcome, range(count))):
            self.methods |= dict.fromkeys(methods)
            for key in keys:
                remarks.setdefault(key, []).append(k)
        for key, (first, *others) in remarks.items():
            note, place = checked(first)[1][key], sample[first][0]
            values = self.posed(place)[0].value_list({x: value for x, value in place.items() if x != WINDOW})
            everywhere = len(others) + 1 >= count or not values.items
            placed = say("sweep.at", values=values, note=note).of_kind(note.kind)
            self.notes.setdefault(key, note if everywhere else placed)
        return count

    def _checked(self, place: Values, shown: Sequence[Number]) -> tuple[list[str], dict[str, Message]]:
        """The routes that decided, and the notes by their keys."""
        model, problem = self.posed(place)
        checked = answer(problem, model.parameters, Request(self.time(place), self.digits, numeric=True))
        if not all(self._agree(*pair) for pair in zip(shown, checked.numbers or (), strict=True)):
            raise CrossCheckError(
                f"{self.quantity}{_where(place)}: the formula and the model disagree. Nothing was written. "
                "This is a fault in symrel: please report it with the model."
            )
        notes: dict[str, Message] = {}
        for note in checked.notes:
            if note.kind not in _UNSAID and note not in model.warnings:
                notes.setdefault(note.key, note)  # one of each sentence, whatever its numbers
        return [comparison.method for comparison in checked.checks.comparisons], notes

    def _agree(self, shown: Number, checked: Number) -> bool:
        first, second = (x.enclosure() if isinstance(x, Estimate) else x.to(self.digits + 25) for x in (shown, checked))
        with ctx.workprec(bits(self.digits + 30)):
            return is_infinite(first) == is_infinite(second) and (
                is_infinite(first) or acb(first).overlaps(acb(second))
            )


def on_all_cores(
    jobs: Sequence[Job], digits: int, evaluate: Callable[[Sweep, Values], Sequence[Number]] = Sweep.numbers
) -> list[Sequence[Number]]:
    """The numbers of each job. `digits` is how many will be read: any more are computed again, in this process."""

    def carried(number: Number, job: Job) -> Packed:
        if isinstance(number, Estimate):
            return {"value": packed(number.enclosure()), "rest": packed(number.complement().enclosure())}
        with suppress(UnresolvedError):
            return packed(number.to(digits))
        return packed(number.to(job[0].digits))

    def received(job: Job, entries: Sequence[Packed]) -> list[Number]:
        again = cache(partial(evaluate, *job))
        return [
            Estimate(*(unpacked(ball).real for ball in entry.values()))
            if isinstance(entry, dict)
            else PicklableNumber(unpacked(entry), partial(lambda k: again()[k], k))
            for k, entry in enumerate(entries)
        ]

    found = cores.each("points", lambda job: [carried(number, job) for number in evaluate(*job)], jobs)
    return list(map(received, jobs, found))


def require_variable(sweeps: Sequence[Sweep], varied: Sequence[Varied]) -> None:
    """Refuse a time that nothing depends on."""
    variables = {sweep.problem.variable for sweep in sweeps}
    for symbol in {x.symbol for x in varied} & {T, S} - variables:
        cure = "Vary a parameter instead." if variables == {None} else "Vary t, or s with --laplace."
        raise InputError(f"--vary {symbol}: {sweeps[0].quantity} does not depend on {symbol}. {cure}")


def checks_made(sweeps: Sequence[Sweep], checked: int, total: int) -> list[Message]:
    methods = [say(f"method.{method}") for method in {m: None for sweep in sweeps for m in sweep.methods}]
    notes = {key: note for sweep in sweeps for key, note in sweep.notes.items()}
    if not methods:
        return [*notes.values(), say("sweep.checked.none", count=checked, total=total).of_kind(NoteKind.UNCHECKED)]
    key = "sweep.checked.all" if checked == total else "sweep.checked.some"
    return [*notes.values(), say(key, count=checked, total=total, methods=methods)]


def _short(value: sympy.Expr) -> str:
    return python_text(value) if value.is_Integer and abs(value) < 10**9 else number_text(Number.of(value), 6)


def _where(place: Values) -> str:
    values = ", ".join(f"{'window' if x == WINDOW else x} = {_short(value)}" for x, value in place.items())
    return values and f" at {values}"
