"""The section for a measure of importance."""

from functools import cache
from typing import Any

from flint import ctx

from symrel.algebra import shapes
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label
from symrel.derivation.builder import LONGEST_STEP
from symrel.derivation.rankings import state_ranking
from symrel.derivation.roles import Role
from symrel.messages import say
from symrel.models.structures.derivation.context import StructureContext
from symrel.models.structures.importance import Importance
from symrel.numerics.reference import UndecidedError

_MOST_WRITTEN = 12
_LONGEST_BESIDE_A_TABLE = 120  # all the formulas together


def importance(context: StructureContext, problem: Importance) -> None:
    builder = context.builder
    symbols = [problem.symbol.but(subscript=name) for name in problem.keys]
    builder.say(f"structure.{problem.quantity.name}")
    answer = builder.answers.get(problem.quantity)
    if answer is None or answer.numbers is None or Role.VALUE in builder.unwanted:
        with builder.attempt(context.too_long):
            _formulas(context, problem, symbols, 3 * LONGEST_STEP)
        context.finish(symbols)
        return
    builder.results[problem.quantity] = say("see-below")
    with builder.attempt(lambda: None):
        _formulas(context, problem, symbols, _LONGEST_BESIDE_A_TABLE)
    state_ranking(builder, answer)


def _formulas(context: StructureContext, problem: Importance, symbols: list[Label], longest: int) -> None:
    builder = context.builder
    if len(symbols) > _MOST_WRITTEN:
        raise TooLargeError
    named = problem if not problem.has_long_chances and problem.as_polynomials else problem.with_chances(context.named)
    naming = Naming.beside(builder.model.parameters.known)
    entries = named.entries(naming)
    if sum(map(shapes.size, (*entries, *naming.meanings.values()))) > longest:
        raise TooLargeError
    # Q may have been defined already, by the section of another measure.
    names = {x: builder.naming.define("Q", meaning, x.parts[3]) for x, meaning in naming.meanings.items()}
    entries = [shapes.replace(entry, dict(names.items())) for entry in entries]

    @cache
    def true_values(precision: int) -> list[Any]:
        for route in problem.routes(context.point):
            try:
                return [reading.value for reading in route.read(precision // 4)]
            except UndecidedError:
                continue
        raise TooLargeError

    for index, symbol in enumerate(symbols):
        context.bind(symbol, lambda index: true_values(ctx.prec)[index], index)
    if named is not problem:
        context.introduce_names()
    builder.say("structure.gives.alike" if named is problem else "structure.gives")
    builder.conclude(problem, symbols, entries)
