"""Warn where one part prints the formula that another asks for."""

from collections.abc import Iterator, Sequence

from symrel.exams.draws import Pool
from symrel.exams.online.content import part_name
from symrel.exams.plan import PartPlan
from symrel.messages import Message, say


def given_away(pools: Sequence[Pool]) -> Iterator[Message]:
    """Among all the questions on one model."""
    for pool in pools:
        for index, giver in enumerate(pool.plan.parts):
            spoilt = [
                part_name(other.plan.number, k)
                for other in pools
                for k, part in enumerate(other.plan.parts)
                if other.plan.path == pool.plan.path
                and (index, part.ask.name) in pool.revealed
                and _is_spoilt(part, giver)
            ]
            if spoilt:
                yield say("exam.note.given-away", giver=part_name(pool.plan.number, index), parts=spoilt)


def _is_spoilt(part: PartPlan, giver: PartPlan) -> bool:
    if giver.kind == "show":  # its formula is there to be applied
        same = (part.question, part.changes) == (giver.question, giver.changes) and giver.of in (None, part.of)
        return same and part.kind == "formula"
    return part.kind not in ("error", "show") and (part.changes == giver.changes or not giver.changes)
