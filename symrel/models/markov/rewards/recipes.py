"""Each reward quantity, defined for the exact solver and again for mpmath and balls."""

from collections.abc import Callable, Sequence
from functools import partial

import sympy

from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac
from symrel.errors import InputError
from symrel.models.markov import exact
from symrel.models.markov.chain import Chain
from symrel.models.markov.exact import ExactChain
from symrel.models.markov.numeric import NumericChain
from symrel.models.markov.recipes import Found, Recipe
from symrel.models.markov.rewards.chain import RewardChain
from symrel.numerics.matrices import Scalar, Vector
from symrel.quantities.base import Quantity
from symrel.quantities.rewards import REWARD, REWARD_TO_FAILURE, STEADY_REWARD, TOTAL_REWARD


def levels_of(chain: Chain) -> Sequence[tuple[sympy.Expr, list[int]]]:
    """Each expected rate, with the states that earn it."""
    assert isinstance(chain, RewardChain)
    return list(chain.levels.items())


def _weighted(x: ExactChain, vector: exact.Vector) -> Frac:
    return x.field.sum(x.field.of(rate) * x.total(vector, states) for rate, states in levels_of(x.chain))


def _in_time(x: ExactChain) -> ExponentialPolynomial:
    return ExponentialPolynomial(_weighted(x, x.full))


def _terms(n: NumericChain, shares: Sequence[Scalar]) -> list[Found]:
    """One term for each level. They are added as balls, since gains and costs may cancel."""
    levels = levels_of(n.chain)
    return [(n.arithmetic.number(rate) * share, None) for (rate, _), share in zip(levels, shares, strict=True)]


def _weighted_terms(vector_of: Callable[[NumericChain], Vector], n: NumericChain) -> list[Found]:
    vector = vector_of(n)
    return _terms(n, [n.total(vector, states) for _, states in levels_of(n.chain)])


def _total_terms(n: NumericChain) -> list[Found]:
    shares = n.mean_shares([set(states) for _, states in levels_of(n.chain)])
    return _terms(n, [share * n.time for share in shares])


def _require_failure(chain: Chain) -> None:
    if chain.may_never_fail:
        raise InputError("the system may never fail, so the total has no end. Ask for total-reward or steady-reward.")


def _no_requirement(chain: Chain) -> None:
    """These need no down states."""


# The numeric form gives the terms of the value.
REWARD_RECIPES: dict[Quantity, Recipe] = {
    REWARD: Recipe(lambda x: [_in_time(x)], partial(_weighted_terms, lambda n: n.full), _no_requirement),
    STEADY_REWARD: Recipe(
        lambda x: [_weighted(x, x.limit)], partial(_weighted_terms, lambda n: n.limit), _no_requirement
    ),
    TOTAL_REWARD: Recipe(lambda x: [_in_time(x).integral()], _total_terms, _no_requirement),
    REWARD_TO_FAILURE: Recipe(
        lambda x: [_weighted(x, x.times_up)],
        partial(_weighted_terms, lambda n: n.occupancy(n.chain.up, n.initial)),
        _require_failure,
    ),
}
