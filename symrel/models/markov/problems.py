"""The quantities of a chain, as problems that the rest of symrel can answer."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np
import sympy
from flint import acb, arb, ctx

from symrel.algebra import floats, shapes
from symrel.algebra.balls import Enclosure, enclose, is_infinite
from symrel.algebra.digits import Number
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import Frac, TooLargeError
from symrel.algebra.names import S, T, Values
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.textbook import Exact
from symrel.core.checks import Route
from symrel.core.parameters import Parameters
from symrel.core.problem import Approximation, Evaluation, Problem, Question
from symrel.derivation.curves import round_time
from symrel.errors import InputError, OutOfReachError, located
from symrel.messages import Message, say
from symrel.models.markov.chain import Chain
from symrel.models.markov.evaluator import NumericEvaluator
from symrel.models.markov.exact import MOST_STATES_WITH_SYMBOLS
from symrel.models.markov.formulas import Formulas
from symrel.models.markov.rare import approximate, approximate_parallel
from symrel.models.markov.recipes import Recipe
from symrel.models.markov.solver import Solver
from symrel.numerics.matrices import MOST_STATES_IN_BALLS
from symrel.numerics.reference import UndecidedError
from symrel.quantities.availability import MDT, MTBF, MUT
from symrel.quantities.base import Need, Period, Quantity
from symrel.quantities.lifetime import MTTF, VARIANCE

_MOST_STATES_IN_A_MATRIX = 200
_LONGEST_SPECIAL_FORMULA = 150
_MOST_STATES_AT_EASE = 64
_MOST_STATES_FOR_A_REUSED_FORMULA = 12


class ChainProblem(Problem):
    """One quantity of a chain."""

    def __init__(self, solver: Solver, quantity: Quantity, question: Question, recipe: Recipe) -> None:
        chain = solver.chain
        matrix = quantity.layout == "matrix"
        details = {"states": list(chain.states), "convention": chain.convention} if matrix else {}
        keys = chain.states if matrix or quantity.layout == "keyed" else ()
        super().__init__(quantity, question, quantity.layout, keys, details)
        self.solver, self.recipe = solver, recipe
        self.formulas = Formulas(quantity, recipe, self.variable)
        self.entries, self.formula_of = self.formulas.entries, self.formulas.written
        self._evaluator = NumericEvaluator(quantity, recipe, probability=self.probability, timed=self.variable == T)
        self._of_components = cache(lambda solver: self.formula_of(solver, Naming(set()), {}).inlined)
        with located(quantity.name):
            recipe.require(chain)
            if self.variable == S and not quantity.transformable:
                raise InputError("its Laplace transform has no closed form. Ask for it without --laplace.")
        if matrix and len(chain.states) > _MOST_STATES_IN_A_MATRIX:
            raise OutOfReachError(f"generator: over {_MOST_STATES_IN_A_MATRIX} states. Use .generator in Python.")

    @property
    def shrinks_with_values(self) -> bool:
        if self.variable or len(self.solver.chain.symbols) < 2:
            return False
        return len(self.formulas.reduced(self.solver).chain.states) <= MOST_STATES_WITH_SYMBOLS

    @property
    def is_costly(self) -> bool:
        return len(self.solver.chain.states) > _MOST_STATES_AT_EASE

    @property
    def has_cheap_curves(self) -> bool:
        return True

    def reusable_formula_key(self, point: Values) -> Hashable | None:
        chain = self.solver.chain
        # At t = 0 balls cannot show that terms cancel exactly, and a zero rate can change the graph.
        if len(chain.states) > _MOST_STATES_FOR_A_REUSED_FORMULA or point.get(T) == 0:
            return None
        return self.solver if self.solver.at(point).chain.has_graph_of(chain) else None

    def formula_margins(self) -> Sequence[sympy.Expr] | None:
        """While no rate and no share of the start is 0, the graph is the general one."""
        if self.quantity.need is Need.REWARDS:  # which amounts are gains, or are least, depends on the values
            return None
        chain = self.solver.chain
        return [*chain.initial.values(), *{rate for row in chain.rates for rate in row.values()}]

    def formula(self, parameters: Parameters) -> Formula:
        return self.formula_of(self.solver, Naming.beside(parameters.known), form_hint(parameters))

    def formula_applies(self, values: Values) -> bool:
        general, special = self.solver.chain, self.solver.at(values).chain
        if self.quantity.period is Period.LIFE:
            general, special = (chain.without_exits(set(chain.down)) for chain in (general, special))
        if general.has_graph_of(special):
            return True
        # In time, results are continuous in the rates. Limits are not, if a zero rate cuts the graph.
        continuous = self.variable is not None and self.quantity.period is not Period.REPAIR
        return continuous or self._same_classes(general, special)

    def _same_classes(self, general: Chain, special: Chain) -> bool:
        if self.shape in ("list", "matrix"):
            return True
        if self.quantity.period is Period.LIFE:
            return not general.may_never_fail and not special.may_never_fail
        closed = [[c for c in chain.classes(chain.everything) if chain.is_closed(c)] for chain in (general, special)]
        cycling = general.failed is None or general.keeps_failing == special.keeps_failing
        return len(closed[0]) == len(closed[1]) and cycling

    def special_formula(self, values: Values) -> Formula | None:
        solver = self.solver.at(values)
        try:
            formula = self.formula_of(solver, Naming.beside(solver.chain.symbols), {})
        except TooLargeError:
            return None
        return formula if sum(map(shapes.size, formula.inlined)) <= _LONGEST_SPECIAL_FORMULA else None

    def evaluate(self, point: Values) -> Evaluation | None:
        solver = self.solver.at(point)
        entries, notes = self.entries(solver), self._remarks(solver.chain)
        if entries is not None:
            if any(_symbols(entry) - {S} for entry in entries):
                return None
            numbers = [Number(partial(_enclose, entry, point), real=self.shape != "list") for entry in entries]
            if solver.exact.field.is_rational or _are_finite(numbers):
                return Evaluation(numbers, notes=notes)
        if solver.chain.symbols:
            return None
        # At t = 0, balls cannot show that the terms of a formula cancel exactly.
        if self.variable == T and point[T] != 0 and self.formulas.closed_form(solver):
            numbers = [Number.of(entry, point) for entry in self._of_components(solver)]
            if _are_finite(numbers):
                return Evaluation(numbers, notes=notes)
        return replace(self._numerically(self.formulas.reduced(solver), point), notes=notes)

    def _numerically(self, solver: Solver, point: Values) -> Evaluation:
        return self._evaluator.evaluate(solver, point)

    def _remarks(self, chain: Chain) -> list[Message]:
        if self.quantity.period is Period.LIFE and chain.initial.keys() & chain.down:
            return [say("note.starts-down")]
        if self.quantity in (MTTF, VARIANCE) and chain.may_never_fail:
            return [say("note.may-never-fail")]
        if self.quantity in (MUT, MDT, MTBF) and len(chain.final_classes) > 1:
            return [say("note.several-ends")]
        return []

    def routes(self, point: Values) -> list[Route]:
        whole = self.solver.at(point)
        return self._evaluator.routes(whole, self.formulas.reduced(whole), point)

    def typical_time(self, values: Values, *, early: bool = False) -> sympy.Expr:
        fast, slow = self.time_scales(values)
        if early:
            return sympy.Rational(13, 10) * round_time(fast)
        if self.quantity.period is not Period.ALL:
            return round_time(slow / 4)
        chain = self.solver.at(values).chain
        repairs = [acb(enclose(rate)).real.mid() for i in chain.failed or () for rate in chain.rates[i].values()]
        return round_time(1 / min(repairs) if repairs else 2 * fast)

    def time_scales(self, values: Values) -> tuple[arb, arb]:
        """The shortest stay in a state, and about how long the quantity takes to settle."""
        solver = self.formulas.reduced(self.solver.at(values))
        chain = solver.chain
        with ctx.workprec(64):
            numeric = solver.in_balls({})
            exits = [numeric.leak(i, ()).mid() for i in chain.everything if chain.rates[i]] or [arb(1)]
            fastest = max(exits)
            slowest = min([fastest, *(rate.mid() for row in numeric.rates for rate in row.values())])
            fast, slow = 1 / fastest, len(exits) / slowest
            if self.quantity.period is not Period.ALL:
                life = self.quantity.period is Period.LIFE
                states = chain.working if life else chain.down
                leaving = [i for members in chain.classes(states) if not chain.is_closed(members) for i in members]
                try:
                    times = numeric.occupancy(leaving, numeric.initial if life else numeric.repair_start)
                except UndecidedError:
                    times = {}
                slow = numeric.total(times, leaving) if times else slow
            return fast, slow if slow.is_finite() else fast

    def approximation(self, parameters: Parameters) -> Approximation | None:
        if self.variable or self.shape != "scalar":
            return None
        solver, form = self.formulas.solved_on(self.solver), self.formulas.closed_form(self.solver)
        if form and form.product and form.kind == "parallel":
            return approximate_parallel(solver.chain, form.product)
        entries = self.entries(solver)
        if not entries or not isinstance(entries[0], Frac):
            return None
        try:
            return approximate(solver.chain, entries[0], parameters.values, probability=self.probability)
        except TooLargeError:
            return None

    def curves(self, values: Values) -> Callable[[floats.Floats], floats.Floats]:
        solver = self.solver.at(values)
        if self.variable == T and self.shape == "scalar" and len(solver.chain.states) > MOST_STATES_IN_BALLS:
            return partial(self._evaluator.curve, solver, super().curves(values))
        entries = self.entries(solver) or ()
        sums = [entry for entry in entries if isinstance(entry, ExponentialPolynomial)]
        if not sums or len(sums) < len(entries):
            return super().curves(values)
        functions = list(map(floats.vectorised, sums))
        return lambda times: np.array([function(times) for function in functions])


def form_hint(parameters: Parameters) -> Values:
    """Where to look when a formula has two equal forms: at the values, if they are complete."""
    return {} if parameters.missing else parameters.values


def _symbols(entry: Exact) -> set[sympy.Symbol]:
    return entry.free_symbols if isinstance(entry, sympy.Expr) else entry.symbols


def _enclose(entry: Exact, point: Values) -> Enclosure:
    return enclose(entry, point) if isinstance(entry, sympy.Expr) else entry.enclose(point)


def _are_finite(numbers: Sequence[Number]) -> bool:
    """False where irrational rates that are equal in disguise leave 0/0, or where their algebra is too large."""
    with ctx.workprec(1024):
        try:
            return all(acb(x := number.enclosure()).is_finite() or is_infinite(x) for number in numbers)
        except TooLargeError:
            return False
