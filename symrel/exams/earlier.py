"""What the earlier parts of a question give to a later one, beyond the very lines that their solutions show."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import T
from symrel.algebra.printing import unicode_text
from symrel.core.problem import Question
from symrel.derivation.figures import StateDiagram
from symrel.derivation.roles import Stage
from symrel.derivation.steps import Display, Sentence
from symrel.exams.keys import Key
from symrel.exams.moves import Move, Section, left_sides, moves_in
from symrel.exams.plan import DIAGRAM, EQUATIONS, PartPlan
from symrel.exams.solutions import recall
from symrel.exams.statements import structure
from symrel.messages import equal
from symrel.models.model import ReliabilityModel
from symrel.numerics.integrals import Integral
from symrel.quantities.availability import AVAILABILITY, STEADY_AVAILABILITY
from symrel.quantities.base import Quantity
from symrel.quantities.lifetime import MTTF, RELIABILITY
from symrel.quantities.states import GENERATOR

# For each result, the functions from which it follows in one step, the handier first. True stands for the transform.
_SOURCES: Mapping[Quantity, Sequence[tuple[Quantity, bool, str]]] = {
    MTTF: [(RELIABILITY, True, "exam.from.at-zero"), (RELIABILITY, False, "exam.from.integral")],
    STEADY_AVAILABILITY: [(AVAILABILITY, False, "exam.from.limit"), (AVAILABILITY, True, "exam.from.final-value")],
}


@dataclass(frozen=True)
class EarlierResult:
    """The formula that a part has asked for, or has printed."""

    letter: str
    key: Key
    formula: sympy.Expr  # in the parameters alone


def printed_before(key: Key, results: Sequence[EarlierResult]) -> EarlierResult | None:
    """The show part whose formula this part only has to apply."""

    def asked(plan: PartPlan) -> object:
        return plan.ask, plan.of, plan.question

    same = (x for x in _of_model(key, results) if asked(x.key.plan) == asked(key.plan) and x.key.plan.kind == "show")
    return next(same, None) if key.plan.numeric and key.answer.special is None else None


def recalled(result: EarlierResult) -> Move:
    return recall(result.letter, [equal(result.key.symbol, result.formula)])


def shortcut(key: Key, results: Sequence[EarlierResult], work: Sequence[Section]) -> list[Section] | None:
    """The working that starts from an earlier result, where the usual `work` would start again from the model."""
    if key.plan.question != Question() or key.plain_formula is None or key.answer.special:
        return None
    if any(x.key.plan.ask == key.plan.ask for x in _of_model(key, results)):
        return None
    for quantity, laplace, lead in _SOURCES.get(key.plan.ask, ()):
        asked = quantity, Question(laplace=laplace)
        source = next((x for x in _of_model(key, results) if (x.key.plan.ask, x.key.plan.question) == asked), None)
        if source is None or any(move.quantity == quantity for move in moves_in(work)):
            continue
        sides = [key.symbol, *_definition(key, laplace=laplace), key.plain_formula]
        display = Display([equal(*sides)], boxed=True, quantity=key.plan.ask)
        return [Section(None, [recalled(source), Move([Sentence(lead)], display)])]
    return None


def _definition(key: Key, *, laplace: bool) -> list[sympy.Expr]:
    if key.plan.ask != MTTF:
        return []
    if laplace:
        return [RELIABILITY.symbol.but(mark="*", argument="0")]
    return [Integral(RELIABILITY.symbol, shapes.label(T.name), sympy.S.Zero, sympy.oo)]


def _of_model(key: Key, results: Sequence[EarlierResult]) -> list[EarlierResult]:
    """Those that hold for this part. One that only has other values has the same formulas."""

    def form(model: ReliabilityModel) -> object:
        return model.parameters.conditions, structure(model)

    return [x for x in results if form(x.key.model) == form(key.model)]


def without_credit(
    work: Sequence[Section], before: Sequence[PartPlan], printed: Sequence[Move], stated: Collection[str]
) -> list[Section]:
    """The graph, the matrix and the equations earn nothing once a part has asked for them, in whatever form.

    Nor does an equation that the paper has `printed`, or the formula of a name that the author has `stated`.
    """
    asked = {part.ask for part in before}

    def is_given(move: Move) -> bool:
        names = [unicode_text(name) for name in left_sides(move)]
        return (
            (bool(names) and all(name in stated for name in names))
            or (bool(move.rows) and any(move.in_symbols().rows == x.rows for x in printed))
            or (DIAGRAM in asked and isinstance(move.block, StateDiagram))
            or (GENERATOR in asked and move.has(Stage.MATRIX))
            or (EQUATIONS in asked and move.has(Stage.STATE_EQUATIONS))
        )

    return [
        replace(x, moves=[replace(move, recalled=True) if is_given(move) else move for move in x.moves]) for x in work
    ]
