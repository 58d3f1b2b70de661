"""How much each component matters: Birnbaum, criticality, Fussell–Vesely, RAW and RRW."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import shapes
from symrel.algebra.balls import INFINITY
from symrel.algebra.digits import MOST_LOST_DIGITS, bits, precisions
from symrel.algebra.floats import Floats
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation
from symrel.errors import InputError, OutOfReachError
from symrel.models.structures.alike import Alike
from symrel.models.structures.base import StructureProblem
from symrel.models.structures.conditioning import Conditioned, conditioners
from symrel.models.structures.formulas import (
    FAILED,
    WORKING,
    RepairedChances,
    StructureWriter,
    failing_with,
    powers_of,
    probability_formula,
    product_of_powers,
)
from symrel.models.structures.inputs import Entries, Inputs, ball, numbers_of
from symrel.models.structures.logic import all_of, any_of
from symrel.models.structures.routes import as_floats, float_ball
from symrel.models.structures.structure import Pairs, Structure
from symrel.models.structures.table import TruthTable
from symrel.models.structures.unshared import covered_in_a_tree, is_tree
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.probabilities import Chances
from symrel.quantities.structure import BIRNBAUM, CRITICALITY, FUSSELL_VESELY, RAW, RRW

MEASURES = (BIRNBAUM, CRITICALITY, FUSSELL_VESELY, RAW, RRW)

_MOST_WRITTEN = 100
_MOST_WRITTEN_CUTS = 200
_LARGEST_TOTAL = 30_000
_SHORTEST_NAMED = 7
_LONGEST_UNNAMED_CHANCE = 7
_WIDEST_TABLE = 12
_MOST_LOST_IN_ALL = 1_000_000  # digits that a cross-check may lose to cancellation, times components

# The failure probability, and each component's numerator and denominator.
_Written: TypeAlias = tuple[sympy.Expr, list[tuple[sympy.Expr, sympy.Expr]]]


class _NeverFailsError(InputError):
    def __init__(self) -> None:
        super().__init__(
            "importance: the system cannot fail here, so every ratio to its failure probability is 0/0. "
            "Give a later time, or other values."
        )


@dataclass(kw_only=True)
class Importance(StructureProblem):
    def __post_init__(self) -> None:
        super().__post_init__()
        self.shape, self.keys = "keyed", self.structure.names

    def formula(self, parameters: Parameters) -> Formula:
        naming = Naming.beside(parameters.known)
        written = self.with_chances(self._named_chances(naming)) if self.has_long_chances else self
        return Formula(tuple(written.entries(naming)), naming)

    def _named_chances(self, naming: Naming) -> dict[str, Chances]:
        """Each that depends on time is named after the first component that has it."""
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
        """Such as the unavailability of a repaired unit, which reads better under a name."""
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
        """Where like components are tangled. With two kinds of them, only if that is the shorter form."""
        if (alike := Alike.of(self.structure, self.chances)) is None:
            return None
        if not (failure := self.structure.chances(alike.pairs)[1]):
            return None
        sides = self._fractions(self.structure)(alike.pairs)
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
            sides = self._sides(name, writer, failure)
            size += _size([sides])
            if size > _LARGEST_TOTAL:
                raise TooLargeError
            fractions.append(_cancelled(*sides))
        return failure, fractions

    def _sides(self, name: str, writer: StructureWriter, failure: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        measure, whole = self.quantity, self.structure.reduction
        if measure == BIRNBAUM:
            return writer.slope(whole, name), sympy.S.One
        if failure == 0:
            raise _NeverFailsError
        if measure == CRITICALITY:
            return product_of_powers(powers_of(self.chances[name].fails, writer.slope(whole, name))), failure
        if measure == FUSSELL_VESELY:
            if self.structure.cuts.count > _MOST_WRITTEN_CUTS:
                raise TooLargeError
            through = any_of(all_of(cut) for cut in self.structure.cuts.members() if name in cut)
            return probability_formula(Structure(through, self.keys).reduction, self.chances, True), failure
        given = probability_formula(whole, {**self.chances, name: FAILED if measure == RAW else WORKING}, True)
        return (given, failure) if measure == RAW else (failure, given)

    def _fractions(self, structure: Structure) -> Entries:
        """Each component's numerator and denominator in turn, from the slopes: Q is linear in each qᵢ."""
        measure = self.quantity

        def fractions(pairs: Pairs) -> list[Any]:
            failure = structure.chances(pairs)[1]
            found: list[Any] = []
            for name, x in (structure.covers if measure == FUSSELL_VESELY else structure.slopes)(pairs).items():
                p, q = pairs[name]
                sides = {BIRNBAUM: (x, 1), RAW: (failure + p * x, failure), RRW: (failure, failure - q * x)}
                found += sides.get(measure, (q * x, failure))
            return found

        return fractions

    def evaluate(self, point: Values) -> Evaluation | None:
        if (inputs := self.known_inputs(point)) is None:
            return None
        fractions = inputs.settled(self._fractions(self.structure))
        numbers = numbers_of(lambda: _quotients(fractions(inputs.enclosures())), len(self.keys))
        numbers[0].to(1)  # 0/0 is refused here, not when it is printed
        return Evaluation(numbers)

    def curves(self, values: Values) -> Callable[[Floats], Floats]:
        """A ratio has no value at a time at which the system cannot yet fail."""
        curves = super().curves(values)

        def at(times: Floats) -> Floats:
            try:
                return curves(times)
            except _NeverFailsError:
                return np.full((len(self.keys), 1), math.nan)

        return lambda times: np.hstack([at(times[k : k + 1]) for k in range(len(times))])

    def routes(self, point: Values) -> list[Route]:
        inputs, structure = self.inputs(point), self.structure
        lost = min(MOST_LOST_DIGITS, _MOST_LOST_IN_ALL // len(self.keys))
        if self.quantity == FUSSELL_VESELY:
            ways = {"gates": _over_the_last(partial(covered_in_a_tree, structure))}
            if len(self.keys) > _MOST_WRITTEN and is_tree(structure.top):  # a diagram would take quadratic work
                rounded = _over_the_last(
                    lambda pairs: [float_ball(x, structure) for x in covered_in_a_tree(structure, pairs)]
                )
                return [_precise("gates", ways["gates"], inputs, lost), _in_floats("gates", rounded, inputs)]
            if len(self.keys) <= _WIDEST_TABLE:
                ways["truth-table"] = _over_the_last(TruthTable(structure).covered)
            ways["second-diagram"] = lambda pairs: self._fractions(structure.unsplit)(pairs)
            return [_precise(name, way, inputs, lost) for name, way in ways.items()]
        ways = {name: self._defined(way) for name, way in conditioners(structure).items()}
        routes = [_precise(name, way, inputs, lost) for name, way in ways.items()]
        name, way = next(iter(conditioners(structure, lambda x: float_ball(x, structure)).items()))
        return [*routes, _in_floats(name, inputs.settled(self._defined(way), next(iter(ways.values()))), inputs)]

    def _defined(self, conditioned: Callable[[Pairs], Conditioned]) -> Entries:
        """From the failure probability with each component working, and with it failed."""

        def fractions(pairs: Pairs) -> list[Any]:
            failure, others = conditioned(pairs)
            found: list[Any] = []
            for working, failed, gap, saved in others:
                found += {
                    BIRNBAUM: (gap, 1),
                    CRITICALITY: (saved, failure),
                    RAW: (failed, failure),
                    RRW: (failure, working),
                }[self.quantity]
            return found

        return fractions


def _over_the_last(compute: Entries) -> Entries:
    def fractions(pairs: Pairs) -> list[Any]:
        *tops, bottom = compute(pairs)
        return [x for top in tops for x in (top, bottom)]

    return fractions


def _quotients(sides: Sequence[Any]) -> list[Any]:
    found = []
    for top, bottom in zip(sides[::2], sides[1::2], strict=True):
        if top == 0 and bottom == 0:
            raise _NeverFailsError
        found.append(INFINITY if bottom == 0 else 0 if top == 0 else top * fmpq(1) / bottom)
    return found


def _precise(method: str, fractions: Entries, inputs: Inputs, lost: int) -> Route:
    settled = inputs.settled(fractions)

    def read(digits: int) -> list[ReferenceValue]:
        for precision in precisions(digits, lost):
            with ctx.workprec(precision):
                try:
                    found = [ball(x) for x in _quotients(settled(inputs.balls()))]
                except OutOfReachError:
                    break
            if all(x == arb.pos_inf() or (x.is_finite() and x.rel_accuracy_bits() > bits(digits)) for x in found):
                return [ReferenceValue(x) for x in found]
        raise UndecidedError("reason.size")

    return Route(method, True, read)


def _in_floats(method: str, fractions: Entries, inputs: Inputs) -> Route:
    def read(_: int) -> list[ReferenceValue]:
        with ctx.workprec(100):
            found = [ball(x) for x in _quotients(fractions(as_floats(inputs.to(20))))]
        if any(x.is_nan() for x in found):
            raise UndecidedError("reason.rounding")
        return [ReferenceValue(x) for x in found]

    return Route(f"{method}-float", False, read)


def _cancelled(top: sympy.Expr, bottom: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    above, below = powers_of(top), powers_of(bottom)
    return (product_of_powers(above - below), product_of_powers(below - above)) if above & below else (top, bottom)


def _size(fractions: Sequence[Sequence[sympy.Expr]]) -> float:
    return sum(shapes.size(side) for sides in fractions for side in sides)


def _is_worth_a_name(expr: sympy.Expr) -> bool:
    return shapes.size(expr) >= _SHORTEST_NAMED and not expr.is_Rational
