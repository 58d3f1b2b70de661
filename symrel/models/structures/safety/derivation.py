"""The sections on a safety function: its failure modes, the exact result, the usual approximation and the sawtooth."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy
from flint import ctx

from symrel.algebra import guarded, shapes
from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, call, div, label, mul, neg
from symrel.core.problem import Problem, Question, given_number
from symrel.derivation.builder import LONGEST_STEP, DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.derivation.figures import Curve
from symrel.derivation.roles import Role
from symrel.derivation.steps import Paragraph
from symrel.messages import Measure, Message, NoteKind, Relation, equal, say
from symrel.models.structures.safety import formulas
from symrel.models.structures.safety.approximation import CutTerm
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyElement, SafetyFunction
from symrel.models.structures.safety.problems import AT_A_TIME, SafetyProblem
from symrel.models.structures.structure import Structure
from symrel.numerics.integrals import Integral
from symrel.quantities.availability import AVAILABILITY, UNAVAILABILITY

ONE = sympy.S.One
_MOST_ROWS = 40
_MOST_KINDS_NAMED = 12
_MOST_TEETH, _FEWEST_TEETH = 130, 3
_SHARES = (0, 0.002, 0.01, 0.04, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1)


def derive_safety(builder: DerivationBuilder, problems: Sequence[Problem]) -> None:
    """The problems are of one safety function, or else means of any law."""
    of_a_function = [problem for problem in problems if isinstance(problem, SafetyProblem)]
    if of_a_function:
        writer = _Writer(builder, of_a_function[0])
        writer.modes()
        for problem in sorted(of_a_function, key=lambda x: x.quantity not in AT_A_TIME):
            writer.section(problem)
        writer.sawtooth(of_a_function)
    for other in (problem for problem in problems if not isinstance(problem, SafetyProblem)):
        builder.heading(other.quantity.title)
        _define_mean(builder, other, label("U" if other.quantity.of_failure else "A"))
        builder.apply_values(other, [other.symbol])


def state_assumptions(builder: DerivationBuilder, function: SafetyFunction) -> None:
    """What is taken for granted of the failure modes, unless it has been said."""
    found = {mode.detection for mode in function.modes if mode.rate != 0}
    hidden = [mode for mode in function.modes if mode.schedule]
    said = {
        "independent": True,
        "tests": bool(hidden),
        "overhaul": Detection.OVERHAUL in found,
        "never": Detection.NEVER in found,
        "detected": Detection.AT_ONCE in found,
        "repair": any(mode.repair is not None for mode in function.modes),
        "no-repair-time": any(mode.repair is None and (mode.schedule or mode.is_momentary) for mode in function.modes),
        "causes": any(kind.is_common_cause for kind in function.kinds),
    }
    for sentence in (say(f"safety.assume.{key}") for key, applies in said.items() if applies):
        if sentence not in builder.stated_notes:
            builder.say(sentence, Role.ASSUMPTION)
            builder.stated_notes.append(sentence)


def _define_mean(builder: DerivationBuilder, problem: Problem, stem: Label) -> None:
    end = T if problem.variable else label("T", "c")
    builder.say("safety.mean.until" if problem.variable else "safety.mean.cycle")
    integral = Integral(stem.but(argument="u"), label("u"), sympy.S.Zero, end)
    builder.recite(equal(problem.symbol, mul(div(ONE, end), integral)))


class _Writer(DerivationContext):
    def __init__(self, builder: DerivationBuilder, problem: SafetyProblem) -> None:
        drawn = builder.model.parameters.drawn
        super().__init__(builder, {**drawn, T: problem.typical_time(drawn, early=True)})
        self.function = problem.function
        self.state = replace(problem, quantity=UNAVAILABILITY, question=Question())
        self.ups = [label("a", kind.name, argument="t") for kind in self.function.kinds]

    def _measure(self, expr: sympy.Expr, power: int) -> Any:
        """Its value if it has one, and else its formula."""
        value = guarded.substitute(expr, self.parameters.values)
        if value.free_symbols:
            return formulas.neat(expr)
        number = given_number(value)
        return Measure(Number.of(value) if isinstance(number, sympy.Expr) else number, power, 5)

    def _row(self, kind: SafetyElement, mode: FailureMode, first: bool) -> list[Any]:
        found = say(f"safety.found.{mode.detection.value}")
        if mode.rate == 0:
            return [kind.name, say("safety.found.fixed"), self._measure(mode.start, 0), "–"]
        every = "–" if mode.interval is None else self._measure(mode.interval, 1)
        if mode.first != mode.interval:
            every = say("safety.from", interval=every, first=self._measure(mode.first, 1))
        return [kind.name if first else "", found, self._measure(mode.rate, -1), every]

    def modes(self) -> None:
        builder, function = self.builder, self.function
        builder.heading("heading.safety.modes")
        state_assumptions(builder, function)
        rows = [self._row(kind, mode, k == 0) for kind in function.kinds for k, mode in enumerate(kind.modes)]
        if len(rows) <= _MOST_ROWS:
            builder.say("safety.modes")
            builder.table([say(f"safety.column.{key}") for key in ("element", "found", "rate", "every")], rows, "llll")
        self._laws()
        if len(function.kinds) <= _MOST_KINDS_NAMED:
            with self.verifying(), builder.attempt(lambda: builder.say("system.engine")):
                self._structure()

    def _laws(self) -> None:
        """The probability that each kind of mode has not occurred, or is over."""
        builder, modes = self.builder, self.function.modes
        rate, repair, age, up = label("lambda"), label("mu"), label("x"), label("a")
        kept = call(sympy.exp, neg(mul(rate, age)))
        if any(mode.schedule and mode.repair is None for mode in modes):
            builder.say("safety.law.tested")
            builder.recite(equal(up, kept))
        if any(mode.schedule and mode.repair is not None for mode in modes):
            back, share, interval = label("G", argument="x"), label("r"), label("T")
            gap = add(kept, neg(call(sympy.exp, neg(mul(repair, age)))))
            builder.say("safety.law.repaired")
            builder.recite(
                equal(up, add(mul(add(ONE, neg(share)), kept), mul(share, back))),
                equal(back, mul(div(repair, add(repair, neg(rate))), gap)),
            )
            lost = add(ONE, neg(call(sympy.exp, neg(mul(rate, interval)))))
            builder.say("safety.law.cycle")
            builder.recite(equal(share, div(lost, add(lost, back.but(argument="T")))))
        if any(mode.detection is Detection.AT_ONCE and mode.repair is not None for mode in modes):
            total = add(rate, repair)
            builder.say("safety.law.detected")
            builder.recite(
                equal(up, add(div(repair, total), mul(div(rate, total), call(sympy.exp, neg(mul(total, T))))))
            )

    def _true_availability(self, kind: SafetyElement) -> Enclosure:
        alone = SafetyFunction(Structure(kind.name), {kind.name: kind})
        return self.true_value(replace(self.state, quantity=AVAILABILITY, function=alone, typed_routes=None))

    def _structure(self) -> None:
        builder, function = self.builder, self.function
        for up, kind in zip(self.ups, function.kinds, strict=True):
            self.bind(up, self._true_availability, kind)
        found = formulas.probability(function, self.ups, failure=True)
        if builder.weight(found) > LONGEST_STEP:
            raise TooLargeError
        builder.say("safety.structure")
        builder.show(equal(self.symbol(self.state), found))
        if not any(mode.schedule and mode.repair is not None for mode in function.modes):
            builder.say("safety.elements.age" if function.schedules else "safety.elements")
            builder.show(*map(equal, self.ups, map(formulas.availability_of, function.kinds)))

    def section(self, problem: SafetyProblem) -> None:
        builder, answer = self.builder, self.builder.answers.get(problem.quantity)
        builder.heading(problem.quantity.title)
        if problem.is_frequency:
            self._frequency()
        if problem.quantity not in AT_A_TIME:
            stem = "U" if problem.quantity.of_failure else "A"
            _define_mean(builder, problem, label("w" if problem.is_frequency else stem))
        if answer is None or answer.formula:
            with self.verifying(), builder.attempt(partial(builder.say, "too-long")):
                builder.say("safety.substituted" if problem.quantity in AT_A_TIME else "safety.integrated")
                builder.conclude(problem, [self.symbol(problem)], problem.formula(self.parameters).entries)
        if answer is None:
            return
        if not answer.formula:
            builder.say(problem.instead_of_formula(self.parameters))
            builder.results[problem.quantity] = say("safety.by-stretches")
        # The approximation has its own steps, after the exact value.
        answers = builder.answers
        builder.answers = {**answers, problem.quantity: replace(answer, approximation=None, notes=[])}
        builder.apply_values(problem, [problem.symbol])
        builder.answers = {**answers, problem.quantity: replace(answer, approximation=None, numbers=None, special=None)}
        builder.apply_values(problem, [problem.symbol], said=[NoteKind.NO_CLOSED_FORM, NoteKind.SPECIAL])
        builder.answers = answers
        if answer.approximation and (terms := problem.cut_terms(self.parameters)):
            self._approximation(problem, terms)

    def _frequency(self) -> None:
        builder = self.builder
        builder.say("safety.frequency")
        if len(self.function.kinds) <= _MOST_KINDS_NAMED:
            with builder.attempt(lambda: None):
                found = formulas.frequency_in(self.function, self.ups)
                if builder.weight(found) > LONGEST_STEP:
                    raise TooLargeError
                builder.say("safety.frequency.here")
                builder.recite(equal(label("w", argument="t"), found))

    def _cut(self, term: CutTerm) -> list[str | Message]:
        members = [(kind.name, k) for kind, k in zip(self.function.kinds, term.powers, strict=True) if k]
        return [name if k == 1 else say("system.units", count=k, name=name) for name, k in members]

    def _approximation(self, problem: SafetyProblem, terms: Sequence[CutTerm]) -> None:
        builder, answer = self.builder, self.builder.answers[problem.quantity]
        names = [label("C", k) for k in range(1, len(terms) + 1)]
        with builder.writing(Role.APPROXIMATION):
            builder.heading(problem.quantity.sentence("heading.safety.approximation.{}"))
            builder.say("safety.leading", limit=answer.limit)
            builder.say("safety.leading.frequency" if problem.is_frequency else "safety.leading.mean")
            if len(terms) > _MOST_ROWS:
                builder.say("too-long")
            elif len(terms) == 1:
                builder.recite(Relation((problem.symbol, terms[0].term), ("≈",)))
            else:
                builder.recite(Relation((problem.symbol, add(*names)), ("≈",)), ending=",")
                cuts = [say("safety.term", name=name, cut=self._cut(x)) for name, x in zip(names, terms, strict=True)]
                builder.say("safety.leading.where", cuts=cuts)
                builder.recite(*(equal(name, x.term) for name, x in zip(names, terms, strict=True)))
        if answer.numbers is None:
            return
        with builder.writing(Role.BREAKDOWN):
            builder.steps.append(Paragraph.of(Role.BREAKDOWN, say("safety.approximated", symbol=problem.symbol)))
            if remark := answer.approximation_error(self.parameters.values):
                builder.say(remark)
                if len(terms) > 1:
                    self._contributions(problem, terms)

    def _contributions(self, problem: SafetyProblem, terms: Sequence[CutTerm]) -> None:
        values, whole = self.parameters.values, add(*(x.term for x in terms))
        rows = [
            [
                self._cut(x),
                x.count,
                Measure(Number.of(x.term, values), problem.time_power, 3),
                Measure(Number.of(shapes.Ratio(mul(sympy.Integer(100), x.term), whole), values), digits=3),
            ]
            for x in sorted(terms, key=lambda x: -float(Number.of(x.term, values)))[:_MOST_ROWS]
        ]
        self.builder.say("safety.contributions")
        self.builder.table([say(f"safety.column.{key}") for key in ("cut", "cuts", "value", "share")], rows, "lrlr")

    def sawtooth(self, problems: Sequence[SafetyProblem]) -> None:
        """U(t) from new, over the time asked for or a few tests, and the mean of the first problem that has one."""
        if self.parameters.missing or not self.function.schedules:
            return
        values = self.parameters.values
        answers = [self.builder.answers[x.quantity] for x in problems if x.quantity in self.builder.answers]
        intervals = [guarded.substitute(x.interval, values) for x in self.function.schedules]
        end = max([*intervals, _FEWEST_TEETH * min(intervals), *(x.at for x in answers if x.at is not None)])
        if not answers or sum(end / interval for interval in set(intervals)) > _MOST_TEETH:
            return
        with ctx.workprec(128):
            points = self.state.solver({**values, T: end}).curve(_SHARES)
        if (top := max(height for _, height in points)) <= 0:
            return
        across, up = _power(float(end)), _power(top)
        lines = [(UNAVAILABILITY.symbol, [height / 10.0**up for _, height in points])]
        for answer in answers:
            if answer.numbers and answer.problem.quantity.of_failure and answer.problem.quantity not in AT_A_TIME:
                lines[1:] = [(answer.problem.symbol, [float(answer.numbers[0]) / 10.0**up] * len(points))]
        times = [time / 10.0**across for time, _ in points]
        self.builder.heading("heading.safety.sawtooth")
        self.builder.steps.append(Curve(UNAVAILABILITY.symbol, 0, times, lines, (across, up), say("safety.sawtooth")))


def _power(largest: float) -> int:
    power = math.floor(math.log10(largest))
    return 0 if -2 <= power <= 3 else power
