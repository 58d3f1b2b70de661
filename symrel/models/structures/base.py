"""What the problems of a structure have in common."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy

from symrel.algebra.names import T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.shapes import Label, arrange
from symrel.core.parameters import Parameters
from symrel.core.problem import Problem
from symrel.models.structures.inputs import Inputs, characteristic_time
from symrel.models.structures.structure import Structure
from symrel.probabilities import Chances


@dataclass(kw_only=True)
class StructureProblem(Problem):
    structure: Structure
    chances: Mapping[str, Chances] = field(default_factory=dict)
    shown_time: Callable[[Values], sympy.Expr] | None = None

    def __post_init__(self) -> None:
        if self.chances:
            self.quantity = self.quantity.with_argument("t" if T in self.symbols else "")

    @cached_property
    def symbols(self) -> set[sympy.Symbol]:
        """Those of the components' probabilities."""
        return {
            x for chance in set(self.chances.values()) for x in chance.fails.free_symbols if not isinstance(x, Label)
        }

    def inputs(self, point: Values) -> Inputs:
        return Inputs(self.structure, self.chances, point)

    def known_inputs(self, point: Values) -> Inputs | None:
        """None while a symbol has no number."""
        if any(x not in point or point[x].free_symbols for x in self.symbols):
            return None
        inputs = self.inputs(point)
        inputs.require_probabilities()
        return inputs

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        return self.shown_time(values) if self.shown_time and not early else characteristic_time(self.chances, values)

    def in_the_long_run(self, parameters: Parameters) -> Problem | None:
        from symrel.core.limits import limit_in_time  # solving should not pay for importing this

        limits = {}
        for chance in set(self.chances.values()):
            limit, at_values = (limit_in_time(chance.fails, values) for values in ({}, parameters.values))
            if limit is None or at_values is None or sympy.cancel(limit.xreplace(parameters.values) - at_values) != 0:
                return None
            limits[chance] = (
                Chances(arrange(sympy.factor(1 - limit)), arrange(limit)) if chance.fails.has(T) else chance
            )
        return replace(self, chances={name: limits[chance] for name, chance in self.chances.items()})

    @staticmethod
    def written(entries: Iterable[sympy.Expr], parameters: Parameters) -> Formula:
        return Formula(tuple(entries), Naming.beside(parameters.known))
