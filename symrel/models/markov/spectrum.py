"""Eigenvalues and communicating classes: the quantities of a chain that are not sums over its states."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import Enclosure, enclose
from symrel.algebra.digits import Number
from symrel.algebra.exponentials import Eigenvalue
from symrel.algebra.names import Values
from symrel.algebra.naming import Formula
from symrel.core.checks import NONE_PRECISE, Comparison, CrossCheckReport, Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Question, Sets, WithoutFormula
from symrel.derivation.curves import round_time
from symrel.errors import OutOfReachError
from symrel.messages import Message, say
from symrel.models.markov.chain import Chain
from symrel.models.markov.exact import MOST_STATES_IN_TIME, ExactChain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.problems import ChainProblem
from symrel.models.markov.recipes import Recipe
from symrel.models.markov.solver import Solver
from symrel.numerics.matrices import MOST_STATES_IN_FLOATS
from symrel.numerics.reference import ReferenceValue
from symrel.quantities.base import Quantity


def _eigenvalues(exact: ExactChain) -> list[Eigenvalue]:
    factors = exact.characteristic_factors(exact.chain.everything)
    return [Eigenvalue(factor, k) for factor, count in factors for k in range(factor.degree) for _ in range(count)]


class Eigenvalues(ChainProblem):
    """The eigenvalues of the rate matrix, listed from the largest real part down.

    The routes do not look for roots. They find det(xI − A) by elimination, at an x of the size of
    each eigenvalue, and that must equal ∏(x − eigenvalue).
    """

    def __init__(self, solver: Solver, quantity: Quantity, question: Question) -> None:
        recipe = Recipe(_eigenvalues, lambda _: (), require=lambda _: None)
        super().__init__(solver, quantity, question, recipe)

    def formula(self, parameters: Parameters) -> Formula:
        return self.ordered(super().formula(parameters), parameters)

    def remarks(self, parameters: Parameters) -> Sequence[Message]:
        entries = self.entries(self.solver) or ()
        named = any(isinstance(entry, Eigenvalue) and entry.factor.degree > 2 for entry in entries)
        return [*self.notes, say("note.named-roots")] if named else self.notes

    def ordered(self, formula: Formula, parameters: Parameters) -> Formula:
        """The formula in the order of the values, so that the two lists can be read side by side."""
        for point in (parameters.completed, parameters.drawn):
            try:
                keys = [_order(Number.of(entry, point, real=False)) for entry in formula.inlined]
            except ZeroDivisionError:
                continue
            return Formula(
                tuple(e for _, e in sorted(zip(keys, formula.entries, strict=True), key=lambda p: p[0])), formula.naming
            )
        return formula

    def evaluate(self, point: Values) -> Evaluation | None:
        evaluation = super().evaluate(point)
        return evaluation and Evaluation(sorted(evaluation.numbers, key=_order))

    def _numerically(self, solver: Solver, point: Values) -> Evaluation:
        raise OutOfReachError(
            f"{self.quantity.name}: they are found for classes of up to {MOST_STATES_IN_TIME} states with rational "
            "rates. Lump states that behave alike, or write the rates as decimals."
        )

    def _probes(self, point: Values) -> list[sympy.Expr]:
        """One x for each power of ten among the eigenvalues."""
        evaluation = self.evaluate(point)
        sizes = [abs(acb(number.to(5))) for number in evaluation.numbers] if evaluation else []
        decades = {math.floor(float(size.log_base(10))) for size in sizes if size > 0} or {0}
        return [sympy.Rational(37, 10) * round_time(arb(10) ** decade) for decade in sorted(decades)]

    def compared(self, numbers: Sequence[Number], point: Values) -> Sequence[Number]:
        def product(x: sympy.Expr) -> Enclosure:
            return math.prod(enclose(x) - number.enclosure() for number in numbers)

        return [Number(partial(product, x)) for x in self._probes(point)]

    def routes(self, point: Values) -> list[Route]:
        probes = self._probes(point)

        def read(numeric: NumericChain) -> list[ReferenceValue]:
            pivots = [numeric.eliminate(numeric.chain.everything, {}, numeric.arithmetic.number(x))[1] for x in probes]
            balls = [[numeric.arithmetic.ball(pivot) for pivot in row] for row in pivots]
            with ctx.workprec(max(ball.bits() for row in balls for ball in row) + 64):
                return [ReferenceValue(math.prod(row, start=arb(1))) for row in balls]

        def in_floats(_: int) -> list[ReferenceValue]:
            chain = self.solver.direct(point)
            block = chain.block(chain.states)
            return [ReferenceValue(block.determinant(chain.number(x))) for x in probes]

        return [*self.solver.precise_routes(point, read), Route("float", False, in_floats)]


def _order(number: Number) -> tuple[arb, arb]:
    with ctx.workprec(1024):
        value = acb(number.enclosure())
    with ctx.workprec(50):  # conjugates must tie in their real parts
        return (-value.real * 1).mid(), (-value.imag * 1).mid()


class Classes(WithoutFormula):
    """The communicating classes of a chain."""

    def __init__(self, solver: Solver, quantity: Quantity, question: Question) -> None:
        super().__init__(quantity, question, "sets")
        self._solver = solver

    def sets(self, values: Values) -> Sets:
        chain = self._solver.at(values).chain
        classes = chain.classes(chain.everything)
        closed = [chain.is_closed(members) for members in classes]
        kinds = map(_kind_of_class, classes, closed)
        self.details = {"closed": closed}
        names = [[chain.states[i] for i in members] for members in classes]
        return Sets(names, len(names), _by_closure(chain, classes, closed), [say(f"class.{kind}") for kind in kinds])


def _kind_of_class(members: Sequence[int], closed: bool) -> str:
    if not closed:
        return "transient"
    return "closed" if len(members) > 1 else "absorbing"


def _by_closure(chain: Chain, classes: list[list[int]], closed: list[bool]) -> CrossCheckReport:
    """Check the classes against the transitive closure, found by squaring the adjacency matrix."""
    size = len(chain.states)
    if size > MOST_STATES_IN_FLOATS:
        return CrossCheckReport(notes=[NONE_PRECISE])
    leads = np.eye(size)
    for i, row in enumerate(chain.rates):
        leads[i, list(row)] = 1
    for _ in range(size.bit_length()):
        leads = np.sign(leads @ leads)
    mutual = leads * leads.T
    found = {(tuple(np.flatnonzero(row).tolist()), bool((row == leads[i]).all())) for i, row in enumerate(mutual)}
    agree = found == set(zip(map(tuple, classes), closed, strict=True))
    return CrossCheckReport([Comparison("closure", {}, arb(len(found)), arb(int(not agree)), agree)])
