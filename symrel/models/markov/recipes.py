"""Each quantity of a chain, defined twice: once for the exact solver and once for mpmath and balls."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import TypeAlias

import sympy

from symrel.algebra.exponentials import ExponentialPolynomial, Quotient
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.textbook import Exact
from symrel.errors import InputError, OutOfReachError
from symrel.models.markov.chain import Chain
from symrel.models.markov.exact import ExactChain
from symrel.models.markov.numeric import NumericChain
from symrel.numerics.matrices import Scalar, Vector
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MAINTAINABILITY,
    MDT,
    MEAN_AVAILABILITY,
    MEAN_UNAVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.states import GENERATOR, PROBABILITIES, STEADY_STATE, TRANSITION_MATRIX

_MOST_STARTS = 30  # the chain is solved once from each state
_MOST_STARTS_IN_FORMULAS = 12

# A value, and for a probability its complement. None stands for an infinite value.
Found: TypeAlias = tuple[Scalar | None, Scalar | None]


@dataclass(frozen=True)
class Recipe:
    """How to find one quantity exactly and numerically, and what the chain must satisfy to have it."""

    exact: Callable[[ExactChain], Sequence[Exact]]
    numeric: Callable[[NumericChain], Sequence[Found]]
    require: Callable[[Chain], object] = lambda chain: chain.down


def _reliability(x: ExactChain) -> ExponentialPolynomial:
    return ExponentialPolynomial(x.total(x.surviving, x.chain.up))


def _availability(x: ExactChain) -> ExponentialPolynomial:
    return ExponentialPolynomial(x.total(x.full, x.chain.up))


def _one_minus(function: ExponentialPolynomial) -> ExponentialPolynomial:
    return ExponentialPolynomial(function.transform.field.s**-1 - function.transform)


def _density(x: ExactChain) -> ExponentialPolynomial:
    return _one_minus(_reliability(x)).derivative()


def _maintainability(x: ExactChain) -> ExponentialPolynomial:
    return _one_minus(ExponentialPolynomial(x.total(x.repairing, x.chain.down)))


def _mean_availability(x: ExactChain) -> Quotient:
    return Quotient(_availability(x).integral(), ExponentialPolynomial(x.field.s**-2))


def _mean_unavailability(x: ExactChain) -> Quotient:
    return Quotient(_one_minus(_availability(x)).integral(), ExponentialPolynomial(x.field.s**-2))


def _mttf(x: ExactChain) -> Exact:
    return sympy.oo if x.chain.may_never_fail else x.mean_life


def second_moment(x: ExactChain) -> Frac:
    return x.total(x.occupancy(x.chain.up, x.times_up), x.chain.up) * 2


def _variance(x: ExactChain) -> Exact:
    return sympy.oo if x.chain.may_never_fail else second_moment(x) - x.mean_life**2


def _mean_stay(x: ExactChain, states: Sequence[int]) -> Exact:
    return x.total(x.limit, states) / x.frequency if x.chain.keeps_failing else sympy.oo


def _split(n: NumericChain, vector: Vector) -> Found:
    return n.total(vector, n.chain.up), n.total(vector, n.chain.down)


def _each(n: NumericChain, vector: Vector) -> list[Found]:
    shares = [vector.get(i, n.zero) for i in n.chain.everything]
    before, after = (list(accumulate(order, initial=n.zero)) for order in (shares, shares[::-1]))
    return [(n.arithmetic.trusted(p), before[i] + after[-2 - i]) for i, p in enumerate(shares)]


def _staying(n: NumericChain, spread: tuple[Vector, Scalar]) -> Found:
    return n.total(spread[0], spread[0]), n.arithmetic.trusted(spread[1])


def _numeric_density(n: NumericChain) -> Scalar:
    alive = n.surviving[0]
    exposed = [i for i in alive if not (n.chain.failed or frozenset()).isdisjoint(n.chain.rates[i])]
    n.total(alive, exposed)  # refuses probabilities that have underflowed
    return n.total(n.into(alive, exposed, n.chain.down), n.chain.down)


def _numeric_mttf(n: NumericChain) -> Scalar | None:
    return None if n.chain.may_never_fail else n.total(n.occupancy(n.chain.up, n.initial), n.chain.up)


def _numeric_variance(n: NumericChain) -> Scalar | None:
    if n.chain.may_never_fail:
        return None
    times = n.occupancy(n.chain.up, n.initial)
    mean = n.total(times, times)
    return 2 * n.total(n.occupancy(n.chain.up, times), times) - mean * mean


def _numeric_mean_availability(n: NumericChain) -> Found:
    up, down = n.mean_shares([set(n.chain.up), set(n.chain.down)])
    return up, down


def _numeric_stay(n: NumericChain, states: Sequence[int]) -> Found:
    return n.total(n.limit, states) / n.frequency if n.chain.keeps_failing else None, None


def _numeric_generator(n: NumericChain) -> list[Found]:
    cells = (n.chain.oriented(i, j) for i in n.chain.everything for j in n.chain.everything)
    return [(-n.leak(i, ()) if i == j else n.rates[i].get(j, n.zero), None) for i, j in cells]


def generator_entries(chain: Chain) -> list[sympy.Expr]:
    return [chain.entry(*chain.oriented(i, j)) for i in chain.everything for j in chain.everything]


def _transition_matrix(x: ExactChain) -> list[ExponentialPolynomial]:
    states = x.chain.everything
    if len(states) > _MOST_STARTS_IN_FORMULAS:
        raise TooLargeError
    rows = [x.transforms(states, {i: x.field.one}) for i in states]
    cells = (x.chain.oriented(i, j) for i in states for j in states)
    return [ExponentialPolynomial(x.total(rows[start], [end])) for start, end in cells]


def _numeric_transition_matrix(n: NumericChain) -> list[Found]:
    states = n.chain.everything
    rows = [_each(n, n.spread(states, {i: n.one})[0]) for i in states]
    cells = (n.chain.oriented(i, j) for i in states for j in states)
    return [rows[start][end] for start, end in cells]


def _require_few_starts(chain: Chain) -> None:
    if len(chain.states) > _MOST_STARTS:
        raise OutOfReachError(f"transition-matrix: over {_MOST_STARTS} states. Set initial, and ask for probabilities.")


def _ends_among(chain: Chain, states: Sequence[int]) -> bool:
    return any(set(states).intersection(members) for members in chain.final_classes)


def _require_up_periods(chain: Chain) -> None:
    if not _ends_among(chain, chain.up):
        raise InputError("the system ends down for good, so it has no long-run up time. Ask for mttf, or add repairs.")


def _require_down_periods(chain: Chain) -> None:
    if not _ends_among(chain, chain.down):
        raise InputError("the system ends up for good, so it has no long-run down time. Check the failure rates.")


def _require_cycles(chain: Chain) -> None:
    _require_up_periods(chain)
    _require_down_periods(chain)


def _require_repair_start(chain: Chain) -> None:
    if len(chain.down) != 1 and not chain.keeps_failing:
        raise InputError(
            "a repair starts in the down states as they are entered in the long run, and here they are not. "
            "Add repairs, so that the system keeps failing and being restored."
        )


def _require_working_start(chain: Chain) -> None:
    if not chain.working:
        raise InputError("the system starts down, so R(t) = 0 and it has no hazard rate. Start it in an up state.")


def _no_requirement(chain: Chain) -> None:
    """For the quantities that need no down states."""


RECIPES: dict[Quantity, Recipe] = {
    GENERATOR: Recipe(lambda x: generator_entries(x.chain), _numeric_generator, _no_requirement),
    TRANSITION_MATRIX: Recipe(_transition_matrix, _numeric_transition_matrix, _require_few_starts),
    PROBABILITIES: Recipe(
        lambda x: [ExponentialPolynomial(x.total(x.full, [i])) for i in x.chain.everything],
        lambda n: _each(n, n.full),
        require=_no_requirement,
    ),
    STEADY_STATE: Recipe(
        lambda x: [x.total(x.limit, [i]) for i in x.chain.everything],
        lambda n: _each(n, n.limit),
        require=_no_requirement,
    ),
    AVAILABILITY: Recipe(lambda x: [_availability(x)], lambda n: [_split(n, n.full)]),
    UNAVAILABILITY: Recipe(lambda x: [_one_minus(_availability(x))], lambda n: [_split(n, n.full)[::-1]]),
    STEADY_AVAILABILITY: Recipe(lambda x: [x.total(x.limit, x.chain.up)], lambda n: [_split(n, n.limit)]),
    STEADY_UNAVAILABILITY: Recipe(lambda x: [x.total(x.limit, x.chain.down)], lambda n: [_split(n, n.limit)[::-1]]),
    MEAN_AVAILABILITY: Recipe(
        lambda x: [_mean_availability(x)],
        lambda n: [_numeric_mean_availability(n)],
    ),
    MEAN_UNAVAILABILITY: Recipe(lambda x: [_mean_unavailability(x)], lambda n: [_numeric_mean_availability(n)[::-1]]),
    MAINTAINABILITY: Recipe(
        lambda x: [_maintainability(x)],
        lambda n: [_staying(n, n.spread(n.chain.down, n.repair_start))[::-1]],
        require=_require_repair_start,
    ),
    MUT: Recipe(
        lambda x: [_mean_stay(x, x.chain.up)], lambda n: [_numeric_stay(n, n.chain.up)], require=_require_up_periods
    ),
    MDT: Recipe(
        lambda x: [_mean_stay(x, x.chain.down)],
        lambda n: [_numeric_stay(n, n.chain.down)],
        require=_require_down_periods,
    ),
    MTBF: Recipe(
        lambda x: [_mean_stay(x, x.chain.everything)],
        lambda n: [_numeric_stay(n, n.chain.everything)],
        require=_require_cycles,
    ),
    FAILURE_FREQUENCY: Recipe(lambda x: [x.frequency], lambda n: [(n.frequency, None)]),
    RELIABILITY: Recipe(lambda x: [_reliability(x)], lambda n: [_staying(n, n.surviving)]),
    UNRELIABILITY: Recipe(lambda x: [_one_minus(_reliability(x))], lambda n: [_staying(n, n.surviving)[::-1]]),
    DENSITY: Recipe(lambda x: [_density(x)], lambda n: [(_numeric_density(n), None)]),
    HAZARD: Recipe(
        lambda x: [Quotient(_density(x), _reliability(x))],
        lambda n: [(_numeric_density(n) / n.total(n.surviving[0], n.chain.up), None)],
        require=_require_working_start,
    ),
    MTTF: Recipe(lambda x: [_mttf(x)], lambda n: [(_numeric_mttf(n), None)]),
    VARIANCE: Recipe(lambda x: [_variance(x)], lambda n: [(_numeric_variance(n), None)]),
}
