"""Rational functions as a textbook prints them: in the user's own groups, with positive factors, and short."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import sympy
from flint import fmpq

from symrel.algebra import shapes
from symrel.algebra.fractions import Field, Frac, Polynomial, TooLargeError, factored, product
from symrel.algebra.groups import constant_term, groups_of, is_difference, used
from symrel.algebra.names import S, reading_order

MOST_PRINTED_TERMS = 4000
_MOST_COLLECTED_TERMS = 60
_MOST_GROUPED_TERMS = 400
_MOST_FRACTIONS = 24
# A nested form must save this much to be worth its brackets.
_WORTH_NESTING = 0.75


def tidy(value: Frac, variable: sympy.Symbol = S) -> sympy.Expr:
    """The printed form of `value`, with `variable` in place of s."""
    if value.terms > MOST_PRINTED_TERMS:
        raise TooLargeError
    if S in value.symbols:
        return shapes.div(*(_factored_in_s(part, variable) for part in value.in_s()))
    if value.top.is_constant() and value.bottom.is_constant():
        return _number(value.top.leading_coefficient())
    whole = _factored(value.field, value.top, value.bottom)
    # 1/a + 1/b reads better than (a + b)/(ab).
    if 1 < len(fractions := _simple_fractions(value)) <= _MOST_FRACTIONS:
        forms = (_factored(value.field, x.top, x.bottom) for x in sorted(fractions, key=_fraction_order))
        apart = shapes.add_positive_first(*forms)
        if shapes.size(apart) <= shapes.size(whole) - 0.2:
            return apart
    return whole


def _simple_fractions(value: Frac) -> list[Frac]:
    """`value` as a sum of fractions with one term on top, or none if it is no such sum."""
    field, groups = value.field, groups_of(value.field)
    if value.bottom.is_one() or len(value.top) == 1 or value.terms > _MOST_GROUPED_TERMS:
        return []
    sums = [(f, count) for f, count in factored(value.bottom)[1] if len(f) > 1]
    if any(count > 1 or f.total_degree() > 1 for f, count in sums):
        return []
    found, rest = [], value
    for factor, _ in sums:
        residue = field.ratio(value.top % factor, (value.bottom / factor) % factor)
        if len(residue.bottom) > 1 or len(groups.collected(residue.top)) > 1 or used(residue.bottom) & used(factor):
            return []
        found.append(residue / field.whole(factor))
        rest -= found[-1]
    found += [field.ratio(term, rest.bottom) for term in groups.collected(rest.top)]
    # A difference of fractions hides that a quantity is positive, unless it is 1/a + 1/b − 1/(a + b).
    if sums and not all(x.top.is_constant() or (groups.sign(x.top * x.bottom) or x.sign) == 1 for x in found):
        return []
    return found


def _fraction_order(value: Frac) -> tuple[object, ...]:
    return sorted(map(reading_order, value.field.symbols(value.bottom))), _factor_order((value.bottom, 1))


def by_powers(polynomial: Frac, variable: sympy.Expr = S) -> sympy.Expr:
    """A polynomial in s by falling powers: s² + (3λ + μ)s + 2λ²."""
    if polynomial.terms > MOST_PRINTED_TERMS:
        raise TooLargeError
    if polynomial.degree == 1 and polynomial.bottom.is_one() and not polynomial.coefficients()[1].symbols:
        constant, slope = polynomial.coefficients()
        rest = expanded(polynomial.field, constant.top) if constant.top.total_degree() < 2 else tidy(constant)
        return shapes.add(scaled(slope, variable), rest)
    terms = [scaled(c, shapes.raised(variable, k)) for k, c in enumerate(polynomial.coefficients()) if c]
    return shapes.add(*reversed(terms))


def scaled(coefficient: Frac, *factors: sympy.Expr) -> sympy.Expr:
    """A coefficient in front of some factors, with a minus sign outside: −(λ + μ)·x."""
    return shapes.mul(tidy(coefficient), *factors)


def common_factor(values: Sequence[Frac]) -> Frac:
    """What can be taken out of all the values, leaving whole coefficients and the first one positive."""
    field, present = values[0].field, [value for value in values if value]
    top = reduce(lambda a, b: a.gcd(b), (value.top for value in present))
    bottom = reduce(lambda a, b: product(a, b / a.gcd(b)), (value.bottom for value in present))
    factor = field.ratio(top, bottom)
    left = [value / factor for value in present]
    content = reduce(fmpq.gcd, (c for value in left for c in value.top.coeffs()), fmpq(0))
    return factor * field.of(-content if left[0].sign == -1 else content)


def square_root(value: Frac) -> tuple[Frac, Frac]:
    """(a, b) with a²·b = value, and no square left in b that is easily found."""
    field, outside = value.field, value.field.one
    for part, direction in ((value.top, 1), (value.bottom, -1)):
        for factor, count in part.factor_squarefree()[1]:
            outside *= field.whole(factor) ** (direction * int(count) // 2)
    inside = value / outside**2
    content = reduce(fmpq.gcd, inside.top.coeffs(), fmpq(0))
    whole = int(content.p * content.q)
    factors = sympy.factorint(whole, limit=1000, use_rho=False, use_pm1=False) if whole < 10**40 else {}
    number = field.of(fmpq(int(math.prod(p ** (n // 2) for p, n in factors.items())), content.q))
    return outside * number, inside / number**2


def expanded(field: Field, polynomial: Polynomial) -> sympy.Expr:
    return shapes.add_positive_first(*(_term(c, _powers(field, n)) for n, c in polynomial.terms()))


def _term(coefficient: fmpq, powers: Sequence[sympy.Expr]) -> sympy.Expr:
    # A long polynomial is nearly all whole multiples of plain powers, which need no arranging.
    if coefficient.q == 1 and coefficient > 0 and len(powers) > 1 and all(x.is_Symbol or x.is_Pow for x in powers):
        front = [] if coefficient == 1 else [sympy.Integer(int(coefficient.p))]
        return shapes.Factors(*front, *powers)
    return shapes.times(_number(coefficient), *powers)


def _number(value: fmpq) -> sympy.Rational:
    return sympy.Rational(int(value.p), int(value.q))


def _powers(field: Field, powers: Sequence[int]) -> list[sympy.Expr]:
    return [_power(x, int(n)) for x, n in zip(field.generators, powers, strict=True) if n]


@lru_cache(maxsize=1024)
def _power(generator: sympy.Expr, exponent: int) -> sympy.Expr:
    return shapes.arrange(generator**exponent)


def _factored(field: Field, top: Polynomial, bottom: Polynomial) -> sympy.Expr:
    (top_number, above), (bottom_number, below) = factored(top), factored(bottom)
    number = top_number / bottom_number
    groups = groups_of(field)
    # Shares and counts stand in front: n(n − 1)λ².
    sides: list[Polynomial] = [
        [
            [f, int(count)]
            for f, count in sorted(side, key=lambda x: (not groups.is_coefficient(x[0]), _factor_order(x)))
        ]
        for side in (above, below)
    ]
    # A difference is made positive where the model shows how. Else it is 1 − c rather than c − 1, and takes up a
    # minus sign where it can.
    differences = [(entry, groups.sign(entry[0])) for side in sides for entry in side if is_difference(entry[0])]
    for entry, sign in differences:
        if (sign or constant_term(entry[0])) < 0:
            entry[0], number = -entry[0], number * (-1) ** entry[1]
    for entry, sign in differences:
        if number < 0 and entry[1] % 2 and not sign and not constant_term(entry[0]):
            entry[0], number = -entry[0], -number
    top_form, bottom_form = (_product_of(field, side) for side in sides)
    if bottom_form == 1:
        return shapes.times(_number(number), top_form)
    return shapes.div(shapes.mul(_number(fmpq(number.p)), top_form), shapes.mul(_number(fmpq(number.q)), bottom_form))


def _factor_order(entry: tuple[Polynomial, int]) -> tuple[int, list[list[int]], list[fmpq]]:
    factor = entry[0]
    return len(factor), [[-int(n) for n in powers] for powers in factor.monoms()], [abs(c) for c in factor.coeffs()]


def _product_of(field: Field, factors: Sequence[Sequence[Polynomial]]) -> sympy.Expr:
    forms = (
        shapes.mul(*_powers(field, (f**count).monoms()[0])) if len(f) == 1 else shapes.raised(_sum(field, f), count)
        for f, count in factors
    )
    return shapes.mul(*forms)


def _sum(field: Field, polynomial: Polynomial) -> sympy.Expr:
    """An irreducible polynomial, expanded or collected in one symbol."""
    groups, flat = groups_of(field), _in_groups(field, polynomial)
    if len(polynomial) > _MOST_COLLECTED_TERMS or polynomial.total_degree() < 2:
        return flat
    if len(shapes.terms_of(flat)) < 5:
        return flat
    best, best_size = flat, _WORTH_NESTING * shapes.size(flat)
    symbols = sorted(used(polynomial) - groups.unitless or used(polynomial))
    # Trying every symbol at every level grows too fast for long polynomials.
    for index in symbols if len(polynomial) <= 12 and len(symbols) <= 6 else symbols[-1:]:
        by_power: dict[int, dict[tuple[int, ...], fmpq]] = {}
        for powers, c in polynomial.terms():
            by_power.setdefault(powers[index], {})[powers] = c
        parts = (field.context.from_dict(by_power[power]) for power in sorted(by_power, reverse=True))
        nested = shapes.add_positive_first(*(_factored(field, part, field.one.top) for part in parts))
        if shapes.size(nested) < best_size:
            best, best_size = nested, shapes.size(nested)
    return best


def _in_groups(field: Field, polynomial: Polynomial) -> sympy.Expr:
    """Multiplied out but for the user's groups: λ + (1 − c)μ."""
    groups = groups_of(field)
    if not used(polynomial) & groups.unitless or len(polynomial) > _MOST_GROUPED_TERMS:
        return expanded(field, polynomial)
    if used(polynomial) <= groups.shares:  # by rising powers: 1 + c
        rising = sorted(polynomial.terms(), key=lambda term: sum(term[0]))
        return shapes.add_positive_first(*(_term(c, _powers(field, n)) for n, c in rising))
    if len(terms := groups.collected(polynomial)) == 1:
        return expanded(field, polynomial)
    forms = (_factored(field, x, field.one.top) if len(x) > 1 else expanded(field, x) for x in terms)
    return shapes.add_positive_first(*forms)


def _factored_in_s(polynomial: Frac, variable: sympy.Symbol) -> sympy.Expr:
    factors = sorted(polynomial.factors_in_s(), key=lambda entry: (entry[0].degree, _factor_order((entry[0].top, 1))))
    lead, forms = polynomial.coefficients()[-1], []
    for factor, count in factors:
        # Monic, unless 2s + λ + μ is shorter than s + λ/2 + μ/2.
        scale = common_factor(factor.coefficients()[::-1])
        monic, whole = by_powers(factor, variable), by_powers(factor / scale, variable)
        nested = any(ratio.args[0].free_symbols for ratio in monic.atoms(shapes.Ratio))
        if factor.symbols != {S} and shapes.size(whole) < shapes.size(monic) * (1.3 if nested else 0.9):
            monic, lead = whole, lead * scale**count
        forms.append(shapes.raised(monic, count))
    return shapes.times(tidy(lead), *forms)
