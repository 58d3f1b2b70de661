"""Find the error: the lines of a derivation, with a slip planted in one of them."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy

from symrel.algebra.shapes import Factors, Minus, Ratio, Terms, add, mul, neg, raised
from symrel.errors import CrossCheckError, InputError, OutOfReachError
from symrel.exams.paper import LETTERS, Choice
from symrel.exams.solutions import is_exact, references
from symrel.results.messages import Message, Relation, equal, say
from symrel.results.steps import Display, Heading, Paragraph, Step, System
from symrel.results.working import Working

_FEWEST_LINES, _MOST_LINES = 3, 12
_MOST_SLIPS_TRIED = 12


@dataclass
class Planting(Working):
    """Finds slips for each equation while the true meanings of its symbols are at hand."""

    slips: dict[Relation, list[tuple[str, Relation]]] = field(default_factory=dict)

    def verify(self, relation: Relation) -> None:
        super().verify(relation)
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


def planted(working: Planting, steps: Sequence[Step], generator: random.Random) -> list[Choice]:
    """The lines as choices."""
    lines = list(_lines(steps))[:_MOST_LINES]
    open_to_slips = [k for k, (_, relation) in enumerate(lines) if working.slips.get(relation)]
    if len(lines) < _FEWEST_LINES or not open_to_slips:
        raise InputError("this derivation has too few lines to hide an error in. Use another kind, or quantity.")
    faulty = generator.choice(open_to_slips)
    true = lines[faulty][1]
    name, wrong = generator.choice(working.slips[true])
    choices = [
        Choice(_after(lead, relation), letter, False, None, say("exam.line.sound"))
        for letter, (lead, relation) in zip(LETTERS, lines, strict=False)
    ]
    feedback = say(f"exam.line.{name}", line=true)
    choices[faulty] = replace(
        choices[faulty], shown=_after(lines[faulty][0], wrong), right=True, mistake=name, feedback=feedback
    )
    return choices


def _lines(steps: Sequence[Step]) -> Iterator[tuple[list[Message], Relation]]:
    """Each equation, with the sentences that lead up to it."""
    lead: list[Message] = []
    for step in steps:
        if isinstance(step, Paragraph):
            lead += [x for x in step.sentences if not references(x) and not x.key.startswith(("approximation", "note"))]
        elif isinstance(step, Display | System):
            relations = step.relations if isinstance(step, Display) else [x for row in step.rows for x in row]
            for relation in filter(is_exact, relations):
                yield lead, relation
                lead = []
        elif not isinstance(step, Heading):
            lead = lead[:-1]  # it announces a table or a figure


def _after(lead: Sequence[Message], line: Any) -> Any:
    for sentence in reversed(lead):
        line = say("exam.then", first=sentence, second=line)
    return line
