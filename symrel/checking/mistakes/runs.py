"""Mistakes about lines, rings and grids."""

from dataclasses import replace

import sympy

from symrel.algebra.shapes import Minus, Terms
from symrel.checking.mistakes.asked import Asked, Variants
from symrel.consecutive.model import RunModel


def windows_as_independent(asked: Asked) -> Variants:
    """That is the product over the minimal cuts."""
    if isinstance(asked.subject, RunModel) and asked.name in ("reliability", "unreliability"):
        product = asked.instead("upper-bound" if asked.subject.design.good else "lower-bound")
        yield product if asked.name == "reliability" else product.then(lambda x: Terms(sympy.S.One, Minus(x))), {}


def working_for_failed(asked: Asked) -> Variants:
    if isinstance(model := asked.subject, RunModel) and not model.design.is_grid:
        yield asked.on(replace(model, design=replace(model.design, good=not model.design.good))), {}


def line_for_ring(asked: Asked) -> Variants:
    if isinstance(model := asked.subject, RunModel) and not model.design.is_grid:
        yield asked.on(replace(model, design=replace(model.design, circular=not model.design.circular))), {}
