"""Chains and start-up: python benchmarks/markov.py"""

import compileall
import subprocess
import sys

import sympy
from harness import DERIVATIONS, SYMREL, Row, duration, process, report, timed

import symrel

# Three units in parallel with one repair crew, at λ = 1 and μ = 10. Its poles are the roots of a cubic.
WORKING_STATES = sympy.Matrix([[-3, 3, 0], [10, -12, 2], [0, 10, -11]])
TRANSITIONS = ["0 -> 1 : 3", "1 -> 2 : 2", "2 -> 3 : 1", "1 -> 0 : 10", "2 -> 1 : 10", "3 -> 2 : 10"]
T = sympy.Symbol("t")


def exact_reliability():
    ours, found = timed(lambda: symrel.MarkovChain(TRANSITIONS, down=["3"]).reliability().expr, repeats=5)
    peer, expected = timed(lambda: sum((WORKING_STATES * T).exp()[0, :]))
    difference = abs(found.subs(T, 7).evalf(30) - expected.subs(T, 7).evalf(30))
    assert difference < 1e-20, difference
    ratio = peer / ours
    work = "Exact R(t), 1-out-of-3 with repair"
    return Row(
        work, duration(ours), f"sympy `Matrix.exp`: {duration(peer)}", f"{ratio:.0f}× faster", "100×", ratio >= 100
    )


def whole_process():
    # pip compiled sympy as it installed it. A checkout has no bytecode under PYTHONDONTWRITEBYTECODE.
    compileall.compile_dir(symrel.__path__[0], quiet=1)
    commands = [*SYMREL, "solve", DERIVATIONS / "markov" / "pumps.toml"], [sys.executable, "-c", "import sympy"]
    runs = [[process(command) for command in commands] for _ in range(9)]
    (ours, memory), (peer, peer_memory) = (min(column) for column in zip(*runs, strict=True))
    work = "`symrel solve pumps.toml`, whole process"
    return [
        Row(
            work,
            duration(ours),
            f"`import sympy`: {duration(peer)}",
            f"{ours / peer:.2f}× the time",
            "2×",
            ours <= 2 * peer,
        ),
        Row(
            "Its peak memory",
            f"{memory:.0f} MB",
            f"`import sympy`: {peer_memory:.0f} MB",
            f"{memory / peer_memory:.2f}×",
            "200 MB",
            memory < 200,
        ),
        help_text(peer),
    ]


def help_text(peer):
    ours = min(process([*SYMREL, "--help"])[0] for _ in range(5))
    imports = subprocess.run(
        [sys.executable, "-X", "importtime", *SYMREL[1:], "--help"], capture_output=True, text=True
    )
    ratio = f"{ours / peer:.2f}× the time"
    return Row(
        "`symrel --help`",
        duration(ours),
        f"`import sympy`: {duration(peer)}",
        ratio,
        "no sympy",
        "sympy" not in imports.stderr,
    )


if __name__ == "__main__":
    report([*whole_process(), exact_reliability()])
