"""From the verdicts on the entries of an answer to one verdict, with the likeliest cause."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from symrel.checking.entries import Entry
from symrel.checking.judgement import FirstWrongEntry, Judgement, gravest
from symrel.checking.mistakes.catalogue import mistakes
from symrel.checking.sizes import at_other_sizes
from symrel.errors import OutOfReachError
from symrel.messages import Message, say


def diagnosed(entries: Sequence[Entry], places: Sequence[Any] = ()) -> Judgement:
    """`places` names each entry, where there are several."""
    faulty = [entry for entry in entries if entry.judgement.kind == "wrong"]
    if not faulty:
        judgement = gravest(at_other_sizes(entry) or entry.judgement for entry in entries)
        several = judgement.kind == "right" and len(entries) > 1 and any(entry.number for entry in entries)
        formulas = [entry.judgement for entry in entries if entry.number is None]
        if several and formulas:
            return gravest(formulas)
        return Judgement("right", [say("check.all-digits", count=len(entries))]) if several else judgement
    first = faulty[0]
    try:
        judgement = _explained(entries, faulty)
    except OutOfReachError:
        judgement = first.judgement
    if not places:
        return judgement
    gaps = {"place": places[entries.index(first)], "count": len(faulty), "total": len(entries)}
    return replace(judgement, reasons=[FirstWrongEntry("check.entry", gaps), *judgement.reasons])


def _explained(entries: Sequence[Entry], faulty: Sequence[Entry]) -> Judgement:
    first = faulty[0]
    if all(entry.is_only_rounded for entry in faulty) and not first.is_exact_at_values:
        return first.judgement.because(say("check.only-rounding"))
    leading = [entry.as_approximation(usual=True) for entry in faulty[:1]]
    if leading[0] and all(entry.as_approximation(usual=True) for entry in faulty[1:]):
        return replace(leading[0], cause=leading[0].reasons[0]).because(typical_mistake(entries, first))
    if (sentence := typical_mistake(entries, first)) is not None:
        return first.judgement.because(sentence)
    other = first.as_approximation(usual=False) if len(entries) == 1 else None
    return other or first.judgement.because(*first.hints())


def typical_mistake(entries: Sequence[Entry], faulty: Entry) -> Message | None:
    expected = faulty.expected
    if faulty.is_close:
        return None
    for mistake in mistakes(expected.model, expected.problem):
        left = list(range(len(entries)))
        for entry in (faulty, *(entry for entry in entries if entry is not faulty)):
            fitting = (k for k in (left if expected.is_unordered else [entry.index]) if entry.fits(mistake.entry(k)))
            if (index := next(fitting, None)) is None:
                break
            left = [k for k in left if k != index]
        else:
            return mistake.sentence
    return None
