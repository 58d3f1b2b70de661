"""Solve in numbers: the Taylor series of the uniformised matrix over a short step, then repeated squaring."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import NamedTuple

import sympy
from flint import acb, arb, arb_mat, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import enclose
from symrel.algebra.digits import Number
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, div, figure, label, mul, neg, raised
from symrel.algebra.sums import Factorial, Sum
from symrel.derivation.roles import Role, Trait
from symrel.messages import Measure, Relation, equal, say
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart, StateSum
from symrel.models.markov.derivation.description import oriented_entries, width_of
from symrel.models.markov.numeric import NumericChain
from symrel.quantities.base import Period

_MOST_STATES = 100
_MOST_STATES_IN_NUMBERS = 5
_MOST_COLUMNS = 4
_MOST_ROWS = 14
_MOST_SQUARINGS = 100
_WIDEST_MATRIX = 44
_SPARE_DIGITS = 3
_SMALLEST_HELD = arb("1e-30")  # a smaller probability is left with the absolute bound alone
_UNIFORMISED, _STEP = label("𝐒"), label("𝐄")
_CHOICES = (("alpha", "nu", "q"), ("tau", "h"), ("a", "x", "u"), ("m", "p", "j"), ("N", "n", "M"), ("epsilon", "eta"))


class _Letters(NamedTuple):
    """The symbols of the method, clear of the model's own."""

    rate: Label
    step: Label
    reach: Label
    squarings: Label
    order: Label
    bound: Label


def transient(part: ChainPart, targets: Sequence[StateSum], time: sympy.Expr | None) -> None:
    """The method, and its numbers at `time` if there are values. With no targets, it ends on the whole matrix."""
    context, builder = part.context, part.context.builder
    letters = _Letters(*(context.letter(*choices) for choices in _CHOICES))
    if not any(context.chain.rates[i] for i in part.states):
        return
    if (key := f"{part.kind}-taylor") not in context.shown:
        context.shown.add(key)
        if part.period is not Period.ALL:
            builder.say("spectral.block", matrix=part.matrix)
        _uniformise(part, letters.rate)
        _state_method(part, letters)
    if time is None or context.parameters.missing:
        builder.say("taylor.no-values", Role.NOTE)
    elif len(part.states) > _MOST_STATES:
        builder.say("taylor.too-large", Role.NOTE)
    else:
        with ctx.workprec(600 + 4 * builder.digits), builder.writing(Role.VALUE):
            _in_numbers(part, targets, time, letters)


def _fastest(numeric: NumericChain, states: Sequence[int]) -> arb:
    return arb(max((numeric.leak(i, ()) for i in states), key=arb.mid))


def _uniformised(numeric: NumericChain, states: Sequence[int]) -> arb_mat:
    rate = _fastest(numeric, states)
    rows = [[rate - numeric.leak(i, ()) if i == j else numeric.rates[i].get(j, 0) for j in states] for i in states]
    return arb_mat(rows) / rate


def _uniformise(part: ChainPart, rate: Label) -> None:
    context, builder = part.context, part.context.builder
    builder.say("taylor.uniformise", Trait.USES_MATRIX, rate=rate)
    definition = add(label("𝐈"), div(part.matrix, rate))

    def entry(i: int, j: int) -> sympy.Expr:
        share = div(context.rate(*context.chain.oriented(i, j)), rate)
        return add(sympy.S.One, share) if i == j else share

    few = len(part.states) <= MOST_LISTED_STATES
    if few and width_of(rows := [[entry(i, j) for j in part.states] for i in part.states]) <= _WIDEST_MATRIX:
        context.bind(rate, lambda: _fastest(context.numeric(), part.states))
        context.bind(_UNIFORMISED, lambda: oriented_entries(part, _uniformised(context.numeric(), part.states)))
        builder.verify(equal(_UNIFORMISED, shapes.grid(rows)))
        builder.recite(equal(_UNIFORMISED, definition, shapes.grid(rows)))
    else:
        builder.recite(equal(_UNIFORMISED, definition))


def _state_method(part: ChainPart, letters: _Letters) -> None:
    builder, k = part.context.builder, part.context.letter("k", "i")
    rate, step, reach, squarings, order, bound = letters
    steps, after = raised(sympy.Integer(2), squarings), add(order, sympy.S.One)
    series = Sum(mul(div(raised(reach, k), Factorial(k)), raised(_UNIFORMISED, k)), k, sympy.S.Zero, order)
    builder.say("taylor.series", matrix=part.matrix, rate=rate, order=order)
    builder.recite(
        equal(step, div(T, steps)),
        Relation((reach, mul(rate, step), sympy.S.Half), ("=", "≤")),
        equal(_STEP, mul(shapes.call(sympy.exp, neg(reach)), series)),
    )
    builder.say("taylor.squaring", squarings=squarings, step=step)
    builder.say(f"taylor.bound.{part.context.chain.convention}", tail=div(raised(reach, after), Factorial(after)))
    builder.recite(equal(bound, mul(steps, div(raised(reach, after), Factorial(after)))))


