"""Write the steps of a derivation, and verify each equation before it is kept."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, TypeVar

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, enclose, is_infinite
from symrel.algebra.decimals import is_wall_of_numbers
from symrel.algebra.digits import precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.printing import unicode_text
from symrel.algebra.shapes import Label
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.core.problem import Problem
from symrel.derivation.roles import Role, Stage, Trait
from symrel.derivation.steps import WHERE, Display, EquationSystem, Heading, Paragraph, Sentence, Step, TableStep
from symrel.errors import CrossCheckError
from symrel.messages import ABOUT_CHECKS, Measure, Message, NoteKind, Reference, Relation, equal, say
from symrel.quantities.base import Quantity

# Sizes, as `shapes.size` counts them. A line holds about 40.
LONGEST_STEP = 260
LONGEST_RESULT = 900
_LONGEST_ENTRY = 300  # with its definitions
_LONGEST_REPEATED = 60
_LONGEST_IN_SUMMARY = 15
_MOST_DEFINITIONS = 20
_LONGEST_FRACTION = 24
_MOST_LISTED_VALUES = 40
_MOST_GRID_COLUMNS = 6
_TOLERANCE = arb("1e-30")

_Symbol = TypeVar("_Symbol", bound=sympy.Expr)


class _TestPoint(dict[Any, Any]):
    """A point at which some symbols have a function that finds their value."""

    def __getitem__(self, key: Any) -> Any:
        value = super().__getitem__(key)
        return value() if callable(value) and not isinstance(value, sympy.Basic) else value


@dataclass
class DerivationBuilder:
    """The steps of one derivation, as they are written. It reads the answers and never changes them."""

    model: SolvableModel
    answers: Mapping[Quantity, Answer]
    digits: int
    naming: Naming
    unwanted: Collection[Role] = ()  # the reader will leave these out, so costly ones need not be written
    steps: list[Step] = field(default_factory=list)
    results: dict[Quantity, sympy.Expr | Reference | Message] = field(default_factory=dict)  # what the summary shows
    about_checks: list[Message] = field(default_factory=list)  # how this kind of model is cross-checked
    stated_notes: list[Message] = field(default_factory=list)  # said in the description, so not under each result
    described: set[str] = field(default_factory=set)  # the parts whose descriptions a table of the model has shown
    named_probabilities: sympy.Expr | None = None  # those of the components, as last introduced
    verified: int = 0
    _role: Role = Role.EQUATION
    _is_independent: bool = True
    _point: _TestPoint = field(default_factory=_TestPoint)
    _hidden: set[Label] = field(default_factory=set)
    _defined: set[Label | None] = field(default_factory=set)
    _defined_earlier: frozenset[Label | None] = frozenset()  # before the last heading

    def test_at(self, point: Values) -> None:
        """Where equations are verified."""
        self._point.update(point)

    @contextmanager
    def testing_at(self, point: Values) -> Iterator[None]:
        """Another point for a while. The earlier one, and the earlier true values, come back afterwards."""
        before = self._point
        self._point = _TestPoint({**before, **point})
        try:
            yield
        finally:
            self._point = before

    def let(self, name: _Symbol, true_value: Callable[[], object]) -> _Symbol:
        """Say what a name truly stands for, by a route other than the formulas. A matrix has a list of entries."""
        self._point[name] = true_value
        return name

    def discount(self) -> None:
        """Called by a true value that had to come from the main solver: its equality is tested, and not counted."""
        self._is_independent = False

    @contextmanager
    def writing(self, role: Role) -> Iterator[None]:
        """Give this role to the steps that are written meanwhile. Otherwise they are part of the working."""
        before, self._role = self._role, role
        try:
            yield
        finally:
            self._role = before

    def heading(self, text: str | Message, /, *traits: Trait) -> None:
        self._defined_earlier = frozenset(self._defined)
        self.steps.append(Heading(say(text) if isinstance(text, str) else text, self._role, frozenset(traits)))

    def say(self, text: str | Message, /, *marks: Role | Trait | Stage, **gaps: Any) -> None:
        """Add a sentence to the current paragraph, with any traits, and with a role if it has one of its own."""
        role = next((mark for mark in marks if isinstance(mark, Role)), self._role)
        traits = (mark for mark in marks if not isinstance(mark, Role))
        sentence = Sentence.of(say(text, **gaps) if isinstance(text, str) else text, role, *traits)
        if self.steps and isinstance(last := self.steps[-1], Paragraph):
            self.steps[-1] = Paragraph((*last.sentences, sentence))
        else:
            self.steps.append(Paragraph((sentence,)))

    def has_said(self, trait: Trait) -> bool:
        paragraphs = (step for step in self.steps if isinstance(step, Paragraph))
        return any(trait in Sentence.of(x).traits for paragraph in paragraphs for x in paragraph.sentences)

    def has_shown(self, tag: str) -> bool:
        return any(isinstance(step, Display) and step.tag == tag for step in self.steps)

    def show(self, *relations: Relation, tag: str = "", ending: str = ".") -> None:
        """Display relations, then the definitions of any names that are new in them."""
        self._show(Display(relations, tag, ending=ending, role=self._role))

    def _show(self, display: Display) -> None:
        for relation in display.relations:
            self.verify(relation)
        new = self._new_definitions(side for relation in display.relations for side in relation.sides)
        self.steps.append(replace(display, ending=",") if new and not display.boxed else display)
        if new:
            self.steps += [WHERE, Display(new, ending=".", role=Role.DEFINITION)]

    def define(self, *exprs: sympy.Expr) -> None:
        """Display the definitions that `exprs` need."""
        if new := self._new_definitions(exprs):
            self.recite(*new)

    def recite(self, *relations: Relation, ending: str = ".") -> None:
        """Display a definition or a general law, which says nothing about this model that could be wrong."""
        self.steps.append(Display(relations, ending=ending, role=self._role))

    def table(self, header: Sequence[object], rows: Sequence[Sequence[object]], columns: str) -> None:
        self.steps.append(TableStep(header, rows, columns, self._role))

    def system(self, rows: Sequence[Sequence[Relation]]) -> None:
        for row in rows:
            for relation in row:
                self.verify(relation)
        self.steps.append(EquationSystem(rows, self._role))

    def _new_definitions(self, exprs: Iterable[sympy.Expr | Measure]) -> tuple[Relation, ...]:
        needed = self.naming.definitions(expr for expr in exprs if isinstance(expr, sympy.Expr))
        new = tuple(equal(name, meaning) for name, meaning in needed if name not in self._defined)
        self._defined.update(name for name, _ in needed)
        return new

    @contextmanager
    def naming_for_now(self, meanings: Mapping[Label, sympy.Expr]) -> Iterator[list[Label]]:
        """Names, such as the constants C₁ and C₂, that are used before `reveal` gives their values."""
        self.naming.meanings.update(meanings)
        self.naming.shown_as.update(dict.fromkeys(meanings))
        self._hidden = {name for name, _ in self.naming.definitions(meanings)}.difference(self._defined)
        self._defined |= self._hidden
        try:
            yield list(meanings)
        finally:
            for name in meanings:
                del self.naming.meanings[name], self.naming.shown_as[name]

    def reveal(self, names: Sequence[Label]) -> None:
        self._defined -= self._hidden
        meanings = self.naming.abbreviate([self.naming.meanings[name] for name in names])
        if self.weight(*meanings) > LONGEST_STEP:
            raise TooLargeError
        self.show(*map(equal, names, meanings))

    def mark_defined(self, name: Label | None) -> None:
        """For a name that the text has just introduced in its own way."""
        self._defined.add(name)

    def weight(self, *exprs: sympy.Expr) -> float:
        """The size of some expressions with the new definitions that they need."""
        return sum(map(shapes.size, (*exprs, *self._undefined(exprs))))

    def _undefined(self, exprs: Iterable[sympy.Expr]) -> list[sympy.Expr]:
        return [meaning for name, meaning in self.naming.definitions(exprs) if name not in self._defined]

    @contextmanager
    def attempt(self, otherwise: Callable[[], None]) -> Iterator[None]:
        """Steps that are taken back if they turn out too large, and replaced by those of `otherwise`."""
        steps, defined, results, verified = copy(self.steps), copy(self._defined), copy(self.results), self.verified
        named = self.named_probabilities
        try:
            yield
        except TooLargeError:
            self.steps, self._defined, self.results, self.verified = steps, defined, results, verified
            self.named_probabilities = named
            otherwise()

    def verify(self, relation: Relation) -> None:
        for index, (left, right) in enumerate(pairwise(relation.sides)):
            if relation.sign(index) != "=" or isinstance(left, Measure) or isinstance(right, Measure):
                continue
            if left in self.naming.meanings and self.naming.inline(left) == self.naming.inline(right):
                continue  # a definition
            self._is_independent = True
            self.require(self._are_equal(left, right), unicode_text(left) if left.is_Symbol else "an equation")
            if self._is_independent:
                self.verified += 1

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            raise CrossCheckError(
                f"A step of the derivation ({what}) fails its numerical check. Nothing was written. "
                "This is a fault in symrel: please report it with the model."
            )

    def _are_equal(self, left: sympy.Expr, right: sympy.Expr) -> bool:
        for precision in precisions(30, lost=1500):
            with ctx.workprec(precision):
                settled = True
                for a, b in zip(self._entries(left), self._entries(right), strict=True):
                    if is_infinite(a) or is_infinite(b):
                        return is_infinite(a) and is_infinite(b)
                    gap, scale = acb(a) - acb(b), acb(a).abs_lower()
                    if not gap.contains(0):
                        return False
                    settled = settled and gap.rad() < (scale if scale > 0 else _TOLERANCE) * _TOLERANCE
                if settled:
                    return True
        return False

    def _entries(self, expr: sympy.Expr) -> list[Enclosure]:
        if isinstance(expr, shapes.Matrix):
            return [value for entry in expr.args[1:] for value in self._entries(entry)]
        if isinstance(expr, shapes.Factors) and isinstance(expr.args[-1], shapes.Matrix):
            return [self._entries(shapes.mul(*expr.args[:-1]))[0] * x for x in self._entries(expr.args[-1])]
        if isinstance(expr, shapes.Minus):
            return [-value for value in self._entries(expr.args[0])]
        value = enclose(self.naming.inline(expr), self._point)
        return [acb(x) if isinstance(x, arb) else x for x in (value if isinstance(value, list) else [value])]

    def conclude(self, problem: Problem, symbols: Sequence[Label], entries: Sequence[Any], *steps: sympy.Expr) -> None:
        """Box a result: symbol = steps… = entry. It gets a number, and a place in the summary."""
        quantity = problem.quantity
        if self._is_too_long(entries):
            raise TooLargeError
        if quantity in self.answers:
            entries = self._written_out(entries)
            self._define_again(entries)
        entries = [self._with_named_sides(entry) for entry in entries]
        relations = [equal(symbol, *steps, entry) for symbol, entry in zip(symbols, entries, strict=True)]
        boxed = len(entries) == 1 and quantity in self.answers and not entries[0].has(shapes.Matrix)
        self._show(Display(tuple(relations), quantity.name, boxed, "" if boxed else ".", Role.RESULT, quantity))
        short = (
            len(entries) == 1
            and not entries[0].has(Label, shapes.Matrix)
            and shapes.size(entries[0]) <= _LONGEST_IN_SUMMARY
        )
        self.results[quantity] = entries[0] if short else Reference(quantity.name)

    def _is_too_long(self, entries: Sequence[sympy.Expr]) -> bool:
        """Whether a result is more than a person will read. It gets more room where no value can stand for it."""
        room = 2 if self.model.parameters.missing else 1
        return (
            self.weight(*entries) > min(LONGEST_RESULT, room * _LONGEST_ENTRY * len(entries))
            or len(self._undefined(entries)) > room * _MOST_DEFINITIONS
            or any(is_wall_of_numbers(meaning) for _, meaning in self.naming.definitions(entries))
        )

    def _written_out(self, entries: Sequence[sympy.Expr]) -> Sequence[sympy.Expr]:
        """A single result needs no abbreviation if it is short without."""
        if len(entries) > 1 or not entries[0].atoms(Label) <= self.naming.abbreviations or entries[0].has(T):
            return entries
        whole = self.naming.inline(entries[0])
        return [whole] if shapes.size(whole) <= _LONGEST_IN_SUMMARY else entries

    def _define_again(self, entries: Sequence[sympy.Expr]) -> None:
        """A result is read on its own, so it repeats the short abbreviations that earlier sections defined."""
        earlier = (
            {x for entry in entries for x in entry.atoms(Label)} & self.naming.abbreviations & self._defined_earlier
        )
        if sum(shapes.size(self.naming.meanings[name]) for name in earlier) <= _LONGEST_REPEATED:
            self._defined -= earlier

    def _with_named_sides(self, entry: sympy.Expr) -> sympy.Expr:
        """A fraction cannot be broken across lines, but its named numerator and denominator can."""
        if not isinstance(entry, shapes.Ratio) or entry.has(shapes.OverRoots):
            return entry
        argument = "t" if entry.has(sympy.Symbol("t")) else ""
        sides = zip(("N", "K"), entry.args, strict=True)
        return shapes.Ratio(
            *(self.naming.define(stem, x, argument) if shapes.size(x) > _LONGEST_FRACTION else x for stem, x in sides)
        )

    def apply_values(self, problem: Problem, symbols: Sequence[Label], *, said: Collection[NoteKind] = ()) -> None:
        """What follows a result that was asked for: its approximation, its notes, its special case and its value.

        `said` holds the kinds of note that the section has put in its own way.
        """
        answer = self.answers.get(problem.quantity)
        if answer is None:
            return
        if answer.in_ratio:
            with self.writing(Role.RESULT):
                self.say("in-ratio", ratio=equal(*answer.in_ratio.definitions[0]))
                self.recite(*map(equal, symbols, answer.in_ratio.entries))
        approximation = answer.usable_approximation
        if approximation and shapes.size(approximation.expr) <= LONGEST_STEP / 4:
            with self.writing(Role.APPROXIMATION):
                self.say("approximation", limit=answer.limit)
                self.recite(Relation((symbols[0], approximation.expr), ("≈",)))
        self.state_notes(answer, said)
        if answer.special:
            with self.writing(Role.RESULT):
                self.say("special")
                self.recite(*(equal(*pair) for pair in zip(symbols, answer.special.inlined, strict=True)))
        if answer.numbers is not None:
            with self.writing(Role.VALUE):
                self._state_values(answer, symbols)

    def state_notes(self, answer: Answer, said: Collection[NoteKind] = ()) -> None:
        """The caveats on a result, except those of the kinds `said` and those that have another place."""
        elsewhere = {*said, *ABOUT_CHECKS, NoteKind.TOO_LARGE}
        if answer.special:
            elsewhere.add(NoteKind.SPECIAL)
        for note in answer.notes:
            if note.kind not in elsewhere and note not in self.stated_notes:
                self.say(note, Role.NOTE)

    def _state_values(self, answer: Answer, symbols: Sequence[Label]) -> None:
        measures = answer.measures(self.digits)
        if len(measures) == 1:
            self.say("value", value=equal(answer.evaluated(symbols[0], self.model.time_unit), measures[0]))
            if (remark := answer.approximation_error(self.model.parameters.values)) is not None:
                self.say(remark)
            return
        when = [] if answer.at is None else [equal(T, *self.model.measures(T, answer.at, 5))]
        self.say("values.at" if when else "values", time=when)
        if answer.problem.shape == "matrix" and (count := len(keys := answer.problem.keys)) <= _MOST_GRID_COLUMNS:
            grid = [[key, *measures[k * count : (k + 1) * count]] for k, key in enumerate(keys)]
            self.table([answer.problem.quantity.symbol, *keys], grid, "l" * (count + 1))
            return
        pairs = list(zip(symbols, measures, strict=True))[:_MOST_LISTED_VALUES]
        half = (len(pairs) + 1) // 2 if len(pairs) > 5 and answer.problem.shape != "list" else len(pairs)
        cells = [*pairs, ("", "")]
        rows = [[*cells[k], *(cells[k + half] if half < len(pairs) else ())] for k in range(half)]
        self.table((), rows, "l" * len(rows[0]))
        if len(pairs) < len(measures):
            self.say("values.more", count=len(measures) - len(pairs))
