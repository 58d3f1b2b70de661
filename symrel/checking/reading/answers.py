"""Take an answer apart: its definitions, its entries, and the sides of each entry."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import sympy

from symrel.algebra.shapes import Label
from symrel.checking.expansion import Meaning
from symrel.checking.nodes import Bound, Mention, nodes
from symrel.checking.reading.definitions import Head, heads
from symrel.checking.reading.scope import Scope
from symrel.checking.reading.spans import Span
from symrel.errors import quoted

ABOUT_SIGN = r"≈|≃|≅|\\approx(?![A-Za-z])|\\simeq(?![A-Za-z])"
EQUALS = rf"(?<![<>!:])=+|:=|{ABOUT_SIGN}"
ROWS = r"\\\\(?:\[\w+\])?|\n|;"

_WORDS = r"where|with|où|avec"
_WHERE = rf"\\text(?:rm)?\{{\s*(?:{_WORDS})\s*\}}|(?<![\w\\])(?:{_WORDS})(?!\w)"
_AND = r"\\text\{\s*(?:and|et)\s*\}|(?<![\w\\])(?:and|et)(?!\w)"
_COLUMNS = r"\{(?:[lcr| ]|\*\{[0-9]+\}(?:\{[lcr]\}|[lcr])|@\{\})+\}"
_MATRIX = rf"\\(?:begin|end)\{{(?:[pbvB]?matrix|smallmatrix|cases|array)\}}(?:{_COLUMNS})?"
_MOST_DEFINITIONS = 200


def split_where(span: Span) -> tuple[Span, list[Span]]:
    """The answer itself, and each definition that follows it."""
    main, *clauses = span.split(_WHERE, _MOST_DEFINITIONS)
    separator = rf"{ROWS}|,(?![0-9₀-₉])|{_AND}|\\q?quad(?![A-Za-z])"
    parts = [part.without("&").unpunctuated() for clause in clauses for part in clause.split(separator)]
    if len(parts := [part for part in parts if part]) > _MOST_DEFINITIONS:
        raise parts[_MOST_DEFINITIONS].fault(f"there are over {_MOST_DEFINITIONS} definitions. Write some out.")
    return main.unpunctuated(), parts


@dataclass(frozen=True)
class Definitions:
    """The names that an answer defines after "where"."""

    bodies: Mapping[Head, sympy.Expr]

    @classmethod
    def read(cls, spans: list[Span], scope: Scope, reserved: Scope) -> "Definitions":
        """Adds the names to `scope`. They may use each other in any order, and may not be `reserved`."""
        found: dict[Head, Span] = {}
        for span in spans:
            left, *sides = span.split(EQUALS)
            if len(sides) != 1 or not (names := heads(left)):
                raise span.fault('this is no definition. After "where", write name = formula.')
            for head in names:
                if reserved.find(head.spelling) is not None or any(head.label == other.label for other in found):
                    raise left.fault(
                        f"{quoted(head.spelling)} has a meaning already. Choose another name, or use --set."
                    )
                head.declare(scope)
                found[head] = sides[0]
        definitions = cls({head: head.read(body, scope) for head, body in found.items()})
        definitions._require_no_circle(found)
        return definitions

    def _require_no_circle(self, spans: Mapping[Head, Span]) -> None:
        uses = {h: {x.name for x in nodes(body) if isinstance(x, Mention)} for h, body in self.bodies.items()}
        for _ in range(30):
            waiting = {head.label for head in uses}
            uses = {head: names for head, names in uses.items() if names & waiting}
        for head in uses:
            raise spans[head].fault("the definitions go round in a circle, or nest too deep. Write one of them out.")

    def find(self, name: Label) -> Head | None:
        return next((head for head in self.bodies if head.label == name), None)

    def meaning(self, name: Label) -> Meaning | None:
        head = self.find(name)
        return None if head is None else Meaning(self.bodies[head], head.variable)


def require_no_stray_variable(expr: sympy.Expr, span: Span) -> None:
    for symbol in expr.free_symbols:
        if isinstance(symbol, Bound):
            raise span.fault(f"{symbol} stands outside its sum or its definition. Move it inside, or rename it.")


def listed(span: Span, count: int) -> list[Span]:
    """The entries of a list. A comma between digits is a decimal one, unless only separators give `count` entries."""
    between = (
        f"{ROWS}|{_AND}"
        if span.separators("[=:]") or (span.inside() or span).separators("[=:]")
        else f"{ROWS}|{_AND}|&"
    )
    span = span.without(_MATRIX)
    span = span.inside() or span
    readings = [
        [part.without("&").unpunctuated() for part in span.split(separator)]
        for separator in (
            rf"{between}|(?<![0-9]),|,(?![0-9])",
            rf"{between}|,",
            rf"{ROWS}|\s+",
        )
    ]
    keeping_decimals, at_commas, at_spaces = ([part for part in reading if part] for reading in readings)
    spaced = len(keeping_decimals) == 1 and not re.search(r"(?:^|\s)[-+*/=](?:\s|$)", span.text)
    likeliest = [keeping_decimals, at_spaces, at_commas] if spaced else [keeping_decimals, at_commas]
    return next((parts for parts in likeliest if len(parts) == count), keeping_decimals)


def rows(span: Span, size: int) -> list[list[Span]]:
    """The rows of a matrix: nested lists, LaTeX, or lines."""
    span = span.without(_MATRIX).without(r"^Matrix(?=\()")
    for _ in range(2):
        inner = span.inside()
        span = (
            inner if inner is not None and (inner.inside() or len(inner.split(rf"{ROWS}|,")) > 1 or size == 1) else span
        )
    parts = [part for part in span.split(rf"{ROWS}|,") if part]
    if not all(part.inside() and len(listed(part, size)) > 1 for part in parts):
        parts = [part for part in span.split(ROWS) if part]
    return [listed(part.unpunctuated(), size) for part in parts]
