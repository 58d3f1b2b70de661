"""Write the steps of a derivation, and verify each equation before it is kept."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, enclose, is_infinite
from symrel.algebra.digits import precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.printing import unicode_text
from symrel.algebra.shapes import Label
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.core.problem import Problem
from symrel.derivation.steps import Display, EquationSystem, Heading, Paragraph, Step, TableStep
from symrel.errors import CrossCheckError
from symrel.messages import Measure, Message, Reference, Relation, equal, say

# Sizes, as `shapes.size` counts them. A line holds about 40.
LONGEST_STEP = 260
LONGEST_RESULT = 900
_LONGEST_FRACTION = 24
_MOST_LISTED_VALUES = 40
_TOLERANCE = arb("1e-30")


class _Truths(dict[Any, Any]):
    """A point at which some symbols have a function that finds their value."""

    def __getitem__(self, key: Any) -> Any:
        value = super().__getitem__(key)
        return value() if callable(value) and not isinstance(value, sympy.Basic) else value


@dataclass
class DerivationBuilder:
    model: SolvableModel
    answers: Mapping[str, Answer]
    digits: int
    naming: Naming
    steps: list[Step] = field(default_factory=list)
    results: dict[str, sympy.Expr | Reference] = field(default_factory=dict)  # what the summary shows
    about_checks: list[Message] = field(default_factory=list)  # how this kind of model is cross-checked
    verified: int = 0
    _truths: _Truths = field(default_factory=_Truths)
    _hidden: set[Label] = field(default_factory=set)
    _defined: set[Label | None] = field(default_factory=set)

    def test_at(self, point: Values) -> None:
        """Where equations are verified."""
        self._truths.update(point)

    @contextmanager
    def testing_at(self, point: Values) -> Iterator[None]:
        """Another point for a while. The earlier one, and the earlier truths, come back afterwards."""
        before = self._truths
        self._truths = _Truths({**before, **point})
        try:
            yield
        finally:
            self._truths = before

    def let(self, name: Any, truth: Callable[[], Any]) -> Any:
        """Say what a name truly stands for, by a route other than the formulas. A matrix has a list of entries."""
        self._truths[name] = truth
        return name

    def heading(self, key: str, **gaps: Any) -> None:
        self.steps.append(Heading(say(key, **gaps)))

    def say(self, key: str | Message, **gaps: Any) -> None:
        """Add a sentence to the current paragraph."""
        sentence = say(key, **gaps) if isinstance(key, str) else key
        if self.steps and isinstance(last := self.steps[-1], Paragraph):
            self.steps[-1] = Paragraph([*last.sentences, sentence])
        else:
            self.steps.append(Paragraph([sentence]))

    def show(self, *relations: Relation, tag: str = "", boxed: bool = False, ending: str = ".") -> None:
        """Display relations, then the definitions of any names that are new in them."""
        for relation in relations:
            self.verify(relation)
        new = self._new_definitions(side for relation in relations for side in relation.sides)
        self.steps.append(Display(relations, tag, boxed, "" if boxed else "," if new else ending))
        if new:
            self.say("where")
            self.steps.append(Display(new, ending="."))

    def define(self, *exprs: sympy.Expr) -> None:
        """Display the definitions that `exprs` need."""
        if new := self._new_definitions(exprs):
            self.steps.append(Display(new, ending="."))

    def recite(self, *relations: Relation, ending: str = ".") -> None:
        """Display a definition or a general law, which says nothing about this model that could be wrong."""
        self.steps.append(Display(relations, ending=ending))

    def system(self, rows: Sequence[Sequence[Relation]]) -> None:
        for row in rows:
            for relation in row:
                self.verify(relation)
        self.steps.append(EquationSystem(rows))

    def _new_definitions(self, exprs: Any) -> list[Relation]:
        needed = self.naming.definitions(expr for expr in exprs if isinstance(expr, sympy.Expr))
        new = [equal(name, meaning) for name, meaning in needed if name not in self._defined]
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
        new = (meaning for name, meaning in self.naming.definitions(exprs) if name not in self._defined)
        return sum(map(shapes.size, (*exprs, *new)))

    @contextmanager
    def attempt(self, otherwise: Callable[[], None]) -> Iterator[None]:
        """Steps that are taken back if they turn out too large, and replaced by those of `otherwise`."""
        steps, defined, results, verified = copy(self.steps), copy(self._defined), copy(self.results), self.verified
        try:
            yield
        except TooLargeError:
            self.steps, self._defined, self.results, self.verified = steps, defined, results, verified
            otherwise()

    def verify(self, relation: Relation) -> None:
        for index, (left, right) in enumerate(pairwise(relation.sides)):
            if relation.sign(index) != "=" or isinstance(left, Measure) or isinstance(right, Measure):
                continue
            if left not in self.naming.meanings or self.naming.inline(left) != self.naming.inline(
                right
            ):  # or a definition
                self.require(self._are_equal(left, right), unicode_text(left) if left.is_Symbol else "an equation")
                self.verified += 1

    def require(self, holds: bool, what: str) -> None:
        if not holds:
            raise CrossCheckError(
                f"A step of the derivation ({what}) fails its numerical check. Nothing was written. "
                "This is a fault in symrel: please report it with the model."
            )

    def _are_equal(self, left: Any, right: Any) -> bool:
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
        value = enclose(self.naming.inline(expr), self._truths)
        return [acb(x) if isinstance(x, arb) else x for x in (value if isinstance(value, list) else [value])]

    def conclude(self, problem: Problem, symbols: Sequence[Label], entries: Sequence[Any], *steps: sympy.Expr) -> None:
        """Box a result: symbol = steps… = entry. It gets a number, and a place in the summary."""
        name = problem.quantity
        if self.weight(*entries) > LONGEST_RESULT:
            raise TooLargeError
        entries = [self._with_named_sides(entry) for entry in entries]
        relations = [equal(symbol, *steps, entry) for symbol, entry in zip(symbols, entries, strict=True)]
        self.show(*relations, tag=name, boxed=len(entries) == 1 and name in self.answers)
        short = len(entries) == 1 and not entries[0].has(Label) and shapes.size(entries[0]) <= 15
        self.results[name] = entries[0] if short else Reference(name)

    def _with_named_sides(self, entry: sympy.Expr) -> sympy.Expr:
        """A fraction cannot be broken across lines, but its named numerator and denominator can."""
        if not isinstance(entry, shapes.Ratio) or entry.has(shapes.OverRoots):
            return entry
        argument = "t" if entry.has(sympy.Symbol("t")) else ""
        sides = zip(("N", "K"), entry.args, strict=True)
        return shapes.Ratio(
            *(self.naming.define(stem, x, argument) if shapes.size(x) > _LONGEST_FRACTION else x for stem, x in sides)
        )

    def apply_values(self, problem: Problem, symbols: Sequence[Label]) -> None:
        """What follows a result that was asked for: its approximation, its special case, its value and notes."""
        answer = self.answers.get(problem.quantity)
        if answer is None:
            return
        if answer.approximation and shapes.size(answer.approximation.expr) <= LONGEST_STEP / 4:
            self.say("approximation", limit=answer.limit)
            self.steps.append(Display([Relation((symbols[0], answer.approximation.expr), ("≈",))], ending="."))
        for note in answer.notes:
            if not note.key.startswith("check.") and note.key not in (
                "note.too-large",
                "note.keep",
                "note.special" * bool(answer.special),
            ):
                self.say(note)
        if answer.special:
            self.say("special")
            pairs = zip(symbols, answer.special.inlined, strict=True)
            self.steps.append(Display([equal(*pair) for pair in pairs], ending="."))
        if answer.numbers is not None:
            self._state_values(answer, symbols)

    def _state_values(self, answer: Answer, symbols: Sequence[Label]) -> None:
        measures = answer.measures(self.digits)
        if len(measures) == 1:
            self.say("value", value=equal(answer.evaluated(symbols[0], self.model.time_unit), measures[0]))
            if (remark := answer.approximation_error(self.model.parameters.values)) is not None:
                self.say(remark)
            return
        when = [] if answer.at is None else [equal(T, *self.model.measures(T, answer.at, 5))]
        self.say("values.at" if when else "values", time=when)
        pairs = list(zip(symbols, measures, strict=True))[:_MOST_LISTED_VALUES]
        half = (len(pairs) + 1) // 2 if len(pairs) > 5 and answer.problem.shape != "list" else len(pairs)
        cells = [*pairs, ("", "")]
        rows = [[*cells[k], *(cells[k + half] if half < len(pairs) else ())] for k in range(half)]
        self.steps.append(TableStep((), rows, "l" * len(rows[0])))
        if len(pairs) < len(measures):
            self.say("values.more", count=len(measures) - len(pairs))
