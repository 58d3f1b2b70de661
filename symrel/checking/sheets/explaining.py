"""Say which term of a wrong claim differs, and what mistake would explain it."""

from dataclasses import dataclass, replace

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Minus, Terms
from symrel.checking import limits, slips
from symrel.checking.diagnosis import typical_mistake
from symrel.checking.entries import Entry
from symrel.checking.identity import resembles
from symrel.checking.judgement import Judgement
from symrel.checking.sheets.bindings import as_name, mention, mentions, variable_of
from symrel.checking.sheets.claims import Claim, Trial
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Message, say
from symrel.quantities.states import PROBABILITIES

_MOST_SYMBOLS = 10


@dataclass(frozen=True)
class Explanation:
    """Why a claim is wrong and, if one change makes it right, the claim with that change."""

    message: Message
    mended: Claim | None = None


def _as_entry(trial: Trial) -> Entry | None:
    """A claim such as MTTF = … is an answer like any other."""
    name, context = as_name(trial.claim.left), trial.bindings.context
    if name is None or name.but(mark="") not in context.entries or name in trial.bindings.defined:
        return None
    expected, index = context.expected(name)
    return Entry(expected, index, trial.claim.right, trial.sides[1], trial.bindings.expand)


def as_approximation(trial: Trial) -> Judgement | None:
    if (entry := _as_entry(trial)) is not None:
        return entry.as_approximation(usual=True) or (
            entry.as_approximation(usual=False) if trial.claim.approximate else None
        )
    model, (true, theirs) = trial.bindings.context.model, trial.sides
    limit = None if trial.at_values else limits.usual_limit(model, theirs, true, trial.domain, True)
    if limit is None:
        return None
    point = None if model.parameters.missing or {T, S} & true.free_symbols else model.parameters.resolved
    return Judgement(
        "approximation",
        [
            say("check.approximation", limit=limit),
            limits.about_error(model, theirs, true, point, trial.claim.probability),
        ],
    )


def explanation(trial: Trial) -> Explanation | None:
    entry = _as_entry(trial)
    if entry is not None and not mentions(trial.claim.right) and (sentence := typical_mistake([entry], entry)):
        return Explanation(sentence)
    return None if trial.would_hold(trial.claim) else _slip(trial) or _odd_term(trial) or _only_at_values(trial)


def _only_at_values(trial: Trial) -> Explanation | None:
    context = trial.bindings.context
    if trial.at_values or not context.model.parameters.values:
        return None
    holds = resembles(*trial.sides, trial.domain.at_values(context.times).points.first(4))
    return Explanation(say("check.only-at-values")) if holds else None


def _slip(trial: Trial) -> Explanation | None:
    claim, context = trial.claim, trial.bindings.context
    symbols = context.model.parameters.known
    states = [name for name, (quantity, _) in context.entries.items() if quantity == PROBABILITIES]
    functions = [mention(name, T) for name in states] if any(x.name in states for x in mentions(claim.residual)) else []
    for names in (symbols, functions):
        for side in ("right", "left"):
            for slip in slips.slips(
                getattr(claim, side), names if len(names) <= _MOST_SYMBOLS else (), only_names=names is functions
            ):
                mended = replace(claim, **{side: slip.mended})
                try:
                    if mended.left != mended.right and trial.would_hold(mended):
                        return Explanation(slip.message, mended)
                except (InputError, OutOfReachError):
                    continue
    return None


def _odd_term(trial: Trial) -> Explanation | None:
    claim, points = trial.claim, trial.points[1:4] or trial.points

    def expanded(expr: sympy.Expr) -> sympy.Expr:
        return trial.bindings.expand(expr, at_values=trial.at_values)

    terms = [(term, expanded(term)) for term in shapes.terms_of(claim.left) if as_name(claim.left) is None]
    terms += [(term, Minus(expanded(term))) for term in shapes.terms_of(claim.right) if term != 0]
    excess = Terms(trial.sides[0], Minus(trial.sides[1]))
    if (message := slips.odd_term(excess, terms, points) if terms[1:] else None) is not None:
        return Explanation(message)
    if (ratio := slips.simple_ratio(trial.sides[1], trial.sides[0], points)) is not None and (
        points[1:] or 1 in (abs(ratio.p), ratio.q)
    ):
        return Explanation(slips.factor_message(ratio))
    used = [x.name for x in mentions(claim.residual) if variable_of(x.name) and x.name.parts[0] == "P"]
    entries = trial.bindings.context.entries
    for name in (
        x for x in entries if used and len(points) > 1 and entries[x][0] == PROBABILITIES and len(entries) < 60
    ):
        absent = mention(name.but(mark=used[0].parts[2]), variable_of(used[0]))
        if slips.is_multiple_in_time(excess, expanded(absent), points):
            return Explanation(say("slip.term.other" if absent.name in used else "slip.missing", term=absent))
    return None
