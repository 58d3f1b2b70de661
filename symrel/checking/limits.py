"""Whether a formula is the leading behaviour of the true one in some limit.

It must be the first term, or the first terms, of the expansion. A formula that merely shares the first term, as
(2λ + μ)/(2λ²) does with (3λ + μ)/(2λ²), is wrong.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import sympy
from flint import acb, ctx

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.digits import Number
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import S, T, Values, split_name
from symrel.algebra.shapes import Factors, Listing, Minus, Ratio, Terms
from symrel.checking.computed import is_costly
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import resembles
from symrel.checking.nodes import Bound
from symrel.checking.normal import PLAIN, NormalForms
from symrel.checking.points import ComparisonDomain, value_at
from symrel.core.problem import Question
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Measure, Message, Relation, say
from symrel.models.model import ReliabilityModel
from symrel.quantities.availability import STEADY_UNAVAILABILITY
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY

_EPSILON = Bound("epsilon")
_TINY = sympy.Rational(1, 10**40)
_PRECISION = 4096
_FURTHEST_OFF = 25  # percent, for a limit that nobody would take for granted
_MOST_SYMBOLS_ALONE = 8


@dataclass(frozen=True)
class Regime:
    """A limit: each symbol of `moved` becomes a formula in ε, and ε tends to 0."""

    name: Message | Relation
    moved: Mapping[sympy.Symbol, sympy.Expr]


def _scaled(orders: Mapping[sympy.Symbol, int]) -> dict[sympy.Symbol, sympy.Expr]:
    return {x: x * _EPSILON**order for x, order in orders.items()}


def rare_failures(model: ReliabilityModel) -> tuple[Relation, Mapping[sympy.Symbol, int]] | None:
    """λ ≪ μ in this model's symbols, and the power of ε for each of the small ones."""
    symbols = model.parameters.symbols
    stems = {x: split_name(x.name).stem.lower() for x in symbols}
    orders = {x: 1 if stem == "lambda" else -1 for x, stem in stems.items() if stem in ("lambda", "mttf", "mut")}
    large = [x if stem == "mu" else 1 / x for x, stem in stems.items() if stem in ("mu", "mttr", "mdt")]
    for quantity in (MTTF, STEADY_UNAVAILABILITY):
        if not (orders and large) and model.offers(quantity):
            try:
                found = model.problem(quantity, Question()).approximation(model.parameters)
            except (InputError, OutOfReachError):
                continue
            orders, large = (dict(found.orders), list(found.large)) if found else (orders, large)
    sides = ([x**order for x, order in orders.items()], large)
    relation = Relation(tuple(Listing(*map(shapes.arrange, side)) for side in sides), ("≪",))
    return (relation, orders) if orders and large else None


def usual_regimes(model: ReliabilityModel, domain: ComparisonDomain, symbols: set[sympy.Symbol]) -> Iterator[Regime]:
    if T in symbols:
        yield Regime(say("regime.early"), _scaled({T: 1}))
    if rare := rare_failures(model):
        yield Regime(rare[0], _scaled(rare[1]))
        for power in (1, 2, 3, 4) if T in symbols else ():  # on the scale of the time to failure
            yield Regime(rare[0], _scaled({**rare[1], T: -power}))
    shares = [x for x in domain.free if x in domain.shares and x in symbols]
    # Components are good: a p is near 1 and a q near 0. Of any other probability, either may be meant.
    for high in ({"p"}, {split_name(x.name).stem for x in shares} - {"q"}) if shares else ():
        near_one = [x for x in shares if split_name(x.name).stem in high]
        small = [_rest(x) if x in near_one else x for x in shares]
        moved = {x: 1 - _EPSILON * (1 - x) if x in near_one else _EPSILON * x for x in shares}
        yield Regime(_much_less(small), moved)


def _much_less(small: Sequence[sympy.Expr]) -> Relation:
    return Relation((Listing(*small), sympy.S.One), ("≪",))


def usual_limit(
    model: ReliabilityModel, theirs: sympy.Expr, true: sympy.Expr, domain: ComparisonDomain, probability: bool
) -> Message | Relation | None:
    """The name of one of the limits that textbooks take, if `theirs` is the leading behaviour in it."""
    points = domain.points.first(2)
    theirs, true = domain.settle(theirs), domain.settle(true)
    if not theirs.free_symbols or is_costly(true) or not points:
        return None
    for regime in usual_regimes(model, domain, true.free_symbols):
        if all(_leads(theirs, true, regime, point, domain, probability) for point in points):
            return regime.name
    if T in true.free_symbols and all(_outlasts(theirs, true, point, probability) for point in points):
        return say("regime.late")
    return None


def own_limit(
    expected: ExpectedResult, theirs: sympy.Expr, true: sympy.Expr, domain: ComparisonDomain
) -> Relation | None:
    """λT ≪ 1, if `theirs` is the usual approximation of a safety function, or the first terms of its expansion."""
    problem, points = expected.problem, domain.points.first(2)
    found = problem.approximation(expected.model.parameters) if problem.has_own_approximation else None
    if found is None or not points or not theirs.free_symbols:
        return None
    theirs, true = domain.settle(theirs), domain.settle(true)
    regime = Regime(_much_less(found.small), _scaled(found.orders))
    if resembles(theirs, domain.settle(found.expr), points) or (
        found.orders and not is_costly(true) and all(_leads(theirs, true, regime, x, domain, False) for x in points)
    ):
        return _much_less(found.small)
    return None


