"""How much each component matters: Birnbaum, criticality, Fussell–Vesely, RAW and RRW."""

import math
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import fmpq

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY
from symrel.algebra.floats import Floats
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation
from symrel.errors import InputError
from symrel.models.structures.alike import Alike
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.conditioning import Conditioned, Given, conditioners
from symrel.models.structures.formulas import (
    FAILED,
    WORKING,
    RepairedChances,
    StructureWriter,
    failing_with,
    powers_of,
    probability_formula,
    product,
    product_of_powers,
)
from symrel.models.structures.inputs import numbers_of
from symrel.models.structures.logic import all_of, any_of
from symrel.models.structures.ratio_routes import float_route, precise_route
from symrel.models.structures.routes import float_ball
from symrel.models.structures.structure import Pairs, Structure
from symrel.models.structures.table import TruthTable
from symrel.models.structures.unshared import covered_in_a_tree, is_tree
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity
from symrel.quantities.structure import BIRNBAUM, CRITICALITY, FUSSELL_VESELY, RAW, RRW

_MOST_WRITTEN = 100
_MOST_WRITTEN_CUTS = 200
_LARGEST_TOTAL = 30_000
_SHORTEST_NAMED = 7
_LONGEST_UNNAMED_CHANCE = 7
_WIDEST_TABLE = 12

# The failure probability, and each component's numerator and denominator.
_Written: TypeAlias = tuple[sympy.Expr, list[tuple[sympy.Expr, sympy.Expr]]]
_Fraction: TypeAlias = tuple[Any, Any]  # a numerator and a denominator


class NeverFailsError(InputError):
    """A ratio to the probability of failure was asked for, and that is 0."""

    def __init__(self) -> None:
        super().__init__(
            "importance: the system cannot fail here, so every ratio to its failure probability is 0/0. "
            "Give a later time, or other values."
        )


