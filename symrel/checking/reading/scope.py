"""The names that an answer may use, and the spellings of each."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache

import sympy

from symrel.algebra.names import GREEK_NAMES, Name, T, split_name
from symrel.algebra.shapes import Label, label
from symrel.algebra.tokens import LOWERED
from symrel.messages import Message, say

_FONT = re.compile(r"\\(?:math(?:rm|it|bf|cal|sf|bb)|text(?:rm|it|normal|bf)?|operatorname|boldsymbol)\s*(?=\{)")
_ACCENT = re.compile(
    r"\\(?:wide)?(bar|overline|hat|tilde)\s*(?:\{\s*(\\?[^\W\d_]+)([^{}]*(?:\{[^{}]*\})?)\}|(\\?\w+?)(?![a-z]))"
)
_COMBINING = {0x304: "bar", 0x305: "bar", 0x302: "hat", 0x303: "tilde"}


@lru_cache(maxsize=4096)
def name_of(spelling: str) -> Name:
    r"""
    >>> name_of(r"\bar{\lambda}_{\mathrm{A}}") == name_of("λ̄_A") == name_of("lambdabar_A")
    True
    """
    text = unicodedata.normalize("NFC", unicodedata.normalize("NFD", spelling).translate(_COMBINING))
    text = re.sub(rf"(?<!{LOWERED})(?={LOWERED})", "_", text)
    text = _ACCENT.sub(lambda m: (m[2] or m[4]) + m[1].replace("overline", "bar") + (m[3] or ""), _FONT.sub("", text))
    text = re.sub(r"\\infty|(?<=_)(?:inf|oo)$|(?<=_\{)(?:inf|oo)(?=\})", "∞", text)
    text = re.sub(r"^[^_]+?(?=∞|\[)", r"\g<0>_", text)
    text = re.sub(r"^[BL](?=[0-9]+\.[0-9]+$)", r"\g<0>_", text)  # the percentile B0.1
    return split_name(re.sub(r"\\var|\\[,\s]|[\s,()\[\]&%#]", "", text))


def label_of(name: Name, *, function: bool = False) -> Label:
    return label(name.stem + name.accent, name.subscript, argument="t" if function else "")


def _run_together(name: Name) -> str:
    return name.stem + name.accent + name.subscript.replace("_", "")


@dataclass
class Scope:
    """The names that a formula may use.

    A name stands for itself (a symbol or a constant), or is a label that is given its meaning later.
    A label that has an argument is a function, and may take primes, a star and an argument of its own.
    """

    meanings: dict[Name, sympy.Expr] = field(default_factory=dict)
    spellings: list[str] = field(default_factory=list)  # to suggest
    calls: set[str] = field(default_factory=set)  # spellings that are functions before a bracket, and else parameters
    notes: dict[str, str] = field(default_factory=dict)  # how doubtful texts were read; copies share it
    _joined: dict[str, Name] = field(default_factory=dict)
    # A worksheet's label for a name that is not here, given its spelling and whether it is used as a function.
    unknown: Callable[[str, bool], Label] | None = None
    met: set[Name] = field(default_factory=set)  # the names that `unknown` was asked for; copies share it
    time_unit: str = ""

    @classmethod
    def of(cls, symbols: Iterable[sympy.Symbol]) -> "Scope":
        scope = cls()
        for symbol in (*symbols, T):
            scope.offer(symbol.name, symbol)
        for spelling, constant in (("e", sympy.E), ("pi", sympy.pi), ("oo", sympy.oo), ("inf", sympy.oo)):
            scope.offer(spelling, constant, suggested=False)
        return scope

    def copy(self) -> "Scope":
        own = {"meanings": dict(self.meanings), "spellings": list(self.spellings), "calls": set(self.calls)}
        return replace(self, **own, _joined=dict(self._joined))  # type: ignore[arg-type]

    def note(self, typed: str, read: str) -> None:
        self.notes[typed] = read

    def take_notes(self) -> list[Message]:
        """What to say of the doubtful texts that were read since the last call."""
        messages = [say("check.read-as", typed=typed, read=read) for typed, read in self.notes.items()]
        self.notes.clear()
        return messages

    def offer(self, spelling: str, meaning: sympy.Expr, *, suggested: bool = True) -> None:
        """Add a name, unless it has a meaning already."""
        if name_of(spelling) not in self.meanings:
            self.bind(spelling, meaning)
            if suggested:
                self.spellings.append(spelling)

    def bind(self, spelling: str, meaning: sympy.Expr) -> None:
        name = name_of(spelling)
        self.meanings[name] = meaning
        self._joined.setdefault(_run_together(name), name)

    def find(self, spelling: str, *, primed: bool = False) -> sympy.Expr | None:
        """`pA` is found for `p_A` too."""
        name = name_of(spelling)
        if primed:
            return self.meanings.get(Name(name.stem, name.accent + "prime", name.subscript))
        if name not in self.meanings:
            joined = "".join(GREEK_NAMES.get(letter, letter) for letter in _run_together(name))
            # A Greek letter stands alone: λt is a product, even beside a parameter named lambda_t.
            alone = spelling[0] in GREEK_NAMES or spelling[0] == "\\"
            name = self._joined.get(joined, name) if not alone or not joined[-1:].islower() else name
        return self.meanings.get(name)
