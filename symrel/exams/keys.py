"""The answer to one part at one draw, cross-checked."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy

from symrel.algebra.digits import Number
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.printing import python_text
from symrel.algebra.shapes import Matrix, label
from symrel.checking.chains import as_chain, with_chain
from symrel.core.answers import Answer, Request, answer
from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.steps import WHERE, Display, EquationSystem, Step
from symrel.errors import InputError, OutOfReachError, quoted, suggestion
from symrel.exams.plan import EQUATIONS, PartPlan
from symrel.messages import equal
from symrel.models.markov.chain import printed_names
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart
from symrel.models.markov.derivation.in_time import state_equations
from symrel.models.model import ReliabilityModel
from symrel.quantities.base import Period
from symrel.quantities.states import GENERATOR
from symrel.render.entries import as_grid, entry_symbols
from symrel.render.words import Words

_MOST_SETS = 60


@dataclass(frozen=True)
class Key:
    """A part with its checked answer."""

    plan: PartPlan
    model: ReliabilityModel
    answer: Answer
    index: int | None  # of the one entry that is asked for; None if all are

    @property
    def problem(self) -> Problem:
        return self.answer.problem

    @property
    def number(self) -> Number | None:
        return None if self.index is None or not self.answer.numbers else self.answer.numbers[self.index]

    @property
    def symbol(self) -> sympy.Expr | None:
        if self.index is None:
            return None
        return self.answer.evaluated(entry_symbols(self.problem, 1)[self.index], self.model.time_unit)

    @cached_property
    def entries(self) -> Sequence[sympy.Expr]:
        """The formulas that are asked for, with no named parts."""
        return self._asked(self.answer.formula.inlined if self.answer.formula else [])

    @property
    def plain_formula(self) -> sympy.Expr | None:
        """The answer, if it is one formula that needs no names of its own."""
        formula = self.answer.formula
        return self.entries[0] if formula and self.index is not None and not formula.naming.meanings else None

    def _asked(self, entries: Sequence[sympy.Expr]) -> Sequence[sympy.Expr]:
        return entries if self.index is None else entries[self.index : self.index + 1]

    @cached_property
    def parameters(self) -> list[sympy.Symbol]:
        """Those that the answer depends on."""
        used = {x for entry in self.entries for x in entry.free_symbols}
        return [x for x in self.model.parameters.symbols if x in used or not self.entries]

    @cached_property
    def _equations(self) -> EquationSystem:
        model = as_chain(self.model, MOST_LISTED_STATES)
        assert model is not None
        builder = DerivationBuilder(model, {}, 5, Naming.beside(model.parameters.known))
        state_equations(ChainPart(ChainContext(builder, model.solver), Period.ALL))
        return next(step for step in builder.steps if isinstance(step, EquationSystem))

    @property
    def text(self) -> str | None:
        """The formula in Python syntax, or the list, matrix or sets as `check` reads them."""
        if self.plan.ask == EQUATIONS:
            return "; ".join(_equation_text(*row[0].sides) for row in self._equations.rows)
        if self.answer.sets:
            return ", ".join(f"{{{', '.join(members)}}}" for members in self.answer.sets.members or ()) or "{}"
        if self.problem.shape == "matrix" and isinstance(grid := as_grid(self.problem, list(self.entries)), Matrix):
            return "[" + ", ".join(f"[{', '.join(map(python_text, row))}]" for row in grid.rows) + "]"
        return ", ".join(map(python_text, self.entries)) or None

    @property
    def formula_steps(self) -> list[Step]:
        if self.plan.ask == EQUATIONS:
            return [self._equations]
        if self.answer.sets:
            return []
        formula = self.answer.formula
        assert formula is not None
        if self.problem.quantity == GENERATOR:
            symbol = self.problem.symbol.but(stem="𝐐" if self.problem.details["convention"] == "columns" else "𝐀")
            return [Display([equal(symbol, as_grid(self.problem, list(self.entries)))], ending=".")]
        symbols, entries = map(self._asked, (entry_symbols(self.problem, len(formula.entries)), formula.entries))
        names = [equal(*pair) for pair in formula.naming.definitions(entries)]
        main = Display([equal(*pair) for pair in zip(symbols, entries, strict=True)], ending="," if names else ".")
        return [main, WHERE, Display(names, ending=".")] if names else [main]


def as_on_paper(model: ReliabilityModel, equations: str) -> ReliabilityModel:
    """With the states named as the paper named them. The key's own equations tell, whichever version wrote it."""
    chained = as_chain(model, MOST_LISTED_STATES)
    if chained is None:
        return model
    chain = chained.solver.chain
    numbers = [str(i + 1) for i in chain.everything]
    derivatives = [equation.split("=")[0].strip() for equation in equations.split(";")]
    is_numbered = derivatives == [Words()(label("P", number, "'", "t")) for number in numbers]
    names = tuple(numbers if is_numbered else printed_names(chain.states))
    return model if names == chain.states else with_chain(chained, replace(chain, states=names))


