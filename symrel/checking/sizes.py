"""A formula in the model's counts, such as n and k, must hold at other sizes than the given ones."""

from dataclasses import replace

from symrel.checking.entries import Entry
from symrel.checking.evidence import counter_example
from symrel.checking.expected import ExpectedResult
from symrel.checking.identity import compare
from symrel.checking.judgement import Judgement
from symrel.errors import InputError, OutOfReachError
from symrel.messages import say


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
