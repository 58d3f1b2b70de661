"""Messages as LaTeX."""

import re
from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache

import sympy

from symrel.algebra.tex_maths import TexPrinter
from symrel.algebra.tex_text import escape
from symrel.messages import Measure, Relation, say
from symrel.render.widths import tex_width
from symrel.render.words import Words

_SIGNS = {"≈": r"\approx", "≪": r"\ll", "≤": r"\le", "≥": r"\ge", "→": r"\to", ":": r"\colon"}
_SIGNS |= {"≫": r"\gg", "≠": r"\ne"}
_WIDEST_INLINE = 130
# Lets the line before a wide formula end early, rather than run into the margin.
MAY_END_SHORT = r"\hfil\penalty900\hfilneg{}"


@lru_cache(maxsize=4096)
def _printed(kind: Callable[[str], TexPrinter], point: str, expr: sympy.Expr) -> str:
    """Laying out a display writes its formulas several times, and the variants of an exam share them."""
    return kind(point)(expr)


class TexWords(Words):
    """A writer of messages in LaTeX."""

    def __init__(self, time_unit: str = "", language: str = "en") -> None:
        super().__init__(time_unit, language)
        self.printer: TexPrinter = TexPrinter(self.point)
        self.flat: TexPrinter = self.printer.flat

    def maths(self, item: Relation | Measure | sympy.Expr) -> str:
        kind: Callable[[str], TexPrinter] = type(self.printer)
        return _printed(kind, self.point, item) if isinstance(item, sympy.Expr) else super().maths(item)

    def scientific(self, number: Decimal) -> str:
        mantissa, exponent = format(number, "e").split("e")
        return rf"{self.printer.figure(Decimal(mantissa))}\times10^{{{int(exponent)}}}"

    def template(self, words: str) -> str:
        return re.sub("[ \u00a0]?%", r"\\,\\%", words).replace("\u00a0", "~")

    def text(self, text: str) -> str:
        # TeX does not hyphenate everything, and a long word must not leave the page.
        words = (re.findall(r".{1,8}", word) if len(word) > 20 else [word] for word in text.split(" "))
        return " ".join(r"\allowbreak{}".join(map(escape, parts)) for parts in words)

    def inline(self, maths: str) -> str:
        width = tex_width(maths)
        written = rf"\fitwidth{{${maths}$}}" if width > 3 * _WIDEST_INLINE else f"${maths}$"
        return MAY_END_SHORT + written if width > _WIDEST_INLINE else written

    def sign(self, sign: str) -> str:
        return _SIGNS.get(sign, sign)

    def reference(self, tag: str) -> str:
        return self(say("reference", number=0)).replace(" 0", rf"~\eqref{{eq:{tag}}}")
