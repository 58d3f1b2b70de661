"""The marking scheme of a part: its points, shared among the steps of its solution."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from symrel.derivation.figures import StateDiagram
from symrel.derivation.roles import Role, Stage
from symrel.derivation.steps import EquationSystem
from symrel.exams.keys import Key
from symrel.exams.moves import Move, left_sides
from symrel.messages import Measure, Message, say

_MOST_STEPS = 5
_MOST_NAMED = 4


def scheme(key: Key, moves: Sequence[Move], margin: Measure | None) -> list[tuple[Message, Decimal]]:
    """In halves or quarters of a point. What is left over goes to the answer."""
    plan = key.plan
    if plan.kind in ("choice", "error"):
        return [(say(f"exam.scheme.{plan.kind}"), plan.points)]
    if key.problem.shape in ("matrix", "sets"):
        return [(say("exam.scheme.whole"), plan.points)]
    stages = list(_stages(moves))
    if plan.numeric:
        stages = [*(stages or [say("exam.scheme.formula")]), say("exam.scheme.value", tolerance=margin)]
    else:
        stages = [*(stages[:-1] or [say("exam.scheme.method")]), say("exam.scheme.result")]
    unit = Decimal("0.5") if plan.points >= 2 else Decimal("0.25")
    count = max(1, min(len(stages), _MOST_STEPS, int(plan.points / unit)))
    if count == 1:
        return [(say("exam.scheme.answer"), plan.points)]
    chosen = [stages[k * (len(stages) - 1) // (count - 1)] for k in range(count - 1)]
    shares, spare = divmod(int(plan.points / unit), count)
    points = [(shares + 1 if k >= count - spare else shares) * unit for k in range(count - 1)]
    return [*zip(chosen, points, strict=True), (stages[-1], plan.points - sum(points))]


def _stages(moves: Sequence[Move]) -> Iterator[Message]:
    found: list[Message] = []
    for move in (move for move in moves if move.block and not move.recalled and not move.has(Role.APPROXIMATION)):
        name = next((stage.value for stage in reversed(Stage) if move.has(stage)), None)
        sides = left_sides(move)
        if isinstance(move.block, StateDiagram):
            stage = say("exam.scheme.graph")
        elif name or isinstance(move.block, EquationSystem):
            stage = say(f"exam.scheme.{name or 'system'}")
        elif sides:
            stage = say(
                "exam.scheme.finding", names=sides if len(sides) <= _MOST_NAMED else [sides[0], say("exam.rest")]
            )
        else:
            continue
        if stage not in found:
            found.append(stage)
            yield stage
