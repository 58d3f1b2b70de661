"""The reliability of a line, a ring or a grid, its failure polynomial and its bounds, as problems to answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number, bits
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import label
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem, Question
from symrel.errors import InputError
from symrel.models.consecutive import ageing, coverings, routes, values
from symrel.models.consecutive.coverings import Covering
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.forms import RunWriter
from symrel.models.consecutive.layouts import Layout, Line
from symrel.numerics.reference import ReferenceValue
from symrel.probabilities import Chances
from symrel.quantities.base import Quantity
from symrel.quantities.catalogue import QUANTITIES
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import LOWER_BOUND, PKN, UPPER_BOUND

BOUNDS = (LOWER_BOUND, UPPER_BOUND)


class RunProblem(Problem):
    """Everything is worked out for an F system. A G system is one with the two states of everything exchanged."""

    def __init__(self, design: RunDesign, name: str, question: Question, parameters: Parameters) -> None:
        if question.laplace:
            cause = "has no transform" if design.timed else "does not depend on time"
            raise InputError(f"--laplace: {name} {cause} in this model. Remove it.")
        if question.given is not None:
            raise InputError("--given: p does not depend on time. Write it in t, as in exp(-lambda*t).")
        super().__init__(_quantity(design, name, parameters.values), question)
        self.design, self.name, self.parameters = design, name, parameters
        if design.is_sized(parameters.values):
            self.covering(design.layout(parameters.values))  # a bad window is refused at once

    def covering(self, layout: Layout) -> Covering:
        if self.name not in BOUNDS:
            return coverings.whole(layout)
        pieces = coverings.overlapping if self.design.overlaps(self.name) else coverings.disjoint
        return pieces(layout, self.question.window)

    @property
    def of_failure(self) -> bool:
        """Whether this is the probability that the F system fails."""
        return (self.name in (UNRELIABILITY, PKN)) != self.design.good

    def components(self, point: Values) -> list[Chances]:
        """Those of the F system, at the current precision."""
        if self.design.timed:
            found = ageing.components(self.design, point)
        else:
            found = [Chances(p, 1 - p) for p in (enclose(expr, point) for expr in self.design.reliabilities)]
        return [component.swapped for component in found] if self.design.good else found

    def written(self, writer: RunWriter, layout: Layout) -> sympy.Expr:
        write = writer.reduced if self.name == PKN else writer.fails if self.of_failure else writer.works
        return write(self.covering(layout))

    def formula(self, parameters: Parameters) -> Formula:
        layout, naming = self.design.layout(parameters.values), Naming.beside(parameters.known)
        self.within_reach(layout)
        writer = RunWriter.of(self.design.reliabilities, naming, good=self.design.good)
        return Formula((self.written(writer, layout),), naming)

    def within_reach(self, layout: Layout) -> Covering:
        covering = self.covering(layout)
        values.require_reach(self.name, covering, alike=self.design.alike)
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
        found = values.probability(covering, components, failure=self.of_failure)
        return values.reduced(layout, found, components) if self.name == PKN else found

    def routes(self, point: Values) -> list[Route]:
        return self.routes_for(self.design.layout(point), point)

    def routes_for(self, layout: Layout, point: Values) -> list[Route]:
        covering = self.covering(layout)

        def read(solve: Callable[[Callable[[], Sequence[Chances]], int], Chances], digits: int) -> list[ReferenceValue]:
            with ctx.workprec(bits(digits + 10) + 2 * layout.components.bit_length()):
                if self.name != PKN:
                    found = solve(lambda: values.real_balls(self.components(point)), digits)
                    return [ReferenceValue(*(found.swapped if self.of_failure else found))]
                # At q = 0, the polynomial is read just beside. For c cuts, that moves it by at most c²·q.
                beside = arb(2) ** -ctx.prec if self.components(point)[0].fails == 0 else arb(0)

                def components() -> list[Chances]:
                    return values.real_balls([Chances(p - beside, q + beside) for p, q in self.components(point)])

                fails = solve(components, digits).fails
                with ctx.workprec(4 * ctx.prec):
                    run = components()[0].fails ** layout.cut_size
                return [ReferenceValue(fails / run + arb(0, (layout.cut_count**2 * acb(beside).real).upper()))]

        precise = [
            Route(name, True, partial(read, partial(routes.precisely, method, covering)))
            for name, method in routes.PRECISE.items()
        ]
        in_floats = partial(read, lambda components, _: routes.in_floats(covering, components()))
        return [*precise, Route("float", False, in_floats)]

    @cached_property
    def _lifetime(self) -> Problem:
        covering = self.within_reach(self.design.layout(self.parameters.values))
        return ageing.lifetime(self.design, covering, RELIABILITY, Question(), self.parameters)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self._lifetime.typical_time(values, early=early)

    def test_values(self, parameters: Parameters) -> Values:
        return self._lifetime.test_values(parameters) if self.design.timed else parameters.drawn


def _quantity(design: RunDesign, name: str, known: Values) -> Quantity:
    quantity = QUANTITIES[name]
    if name == UNRELIABILITY and not design.timed:
        return replace(quantity, symbol=label("Q"))
    if name != PKN:
        return quantity.with_argument(T.name * design.timed)
    layout = design.layout(known) if design.is_sized(known) else None
    indices = "ring" if design.circular else f"{layout.k},{layout.n}" if isinstance(layout, Line) else ""
    p = design.reliabilities[0]
    argument = T.name if design.timed else p.name if p.is_Symbol and p.name.isalpha() else ""
    return replace(quantity, symbol=label("P", indices, argument=argument))
