"""The ways in which one claim may be meant."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label, Ratio, Terms, label
from symrel.checking.nodes import Bound, Limit, nodes
from symrel.checking.sheets.bindings import ZERO, Bindings, as_name, mention, mentions
from symrel.checking.sheets.claims import Claim
from symrel.checking.sheets.context import ChainForm
from symrel.messages import Message, say

STEP = label("dt")  # an infinitesimal step of time
_LONG_RUN = re.compile(r"steady|station|long.run|long terme|permanent|equilibr|équilibr|asympto|limit|balance")
_HOMOGENEOUS = re.compile(r"homog|sans second|e\.?s\.?s\.?m|complementary")


@dataclass(frozen=True)
class Circumstances:
    """What the rest of a line, and the lines around it, say about a claim."""

    words: str = ""  # its prose, and the latest before it
    at: Mapping[sympy.Symbol, sympy.Expr] = field(default_factory=dict)  # "for μ = 0"
    limit: tuple[sympy.Expr, sympy.Expr] | None = None  # "as t → ∞"
    restricted: bool = False  # it is claimed only for some values, or is a requirement
    aside: bool = False  # its words say that it is about another system
    sought: sympy.Symbol | None = None  # it may be an equation that is being solved for this


Reading = tuple[Claim, Bindings, Message | None]


def sought_name(symbol: sympy.Symbol) -> Label:
    return label(symbol.name, mark="?")


def readings(claim: Claim, bindings: Bindings, around: Circumstances) -> Iterator[Reading]:
    """The likeliest first."""
    if around.limit is not None:
        yield in_the_limit(claim, *around.limit), bindings, None
    if _HOMOGENEOUS.search(around.words) and bindings.context.chain and (polynomial := as_characteristic(claim)):
        yield polynomial, bindings, None
    if around.at:
        yield claim, replace(bindings, at=around.at), None
    yield claim, bindings, None
    full = replace(bindings, context=bindings.context.in_form(ChainForm.FULL))
    if (steady := in_the_long_run(claim, full)) is not None:
        yield steady, full, say("sheet.steady")
    elif _LONG_RUN.search(around.words) and _may_be_at_rest(claim):
        yield in_the_limit(claim, T, sympy.oo), full, say("sheet.steady")
    if STEP in bindings.reached(claim.residual):
        yield _to_first_order(claim), bindings, say("sheet.first-order")
    if around.sought is not None:
        at = {**around.at, around.sought: mention(sought_name(around.sought))}
        yield replace(claim, sign="=" if claim.sign != "≈" else "≈"), replace(bindings, at=at), None


def in_the_limit(claim: Claim, variable: sympy.Expr, end: sympy.Expr) -> Claim:
    """A side that still has the variable is the asymptote of the other, and so stays as it is."""
    if variable in claim.right.free_symbols and not mentions(claim.right):
        return claim
    return claim.changed(lambda side: Limit(side, variable, end) if mentions(side) or side.has(variable) else side)


def _may_be_at_rest(claim: Claim) -> bool:
    """Whether it is about functions of time, with no exponential, and no derivative but one that is set to 0."""
    found = mentions(claim.residual)
    if not any(x.name.parts[3] for x in found) or claim.residual.has(sympy.exp, S):
        return False
    if any(x.argument not in (None, T) for x in found):
        return False
    return ZERO in (claim.left, claim.right) or not any(x.order for x in found)


def in_the_long_run(claim: Claim, bindings: Bindings) -> Claim | None:
    """A and P₁ with no argument may be the limits, as in a balance equation."""
    found = [x for x in mentions(claim.residual) if x.name.parts[3] and x.argument is not sympy.oo]
    limits = {x: bindings.context.steady(x.name) for x in found}
    if not found or any(x.order or x.argument is not None or limit is None for x, limit in limits.items()):
        return None
    if any(node == T for node in nodes(claim.residual)):
        return None
    changes = {x: mention(limit) for x, limit in limits.items() if limit is not None}
    return claim.changed(lambda side: shapes.replace(side, changes))


def _to_first_order(claim: Claim) -> Claim:
    step = Bound("dt")
    residual = shapes.replace(claim.residual, {mention(STEP): step})
    is_quotient = any(isinstance(node, Ratio) and node.args[1].has(step) for node in nodes(residual))
    return Claim(Limit(residual if is_quotient else Ratio(residual, step), step, ZERO), ZERO)


def as_characteristic(claim: Claim) -> Claim | None:
    """For a homogeneous equation in one function, the claim that its characteristic polynomial makes."""
    terms = [[x for x in mentions(term) if x.order or x.argument == T] for term in shapes.terms_of(claim.left)]
    called = {x.name for found in terms for x in found}
    used = [x for x in mentions(claim.left) if x.name in called]
    if claim.right != 0 or len(called) != 1 or not any(x.order for x in used) or as_name(claim.left):
        return None
    if not all(any(term.has(x) for x in used) for term in shapes.terms_of(claim.left)) or not terms[1:]:
        return None
    powers = {x: shapes.raised(S, x.order) for x in used}
    return replace(claim, left=Terms(*shapes.terms_of(shapes.replace(claim.left, powers))), characteristic=True)
