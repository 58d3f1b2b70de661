"""Solve the questions' draws, and deal them out to the variants."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from symrel.errors import InputError, located
from symrel.exams.draws import Pool
from symrel.exams.overlaps import given_away
from symrel.exams.paper import Exam, Variant
from symrel.exams.plan import Plan
from symrel.messages import Message, say
from symrel.runtime import cores

MOST_VARIANTS = 2000


def require_count(count: int) -> None:
    if not 1 <= count <= MOST_VARIANTS:
        raise InputError(f"--variants: {count} is out of range. Ask for 1 to {MOST_VARIANTS}.")


def build_exam(plan: Plan, count: int, seed: int) -> Exam:
    pools = [Pool(question, plan.language, seed) for question in plan.questions]
    with located(str(plan.path)):
        while jobs := [(pool, candidate) for pool in pools for candidate in pool.grow(count)]:
            outcomes = cores.each("Solving draws", lambda job: job[0].solve(job[1]), jobs)
            for (_, candidate), outcome in zip(jobs, outcomes, strict=True):
                candidate.outcome = outcome
    variants = [
        Variant(number, [pool.items[index] for pool, index in zip(pools, hand, strict=True)])
        for number, hand in enumerate(_hands([len(pool.items) for pool in pools], count), 1)
    ]
    return Exam(plan.title, plan.language, seed, variants, _notes(pools, count), plan.duration, plan.instructions)


def _hands(sizes: Sequence[int], count: int) -> Iterator[tuple[int, ...]]:
    """A draw of each question for each variant. It depends on the earlier ones alone, so more leave those as they were.

    >>> list(_hands([2, 2], 5))
    [(0, 0), (1, 1), (0, 1), (1, 0), (0, 0)]
    """
    uses: list[Counter[int]] = [Counter() for _ in sizes]
    dealt: set[tuple[int, ...]] = set()
    for number in range(1, count + 1):
        # Each question's least used draws come first; the first paper that is new is taken.
        orders = [
            sorted(range(min(size, number)), key=used.__getitem__) for size, used in zip(sizes, uses, strict=True)
        ]
        if len(dealt) == math.prod(map(len, orders)):
            dealt.clear()
        hand = next(hand for hand in product(*orders) if hand not in dealt)
        dealt.add(hand)
        for used, index in zip(uses, hand, strict=True):
            used[index] += 1
        yield hand


def _notes(pools: Sequence[Pool], count: int) -> list[Message]:
    notes = [note for pool in pools for note in pool.notes(count)]
    notes += given_away(pools)
    if (papers := math.prod(len(pool.items) for pool in pools)) < count:
        notes.append(say("exam.note.same-papers", count=papers, variants=count))
    return notes
