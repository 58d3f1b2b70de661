"""The time to a chain's first failure as a lifetime, for its median, its mode, and what is left of it at an age."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import sympy
from flint import acb, arb, ctx

from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.errors import OutOfReachError
from symrel.models.lifetimes.forms import ExponentialForms, Forms, tail_of
from symrel.models.lifetimes.life import INFINITE, BallLifetime, NumericLifetime
from symrel.models.lifetimes.survival import ReferenceEvaluator, Survival
from symrel.models.markov.chain import Chain
from symrel.models.markov.direct.definitions import area_under_reliability
from symrel.models.markov.direct.solution import DirectChain, Sojourn
from symrel.models.markov.large import RefinedBalls
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.markov.source import SMALLEST_FLOAT
from symrel.numerics.arithmetics import logarithm
from symrel.numerics.matrices import BallMatrices, MatrixArithmetic, MpmathMatrices, Scalar
from symrel.numerics.reference import UndecidedError
from symrel.quantities.base import Period
from symrel.quantities.lifetime import DENSITY, RELIABILITY, LifetimeQuantity

_MOST_STATES_SEARCHED_IN_MPMATH = 5
_MOST_STATES_SEARCHED_WITHOUT_POLES = 30  # each step is then a matrix exponential


class ChainSurvival(Survival):
    """The time to a chain's first failure."""

    settles = True

    def __init__(self, solver: Solver) -> None:
        super().__init__()
        # Rates that act only after the first failure play no part.
        self._solver, self._chain = solver, solver.chain.without_exits(set(solver.chain.down))

    @property
    def symbols(self) -> set[sympy.Symbol]:
        return self._chain.symbols

    @property
    def starts_working(self) -> bool:
        return not self._chain.initial.keys() & set(self._chain.down)

    @cached_property
    def _absorbing(self) -> Solver:
        return Solver(self._chain)

    def forms(self, naming: Naming, hint: Values) -> Forms:
        return ExponentialForms(_reliability(self._solver), naming, hint)

    def _life(self, values: Values) -> BallLifetime:
        solver = self._absorbing.at(values).reduced(Period.LIFE)
        try:
            life = _PoleLife(solver.chain, _reliability(solver))
            # Irrational rates that are equal in disguise leave 0/0.
            if solver.exact.field.is_rational or life.alive(arb(life.scales[0]).exp()).is_finite():
                return life
        except TooLargeError:
            pass
        return _MatrixLife(solver.chain)

    def require_reach(self, quantity: LifetimeQuantity, values: Values) -> None:
        with ctx.workprec(256):
            slow = isinstance(self.life(values), _MatrixLife)
        if slow and quantity.searched and len(self._chain.working) > _MOST_STATES_SEARCHED_WITHOUT_POLES:
            raise OutOfReachError(f"{quantity.name}: the chain is too large to search. Lump states, or ask for mttf.")

    def evaluators(self, values: Values, searching: bool) -> Sequence[ReferenceEvaluator]:
        chain = self._absorbing.at(values).chain
        precise = [
            ReferenceEvaluator(
                "mpmath", True, lambda digits: _RouteLife(chain, lambda reach: MpmathMatrices(digits, reach))
            ),
            ReferenceEvaluator("arb", True, lambda _: _RouteLife(chain, lambda _: RefinedBalls())),
        ]
        if searching and len(chain.working) > _MOST_STATES_SEARCHED_IN_MPMATH:
            precise.reverse()
        return [*precise, ReferenceEvaluator("float", False, lambda _: _DirectLife(self._solver.direct(values)))]


def _reliability(solver: Solver) -> ExponentialPolynomial:
    (function,) = RECIPES[RELIABILITY].exact(solver.reduced(Period.LIFE).exact)
    assert isinstance(function, ExponentialPolynomial)
    return function


class _DirectLife(NumericLifetime):
    """The lifetime in floats, from the transitions as they were read."""

    def __init__(self, chain: DirectChain) -> None:
        self._chain = chain
        self._life = cache(lambda time: Sojourn(chain, chain.up, chain.initial, time, laplace=False))

    def _at(self, time: arb) -> Sojourn:
        return self._life(_as_float(time))

    def pair(self, time: arb) -> tuple[arb, arb]:
        return self._at(time).expected("up"), self._at(time).ended

    def density(self, time: arb) -> arb:
        return self._at(time).expected("leak")

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        return area_under_reliability(self._chain, self._at(age).shares, power, 0.0 if s is None else _as_float(s))


