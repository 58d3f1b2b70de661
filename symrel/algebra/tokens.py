"""Cut a formula, in plain text, Unicode or LaTeX, into the tokens of the grammar."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

from symrel.algebra.names import GREEK, GREEK_NAMES
from symrel.errors import InputError, quoted

LONGEST_FORMULA = 20_000
DEEPEST_NESTING = 40

FUNCTIONS = frozenset({"exp", "log", "ln", "log10", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc"})
# Without this list, `floor(x)` would be read in silence as a parameter times x.
_UNSUPPORTED = re.compile(r"(?i)abs|min|max|floor|ceil|ceiling|round|sum|pow|sign|log2|lg|cot|a(rc)?(sin|cos|tan)h?")

_SAME_MEANING = str.maketrans("−–‐‑×·⋅∙∗÷⁄µϵϕϑ∆’′", "----*****//μεφθΔ''")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_GAP = r"(?:[ \u00a0\u202f\u2009]|\\,)"
LETTER = r"[^\W\d_⁰¹²³⁴-⁹₀-₉¼-¾]"
_SUBSCRIPT = rf"(?:[0-9₀-₉]+|_\{{(?:\\[a-z]+\{{[\w, ]+\}}|\\?[\w, ]+)\}}|_\\[A-Za-z]+|_(?:{LETTER}|[0-9])+)"
_TOKEN = re.compile(
    rf"""
      (?P<SPACE>\s+|~|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![A-Za-z]))
    | (?P<NUMBER>(?:[0-9]{{1,3}}(?:{_GAP}[0-9]{{3}})+(?![0-9])|[0-9]+|(?=\.[0-9]))
        (?:(?:\.|,|\{{,\}})[0-9]+(?:(?<=[0-9]{{3}}){_GAP}[0-9]{{1,3}}(?![0-9]))*)*(?:[eE][-+]?[0-9]+)?)
    | (?P<POWER>\^|\*\*) | (?P<SIGN>[-+]) | (?P<PERCENT>\\?%)
    | (?P<TIMES>[*.]|\\(?:cdot|times)(?![A-Za-z])) | (?P<OVER>/|\\div(?![A-Za-z]))
    | (?P<OPEN>[(\[{{]|\\\{{) | (?P<CLOSE>[)\]}}]|\\\}})
    | (?P<SUPERSCRIPT>[⁻⁺]?[⁰¹²³⁴-⁹]+)
    | (?P<FRACTION>\\[dt]?frac(?![A-Za-z])) | (?P<ROOT>√|\\?sqrt(?![A-Za-z_]))
    | (?P<WORD>
        (?: \\(?P<accent>bar|overline|hat|tilde)\s*(?:\{{\s*(?P<inner>\\?{LETTER}+{_SUBSCRIPT}?)\s*\}}
                                                    |(?P<bare>\\[A-Za-z]+|{LETTER}))
          | \\(?:mathrm|mathit|text|textrm|textit|operatorname)\s*\{{\s*(?P<upright>{LETTER}\w*)\s*\}}
          | \\(?P<command>[A-Za-z]+)
          | (?P<letters>{LETTER}+(?:[0-9]+[A-Z]+(?=[0-9]|\b))?) )
        (?P<prime>')?(?P<subscript>{_SUBSCRIPT}*)(?P<late_prime>')? )
    """,
    re.VERBOSE,
)
# TOML and Python turn the start of "\beta", "\frac", "\nu", "\rho" and "\tau" into control characters.
_EATEN_BACKSLASH = re.compile(r"[\a\b\f\v]|\t(?:au|imes|heta|ext|ilde|frac)|\nu(?![a-z])|\r(?:ho|ight)")


@dataclass(frozen=True)
class Token:
    kind: str
    text: str
    position: int
    meaning: Any = None  # what a `Recogniser` found it to stand for


# Is asked first at each position. It returns tokens and where they end, or None to leave that place to the usual rules.
Recogniser: TypeAlias = Callable[[str, int], tuple[list[Token], int] | None]


class MisreadError(InputError):
    """A fault at one place of a formula."""

    def __init__(self, position: int, cause: str) -> None:
        super().__init__(cause)
        self.position = position

    def shown_in(self, text: str) -> InputError:
        """The same fault, with the formula and a caret under the place."""
        start = max(0, self.position - 40)
        excerpt = "".join(c if c.isprintable() else " " for c in text[start : self.position + 30])
        return InputError(f"{self}\n    {excerpt}\n    {' ' * (self.position - start)}^")


def refuse_eaten_backslash(text: str) -> None:
    if eaten := _EATEN_BACKSLASH.search(text):
        cause = "a backslash was read as an escape. Put LaTeX in single quotes in TOML, or in a raw string in Python."
        raise MisreadError(eaten.start(), cause).shown_in(text)


def tokenize(
    text: str, is_known: Callable[[str], bool], recogniser: Recogniser | None = None, longest: int = LONGEST_FORMULA
) -> list[Token]:
    """The tokens of `text`. A run of letters that `is_known` is never split."""
    if len(text) > longest:
        raise MisreadError(longest, f"the formula has over {longest} characters. Shorten it.")
    tokens = list(_scan(plain_signs(text), is_known, recogniser))
    _match_brackets(tokens)
    return tokens


def plain_signs(text: str) -> str:
    """The text with one sign for each meaning. Every character keeps its place."""
    return text.translate(_SAME_MEANING)


def _scan(text: str, is_known: Callable[[str], bool], recogniser: Recogniser | None) -> Iterator[Token]:
    position = 0
    while position < len(text):
        if recogniser and (recognised := recogniser(text, position)):
            yield from recognised[0]
            position = recognised[1]
            continue
        match = _TOKEN.match(text, position)
        if match is None:
            cure = "Use numbers, names, + - * / ^ and brackets."
            raise MisreadError(position, f"{quoted(text[position])} has no meaning in a formula. {cure}")
        kind, end = str(match.lastgroup), match.end()
        if kind == "WORD":
            yield from _word(match, is_known)
        elif kind == "SUPERSCRIPT":
            yield Token("POWER", "^", position)
            yield Token("NUMBER", match[0].translate(_SUPERSCRIPTS), position)
        elif kind == "FRACTION":
            yield Token(kind, match[0], position)
            # TeX reads \frac12 as one half.
            if digits := re.compile(r"\s*([0-9])\s*([0-9])?").match(text, end):
                yield from (Token("NUMBER", digit, end) for digit in digits.groups() if digit)
                end = digits.end()
        elif kind == "ROOT" and (index := re.compile(r"\[([0-9]{1,3})\]").match(text, end)):
            yield Token(kind, index[1], position)
            end = index.end()
        elif kind != "SPACE":
            yield Token(kind, "2" if kind == "ROOT" else match[0], position)
        position = end


def _word(match: re.Match[str], is_known: Callable[[str], bool]) -> Iterator[Token]:
    position = match.start()
    stem = match["inner"] or match["bare"] or match["upright"] or match["command"] or match["letters"]
    if match["command"] or stem.startswith("\\"):
        stem = re.sub(r"^\\?(?:var)?", "", stem)
        if (command := re.split(r"[_0-9]", stem)[0]) not in GREEK and command not in FUNCTIONS:
            raise MisreadError(position, f"\\{command} is not a command that symrel reads. Write it another way.")
    stem, underscore, inner_subscript = stem.partition("_")
    accent = (match["accent"] or "").replace("overline", "bar")
    accent += "prime" if match["prime"] or match["late_prime"] else ""
    subscript = re.sub(r"\\[a-z]+\{|[\\{}, ]", "", underscore + inner_subscript + match["subscript"])
    tail = accent + unicodedata.normalize("NFKC", subscript)
    parts = [stem] if is_known(stem + tail) or not match["letters"] else _split_at_greek(stem)
    parts[-1] += tail
    bracket_follows = re.compile(r"\s*(?:\\left)?\(").match(match.string, match.end()) is not None
    for part in parts:
        called = bracket_follows and part is parts[-1]
        if part.replace("_", "") in FUNCTIONS:
            yield Token("FUNCTION", part.replace("_", ""), position)
        elif called and part in ("Gamma", "Γ"):
            yield Token("FUNCTION", "Gamma", position)
        elif called and _UNSUPPORTED.fullmatch(part):
            known = ", ".join(sorted({*FUNCTIONS, "sqrt", "Gamma"}))
            raise MisreadError(position, f"{part}() is not a function that symrel reads. It knows {known}.")
        else:
            yield Token("NAME", part, position)
        position += len(part)


def _split_at_greek(letters: str) -> list[str]:
    """A Greek letter stands alone, so that `2cλt` is a product."""
    return re.findall(f"[{''.join(GREEK_NAMES)}](?:bar|hat|tilde|prime)?|[^{''.join(GREEK_NAMES)}]+", letters)


def _match_brackets(tokens: list[Token]) -> None:
    opened: list[Token] = []
    for token in tokens:
        if token.kind == "OPEN":
            opened.append(token)
            if len(opened) > DEEPEST_NESTING:
                raise MisreadError(token.position, f"brackets nest over {DEEPEST_NESTING} deep. Remove some.")
        elif token.kind == "CLOSE" and (not opened or _CLOSERS[opened.pop().text[-1]] != token.text[-1]):
            raise MisreadError(token.position, "this bracket closes none of its kind. Remove it, or open one.")
    if opened:
        raise MisreadError(opened[-1].position, "this bracket is never closed. Close it.")
