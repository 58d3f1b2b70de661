"""Reduce a structure step by step: series, parallel and voting blocks, and conditioning where none is left."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import count, product
from math import comb, prod
from typing import Any

import sympy
from flint import acb

from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label, add, mul, neg, raised, size
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.steps import Sentence
from symrel.messages import Measure, Message, equal, say
from symrel.models.structures.formulas import probability_formula, working_with
from symrel.models.structures.logic import ALWAYS, NEVER, Logic, all_of, any_of, at_least, bottom_up
from symrel.models.structures.reduction import Part, Pivot, components_of, parts_of
from symrel.models.structures.structure import Structure
from symrel.models.structures.votes import KOutOfNModule
from symrel.models.systems.blocks import Block, Group
from symrel.models.systems.derivation.block_diagram import block_diagram
from symrel.models.systems.design import SystemDesign
from symrel.probabilities import Chances

Pairs = Callable[[], Mapping[str, Chances]]

_MOST_STEPS = 16
_MOST_PIVOTS = 4
_MOST_NAMED = 6
_MOST_CASES = 5
_ROMAN = ("", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX")


def _pivots(part: Part) -> int:
    return sum(isinstance(piece, Pivot) for piece in bottom_up(part, parts_of))


def _logic(part: Part) -> Logic:
    if isinstance(part, KOutOfNModule):
        return at_least(part.least, map(_logic, part.parts))
    if isinstance(part, Pivot):
        return any_of([_logic(part.working), all_of([_logic(part.on), _logic(part.failed)])])
    if isinstance(part, str):
        return part
    return ALWAYS if part else NEVER


def _block(part: Part) -> Block:
    if not isinstance(part, KOutOfNModule):
        return str(part)
    return Group("atleast", tuple(map(_block, part.parts)), sympy.Integer(part.least))


def _cases(copies: Mapping[sympy.Expr, int], needed: int) -> list[sympy.Expr]:
    """One term for each way in which enough parts work, as a side of an equation, or no side if it would be long."""
    if prod(n + 1 for n in copies.values()) > _MOST_CASES**2:
        return []
    ways = [way for way in product(*(range(n, -1, -1) for n in copies.values())) if sum(way) >= needed]

    def term(way: tuple[int, ...]) -> sympy.Expr:
        triples = list(zip(copies, copies.values(), way, strict=True))
        up = (mul(sympy.Integer(comb(n, k)), raised(p, k)) for p, n, k in triples)
        return mul(*up, *(raised(working_with(p).fails, n - k) for p, n, k in triples))

    return [add(*map(term, sorted(ways, key=sum, reverse=True)))] if len(ways) <= _MOST_CASES else []


class Reducer:
    """The writer of the steps that reduce a structure.

    `symbols` names the probability that each unit works, and the symbols of blocks take after `pattern`.
    `tested` gives the units' true chances where steps are verified. `given` gives them at the values, if each step
    is to show its number.
    """

    def __init__(
        self,
        builder: DerivationBuilder,
        design: SystemDesign,
        symbols: Mapping[str, sympy.Expr],
        pattern: Label,
        tested: Pairs,
        given: Pairs | None,
    ) -> None:
        self.builder, self.design, self.pattern, self.tested, self.given = builder, design, pattern, tested, given
        self.chances = {name: working_with(p) for name, p in symbols.items()}
        self._numerals: Iterator[str] = (
            numeral for n in count(1) if (numeral := "X" * (n // 10) + _ROMAN[n % 10]) not in design.named
        )
        self._blocks: dict[Part, tuple[str, Label]] = {}

    def reduce(self, top: Part) -> list[sympy.Expr]:
        """Write the steps up to the last, whose right-hand sides are returned."""
        steps = sum(isinstance(piece, KOutOfNModule | Pivot) for piece in bottom_up(top, parts_of))
        if _pivots(top) > _MOST_PIVOTS or steps > _MOST_STEPS * (1 + _pivots(top)):
            raise TooLargeError
        if isinstance(top, KOutOfNModule | Pivot):
            return self._sides(top, whole=True)
        self.builder.say("system.alone", name=top)
        return [probability_formula(top, self.chances)]

    def _sides(self, part: KOutOfNModule | Pivot, *, whole: bool = False) -> list[sympy.Expr]:
        sides = [self._condition(part, whole)] if isinstance(part, Pivot) else self._join(part, whole)
        if size(sides[-1]) > LONGEST_STEP:
            raise TooLargeError
        return sides

    def _probability(self, part: Part, *, at_once: bool = False) -> sympy.Expr:
        """The symbol of a part, after the steps that define it."""
        if not isinstance(part, KOutOfNModule | Pivot):
            return probability_formula(part, self.chances)
        if part not in self._blocks:
            sides: list[Any] = [probability_formula(part, self.chances)] if at_once else self._sides(part)
            self._name(part)
            if self.given is not None:
                sides.append(Measure(self._number(part, self.given), 0, self.builder.digits, probability=True))
            self.builder.show(equal(self._blocks[part][1], *sides))
        return self._blocks[part][1]

    def _name(self, part: Part) -> str:
        if part not in self._blocks:
            numeral = next(self._numerals)
            true_value = self._number(part, self.tested).enclosure
            self._blocks[part] = numeral, self.builder.let(self.pattern.but(subscript=numeral), true_value)
        return self._blocks[part][0]

    def _number(self, part: Part, pairs: Pairs) -> Number:
        structure = Structure(_logic(part))
        return Number(lambda: acb(x) if isinstance(x := structure.chances(pairs())[0], int) else x)

    def _called(self, parts: Sequence[Part]) -> list[Any]:
        """The parts in words, with all the copies of a component as one item."""
        left = {part for part in parts if isinstance(part, str)}
        whole = {c: copies for c, copies in self.design.copies.items() if len(copies) > 2 and left.issuperset(copies)}
        first = {copies[0]: say("system.copies", count=len(copies), name=c) for c, copies in whole.items()}
        left.difference_update(copy for copies in whole.values() for copy in copies)
        called = [
            first.get(part, part) if isinstance(part, str) else say("system.block", name=self._blocks[part][0])
            for part in parts
            if not isinstance(part, str) or part in left or part in first
        ]
        return called if len(called) <= _MOST_NAMED else [*called[:2], say("system.others", count=len(called) - 2)]

    def _join(self, vote: KOutOfNModule, whole: bool) -> list[sympy.Expr]:
        symbols = [self._probability(part) for part in vote.parts]
        needed, kind = len(symbols) - vote.least + 1, "vote"
        if vote.series:
            kind = "series"
        elif vote.parallel:
            kind = "parallel"
        key, name = (f"system.{kind}", "") if whole else (f"system.{kind}.block", self._name(vote))
        self.builder.say(key, name=name, parts=self._called(vote.parts), k=needed)
        shared = {p: working_with(p) for p in symbols}
        chances = {str(k): shared[p] for k, p in enumerate(symbols)}
        cases = _cases(Counter(symbols), needed) if kind == "vote" else []
        return [*cases, probability_formula(KOutOfNModule(vote.least, tuple(chances)), chances)]

    def _condition(self, pivot: Pivot, whole: bool) -> sympy.Expr:
        on = self._probability(pivot.on)
        (name,) = self._called([pivot.on])
        members = sorted(components_of(pivot), key=list(self.chances).index)
        self.builder.say("system.pivot" if whole else "system.pivot.part", name=name, parts=self._called(members))
        cases = [
            self._case(part, say(f"system.pivot.{key}", name=name))
            for key, part in (("works", pivot.working), ("failed", pivot.failed))
        ]
        key, block = ("system.pivot.total", "") if whole else ("system.pivot.total.block", self._name(pivot))
        self.builder.say(key, name=name, block=block)
        return add(mul(on, cases[0]), mul(add(sympy.S.One, neg(on)), cases[1]))

    def _case(self, part: Part, case: Message) -> sympy.Expr:
        builder = self.builder
        if isinstance(part, bool):
            builder.say("system.case.down" if part else "system.case.up", case=case)
        elif isinstance(part, str) or part in self._blocks:
            builder.say("system.case.known", case=case, name=self._called([part])[0])
        elif _pivots(part):
            builder.say("system.case.further", case=case)
        else:
            if picture := block_diagram(_block(part), {}):
                # One sentence runs on past the figure.
                before = say("exam.system.case.drawn", case=case)
                builder.say(Sentence("system.case.drawn", {"case": case}, without_figure=before))
                builder.steps.append(picture)
                builder.say(Sentence("system.case.works", without_figure=say("exam.system.case.works")))
            else:
                builder.say("system.case.plain", case=case)
            return self._probability(part, at_once=True)
        return self._probability(part)