def _as_float(number: arb) -> float:
    if not number.is_zero() and not SMALLEST_FLOAT < number < 1 / SMALLEST_FLOAT:
        raise UndecidedError("reason.range")
    return float(number)


class _RouteLife(NumericLifetime):
    """The lifetime by the matrix exponential, in one of the chain's arithmetics."""

    def __init__(self, chain: Chain, arithmetic: Callable[[float], MatrixArithmetic]) -> None:
        self._chain, self._arithmetic = chain, arithmetic
        self._numerics: dict[tuple[object, object], NumericChain] = {}

    @cached_property
    def _exits(self) -> list[arb]:
        numeric = NumericChain(self._chain, RefinedBalls(), {})
        return [numeric.leak(i, ()) for i in self._chain.working if self._chain.rates[i]] or [arb(1)]

    def _read(self, time: arb, read: Callable[[NumericChain], Sequence[Scalar]]) -> list[arb]:
        mantissa, exponent = map(int, time.mid().man_exp())
        if abs(exponent) > 100_000:
            raise UndecidedError("reason.range")
        if (mantissa, exponent) not in self._numerics:
            reach = float((max(x.mid() for x in self._exits) * time * len(self._chain.states) + 1).log_base(10))
            numeric = NumericChain(self._chain, self._arithmetic(reach), {T: mantissa * sympy.Integer(2) ** exponent})
            numeric.time = time if isinstance(numeric.arithmetic, BallMatrices) else numeric.time
            self._numerics[mantissa, exponent] = numeric
        numeric = self._numerics[mantissa, exponent]
        with numeric.arithmetic.guarding():
            return [numeric.arithmetic.ball(value) for value in read(numeric)]

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive, failed = self._read(time, lambda numeric: RECIPES[RELIABILITY].numeric(numeric)[0])
        return alive, failed

    def density(self, time: arb) -> arb:
        return self._read(time, lambda numeric: RECIPES[DENSITY].numeric(numeric)[0][:1])[0]

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        if self._chain.may_never_fail:
            return INFINITE

        def time_left(numeric: NumericChain) -> list[Scalar]:
            times = numeric.surviving[0]
            for _ in range(power + 1):
                times = numeric.occupancy(self._chain.up, times)
            return [numeric.total(times, times)]

        return self._read(age, time_left)[0]


class _MatrixLife(_RouteLife, BallLifetime):
    """The lifetime in balls, for a chain whose poles are out of reach."""

    route: str | None = "arb"

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain, lambda _: RefinedBalls())

    def _read(self, time: arb, read: Callable[[NumericChain], Sequence[Scalar]]) -> list[arb]:
        try:
            return super()._read(time, read)
        except UndecidedError:
            raise OutOfReachError("The chain is too large for values in time. Lump states that behave alike.") from None

    @cached_property
    def scales(self) -> Sequence[float]:
        return [-max(map(logarithm, self._exits))]

    @cached_property
    def limit(self) -> arb:
        numeric = NumericChain(self._chain, RefinedBalls(), {})
        return numeric.total(numeric.limit, self._chain.up) if self._chain.may_never_fail else arb(0)


class _PoleLife(_MatrixLife):
    """The lifetime from its exact transform."""

    route = None

    def __init__(self, chain: Chain, function: ExponentialPolynomial) -> None:
        super().__init__(chain)
        failed = ExponentialPolynomial(function.transform.field.s**-1 - function.transform)
        self._functions = function, failed, failed.derivative()

    @staticmethod
    def _at(function: ExponentialPolynomial, time: arb) -> arb:
        return acb(function.enclose({T: 0 if time.is_zero() else time})).real

    def alive(self, time: arb) -> arb:
        return self._at(self._functions[0], time)

    def pair(self, time: arb) -> tuple[arb, arb]:
        alive = self.alive(time)
        return alive, self._at(self._functions[1], time) if time.is_zero() or self.limit > 0 else 1 - alive

    def density(self, time: arb) -> arb:
        return self._at(self._functions[2], time)

    @cached_property
    def _tails(self) -> dict[int, ExponentialPolynomial | None]:
        return {power: tail_of(self._functions[0], power) for power in (0, 1)}

    def area(self, age: arb, power: int, s: arb | None = None) -> arb:
        tail = self._tails[power]
        return INFINITE if tail is None else self._at(tail, age)
