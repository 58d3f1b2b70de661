"""The definitions, by listing every state. Nothing here comes from symrel."""

import itertools
import math
from fractions import Fraction


def runs(k, n, circular=False):
    starts = range(n) if circular and k <= n else range(n - k + 1)
    return {frozenset((start + i) % n for i in range(k)) for start in starts}


def blocks(m, n, h, k):
    corners = itertools.product(range(m - h + 1), range(n - k + 1))
    return {frozenset((top + i) * n + left + j for i in range(h) for j in range(k)) for top, left in corners}


def reliability(groups, ps, good=False):
    """An F system fails when a group fails whole. A G system works when a group works whole."""
    total = Fraction(0)
    for state in itertools.product((False, True), repeat=len(ps)):
        found = any(all(state[i] == good for i in group) for group in groups)
        if found == good:
            total += math.prod(p if works else 1 - p for p, works in zip(ps, state, strict=True))
    return total
