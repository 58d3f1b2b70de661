"""Suggestions among words that each mean something else, such as laws, gates and keys."""

from collections.abc import Iterable
from difflib import SequenceMatcher

from symrel.errors import quoted


def correction(word: str, known: Iterable[str]) -> str:
    """The cure for an unknown word: the one that it misspells, or else the list.

    A word that is merely near is not offered: normal is not lognormal, nor xor or, nor mtbf mttf.
    """
    words = list(known)
    if meant := [x for x in words if _misspells(word.lower(), x.lower())]:
        return f"Did you mean {quoted(meant[0])}?"
    return f"Use one of: {', '.join(words)}."


def _misspells(typed: str, word: str) -> bool:
    if sorted(typed) == sorted(word):
        return True
    close = typed[:1] == word[:1] and abs(len(typed) - len(word)) <= 1 and not any(map(str.isdigit, typed))
    return close and max(len(typed), len(word)) >= 5 and SequenceMatcher(None, typed, word).ratio() >= 0.8
