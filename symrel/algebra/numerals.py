"""One number as people write it: decimal signs, groups of digits and powers of ten."""

import re
import unicodedata
from collections.abc import Callable
from typing import TypeAlias

from symrel.errors import InputError, quoted

# Is told a text that could mean something else, and how it was read.
Note: TypeAlias = Callable[[str, str], None]

_GAP = r"(?:[ \u00a0\u202f\u2009'_]|\\,)"
_SEPARATOR = r"(?:\.|,|\{,\})"
_WHOLE = rf"(?:[0-9]{{1,3}}(?:{_GAP}[0-9]{{3}})+(?![0-9])|[0-9]+|(?=\.[0-9]))"
_DIGITS = rf"{_WHOLE}(?:{_SEPARATOR}[0-9]+(?:(?<=[0-9]{{3}}){_GAP}[0-9]{{1,3}}(?![0-9]))*)*"
# Before a name or a bracket a point multiplies, as in p^2.q. Anywhere else it ends its number, as in 1. + t.
_LAST_POINT = r"\.(?=[eEdD][-+]?[0-9]|\s*+(?:$|[-+*/^)\]},，;%0-9.]|\\(?:right|cdot|times|over|div|%)))"
NUMBER = rf"{_DIGITS}(?:{_LAST_POINT})?(?:(?:[eE]|\*\^)[-+]?[0-9]+)?"

RAISED = r"(?:\^|\*\*|[⁻⁺⁰¹²³⁴-⁹])"
_INTEGER = r"[-+]?\s*[0-9]+"
_EXPONENT = (
    rf"(?:(?:\^|\*\*)\s*(?:{_INTEGER}(?![0-9]|[.,][0-9])|\(\s*{_INTEGER}\s*\)|\{{\s*{_INTEGER}\s*\}})"
    rf"|[⁻⁺]?[⁰¹²³⁴-⁹]++)(?!{RAISED})"
)
_MANTISSA = rf"(?P<mantissa>{_WHOLE}(?:{_SEPARATOR}[0-9]+)?)"
_TIMES_TEN = re.compile(rf"{_MANTISSA}(?P<sign>\s*[.xX]\s*|\s+|\\,)10\s*(?P<exponent>{_EXPONENT})")
_LETTERED = re.compile(rf"{_MANTISSA}(?P<point>\.)?(?P<letter>[dD]|\s[eE])(?P<exponent>[-+]?[0-9]+)(?![\w(]|[.,][0-9])")
_NUMBER = re.compile(NUMBER)
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([.,])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]+))?")


def read_number(text: str, position: int, is_known: Callable[[str], bool], note: Note) -> tuple[str, int]:
    """The number that starts at `position`, as Python writes it, and where it ends.

    >>> [read_number(x, 0, lambda _: False, lambda *_: None)[0] for x in ("1,26.10^-4", "2.e-03", "1.234,5")]
    ['1.26e-4', '2e-03', '1234.5']
    """
    if (match := _TIMES_TEN.match(text, position)) and match["mantissa"].strip("0"):
        digits = _scientific(match)
        if match["sign"].strip() == ".":
            note(match[0], digits)
        return digits, match.end()
    if (match := _LETTERED.match(text, position)) and _is_exponent_letter(match, is_known):
        note(match[0], digits := _scientific(match))
        return digits, match.end()
    match = _NUMBER.match(text, position)
    assert match is not None
    _refuse_doubtful_power(match)
    mantissa, *exponent = re.split(r"[eE]|\*\^", match[0])
    percent = re.compile(r"(?:\s|~|\\[,;:! ])*\\?%").match(text, match.end())  # 99,978 % leaves no doubt
    digits = "e".join([_plain(mantissa, is_decimal=bool(exponent or percent)), *exponent])
    if exponent and mantissa == "10":  # often typed for a power of ten
        note(match[0], f"10*10^{exponent[0]}")
    elif re.fullmatch("[0-9]+e-[0-9]", match[0]) and text.startswith("t", match.end()):  # 3e^(-2t), from a PDF
        note(f"{match[0]}t", f"{mantissa}*10^{exponent[0]}*t")
    elif re.fullmatch(r"(?:[2-9]|[1-9][0-9]{1,2})\.000", match[0]):  # thousands, in German
        note(match[0], match[0].removesuffix(".000"))
    return digits, match.end()


def _scientific(match: re.Match[str]) -> str:
    exponent = unicodedata.normalize("NFKC", match["exponent"]).replace("−", "-")
    return f"{_plain(match['mantissa'], is_decimal=True)}e{re.sub(r'[^-0-9]', '', exponent)}"


def _is_exponent_letter(match: re.Match[str], is_known: Callable[[str], bool]) -> bool:
    """Fortran's 1d-3 and a datasheet's 1.5 E-4, but not 2d1 or 2 e-1, which may be 2·d₁ and 2e − 1."""
    letter, exponent = match["letter"].strip(), match["exponent"]
    if letter != "e" and is_known(letter + exponent if exponent.isdigit() else letter):
        return False
    if match["point"] or not match["mantissa"].isdigit():
        return True
    if exponent.isdigit() and letter in "dD":
        raise InputError(
            f"{match[0]} is ambiguous. Write {_scientific(match)} or {match['mantissa']}*{letter}{exponent}."
        )
    return not exponent.isdigit() and (letter != "e" or exponent[1:] not in ("1", "2"))


def _refuse_doubtful_power(match: re.Match[str]) -> None:
    """2.10^n and 2,10^-3 may hold a power of ten, or be powers of 2.1."""
    if not (parts := re.fullmatch(r"([1-9][0-9]*)([.,])10", match[0])):
        return
    power = RAISED if parts[2] == "." else r"(?:\^|\*\*)[({\s]*-|⁻"
    if re.compile(rf"\s*(?:{power})").match(match.string, match.end()):
        raise InputError(f"this power of {match[0]} is ambiguous. Write {parts[1]}*10^… or {parts[1]}.1^….")


def _plain(typed: str, *, is_decimal: bool) -> str:
    """With a decimal point and no groups. `is_decimal` says that a lone comma cannot mark thousands."""
    digits = re.sub(_GAP, "", typed).replace("{,}", ",")
    if digits.endswith("."):
        digits = digits[:-1]
        if (grouped := _GROUPED.fullmatch(digits)) and grouped[2] == "," and not grouped[3]:
            return digits.replace(",", "")
    grouped = _GROUPED.fullmatch(digits)
    if len(re.findall("[.,]", digits)) > 1:
        if grouped is None:
            raise InputError(f"{quoted(digits)} has several separators. Keep only the decimal one, or multiply with *.")
        whole = grouped[1].replace(grouped[2], "")
        return f"{whole}.{grouped[3]}" if grouped[3] else whole
    if grouped and grouped[2] == "," and not is_decimal:
        raise InputError(f"{digits} is ambiguous. Write {digits.replace(',', '')} or {digits.replace(',', '.')}.")
    return digits.replace(",", ".")
