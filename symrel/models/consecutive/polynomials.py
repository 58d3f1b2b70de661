"""The exact polynomials, with whole coefficients."""

from collections.abc import Iterator, Sequence
from typing import Any

from flint import fmpz, fmpz_poly, nmod_poly

from symrel.algebra.fractions import TooLargeError
from symrel.errors import CrossCheckError
from symrel.models.consecutive.layouts import Layout, Line
from symrel.models.consecutive.transfer import cheaper_transfer
from symrel.probabilities import Chances

LONGEST_POLYNOMIAL = 20_000
COMPLEMENT = fmpz_poly([1, -1])

_PRIME = 2**61 - 1
_TEST_POINT = 0x9E3779B97F4A7C15 % _PRIME


def reduced_failure(layout: Layout) -> fmpz_poly:
    """Q/q^c for cuts of c components: in powers of p for a line or a ring, and of q for a grid."""
    if not layout.cut_count:
        return fmpz_poly()
    if isinstance(layout, Line):
        polynomial = _from_binomial_sum(layout)
        return polynomial if layout.circular else _confirmed(polynomial, layout.k, layout.n)
    transfer = cheaper_transfer(layout)
    if transfer is None or not transfer.has_polynomial:
        raise TooLargeError
    return transfer.failure_polynomial().right_shift(layout.cut_size)


def _from_binomial_sum(line: Line) -> fmpz_poly:
    """P_{k,n}(p), from its binomial sum in x = p·q^k."""
    k, n = line.k, line.n
    if n > LONGEST_POLYNOMIAL:
        raise TooLargeError
    if n == k:
        return fmpz_poly([1])
    total = _alternating_sum(list(binomial_terms(line)), k)
    return total + COMPLEMENT ** (n - k) if line.circular else total


def binomial_terms(line: Line) -> Iterator[tuple[fmpz, fmpz]]:
    """(aⱼ, bⱼ) such that P_{k,n} = Σ (aⱼ + bⱼ·p)·(−p·q^k)^j, to which a ring adds q^(n−k)."""
    length = line.n - 1 if line.circular else line.n
    for j in range((length - line.k) // (line.k + 1) + 1):
        top = line.n - (j + 1) * line.k
        if line.circular:
            yield fmpz(0), line.n * fmpz.bin_uiui(top, j + 1) // top
        else:
            yield fmpz.bin_uiui(top, j), fmpz.bin_uiui(top, j + 1)


def _alternating_sum(terms: Sequence[Sequence[fmpz]], k: int) -> fmpz_poly:
    """Σ termⱼ·(−p·q^k)^j, by binary splitting. Horner's rule would take forty times as long at n = 10000."""
    parts: list[fmpz_poly] = [fmpz_poly(list(term)) * (-1) ** j for j, term in enumerate(terms)]
    span = 1
    while len(parts) > 1:
        power = COMPLEMENT ** (k * span)
        pairs = zip(parts[::2], parts[1::2], strict=False)
        parts = [low + (high * power).left_shift(span) for low, high in pairs] + parts[len(parts) & ~1 :]
        span *= 2
    return parts[0]


def sequence(k: int, n: int, component: Chances) -> Iterator[Any]:
    """P_{k,m} for m = k, …, n, in polynomials or exact numbers: P_m = P_{m−1} + p − p·q^k·P_{m−k−1}."""
    (one, zero), p = component.certain, component.works
    weight = p * component.fails**k
    recent = [*[zero] * k, one]
    for m in range(n - k + 1):
        yield recent[(m + k) % (k + 1)]
        recent[m % (k + 1)] = recent[(m + k) % (k + 1)] + p - weight * recent[m % (k + 1)]


def _confirmed(polynomial: fmpz_poly, k: int, n: int) -> fmpz_poly:
    """P_{k,n}, once it agrees at one point, modulo a large prime, with a count by the length of the last run."""
    p, q = _TEST_POINT, 1 - _TEST_POINT
    # ended[i] is the probability that component i works and no run of k has failed before it.
    ended, alive, run = [1], 1, pow(q, k, _PRIME)
    for i in range(1, n + 1):
        ended.append(alive * p % _PRIME)
        alive = (alive - (run * ended[i - k] if i >= k else 0)) % _PRIME
    if (run * int(nmod_poly(polynomial, _PRIME)(p)) + alive) % _PRIME != 1:
        raise CrossCheckError(f"P_{{{k},{n}}} fails its check. This is a fault in symrel: please report it.")
    return polynomial
