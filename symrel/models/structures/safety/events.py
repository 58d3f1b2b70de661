"""The basic events of a fault tree as the elements of a safety function."""

from dataclasses import replace

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.shapes import Notation, plain
from symrel.models.structures.piecewise import SinceTest
from symrel.models.structures.safety.elements import Detection, FailureMode, SafetyElement, SafetyFunction
from symrel.models.structures.tree_design import TreeDesign

_MOST_APART = 70


def safety_function_of(tree: TreeDesign) -> SafetyFunction | None:
    """None unless each event has a fixed probability, or constant rates with or without periodic tests."""
    elements: dict[sympy.Expr, SafetyElement] = {}
    for name, chance in tree.chances.items():
        if chance.fails not in elements:
            if (mode := _mode_of(chance.fails, tree)) is None:
                return None
            elements[chance.fails] = SafetyElement((mode,), name=name)
    # Equal events stay apart in a small tree, so that each cut has its own line in a report.
    apart = len(tree.chances) <= _MOST_APART
    found = {name: elements[chance.fails] for name, chance in tree.chances.items()}
    return SafetyFunction(tree.structure, {x: replace(y, name=x) if apart else y for x, y in found.items()})


def _mode_of(fails: sympy.Expr, tree: TreeDesign) -> FailureMode | None:
    """Each such probability is limit + (start − limit)·exp(−rate·clock), where the clock is t or a test's."""
    if not fails.has(T):
        return None if fails.has(Notation) else FailureMode(Detection.NEVER, sympy.S.Zero, start=plain(fails))
    tests = fails.atoms(SinceTest)
    if fails.atoms(Notation) != tests or len(tests) > 1:
        return None
    clock, left, time = next(iter(tests), T), sympy.Dummy(), sympy.Dummy()
    law = plain(shapes.replace(fails, {clock: time}))
    if len(decays := [x for x in law.atoms(sympy.exp) if x.has(time)]) != 1:
        return None
    line, rate = law.xreplace({decays[0]: left}), sympy.cancel(-decays[0].args[0] / time)
    if line.has(T, time) or rate.has(T, time) or sympy.diff(line, left, 2) != 0:
        return None
    limit, start = (sympy.cancel(line.xreplace({left: sympy.Integer(x)})) for x in (0, 1))
    if clock != T:
        now, interval, first = map(plain, clock.args)
        is_plain = now == T and limit == 1 and start == 0
        return FailureMode(Detection.TEST, rate, None, interval, first or interval) if is_plain else None
    if limit == 1:
        return FailureMode(Detection.NEVER, rate, start=start)
    failure, repair = sympy.cancel(rate * limit), sympy.cancel(rate * (1 - limit))
    # A share of a probability has the same form, and no repairs.
    return FailureMode(Detection.AT_ONCE, failure, repair, start=start) if repair in tree.repair_rates else None
