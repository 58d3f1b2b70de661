"""One chain with its solutions: exact in its symbols, exact at values, and by each numeric route."""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache

from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import bits, precisions
from symrel.algebra.names import S, T
from symrel.markov.arithmetics import Balls, Floats, Mpmath
from symrel.markov.chain import Chain
from symrel.markov.exact import ExactChain
from symrel.markov.numeric import NumericChain
from symrel.results.checks import Reading, Route, UndecidedError
from symrel.results.parameters import Values

Read = Callable[[NumericChain], Sequence[Reading]]

_REMEMBERED = 16


class Solver:
    """Quantities share their work through this object."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self._at = lru_cache(_REMEMBERED)(lambda values: Solver(chain.substituted(dict(values))))
        self._numeric = lru_cache(_REMEMBERED)(self._new_numeric)

    @cached_property
    def exact(self) -> ExactChain:
        return ExactChain(self.chain)

    def at(self, point: Values) -> "Solver":
        """The solver of the chain with the values put in."""
        values = frozenset((x, value) for x, value in point.items() if x in self.chain.symbols)
        return self._at(values) if values else self

    def in_balls(self, point: Values) -> NumericChain:
        """At the current precision."""
        return self._on_route("arb", ctx.prec, point)

    def routes(self, point: Values, read: Read) -> list[Route]:
        def by_mpmath(digits: int) -> Sequence[Reading]:
            return read(self._on_route("mpmath", digits, point))

        def by_balls(digits: int) -> Sequence[Reading]:
            for precision in precisions(digits):
                with ctx.workprec(precision):
                    readings = read(self.in_balls(point))
                balls = (
                    ball for reading in readings for ball in (reading.value, reading.complement) if ball is not None
                )
                if all(ball == arb.pos_inf() or ball.rel_accuracy_bits() >= bits(digits) for ball in balls):
                    return readings
            raise UndecidedError("reason.rounding")

        def by_floats(_: int) -> Sequence[Reading]:
            numeric = self._on_route("float", 0, point)
            with numeric.arithmetic.guarding():
                return read(numeric)

        return [Route("mpmath", True, by_mpmath), Route("arb", True, by_balls), Route("float", False, by_floats)]

    def _on_route(self, method: str, precision: int, point: Values) -> NumericChain:
        return self.at(point)._numeric(method, precision, tuple((x, point[x]) for x in (S, T) if x in point))

    def _new_numeric(self, method: str, precision: int, variable: tuple) -> NumericChain:
        size = len(self.chain.states)
        with ctx.workprec(64):
            scales = [abs(acb(enclose(rate * dict(variable).get(T, 0)))).upper() for rate in self.chain.exprs]
            reach = float((max(scales) * size + 1).log_base(10))
        arithmetic = Mpmath(precision, reach) if method == "mpmath" else Balls() if method == "arb" else Floats(size)
        return NumericChain(self.chain, arithmetic, dict(variable))
