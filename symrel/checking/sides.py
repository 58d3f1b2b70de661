"""Judge the sides of one answer in turn: an exact formula, its approximation, and the value of that."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.checking.diagnosis import diagnosed
from symrel.checking.entries import Entry
from symrel.checking.judgement import Judgement
from symrel.messages import say


def judge_sides(chain: Sequence[Entry]) -> list[Judgement]:
    judgements: list[Judgement] = []
    approximation: Entry | None = None
    for entry in chain:
        is_settled = bool(judgements) and judgements[0].kind == "right"
        if is_settled and entry.approximate:
            entry = replace(entry, fewest_digits=1)
        if approximation is not None and entry.fits(approximation.expr):
            continue
        judgement = diagnosed([entry])
        if judgement.kind == "approximation":
            approximation = entry
        if is_settled and entry.approximate and judgement.kind == "approximation":
            judgement = Judgement("right", [say("check.then-approximated", formula=entry.typed), *judgement.reasons])
        elif is_settled and entry.approximate and judgement.kind == "wrong" and (leading := entry.leading_formula()):
            judgement = Judgement("right", [say("check.then-approximated", formula=leading)])
        judgements.append(judgement)
    return judgements
