"""The mean unavailability of a structure whose components' probabilities are any formulas of time."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import combinations, pairwise

import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra import guarded, shapes
from symrel.algebra.balls import Enclosure, enclose
from symrel.algebra.digits import Number, bits
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Problem
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, NoteKind, say
from symrel.models.structures.inputs import Inputs, ball, characteristic_time
from symrel.models.structures.piecewise import Greatest, Least, SinceTest
from symrel.models.structures.routes import solvers
from symrel.models.structures.safety.calendar import cycle_of, stretches
from symrel.models.structures.safety.elements import Schedule
from symrel.models.structures.safety.gauss import by_bisection
from symrel.models.structures.structure import Pairs, Structure
from symrel.numerics.quadrature import integrate
from symrel.numerics.reference import ReferenceValue
from symrel.probabilities import Chances
from symrel.quantities.bands import band_notes

_ROUGH_DIGITS = 8
_MOST_WORK = 20_000  # stretches × steps


@dataclass(kw_only=True)
class MeanOfAnyLaw(Problem):
    """The mean over [0, t] or, where all that changes is tested periodically, over the long-run cycle."""

    structure: Structure
    chances: Mapping[str, Chances]
    time_unit: str

    def __post_init__(self) -> None:
        if self.question.laplace:
            raise InputError(f"--laplace: {self.quantity.name} has no transform for this model. Remove it.")
        self._laws = set(self.chances.values())
        self._tests = {test for law in self._laws for test in law.fails.atoms(SinceTest)}
        if any(test.args[0] != T for test in self._tests):
            raise OutOfReachError(f"{self.quantity.name}: a periodic test must take the mission time itself.")

    def _require_period(self) -> None:
        """Not required at once, since in Python the time comes later."""
        untested = (shapes.replace(law.fails, dict.fromkeys(self._tests, sympy.S.One)) for law in self._laws)
        if self.variable is None and any(x.has(T) for x in untested):
            raise InputError(
                f"{self.quantity.name}: some probabilities change with time and are not reset by tests, so there is "
                "no long-run cycle. Give the mission time with --at."
            )

    @property
    def is_costly(self) -> bool:
        return True

    def formula(self, parameters: Parameters) -> Formula:
        raise TooLargeError

    def instead_of_formula(self, parameters: Parameters) -> Message:
        return say("safety.no-formula.any-law").of_kind(NoteKind.NO_CLOSED_FORM)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return characteristic_time(self.chances, values)

    def _corners(self, point: Values) -> Iterator[sympy.Expr]:
        """The times at which a greatest or a least changes sides, as at the end of a Weibull law's shift."""
        for extreme in {x for law in self._laws for x in law.fails.atoms(Greatest, Least) if x.has(T)}:
            for first, second in combinations(extreme.args, 2):
                gap = shapes.plain(first - second).xreplace({x: v for x, v in point.items() if x != T})
                if gap.is_polynomial(T) and sympy.degree(gap, T) == 1:
                    yield -gap.subs(T, 0) / gap.diff(T)

    def _times(self, point: Values) -> list[sympy.Expr]:
        """The ends of the period, and the times within it at which a probability jumps or turns a corner."""
        schedules = [Schedule(*(guarded.substitute(x, point) for x in test.args[1:])) for test in self._tests]
        start = sympy.S.Zero if self.variable else max((x.first for x in schedules), default=sympy.S.Zero)
        if (length := point[T] if self.variable else cycle_of(schedules)) is None:
            raise OutOfReachError("The pattern of the tests never recurs. Give their times as plain numbers.")
        inner = {*(time for time, _ in stretches(schedules, start + length)), *self._corners(point)}
        times = [start, *sorted(time for time in inner if start < time < start + length), start + length]
        if (len(times) - 1) * (self.structure.size + 10 * len(self._laws)) > _MOST_WORK:
            raise OutOfReachError(f"{self.quantity.name}: the integral takes too much work. Give a shorter time.")
        return times

    def _pairs(self, point: Values, start: sympy.Expr, stop: sympy.Expr) -> Callable[[arb], Pairs]:
        """The chances at a time after `start`. Ages are found in the middle, where no test is made."""
        later, half = sympy.Dummy(), (stop - start) / 2
        ages = {test: shapes.plain(test).xreplace({**point, T: start + half}) - half + later for test in self._tests}
        laws = {law: [shapes.replace(x, {**ages, T: start + later}) for x in law] for law in self._laws}

        def at(time: arb) -> Pairs:
            known = {**point, later: time}
            found = {law: Chances(*(ball(enclose(x, known)) for x in pair)) for law, pair in laws.items()}
            return {name: found[law] for name, law in self.chances.items()}

        return at

    def _mean(self, point: Values, solve: Callable[[Pairs], Chances], failure: bool, area: Callable[..., arb]) -> arb:
        times, total = self._times(point), arb(0)
        for start, stop in pairwise(times):
            pairs = self._pairs(point, start, stop)
            total += area(lambda x, pairs=pairs: arb(solve(pairs(x)).of(failure)), ball(enclose(stop - start)))
        return total / ball(enclose(times[-1] - times[0]))

    def evaluate(self, point: Values) -> Evaluation | None:
        self._require_period()
        symbols = {x for law in self._laws for x in law.fails.free_symbols} - {T}
        if any(x not in point or point[x].free_symbols for x in symbols):
            return None
        times = self._times(point)
        for time in times:
            Inputs(self.structure, self.chances, {**point, T: time}).require_probabilities()

        def area(function: Callable[[arb], arb], length: arb) -> arb:
            return integrate(function, [float(length.log()) - 1], length)

        def mean(failure: bool) -> Enclosure:
            if times[-1] == 0:
                found = self.structure.chances(Inputs(self.structure, self.chances, point).enclosures()).of(failure)
                return fmpq(found) if isinstance(found, int | fmpq) else acb(found)
            return acb(self._mean(point, self.structure.chances, failure, area))

        failure = self.quantity.of_failure
        number = Number(partial(mean, failure), rest=partial(mean, not failure))
        return Evaluation([number], notes=band_notes(self.quantity, number, self.time_unit))

    def routes(self, point: Values) -> list[Route]:
        def read(solve: Callable[[Pairs], Chances], digits: int) -> list[ReferenceValue]:
            failure = self.quantity.of_failure
            with ctx.workprec(bits(digits) + 128):
                if self.variable and point[T] == 0:
                    return [ReferenceValue(arb(solve(Inputs(self.structure, self.chances, point).balls()).of(failure)))]
                fails = self._mean(point, solve, True, partial(by_bisection, digits=digits))
                return [ReferenceValue(fails, 1 - fails) if failure else ReferenceValue(1 - fails, fails)]

        found = list(solvers(self.structure).values())
        return [
            Route("bisection", True, partial(read, found[0])),
            Route("bisection-rough", False, lambda _: read(found[-1], _ROUGH_DIGITS)),
        ]
