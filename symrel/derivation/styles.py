"""The styles of a document."""

from enum import Enum

from symrel.errors import InputError, quoted, suggestion


class Style(Enum):
    """Whom a document is for. Its value is the word of `--style`."""

    FULL = "full"  # every step, and the table of cross-checks
    HANDOUT = "handout"  # for students: the model and the steps
    REPORT = "report"  # for a client or an auditor: no algebra


def style_named(name: str) -> Style:
    try:
        return Style(name)
    except ValueError:
        cure = suggestion(str(name), [style.value for style in Style])
        raise InputError(f"style: {quoted(name)} is not known. {cure}") from None
