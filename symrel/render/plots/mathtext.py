"""Messages for matplotlib, which takes whatever stands between two $ signs for maths."""

import re
from typing import Any

import sympy

from symrel.algebra.tex_maths import TexPrinter
from symrel.messages import Relation
from symrel.render.words import Words

# mathtext knows a part of TeX. A formula with any other command, or with a user's free text, is set in Unicode.
_COMMANDS = re.compile(r"\\([A-Za-z]+)")
_UNKNOWN = {"textnormal", "bigl", "bigr", "begin", "ensuremath", "text", "mbox", "le", "ge"}


class MathtextWords(Words):
    """A writer of messages for matplotlib's text."""

    def __init__(self, time_unit: str = "", language: str = "en") -> None:
        super().__init__(time_unit, language)
        self._tex = TexPrinter(self.point, flat=True)

    def __call__(self, item: Any) -> str:
        if isinstance(item, Relation) and not item.signs:
            return " = ".join(map(self, item.sides))
        if isinstance(item, sympy.Expr):
            written = self._tex(item)
            if written.isascii() and _UNKNOWN.isdisjoint(_COMMANDS.findall(written)):
                return f"${written}$"
        return super().__call__(item)

    def text(self, text: str) -> str:
        # A backslash at the end would escape the $ of a formula that follows.
        return super().text(text).replace("$", r"\$") + (" " if text.endswith("\\") else "")
