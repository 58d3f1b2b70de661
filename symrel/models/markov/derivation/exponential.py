"""The section on the transition matrix, exp(tA)."""

from collections.abc import Sequence
from itertools import product

import sympy
from flint import arb

from symrel.algebra.exponentials import ExponentialPolynomial
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.shapes import Label, grid, label, mul, size
from symrel.algebra.textbook import Exact
from symrel.algebra.tidy import common_factor, tidy
from symrel.derivation.roles import Trait
from symrel.models.markov.derivation import spectral, taylor
from symrel.models.markov.derivation.context import MOST_LISTED_STATES, ChainContext, ChainPart
from symrel.models.markov.derivation.frame import section
from symrel.models.markov.problems import ChainProblem
from symrel.quantities.base import Period
from symrel.quantities.states import TRANSITION_MATRIX

_WIDEST_GRID = 40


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
        _conclude(context, problem, symbols)

    section(context, TRANSITION_MATRIX, symbols, steps)


def _conclude(context: ChainContext, problem: ChainProblem, symbols: Sequence[Label]) -> None:
    """As a grid if that fits across the page, and else entry by entry."""
    builder, count = context.builder, len(context.chain.states)
    if (form := _as_grid(context, problem.entries(context.solver) or ())) is None:
        context.conclude(problem, symbols)
        return
    places = list(product(range(count), repeat=2))
    whole = builder.let(TRANSITION_MATRIX.symbol, lambda: [_true_entry(context, i, j) for i, j in places])
    builder.conclude(problem, [whole], [form])


def _as_grid(context: ChainContext, entries: Sequence[Exact]) -> sympy.Expr | None:
    """With the common denominator in front, since the cells of a matrix have no room for fractions."""
    functions = [entry for entry in entries if isinstance(entry, ExponentialPolynomial)]
    modes = [mode for function in functions for mode in function.modes]
    if not modes or len(functions) < len(entries) or any(mode.factor.degree > 1 for mode in modes):
        return None
    common = common_factor([weight for mode in modes for weight in mode.weights])
    below, count = common.field.whole(common.bottom), len(context.chain.states)
    cells = context.forms([ExponentialPolynomial(function.transform * below) for function in functions])
    rows = [cells[k : k + count] for k in range(0, len(cells), count)]
    if size(tidy(below)) + sum(max(map(size, column)) for column in zip(*rows, strict=True)) > _WIDEST_GRID:
        return None
    return mul(tidy(below**-1), grid(rows))


def _true_entry(context: ChainContext, row: int, column: int) -> arb:
    chain, numeric = context.chain, context.numeric(T)
    start, end = chain.oriented(row, column)
    return arb(numeric.spread(chain.everything, {start: numeric.one})[0].get(end, 0))


def _entry(context: ChainContext, row: int, column: int) -> Label:
    names = f"{context.names[row]},{context.names[column]}"
    return context.bind(label(TRANSITION_MATRIX.symbol.parts[0], names, "", "t"), _true_entry, context, row, column)
