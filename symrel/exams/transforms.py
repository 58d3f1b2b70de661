"""The working of a part that asks for a Laplace transform: that of the function of time, as far as the transform."""

from collections.abc import Sequence
from dataclasses import replace

import sympy

from symrel.algebra.names import S
from symrel.algebra.shapes import Label, add, div, mul, neg
from symrel.derivation.roles import Stage
from symrel.derivation.steps import Display, Sentence
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section, left_sides, moves_of, unboxed
from symrel.messages import equal
from symrel.models.markov.derivation.context import transformed
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import DENSITY, RELIABILITY


def up_to_transform(key: Key, work: Sequence[Section]) -> list[Section]:
    """Where the working never meets the transform, the function of time is found and then transformed."""
    (result,) = moves_of(key.formula_steps)
    assert isinstance(result.block, Display)
    result = replace(
        result,
        block=replace(
            result.block,
            quantity=key.plan.ask,
            boxed=key.index is not None,
            ending="" if key.index is not None else result.block.ending,
        ),
    )
    wanted = left_sides(result)
    if found := _as_far_as(work, wanted):
        last = found[-1].moves[-1]
        if [row[0].sides[-1] for row in last.rows] == [row[0].sides[-1] for row in result.rows]:
            assert isinstance(last.block, Display) and isinstance(result.block, Display)
            ending = replace(last, block=replace(result.block, relations=last.block.relations, tag=last.tag))
            return [*found[:-1], replace(found[-1], moves=[*found[-1].moves[:-1], ending])]
        return _then(found, "exam.show.that-is", result)
    if rule := _rule(key.plan.ask):
        lead, image, step = rule
        if found := _as_far_as(work, [image]):
            return _then(found, lead, _through(result, step))
    in_time = [replace(section, moves=[_as_a_step(move) for move in section.moves]) for section in work]
    return _then(in_time, "exam.transform.by-definition", result)


def _rule(quantity: Quantity) -> tuple[str, Label, sympy.Expr] | None:
    """If its transform is one step from another: the sentence, that other transform, and the step."""
    if quantity.complement_of:
        image = transformed(quantity.complement_of.symbol)
        return "exam.transform.complement", image, add(div(sympy.S.One, S), neg(image))
    if quantity == DENSITY:
        image = transformed(RELIABILITY.symbol)
        return "exam.transform.density", image, add(RELIABILITY.symbol.but(argument="0"), neg(mul(S, image)))
    return None


def _as_far_as(work: Sequence[Section], symbols: Sequence[Label]) -> list[Section]:
    for k, section in enumerate(work):
        for j, move in enumerate(section.moves):
            if set(symbols) <= set(left_sides(move)) and not move.has(Stage.PARTIAL_FRACTIONS):
                return [*work[:k], replace(section, moves=section.moves[: j + 1])]
    return []


def _as_a_step(move: Move) -> Move:
    move = unboxed(move.in_symbols())
    return replace(move, block=replace(move.block, quantity=None)) if isinstance(move.block, Display) else move


def _through(result: Move, step: sympy.Expr) -> Move:
    assert isinstance(result.block, Display)
    relations = [equal(x.sides[0], step, x.sides[-1]) for x in result.block.relations]
    return replace(result, block=replace(result.block, relations=relations))


def _then(work: Sequence[Section], lead: str, result: Move) -> list[Section]:
    *before, last = work
    return [*before, replace(last, moves=[*last.moves, replace(result, lead=[Sentence(lead)])])]
