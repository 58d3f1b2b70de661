"""What matters most to a model's results, for a report to rank."""

from collections.abc import Sequence
from contextlib import suppress

from symrel.core.answers import Answer, Request, answer
from symrel.core.forms import Form
from symrel.core.problem import Question
from symrel.derivation.report import Contributors
from symrel.errors import InputError, OutOfReachError
from symrel.models.model import ReliabilityModel
from symrel.quantities.structure import CRITICALITY, ImportanceMeasure
from symrel.studies.sensitivity import Sensitivity

_MOST_PARAMETERS = 12
_MOST_COMPONENTS = 2000
_DIGITS_OF_AN_ELASTICITY = 5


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
    problem = model.problem(CRITICALITY, Question())
    if not 1 < len(problem.keys) <= _MOST_COMPONENTS:
        return None
    time = next((x.at for x in answers if x.at is not None), None)
    found = answer(problem, model.parameters, Request(time, digits, numeric=True, typical=True))
    return found if found.numbers else None


def _elasticities(model: ReliabilityModel, result: Answer) -> Contributors:
    parameters = model.parameters
    counts = {
        x for condition in parameters.conditions if condition.kind == "count" for x in condition.expr.free_symbols
    }
    symbols = [x for x in parameters.symbols if x not in counts]
    if not 1 < len(symbols) <= _MOST_PARAMETERS or result.problem.is_costly:
        return Contributors()
    request, found = Request(result.at, _DIGITS_OF_AN_ELASTICITY, numeric=True), {}
    for symbol in symbols:
        problem = Sensitivity(model, result.problem, symbol, Form("elasticity", symbol))
        found[symbol] = answer(problem, parameters, request)
    return Contributors(result=result, elasticities=found)
