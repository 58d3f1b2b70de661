"""The sections that go from the chances of independent units to those of the system."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Label, add, arrange, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.derivation.curves import curve
from symrel.derivation.roles import Role
from symrel.messages import equal, say
from symrel.models.lifetimes.context import Valued
from symrel.models.markov.problems import form_hint
from symrel.models.structures.routes import independent_chances
from symrel.models.systems.analysis import Analysis
from symrel.models.systems.availability import Cycle, FromUnits, forced_criticality
from symrel.models.systems.blocks import mentions
from symrel.models.systems.derivation.reduction import Reducer
from symrel.models.systems.units import LawUnit, law_of
from symrel.numerics.integrals import Integral
from symrel.numerics.reference import UndecidedError
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY

ONE = sympy.S.One
_MEANS = (MEAN_AVAILABILITY, MEAN_UNAVAILABILITY)
_MOST_LISTED = 12
_MOST_STATES_DRAWN = 30
_U = label("u")
_LATER_LIFE = Integral(mul(label("f", 1, argument="u"), Valued(label("R", 2), add(T, neg(_U)))), _U, sympy.S.Zero, T)
_CONVOLUTION = equal(label("S", argument="t"), add(label("R", 1, argument="t"), _LATER_LIFE))


class Independent(DerivationContext):
    """The writer of the sections on independent units. It remembers which steps have been shown."""

    def __init__(self, builder: DerivationBuilder, analysis: Analysis) -> None:
        super().__init__(builder, point={})
        self.analysis, self.design = analysis, analysis.design
        self.reduced = False
        self._listed: set[Label] = set()

    def problem(self, quantity: Quantity) -> Problem:
        """The problem that was asked, or a new one for a result that is only a step."""
        return self.asked(quantity) or self.builder.model.problem(quantity, Question())

    def test_at(self, problem: Problem) -> None:
        drawn = self.parameters.drawn
        self.move_to({**drawn, T: problem.typical_time(drawn, early=True) if problem.variable else ONE})

    def unit_symbols(self, pattern: Label, *, steady: bool) -> Mapping[str, sympy.Expr]:
        """Name the probability that each component works, and say what it is. A plain parameter keeps its name."""
        builder, analysis, hint = self.builder, self.analysis, form_hint(self.parameters)
        forms = analysis.per_unit([unit.chance(builder.naming, hint, steady=steady).works for unit in analysis.units])
        units = analysis.per_unit(analysis.units)
        symbols: dict[str, sympy.Expr] = {}
        named: dict[sympy.Expr, list[Label]] = {}
        for name, copies in self.design.copies.items():
            symbol = form = forms[copies[0]]
            if not form.is_Symbol:
                symbol = self.bind(pattern.but(subscript=name), _true_chance, units[copies[0]], self.point, steady)
                named.setdefault(form, []).append(symbol)
            symbols |= dict.fromkeys(copies, symbol)
        if named and pattern not in self._listed:
            self._listed.add(pattern)
            if sum(map(len, named.values())) > _MOST_LISTED or builder.weight(*named) > 2 * LONGEST_STEP:
                raise TooLargeError
            self._introduce(pattern, steady)
            for names in named.values():
                for defined in names:
                    builder.mark_defined(defined)
            builder.show(*(equal(*names, form) for form, names in named.items()))
        return symbols

    def _introduce(self, pattern: Label, steady: bool) -> None:
        design = self.design
        if design.modules:
            self.builder.say("modules.units")
            return
        if not design.repaired:
            self.builder.say("system.units.life" if design.timed else "system.units.fixed")
            return
        if len(self._listed) == 1:
            self.builder.say("system.units.independent", Role.ASSUMPTION)
        if self.analysis.renews:
            self.builder.say("system.units.renewed", Role.ASSUMPTION)
        key = "system.units.steady" if steady else "system.units.time"
        delayed = any(component.support is not None for component in design.components)
        self.builder.say(f"{key}.delayed" if delayed else key)

    def reduction(self, problem: Problem) -> list[sympy.Expr]:
        """The steps that lead to the problem's formula, and the sides that they give to its equation."""
        if self.analysis.convolved:
            return self._after_summing(self.analysis.convolved, problem)
        builder, symbol, steady = self.builder, problem.symbol, self.design.repaired and not problem.variable
        stem = "R" if self.design.timed else "p"
        if self.design.repaired:
            stem = "a"
        pattern, last = label(stem, argument="t" if problem.variable else ""), []
        listed = set(self._listed)

        def without_steps() -> None:
            self._listed = listed
            builder.say("system.engine")

        with builder.attempt(without_steps):
            symbols = self.unit_symbols(pattern, steady=steady)
            if self.reduced:
                builder.say("system.same-reduction")
                return []
            tested = self.analysis.pairs(self.point, steady=steady)
            assert tested is not None
            constant = steady or not self.design.timed
            given = self.analysis.pairs(self.parameters.values, steady=steady) if constant else None
            blocks = symbol.but(subscript="") if not self.design.repaired else pattern
            reducer = Reducer(builder, self.design, symbols, blocks, tested, given)
            last, self.reduced = reducer.reduce(self.analysis.structure.reduction), True
        return last

    def _after_summing(self, convolved: Analysis, problem: Problem) -> list[sympy.Expr]:
        """Each standby block becomes one unit, and the reduction goes on from there."""
        builder, alone = self.builder, len(convolved.kind_of) == 1
        blocks = {mentions(block)[0]: mentions(block) for block in reversed(self.design.standbys)}
        summed = [c for c in convolved.design.components if c.name in blocks]
        for component in summed:
            names = blocks[component.name]
            builder.say("system.summed", names=names, count=sum(self.design.counts[name] for name in names))
            if not alone:
                builder.say("system.summed.name", name=component.name)
        if any(not law_of(component).summands for component in summed):
            builder.say("system.summed.closed")
        if any(law_of(component).summands for component in summed):
            builder.say("system.summed.convolution")
            builder.recite(_CONVOLUTION)
        if alone:
            return []
        reduced = Independent(builder, convolved)
        reduced.move_to(self.point)
        return reduced.reduction(problem)

    def section(self, quantity: Quantity) -> None:
        builder, problem = self.builder, self.problem(quantity)
        builder.heading(quantity.title)
        self.test_at(problem)
        symbol, answer = self.symbol(problem), builder.answers.get(quantity)
        state = self.reduced, set(self._listed)

        def without_formula() -> None:
            self.reduced, self._listed = state
            builder.say("too-long" if answer and answer.formula else "too-large")
            if answer and answer.numbers and quantity not in _MEANS:
                builder.say("system.at-values")

        with builder.attempt(without_formula):
            if answer and answer.formula is None:
                raise TooLargeError
            steps = _STEPS[quantity](self, problem)
            builder.conclude(problem, [symbol], [self._form(problem)], *steps)
        builder.apply_values(problem, [symbol])
        costly = quantity in _MEANS and not self.analysis.whole_within(_MOST_STATES_DRAWN)
        if answer and problem.variable and (answer.formula or answer.numbers) and not costly:
            self._draw(problem)

    def _form(self, problem: Problem) -> sympy.Expr:
        if isinstance(problem, FromUnits):
            return problem.form(self.builder.naming, form_hint(self.parameters))
        return problem.formula(self.parameters).inlined[0]

    def _complement(self, problem: Problem) -> Sequence[sympy.Expr]:
        quantity = problem.quantity
        assert quantity.complement_of is not None
        if quantity.limit_of is not None:
            self.builder.say("system.follows.steady-unavailability")
        else:
            self.builder.say(f"follows.{quantity.name}" if problem.variable else "system.follows.timeless")
        return [add(ONE, neg(self.symbol(self.problem(quantity.complement_of))))]

    def _mean_over_time(self, problem: Problem) -> Sequence[sympy.Expr]:
        self.builder.say("follows.mean-availability")
        integral = Integral(label("A", argument="u"), label("u"), sympy.S.Zero, T)
        time = Number.of(self.point[T])

        def area() -> Enclosure:
            self.builder.discount()  # it is found from the mean, so it cannot test the step to the mean
            return self.true_value(problem) * time.enclosure()

        return [mul(div(ONE, T), self.bind(integral, area))]

    def _by_identity(self, problem: Problem) -> Sequence[sympy.Expr]:
        identity = problem.quantity.identity
        assert identity is not None
        self.builder.say(f"follows.{problem.quantity.name}")
        return [identity.formula(*(self.symbol(self.problem(term)) for term in identity.terms))]

    def _true_criticality(self, problem: Cycle, point: Values, unit: str) -> arb:
        solve = partial(independent_chances, self.analysis.structure)
        try:
            return forced_criticality(solve, problem.measured(point, ctx.prec // 4), unit)
        except UndecidedError:
            raise TooLargeError from None

    def _frequency(self, problem: Problem) -> Sequence[sympy.Expr]:
        assert isinstance(problem, Cycle)
        builder, ups = self.builder, self.unit_symbols(label("a"), steady=True)
        builder.say("system.frequency")
        if len(self.design.components) > _MOST_LISTED:
            return []
        terms, relations = [], []
        for component in self.design.components:
            copies = self.design.copies[component.name]
            critical = self.bind(label("B", component.name), self._true_criticality, problem, self.point, copies[0])
            relations.append(equal(critical, tidy(problem.criticality(copies[0]))))
            rate = arrange(self.analysis.failure_rates[copies[0]])
            terms.append(shapes.times(mul(sympy.Integer(len(copies)), rate), ups[copies[0]], critical))
        if builder.weight(*(relation.sides[-1] for relation in relations)) <= LONGEST_STEP:
            builder.say("system.frequency.here")
            builder.show(*relations)
        builder.say("system.frequency.sum")
        return [add(*terms)]

    def _draw(self, problem: Problem) -> None:
        values = self.parameters.completed

        def at(time: sympy.Expr, complement: bool = False) -> Sequence[Number]:
            evaluation = problem.evaluate({**values, T: time})
            assert evaluation is not None
            return [number.complement() if complement else number for number in evaluation.numbers]

        fast, slow = (acb(Number.of(problem.typical_time(values, early=early)).to(5)).real for early in (True, False))
        caption = say(
            "curve.drawn" if self.parameters.missing else "curve", values=self.builder.model.value_list(values)
        )
        span, axis = (fast, 10 * slow), problem.symbol
        try:
            found = curve(at, span, (axis, [axis]), 0, caption)
            if not found.powers[1] and min(found.lines[0][1]) > 0.99999:
                found = curve(partial(at, complement=True), span, (add(ONE, neg(axis)), [axis]), 0, caption)
        except UnresolvedError:
            return
        self.builder.steps.append(found)


def _true_chance(unit: LawUnit, point: Values, steady: bool) -> arb:
    return arb(unit.measured(point, ctx.prec // 4, steady=steady).works)


# The steps that lead to each quantity's formula.
_STEPS: Mapping[Quantity, Callable[[Independent, Problem], Sequence[sympy.Expr]]] = {
    **dict.fromkeys((RELIABILITY, AVAILABILITY, STEADY_AVAILABILITY), Independent.reduction),
    **dict.fromkeys(
        (UNRELIABILITY, UNAVAILABILITY, MEAN_UNAVAILABILITY, STEADY_UNAVAILABILITY), Independent._complement
    ),
    **dict.fromkeys((MUT, MDT, MTBF), Independent._by_identity),
    MEAN_AVAILABILITY: Independent._mean_over_time,
    FAILURE_FREQUENCY: Independent._frequency,
}
