"""Users' text as LaTeX that prints it and can do nothing else."""

import unicodedata

from symrel.algebra.names import GREEK_NAMES

_COMMANDS = r"- \to \gets \leftrightarrow \Rightarrow \le \ge \ne \approx \ll \gg \infty \in \cap \cup \surd '"
_SPECIAL = {
    **{c: "\\" + c for c in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "[": "{[}",  # after \\ it would open an option
    "]": "{]}",
    "*": "{*}",
    "ς": r"\ensuremath{\varsigma}",
    **{letter: rf"\ensuremath{{\{name}}}" for letter, name in GREEK_NAMES.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧο", "ABEZHIKMNOPTYXo", strict=True)),
    **{c: rf"\textsubscript{{{n}}}" for n, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{c: rf"\textsuperscript{{{n}}}" for n, c in zip([*range(10), "–", "+"], "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", strict=True)},
    **{
        c: rf"\ensuremath{{{command}}}"
        for c, command in zip(
            "−→←↔⇒≤≥≠≈≪≫∞∈∩∪√′",
            _COMMANDS.split(),
            strict=True,
        )
    },
}
# What LaTeX's own UTF-8 tables print with T1 fonts, beyond Latin-1 and letters with one accent.
_NATIVE = frozenset("ŒœŁłĐđıĲĳŊŋ–—‘’“”„‚‹›…€†‡•‰™")
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327\u0328",
                    "`'^~=u.\"rHvdck", strict=True))  # fmt: skip


def escape(text: str) -> str:
    r"""
    >>> print(escape("R&D: 5% of \\x"))
    R\&D: 5\% of \textbackslash{}x
    """
    written = "".join(map(_character, unicodedata.normalize("NFC", text)))
    for ligature in ("--", "''", ",,"):
        while ligature in written:
            written = written.replace(ligature, f"{ligature[0]}{{}}{ligature[1]}")
    return written


def unprintable(text: str) -> list[str]:
    """The characters that pdflatex has no font for. `escape` writes their code points."""
    return [c for c in dict.fromkeys(unicodedata.normalize("NFC", text)) if _character(c).startswith(r"\mbox{U+")]


def _character(c: str) -> str:
    if c in _SPECIAL:
        return _SPECIAL[c]
    if c.isspace() or unicodedata.category(c) in ("Cc", "Cf"):
        return " " if c.isspace() else ""
    if c <= "ÿ" or c in _NATIVE:
        return c
    base, *marks = list(unicodedata.normalize("NFD", c))
    if marks and base in _SPECIAL:
        return _SPECIAL[base]
    if marks and base.isascii() and all(mark in _ACCENTS for mark in marks):
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    plainer = unicodedata.normalize("NFKC", c)
    return "".join(map(_character, plainer)) if plainer != c else rf"\mbox{{U+{ord(c):04X}}}"
