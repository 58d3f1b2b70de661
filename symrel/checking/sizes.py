"""A formula in the model's counts, such as n and k, must hold at other sizes than the given ones."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from symrel.checking.entries import Entry
from symrel.checking.evidence import counter_example
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import compare
from symrel.checking.judgement import Judgement
from symrel.checking.points import ComparisonDomain
from symrel.core.answers import what_is_missing
from symrel.errors import InputError, OutOfReachError
from symrel.messages import Relation, say


def at_other_sizes(entry: Entry) -> Judgement | None:
    """A counter-example at a neighbouring size, if there is one."""
    expected = entry.expected
    if entry.judgement.kind != "right" or expected.problem.shape != "scalar":
        return None
    for count, value in expected.domain.fixed.items():
        for step in (1, 2, -1) if entry.typed.has(count) or entry.expr.has(count) else ():
            try:
                model = replace(expected.model, parameters=expected.model.parameters.updated({count: value + step}))
                other = ExpectedResult(
                    model, model.problem(expected.problem.quantity, expected.problem.question), expected.at
                )
                theirs = entry.expand(entry.typed, other.domain)
                domain = replace(entry, expected=other, expr=theirs).domain
                outcome = compare(theirs, other.entries[0], domain)
            except (InputError, OutOfReachError):
                continue
            if outcome.point is not None:
                example = counter_example(model, "check.differs", (theirs, other.entries[0]), outcome)
                return Judgement("wrong", [*example, say("check.only-at-sizes")])
    return None


def at_each_size(expected: ExpectedResult, judge: Callable[[ExpectedResult], Judgement]) -> Judgement:
    """The verdict on an answer. Where the model is general in its counts, a formula must hold at each test size."""
    model, problem = expected.model, expected.problem
    if not (instances := model.instances()):
        return judge(expected)
    judgements = []
    for sized in instances:
        judgement = judge(ExpectedResult(sized, sized.problem(problem.quantity, problem.question), expected.at))
        if _is_a_number(judgement) and model.parameters.values == sized.parameters.values:
            return judgement
        if _is_a_number(judgement):
            cure = what_is_missing(problem, model.parameters, expected.at)
            return Judgement("undecided", [say("check.no-value", cure=cure)], judgement.read)
        if judgement.kind != "right":
            counts = ComparisonDomain.general(sized.parameters).fixed
            return judgement.adding(say("general.check.size", values=model.value_list(counts)))
        judgements.append(judgement)
    return replace(judgements[0], reasons=[say("general.check.sizes", count=len(judgements))])


def _is_a_number(judgement: Judgement) -> bool:
    """Whether the answer, as it was read, holds no symbol."""
    sides = [side for x in judgement.read[:1] if isinstance(x, Relation) for side in x.sides[1:]]
    return bool(sides) and not any(side.free_symbols for side in sides if isinstance(side, sympy.Expr))
