"""The checks that a reader can make without solving anything: the start, the end, the range and the dimensions."""

from collections.abc import Iterator

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import Enclosure, is_infinite
from symrel.algebra.names import S, T, Values
from symrel.algebra.shapes import Factors
from symrel.algebra.tidy import tidy
from symrel.checking import calculus
from symrel.checking.computed import is_costly
from symrel.checking.evidence import printable
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import apart, resembles
from symrel.checking.normal import NormalForms
from symrel.checking.points import ComparisonDomain, value_at
from symrel.errors import OutOfReachError
from symrel.messages import Measure, Message, say

_LONGEST_SHOWN = 30


def broken_rules(
    expected: ExpectedResult, theirs: sympy.Expr, true: sympy.Expr, domain: ComparisonDomain
) -> Iterator[Message]:
    if not (points := domain.points.first(2)):
        return
    if not is_costly(true):
        yield from _dimensions(expected, theirs, true, points)
    if T in true.free_symbols and not is_costly(true):
        for key, end in (("rule.start", sympy.S.Zero), ("rule.end", sympy.oo)):
            values = [_at(expr, end, domain) for expr in (theirs, true)]
            if None not in values and any(apart(*(value_at(x, point) for x in values)) for point in points):
                short = all(shapes.size(x) <= _LONGEST_SHOWN and (x == 0 or not x.has(sympy.S.Zero)) for x in values)
                yield say(f"{key}.values" if short else key, theirs=values[0], true=values[1])
    for point in domain.points.first(8) if expected.problem.probability else ():
        if is_improbable(value_at(theirs, point)):
            used = {x: value for x, value in point.items() if x in theirs.free_symbols}
            yield say("rule.range.at", point=expected.model.value_list(used), theirs=Measure(printable(theirs, point)))
            break


def is_improbable(value: Enclosure | None) -> bool:
    return value is not None and not is_infinite(value) and bool(acb(value).real < 0 or acb(value).real > 1)


def _at(expr: sympy.Expr, time: sympy.Expr, domain: ComparisonDomain) -> sympy.Expr:
    """The value at 0 or at ∞, tidied. None if it cannot be found."""
    try:
        value = calculus.limit(expr, T, time, domain)
        algebra = NormalForms([value], domain.positive)
        top, bottom = algebra.of(value)
        return algebra.expression(top.items(), tidy) if bottom == algebra.one else value
    except (OutOfReachError, ZeroDivisionError):
        return None


def _dimensions(
    expected: ExpectedResult, theirs: sympy.Expr, true: sympy.Expr, points: list[Values]
) -> Iterator[Message]:
    """Halve the unit of time. A formula of the right dimension changes as the true one does."""
    powers = {x: expected.model.time_power(x) for x in expected.model.parameters.symbols} | {T: 1, S: -1}
    rescaled = {x: x * sympy.Integer(2) ** power for x, power in powers.items() if power}

    def has_power(expr: sympy.Expr, power: int) -> bool:
        return resembles(shapes.replace(expr, rescaled), Factors(sympy.Integer(2) ** power, expr), points)

    wanted = expected.problem.time_power
    if true is sympy.oo or not has_power(true, wanted) or has_power(theirs, wanted):
        return
    found = next((power for power in range(-4, 5) if has_power(theirs, power)), None)
    yield (
        say("rule.mixed") if found is None else say("rule.dimension", theirs=_dimension(found), true=_dimension(wanted))
    )


def wrong_unit(theirs: int, true: int) -> Message:
    return say("check.unit", theirs=_dimension(theirs), true=_dimension(true))


def _dimension(power: int) -> Message:
    return say(
        {0: "dimension.none", 1: "dimension.time", -1: "dimension.rate"}.get(power, "dimension.power"), power=power
    )
