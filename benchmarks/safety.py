"""The PFD of a safety loop, as a whole process: python benchmarks/safety.py

The loop has two sensors out of three, a logic solver and two valves, with diagnostics, common causes and partial tests.
"""

import sys

from harness import DERIVATIONS, SYMREL, Row, duration, process, report

LOOP = DERIVATIONS / "safety" / "trip.toml"
MOST_RATIO, MOST_MEGABYTES = 3, 300
REPEATS = 3


def quickest(command: list[object]) -> tuple[float, float]:
    return min(process(command) for _ in range(REPEATS))


def compared(work: str, ours: tuple[float, float], peer: str, seconds: float) -> Row:
    ratio = ours[0] / seconds
    return Row(
        work,
        f"{duration(ours[0])}, {ours[1]:.0f} MB",
        f"{peer}: {duration(seconds)}",
        f"{ratio:.2f}",
        f"≤ {MOST_RATIO}, under {MOST_MEGABYTES} MB",
        ratio <= MOST_RATIO and ours[1] < MOST_MEGABYTES,
    )


if __name__ == "__main__":
    importing = quickest([sys.executable, "-c", "import sympy"])
    one = quickest([*SYMREL, "solve", LOOP, "pfd"])
    intervals = ",".join(str(200 * k) for k in range(1, 101))
    table = quickest([*SYMREL, "table", LOOP, "pfd", "--vary", f"T={intervals}"])
    report(
        [
            compared("`pfd` of a 2-out-of-3 loop", one, "`import sympy`", importing[0]),
            compared("A table of 100 such values", table, "one value", one[0]),
        ]
    )
