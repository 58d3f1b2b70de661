"""The HTML of a question, as both platforms take it: maths between \\( and \\), and figures as files."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from typing import Any

from symrel.algebra.names import GREEK
from symrel.derivation.figures import StateDiagram
from symrel.derivation.steps import Heading, Step, TableStep
from symrel.exams.draft import Draft, Prose
from symrel.exams.paper import LETTERS
from symrel.messages import Message, say
from symrel.render.equations import EquationBlock
from symrel.render.html.document import Markup, html_step
from symrel.render.html.prose import HtmlWords
from symrel.render.portable import PortableWords
from symrel.render.svg.diagrams import Figure, figure, name_of
from symrel.render.words import Words

FILES = "@@PLUGINFILE@@/"  # where the HTML looks for its figures

# Moodle reads {1:MC:…} and {#1} as gaps of a cloze question, and @@PLUGINFILE@@ as a place.
_IN_TEXT = {ord(c): f"&#{ord(c)};" for c in "{}@"}
_IN_MATHS = {ord(c): f"&#{ord(c)};" for c in ":#@"}
_CELL = 'style="padding: 0.2em 0.7em; text-align: {}"'


class QuizWords(PortableWords):
    """Words as HTML that a quiz platform leaves intact."""

    def text(self, text: str) -> str:
        # MathJax sees through entities, but not through a tag inside one of its delimiters.
        return re.sub(r"[\\$]", r"<span>\g<0></span>", escape(super().text(text), quote=False).translate(_IN_TEXT))

    def inline(self, maths: str) -> str:
        return rf"\({_guarded(maths)}\)"


class _PlainWords(Words):
    """Words in Unicode alone. The catalogues write small formulas between $ signs."""

    def template(self, words: str) -> str:
        return re.sub(r"\$([^$]*)\$", lambda maths: _in_unicode(maths[1]), words)


def _in_unicode(maths: str) -> str:
    spelt = re.sub(r"\\([A-Za-z]+) ?", lambda command: GREEK.get(command[1], command[1]), maths)
    return re.sub(r"\\.|[{}]", "", spelt).replace("^2", "²")


def _guarded(maths: str) -> str:
    return escape(Words().text(" ".join(maths.split())), quote=False).translate(_IN_MATHS)


class Pages:
    """The HTML of one question, and the figures that it refers to."""

    def __init__(self, draft: Draft, language: str) -> None:
        self._draft, self.words = draft, QuizWords(draft.time_unit, language)
        self.figures: dict[str, bytes] = {}

    def statement(self) -> str:
        title = f"<p><strong>{self.words(self._draft.title)}</strong></p>\n" if self._draft.title else ""
        return title + self.html(self._draft.statement)

    def prompt(self, index: int) -> str:
        parts = self._draft.parts
        letter = f"({LETTERS[index].lower()}) " if len(parts) > 1 else ""
        return f"<p>{letter}{parts[index].prompt.written(self.words)}</p>{self.html(parts[index].exhibits)}"

    def solution(self) -> str:
        return self.html([*self._draft.withheld, *self._solution_steps()])

    def without_latex(self, sentence: Message) -> str:
        """For the places where nothing typesets maths."""
        return self.words.text(_PlainWords(self.words.time_unit, self.words.language)(sentence))

    def _solution_steps(self) -> Iterator[Prose | Step]:
        for letter, part in zip(LETTERS.lower(), self._draft.parts, strict=False):
            if len(self._draft.parts) > 1:
                yield Heading(say("exam.part", letter=letter))
            yield from part.working

    def html(self, steps: Sequence[Any]) -> str:
        words = QuizWords(self.words.time_unit, self.words.language, steps)
        markup = Markup(_equation, _table, self._image)
        return "\n".join(
            f"<p>{x.written(words)}</p>" if isinstance(x, Prose) else html_step(x, words, 5, markup) for x in steps
        )

    def _image(self, step: Figure, words: QuizWords) -> str:
        image = _drawn(step, words)
        name = f"figure-{digest(image)}.svg"
        self.figures[name] = image
        below = f"<br/><small>{words(step.caption)}</small>" if step.caption else ""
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


def _equation(block: EquationBlock, words: QuizWords) -> str:
    rows = r" \\ ".join(block.rows)
    maths = rf"\begin{{aligned}} {rows} \end{{aligned}}" if block.aligned else rows
    maths = rf"\boxed{{{maths}}}" if block.boxed else maths
    number = rf" \qquad ({words.numbers[block.tag]})" if block.tag else ""
    return rf"<p>\[{_guarded(maths)}{number}\]</p>"


def _table(table: TableStep, words: QuizWords) -> str:
    styles = [_CELL.format("right" if kind == "r" else "left") for kind in table.columns]
    rows = [("th", table.header)] if table.header else []
    rows += [("td", row) for row in table.rows]
    lines = (
        "".join(f"<{tag} {style}>{words(cell)}</{tag}>" for style, cell in zip(styles, row, strict=False))
        for tag, row in rows
    )
    return f"<table><tbody>{''.join(f'<tr>{line}</tr>' for line in lines)}</tbody></table>"


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:16]
