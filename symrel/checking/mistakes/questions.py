"""Mistakes about what was asked, and about what the parameters stand for."""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from symrel.algebra.names import split_name
from symrel.algebra.shapes import Minus, Ratio, Terms
from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.core.problem import Question
from symrel.messages import say
from symrel.quantities import catalogue
from symrel.quantities.availability import (
    AVAILABILITY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    UNAVAILABILITY,
)
from symrel.quantities.base import Need, Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import ABSORBING_EIGENVALUES, EIGENVALUES, GENERATOR
from symrel.quantities.structure import BIRNBAUM, CRITICALITY, FUSSELL_VESELY, LOWER_BOUND, PKN, RAW, RRW, UPPER_BOUND

_IN_SERVICE = ((RELIABILITY, AVAILABILITY), (UNRELIABILITY, UNAVAILABILITY))
_NEIGHBOURS = (
    (MTTF, MUT, MTBF, MDT),
    (MTTF, MEDIAN, MODE),
    (AVAILABILITY, MEAN_AVAILABILITY),
    (HAZARD, DENSITY),
    (EIGENVALUES, ABSORBING_EIGENVALUES),
    (BIRNBAUM, CRITICALITY, FUSSELL_VESELY),
    (RAW, RRW),
    (RELIABILITY, LOWER_BOUND, UPPER_BOUND),
)


def _others(asked: PosedQuestion, groups: Sequence[Sequence[Quantity]]) -> Variants:
    """The other quantities of each group that holds the one asked for."""
    for other in dict.fromkeys(x for group in groups if asked.quantity in group for x in group):
        if other != asked.quantity and asked.model.offers(other):
            yield asked.instead(other), {"other": other.phrase, "asked": asked.quantity.phrase}


def _from_one(entry: sympy.Expr) -> sympy.Expr:
    return Terms(sympy.S.One, Minus(entry))


def complement(asked: PosedQuestion) -> Variants:
    quantity = asked.quantity
    if (other := catalogue.complement(quantity)) is not None and asked.model.offers(other):
        yield from _others(asked, [(quantity, other)])
    elif quantity.probability and not asked.question.laplace:
        yield asked.then(_from_one), {"other": say("the.complement"), "asked": quantity.phrase}


def windows_as_independent(asked: PosedQuestion) -> Variants:
    """The product over the runs of a line or a grid, which is a bound."""
    if asked.quantity in (RELIABILITY, UNRELIABILITY) and (windows := asked.model.windows(LOWER_BOUND)):
        product = asked.instead(UPPER_BOUND if windows.of_paths else LOWER_BOUND)
        yield product.then(_from_one) if asked.quantity.of_failure else product, {}


def availability_for_reliability(asked: PosedQuestion) -> Variants:
    return _others(asked, _IN_SERVICE)


def other_quantity(asked: PosedQuestion) -> Variants:
    # The median and the mode of a chain take a search for a root, and nobody finds them by hand.
    searched = (MEDIAN, MODE) if asked.model.offers(GENERATOR) else ()
    return (variant for variant in _others(asked, _NEIGHBOURS) if variant[0].quantity not in searched)


def polynomial_for_probability(asked: PosedQuestion) -> Variants:
    return _others(asked, ((UNRELIABILITY, PKN),))


def age_ignored(asked: PosedQuestion) -> Variants:
    if asked.question.given is not None:
        yield replace(asked, question=replace(asked.question, given=None)), {}


def rate_for_time(asked: PosedQuestion) -> Variants:
    if abs(asked.quantity.time_power) == 1 and asked.quantity.need is not Need.STATES:
        yield asked.then(lambda x: Ratio(sympy.S.One, x)), {}


def time_for_rate(asked: PosedQuestion) -> Variants:
    """A parameter is put in upside down."""
    symbols = asked.model.parameters.symbols
    for x in (x for x in symbols if len(symbols) <= 6 and asked.model.time_power(x)):
        yield asked.putting({x: 1 / x}), {"symbol": x, "inverse": Ratio(sympy.S.One, x)}


def rates_exchanged(asked: PosedQuestion) -> Variants:
    by_name = {split_name(x.name): x for x in asked.model.parameters.symbols}
    stems = {"lambda": "mu", "MTTF": "MTTR", "MUT": "MTTR"}
    partners = (
        (x, by_name.get(replace(name, stem=stems[name.stem]))) for name, x in by_name.items() if name.stem in stems
    )
    if pairs := {x: y for x, y in partners if y is not None}:
        yield (
            asked.putting(pairs | {y: x for x, y in pairs.items()}),
            {"failures": [*pairs], "repairs": [*pairs.values()]},
        )


def p_for_q(asked: PosedQuestion) -> Variants:
    """p is taken for the probability of failure, or q for that of working."""
    conditions = asked.model.parameters.conditions
    found = {x for c in conditions if c.kind == "probability" for x in c.expr.free_symbols if c.expr in (x, 1 - x)}
    if shares := [x for x in asked.model.parameters.symbols if x in found]:
        yield (
            asked.putting({x: 1 - x for x in shares}),
            {"symbol": shares[0], "rest": _from_one(shares[0])},
        )


def transposed(asked: PosedQuestion) -> Variants:
    if asked.quantity.layout == "matrix":
        problem = asked.model.problem(asked.quantity, Question())
        size = len(problem.keys)
        yield (
            replace(asked, order=lambda k: k % size * size + k // size),
            {"convention": say(f"mistake.{problem.details['convention']}")},
        )
