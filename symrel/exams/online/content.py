"""The HTML of a question, as both platforms take it: maths between \\( and \\), and figures as files."""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from html import escape
from typing import Any
from weakref import WeakKeyDictionary

from symrel.exams.paper import LETTERS, Exam, Item, Part, Prose
from symrel.render.equations import Block, blocks
from symrel.render.html.prose import HtmlWords
from symrel.render.portable import PortableWords
from symrel.render.svg.diagrams import Figure, caption_of, figure, name_of
from symrel.render.words import Words
from symrel.results.messages import say
from symrel.results.steps import Display, Heading, Paragraph, StateDiagram, Step, System, Table

FILES = "@@PLUGINFILE@@/"  # where the HTML looks for its figures

# Moodle reads {1:MC:…} and {#1} as gaps of a cloze question, and @@PLUGINFILE@@ as a place.
_IN_TEXT = {ord(c): f"&#{ord(c)};" for c in "{}@"}
_IN_MATHS = {ord(c): f"&#{ord(c)};" for c in ":#@"}
_CELL = 'style="padding: 0.2em 0.7em; text-align: {}"'


class QuizWords(PortableWords):
    def text(self, text: str) -> str:
        # MathJax sees through entities, but not through a tag inside one of its delimiters.
        return re.sub(r"[\\$]", r"<span>\g<0></span>", escape(super().text(text), quote=False).translate(_IN_TEXT))

    def inline(self, maths: str) -> str:
        return rf"\({_guarded(maths)}\)"


def _guarded(maths: str) -> str:
    return escape(Words().text(" ".join(maths.split())), quote=False).translate(_IN_MATHS)


@dataclass(frozen=True)
class Content:
    """One question at one draw."""

    words: QuizWords
    statement: str
    prompts: Sequence[str]
    keys: Sequence[str]
    solution: str
    figures: dict[str, bytes]

    def figures_in(self, html: str) -> dict[str, bytes]:
        return {name: data for name, data in self.figures.items() if FILES + name in html}

    def feedback(self, indices: Sequence[int]) -> str:
        """The whole solution, since a part leans on those before it. A part that stands alone gets its answer first."""
        answer = self.keys[indices[0]] if len(indices) == 1 < len(self.keys) else ""
        return f"{answer}<h4>{self.words(say('online.solution'))}</h4>{self.solution}"

    def sentence(self, key: str, **gaps: Any) -> str:
        return f"<p><em>{self.words(say(key, **gaps))}</em></p>"


_written: WeakKeyDictionary[Item, Content] = WeakKeyDictionary()


def content_of(item: Item, language: str) -> Content:
    """Each draw is written once, however many variants and platforms use it."""
    if item not in _written or _written[item].words.language != language:
        _written[item] = _content(item, language)
    return _written[item]


def _content(item: Item, language: str) -> Content:
    figures: dict[str, bytes] = {}

    def html(steps: Sequence[Any]) -> str:
        words = QuizWords(item.time_unit, language, steps)
        return "\n".join(_step(step, words, figures) for step in steps)

    words = QuizWords(item.time_unit, language)
    title = f"<p><strong>{words(item.title)}</strong></p>\n" if item.title else ""
    prompts = [
        f"<p>{f'({_letter(index)}) ' * (len(item.parts) > 1)}{part.prompt.written(words)}</p>"
        for index, part in enumerate(item.parts)
    ]
    keys = [html(part.key) for part in item.parts]
    return Content(words, title + html(item.statement), prompts, keys, html(item.solution.steps), figures)


def _step(step: Prose | Step, words: QuizWords, figures: dict[str, bytes]) -> str:
    match step:
        case Prose():
            return f"<p>{step.written(words)}</p>"
        case Heading():
            return f"<h5>{words(step.text)}</h5>"
        case Paragraph():
            return f"<p>{' '.join(map(words, step.sentences))}</p>"
        case Display() | System():
            return "\n".join(_equation(block, words) for block in blocks(step, words))
        case Table():
            return _table(step, words)
    image = _drawn(step, words)
    name = f"figure-{digest(image)}.svg"
    figures[name] = image
    below = f"<br/><small>{words(caption)}</small>" if (caption := caption_of(step)) else ""
    tag = f'<img src="{FILES}{name}" alt="{words(name_of(step))}" style="max-width: 100%"/>'
    return f'<p style="text-align: center">{tag}{below}</p>'


def _drawn(step: Figure, words: QuizWords) -> bytes:
    if isinstance(step, StateDiagram):
        return _states(StateDiagram(tuple(step.nodes), tuple(step.edges)), words.language)
    return figure(step, HtmlWords(words.time_unit, words.language)).encode()


@lru_cache(maxsize=64)
def _states(diagram: StateDiagram, language: str) -> bytes:
    """Laying one out is slow, and the draws of a question mostly share it."""
    return figure(diagram, HtmlWords("", language)).encode()


def _equation(block: Block, words: QuizWords) -> str:
    rows = r" \\ ".join(block.rows)
    maths = rf"\begin{{aligned}} {rows} \end{{aligned}}" if block.aligned else rows
    maths = rf"\boxed{{{maths}}}" if block.boxed else maths
    number = rf" \qquad ({words.numbers[block.tag]})" if block.tag else ""
    return rf"<p>\[{_guarded(maths)}{number}\]</p>"


def _table(table: Table, words: QuizWords) -> str:
    styles = [_CELL.format("right" if kind == "r" else "left") for kind in table.columns]
    rows = [*[("th", table.header)] * bool(table.header), *(("td", row) for row in table.rows)]
    lines = (
        "".join(f"<{tag} {style}>{words(cell)}</{tag}>" for style, cell in zip(styles, row, strict=False))
        for tag, row in rows
    )
    return f"<table><tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table>"


def is_essay(part: Part) -> bool:
    """Neither platform can mark anything but a choice or one real number."""
    return not part.choices and (part.kind != "number" or part.value is None or part.tolerance is None)


def _letter(index: int) -> str:
    return LETTERS[index].lower() if index < len(LETTERS) else str(index + 1)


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


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]


def numeral(number: Decimal) -> str:
    """
    >>> numeral(Decimal("6.40E+4")), numeral(Decimal("0.00050")), numeral(Decimal("1.5E-20"))
    ('64000', '0.0005', '1.5e-20')
    """
    return format(number.normalize(), "f" if abs(number.adjusted()) < 15 else "e")
