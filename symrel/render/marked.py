"""A marked worksheet as data, and as lines for a terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

from symrel.algebra.printing import Printer, binding
from symrel.algebra.shapes import Notation
from symrel.messages import Message, Relation, say
from symrel.render.words import Words

Mark: TypeAlias = Literal["right", "wrong", "approximation", "follows", "undecided", "unread", "unchecked", "prose"]

SIGNS: dict[Mark, str] = {
    "right": "✓",
    "wrong": "✗",
    "approximation": "✗",
    "follows": "↳",
    "undecided": "?",
    "unread": "?",
    "unchecked": "·",
    "prose": " ",
}
_WIDTH = 100
_EXCERPT = 40


class Picked(Notation):
    """The term at fault. LaTeX puts a box around it, and plain text ⟦ and ⟧."""

    @property
    def binding(self) -> int:  # type: ignore[override]
        return binding(self.args[0])

    def written(self, printer: Printer) -> str:
        body = printer(self.args[0])
        return rf"\boxed{{{body}}}" if printer.notation == "tex" else f"⟦{body}⟧"


@dataclass(frozen=True)
class MarkedLine:
    """One line of a worksheet with its mark."""

    number: int
    mark: Mark
    parts: Sequence[str | Relation]  # the writer's words, which stay text, and the relations as they were read
    reasons: Sequence[Message] = ()
    corrected: Relation | None = None
    place: int | None = None  # in a line that was not read, which is one part, where the reader stopped

    @property
    def verdict(self) -> Message | str:
        if self.mark == "prose":
            return ""
        return say("page.unchecked") if self.mark == "unchecked" else say(f"verdict.{self.mark}")

    @property
    def around_place(self) -> tuple[str, str, str]:
        """The text of a line that was not read: before the fault, its character, and after it."""
        text, place = str(self.parts[0]), self.place or 0
        return text[:place], text[place : place + 1].strip() or "…", text[place + 1 :]


@dataclass(frozen=True)
class MarkedPage:
    """A whole marked worksheet, for any format to write."""

    subject: str  # the title of the model
    time_unit: str
    lines: Sequence[MarkedLine]
    summary: Sequence[Message]


def marked_text(page: MarkedPage, language: str = "en") -> str:
    words = Words(page.time_unit, language)
    numbers = len(str(page.lines[-1].number))
    width = max(len(words(line.verdict)) for line in page.lines)
    rows = []
    for line in page.lines:
        front = f"{line.number:>{numbers}} {SIGNS[line.mark]} {words(line.verdict):<{width}}  "
        first, *rest = _rows(line, words, len(front))
        rows += [(front + first).rstrip(), *(" " * len(front) + row for row in rest)]
    return "\n".join([*rows, "", *map(words, page.summary)])


def _rows(line: MarkedLine, words: Words, indent: int) -> Iterator[str]:
    if line.place is not None:
        before, fault, after = (words(part.replace("\t", " ")) for part in line.around_place)
        before = before[-2 * _EXCERPT :].lstrip()
        yield from (before + fault + after[:_EXCERPT], " " * len(before) + "^")
    else:
        text = " ".join(map(words, line.parts))
        start, end = text.find("⟦"), text.find("⟧")
        yield text.replace("⟦", "").replace("⟧", "")
        if 0 <= start < end:
            yield " " * start + "^" * (end - start - 1)
    for reason in line.reasons:
        yield from textwrap.wrap(words(reason), _WIDTH - indent, initial_indent="  ", subsequent_indent="  ")
    if line.corrected is not None:
        yield f"  {words(say('page.corrected'))} {words(line.corrected)}"
