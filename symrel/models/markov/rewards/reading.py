"""Read the rewards of a chain, and refuse what is not one."""

from collections.abc import Mapping
from typing import Any

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.core.parameters import Condition, constant
from symrel.errors import InputError, located, quoted, suggestion
from symrel.models.markov.building import ARROW, TWO_WAY, state_name
from symrel.models.markov.chain import Chain
from symrel.models.markov.rewards.chain import RewardChain

_EXAMPLE = 'reward = { "up" = 100, "up -> down" = -500 }'


def read_rewards(chain: Chain, given: Any, vocabulary: Vocabulary) -> tuple[RewardChain, list[Condition]]:
    """The chain with its rewards, and the conditions that any values must meet."""
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"reward: it must be a table of states and transitions, such as {_EXAMPLE}.")
    index = {name: i for i, name in enumerate(chain.states)}
    amounts: dict[tuple[int, ...], sympy.Expr] = {}
    conditions = []
    for key, amount in given.items():
        with located(place := f"reward {quoted(key)}"):
            states = _states(state_name(key), index)
            if states in amounts:
                raise InputError("it is named twice. Give it one reward.")
            if len(states) == 2 and states[1] not in chain.rates[states[0]]:
                raise InputError("the chain has no such transition. Add it, or correct its states.")
            amounts[states] = _amount(amount, vocabulary, is_lump=len(states) == 2)
        conditions.append(Condition(place, amounts[states], "real"))
    in_states = {states[0]: amount for states, amount in amounts.items() if len(states) == 1}
    at_transitions = {(states[0], states[1]): amount for states, amount in amounts.items() if len(states) == 2}
    return RewardChain.on(chain, in_states, at_transitions), conditions


def _states(key: str, index: Mapping[str, int]) -> tuple[int, ...]:
    """One state, or the two ends of a transition."""
    names = [key] if key in index else [name.strip() for name in ARROW.split(key)]
    if len(names) > 2 or (key not in index and TWO_WAY.search(key)):
        raise InputError(f"name one state, or one transition in one direction, as in {_EXAMPLE}.")
    for name in (name for name in names if name not in index):
        raise InputError(f"there is no state {quoted(name)}. {suggestion(name, index)}")
    return tuple(index[name] for name in names)


def _amount(given: Any, vocabulary: Vocabulary, *, is_lump: bool) -> sympy.Expr:
    """A rate such as "100 per day" is converted to the model's unit of time."""
    has_unit = vocabulary.measure(given, None) is not None
    amount = vocabulary.read(given, power=0 if is_lump else -1) if has_unit else vocabulary.formula(given)
    if amount.has(sympy.I):
        raise InputError("it is not a real number. Check its roots and logarithms.")
    return constant(amount, "reward")
