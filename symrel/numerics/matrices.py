"""The arithmetics, extended to matrices. Each takes an exponential in its own way, so that they check each other."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import reduce
from typing import Any, TypeAlias

import mpmath
import numpy as np
import sympy
from flint import acb, arb, arb_mat, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.numerics import arithmetics
from symrel.numerics.reference import UndecidedError

Scalar: TypeAlias = Any  # an mpf, an arb or a float
Vector: TypeAlias = Mapping[int, Scalar]
Rows: TypeAlias = Sequence[Vector]  # a sparse matrix that is negative only on its diagonal

MOST_STATES_IN_BALLS = 300
MOST_STATES_IN_FLOATS = 1500
TAYLOR_ORDER = 10
LARGEST_STEP = 0.35

_MOST_MPMATH_WORK = 250_000
_MOST_BALL_WORK = 1e9
_MOST_SPARSE_WORK = 6e6
_BITS_LOST_IN_SETTLING = 32
_ROUNDING = 2.0**-53
_SMALLEST_TRUSTED = 1e-280


class MatrixArithmetic(arithmetics.Arithmetic):
    """An arithmetic in which a chain can be solved."""

    takes_single_steps = True  # whether a sparse chain is eliminated one number at a time
    most_states_in_time: int

    @abstractmethod
    def ball(self, value: Scalar) -> arb:
        """A result, with the route's error as its radius."""

    @abstractmethod
    def propagate(self, start: Sequence[Scalar], rows: Rows, time: Scalar) -> list[Scalar]:
        """start·exp(time·rows)."""

    def require_exponential(self, size: int) -> None:
        """Refuse before any matrix is built."""
        if size > self.most_states_in_time:
            raise UndecidedError("reason.size")

    def eliminate_at_once(
        self, rates: Mapping[int, Vector], leaks: Vector, inflow: Vector
    ) -> tuple[Vector, list[Scalar]]:
        """`NumericChain.eliminate` for a graph that fills in. Only arrays are quick enough for that."""
        raise UndecidedError("reason.size")

    def centred(self, rates: list[Scalar]) -> tuple[list[Scalar], Scalar]:
        """The rates of one state to go on with, and a factor that covers the difference from those given."""
        return rates, 1

    def guarding(self) -> AbstractContextManager[None]:
        """The setting in which this arithmetic is done."""
        return nullcontext()

    def trusted(self, value: Scalar) -> Scalar:
        """A sum of probabilities, if it is large enough to be resolved."""
        return value


class MpmathMatrices(arithmetics.Mpmath, MatrixArithmetic):
    """mpmath's own exponential, with enough spare digits."""

    most_states_in_time = 40

    def __init__(self, digits: int, reach: float) -> None:
        """`reach` is log10 of the largest rate times t: the exponential magnifies the rounding of rates that much."""
        super().__init__({}, mpmath.MPContext())
        self._digits = digits
        self.mp.dps = digits + 25 + max(0, math.ceil(reach))

    def number(self, expr: sympy.Expr) -> Scalar:
        if expr.is_Rational:
            return self.mp.mpf(expr.p) / expr.q
        return self.of_ball(acb(Number.of(expr).to(self.mp.dps)).real)

    def ball(self, value: Scalar) -> arb:
        return self.ball_around(value, abs(value) * self.mp.mpf(10) ** -self._digits)

    def propagate(self, start: Sequence[Scalar], rows: Rows, time: Scalar) -> list[Scalar]:
        mp, size = self.mp, len(rows)
        sizes = [mp.mag(abs(entry) * time) for row in rows for entry in row.values() if entry]
        squarings = max([1, *sizes]) + math.isqrt(mp.prec)
        # expm's error is absolute. The rarest path through one scaled step sets the bits needed to make it relative.
        extra = (size - 1) * (squarings - min([0, *sizes]) + size.bit_length())
        precision = mp.prec + extra
        if size**3 * (squarings + math.isqrt(precision)) * (1 + precision / 2000) ** 2 > _MOST_MPMATH_WORK:
            raise UndecidedError("reason.size")
        with mp.workprec(precision):
            matrix = mp.matrix([[row.get(j, 0) * time for j in range(size)] for row in rows])
            return list(mp.matrix([list(start)]) * mp.expm(matrix))


