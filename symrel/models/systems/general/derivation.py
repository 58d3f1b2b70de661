"""The derivation of a family's laws. Each equality is verified at several sizes, and for each state."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import sympy

from symrel.algebra.balls import enclose
from symrel.algebra.names import T, Values
from symrel.algebra.shapes import Label, add, call, div, label, mul, neg, raised
from symrel.core.problem import Problem, Question
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.roles import Role, Stage
from symrel.messages import Relation, equal
from symrel.models.systems.derivation.components import component_tables
from symrel.models.systems.design import SystemDesign
from symrel.models.systems.general.drawing import chain_picture
from symrel.models.systems.general.family import Repair, SystemFamily
from symrel.models.systems.general.laws import ONE, ZERO, Laws, Term, complement, product, total, whole
from symrel.models.systems.general.problem import Instance
from symrel.models.systems.general.reference import OfState, ReferenceChain
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE

_FAILURE, _REPAIR, _SHARE, _PASSAGE = map(label, ("lambda", "mu", "pi", "tau"))
_CHANCE, _SLOPE = label("P", argument="t"), label("P", mark="'", argument="t")
_STARTS_FROM: dict[Quantity, tuple[Quantity, ...]] = {
    UNRELIABILITY: (RELIABILITY,),
    DENSITY: (RELIABILITY,),
    HAZARD: (RELIABILITY, DENSITY),
    MODE: (RELIABILITY, DENSITY),
    MEDIAN: (RELIABILITY,),
    UNAVAILABILITY: (AVAILABILITY,),
    MUT: (STEADY_AVAILABILITY, FAILURE_FREQUENCY),
    MDT: (STEADY_UNAVAILABILITY, FAILURE_FREQUENCY),
    MTBF: (FAILURE_FREQUENCY,),
}
_Sides = Sequence[sympy.Expr]


def _of(name: Label, state: sympy.Expr) -> sympy.Expr:
    return OfState(name, whole(state))


_failure, _repair, _share, _passage, _chance = (partial(_of, x) for x in (_FAILURE, _REPAIR, _SHARE, _PASSAGE, _CHANCE))


def derive_laws(
    builder: DerivationBuilder,
    family: SystemFamily,
    problems: Sequence[Problem],
    instance: Instance,
) -> None:
    """Describe the family, then derive each law after those that it starts from."""
    _describe(builder, family)
    sections = _Sections(builder, family, instance)
    needed = {x for problem in problems for x in (problem.quantity, *_STARTS_FROM.get(problem.quantity, ()))}
    if family.unit.failure is not None:
        sections.chain()
    for quantity in sections.laws.formulas:
        if quantity in needed:
            sections.section(builder.model.problem(quantity, Question()))


def _describe(builder: DerivationBuilder, family: SystemFamily) -> None:
    unit, n = replace(family.unit, count=ONE), whole(family.n)
    with builder.writing(Role.GIVEN):
        builder.heading("heading.system")
        if family.is_standby:
            builder.say("general.cold" if family.is_cold else "general.warm", n=n)
        elif family.is_series or family.is_parallel:
            builder.say("general.series" if family.is_series else "general.parallel", n=n)
        else:
            builder.say("general.kofn", n=n, k=whole(family.k))
        component_tables(builder, SystemDesign("structure", unit.name, (unit,)))
    with builder.writing(Role.ASSUMPTION):
        builder.say("general.switch" if family.is_standby else "system.independent")
        if unit.p is None:
            builder.say("system.start")
        if family.repair is Repair.NONE:
            builder.say("system.no-repair")
        else:
            builder.say("system.crews" if family.repair is Repair.ONE_CREW else "system.own-crews", count=1)
            if family.k != 1:
                builder.say("system.stops" if family.stops_while_down else "system.keeps-failing")


class _Sections:
    """The writers of the sections. Each returns the sides that lead from its quantity's symbol to the law."""

    def __init__(self, builder: DerivationBuilder, family: SystemFamily, instance: Instance):
        self.builder, self.family, self.laws = builder, family, Laws(family, builder.naming)
        self._has_shares = False
        self._points = [self._point(size, instance) for size in family.test_sizes]
        builder.test_at(self._points[0])
        self._writers: dict[Quantity, Callable[[], _Sides]] = {
            RELIABILITY: self._standby if family.is_standby else self._binomial,
            UNRELIABILITY: partial(self._complement, RELIABILITY),
            DENSITY: self._density,
            HAZARD: lambda: self._by("general.hazard", div(DENSITY.symbol, RELIABILITY.symbol)),
            MTTF: self._mean,
            VARIANCE: partial(self._stays, "general.variance", 2),
            MODE: self._mode,
            MEDIAN: self._median,
            AVAILABILITY: self._availability,
            UNAVAILABILITY: partial(self._complement, AVAILABILITY),
            STEADY_AVAILABILITY: lambda: self._shares("general.up", ZERO, family.last_up),
            STEADY_UNAVAILABILITY: lambda: self._shares("general.down", family.last_up + 1, family.last),
            FAILURE_FREQUENCY: self._frequency,
            MUT: lambda: self._by("general.mut", div(STEADY_AVAILABILITY.symbol, FAILURE_FREQUENCY.symbol)),
            MDT: lambda: self._by("general.mdt", div(STEADY_UNAVAILABILITY.symbol, FAILURE_FREQUENCY.symbol)),
            MTBF: lambda: self._by("general.mtbf", div(ONE, FAILURE_FREQUENCY.symbol)),
        }

    def _point(self, size: Values, instance: Instance) -> dict[Any, Any]:
        """The test values at one size, with the true value of each name."""
        values = {**self.builder.model.parameters.drawn, **size}
        model = instance(values)
        time = model.problem(RELIABILITY, Question()).typical_time(values, early=True)
        point = {**values, T: time}
        chain = ReferenceChain(model, point, int(self.family.last_up.xreplace(size)))
        return {
            **point,
            **{self._symbol(quantity): partial(chain.result, quantity) for quantity in self.laws.formulas},
            _FAILURE: lambda: chain.failure_rate,
            _REPAIR: lambda: chain.repair_rate,
            _PASSAGE: lambda: chain.passage,
            _SHARE: chain.long_run,
            _CHANCE: partial(chain.in_time, backwards=self.family.is_warm),
            _SLOPE: partial(chain.in_time, backwards=self.family.is_warm, slope=True),
        }

    def _symbol(self, quantity: Quantity) -> Label:
        return quantity.symbol if self.family.unit.p is None else quantity.symbol.but(argument="")

    def _verify(self, relation: Relation, index: sympy.Symbol | None = None, span: _Sides = (ZERO, ZERO)) -> None:
        """At each test size, and for each value of the index in its span."""
        for point in self._points:
            first, last = (int(enclose(end, point)) for end in span)
            for value in range(first, last + 1):
                with self.builder.testing_at({**point, index: sympy.Integer(value)}):
                    self.builder.verify(relation)

    def _show(self, index: sympy.Symbol, first: sympy.Expr, last: sympy.Expr, *sides: sympy.Expr) -> None:
        """Display an equation that holds for each state from `first` to `last`."""
        relation = equal(*sides)
        self._verify(relation, index, (first, last))
        self.builder.recite(relation, Relation((whole(first), index, whole(last)), ("≤", "≤")))

    def section(self, problem: Problem) -> None:
        builder, symbol = self.builder, problem.symbol
        builder.heading(problem.quantity.title)
        sides = self._writers[problem.quantity]()
        law = self.laws.formulas[problem.quantity]()
        self._verify(equal(symbol, *sides, law))
        builder.conclude(problem, [symbol], [law], *sides)
        builder.apply_values(problem, [symbol])

    def chain(self) -> None:
        builder, laws, last = self.builder, self.laws, self.family.last
        with builder.writing(Role.GIVEN):
            builder.heading("general.heading.chain")
            builder.say("general.states", i=laws.i, last=whole(laws.m))
            self._show(laws.i, ZERO, last - 1, _failure(laws.i), laws.failure_rate(laws.i))
            if self.family.repair is not Repair.NONE:
                builder.say("general.repairs")
                self._show(laws.i, ONE, last, _repair(laws.i), laws.repair_rate(laws.i))
            builder.steps.append(chain_picture(laws))

    def _by(self, key: str, *sides: sympy.Expr) -> _Sides:
        self.builder.say(key)
        return sides

    def _complement(self, other: Quantity) -> _Sides:
        return self._by("general.complement", complement(self._symbol(other)))

    def _count_working(self) -> _Sides:
        if self.family.is_series or self.family.is_parallel:
            return self._by("general.all" if self.family.is_series else "general.any")
        self.builder.say("general.binomial", i=self.laws.i, k=whole(self.family.k), n=whole(self.family.n))
        return ()

    def _binomial(self) -> _Sides:
        key = "general.unit.life" if self.family.unit.p is None else "general.unit.fixed"
        self.builder.say(key, chance=self.laws.unit_life[0])
        return self._count_working()

    def _availability(self) -> _Sides:
        self.builder.say("general.unit.repaired", chance=self.laws.unit_in_time[0])
        return self._count_working()

    def _standby(self) -> _Sides:
        builder, laws, i = self.builder, self.laws, self.laws.i
        decay = laws.decay(laws.failure)
        if self.family.is_warm:
            builder.say("general.reordered", rate=laws.with_spares(i), i=i, chance=_chance(i))
        else:
            builder.say("general.chance", i=i, chance=_chance(i))
        self._verify(first := equal(_chance(ZERO), decay))
        builder.say("general.equations", Stage.STATE_EQUATIONS, first=first)
        gain, loss = (mul(laws.with_spares(x), _chance(x)) for x in (i - 1, i))
        self._show(i, ONE, laws.m, _of(_SLOPE, i), add(gain, neg(loss)))
        builder.say("general.in-turn", start=equal(_of(label("P", argument="0"), i), ZERO))
        self._show(i, ZERO, laws.m, _chance(i), mul(decay, laws.stage(i)))
        builder.say("general.alive", n=whole(laws.n))
        return [total(_chance, i, ZERO, laws.m)]

    def _density(self) -> _Sides:
        laws = self.laws
        rate = laws.with_spares(laws.m) if self.family.is_standby else laws.failure_rate(laws.m)
        key = "general.density.standby" if self.family.is_standby else "general.density"
        self.builder.say(key, rate=rate, chance=_chance(laws.m), k=whole(laws.k))
        return [mul(rate, _chance(laws.m))]

    def _mode(self) -> _Sides:
        laws = self.laws
        if self.family.is_series:
            return self._by("general.mode.start")
        if self.family.is_cold:
            sides = whole(laws.m), mul(laws.failure, MODE.symbol)
        else:
            rate = laws.dormant if self.family.is_warm else laws.failure
            growth = call(sympy.exp, mul(rate, MODE.symbol))
            sides = laws.failure_rate(ZERO), mul(laws.failure_rate(laws.m), growth)
        return self._solving("general.mode", equal(*sides))

    def _median(self) -> _Sides:
        decay = call(sympy.exp, neg(mul(self.laws.failure, MEDIAN.symbol)))
        return self._solving("general.median", equal(self.laws.enough(decay, complement(decay)), sympy.S.Half))

    def _solving(self, key: str, equation: Relation) -> _Sides:
        self._verify(equation)
        self.builder.say(key)
        self.builder.recite(equation)
        return self._by("general.hence")

    def _stays(self, key: str, order: int) -> _Sides:
        laws = self.laws
        self.builder.say(key, i=laws.i, mean=div(ONE, raised(_failure(laws.i), order)))

        def over_states(rate: Term) -> sympy.Expr:
            return total(lambda i: div(ONE, raised(rate(i), order)), laws.i, ZERO, laws.m)

        return [] if self.family.is_series else [over_states(_failure), over_states(laws.failure_rate)]

    def _mean(self) -> _Sides:
        if self.family.repair is Repair.NONE or self.family.is_series:
            return self._stays("general.mean", 1)
        builder, laws, j = self.builder, self.laws, self.laws.j
        self._verify(first := equal(_passage(ZERO), div(ONE, laws.failure_rate(ZERO))))
        builder.say("general.passage", Stage.MEAN_TIMES, time=_passage(j), j=j, next=whole(j + 1), first=first)
        again = mul(_repair(j), add(_passage(j - 1), _passage(j)))
        self._show(j, ONE, laws.m, _passage(j), div(add(ONE, again), add(_failure(j), _repair(j))))
        builder.say("general.recurrence")
        self._show(j, ONE, laws.m, _passage(j), div(add(ONE, mul(_repair(j), _passage(j - 1))), _failure(j)))
        builder.say("general.iterated")
        any_chain = laws.any_passage(j, _failure, _repair)
        self._show(j, ZERO, laws.m, _passage(j), any_chain, laws.in_time_units(laws.passage(j)))
        return self._by("general.passages", total(_passage, j, ZERO, laws.m))

    def _product_form(self) -> None:
        if self._has_shares:
            return
        self._has_shares = True
        builder, laws, i, last = self.builder, self.laws, self.laws.i, self.family.last
        builder.say("general.balance", Stage.BALANCE, share=_share(i), i=i)
        self._show(i, ONE, last, mul(_failure(i - 1), _share(i - 1)), mul(_repair(i), _share(i)))
        weight = laws.weight(i)
        if self.family.is_warm:
            builder.say("birth-death.products", first=_share(ZERO))
        else:
            builder.say("general.products", first=_share(ZERO), ratio=equal(laws.rho, builder.naming.inline(laws.rho)))
            builder.mark_defined(laws.rho)
        ratios = product(lambda j: div(_failure(j - 1), _repair(j)), laws.j, ONE, i)
        self._show(i, ZERO, last, _share(i), mul(_share(ZERO), ratios), mul(_share(ZERO), weight))
        builder.say("birth-death.total")
        self._verify(first := equal(_share(ZERO), div(ONE, laws.weights(ZERO, last)), div(ONE, laws.all_weights)))
        builder.recite(first)

    def _shares(self, key: str, first: sympy.Expr, last: sympy.Expr) -> _Sides:
        self._product_form()
        return self._by(key, total(_share, self.laws.i, first, last))

    def _frequency(self) -> _Sides:
        self._product_form()
        m = self.laws.m
        return self._by("general.frequency", mul(_failure(m), _share(m)), mul(_repair(m + 1), _share(m + 1)))
