"""Progress on a terminal: one line, which appears once the work has lasted a while and is then erased."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from symrel.runtime.progress import Advance

_PATIENCE = 0.5  # seconds before a bar appears
_REFRESH = 0.1
_WIDTH = 24


class Bars:
    """The progress bar of the outermost stage. No thread draws it, so the process can still fork."""

    def __init__(self) -> None:
        self._busy = False

    @contextmanager
    def __call__(self, name: str, steps: int) -> Iterator[Advance]:
        if self._busy:
            yield lambda count: None
            return
        due, done, shown = time.monotonic() + _PATIENCE, 0, ""

        def advance(count: int) -> None:
            nonlocal due, done, shown
            done = min(done + count, steps)
            if time.monotonic() >= due:
                shown = f"{name} {'━' * (_WIDTH * done // max(steps, 1)):·<{_WIDTH}} {done}/{steps}"
                print(shown, end="\r", file=sys.stderr, flush=True)
                due = time.monotonic() + _REFRESH

        self._busy = True
        try:
            yield advance
        finally:
            self._busy = False
            if shown:
                print(" " * len(shown), end="\r", file=sys.stderr, flush=True)
