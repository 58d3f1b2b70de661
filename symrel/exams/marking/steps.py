"""Share the points of a marking scheme among lines of working."""

import re
from collections.abc import Sequence
from decimal import Decimal
from typing import TypeAlias

from symrel.checking.judgement import Judgement
from symrel.checking.reading.statements import Statement
from symrel.exams.marking.folder import SchemeStep
from symrel.messages import Measure, Message, Series, say

JudgedLine: TypeAlias = tuple[Statement, Judgement]

_PLAIN_SIGNS = str.maketrans("₀₁₂₃₄₅₆₇₈₉′’", "0123456789''", "_{}\\^ ")


def earned_steps(scheme: Sequence[SchemeStep], way: Sequence[JudgedLine]) -> list[bool]:
    """For each step before the result, whether the lines that lead to the result earn it.

    A line belongs to the step that relates the same names or, failing that, to the one at its place in the working.
    A step is lost by a new slip. One that has no line is earned with the next, since it was done in the head.
    """
    names = [set(map(_names, step.lines)) for step in scheme[:-1]]
    verdicts: list[list[Judgement]] = [[] for _ in names]
    for place, (statement, judgement) in enumerate(way if names else ()):
        own = _names(statement.clauses[0].span.text)
        step = next((k for k, known in enumerate(names) if own in known), place * len(names) // len(way))
        if judgement.checked:
            verdicts[step].append(judgement)
    earned, is_earned = [], False
    for found in reversed(verdicts):
        is_earned = all(x.kind in ("right", "follows") for x in found) if found else is_earned
        earned.append(is_earned)
    return earned[::-1]


def _names(equation: str) -> frozenset[str]:
    """The unknowns of an equation, such as P₁', T₂ and π₀, however they are spelt."""
    return frozenset(re.findall(r"[A-Zπ]\d*[*']?", equation.translate(_PLAIN_SIGNS).replace("pi", "π")))


def proposal(scheme: Sequence[SchemeStep], earned: Sequence[bool]) -> tuple[Decimal, Message]:
    """The points, and the sentence that lists them by step."""
    points = [step.points if won else Decimal(0) for step, won in zip(scheme, earned, strict=True)]
    steps = (
        say("mark.step", step=step.name.rstrip("."), points=Measure(x), most=Measure(step.points))
        for step, x in zip(scheme, points, strict=True)
    )
    return sum(points, Decimal(0)), say("mark.proposed", steps=Series(tuple(steps)))
