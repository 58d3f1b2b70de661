"""Cut a formula, in plain text, Unicode or LaTeX, into the tokens of the grammar."""

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from symrel.algebra.ambiguities import find_ambiguity, lacks_caret
from symrel.algebra.names import GREEK, GREEK_NAMES
from symrel.algebra.numerals import Note, read_number
from symrel.algebra.words import FUNCTIONS, WordReader, function_named, split_at_greek
from symrel.errors import InputError, quoted

LONGEST_FORMULA = 20_000
DEEPEST_NESTING = 40

# Word processors write their formulas in Unicode's italic and bold alphabets.
_STYLED = {code: unicodedata.normalize("NFKC", chr(code)) for code in (*range(0x1D400, 0x1D800), *map(ord, "ℎℯⅇ"))}
_SAME_MEANING = _STYLED | str.maketrans("−–‐‑×·⋅∙∗÷⁄∕µϵϕϑ∆’′", "----*****///μεφθΔ''")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_RAISED = "⁰¹²³⁴-⁹⁺⁻⁽⁾ⁱⁿʰ-ʸˡ-ˣᴬ-ᵡᶜᶠᶻ"
_VULGAR = "¼-¾⅐-⅞"
LOWERED = "[ₐ-ₜᵢ-ᵪⱼ]"
LETTER = rf"[^\W\d_₀-₉ₐ-ₜᵢ-ᵪⱼ{_RAISED}{_VULGAR}]"
BRACED_LETTER = rf"\{{\s*(?:\\[A-Za-z]+|{LETTER})\s*\}}(?=_)"
_SUBSCRIPT = (
    rf"(?:[0-9₀-₉]+|{LOWERED}+|_\{{(?:\\[a-z]+\{{[\w, ]+\}}|\\?[\w, ]+)\}}|_\\[A-Za-z]+"
    rf"|_(?:{LETTER}|[0-9])(?:(?![{''.join(GREEK_NAMES)}]){LETTER}|[0-9])*)"
)
# What changes nothing: a font around a number, and the module before one of Python's functions.
DECORATION = (
    r"\\(?:text(?:rm|bf)?|math(?:rm|bf)|num)(?=\s*\{\s*-?[0-9])"
    r"|(?:np|numpy|math|sp|sympy)\.(?=[A-Za-z]\w+\(|pi\b|e\b)"
)
_TOKEN = re.compile(
    rf"""
      (?P<SPACE>\s+|~|\\[,;:! ]|\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![A-Za-z])|{DECORATION})
    | (?P<VULGAR>(?:(?P<units>[0-9]+)\s?)?(?P<part>[{_VULGAR}]))
    | (?P<NUMBER>\.?[0-9])
    | (?P<POWER>\.?\^|\*\*) | (?P<SIGN>[-+]) | (?P<PERCENT>\\?%)
    | (?P<OVER>\.?/|\\div(?![A-Za-z])) | (?P<TIMES>\.?\*|\.|\\(?:cdot|times)(?![A-Za-z]))
    | (?P<SUPERSCRIPT>[{_RAISED}]+) | (?P<BAR>\\over(?![A-Za-z])) | (?P<PI>PI\(\))
    | (?P<FRACTION>\\[dtc]?frac(?![A-Za-z])) | (?P<ROOT>√|\\?sqrt(?![A-Za-z_]))
    | (?P<WORD>
        (?: \\(?P<accent>bar|overline|hat|tilde)\s*(?:\{{\s*(?P<inner>\\?{LETTER}+{_SUBSCRIPT}?)\s*\}}
                                                    |(?P<bare>\\[A-Za-z]+|{LETTER}))
          | \\(?:mathrm|mathit|text|textrm|textit|operatorname)\s*\{{\s*(?P<upright>{LETTER}\w*)\s*\}}
          | (?P<braced>{BRACED_LETTER})
          | \\(?P<command>[A-Za-z]+)
          | (?P<letters>log1p|{LETTER}+(?:[0-9]+[A-Z]+(?=[0-9]|\b))?) )
        (?P<prime>')?(?P<subscript>{_SUBSCRIPT}*)(?P<late_prime>')? )
    | (?P<OPEN>[(\[{{]|\\\{{) | (?P<CLOSE>[)\]}}]|\\\}})
    """,
    re.VERBOSE,
)
# Sqrt[3] is Mathematica's square root of 3, and \sqrt[3]{x} a cube root.
_ROOT_INDEX = re.compile(r"(?<=\\sqrt)\[([1-9][0-9]{0,2})\]|\[([1-9][0-9]{0,2})\](?=[({])")
# TOML and Python turn the start of "\beta", "\frac", "\nu", "\rho" and "\tau" into control characters.
_EATEN_BACKSLASH = re.compile(r"[\a\b\f\v]|\t(?:au|imes|heta|ext|ilde|frac)|\nu(?![a-z])|\r(?:ho|ight)")


@dataclass(frozen=True)
class Token:
    """One word or sign of a formula, with its place in the text."""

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
    text: str,
    is_known: Callable[[str], bool],
    recogniser: Recogniser | None = None,
    longest: int = LONGEST_FORMULA,
    *,
    note: Note = lambda typed, read: None,
    of_time: bool = False,
) -> list[Token]:
    """The tokens of `text`. A run of letters that `is_known` is never split. In a law `of_time`, kt is k·t."""
    if len(text) > longest:
        raise MisreadError(longest, f"the formula has over {longest} characters. Shorten it.")
    text = plain_signs(text)
    if ambiguity := find_ambiguity(text, is_known):
        raise MisreadError(*ambiguity)
    tokens = list(_scan(WordReader(text, is_known, note, of_time), recogniser))
    _match_brackets(tokens)
    for token in tokens:
        if token.kind == "NAME" and token.text == "e" and lacks_caret(text, token.position + 1):
            cure = "Write e^(-x) or 1e-3, or put spaces around a minus that subtracts."
            raise MisreadError(token.position, f"this e may have lost the ^ of a power. {cure}")
    return _with_bars_as_fractions(tokens)


