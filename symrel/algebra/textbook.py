"""Turn exact results into the formulas that are printed."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy

from symrel.algebra import shapes
from symrel.algebra.balls import Point
from symrel.algebra.exponentials import Eigenvalue, ExponentialPolynomial, Quotient, factor_order
from symrel.algebra.fractions import Field, Frac, TooLargeError, degree
from symrel.algebra.names import T
from symrel.algebra.naming import Formula, Naming
from symrel.algebra.roots import decay, roots_of
from symrel.algebra.shapes import add, div, mul, neg, raised, size
from symrel.algebra.tidy import MOST_PRINTED_TERMS, common_factor, tidy

# A sympy number stands for itself: infinity, or a rate as it was typed.
Exact: TypeAlias = Frac | ExponentialPolynomial | Quotient | Eigenvalue | sympy.Expr
# Σ pᵣ(t)·e^(−rt), as {r: the coefficients of pᵣ, lowest first}.
_Decays: TypeAlias = Mapping[Frac, Sequence[Frac]]

_MOST_TERMS_IN_TIME = MOST_PRINTED_TERMS // 2
_MOST_DIGITS_IN_TIME = 12_000
_MOST_EXPONENTIALS_FACTORED = 64
_MOST_STANDBY_TERMS = 3
_STANDBY_PREFERENCE = 0.95


def formula(entries: Sequence[Exact], naming: Naming, point: Point) -> Formula:
    """`point` is only a hint, for choosing between forms that are equal."""
    if not is_printable(entries):
        raise TooLargeError
    return Formula(tuple(naming.abbreviate([_form(entry, naming, point) for entry in entries])), naming)


def is_printable(entries: Sequence[Exact]) -> bool:
    try:
        counts = [_terms(entry) for entry in entries]
    except TooLargeError:
        return False
    fractions = (count for count, entry in zip(counts, entries, strict=True) if isinstance(entry, Frac))
    return sum(counts) <= 2 * MOST_PRINTED_TERMS and max(fractions, default=0) <= MOST_PRINTED_TERMS


def _terms(entry: Exact) -> int:
    if isinstance(entry, Quotient):
        return _terms(entry.top) + _terms(entry.bottom)
    if isinstance(entry, ExponentialPolynomial):
        if entry.transform.terms > _MOST_TERMS_IN_TIME or _digits(entry.transform) > _MOST_DIGITS_IN_TIME:
            raise TooLargeError
        return 2 * sum(weight.terms for mode in entry.modes for weight in (mode.factor, *mode.weights))
    if isinstance(entry, Eigenvalue):
        return entry.factor.terms
    return entry.terms if isinstance(entry, Frac) else 0


def _digits(value: Frac) -> float:
    return 0.3 * sum(c.p.bit_length() + c.q.bit_length() for part in (value.top, value.bottom) for c in part.coeffs())


def _form(entry: Exact, naming: Naming, point: Point) -> sympy.Expr:
    if isinstance(entry, Frac):
        return tidy(entry)
    if isinstance(entry, Eigenvalue):
        return roots_of(entry.factor, naming, point).values()[entry.index]
    if isinstance(entry, ExponentialPolynomial):
        return _in_time(entry, naming, point)
    if isinstance(entry, Quotient):
        return _quotient(entry, naming, point)
    return shapes.arrange(entry)


def _decays(function: ExponentialPolynomial) -> _Decays:
    return {mode.rate: mode.weights for mode in function.modes if mode.factor.degree == 1}


def _in_time(function: ExponentialPolynomial, naming: Naming, point: Point) -> sympy.Expr:
    others = [
        roots_of(mode.factor, naming, point).joined(weight, power)
        for mode in function.modes
        for power, weight in enumerate(mode.weights)
        if mode.factor.degree > 1 and weight
    ]
    return shapes.add_positive_first(_flat(_decays(function)), *others) if others else _shortest(_decays(function))


def _shortest(decays: _Decays) -> sympy.Expr:
    """A plain sum of exponentials, unless another form is clearly shorter."""
    flat = _flat(decays)
    if len(decays) < 2:
        return flat
    field = next(iter(decays)).field
    constant = {rate: weights for rate, weights in decays.items() if not rate}
    moving = {rate: weights for rate, weights in decays.items() if rate}
    pure = all(len(weights) == 1 for weights in decays.values())
    if constant and pure and len(moving) == 1 and not field.sum(weights[0] for weights in decays.values()):
        return _gathered(decays)
    forms = [(size(flat), flat)]
    if len(moving) > 1:
        gathered = add(_flat(constant), _gathered(moving))
        forms.append((1.1 * size(gathered), gathered))
    if pure and not constant and len(decays) <= _MOST_STANDBY_TERMS:
        forms += [(_STANDBY_PREFERENCE * size(form), form) for form in _standby_forms(decays)]
    if pure and 3 <= len(decays) <= _MOST_EXPONENTIALS_FACTORED:
        rest = {field.zero: field.one} | {rate: (0 if rate else 1) - weights[0] for rate, weights in decays.items()}
        if (whole := _product({rate: weights[0] for rate, weights in decays.items()})) is not None:
            forms.append((1.25 * size(whole), whole))
        if constant and (part := _product({rate: c for rate, c in rest.items() if c})) is not None:
            forms.append((1.25 * (size(part) + 1), add(sympy.S.One, neg(part))))
    return min(forms, key=lambda form: form[0])[1]


def _standby_forms(decays: _Decays) -> Iterator[sympy.Expr]:
    """e^(−at) + k(e^(−bt) − e^(−at)): the first unit lasts, or a spare takes over."""
    weights = {rate: weight for rate, (weight,) in decays.items()}
    if next(iter(weights)).field.sum(weights.values()) != 1:
        return
    for first in (rate for rate, weight in weights.items() if len(weight.top) > 1):
        terms = [decay(first)]
        for rate in (rate for rate in weights if rate != first):
            negative, weight = shapes.split_sign(tidy(weights[rate]))
            plus, minus = (first, rate) if negative else (rate, first)
            terms.append(shapes.times(weight, add(decay(plus), neg(decay(minus)))))
        yield add(*terms)


def _flat(decays: _Decays) -> sympy.Expr:
    return shapes.add_positive_first(*(mul(_in_powers_of_t(weights), decay(rate)) for rate, weights in decays.items()))


def _in_powers_of_t(weights: Sequence[Frac]) -> sympy.Expr:
    def form(outside: Frac) -> sympy.Expr:
        terms = (shapes.times(tidy(weight / outside), raised(T, k)) for k, weight in enumerate(weights) if weight)
        return mul(tidy(outside), shapes.sign_outside(add(*terms)))

    present = [weight for weight in weights if weight]
    one = weights[0].field.one
    return min(map(form, (one, present[0], common_factor(present)) if len(present) > 1 else (one,)), key=size)


def _split_common(decays: _Decays) -> tuple[Frac, sympy.Expr]:
    common = common_factor([weight for weights in decays.values() for weight in weights])
    return common, _flat({rate: [weight / common for weight in weights] for rate, weights in decays.items()})


def _gathered(decays: _Decays) -> sympy.Expr:
    common, inside = _split_common(decays)
    top, bottom = shapes.over_and_under(tidy(common))
    return div(mul(top, inside), bottom) if top in (1, -1) and common.symbols else mul(tidy(common), inside)


def _product(amplitudes: Mapping[Frac, Frac]) -> sympy.Expr | None:
    """Σ c·e^(−rt) as a product, such as independent components give, or None if it does not factor."""
    field = next(iter(amplitudes)).field
    basis, powers = _basis(field, list(amplitudes))
    common = common_factor(list(amplitudes.values()))
    if len(basis) > 6 or sum(c.terms for c in amplitudes.values()) > _MOST_TERMS_IN_TIME:
        return None
    count = len(field.generators)
    context = field.context.append_gens(*(f"e{i}" for i in range(len(basis))))
    terms = {(*n, *powers[rate]): c for rate, value in amplitudes.items() for n, c in (value / common).top.terms()}
    factors = [(f, int(n)) for f, n in context.from_dict(terms).factor()[1] if any(f.degrees()[count:])]
    if sum(n for f, n in factors if len(f) > 1) < 2 and sum(n for _, n in factors) < 3:
        return None
    groups: dict[tuple[bool, ...], list[tuple[sympy.Expr, int]]] = {}
    for f, n in factors:
        groups.setdefault(tuple(power > 0 for power in f.degrees()[count:]), []).append((f, n))
    if len(groups) > 1:
        # The factors of one component stay together, so that they can become 1 − q².
        factors = [
            group[0] if len(group) == 1 else (sympy.prod(f**n for f, n in group), 1) for group in groups.values()
        ]
    parts, outside = [], amplitudes[max(amplitudes, key=powers.__getitem__)]
    for f, n in factors:
        sums: dict[tuple[int, ...], Frac] = {}
        for monomial, c in f.terms():
            term = field.whole(field.context.term(c, monomial[:count]))
            sums[monomial[count:]] = sums.get(monomial[count:], field.zero) + term
        scale = field.sum(sums.values()) or sums[min(sums)]
        outside /= (sums[max(sums)] / scale) ** n
        rates = {key: field.sum(rate * int(k) for rate, k in zip(basis, key, strict=True)) for key in sorted(sums)}
        decays = {rate: [sums[key] / scale] for key, rate in rates.items()}
        order = factor_order(field.s + rates[max(sums)])
        parts.append((order, raised(_shortest(decays) if len(groups) > 1 else _flat(decays), n)))
    return mul(tidy(outside), *(part for _, part in sorted(parts, key=lambda entry: entry[0])))


def _basis(field: Field, rates: list[Frac]) -> tuple[list[Frac], dict[Frac, tuple[int, ...]]]:
    """A few rates of which all the others are sums, and how often each one enters."""
    ones = [1] * len(field.generators)
    basis: list[Frac] = []
    parts: dict[Frac, list[int]] = {field.zero: []}
    for rate in sorted((rate for rate in rates if rate), key=lambda rate: rate.top(*ones) / (rate.bottom(*ones) or 1)):
        step = next((i for i, known in enumerate(basis) if rate - known in parts), len(basis))
        basis += [rate] if step == len(basis) else []
        parts[rate] = [*parts[rate - basis[step]], step]
    return basis, {rate: tuple(parts[rate].count(i) for i in range(len(basis))) for rate in rates}


def _quotient(entry: Quotient, naming: Naming, point: Point) -> sympy.Expr:
    top, bottom = entry.top, entry.bottom
    field = top.transform.field
    if entry.constant is not None:
        return tidy(entry.constant)
    if bottom.transform == field.s**-2:  # a mean over [0, t]: its limit, plus the rest over t
        limit = next(iter(_decays(top).get(field.zero, ())[1:]), field.zero)
        rest = ExponentialPolynomial(top.transform - limit * bottom.transform)
        return add(tidy(limit), _over_t(rest, naming, point))
    if all(degree(mode.factor.top) == 1 for part in (top, bottom) for mode in part.modes):
        rates = [*_decays(bottom), *_decays(top)]
        slowest = next((a for a in rates if all((b - a).sign in (0, 1) for b in rates)), field.zero)
        (a, above), (b, below) = (
            _split_common({rate - slowest: weights for rate, weights in _decays(part).items()})
            for part in (top, bottom)
        )
        ratio = tidy(a / b)
        front, back = ratio.as_numer_denom() if ratio.is_Rational else shapes.over_and_under(ratio)
        return div(mul(front, above), mul(back, below))
    forms = [_in_time(part, naming, point) for part in (top, bottom)]
    (a, gap), (b, other_gap) = (_without_denominator(form) for form in forms)
    return div(a, b) if gap == other_gap else shapes.Ratio(*forms)


def _over_t(function: ExponentialPolynomial, naming: Naming, point: Point) -> sympy.Expr:
    if all(mode.factor.degree == 1 for mode in function.modes) and len(function.modes) <= 2:
        common, inside = _split_common(_decays(function))
        return mul(div(tidy(common), T), inside)
    return mul(div(sympy.S.One, T), _in_time(function, naming, point))


def _without_denominator(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """`expr` times the denominator of its last factor, and that denominator."""
    negative, body = shapes.split_sign(expr)
    *front, last = body.args if isinstance(body, shapes.Factors) else (body,)
    top, bottom = shapes.over_and_under(last)
    return shapes.times(mul(sympy.Integer(-1 if negative else 1), *front), top), bottom
