"""The availability of independent units, and its long-run means, from the structure function."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial
from typing import Any

import sympy
from flint import arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure
from symrel.algebra.decimals import has_long_numbers
from symrel.algebra.digits import Number, bits, precisions
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.tidy import tidy
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Evaluation, Problem, Question
from symrel.messages import Message, NoteKind, say
from symrel.models.markov.problems import ChainProblem, form_hint
from symrel.models.markov.recipes import RECIPES
from symrel.models.structures.alike import shortest_probability
from symrel.models.structures.conditioning import Conditioned, conditioners
from symrel.models.structures.formulas import failing_with, working_with
from symrel.models.structures.routes import as_floats, float_ball, independent_chances, probability_routes
from symrel.models.structures.structure import Pairs
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.blocks import written as typed
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.units import MarkovUnit
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, FAILURE_FREQUENCY, MDT, MTBF, MUT
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY

OF_THE_CYCLE = (FAILURE_FREQUENCY, MUT, MDT, MTBF)
# For each mean time, whether the time that it counts is down time. None: it counts all time.
_COUNTS_DOWN_TIME = {MUT: False, MDT: True, MTBF: None}

MOST_STATES_WRITTEN = 300
_MOST_STATES_CHECKED = 40
_MOST_STATES_APPROXIMATED = 16
_MOST_NAMED = 20
_MOST_EXPLAINED = 6
_MOST_EXPANDED_TERMS = 300
_MOST_FORCING_WORK = 10_000  # beyond this, all the units are forced in one pass
_LONGEST_WITHOUT_NAMES = 35


class FromUnits(Problem):
    """A quantity that follows from the chances of each unit on its own."""

    def __init__(self, analysis: Analysis, quantity: Quantity, question: Question) -> None:
        super().__init__(quantity, question)
        self.analysis, self.steady = analysis, not quantity.timed
        self._named: set[str] = set()  # the components whose chances the formula has given a name

    def form(self, naming: Naming, hint: Values) -> sympy.Expr:
        try:
            form = self._share(self.quantity.of_failure, naming, hint)
        except TooLargeError:  # a product of a few numbers may be one that is too long to write
            if not self.steady or len(self.analysis.units) > _MOST_NAMED:
                raise
            return self._named_form(self.quantity.of_failure, naming, hint)
        # The components' names say more than a long number.
        if form.is_Rational and has_long_numbers(form) and len(self.analysis.structure.names) > 1:
            with suppress(TooLargeError):
                return self._named_form(self.quantity.of_failure, naming, hint)
        return form

    def _share(self, down: bool, naming: Naming, hint: Values) -> sympy.Expr:
        """The factored formula or, in the long run, a single fraction if that is shorter."""
        factored = partial(self._factored, down, naming, hint)
        if not self.steady or self.analysis.renews:  # one fraction would scatter the parts of each mean life
            return factored()
        return _shortest(lambda: tidy(self._exact(self._system_fractions.of(down))), factored)

    def _factored(self, down: bool, naming: Naming, hint: Values) -> sympy.Expr:
        """Where the units' own formulas would be repeated many times, they get names."""
        analysis = self.analysis
        chances = [unit.chance(naming, hint, steady=self.steady) for unit in analysis.units]
        written = shortest_probability(analysis.structure, analysis.per_unit(chances), down)
        own = [chance.of(down) for chance in chances]
        is_short = shapes.size(written) <= max(_LONGEST_WITHOUT_NAMES, 2 * sum(map(shapes.size, own)))
        if is_short and (len(analysis.structure.names) == 1 or not has_long_numbers(written)):
            return written
        return self._named_form(down, naming, hint)

    def _named_form(self, down: bool, naming: Naming, hint: Values) -> sympy.Expr:
        analysis = self.analysis
        own = [unit.chance(naming, hint, steady=self.steady).of(down) for unit in analysis.units]
        pattern = shapes.label("u" if down else "a", argument="" if self.steady else "t")
        subscripts = [kind.name if len(own) > 1 or pattern.parts[0] in naming.taken else "" for kind in analysis.kinds]
        names = [
            pattern.but(subscript=mark) if x.args or not (x.is_Symbol or x.is_Integer) else x
            for mark, x in zip(subscripts, own, strict=True)
        ]
        naming.meanings.update({name: x for name, x in zip(names, own, strict=True) if name != x})
        self._named.update(subscripts)
        named = [failing_with(name) if down else working_with(name) for name in names]
        return shortest_probability(analysis.structure, analysis.per_unit(named), down)

    @cached_property
    def _fractions(self) -> Pairs:
        analysis = self.analysis
        terms = 1
        for kind in range(len(analysis.units)):
            terms *= 1 + list(analysis.kind_of.values()).count(kind)
            if terms > _MOST_EXPANDED_TERMS:
                raise TooLargeError
        namings = [Naming(set()) for _ in analysis.units]
        ups = [
            shapes.plain(naming.inline(unit.chance(naming, {}, steady=True).works))
            for unit, naming in zip(analysis.units, namings, strict=True)
        ]
        rates = [rate for rate in analysis.failure_rates.values() if rate is not None]
        field = Field([*ups, *rates], are_rates=True)
        return analysis.per_unit([Chances(up, 1 - up) for up in map(field.of, ups)])

    @property
    def _system_fractions(self) -> Chances:
        return self.analysis.structure.chances(self._fractions)

    def _exact(self, value: Any) -> Frac:
        some: Frac = next(iter(self._fractions.values())).works
        return value if isinstance(value, Frac) else some.field.of(value)

    def formula(self, parameters: Parameters) -> Formula:
        naming = Naming.beside(parameters.known)
        formula = Formula((self.form(naming, form_hint(parameters)),), naming)
        if formula.definitions and not formula.inlined[0].free_symbols:  # for programs, it is one number
            return replace(formula, whole=Formula((shapes.arrange(shapes.plain(formula.inlined[0])),), naming))
        return formula

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        named = [(name, module) for name, module in self.analysis.design.modules.items() if name in self._named]
        blocks = [say("modules.name", name=name, block=typed(module.layout)) for name, module in named]
        notes = blocks if len(blocks) <= _MOST_EXPLAINED else [say("modules.names")]
        return [*super().remarks(parameters), *(note.of_kind(NoteKind.NAMES) for note in notes)]

    def special_formula(self, values: Values) -> Formula | None:
        chain = self.on_chain(MOST_STATES_WRITTEN) if self.analysis.design.modules else None
        return chain.special_formula(values) if chain else None

    def formula_margins(self) -> Sequence[sympy.Expr] | None:
        if any(kind.life is not None for kind in self.analysis.kinds):
            return None
        chains = (unit.problem(AVAILABILITY) for unit in self.analysis.units if isinstance(unit, MarkovUnit))
        return [margin for chain in chains for margin in chain.formula_margins() or ()]

    def formula_applies(self, values: Values) -> bool:
        return all(unit.formula_applies(values, steady=self.steady) for unit in self.analysis.units)

    def evaluate(self, point: Values) -> Evaluation | None:
        if (pairs := self.analysis.pairs(point, steady=self.steady)) is None:
            return None
        down = self.quantity.of_failure
        both = cache(lambda precision: self.analysis.structure.chances(pairs()))
        return Evaluation([Number(lambda: both(ctx.prec).of(down), rest=lambda: both(ctx.prec).of(not down))])

    def on_chain(self, most: int) -> ChainProblem | None:
        """The same question put to the chain of the whole system, if it has one of at most so many states."""
        markovian = all(kind.life is None for kind in self.analysis.kinds)
        lumped = self.analysis.whole_within(most) if markovian else None
        return self._put_to(lumped) if lumped else None

    def _put_to(self, lumped: SystemChain) -> ChainProblem:
        return ChainProblem(lumped.solver, self.quantity, self.question, RECIPES[self.quantity])

    def measured(self, point: Values, digits: int) -> Pairs:
        return self.analysis.per_unit([x.measured(point, digits, steady=self.steady) for x in self.analysis.units])

    def routes(self, point: Values) -> list[Route]:
        chain = self.on_chain(_MOST_STATES_CHECKED)
        return [*(chain.routes(point) if chain else ()), *self._routes_without_chain(point)]

    def _routes_without_chain(self, point: Values) -> list[Route]:
        return probability_routes(self.analysis.structure, partial(self.measured, point), self.quantity.of_failure)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        units = [unit for unit in self.analysis.units if isinstance(unit, MarkovUnit)]
        repaired = [unit.problem(AVAILABILITY) for unit in units if unit.component.is_repaired]
        times = [x.typical_time(values, early=early) for x in repaired or (unit.problem(RELIABILITY) for unit in units)]
        return min(times) if early else max(times)

    def approximation(self, parameters: Parameters) -> Approximation | None:
        chain = self.on_chain(_MOST_STATES_APPROXIMATED) if self.steady else None
        return chain.approximation(parameters) if chain else None


