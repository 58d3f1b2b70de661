"""Each reward quantity from its definition, for the float route. It shares nothing with `recipes`."""

import math
from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import sympy
from flint import arb, ctx

from symrel.algebra.names import T, Values
from symrel.models.markov.direct.definitions import DirectSolution
from symrel.models.markov.direct.equations import Vector
from symrel.models.markov.direct.solution import DirectChain
from symrel.models.markov.rewards.chain import RewardChain
from symrel.numerics.reference import ReferenceValue, UndecidedError
from symrel.quantities.base import Quantity
from symrel.quantities.rewards import REWARD, REWARD_TO_FAILURE, STEADY_REWARD, TOTAL_REWARD

_BITS = 80
_ROUNDING = 2.0**-48

_Weights = Mapping[int, float]  # none is negative


def read_directly(quantity: Quantity, rewards: RewardChain, solution: DirectSolution, point: Values) -> ReferenceValue:
    """The gains less the costs, from the rewards as they were typed."""
    chain = solution.chain
    signed = cache(lambda amount: _signed(chain, amount))
    terms = [(i, signed(amount)) for i, amount in rewards.in_states.items()]
    terms += [(i, signed(amount) * chain.rates(i).get(j, 0.0)) for (i, j), amount in rewards.at_transitions.items()]
    parts = []
    with ctx.workprec(_BITS):
        for sign in (1, -1):
            listed: dict[int, list[float]] = {}
            for i, term in terms:
                if sign * term > 0:
                    listed.setdefault(i, []).append(sign * term)
            weights = {i: math.fsum(own) for i, own in listed.items()}
            parts.append(_DEFINITIONS[quantity](solution, point, weights) * arb(1, _ROUNDING) if weights else arb(0))
        return ReferenceValue(parts[0] - parts[1])


def _signed(chain: DirectChain, amount: sympy.Expr) -> float:
    try:
        return chain.number(amount)
    except UndecidedError:  # it takes no negative numbers
        return -chain.number(-amount)


def _sum(shares: Vector, weights: _Weights) -> arb:
    return sum((shares[i] * weight for i, weight in weights.items() if i in shares), arb(0))


def _total(solution: DirectSolution, point: Values, weights: _Weights) -> arb:
    chain = solution.chain
    time, block = chain.number(point[T]), chain.block(chain.reached(chain.initial, chain.states))
    listed = np.array([weights.get(i, 0.0) for i in block.rates])
    if time == 0 or not listed.any():
        return arb(0)
    largest = float(listed.max())
    return block.in_time(chain.initial, time, [listed / largest])[1][0] * largest * time


def _to_failure(solution: DirectSolution, point: Values, weights: _Weights) -> arb:
    chain = solution.chain
    return _sum(chain.mean_times(chain.up, chain.initial), weights)


_DEFINITIONS: dict[Quantity, Callable[[DirectSolution, Values, _Weights], arb]] = {
    REWARD: lambda solution, _, weights: _sum(solution.history.shares, weights),
    STEADY_REWARD: lambda solution, _, weights: _sum(solution.chain.limit, weights),
    TOTAL_REWARD: _total,
    REWARD_TO_FAILURE: _to_failure,
}
