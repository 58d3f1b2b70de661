"""Names that the writer defines: "where Δ = …", "r₁,₂ = … ± …", "D(r) = …"."""

import re
from dataclasses import dataclass

import sympy

from symrel.algebra.names import S, T
from symrel.algebra.shapes import Label
from symrel.checking.nodes import Mention
from symrel.checking.reading.formulas import bound, read_formula
from symrel.checking.reading.scope import Scope, label_of, name_of
from symrel.checking.reading.spans import Span
from symrel.checking.reading.words import NAME, STAR

HEAD = rf"(?P<name>{NAME})(?P<star>{STAR})?\s*(?:\(\s*(?P<argument>{NAME})\s*\))?"
TWO_SIGNS = re.compile(r"±|∓|\\pm(?![A-Za-z])|\\mp(?![A-Za-z])|\+/-")
_PAIR = re.compile(r"(?P<stem>.+?)(?:₁,₂|_\{\s*1\s*[,/]\s*2\s*\}|_?1,2)")


@dataclass(frozen=True)
class Head:
    """The left-hand side of a definition."""

    spelling: str
    label: Label
    argument: str | None
    variable: sympy.Symbol | None
    upper: bool | None = None  # which sign of ± it takes, as one of a pair

    @property
    def mention(self) -> Mention:
        return Mention(self.label, sympy.S.Zero, *filter(None, [self.variable]))

    def declare(self, scope: Scope) -> None:
        scope.bind(self.spelling, self.label.but(mark=""))
        scope.spellings.append(self.spelling)

    def read(self, body: Span, scope: Scope) -> sympy.Expr:
        if self.argument is not None:
            scope = scope.copy()
            scope.bind(self.argument, self.variable)
        return read_formula(body if self.upper is None else signed(body, self.upper), scope)


def signed(span: Span, upper: bool) -> Span:
    """With the upper or the lower sign of each ±."""

    def chosen(match: re.Match[str]) -> str:
        return ("+" if upper != (match[0] in ("∓", r"\mp")) else "-").ljust(len(match[0]))

    return Span(TWO_SIGNS.sub(chosen, span.line), span.start, span.end)


def heads(span: Span) -> list[Head]:
    """The names that `span` would define: none if it is no name, and two for r₁,₂."""
    if (pair := _PAIR.fullmatch(span.text)) and re.fullmatch(NAME, pair["stem"]):
        spellings = [f"{pair['stem']}_{{{k}}}" for k in (1, 2)]
        return [Head(x, label_of(name_of(x)), None, None, x == spellings[0]) for x in spellings]
    if (match := re.fullmatch(HEAD, span.text)) is None or "'" in match["name"]:
        return []
    argument = match["argument"]
    variable = None if argument is None else {"t": T, "s": S}.get(argument) or bound(argument)
    label = label_of(name_of(match["name"]))
    if variable is not None:
        label = label.but(argument="t" if variable in (T, S) else "x", mark="*" if variable == S else "")
    return [Head(match["name"], label, argument, variable)]