def plain_signs(text: str) -> str:
    """The text with one sign for each meaning. Every character keeps its place."""
    return text.translate(_SAME_MEANING)


def _scan(words: WordReader, recogniser: Recogniser | None) -> Iterator[Token]:
    text, position = words.text, 0
    while position < len(text):
        if recogniser and (recognised := recogniser(text, position)):
            yield from recognised[0]
            position = recognised[1]
            continue
        match = _TOKEN.match(text, position)
        if match is None:
            cure = "Use numbers, names, + - * / ^ and brackets."
            raise MisreadError(position, f"{quoted(text[position])} has no meaning in a formula. {cure}")
        try:
            tokens, end = _tokens_at(match, words, recogniser)
        except InputError as error:
            raise MisreadError(position, str(error)) from None
        yield from tokens
        position = end


def _tokens_at(match: re.Match[str], words: WordReader, recogniser: Recogniser | None) -> tuple[list[Token], int]:
    kind, (position, end) = str(match.lastgroup), match.span()

    def written_out(text: str) -> list[Token]:
        tokens = _scan(replace(words, text=unicodedata.normalize("NFKC", text).translate(_SAME_MEANING)), recogniser)
        return [replace(token, position=position) for token in tokens]

    if kind == "SPACE":
        return [], end
    if kind == "WORD":
        return list(_word(match, words)), end
    if kind == "NUMBER":
        digits, end = read_number(words.text, position, words.is_known, words.note)
        return [Token(kind, digits, position)], end
    if kind == "SUPERSCRIPT":
        return written_out(f"^{match[0]}" if match[0].lstrip("⁻⁺").isdigit() else f"^({match[0]})"), end
    if kind == "VULGAR":
        return written_out(f"({match['units']}+{match['part']})" if match["units"] else f"({match['part']})"), end
    if kind == "PI":
        return written_out("π"), end
    if kind == "FRACTION" and (pair := re.compile(r"\s*([0-9])\s*([0-9])?").match(words.text, end)):
        numbers = [Token("NUMBER", digit, end) for digit in pair.groups() if digit]  # TeX reads \frac12 as one half
        return [Token(kind, match[0], position), *numbers], pair.end()
    if kind == "ROOT" and (index := _ROOT_INDEX.match(words.text, end)):
        return [Token(kind, index[1] or index[2], position)], index.end()
    return [Token(kind, "2" if kind == "ROOT" else match[0], position)], end


def _word(match: re.Match[str], words: WordReader) -> Iterator[Token]:
    position = match.start()
    stem = match["inner"] or match["bare"] or match["upright"] or match["command"] or match["letters"]
    stem = stem or match["braced"].strip("{ }")
    if match["command"] or stem.startswith("\\"):
        stem = re.sub(r"^\\?(?:var)?", "", stem)
        if (command := re.split(r"[_0-9]", stem)[0]) not in GREEK and not function_named(command):
            raise InputError(f"\\{command} is not a command that symrel reads. Write it another way.")
    stem, underscore, inner_subscript = stem.partition("_")
    accent = (match["accent"] or "").replace("overline", "bar")
    accent += "prime" if match["prime"] or match["late_prime"] else ""
    subscript = re.sub(r"\\[a-z]+\{|[\\{}, ]", "", underscore + inner_subscript + match["subscript"])
    tail = accent + unicodedata.normalize("NFKC", re.sub(f"^(?={LOWERED})", "_", subscript))
    if not match["letters"] and stem not in FUNCTIONS:
        words = replace(words, of_time=words.of_time and "{" not in match[0])  # braces say where a name ends
    parts = [stem] if words.is_known(stem + tail) or not match["letters"] else split_at_greek(stem)
    parts[-1] += tail
    for index, part in enumerate(parts, 1):
        end = match.end() if index == len(parts) else position + len(part)
        for kind, text in words.read(part, position, end):
            yield Token(kind, text, position)
            position = min(position + len(text), end - 1)
        position = end


def _with_bars_as_fractions(tokens: list[Token]) -> list[Token]:
    r"""TeX's {a \over b} as {\frac{a}{b}}."""
    if not any(token.kind == "BAR" for token in tokens):
        return tokens

    def gathered(inside: list[Token]) -> list[Token]:
        bars = [k for k, token in enumerate(inside) if token.kind == "BAR"]
        if not bars:
            return inside
        at = inside[bars[-1]].position
        if len(bars) > 1:
            raise MisreadError(at, "a second \\over is ambiguous. Put each fraction in braces.")
        opening, closing = Token("OPEN", "{", at), Token("CLOSE", "}", at)
        top, bottom = inside[: bars[0]], inside[bars[0] + 1 :]
        return [Token("FRACTION", "\\over", at), opening, *top, closing, opening, *bottom, closing]

    levels: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind == "CLOSE":
            inside = gathered(levels.pop())
            levels[-1] += inside
        levels[-1].append(token)
        if token.kind == "OPEN":
            levels.append([])
    return gathered(levels[0])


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
