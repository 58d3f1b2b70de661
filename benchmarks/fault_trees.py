"""The top-event probability of three Aralia fault trees, beside SCRAM: python benchmarks/fault_trees.py FOLDER

FOLDER holds baobab1.xml, das9201.xml and isp9602.xml in the Open-PSA format, and `scram` is on the PATH.
symrel's time is that of a whole `solve` after the imports: reading, solving and both cross-checks. SCRAM's is that
of its process, told to list no cut of over one event, since listing them all is no part of the probability.
"""

import argparse
import contextlib
import io
import json
import re
import shutil
import subprocess
from functools import partial
from pathlib import Path

from harness import SYMREL, Row, duration, process, report, timed

from symrel.cli.main import run

TREES = ("baobab1", "das9201", "isp9602")
REPEATS = 7
MOST_RATIO, MOST_MEGABYTES = 3, 500
SCRAM = ["scram", "--bdd", "--probability", "true", "--limit-order", "1"]


def by_symrel(path: Path) -> float:
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        if run(["solve", str(path), "unavailability", "--json"]):
            raise SystemExit(f"symrel could not solve {path}")
    return float(json.loads(printed.getvalue())["unavailability"]["value"])


def by_scram(path: Path) -> float:
    printed = subprocess.run([*SCRAM, path], capture_output=True, text=True, check=True).stdout
    return float(re.findall(r'<sum-of-products[^>]* probability="([^"]+)"', printed)[0])


def rows(path: Path) -> list[Row]:
    by_symrel(path)  # modules are imported on demand
    (ours, found), (theirs, wanted) = (timed(partial(solve, path), REPEATS) for solve in (by_symrel, by_scram))
    if abs(found - wanted) > 1e-5 * wanted:
        raise SystemExit(f"{path.stem}: symrel finds {found}, and SCRAM {wanted}")
    memory = process([*SYMREL, "solve", path, "unavailability"])[1]
    ratio = ours / theirs
    return [
        Row(
            f"{path.stem}: time",
            duration(ours),
            duration(theirs),
            f"{ratio:.2f}",
            f"≤ {MOST_RATIO}",
            ratio <= MOST_RATIO,
        ),
        Row(f"{path.stem}: memory", f"{memory:.0f} MB", "", "", f"< {MOST_MEGABYTES} MB", memory < MOST_MEGABYTES),
    ]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    paths = [parser.parse_args().folder / f"{name}.xml" for name in TREES]
    if missing := [str(path) for path in paths if not path.is_file()] + ["scram"] * (not shutil.which("scram")):
        parser.error(f"not found: {', '.join(missing)}")
    report([row for path in paths for row in rows(path)])
