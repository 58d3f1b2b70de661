"""Choose where a quantity's formula comes from: the chain's linear system, its lumps, or its components."""

from collections.abc import Sequence
from functools import cache

import sympy

from symrel.algebra import shapes, textbook
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.textbook import Exact
from symrel.errors import located
from symrel.models.markov.recipes import Recipe
from symrel.models.markov.solver import Solver
from symrel.models.markov.structure.closed import ClosedForm
from symrel.models.markov.structure.independent import two_state_rates
from symrel.models.markov.structure.survey import MOST_PLAIN_STATES
from symrel.quantities.base import Quantity

_MOST_STATES_EACH_IN_TIME = 30
_LONGEST_WRITTEN_OUT = 30_000
_FEWEST_LETTERS_IN_PARTS = 120


class Formulas:
    """The formulas of one quantity. Each method takes the solver of the chain in symbols, or at some values."""

    def __init__(self, quantity: Quantity, recipe: Recipe, variable: sympy.Symbol | None) -> None:
        self._quantity, self._recipe, self._variable = quantity, recipe, variable
        self.entries, self.closed_form = cache(self._entries), cache(self._closed_form)
        self.from_components = cache(self._from_components)

    def _entries(self, solver: Solver) -> Sequence[Exact] | None:
        """The exact entries, ready to print or evaluate, or None if they are too large."""
        with located(f"{self._quantity.name}, at these values"):
            self._recipe.require(solver.chain)
        each_in_time = self._quantity.layout == "keyed" and self._variable
        if each_in_time and len(solver.chain.states) > _MOST_STATES_EACH_IN_TIME:
            return None
        try:
            entries = self._recipe.exact(self.reduced(solver).exact)
            return list(map(_transform, entries)) if self._variable == S else entries
        except TooLargeError:
            return None

    def reduced(self, solver: Solver) -> Solver:
        """The lumped chain, unless the quantity tells the states apart."""
        return solver.reduced(self._quantity.period) if self._quantity.layout == "scalar" else solver

    def solved_on(self, solver: Solver) -> Solver:
        """The chain that gives the formula. Lumping can hide components that the chain itself shows."""
        reduced = self.reduced(solver)
        hidden = len(reduced.chain.states) > MOST_PLAIN_STATES and not self.from_components(reduced, False)
        return solver if hidden and self.from_components(solver, False) else reduced

    def _from_components(self, solver: Solver, last_resort: bool) -> ClosedForm | None:
        form = (
            None if self._variable == S else solver.structure.from_components(self._quantity, last_resort=last_resort)
        )
        always = form and form.product and form.kind == "parallel" and two_state_rates(form.product)
        return form if always or _trial(form) else None

    def _closed_form(self, solver: Solver) -> ClosedForm | None:
        """The structure to write the formula from, where that is better than solving the whole chain."""
        solver = self.solved_on(solver)
        if form := self.from_components(solver, False):
            return form
        entries, parts = self.entries(solver), solver.structure.in_parts(self._quantity)
        if entries is not None and textbook.is_printable(entries):
            return parts if parts and _reads_better(parts, entries[0]) else None
        if form := self.from_components(solver, True):
            return form
        # JSON and sympy need the formula without its names.
        trial = _trial(parts)
        return parts if trial and trial.naming.inlined_size(trial.entries[0]) <= _LONGEST_WRITTEN_OUT else None

    def written(self, solver: Solver, naming: Naming, hint: Values) -> Formula:
        form = self.closed_form(solver)
        if form and form.product:
            return Formula(tuple(form.write(naming, hint)), naming)
        entries = self.entries(self.solved_on(solver))
        whole = textbook.formula(entries, naming, hint) if entries and textbook.is_printable(entries) else None
        if form:
            return Formula(tuple(form.write(naming, hint)), naming, whole)
        if whole is None:
            raise TooLargeError
        return whole


def _transform(function: Exact) -> Frac:
    assert isinstance(function, ExponentialPolynomial)
    return function.transform


def _trial(form: ClosedForm | None) -> Formula | None:
    try:
        return None if form is None else Formula(tuple(form.write(naming := Naming(set()), {})), naming)
    except TooLargeError:
        return None


def _reads_better(parts: ClosedForm, entry: Exact) -> bool:
    """Whether named parts are much shorter than a long rational function of several symbols."""
    if not isinstance(entry, Frac) or len(entry.symbols) < 3:
        return False
    letters = sum(len(n) - n.count(0) for side in (entry.top, entry.bottom) for n in side.monoms())
    if letters < _FEWEST_LETTERS_IN_PARTS or (trial := _trial(parts)) is None:
        return False
    in_parts = sum(map(shapes.size, [*trial.entries, *(side for pair in trial.definitions for side in pair)]))
    return 2 * in_parts < letters
