"""The chain of a family, with dots for the states that depend on its size."""

from itertools import pairwise

import numpy as np
import sympy

from symrel.algebra.shapes import label, size
from symrel.derivation.figures import Arrow, FormulaBox, Mark, Oval, Picture
from symrel.messages import say
from symrel.models.systems.general.family import Repair
from symrel.models.systems.general.laws import ONE, ZERO, Laws, whole

# In centimetres
_HEIGHT = 0.45
_SYMBOL_WIDTH = 0.5
_LINE = 0.21
_BEND = 0.25
_DOWN_SHADE = 0.15


def chain_picture(laws: Laws) -> Picture:
    states, repaired = _shown(laws), laws.family.repair is not Repair.NONE
    first_down = states.index(laws.m + 1)
    marks: list[Mark] = [_arrow(-_HEIGHT - 0.6, -_HEIGHT, 0)]
    radii = [_HEIGHT if x is None else max(_HEIGHT, _half_width(whole(x)) + 0.15) for x in states]
    centres = [0.0]
    for place, (before, after) in enumerate(pairwise(states)):
        source = after - 1 if before is None and after is not None else before
        assert source is not None  # dots never follow dots
        failure, repair = laws.failure_rate(source), laws.repair_rate(source + 1)
        start = centres[-1] + radii[place]
        end = start + max(1.0, 2 * _half_width(failure))
        centres.append(end + radii[place + 1])
        middle, bend = (start + end) / 2, _BEND if repaired else 0
        marks += [_arrow(start, end, bend), _formula(middle, 1.5 * bend + _LINE + 0.08, failure)]
        if repaired:
            marks += [_arrow(end, start, -bend), _formula(middle, -1.5 * bend - _LINE - 0.08, repair)]
    for place, (state, x, radius) in enumerate(zip(states, centres, radii, strict=True)):
        if state is not None:
            shade = _DOWN_SHADE if place >= first_down else None
            marks.append(Oval(np.array([x, 0]), np.array([radius, _HEIGHT]), "", shade))
        marks.append(_formula(x, 0, label("⋯") if state is None else whole(state)))
    return Picture(marks, say("caption.states.shaded"))


def _shown(laws: Laws) -> list[sympy.Expr | None]:
    """The first states, those on both sides of the failure, and the last. None stands for the dots."""
    states: list[sympy.Expr | None] = [ZERO]
    wanted = dict.fromkeys(map(sympy.expand, (ZERO, ONE, laws.m, laws.m + 1, laws.family.last)))
    for before, state in pairwise(wanted):
        states += [state] if state - before == 1 else [None, state]
    return states


def _half_width(formula: sympy.Expr) -> float:
    return _SYMBOL_WIDTH * size(formula) / 2


def _formula(x: float, y: float, formula: sympy.Expr) -> FormulaBox:
    return FormulaBox(np.array([x, y]), np.array([_half_width(formula), _LINE]), formula)


def _arrow(start: float, end: float, bend: float) -> Arrow:
    return Arrow(np.array([start, bend / 2]), np.array([(start + end) / 2, 2 * bend]), np.array([end, bend / 2]))
