"""The numerical application: the formula with a variant's numbers in it."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import sympy

from symrel.algebra import shapes
from symrel.algebra.digits import Number
from symrel.algebra.names import Values
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Factors, Label, figure
from symrel.algebra.tex_maths import tex
from symrel.core.problem import given_number
from symrel.derivation.steps import Display, Paragraph, Step
from symrel.errors import InputError, OutOfReachError
from symrel.exams.fairness import Target
from symrel.messages import Measure, Relation, equal, say
from symrel.render.widths import tex_width

_LONGEST = 30  # as `shapes.size` counts
_WIDEST = 290  # in points: with the name and the value, it fills a line
_MOST_NAMES = 8
_DIGITS = 6


def applied(
    target: Target, value: Measure, formula: sympy.Expr | None, naming: Naming, decimals: Sequence[Step]
) -> list[Step]:
    """`formula` is in the derivation's own names. `decimals` is the function of time with rounded coefficients."""
    key, opening = target.key, Paragraph([say("exam.application")])
    if (filled := _filled(target, None if formula is None else naming.inline(formula), {})) is not None:
        return [opening, Display([Relation((key.symbol, filled, value))], boxed=True)]
    values = _named_values(target, formula, naming)
    filled = None if decimals else _filled(target, formula, values)
    if filled is None and not values and not decimals and key.entries:
        filled = _filled(target, key.entries[0], {})
    named = [equal(name, Measure(number, digits=_DIGITS)) for name, number in values.items()]
    steps: list[Step] = [opening, Display(named, ending="."), *decimals] if named else list(decimals)
    result = Relation((key.symbol, value) if filled is None else (key.symbol, filled, value))
    return [*steps, Paragraph([say("exam.application.then")]) if steps else opening, Display([result], boxed=True)]


def _named_values(target: Target, formula: sympy.Expr | None, naming: Naming) -> dict[Label, Number]:
    """The values of the names, such as r₁ and Δ, that `formula` uses. Those that others use come first."""
    names = [] if formula is None else [x for x in naming.meanings if formula.has(x)]
    names = [x for x in naming.meanings if x not in names and any(naming.meanings[y].has(x) for y in names)] + names
    values = {name: Number.of(naming.inline(name), _point(target), real=False) for name in names}
    usable = len(values) <= _MOST_NAMES and target.key.answer.special is None
    return values if usable and all(_rounded(value) is not None for value in values.values()) else {}


def _filled(target: Target, formula: sympy.Expr | None, values: Mapping[Label, Number]) -> sympy.Expr | None:
    """None if it is long, or if the numbers as they are printed would not give the answer."""
    rounded = {name: real for name, x in values.items() if (real := _real(x)) is not None}
    point = {**_point(target), **{name: sympy.Rational(str(x)) for name, x in rounded.items()}}
    if formula is None or formula.is_Atom or not formula.free_symbols <= point.keys():
        return None
    if formula.has(shapes.OverRoots, shapes.Root) or shapes.size(formula) > _LONGEST:
        return None
    filled = shapes.replace(
        formula, {x: _numeral(rounded[x] if x in rounded else given_number(point[x])) for x in point}
    )
    found = _real(Number.of(formula, point), 15) if tex_width(tex(filled)) <= _WIDEST else None
    return filled if found is not None and abs(found - target.value) <= target.tolerance / 20 else None


def _point(target: Target) -> Values:
    key = target.key
    values = {x: value for x, value in key.model.parameters.values.items() if not value.free_symbols}
    return {**values, key.problem.variable: key.answer.at} if key.problem.variable else values


def _numeral(number: Decimal | Number | sympy.Expr) -> sympy.Expr:
    if isinstance(number, sympy.Expr):
        return number
    decimal = number if isinstance(number, Decimal) else number.rounded(_DIGITS)[0]
    # A product of one factor gets brackets where 3×10⁻⁴ needs them.
    with_power = decimal and (decimal.adjusted() < -3 or int(decimal.as_tuple().exponent) > 0)
    unsigned = Factors(figure(abs(decimal))) if with_power else figure(abs(decimal))
    return shapes.neg(unsigned) if decimal < 0 else unsigned


def _rounded(number: Number, digits: int = _DIGITS) -> tuple[Decimal, Decimal] | None:
    try:
        real, imaginary = number.rounded(digits)
    except (InputError, OutOfReachError, ZeroDivisionError, LookupError):
        return None
    return (real, imaginary) if real.is_finite() else None


def _real(number: Number, digits: int = _DIGITS) -> Decimal | None:
    parts = _rounded(number, digits)
    return parts[0] if parts and not parts[1] else None
