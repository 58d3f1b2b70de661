"""What the sections on a line or a grid share: its letters, and true values to verify steps against."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Terms, arrange, label
from symrel.core.checks import CrossCheckReport
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.messages import Measure, Message, Relation, equal
from symrel.models.consecutive import coverings, routes, values
from symrel.models.consecutive.coverings import Covering
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.forms import RunWriter
from symrel.models.consecutive.layouts import Layout, Line
from symrel.models.consecutive.notation import Middle
from symrel.models.consecutive.problems import RunProblem, run_problem
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY
from symrel.quantities.structure import PKN, UPPER_BOUND

_TEST_P = sympy.Rational(713, 1000)
_MOST_TERMS_ON_A_PAGE = 40


class RunContext(DerivationContext):
    """The context of a line or a grid.

    Identical components are written with a letter p, whatever their reliability is, and tested at a p of its own.
    """

    def __init__(self, builder: DerivationBuilder, design: RunDesign) -> None:
        super().__init__(builder, {})
        self.design, self.layout = design, design.layout(self.parameters.values)
        self.kind = "G" if self.design.good else "F"
        self.reliabilities: Sequence[sympy.Expr] = self.design.reliabilities
        self._has_shown_dots = False
        self._solved: dict[tuple[Covering, int], tuple[Chances, bool]] = {}
        if self.design.alike:
            (p,) = self.reliabilities
            symbol = next((x for x in (p, 1 - p) if x.is_Symbol), self.letter("p"))
            self.reliabilities, self.point = [p if p.has(symbol) else symbol], {symbol: _TEST_P}
        self.writer = RunWriter.of(self.reliabilities, builder.naming, good=self.design.good)
        self.writer = self.writer.for_page(_MOST_TERMS_ON_A_PAGE)
        if not self.design.alike:
            problem = self.problem(UPPER_BOUND)  # which is within reach at any size
            self.point = problem.test_values(self.parameters)
            if self.design.timed:
                self.point = {**self.point, T: problem.typical_time(self.point, early=True)}
        builder.test_at(self.point)

    @cached_property
    def letters(self) -> Chances:
        """p and q, or q and p for a G system."""
        chances = zip(self.writer.letters, self.writer.components[0], strict=True)
        return Chances(*(x if x.is_Symbol else self.writer.named(stem, "", arrange(x)) for stem, x in chances))

    def problem(self, quantity: Quantity, window: int | None = None) -> RunProblem:
        return run_problem(self.design, quantity, Question(window=window), self.parameters)

    def test_components(self) -> list[Chances]:
        if not self.design.alike:
            return values.real_balls(self.problem(RELIABILITY).components(self.point))
        return values.real_balls([Chances(*(enclose(x, self.point) for x in self.writer.components[0]))])

    def _solve(self, covering: Covering) -> tuple[Chances, bool]:
        """The F system at the test point, and whether a route of the cross-checks gave it, not the main solver."""
        for method in routes.PRECISE.values():
            try:
                return routes.in_balls(method, covering, self.test_components()), True
            except UndecidedError:
                continue
        return values.in_any_numbers(covering, self.test_components()), False

    def true_chances(self, covering: Covering) -> Chances:
        """Of the F system at the test point. Where no route reaches, the equality under test is not counted."""
        key = covering, ctx.prec
        if key not in self._solved:
            self._solved[key] = self._solve(covering)
        chances, is_independent = self._solved[key]
        if not is_independent:
            self.builder.discount()
        return chances

    def true_line(self, k: int, n: int, *, circular: bool = False) -> Chances:
        return self.true_chances(coverings.whole(Line(k, n, circular)))

    def true_value(self, problem: Problem) -> arb:
        assert isinstance(problem, RunProblem)
        found: arb = self.true_chances(problem.covering(self.layout)).of(problem.of_failure)
        if problem.quantity == PKN:
            found /= self.test_components()[0].fails ** self.layout.cut_size
        return found

    def conclude(self, problem: RunProblem, lead: Sequence[Message], *steps: sympy.Expr) -> None:
        """The sentences that lead to the formula and the formula in a box, if there is one, and then the value."""
        builder, symbol = self.builder, self.symbol(problem)

        def without_formula() -> None:
            if steps:
                builder.say(lead[0])
                builder.recite(Relation((symbol, *steps)))
            builder.say("runs.no-polynomial")

        with builder.attempt(without_formula):
            entry = problem.written(self.writer, self.layout)
            for sentence in lead:
                builder.say(sentence)
            builder.conclude(problem, [symbol], [entry], *steps)
            self._explain_dots(builder.naming.inline(entry))
        builder.apply_values(problem, [symbol])

    def _explain_dots(self, entry: sympy.Expr) -> None:
        sums = (part for part in entry.atoms(Terms) if any(isinstance(term, Middle) for term in part.args))
        if degrees := sorted({int(power.exp) for part in sums for power in part.args[-1].atoms(sympy.Pow)}):
            self.builder.say("runs.ends", degrees=degrees)
            if not self._has_shown_dots:
                self.builder.say("runs.ends.all")
            self._has_shown_dots = True

    def show_in_p(self) -> None:
        """The reliability before p is given its law, if it is short enough."""
        builder, problem = self.builder, self.problem(RELIABILITY)
        with builder.attempt(lambda: None):
            entry = problem.written(self.writer, self.layout)
            symbol = self.bind(label("R"), self.true_value, problem)
            builder.say("runs.result.in-p")
            builder.show(equal(symbol, entry))

    def checked(self, problem: RunProblem, layout: Layout, point: Values) -> Measure:
        """An entry of a table, once a route agrees with it."""
        number, checks = problem.number(layout, point), CrossCheckReport()
        checks.run([[number]], problem.routes_for(layout, point), point, self.builder.digits, wanted=1)
        self.builder.require(checks.passed, "a table")
        if checks.comparisons:
            self.builder.verified += 1
        return Measure(number, 0, self.builder.digits, problem.probability)

    def measure(self, compute: Callable[[], Any], *, probability: bool = False) -> Measure:
        return Measure(Number(lambda: acb(compute())), 0, self.builder.digits, probability)

    def sizes(self, **counts: int) -> list[Relation]:
        return [equal(label(name), sympy.Integer(count)) for name, count in counts.items()]


def round_numbers(above: int, below: int, mantissas: Sequence[int]) -> list[int]:
    """Such as 10, 20, 50, 100, …, strictly between the two. Past 1000, only the powers of ten."""
    numbers = (m * 10**power for power in range(len(str(below))) for m in (mantissas if power < 3 else [1]))
    return [number for number in numbers if above < number < below]
