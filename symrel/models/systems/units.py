"""One unit on its own: the chance that it works, at a time or in the long run."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import mpmath
import sympy
from flint import acb, arb, ctx

from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T, Values
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import add, arrange, div, plain
from symrel.core.parameters import Parameters
from symrel.core.problem import Question
from symrel.errors import CrossCheckError, InputError
from symrel.models.lifetimes.assembly import OneLaw
from symrel.models.lifetimes.law import Law
from symrel.models.lifetimes.laws import Fixed, exponential
from symrel.models.lifetimes.stated import Stated
from symrel.models.markov.problems import ChainProblem, form_hint
from symrel.models.markov.recipes import RECIPES
from symrel.models.markov.solver import Solver
from symrel.models.structures.formulas import FAILED, RepairedChances
from symrel.models.systems.chains import SystemChain, build
from symrel.models.systems.design import Component, Module, SystemDesign
from symrel.models.systems.lumping import lumps
from symrel.models.systems.states import Rules
from symrel.numerics.arithmetics import Mpmath, real
from symrel.numerics.reference import ReferenceValue
from symrel.probabilities import Chances
from symrel.quantities.availability import AVAILABILITY, MUT, STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, UNAVAILABILITY
from symrel.quantities.base import Quantity

IN_TIME = (AVAILABILITY, UNAVAILABILITY)
IN_THE_LONG_RUN = (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY)

_MOST_STATES_OF_A_MODULE = 250  # up to here, a chain has precise values and precise routes
_GUARD_DIGITS = 60
_MEAN_DIGITS = 35
_FAR_TAIL = arb("1e-100000")


def law_of(component: Component) -> Law:
    """The law of the time to the first failure."""
    if component.p is not None:
        return Fixed(component.p, 1 - component.p)
    return component.life or exponential(component.failure, component.name)


@cache
def _mpmath(digits: int) -> mpmath.MPContext:
    mp = mpmath.MPContext()
    mp.dps = digits
    return mp


class LawUnit:
    """A unit that is never repaired, whose chances are those of its law."""

    def __init__(self, component: Component) -> None:
        self.component, self.law = component, law_of(component)

    @property
    def failure_rate(self) -> sympy.Expr | None:
        """Its failures per time up, in the long run."""
        return self.component.failure

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chances:
        if steady and self.component.p is None:
            return FAILED
        return Chances(self.law.reliability, self.law.unreliability)

    def written_out(self, parameters: Parameters) -> Chances:
        """Its chances at time t, with no named parts, in a form that holds at the values."""
        return self.chance(Naming(set()), {}, steady=False)

    def is_special(self, parameters: Parameters) -> bool:
        """Whether the general formula in time divides by zero at the values."""
        return False

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        """That it works and that it is down; None while a parameter has no number."""
        if steady and self.component.p is None:
            return [Number.of(FAILED.works), Number.of(FAILED.fails)]
        if any(point.get(x, x).free_symbols for x in self.law.symbols):
            return None
        return [Number(lambda: self.law.enclose(point)[0]), Number(lambda: self.law.enclose(point)[1])]

    def measured(self, point: Values, digits: int, *, steady: bool) -> Chances:
        """The same two chances for a cross-check: for a named law, from its definition in mpmath."""
        if self.component.p is None and (steady or point[T] == 0):
            return Chances(arb(0), arb(1)) if steady else Chances(arb(1), arb(0))
        enclosed = Chances(*(acb(number.to(digits)).real for number in self.numbers(point, steady=steady) or ()))
        # A stated law or a sum may need a quadrature, and far in a tail mpmath loses more than the guard digits.
        if isinstance(self.law, Stated) or self.law.summands or any(0 < x < _FAR_TAIL for x in enclosed):
            return enclosed
        mp = _mpmath(digits + _GUARD_DIGITS)
        arithmetic = Mpmath(point, mp)
        found = self.law.in_mpmath(mp, arithmetic.number, arithmetic.number(point.get(T, sympy.S.Zero)))
        return Chances(*(arithmetic.ball_around(x, x * mp.mpf(10) ** -digits) for x in found))

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return True


class MarkovUnit(LawUnit):
    """A unit with constant rates, solved as a chain of two or three states."""

    def __init__(self, component: Component) -> None:
        super().__init__(component)
        design = SystemDesign("structure", component.name, (component,))
        self._solve_on(build(Rules(design, [(component.name,)])))

    def _solve_on(self, chain: SystemChain) -> None:
        self.chain, self.solver = chain, chain.solver
        self.problem = cache(lambda quantity: ChainProblem(self.solver, quantity, Question(), RECIPES[quantity]))

    @property
    def _follows_law(self) -> bool:
        """Whether its chances in time are those of its first failure."""
        return self.component.repair is None

    def rate_at(self, point: Values) -> Number:
        """The value of `failure_rate`."""
        return Number.of(self.component.failure, point)

    def keeps_cycling(self, point: Values) -> bool:
        """Whether its failures and repairs go on for ever, whatever happens first."""
        chain = self.solver.at(point).chain
        return chain.keeps_failing and len(chain.final_classes) == 1

    def _pair(self, steady: bool) -> list[ChainProblem]:
        return [self.problem(quantity) for quantity in (IN_THE_LONG_RUN if steady else IN_TIME)]

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chances:
        if not steady and self._follows_law:
            return super().chance(naming, hint, steady=steady)
        return Chances(*(problem.formula_of(self.solver, naming, hint).entries[0] for problem in self._pair(steady)))

    def _written(self, solver: Solver, hint: Values) -> Chances:
        up, down = (partial(x.formula_of, solver, hint=hint) for x in self._pair(False))
        p, q = (written(Naming(set())).inlined[0] for written in (up, down))
        return RepairedChances(p, q, lambda naming: down(naming).entries[0])

    def written_out(self, parameters: Parameters) -> Chances:
        if self._follows_law:
            return super().written_out(parameters)
        solver = self.solver.at(parameters.values) if self.is_special(parameters) else self.solver
        chances = self._written(solver, form_hint(parameters))
        self._confirm(chances, parameters.completed)
        return chances

    def _confirm(self, chances: Chances, values: Values) -> None:
        """The measures of a structure and their checks all start from these formulas, so they are checked here."""
        point = {**values, T: self.problem(AVAILABILITY).typical_time(values, early=True)}
        measured = self.measured(point, 30, steady=False)
        with ctx.workprec(1024):
            agree = all(acb(enclose(x, point)).overlaps(acb(y)) for x, y in zip(chances, measured, strict=True))
        if not agree:
            raise CrossCheckError(
                f"The availability of {self.component.name} disagrees with its rates. Nothing was written. "
                "This is a fault in symrel: please report it with the model."
            )

    def is_special(self, parameters: Parameters) -> bool:
        if self._follows_law or not parameters.values:
            return False
        general = self._written(self.solver, form_hint(parameters)).works
        with ctx.workprec(1024):
            try:
                return not acb(enclose(general, {**parameters.completed, T: sympy.S.Zero})).is_finite()
            except ZeroDivisionError:
                return True

    def numbers(self, point: Values, *, steady: bool) -> Sequence[Number] | None:
        up, down = (problem.evaluate(point) for problem in self._pair(steady))
        return None if up is None or down is None else [up.numbers[0], down.numbers[0]]

    def measured(self, point: Values, digits: int, *, steady: bool) -> Chances:
        reading = self.reading(self._pair(steady)[0].quantity, point, digits)
        return Chances(reading.value, reading.complement)

    def reading(self, quantity: Quantity, point: Values, digits: int) -> ReferenceValue:
        """A quantity in ball arithmetic, straight from the rates."""
        routes = self.problem(quantity).routes(point)
        return next(route for route in routes if route.method == "arb").read(digits)[0]

    def formula_applies(self, values: Values, *, steady: bool) -> bool:
        return self._pair(steady)[0].formula_applies(values)


class RenewalUnit(MarkovUnit):
    """A unit with a life of any law, which each repair makes as good as new. Only its long run is solved.

    By the renewal-reward theorem that depends on the mean life alone, so its chain fails at the rate 1/mean.
    """

    def __init__(self, component: Component) -> None:
        self.survival = OneLaw(law_of(component))
        mean = self.survival.forms(Naming(set()), {}).moment(0)
        assert mean is not None  # every named law has one
        self.mean = mean.expr
        super().__init__(replace(component, life=None, failure=1 / plain(self.mean)))
        self._mean_by_quadrature = cache(self._integrated)

    def _pair(self, steady: bool) -> list[ChainProblem]:
        if not steady:
            raise InputError(
                f"the life of {self.component.name} depends on age and it is repaired, so only the long run is solved. "
                "Ask for steady-availability, or give it a constant failure rate."
            )
        return super()._pair(steady)

    def chance(self, naming: Naming, hint: Values, *, steady: bool) -> Chances:
        """The mean life, and the mean time down, each over their sum."""
        if not steady:
            return super().chance(naming, hint, steady=steady)
        rates = (self.component.support, self.component.repair)
        down = add(*(arrange(1 / rate) for rate in rates if rate is not None))
        return Chances(*(div(time, add(self.mean, down)) for time in (self.mean, down)))

    def _integrated(self, values: frozenset[tuple[sympy.Symbol, sympy.Expr]]) -> arb:
        with ctx.workprec(256):
            return self.survival.evaluators(dict(values), False)[0].life(_MEAN_DIGITS).area(arb(0), 0)

    def true_mean(self, point: Values) -> arb:
        """The area under R(t), from the law's definition."""
        return self._mean_by_quadrature(frozenset((x, point[x]) for x in self.survival.symbols))

    def reading(self, quantity: Quantity, point: Values, digits: int) -> ReferenceValue:
        """The value and this reading share the chain's rate, so that rate is checked here."""
        with ctx.workprec(256):
            if not (real(self.component.failure, point) * self.true_mean(point)).contains(1):
                raise CrossCheckError(
                    f"The mean life of {self.component.name} disagrees with its law. Nothing was written. "
                    "This is a fault in symrel: please report it with the model."
                )
        return super().reading(quantity, point, digits)


class ModuleUnit(MarkovUnit):
    """A module of dependent units, which the rest of the system sees as one unit. It has a chain, and no law."""

    def __init__(self, component: Component, module: Module) -> None:
        self.component = component
        self._solve_on(build(Rules(module.design, lumps(module.design)), most=_MOST_STATES_OF_A_MODULE).confirmed())

    @property
    def _follows_law(self) -> bool:
        return False

    @cached_property
    def failure_rate(self) -> sympy.Expr:
        """1/MUT. Raises `TooLargeError`."""
        if not self.solver.chain.keeps_failing:
            raise TooLargeError
        return 1 / plain(self.problem(MUT).formula_of(self.solver, Naming(set()), {}).inlined[0])

    def rate_at(self, point: Values) -> Number:
        found = self.problem(MUT).evaluate(point)
        assert found is not None
        return Number(lambda: 1 / found.numbers[0].enclosure())


def unit_of(behaviour: Component) -> LawUnit:
    if behaviour.module is not None:
        return ModuleUnit(behaviour, behaviour.module)
    if behaviour.life is not None and behaviour.repair is not None:
        return RenewalUnit(behaviour)
    return LawUnit(behaviour) if behaviour.failure is None else MarkovUnit(behaviour)
