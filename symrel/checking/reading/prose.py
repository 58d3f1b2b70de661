"""Tell the words of a line from its mathematics, in English and French."""

import re
from collections.abc import Callable, Iterator

from symrel.algebra import units
from symrel.algebra.names import GREEK
from symrel.algebra.words import function_named

IsKnown = Callable[[str], bool]

# Stands in a line for each character of prose, so that the formulas keep their places.
PROSE = "\x00"


def _word_set(words: str) -> frozenset[str]:
    return frozenset(words.split())


_COMMON = _word_set(
    """about above after again all also always an and answer any approx approximately are as assume at be because
    becomes been before but by can check do does each either finally find for from get gets give given gives
    giving has have hence here i.e ie if iff in indeed into is it its let means must no nor not note now of on
    once only or our put putting recall result set setting since so solve solving substitute substituting such
    take taking than that the then there therefore these this those thus to try up us use using was we when whence
    where which while with write yields à ainsi alors après au aux avec bien c'est c'est-à-dire car ce ces cet
    cette comme d'après d'ou d'où dans de des donc donne dont du en enfin environ est et finalement il la le les
    lorsque mais ne nous obtient ou où par pas pose posons pour puis puisque quand que qui sa se ses si sinon soit
    son sont ssi trouve un une vaut"""
)
# They change a value, so a line that holds one is better unread than read without it.
_ARITHMETIC = _word_set(
    """plus minus moins times fois over sur squared cubed percent pourcent thousand million millions billion mille
    milliard milliards"""
)
_NOTATION = _word_set("""lim det int inf infinity oo max min binom binomial factorial Var var diag tr trace Tr""")
_GREEK_PRODUCT = re.compile(rf"(?:{'|'.join(GREEK)})+(?:t|s|dt|bar|hat)?|d[tsux]|d[A-Z]\w*")
_LATIN = "A-Za-zÀ-ÖØ-öø-ÿœŒ"
_WORD = re.compile(rf"(?<![\\_^{_LATIN}])[{_LATIN}]++(?:(?:'|(?<=[a-zé]{{3}})-(?=[a-zéà]{{3}}))[{_LATIN}]+)*+")
_IN_A_NAME = re.compile(r"[0-9₀-₉_^(\[{²³α-ωΑ-Ω∞!]|\*\(|'+(?:\(|\s*[=+-])")
_OPERATORS = tuple("=≈≃≅<>≤≥≠+-*/^±√∫")
_TEX_OPERATOR = r"\\(?:cdot|times|approx|simeq|[lg]eq?|neq?|pm)(?![A-Za-z])"
_NUMBERED = (
    r"states?|[ée]tats?|equations?|[ée]quations?|eqn?s?\.?|[ée]q\.?|steps?|[ée]tapes?|lines?|lignes?|questions?|parts?"
    r"|parties?|exerci[cs]es?|cases?|cas|components?|composants?|units?|pumps?|pompes?|blocks?|blocs?|rows?|columns?"
    r"|figures?|class|classe|node|nœud|order|ordre"
)
# Prose that holds figures or single letters.
_SET_PHRASES = re.compile(
    rf"(?i:(?<![\w\\{{])(?:{_NUMBERED}))\s+(?:[0-9]{{1,3}}|[A-Za-z][0-9]?)(?![\w('^]|[.,][0-9]|\s*[-=+*/^≈<>])"
    r"|(?i:\b(?:on|il y|qu'on|l'on)\s+(?:en\s+)?a\b(?!\s*[=*/^.]))|\b(?:[A-Z]\.){2,}[A-Z]\b\.?|\bE\.C\b"
    r"|\b[ie]\.[eg]\.,?"
    r"|(?i:(?:\bto\s+)?(?<![\w.,])[0-9]{1,2}\s?(?:d\.?p\b\.?|s\.?f\b\.?"
    r"|c\.s\.|sig\.? ?figs?\b\.?|(?:digits|decimals?|chiffres)\b))"
    r"|à 10\S{1,6} près"
    r"|(?i:c'est-à-dire|c-à-d|\bA\.N\b\.?|\bC\.I\.|\bN\.B\.)|(?<=[a-z]{2} )/t\b"
    r"|(?<![\w.])[0-9]+\^?\{?(?:st|nd|rd|th|[èe]me|er|[èe]re)\b\}?"
    r"|(?i:\b(?:[0-9]+|k)[- ](?:out[- ]of|parmi)[- ](?:[0-9]+|n)\b|\b[0-9]oo[0-9]\b)|(?<!\S)à(?!\S)"
)
_TEXT = re.compile(r"(?<![_^])(?<![_^]\{)\\(?:text(?:rm|it|bf|normal)?|mbox|emph|(?:short)?intertext)\s*\{([^{}]*)\}")
_HAS_SIGN = re.compile(r"[=≈]|\\approx")
_EVENT_OR_LIMIT = re.compile(r"(?:(?<![A-Za-z])(?:Pr?|Prob|lim|limit|[A-Z][\w']{0,3})|\})\s*$")


