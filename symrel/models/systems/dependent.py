"""Importance, and the probabilities of the cuts, where the units depend on each other.

A unit then has no probability of its own to vary. Four measures compare the system with the same one in which that unit
is down for good, or never fails. Fussell–Vesely and the cuts add up the probabilities of the states of its chain.
For independent units, both give the usual measures.
"""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from math import comb, prod
from typing import Any, TypeAlias

import sympy
from flint import arb, ctx, fmpq

from symrel.algebra import shapes
from symrel.algebra.digits import precisions
from symrel.algebra.fractions import Field, TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.tidy import tidy
from symrel.core.checks import Route
from symrel.core.model import SolvableModel
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question
from symrel.errors import InputError
from symrel.messages import Message, NoteKind, say
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import RECIPES
from symrel.models.structures.importance import NeverFailsError, quotients
from symrel.models.structures.inputs import numbers_of
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import Block, Group, rewritten, works
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.design import Component, SystemDesign
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.availability import STEADY_UNAVAILABILITY, UNAVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import UNRELIABILITY
from symrel.quantities.states import PROBABILITIES, STEADY_STATE
from symrel.quantities.structure import BIRNBAUM, CRITICALITY, CUT_PROBABILITIES, FUSSELL_VESELY, RAW, RRW

Cuts: TypeAlias = Sequence[Sequence[str]]
_Fraction: TypeAlias = tuple[Any, Any]  # a numerator and a denominator

_MOST_UNITS_IN_FORMULAS = 4
_LONGEST_FORMULA = 80
_GUARD_DIGITS = 20

# Each from Q, Q with the unit down for good, and Q with a unit that never fails.
_FRACTIONS: Mapping[Quantity, Callable[[Any, Any, Any], _Fraction]] = {
    BIRNBAUM: lambda usual, failed, perfect: (failed - perfect, 1),
    CRITICALITY: lambda usual, failed, perfect: (usual - perfect, usual),
    RAW: lambda usual, failed, perfect: (failed, usual),
    RRW: lambda usual, failed, perfect: (usual, perfect),
}


class _Combined(Problem):
    """Fractions that are made of the entries of other problems."""

    def __init__(self, quantity: Quantity, question: Question, keys: Sequence[str], parts: Sequence[Problem]) -> None:
        if question.laplace:
            raise InputError(f"--laplace: {quantity.name} has no transform for this model. Remove it.")
        super().__init__(quantity.with_argument("t" if parts[0].variable else ""), question, quantity.layout, keys)
        self._parts = parts

    @abstractmethod
    def _fractions(self, entries: Sequence[Any]) -> list[_Fraction]:
        """From the entries of all the parts in turn, in any arithmetic."""

    @property
    def is_costly(self) -> bool:
        return True

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self._parts[0].typical_time(values, early=early)

    def formula_applies(self, values: Values) -> bool:
        return all(part.formula_applies(values) for part in self._parts)

    def formula(self, parameters: Parameters) -> Formula:
        if self.variable or not 0 < len(self.keys) <= _MOST_UNITS_IN_FORMULAS:
            raise TooLargeError
        exprs = [shapes.plain(entry) for part in self._parts for entry in part.formula(parameters).inlined]
        field = Field(exprs, are_rates=True)
        entries = []
        for top, bottom in self._fractions([field.of(expr) for expr in exprs]):
            if not top and not bottom:
                raise NeverFailsError
            entries.append(tidy(field.one * top / bottom) if bottom else sympy.oo)
        if max(map(shapes.size, entries)) > _LONGEST_FORMULA:
            raise TooLargeError
        return Formula(tuple(entries), Naming.beside(parameters.known))

    def instead_of_formula(self, parameters: Parameters) -> Message:
        return say("dependent.no-formula").of_kind(NoteKind.NO_CLOSED_FORM)

    def evaluate(self, point: Values) -> Evaluation | None:
        found = [evaluation for part in self._parts if (evaluation := part.evaluate(point))]
        if len(found) < len(self._parts):
            return None

        def values() -> list[Any]:
            fractions = self._fractions([x.enclosure() for evaluation in found for x in evaluation.numbers])
            return quotients([side for fraction in fractions for side in fraction])

        with ctx.workprec(256):
            return Evaluation(numbers_of(values, len(values())))

    def routes(self, point: Values) -> list[Route]:
        def read(digits: int) -> list[ReferenceValue]:
            entries = [x.value for part in self._parts for x in _precisely(part, point, digits + _GUARD_DIGITS)]
            with ctx.workprec(next(precisions(digits + _GUARD_DIGITS))):
                fractions = self._fractions(entries)
                return [
                    ReferenceValue(arb(top) / bottom if bottom != 0 else arb.pos_inf()) for top, bottom in fractions
                ]

        return [Route("chains", True, read)]


