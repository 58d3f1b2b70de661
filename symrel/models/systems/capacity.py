"""What a system delivers in each state of its chain: the capacities of its components, as a reward."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import Values
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import arrange
from symrel.core.parameters import Parameters
from symrel.core.problem import Evaluation, Question
from symrel.errors import InputError, OutOfReachError, located
from symrel.messages import say
from symrel.models.markov.rewards.chain import RewardChain
from symrel.models.markov.rewards.problems import RewardProblem
from symrel.models.markov.solver import Solver
from symrel.models.systems.blocks import Block, Claim, Group, Network, mentions, works
from symrel.models.systems.chains import SystemChain
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.sampling import confirm_capacities
from symrel.models.systems.service import unserved
from symrel.quantities.base import Quantity


def refusal_of_rewards(design: SystemDesign) -> str | None:
    """The cause and the cure, if the system has no capacity."""
    if not design.has_capacities:
        return 'no component says what it delivers. Give some a capacity, as in A = { failure = "a", capacity = 60 }.'
    if isinstance(design.layout, Network):
        return "the flow through a network is not modelled. Write the system as a structure of blocks."
    exclusive = {name for name, _ in design.exclusive_places}
    for name, times in Counter(mentions(design.layout)).items():
        if times > 1 and design.named[name].capacity is not None and name not in exclusive:
            return (
                f"{name} stands in several places, and the sharing of its capacity is not modelled. "
                "Write the structure so that it stands in one or, if it is a spare, give it exclusive = true."
            )
    return None


@dataclass
class _Flows:
    """The capacities of blocks. Where only the values tell which of two is less, that order is recorded."""

    design: SystemDesign
    values: Values
    orders: dict[tuple[sympy.Expr, sympy.Expr], None] = field(default_factory=dict)  # the lesser, and the greater

    def of(self, block: Block, down: Mapping[str, int], empty: frozenset[Claim]) -> sympy.Expr:
        """For a block that works. A unit without a capacity sets no limit."""
        if isinstance(block, str):
            return self.design.named[block].capacity or sympy.oo
        assert isinstance(block, Group)
        counts, working = self.design.counts, []
        for part in block.parts:
            copies = counts[part] - down[part] if isinstance(part, str) else int(works(part, counts, down, empty))
            if copies and (part, block) not in empty:
                working.append((copies, self.of(part, down, empty)))
        if block.kind == "standby":
            return working[0][1]
        flows = [flow for _, flow in working]
        if block.kind == "series":
            return self._least(flows)
        return sympy.oo if sympy.oo in flows else sympy.Add(*(copies * flow for copies, flow in working))

    def _least(self, flows: Sequence[sympy.Expr]) -> sympy.Expr:
        least, *others = [flow for flow in dict.fromkeys(flows) if flow != sympy.oo] or [sympy.oo]
        for other in others:
            excess = sympy.factor_terms(other - least)
            number, rest = excess.as_coeff_Mul()
            # One capacity, or a multiple of it, is positive whatever its value.
            certain = any(rest == c.capacity.as_coeff_Mul()[1] for c in self.design.components if c.capacity)
            if certain or excess.is_number:
                least = other if (number if certain else excess) < 0 else least
                continue
            if not (value := guarded.substitute(excess, self.values)).is_number:
                raise InputError(
                    f"a series delivers the lesser of {python_text(least)} and {python_text(other)}, and only values "
                    "can tell which that is. Give the capacities values."
                )
            least, greater = (other, least) if value < 0 else (least, other)
            self.orders[least, greater] = None
        return least


class CapacityProblem(RewardProblem):
    """A reward quantity of a system. Its formula holds while the capacities keep the order that the values give."""

    def __init__(self, lumped: SystemChain, quantity: Quantity, question: Question, parameters: Parameters) -> None:
        rules, design = lumped.rules, lumped.rules.design
        flows, rewards = _Flows(design, parameters.values), {}
        with located(quantity.name):
            for i, state in enumerate(lumped.states):
                if i not in (lumped.chain.failed or ()):
                    down = rules.failed_copies(state)
                    rewards[i] = flows.of(design.layout, down, unserved(design, down, state.claims))
            if sympy.oo in rewards.values():
                free = ", ".join(c.name for c in design.components if c.capacity is None and c.cause is None)
                raise InputError(f"nothing limits what the system delivers. Give a capacity to more of {free}.")
        self._orders = list(flows.orders)
        ordered = {x for pair in self._orders for flow in pair for x in flow.free_symbols}
        self._held = {x: parameters.values[x] for x in ordered if x in parameters.values}
        chain = RewardChain.on(lumped.chain, rewards, {})
        confirm_capacities(design, rules.lumps, lumped.states, chain, self._held)
        super().__init__(Solver(chain), quantity, question)
        self.notes = [say("note.capacity.order", lesser=arrange(x), greater=arrange(y)) for x, y in self._orders]

    def test_values(self, parameters: Parameters) -> Values:
        return {**parameters.drawn, **self._held}

    def evaluate(self, point: Values) -> Evaluation | None:
        for lesser, greater in self._orders:
            if (excess := guarded.substitute(greater - lesser, point)).is_number and excess < 0:
                raise OutOfReachError(
                    f"{self.quantity.name}: its formula holds while {python_text(lesser)} is at most "
                    f"{python_text(greater)}. Give these values to the model itself, with --set."
                )
        return super().evaluate(point)
