"""The other forms that a result can be asked for in."""

import re
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.names import S, T
from symrel.core.model import SolvableModel
from symrel.core.problem import Problem
from symrel.core.ranges import is_count, parameter
from symrel.errors import InputError, located, quoted, suggestion
from symrel.quantities.structure import POLYNOMIAL

_OF_A_SYMBOL = ("series", "derivative", "elasticity")


KINDS = ("factored", "expanded", "partial-fractions", *_OF_A_SYMBOL)


MOST_TERMS = 12


@dataclass(frozen=True)
class Form:
    """One form, such as a series in t or the derivative in μ."""

    kind: str
    name: Any = None  # of the symbol; for a series, also "1 - p"
    terms: int = 3

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise InputError(f"{quoted(self.kind)} is not a form. {suggestion(self.kind, KINDS)}")
        if self.kind in _OF_A_SYMBOL and self.name is None:
            raise InputError(f"{self.kind}: it needs a symbol. Write it as {self.kind}=lambda.")
        if self.kind in ("factored", "expanded") and self.name is not None:
            raise InputError(f"{self.kind}: it takes no symbol. Write it alone.")
        if type(self.terms) is not int or not 1 <= self.terms <= MOST_TERMS:
            raise InputError(f"a series has from 1 to {MOST_TERMS} terms. Ask for such a number.")

    @classmethod
    def read(cls, text: str) -> "Form":
        """
        >>> Form.read("series=t,4")
        Form(kind='series', name='t', terms=4)
        """
        with located("--form"):
            kind, equals, name = (part.strip() for part in text.partition("="))
            counted = re.fullmatch(r"(.*),\s*(-?\d{1,9})", name) if kind == "series" else None
            if counted:
                return cls(kind, counted[1].strip(), int(counted[2]))
            return cls(kind.lower().replace("_", "-"), name if equals else None)

    @property
    def is_sensitivity(self) -> bool:
        return self.kind in ("derivative", "elasticity")

    @property
    def near_one(self) -> bool:
        return self.kind == "series" and self._complemented is not None

    @property
    def _complemented(self) -> str | None:
        found = re.fullmatch(r"\(?\s*1\s*[-−]\s*([^()]+?)\s*\)?", str(self.name))
        return found[1] if found else None

    def is_of_all(self, model: SolvableModel) -> bool:
        """Whether it asks for the elasticity in each parameter. A parameter that is called all comes first."""
        return self.kind == "elasticity" and self.name == "all" and not model.parameters.vocabulary().knows("all")

    def symbol(self, model: SolvableModel, problem: Problem) -> sympy.Symbol | None:
        if self.name is None:
            return None
        others = [problem.variable] if problem.variable else []
        if problem.quantity == POLYNOMIAL and all(x.name != "p" for x in model.parameters.known):
            others.append(sympy.Symbol("p"))
        name = self._complemented if self.near_one else self.name
        if str(name) in (T.name, S.name) and str(name) not in map(str, others):
            raise InputError(f"{problem.quantity.name} does not depend on {name}. Name a parameter.")
        symbol = parameter(name, model.parameters, others)
        if symbol not in (*model.parameters.symbols, *others):
            raise InputError(f"{symbol} is only in the values, not in the formulas. Write it in the model itself.")
        if is_count(symbol, model.parameters):
            raise InputError(f"{symbol} is a whole number. Use symrel table to see how it matters.")
        return symbol
