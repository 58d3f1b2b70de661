"""The standard streams of the process. A failure to write must never pass for a verdict."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from symrel.errors import InputError


class _Stream(io.TextIOWrapper):
    """A standard stream in UTF-8. If it cannot be written, that is an input error only where it is `required`."""

    def __init__(self, stream: Any, *, required: bool) -> None:
        self._required = required
        at_once = stream.line_buffering or stream.write_through
        super().__init__(stream.detach(), "utf-8", "backslashreplace", line_buffering=at_once)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if self._required:
                cure = "Make room, or send it elsewhere."
                raise InputError(f"standard output: it cannot be written ({error.strerror}). {cure}") from None

    def write(self, text: str) -> int:
        with self._writing():
            super().write(text)
        return len(text)

    def flush(self) -> None:
        with self._writing():
            super().flush()


def prepare() -> None:
    """Python sets a stream that is closed to None."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    if isinstance(sys.stderr, io.TextIOWrapper):
        sys.stderr = _Stream(sys.stderr, required=False)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout = _Stream(sys.stdout, required=True)


def require_open() -> None:
    if sys.stdout is None:
        raise InputError(f"standard output: it is closed. To discard the output, send it to {os.devnull}.")


def require_not_redirected_to(path: Path) -> None:
    """Refuse an input that standard output is being added to."""
    with suppress(OSError):
        if path.is_file() and os.path.samestat(path.stat(), os.fstat(sys.stdout.fileno())):
            raise InputError(f"{path}: it is both an input and the standard output. Send the output elsewhere.")
