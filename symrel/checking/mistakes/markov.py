"""Mistakes in the rates of a chain."""

from collections.abc import Callable
from dataclasses import replace

import sympy

from symrel.checking.chains import as_chain, with_chain
from symrel.checking.mistakes.asked import PosedQuestion, Variants
from symrel.models.markov.chain import Chain
from symrel.quantities.states import GENERATOR

_MOST_STATES = 40

# A new rate from the old one, whether it is a repair, and how many steps its state is from the start.
Change = Callable[[sympy.Expr, bool, int], sympy.Expr]


def _changed(asked: PosedQuestion, change: Change) -> Variants:
    if (model := as_chain(asked.model, _MOST_STATES)) is None:
        return
    chain = model.solver.chain
    depth = _depths(chain)
    rows = (
        {j: change(rate, depth[j] < depth[i], depth[i]) for j, rate in row.items()} for i, row in enumerate(chain.rates)
    )
    rates = tuple({j: rate for j, rate in row.items() if rate != 0} for row in rows)
    if rates != chain.rates and any(rates):
        yield asked.on(with_chain(model, replace(chain, rates=rates))), {}


def _depths(chain: Chain) -> list[int]:
    """The fewest steps from the start. A repair is a step back towards it."""
    depths, front = [0] * len(chain.states), {next(iter(chain.initial))}
    seen, steps = set(front), 0
    while front := {j for i in front for j in chain.rates[i]} - seen:
        steps += 1
        seen |= front
        depths = [steps if i in front else depth for i, depth in enumerate(depths)]
    return depths


def _single(rate: sympy.Expr) -> sympy.Expr:
    """λ for nλ"""
    count, rest = rate.as_coeff_Mul()
    return rest if count.is_Integer and rest != 1 else rate


def repair_ignored(asked: PosedQuestion) -> Variants:
    return _changed(asked, lambda rate, repair, _: sympy.S.Zero if repair else rate)


def factor_forgotten(asked: PosedQuestion) -> Variants:
    return _changed(asked, lambda rate, repair, _: rate if repair else _single(rate))


def one_crew(asked: PosedQuestion) -> Variants:
    return _changed(asked, lambda rate, repair, _: _single(rate) if repair else rate)


def several_crews(asked: PosedQuestion) -> Variants:
    model = as_chain(asked.model, _MOST_STATES)
    if model and len(set(depths := _depths(model.solver.chain))) == len(depths):  # the states count the failures
        yield from _changed(asked, lambda rate, repair, failed: failed * _single(rate) if repair else rate)


def arrows_reversed(asked: PosedQuestion) -> Variants:
    if asked.quantity != GENERATOR and (model := as_chain(asked.model, _MOST_STATES)):
        chain = model.solver.chain
        rates = tuple({j: row[i] for j, row in enumerate(chain.rates) if i in row} for i in chain.everything)
        yield asked.on(with_chain(model, replace(chain, rates=rates))), {}
