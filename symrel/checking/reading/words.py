"""Split a run of letters into the names that the model knows: `2cλt`, `lambda1t`, `r_1te^{…}`, `P1'(t)`."""

import re
from difflib import get_close_matches
from functools import cache, partial

import sympy

from symrel.algebra import shapes
from symrel.algebra.names import GREEK, S, T
from symrel.algebra.shapes import Label
from symrel.algebra.tokens import BRACED_LETTER, LETTER, LOWERED, MisreadError, Token
from symrel.algebra.words import FUNCTIONS
from symrel.checking.nodes import Mention
from symrel.checking.reading.heads import HEADS
from symrel.checking.reading.scope import Scope, name_of
from symrel.errors import InputError, quoted, suggestion

BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_DRESS = (
    r"(?:wide)?(?:bar|overline|hat|tilde)|math(?:rm|it|bf|cal|sf|bb)|text(?:rm|it|normal|bf)?|operatorname|boldsymbol"
)
_GREEK = "|".join(GREEK)
_START = (
    rf"\\(?:{_DRESS})\s*(?!\{{\s*-?[0-9]){BRACED}|\\(?:bar|overline|hat|tilde)(?:\s*\\[A-Za-z]+|\s+{LETTER})"
    rf"|\\(?:var)?(?:{_GREEK})(?![A-Za-z])|{BRACED_LETTER}|{LETTER}"
)
_PIECE = (
    rf"(?:{_START})[\u0302-\u0305]*|[0-9]+|{LOWERED}+|[₀-₉]+(?:,[₀-₉]+)*|_{BRACED}|_\\infty|_?∞|_(?=\w|\\)|'+"
    r"|\^(?:\*|\{\*\})(?=_)|(?<=[PπBRVW])\[[^\[\]]{1,60}\]"
)
NAME = rf"(?=(?:{_START}))(?>{_PIECE})+"
STAR = r"\^\s*(?:\*|\\ast|\\star|\{\s*(?:\*|\\ast|\\star)\s*\})|\*(?=\s*\(\s*(?:s|0)\s*\))"
_NAME, _PIECES = re.compile(NAME), re.compile(_PIECE)
_MARKS = re.compile(
    rf"(?:(?P<star>{STAR})|\^\{{?\((?P<order>[0-9])\)\}}?(?=\s*\(t\))|⁽(?P<raised>[²³⁴-⁹])⁾)?(?P<primes>'*)"
)
_BRACKET = re.compile(r"\s*\(")
_LONGEST_WORD = 200
_HIGHEST_ORDER = 8


def is_function(meaning: sympy.Expr | None) -> bool:
    return isinstance(meaning, Label) and bool(meaning.parts[3])


def read_word(scope: Scope, text: str, position: int) -> tuple[list[Token], int] | None:
    """The first name of the word at `position`. The word must be made of known names and nothing else."""
    if (word := _NAME.match(text, position)) is None:
        return None
    if len(word[0]) > _LONGEST_WORD:
        raise MisreadError(position, "this name is too long. Put * between the factors.")
    ends = [piece.end() for piece in _PIECES.finditer(text, position, word.end() + 60) if piece.end() <= word.end()]
    ends = sorted({*ends, word.end()}, reverse=True)

    @cache
    def first_end(start: int) -> int | None:
        fitting = (end for end in ends if end > start and _fits(scope, text, start, end, word))
        return next((end for end in fitting if end == word.end() or _is_call(text, start, end) or first_end(end)), None)

    if (end := first_end(position)) is None:
        known = (
            e for e in ends if _fits(scope, text, position, e, word) and not text[e - 1].isascii() and text[e].isalpha()
        )
        raise _unknown(scope, text, next(known, position), word.end())
    return _tokens(scope, text, position, end)


def _plain(spelling: str) -> str:
    name = name_of(spelling.replace("'", ""))
    return name.stem + name.accent + name.subscript


