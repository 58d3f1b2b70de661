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
from symrel.checking.operators import Indexed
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
# What marks the homogeneous or the particular part of a function, or the chain that it belongs to.
_TAGS = r"hom|part|[HhPpDRMG]"
TAG = rf"(?:[_^]?(?:{_TAGS})|[_^]\{{\(?(?:{_TAGS})\)?\}}|\^\((?:{_TAGS})\))(?![A-Za-z0-9_₀-₉])"
_LETTERS = re.compile("[A-Za-z]{2,}")
_ONE_NAME = re.compile(
    rf"(?:{_GREEK}|{_START})[\u0302-\u0305]*'*(?:_?[0-9]+|[₀-₉]+|{LOWERED}+|_{BRACED}|_?∞|_\\[a-z]+|_[^\W_]+)*'*"
)
_CALLED = re.compile(rf"'|{STAR}|\s*\(\s*(?:[tsux0∞]|\\infty|inf|t\s*(?:=|→|\+\s*[dΔ]t)[^()]*)\s*\)")
_BRACKET = re.compile(r"\s*\(")
_LONGEST_WORD = 200
_HIGHEST_ORDER = 8


def is_function(meaning: sympy.Expr | None) -> bool:
    return isinstance(meaning, Label) and bool(meaning.parts[3])


def read_word(scope: Scope, text: str, position: int, *, called: bool = False) -> tuple[list[Token], int] | None:
    """The first name of the word at `position`. Only a worksheet may have names that the scope lacks.

    `called` says that the word is a function, as it is after d/dt.
    """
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

    end = first_end(position)
    if scope.unknown and end != word.end() and re.fullmatch("[A-Za-z]_[A-Z]{2,}", word[0]):  # R_BA is not R_B·A
        return named(scope, word[0], text, position, word.end(), called=called)
    if scope.unknown and (end is None or (end < word.end() and name_of(word[0]) in scope.met)):
        end = _end_of_new_name(scope, word)
        return named(scope, text[position:end], text, position, end, called=called)
    if end is None:
        known = (
            e for e in ends if _fits(scope, text, position, e, word) and not text[e - 1].isascii() and text[e].isalpha()
        )
        raise _unknown(scope, text, next(known, position), word.end())
    return _tokens(scope, text[position:end], text, position, end)


def new_name(scope: Scope, spelling: str, *, called: bool = False) -> sympy.Expr:
    """The meaning of a name that a worksheet may be the first to use."""
    assert scope.unknown is not None
    scope.met.add(name_of(spelling))
    known = scope.find(spelling)
    return scope.unknown(spelling, called) if known is None else known


def named(scope: Scope, spelling: str, text: str, start: int, end: int, *, called: bool) -> tuple[list[Token], int]:
    """The token of a name that may be new, with the primes or the star that follow it."""
    bare = re.sub(r"'|\^\{?\*\}?", "", spelling)
    if _find(scope, spelling)[0] is None:
        is_whole_side = not text[:start].strip() and re.fullmatch(r"\([0-9][^()]*\)\s*", text[end:])
        called = called or bare != spelling or bool(is_whole_side or _CALLED.match(text, end))
        meaning = new_name(scope, bare, called=called)
        scope = scope.copy()
        scope.bind(bare, meaning)
        if _find(scope, spelling)[0] is None:
            raise _unknown(scope, text, start, end)
    return _tokens(scope, spelling, text, start, end)


def _end_of_new_name(scope: Scope, word: re.Match[str]) -> int:
    """Ke^(…), C1e^(…), λT1 and 4ac are products. rho, foo, PFD and R_eq are names."""
    text, letters = word.string, _LETTERS.match(word.string, word.start(), word.end())
    first = _ONE_NAME.match(text, word.start(), word.end())
    if first is None or name_of(word[0]) in scope.met or re.search("[À-ÖØ-öø-ÿœ]", word[0]):
        return word.end()
    end = first.end()
    if text[end - 1] == "e" and text.startswith("^", end) and end - word.start() > 3 and "_" in first[0]:
        return end - 1
    if letters is None or (len(first[0].rstrip("'")) > 1 and not letters[0].startswith(first[0])):
        return end
    run = letters[0].removesuffix("e") if text.startswith("^", letters.end()) else letters[0]
    is_known = [scope.find(x) is not None or name_of(x) in scope.met for x in run]
    if len(first[0]) > 1:  # a Greek name starts it
        is_product = len(run) - len(first[0]) <= 1 or bool(re.match(_GREEK, run[len(first[0]) :]))
    elif len(run) == 2:
        is_product = all(is_known) or run[1] == "t" or (run[0].islower() and run[0] != "t") or run in ("As", "Bs", "Cs")
    else:
        is_product = len(run) == 1 or (len(run) < 5 and all(is_known) and not re.search("[eiou]", run))
    return end if is_product else word.end()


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


def _tokens(scope: Scope, spelling: str, text: str, start: int, end: int) -> tuple[list[Token], int]:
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
        return [Token("HEAD", spelling, start, partial(_applied, name, order, scope.unknown is not None))], marks.end()
    return [Token("NAME", spelling, start, Mention(name, sympy.Integer(order)))], marks.end()


def _applied(name: Label, order: int, in_working: bool, *arguments: sympy.Expr) -> sympy.Expr:
    if in_working and len(arguments) in (2, 3):  # R(k, n) and R(k, n, p)
        return Indexed(name.but(argument=""), shapes.Listing(*arguments[:2]), *arguments[2:])
    if len(arguments) != 1:
        raise InputError("this function takes one argument. Remove the comma.")
    argument = arguments[0]
    if argument == S and name.parts[3] == "t":  # P1(s) can only be the transform
        name = name.but(mark="*")
    elif name.parts[3] == "t" and isinstance(argument, shapes.Terms) and not (in_working or argument.has(T)):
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
