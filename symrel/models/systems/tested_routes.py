"""The cross-checks of a system with hidden failures. They start from its keys as they were typed."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import product
from math import comb, prod
from typing import Any

import sympy

from symrel.algebra import guarded
from symrel.algebra.names import Values
from symrel.core.checks import Route
from symrel.models.structures.safety.elements import Detection, FailureMode
from symrel.models.structures.safety.problems import SafetyProblem
from symrel.models.structures.safety.reference import Modes, SafetyReference
from symrel.models.structures.structure import Pairs
from symrel.models.systems.blocks import depth, works
from symrel.models.systems.design import SystemDesign

_MOST_STATES = 2000
_DEEPEST = 50

_Keys = Mapping[str, sympy.Expr]


def typed_routes(design: SystemDesign, problem: SafetyProblem, point: Values) -> list[Route]:
    """In balls on the gates, and in floats on a list of all the states of the blocks, if that is short."""
    modes, causes = _typed_modes(design, point)
    reference = SafetyReference(problem.function.structure, modes, problem.quantity, problem.end(point))
    states = prod(count + 1 for count in design.counts.values()) * 2 ** len(causes)
    if states > _MOST_STATES or depth(design.layout) > _DEEPEST:
        return [reference.in_balls(), reference.in_floats("test-by-test-float")]
    steps = states * (len(design.counts) + len(causes))
    return [reference.in_balls(), reference.in_floats("listed-states", partial(_by_states, design, causes), steps)]


def _typed_modes(design: SystemDesign, point: Values) -> tuple[Modes, Mapping[str, tuple[str, ...]]]:
    """The modes of each unit and of each common cause, and the members of each cause."""
    keys = {c.name: {key: guarded.substitute(x, point) for key, x in c.typed} for c in design.components}
    causes = {cause.name: cause.members for cause in design.common_causes}
    for cause in design.common_causes:
        for name in cause.members:
            keys[name].setdefault("beta", guarded.substitute(cause.beta, point))
    for name in (name for name, own in keys.items() if "beta_detected" in own and "beta" not in own):
        causes[f"CCF_{name}"] = (name,)
    modes: dict[str, tuple[FailureMode, ...]] = {}
    for component in design.components:
        own = keys[component.name]
        if component.p is not None:
            chance = own["q"] if "q" in own else 1 - guarded.substitute(component.p, point)
            found: tuple[FailureMode, ...] = (FailureMode(Detection.NEVER, sympy.S.Zero, start=chance),)
        else:
            if "failure" not in own and "mttf" not in own:  # an exponential life
                own["failure"] = guarded.substitute(component.failure, point)
            found = tuple(_split(own, common=False))
        modes |= dict.fromkeys(design.copies[component.name], found)
    for name, members in causes.items():
        own = dict(keys[members[0]])
        if "test" in own:  # any member's test finds it
            firsts = {keys[member].get("first_test", own["test"]) for member in members}
            own |= {"first_test": min(firsts), "test": own["test"] / len(firsts)}
        modes[name] = tuple(_split(own, common=True))
    return modes, causes


def _split(keys: _Keys, *, common: bool) -> Iterator[FailureMode]:
    rate = keys["failure"] if "failure" in keys else 1 / keys["mttf"]
    repair = 1 / keys["mttr"] if "mttr" in keys else keys.get("repair")
    beta = keys.get("beta", 0)
    betas = beta, keys.get("beta_detected", beta)
    of_hidden, of_detected = betas if common else (1 - x for x in betas)
    if "test" not in keys and "diagnostic" not in keys:
        yield FailureMode(Detection.AT_ONCE if repair else Detection.NEVER, rate * of_hidden, repair or None)
        return
    detected = rate * keys.get("diagnostic", 0)
    yield FailureMode(Detection.AT_ONCE, detected * of_detected, repair)
    hidden = (rate - detected) * of_hidden
    tested = hidden * keys.get("test_coverage", 1) if "test" in keys else 0
    if "test" in keys:
        yield FailureMode(Detection.TEST, tested, repair, keys["test"], keys.get("first_test", keys["test"]))
    if "overhaul" in keys:
        yield FailureMode(Detection.OVERHAUL, hidden - tested, repair, keys["overhaul"], keys["overhaul"])
    else:
        yield FailureMode(Detection.NEVER, hidden - tested)


def _by_states(
    design: SystemDesign, causes: Mapping[str, tuple[str, ...]], pairs: Pairs, rates: Mapping[str, Any] | None
) -> tuple[Any, Any, Any]:
    """A state holds how many copies of each component have failed on their own, and which causes have struck."""
    sizes = {**design.counts, **dict.fromkeys(causes, 1)}
    units = [design.copies[name][0] if name in design.copies else name for name in sizes]
    shares = [
        [comb(n, k) * pairs[unit].fails ** k * pairs[unit].works ** (n - k) for k in range(n + 1)]
        for unit, n in zip(units, sizes.values(), strict=True)
    ]

    def is_up(state: tuple[int, ...]) -> bool:
        down = dict(zip(sizes, state, strict=True))
        down |= {name: sizes[name] for cause, members in causes.items() if down[cause] for name in members}
        return works(design.layout, design.counts, down)

    working = {state: is_up(state) for state in product(*(range(n + 1) for n in sizes.values()))}
    up = down = flow = 0
    for state, is_working in working.items():
        share = prod(own[k] for own, k in zip(shares, state, strict=True))
        if not is_working:
            down = down + share
            continue
        up = up + share
        for place, (unit, n) in enumerate(zip(units, sizes.values(), strict=True)):
            if rates and state[place] < n and not working[(*state[:place], state[place] + 1, *state[place + 1 :])]:
                flow = flow + share * (n - state[place]) * rates[unit]
    return up, down, flow