def without_prose(line: str, is_known: IsKnown) -> str:
    """The line with `PROSE` in place of its words, and of the brackets around a remark."""
    line = _TEXT.sub(lambda match: _opened_text(match, is_known), line)
    line = _SET_PHRASES.sub(lambda match: PROSE * len(match[0]), line)
    marked = list(line)
    _mark(line, 0, len(line), marked, is_known)
    return "".join(marked)


def groups(line: str, start: int = 0, end: int | None = None) -> list[tuple[int, int]]:
    """The outermost pairs of brackets. One that has no partner, as in "a)" or "]0, t]", is no bracket."""
    opened: list[int] = []
    pairs: list[tuple[int, int]] = []
    for match in re.compile(r"[()\[\]{}]").finditer(line, start, len(line) if end is None else end):
        if match[0] in "([{":
            opened.append(match.start())
        elif opened:
            first = opened.pop()
            while pairs and pairs[-1][0] > first:
                pairs.pop()
            pairs.append((first, match.end()))
    return pairs


def outside_brackets(line: str, start: int = 0, end: int | None = None) -> str:
    """The line with a dot of filling for all that brackets hold."""
    flat = list(line)
    for first, last in groups(line, start, end):
        flat[first + 1 : last - 1] = "•" * (last - first - 2)
    return "".join(flat)


def _opened_text(match: re.Match[str], is_known: IsKnown) -> str:
    r"""\text{…} is a name or a unit, which stays as it is, or else running text, which may hold formulas."""
    inner = match[1].strip()
    before, after = match.string[: match.start()], match.string[match.end() :]
    is_operand = _ends_in_operator(before) or _starts_with_operator(after) or after.startswith(("_", "("))
    is_name = inner.isalnum() and inner.lower() not in _COMMON and (is_operand or _is_notation(inner, is_known))
    if is_name or (units.read_unit(inner) and not _is_common(inner, before)) or re.fullmatch(r"[-0-9.,e %]+", inner):
        return match[0]
    return (" " * (match.start(1) - match.start()) + match[1]).ljust(len(match[0]))


def _mark(line: str, start: int, end: int, marked: list[str], is_known: IsKnown) -> None:
    flat = outside_brackets(line, start, end)
    words = [word for word in _WORD.finditer(flat, start, end) if not _is_glued(flat, word)]
    for word in _prose_among(words, flat, is_known):
        marked[word.start() : word.end()] = PROSE * len(word[0])
    for first, last in groups(line, start, end):
        if _is_remark(line, first, last, "".join(marked[max(0, first - 40) : first]), is_known):
            marked[first] = marked[last - 1] = PROSE
            _mark(line, first + 1, last - 1, marked, is_known)


def _is_glued(line: str, word: re.Match[str]) -> bool:
    """Whether it is a part of a longer name or of a product, as in 2pq or lambda1."""
    before = line[max(0, word.start() - 1) : word.start()]
    if word[0].lower() in _COMMON and len(word[0]) > 2:
        return False
    return bool(_IN_A_NAME.match(line, word.end()) or re.match(r"[0-9α-ωΑ-Ω₀-₉)]", before))


def _is_remark(line: str, first: int, last: int, before: str, is_known: IsKnown) -> bool:
    """Brackets around words or around an equation, as in "= 0.87 (since t = 1 year)"."""
    if line[first] == "{" or (before and before[-1] not in f" \t${PROSE}") or _ends_in_operator(before):
        return False
    inner = outside_brackets(line[first + 1 : last - 1])
    if PROSE in inner:
        return True
    if _HAS_SIGN.search(inner):
        return not _EVENT_OR_LIMIT.search(before) or bool(re.search(r"[0-9]\s*$|\s\s$", before))
    if units.read_unit(inner.strip()):
        return True
    is_after_value = re.search(r"[=≈]\s*-?[0-9][-0-9.,_e ]*(?:%|[a-zé]+)?\s+$", before) and not line[last:].strip(
        " .,;"
    )
    if is_after_value and (aside := re.fullmatch(r"\s*(?:~?[0-9][0-9.,]*\s*(?:%|([a-zé]+))|([a-z.]{2,}))\s*", inner)):
        return bool(units.read_unit(aside[1])) if aside[1] else not _is_formula(aside[2] or "%", is_known)
    words = [word for word in _WORD.finditer(inner) if not _is_glued(inner, word)]
    return any(True for _ in _prose_among(words, inner, is_known))