def _precisely(problem: Problem, point: Values, digits: int) -> Sequence[ReferenceValue]:
    for route in (route for route in problem.routes(point) if route.precise):
        try:
            return route.read(digits)
        except UndecidedError:
            continue
    raise UndecidedError("reason.size")


def dependent_importance(model: SolvableModel, analysis: Analysis, quantity: Quantity, question: Question) -> Problem:
    """`model` is the system of the analysis."""
    if aged := next((c for c in analysis.design.components if c.life is not None), None):
        raise InputError(
            f"{quantity.name}: for units that depend on each other it needs a Markov chain, and the life of "
            f"{aged.name} depends on age. Give it a constant failure rate, or ask for cuts."
        )
    structure = analysis.structure
    if quantity == FUSSELL_VESELY:
        return JointFussellVesely(question, structure.names, analysis.whole, structure.cuts.members())

    def failure_of(design: SystemDesign) -> Problem:
        in_time = UNAVAILABILITY if design.repaired else UNRELIABILITY
        changed = replace(model, design=design)  # type: ignore[call-arg]
        return changed.problem(STEADY_UNAVAILABILITY if question.long_run else in_time, Question())

    return ForcedImportance(quantity, question, analysis.design, structure.names, failure_of)


class ForcedImportance(_Combined):
    """Birnbaum's measure, criticality, RAW or RRW. `failure_of` poses the probability that a design has failed."""

    def __init__(
        self,
        quantity: Quantity,
        question: Question,
        design: SystemDesign,
        names: Sequence[str],
        failure_of: Callable[[SystemDesign], Problem],
    ) -> None:
        self._design, self._designs = design, [design]
        # For each unit, Q with it down and with it perfect: a place among the parts, or a certainty.
        self._forced = {name: self._sources(self._stand_in(name)) for name in names}
        super().__init__(quantity, question, names, [failure_of(x) for x in self._designs])
        self.notes = [say("dependent.forced")]
        if quantity in (BIRNBAUM, RAW) and any(component.start != 1 for component in design.components):
            self.notes.append(say("dependent.started"))

    @cached_property
    def _owners(self) -> Mapping[str, str]:
        return {copy: name for name, copies in self._design.copies.items() for copy in copies}

    def _stand_in(self, unit: str) -> str:
        """Copies are interchangeable, unless they take turns in standby."""
        name = self._owners[unit]
        return unit if any(name in group.parts for group in self._design.standbys) else self._design.copies[name][0]

    def _sources(self, unit: str) -> tuple[int | bool, int | bool]:
        design, name = self._design, self._owners[unit]
        alone = {**dict.fromkeys(design.counts, 0), name: 1}
        all_others = {**design.counts, name: design.counts[name] - 1}
        is_fatal, is_enough = (
            (not works(design.layout, design.counts, alone)),
            works(design.layout, design.counts, all_others),
        )
        failed = is_fatal or self._place(_with_fixed_unit(design, name, unit, sympy.S.Zero))
        perfect = False if is_enough else self._place(_with_fixed_unit(design, name, unit, sympy.S.One))
        return failed, perfect

    def _place(self, design: SystemDesign) -> int:
        if design not in self._designs:
            self._designs.append(design)
        return self._designs.index(design)

    def _fractions(self, entries: Sequence[Any]) -> list[_Fraction]:
        def value(source: int | bool) -> Any:
            return int(source) if isinstance(source, bool) else entries[source]

        return [_FRACTIONS[self.quantity](entries[0], *map(value, self._forced[name])) for name in self.keys]


