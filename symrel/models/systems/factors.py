"""A factor on the failure rates of each component, so that a result can be differentiated in it."""

from dataclasses import replace

import sympy

from symrel.core.parameters import Condition, Parameters
from symrel.models.systems.design import Component, SystemDesign


def with_factors(
    design: SystemDesign, parameters: Parameters
) -> tuple[SystemDesign, Parameters, dict[str, sympy.Symbol]]:
    """The same system, with a new parameter of value 1 for each component that has a failure rate."""
    stem = "f" * (1 + max((len(symbol.name) for symbol in parameters.known), default=0))  # no name is as long
    rated = (component for component in design.components if component.failure is not None)
    factors = {component.name: sympy.Symbol(f"{stem}_{k}") for k, component in enumerate(rated)}
    components = tuple(_scaled(c, factors[c.name]) if c.name in factors else c for c in design.components)
    conditions = (*parameters.conditions, *(Condition(name, x, "positive") for name, x in factors.items()))
    given = {**parameters.given, **dict.fromkeys(factors.values(), sympy.S.One)}
    return replace(design, components=components), replace(parameters, conditions=conditions, given=given), factors


def _scaled(component: Component, factor: sympy.Symbol) -> Component:
    assert component.failure is not None
    changes = {"failure": factor, "dormant": factor, "mttf": 1 / factor}
    return replace(
        component,
        failure=factor * component.failure,
        dormant=factor * component.dormant,
        loads=tuple(replace(load, rate=factor * load.rate) for load in component.loads),
        typed=tuple((key, changes.get(key, 1) * value) for key, value in component.typed),
    )
