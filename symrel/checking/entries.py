"""Judge one entry of an answer, a formula or a number, and say what went wrong."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

import sympy

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import Minus, Terms
from symrel.checking import limits, sanity, slips
from symrel.checking.evidence import about_digits, counter_example, how_decided, without_counter_example
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import compare, compare_on_states, resembles
from symrel.checking.judgement import Judgement
from symrel.checking.nodes import Numeral, nodes
from symrel.checking.points import ComparisonDomain, value_at
from symrel.checking.rounding import FEWEST_DIGITS, Digits, Typed, half_unit, judge_digits
from symrel.core.answers import what_is_missing
from symrel.errors import OutOfReachError
from symrel.messages import Measure, Message, say
from symrel.quantities.structure import STRUCTURE

_MOST_RULES = 2
_MOST_TIMES = 30
_MOST_ROUNDED_SLIPS = 40


@dataclass(eq=False)
class Entry:
    """One formula or number of an answer, beside the true entry `index`."""

    expected: ExpectedResult
    index: int
    typed: sympy.Expr  # as it was typed
    expr: sympy.Expr  # with its names written out, in the model's unit
    expand: Callable[..., sympy.Expr]  # from the one to the other; a second argument gives other counts
    among_formulas: bool = False  # a number beside formulas is held to all parameters, as they are
    scale: sympy.Expr = sympy.S.One  # the unit that it was typed in, over the model's
    approximate: bool = False  # it comes after ≈
    fewest_digits: int = FEWEST_DIGITS

    @cached_property
    def number(self) -> Typed | None:
        number = Typed.of(self.typed)
        return None if number is None or (self.among_formulas and self.general.free_symbols) else number

    @cached_property
    def general(self) -> sympy.Expr:
        return self.expected.domain.settle(self.expected.entries[self.index])

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it claims only the value at the given values."""
        return not self.expr.free_symbols and not (self.among_formulas and self.general.free_symbols)

    @cached_property
    def domain(self) -> ComparisonDomain:
        expected, variable = self.expected, self.expected.problem.variable
        domain = expected.domain.at_values() if self.is_numeric else expected.domain.for_symbols(self.expr.free_symbols)
        at_one_time = variable is not None and expected.at is not None and variable not in self.expr.free_symbols
        return domain.holding({variable: expected.at}) if at_one_time else domain

    @cached_property
    def true(self) -> sympy.Expr:
        return (self.expected.entries_at_values if self.is_numeric else self.expected.entries)[self.index]

    @cached_property
    def true_number(self) -> Number | None:
        numbers = self.expected.numbers(self.number.digits if self.number else 0)
        if numbers is not None:
            return numbers[self.index]
        true = self.domain.settle(self.true)
        return None if true.free_symbols else Number.of(true)

    @property
    def is_close(self) -> bool:
        """Whether it has too few digits, or is off by too little, for a quick test to tell it from the truth."""
        if self.number is None:
            return self.fits(self.true)
        return self.true_number is not None and self._digits(self.true_number).kind != "wrong"

    def fits(self, other: sympy.Expr) -> bool:
        """Whether the answer is this other result. It names mistakes, and gives no verdict."""
        points = self.domain.points.first(1 if self.is_numeric else 2)
        if self.number is None or not points:
            return resembles(self.expr, other, points)
        if value_at(other, points[0]) is None:
            return False
        try:
            return self._digits(Number(Number.of(other, points[0]).enclosure, lost=300)).accepted
        except OutOfReachError:
            return False

    @cached_property
    def judgement(self) -> Judgement:
        """Without a diagnosis."""
        if self.is_numeric and self.true_number is None and self.expr is not sympy.oo:
            return self._without_values()
        if self.number is not None and self.true_number is not None:
            return self._by_digits(self.number, self.true_number)
        judgement = self._by_identity()
        if judgement.kind == "wrong" and self.approximate and self.is_only_rounded:
            sentence = say("check.coefficients" if self._is_general else "check.coefficients.values")
            return Judgement("right", [sentence], basis="rounding")
        return judgement

    @cached_property
    def is_only_rounded(self) -> bool:
        """Whether it is the true formula with its numbers rounded, for all parameters or at the values."""
        if self.is_numeric or not any(isinstance(x, Numeral) or (x.is_Integer and x >= 100) for x in nodes(self.expr)):
            return False
        from symrel.checking.coefficients import rounded_numbers, within_rounding  # it needs numpy

        if not (numbers := rounded_numbers(self.expr)):
            return self.is_exact_at_values
        parameters, general = self.expected.model.parameters, self.domain.points.first(6)
        if self._is_general:
            return within_rounding(self.expr, self.true, general)
        # e^(−t/MTTF) leaves out a term that is smaller than its own three digits show.
        slack = 1e-3 if len(numbers) == 1 and isinstance(self.expr, sympy.exp) else 0
        true = self.expected.entries_at_values[self.index]
        return not parameters.missing and within_rounding(self.expr, true, self._points_in_time(), slack=slack)

    @property
    def _is_general(self) -> bool:
        return set(self.true.free_symbols - self.expr.free_symbols) <= self.domain.fixed.keys()

    def _points_in_time(self) -> list[Values]:
        """The values, at times from well below the fastest change to well past the slowest."""
        problem, point = self.expected.problem, self.expected.given_point
        if point is None or problem.variable not in self.expr.free_symbols:
            return [point] if point else []
        values = self.expected.model.parameters.values
        times = [problem.typical_time(values) * 4]
        while times[-1] > problem.typical_time(values, early=True) / 1000 and len(times) < _MOST_TIMES:
            times.append(times[-1] / 3)
        return [{**point, T: time, S: 1 / time} for time in times]

    def _digits(self, true: Number, typed: Typed | None = None) -> Digits:
        typed = typed or self.number
        assert typed is not None
        probability = self.expected.problem.probability
        digits = judge_digits(typed, self._in_their_unit(true), probability=probability, truncated=self.approximate)
        return (
            replace(digits, kind="rounded") if digits.kind == "few" and digits.given >= self.fewest_digits else digits
        )

    def _in_their_unit(self, true: Number) -> Number:
        return true if self.scale == 1 else Number(lambda: true.enclosure() * self.scale.q / self.scale.p)

    def _by_digits(self, typed: Typed, true: Number) -> Judgement:
        digits, problem = self._digits(true), self.expected.problem
        power = problem.time_power if self.scale == 1 else 0
        shown = Measure(self._in_their_unit(true), power, probability=problem.probability)
        return Judgement("right" if digits.accepted else "wrong", [about_digits(digits, typed, shown)])

    def _without_values(self) -> Judgement:
        """A number can be judged only as a formula, and that is fair only to one that was not rounded."""
        expected = self.expected
        if self.expr in (0, 1) or not any(isinstance(node, Numeral) or node.is_Integer for node in nodes(self.typed)):
            return self._by_identity()
        cure = what_is_missing(expected.problem, expected.model.parameters, expected.at)
        return Judgement("undecided", [say("check.no-value", cure=cure)])

    def _by_identity(self) -> Judgement:
        expected, domain = self.expected, self.domain
        outcome = compare(self.expr, self.true, domain, [self._given_point])
        if outcome.kind == "different" and expected.problem.quantity == STRUCTURE:
            outcome = compare_on_states(self.expr, self.true, domain)
        if outcome.kind == "different" and not self.is_numeric and not expected.holds_at_values:
            special = compare(self.expr, expected.entries_at_values[self.index], domain.at_values())
            if special.same and self._is_the_special_case():
                return Judgement("right", [say("check.special"), how_decided(special)])
        if outcome.same:
            counts = {x: value for x, value in expected.domain.fixed.items() if x in self.expr.free_symbols}
            sizes = say("check.sizes", values=expected.model.value_list(counts)) if counts else None
            return Judgement(
                "right", [say("check.equal") if self.is_numeric else say("check.identical"), how_decided(outcome)]
            ).adding(sizes)
        if outcome.point is None:
            return without_counter_example(outcome)
        return Judgement(
            "wrong",
            counter_example(
                expected.model, "check.differs", (self.expr, self.true), outcome, (), expected.problem.probability
            ),
        )

    def _is_the_special_case(self) -> bool:
        """Whether it is the formula of the model solved again with its values, in the symbols that are left."""
        return not self.expr.free_symbols & self.expected.model.parameters.values.keys()

    @property
    def _given_point(self) -> Values | None:
        point = self.expected.given_point
        return point if point is not None and self.expected.holds_at_values else None

    def as_approximation(self, *, usual: bool) -> Judgement | None:
        expected, probability = self.expected, self.expected.problem.probability
        if self.is_numeric or expected.problem.quantity == STRUCTURE:
            return None
        if usual:
            limit = limits.own_limit(expected, self.expr, self.true, self.domain) or limits.usual_limit(
                expected.model, self.expr, self.true, self.domain, probability
            )
        else:
            limit = limits.other_limit(expected, self.expr, self.true, self.domain)
        if limit is None:
            return None
        point = self._given_point
        if point is not None and expected.at is None and limit == say("regime.early"):
            point = {**point, T: expected.problem.typical_time(expected.model.parameters.values, early=True) / 13}
        error = limits.about_error(expected.model, self.expr, self.true, point, probability)
        return Judgement("approximation", [say("check.approximation", limit=limit), error])

    def leading_formula(self) -> sympy.Expr | None:
        """The usual approximation, if this is its value."""
        leading = self.expected.problem.approximation(self.expected.model.parameters)
        return leading.expr if leading is not None and self.fits(leading.expr) else None

    def hints(self) -> Sequence[Message]:
        """What can be said of a wrong entry that matches no typical mistake."""
        if self.is_close or self.judgement.basis == "undefined":
            return []
        if self.number is not None:
            return self._number_hints(self.number)
        points = self.domain.points.first(2)
        if self.is_exact_at_values:
            return [say("check.only-at-values")]
        if not self._is_general and any(isinstance(node, Numeral) for node in nodes(self.typed)):
            return self._rounded_hints()
        ratio = slips.simple_ratio(self.expr, self.true, points)
        if ratio is not None and 1 in (abs(ratio.p), ratio.q):
            return [slips.factor_message(ratio)]
        symbols = [x for x in self.domain.free if x not in self.expected.extra or len(self.expected.extra) < 10]
        for slip in slips.slips(self.typed, symbols if len(symbols) <= 10 else ()):
            if (mended := self._expanded(slip.mended)) is not None and resembles(mended, self.true, points):
                return [slip.message]
        terms = [(term, self.expand(term)) for term in shapes.terms_of(self.typed)]
        odd = slips.odd_term(Terms(self.expr, Minus(self.true)), terms, points) if terms[1:] else None
        if odd is None and ratio is not None:
            return [slips.factor_message(ratio)]
        rules = () if self.is_numeric else sanity.broken_rules(self.expected, self.expr, self.true, self.domain)
        return [*filter(None, [odd]), *islice(rules, _MOST_RULES)]

    def _rounded_hints(self) -> Sequence[Message]:
        """For a formula that has numbers in place of the parameters."""
        for slip in islice(slips.slips(self.typed), _MOST_ROUNDED_SLIPS):
            mended = self._expanded(slip.mended)
            if mended is not None and replace(self, typed=slip.mended, expr=mended).is_only_rounded:
                return [slip.message]
        return []

    def _expanded(self, typed: sympy.Expr) -> sympy.Expr | None:
        try:
            return self.expand(typed)
        except (ValueError, OutOfReachError):
            return None

    @cached_property
    def is_exact_at_values(self) -> bool:
        point = self._given_point
        if point is None or self.is_numeric or not self.expected.model.parameters.values:
            return False
        points = [point, {**point, T: point[T] * sympy.Rational(7, 10)}] if T not in self.domain.fixed else [point]
        return resembles(self.expr, self.true, points) and not resembles(
            self.expr, self.true, self.domain.points.first(2)
        )

    def _number_hints(self, typed: Typed) -> Sequence[Message]:
        true, problem = self.true_number, self.expected.problem
        if true is None or typed.digits < FEWEST_DIGITS:
            return []
        for slip in slips.slips(self.typed):
            if (mended := Typed.of(slip.mended)) is not None and self._digits(true, mended).accepted:
                return [slip.message]
        points = self.domain.points.first(1)
        if not typed.complement and typed.real:
            tolerance = float(half_unit(typed.real) / abs(typed.real))
            ratio = slips.simple_ratio(self.expr, self.expected.source.entry(self.index), points, tolerance)
            if ratio is not None and (typed.digits > FEWEST_DIGITS or 1 in (abs(ratio.p), ratio.q)):
                return [slips.factor_message(ratio)]
        if (leading := self.leading_formula()) is not None:
            return [say("check.value-of-approximation", formula=leading)]
        return [say("rule.range")] if problem.probability and sanity.is_improbable(value_at(self.expr, {})) else []
