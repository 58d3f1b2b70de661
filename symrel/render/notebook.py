"""Results and models as a notebook shows them."""

from symrel.algebra.naming import Formula, Naming
from symrel.render.html.document import html_embedded
from symrel.render.latex.snippets import equations
from symrel.render.portable import PortableWords
from symrel.results.documents import METHODS
from symrel.results.messages import say
from symrel.results.problem import Problem, Subject
from symrel.results.steps import Document, Heading, Paragraph
from symrel.results.working import Working


def formula_display(problem: Problem, formula: Formula) -> str:
    return rf"$\displaystyle {equations(problem, formula, PortableWords())}$"


def model_html(subject: Subject) -> str:
    """The description that a derivation starts with, and the values. Nothing is solved."""
    working = Working(subject, {}, 5, Naming.beside(subject.parameters.known))
    subject.derive(working, [], METHODS[0])
    steps = [step for step in working.steps if not isinstance(step, Heading)]
    if values := subject.parameters.resolved:
        steps.append(Paragraph([say("notebook.values", values=subject.value_list(values))]))
    return html_embedded(Document(subject.title, subject.time_unit, steps))