class BallMatrices(arithmetics.Balls, MatrixArithmetic):
    """Proved enclosures, at python-flint's current precision."""

    most_states_in_time = 20_000

    def number(self, expr: sympy.Expr) -> Scalar:
        return arb(expr.p) / expr.q if expr.is_Rational else acb(enclose(expr)).real

    def centred(self, rates: list[Scalar]) -> tuple[list[Scalar], Scalar]:
        """A rate stands both above and below the next fraction, so its radius would double at every step.

        By the matrix-tree theorem, a relative change in the rates of one state changes no mean time by more than
        twice as much. So the radii can be set aside, and put on the results.
        """
        middles, worst = [rate.mid() for rate in rates], arb(0)
        for rate, middle in zip(rates, middles, strict=True):
            worst = worst if rate.is_exact() else worst.max(rate.rad() / abs(middle))
        return middles, arb(1, (2 * worst).upper()) if worst < 0.25 else arb.nan()

    def ball(self, value: arb) -> arb:
        return value

    def propagate(self, start: Sequence[Scalar], rows: Rows, time: Scalar) -> list[Scalar]:
        size = len(rows)
        reach = max(abs(entry * time).upper() for row in rows for entry in row.values())
        sparse_work = sum(map(len, rows)) * (float(reach) + 12 * math.sqrt(float(reach)) + size + ctx.prec / 2)
        if sparse_work < min(_MOST_SPARSE_WORK, size**3):
            return _uniformised(start, rows, time)
        squarings = float((reach + 2).log_base(2))
        if squarings > ctx.prec - 64:  # each one costs a bit, so nothing would be left
            return [arb.nan()] * size
        products = squarings + math.isqrt(ctx.prec)
        if size > MOST_STATES_IN_BALLS or size**3 * products * (ctx.prec / 256) ** 1.3 > _MOST_BALL_WORK:
            raise UndecidedError("reason.size")
        matrix = arb_mat([[row.get(j, 0) * time for j in range(size)] for row in rows])
        return list((arb_mat([list(start)]) * matrix.exp()).entries())


def _reached(start: Sequence[Scalar], rows: Rows) -> list[int]:
    found = [i for i, share in enumerate(start) if share != 0]
    seen = set(found)
    for i in found:
        new = [j for j, rate in rows[i].items() if rate != 0 and j not in seen]
        seen.update(new)
        found += new
    return found


def _common_ratio(ratios: Sequence[arb]) -> arb | None:
    """A ball that holds them all, if it is narrow.

    A matrix with no negative entry that multiplies each entry of a vector by such a ratio goes on doing so for ever.
    """
    if not ratios or not all(ratio > 0 and ratio.is_finite() for ratio in ratios):
        return None
    ball = reduce(arb.union, ratios)
    return ball if ball.rad() < arb(2) ** (_BITS_LOST_IN_SETTLING - ctx.prec) else None


def _rest_of_exponential(x: arb, order: int) -> arb:
    """The terms of the series of eˣ after that of this order, in units of it."""
    term, total = arb(1), arb(0)
    while not (order > x and (tail := term * x / (order - x)) < total * arb(2) ** -ctx.prec):
        order += 1
        term *= x / order
        total += term
    return total + arb(0, tail.upper())


def _uniformised(start: Sequence[arb], rows: Rows, time: arb) -> list[arb]:
    """The Taylor series of the shifted matrix, on a vector. No term is negative, so tiny entries cost little.

    Once the chain has settled, the terms are multiples of one vector, and the rest is a series of numbers.
    """
    shift = max((-row[i] * time).upper() for i, row in enumerate(rows) if i in row)
    shifted = [{**{j: x * time for j, x in row.items()}, i: row.get(i, 0) * time + shift} for i, row in enumerate(rows)]
    norm = max(sum(map(abs, row.values()), arb(0)).upper() for row in shifted)
    reached, term, total = _reached(start, rows), list(start), list(start)
    for order in itertools.count(1):
        following = [arb(0)] * len(rows)
        for i in reached:
            share = term[i] / order
            for j, entry in shifted[i].items():
                following[j] += share * entry
        before, term, total = term, following, [x + y for x, y in zip(total, following, strict=True)]
        if order % 16 == 0 and (growth := _common_ratio([order * term[i] / before[i] for i in reached])) is not None:
            rest = _rest_of_exponential(growth, order)
            return [(x + y * rest) * (-shift).exp() for x, y in zip(total, term, strict=True)]
        if order % 16 == 0 and order > norm:
            tail = (sum(map(abs, term), arb(0)) * norm / (order + 1 - norm)).upper()
            if all(tail < total[i] * arb(2) ** (20 - ctx.prec) for i in reached):
                break
        if order * len(rows) > _MOST_SPARSE_WORK:
            raise UndecidedError("reason.size")
    for i in reached:
        total[i] += arb(0, tail)
    return [x * (-shift).exp() for x in total]


