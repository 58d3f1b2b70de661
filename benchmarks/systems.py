"""How the cost of a series-parallel system grows with its components: python benchmarks/systems.py

Every component has its own numbers. Each figure is for a whole `solve --numeric`, cross-checks included, in a process
of its own: the processor time, and the growth of the peak memory, both counted from the end of a small first run.
"""

import contextlib
import gc
import io
import json
import math
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import median

from harness import Row, duration, report

from symrel.cli.main import run

SIZES = (1000, 10_000)
MOST_GROWTH = 15
TIME = 100


def wide(n: int) -> str:
    return f"series({', '.join(f'parallel(C{k}, C{k + 1})' for k in range(0, n, 2))})"


def nested(n: int) -> str:
    return "".join(f"{('series', 'parallel')[k % 2]}(C{k}, " for k in range(n - 1)) + f"C{n - 1}" + ")" * (n - 1)


def log_of_wide(ups: list[float]) -> float:
    return math.fsum(math.log(a + b - a * b) for a, b in zip(ups[::2], ups[1::2], strict=True))


def log_of_nested(ups: list[float]) -> float:
    found = ups[-1]
    for k in reversed(range(len(ups) - 1)):
        found = ups[k] + found - ups[k] * found if k % 2 else ups[k] * found
    return math.log(found)


def rate(k: int) -> float:
    return (100_000 + k) / 1e9


LAYOUTS = {"wide": (wide, log_of_wide), "nested": (nested, log_of_nested)}
# For component k, its entry in the file and the probability that it works.
KINDS: dict[str, Callable[[int], tuple[str, float]]] = {
    "probabilities": lambda k: (f"q = {rate(k)}", 1 - rate(k)),
    "failure rates": lambda k: (f"failure = {rate(k)}", math.exp(-rate(k) * TIME)),
    "repair": lambda k: (
        f"failure = {rate(k)}, repair = 0.01",
        (0.01 + rate(k) * math.exp(-(rate(k) + 0.01) * TIME)) / (rate(k) + 0.01),
    ),
}
CASES = (("probabilities", "birnbaum"), ("failure rates", "reliability"), ("repair", "availability"))


def solved(layout: str, kind: str, quantity: str, n: int) -> None:
    """Solve, and hold the answer to plain floats. Of an importance, that of the first component is compared."""
    structure, logarithm = LAYOUTS[layout]
    entries, ups = map(list, zip(*map(KINDS[kind], range(n)), strict=True))
    components = "\n".join(f"C{k} = {{ {entry} }}" for k, entry in enumerate(entries))
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as printed:
        (path := Path(folder, "system.toml")).write_text(
            f'[system]\nstructure = "{structure(n)}"\n[components]\n{components}'
        )
        if run(["solve", str(path), quantity, "--numeric", "--json", *["--at", str(TIME)] * (kind != "probabilities")]):
            raise SystemExit(f"symrel could not solve the {layout} system of {n} components")
    found, wanted = json.loads(printed.getvalue())[quantity]["value"], math.exp(logarithm(ups))
    if quantity == "birnbaum":
        found, wanted = found["C0"], (math.exp(logarithm([1.0, *ups[1:]])) - wanted) / (1 - ups[0])
    if not math.isclose(float(found), wanted, rel_tol=1e-6):
        raise SystemExit(f"{layout}, {kind}, {n} components: symrel finds {found}, and floats {wanted}")


def cost(layout: str, kind: str, quantity: str, n: int) -> tuple[float, float]:
    """In seconds and megabytes."""

    def used() -> tuple[float, float]:
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return time.process_time(), peak / (1e6 if sys.platform == "darwin" else 1e3)

    gc.set_threshold(200_000)  # as in the command
    solved(layout, kind, quantity, 10)  # modules are imported on demand
    before = used()
    solved(layout, kind, quantity, n)
    after = used()
    return after[0] - before[0], after[1] - before[1]


def row(layout: str, kind: str, quantity: str) -> Row:
    # A child of the fork server does not inherit this process's peak.
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as fresh:
        before, large, *after = (fresh.submit(cost, layout, kind, quantity, SIZES[k]).result() for k in (0, 1, 0, 0))
    small = [median(figures) for figures in zip(before, *after, strict=True)]  # a short run is the noisier
    growth = [b / a for a, b in zip(small, large, strict=True)]
    return Row(
        f"{quantity} of a {layout} system with {kind}, {SIZES[1]} components",
        f"{duration(large[0])}, {large[1]:.0f} MB",
        f"itself at {SIZES[0]}: {duration(small[0])}, {small[1]:.0f} MB",
        f"{growth[0]:.1f}× the time, {growth[1]:.1f}× the memory",
        f"≤ {MOST_GROWTH}×",
        max(growth) <= MOST_GROWTH,
    )


def rows() -> list[Row]:
    return [row(layout, *case) for layout in LAYOUTS for case in CASES]


if __name__ == "__main__":
    report(rows())
