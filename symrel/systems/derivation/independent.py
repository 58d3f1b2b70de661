"""The sections that go from the chances of independent units to those of the system."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, arrange, div, label, mul, neg
from symrel.algebra.tidy import tidy
from symrel.markov.problems import form_hint
from symrel.results.checks import UndecidedError
from symrel.results.curves import curve
from symrel.results.messages import equal, say
from symrel.results.parameters import Values
from symrel.results.problem import Problem, Question
from symrel.results.working import LONGEST_STEP, Working
from symrel.systems.availability import Cycle, FromUnits
from symrel.systems.derivation.reduction import Reducer
from symrel.systems.model import SystemModel

ONE = sympy.S.One
_MOST_LISTED = 12
_MOST_STATES_DRAWN = 30


class Independent:
    def __init__(self, working: Working, model: SystemModel) -> None:
        self.working, self.model, self.analysis, self.design = working, model, model.analysis, model.sized
        self.parameters = model.parameters
        self.reduced = False
        self._listed: set[Label] = set()

    def problem(self, name: str) -> Problem:
        """The problem that was asked, or a new one for a result that is only a step."""
        asked = self.working.answers.get(name)
        return asked.problem if asked else self.model.problem(name, Question())

    def test_at(self, problem: Problem) -> None:
        drawn = self.parameters.drawn
        self.point = {**drawn, T: problem.typical_time(drawn, early=True) if problem.variable else ONE}
        self.working.test_at(self.point)

    def symbol(self, problem: Problem) -> Label:
        return self.working.let(problem.symbol, partial(_by_a_route, problem, self.point))

    def unit_symbols(self, pattern: Label, *, steady: bool) -> Mapping[str, sympy.Expr]:
        """Name the probability that each component works, and say what it is. A plain parameter keeps its name."""
        working, analysis, hint = self.working, self.analysis, form_hint(self.parameters)
        forms = analysis.per_unit([unit.chance(working.naming, hint, steady=steady).p for unit in analysis.units])
        units = analysis.per_unit(analysis.units)
        symbols: dict[str, sympy.Expr] = {}
        named: dict[sympy.Expr, list[Label]] = {}
        for name, copies in self.design.copies.items():
            symbol = form = forms[copies[0]]
            if not form.is_Symbol:
                truth = partial(_first, units[copies[0]].measured, self.point, steady)
                symbol = working.let(pattern.but(subscript=name), truth)
                named.setdefault(form, []).append(symbol)
            symbols |= dict.fromkeys(copies, symbol)
        if named and pattern not in self._listed:
            self._listed.add(pattern)
            if sum(map(len, named.values())) > _MOST_LISTED or working.weight(*named) > 2 * LONGEST_STEP:
                raise TooLargeError
            self._introduce(pattern, steady)
            for names in named.values():
                working.mark_defined(names[0])
            working.show(*(equal(*names, form) for form, names in named.items()))
        return symbols

    def _introduce(self, pattern: Label, steady: bool) -> None:
        design = self.design
        if not design.repaired:
            self.working.say("system.units.life" if design.timed else "system.units.fixed")
            return
        self.working.say("system.units.independent") if len(self._listed) == 1 else None
        delayed = any(component.support is not None for component in design.components)
        self.working.say(f"system.units.{'steady' if steady else 'time'}" + ".delayed" * delayed)

    def reduction(self, problem: Problem) -> list[sympy.Expr]:
        """The steps that lead to the problem's formula, and the sides that they give to its equation."""
        working, symbol, steady = self.working, problem.symbol, self.design.repaired and not problem.variable
        stem = "a" if self.design.repaired else "R" if self.design.timed else "p"
        pattern, last = label(stem, argument="t" if problem.variable else ""), []
        listed = set(self._listed)

        def without_steps() -> None:
            self._listed = listed
            working.say("system.engine")

        with working.attempt(without_steps):
            symbols = self.unit_symbols(pattern, steady=steady)
            if self.reduced:
                working.say("system.same-reduction")
                return []
            tested = self.analysis.pairs(self.point, steady=steady)
            assert tested is not None
            constant = steady or not self.design.timed
            given = self.analysis.pairs(self.parameters.values, steady=steady) if constant else None
            blocks = symbol.but(subscript="") if not self.design.repaired else pattern
            reducer = Reducer(working, self.design, symbols, blocks, tested, given)
            last, self.reduced = reducer.reduce(self.analysis.structure.reduction), True
        return last

    def section(self, name: str) -> None:
        working, problem = self.working, self.problem(name)
        working.heading(f"quantity.{name}")
        self.test_at(problem)
        symbol, answer = self.symbol(problem), working.answers.get(name)
        state = self.reduced, set(self._listed)

        def without_formula() -> None:
            self.reduced, self._listed = state
            working.say("too-long" if answer and answer.formula else "too-large")
            if answer and answer.numbers and name != "mean-availability":
                working.say("system.at-values")

        with working.attempt(without_formula):
            if answer and answer.formula is None:
                raise TooLargeError
            steps = self._steps(problem)
            working.conclude(problem, [symbol], [self._form(problem)], *steps)
        working.apply_values(problem, [symbol])
        costly = name == "mean-availability" and not self.analysis.whole_within(_MOST_STATES_DRAWN)
        if answer and problem.variable and (answer.formula or answer.numbers) and not costly:
            self._draw(problem)

    def _form(self, problem: Problem) -> sympy.Expr:
        if isinstance(problem, FromUnits):
            return problem.form(self.working.naming, form_hint(self.parameters))
        return problem.formula(self.parameters).inlined[0]

    def _steps(self, problem: Problem) -> Sequence[sympy.Expr]:
        working, name = self.working, problem.quantity.name
        if name in ("reliability", "availability", "steady-availability"):
            return self.reduction(problem)
        if name == "failure-frequency":
            assert isinstance(problem, Cycle)
            return self._frequency(problem)
        if name == "steady-unavailability":
            working.say("system.follows.steady-unavailability")
        elif name in ("unreliability", "unavailability") and problem.variable is None:
            working.say("system.follows.timeless")
        else:
            working.say(f"follows.{name}")
        if name == "mean-availability":
            integral = shapes.Integral(label("A", argument="u"), label("u"), sympy.S.Zero, T)
            time = Number.of(self.point[T])
            return [
                mul(div(ONE, T), working.let(integral, lambda: _by_a_route(problem, self.point) * time.enclosure()))
            ]
        if name not in ("mut", "mdt", "mtbf"):
            return [add(ONE, neg(self.symbol(self.problem(name.replace("un", "")))))]
        share = {"mut": "steady-availability", "mdt": "steady-unavailability"}.get(name)
        return [div(self.symbol(self.problem(share)) if share else ONE, self.symbol(self.problem("failure-frequency")))]

    def _frequency(self, problem: Cycle) -> Sequence[sympy.Expr]:
        working, structure = self.working, self.analysis.structure
        ups, pairs = self.unit_symbols(label("a"), steady=True), self.analysis.pairs(self.point, steady=True)
        assert pairs is not None
        working.say("system.frequency")
        if len(self.design.components) > _MOST_LISTED:
            return []
        terms, relations = [], []
        for component in self.design.components:
            copies = self.design.copies[component.name]
            critical = working.let(label("B", component.name), lambda unit=copies[0]: structure.slopes(pairs())[unit])  # type: ignore[misc]
            relations.append(equal(critical, tidy(problem.criticality(copies[0]))))
            terms.append(
                shapes.times(mul(sympy.Integer(len(copies)), arrange(component.failure)), ups[copies[0]], critical)
            )
        if working.weight(*(relation.sides[-1] for relation in relations)) <= LONGEST_STEP:
            working.say("system.frequency.here")
            working.show(*relations)
        working.say("system.frequency.sum")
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
        self.working.steps.append(found)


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
