"""What the quantities of a model are called in answers and worksheets."""

from collections.abc import Iterator
from contextlib import suppress

import sympy

from symrel.algebra.names import S, split_name
from symrel.algebra.shapes import Label, Minus, Terms, label
from symrel.checking.expected import ExpectedResult
from symrel.checking.reading.scope import Scope, name_of
from symrel.core.parameters import Parameters
from symrel.errors import InputError
from symrel.quantities import catalogue
from symrel.quantities.availability import (
    AVAILABILITY,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import HAZARD, MEDIAN, MTTF, RELIABILITY
from symrel.quantities.states import GENERATOR
from symrel.quantities.structure import LOWER_BOUND, POLYNOMIAL, UPPER_BOUND

# An answer may call its quantity by any name of its own family, or by one that no family has.
_FAMILIES = (
    (RELIABILITY, LOWER_BOUND, UPPER_BOUND, POLYNOMIAL),
    (AVAILABILITY, STEADY_AVAILABILITY, MEAN_AVAILABILITY),
    (UNAVAILABILITY, STEADY_UNAVAILABILITY),
    (MTTF, MTBF, MUT),
)
_SHARED = {
    "Q": (UNAVAILABILITY, STEADY_UNAVAILABILITY, GENERATOR),
    "Abar": (UNAVAILABILITY, STEADY_UNAVAILABILITY),
    "A": (GENERATOR,),
    "M": (GENERATOR,),
    "h": (POLYNOMIAL,),
}


# Names that a worksheet may have other uses for, and that mean one thing before the = of an answer.
_LABELS = {"z": HAZARD, "D": AVAILABILITY, "D_∞": STEADY_AVAILABILITY, "t_m": MEDIAN}


def _is_customary(spelling: str, quantity: Quantity) -> bool:
    return name_of(spelling) in map(name_of, quantity.customary)


def is_name_of(spelling: str, quantity: Quantity) -> bool:
    return spelling.lower() == quantity.name or _is_customary(spelling, quantity)


def quantity_called(spelling: str) -> Quantity | None:
    """The quantity that has this customary name. It may be one of a family, such as B₁₀."""
    name = name_of(spelling)
    candidates = list(catalogue.ALL)
    with suppress(InputError):  # B₀ and B₁₀₀ are no percentiles, and so are free for other uses
        if (relative := catalogue.find(name.stem + name.subscript)) is not None:
            candidates.append(relative)
    return next((x for x in candidates if _is_customary(spelling, x)), None)


def other_quantity(spelling: str, asked: Quantity) -> Quantity | None:
    """The quantity that a left-hand side names, if that is plainly not the one that was asked for."""
    name = name_of(spelling)
    named = quantity_called(spelling) or next((x for text, x in _LABELS.items() if name_of(text) == name), None)
    if named is None or named == asked or asked in _SHARED.get(name.stem + name.accent, ()):
        return None
    if asked.layout == "keyed" and name.stem == asked.symbol.parts[0]:  # B₁ is then the importance of component 1
        return None
    return None if any(named in family and asked in family for family in _FAMILIES) else named


def neighbour(spelling: str, asked: Quantity) -> Quantity | None:
    """The other mean time that a left-hand side names. Some books use its name for the one that was asked for."""
    named = quantity_called(spelling)
    return named if named != asked and {named, asked} <= {MTTF, MTBF, MUT} else None


def complements(parameters: Parameters, extra: tuple[sympy.Symbol, ...] = ()) -> Iterator[tuple[Label, sympy.Expr]]:
    """q = 1 − p and p = 1 − q, which everyone writes without defining them."""
    shares = {x for c in parameters.conditions if c.kind == "probability" for x in c.expr.free_symbols}
    for x in (x for x in (*parameters.symbols, *extra) if x in shares or x in extra):
        name = split_name(x.name)
        if name.stem in ("p", "q") and not name.accent:
            yield label("q" if name.stem == "p" else "p", name.subscript), Terms(sympy.S.One, Minus(x))


def spelling_of(name: Label) -> str:
    stem, subscript, *_ = name.parts
    return f"{stem}_{{{subscript}}}" if subscript else stem


def scope_of(expected: ExpectedResult) -> Scope:
    """The symbols that an answer to this problem may hold."""
    scope = Scope.of([*expected.extra, *expected.model.parameters.known])
    if scope.find("gamma") is not None and any(entry.has(sympy.gamma) for entry in expected.entries):
        scope.calls.add("gamma")
    if expected.problem.variable == S:
        scope.offer("s", S)
    if expected.is_unordered:
        for spelling in "ijI":
            scope.offer(spelling, sympy.I, suggested=spelling == "i")
    return scope