class FloatMatrices(MatrixArithmetic):
    """Double precision. Nothing is subtracted, so that errors stay relative however small the value."""

    most_states_in_time = MOST_STATES_IN_FLOATS + 2

    def __init__(self, size: int) -> None:
        super().__init__()
        self._error = 100 * size**2 * _ROUNDING

    def of_ball(self, ball: arb) -> Scalar:
        return np.float64(float(ball.mid()))

    def number(self, expr: sympy.Expr) -> Scalar:
        value = np.float64(float(Number.of(expr)))
        if expr != 0 and not _SMALLEST_TRUSTED < value < 1 / _SMALLEST_TRUSTED:
            raise UndecidedError("reason.range")
        return value

    def ball(self, value: Scalar) -> arb:
        return arb.pos_inf() if np.isinf(value) else arb(float(value), abs(arb(float(value))) * self._error)

    @contextmanager
    def guarding(self) -> Iterator[None]:
        try:
            with np.errstate(all="raise"):
                yield
        except FloatingPointError:
            raise UndecidedError("reason.range") from None

    def trusted(self, value: Scalar) -> Scalar:
        if 0 < value < _SMALLEST_TRUSTED:
            raise UndecidedError("reason.range")
        return value

    def propagate(self, start: Sequence[Scalar], rows: Rows, time: Scalar) -> list[Scalar]:
        matrix = np.array([[row.get(j, 0.0) for j in range(len(rows))] for row in rows]) * time
        with np.errstate(under="ignore"):
            exponential, error = taylor_exponential(matrix)
            found = np.array(start) @ exponential
        self._error += 2 * error  # a result may be the ratio of two sums
        # A state that can be reached has a probability above 0, however far it has underflowed.
        reached = _reached(start, rows)
        found[reached] = np.maximum(found[reached], 1e-300)
        return list(found)

    def eliminate_at_once(
        self, rates: Mapping[int, Vector], leaks: Vector, inflow: Vector
    ) -> tuple[Vector, list[Scalar]]:
        if len(rates) > MOST_STATES_IN_FLOATS:
            raise UndecidedError("reason.size")
        # Row 0 holds the inflow, and column 0 the leaks.
        table = np.array(
            [
                [0, *(inflow.get(j, 0) for j in rates)],
                *([leaks[i], *(rates[i].get(j, 0) for j in rates)] for i in rates),
            ],
            float,
        )
        pivots, found = [], np.ones(len(table))
        for k in range(len(rates), 0, -1):
            pivots.append(table[k, :k].sum())
            table[:k, k] /= pivots[-1]
            table[:k, :k] += np.outer(table[:k, k], table[k, :k])
        for k in range(1, len(table)):
            found[k] = found[:k] @ table[:k, k]
        return dict(zip(rates, found[1:], strict=True)), pivots


def taylor_exponential(matrix: np.ndarray) -> tuple[np.ndarray, float]:
    """exp(matrix) by scaling and squaring, and a bound on the relative error of each entry.

    The matrix is shifted until no entry is negative. With n rows, norm a after shifting, and m steps,
    order N then leaves a relative error of at most m·((n − 1 + a)/m)^(N+1)/(N+1)!. Each step also
    keeps a/m within `LARGEST_STEP`. Squaring doubles the rounding error, which is added to the bound.
    """
    size = len(matrix)
    shift = max(0.0, -matrix.diagonal().min())
    shifted = matrix + shift * np.eye(size)
    reach = size - 1 + max(shift, shifted.sum(axis=1).max())
    if reach * size * _ROUNDING > 1e-4:
        raise UndecidedError("reason.rounding")

    def bound(steps: int) -> float:
        truncation = (reach / steps) ** (TAYLOR_ORDER + 1) / math.factorial(TAYLOR_ORDER + 1)
        return steps * (truncation + (size + 2 * TAYLOR_ORDER) * _ROUNDING)

    fewest = max(0, math.ceil(math.log2(max(reach, LARGEST_STEP) / LARGEST_STEP)))
    squarings = min(range(fewest, fewest + 4), key=lambda count: bound(2**count))
    step, power = shifted / 2**squarings, np.eye(size)
    for order in range(TAYLOR_ORDER, 0, -1):
        power = np.eye(size) + step @ power / order
    power *= math.exp(-shift / 2**squarings)
    for _ in range(squarings):
        power = power @ power
    return power, bound(2**squarings)
