"""A finished exam. Every key has been cross-checked, and every item is plain text, so that it can leave a worker."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from string import ascii_uppercase

from symrel.exams.draft import Prose, Record
from symrel.messages import Message, say
from symrel.render.words import Words

LETTERS = ascii_uppercase  # of the choices, in order


@dataclass(frozen=True)
class Choice:
    """One option, with its HTML."""

    value: str
    right: bool
    mistake: str | None
    html: str
    feedback_html: str
    feedback_text: str  # as HTML too, but with no LaTeX


@dataclass(frozen=True, kw_only=True)
class Part(Record):
    """One finished part: its record, and its HTML for the quizzes."""

    prompt_html: str
    key_html: str
    working_html: str
    choices: Sequence[Choice] = ()
    traps: Sequence[Choice] = ()


@dataclass(frozen=True, eq=False)
class Item:
    """One question at one draw. Variants that share a draw share the object, so it can be a key of a cache."""

    number: int
    values: Mapping[str, str]
    parts: Sequence[Part]
    question_tex: str
    solution_tex: str
    statement_html: str
    solution_html: str
    figures: Mapping[str, bytes]  # the files that the HTML cites

    @property
    def points(self) -> Decimal:
        return sum((part.points for part in self.parts), Decimal(0))


@dataclass(frozen=True)
class Variant:
    """One paper."""

    number: int
    items: Sequence[Item]

    @property
    def points(self) -> Decimal:
        return sum((item.points for item in self.items), Decimal(0))


@dataclass(frozen=True)
class Exam:
    """All the papers of an exam."""

    title: Prose
    language: str
    seed: int
    variants: Sequence[Variant]
    notes: Sequence[Message] = ()  # for the author
    duration: Prose | None = None
    instructions: Sequence[Prose] = ()

    @property
    def preface(self) -> list[Prose]:
        """What stands between the title and the questions."""
        duration = [Prose([say("exam.duration"), " ", *self.duration.pieces])] if self.duration else []
        return [*duration, *self.instructions]

    @property
    def plain_title(self) -> str:
        return self.title.written(Words(language=self.language))
