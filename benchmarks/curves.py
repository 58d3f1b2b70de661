"""R(t) of the bottling plant at 10 000 times, beside a loop over scipy.linalg.expm, and its MTTF over 10⁵ sets of
rates, beside sympy.lambdify.
"""

import os

# Threads only slow the peer down on matrices this small.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import mpmath
import numpy as np
import scipy.linalg
import sympy
from harness import DERIVATIONS, Row, duration, report, timed

import symrel

PLANT = DERIVATIONS / "systems" / "plant.toml"
COUNT = 10_000
POINTS = 100_000
SMALLEST_FLOAT = np.finfo(float).tiny


def generator(l1, l2, m1, m2):
    """Over the working states: 0 or 1 machines down, and 0 or 1 tanks down."""
    rates = [[0, 2 * l2, 2 * l1, 0], [m2, 0, 0, 2 * l1], [m1, 0, 0, 2 * l2], [0, m1, m2, 0]]
    for i, failure in enumerate((0, l2, l1, l1 + l2)):
        rates[i][i] = -sum(rates[i]) - failure
    return rates


def pair(failure, repair):
    """The reliability of two repaired units in parallel, from the textbook."""
    b = 3 * failure + repair
    fast, slow = ((-b + sign * mpmath.sqrt(b * b - 8 * failure**2)) / 2 for sign in (-1, 1))
    return lambda t: (slow * mpmath.exp(fast * t) - fast * mpmath.exp(slow * t)) / (slow - fast)


def worst_error(found, truth):
    return max(abs(x / exact - 1) for x, exact in zip(found, truth, strict=True) if exact >= SMALLEST_FLOAT)


def rows(name, values, times):
    l1, l2, m1, m2 = (mpmath.mpf(values[key]) for key in ("lambda1", "lambda2", "mu1", "mu2"))
    matrix = np.array(generator(l1, l2, m1, m2), float)
    machines, tanks = pair(l1, m1), pair(l2, m2)
    truth = [machines(mpmath.mpf(t)) * tanks(mpmath.mpf(t)) for t in times]
    # Our time includes reading the file and solving the model.
    ours, found = timed(lambda: symrel.load(PLANT).with_values(values).reliability().function()(times), 5)
    peer, theirs = timed(lambda: [scipy.linalg.expm(matrix * t)[0].sum() for t in times], 3)
    error, their_error = (float(worst_error(x, truth)) for x in (found, theirs))
    work = f"R(t), {name}, {COUNT} times up to {times[-1]:g}"
    return [
        Row(work, duration(ours), f"expm loop, {duration(peer)}", f"{peer / ours:.3g}×", "≥ 20×", peer >= 20 * ours),
        Row("… worst relative error", f"{error:.1e}", f"{their_error:.1e}", "", "≤ 1e-12", error <= 1e-12),
    ]


def over_parameters():
    """Both sides start from the solved model, and include making their function."""
    names = ("lambda1", "lambda2", "mu1", "mu2")
    draw = np.random.default_rng(0)
    arrays = [10 ** draw.uniform(low, low + 3, POINTS) for low in (-6, -6, -2, -2)]
    result = symrel.load(PLANT).mttf()
    symbols = sorted(result.expr.free_symbols, key=str)
    ours, found = timed(lambda: result.function(*names)(*arrays), 5)
    peer, theirs = timed(lambda: sympy.lambdify(symbols, result.expr)(*arrays), 5)
    points = [map(mpmath.mpf, point) for point in np.array(arrays).T[:200].tolist()]
    truth = [mpmath.lu_solve(-mpmath.matrix(generator(*point)), mpmath.ones(4, 1))[0] for point in points]
    error, their_error = (float(worst_error(x[:200], truth)) for x in (found, theirs))
    work = f"MTTF, {POINTS} sets of rates"
    return [
        Row(work, duration(ours), f"lambdify, {duration(peer)}", f"{peer / ours:.3g}×", "≥ 0.2×", 5 * peer >= ours),
        Row("… worst relative error", f"{error:.1e}", f"{their_error:.1e}", "", "≤ 1e-12", error <= 1e-12),
    ]


if __name__ == "__main__":
    mpmath.mp.dps = 50
    fast_tanks = {"lambda1": "0.001", "lambda2": "1", "mu1": "0.001", "mu2": "10"}
    slow_tanks = {"lambda1": "0.001", "lambda2": "0.001", "mu1": "1", "mu2": "10"}
    report(
        [
            *rows("λ₂ = 1", fast_tanks, np.linspace(0, 50, COUNT)),
            *rows("λ₂ = 1", fast_tanks, np.linspace(0, 1e4, COUNT)),  # R leaves the range of floats
            *rows("λ₂ = 0.001", slow_tanks, np.linspace(0, 1e4, COUNT)),
            *over_parameters(),
        ]
    )
