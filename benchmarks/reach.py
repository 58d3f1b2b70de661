"""Formulas and large chains, beside sympy, Storm, mpmath and scipy: python benchmarks/reach.py

Each side runs in a process of its own, and is timed from its own form of the model to its own form of the answer.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction

import peers
from harness import Row, duration, isolated, report, timed
from models import Model, classes

LIMIT = 60  # seconds for a peer
MOST_MEGABYTES = 2000
PLANT = {"lambda1": "0.001", "lambda2": "0.002", "mu1": "1", "mu2": "10"}
WORN = {"lambda1": "0.5", "lambda2": "1", "mu1": "1", "mu2": "1.5"}
SYMBOLIC_PEERS = {
    "`DomainMatrix`, charpoly": (peers.domain_matrix, "charpoly"),
    "`DomainMatrix`, default": (peers.domain_matrix, "rref"),
    "Storm": (peers.storm,),
}


def on_new_chains(model: Model, work: Callable, repeats: int) -> tuple[float, object]:
    """A new chain for each run, so that nothing is remembered. A first run does the imports."""
    work(model.chain())
    chains = [model.chain() for _ in range(repeats)]
    return timed(lambda: work(chains.pop()), repeats)


def solved(chain):
    """The exact MTTF, as symrel holds it: a python-flint fraction, or the terms of a sum over subsets."""
    from symrel.algebra.naming import Naming
    from symrel.models.markov.structure import subsets

    problem = chain.mttf()._problem
    if form := problem.formulas.from_components(problem.solver, False):
        subsets._written_out.cache_clear()
        (found,) = form.write(Naming(set()), {})
        return getattr(found, "terms", found)
    return problem.entries(problem.solver)[0]


def symbolic(model: Model) -> tuple[float, float, int, Fraction]:
    """The seconds to solve; those to a tidied and cross-checked sympy expression; its size; and its value."""
    import sympy

    seconds, _ = on_new_chains(model, solved, 5)
    whole, found = on_new_chains(model, lambda chain: chain.mttf().expr, 2)
    value = found.xreplace({sympy.Symbol(name): sympy.Rational(x) for name, x in peers.point(model).items()})
    return seconds, whole, sum(x.is_Symbol for x in sympy.preorder_traversal(found)), Fraction(value.p, value.q)


def ours(work: Callable, *arguments: object) -> tuple:
    found, megabytes = isolated(work, *arguments, limit=20 * LIMIT)
    assert megabytes < MOST_MEGABYTES, f"{work.__name__} took {megabytes} MB"
    return *found, f"{megabytes:.0f} MB"


def formula_rows(work: str, model: Model, target: int) -> Iterator[Row]:
    seconds, whole, _, value, memory = ours(symbolic, model)
    runs = {name: isolated(peer, model, *more, limit=LIMIT) for name, (peer, *more) in SYMBOLIC_PEERS.items()}
    assert all(run[0][1] == value for run in runs.values() if run), f"{work}: the answers differ"
    shown = "; ".join(f"{name}: {duration(run[0][0]) if run else f'over {LIMIT} s'}" for name, run in runs.items())
    best = min(run[0][0] for run in runs.values() if run)
    yield Row(
        work, f"{duration(seconds)}, {memory}", shown, f"{best / seconds:.0f}×", f"{target}×", best / seconds >= target
    )
    written = min(run[0][2] for name, run in runs.items() if run and name != "Storm")
    peer = f"`DomainMatrix` and `to_sympy`: {duration(written)}"
    yield Row("… as `.expr`, tidied and cross-checked", duration(whole), peer, f"{written / whole:.2g}×", "", True)


def exact_mttf(model: Model) -> Fraction:
    """By a rational solve at the point, where no peer finds the formula."""
    from flint import fmpq, fmpq_mat

    up = model.working
    matrix, values = fmpq_mat(len(up), len(up)), peers.point(model)
    for place, rate in peers.entries(model, up, values).items():
        matrix[place] = -fmpq(rate.numerator, rate.denominator)
    found = matrix.solve(fmpq_mat([[1]] * len(up)))[up.index(model.states[0]), 0]
    return Fraction(int(found.p), int(found.q))


def parallel_rows() -> Iterator[Row]:
    first = None
    for count in (4, 6, 10):
        model = classes([1] * count, "one")
        seconds, whole, size, value, memory = ours(symbolic, model)
        assert isolated(exact_mttf, model, limit=20 * LIMIT)[0] == value, f"{count} units: the answers differ"
        shown = ""
        if first is None:
            runs = {name: isolated(peer, model, *more, limit=LIMIT) for name, (peer, *more) in SYMBOLIC_PEERS.items()}
            shown = "; ".join(f"{name}: {duration(x[0][0]) if x else f'over {LIMIT} s'}" for name, x in runs.items())
        first = first or seconds / size
        cost = f"{seconds / size * 1e6:.1f} µs for each of its {size} symbols"
        work = f"Symbolic MTTF, {count} distinct units in parallel"
        yield Row(
            work,
            f"{duration(seconds)} (`.expr`: {duration(whole)}), {memory}",
            shown,
            cost,
            "linear",
            seconds / size < 1.5 * first,
        )


def precise(model: Model, at: int, digits: int) -> tuple[float, str]:
    seconds, found = on_new_chains(
        model, lambda chain: chain.unavailability().value(t=at, digits=digits, check=False), 3
    )
    return seconds, str(found)


def precise_row(count: int) -> Row:
    model = classes([count, count], "each", PLANT, shared=True)
    seconds, value, memory = ours(precise, model, 100, 50)
    (theirs, wanted), _ = isolated(peers.mpmath_expm, model, 100, 50, limit=5 * LIMIT)
    assert abs(Fraction(value) / Fraction(wanted) - 1) < 1e-45, f"{value} is not {wanted}"
    work, peer = f"50-digit transient, {len(model.states)} states", f"`mpmath.expm`: {duration(theirs)}"
    return Row(work, f"{duration(seconds)}, {memory}", peer, f"{theirs / seconds:.0f}×", "20×", theirs / seconds >= 20)


def curve(model: Model, end: float, count: int) -> tuple[float, list[float]]:
    import numpy as np

    seconds, found = on_new_chains(
        model, lambda chain: chain.unavailability().function()(np.linspace(0, end, count)), 3
    )
    return seconds, found.tolist()


def curve_row(end: int) -> Row:
    """The classes are independent, which gives the true values. A curve is found without using that."""
    import mpmath

    model, errors = classes([99, 99], "each", WORN), []
    seconds, values, memory = ours(curve, model, end, 100)
    (theirs, others), _ = isolated(peers.expm_multiply, model, end, 100, limit=5 * LIMIT)
    for k in range(1, 100):
        rates = [(mpmath.mpf(WORN[f"lambda{n}"]), mpmath.mpf(WORN[f"mu{n}"])) for n in (1, 2)]
        a, b = ((x / (x + y) * -mpmath.expm1(-(x + y) * end * k / 99)) ** 99 for x, y in rates)
        errors.append([float(abs(found[k] / (a + b - a * b) - 1)) for found in (values, others)])
    mine, peer = map(max, zip(*errors, strict=True))
    return Row(
        f"Float transient at 100 times up to {end}, 10⁴ states, values from {min(values[1:]):.0e}",
        f"{duration(seconds)}, {memory}, error {mine:.0e}",
        f"`expm_multiply`: {duration(theirs)}, error {peer:.0e}",
        f"{theirs / seconds:.1f}×",
        "2×",
        theirs / seconds >= 2 and mine < 1e-9,
    )


def line(count: int) -> tuple[float]:
    """The seconds to read a birth–death chain, and to find and check its MTTF."""
    small, model = (classes([size], "one", {"lambda1": "0.001", "mu1": "1"}) for size in (3000, count))
    small.chain().mttf().cross_check()
    seconds, report = timed(lambda: model.chain().mttf().cross_check())
    assert report.passed
    return (seconds,)


def growth_row() -> Row:
    (short, small), (long, large) = (ours(line, count) for count in (10_000, 100_000))
    times, memory = long / short, int(large[:-3]) / int(small[:-3])
    return Row(
        "Birth–death MTTF, read, solved and checked: 10⁵ states beside 10⁴",
        f"{duration(long)}, {large}",
        f"itself: {duration(short)}, {small}",
        f"{times:.1f}× the time, {memory:.1f}× the memory",
        "≤ 15×",
        max(times, memory) <= 15,
    )


def rows() -> Iterator[Row]:
    yield from formula_rows(
        "Symbolic MTTF, 7 working states, 6 symbols, shared load", classes([1] * 3, "one", shared=True), 10
    )
    yield from formula_rows("Symbolic MTTF, 3 distinct units in parallel", classes([1] * 3, "one"), 50)
    yield from parallel_rows()
    yield from formula_rows("Symbolic MTTF, two classes of 4 units, 4 symbols", classes([4, 4], "each"), 20)
    yield from map(precise_row, (5, 9))
    yield from map(curve_row, (10, 100))
    yield growth_row()


if __name__ == "__main__":
    report(list(rows()))
