"""What the cross-checks of a line or a grid start from: its components and pieces, read again from their definitions.

This repeats `coverings` on purpose. A fault in code that the value and its checks shared would move both alike.
"""

from collections.abc import Sequence

import numpy as np
import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.names import T, Values
from symrel.errors import OutOfReachError
from symrel.models.consecutive.coverings import Covering, Pieces
from symrel.models.consecutive.design import RunDesign
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances

_SAMPLED_STATES = 256


def components(design: RunDesign, point: Values) -> list[Chances]:
    """In balls, that each component is outside a run and that it can be part of one. One may stand for all."""
    stated = [entry.expr for entry in design.p]
    found = {}
    for expr in set(stated):
        p, q = _probabilities(expr, point)
        found[expr] = Chances(q, p) if design.good else Chances(p, q)
    return list(found.values()) if len(found) == 1 else [found[expr] for expr in stated]


def _probabilities(expr: sympy.Expr, point: Values) -> Sequence[arb]:
    if expr.has(T) and point[T] == 0:
        return arb(1), arb(0)
    if isinstance(p := enclose(expr, point), fmpq):
        return arb(p), arb(1 - p)
    try:
        return [acb(Number.of(x, point).to(ctx.dps)).real for x in (expr, 1 - expr)]
    except OutOfReachError:
        raise UndecidedError("reason.rounding") from None


def _sizes(layout: Layout) -> tuple[int, int, int, int]:
    """The rows and columns of the whole, then of a block. A line is a grid of one row."""
    return (1, layout.n, 1, layout.k) if isinstance(layout, Line) else (layout.m, layout.n, layout.h, layout.k)


def block_size(layout: Layout) -> int:
    _, _, h, k = _sizes(layout)
    return h * k


def whole(layout: Layout) -> Covering:
    return _copies(layout, 1, 0, 1)


def overlapping(layout: Layout, window: int | None) -> Covering:
    """Every block, or else windows each of which begins with the first block that the one before does not hold."""
    m, n, h, k = _sizes(layout)
    if m < h or n < k:
        return ()
    last_start = n - 1 if isinstance(layout, Line) and layout.circular and n > k else n - k
    if window is None or window == 1:
        return (Pieces(Line(h * k, h * k), (m + 1 - h) * (last_start + 1)),)
    if window >= n:
        return whole(layout)
    step = window + 1 - k
    before_last = last_start // step
    last_length = last_start % step + k
    if last_length == window:
        return _copies(_columns(layout, window), before_last + 1, 0, step)
    last = _copies(_columns(layout, last_length), 1, before_last * step, 1)
    return _copies(_columns(layout, window), before_last, 0, step) + last


def disjoint(layout: Layout, window: int | None) -> Covering:
    """Blocks side by side, or else windows end to end."""
    m, n, h, k = _sizes(layout)
    if window is None or window == 1:
        return _copies(Line(h * k, h * k), (m // h) * (n // k), 0, k)
    if window >= n:
        return whole(layout)
    left_over = n % window
    last = _copies(_columns(layout, left_over), 1, n - left_over, 1)
    return _copies(_columns(layout, window), n // window, 0, window) + last


def _columns(layout: Layout, count: int) -> Layout:
    m, _, h, k = _sizes(layout)
    return Line(k, count) if isinstance(layout, Line) else Plate(m, count, h, k)


def _copies(layout: Layout, count: int, start: int, step: int) -> Covering:
    m, n, h, k = _sizes(layout)
    if count == 0 or m < h or n < k:
        return ()
    if isinstance(layout, Line) or min(h, k) > 1:
        return (Pieces(layout, count, start, step),)
    lines, length = (m, n) if h == 1 else (n, m)
    return (Pieces(Line(max(h, k), length), lines * count),)


def sampled_states(layout: Layout) -> tuple[np.ndarray, np.ndarray]:
    """Seeded states, with a column for each component, and whether each holds a run, found by scanning it."""
    m, n, h, k = _sizes(layout)
    density = (2 * m * n / (h * k)) ** (-1 / (h * k))  # a fair share of the states then holds a run
    states = np.random.default_rng(0).random((_SAMPLED_STATES, m, n)) < density
    scanned = states
    if isinstance(layout, Line) and layout.circular:
        scanned = np.concatenate([states, states[:, :, : k - 1]], axis=2)
    blocks = np.lib.stride_tricks.sliding_window_view(scanned, (h, k), axis=(1, 2))
    return states.reshape(_SAMPLED_STATES, -1), np.array([state.all(axis=(2, 3)).any() for state in blocks])
