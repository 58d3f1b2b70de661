"""The long run of a birth–death chain: the balance between neighbours, and the product form."""

from collections.abc import Sequence
from itertools import pairwise

import sympy

from symrel.algebra.shapes import Label, add, div, mul, raised, size
from symrel.algebra.tidy import tidy
from symrel.derivation.builder import LONGEST_STEP
from symrel.messages import equal
from symrel.models.markov.chain import Chain
from symrel.models.markov.derivation.context import ChainContext


def line_of(chain: Chain) -> list[int]:
    """The states of the long run from end to end, if three or more form a line. Otherwise none."""
    if len(chain.final_classes) != 1 or len(members := chain.final_classes[0]) < 3:
        return []
    rates = chain.rates
    if any(len(rates[i]) > 2 or any(i not in rates[j] for j in rates[i]) for i in members):
        return []
    ends = [i for i in members if len(rates[i]) == 1]
    line = sorted(ends, key=lambda i: i not in chain.initial)[:1]
    while line and len(line) < len(members):
        line += rates[line[-1]].keys() - line[-2:]
    return line


def product_form(context: ChainContext, line: Sequence[int], shares: Sequence[Label]) -> None:
    """Each share as a multiple of the starting state's, or else of that at one end."""
    place = next((k for k, i in enumerate(line) if i in context.chain.initial), 0)
    builder, exact, first = context.builder, context.exact, shares[line[place]]
    outwards = [*pairwise(line[place::-1]), *pairwise(line[place:])]
    weights = [tidy(exact.limit[j] / exact.limit[line[place]]) for _, j in outwards]
    if sum(map(size, weights)) > LONGEST_STEP / 2:
        builder.say("birth-death.law")
        return
    builder.say("birth-death.neighbours")
    builder.show(*(equal(mul(context.rate(i, j), shares[i]), mul(context.rate(j, i), shares[j])) for i, j in outwards))
    builder.say("birth-death.products", first=first)
    builder.show(
        *(
            equal(shares[j], mul(div(context.rate(i, j), context.rate(j, i)), shares[i]), mul(weight, first))
            if i != line[place]
            else equal(shares[j], mul(weight, first))
            for (i, j), weight in zip(outwards, weights, strict=True)
        )
    )
    builder.say("birth-death.total")
    builder.show(equal(first, raised(add(sympy.S.One, *weights), sympy.S.NegativeOne)))
