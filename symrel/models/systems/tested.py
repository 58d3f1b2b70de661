"""A system of components as a safety function, and what rules that out."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, lru_cache
from itertools import pairwise

import sympy

from symrel.errors import InputError
from symrel.models.structures.logic import Gate, Logic, any_of, bottom_up
from symrel.models.structures.safety.calendar import ratio
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyElement, SafetyFunction
from symrel.models.structures.structure import Structure
from symrel.models.systems.design import CommonCause, Component, SystemDesign
from symrel.models.systems.gates import structure_of
from symrel.models.systems.proof_tests import ProofTest

_DEPENDENCES = {
    "standby": "standby. Use parallel, whose units are all exposed to failure",
    "load": "loaded rates. Remove loaded",
    "stopped": 'while_down = "stopped". Remove it',
    "crews": "shared repair crews. Remove crews, which gives each unit its own",
}


def has_hidden_failures(design: SystemDesign) -> bool:
    return any(component.proof_test for component in design.components)


def not_modelled(design: SystemDesign) -> str | None:
    """What in a sized design no safety function holds, and the cure."""
    if design.dependence:
        return _DEPENDENCES[design.dependence]
    for component in design.components:
        if component.life is not None:
            return f"the {component.life.family} life of {component.name}. Give it a constant failure rate"
        if component.support is not None:
            return f"the mtts of {component.name}. Add that wait to its mttr"
        if component.proof_test and dict(component.typed).get("repair") == 0:
            return f"the repair rate 0 of {component.name}. Give it an mttr, or no test"
    return None


@lru_cache(maxsize=16)
def safety_function(design: SystemDesign) -> SafetyFunction:
    """Each unit is an element, and so is each common cause.

    The design is sized. Where something in it is `not_modelled`, only the logic may be used.
    """
    causes = _causes(design)
    elements: dict[str, SafetyElement] = {}
    failing: dict[Logic, Logic] = {}
    for component in design.components:
        cause = next((cause for cause in causes if component.name in cause.members), None)
        hidden, detected = _shares(component, cause) if cause else (0, 0)
        own = SafetyElement(_modes(component, 1 - hidden, 1 - detected), name=component.name)
        for copy in design.copies[component.name]:
            elements[copy] = own
            failing[copy] = any_of([copy, cause.name]) if cause else copy
    for cause in causes:
        if cause.name in elements or cause.name in design.named:
            raise InputError(f"{cause.name} is also the name of a common cause. Rename the component.")
        shared = _as_one([design.named[name] for name in cause.members])
        elements[cause.name] = SafetyElement(_modes(shared, *_shares(shared, cause)), True, cause.name)
    plain = structure_of(design)
    if not causes:
        return SafetyFunction(plain, elements)
    for gate in bottom_up(plain.top):
        if isinstance(gate, Gate):
            failing[gate] = replace(gate, inputs=tuple(failing[x] for x in gate.inputs))
    forgetting = cache(lambda: safety_function(_without_causes(design)))
    return SafetyFunction(Structure(failing[plain.top], elements), elements, forgetting)


def _causes(design: SystemDesign) -> list[CommonCause]:
    """Those with a beta, and those of detected failures alone."""
    causes = list(design.common_causes)
    members = {name for cause in causes for name in cause.members}
    for component in design.components:
        if component.proof_test and component.proof_test.beta_detected is not None and component.name not in members:
            if component.count == 1:
                raise InputError(f"{component.name}: beta_detected: a single unit has no common cause. Remove it.")
            causes.append(CommonCause((component.name,), sympy.S.Zero))
    return causes


def _without_causes(design: SystemDesign) -> SystemDesign:
    def alone(component: Component) -> Component:
        test = component.proof_test
        return replace(component, proof_test=replace(test, beta_detected=None)) if test else component

    return replace(design, components=tuple(map(alone, design.components)), common_causes=())


def _shares(component: Component, cause: CommonCause) -> tuple[sympy.Expr, sympy.Expr]:
    """The shares of the hidden and of the detected failures that come from the cause."""
    test = component.proof_test
    return cause.beta, cause.beta if test is None or test.beta_detected is None else test.beta_detected


def _modes(component: Component, of_hidden: sympy.Expr, of_detected: sympy.Expr) -> tuple[FailureMode, ...]:
    """With those shares of the rates of its hidden and of its detected failures."""
    rate, repair, test = component.failure, component.repair, component.proof_test
    if component.life is not None:
        return ()
    if rate is None:
        assert component.p is not None
        return (FailureMode(Detection.NEVER, sympy.S.Zero, start=1 - component.p),)
    if test is None:
        return (FailureMode(Detection.NEVER if repair is None else Detection.AT_ONCE, of_hidden * rate, repair),)
    hidden = sympy.Mul(of_hidden, 1 - test.diagnostic, rate)
    modes = [FailureMode(Detection.AT_ONCE, sympy.Mul(of_detected, test.diagnostic, rate), repair)]
    if test.interval is not None:
        modes.insert(0, FailureMode(Detection.TEST, hidden * test.coverage, repair, test.interval, test.first))
        hidden *= 1 - test.coverage
    if test.overhaul is None:
        modes.insert(-1, FailureMode(Detection.NEVER, hidden))
    else:
        modes.insert(-1, FailureMode(Detection.OVERHAUL, hidden, repair, test.overhaul, test.overhaul))
    return tuple(mode for mode in modes if mode.rate != 0)


def _as_one(members: Sequence[Component]) -> Component:
    """The members of a common cause as one unit, which the test of any of them finds failed."""
    tests = [member.proof_test for member in members]
    if len(set(tests)) == 1 and len({member.repair for member in members}) == 1:
        return members[0]
    names = " and ".join(member.name for member in members)
    present = [test for test in tests if test is not None]
    alike = {(replace(test, first=None), member.repair) for test, member in zip(present, members, strict=False)}
    if len(present) < len(tests) or len(alike) > 1:
        raise InputError(
            f"a common cause of {names} is modelled only if they are tested and repaired alike. "
            "Give them the same keys; only first_test may differ."
        )
    return replace(members[0], proof_test=_staggered(present, names))


def _staggered(tests: Sequence[ProofTest], names: str) -> ProofTest:
    interval, first = tests[0].interval, tests[0].first
    assert interval is not None
    assert first is not None
    shares = {ratio(test.first - first, interval) for test in tests}
    phases = sorted(share for share in shares if share is not None)
    if None in shares or any(b - a != sympy.Rational(1, len(phases)) for a, b in pairwise(phases)):
        raise InputError(
            f"a common cause of {names} is modelled only if their tests are evenly staggered. "
            'Give first_test as a share of the interval, such as "T/2".'
        )
    return replace(tests[0], interval=interval / len(phases), first=first + phases[0] * interval)
