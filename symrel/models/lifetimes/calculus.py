"""Integrals in closed form, found by matching known families. Nothing here searches, so nothing can hang."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import TypeAlias

import sympy

from symrel.algebra.fractions import TooLargeError
from symrel.algebra.names import T
from symrel.algebra.special import UpperGamma
from symrel.models.lifetimes.writing import as_positive, cancelled, nodes, positive_power, simplify_for_print, sure_sign

ZERO, ONE = sympy.S.Zero, sympy.S.One
# (p, {(α, a), …}) stands for tᵖ·exp(−Σ a·tᵅ).
Kernel: TypeAlias = tuple[sympy.Expr, frozenset[tuple[sympy.Expr, sympy.Expr]]]
# A sum of kernels. It is the only sum of exponentials whose powers p and α may be symbols, as in a Weibull law.
Series: TypeAlias = Mapping[Kernel, sympy.Expr]

MOST_TERMS = 130
_HIGHEST_ELEMENTARY_ORDER = 14
_LARGEST_INTEGRAND = 120


@dataclass(frozen=True)
class Closed:
    """A result that holds where every margin is positive, and is `otherwise` elsewhere, if that is known."""

    expr: sympy.Expr
    margins: tuple[sympy.Expr, ...] = ()
    otherwise: sympy.Expr | None = None

    def but(self, expr: sympy.Expr) -> "Closed":
        return replace(self, expr=expr)


def provided(expr: sympy.Expr, margins: list[sympy.Expr], otherwise: sympy.Expr | None = None) -> Closed | None:
    """With the margins that are settled for all positive parameters taken out."""
    signs = {margin: sure_sign(margin) for margin in margins}
    if any(sign in (0, -1) for sign in signs.values()):
        return None if otherwise is None else Closed(otherwise)
    return Closed(expr, tuple(margin for margin, sign in signs.items() if sign is None), otherwise)


def monomial(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr] | None:
    """(c, p), if `expr` is c·tᵖ."""
    if expr == T or not expr.has(T):
        return (ONE, ONE) if expr == T else (expr, ZERO)
    if expr.is_Pow and not expr.exp.has(T) and (inner := monomial(expr.base)):
        return as_positive(inner[0] ** expr.exp), inner[1] * expr.exp
    parts = [part for part in map(monomial, expr.args) if part] if expr.is_Mul else []
    if parts and len(parts) == len(expr.args):
        return sympy.Mul(*(c for c, _ in parts)), sympy.Add(*(p for _, p in parts))
    return None


def series(expr: sympy.Expr) -> Series | None:
    """`expr` as Σ c·tᵖ·exp(−Σ a·tᵅ), if it is such a sum and a short one."""
    if (single := monomial(expr)) is not None:
        return {(single[1], frozenset()): single[0]} if single[0] != 0 else {}
    base, exponent = expr.as_base_exp()
    if not base.has(T):
        inner = series(exponent * sympy.log(base))
        if inner is None or any(decays for _, decays in inner):
            return None
        decays = frozenset((p, -c) for (p, _), c in inner.items() if p != 0)
        return {(ZERO, decays): sympy.exp(inner.get((ZERO, frozenset()), ZERO))}
    whole = expr.is_Pow and exponent.is_Integer and 0 < exponent <= MOST_TERMS
    if not (expr.is_Add or expr.is_Mul or whole):
        return None
    parts = [series(base)] * int(exponent) if whole else [series(part) for part in expr.args]
    found: Series | None = {} if expr.is_Add else {(ZERO, frozenset()): ONE}
    for part in parts:
        if found is None or part is None or len(found) * (1 if expr.is_Add else len(part)) > 8 * MOST_TERMS:
            return None
        found = _collected([*found.items(), *part.items()] if expr.is_Add else _products(found, part))
    return found


def _products(left: Series, right: Series) -> Iterator[tuple[Kernel, sympy.Expr]]:
    for (p, decays), c in left.items():
        for (q, others), d in right.items():
            rates = dict(decays)
            for shape, rate in others:
                rates[shape] = rates.get(shape, ZERO) + rate
            yield (p + q, frozenset(item for item in rates.items() if item[1] != 0)), c * d


def _collected(terms: Iterator[tuple[Kernel, sympy.Expr]] | list[tuple[Kernel, sympy.Expr]]) -> Series | None:
    found: dict[Kernel, sympy.Expr] = {}
    for kernel, c in terms:
        found[kernel] = found.get(kernel, ZERO) + c
    small = len(found) <= MOST_TERMS and sum(map(nodes, found.values())) <= 20 * MOST_TERMS
    return {kernel: c for kernel, c in found.items() if c != 0} if small else None


def summed(terms: Series) -> sympy.Expr:
    return sympy.Add(
        *(c * T**p * sympy.exp(-sum(a * T**shape for shape, a in decays)) for (p, decays), c in terms.items())
    )


def _upper_gamma(order: sympy.Expr, start: sympy.Expr) -> sympy.Expr:
    if start == 0:
        return sympy.gamma(order) if not order.is_Rational or order < 200 else UpperGamma(order, ZERO)
    if (2 * order).is_Integer and 0 < order <= _HIGHEST_ELEMENTARY_ORDER:
        return as_positive(start, lambda x: sympy.expand_mul(sympy.uppergamma(order, x)))
    return UpperGamma(simplify_for_print(order), simplify_for_print(start))


def tail_integral(expr: sympy.Expr, power: int, start: sympy.Expr) -> Closed | None:
    """The integral of t^power·expr from `start`, which is 0 or t, to ∞."""
    terms = series(expr)
    if terms is None:
        return _power_tail(expr, power, start) or _gompertz_tail(expr, power, start)
    total, margins = ZERO, []
    for (p, decays), c in terms.items():
        rates = dict(decays)
        if not rates:
            # A constant makes the integral infinite only if the rest dies out, which it does not in 1 − e^(−1/t).
            others = (kernel[1] for kernel in terms if kernel != (p, decays))
            dying = all(rest and all(sure_sign(x) == 1 for pair in rest for x in pair) for rest in others)
            return Closed(sympy.oo) if p == 0 and sure_sign(c) == 1 and dying else None
        if len(rates) == 1:
            ((shape, rate),) = decays
            order = sympy.expand_mul((p + power + 1) / shape)
            share = _upper_gamma(order, rate * start**shape if start != 0 else ZERO) / shape
            if start == 0 and p == 0 and share.has(sympy.gamma):
                share = sympy.gamma(1 + order) / (power + 1)
            total += c * share * positive_power(rate, -order)
            margins += [rate, shape, *([order] if start == 0 else [])]
        elif rates.keys() == {1, 2} and p + power in (0, 1, 2):
            total += c * _gaussian_tail(rates[ONE], rates[2 * ONE], int(p + power), start)
            margins.append(rates[2 * ONE])
        else:
            return None
    return provided(total, margins)


def _gaussian_tail(a: sympy.Expr, b: sympy.Expr, power: int, start: sympy.Expr) -> sympy.Expr:
    """Of t^power·exp(−at − bt²); the higher powers by parts."""
    root = as_positive(sympy.sqrt(b))
    found = [
        sympy.sqrt(sympy.pi) / (2 * root) * sympy.exp(a**2 / (4 * b)) * sympy.erfc((a + 2 * b * start) / (2 * root))
    ]
    for k in range(power):
        edge = start**k * sympy.exp(-a * start - b * start**2)
        found.append((edge + k * found[k - 1] - a * found[k]) / (2 * b))
    return found[-1]


def _power_tail(expr: sympy.Expr, power: int, start: sympy.Expr) -> Closed | None:
    """Of c·tᵖ·(d + a·tᵝ)⁻ᵇ: the laws of Lomax and Burr, and the log-logistic law."""
    expr = as_positive(expr, sympy.expand_power_base)
    sums = [factor for factor in sympy.Mul.make_args(expr) if monomial(factor) is None]
    if len(sums) != 1 or not sums[0].is_Pow or sums[0].exp.has(T):
        return None
    (c, p), b = (
        monomial(sympy.Mul(*(x for x in sympy.Mul.make_args(expr) if x != sums[0]))) or (ONE, ZERO),
        -sums[0].exp,
    )
    inside: dict[Kernel, sympy.Expr] = dict(series(sums[0].base) or {})
    d = inside.pop((ZERO, frozenset()), None)
    if d is None or len(inside) != 1 or next(iter(inside))[1]:
        return None
    (shape, _), a = inside.popitem()
    q = sympy.expand_mul((p + power + 1) / shape)
    if any(sure_sign(x) != 1 for x in (a, d, shape, q)) or (b.is_Rational and abs(b) > 200):
        return None
    if q.is_Integer and q <= 3:
        # With w = d + a·tᵝ, the integrand is a polynomial in w times w⁻ᵇ.
        w = sums[0].base if start != 0 else d
        parts = (sympy.binomial(q - 1, k) * (-d) ** (q - 1 - k) * w ** (k + 1) / (b - k - 1) for k in range(q))
        value = as_positive(w**-b) * sympy.Add(*parts) / (shape * as_positive(a**q))
    elif start == 0:
        ratio = sympy.pi / sympy.sin(sympy.pi * q) if b == 1 else sympy.gamma(q) * sympy.gamma(b - q) / sympy.gamma(b)
        value = as_positive(d ** (q - b) * a**-q) * ratio / shape
    else:
        return None
    return provided(as_positive(c * value), [sympy.expand_mul(b * shape - p - power - 1)], sympy.oo)


def _gompertz_tail(expr: sympy.Expr, power: int, start: sympy.Expr) -> Closed | None:
    """Of exp(c − a·e^(bt))."""
    terms: dict[Kernel, sympy.Expr] = (
        dict(series(expr.args[0]) or {}) if isinstance(expr, sympy.exp) and power == 0 else {}
    )
    c = terms.pop((ZERO, frozenset()), ZERO)
    if len(terms) != 1:
        return None
    (p, decays), a = terms.popitem()
    if p != 0 or dict(decays).keys() != {1}:
        return None
    b = -dict(decays)[ONE]
    return provided(sympy.exp(c) * UpperGamma(ZERO, simplify_for_print(-a * sympy.exp(b * start))) / b, [-a, b])


def accumulated(expr: sympy.Expr) -> sympy.Expr | None:
    """The integral from 0 to t, of a function that is integrable at 0."""
    if nodes(expr) > _LARGEST_INTEGRAND:
        return None
    is_polynomial = expr.is_Add and all(map(monomial, expr.args))  # a book integrates it term by term
    if not is_polynomial and (found := _by_substitution(expr)) is not None:
        first = as_positive(found, lambda x: x.xreplace({t: ZERO for t in x.free_symbols if t.name == "t"}))
        first = first.replace(lambda x: x.is_Pow and x.base == 0, lambda _: ZERO)
        if not first.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo, sympy.I):
            return found - first
    whole, rest = tail_integral(expr, 0, ZERO), tail_integral(expr, 0, T)
    if whole and rest and not whole.margins and whole.expr != sympy.oo and not expr.is_Add:
        return whole.expr - rest.expr
    split = expr if expr.is_Add else _split(expr)
    parts = [accumulated(part) for part in split.args] if split.is_Add else [None]
    return None if None in parts else sympy.Add(*parts)


def _split(expr: sympy.Expr) -> sympy.Expr:
    """A product as a sum, where that is cheap."""
    if expr.is_rational_function(T) and sympy.denom(expr).has(T):
        top, bottom = expr.as_numer_denom()
        if all(part.exp.is_Integer and abs(part.exp) <= 3 for part in expr.atoms(sympy.Pow)) and nodes(expr) <= 30:
            quotient, remainder = sympy.div(top, bottom, T)
            return sympy.expand_mul(quotient) + remainder / bottom if quotient != 0 else sympy.expand_mul(expr)
    if (terms := series(expr)) is not None:
        return summed(terms)
    return sympy.expand_mul(expr, deep=False)


def _by_substitution(expr: sympy.Expr) -> sympy.Expr | None:
    """An antiderivative, where `expr` is a constant times the derivative of one of a few guesses."""
    if (single := monomial(expr)) is not None:
        # t·expr keeps (t/η)ᵝ together.
        return None if single[1] == -1 else _times_t(expr) / (single[1] + 1)
    expr = expr.replace(sympy.tanh, lambda x: sympy.sinh(x) / sympy.cosh(x))
    for guess in _guesses(expr):
        try:
            slope = guess.diff(T)
            if slope != 0 and not (ratio := cancelled(expr / slope)).has(T):
                return ratio * guess
        except (TooLargeError, ZeroDivisionError):
            continue
    return None


def _times_t(expr: sympy.Expr) -> sympy.Expr:
    for factor in sympy.Mul.make_args(expr):
        inner = monomial(factor.base) if factor.is_Pow and not factor.exp.is_Integer else None
        if inner and inner[1] == 1:
            return as_positive(expr / factor / inner[0]) * factor.base ** (factor.exp + 1)
    return expr * T


def _guesses(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    partners = {sympy.sin: sympy.cos, sympy.cos: sympy.sin, sympy.sinh: sympy.cosh, sympy.cosh: sympy.sinh}
    for factor in (factor for factor in sympy.Mul.make_args(expr) if factor.has(T)):
        base, exponent = factor.as_base_exp()
        if not base.has(T):
            yield factor
            yield from (sympy.erf(part) for part in _square_roots(-exponent * sympy.log(base)))
        elif not exponent.has(T):
            yield sympy.log(base) if exponent == -1 else base ** (exponent + 1)
        inner = factor.args[0] if factor.args else T
        if factor.func in partners:
            yield partners[factor.func](inner)
        if factor.func is sympy.log:
            yield inner * factor - inner


def _square_roots(expr: sympy.Expr) -> Iterator[sympy.Expr]:
    """u, if `expr` is written as u²."""
    constant, rest = expr.as_independent(T, as_Add=False)
    if rest.is_Pow and rest.exp == 2 and sure_sign(constant) == 1 and rest.base != T:
        yield as_positive(sympy.sqrt(constant)) * rest.base
