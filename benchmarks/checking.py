"""The time of a verdict, and how often verdicts are false: python benchmarks/checking.py"""

import random
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import sympy
from harness import DERIVATIONS, Row, duration, report, timed

import symrel

PUMPS = DERIVATIONS / "checking" / "pumps.toml"
REPEATS = 5
# Each is wrong, so each gets a diagnosis. The last two match no mistake, and go through the whole catalogue.
WRONG = [
    ("mttf", "3/(2λ)"),
    ("steady-availability", "2λ²/(μ²+2λμ+2λ²)"),
    ("mttf", "(5λ+7μ)/(3λ)"),
    ("reliability", "3e^(-5λt) - e^(-μt)"),
]
FIRST_VERDICT = """
import sys, time, symrel, symrel.api.models, symrel.api.verdict
start = time.perf_counter()
assert symrel.load(sys.argv[1]).check(sys.argv[2], sys.argv[3]).verdict == "wrong"
print(time.perf_counter() - start)
"""
PAGE = Path(__file__).with_name("page.txt")
SLIP = ("R*(s) = (s + 3λ + μ)", "R*(s) = (s + 2λ + μ)")
FIRST_PAGE = """
import sys, time, symrel, symrel.api.models, symrel.api.verdict, symrel.checking.marking
start = time.perf_counter()
verdict = symrel.load(sys.argv[1]).check_sheet(sys.argv[2])
print(time.perf_counter() - start)
assert str(verdict.first_wrong) == sys.argv[3] and all(line.verdict != "unread" for line in verdict.lines)
"""
IMPORT = "import time; start = time.perf_counter(); import sympy; print(time.perf_counter() - start)"


def seconds(script: str, *arguments: object) -> float:
    """The shortest of several fresh processes, as each measures itself."""
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return min(float(subprocess.check_output(command)) for _ in range(REPEATS))


def speed() -> Iterator[Row]:
    for quantity, answer in WRONG:
        ours, peer = seconds(FIRST_VERDICT, PUMPS, quantity, answer), seconds(IMPORT)
        work = f"Load, judge and diagnose {quantity} = {answer}"
        yield Row(work, duration(ours), f"import sympy, {duration(peer)}", f"{ours / peer:.2f}", "≤ 1", ours <= peer)


def worksheets() -> Iterator[Row]:
    """The page is model-written. Its slip costs a diagnosis, and a second reading of the lines that follow."""
    right = PAGE.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for work, text, first_wrong in (("all right", right, None), ("with a slip", right.replace(*SLIP), 13)):
            (path := Path(folder, "page.txt")).write_text(text, encoding="utf-8")
            ours, peer = seconds(FIRST_PAGE, PUMPS, path, first_wrong), seconds(IMPORT)
            work = f"Load, and mark a page of {len(text.splitlines())} lines, {work}"
            ratio = ours / peer
            yield Row(work, duration(ours), f"import sympy, {duration(peer)}", f"{ratio:.2f}", "≤ 2", ratio <= 2)


def results() -> Iterator[symrel.Result]:
    pumps = symrel.load(PUMPS)
    unit = symrel.MarkovChain(["up -> down : lambda", "down -> up : mu"], down=["down"])
    cycle = symrel.MarkovChain(["a -> b : lambda", "b -> c : lambda", "c -> a : lambda"], down=["c"])
    yield from (pumps.mttf(), pumps.variance(), pumps.steady_availability(), pumps.reliability(laplace=True))
    yield from (pumps.reliability(), unit.availability(), unit.mean_availability(), cycle.availability())


def equal_forms(expr: sympy.Expr) -> list[sympy.Expr]:
    """Equal by construction."""
    hyperbolic = expr.replace(sympy.exp, lambda x: sympy.cosh(x) + sympy.sinh(x))
    return list(dict.fromkeys([expr, sympy.expand(expr), sympy.factor(expr), sympy.together(expr), hyperbolic]))


def mutations(expr: sympy.Expr, generator: random.Random) -> Iterator[sympy.Expr]:
    """Changes of one part, kept if mpmath sees another value at a random point."""
    parts = sorted(set(sympy.preorder_traversal(expr)) - {expr}, key=sympy.default_sort_key)
    parts = [part for part in parts if not part.is_Number]
    point = {x: sympy.Rational(generator.randint(100, 900), 1009) for x in sorted(expr.free_symbols, key=str)}
    for _ in range(5):
        part = generator.choice(parts)
        other = expr.xreplace({part: generator.choice([-part, 2 * part, part + sympy.Rational(1, 10**30)])})
        if abs(sympy.N(other.subs(point), 80) - sympy.N(expr.subs(point), 80)) > 1e-60:
            yield other


def accuracy() -> Iterator[Row]:
    generator, counts, times = random.Random(1), Counter[tuple[str, bool]](), Counter[str]()
    for result in results():
        true = result.expr
        cases = [*((form, True) for form in equal_forms(true)), *((x, False) for x in mutations(true, generator))]
        for answer, is_right in cases:
            judges = {
                "symrel": lambda result=result, answer=answer: bool(result.check(answer)),
                "peer": lambda true=true, answer=answer: sympy.simplify(answer - true) == 0,
            }
            counts["all", is_right] += 1
            for name, judge in judges.items():
                spent, said_right = timed(judge)
                counts[name, is_right] += said_right != is_right
                times[name] += spent
    for is_right, work in ((False, 'False "right", of {} wrong answers'), (True, 'False "wrong", of {} right answers')):
        ours, peer = counts["symrel", is_right], counts["peer", is_right]
        yield Row(work.format(counts["all", is_right]), str(ours), f"simplify, {peer}", "", "0", ours == 0)
    ratio = f"{times['symrel'] / times['peer']:.2f}"
    yield Row("Time for them all", duration(times["symrel"]), f"simplify, {duration(times['peer'])}", ratio, "", True)


if __name__ == "__main__":
    report([*speed(), *worksheets(), *accuracy()])
