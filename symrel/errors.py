"""The errors that symrel raises on purpose. Each maps to one exit status of the command line."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SymrelError(Exception):
    """Base class of symrel's errors."""


class InputError(SymrelError, ValueError):
    """The input is wrong. The message names the place, the cause and the cure."""


class OutOfReachError(SymrelError, RuntimeError):
    """The question is sound but too large. The message says what would work."""


class CrossCheckError(SymrelError, ArithmeticError):
    """An independent route disagreed with a result."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of any input error raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def quoted(text: object, longest: int = 60) -> str:
    """A user's text, short and printable enough for a message."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text)[: longest + 1])
    return f'"{shown}"' if len(shown) <= longest else f'"{shown[:longest]}…"'


def suggestion(name: str, known: Iterable[str]) -> str:
    """The cure for an unknown name: the nearest known one, or else the list."""
    names = list(known)
    if nearest := get_close_matches(name[:100], names, n=1):
        return f"Did you mean {quoted(nearest[0])}?"
    if not names:
        return "Remove it."
    return f"Use one of: {', '.join(names[:30])}{', …' if len(names) > 30 else ''}."