class Cycle(FromUnits):
    """The failure frequency and the mean times, where every unit is repaired.

    The system fails when a unit fails while it is critical, so w = Σ Bᵢ·λᵢ·aᵢ, with B the Birnbaum importance.
    """

    @cached_property
    def _slopes(self) -> Mapping[str, Any]:
        return self.analysis.structure.slopes(self._fractions)

    def criticality(self, unit: str) -> Frac:
        """The long-run probability that the system works if the unit does, and is down if it is."""
        return self._exact(self._slopes[unit])

    @cached_property
    def frequency(self) -> Frac:
        rates, field = self.analysis.failure_rates, self._exact(1).field
        return field.sum(
            self.criticality(copies[0]) * self._fractions[copies[0]].works * field.of(rates[copies[0]]) * len(copies)
            for copies in self.analysis.design.copies.values()
        )

    def form(self, naming: Naming, hint: Values) -> sympy.Expr:
        if self.quantity == FAILURE_FREQUENCY:
            return tidy(self.frequency)
        if not self.frequency:
            return sympy.oo
        if (down := _COUNTS_DOWN_TIME[self.quantity]) is None:
            return tidy(self.frequency**-1)
        return _shortest(
            lambda: tidy(self._exact(self._system_fractions.of(down)) / self.frequency),
            lambda: shapes.mul(tidy(self.frequency**-1), self._share(down, naming, hint)),
        )

    def _keeps_cycling(self, point: Values) -> bool:
        """A rate of zero may put an end to failures or repairs, which only the chain tells apart."""
        return all(unit.keeps_cycling(point) for unit in self._units)

    @property
    def _units(self) -> list[MarkovUnit]:
        return [unit for unit in self.analysis.units if isinstance(unit, MarkovUnit)]

    def formula_applies(self, values: Values) -> bool:
        return self._keeps_cycling(values)

    def evaluate(self, point: Values) -> Evaluation | None:
        if (pairs := self.analysis.pairs(point, steady=self.steady)) is None:
            return None
        if not self._keeps_cycling(point):
            return self._put_to(self.analysis.whole).evaluate(point)
        analysis = self.analysis
        rates = analysis.per_unit([unit.rate_at(point) for unit in self._units])

        def compute() -> Enclosure:
            chances = pairs()
            slopes = analysis.structure.slopes(chances)
            frequency: Enclosure = sum(slopes[name] * chances[name].works * rates[name].enclosure() for name in chances)
            if self.quantity == FAILURE_FREQUENCY:
                return frequency
            down = _COUNTS_DOWN_TIME[self.quantity]
            share: Enclosure | int = 1 if down is None else analysis.structure.chances(chances).of(down)
            return share / frequency

        return Evaluation([Number(compute)])

    def routes(self, point: Values) -> list[Route]:
        return super().routes(point) if self._keeps_cycling(point) else self._put_to(self.analysis.whole).routes(point)

    def _routes_without_chain(self, point: Values) -> list[Route]:
        structure = self.analysis.structure

        def gaps_in_balls(pairs: Pairs) -> Conditioned:
            return next(iter(conditioners(structure).values()))(pairs)

        def gaps_in_floats(pairs: Pairs) -> Conditioned:
            return next(iter(conditioners(structure, lambda x: float_ball(x, structure)).values()))(as_floats(pairs))

        def in_balls(digits: int) -> Sequence[ReferenceValue]:
            for precision in precisions(digits, lost=1200):
                with ctx.workprec(precision):
                    found = self._by_forcing(point, partial(independent_chances, structure), gaps_in_balls)
                if found.rel_accuracy_bits() >= bits(digits):
                    return [ReferenceValue(found)]
            raise UndecidedError("reason.rounding")

        def rounded(pairs: Pairs) -> Chances:
            found = independent_chances(structure, as_floats(pairs))
            return Chances(*(float_ball(float(x), structure) for x in found))

        def in_floats(_: int) -> Sequence[ReferenceValue]:
            with ctx.workprec(128):
                return [ReferenceValue(self._by_forcing(point, rounded, gaps_in_floats))]

        return [Route("forcing", True, in_balls), Route("forcing-float", False, in_floats)]

    def _by_forcing(
        self, point: Values, solve: Callable[[Pairs], Chances], at_once: Callable[[Pairs], Conditioned]
    ) -> arb:
        """A unit of each component is forced down and then up, and the repairs are counted."""
        analysis, digits = self.analysis, int(ctx.prec * 0.25)
        chances = self.measured(point, digits)
        flows = analysis.per_unit([unit.reading(FAILURE_FREQUENCY, point, digits).value for unit in self._units])
        if len(analysis.design.components) * analysis.structure.size > _MOST_FORCING_WORK:
            given = zip(analysis.structure.names, at_once(chances)[1], strict=True)
            frequency = arb(sum(flows[name] * x.gap for name, x in given))
        else:
            frequency = arb(0)
            for copies in analysis.design.copies.values():
                frequency += len(copies) * flows[copies[0]] * forced_criticality(solve, chances, copies[0])
        # Written out again, so that a fault in the value's way to the mean times is not repeated here.
        up, down = map(arb, solve(chances))
        times = {MUT: up / frequency, MDT: down / frequency, MTBF: (up + down) / frequency}
        return {FAILURE_FREQUENCY: frequency, **times}[self.quantity]


def forced_criticality(solve: Callable[[Pairs], Chances], chances: Pairs, unit: str) -> arb:
    """The probability that the unit is critical, from the system with that unit down and then up."""
    without = solve({**chances, unit: Chances(arb(0), arb(1))})
    with_it = solve({**chances, unit: Chances(arb(1), arb(0))})
    return min(arb(without.fails - with_it.fails), arb(with_it.works - without.works), key=arb.rad)


def _shortest(*candidates: Callable[[], sympy.Expr]) -> sympy.Expr:
    forms = []
    for candidate in candidates:
        try:
            forms.append(candidate())
        except TooLargeError:
            continue
    if not forms:
        raise TooLargeError
    return min(forms, key=shapes.size)
