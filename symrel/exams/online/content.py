"""What the two platforms share: the feedback, the names of questions, and how numbers are written."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from symrel.exams.online.pages import FILES, QuizWords
from symrel.exams.paper import LETTERS, Exam, Item, Part
from symrel.exams.plan import DIAGRAM
from symrel.messages import say
from symrel.render.words import Words


@dataclass(frozen=True)
class Content:
    """What a quiz shows of one question, on any platform."""

    item: Item
    language: str

    def words(self, key: str, **gaps: Any) -> str:
        return QuizWords(language=self.language)(say(key, **gaps))

    def sentence(self, *keys: str) -> str:
        return f"<p><em>{' '.join(map(self.words, keys))}</em></p>"

    def how_to_write(self, essay: Part) -> str:
        return self.sentence("online.drawing" if is_drawing(essay) else "online.by-hand")

    def figures_in(self, html: str) -> dict[str, bytes]:
        return {name: data for name, data in self.item.figures.items() if FILES + name in html}

    def feedback(self, indices: Sequence[int]) -> str:
        """The whole solution, since a part leans on those before it. A part that stands alone gets its answer first."""
        parts = self.item.parts
        answer = parts[indices[0]].key_html if len(indices) == 1 < len(parts) else ""
        return f"{answer}<h4>{self.words('online.solution')}</h4>{self.item.solution_html}"

    def short_feedback(self, index: int, fits: Callable[[str], bool]) -> str:
        """The most that fits: the whole solution, that of the part, its answer, or word that there is no room."""
        part = self.item.parts[index]
        elsewhere = self.sentence("online.solution.elsewhere")
        return next(filter(fits, (self.feedback([index]), part.working_html, part.key_html + elsewhere)), elsewhere)


def is_essay(part: Part) -> bool:
    """Neither platform can mark anything but a choice or one real number."""
    return not part.choices and (part.kind != "number" or part.value is None or part.tolerance is None)


def is_drawing(part: Part) -> bool:
    return part.ask == DIAGRAM.name


def _letter(index: int) -> str:
    return LETTERS[index].lower()


def part_name(number: int, index: int) -> str:
    return f"{number}({_letter(index)})"


def question_name(item: Item, indices: Sequence[int], language: str) -> str:
    """Question 1, or Question 1 (b, c) for some of its parts."""
    name = say("online.question", number=item.number)
    if len(indices) < len(item.parts):
        name = say("online.parts", name=name, parts=", ".join(map(_letter, indices)))
    return Words(language=language)(name)


def exam_name(exam: Exam) -> str:
    return " ".join(exam.plain_title.split())[:200] or Words(language=exam.language)(say("online.exam"))


def numeral(number: Decimal) -> str:
    """
    >>> numeral(Decimal("6.40E+4")), numeral(Decimal("0.00050")), numeral(Decimal("1.5E-20"))
    ('64000', '0.0005', '1.5e-20')
    """
    return format(number.normalize(), "f" if abs(number.adjusted()) < 15 else "e")
