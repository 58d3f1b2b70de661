"""Share independent pieces of work among the cores."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from symrel.errors import OutOfReachError
from symrel.runtime.progress import stage, watched_by

_Item = TypeVar("_Item")
_Found = TypeVar("_Found")

_WORTH_SHARING = 0.4  # seconds of work left; below that, starting the workers costs more than it saves
_CORES: ContextVar[int] = ContextVar("cores", default=1)
_WORK: ContextVar[Callable[[int], Any]] = ContextVar("work")


def available() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def using(cores: int) -> Iterator[None]:
    """Workers inherit models and formulas by forking, which is safe on Linux alone."""
    token = _CORES.set(cores if sys.platform == "linux" else 1)
    try:
        yield
    finally:
        _CORES.reset(token)


def each(name: str, work: Callable[[_Item], _Found], items: Sequence[_Item]) -> list[_Found]:
    """`work` on every item, in order. It may be a closure, but what it returns or raises must pickle.

    The first items are done here: they fill the caches that workers inherit, and show whether sharing pays.
    """
    found: list[_Found] = []
    with stage(name, len(items)) as advance:
        start = time.monotonic()
        for item in items:
            found.append(work(item))
            advance(1)
            left, spent = len(items) - len(found), time.monotonic() - start
            if len(found) == 1:
                start = time.monotonic()
            elif _CORES.get() > 1 and left > 1 and spent / (len(found) - 1) * left > _WORTH_SHARING:
                break
        for result in _shared(lambda index: work(items[index]), range(len(found), len(items))):
            found.append(result)
            advance(1)
    return found


def _shared(work: Callable[[int], _Found], indices: range) -> Iterator[_Found]:
    if not indices:
        return
    from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
    from multiprocessing import get_context

    count = min(_CORES.get(), len(indices))
    workers = ProcessPoolExecutor(count, get_context("fork"), _adopt, (work, os.getpid()))
    try:
        yield from workers.map(_do, indices, chunksize=max(1, len(indices) // (16 * count)))
    except BrokenProcessPool:
        raise OutOfReachError("a worker process was stopped, perhaps for lack of memory. Ask for less.") from None
    finally:
        workers.shutdown(cancel_futures=True)


def _adopt(work: Callable[[int], Any], parent: int) -> None:
    import ctypes

    # Without this, a worker would wait for ever once its parent had been killed.
    set_parent_death_signal = 1
    ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)
    _WORK.set(work)


def _do(index: int) -> Any:
    with using(1), watched_by(None):
        return _WORK.get()(index)