def _equation_text(*sides: sympy.Expr) -> str:
    return " = ".join(Words()(side) for side in sides)


def problem_of(plan: PartPlan, model: ReliabilityModel) -> Problem:
    """Refuse a part that makes no sense for this model."""
    if plan.ask in (EQUATIONS, GENERATOR) and model.offers(GENERATOR):
        if plan.kind not in ("formula", "show") or plan.numeric or plan.of is not None:
            raise InputError(f'{plan.ask.name}: the answer is written out whole. Use kind = "formula", without of.')
        if as_chain(model, MOST_LISTED_STATES) is None:
            raise InputError(f"{plan.ask.name}: the chain has over {MOST_LISTED_STATES} states. Use a smaller model.")
    elif plan.ask == EQUATIONS:
        raise InputError("equations: this model has no Markov chain. Ask for one of its quantities.")
    try:
        problem = model.problem(GENERATOR if plan.ask == EQUATIONS else plan.ask, plan.question)
    except InputError as error:  # a part has keys where the other commands have options
        raise InputError(re.sub(r"--(?=given|window|laplace)", "", str(error))) from None
    if plan.of is not None and problem.shape != "keyed":
        raise InputError(f"of: {plan.ask.name} has no entry for each state or component. Remove of.")
    if plan.of is not None and plan.of not in problem.keys:
        raise InputError(
            f"of: {quoted(plan.of)} names no entry of {plan.ask.name}. {suggestion(plan.of, problem.keys)}"
        )
    if plan.numeric and problem.shape != "scalar" and plan.of is None:
        cure = f"Pick one, as in of = {quoted(problem.keys[0])}." if problem.shape == "keyed" else None
        raise InputError(f"{plan.ask.name}: the answer is not one number. " + (cure or 'Use kind = "formula".'))
    if plan.numeric and problem.variable == T and plan.at is None:
        raise InputError(f"{plan.ask.name}: its value depends on time. Add one, such as at = 500.")
    if plan.numeric and problem.variable == S and plan.at is None:
        raise InputError(f"{plan.ask.name}: its transform depends on s. Give s a value, such as at = 0.01.")
    if plan.at is not None and problem.variable is None:
        raise InputError(f"at: {plan.ask.name} does not depend on time in this model. Remove at.")
    return problem


def solve(plan: PartPlan, model: ReliabilityModel) -> Key:
    """Raises `CrossCheckError` rather than return a key that a route disagrees with."""
    problem, parameters = problem_of(plan, model), model.parameters
    at = None if plan.at is None else parameters.number(plan.at, "at", positive=plan.question.laplace)
    if plan.times and at is not None:
        parameters = parameters.shown_in(plan.times.unit, plan.times.symbol, at)
    found = answer(problem, parameters, Request(at))
    index = 0 if problem.shape == "scalar" else None
    if plan.of is not None:
        index = problem.keys.index(plan.of)
    if plan.numeric and not found.numbers:
        if not parameters.missing:
            raise InputError(f'{plan.ask.name}: it has no numerical value. Use kind = "formula".')
        names = ", ".join(map(str, parameters.missing))
        raise InputError(f"a number needs values for {names}. Give them in vary, or in the model's [values].")
    if found.sets and (found.sets.members is None or found.sets.count > _MOST_SETS):
        raise InputError(f"{plan.ask.name}: there are {found.sets.count}, too many for a paper. Use a smaller model.")
    if not plan.numeric and not found.sets and found.formula is None:
        raise OutOfReachError(f'{plan.ask.name}: it has no formula within reach for this model. Use kind = "number".')
    return Key(plan, model, found, index)
