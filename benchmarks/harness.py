"""What the benchmarks share. Each one measures symrel and a peer on the same work, in one run."""

import multiprocessing
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

DERIVATIONS = Path(__file__).resolve().parent.parent / "derivations"
SYMREL = [sys.executable, "-m", "symrel"]

_UNITS_OF_A_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3
_Found = TypeVar("_Found")


@dataclass(frozen=True)
class Row:
    work: str
    ours: str
    peer: str
    ratio: str
    target: str
    met: bool


def timed(work: Callable[[], _Found], repeats: int = 1) -> tuple[float, _Found]:
    """The shortest time in seconds, and the result. sympy's cache is emptied before each run."""
    from sympy.core.cache import clear_cache

    times = []
    for _ in range(repeats):
        clear_cache()
        start = time.perf_counter()
        found = work()
        times.append(time.perf_counter() - start)
    return min(times), found


def process(command: Sequence[object]) -> tuple[float, float]:
    """The seconds and the peak megabytes of a whole process."""
    start = time.perf_counter()
    child = subprocess.Popen([str(word) for word in command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    with child.stderr:
        said = child.stderr.read().decode()
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise RuntimeError(f"{command} exited with status {child.returncode}: {said}")
    return time.perf_counter() - start, usage.ru_maxrss / _UNITS_OF_A_MEGABYTE


def isolated(work: Callable[..., _Found], *arguments: object, limit: float) -> tuple[_Found, float] | None:
    """What `work` returns in a new process, and its peak megabytes. None if it takes over `limit` seconds."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(_with_memory, (work, arguments)).get(limit)
        except multiprocessing.TimeoutError:
            return None


def _with_memory(work: Callable[..., _Found], arguments: Sequence[object]) -> tuple[_Found, float]:
    return work(*arguments), peak_megabytes()


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / _UNITS_OF_A_MEGABYTE


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def report(rows: Sequence[Row]) -> None:
    """Print a Markdown table, and exit with status 1 if a target is missed."""
    print("| Work | symrel | Peer | Ratio | Target | Met |\n|---|---|---|---|---|---|")
    for row in rows:
        met = ("yes" if row.met else "NO") if row.target else ""
        print(f"| {row.work} | {row.ours} | {row.peer} | {row.ratio} | {row.target} | {met} |")
    sys.exit(not all(row.met for row in rows))
