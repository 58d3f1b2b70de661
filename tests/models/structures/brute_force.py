"""Structures by their definitions, state by state, with nothing of symrel's but the gates."""

import itertools
import math
import random
from fractions import Fraction

from symrel.models.structures.logic import ALWAYS, NEVER, Gate


def random_logic(seed, coherent=True):
    """Gates that share events and each other, and the events' names."""
    draw = random.Random(seed)
    names = list("ABCDFGH"[: draw.randint(2, 7)])
    pool = [*names, *([] if coherent else draw.sample([ALWAYS, NEVER], draw.randint(0, 1)))]
    fresh, sharing = list(names), draw.choice([0.1, 0.4, 0.8])
    while len(fresh) > 1:
        kind = draw.choice(["and", "or", "and", "or", "atleast", *([] if coherent else ["not", "xor"])])
        inputs = [fresh.pop(draw.randrange(len(fresh))) for _ in range(min(len(fresh), draw.choice([1, 1, 2, 2, 3])))]
        inputs += [draw.choice(pool) for _ in range(2) if draw.random() < sharing]
        if kind == "not":
            inputs = [Gate("or", tuple(inputs))]
        gate = Gate(kind, tuple(inputs), draw.randint(1, len(inputs)) if kind == "atleast" else 0)
        pool.append(gate)
        fresh.append(gate)
    return fresh[0], names


def fails(logic, failed):
    if isinstance(logic, str):
        return logic in failed
    true = sum(fails(x, failed) for x in logic.inputs)
    rules = {"and": true == len(logic.inputs), "or": true > 0, "atleast": true >= logic.least}
    return rules.get(logic.kind, not true if logic.kind == "not" else true % 2 == 1)


def minimal(sets):
    return {x for x in sets if not any(y < x for y in sets)}


class BruteForce:
    def __init__(self, top, names):
        self.names = names
        self.states = [frozenset(x) for k in range(len(names) + 1) for x in itertools.combinations(names, k)]
        self.down = {state for state in self.states if fails(top, state)}
        self.cuts = minimal(self.down)
        self.paths = minimal({frozenset(names) - state for state in self.states if state not in self.down})
        self.coherent = 0 < len(self.down) < len(self.states) and all(
            state | {name} in self.down for state in self.down for name in names
        )

    def probability(self, q, states=None):
        states = self.down if states is None else states
        return sum((math.prod(q[x] if x in state else 1 - q[x] for x in self.names) for state in states), Fraction(0))

    def importance(self, measure, q, name):
        failure, failed, working = (self.probability({**q, name: x}) for x in (q[name], Fraction(1), Fraction(0)))
        if measure == "birnbaum":
            return failed - working
        if measure == "rrw":
            return failure / working if working else math.inf
        through = [state for state in self.states if any(name in cut and cut <= state for cut in self.cuts)]
        tops = {"criticality": (failed - working) * q[name], "raw": failed}
        return tops.get(measure, self.probability(q, through)) / failure

    def signature(self):
        counts = [0] * len(self.names)
        for order in itertools.permutations(self.names):
            counts[next(k for k in range(len(order)) if frozenset(order[: k + 1]) in self.down)] += 1
        return [Fraction(count, sum(counts)) for count in counts]

    def bound(self, q):
        return math.prod(1 - math.prod(q[name] for name in cut) for cut in self.cuts)
