"""The sections that go from the chances of independent units to those of the system."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Label, add, arrange, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.curves import curve
from symrel.messages import equal, say
from symrel.models.markov.problems import form_hint
from symrel.models.systems.availability import Cycle, FromUnits
from symrel.models.systems.derivation.reduction import Reducer
from symrel.models.systems.model import SystemModel
from symrel.numerics.reference import UndecidedError
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY

ONE = sympy.S.One
_MOST_LISTED = 12
_MOST_STATES_DRAWN = 30


class Independent:
    def __init__(self, builder: DerivationBuilder, model: SystemModel) -> None:
        self.builder, self.model, self.analysis, self.design = builder, model, model.analysis, model.sized
        self.parameters = model.parameters
        self.reduced = False
        self._listed: set[Label] = set()

    def problem(self, name: str) -> Problem:
        """The problem that was asked, or a new one for a result that is only a step."""
        asked = self.builder.answers.get(name)
        return asked.problem if asked else self.model.problem(name, Question())

    def test_at(self, problem: Problem) -> None:
        drawn = self.parameters.drawn
        self.point = {**drawn, T: problem.typical_time(drawn, early=True) if problem.variable else ONE}
        self.builder.test_at(self.point)

    def symbol(self, problem: Problem) -> Label:
        return self.builder.let(problem.symbol, partial(_by_a_route, problem, self.point))

    def unit_symbols(self, pattern: Label, *, steady: bool) -> Mapping[str, sympy.Expr]:
        """Name the probability that each component works, and say what it is. A plain parameter keeps its name."""
        builder, analysis, hint = self.builder, self.analysis, form_hint(self.parameters)
        forms = analysis.per_unit([unit.chance(builder.naming, hint, steady=steady).p for unit in analysis.units])
        units = analysis.per_unit(analysis.units)
        symbols: dict[str, sympy.Expr] = {}
        named: dict[sympy.Expr, list[Label]] = {}
        for name, copies in self.design.copies.items():
            symbol = form = forms[copies[0]]
            if not form.is_Symbol:
                truth = partial(_first, units[copies[0]].measured, self.point, steady)
                symbol = builder.let(pattern.but(subscript=name), truth)
                named.setdefault(form, []).append(symbol)
            symbols |= dict.fromkeys(copies, symbol)
        if named and pattern not in self._listed:
            self._listed.add(pattern)
            if sum(map(len, named.values())) > _MOST_LISTED or builder.weight(*named) > 2 * LONGEST_STEP:
                raise TooLargeError
            self._introduce(pattern, steady)
            for names in named.values():
                builder.mark_defined(names[0])
            builder.show(*(equal(*names, form) for form, names in named.items()))
        return symbols

    def _introduce(self, pattern: Label, steady: bool) -> None:
        design = self.design
        if not design.repaired:
            self.builder.say("system.units.life" if design.timed else "system.units.fixed")
            return
        self.builder.say("system.units.independent") if len(self._listed) == 1 else None
        delayed = any(component.support is not None for component in design.components)
        self.builder.say(f"system.units.{'steady' if steady else 'time'}" + ".delayed" * delayed)

    def reduction(self, problem: Problem) -> list[sympy.Expr]:
        """The steps that lead to the problem's formula, and the sides that they give to its equation."""
        builder, symbol, steady = self.builder, problem.symbol, self.design.repaired and not problem.variable
        stem = "a" if self.design.repaired else "R" if self.design.timed else "p"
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

    def section(self, name: str) -> None:
        builder, problem = self.builder, self.problem(name)
        builder.heading(f"quantity.{name}")
        self.test_at(problem)
        symbol, answer = self.symbol(problem), builder.answers.get(name)
        state = self.reduced, set(self._listed)

        def without_formula() -> None:
            self.reduced, self._listed = state
            builder.say("too-long" if answer and answer.formula else "too-large")
            if answer and answer.numbers and name != MEAN_AVAILABILITY:
                builder.say("system.at-values")

        with builder.attempt(without_formula):
            if answer and answer.formula is None:
                raise TooLargeError
            steps = self._steps(problem)
            builder.conclude(problem, [symbol], [self._form(problem)], *steps)
        builder.apply_values(problem, [symbol])
        costly = name == MEAN_AVAILABILITY and not self.analysis.whole_within(_MOST_STATES_DRAWN)
        if answer and problem.variable and (answer.formula or answer.numbers) and not costly:
            self._draw(problem)

    def _form(self, problem: Problem) -> sympy.Expr:
        if isinstance(problem, FromUnits):
            return problem.form(self.builder.naming, form_hint(self.parameters))
        return problem.formula(self.parameters).inlined[0]

    def _steps(self, problem: Problem) -> Sequence[sympy.Expr]:
        builder, name = self.builder, problem.quantity
        if name in (RELIABILITY, AVAILABILITY, STEADY_AVAILABILITY):
            return self.reduction(problem)
        if name == FAILURE_FREQUENCY:
            assert isinstance(problem, Cycle)
            return self._frequency(problem)
        if name == STEADY_UNAVAILABILITY:
            builder.say("system.follows.steady-unavailability")
        elif name in (UNRELIABILITY, UNAVAILABILITY) and problem.variable is None:
            builder.say("system.follows.timeless")
        else:
            builder.say(f"follows.{name}")
        if name == MEAN_AVAILABILITY:
            integral = shapes.Integral(label("A", argument="u"), label("u"), sympy.S.Zero, T)
            time = Number.of(self.point[T])
            return [
                mul(div(ONE, T), builder.let(integral, lambda: _by_a_route(problem, self.point) * time.enclosure()))
            ]
        if name not in (MUT, MDT, MTBF):
            return [add(ONE, neg(self.symbol(self.problem(name.replace("un", "")))))]
        share = {MUT: STEADY_AVAILABILITY, MDT: STEADY_UNAVAILABILITY}.get(name)
        return [div(self.symbol(self.problem(share)) if share else ONE, self.symbol(self.problem(FAILURE_FREQUENCY)))]

    def _frequency(self, problem: Cycle) -> Sequence[sympy.Expr]:
        builder, structure = self.builder, self.analysis.structure
        ups, pairs = self.unit_symbols(label("a"), steady=True), self.analysis.pairs(self.point, steady=True)
        assert pairs is not None
        builder.say("system.frequency")
        if len(self.design.components) > _MOST_LISTED:
            return []
        terms, relations = [], []
        for component in self.design.components:
            copies = self.design.copies[component.name]
            critical = builder.let(label("B", component.name), lambda unit=copies[0]: structure.slopes(pairs())[unit])  # type: ignore[misc]
            relations.append(equal(critical, tidy(problem.criticality(copies[0]))))
            terms.append(
                shapes.times(mul(sympy.Integer(len(copies)), arrange(component.failure)), ups[copies[0]], critical)
            )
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
        caption = say("curve.drawn" if self.parameters.missing else "curve", values=self.model.value_list(values))
        span, axis = (fast, 10 * slow), problem.symbol
        try:
            found = curve(at, span, (axis, [axis]), 0, caption)
            if not found.powers[1] and min(found.lines[0][1]) > 0.99999:
                found = curve(partial(at, complement=True), span, (add(ONE, neg(axis)), [axis]), 0, caption)
        except UnresolvedError:
            return
        self.builder.steps.append(found)


def _first(measured: Callable[..., tuple[arb, arb]], point: Values, steady: bool) -> arb:
    return measured(point, _digits(), steady=steady)[0]


def _digits() -> int:
    return int(ctx.prec * 0.25)


def _by_a_route(problem: Problem, point: Values) -> Any:
    """The true value of a quantity, which owes nothing to its formula."""
    for route in (route for route in problem.routes(point) if route.precise):
        try:
            return route.read(_digits())[0].value
        except UndecidedError:
            continue
    raise TooLargeError
