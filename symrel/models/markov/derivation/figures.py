"""A function of time at the values: as a sum with rounded numbers, and as a curve."""

from collections.abc import Sequence
from functools import partial

import sympy
from flint import acb, arb, ctx

from symrel.algebra import shapes
from symrel.algebra.digits import Number, UnresolvedError
from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, add, call, figure, mul, neg, raised
from symrel.derivation.curves import curve
from symrel.derivation.roles import Role
from symrel.messages import Relation, say
from symrel.models.markov.derivation.context import ChainContext
from symrel.models.markov.problems import ChainProblem

_MOST_DECIMAL_TERMS = 6
_MOST_LINES = 6


def in_decimals(context: ChainContext, problem: ChainProblem, symbol: Label) -> None:
    """The function at the values, as a short sum of exponentials with rounded numbers."""
    entries = problem.entries(context.solver.at(context.parameters.values))
    if not entries or not isinstance(function := entries[0], ExponentialPolynomial) or function.symbols:
        return
    if not 0 < function.transform.in_s()[1].degree <= _MOST_DECIMAL_TERMS or not function.transform:
        _dominant_term(context, problem)
        return
    digits = max(context.builder.digits, 5)
    with ctx.workprec(256):
        poles = [
            (-acb(root).real.mid(), acb(root).imag, k, len(weights))
            for k, (root, weights) in enumerate(function.poles())
        ]
    try:
        terms = [
            _decimal_term(function, k, power, digits, oscillates=not imaginary.is_zero())
            for _, imaginary, k, count in sorted(poles, key=lambda pole: pole[0])
            for power in range(count)
            if not imaginary < 0
        ]
    except UnresolvedError:
        return
    unit = context.builder.model.time_unit
    with context.builder.writing(Role.APPROXIMATION):
        context.builder.say("decimals" if unit else "decimals.no-unit", unit=unit)
        context.builder.recite(Relation((symbol, shapes.add_positive_first(*terms)), ("≈",)))


def _dominant_term(context: ChainContext, problem: ChainProblem) -> None:
    builder = context.builder
    answer = builder.answers.get(problem.quantity)
    if answer and (found := answer.dominant_term(context.parameters, builder.digits)):
        relation, error = found
        with builder.writing(Role.APPROXIMATION):
            builder.say("dominant" if builder.model.time_unit else "dominant.no-unit", unit=builder.model.time_unit)
            builder.recite(relation)
            if error:
                builder.say(error)


def _decimal_term(
    function: ExponentialPolynomial, index: int, power: int, digits: int, *, oscillates: bool
) -> sympy.Expr:
    def rounded(part: str, weight: bool, scale: int = 1) -> sympy.Expr:
        def compute() -> object:
            root, weights = function.poles()[index]
            value = scale * (weights[power] if weight else root)
            if not isinstance(value, acb):
                return value
            # The cosine or the sine may be absent altogether, which balls cannot prove.
            chosen = getattr(value, part)
            return acb(0) if abs(chosen) < abs(value) * arb(2) ** -200 else acb(chosen)

        number = Number(compute, lost=300).rounded(digits)[0]
        return sympy.Integer(number) if number in (0, 1, -1) and number.as_tuple().exponent == 0 else figure(number)

    growth = mul(raised(T, power), call(sympy.exp, mul(rounded("real", False), T)))
    if not oscillates:
        return mul(rounded("real", True), growth)
    angle = mul(rounded("imag", False), T)
    cosine, sine = (
        mul(rounded("real", True, 2), call(sympy.cos, angle)),
        mul(rounded("imag", True, -2), call(sympy.sin, angle)),
    )
    return mul(growth, add(cosine, sine))


def draw(context: ChainContext, problem: ChainProblem, symbols: Sequence[Label]) -> None:
    values = context.parameters.completed
    if len(symbols) > _MOST_LINES or problem.entries(context.solver.at(values)) is None:
        return

    def at(time: sympy.Expr, complement: bool = False) -> Sequence[Number]:
        evaluation = problem.evaluate({**values, T: time})
        assert evaluation is not None
        return [number.complement() if complement else number for number in evaluation.numbers]

    fast, slow = problem.time_scales(values)
    model, axis = context.builder.model, symbols[0]
    if len(symbols) > 1:
        axis = axis.but(subscript="i,j" if problem.shape == "matrix" else "i")
    drawn = {x: value for x, value in values.items() if x in context.chain.symbols}
    caption = say("curve.drawn" if context.parameters.missing else "curve", values=model.value_list(drawn))
    try:
        found = curve(at, (fast, 4 * slow), (axis, symbols), problem.time_power, caption, may_be_log=True)
        if len(symbols) == 1 and problem.probability and not found.powers[1] and min(found.lines[0][1]) > 0.99999:
            rest = add(sympy.S.One, neg(axis))
            found = curve(partial(at, complement=True), (fast, 4 * slow), (rest, [rest]), 0, caption, may_be_log=True)
    except UnresolvedError:
        return
    context.builder.steps.append(found)
