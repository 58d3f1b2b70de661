"""P_{k,n}(p) as ordinary sympy objects: the polynomials, their values, and their general laws."""

from functools import partial
from operator import mul

import sympy
from flint import acb, arb, ctx, fmpq, fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.balls import rational
from symrel.algebra.digits import Number, precisions
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.shapes import plain
from symrel.errors import OutOfReachError
from symrel.models.consecutive import lines
from symrel.models.consecutive.layouts import Line
from symrel.models.consecutive.notation import as_expression
from symrel.models.consecutive.polynomials import COMPLEMENT, LONGEST_POLYNOMIAL, reduced_failure, sequence
from symrel.models.consecutive.theory import Theory
from symrel.probabilities import Chances

_LONGEST_SEQUENCE = 100_000
_MOST_STEPS = 10_000_000
_MOST_POLYNOMIALS = 1000
_MOST_EXACT_BITS = 1_000_000
_MOST_BITS_IN_ALL = 200_000_000
_MOST_WRITTEN_TERMS = 100


def polynomial(line: Line, p: sympy.Expr) -> sympy.Expr:
    try:
        return as_expression(reduced_failure(line), p)
    except TooLargeError:
        raise OutOfReachError(
            f"the polynomial reaches n = {LONGEST_POLYNOMIAL}. For a value, give p as a float."
        ) from None


def polynomials(line: Line, p: sympy.Expr) -> list[sympy.Expr]:
    if line.n - line.k >= _MOST_POLYNOMIALS or line.n > LONGEST_POLYNOMIAL:
        raise OutOfReachError(f"a sequence reaches {_MOST_POLYNOMIALS} polynomials. For values, give p as a float.")
    return [as_expression(term, p) for term in sequence(line.k, line.n, Chances(fmpz_poly([0, 1]), COMPLEMENT))]


def fraction(line: Line, p: sympy.Rational) -> sympy.Rational:
    component = _exact_component(p, line.n * rational(p).height_bits() <= _MOST_EXACT_BITS)
    lines.require_reach(line)
    if p == 1:
        return sympy.Integer(line.cut_count)
    return _as_rational(lines.alike(line, component).fails / component.fails**line.k)


def fractions(line: Line, p: sympy.Rational) -> list[sympy.Rational]:
    component = _exact_component(p, line.n**2 * rational(p).height_bits() <= _MOST_BITS_IN_ALL)
    return [*map(_as_rational, sequence(line.k, line.n, component))]


def floats(line: Line, p: sympy.Rational, digits: int) -> list[sympy.Float]:
    """By the recurrence on the first working component, in which nothing cancels."""
    count = line.n - line.k + 1
    if count > _LONGEST_SEQUENCE or count * min(count, line.k) > _MOST_STEPS:
        raise OutOfReachError(f"a sequence reaches {_LONGEST_SEQUENCE} values, and fewer for long runs. Use pkn.")
    with ctx.workprec(next(precisions(digits + 40))):
        weights = [arb(rational(p)) * arb(rational(1 - p)) ** i for i in range(min(count, line.k))]
        terms: list[arb] = []
        for _ in range(count):
            terms.append(sum(map(mul, weights, reversed(terms)), arb(1)))
        return [sympy.Float(str(Number(partial(acb, term)).rounded(digits)[0]), digits) for term in terms]


def _exact_component(p: sympy.Rational, within_reach: bool) -> Chances:
    if not within_reach:
        raise OutOfReachError("the exact fractions would be too long. For rounded values, give p as a float.")
    return Chances(rational(p), rational(1 - p))


def _as_rational(value: fmpq) -> sympy.Rational:
    return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))


def theory_of(k: int, p: sympy.Expr) -> Theory:
    return Theory(p, 1 - p, sympy.Integer(k), sympy.Dummy("j", integer=True))


def recurrence(k: int, p: sympy.Expr, n: sympy.Symbol) -> sympy.Eq:
    term = sympy.Function("P")
    total = plain(theory_of(k, p).by_first_working(lambda index: term(plain(index)), n))
    return sympy.Eq(term(n), 1 + (total.doit() if k <= _MOST_WRITTEN_TERMS else total), evaluate=False)


def asymptote(k: int, p: sympy.Expr, n: sympy.Symbol) -> sympy.Expr:
    """Of the reliability."""
    if k == 1 or p in (0, 1):
        return p**n
    if k > _MOST_WRITTEN_TERMS:
        raise OutOfReachError(f"the asymptote reaches k = {_MOST_WRITTEN_TERMS}. Ask for the reliability itself.")
    if p * (k + 1) == 1:
        return sympy.Rational(2 * k, k + 1) * (1 - p) ** n
    x = sympy.Dummy("r")
    characteristic = x**k - sympy.Add(*(p * (1 - p) ** (i - 1) * x ** (k - i) for i in range(1, k + 1)))
    # The dominant root is the last real one. There is a negative one too if k is even.
    r = (p + sympy.sqrt(p * (4 - 3 * p))) / 2 if k == 2 else shapes.Root(characteristic, x, sympy.Integer(1 - k % 2))
    return plain(theory_of(k, p).amplitude(r)) * r**n
