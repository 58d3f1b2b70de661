"""The section for a measure of importance, where the units depend on each other."""

from symrel.core.problem import Problem
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.context import DerivationContext
from symrel.derivation.rankings import state_ranking


def dependent_importance(builder: DerivationBuilder, problem: Problem) -> None:
    builder.heading(problem.quantity.title)
    builder.say(problem.quantity.sentence("dependent.{}"))
    answer, symbols = builder.answers[problem.quantity], [problem.symbol.but(subscript=name) for name in problem.keys]
    if answer.formula:
        context = DerivationContext(builder, problem.test_values(builder.model.parameters))
        (route,) = problem.routes(context.point)
        with context.verifying(), builder.attempt(lambda: None):
            for index, symbol in enumerate(symbols):
                context.bind(symbol, lambda index: route.read(60)[index].value, index)
            builder.conclude(problem, symbols, answer.formula.inlined)
    if answer.numbers:
        state_ranking(builder, answer)
    else:
        builder.state_notes(answer)
