"""The minimal cuts by their probabilities, as people read them."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Context, Decimal

from symrel.algebra.names import T
from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.messages import Measure, Message, equal, say

_SMALLEST_PLAIN = Decimal("0.0001")  # below it, all are written with a power of ten


def weighed_cuts(answer: Answer, digits: int) -> list[tuple[Sequence[str], Measure, Message | str]]:
    """The cuts from the likeliest down, each with its probability and its share of the sum over all."""
    assert answer.sets and answer.sets.members and answer.probabilities
    sizes = [number.rounded(12)[0] for number in answer.probabilities.numbers or ()]
    total, is_small = sum(sizes), any(0 < size < _SMALLEST_PLAIN for size in sizes)
    measures = [
        replace(x, scientific=is_small and size != 0)
        for x, size in zip(answer.probabilities.measures(digits), sizes, strict=True)
    ]

    def share(size: Decimal) -> Message | str:
        if not total:
            return ""
        percent = Context(prec=3).plus(100 * size / total)
        return say("cuts.share", share=Measure(Decimal(f"{percent:f}") if percent >= 1 else percent))

    return [(answer.sets.members[k], measures[k], share(sizes[k])) for k in answer.probabilities.ranked()]


def weighing(model: SolvableModel, probabilities: Answer) -> Message:
    """What the numbers beside the cuts are."""
    if probabilities.at is not None:
        return say("cuts.weighed.at", time=equal(T, *model.measures(T, probabilities.at)))
    return say("cuts.weighed.long-run" if probabilities.problem.question.long_run else "cuts.weighed")
