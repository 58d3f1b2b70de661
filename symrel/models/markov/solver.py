"""One chain with its solutions: exact in its symbols, exact at values, and by each numeric route."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING

import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import bits, precisions
from symrel.algebra.names import S, T, Values
from symrel.core.checks import Route
from symrel.models.markov.chain import Chain
from symrel.models.markov.direct.definitions import DirectSolution
from symrel.models.markov.direct.solution import DirectChain
from symrel.models.markov.exact import MOST_STATES_IN_A_CLASS, ExactChain
from symrel.models.markov.large import RefinedBalls, WideFloats
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.source import ChainSource
from symrel.models.markov.structure.lumping import Lumping, lump
from symrel.models.markov.structure.survey import MOST_PLAIN_STATES, ChainStructure
from symrel.numerics.matrices import MOST_STATES_IN_FLOATS, FloatMatrices, MatrixArithmetic, MpmathMatrices
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.base import Period

if TYPE_CHECKING:
    from symrel.models.markov.sparse.transients import Transients

Read = Callable[[NumericChain], Sequence[ReferenceValue]]
_Variable = tuple[tuple[sympy.Symbol, sympy.Expr], ...]

_REMEMBERED = 16
_REMEMBERED_STATES = 50_000


class Solver:
    """A chain with its cached solutions, through which quantities share their work."""

    def __init__(self, chain: Chain, *, is_lumped: bool = False, source: ChainSource | None = None) -> None:
        self._source = source
        self.chain, self._is_lumped = chain, is_lumped
        self._lumping = cache(lambda until_failure: lump(chain, until_failure=until_failure))
        self._of_lumps = cache(lambda lumping: Solver(lumping.chain, is_lumped=True))
        remembered = max(2, min(_REMEMBERED, _REMEMBERED_STATES // len(chain.states)))
        self._at = lru_cache(remembered)(lambda values: self._substituted(dict(values)))
        self._direct = lru_cache(remembered)(lambda values: DirectChain(self.source.at(dict(values))))
        self._direct_solution = lru_cache(remembered)(lambda direct, at: DirectSolution(direct, dict(at)))
        self._numeric = lru_cache(remembered)(self._new_numeric)

    def _substituted(self, values: Values) -> "Solver":
        return Solver(self.chain.substituted(values), source=self.source.at(values))

    @cached_property
    def source(self) -> ChainSource:
        return self._source or self.chain.source

    def direct(self, point: Values) -> DirectChain:
        """The float route's own chain, at the values of a point."""
        return self._direct(frozenset((x, value) for x, value in point.items() if x not in (S, T)))

    def direct_solution(self, point: Values) -> DirectSolution:
        return self._direct_solution(self.direct(point), _variable(point))

    @cached_property
    def exact(self) -> ExactChain:
        return ExactChain(self.chain)

    @cached_property
    def structure(self) -> ChainStructure:
        return ChainStructure(self.chain)

    def lumping(self, period: Period) -> Lumping | None:
        """The lumping that serves the quantities of a period. A small chain is left as its author wrote it."""
        if len(self.chain.states) <= MOST_PLAIN_STATES or self.chain.failed is None or self._is_lumped:
            return None
        if period is Period.REPAIR and len(self.chain.failed) == 1:
            # The repair starts there, even if no failure leads to it.
            return None
        return self._lumping(period is Period.LIFE)

    def reduced(self, period: Period) -> "Solver":
        """The solver of the lumped chain, or this one."""
        return self if (lumping := self.lumping(period)) is None else self._of_lumps(lumping)

    def at(self, point: Values) -> "Solver":
        """The solver of the chain with the values put in."""
        values = frozenset((x, value) for x, value in point.items() if x in self.chain.symbols)
        return self._at(values) if values else self

    def in_balls(self, point: Values) -> NumericChain:
        """The chain at a point, in balls of the current precision."""
        return self._on_route("arb", ctx.prec, point)

    @cached_property
    def transients(self) -> "Transients":
        """The sparse solver in time, for a chain without symbols."""
        from symrel.models.markov.sparse.transients import Transients

        return Transients(self.chain, lambda: self.in_balls({}))

    def precise_routes(self, point: Values, read: Read) -> list[Route]:
        def by_mpmath(digits: int) -> Sequence[ReferenceValue]:
            if point.get(T, 0) != 0 and len(self.chain.states) > MOST_STATES_IN_FLOATS:
                raise UndecidedError("reason.size")
            return read(self._on_route("mpmath", digits, point))

        def by_balls(digits: int) -> Sequence[ReferenceValue]:
            for precision in precisions(digits):
                with ctx.workprec(precision):
                    readings = read(self.in_balls(point))
                balls = (
                    ball for reading in readings for ball in (reading.value, reading.complement) if ball is not None
                )
                if all(ball == arb.pos_inf() or ball.rel_accuracy_bits() >= bits(digits) for ball in balls):
                    return readings
            raise UndecidedError("reason.rounding")

        return [Route("mpmath", True, by_mpmath), Route("arb", True, by_balls)]

    def read_in_floats(self, point: Values, read: Read) -> Sequence[ReferenceValue]:
        """For a value that is out of the reach of balls."""
        if len(self.chain.states) <= MOST_STATES_IN_FLOATS:
            try:
                numeric = self._on_route("float", 0, point)
                with numeric.arithmetic.guarding():
                    return read(numeric)
            except UndecidedError:
                if T in point or len(self.chain.states) <= MOST_STATES_IN_A_CLASS:
                    raise
        if point.get(T, 0) != 0:
            raise UndecidedError("reason.size")
        with ctx.workprec(80):
            return read(self._on_route("wide", 0, point))

    def _on_route(self, method: str, precision: int, point: Values) -> NumericChain:
        return self.at(point)._numeric(method, precision, _variable(point))

    def _new_numeric(self, method: str, precision: int, variable: _Variable) -> NumericChain:
        point = dict(variable)
        arithmetics: dict[str, Callable[[], MatrixArithmetic]] = {
            "mpmath": lambda: MpmathMatrices(precision, self._reach(point)),
            "arb": RefinedBalls,
            "float": lambda: FloatMatrices(len(self.chain.states)),
            "wide": WideFloats,
        }
        return NumericChain(self.chain, arithmetics[method](), point)

    def _reach(self, point: Values) -> float:
        """log10 of a bound on the norm of the rate matrix times t."""
        with ctx.workprec(64):
            scales = [abs(acb(enclose(rate * point[T]))).upper() for rate in self.chain.exprs if T in point]
            return float((max(scales, default=arb(0)) * len(self.chain.states) + 1).log_base(10))


def _variable(point: Values) -> _Variable:
    """The t or the s of a point, as a key for a cache."""
    return tuple((x, point[x]) for x in (S, T) if x in point)
