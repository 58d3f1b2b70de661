"""LaTeX maths for readers other than TeX: MathJax, KaTeX, pandoc and the converter to MathML."""

import re
from collections.abc import Sequence

from symrel.algebra.tex_maths import TexPrinter
from symrel.derivation.steps import Display, Step
from symrel.messages import say
from symrel.render.latex.prose import TexWords
from symrel.render.words import Words

# These readers share no way to escape a character in \text, so one that means something becomes its full-width twin.
_MEANINGFUL = '\\{}$&#%^_~<>|*`[]@:"'
_TO_WIDE = {ord(c): ord(c) + 0xFEE0 for c in _MEANINGFUL}
_FROM_WIDE = {wide: c for c, wide in _TO_WIDE.items()}


def as_typed(text: str) -> str:
    r"""The content of a \text, as its user wrote it."""
    return text.translate(_FROM_WIDE)


def _text(text: str) -> str:
    return rf"\text{{{Words().text(text).translate(_TO_WIDE)}}}"


class PortablePrinter(TexPrinter):
    """A printer of the LaTeX maths that is understood outside TeX."""

    def __init__(self, point: str = ".", *, flat: bool = False) -> None:
        super().__init__(point, flat=flat)
        self.flat = self if flat else PortablePrinter(point, flat=True)

    @staticmethod
    def _word(text: str) -> str:
        written = TexPrinter._word(text)
        return _text(text) if written.startswith(r"\textnormal") else written

    def unit(self, name: str, power: int) -> str:
        written = super().unit(name, power)
        if r"\textnormal" not in written:
            return written
        return r"\," + _text(name) + ("" if power == 1 else f"^{{{power}}}")


class PortableWords(TexWords):
    """Words for a format that numbers its own equations. A subclass says how text and inline maths are written."""

    def __init__(self, time_unit: str = "", language: str = "en", steps: Sequence[Step] = ()) -> None:
        super().__init__(time_unit, language)
        self.printer = PortablePrinter(self.point)
        self.flat = self.printer.flat
        tags = dict.fromkeys(step.tag for step in steps if isinstance(step, Display) and step.tag)
        self.numbers = {tag: number for number, tag in enumerate(tags, 1)}

    def template(self, words: str) -> str:
        parts = words.split("$")
        return "".join(self._template_maths(part) if k % 2 else self.text(part) for k, part in enumerate(parts))

    def _template_maths(self, maths: str) -> str:
        return self.text(maths[1]) if maths in (r"\{", r"\}") else self.inline(maths)

    def text(self, text: str) -> str:
        return "".join(c for c in text if c.isprintable() or c in "\u00a0\u202f\u200c\u200d")

    def inline(self, maths: str) -> str:
        return f"${maths}$"

    def reference(self, tag: str) -> str:
        return re.sub(r"\s0", f"\u00a0({self.numbers[tag]})", self(say("reference", number=0)))
