"""A result in another form. Each form is a problem of its own, and is checked as any other is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.names import S, T
from symrel.core.answers import Answer, Request, answer
from symrel.core.problem import Problem, Question
from symrel.core.ranges import is_count, parameter
from symrel.errors import InputError, located, quoted, suggestion
from symrel.models.model import ReliabilityModel
from symrel.quantities.structure import POLYNOMIAL

_OF_A_SYMBOL = ("series", "derivative", "elasticity")
KINDS = ("factored", "expanded", "partial-fractions", *_OF_A_SYMBOL)
MOST_TERMS = 12


@dataclass(frozen=True)
class Form:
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
    def near_one(self) -> bool:
        return self.kind == "series" and self._complemented is not None

    @property
    def _complemented(self) -> str | None:
        found = re.fullmatch(r"\(?\s*1\s*[-−]\s*([^()]+?)\s*\)?", str(self.name))
        return found[1] if found else None

    def symbol(self, model: ReliabilityModel, problem: Problem) -> sympy.Symbol | None:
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


def in_forms(model: ReliabilityModel, problem: Problem, forms: Sequence[Form]) -> Problem:
    """The problem after each form in turn."""
    for form in forms:
        # Solving with no form should not pay for importing these.
        from symrel.studies.sensitivity import Sensitivity
        from symrel.studies.transformed import Rewritten, SeriesProblem

        with located(form.kind):
            if problem.shape == "sets" or isinstance(problem, SeriesProblem):
                what = "a series" if isinstance(problem, SeriesProblem) else problem.quantity
                raise InputError(f"{what} has no other form. Ask for it as it is.")
            kind = SeriesProblem if form.kind == "series" else Sensitivity if form.kind in _OF_A_SYMBOL else Rewritten
            problem = kind(model, problem, form.symbol(model, problem), form)
    return problem


def answers_in_form(
    model: ReliabilityModel, names: Sequence[str], question: Question, request: Request, forms: Sequence[str]
) -> list[Answer]:
    read = [Form.read(text) for text in forms]
    if not names:
        raise InputError("--form: it applies to the quantities that are named. Name one, such as reliability.")
    if request.numeric and any(form.kind not in ("derivative", "elasticity") for form in read):
        raise InputError("--form and --numeric: there would be no formula to put in that form. Keep one.")
    spelt = list(dict.fromkeys(map(model.quantity_named, names)))
    question.require_use(spelt)
    problems = [in_forms(model, model.problem(name, question), read) for name in spelt]
    return [answer(problem, model.parameters, request) for problem in problems]
