"""Mistakes in the usual approximation of a safety function."""

from collections.abc import Iterator
from functools import partial

import sympy

from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.models.structures.safety import approximation
from symrel.models.structures.safety.problems import SafetyProblem
from symrel.quantities.availability import PFD, PFH


def _problems(asked: PosedQuestion) -> Iterator[SafetyProblem]:
    """The problem, if it has the usual approximation."""
    if asked.quantity in (PFD, PFH):
        problem = asked.model.problem(asked.quantity, asked.question)
        if isinstance(problem, SafetyProblem) and problem.cut_terms(asked.model.parameters):
            yield problem


def _giving(asked: PosedQuestion, formula: sympy.Expr) -> Variants:
    yield asked.then(lambda _: formula), {}


def _averaged(averaging: approximation.Averaging, asked: PosedQuestion) -> Variants:
    for problem in _problems(asked):
        terms = approximation.cut_terms(problem.function, averaging, frequency=problem.is_frequency)
        if terms != problem.cut_terms(asked.model.parameters):
            yield from _giving(asked, approximation.total(terms))


whole_interval = partial(_averaged, approximation.at_the_tests)
square_of_mean = partial(_averaged, approximation.product_of_means)


def common_cause_forgotten(asked: PosedQuestion) -> Variants:
    """Its term is left out, with or without the factor 1 − β in the others."""
    parameters = asked.model.parameters
    for problem in _problems(asked):
        if problem.function.without_causes is None:
            continue
        causes = [k for k, kind in enumerate(problem.function.kinds) if kind.is_common_cause]
        own = [x for x in problem.cut_terms(parameters) or () if not any(x.powers[k] for k in causes)]
        yield from _giving(asked, approximation.total(own))
        alone = SafetyProblem(
            problem.quantity, problem.question, function=problem.function.without_causes(), time_unit=""
        )
        yield from _giving(asked, approximation.total(alone.cut_terms(parameters) or ()))
