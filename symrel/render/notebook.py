"""Results and models as a notebook shows them."""

from symrel.algebra.naming import Formula, Naming
from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.documents import METHODS
from symrel.derivation.steps import Document, Heading, Paragraph
from symrel.messages import say
from symrel.models.model import ReliabilityModel
from symrel.render.html.document import html_embedded
from symrel.render.latex.snippets import equations
from symrel.render.portable import PortableWords


def formula_display(problem: Problem, formula: Formula) -> str:
    return rf"$\displaystyle {equations(problem, formula, PortableWords())}$"


def model_html(model: ReliabilityModel) -> str:
    """The description that a derivation starts with, and the values. Nothing is solved."""
    builder = DerivationBuilder(model, {}, 5, Naming.beside(model.parameters.known))
    model.derive(builder, [], METHODS[0])
    steps = [step for step in builder.steps if not isinstance(step, Heading)]
    if values := model.parameters.resolved:
        steps.append(Paragraph([say("notebook.values", values=model.value_list(values))]))
    return html_embedded(Document(model.title, model.time_unit, steps))
