"""The unit after an answer: h, years, h², h⁻¹, per hour, FIT, in plain text or LaTeX."""

import re
from dataclasses import dataclass

import sympy

from symrel.algebra import units
from symrel.algebra.tokens import MisreadError
from symrel.checking.reading.notations import has_inner_unit
from symrel.checking.reading.scope import Scope
from symrel.checking.reading.spans import Span
from symrel.checking.reading.words import is_function
from symrel.errors import InputError

_LONGEST_UNIT = 80
_GAP = r"\s|~|\\[,;:! ]"
_FONT = r"\\(?:mathrm|text(?:rm|normal)?|si|unit)\s*\{([^{}]*(?:\{[^{}]*\})?\s*)\}"
_START = re.compile(rf"(?<=[\d)}}\s∞⁰¹²³⁴-⁹])(?=(?:{_GAP})*(?:[^\W\d_]|/|\\(?:mathrm|text|si|unit)))")
_POWER = re.compile(r"(?:\^[{(]?(?P<minus>-)?2[)}]?|(?P<raised_minus>⁻)?²)$")
_NUMBER = re.compile(r"(?:[-+\d\s.,{}eExX*^⁻⁰¹²³⁴-⁹]|\\times|\\)+")


@dataclass(frozen=True)
class TypedUnit:
    """The unit that was typed after a number or a formula."""

    name: str
    power: int
    scale: sympy.Expr | None  # one of these in the model's unit, or None if the model has none
    shown_power: int  # FIT is a rate, and is shown without a power


def split_unit(span: Span, scope: Scope, time_unit: str, due: int | None = None) -> tuple[Span, TypedUnit | None]:
    """A name that the model knows is never a unit, unless it is set upright or is the model's own after a number.

    `due` is the power of time that the answer should have. It tells 5/1000 h, a time, from the rate.
    """
    for start in _START.finditer(span.text, max(0, len(span.text) - _LONGEST_UNIT)):
        rest, tail = span.cut(0, start.start()), span.text[start.start() :]
        plain = re.sub(_GAP, " ", re.sub(_FONT, r"\1", tail)).strip()
        square = _POWER.search(plain)
        unit = units.read_unit(plain[: square.start()] if square else plain, time_unit)
        if unit is None or not rest or rest.text[-1] in "+-*/^(" or (re.match(r"/\s*\d", plain) and due != -1):
            continue
        is_own = unit.name == time_unit != "s" and _NUMBER.fullmatch(rest.text) and re.match(_GAP, tail)
        if _is_formula(unit, scope) and not is_own and not re.search(_FONT, tail):
            return span, None
        if scope.unknown and has_inner_unit(rest.text, time_unit):  # 1 year + 3 days: each is read where it stands
            return span, None
        exponent = 1
        if square:
            exponent = -2 if square["minus"] or square["raised_minus"] else 2
        try:
            return rest, _converted(unit, exponent, time_unit)
        except InputError as error:
            raise MisreadError(span.end - 1, str(error)) from None
    return span, None


def _is_formula(unit: units.Unit, scope: Scope) -> bool:
    """Whether its name is one of the model's, or a product of them as `an` may be."""

    def is_parameter(name: str) -> bool:
        return scope.find(name) is not None and not is_function(scope.find(name))

    name = unit.text if unit.text.lower() in units.NAMED_RATES else unit.name
    return is_parameter(name) or (len(name) == 2 and all(map(is_parameter, name))) or name in ("D", "J", "S", "Y")


def _converted(unit: units.Unit, exponent: int, time_unit: str) -> TypedUnit:
    power = unit.power * exponent
    if unit.multiple != 1:
        return TypedUnit(unit.text, power, unit.scale(time_unit) ** exponent, exponent)
    return TypedUnit(unit.name, power, unit.scale(time_unit) ** exponent if time_unit else None, power)
