"""Mistakes about lines, rings and grids."""

from dataclasses import replace

import sympy

from symrel.algebra.shapes import Minus, Terms
from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.models.consecutive.model import RunModel
from symrel.quantities.lifetime import RELIABILITY, UNRELIABILITY
from symrel.quantities.structure import LOWER_BOUND, UPPER_BOUND


def windows_as_independent(asked: PosedQuestion) -> Variants:
    """That is the product over the minimal cuts."""
    if isinstance(asked.model, RunModel) and asked.name in (RELIABILITY, UNRELIABILITY):
        product = asked.instead(UPPER_BOUND if asked.model.design.good else LOWER_BOUND)
        yield product if asked.name == RELIABILITY else product.then(lambda x: Terms(sympy.S.One, Minus(x))), {}


def working_for_failed(asked: PosedQuestion) -> Variants:
    if isinstance(model := asked.model, RunModel) and not model.design.is_grid:
        yield asked.on(replace(model, design=replace(model.design, good=not model.design.good))), {}


def line_for_ring(asked: PosedQuestion) -> Variants:
    if isinstance(model := asked.model, RunModel) and not model.design.is_grid:
        yield asked.on(replace(model, design=replace(model.design, circular=not model.design.circular))), {}
