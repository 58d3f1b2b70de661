"""The top-event probability of the Aralia fault trees, beside SCRAM: python benchmarks/fault_trees.py FOLDER

FOLDER holds Aralia trees in the Open-PSA format, under their usual names, and `scram` is on the PATH.
symrel's time is that of a whole `solve --numeric` after the imports: reading, solving and both cross-checks.
SCRAM's is that of its process, less what the process takes to start. It is told to list no cut of over one event,
since listing them all is no part of the probability.
"""

import argparse
import contextlib
import io
import json
import re
import shutil
import subprocess
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from statistics import geometric_mean

from harness import SYMREL, Row, duration, process, report, timed

from symrel.cli.main import run

ARALIA = re.compile(r"chinese|(baobab|cea|das|edf(pa)?|elf|ftr|isp|jbd|nus)\d+[a-z]?")
SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]
PEER_SECONDS = 60
REPEATS = 3
MOST_MEAN_RATIO, MOST_RATIO, MOST_MEGABYTES = 1, 5, 2000


def solving(path: Path) -> list[str]:
    return ["solve", str(path), "unavailability", "--numeric", "--json"]


def by_symrel(path: Path) -> float | None:
    """None if the tree is out of reach."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        status = run(solving(path))
    if status not in (0, 3):
        raise SystemExit(f"symrel exits with status {status} on {path}")
    return None if status else float(json.loads(printed.getvalue())["unavailability"]["value"])


def by_scram(path: Path) -> float:
    printed = subprocess.run([*SCRAM, path], capture_output=True, text=True, check=True, timeout=PEER_SECONDS).stdout
    return float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', printed)[0])


def compared(path: Path, start: float) -> tuple[Row, float | None]:
    """The row, and the ratio of the times. Where SCRAM is stopped, it is credited with having finished then."""
    work, target = f"Top event of {path.stem}", f"≤ {MOST_RATIO}× the time"
    ours, found = timed(partial(by_symrel, path), REPEATS)
    try:
        theirs, wanted = timed(partial(by_scram, path), REPEATS)
        peer = f"SCRAM {duration(theirs := theirs - start)}"
    except subprocess.TimeoutExpired:
        theirs, wanted, peer = PEER_SECONDS, None, f"SCRAM stopped at {PEER_SECONDS} s"
    if found is None:
        return Row(work, "out of reach", peer, "", target, False), None
    if wanted is not None and abs(found - wanted) > 1e-5 * wanted:  # SCRAM prints six digits
        raise SystemExit(f"{path.stem}: symrel finds {found}, and SCRAM {wanted}")
    # A child of this process would inherit its peak, and one of the fork server does not.
    with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
        memory, ratio = fresh.submit(process, [*SYMREL, *solving(path)]).result()[1], ours / theirs
    met = ratio <= MOST_RATIO and memory < MOST_MEGABYTES
    return Row(work, f"{duration(ours)}, {memory:.0f} MB", peer, f"{ratio:.2f}× the time", target, met), ratio


def rows(folder: Path) -> list[Row]:
    """One for each tree, and a last one for them all."""
    paths = sorted(path for path in folder.glob("*.xml") if ARALIA.fullmatch(path.stem))
    if not paths or not shutil.which("scram"):
        raise SystemExit("scram is not on the PATH." if paths else f"{folder} holds no Aralia tree.")
    by_symrel(min(paths, key=lambda path: path.stat().st_size))  # modules are imported on demand
    start = timed(partial(subprocess.run, ["scram", "--version"], capture_output=True, check=True), REPEATS)[0]
    found = [compared(path, start) for path in paths]
    ratios = [ratio for _, ratio in found if ratio is not None]
    mean = geometric_mean(ratios or [float("inf")])
    met = mean <= MOST_MEAN_RATIO and len(ratios) == len(paths)
    work = f"Top events of {len(ratios)} Aralia trees, geometric mean"
    return [
        *(row for row, _ in found),
        Row(work, "", "SCRAM", f"{mean:.2f}× the time", f"≤ {MOST_MEAN_RATIO}× the time", met),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    report(rows(parser.parse_args().folder))
