"""Values for lines and rings, from the recurrence on the first working component. Nothing is subtracted."""

from collections.abc import Sequence
from itertools import accumulate
from operator import mul
from typing import Any

from flint import arb, arb_poly, fmpq, fmpq_poly

from symrel.errors import OutOfReachError
from symrel.models.consecutive.layouts import Line
from symrel.probabilities import Chances
from symrel.runtime.progress import tracked

LONGEST_LINE = 10**18
LONGEST_RUN = 10_000


def require_reach(line: Line) -> None:
    if line.n > line.k and (line.n > LONGEST_LINE or line.k > LONGEST_RUN):
        raise OutOfReachError(
            f"values reach k = {LONGEST_RUN} and n = 10^18. Ask for lower-bound and upper-bound, without --window."
        )


def alike(line: Line, component: Chances) -> Chances:
    """For identical components, in any kind of number, and in about log n steps."""
    p, q = component
    if line.n < line.k:
        return component.certain
    if line.n == line.k:
        return component.swapped.repeated(line.k).swapped
    powers = list(accumulate([q] * line.k, mul, initial=component.certain.works))
    quotient, remainder = _divided(line.n - 1 if line.circular else line.n, p, powers[:-1])
    if not line.circular:
        return Chances(sum(remainder), powers[-1] * quotient)
    # Rings obey the recurrence of lines, from the terms 1 − q, 1 − q², …, 1 − q^k.
    first_terms = accumulate(p * power for power in powers[:-1])
    return Chances(sum(map(mul, remainder, first_terms)), powers[-1] * quotient + sum(map(mul, remainder, powers[1:])))


def _divided(n: int, p: Any, powers: Sequence[Any]) -> tuple[Any, list[Any]]:
    """Divide xⁿ by the recurrence's polynomial x^k − Σ p·q^(i−1)·x^(k−i): the quotient at 1, and the remainder.

    At x = 1 that polynomial is q^k, so the quotient there is P_{k,n} and the remainder is R. Each binary digit of n
    squares the remainder. The divisor's coefficients are geometric, so dividing again takes only running sums.
    """
    k, zero = len(powers), p * 0
    weights = [p * power for power in reversed(powers)]
    quotient, remainder = zero, [powers[0]]
    for bit in bin(n)[2:]:
        quotient = quotient * (1 + sum(remainder))
        remainder = [zero] * int(bit) + _squared(remainder)
        if high := remainder[: k - 1 : -1]:
            more = [x + p * above for x, above in zip(high, accumulate(high, initial=zero), strict=False)][::-1]
            carried = accumulate(map(mul, more + [zero] * k, powers))
            quotient = quotient + sum(more)
            remainder = [x + weight * carry for x, weight, carry in zip(remainder, weights, carried, strict=False)]
    return quotient, remainder


def _squared(coefficients: list[Any]) -> list[Any]:
    count = len(coefficients)
    if ring := {fmpq: fmpq_poly, arb: arb_poly}.get(type(coefficients[0])):
        return (ring(coefficients) ** 2).coeffs() or coefficients
    return [
        sum(coefficients[i] * coefficients[total - i] for i in range(max(0, total - count + 1), min(total + 1, count)))
        for total in range(2 * count - 1)
    ]


def uneven(line: Line, components: Sequence[Chances]) -> Chances:
    """For components that differ, in any kind of number."""
    certain = components[0].certain
    if line.n < line.k:
        return certain
    if not line.circular:
        return _open(line.k, components)
    # Cut the ring at its first working component. The failed ones before that come to stand at the end.
    rests = [
        _open(line.k, [*components[i + 1 :], *[certain.swapped] * i] or [certain])
        for i in tracked("openings", range(line.k))
    ]
    return _by_first_working(components[: line.k], rests)


def _open(k: int, components: Sequence[Chances]) -> Chances:
    rests = [components[0].certain] * k
    for start in tracked("components", range(len(components) - k, -1, -1)):
        rests = [_by_first_working(components[start : start + k], rests), *rests[:-1]]
    return rests[0]


def _by_first_working(first: Sequence[Chances], rests: Sequence[Chances]) -> Chances:
    """rests[i] is for what follows first[i], given that this is the first component to work."""
    works, fails = first[0].certain.swapped
    for (p, q), rest in zip(reversed(first), reversed(rests), strict=True):
        works, fails = p * rest.works + q * works, p * rest.fails + q * fails
    return Chances(works, fails)
