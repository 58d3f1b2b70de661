"""The files that the current work was read from, which no output may replace."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from symrel.errors import InputError

_INPUTS: ContextVar[list[Path] | None] = ContextVar("inputs", default=None)


@contextmanager
def recording(known: Iterable[Path] = ()) -> Iterator[list[Path]]:
    """A list of inputs, which starts with `known` and grows with each `record` inside the block."""
    paths = list(known)
    token = _INPUTS.set(paths)
    try:
        yield paths
    finally:
        _INPUTS.reset(token)


def record(path: Path) -> None:
    if (paths := _INPUTS.get()) is not None:
        paths.append(Path(os.path.realpath(path.parent), path.name))


def require_not_input(output: Path) -> None:
    """Refuse an output that is an input under any name: the same one, a symbolic link or a hard link."""
    for path in _INPUTS.get() or ():
        with suppress(OSError):
            if os.path.samefile(output, path):
                raise InputError(f"{output}: writing it would replace the input {path.name}. Choose another name.")
