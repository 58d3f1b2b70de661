"""Mistakes about what was asked, and about what the parameters stand for."""

from dataclasses import replace

import sympy

from symrel.algebra.names import split_name
from symrel.algebra.shapes import Minus, Ratio, Terms
from symrel.checking.mistakes.asked import Asked, Variants
from symrel.results.messages import say
from symrel.results.problem import Question
from symrel.results.quantities import QUANTITIES

_OPPOSITES = (
    ("reliability", "unreliability"),
    ("availability", "unavailability"),
    ("steady-availability", "steady-unavailability"),
)
_IN_SERVICE = (("reliability", "availability"), ("unreliability", "unavailability"))
_NEIGHBOURS = (
    ("mttf", "mut", "mtbf", "mdt"),
    ("mttf", "median", "mode"),
    ("availability", "mean-availability"),
    ("hazard", "density"),
    ("eigenvalues", "absorbing-eigenvalues"),
    ("birnbaum", "criticality", "fussell-vesely"),
    ("raw", "rrw"),
    ("reliability", "lower-bound", "upper-bound"),
)


def _others(asked: Asked, groups: tuple[tuple[str, ...], ...]) -> Variants:
    names = dict.fromkeys(name for group in groups if asked.name in group for name in group if name != asked.name)
    for name in (name for name in names if name in asked.subject.quantities):
        yield asked.instead(name), {"other": say(f"the.{name}"), "asked": say(f"the.{asked.name}")}


def complement(asked: Asked) -> Variants:
    if opposites := list(_others(asked, _OPPOSITES)):
        yield from opposites
    elif QUANTITIES[asked.name].probability and not asked.question.laplace:
        yield (
            asked.then(lambda x: Terms(sympy.S.One, Minus(x))),
            {"other": say("the.complement"), "asked": say(f"the.{asked.name}")},
        )


def availability_for_reliability(asked: Asked) -> Variants:
    return _others(asked, _IN_SERVICE)


def other_quantity(asked: Asked) -> Variants:
    # The median and the mode of a chain take a search for a root, and nobody finds them by hand.
    searched = ("median", "mode") if "generator" in asked.subject.quantities else ()
    return (variant for variant in _others(asked, _NEIGHBOURS) if variant[0].name not in searched)


def polynomial_for_probability(asked: Asked) -> Variants:
    return _others(asked, (("unreliability", "pkn"),))


def age_ignored(asked: Asked) -> Variants:
    if asked.question.given is not None:
        yield replace(asked, question=replace(asked.question, given=None)), {}


def rate_for_time(asked: Asked) -> Variants:
    if abs(QUANTITIES[asked.name].time_power) == 1 and not asked.name.endswith(("generator", "eigenvalues")):
        yield asked.then(lambda x: Ratio(sympy.S.One, x)), {}


def time_for_rate(asked: Asked) -> Variants:
    """A parameter is put in upside down."""
    symbols = asked.subject.parameters.symbols
    for x in (x for x in symbols if len(symbols) <= 6 and asked.subject.time_power(x)):
        yield asked.putting({x: 1 / x}), {"symbol": x, "inverse": Ratio(sympy.S.One, x)}


def rates_exchanged(asked: Asked) -> Variants:
    by_name = {split_name(x.name): x for x in asked.subject.parameters.symbols}
    stems = {"lambda": "mu", "MTTF": "MTTR", "MUT": "MTTR"}
    partners = (
        (x, by_name.get(replace(name, stem=stems[name.stem]))) for name, x in by_name.items() if name.stem in stems
    )
    if pairs := {x: y for x, y in partners if y is not None}:
        yield (
            asked.putting(pairs | {y: x for x, y in pairs.items()}),
            {"failures": [*pairs], "repairs": [*pairs.values()]},
        )


def working_for_failed(asked: Asked) -> Variants:
    """p is taken for the probability of failure, or q for that of working."""
    conditions = asked.subject.parameters.conditions
    found = {x for c in conditions if c.kind == "probability" for x in c.expr.free_symbols if c.expr in (x, 1 - x)}
    if shares := [x for x in asked.subject.parameters.symbols if x in found]:
        yield (
            asked.putting({x: 1 - x for x in shares}),
            {"symbol": shares[0], "rest": Terms(sympy.S.One, Minus(shares[0]))},
        )


def transposed(asked: Asked) -> Variants:
    if asked.name == "generator":
        problem = asked.subject.problem(asked.name, Question())
        size = len(problem.keys)
        yield (
            replace(asked, order=lambda k: k % size * size + k // size),
            {"convention": say(f"mistake.{problem.details['convention']}")},
        )
