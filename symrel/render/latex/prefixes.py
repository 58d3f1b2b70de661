"""The prefixes that keep apart the macros, or the labels, of two files in one document."""

import re
import unicodedata

from symrel.errors import InputError, quoted

_DIGITS = ("zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def _ascii_words(name: str) -> list[str]:
    return re.findall("[A-Za-z0-9]+", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())


def label_prefix(given: str | None, stem: str = "") -> str:
    """
    >>> label_prefix(None, "annexe B_défauts")
    'annexe-B-defauts'
    """
    if given is not None and not (isinstance(given, str) and re.fullmatch("[A-Za-z0-9-]+", given)):
        raise InputError(f"prefix: {quoted(given)} cannot start a label. Use letters without accents, digits and -.")
    return given or "-".join(_ascii_words(stem))


def capitalised(name: str) -> str:
    """The letters that stand for a name in a macro.

    >>> capitalised("plant-2")
    'PlantTwo'
    """
    spelt = re.sub("[0-9]", lambda digit: f" {_DIGITS[int(digit[0])]} ", name)
    return "".join(word[0].upper() + word[1:] for word in _ascii_words(spelt))


def macro_prefix(given: str | None, stem: str) -> str:
    """LaTeX refuses to define a command that starts with "end", so such a file's name keeps its capital."""
    if given is not None and not re.fullmatch("(?!end)[A-Za-z]+", given):
        cure = 'Use letters without accents, and do not start with "end".'
        raise InputError(f"--prefix: {quoted(given)} cannot start the name of a macro. {cure}")
    name = capitalised(stem) or "Results"
    return given or (name if name.startswith("End") or stem[:1].isupper() else name[0].lower() + name[1:])
