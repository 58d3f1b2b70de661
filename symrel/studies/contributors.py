"""What matters most to a model's results, for a report to rank."""

from collections.abc import Sequence
from contextlib import suppress

import sympy

from symrel.core.answers import Answer, Request, answer
from symrel.core.forms import Form
from symrel.core.problem import Question
from symrel.derivation.report import Contributors
from symrel.errors import InputError, OutOfReachError
from symrel.models.model import ReliabilityModel
from symrel.quantities.availability import (
    DOWNTIME,
    FAILURE_FREQUENCY,
    MDT,
    MTBF,
    MUT,
    STEADY_AVAILABILITY,
    STEADY_UNAVAILABILITY,
)
from symrel.quantities.structure import CRITICALITY, ImportanceMeasure
from symrel.studies.sensitivity import Sensitivity

_MOST_PARAMETERS = 20
_MOST_COMPONENTS = 2000
_DIGITS_OF_AN_ELASTICITY = 5
_OF_THE_LONG_RUN = (STEADY_AVAILABILITY, STEADY_UNAVAILABILITY, DOWNTIME, FAILURE_FREQUENCY, MUT, MDT, MTBF)


def contributors(model: ReliabilityModel, answers: Sequence[Answer], digits: int) -> Contributors:
    """The criticality of the components where that has a meaning, and else the elasticities of the first result."""
    if model.parameters.missing or any(isinstance(x.problem.quantity, ImportanceMeasure) for x in answers):
        return Contributors()
    # A ranking was not asked for, so one that is out of reach or undefined is only left out.
    with suppress(InputError, OutOfReachError):
        if importance := _criticality(model, answers, digits):
            return Contributors(importance)
    for result in (x for x in answers if x.numbers and x.problem.shape == "scalar"):
        with suppress(InputError, OutOfReachError):
            return _elasticities(model, result)
    return Contributors()


def _criticality(model: ReliabilityModel, answers: Sequence[Answer], digits: int) -> Answer | None:
    if not model.offers(CRITICALITY) or any(x.problem.question.given is not None for x in answers):
        return None
    time = next((x.at for x in answers if x.at is not None), None)
    results = [x.problem for x in answers if x.sets is None]
    long_run = bool(results) and all(x.question.long_run or x.quantity in _OF_THE_LONG_RUN for x in results)
    problem = model.problem(CRITICALITY, Question(long_run=long_run))
    if not 1 < len(problem.keys) <= _MOST_COMPONENTS:
        return None
    # Among dependent units it takes a chain for each, and says less of a lifetime than the elasticities do.
    if problem.is_costly and (not long_run or len(problem.keys) > _MOST_PARAMETERS):
        return None
    found = answer(problem, model.parameters, Request(time, digits, numeric=True, typical=True))
    return found if found.numbers else None


def _elasticities(model: ReliabilityModel, result: Answer) -> Contributors:
    """In the failure rate of each component or, where there are not several, in each parameter."""
    scaled, factors = model.with_failure_factors()
    is_of_components = len(factors) > 1
    symbols: dict[str | sympy.Symbol, sympy.Symbol]
    if is_of_components:
        model, symbols = scaled, dict(factors.items())
    else:
        counts = {x for c in model.parameters.conditions if c.kind == "count" for x in c.expr.free_symbols}
        symbols = {x: x for x in model.parameters.symbols if x not in counts}
    if not 1 < len(symbols) <= _MOST_PARAMETERS or result.problem.is_costly:
        return Contributors()
    base = model.problem(result.problem.quantity, result.problem.question)
    if base.is_costly:
        return Contributors()
    request = Request(result.at, _DIGITS_OF_AN_ELASTICITY, numeric=True)
    problems = {name: Sensitivity(model, base, x, Form("elasticity", x)) for name, x in symbols.items()}
    found = {name: answer(problem, model.parameters, request) for name, problem in problems.items()}
    return Contributors(result=result, elasticities=found, of_components=is_of_components)
