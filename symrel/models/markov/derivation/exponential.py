"""The section on the transition matrix, exp(tA)."""

from flint import arb

from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, label
from symrel.derivation.roles import Trait
from symrel.models.markov.derivation import spectral, taylor
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart
from symrel.models.markov.derivation.frame import section
from symrel.models.markov.problems import ChainProblem
from symrel.quantities.base import Period
from symrel.quantities.states import TRANSITION_MATRIX


def transition_matrix(context: ChainContext, method: str) -> None:
    builder, chain, part = context.builder, context.chain, ChainPart(context, Period.ALL)
    symbols = [_entry(context, i, j) for i in part.states for j in part.states]
    builder.say(
        f"transition.{chain.convention}",
        Trait.USES_MATRIX,
        entry=TRANSITION_MATRIX.symbol.but(subscript="i,j"),
        whole=TRANSITION_MATRIX.symbol,
    )
    if method == "taylor":
        taylor.transient(part, [], taylor.time_asked(context, Period.ALL))

    def steps(problem: ChainProblem) -> None:
        if len(part.states) > MOST_LISTED_STATES:
            raise TooLargeError
        if method == "taylor":
            builder.say("taylor.closed-form")
        else:
            spectral.decompose(part)
            builder.say("transition.entries")
        context.conclude(problem, symbols)

    section(context, TRANSITION_MATRIX, symbols, steps)


def _entry(context: ChainContext, row: int, column: int) -> Label:
    chain = context.chain
    start, end = chain.oriented(row, column)

    def true_value() -> arb:
        numeric = context.numeric(T)
        return arb(numeric.spread(chain.everything, {start: numeric.one})[0].get(end, 0))

    names = f"{context.names[row]},{context.names[column]}"
    return context.bind(label(TRANSITION_MATRIX.symbol.parts[0], names, "", "t"), true_value)
