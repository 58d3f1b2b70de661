"""Mean times in a large chain to any precision, with a proof.

Floats give corrections, and balls give residuals. The error then has a bound that does not rely on the floats:
(I − P)⁻¹ has no negative entry, so a vector v with v·(I − P) ≥ |residual| bounds the error in every entry.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from flint import arb, ctx
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from symrel.algebra.floats import Floats
from symrel.models.markov.sparse.blocks import Balls, Rates, SparseBlock, reached, through_hub
from symrel.numerics.reference import UndecidedError
from symrel.runtime.progress import stage

_MOST_SWEEPS = 60
_SETTLED = 1e-14
_MOST_FACTORING = 3e10  # the sum of the cubes of the widths of the levels
_MOST_RESIDUAL_WORK = 3e7
_BITS_OF_A_FLOAT = 700  # of range, with room for the residuals
_BITS_OF_A_CORRECTION = 36
_MOST_RESCALINGS = 40
_SPARE_BITS = 40


def occupancy(rates: Rates, leaks: Balls, inflow: Balls) -> Balls:
    if ctx.prec / _BITS_OF_A_CORRECTION * sum(map(len, rates.values())) > _MOST_RESIDUAL_WORK:
        raise UndecidedError("reason.size")
    with np.errstate(under="ignore"):
        return through_hub(rates, leaks, inflow, busiest(rates, leaks, inflow), partial(_enclosed, rates, leaks))


class _Solver:
    """y·(I − P) = b in floats: by Gauss–Seidel sweeps or, where those are slow to settle, by sparse LU or GMRES."""

    def __init__(self, jumps: Any, widths: Floats, *, factor: bool = False) -> None:
        self._matrix = sparse.csc_array(sparse.eye_array(jumps.shape[0]) - jumps.T)
        self._can_factor = (widths**3).sum() <= _MOST_FACTORING
        self._factors = self._factored(self._matrix, "MMD_AT_PLUS_A") if factor else None
        if not factor:
            self._lower = self._factored(sparse.tril(self._matrix, format="csc"), "NATURAL")
            self._upper = -sparse.triu(self._matrix, 1, format="csr")

    @property
    def is_factored(self) -> bool:
        return self._factors is not None

    @staticmethod
    def _factored(matrix: Any, order: str) -> Any:
        try:
            return splu(matrix, order, diag_pivot_thresh=0, options={"SymmetricMode": True})
        except RuntimeError:  # a pivot has cancelled to zero
            raise UndecidedError("reason.rounding") from None

    def solve(self, side: Floats, sizes: Floats | None = None) -> Floats:
        """`sizes` are the proportions that the entries are expected to have. By default, their own."""
        if self._factors is not None:
            return np.asarray(self._factors.solve(side))
        found: Floats = self._lower.solve(side)
        for _ in range(_MOST_SWEEPS):
            last, found = found, np.asarray(self._lower.solve(side + self._upper @ found))
            scale = found + 2.0**-_BITS_OF_A_FLOAT if sizes is None else sizes * np.abs(found / sizes).max()
            if (np.abs(found - last) <= _SETTLED * scale).all():
                return found
        if not self._can_factor:
            found = self._by_krylov(side, found, scale)
            return np.maximum(found, 0) if sizes is None else found
        self._factors = self._factored(self._matrix, "MMD_AT_PLUS_A")
        return self.solve(side)

    def _by_krylov(self, side: Floats, guess: Floats, scale: Floats) -> Floats:
        """GMRES on one sweep, with each entry measured against its own size."""
        sweep = LinearOperator(
            self._matrix.shape, lambda x: x - self._lower.solve(self._upper @ (x * scale)) / scale, dtype=float
        )
        found: Floats = gmres(sweep, self._lower.solve(side) / scale, guess / scale, rtol=1e-11, restart=50, maxiter=4)[
            0
        ]
        return scale * found


def _jumps(block: SparseBlock, inflow: Balls) -> tuple[Any, Floats]:
    """The chance of each next state, and the number of states at each distance from the inflow."""
    widths = np.bincount(block.levels([k for k, i in enumerate(block.states) if i in inflow]))
    return sparse.coo_array(sparse.diags_array(1 / block.exits) @ block.rates), widths.astype(float)


def busiest(rates: Rates, leaks: Balls, inflow: Balls) -> int:
    """The state that is entered most often during the first thousand million transitions."""
    block = SparseBlock.of_balls(rates, leaks, reached(rates, inflow, None))
    jumps, widths = _jumps(block, inflow)
    largest = max(x.mid() for x in inflow.values())
    visits = _Solver(jumps * (1 - 1e-9), widths).solve(block.vector({i: x / largest for i, x in inflow.items()}))
    return block.states[int(visits.argmax())]


def _scaled(jumps: Any, widths: Floats, side: Sequence[arb]) -> tuple[_Solver, list[arb], Floats]:
    """A solver for y over powers of two that bring every entry within the range of floats; those powers; and y."""
    largest = max(x.mid() for x in side)
    exponents, factor = np.full(len(side), int(float(largest.log_base(2).mid().floor()))), False
    for _ in range(_MOST_RESCALINGS):
        weights = np.ldexp(jumps.data, exponents[jumps.row] - exponents[jumps.col])
        solver = _Solver(sparse.coo_array((weights, (jumps.row, jumps.col)), jumps.shape), widths, factor=factor)
        found = solver.solve(np.array([float(x * arb((1, -e))) for x, e in _with(side, exponents)], float))
        if not (np.isfinite(found) & (found >= 0)).all():
            raise UndecidedError("reason.rounding")
        if (resolved := found > 2.0**-_BITS_OF_A_FLOAT).all():
            return solver, [arb((1, e)) for e in exponents.tolist()], found
        exponents, factor = exponents + np.where(resolved, np.frexp(found)[1], -_BITS_OF_A_FLOAT), solver.is_factored
    raise UndecidedError("reason.range")


def _with(side: Sequence[arb], exponents: np.ndarray) -> Iterator[tuple[arb, int]]:
    return zip(side, exponents.tolist(), strict=True)


def _enclosed(rates: Rates, leaks: Balls, states: list[int], inflow: Balls) -> Balls:
    """The unknowns y count the visits to each state: y·(I − P) = inflow."""
    place, zero = {i: k for k, i in enumerate(states)}, arb(0)
    exits = [sum(rates[i].values(), leaks[i]) for i in states]
    links = [(k, place[j], x / exits[k]) for k, i in enumerate(states) for j, x in rates[i].items() if j in place]
    side = [inflow.get(i, zero) for i in states]
    solver, powers, sizes = _scaled(*_jumps(SparseBlock.of_balls(rates, leaks, states), inflow), side)

    def residual(visits: Sequence[arb], arriving: Sequence[arb]) -> list[arb]:
        left = [x - y for x, y in zip(arriving, visits, strict=True)]
        for i, j, chance in links:
            left[j] += visits[i] * chance
        return left

    def balls(floats: Floats, unit: arb) -> list[arb]:
        return [power * unit * x for power, x in zip(powers, floats.tolist(), strict=True)]

    visits, unit = balls(sizes, arb(1)), arb(1)
    with stage("Refining", ctx.prec) as advance:
        while True:
            left = residual(visits, side)
            rough = np.array([float(x / (power * unit)) for x, power in zip(left, powers, strict=True)])
            worst = np.abs(rough / sizes).max()
            if worst * unit < arb(2) ** (_SPARE_BITS - ctx.prec):
                break
            if not worst < 2.0**-8:
                raise UndecidedError("reason.rounding")
            gained = -int(np.frexp(worst)[1])
            unit *= arb((1, -gained))
            steps = balls(solver.solve(np.ldexp(rough, gained), sizes), unit)
            visits = [(x + step).mid() for x, step in zip(visits, steps, strict=True)]
            advance(gained)
    cover = balls(solver.solve(sizes), arb(1))
    margins = [-x for x in residual(cover, [zero] * len(states))]
    if not all(margin > 0 for margin in margins):
        raise UndecidedError("reason.rounding")
    error = arb(0, max((abs(x) / margin).upper() for x, margin in zip(left, margins, strict=True)))
    return {i: (x + error * v) / rate for i, x, v, rate in zip(states, visits, cover, exits, strict=True)}