def _prose_among(words: list[re.Match[str]], line: str, is_known: IsKnown) -> Iterator[re.Match[str]]:
    unit_end, last_prose = 0, None
    for word in words:
        text, before, after = word[0], line[max(0, word.start() - 200) : word.start()], line[word.end() :][:60]
        follows_prose = last_prose is not None and not line[last_prose.end() : word.start()].strip()
        if word.start() < unit_end:
            continue
        if not follows_prose and (length := _unit_length(line[word.start() :][:60], before)):
            unit_end = word.start() + length
            continue
        if _is_common(text, before):
            is_prose = not (_is_product(text, is_known) and _is_between_operators(before, after))
        elif _is_notation(text, is_known) or len(text) == 1:
            is_prose = False
        elif text.lower() in _ARITHMETIC:
            is_prose = follows_prose
        elif _starts_with_operator(after) and not re.match(r"\s+-\s+[a-zé]{4}", after):
            # "the gain = …" names something. In "total failure rate = …", the last word does not.
            is_prose = follows_prose and last_prose is not None and last_prose[0].lower() not in _COMMON
            is_prose = is_prose and not _is_short(text)
        elif _ends_in_operator(before):
            is_prose = not _is_short(text) and bool(re.match(rf"\s+(?:[{_LATIN}']{{2}}|{PROSE})", after))
        else:
            is_prose = follows_prose or not (_is_short(text) or _is_product(text, is_known))
        if is_prose:
            last_prose = word
            yield word


def _is_common(text: str, before: str) -> bool:
    if text == "du" and re.search(r"(?:∫|int\b|int_)(?!.*(?<![a-z])d[a-z]\b)", before):
        return False
    if text[:1].islower() and text[1:].isupper():  # dU is no French word
        return False
    if text == "an" and re.search(r"(?:[0-9/]|par)(?:\s|\\,)*$", before):  # a year, in French
        return False
    return text.lower() in _COMMON and (len(text) == 1 or not text.isupper())


def _unit_length(text: str, before: str) -> int:
    """The length of the unit that `text` starts with, if it comes after a number or a formula."""
    if not re.search(r"[0-9)}\]/α-ω⁰¹²³⁴-⁹](?:\s|~|\\[,;: ])*$", before):
        return 0
    ends = [word.end() for word in re.finditer(rf"[{_LATIN}]+", text)][:5]
    return next((end for end in reversed(ends) if units.read_unit(text[:end])), 0)


def _is_notation(text: str, is_known: IsKnown) -> bool:
    return bool(text in _NOTATION or function_named(text) or _GREEK_PRODUCT.fullmatch(text) or is_known(text))


def _is_formula(text: str, is_known: IsKnown) -> bool:
    return text.isalpha() and (_is_notation(text, is_known) or _is_product(text, is_known))


def _is_short(text: str) -> bool:
    """Too short, or too unlike a word, to be dropped from a formula."""
    return (
        text.isascii() and text.isalpha() and (len(text) < 3 or text.isupper() or not re.search("[aeiouyAEIOU]", text))
    )


def _is_product(text: str, is_known: IsKnown) -> bool:
    return len(text) < 6 and "e" not in text and all(map(is_known, text))


def _is_between_operators(before: str, after: str) -> bool:
    """`at` is a product in 1 - at + b and in 2 at, and a word in "R = 0.9 at t = 5"."""
    is_last = not after.strip(" .,;") and not before.rstrip().endswith(PROSE)
    return _ends_in_operator(before) or is_last or bool(re.match(r"\s*[+*/^=]|\s*-\s", after))


def _ends_in_operator(text: str) -> bool:
    text = text[-60:].rstrip()
    if text.endswith(("->", "=>")) or text.strip() in ("-", "*"):
        return False
    return text.endswith(_OPERATORS) or bool(re.search(rf"{_TEX_OPERATOR}$", text))


def _starts_with_operator(text: str) -> bool:
    text = text[:60].lstrip(" &")
    if text.startswith(("->", "=>", "<=>")):
        return False
    return text.startswith(_OPERATORS) or bool(re.match(_TEX_OPERATOR, text))
