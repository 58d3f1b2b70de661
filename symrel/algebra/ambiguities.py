"""Runs of characters that the grammar could read, though their writer may well have meant something else."""

import re
from collections.abc import Callable

_NUMBER = r"[0-9]+(?:(?:[.,]|\{,\})[0-9]+)?"
_DECIMAL = r"[0-9]+(?:[.,]|\{,\})[0-9]+"
_TIMES = r"\s*(?:\*|\\times|\\cdot)\s*"
_START = r"(?<![\w.,\\])"
_LOST_POWER = "{0} may have lost the ^ of a power. Write {1}, or put spaces around a minus that subtracts."

# Each has a pattern whose group "at" is blamed, a message, and the name that settles the doubt if the model has it.
_AMBIGUITIES = [
    (re.compile(pattern), message, name)
    for pattern, message, name in (
        (
            rf"^\s*(?:{_NUMBER}(?:{_TIMES}|\s*[.xX]\s*))?(?P<at>10-[0-9]{{1,2}})\s*(?:/\s*[a-z]+\s*)?$",
            _LOST_POWER.format("10-n", "10^-n"),
            "",
        ),
        (
            rf"{_START}(?:{_DECIMAL}(?:{_TIMES}|\.)|[1-9][0-9]*(?:\.|\s*[xX]\s*))(?P<at>10-[0-9]{{1,2}})(?![0-9.,])",
            _LOST_POWER.format("10-n", "10^-n"),
            "",
        ),
        (
            rf"/\s*(?P<at>{_NUMBER}\s*[xX]\s*10|{_DECIMAL}{_TIMES}10|[0-9]+{_TIMES}10(?=\^[({{]?-|⁻))[\^⁻⁰¹²³⁴-⁹]",
            "a/b×10^n is ambiguous. Write a/(b*10^n) or (a/b)*10^n.",
            "",
        ),
        (
            rf"(?:\^|\*\*)\s*-?(?P<at>{_NUMBER}(?:\s*[.xX]\s*|\s+)10[\^⁻⁰¹²³⁴-⁹]|[0-9]{{1,3}} [0-9]{{3}}(?![0-9]))",
            "it is unclear where this exponent ends. Put it in brackets.",
            "",
        ),
        (
            r"(?<!10)(?<!\be)\^\s*(?P<at>-?1/[0-9])",
            "x^1/n is ambiguous. Write x^(1/n), or put x^1 in brackets.",
            "",
        ),
        (
            rf"{_START}(?P<at>1e|{_NUMBER}E(?=\^[({{]?[-+]?[0-9]+(?![\w.,*/ ])))\^[({{]?[-+]?[0-9]+(?![\w.,*/])",
            "this may be a power of ten or of e. Write it as 2e-3 or as 2*exp(-3).",
            "E",
        ),
        (
            rf"{_START}[0-9]+(?P<at>e)-[0-9]+(?:[λμ][0-9₀-₉]*t|\\lambda t)",
            "this e may have lost the ^ of a power. Write 3e^(-2λt), or put * after a power of ten.",
            "",
        ),
        (
            r"^[-+*/^0-9.,() ]*[.,][-+*/^0-9() ]*(?P<at>d-1)\s*$",
            "d-1 may be a power of ten, a rate per day or a subtraction. Write e-1, /day or *d - 1.",
            "",
        ),
        (r"^\s*(?P<at>0\*[0-9]+)\s*$", "a raised point is a product, so this is 0. Write a decimal as 0.5.", ""),
        (r"(?<![0-9])(?P<at>\.)\s*[-+]", "a point before a sign has no meaning. Remove it, or write *.", ""),
        (r"\.\^\s*-?[\w.]*\w\s*(?P<at>\.\^)", "a.^b.^c is ambiguous. Write (a^b)^c or a^(b^c).", ""),
        (
            r"\b(?P<at>Log\[[0-9]+,[0-9])",
            "this may be a base or a decimal comma. Write ln(x)/ln(b), or use a decimal point.",
            "",
        ),
    )
]
_AFTER_E = re.compile(r"-(?![12](?![\w.,(]))|[({\[]\s*-")


def find_ambiguity(text: str, is_known: Callable[[str], bool]) -> tuple[int, str] | None:
    """The place of the first doubt, and what to say of it."""
    for pattern, message, name in _AMBIGUITIES:
        if (match := pattern.search(text)) and not (name and is_known(name)):
            return match.start("at"), message
    return None


def lacks_caret(text: str, end: int) -> bool:
    """Whether the e that ends here is that of e-λt, e(-λt) or e-3, as text copied from a page has it. e-1 is not."""
    return _AFTER_E.match(text, end) is not None
