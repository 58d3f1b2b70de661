"""Write a file whole, or not at all."""

import os
import secrets
import shutil
import signal
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from symrel.errors import InputError, quoted
from symrel.files.inputs import require_not_input


def require_writable(path: Path, suffixes: Collection[str]) -> None:
    """Refuse a bad destination before any long work."""
    require_not_input(path)
    if path.suffix.lower() not in suffixes:
        raise InputError(
            f"{path}: {quoted(path.suffix)} is not a known format. End the name in {' or '.join(suffixes)}."
        )
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: its folder does not exist. Create it, or choose another.")
    if os.path.isdir(target):
        raise InputError(f"{path}: it is a folder. Choose another name.")
    if not os.access(target.parent, os.W_OK) or (os.path.exists(target) and not os.access(target, os.W_OK)):
        raise InputError(f"{path}: there is no permission to write it. Choose another place.")


def write_whole(path: Path, data: bytes) -> None:
    require_not_input(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".symrel-{secrets.token_hex(6)}")
    with interrupts_held():
        try:
            draft.write_bytes(data)
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        except OSError as error:
            cure = "Close it in other programs, or choose another place."
            raise InputError(f"{path}: it cannot be written ({error.strerror}). {cure}") from None
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def interrupts_held() -> Iterator[None]:
    """The command line dies at once on Ctrl-C, which would leave the draft behind."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
