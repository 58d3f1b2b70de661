"""Find the error: the lines of a derivation, with a slip planted in one of them."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import sympy

from symrel.algebra.shapes import Factors, Minus, Ratio, Terms, add, mul, neg, raised
from symrel.derivation.figures import Picture
from symrel.derivation.roles import Role, Stage
from symrel.derivation.steps import Display, Paragraph, Step
from symrel.errors import CrossCheckError, InputError, OutOfReachError
from symrel.exams.deriving import ExamBuilder
from symrel.exams.draft import ChoiceOption
from symrel.exams.moves import Move, is_exact, references, without_value
from symrel.exams.paper import LETTERS
from symrel.messages import Message, Relation, Series, equal, say

_FEWEST_LINES, _MOST_LINES = 3, 12
_MOST_SLIPS_TRIED = 12


@dataclass
class Planting(ExamBuilder):
    """A builder that finds slips for each equation while the true meanings of its symbols are at hand."""

    slips: dict[Relation, list[tuple[str, Relation]]] = field(default_factory=dict)

    def verify(self, relation: Relation) -> None:
        super().verify(relation)
        relation = without_value(relation)
        *front, last = relation.sides
        # A changed definition would not be wrong in itself.
        if front and is_exact(relation) and front[0] not in self.naming.meanings:
            tried = [*_slips(last)][:_MOST_SLIPS_TRIED]
            self.slips[relation] = [(name, Relation((*front, x))) for name, x in tried if self._differs(last, x)]

    def _differs(self, true: sympy.Expr, changed: sympy.Expr) -> bool:
        try:
            super().verify(equal(true, changed))
        except CrossCheckError:
            return True
        except (InputError, OutOfReachError, ZeroDivisionError):
            pass
        return False


def _slips(expr: sympy.Expr) -> Iterator[tuple[str, sympy.Expr]]:
    """Each way to change one thing in `expr`."""
    parts = list(expr.args)
    if isinstance(expr, Terms):
        for k in range(1, len(parts)):
            yield "sign", add(*parts[:k], neg(parts[k]), *parts[k + 1 :])
    elif isinstance(expr, Factors) and parts[0].is_Integer:
        yield "factor", mul(*parts[1:])
    elif isinstance(expr, Factors):
        if not any(part.is_Rational for part in parts):
            yield "factor", mul(sympy.Integer(2), *parts)
    elif expr.is_Pow and parts[1].is_Integer and parts[1] > 1:
        yield "exponent", raised(parts[0], parts[1] - 1)
    elif not isinstance(expr, Ratio | Minus | sympy.exp | sympy.Pow):
        return
    for k, part in enumerate(parts):
        for name, changed in _slips(part):
            new = [*parts[:k], changed, *parts[k + 1 :]]
            held = isinstance(expr, Terms | Factors | Ratio | Minus)
            yield name, expr.func(*new) if held else expr.func(*new, evaluate=False)


def planted(
    builder: Planting, moves: Sequence[Move], generator: random.Random
) -> tuple[list[Step], list[ChoiceOption]]:
    """The tables and figures that the lines need, and the lines."""
    exhibits: list[Step] = []
    lines: list[tuple[Sequence[Message], Sequence[Relation]]] = []
    lead: list[Message] = []
    for move in (move for move in moves if not move.has(Stage.ITERATION)):
        lead += [x.without_figure or x for x in move.lead if not references(x) and x.role is not Role.NOTE]
        rows = [row for row in move.rows if all(map(is_exact, row))]
        if (
            rows
            and isinstance(move.block, Display)
            and all(getattr(row[0].sides[-1], "is_Atom", False) for row in rows)
        ):
            rows = [[relation for (relation,) in rows]]  # mere data, which get one line
        defined = [([say("where")], move.definitions.relations)] if move.definitions else []
        if lines and len(lines) + len(rows) + len(defined) > _MOST_LINES:
            break
        if rows:
            lines += [(lead, rows[0]), *(([], row) for row in rows[1:_MOST_LINES]), *defined]
        elif isinstance(move.block, Picture) and any(x.without_figure for x in move.lead):
            continue
        elif move.block:
            exhibits += [Paragraph(lead), move.block] if lead else [move.block]
        lead = [] if move.block else lead
    open_to_slips = [k for k, (_, row) in enumerate(lines) if builder.slips.get(row[0])]
    if len(lines) < _FEWEST_LINES or not open_to_slips:
        raise InputError("this derivation has too few lines to hide an error in. Use another kind, or quantity.")
    options = [
        ChoiceOption(_line(*line), letter, False, None, say("exam.line.sound"))
        for letter, line in zip(LETTERS, lines, strict=False)
    ]
    faulty = generator.choice(open_to_slips)
    before, (true, *beside) = lines[faulty]
    name, wrong = generator.choice(builder.slips[true])
    feedback = say(f"exam.line.{name}", line=true)
    options[faulty] = ChoiceOption(_line(before, [wrong, *beside]), LETTERS[faulty], True, name, feedback)
    return exhibits, options


def _line(lead: Sequence[Message], relations: Sequence[Relation]) -> Any:
    line: Any = Series(tuple(relations))
    for sentence in reversed(lead):
        line = say("exam.then", first=sentence, second=line)
    return line
