"""What a name that is not the model's own may stand for, by custom."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, partial

import sympy

from symrel.algebra import shapes
from symrel.algebra.shapes import Label, Minus, Ratio, Terms
from symrel.checking.chains import with_chain
from symrel.checking.expected import ExpectedResult
from symrel.checking.sheets.bindings import mention
from symrel.checking.sheets.context import ChainForm, SheetContext, label_for, state_label
from symrel.checking.sheets.spectrum import eigenvalues
from symrel.core.problem import Question
from symrel.errors import OutOfReachError
from symrel.models.model import ReliabilityModel
from symrel.quantities.availability import (
    AVAILABILITY,
    FAILURE_FREQUENCY,
    MDT,
    MEAN_AVAILABILITY,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
    UNAVAILABILITY,
)
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, HAZARD, MEDIAN, MODE, MTTF, RELIABILITY, UNRELIABILITY, VARIANCE
from symrel.quantities.structure import PKN

Sense = Callable[[], sympy.Expr]  # a formula, which is worked out only if a line needs it

_MOST_PARTS = 14
_LONGEST_LINE = 200


class Hold(Enum):
    """How firmly a name is held to its customary senses."""

    FIRM = "firm"  # to give it another value is a slip
    USUAL = "usual"  # the sheet may define it otherwise
    POSSIBLE = "possible"  # it has a sense only if the sheet's definition fits one


@dataclass(frozen=True)
class Custom:
    """The senses of a name, the likeliest first."""

    senses: Sequence[Sense]
    hold: Hold
    lasting: bool = False  # it keeps the first sense that the sheet gives it
    others: Sequence[Sense] = ()  # what it may only be defined as


_WHOLE = r"(?:_(?:s|S|sys|syst|system|système|tot|total|top|TOP))?"
_LONG_RUN = r"_?(?:∞|inf|ss|st|stat|asy|asympt?|lim)"
_UNAVAILABLE = (UNAVAILABILITY, STEADY_UNAVAILABILITY)
# A name is matched as stem_subscript, with "()" after it if it is written as a function.
_QUANTITIES: tuple[tuple[str, Hold, tuple[Quantity, ...]], ...] = (
    (rf"Q{_WHOLE}(?:\(\))?", Hold.FIRM, (UNRELIABILITY, *_UNAVAILABLE)),
    (rf"(?:MTBF|mtbf){_WHOLE}", Hold.FIRM, (MTBF, MTTF, MUT)),
    (rf"(?:MTTF|MTFF|MTTFF){_WHOLE}|(?i:mean|moyenne|espérance)", Hold.FIRM, (MTTF,)),
    (rf"MTTR{_WHOLE}", Hold.FIRM, (MDT,)),
    (rf"(?:z|h|lambda|Lambda){_WHOLE}\(\)|(?i:hazard)(?:\(\))?", Hold.FIRM, (HAZARD,)),
    (rf"(?:D|A){_WHOLE}\(\)|(?i:availability|disponibilit[eé]|dispo)(?:\(\))?", Hold.FIRM, (AVAILABILITY,)),
    (rf"(?:D|A){_LONG_RUN}", Hold.FIRM, (STEADY_AVAILABILITY,)),
    (rf"(?:Q|U|I|Abar|Dbar){_LONG_RUN}", Hold.FIRM, (STEADY_UNAVAILABILITY,)),
    (r"(?i:unavailability|indisponibilit[eé])(?:\(\))?", Hold.FIRM, _UNAVAILABLE),
    (rf"R{_WHOLE}(?:\(\))?|(?i:reliability|fiabilit[eé])(?:\(\))?", Hold.FIRM, (RELIABILITY,)),
    (r"(?i:unreliability|défiabilité)(?:\(\))?", Hold.FIRM, (UNRELIABILITY,)),
    (r"t_(?:m|méd|median|50|0\.5|1/2)|tm|tmed|T_(?:m|med|50)|(?i:median|médiane)", Hold.FIRM, (MEDIAN, MODE)),
    (r"(?i:variance|var)", Hold.FIRM, (VARIANCE,)),
    (r"U_(?:s|S|sys|syst|system)(?:\(\))?", Hold.FIRM, _UNAVAILABLE),
    (r"Abar(?:\(\))?", Hold.FIRM, (MEAN_AVAILABILITY, *_UNAVAILABLE)),
    (rf"D{_WHOLE}", Hold.USUAL, (STEADY_AVAILABILITY, AVAILABILITY)),
    (rf"(?:I|Dbar|Abar|U){_WHOLE}(?:\(\))?", Hold.USUAL, _UNAVAILABLE),
    (rf"(?:nu|omega|w|W|f|Fr|freq){_WHOLE}|(?:nu|omega|w|f)(?:{_LONG_RUN}|_f)", Hold.USUAL, (FAILURE_FREQUENCY,)),
    (r"(?:S\(\)|(?:R|h|P|p)_(?:s|S|sys|TMR|tmr)(?:\(\))?|h\(\))", Hold.USUAL, (RELIABILITY,)),
    (r"f", Hold.USUAL, (DENSITY,)),
    (r"[hz]|(?:lambda|Lambda)_(?:s|S|sys|eq|tot|total)|Lambda", Hold.POSSIBLE, (HAZARD,)),
    (r"m|theta|T|M|E|mu|tau", Hold.POSSIBLE, (MTTF,)),
    (r"V", Hold.POSSIBLE, (VARIANCE,)),
)
_OF_PARTS: dict[str, tuple[Quantity, ...]] = {
    "R": (RELIABILITY,),
    "r": (RELIABILITY,),
    "p": (RELIABILITY, STEADY_AVAILABILITY),
    "P": (RELIABILITY, UNRELIABILITY),
    "F": (UNRELIABILITY,),
    "Q": (UNRELIABILITY, STEADY_UNAVAILABILITY),
    "q": (UNRELIABILITY, STEADY_UNAVAILABILITY),
    "A": (STEADY_AVAILABILITY, AVAILABILITY),
    "a": (STEADY_AVAILABILITY, AVAILABILITY),
    "D": (STEADY_AVAILABILITY, AVAILABILITY),
    "U": (STEADY_UNAVAILABILITY, UNAVAILABILITY),
    "u": (STEADY_UNAVAILABILITY, UNAVAILABILITY),
    "MTTF": (MTTF,),
}
_OF_LINES = {"R": RELIABILITY, "Q": UNRELIABILITY, "F": UNRELIABILITY, "P": PKN}
_MEAN_TIMES = dict.fromkeys(("T", "MTTF", "m", "tau", "M", "E"), Hold.FIRM) | {"t": Hold.USUAL, "theta": Hold.USUAL}


def custom_for(name: Label, context: SheetContext, *, called: bool) -> Custom | None:
    """`called` says that it is written as a function."""
    stem, subscript = name.parts[:2]
    spelling = stem + (f"_{subscript}" if subscript else "") + ("()" if called else "")
    found = [
        *_of_a_line(stem, subscript, context),
        *_of_the_whole(spelling, context),
        *_of_a_state(stem, subscript, context),
        *_of_a_part(stem, subscript, context.model),
    ]
    if (
        stem in ("r", "s", *("R" if context.model.given_by_states else ""))
        and subscript.isdecimal()
        and context.chain
        and not called
    ):
        found.append(roots(context, int(subscript), Hold.USUAL))
    elif stem in ("x", "z", "p", "alpha") and subscript.isdecimal() and context.chain and not called:
        found.append(roots(context, int(subscript), Hold.POSSIBLE))
    found = [replace(custom, senses=list(map(cache, custom.senses))) for custom in found if custom.senses]
    if not found:
        return None
    first, *rest = found
    others = [
        sense for custom in rest if first.hold != Hold.FIRM or custom.hold == Hold.FIRM for sense in custom.senses
    ]
    return replace(first, others=others)


def roots(context: SheetContext, number: int, hold: Hold) -> Custom:
    """The eigenvalues of the chain, each form's starting from the one of that number. A rate of decay has no sign."""
    found: list[sympy.Expr] = []
    for form in [context.form] if hold == Hold.FIRM else [ChainForm.FULL, ChainForm.ABSORBING]:
        listed = eigenvalues(context.in_form(form)) if context.chain_in(form) else []
        found += [listed[(number + k) % len(listed)] for k in range(len(listed))]
    found += [sympy.S.Zero] if hold == Hold.FIRM else [*map(Minus, found), sympy.S.Zero]
    return Custom([constant(root) for root in found], hold, lasting=True)


