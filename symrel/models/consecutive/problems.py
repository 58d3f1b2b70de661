"""The reliability of a line, a ring or a grid, its failure polynomial and its bounds, as problems to answer."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TypeAlias

import sympy
from flint import arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number, bits
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import Label, label
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question
from symrel.errors import InputError
from symrel.models.consecutive import ageing, coverings, reference, routes, values
from symrel.models.consecutive.coverings import Covering
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.forms import RunWriter
from symrel.models.consecutive.layouts import Layout, Line
from symrel.numerics.reference import ReferenceValue
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import LOWER_BOUND, PKN, UPPER_BOUND

# A route: from the components, at the precision that it sets, to the chances of no run and of a run.
_Solver: TypeAlias = Callable[[Callable[[], Sequence[Chances]]], Chances]


class RunProblem(Problem):
    """A quantity of a line or a grid.

    Everything is worked out for an F system. A G system is one with the two states of everything exchanged.
    """

    def __init__(self, design: RunDesign, quantity: Quantity, question: Question, parameters: Parameters) -> None:
        if question.laplace:
            cause = "has no transform" if design.timed else "does not depend on time"
            raise InputError(f"--laplace: {quantity.name} {cause} in this model. Remove it.")
        if question.given is not None:
            raise InputError("--given: p does not depend on time. Write it in t, as in exp(-lambda*t).")
        self.design, self.parameters = design, parameters
        super().__init__(replace(quantity, symbol=self._symbol_of(quantity)), question)
        if design.is_sized(parameters.values):
            self.covering(design.layout(parameters.values))  # a bad window is refused at once

    def _symbol_of(self, quantity: Quantity) -> Label:
        return quantity.symbol.but(argument=T.name if self.design.timed else "")

    @abstractmethod
    def covering(self, layout: Layout) -> Covering:
        """The pieces whose product gives the value."""

    @abstractmethod
    def reference_covering(self, layout: Layout) -> Covering:
        """The same pieces, found again for the cross-checks."""

    @property
    def of_failure(self) -> bool:
        """Whether this is the probability that the F system fails."""
        return self.quantity.of_failure != self.design.good

    def components(self, point: Values) -> list[Chances]:
        """Those of the F system, at the current precision."""
        if self.design.timed:
            found = ageing.components(self.design, point)
        else:
            found = [Chances(p, 1 - p) for p in (enclose(expr, point) for expr in self.design.reliabilities)]
        return [component.swapped for component in found] if self.design.good else found

    def written(self, writer: RunWriter, layout: Layout) -> sympy.Expr:
        write = writer.fails if self.of_failure else writer.works
        return write(self.covering(layout))

    def formula(self, parameters: Parameters) -> Formula:
        layout, naming = self.design.layout(parameters.values), Naming.beside(parameters.known)
        self.within_reach(layout)
        writer = RunWriter.of(self.design.reliabilities, naming, good=self.design.good)
        return Formula((self.written(writer, layout),), naming)

    def within_reach(self, layout: Layout) -> Covering:
        covering = self.covering(layout)
        values.require_reach(self.quantity, covering, alike=self.design.alike)
        return covering

    def evaluate(self, point: Values) -> Evaluation | None:
        layout = self.design.layout(point)
        symbols = {x for expr in self.design.reliabilities for x in expr.free_symbols}
        if self.within_reach(layout) and any(point.get(x, x).free_symbols for x in symbols):
            return None
        return Evaluation([self.number(layout, point)])

    def number(self, layout: Layout, point: Values) -> Number:
        covering = self.covering(layout)
        components = partial(self.components, point) if covering else list
        return values.probability(covering, components, failure=self.of_failure)

    def routes(self, point: Values) -> list[Route]:
        return self.routes_for(self.design.layout(point), point)

    def routes_for(self, layout: Layout, point: Values) -> list[Route]:
        covering = self.reference_covering(layout)

        def read(method: routes.Method | None, digits: int) -> list[ReferenceValue]:
            def solve(components: Callable[[], Sequence[Chances]]) -> Chances:
                if method is None:
                    return routes.in_floats(covering, components())
                return routes.precisely(method, covering, components, digits)

            with ctx.workprec(bits(digits + 10) + 2 * layout.components.bit_length()):
                return [self._reference_value(solve, layout, point)]

        precise = [Route(name, True, partial(read, method)) for name, method in routes.PRECISE.items()]
        return [*precise, Route("float", False, partial(read, None))]

    def _reference_value(self, solve: _Solver, layout: Layout, point: Values) -> ReferenceValue:
        no_run, run = solve(partial(reference.components, self.design, point))
        works, fails = (run, no_run) if self.design.good else (no_run, run)
        return ReferenceValue(fails, works) if self.quantity.of_failure else ReferenceValue(works, fails)

    @cached_property
    def _lifetime(self) -> Problem:
        covering = self.within_reach(self.design.layout(self.parameters.values))
        return ageing.lifetime(self.design, covering, RELIABILITY, Question(), self.parameters)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self._lifetime.typical_time(values, early=early)

    def test_values(self, parameters: Parameters) -> Values:
        return self._lifetime.test_values(parameters) if self.design.timed else parameters.drawn


class RunProbability(RunProblem):
    """The probability that the whole works, or that it has failed."""

    def _symbol_of(self, quantity: Quantity) -> Label:
        return label("Q") if quantity.of_failure and not self.design.timed else super()._symbol_of(quantity)

    def covering(self, layout: Layout) -> Covering:
        return coverings.whole(layout)

    def reference_covering(self, layout: Layout) -> Covering:
        return reference.whole(layout)


class FailurePolynomial(RunProbability):
    """Q/q^c, for an F system of like components whose cuts have c members."""

    def _symbol_of(self, quantity: Quantity) -> Label:
        design, known = self.design, self.parameters.values
        indices = ""
        if design.circular:
            indices = "ring"
        elif design.is_sized(known) and isinstance(line := design.layout(known), Line):
            indices = f"{line.k},{line.n}"
        if design.timed:
            return label("P", indices, argument=T.name)
        p = design.reliabilities[0]
        return label("P", indices, argument=p.name if p.is_Symbol and p.name.isalpha() else "")

    @property
    def of_failure(self) -> bool:
        return True

    def written(self, writer: RunWriter, layout: Layout) -> sympy.Expr:
        return writer.reduced(self.covering(layout))

    def number(self, layout: Layout, point: Values) -> Number:
        return values.reduced(layout, super().number(layout, point), partial(self.components, point))

    def _reference_value(self, solve: _Solver, layout: Layout, point: Values) -> ReferenceValue:
        # At q = 0, the polynomial is read just beside. For n components, that moves it by at most n²·q.
        beside = arb(2) ** -ctx.prec if reference.components(self.design, point)[0].fails == 0 else arb(0)

        def components() -> list[Chances]:
            return [Chances(p - beside, q + beside) for p, q in reference.components(self.design, point)]

        fails = solve(components).fails
        with ctx.workprec(4 * ctx.prec):
            run = components()[0].fails ** reference.block_size(layout)
        return ReferenceValue(fails / run + arb(0, (layout.components**2 * beside).upper()))


class RunBound(RunProblem):
    """A bound on the reliability, from a product over smaller systems."""

    @property
    def overlaps(self) -> bool:
        """Whether its pieces overlap. If not, they are disjoint."""
        return self.design.overlaps(self.quantity)

    def covering(self, layout: Layout) -> Covering:
        pieces = coverings.overlapping if self.overlaps else coverings.disjoint
        return pieces(layout, self.question.window)


class RunLowerBound(RunBound):
    """The lower bound: from overlapping pieces for an F system, and from disjoint ones for a G system."""

    def reference_covering(self, layout: Layout) -> Covering:
        pieces = reference.disjoint if self.design.good else reference.overlapping
        return pieces(layout, self.question.window)


class RunUpperBound(RunBound):
    """The upper bound: from disjoint pieces for an F system, and from overlapping ones for a G system."""

    def reference_covering(self, layout: Layout) -> Covering:
        pieces = reference.overlapping if self.design.good else reference.disjoint
        return pieces(layout, self.question.window)


BOUNDS: dict[Quantity, type[RunProblem]] = {LOWER_BOUND: RunLowerBound, UPPER_BOUND: RunUpperBound}
_PROBLEMS: dict[Quantity, type[RunProblem]] = {
    RELIABILITY: RunProbability,
    UNRELIABILITY: RunProbability,
    PKN: FailurePolynomial,
    **BOUNDS,
}


def run_problem(design: RunDesign, quantity: Quantity, question: Question, parameters: Parameters) -> RunProblem:
    """The problem of a quantity that follows from the runs, with no lifetime and no list of cuts."""
    if quantity not in _PROBLEMS:
        raise InputError(f"{quantity.name}: it is not a quantity of a line or a grid. Ask for reliability.")
    return _PROBLEMS[quantity](design, quantity, question, parameters)
