"""The cost of many variants against that of one, as whole processes: python benchmarks/exams.py"""

import os
import pty
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path

from harness import SYMREL, Row, duration, process, report

MANY = 200
MOST_TIMES, MOST_MEGABYTES = 20, 500
# The starter has few draws, which its variants share. With finer steps, nearly every variant is solved on its own.
FINER = {"step = 1e-3": "step = 1e-4", "step = 0.05": "step = 0.002"}


def command(exam: Path, variants: int, *options: str) -> list[str]:
    folder = tempfile.mkdtemp(dir=exam.parent)
    return [*SYMREL, "exam", str(exam), "--variants", str(variants), "-o", folder, *options]


def scaling(exam: Path, name: str) -> list[Row]:
    one = min(process(command(exam, 1))[0] for _ in range(3))
    many, megabytes = process(command(exam, MANY))
    work, ratio = f"{MANY} variants, {name}", many / one
    return [
        Row(
            work, duration(many), f"1 variant, {duration(one)}", f"{ratio:.1f}", f"≤ {MOST_TIMES}", ratio <= MOST_TIMES
        ),
        Row("Their largest process", f"{megabytes:.0f} MB", "", "", f"< {MOST_MEGABYTES}", megabytes < MOST_MEGABYTES),
    ]


def progress_shown(exam: Path) -> Row:
    screen, terminal = pty.openpty()
    child = subprocess.Popen(command(exam, MANY), stdout=subprocess.DEVNULL, stderr=terminal)
    os.close(terminal)
    shown = b""
    with suppress(OSError):  # how a terminal says that it was closed
        while data := os.read(screen, 4096):
            shown += data
    os.close(screen)
    updates = len(re.findall(rb" \d+/\d+\r", shown))
    return Row("Updates of the bar on a terminal", str(updates), "", "", "≥ 1", child.wait() == 0 and updates > 0)


def compiling(exam: Path) -> list[Row]:
    if not shutil.which("pdflatex"):
        return []
    return [Row("20 variants with --pdf", duration(process(command(exam, 20, "--pdf"))[0]), "", "", "", True)]


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        process([*SYMREL, "new", "exam", "-o", folder])
        starter, finer = Path(folder, "exam.toml"), Path(folder, "finer.toml")
        finer.write_text(re.sub("|".join(FINER), lambda step: FINER[step[0]], starter.read_text("utf-8")), "utf-8")
        found = [*scaling(starter, "the starter exam"), *scaling(finer, "finer ranges")]
        return [*found, progress_shown(starter), *compiling(starter)]


if __name__ == "__main__":
    report(rows())
