"""Components and parameters, from the one that matters most."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

import sympy

from symrel.core.answers import Answer
from symrel.core.cuts import weighed_cuts, weighing
from symrel.core.model import SolvableModel
from symrel.derivation.builder import DerivationBuilder
from symrel.derivation.inputs import described_table
from symrel.derivation.roles import Role
from symrel.derivation.steps import Paragraph, Step, TableStep
from symrel.messages import Measure, Message, Series, say

_DIGITS_OF_AN_ELASTICITY = 3
_MOST_LEADERS = 6
_MOST_CUTS = 30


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


def state_ranking(builder: DerivationBuilder, answer: Answer) -> None:
    """The notes on a measure of importance, its table, and the components that lead it."""
    names = answer.problem.keys
    builder.results.setdefault(answer.problem.quantity, say("see-below"))
    builder.state_notes(answer)
    table = ranked_components(builder.model, [answer], builder.digits)
    count = len(table.rows)
    builder.say("structure.ranked.some" if count < len(names) else "structure.ranked", Role.VALUE, count=count)
    builder.steps.append(table)
    sizes = sizes_of(answer)
    largest = max(sizes)
    leaders = [name for name, size in zip(names, sizes, strict=True) if size == largest]
    if len(leaders) < len(names) and len(leaders) <= _MOST_LEADERS:
        builder.say("structure.leaders", Role.ASIDE, names=leaders)


def cut_table(model: SolvableModel, answer: Answer, digits: int, *opening: Message) -> list[Step]:
    """The likeliest cuts, after a sentence on their numbers."""
    assert answer.probabilities
    cuts = weighed_cuts(answer, digits)
    rows = [[Series(tuple(members)), len(members), *numbers] for members, *numbers in cuts[:_MOST_CUTS]]
    header = [
        say("report.column.members"),
        say("structure.column.size"),
        say("cuts.column.probability"),
        say("cuts.column.share"),
    ]
    some = [say("cuts.likeliest", count=len(rows))] if len(rows) < len(cuts) else []
    return [
        Paragraph.of(Role.VALUE, *opening, weighing(model, answer.probabilities), *some),
        TableStep(header, rows, "prlr", Role.VALUE),
    ]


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
