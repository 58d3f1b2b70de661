"""Solve a small or banded polynomial system by expansion in minors.

Each product is of a minor and one entry, and nothing is divided. In several symbols that beats elimination,
whose last steps multiply two large minors, for as long as the minors are few.
"""

from collections.abc import Mapping, Sequence
from math import lcm

from flint import fmpq_mpoly, fmpz_mpoly_ctx

from symrel.algebra.fractions import MOST_TERMS, Polynomial, TooLargeError

_MOST_PRODUCTS = 12_000
_MOST_WORK = 60_000_000  # term-by-term multiplications


def null_vector(rows: Sequence[Mapping[int, Polynomial]]) -> list[Polynomial] | None:
    """The signed maximal minors of n rows with n + 1 columns, or None if too many lesser minors lead to them."""
    if (plan := _plan(rows)) is None:
        return None
    context = next(iter(rows[0].values())).context()
    integers = fmpz_mpoly_ctx.get(context.names(), context.ordering())
    minors, work = {0: integers.constant(1)}, 0
    for row, steps in plan:
        scale = lcm(*(int(c.q) for entry in row.values() for c in entry.coeffs()))
        entries = {j: integers.from_dict({n: (c * scale).p for n, c in x.terms()}) for j, x in row.items()}
        signed = entries, {j: -x for j, x in entries.items()}
        work += sum(len(minors[columns]) * len(entries[j]) for columns, j in steps)
        if work > _MOST_WORK or max(map(len, minors.values()), default=0) > MOST_TERMS:
            raise TooLargeError
        larger: dict[int, Polynomial] = {}
        for columns, j in steps:
            term, key = minors[columns] * signed[(columns >> j).bit_count() % 2][j], columns | 1 << j
            larger[key] = larger[key] + term if key in larger else term
        minors = larger
    every, zero = (1 << len(rows) + 1) - 1, integers.constant(0)
    found = (minors.get(every ^ 1 << j, zero) for j in range(len(rows) + 1))
    return [fmpq_mpoly(-minor if j % 2 else minor, context) for j, minor in enumerate(found)]


def _plan(
    rows: Sequence[Mapping[int, Polynomial]],
) -> list[tuple[Mapping[int, Polynomial], list[tuple[int, int]]]] | None:
    """For each row, from the last: the sets of columns, as bits, that grow by one of its entries."""
    ahead = [0]  # the columns that the rows still to come can take
    for row in rows:
        ahead.append(ahead[-1] | sum(1 << j for j in row))
    every, sets, plan, count = (1 << len(rows) + 1) - 1, {0}, [], 0
    for row, open_columns in zip(reversed(rows), reversed(ahead[:-1]), strict=True):
        # A maximal minor leaves out one column alone.
        closed = every ^ open_columns
        steps = [(c, j) for c in sets for j in row if not c >> j & 1 and (closed & ~(c | 1 << j)).bit_count() <= 1]
        if (count := count + len(steps)) > _MOST_PRODUCTS:
            return None
        plan.append((row, steps))
        sets = {columns | 1 << j for columns, j in steps}
    return plan