def constant(expr: sympy.Expr) -> Sense:
    return lambda: expr


def _named(quantity: Quantity) -> sympy.Expr:
    return mention(label_for(quantity))


def _result(model: ReliabilityModel, quantity: Quantity) -> sympy.Expr:
    if not model.offers(quantity):
        raise OutOfReachError(model.why_not(quantity) or quantity.name)
    return ExpectedResult(model, model.problem(quantity, Question())).entries[0]


def _of_the_whole(spelling: str, context: SheetContext) -> Iterator[Custom]:
    def has(quantity: Quantity) -> bool:
        return label_for(quantity) in context.entries

    for pattern, hold, quantities in _QUANTITIES:
        if re.fullmatch(pattern, spelling):
            offered = [x for x in quantities if has(x)]
            if MTBF in offered and MTTF in offered:  # it is the MTTF only where nothing is repaired
                offered.remove(MTTF)
            yield Custom([partial(_named, x) for x in offered], hold)
    if re.fullmatch(r"MTTR(?:_\w+)?", spelling) and (model := context.chain_in(ChainForm.FULL)):
        repairs = [x for x in model.parameters.symbols if x.name.startswith(("mu", "μ"))]
        yield Custom([partial(Ratio, sympy.S.One, x) for x in repairs], Hold.FIRM)
    if re.fullmatch(r"(?:H|Lambda|Z)\(\)", spelling) and has(HAZARD):
        yield Custom([lambda: Minus(sympy.log(_named(RELIABILITY), evaluate=False))], Hold.FIRM)
    if re.fullmatch(r"sigma(?:_T)?|SD|sd", spelling) and has(VARIANCE):
        yield Custom([lambda: shapes.raised(_named(VARIANCE), sympy.S.Half)], Hold.FIRM)
    if spelling == "ET_2" and has(VARIANCE):
        yield Custom([lambda: Terms(_named(VARIANCE), shapes.raised(_named(MTTF), 2))], Hold.FIRM)


