"""Rates as integers modulo a large prime, so that sums of them can be compared at the speed of integers."""

import hashlib
import math
from collections.abc import Sequence

import sympy

from symrel.models.markov.chain import Chain

# Two different rational functions of degree d meet at a random point with a chance of d in 10³⁸.
PRIME = 0xD1B54A32D192ED038CB92BA72F3D8EEB


def fingerprint(expr: sympy.Expr) -> int:
    """Equal rational functions have equal fingerprints, and that of a sum is the sum."""
    if expr.is_Rational:
        return int(expr.p * pow(expr.q, -1, PRIME) % PRIME)
    if expr.is_Add or expr.is_Mul:
        parts = [fingerprint(part) for part in expr.args]
        return (sum(parts) if expr.is_Add else math.prod(parts)) % PRIME
    if expr.is_Pow and expr.exp.is_Integer:
        return pow(fingerprint(expr.base), int(expr.exp), PRIME)
    text = expr.name if expr.is_Symbol else sympy.srepr(expr)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()) % PRIME


def fingerprinted(chain: Chain, states: Sequence[int]) -> dict[int, dict[int, int]]:
    """The rates out of `states`."""
    known = {expr: fingerprint(expr) for expr in chain.exprs}
    return {i: {j: known[rate] for j, rate in chain.rates[i].items()} for i in states}
