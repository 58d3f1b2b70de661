"""Whether two formulas are the same function. A proof is exact algebra; a disproof is two balls that do not meet."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Literal

import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra.balls import Enclosure, is_infinite
from symrel.algebra.digits import bits
from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import Values
from symrel.algebra.shapes import Factors, Minus, OverRoots, Ratio, Root, Terms
from symrel.checking.computed import Computed, is_computed, is_costly
from symrel.checking.nodes import Numeral, first_part
from symrel.checking.normal import NormalForms
from symrel.checking.points import ComparisonDomain, value_at
from symrel.numerics.integrals import Integral

LEAST_DIGITS = 40
_MOST_DIGITS = 5000
_MOST_DIGITS_COMPUTED = 200
_FEWEST_POINTS = 4
_MOST_IN_A_TRUTH_TABLE = 10
_MOST_TERMS_LEFT = 200


@dataclass(frozen=True)
class Outcome:
    """The result of comparing two formulas."""

    kind: Literal["proved", "evaluated", "different", "undefined", "undecided"]
    point: Values | None = None  # where they differ
    points: int = 0  # how many agreed
    difference: sympy.Expr | None = None  # where it is too small to be found by subtracting

    @property
    def same(self) -> bool:
        return self.kind in ("proved", "evaluated")


_MOST_RECENT = 500
_RECENT: dict[object, tuple[ComparisonDomain, Outcome]] = {}


def compare(a: sympy.Expr, b: sympy.Expr, domain: ComparisonDomain, preferred: Sequence[Values | None] = ()) -> Outcome:
    """A counter-example is taken from `preferred` if one will do."""
    if preferred:
        return _compared(a, b, domain, preferred)
    # A worksheet is read twice where its chain has two forms, and most of its lines are the same in both.
    key = a, b, id(domain.parameters), frozenset(domain.fixed.items()), domain.extra, domain.times, domain.ranged
    if key not in _RECENT:
        if len(_RECENT) >= _MOST_RECENT:
            _RECENT.clear()
        _RECENT[key] = domain, _compared(a, b, domain, ())  # while the domain is kept, its id stays its own
    return _RECENT[key][1]


def _compared(a: sympy.Expr, b: sympy.Expr, domain: ComparisonDomain, preferred: Sequence[Values | None]) -> Outcome:
    near = [point for point in (*preferred, domain.simple_point(), *domain.points.first(2)) if point is not None]
    costly = is_costly(a) or is_costly(b)
    values = []
    for point in near:
        values.append(pair := (value_at(a, point), value_at(b, point)))
        if apart(*pair):
            return Outcome("different", point)
    if all(x is None and y is not None for x, y in values):
        return Outcome("undefined" if _is_never_defined(a, domain) else "undecided")
    defined = [point for point, (x, y) in zip(near, values, strict=True) if x is not None and y is not None]
    left = _Remainder() if is_computed(a) or is_computed(b) else _by_algebra(domain.settle(a), domain.settle(b), domain)
    if left.is_zero and defined:
        return Outcome("proved")
    # With all that cancels gone, even e^(−1000000) shows.
    for point in defined if left.expr is not None else ():
        if apart(value_at(left.expr, point), fmpq(0)):
            return Outcome("different", point, difference=left.expr)
    agreed = 0
    constant = not (domain.settle(a).free_symbols or domain.settle(b).free_symbols)
    if constant:
        points = domain.points.first(1)
    elif costly:
        points = domain.points.first(6)
    else:
        points = [*near, *domain.points.first()[2:]]
    for point in points:
        found = _agree(a, b, point, _MOST_DIGITS_COMPUTED if costly else _MOST_DIGITS)
        if found is False:
            return Outcome("different", point)
        agreed += found is True
    enough = agreed >= (1 if constant else _FEWEST_POINTS)
    return Outcome("evaluated", points=agreed) if enough and not left.is_doubtful else Outcome("undecided")


def compare_on_states(a: sympy.Expr, b: sympy.Expr, domain: ComparisonDomain) -> Outcome:
    """Each symbol is 0 or 1, so that x² is x."""
    try:
        algebra = NormalForms([a, b], domain.positive)
        difference = algebra.rational(Terms(a, Minus(b)))
    except (TooLargeError, ZeroDivisionError):
        difference = None
    if difference is None or not difference.bottom.is_constant():
        return _by_truth_table(a, b, domain.extra)
    terms: dict[frozenset[sympy.Symbol], fmpq] = defaultdict(fmpq)
    for powers, coefficient in difference.top.terms():
        terms[frozenset(x for x, k in zip(algebra.field.generators, powers, strict=True) if k)] += coefficient
    # With only the symbols of a shortest term at 1, that term is the whole difference.
    if (working := min((symbols for symbols, c in terms.items() if c), key=len, default=None)) is None:
        return Outcome("proved")
    return Outcome("different", {x: sympy.Integer(x in working) for x in algebra.field.generators})


def _by_truth_table(a: sympy.Expr, b: sympy.Expr, symbols: Sequence[sympy.Symbol]) -> Outcome:
    if len(symbols) > _MOST_IN_A_TRUTH_TABLE or not a.free_symbols <= set(symbols):
        return Outcome("undecided")
    for states in product((sympy.S.Zero, sympy.S.One), repeat=len(symbols)):
        point = dict(zip(symbols, states, strict=True))
        x, y = value_at(a, point), value_at(b, point)
        if apart(x, y):
            return Outcome("different", point)
        if not isinstance(x, fmpq):
            return Outcome("undecided")
    return Outcome("proved")


def apart(x: Enclosure | None, y: Enclosure | None) -> bool:
    """Whether two values certainly differ."""
    if x is None or y is None:
        return False
    if is_infinite(x) or is_infinite(y):
        return is_infinite(x) != is_infinite(y)
    if isinstance(x, fmpq) and isinstance(y, fmpq):
        return bool(x != y)
    with ctx.workprec(bits(2 * _MOST_DIGITS)):
        return not acb(x).overlaps(acb(y))


def resembles(a: sympy.Expr, b: sympy.Expr, points: Sequence[Values]) -> bool:
    """A quick test, good enough to name a mistake and never used for a verdict."""
    for point in points:
        x = value_at(a, point)
        y = None if x is None else value_at(b, point)
        if x is None or y is None or apart(x, y):
            return False
        if not is_infinite(x) and not abs(acb(x) - acb(y)) <= abs(acb(y)) * 1e-9 + arb("1e-40"):
            return False
    return bool(points)


def _is_never_defined(expr: sympy.Expr, domain: ComparisonDomain) -> bool:
    try:
        NormalForms([settled := domain.settle(expr)], domain.positive).of(settled)
    except (ZeroDivisionError, TooLargeError) as failure:
        return isinstance(failure, ZeroDivisionError)
    return False


@dataclass(frozen=True)
class _Remainder:
    """What exact algebra leaves of a difference."""

    is_zero: bool = False
    is_doubtful: bool = False  # agreement at some points would not be enough
    expr: sympy.Expr | None = None


def _by_algebra(a: sympy.Expr, b: sympy.Expr, domain: ComparisonDomain) -> _Remainder:
    if a == b or a.has(sympy.oo) or b.has(sympy.oo):
        return _Remainder(is_zero=a == b)
    algebra = NormalForms([a, b], domain.positive)
    try:
        top, bottom = algebra.of(Terms(a, Minus(b)))
    except (TooLargeError, ZeroDivisionError):
        return _Remainder(is_doubtful=algebra.has_kink)
    decisive = not any(
        part.opaque or any(x.sign != 1 and x != -1 for x in part.radicands)
        for monomial in top
        for part in (monomial, *(inner for inner, _ in monomial.exponent))
    )
    short = 0 < sum(c.terms for part in (top, bottom) for c in part.values()) <= _MOST_TERMS_LEFT
    expr = Ratio(*(algebra.expression(part.items()) for part in (top, bottom))) if top and short else None
    return _Remainder(not top, decisive or algebra.has_kink, expr)


def _agree(a: sympy.Expr, b: sympy.Expr, point: Values, most_digits: int) -> bool | None:
    """None if the point decides nothing. The precision grows with the smallest thing that either formula holds."""
    needed = LEAST_DIGITS + 2 * max(_decades(a, point), _decades(b, point))
    if needed > most_digits:
        return None
    for digits in (needed + 30, 2 * needed + 60)[: 1 if most_digits < _MOST_DIGITS else 2]:
        precision = 256 * math.ceil(bits(digits) / 256)
        x, y = value_at(a, point, precision), value_at(b, point, precision)
        if x is None or y is None:
            continue
        if apart(x, y) or is_infinite(x):
            return not apart(x, y)
        with ctx.workprec(precision):
            if abs(acb(x - y)) < arb(10) ** -math.ceil(needed) * (1 if acb(y).contains(0) else abs(acb(y))):
                return True
    return None


def _decades(expr: sympy.Expr, point: Values) -> float:
    """About how many powers of ten the parts of a formula span, from 1."""

    def size(node: sympy.Expr) -> float:
        value = value_at(node, point, 128)
        if value is None or is_infinite(value) or acb(value).contains(0):
            return 0
        return abs(float(abs(acb(value)).log_base(10)))

    @cache
    def span(node: sympy.Expr) -> float:
        if isinstance(node, OverRoots | Root | Computed | Integral):
            return max([size(node), *(span(x) for x in node.atoms(sympy.Rational))])
        if isinstance(node, Numeral):
            return size(node) + int(node.args[0].p).bit_length() / 3
        spans = [span(part) for part in node.args[first_part(node) :]]
        if isinstance(node, Factors | Ratio | sympy.Mul):
            return sum(spans)
        if isinstance(node, Terms | Minus | sympy.Add):
            return max(spans)
        if node.is_Pow and node.exp.is_Rational:
            return spans[0] * max(1, abs(float(node.exp)))
        # These come exponentially close to 1 without any part being small.
        if node.func in (sympy.tanh, sympy.erf, sympy.erfc) or (
            node.args[first_part(node) :] and not node.is_Function and not node.is_Pow
        ):
            reach = max(float(abs(acb(value_at(part, point, 128) or 0)).min(arb(1e6))) for part in node.args)
            return max(spans) + reach**2 / 4
        return size(node) + max(spans, default=0)

    return span(expr)