@dataclass(kw_only=True)
class Importance(StructureProblem):
    """A measure of importance: one fraction for each component."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.shape, self.keys = "keyed", self.structure.names

    def formula(self, parameters: Parameters) -> Formula:
        naming = Naming.beside(parameters.known)
        written = self.with_chances(self._named_chances(naming)) if self.has_long_chances else self
        return Formula(tuple(written.entries(naming)), naming)

    def _named_chances(self, naming: Naming) -> dict[str, Chances]:
        """The chances under names. Each that depends on time is named after the first component that has it."""
        named: dict[Chances, Chances] = {}
        stem = naming.stem(("q", "u"))
        for name, chance in self.chances.items():
            if chance not in named and chance.fails.has(T):
                symbol = shapes.label(stem, name, "", "t")
                naming.meanings[symbol] = (
                    chance.fails_with_names(naming) if isinstance(chance, RepairedChances) else chance.fails
                )
                named[chance] = failing_with(symbol)
        return {name: named.get(x, x) for name, x in self.chances.items()}

    @cached_property
    def has_long_chances(self) -> bool:
        """Whether a probability reads better under a name, as the unavailability of a repaired unit does."""
        return any(
            x.fails.has(T) and shapes.size(x.fails) > _LONGEST_UNNAMED_CHANCE for x in set(self.chances.values())
        )

    def with_chances(self, chances: Mapping[str, Chances]) -> "Importance":
        other = replace(self, chances=chances)
        other.quantity = self.quantity  # names hide that the chances depend on time
        return other

    def entries(self, naming: Naming) -> list[sympy.Expr]:
        if len(self.keys) > _MOST_WRITTEN:
            raise TooLargeError
        failure, fractions = self.as_polynomials or self._by_parts()
        entries = []
        for sides in fractions:
            top, bottom = (
                naming.define("Q", x, self.symbol.parts[3]) if x == failure and _is_worth_a_name(x) else x
                for x in sides
            )
            entries.append(sympy.oo if bottom == 0 else shapes.div(top, bottom))
        return entries

    @cached_property
    def as_polynomials(self) -> _Written | None:
        """The fractions as polynomials, for a mesh of like components. With two kinds, only if that is shorter."""
        if (alike := Alike.of(self.structure, self.chances)) is None:
            return None
        if not (failure := self.structure.chances(alike.pairs).fails):
            return None
        sides = self._fractions(alike.pairs)
        fractions = [alike.reduced(*pair) for pair in zip(sides[::2], sides[1::2], strict=True)]
        if (size := _size(fractions)) > _LARGEST_TOTAL:
            return None
        with suppress(TooLargeError):
            if len(set(self.chances.values())) > 1 and _size(self._by_parts()[1]) < size:
                return None
        return alike.in_factors(failure), fractions

    def _by_parts(self) -> _Written:
        writer, fractions, size = StructureWriter(self.chances), [], 0.0
        failure = writer.chance(self.structure.reduction).fails
        for name in self.keys:
            sides = self._written(name, writer, failure)
            size += _size([sides])
            if size > _LARGEST_TOTAL:
                raise TooLargeError
            fractions.append(_cancelled(*sides))
        return failure, fractions

    @abstractmethod
    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        """The formula for one component, given that of Q."""

    @abstractmethod
    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        """The value for one component, from its entry in `_sensitivities` and from Q."""

    def _sensitivities(self, pairs: Pairs) -> dict[str, Any]:
        """∂Q/∂qᵢ. It is all that most measures need, as Q is linear in each qᵢ."""
        return self.structure.slopes(pairs)

    def _fractions(self, pairs: Pairs) -> list[Any]:
        """Each component's numerator and denominator in turn."""
        failure = self.structure.chances(pairs).fails
        fractions = (self._fraction(pairs[name], x, failure) for name, x in self._sensitivities(pairs).items())
        return [side for fraction in fractions for side in fraction]

    def evaluate(self, point: Values) -> Evaluation | None:
        if (inputs := self.known_inputs(point)) is None:
            return None
        fractions = inputs.settled(self._fractions)
        numbers = numbers_of(lambda: quotients(fractions(inputs.enclosures())), len(self.keys))
        numbers[0].to(1)  # 0/0 is refused here, not when it is printed
        return Evaluation(numbers)

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        """A ratio has no value at a time at which the system cannot yet fail."""
        curves = super().curves(values)

        def at(times: Floats) -> Floats:
            try:
                return curves(times)
            except NeverFailsError:
                return np.full((len(self.keys), 1), math.nan)

        return lambda times: np.hstack([at(times[k : k + 1]) for k in range(len(times))])


class ConditionalImportance(Importance):
    """A measure that is defined by the probability of failure with a component working, and with it failed."""

    @abstractmethod
    def _defined(self, given: Given, failure: Any) -> _Fraction:
        """The definition, for the cross-checks."""

    def routes(self, point: Values) -> list[Route]:
        inputs, structure = self.inputs(point), self.structure

        def fractions(conditioned: Callable[[Pairs], Conditioned], pairs: Pairs) -> list[_Fraction]:
            failure, givens = conditioned(pairs)
            return [self._defined(given, failure) for given in givens]

        ways = {name: partial(fractions, way) for name, way in conditioners(structure).items()}
        name, rounded = next(iter(conditioners(structure, lambda x: float_ball(x, structure)).items()))
        in_floats = float_route(name, partial(fractions, rounded), next(iter(ways.values())), inputs)
        return [*(precise_route(name, way, inputs, len(self.keys)) for name, way in ways.items()), in_floats]


class Birnbaum(ConditionalImportance):
    """How much the component's failure raises Q."""

    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        return writer.slope(self.structure.reduction, name), sympy.S.One

    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        return sensitivity, 1

    def _defined(self, given: Given, failure: Any) -> _Fraction:
        return given.gap, 1


class Criticality(ConditionalImportance):
    """The share of Q that a perfect component would remove."""

    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        slope = writer.slope(self.structure.reduction, name)
        return product(self.chances[name].fails, slope), _possible(failure)

    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        return own.fails * sensitivity, failure

    def _defined(self, given: Given, failure: Any) -> _Fraction:
        return given.saved, failure


