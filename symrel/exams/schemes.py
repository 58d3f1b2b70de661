"""The marking scheme of a part: its points, shared among the steps of its solution."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from symrel.derivation.figures import StateDiagram
from symrel.derivation.roles import Role, Stage
from symrel.derivation.steps import EquationSystem
from symrel.exams.draft import Credit
from symrel.exams.keys import Key
from symrel.exams.moves import Move, left_sides
from symrel.messages import Measure, Message, say

_MOST_STEPS = 5
_MOST_NAMED = 4


def whole(name: str, points: Decimal) -> list[Credit]:
    """The scheme of a part that has no steps."""
    return [Credit(say(f"exam.scheme.{name}"), "whole", points=points)]


def scheme(key: Key, moves: Sequence[Move], margin: Measure | None) -> list[Credit]:
    """In halves or quarters of a point. What is left over goes to the answer. A recalled move gets nothing."""
    plan = key.plan
    if plan.kind in ("choice", "error"):
        return whole(plan.kind, plan.points)
    if key.problem.shape in ("matrix", "sets"):
        return whole("whole", plan.points)
    stages = list(_stages(moves, key))
    blocks = [move for move in moves if move.block and not move.has(Role.APPROXIMATION)]
    is_given = bool(blocks) and all(move.recalled for move in blocks)
    if plan.numeric:
        first = [] if is_given else [Credit(say("exam.scheme.formula"), "formula")]
        last = say("exam.scheme.applied") if plan.kind == "show" else say("exam.scheme.value", tolerance=margin)
        stages = [*(stages or first), Credit(last, "value")]
    else:
        first = [] if is_given else [Credit(say("exam.scheme.method"), "step")]
        last = say("exam.scheme.reached" if plan.kind == "show" else "exam.scheme.result")
        stages = [*(stages[:-1] or first), Credit(last, "formula", stages[-1].lines if stages else ())]
    unit = Decimal("0.5") if plan.points >= 2 else Decimal("0.25")
    count = max(1, min(len(stages), _MOST_STEPS, int(plan.points / unit)))
    if count == 1:
        return whole("argument" if plan.kind == "show" else "answer", plan.points)
    chosen = [stages[k * (len(stages) - 1) // (count - 1)] for k in range(count)]
    shares, spare = divmod(int(plan.points / unit), count)
    points = [(shares + 1 if k >= count - spare else shares) * unit for k in range(count - 1)]
    return [replace(x, points=share) for x, share in zip(chosen, [*points, plan.points - sum(points)], strict=True)]


def _stages(moves: Sequence[Move], key: Key) -> Iterator[Credit]:
    found: list[Message] = []
    for move in (move for move in moves if move.block and not move.recalled and not move.has(Role.APPROXIMATION)):
        if (stage := _stage(move)) and stage not in found:
            found.append(stage)
            lines = [row[0] for row in move.in_symbols().rows]
            yield Credit(stage, "formula" if move.quantity == key.plan.ask else "step", lines)


def _stage(move: Move) -> Message | None:
    name = next((stage.value for stage in reversed(Stage) if move.has(stage)), None)
    if isinstance(move.block, StateDiagram):
        return say("exam.scheme.graph")
    if name or isinstance(move.block, EquationSystem):
        return say(f"exam.scheme.{name or 'system'}")
    is_data = move.quantity is None and all(
        len(x.sides) == 2 and getattr(x.sides[1], "is_Atom", False) for x, *_ in move.rows
    )
    if (sides := left_sides(move)) and not is_data:
        return say("exam.scheme.finding", names=sides if len(sides) <= _MOST_NAMED else [sides[0], say("exam.rest")])
    return None
