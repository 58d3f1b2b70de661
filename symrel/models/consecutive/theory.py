"""The general laws of a line of identical components: recurrence, generating function, binomial sum and asymptote."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy
from flint import arb, arb_poly, ctx

from symrel.algebra.shapes import Ratio, add, mul, neg, raised
from symrel.algebra.sums import Binomial, Sum
from symrel.models.consecutive.notation import Bracketed
from symrel.probabilities import Chances

ZERO, ONE = sympy.S.Zero, sympy.S.One

Indexed = Callable[[sympy.Expr], sympy.Expr]

_BISECTIONS = 90


def minus(left: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
    return add(left, *map(neg, rest))


@dataclass(frozen=True)
class Theory:
    """Held expressions in these symbols. `index` is what sums run over."""

    p: sympy.Expr
    q: sympy.Expr
    k: sympy.Expr
    index: sympy.Symbol

    @property
    def run(self) -> sympy.Expr:
        return raised(self.q, self.k)

    def by_first_working(self, term: Indexed, n: sympy.Expr) -> sympy.Expr:
        """Σ p·q^(i−1)·term(n − i)"""
        i = self.index
        return Sum(mul(self.p, raised(self.q, minus(i, ONE)), term(minus(n, i))), i, ONE, self.k)

    def generating_function(self, z: sympy.Expr) -> sympy.Expr:
        """Σ P_{k,n}·zⁿ"""
        return Ratio(mul(raised(z, self.k), minus(ONE, mul(self.q, z))), mul(minus(ONE, z), self.denominator(z)))

    def denominator(self, z: sympy.Expr) -> sympy.Expr:
        return add(ONE, neg(z), mul(self.p, self.run, raised(z, add(self.k, ONE))))

    def binomial_sum(self, n: sympy.Expr) -> sympy.Expr:
        """P_{k,n}"""
        j = self.index
        top = minus(n, mul(add(j, ONE), self.k))
        pair = Bracketed(add(Binomial(top, j), mul(self.p, Binomial(top, add(j, ONE)))))
        return Sum(mul(self._step, pair), j, ZERO, Ratio(minus(n, self.k), add(self.k, ONE)))

    @property
    def _step(self) -> sympy.Expr:
        return raised(neg(mul(self.p, self.run)), self.index)

    def ring_from_lines(self, line: Indexed, n: sympy.Expr) -> sympy.Expr:
        """The reliability of a ring, from that of lines. Its first and last working components enclose i failures."""
        i = self.index
        term = mul(add(i, ONE), raised(self.p, 2), raised(self.q, i), line(minus(n, i, sympy.Integer(2))))
        return Sum(term, i, ZERO, minus(self.k, ONE))

    def ring_sum(self, n: sympy.Expr) -> sympy.Expr:
        """The reliability of a ring."""
        j = self.index
        top = minus(n, mul(j, self.k))
        term = mul(Ratio(n, top), Binomial(top, j), self._step)
        return minus(Sum(term, j, ZERO, Ratio(n, add(self.k, ONE))), raised(self.q, n))

    def root_equation(self, r: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        return raised(r, self.k), self.by_first_working(lambda power: raised(r, power), self.k)

    def amplitude(self, r: sympy.Expr) -> sympy.Expr:
        """C in R ≈ C·rⁿ. It is 0/0 at p = 1/(k + 1), where its limit is 2k/(k + 1)."""
        return Ratio(mul(r, minus(r, self.q)), mul(self.p, minus(mul(add(self.k, ONE), r), self.k)))


def dominant(k: int, component: Chances) -> tuple[arb, arb]:
    """The root r and the amplitude C, in balls, for a p strictly between 0 and 1."""
    p, q = component
    # 1/r is where this polynomial, which rises and is convex for positive arguments, reaches 1.
    rising = arb_poly([0, *(p * q**i for i in range(k))])
    slope = rising.derivative()
    low, high = arb(1), (1 / p).upper()
    for _ in range(_BISECTIONS):
        middle = (low * high).sqrt().mid()
        low, high = (middle, high) if rising(middle) < 1 else (low, middle)
    for _ in range(ctx.prec.bit_length()):
        high = (high - (rising(high) - 1) / slope(high)).mid()
    margin = (2 * abs(rising(high) - 1) / slope(high) + high * k * arb(2) ** (8 - ctx.prec)).upper()
    proved = rising(high - margin) < 1 < rising(high + margin)
    x = arb(high, margin) if proved else arb.nan()
    return 1 / x, 1 / (p * x**2 * slope(x))