class RiskAchievementWorth(ConditionalImportance):
    """Q with the component failed, over Q."""

    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        return probability_formula(self.structure.reduction, {**self.chances, name: FAILED}, True), _possible(failure)

    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        return failure + own.works * sensitivity, failure

    def _defined(self, given: Given, failure: Any) -> _Fraction:
        return given.failed, failure


class RiskReductionWorth(ConditionalImportance):
    """Q, over Q with the component working."""

    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        return _possible(failure), probability_formula(self.structure.reduction, {**self.chances, name: WORKING}, True)

    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        return failure, failure - own.fails * sensitivity

    def _defined(self, given: Given, failure: Any) -> _Fraction:
        return failure, given.working


class FussellVesely(Importance):
    """The probability that some minimal cut through the component has failed, over Q."""

    def _written(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> _Fraction:
        bottom = _possible(failure)
        if self.structure.cuts.count > _MOST_WRITTEN_CUTS:
            raise TooLargeError
        through = any_of(all_of(cut) for cut in self.structure.cuts.members() if name in cut)
        return probability_formula(Structure(through, self.keys).reduction, self.chances, True), bottom

    def _sensitivities(self, pairs: Pairs) -> dict[str, Any]:
        return self.structure.covers(pairs)

    def _fraction(self, own: Chances, sensitivity: Any, failure: Any) -> _Fraction:
        return own.fails * sensitivity, failure

    def routes(self, point: Values) -> list[Route]:
        inputs, structure, count = self.inputs(point), self.structure, len(self.keys)

        def by_gates(pairs: Pairs) -> list[_Fraction]:
            return _over_the_last(covered_in_a_tree(structure, pairs))

        def in_floats(pairs: Pairs) -> list[_Fraction]:
            return _over_the_last([float_ball(x, structure) for x in covered_in_a_tree(structure, pairs)])

        def by_table(pairs: Pairs) -> list[_Fraction]:
            return _over_the_last(TruthTable(structure).covered(pairs))

        def by_diagram(pairs: Pairs) -> list[_Fraction]:
            failure = structure.unsplit.chances(pairs).fails
            return [(rest * pairs[name].fails, failure) for name, rest in structure.unsplit.covers(pairs).items()]

        routes = [precise_route("gates", by_gates, inputs, count)]
        if count > _MOST_WRITTEN and is_tree(structure.top):  # a diagram would take quadratic work
            return [*routes, float_route("gates", in_floats, by_gates, inputs)]
        if count <= _WIDEST_TABLE:
            routes.append(precise_route("truth-table", by_table, inputs, count))
        return [*routes, precise_route("second-diagram", by_diagram, inputs, count)]


MEASURES: dict[Quantity, type[Importance]] = {
    BIRNBAUM: Birnbaum,
    CRITICALITY: Criticality,
    FUSSELL_VESELY: FussellVesely,
    RAW: RiskAchievementWorth,
    RRW: RiskReductionWorth,
}


def _possible(failure: sympy.Expr) -> sympy.Expr:
    """Q, unless the system cannot fail."""
    if failure == 0:
        raise NeverFailsError
    return failure


def _over_the_last(entries: Sequence[Any]) -> list[_Fraction]:
    return [(top, entries[-1]) for top in entries[:-1]]


def quotients(sides: Sequence[Any]) -> list[Any]:
    found: list[Any] = []
    for top, bottom in zip(sides[::2], sides[1::2], strict=True):
        if top == 0 and bottom == 0:
            raise NeverFailsError
        if bottom == 0:
            found.append(INFINITY)
        else:
            found.append(0 if top == 0 else top * fmpq(1) / bottom)
    return found


def _cancelled(top: sympy.Expr, bottom: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    above, below = powers_of(top), powers_of(bottom)
    return (product_of_powers(above - below), product_of_powers(below - above)) if above & below else (top, bottom)


def _size(fractions: Sequence[Sequence[sympy.Expr]]) -> float:
    return sum(shapes.size(side) for sides in fractions for side in sides)


def _is_worth_a_name(expr: sympy.Expr) -> bool:
    return shapes.size(expr) >= _SHORTEST_NAMED and not expr.is_Rational
