"""The part that asks for a diagram: the state graph if the model has a small chain, and else its own figure."""

from collections.abc import Sequence

from symrel.algebra.naming import Naming
from symrel.checking.chains import as_chain
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.figures import StateDiagram
from symrel.derivation.steps import Step
from symrel.errors import InputError
from symrel.exams import statements
from symrel.exams.moves import moves_of
from symrel.exams.plan import DIAGRAM, QuestionPlan
from symrel.messages import Message, say
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext
from symrel.models.markov.derivation.description import transitions
from symrel.models.model import ReliabilityModel


def drawing(model: ReliabilityModel) -> tuple[Message, Sequence[Step]]:
    """What to ask, and the figures that answer it."""
    if (chained := as_chain(model, MOST_LISTED_STATES)) is not None:
        builder = DerivationBuilder(chained, {}, 5, Naming.beside(model.parameters.known))
        transitions(ChainContext(builder, chained.solver), with_matrix=False)
        return say("exam.ask.graph"), [step for step in builder.steps if isinstance(step, StateDiagram)]
    if not (figures := statements.figures(moves_of(model.description()))):
        raise InputError("diagram: this model has no figure. Ask for one of its quantities.")
    return say("exam.ask.graph" if model.given_by_states else "exam.ask.diagram"), figures


def shows_figure(plan: QuestionPlan, model: ReliabilityModel) -> bool:
    """Whether the statement has the model's figure. A system whose states are to be drawn may need its own."""
    if not any(part.ask == DIAGRAM and not part.changes for part in plan.parts):
        return plan.diagram is not False
    if model.given_by_states or as_chain(model, MOST_LISTED_STATES) is None:
        return False
    return plan.text is None if plan.diagram is None else plan.diagram
