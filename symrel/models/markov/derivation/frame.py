"""The frame of every quantity's section: its formula if that is within reach, then its value and its curve."""

from collections.abc import Callable, Sequence

from symrel.algebra.digits import Estimate
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import Label
from symrel.models.markov.derivation import structured
from symrel.models.markov.derivation.context import ChainContext
from symrel.models.markov.derivation.figures import draw, in_decimals
from symrel.models.markov.problems import ChainProblem
from symrel.quantities.base import Quantity


def _require_formula(context: ChainContext, problem: ChainProblem) -> None:
    answer = context.builder.answers.get(problem.quantity)
    if (answer.formula if answer else problem.entries(context.solver)) is None:
        raise TooLargeError


def section(
    context: ChainContext,
    quantity: Quantity,
    symbols: Sequence[Label],
    steps: Callable[[ChainProblem], None],
    *,
    plainly: bool = False,
) -> None:
    """`steps` solve the whole chain. They are taken where it has no better structure, or if `plainly` asks for them."""
    builder, problem, shown = context.builder, context.problem(quantity), set(context.shown)
    answer, form = builder.answers.get(quantity), None if plainly else problem.formulas.closed_form(context.solver)

    def without_formula() -> None:
        context.shown = shown
        if form is None and (parts := context.solver.structure.in_parts(quantity)):
            with builder.attempt(value_alone):
                structured.introduce(context, problem, parts)
                structured.conclude(context, problem, parts, symbols)
        else:
            value_alone()

    def value_alone() -> None:
        builder.say("too-long" if answer and answer.formula else "too-large")
        if answer and answer.numbers:
            builder.say(f"at-values.{'time' if problem.variable else 'linear'}")
            if problem.variable and isinstance(answer.numbers[0], Estimate):
                builder.say("at-values.floats")

    if form is not None and form.product is not None:  # worth saying even where the formula is too long to follow
        structured.introduce(context, problem, form)
        shown = set(context.shown)
    with builder.attempt(without_formula):
        if form is None:
            _require_formula(context, problem)
            steps(problem)
        else:
            if form.product is None:
                structured.introduce(context, problem, form)
            structured.conclude(context, problem, form, symbols)
    builder.apply_values(problem, symbols)
    if answer and problem.variable and (answer.formula or answer.numbers):
        if len(symbols) == 1 and answer.numbers and not answer.special:
            in_decimals(context, problem, symbols[0])
        draw(context, problem, symbols)