@dataclass(frozen=True)
class _Truncation:
    """A step t/2^squarings in which the fastest state is left `reach` times on average, and the order of its series."""

    squarings: int
    reach: arb
    order: int

    @property
    def bound(self) -> arb:
        return arb(self.reach ** (self.order + 1) * 2**self.squarings / math.factorial(self.order + 1))

    @classmethod
    def within(cls, whole_reach: arb, tolerance: arb) -> "_Truncation":
        squarings = 0
        while whole_reach > arb(2) ** (squarings - 1):
            squarings += 1
        found = cls(squarings, whole_reach / 2**squarings, 1)
        while found.bound > tolerance:
            found = cls(squarings, found.reach, found.order + 1)
        return found

    def powers(self, uniformised: arb_mat) -> list[arb_mat]:
        """E, E², E⁴, …"""
        term = total = uniformised**0
        for k in range(1, self.order + 1):
            term = term * uniformised * (self.reach / k)
            total = total + term
        found = [total * (-self.reach).exp()]
        for _ in range(self.squarings):
            found.append(found[-1] * found[-1])
        return found


def _in_numbers(part: ChainPart, targets: Sequence[StateSum], time: sympy.Expr, letters: _Letters) -> None:
    context, builder, states = part.context, part.context.builder, part.states
    numeric = context.solver.in_balls({**context.parameters.values, T: time})
    fastest, length = _fastest(numeric, states), acb(enclose(time)).real
    if not 0 < fastest * length < 2**_MOST_SQUARINGS:
        builder.say("taylor.no-step", Role.NOTE)
        return
    start = numeric.repair_start if part.period is Period.REPAIR else numeric.initial
    starts = [start] if targets else [{i: numeric.one} for i in states]
    true_rows = [numeric.spread(states, shares)[0] for shares in starts]
    groups = [target.states for target in targets] or [[i] for i in states]
    true = [arb(numeric.total(row, group)) for row in true_rows for group in groups]
    smallest = min((x.mid() for p in true for x in (p, 1 - p) if x > _SMALLEST_HELD), default=_SMALLEST_HELD)
    plan = _Truncation.within(fastest * length, smallest / arb(10) ** (builder.digits + _SPARE_DIGITS))
    powers = plan.powers(_uniformised(numeric, states))

    def sums(power: arb_mat) -> list[arb]:
        rows = (arb_mat([[shares.get(i, 0) for i in states]]) * power for shares in starts)
        return [sum((row[0, k] for k, i in enumerate(states) if i in g), arb(0)) for row in rows for g in groups]

    gaps = [exact - found for exact, found in zip(true, sums(powers[-1]), strict=True)]
    builder.require(not any(gap < 0 or gap > plan.bound for gap in gaps), "the truncation bound")
    above = _number(plan.bound * 1.06).rounded(2)[0]  # so that rounding cannot take it below the bound
    builder.say(
        "taylor.choice",
        given=[equal(T, *builder.model.measures(T, time, 5)), equal(letters.rate, _measure(context, fastest, -1))],
        choice=[
            equal(letters.squarings, sympy.Integer(plan.squarings)),
            equal(letters.order, sympy.Integer(plan.order)),
        ],
        step=equal(letters.step, _measure(context, length / 2**plan.squarings, 1)),
        bound=Relation((letters.bound, Measure(above)), ("≤",)),
    )
    if len(states) <= _MOST_STATES_IN_NUMBERS:
        builder.say("taylor.matrices")
        builder.recite(Relation((_STEP, _rounded(part, powers[0])), ("≈",)), ending="," if plan.squarings else ".")
        if plan.squarings:
            builder.recite(Relation((raised(_STEP, 2**plan.squarings), _rounded(part, powers[-1])), ("≈",)))
    if 0 < len(targets) <= _MOST_COLUMNS:
        builder.say(f"taylor.table.{context.chain.convention}")
        rows = [
            [k, _measure(context, length / 2 ** (plan.squarings - k), 1), *map(partial(_share, context), sums(power))]
            for k, power in list(enumerate(powers))[-_MOST_ROWS:]
        ]
        builder.table([say("column.squarings"), T, *(x.symbol for x in targets)], rows, "r" + "l" * (len(targets) + 1))


def _number(ball: arb) -> Number:
    return Number(lambda: acb(ball.mid()))


def _measure(context: ChainContext, ball: arb, time_power: int) -> Measure:
    number = _number(ball).rounded(context.builder.digits)[0].normalize()
    return Measure(Decimal(int(number)) if 1 <= number < 10**5 and number == int(number) else number, time_power)


def _share(context: ChainContext, ball: arb) -> Measure:
    return Measure(_number(ball).rounded(context.builder.digits + _SPARE_DIGITS - 1)[0])


def _rounded(part: ChainPart, matrix: arb_mat) -> sympy.Expr:
    entries = [figure(_number(x).rounded(5)[0]) for x in oriented_entries(part, matrix)]
    return shapes.Matrix(sympy.Integer(len(part.states)), *entries)


def time_asked(context: ChainContext, period: Period) -> sympy.Expr | None:
    """The time at which the quantities of a period are evaluated."""
    answers = context.builder.answers.values()
    return next((x.at for x in answers if x.at is not None and x.problem.quantity.period is period), None)
