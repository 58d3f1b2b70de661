"""A result in another form. Each form is a problem of its own, and is checked as any other is."""

from collections.abc import Callable, Sequence

from symrel.core.answers import Answer, Request, answer
from symrel.core.forms import Form
from symrel.core.problem import Problem, Question
from symrel.errors import InputError, located
from symrel.models.model import ReliabilityModel


def in_forms(model: ReliabilityModel, problem: Problem, forms: Sequence[Form]) -> Problem:
    """The problem after each form in turn."""
    for form in forms:
        # Solving with no form should not pay for importing these.
        from symrel.studies.elasticities import Elasticities
        from symrel.studies.sensitivity import Sensitivity
        from symrel.studies.transformed import Rewritten, SeriesProblem

        kinds: dict[str, Callable[..., Problem]] = {
            "factored": Rewritten,
            "expanded": Rewritten,
            "partial-fractions": Rewritten,
            "series": SeriesProblem,
            "derivative": Sensitivity,
            "elasticity": Sensitivity,
        }
        with located(form.kind):
            if problem.shape == "sets" or isinstance(problem, SeriesProblem):
                what = "a series" if isinstance(problem, SeriesProblem) else problem.quantity.name
                raise InputError(f"{what} has no other form. Ask for it as it is.")
            if form.is_of_all(model):
                problem = Elasticities(model, problem, form)
            else:
                problem = kinds[form.kind](model, problem, form.symbol(model, problem), form)
    return problem


def answers_in_form(
    model: ReliabilityModel, names: Sequence[str], question: Question, request: Request, forms: Sequence[str]
) -> list[Answer]:
    """The answers for the quantities that a user named, in the forms that they typed."""
    read = [Form.read(text) for text in forms]
    if not names:
        raise InputError("--form: it applies to the quantities that are named. Name one, such as reliability.")
    if request.numeric and not all(form.is_sensitivity for form in read):
        raise InputError("--form and --numeric: there would be no formula to put in that form. Keep one.")
    quantities = list(dict.fromkeys(map(model.quantity_named, names)))
    question.require_use(quantities)
    question = question.at(request.at)
    problems = [in_forms(model, model.problem(quantity, question), read) for quantity in quantities]
    return [answer(problem, model.parameters, request) for problem in problems]
