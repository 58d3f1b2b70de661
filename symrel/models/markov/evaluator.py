"""A quantity by numerics alone: its value where the chain has no exact solution within reach, and its routes."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np
from flint import acb, arb, ctx

from symrel.algebra.balls import INFINITY, Enclosure
from symrel.algebra.digits import Estimate, Number, UnresolvedError, precisions
from symrel.algebra.floats import Floats
from symrel.algebra.names import T, Values
from symrel.core.checks import Route
from symrel.core.problem import Evaluation
from symrel.errors import OutOfReachError
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.recipes import Recipe
from symrel.models.markov.solver import Solver
from symrel.numerics.matrices import MOST_STATES_IN_BALLS
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.base import Quantity

_CURVE_ERROR = 1e-8
_IN_TIME = "Ask for a shorter time: the work grows with the time, the largest rate and the number of transitions."
_TOO_PRECISE = "the chain is too large for so many digits. Ask for fewer, or lump states that behave alike."


class NumericEvaluator:
    """The numbers and the routes of one quantity. Each method takes the solver of a chain without symbols."""

    def __init__(self, quantity: Quantity, recipe: Recipe, *, probability: bool, timed: bool) -> None:
        self._quantity, self._recipe, self._probability, self._timed = quantity, recipe, probability, timed

    def _read(self, numeric: NumericChain) -> Sequence[ReferenceValue]:
        found, ball = self._recipe.numeric(numeric), numeric.arithmetic.ball
        return [
            ReferenceValue(arb.pos_inf() if value is None else ball(value), ball(rest) if self._probability else None)
            for value, rest in found
        ]

    def evaluate(self, solver: Solver, point: Values) -> Evaluation:
        """In balls, to any number of digits; or else in floats, to as many as their error bound leaves."""

        @cache
        def readings(precision: int) -> Sequence[ReferenceValue]:
            return self._read(solver.in_balls(point))

        def entry(index: int, *, rest: bool = False) -> Enclosure:
            try:
                reading = readings(ctx.prec)[index]
            except UndecidedError:
                raise UnresolvedError(f"{self._quantity.name}: {_TOO_PRECISE}") from None
            value = reading.complement if rest else reading.value
            assert value is not None
            return INFINITY if value == arb.pos_inf() else acb(value)

        try:
            with ctx.workprec(next(precisions(15))):
                count = len(readings(ctx.prec))
        except UndecidedError:
            return self._in_floats(solver, point)
        rests = [partial(entry, k, rest=True) if self._probability else None for k in range(count)]
        return Evaluation([Number(partial(entry, k), rest=rest) for k, rest in enumerate(rests)], "arb")

    def _in_floats(self, solver: Solver, point: Values) -> Evaluation:
        if self._timed:
            with suppress(UndecidedError):
                return _estimated(self._by_uniformisation(solver, point), "uniformisation")
        with suppress(UndecidedError):
            return _estimated(solver.read_in_floats(point, self._read), "float")
        cure = _IN_TIME if self._timed else "Its equations are too densely linked."
        raise OutOfReachError(f"{self._quantity.name}: the chain is too large. {cure} Lump states that behave alike.")

    def _by_uniformisation(self, solver: Solver, point: Values) -> Sequence[ReferenceValue]:
        if not 0 < (time := float(Number.of(point[T]))) < math.inf:
            raise UndecidedError("reason.range")
        with ctx.workprec(80):
            return solver.transients.read(self._quantity, time)

    def routes(self, whole: Solver, reduced: Solver, point: Values) -> list[Route]:
        """The routes on the whole chain, which check its lumping too. Where that is too large, on the lumps."""
        size = len(whole.chain.states)
        precise = whole.precise_routes(point, self._read)
        rough = Route("float", False, lambda _: whole.direct_solution(point).read(self._quantity))
        if reduced is whole:
            return [*precise, rough]
        *lumped, rough_lumped = self.routes(reduced, reduced, point)
        precise = lumped if size > MOST_STATES_IN_BALLS else list(map(_either, precise, lumped))
        return [*precise, _either(rough, rough_lumped)]

    def curve(self, solver: Solver, otherwise: Callable[[Floats], Floats], times: Floats) -> Floats:
        """One walk serves all the times. Those that it leaves too rough are solved one by one."""
        found = np.full(len(times), np.nan)
        with suppress(UndecidedError):
            for k in np.argsort(times):
                ball = solver.transients.read(self._quantity, float(times[k]))[0].value
                found[k] = float(ball) if ball.rad() < abs(ball.mid()) * _CURVE_ERROR + 5e-324 else np.nan
        if (rough := np.isnan(found)).any():
            found[rough] = otherwise(times[rough])[0]
        return found[None]


def _estimated(readings: Sequence[ReferenceValue], method: str) -> Evaluation:
    return Evaluation([Estimate(x.value, x.complement) for x in readings], method)


def _either(first: Route, second: Route) -> Route:
    def read(digits: int) -> Sequence[ReferenceValue]:
        try:
            return first.read(digits)
        except UndecidedError:
            return second.read(digits)

    return replace(first, read=read)