def other_limit(
    expected: ExpectedResult, theirs: sympy.Expr, true: sympy.Expr, domain: ComparisonDomain
) -> Message | Relation | None:
    """One parameter small or large, or the exponential law of the same mean, if that is close at the values."""
    point, probability = expected.given_point, expected.problem.probability
    error = None if point is None else relative_error(theirs, true, point, probability)
    if is_costly(true) or not theirs.free_symbols or (error is not None and float(error[0]) > _FURTHEST_OFF):
        return None
    points, symbols = domain.points.first(2), [x for x in domain.free if x in true.free_symbols]
    if _has_the_same_mean(expected, theirs, points) and (rare := rare_failures(expected.model)):
        return rare[0]
    for x in symbols if error is not None and len(symbols) <= _MOST_SYMBOLS_ALONE else ():
        regimes = [Regime(say("regime.small", symbol=x), _scaled({x: 1}))]
        if x not in domain.shares:
            regimes.append(Regime(say("regime.large", symbol=x), _scaled({x: -1})))
        for regime in regimes:
            if all(_leads(theirs, true, regime, point, domain, probability) for point in points):
                return regime.name
    return None


def _has_the_same_mean(expected: ExpectedResult, theirs: sympy.Expr, points: Sequence[Values]) -> bool:
    """R(t) ≈ exp(−t/MTTF)"""
    quantity, model = expected.problem.quantity, expected.model
    if quantity not in (RELIABILITY, UNRELIABILITY) or expected.problem.variable != T or not model.offers(MTTF):
        return False
    mean = ExpectedResult(model, model.problem(MTTF, expected.problem.question)).source.entry(0)
    survival = sympy.exp(Minus(Ratio(T, mean)), evaluate=False)
    return resembles(theirs, survival if quantity == RELIABILITY else _rest(survival), points)


def relative_error(
    theirs: sympy.Expr, true: sympy.Expr, point: Values, probability: bool
) -> tuple[Number, bool] | None:
    """In percent, and whether it is that of 1 − the value, as it is for a probability near 1."""
    value = value_at(true, point)
    if value is None or is_infinite(value) or acb(value).contains(0):
        return None
    near_one = probability and acb(value).real > 0.9
    ratio = Number.of(Ratio(Terms(theirs, Minus(true)), _rest(true) if near_one else true), point)
    percent = Number(lambda: acb(100 * abs(acb(ratio.enclosure()))), lost=300)
    try:
        percent.rounded(5)
    except (OutOfReachError, ZeroDivisionError):
        return None
    return percent, near_one


def about_error(
    model: ReliabilityModel, theirs: sympy.Expr, true: sympy.Expr, point: Values | None, probability: bool
) -> Message:
    error = None if point is None else relative_error(theirs, true, point, probability)
    if point is None or error is None:
        return say("check.error.unknown")
    time = {x: point[x] for x in (T, S) if x in true.free_symbols}
    where = say("check.values.at", time=model.value_list(time)) if time else say("check.values")
    percent, of_complement = error
    key = "check.error.complement" if of_complement else "check.error"
    return say(key, where=where, error=Measure(percent, digits=2))


def _rest(expr: sympy.Expr) -> sympy.Expr:
    return Terms(sympy.S.One, Minus(expr))


def _leads(
    theirs: sympy.Expr, true: sympy.Expr, regime: Regime, point: Values, domain: ComparisonDomain, probability: bool
) -> bool:
    a, b = (shapes.replace(expr, dict(regime.moved)) for expr in (theirs, true))
    sides = (a, _rest(a)) if probability else (a,)
    last = next(
        (side for side in sides if _is_geometric(side, point, _EPSILON, (1, sympy.S.Half, sympy.Rational(1, 4)))), None
    )
    last = _last_term(a, domain) if last is None else last
    return last is not None and _vanishes(Ratio(Terms(a, Minus(b)), last), point, _EPSILON, _TINY)


def _outlasts(theirs: sympy.Expr, true: sympy.Expr, point: Values, probability: bool) -> bool:
    """Whether `theirs` is the constant, or the one exponential, that is left after a long time."""
    sides = (theirs, _rest(theirs)) if probability else (theirs,)
    difference, late = Terms(theirs, Minus(true)), sympy.Integer(10**12)
    return any(
        _is_geometric(side, point, T, (1, 2, 3)) and _vanishes(Ratio(difference, side), point, T, late)
        for side in sides
    )


def _is_geometric(expr: sympy.Expr, point: Values, x: sympy.Symbol, steps: tuple[object, ...]) -> bool:
    first, middle, last = (shapes.replace(expr, {x: sympy.S(step)}) for step in steps)
    excess = Terms(Factors(first, last), Minus(Factors(middle, middle)))
    value, scale = value_at(excess, point, 1024), value_at(middle, point, 1024)
    return value is not None and scale is not None and not acb(scale).contains(0) and acb(value).contains(0)


def _last_term(expr: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr | None:
    """The highest power of ε, with its coefficient, in a sum of powers of ε."""
    try:
        algebra = NormalForms([expr, _EPSILON], domain.positive)
        value, field = algebra.rational(expr), algebra.field
        index = field.generators.index(_EPSILON)
        if not value or len({powers[index] for powers in value.bottom.monoms()}) > 1:
            return None
        highest = {powers: c for powers, c in value.top.terms() if powers[index] == value.top.degrees()[index]}
        return algebra.expression([(PLAIN, field.ratio(field.context.from_dict(highest), value.bottom))])
    except (TooLargeError, ZeroDivisionError):
        return None


def _vanishes(ratio: sympy.Expr, point: Values, x: sympy.Symbol, far: sympy.Expr) -> bool:
    """Whether the ratio is small when x is `far`, and much smaller still at its square."""
    near, further = (value_at(ratio, {**point, x: value}, _PRECISION) for value in (far, far**2))
    if near is None or further is None:
        return False
    with ctx.workprec(64):
        a, b = abs(acb(near)), abs(acb(further))
        return bool(a < 1e-2 and (b < a / 100 or (b.contains(0) and b < 1e-100)))
