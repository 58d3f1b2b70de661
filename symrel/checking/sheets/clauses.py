"""How the clauses of one line bear on each other, and the order in which they are read."""

from collections.abc import Sequence
from dataclasses import replace

from symrel.checking.reading.definitions import TWO_SIGNS, heads, signed
from symrel.checking.reading.lines import Clause
from symrel.checking.reading.spans import Span


def singly(clause: Clause) -> list[Clause]:
    """r₁,₂ = a ± b is two clauses."""
    pair = [head for head in heads(clause.sides[0]) if head.upper is not None] if clause.signs else []
    if not any(TWO_SIGNS.search(side.text) for side in clause.sides) or not pair:
        return [clause]
    return [
        replace(clause, sides=(Span.of(head.spelling), *(signed(x, bool(head.upper)) for x in clause.sides[1:])))
        for head in pair
    ]


def conditioned(clauses: Sequence[Clause], index: int) -> int | None:
    """The clause that this one is a condition on, if it is one."""
    for later in range(index + 1, len(clauses)):
        if clauses[later].link == "then":
            return later if later == index + 1 or clauses[index].link == "when" else None
        if clauses[later].link != "and":
            break
    if clauses[index].link != "when":
        return None
    return next((k for k in range(index - 1, -1, -1) if clauses[k].link != "when"), index + 1)


def turn(clauses: Sequence[Clause], index: int) -> float:
    """What follows "where" or "when" is read before the clause that it explains."""
    opening = next((k for k in range(index, -1, -1) if clauses[k].link != "and"), 0)
    if clauses[opening].link in ("where", "when") and opening:
        target = conditioned(clauses, index)
        return (opening - 1.5 + index / 1000) if target is None or target < index else index
    return index
