"""What the sections about one structure share: names for the components' probabilities, and their true values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values, split_name
from symrel.algebra.shapes import Label, label
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.messages import Series, equal, say
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.formulas import Chance
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.structure import Pairs, Structure

_MOST_DEFINED = 12


@dataclass
class StructureContext:
    builder: DerivationBuilder
    problem: StructureProblem

    @property
    def structure(self) -> Structure:
        return self.problem.structure

    @cached_property
    def point(self) -> Values:
        problem, values = self.problem, self.problem.test_values(self.builder.model.parameters)
        timed = {T: problem.typical_time(values, early=True)} if problem.variable else {}
        return problem.test_point({**values, **timed})

    @cached_property
    def is_plain(self) -> bool:
        """Whether each component has a symbol of its own, so that a formula shows which it speaks of."""
        chances = self.problem.chances.values()
        return len(set(chances)) == len(chances) and all(x.p.is_Symbol or x.q.is_Symbol for x in chances)

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.problem.chances) and not self.problem.symbols

    @cached_property
    def named(self) -> Mapping[str, Chance]:
        """The components' probabilities as the steps write them."""
        if self.is_plain:
            return self.problem.chances
        taken = {split_name(x.name) for x in self.builder.model.parameters.known}
        clash = any(split_name(f"q_{name}") in taken for name in self.problem.chances)
        return {name: Chance.failing(label("qtilde" if clash else "q", name)) for name in self.problem.chances}

    @contextmanager
    def verifying(self) -> Iterator[None]:
        inputs = self.problem.inputs(self.point)
        with self.builder.testing_at(self.point):
            for name, chance in () if self.is_plain else self.named.items():
                self.builder.let(chance.q, lambda name=name: acb(inputs.balls()[name][1]))  # type: ignore[misc]
            yield

    def chances_by_gates(self, structure: Structure, fixed: Pairs | None = None) -> tuple[Any, Any]:
        """At the point, with some components given other probabilities."""
        return independent_chances(structure, {**self.problem.inputs(self.point).balls(), **(fixed or {})})

    def introduce_names(self) -> None:
        """Say once what the names stand for."""
        if self.is_plain or self.is_introduced:
            return
        pairs = [equal(self.named[name].q, chance.q) for name, chance in self.problem.chances.items()]
        if len(pairs) <= _MOST_DEFINED and sum(shapes.size(pair.sides[-1]) for pair in pairs) <= LONGEST_STEP:
            self.builder.say("structure.names")
            self.builder.recite(*pairs)
        self.mark_introduced()

    @property
    def is_introduced(self) -> bool:
        return self.builder.results.get(_INTRODUCED) == self._fingerprint

    def mark_introduced(self) -> None:
        self.builder.results[_INTRODUCED] = self._fingerprint

    @property
    def _fingerprint(self) -> sympy.Expr:
        return shapes.Listing(*(chance.q for chance in self.problem.chances.values()))

    def conclude(self, named: sympy.Expr) -> None:
        """Box the result, given in the names of the steps, with the model's own formula if that is worth reading."""
        builder, problem = self.builder, self.problem
        try:
            own = named if self.is_numeric else problem.formula(builder.model.parameters).inlined[0]
        except TooLargeError:
            own = named
        if own == named or shapes.size(own) > LONGEST_STEP:
            builder.conclude(problem, [problem.symbol], [named])
            return
        builder.show(equal(problem.symbol, named), ending=",")
        builder.say("structure.that-is")
        builder.conclude(problem, [problem.symbol], [own])

    def finish(self, symbols: Sequence[Label]) -> None:
        self.builder.apply_values(self.problem, symbols)

    def too_long(self) -> None:
        answer = self.builder.answers.get(self.problem.quantity)
        self.builder.say("too-long" if answer and answer.formula and not self.is_numeric else "structure.too-large")


_INTRODUCED = "failure probabilities of the components"


def braces(members: Sequence[str]) -> Any:
    return say("structure.set", members=Series(tuple(members)))
