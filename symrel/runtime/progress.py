"""Report the progress of long work to whoever is watching."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias, TypeVar

Advance: TypeAlias = Callable[[int], None]  # takes the number of steps just done
Watcher: TypeAlias = Callable[[str, int], AbstractContextManager[Advance]]

_Item = TypeVar("_Item")
_WATCHER: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


@contextmanager
def watched_by(watcher: Watcher | None) -> Iterator[None]:
    token = _WATCHER.set(watcher)
    try:
        yield
    finally:
        _WATCHER.reset(token)


def stage(name: str, steps: int) -> AbstractContextManager[Advance]:
    watcher = _WATCHER.get()
    return watcher(name, steps) if watcher else nullcontext(lambda done: None)


def tracked(name: str, items: Sequence[_Item]) -> Iterator[_Item]:
    with stage(name, len(items)) as advance:
        for item in items:
            yield item
            advance(1)
