"""The sum of Weibull lives of one shape β, as a power series in t^β.

Term by term, the density of one life has the transform −Σ Γ(kβ + 1)·(−(λ/s)^β)ᵏ/k!, over k from 1. Those of the lives
multiply, and s^(−kβ) comes back as t^(kβ)/Γ(kβ + 1) in F(t). With x = Σ(λᵢt)^β, term k of F is at most xᵏ/k!.
"""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

from flint import arb, arb_poly, ctx

from symrel.algebra.names import Values
from symrel.models.lifetimes.laws import Weibull
from symrel.numerics.arithmetics import real
from symrel.numerics.reference import UndecidedError

_LARGEST_EXPOSURE = 512
_LARGEST_EXPOSURE_IN_MPMATH = 100


def _terms_needed(exposure: float, bits: int, lives: int) -> int:
    """So many that the rest is 2^bits times smaller than e^(−exposure), and than the first term at a small exposure."""
    count = 2 * math.ceil(exposure) + lives
    while math.lgamma(count + 1) - count * math.log(exposure) < bits * math.log(2) + exposure:
        count += 8
    return count + 8 * lives


class WeibullSeries:
    """F and f in balls. The terms alternate, so they are summed with as many more digits as cancel."""

    def __init__(self, laws: Sequence[Weibull], values: Values) -> None:
        self._shape, self._copies, self._values = laws[0].shape, Counter(law.rate for law in laws), values
        self._beta, self._lives = real(self._shape, values), len(laws)
        self._total = sum(self._weights().values(), arb(0))
        self._made: dict[tuple[int, int], tuple[int, int, arb, arb, arb_poly]] = {}

    def _weights(self) -> dict[Any, arb]:
        """For each rate, λ^β times the number of its lives."""
        shape = real(self._shape, self._values)
        return {rate: copies * real(rate, self._values) ** shape for rate, copies in self._copies.items()}

    def reaches(self, time: arb) -> bool:
        return bool(self._total * time**self._beta < _LARGEST_EXPOSURE)

    def _series(self, most: int) -> tuple[int, int, arb, arb, arb_poly]:
        """For exposures up to `most`: the precision, the number of terms, β, Σλᵢ^β, and F as a polynomial in x."""
        if (key := (most, ctx.prec)) not in self._made:
            count, precision = _terms_needed(most, ctx.prec, self._lives), ctx.prec + 3 * most + 64
            with ctx.workprec(precision):
                shape, weights = real(self._shape, self._values), self._weights()
                total, product = sum(weights.values(), arb(0)), arb_poly([1])
                gammas = [(k * shape + 1).gamma() for k in range(count)]
                for rate, copies in self._copies.items():
                    share = -weights[rate] / (copies * total)
                    own = arb_poly([0, *(-gammas[k] * share**k / arb.fac_ui(k) for k in range(1, count))])
                    for _ in range(copies):
                        product = arb_poly((product * own).coeffs()[:count])
                series = arb_poly([c / gamma for c, gamma in zip(product.coeffs(), gammas, strict=False)])
            self._made[key] = precision, count, shape, total, series
        return self._made[key]

    def _summed(self, time: arb, *, slope: bool) -> arb:
        most = 4
        while self._total * time**self._beta > most:
            most *= 2
        precision, count, shape, total, series = self._series(most)
        with ctx.workprec(precision):
            x = total * time.mid() ** shape
            rest = 4 * count * x**count / arb.fac_ui(count) * arb(0, 1)
            found = (x * series.derivative()(x) + rest) * shape / time.mid() if slope else series(x) + rest
        # The radius of the time would swell with the terms, so it is carried by the logarithmic slope instead.
        return found * (1 + (1 + self._beta) * (most + self._lives) * time.rad() / time * arb(0, 1))

    def failed(self, time: arb) -> arb:
        return self._summed(time, slope=False)

    def density(self, time: arb) -> arb:
        return self._summed(time, slope=True)


def series_in_mpmath(laws: Sequence[Weibull], mp: Any, number: Any, time: Any) -> tuple[Any, Any]:
    """R and F for a cross-check. Lives are added one by one: the convolution of two powers of t is Euler's beta."""
    shape = number(laws[0].shape)
    exposures = [(number(law.rate) * time) ** shape for law in laws]
    if sum(exposures) > _LARGEST_EXPOSURE_IN_MPMATH:
        raise UndecidedError("reason.size")
    most = float(sum(exposures)) + 1
    count = _terms_needed(most, mp.prec, len(laws))
    with mp.extraprec(3 * math.ceil(most)):
        gammas = [mp.gamma(1 + k * shape) for k in range(count)]
        terms = [mp.one, *[mp.zero] * (count - 1)]
        for exposure in exposures:
            own = [-((-exposure) ** k) * gammas[k] / mp.factorial(k) for k in range(count)]
            before = [term * gamma for term, gamma in zip(terms, gammas, strict=True)]
            terms = [mp.fdot(before[:k], own[k:0:-1]) / gammas[k] for k in range(count)]
        failed = mp.fsum(terms)
        return 1 - failed, failed