def _with_fixed_unit(design: SystemDesign, name: str, unit: str, p: sympy.Expr) -> SystemDesign:
    """The design in which one copy of a component works with probability p, for good. It keeps its place in turn."""
    copies, component = design.copies[name], design.named[name]
    place = copies.index(unit)
    runs = (copies[:place], copies[place + 1 :])
    before, after = (
        [replace(component, name=run[0] + "'", count=sympy.Integer(len(run)))] if run else [] for run in runs
    )
    pieces = [*before, Component(unit, p=p), *after]
    names = tuple(piece.name for piece in pieces)

    def with_pieces(block: Block) -> Block:
        if not isinstance(block, Group):
            return block
        return replace(block, parts=tuple(x for part in block.parts for x in (names if part == name else (part,))))

    def changed(block: Block) -> Block:
        return Group("series", names) if block == name else rewritten(block, with_pieces)

    components = [piece for c in design.components for piece in (pieces if c.name == name else [c])]
    loaded = (replace(c, loads=tuple(replace(x, relief=changed(x.relief)) for x in c.loads)) for c in components)
    return replace(design, layout=changed(design.layout), components=tuple(loaded))


class _OverStates(_Combined):
    """Sums over the states of the system's chain. Within a lump, any units are as likely as others to be down."""

    def __init__(self, quantity: Quantity, question: Question, keys: Sequence[str], lumped: SystemChain) -> None:
        asked = STEADY_STATE if question.long_run else PROBABILITIES
        super().__init__(quantity, question, keys, [ChainProblem(lumped.solver, asked, Question(), RECIPES[asked])])
        copies = lumped.rules.design.copies
        self._lumps = [[copy for name in lump for copy in copies[name]] for lump in lumped.rules.lumps]
        self._down = {i: lumped.states[i].down for i in sorted(lumped.chain.failed or ())}

    def _total(self, entries: Sequence[Any], share: Callable[[Sequence[int]], fmpq]) -> Any:
        """`share` takes the numbers of failed units in a down state."""
        shares = ((i, share(down)) for i, down in self._down.items())
        return sum(entries[i] * int(x.p) / int(x.q) for i, x in shares if x)


class JointCuts(_OverStates):
    """The probability that all the members of each cut are down at once."""

    def __init__(self, question: Question, lumped: SystemChain, cuts: Cuts) -> None:
        super().__init__(CUT_PROBABILITIES, question, (), lumped)
        self._cuts = cuts

    def _share(self, cut: Sequence[str], down: Sequence[int]) -> fmpq:
        members = [len(set(cut).intersection(units)) for units in self._lumps]
        sides = zip(self._lumps, down, members, strict=True)
        return prod((fmpq(comb(failed, k), comb(len(units), k)) for units, failed, k in sides), start=fmpq(1))

    def _fractions(self, entries: Sequence[Any]) -> list[_Fraction]:
        return [(self._total(entries, partial(self._share, cut)), 1) for cut in self._cuts]


class JointFussellVesely(_OverStates):
    """The probability that some minimal cut through a unit is down, over that of the system."""

    def __init__(self, question: Question, names: Sequence[str], lumped: SystemChain, cuts: Cuts) -> None:
        super().__init__(FUSSELL_VESELY, question, names, lumped)
        self._cuts, self.notes = cuts, [say("dependent.joint")]

    def _share(self, lump: int, down: Sequence[int]) -> fmpq:
        """The first unit of the lump stands for each of them."""
        failed = {unit for units, count in zip(self._lumps, down, strict=True) for unit in units[:count]}
        units = self._lumps[lump]
        is_covered = any(units[0] in cut and failed.issuperset(cut) for cut in self._cuts)
        return fmpq(down[lump] if is_covered else 0, len(units))

    def _fractions(self, entries: Sequence[Any]) -> list[_Fraction]:
        failure = self._total(entries, lambda _: fmpq(1))
        tops = [self._total(entries, partial(self._share, k)) for k in range(len(self._lumps))]
        covered = {unit: top for units, top in zip(self._lumps, tops, strict=True) for unit in units}
        return [(covered[name], failure) for name in self.keys]
