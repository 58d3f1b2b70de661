"""Tell the comma of C(3,2) and max(0,1-t) from a decimal one."""

import re
from collections.abc import Callable

from symrel.algebra.tokens import MisreadError

SEPARATOR = "，"  # stands for a comma that is known to separate arguments, and keeps its place

_OF_SEVERAL = re.compile(r"(?<![A-Za-z_])(C|binom(?:ial)?|[Mm]ax|[Mm]in|(?:upper|lower)gamma|age)\s*\(")
_LONGEST_CALL = 500


def with_separators(text: str, is_known: Callable[[str], bool]) -> str:
    """A function of two arguments or more has a separator, so where it holds only one comma, that is it."""
    for call in _OF_SEVERAL.finditer(text):
        commas = _commas(text, call.end())
        if not commas or not all(text[k - 1].isdigit() and text[k + 1 : k + 2].isdigit() for k in commas):
            continue
        if is_known(call[1]):
            raise MisreadError(commas[0], "this may be a decimal comma or a separator. Add a space, or use a point.")
        if len(commas) > 1:
            raise MisreadError(commas[0], "it is unclear which commas separate. Put a space after those that do.")
        text = text[: commas[0]] + SEPARATOR + text[commas[0] + 1 :]
    return text


def _commas(text: str, start: int) -> list[int]:
    """The places of the commas that stand directly in the bracket which opens before `start`."""
    depth = 0
    places: list[int] = []
    for place, character in enumerate(text[start : start + _LONGEST_CALL], start):
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            return places
        if character == "," and depth == 0:
            places.append(place)
    return []
