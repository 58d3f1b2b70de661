"""The cost of marking 300 students against that of marking 10, as whole processes: python benchmarks/marking.py"""

import csv
import json
import random
import tempfile
from pathlib import Path
from typing import Any

from harness import SYMREL, Row, duration, process, report

FEW, MANY, VARIANTS = 10, 300, 30
MOST_TIMES, MOST_MEGABYTES = 10, 500
EXAM = """
[[question]]
model = "markov.toml"
vary = { lambda = { from = 1e-3, to = 9e-3, step = 2e-4 }, mu = [0.1, 0.125, 0.2] }
parts = [
  { ask = "generator" },
  { ask = "mttf" },
  { ask = "mttf", kind = "number" },
  { ask = "steady-unavailability", kind = "choice" },
]
[[question]]
model = "system.toml"
vary = { p1 = { from = 0.7, to = 0.99, step = 0.01 } }
parts = [{ ask = "cuts" }, { ask = "reliability" }, { ask = "reliability", kind = "number" }]
"""
# For each part, notations of the right answer, and the student's model with a slip in it.
MATRICES = ["[[-2λ, 2λ, 0], [μ, -λ-μ, λ], [0, μ, -μ]]", "Q = [-2λ 2λ 0; μ -(λ+μ) λ; 0 μ -μ]"]
MEANS = ["(3λ+μ)/(2λ²)", "MTTF = 3/(2λ) + μ/(2λ^2)", "b) (mu + 3*lambda)/(2*lambda^2)"]
WORKING = "T2 = 1/(2λ) + T1\nT1 = 1/(λ+μ) + μ/(λ+μ) T2\nMTTF = T2 = (3λ+μ)/(2λ²)"
CUTS = ["{A}, {B, C}", "{A} et {B;C}", "A + BC"]
RELIABILITIES = ["p1(1-(1-p2)(1-p3))", "R = p1*(p2+p3-p2*p3)", "p1(1 - q2 q3)"]


def answers(entries: list[dict[str, Any]], generator: random.Random) -> list[str]:
    """A fifth of the students carry a slip through each question, and a fifth of the numbers are miscalculated."""

    def number(value: float) -> str:
        error = generator.uniform(0.5, 0.99) if generator.random() < 0.2 else 1
        return f"{value * error:.{generator.randint(3, 5)}g}"

    rate, repair = (float(entries[0]["values"][name]) for name in ("lambda", "mu"))
    p = float(entries[-1]["values"]["p1"])
    chain = [generator.choice(MATRICES), generator.choice([*MEANS, WORKING]), number(float(entries[2]["value"]))]
    if generator.random() < 0.2:
        chain = ["[[-λ, λ, 0], [μ, -λ-μ, λ], [0, μ, -μ]]", "(2λ+μ)/λ²", number((2 * rate + repair) / rate**2)]
    system = [generator.choice(CUTS), generator.choice(RELIABILITIES), number(p * 0.94)]
    if generator.random() < 0.2:
        system = ["{A}, {B}, {C}", "p1 p2 p3", number(p * 0.56)]
    return [*chain, generator.choice("ABCD"), *system]


def write_class(papers: Path, count: int) -> Path:
    key, generator = json.loads((papers / "key.json").read_bytes()), random.Random(1)
    path = papers.with_name(f"class-{count}.csv")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(["student", "variant", "1a", "1b", "1c", "1d", "2a", "2b", "2c"])
        for student in range(count):
            variant = student % VARIANTS + 1
            writer.writerow([student, variant, *answers([x for x in key if x["variant"] == variant], generator)])
    return path


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        exam, papers = Path(folder, "exam.toml"), Path(folder, "papers")
        for name in ("markov", "system"):
            process([*SYMREL, "new", name, "-o", folder])
        exam.write_text(EXAM, "utf-8")
        process([*SYMREL, "exam", exam, "--variants", VARIANTS, "-o", papers])
        few = min(process([*SYMREL, "mark", papers, write_class(papers, FEW), "--follow-through"])[0] for _ in range(3))
        many, megabytes = process([*SYMREL, "mark", papers, write_class(papers, MANY), "--follow-through"])
    work, peer, ratio = f"Marking {MANY} students", f"{FEW} students, {duration(few)}", many / few
    return [
        Row(work, duration(many), peer, f"{ratio:.1f}", f"≤ {MOST_TIMES}", ratio <= MOST_TIMES),
        Row("Its largest process", f"{megabytes:.0f} MB", "", "", f"< {MOST_MEGABYTES}", megabytes < MOST_MEGABYTES),
    ]


if __name__ == "__main__":
    report(rows())
