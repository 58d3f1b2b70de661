"""What a spreadsheet does to a typed number, and how to undo it."""

import re

_GROUPED = re.compile(r"([-+]?[1-9]\d{0,2}(?P<group>[.,'’ ])\d{3}(?:(?P=group)\d{3})*)(?:(?!(?P=group))[.,](\d+))?")
_NUMBER = re.compile(
    r"(?P<before>(?:[^=≈]{1,40}[=≈])? *)(?P<number>[-+]?\d[\d.,'’ ]*(?<=\d))(?P<after>(?![⁻⁺⁰¹²³⁴-⁹^])[^\d.,]*)"
)
_DATE = re.compile(r"\d{1,2}([/.-])\d{1,2}\1(?:19|20)?\d\d(?: [\d:]+)?|(?:19|20)\d\d([/.-])\d\d\2\d\d(?:[ T][\d:]+)?")
_FAULT = re.compile(r"#[\w/ ]+[!?]?|#+|Err ?:\d+")


def is_spoilt(text: str) -> bool:
    """Whether it is a date, which is what becomes of 1/8, or a spreadsheet's error, which is what becomes of -mu."""
    return bool(_DATE.fullmatch(text) or _FAULT.fullmatch(text))


def readings(text: str, decimal_sign: str) -> list[str]:
    """The answer with its number written plainly. Where that can be read in two ways, the likelier comes first.

    >>> readings("64,000 h", ","), readings("64,000", "."), readings("1.234,5", "."), readings("2*mu", ",")
    (['64.000 h', '64000 h'], ['64000', '64.000'], ['1234.5'], ['2*mu'])
    """
    if not (match := _NUMBER.fullmatch(text)):
        return [text]
    return [match["before"] + number + match["after"] for number in _numbers(match["number"], decimal_sign)]


def _numbers(number: str, decimal_sign: str) -> list[str]:
    if not (grouped := _GROUPED.fullmatch(number)):
        return [number.replace(",", ".") if number.count(",") == 1 and "." not in number else number]
    sign, whole = grouped["group"], grouped[1].replace(grouped["group"], "")
    if grouped[3] or number.count(sign) > 1 or sign not in ".,":
        return [f"{whole}.{grouped[3]}" if grouped[3] else whole]
    if sign == ".":
        return [number, whole] if decimal_sign == "," else [number]
    return [number.replace(",", "."), whole] if decimal_sign == "," else [whole, number.replace(",", ".")]
