"""The reliability of a line, a ring or a grid, its failure polynomial and its bounds, as problems to answer."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number, bits
from symrel.algebra.names import T
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import label
from symrel.consecutive import coverings, routes, values
from symrel.consecutive.chances import Chances
from symrel.consecutive.coverings import Covering
from symrel.consecutive.design import Design
from symrel.consecutive.forms import Writer
from symrel.consecutive.layouts import Layout, Line
from symrel.errors import InputError, OutOfReachError
from symrel.results.checks import Reading, Route
from symrel.results.parameters import Parameters, Values
from symrel.results.problem import Evaluation, Problem, Question
from symrel.results.quantities import QUANTITIES, Quantity

if TYPE_CHECKING:
    from symrel.consecutive.ageing import Ageing

BOUNDS = ("lower-bound", "upper-bound")


class RunProblem(Problem):
    """Everything is worked out for an F system. A G system is one with the two states of everything exchanged."""

    def __init__(self, design: Design, name: str, question: Question, known: Values, ageing: "Ageing | None") -> None:
        if question.laplace and ageing:
            raise InputError(f"{name}: its Laplace transform is not offered. Ask for it without --laplace.")
        if question.given is not None:
            raise InputError("--given: p does not depend on time. Write it in t, as in exp(-lambda*t).")
        super().__init__(_quantity(design, name, known), question)
        self.design, self.name, self.ageing = design, name, ageing
        if design.is_sized(known):
            self.covering(design.layout(known))  # a bad window is refused at once

    def covering(self, layout: Layout) -> Covering:
        if self.name not in BOUNDS:
            return coverings.whole(layout)
        below = (self.name == "lower-bound") != self.design.good
        return (coverings.overlapping if below else coverings.disjoint)(layout, self.question.window)

    @property
    def of_failure(self) -> bool:
        """Whether this is the probability that the F system fails."""
        return (self.name in ("unreliability", "pkn")) != self.design.good

    def components(self, point: Values) -> list[Chances]:
        """Those of the F system, at the current precision."""
        if self.ageing:
            found = self.ageing.components(point)
        else:
            found = [Chances(p, 1 - p) for p in (enclose(expr, point) for expr in self.design.reliabilities)]
        return [component.swapped for component in found] if self.design.good else found

    def written(self, writer: Writer, layout: Layout) -> sympy.Expr:
        write = writer.reduced if self.name == "pkn" else writer.fails if self.of_failure else writer.works
        return write(self.covering(layout))

    def formula(self, parameters: Parameters) -> Formula:
        layout, naming = self.design.layout(parameters.values), Naming.beside(parameters.known)
        self._within_reach(layout)
        writer = Writer.of(self.design.reliabilities, naming, good=self.design.good)
        return Formula((self.written(writer, layout),), naming)

    def _within_reach(self, layout: Layout) -> Covering:
        covering = self.covering(layout)
        try:
            values.require_reach(covering, alike=self.design.alike)
        except OutOfReachError as error:
            raise OutOfReachError(f"{self.name}: {error}") from None
        return covering

    def evaluate(self, point: Values) -> Evaluation | None:
        layout = self.design.layout(point)
        symbols = {x for expr in self.design.reliabilities for x in expr.free_symbols}
        if self._within_reach(layout) and any(point.get(x, x).free_symbols for x in symbols):
            return None
        return Evaluation([self.number(layout, point)])

    def number(self, layout: Layout, point: Values) -> Number:
        covering = self.covering(layout)
        components = partial(self.components, point) if covering else list
        found = values.probability(covering, components, failure=self.of_failure)
        return values.reduced(layout, found, components) if self.name == "pkn" else found

    def routes(self, point: Values) -> list[Route]:
        return self.routes_for(self.design.layout(point), point)

    def routes_for(self, layout: Layout, point: Values) -> list[Route]:
        covering = self.covering(layout)

        def read(solve: Callable[[Callable[[], Sequence[Chances]], int], Chances], digits: int) -> list[Reading]:
            with ctx.workprec(bits(digits + 10) + 2 * layout.components.bit_length()):
                if self.name != "pkn":
                    found = solve(lambda: values.real_balls(self.components(point)), digits)
                    return [Reading(*(found.swapped if self.of_failure else found))]
                # At q = 0, the polynomial is read just beside. For c cuts, that moves it by at most c²·q.
                beside = arb(2) ** -ctx.prec if self.components(point)[0].fails == 0 else arb(0)

                def components() -> list[Chances]:
                    return values.real_balls([Chances(p - beside, q + beside) for p, q in self.components(point)])

                fails = solve(components, digits).fails
                with ctx.workprec(4 * ctx.prec):
                    run = components()[0].fails ** layout.cut_size
                return [Reading(fails / run + arb(0, (layout.cut_count**2 * acb(beside).real).upper()))]

        precise = [
            Route(name, True, partial(read, partial(routes.precisely, method, covering)))
            for name, method in routes.PRECISE.items()
        ]
        in_floats = partial(read, lambda components, _: routes.in_floats(covering, components()))
        return [*precise, Route("float", False, in_floats)]

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        assert self.ageing is not None
        return self.ageing.typical_time(values, early=early)

    def test_values(self, parameters: Parameters) -> Values:
        return self.ageing.test_values(parameters) if self.ageing else parameters.drawn

    def test_point_in_time(self, parameters: Parameters) -> Values:
        values = self.test_values(parameters)
        return {**values, T: self.typical_time(values, early=True)} if self.ageing else values


def _quantity(design: Design, name: str, known: Values) -> Quantity:
    quantity = QUANTITIES[name]
    if name == "unreliability" and not design.timed:
        return replace(quantity, symbol=label("Q"))
    if name != "pkn":
        return quantity.of(T.name * design.timed)
    layout = design.layout(known) if design.is_sized(known) else None
    indices = f"{layout.k},{layout.n}" if isinstance(layout, Line) else ""
    p = design.reliabilities[0]
    argument = T.name if design.timed else p.name if p.is_Symbol and p.name.isalpha() else "p"
    return replace(quantity, symbol=label("P", indices, argument=argument))
