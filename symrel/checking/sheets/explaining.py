"""Say which term of a wrong claim differs, and what mistake would explain it."""

from dataclasses import dataclass, replace
from itertools import combinations

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import is_infinite
from symrel.algebra.names import S, T
from symrel.algebra.shapes import Minus, OverRoots, Ratio, Terms
from symrel.checking import limits, slips
from symrel.checking.computed import is_computed
from symrel.checking.diagnosis import typical_mistake
from symrel.checking.entries import Entry
from symrel.checking.evidence import printable
from symrel.checking.identity import resembles
from symrel.checking.judgement import Judgement
from symrel.checking.nodes import Numeral, nodes
from symrel.checking.points import value_at
from symrel.checking.rounding import Typed
from symrel.checking.sheets.bindings import as_name, mention, mentions, variable_of
from symrel.checking.sheets.claims import Claim, Trial
from symrel.checking.sheets.context import label_for
from symrel.checking.sheets.numeric import is_numerical
from symrel.checking.sheets.unknowns import literals_in
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Measure, Message, Relation, say
from symrel.quantities.lifetime import MTTF, RELIABILITY, UNRELIABILITY
from symrel.quantities.states import PROBABILITIES

_MOST_SYMBOLS = 10
_MOST_NUMBERS = 6
_LONGEST_CORRECTION = 80
_OPPOSITE = {"<": "≥", "≪": "≥", "≤": ">", ">": "≤", "≫": "≤", "≥": "<", "≠": "="}
_FURTHEST_OFF = 0.05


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
    if is_numerical(*trial.sides):
        return _as_close(trial)
    return _as_leading_term(trial) or _as_derived(trial) or _as_close(trial)


def _as_derived(trial: Trial) -> Judgement | None:
    """The approximation that a derivation prints, which may keep a term of each kind and so be no series."""
    entry = _as_entry(trial)
    found = entry and entry.expected.problem.approximation(entry.expected.model.parameters)
    if not found or not resembles(trial.sides[1], found.expr, trial.domain.points.first(3)):
        return None
    limit = Relation((shapes.Listing(*found.small), shapes.Listing(*found.large)), ("≪",))
    return Judgement("approximation", [say("check.approximation", limit=limit)])


def _as_close(trial: Trial) -> Judgement | None:
    """After ≈: the exponential law of the same mean, or a simpler formula that is close at the values."""
    claim, context = trial.claim, trial.bindings.context
    if not claim.approximate or Typed.of(claim.right) or context.model.parameters.missing:
        return None
    close = Judgement("approximation", [say("sheet.close")])
    if label_for(MTTF) in context.entries and as_name(claim.left) in (label_for(RELIABILITY), label_for(UNRELIABILITY)):
        survival = sympy.exp(Minus(Ratio(T, mention(label_for(MTTF)))), evaluate=False)
        law = survival if as_name(claim.left) == label_for(RELIABILITY) else Terms(sympy.S.One, Minus(survival))
        if replace(trial, claim=replace(claim, left=law)).judgement.kind == "right":
            return close
    typed = [x for x in literals_in(claim.right) if isinstance(x, Numeral) and x not in trial.seen.exact]
    if any(len(x.decimal.as_tuple().digits) > 2 for x in typed) and not claim.right.has(T):
        return None  # it claims those digits
    settled = [trial.domain.at_values().settle(side) for side in trial.sides]
    if T in settled[1].free_symbols:
        decays = [len({x for x in nodes(side) if isinstance(x, sympy.exp)}) for side in settled]
        if literals_in(claim.right) and decays[1] >= decays[0] and not settled[0].has(OverRoots):
            return None  # the same form with other numbers
        points = [{T: time} for time in context.times[len(context.times) // 2 :]]
    else:
        points = [{}]
    for point in points:
        true, theirs = (value_at(side, point) for side in settled)
        if true is None or theirs is None or is_infinite(true) or is_infinite(theirs):
            return None
        # A curve may be off in its far tail, and a probability near 1 must hold its complement.
        size = abs(acb(true)) + 0.002 if point else abs(acb(true)).min(abs(acb(1 - true)))
        if not abs(acb(true - theirs)) <= size * _FURTHEST_OFF:
            return None
    return close


def _as_leading_term(trial: Trial) -> Judgement | None:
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
    return (
        None
        if trial.would_hold(trial.claim)
        else _slip(trial) or _exchanged(trial) or _odd_term(trial) or _only_at_values(trial)
    )


def correction(trial: Trial, found: Explanation | None) -> Relation | None:
    """What the claim should have been, if that is short enough to show."""
    claim = trial.claim
    if found and found.mended:
        return Relation((found.mended.left, found.mended.right), (claim.sign,))
    if found and {"term", "meant"} <= found.message.gaps.keys():
        change = {found.message.gaps["term"]: found.message.gaps["meant"]}
        return Relation(tuple(shapes.replace(side, change) for side in (claim.left, claim.right)), (claim.sign,))
    if not claim.is_equation:
        return Relation((claim.left, claim.right), (_OPPOSITE[claim.sign],))
    true = trial.sides[0]
    if not (settled := trial.domain.settle(true)).free_symbols and literals_in(claim.right):
        return Relation((claim.left, Measure(printable(settled, {}), digits=6)), ("≈",))
    is_shown = as_name(claim.left) and not is_computed(true) and shapes.size(true) <= _LONGEST_CORRECTION
    return Relation((claim.left, true)) if is_shown else None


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


def _exchanged(trial: Trial) -> Explanation | None:
    numbers = [x for x in nodes(trial.claim.right) if isinstance(x, Numeral)]
    for a, b in combinations(numbers if len(numbers) <= _MOST_NUMBERS else (), 2):
        mended = replace(trial.claim, right=shapes.replace(trial.claim.right, {a: b, b: a}))
        if trial.would_hold(mended):
            return Explanation(say("sheet.exchanged", first=a, second=b), mended)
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