def _of_a_state(stem: str, state: str, context: SheetContext) -> Iterator[Custom]:
    """The mean time to failure from a state. It may also be the time spent there, in all or in one stay."""
    model = context.chain_in(ChainForm.FULL)
    if not state and stem[1:] in context.states:  # Ta for T_a
        stem, state = stem[0], stem[1:]
    if model is None or stem not in _MEAN_TIMES or state not in context.states or not model.offers(MTTF):
        return
    chain, index = model.solver.chain, context.states.index(state)
    hold = _MEAN_TIMES[stem] if context.model.given_by_states else Hold.USUAL
    if index in chain.down:
        yield Custom([lambda: sympy.S.Zero], hold)
        return

    def time_spent() -> sympy.Expr:
        absorbing = context.in_form(ChainForm.ABSORBING) if context.chain_in(ChainForm.ABSORBING) else context
        transform = absorbing.meaning(mention(state_label(state).but(mark="*")), at_values=False)
        return shapes.replace(transform.body, {transform.variable: sympy.S.Zero})

    senses: list[Sense] = [lambda: _result(with_chain(model, replace(chain, initial={index: sympy.S.One})), MTTF)]
    if stem != "MTTF":
        senses += [time_spent, lambda: -1 / chain.entry(index, index)]
    yield Custom(senses, hold)


def _of_a_part(stem: str, subscript: str, model: ReliabilityModel) -> Iterator[Custom]:
    """R_A for a component, or for any block of the system."""
    if not subscript and len(stem) == 2:  # RA for R_A
        stem, subscript = stem[0], stem[1]
    parts = model.parts() if stem in _OF_PARTS else {}
    if not parts or len(parts) > _MOST_PARTS:
        return
    meant = [name for name in parts if name.lower() == subscript.lower()]
    if not subscript and stem.islower() and sum("(" not in name for name in parts) == 1:
        meant = list(parts)[:1]
    others = [name for name in parts if not meant or "(" in name]
    for names, hold in ((meant, Hold.USUAL), (others, Hold.POSSIBLE)):
        senses = [partial(_result, parts[name], quantity) for quantity in _OF_PARTS[stem] for name in names]
        yield Custom(senses, hold, lasting=True)


def _of_a_line(stem: str, subscript: str, context: SheetContext) -> Iterator[Custom]:
    """Q₄ and P_{2,5} for a line of another length."""
    sizes = re.fullmatch(r"(?:(\d{1,3}),)?(\d{1,3})", subscript)
    if sizes is None or stem not in _OF_LINES or (n := int(sizes[2])) > _LONGEST_LINE:
        return
    model = context.model.resized(max(n, 1), int(sizes[1]) if sizes[1] else None)
    if model is None:
        return
    if n == 0 and stem != "P":
        yield Custom([constant(sympy.S.One if stem == "R" else sympy.S.Zero)], Hold.USUAL)
    elif stem == "P" and not sizes[1]:
        yield Custom([partial(_result, model, x) for x in (RELIABILITY, UNRELIABILITY, PKN)], Hold.USUAL)
    elif context.model.recurrence_length is None:  # a ring is worked out from lines
        yield Custom([partial(_result, model, _OF_LINES[stem])], Hold.POSSIBLE)
    else:
        yield Custom([partial(_result, model, _OF_LINES[stem])], Hold.FIRM)


def of_a_sequence(subscript: str, context: SheetContext) -> Custom | None:
    """u(n), where a sheet has one sequence: the reliability of a line of n, or its complement."""
    senses = [cache(x) for stem in "RQ" for custom in _of_a_line(stem, subscript, context) for x in custom.senses]
    return Custom(senses, Hold.FIRM) if senses else None
