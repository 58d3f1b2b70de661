"""Components and parameters, from the one that matters most."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import sympy

from symrel.core.answers import Answer
from symrel.core.model import SolvableModel
from symrel.derivation.inputs import described_table
from symrel.derivation.roles import Role
from symrel.derivation.steps import TableStep
from symrel.messages import Measure, Message, say

_DIGITS_OF_AN_ELASTICITY = 3


def sizes_of(answer: Answer) -> list[Decimal]:
    """Its numbers, rounded so that those that are equal in theory tie."""
    return [number.rounded(25)[0] for number in answer.numbers or ()]


def ranked_components(model: SolvableModel, measures: Sequence[Answer], digits: int, most: int = 30) -> TableStep:
    """A column for each measure of importance. The first one sets the order."""
    names, sizes = measures[0].problem.keys, sizes_of(measures[0])
    order = sorted(range(len(names)), key=lambda k: -sizes[k])[:most]
    columns = [dict(zip(answer.problem.keys, answer.measures(digits), strict=True)) for answer in measures]
    rows = [[names[k], model.description_of(names[k]), *(column[names[k]] for column in columns)] for k in order]
    symbols = [answer.evaluated(answer.problem.symbol, model.time_unit) for answer in measures]
    header = [say("structure.column.component"), say("column.description"), *symbols]
    return described_table(header, rows, "lp" + "l" * len(measures), Role.VALUE)


def ranked_elasticities(
    model: SolvableModel, noun: Message, elasticities: Mapping[str | sympy.Symbol, Answer]
) -> TableStep:
    """The components or the parameters, by the size of their effect."""
    numbers = {symbol: number for symbol, answer in elasticities.items() for number in answer.numbers or ()}
    order = sorted(numbers, key=lambda symbol: -abs(numbers[symbol].rounded(10)[0]))
    texts = {**model.descriptions.parts, **model.descriptions.parameters}
    rows = [[x, texts.get(x, ""), Measure(numbers[x], digits=_DIGITS_OF_AN_ELASTICITY)] for x in order]
    header = [noun, say("column.description"), say("report.column.elasticity")]
    return described_table(header, rows, "lpr", Role.VALUE)
