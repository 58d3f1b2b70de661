"""The author's own words. They stay text, apart from maths between $ signs and placeholders in braces."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import sympy

from symrel.algebra.vocabulary import Vocabulary
from symrel.errors import InputError, quoted, suggestion
from symrel.exams.draft import Maths, Prose
from symrel.exams.maths import plain_maths
from symrel.messages import Measure, Message
from symrel.quantities.base import Quantity
from symrel.quantities.catalogue import ALL
from symrel.render.words import Words, catalogue

_LONGEST = 10_000
_NAME = r"[^\W\d_]\w*"
# A $ opens maths only if no space follows it, and closes it only if no space is before it and no digit after it.
# So "from $5 to $10" is text.
_TEXT = re.compile(
    r"(?P<literal>\\\$|\{\{|\}\})|\$\$(?P<wide>[^$]+)\$\$|\$(?P<maths>[^\s$](?:[^$]*[^\s$\\])?)\$(?!\d)"
    rf"|\\[A-Za-z]+\*?(?:\{{[^{{}}$]*\}})+|\{{(?P<name>{_NAME})\}}"
)
# After a command, a script sign or another group, braces are LaTeX's own.
_IN_MATHS = re.compile(rf"(?<![\w^}}\]])\{{({_NAME})\}}")


@dataclass(frozen=True)
class Template:
    """Paragraphs whose pieces are text, a parameter, or maths: a tuple of LaTeX and parameters."""

    paragraphs: Sequence[Sequence[Any]]

    @property
    def symbols(self) -> set[sympy.Symbol]:
        pieces = (piece for paragraph in self.paragraphs for piece in paragraph)
        return {x for piece in pieces for x in _inside(piece) if isinstance(x, sympy.Symbol)}

    @property
    def defined(self) -> set[sympy.Symbol]:
        """The parameters whose value follows an equals sign, which tells the student its symbol too."""
        pairs = (pair for paragraph in self.paragraphs for pair in pairwise(x for y in paragraph for x in _inside(y)))
        return {x for before, x in pairs if isinstance(x, sympy.Symbol) and str(before).rstrip().endswith("=")}

    @property
    def plain(self) -> str:
        return "".join(piece for paragraph in self.paragraphs for piece in paragraph if isinstance(piece, str))

    def filled(self, value: Callable[[sympy.Symbol], Measure], tex: Words) -> list[Prose]:
        def fill(piece: Any) -> Any:
            if isinstance(piece, tuple):
                return Maths("".join(x if isinstance(x, str) else f"{{{tex.maths(value(x))}}}" for x in piece))
            return piece if isinstance(piece, str) else value(piece)

        return [Prose([fill(piece) for piece in paragraph]) for paragraph in self.paragraphs]


def phrase_on_paper(quantity: Quantity) -> Message:
    """The quantity within a sentence. Some have a fuller wording for a paper than for a terminal."""
    key = f"exam.the.{quantity.name}"
    return Message(key) if key in catalogue("en") else quantity.phrase


def mistake_on_paper(name: str, sentence: Message) -> Message:
    """The sentence on a typical mistake, in the exams' own wording where they have one."""
    key, sentence = f"exam.mistake.{name}", _with_phrases_on_paper(sentence)
    return Message(key, sentence.gaps) if key in catalogue("en") else sentence


def _with_phrases_on_paper(message: Message) -> Message:
    for quantity in ALL:
        if message == quantity.phrase:
            return phrase_on_paper(quantity)
    gaps = {name: _with_phrases_on_paper(x) if isinstance(x, Message) else x for name, x in message.gaps.items()}
    return replace(message, gaps=gaps)


def _inside(piece: Any) -> tuple[Any, ...]:
    return piece if isinstance(piece, tuple) else (piece,)


def read_template(text: object, symbols: Sequence[sympy.Symbol] | None) -> Template:
    """With no `symbols`, braces are plain text."""
    if not isinstance(text, str) or not text.strip() or len(text) > _LONGEST:
        raise InputError(f"it must be text of 1 to {_LONGEST} characters. Put it in quotes, or remove it.")
    if re.search(r"[\b\f]|\$[^$]*(?:\t(?:imes|au|heta|ext|o\b)|\r(?:ho|ight)|\n(?:u|eq?)\b)[^$]*\$", text):
        raise InputError("a backslash in it was read as an escape. Put text with backslashes in single quotes.")
    paragraphs = (" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text.strip()))
    return Template([list(_pieces(paragraph, symbols)) for paragraph in paragraphs])


def read_paragraphs(text: object) -> list[Prose]:
    """A text that belongs to no model, and so has no placeholders."""
    paragraphs = read_template(text, None).paragraphs
    return [Prose([Maths("".join(x)) if isinstance(x, tuple) else x for x in pieces]) for pieces in paragraphs]


def read_title(text: object) -> Prose:
    return read_paragraphs(" ".join(text.split()) if isinstance(text, str) else text)[0]


def _pieces(text: str, symbols: Sequence[sympy.Symbol] | None) -> Iterator[Any]:
    plain, position = "", 0
    for match in _TEXT.finditer(text):
        plain, position = plain + text[position : match.start()], match.end()
        source = match["wide"] or match["maths"]
        if source or (match["name"] and symbols is not None):
            yield plain
            yield _maths(source, symbols or ()) if source else _placeholder(match["name"], symbols or ())
            plain = ""
        else:
            plain += match[0][-1] if match["literal"] and (symbols is not None or "$" in match[0]) else match[0]
    yield plain + text[position:]


def _parameter(name: str, symbols: Sequence[sympy.Symbol]) -> sympy.Symbol | None:
    vocabulary = Vocabulary(symbols)
    return vocabulary.symbol(name) if vocabulary.knows(name) else None


def _placeholder(name: str, symbols: Sequence[sympy.Symbol]) -> sympy.Symbol:
    if (symbol := _parameter(name, symbols)) is None:
        cure = suggestion(name, (x.name for x in symbols))
        raise InputError(f"{quoted(name)} in braces is not a parameter. {cure} For plain braces, double them.")
    return symbol


def _maths(source: str, symbols: Sequence[sympy.Symbol]) -> tuple[Any, ...]:
    parts = _IN_MATHS.split(plain_maths(source))
    return tuple((_parameter(part, symbols) or f"{{{part}}}") if k % 2 else part for k, part in enumerate(parts))