def _is_call(text: str, start: int, end: int) -> bool:
    """ln2 and sqrt2"""
    return _plain(text[start:end]) in (*FUNCTIONS, "sqrt") and text[end].isdigit()


def _fits(scope: Scope, text: str, start: int, end: int, word: re.Match[str]) -> bool:
    spelling, whole = text[start:end], (start, end) == word.span()
    if not _NAME.match(spelling) or spelling.endswith("_"):
        return False
    if _plain(spelling) in (*FUNCTIONS, "sqrt") and "'" not in spelling:
        return True
    if not whole and end == word.end() and name_of(spelling) in HEADS and _BRACKET.match(text, end):
        return start > word.start()
    meaning = _find(scope, spelling)[0]
    if meaning is sympy.E and not whole:
        return text.startswith(("^", "**"), end)
    return meaning is not None and (whole or meaning is not sympy.oo)


def _find(scope: Scope, spelling: str) -> tuple[sympy.Expr | None, int]:
    """The meaning, and the number of primes that are not part of the name."""
    primes, bare = spelling.count("'"), re.sub(r"'|\^\{?\*\}?", "", spelling)
    if primes == 1 and (primed := scope.find(bare, primed=True)) is not None:
        return primed, 0
    meaning = scope.find(bare)
    return (meaning, primes) if is_function(meaning) or bare == spelling else (None, 0)


def _tokens(scope: Scope, text: str, start: int, end: int) -> tuple[list[Token], int]:
    spelling = text[start:end]
    meaning, order = _find(scope, spelling)
    if meaning is None:
        head = _plain(spelling)
        return [Token("ROOT", "2", start) if head == "sqrt" else Token("FUNCTION", head, start)], end
    if not is_function(meaning):
        found = Mention(meaning, sympy.S.Zero) if isinstance(meaning, Label) else meaning
        return [Token("NAME", spelling, start, found)], end
    marks = _MARKS.match(text, end)
    assert marks is not None
    order += len(marks["primes"]) + int(marks["order"] or 0) + " ¹²³⁴⁵⁶⁷⁸⁹".index(marks["raised"] or " ")
    if order > _HIGHEST_ORDER:
        raise MisreadError(start, f"this is a derivative of an order over {_HIGHEST_ORDER}. Check its primes.")
    name = meaning.but(mark="*") if marks["star"] or "*" in spelling else meaning
    if _BRACKET.match(text, marks.end()):
        return [Token("HEAD", spelling, start, partial(_applied, name, order))], marks.end()
    return [Token("NAME", spelling, start, Mention(name, sympy.Integer(order)))], marks.end()


def _applied(name: Label, order: int, *arguments: sympy.Expr) -> sympy.Expr:
    if len(arguments) != 1:
        raise InputError("this function takes one argument. Remove the comma.")
    argument = arguments[0]
    if argument == S and name.parts[3] == "t":  # P1(s) can only be the transform
        name = name.but(mark="*")
    elif name.parts[3] == "t" and isinstance(argument, shapes.Terms) and not argument.has(T):
        raise InputError("it is unclear whether this is a product. Write the argument and the sign, as in R(t)*(…).")
    return Mention(name, sympy.Integer(order), argument)


def _unknown(scope: Scope, text: str, start: int, end: int) -> MisreadError:
    word = text[start:end]
    if (bare := word.rstrip("'")) != word and _find(scope, bare)[0] is not None:
        return MisreadError(start, f"{quoted(bare)} is not a function, so it has no derivative. Remove the prime.")
    if word == "s":
        return MisreadError(start, "s is the Laplace variable. Add --laplace to check a transform.")
    by_plain = {_plain(spelling): spelling for spelling in scope.spellings}
    nearest = get_close_matches(_plain(word), by_plain, n=1)
    cure = suggestion(by_plain[nearest[0]] if nearest else "", scope.spellings if nearest else scope.spellings[:12])
    return MisreadError(start, f"{quoted(word)} is not a name that the model knows. {cure}")
