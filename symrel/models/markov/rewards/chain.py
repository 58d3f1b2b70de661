"""A chain with rewards, as data."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import Values
from symrel.models.markov.chain import Chain, is_zero


@dataclass(frozen=True, eq=False)
class RewardChain(Chain):
    """A chain that earns at a rate in each state, and a lump sum at each transition. What is left out earns 0."""

    in_states: Mapping[int, sympy.Expr] = field(default_factory=dict)
    at_transitions: Mapping[tuple[int, int], sympy.Expr] = field(default_factory=dict)

    @classmethod
    def on(
        cls, chain: Chain, in_states: Mapping[int, sympy.Expr], at_transitions: Mapping[tuple[int, int], sympy.Expr]
    ) -> "RewardChain":
        return cls(chain.states, chain.rates, chain.initial, chain.failed, chain.convention, in_states, at_transitions)

    @cached_property
    def expected(self) -> Mapping[int, sympy.Expr]:
        """The expected rate in each state that earns. A lump sum counts at the rate of its transition."""
        found = dict(self.in_states)
        for (i, j), amount in self.at_transitions.items():
            found[i] = found.get(i, sympy.S.Zero) + amount * self.rates[i].get(j, sympy.S.Zero)
        zeros = set(filter(is_zero, set(found.values())))
        return {i: found[i] for i in sorted(found) if found[i] not in zeros}

    @cached_property
    def levels(self) -> Mapping[sympy.Expr, list[int]]:
        """The states that earn at each expected rate."""
        found: dict[sympy.Expr, list[int]] = {}
        for i, rate in self.expected.items():
            found.setdefault(rate, []).append(i)
        return found

    @cached_property
    def exprs(self) -> set[sympy.Expr]:
        return super().exprs | self.levels.keys()

    def substituted(self, values: Values) -> Chain:
        amounts = {*self.in_states.values(), *self.at_transitions.values()}
        found = {amount: guarded.substitute(amount, values) for amount in amounts}
        plain = super().substituted(values)
        return replace(
            self,
            rates=plain.rates,
            initial=plain.initial,
            in_states={i: found[amount] for i, amount in self.in_states.items()},
            at_transitions={ends: found[amount] for ends, amount in self.at_transitions.items()},
        )
