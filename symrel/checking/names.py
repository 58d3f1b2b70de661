"""What the quantities of a model are called in answers and worksheets."""

from collections.abc import Iterator

import sympy

from symrel.algebra.names import S, split_name
from symrel.algebra.shapes import Label, Minus, Terms, label
from symrel.checking.reading.scope import Scope, name_of
from symrel.checking.truth import Truth
from symrel.core.parameters import Parameters
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MAINTAINABILITY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MRL, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.states import GENERATOR
from symrel.quantities.structure import LOWER_BOUND, PKN, POLYNOMIAL, UPPER_BOUND

# The first spelling is the one that is suggested.
SPELLINGS = {
    RELIABILITY: "R R_s R_S R_sys R_system",
    UNRELIABILITY: "F Q Q_s Q_S Q_sys F_s F_sys Rbar",
    DENSITY: "f",
    HAZARD: "h",
    MRL: "MRL mrl",
    AVAILABILITY: "A A_s A_S A_sys",
    UNAVAILABILITY: "U",
    MEAN_AVAILABILITY: "Abar",
    MAINTAINABILITY: "M",
    STEADY_AVAILABILITY: "A_∞ Ainf A_ss",
    STEADY_UNAVAILABILITY: "U_∞ Uinf U_ss",
    FAILURE_FREQUENCY: "w_∞",
    MTTF: "MTTF mttf MTTFF MTFF MTTF_s MTTF_sys",
    MUT: "MUT",
    MDT: "MDT mdt MTTR",
    MTBF: "MTBF mtbf",
    VARIANCE: "Var",
    MEDIAN: "t_med median",
    MODE: "t_mode mode",
    LOWER_BOUND: "R_min R_low",
    UPPER_BOUND: "R_max R_high",
    PKN: "P_kn",
}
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


def is_name_of(spelling: str, quantity: str) -> bool:
    return spelling.lower() == quantity or name_of(spelling) in map(name_of, SPELLINGS.get(quantity, "").split())


def other_quantity(spelling: str, asked: str) -> str | None:
    """The quantity that a left-hand side names, if that is plainly not the one that was asked for."""
    name = name_of(spelling)
    if asked in _SHARED.get(name.stem + name.accent, ()):
        return None
    named = next(
        (quantity for quantity, spellings in SPELLINGS.items() if name in map(name_of, spellings.split())), asked
    )
    return None if named == asked or any({named, asked} <= set(family) for family in _FAMILIES) else named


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


def scope_of(truth: Truth) -> Scope:
    """The symbols that an answer to this problem may hold."""
    scope = Scope.of([*truth.extra, *truth.model.parameters.known])
    if scope.find("gamma") is not None and any(entry.has(sympy.gamma) for entry in truth.entries):
        scope.calls.add("gamma")
    if truth.problem.variable == S:
        scope.offer("s", S)
    if truth.is_unordered:
        for spelling in "ijI":
            scope.offer(spelling, sympy.I, suggested=spelling == "i")
    return scope
