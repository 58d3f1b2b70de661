"""Messages as Markdown that GitHub and pandoc read alike.

GitHub reads Markdown first and maths second, so a formula must hold nothing that Markdown would change.
"""

import re
from typing import Any

from symrel.render.portable import PortableWords

# They stand around inline maths until its neighbours are known. No user's text can hold them.
_OPEN, _CLOSE = "\x02", "\x03"
_IN_MATHS = [
    (r"\\,", r"\\hspace{2pt}"),  # Markdown drops a backslash before punctuation
    (r"(?<!\\)\\\{", r"\\lbrace "),
    (r"(?<!\\)\\\}", r"\\rbrace "),
    (r"\*", r"{\\ast}"),
    (r"\|", r"\\vert "),
    (r"(?<![A-Za-z0-9])_", "_ "),  # it would open an emphasis
    (r"<(?! )", "< "),
    (r"\](?=[(\[])", "] "),
    (r"\\Big[lr]", r"\\Big"),  # pandoc 2 lacks \Bigl
    (r"\\operatorname", r"\\mathrm"),  # GitHub refuses it
    ("＿", r"}\\underline{\\hspace{4pt}}\\text{"),  # names often have one, and pdflatex has no full-width twin
]
_IN_TEXT = re.compile(r"""[\\`*_{}\[\]<>#|~^&@"$]|:(?=\S)|(?<=www)\.|-(?=-)""", re.IGNORECASE)


def guarded(maths: str) -> str:
    for pattern, replacement in _IN_MATHS:
        maths = re.sub(pattern, replacement, maths)
    return maths


class MarkdownWords(PortableWords):
    """A writer of messages in Markdown."""

    _depth = 0

    def __call__(self, item: Any) -> str:
        self._depth += 1
        try:
            written = super().__call__(item)
        finally:
            self._depth -= 1
        return written if self._depth else _delimited(written)

    def text(self, text: str) -> str:
        # GitHub takes even an escaped dollar for maths, unless it is in an element of its own.
        return _IN_TEXT.sub(lambda c: r"<span>\$</span>" if c[0] == "$" else "\\" + c[0], super().text(text))

    def inline(self, maths: str) -> str:
        return _OPEN + " ".join(guarded(maths).split()) + _CLOSE


def _delimited(text: str) -> str:
    """An opening dollar must follow a space or a bracket, and a closing one must not touch a word."""
    text = text.replace(_CLOSE + _OPEN, " ")
    text = re.sub(f"(?<=[^ (])\u00a0?{_OPEN}", f" {_OPEN}", text.replace(f"\u00a0{_OPEN}", f" {_OPEN}"))
    text = re.sub(rf"{_CLOSE}(?=\w)", f"{_CLOSE} ", text)
    return text.replace(_OPEN, "$").replace(_CLOSE, "$")
