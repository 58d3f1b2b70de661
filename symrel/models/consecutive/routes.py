"""The cross-checks: enumeration, a power of a Markov chain's matrix, inclusion–exclusion, and floats."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache, partial
from typing import Any, TypeAlias

import numpy as np
from flint import arb, ctx

from symrel.algebra.digits import bits, precisions
from symrel.models.consecutive import chains
from symrel.models.consecutive.arrays import filled
from symrel.models.consecutive.coverings import Covering
from symrel.models.consecutive.layouts import Layout, Line, Plate
from symrel.models.consecutive.lines import LONGEST_RUN
from symrel.models.consecutive.polynomials import binomial_terms
from symrel.models.consecutive.values import transfer_of
from symrel.numerics.reference import UndecidedError
from symrel.probabilities import Chances

# A method takes a layout and its components, or one for all. It gives the work to do, or None if that is too much.
Method: TypeAlias = Callable[[Layout, Sequence[Chances]], Callable[[], Chances] | None]

_MOST_ENUMERATED = 20
_MOST_ENUMERATED_UNEVEN = 12
_MOST_WORK = 12_000_000
_MOST_EXPECTED_RUNS = 500
_ROUNDING = 2.0**-53
_SMALLEST_TRUSTED = 1e-280


def _failed_states(layout: Layout) -> np.ndarray:
    """For each set of failed components, written in binary, whether it holds a cut."""
    states = np.arange(2**layout.components, dtype=np.uint32)
    failed = np.zeros(len(states), bool)
    for cut in layout.cuts():
        mask = sum(1 << i for i in cut)
        failed |= states & mask == mask
    return failed


@lru_cache(maxsize=16)
def _failed_counts(layout: Layout) -> list[int]:
    """How many states with 0, 1, 2, … failed components are failures of the system."""
    sizes = np.zeros(1, np.uint8)
    for _ in range(layout.components):
        sizes = np.concatenate([sizes, sizes + 1])
    return list(map(int, np.bincount(sizes[_failed_states(layout)], minlength=layout.components + 1)))


def _enumerated(layout: Layout, components: Sequence[Chances]) -> Chances:
    n = layout.components
    if len(components) == 1:
        p, q = components[0]
        terms = [(count, math.prod([p] * (n - i) + [q] * i)) for i, count in enumerate(_failed_counts(layout))]
        return Chances(
            sum((math.comb(n, i) - count) * weight for i, (count, weight) in enumerate(terms)),
            sum(count * weight for count, weight in terms),
        )
    weights = filled((1,), components[0].certain.works)
    for p, q in components:
        weights = np.concatenate([weights * filled((1,), p), weights * filled((1,), q)])
    failed = _failed_states(layout)
    return Chances(weights[~failed].sum(), weights[failed].sum())


def enumeration(layout: Layout, components: Sequence[Chances]) -> Callable[[], Chances] | None:
    most = _MOST_ENUMERATED if len(components) == 1 else _MOST_ENUMERATED_UNEVEN
    return partial(_enumerated, layout, components) if layout.components <= most else None


def matrix_power(layout: Layout, components: Sequence[Chances]) -> Callable[[], Chances] | None:
    sample = components[0].works
    if _chain_work(layout, sample, alike=len(components) == 1) <= _MOST_WORK:
        return partial(in_any_numbers, layout, components)
    if isinstance(layout, Plate) and isinstance(sample, float):
        plate = min(layout, layout.transposed, key=chains.row_work)
        return partial(chains.by_rows, plate, components[0]) if chains.row_work(plate) <= 4 * _MOST_WORK else None
    return None


def in_any_numbers(layout: Layout, components: Sequence[Chances]) -> Chances:
    """By the Markov chain, with sums and products alone."""
    if isinstance(layout, Line):
        return chains.by_runs(layout, components)
    columns = _columns(layout)
    assert columns is not None
    return chains.by_columns(*columns, components[0])


def work_in_any_numbers(layout: Layout, *, alike: bool) -> float:
    return _chain_work(layout, None, alike=alike)


def _chain_work(layout: Layout, sample: Any, *, alike: bool) -> float:
    if isinstance(layout, Plate):
        columns = _columns(layout)
        return min(columns[1].works(columns[0].n, sample)) if columns else math.inf
    if layout.k > LONGEST_RUN:
        return math.inf
    stepping, squaring = chains.run_moves(layout.k).works(layout.n, sample)
    work = min(stepping, squaring) if alike else stepping * (layout.k if layout.circular else 1)
    return work + layout.k**2 if layout.circular else work


def _columns(plate: Plate) -> tuple[Plate, chains.Moves] | None:
    """The grid turned the cheaper way, and its moves. Only that choice and a size come from the transfer matrix."""
    transfer = transfer_of(plate)
    turned = transfer.plate
    moves = chains.column_moves(turned.m, turned.h, turned.k, transfer.states)
    return None if moves is None else (turned, moves)


def inclusion_exclusion(layout: Layout, components: Sequence[Chances]) -> Callable[[], Chances] | None:
    """For runs too long for a matrix. The binomial sum is cut off where its terms no longer count."""
    if not isinstance(layout, Line) or len(components) > 1:
        return None
    (p, q), k, n = components[0], layout.k, layout.n
    run = q**k
    expected = n * p * run

    def summed() -> Chances:
        total, power, bound = arb(0), arb(1), arb(n + 1)
        for j, (a, b) in enumerate(binomial_terms(layout)):
            # Term j is at most (n + 1)·expectedʲ/j!, and from here on each is under half of the one before.
            if j > 2 * expected and bound < arb(2) ** -ctx.prec:
                total += arb(0, 2 * bound.upper())
                break
            total, power, bound = total + (a + b * p) * power, -power * p * run, bound * expected / (j + 1)
        fails = run * total + (q**n if layout.circular else 0)
        return Chances(1 - fails, fails)

    return summed if (n > k or not layout.circular) and expected < _MOST_EXPECTED_RUNS else None


PRECISE: dict[str, Method] = {
    "enumeration": enumeration,
    "matrix-power": matrix_power,
    "inclusion-exclusion": inclusion_exclusion,
}


def precisely(method: Method, covering: Covering, components: Callable[[], Sequence[Chances]], digits: int) -> Chances:
    """Both probabilities to that many digits. `components` gives balls at the current precision."""
    for precision in precisions(digits, lost=1500):
        with ctx.workprec(precision):
            found = in_balls(method, covering, components())
        if all(ball.rel_accuracy_bits() >= bits(digits) for ball in found):
            return found
    raise UndecidedError("reason.rounding")


def in_balls(method: Method, covering: Covering, components: Sequence[Chances]) -> Chances:
    return _product([(work(), count) for work, count in _planned(method, covering, components)])


def in_floats(covering: Covering, components: Sequence[Chances]) -> Chances:
    """Balls whose radius is the rounding error. Nothing is subtracted, so that error is relative."""
    floats = [Chances(*map(float, component)) for component in components]
    sure = all(x.is_zero() or y.is_zero() for x, y in components)
    if any(not ball.is_zero() and ball < _SMALLEST_TRUSTED for component in components for ball in component):
        raise UndecidedError("reason.range")
    roundings = max([0, *(pieces.layout.components * (pieces.layout.cut_size + 4) for pieces in covering)])
    error = 4 * (roundings + 100) * _ROUNDING

    def ball(value: Any) -> arb:
        if not sure and value < _SMALLEST_TRUSTED:
            return arb(0, _SMALLEST_TRUSTED)
        return arb(float(value), float(value) * error)

    if error > 1e-3:
        raise UndecidedError("reason.rounding")
    with np.errstate(all="ignore"):
        found = [(Chances(*map(ball, work())), count) for work, count in _planned(matrix_power, covering, floats)]
    total = _product(found)
    if not all(x > _SMALLEST_TRUSTED or x.is_zero() for x in total):
        raise UndecidedError("reason.range")
    return total


def _each_piece(covering: Covering, components: Sequence[Chances]) -> Iterator[tuple[Layout, Sequence[Chances], int]]:
    """Each distinct piece, with its components and the number of its copies."""
    twice_round = [*components, *components]
    for pieces in covering:
        if len(components) == 1:
            yield pieces.layout, components, pieces.count
            continue
        for index in range(pieces.count):
            first = pieces.start + index * pieces.stride
            yield pieces.layout, twice_round[first : first + pieces.layout.n], 1


def all_in_any_numbers(covering: Covering, components: Sequence[Chances]) -> Chances:
    """Of all the pieces in series, by their Markov chains, with sums and products alone."""
    works, fails = components[0].certain
    for layout, own, count in _each_piece(covering, components):
        p, q = in_any_numbers(layout, own)
        for digit in reversed(f"{count:b}"):  # p and q are those of 1, 2, 4, … copies
            if digit == "1":
                works, fails = works * p, fails * p + q
            p, q = p * p, q * p + q
    return Chances(works, fails)


def _planned(method: Method, covering: Covering, components: Sequence[Chances]) -> list[tuple[Any, int]]:
    plan = [(method(layout, own), count) for layout, own, count in _each_piece(covering, components)]
    if any(work is None for work, _ in plan):
        raise UndecidedError("reason.size")
    return plan


def _product(pieces: Sequence[tuple[Chances, int]]) -> Chances:
    """Through logarithms, which keep the digits of a product near 1."""
    if len(pieces) == 1 and pieces[0][1] == 1:
        return Chances(*map(arb, pieces[0][0]))
    if any(piece.works.is_zero() for piece, _ in pieces):
        return Chances(arb(0), arb(1))
    logarithms = (count * ((-x.fails).log1p() if x.fails < 0.5 else x.works.log()) for x, count in pieces)
    total = sum(logarithms, arb(0))
    return Chances(total.exp(), -total.expm1())
