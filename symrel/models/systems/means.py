"""The mean availability of independent units over [0, t], by quadrature of the structure function."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from itertools import pairwise

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import Enclosure
from symrel.algebra.digits import Number, bits
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.core.checks import Route
from symrel.core.problem import Evaluation
from symrel.errors import CrossCheckError
from symrel.models.markov.problems import ChainProblem
from symrel.models.structures.routes import solvers
from symrel.models.structures.safety.gauss import by_bisection
from symrel.models.structures.structure import Pairs
from symrel.models.systems.availability import MOST_STATES_WRITTEN, FromUnits
from symrel.models.systems.units import LawUnit, MarkovUnit
from symrel.numerics.arithmetics import logarithm, real
from symrel.numerics.quadrature import integrate
from symrel.numerics.reference import ReferenceValue
from symrel.probabilities import Chances
from symrel.quantities.availability import UNAVAILABILITY

_ROUGH_DIGITS = 8
_WIDEST_RANGE = 10**6  # of the times that one bisection resolves


class MeanFromUnits(FromUnits):
    """The mean availability or unavailability. Only the chain of the whole system gives it a formula."""

    @property
    def is_costly(self) -> bool:
        return True

    def _written_by(self) -> ChainProblem:
        if (chain := self.on_chain(MOST_STATES_WRITTEN)) is None:
            raise TooLargeError
        return chain

    def form(self, naming: Naming, hint: Values) -> sympy.Expr:
        chain = self._written_by()
        return chain.formula_of(chain.solver, naming, hint).entries[0]

    def special_formula(self, values: Values) -> Formula | None:
        return self._written_by().special_formula(values)

    def evaluate(self, point: Values) -> Evaluation | None:
        if point[T] == 0 or self.analysis.pairs(point, steady=False) is None:
            return super().evaluate(point)
        curves = cache(lambda precision: _Curves(self, point))

        def mean(failure: bool) -> Enclosure:
            found, end = curves(ctx.prec), real(T, point)
            height = partial(found.height, self.analysis.structure.chances, failure)
            return acb(integrate(height, found.scales, end) / end)

        down = self.quantity.of_failure
        return Evaluation([Number(partial(mean, down), rest=partial(mean, not down))])

    def _routes_without_chain(self, point: Values) -> list[Route]:
        if point[T] == 0:
            return super()._routes_without_chain(point)

        def read(solve: Callable[[Pairs], Chances], digits: int) -> list[ReferenceValue]:
            with ctx.workprec(2 * bits(digits) + 128):
                curves, end = _Curves(self, point), real(T, point)
                curves.confirm(digits)
                # The smaller side is integrated, so that it keeps its digits.
                failure = bool(curves.height(solve, True, end) < 0.5)
                side = curves.by_bisection(partial(curves.height, solve, failure), end, digits) / end
                pair = (side, 1 - side) if failure == self.quantity.of_failure else (1 - side, side)
                return [ReferenceValue(*pair)]

        found = list(solvers(self.analysis.structure).values())
        return [
            Route("bisection", True, partial(read, found[0])),
            Route("bisection-rough", False, lambda _: read(found[-1], _ROUGH_DIGITS)),
        ]


class _Curves:
    """The chances of each unit as functions of time, at the current precision."""

    def __init__(self, problem: MeanFromUnits, point: Values) -> None:
        self._problem, self._point = problem, point
        self._rates: list[arb] = []
        self._down = [self._curve(unit) for unit in problem.analysis.units]
        # The values of ln t around which something happens.
        self.scales = sorted({2.0 * round(-logarithm(rate) / 2) for rate in self._rates})

    def _curve(self, unit: LawUnit) -> Callable[[arb], arb]:
        if isinstance(unit, MarkovUnit):
            (entry,) = unit.problem(UNAVAILABILITY).entries(unit.solver.at(self._point)) or (None,)
            if isinstance(entry, ExponentialPolynomial):
                poles = [(_plain(root), list(map(_plain, weights))) for root, weights in entry.poles()]
                if all(x.is_finite() for _, weights in poles for x in weights):
                    self._rates += [abs(root) for root, _ in poles if root != 0]
                    return partial(_sum_over_poles, poles)
            self._rates += [1 / x for x in unit.problem(UNAVAILABILITY).time_scales(self._point)]
        return partial(self._solved_at, unit)

    def _solved_at(self, unit: LawUnit, time: arb) -> arb:
        numbers = unit.numbers({**self._point, T: _rational(time)}, steady=False)
        assert numbers is not None
        return acb(numbers[1].enclosure()).real

    def _pairs(self, time: arb) -> Pairs:
        return self._problem.analysis.per_unit([Chances(1 - (q := down(time)), q) for down in self._down])

    def height(self, solve: Callable[[Pairs], Chances], failure: bool, time: arb) -> arb:
        return arb(solve(self._pairs(time)).of(failure))

    def confirm(self, digits: int) -> None:
        """The value and its routes share these curves, so they are held to the units' rates: early, and at the end."""
        end = real(T, self._point)
        for time in map(_rational, (min(end / 3, arb(min(self.scales, default=0)).exp(), key=arb.mid), end)):
            found, wanted = self._pairs(real(time, {})), self._problem.measured({**self._point, T: time}, digits)
            if wrong := next((name for name in found if not found[name].fails.overlaps(wanted[name].fails)), None):
                raise CrossCheckError(
                    f"The availability of {wrong} disagrees with its rates. Nothing was written. "
                    "This is a fault in symrel: please report it with the model."
                )

    def by_bisection(self, height: Callable[[arb], arb], end: arb, digits: int) -> arb:
        stops = [end]
        while logarithm(stops[-1] / _WIDEST_RANGE) > min(self.scales, default=logarithm(end)):
            stops.append(stops[-1] / _WIDEST_RANGE)
        ranges = pairwise([arb(0), *reversed(stops)])
        return sum((by_bisection(partial(_after, height, low), high - low, digits) for low, high in ranges), arb(0))


def _after(height: Callable[[arb], arb], start: arb, time: arb) -> arb:
    return height(start + time)


def _plain(number: Enclosure) -> arb | acb:
    """Real balls are quicker."""
    ball = acb(number)
    return ball.real if ball.imag.is_zero() else ball


def _sum_over_poles(poles: Sequence[tuple[arb | acb, Sequence[arb | acb]]], time: arb) -> arb:
    total: arb | acb = arb(0)
    for root, weights in poles:
        polynomial = weights[-1]
        for weight in weights[-2::-1]:
            polynomial = polynomial * time + weight
        total += polynomial if root.is_zero() else polynomial * (root * time).exp()
    return total.real


def _rational(time: arb) -> sympy.Expr:
    mantissa, exponent = map(int, time.mid().man_exp())
    return mantissa * sympy.Integer(2) ** exponent
