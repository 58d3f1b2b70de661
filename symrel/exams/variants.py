"""Deal the questions' draws out to the variants."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import product

from symrel.errors import InputError, located
from symrel.exams.draws import Pool
from symrel.exams.paper import Exam, Variant
from symrel.exams.plan import Plan
from symrel.results.messages import Message, say

MOST_VARIANTS = 2000


def build_exam(plan: Plan, count: int, seed: int, advance: Callable[[], None] = lambda: None) -> Exam:
    """Each variant depends on the earlier ones alone, so asking for more leaves those as they were."""
    if not 1 <= count <= MOST_VARIANTS:
        raise InputError(f"--variants: {count} is out of range. Ask for 1 to {MOST_VARIANTS}.")
    pools = [Pool(question, plan.language, seed) for question in plan.questions]
    uses: list[Counter[int]] = [Counter() for _ in pools]
    dealt: set[tuple[int, ...]] = set()
    variants = []
    for number in range(1, count + 1):
        with located(str(plan.path)):
            for pool in pools:
                pool.grow()
        if len(dealt) == math.prod(len(pool.items) for pool in pools):
            dealt.clear()
        # Each question's least used draws come first; the first paper that is new is taken.
        orders = [sorted(range(len(pool.items)), key=used.__getitem__) for pool, used in zip(pools, uses, strict=True)]
        hand = next(hand for hand in product(*orders) if hand not in dealt)
        dealt.add(hand)
        for used, index in zip(uses, hand, strict=True):
            used[index] += 1
        variants.append(Variant(number, [pool.items[index] for pool, index in zip(pools, hand, strict=True)]))
        advance()
    return Exam(plan.title, plan.language, seed, variants, _notes(pools, count))


def _notes(pools: Sequence[Pool], count: int) -> list[Message]:
    notes = [note for pool in pools for note in pool.notes]
    short = (pool for pool in pools if len(pool.items) < count)
    notes += [say("exam.note.repeats", number=pool.plan.number, count=len(pool.items)) for pool in short]
    if (papers := math.prod(len(pool.items) for pool in pools)) < count:
        notes.append(say("exam.note.same-papers", count=papers, variants=count))
    return notes
