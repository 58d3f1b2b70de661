"""Consecutive systems beside sympy and bare python-flint: python benchmarks/consecutive.py"""

import math
import sys

import sympy
from flint import fmpz_poly
from harness import Row, duration, process, report, timed

from symrel import Consecutive, pkn

P = sympy.Symbol("p")


def by_sympy(k, n):
    """The recurrence on the first working component, expanded at each step."""
    terms = [sympy.S.Zero] * k
    for _ in range(k, n + 1):
        terms.append(sympy.expand(1 + P * sum((1 - P) ** i * terms[-1 - i] for i in range(k))))
    return terms[n]


def by_flint(k, n):
    """The binomial sum in p·(1 − p)^k, by binary splitting."""
    step, powers = -fmpz_poly([0, 1]) * fmpz_poly([1, -1]) ** k, {}

    def part(first, count):
        if count == 1:
            top = n - (first + 1) * k
            return fmpz_poly([math.comb(top, first), math.comb(top, first + 1)])
        half = count // 2
        if half not in powers:
            powers[half] = step**half
        return part(first, half) + powers[half] * part(first + half, count - half)

    return part(0, (n - k) // (k + 1) + 1)


def against_sympy():
    (ours, found), (peer, expected) = timed(lambda: pkn(3, 100, P), 5), timed(lambda: by_sympy(3, 100), 2)
    assert found == expected
    ratio = peer / ours
    times = duration(ours), f"{duration(peer)} (sympy)"
    return Row("P_{3,100} as a sympy expression", *times, f"{ratio:.0f} times faster", "200 or more", ratio >= 200)


def against_flint():
    ours = peer = math.inf
    for _ in range(7):  # in turns, so that a busy moment slows both
        (first, found), (second, expected) = timed(lambda: pkn(20, 10_000, P)), timed(lambda: by_flint(20, 10_000))
        ours, peer = min(ours, first), min(peer, second)
    coefficients = {power: c for c, power in (term.as_coeff_exponent(P) for term in found.args)}
    assert coefficients == {power: int(c) for power, c in enumerate(expected.coeffs()) if c}
    times = duration(ours), f"{duration(peer)} (python-flint)"
    return Row("P_{20,10000} as a sympy expression", *times, f"{ours / peer:.2f}", "2 or less", ours <= 2 * peer)


def memory():
    _, megabytes = process([sys.executable, "-c", "from symrel import pkn; pkn(20, 10_000)"])
    return Row(
        "P_{20,10000}, peak memory of the process", f"{megabytes:.0f} MB", "", "", "under 1 GB", megabytes < 1000
    )


def growth():
    long, short = (
        timed(lambda n=n: Consecutive(20, n, 0.9).unreliability().value(check=False), 30)[0] for n in (10**9, 10**3)
    )
    times = duration(long), f"{duration(short)} (n = 10³)"
    return Row("Q at k = 20, n = 10⁹, p = 0.9", *times, f"{long / short:.1f}", "5 or less", long <= 5 * short)


if __name__ == "__main__":
    # A child's peak memory counts that of its parent when it starts, so that is measured first.
    report([memory(), against_sympy(), against_flint(), growth()])
