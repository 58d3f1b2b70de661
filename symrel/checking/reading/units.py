"""The unit after a number: h, hours, h⁻¹, /h, per hour."""

import re
import unicodedata
from dataclasses import dataclass

import sympy

from symrel.algebra.tokens import MisreadError
from symrel.checking.reading.scope import Scope
from symrel.checking.reading.spans import Span
from symrel.checking.reading.words import is_function
from symrel.errors import quoted

_SECONDS = {
    spelling: seconds
    for spellings, seconds in (
        ("s sec secs second seconds seconde secondes", 1),
        ("min mins mn minute minutes", 60),
        ("h hr hrs hour hours heure heures", 3600),
        ("d day days j jour jours", 86_400),
        ("week weeks semaine semaines", 604_800),
        ("y yr yrs year years an ans année années", 31_536_000),  # of 365 days, as is usual in reliability
    )
    for spelling in spellings.split()
}
_GAP = r"(?:\s|~|\\[,;:! ])*"
_FONT = r"\\(?:mathrm|text(?:rm|normal)?|si|unit)\s*\{"


@dataclass(frozen=True)
class Unit:
    name: str
    power: int
    scale: sympy.Expr | None  # one of these in the model's unit, or None if the model has none


def split_unit(span: Span, scope: Scope, time_unit: str) -> tuple[Span, Unit | None]:
    """A name that the model knows is never a unit, unless it is set upright or is the model's own after a number."""
    names = "|".join(map(re.escape, sorted({*_SECONDS, time_unit} - {""}, key=len, reverse=True)))
    power = r"(?:\^\{?\(?(?P<{0}>-?[12])\)?\}?|(?P<{0}_raised>⁻?[¹²]))?"
    match = re.search(
        rf"(?<=[\d)}}\s∞⁰¹²³⁴-⁹])(?P<gap>{_GAP})(?P<over>/{_GAP})?(?P<font>{_FONT}{_GAP})?(?P<per>(?:per|par) |/)?"
        rf"(?P<name>{names}){power.replace('{0}', 'inner')}(?(font)\s*\}}){power.replace('{0}', 'outer')}$",
        span.text[-80:],
    )
    if match is None:
        return span, None
    rest, name = span.cut(0, len(span.text) - len(match[0])), match["name"]
    exponent = next(filter(None, (match[x] for x in ("inner", "inner_raised", "outer", "outer_raised"))), "1")
    inverse = -1 if match["over"] or match["per"] else 1
    after_number = re.fullmatch(r"[-+\d\s.,{}\\eE×*^⁻⁰¹²³⁴-⁹]+", rest.text.replace(r"\times", "")) and match["gap"]
    own = name == time_unit and after_number and name != "s"
    if (
        not rest
        or (scope.find(name) is not None and not is_function(scope.find(name)) and not match["font"] and not own)
        or rest.text[-1] in "+-*/^("
    ):
        return span, None
    number = int(unicodedata.normalize("NFKC", exponent).replace("−", "-")) * inverse
    known = name in _SECONDS and time_unit.lower() in _SECONDS
    scale = sympy.Rational(_SECONDS[name], _SECONDS[time_unit.lower()]) ** number if known else None
    if time_unit and name != time_unit and not known:
        raise MisreadError(
            span.end - 1, f"{quoted(name)} cannot be converted to {quoted(time_unit)}. Use the model's unit."
        )
    return rest, Unit(name, number, sympy.S.One if name == time_unit else scale)
