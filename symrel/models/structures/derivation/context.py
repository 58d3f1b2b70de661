"""What the sections about one structure share: names for the components' probabilities, and their true values."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, split_name
from symrel.algebra.shapes import Label, label
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.messages import Message, Series, equal, say
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.formulas import failing_with
from symrel.models.structures.routes import independent_chances
from symrel.models.structures.structure import Pairs, Structure
from symrel.probabilities import Chances

_MOST_DEFINED = 12


class StructureContext(DerivationContext):
    """The context of one problem on a structure, with names for the probabilities of its components."""

    def __init__(self, builder: DerivationBuilder, problem: StructureProblem) -> None:
        super().__init__(builder, {})
        self.problem = problem

    @property
    def structure(self) -> Structure:
        return self.problem.structure

    @cached_property
    def is_plain(self) -> bool:
        """Whether each component has a symbol of its own, so that a formula shows which it speaks of."""
        chances = self.problem.chances.values()
        return len(set(chances)) == len(chances) and all(x.works.is_Symbol or x.fails.is_Symbol for x in chances)

    @cached_property
    def is_numeric(self) -> bool:
        return bool(self.problem.chances) and not self.problem.symbols

    @cached_property
    def named(self) -> Mapping[str, Chances]:
        """The components' probabilities as the steps write them."""
        if self.is_plain:
            return self.problem.chances
        taken = {split_name(x.name) for x in self.parameters.known}
        clash = any(split_name(f"q_{name}") in taken for name in self.problem.chances)
        return {name: failing_with(label("qtilde" if clash else "q", name)) for name in self.problem.chances}

    @contextmanager
    def verifying(self) -> Iterator[None]:
        problem, values = self.problem, self.problem.test_values(self.parameters)
        timed = {T: problem.typical_time(values, early=True)} if problem.variable else {}
        self.point = problem.test_point({**values, **timed})
        inputs = problem.inputs(self.point)
        with super().verifying():
            if not self.is_plain:
                for name, chance in self.named.items():
                    self.bind(chance.fails, lambda name: acb(inputs.balls()[name].fails), name)
            yield

    def chances_by_gates(self, structure: Structure, fixed: Pairs | None = None) -> Chances:
        """At the point, with some components given other probabilities."""
        return independent_chances(structure, {**self.problem.inputs(self.point).balls(), **(fixed or {})})

    def introduce_names(self) -> None:
        """Say once what the names stand for."""
        if self.is_plain or self.is_introduced:
            return
        pairs = [equal(self.named[name].fails, chance.fails) for name, chance in self.problem.chances.items()]
        if len(pairs) <= _MOST_DEFINED and sum(shapes.size(pair.sides[-1]) for pair in pairs) <= LONGEST_STEP:
            self.builder.say("structure.names")
            self.builder.recite(*pairs)
        self.mark_introduced()

    @property
    def is_introduced(self) -> bool:
        return bool(self.builder.named_probabilities == self._fingerprint)

    def mark_introduced(self) -> None:
        self.builder.named_probabilities = self._fingerprint

    @property
    def _fingerprint(self) -> sympy.Expr:
        return shapes.Listing(*(chance.fails for chance in self.problem.chances.values()))

    def conclude(self, named: sympy.Expr) -> None:
        """Box the result, given in the names of the steps, with the model's own formula if that is worth reading."""
        builder, problem = self.builder, self.problem
        try:
            own = named if self.is_numeric else problem.formula(self.parameters).inlined[0]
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


def braces(members: Sequence[str]) -> Message:
    return say("structure.set", members=Series(tuple(members)))
