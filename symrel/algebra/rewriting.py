"""One formula in other forms: factored, expanded, in partial fractions, or differentiated.

A formula is taken as a rational function of its symbols, its exponentials and whatever else it is made of.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import reduce
from typing import Any

import sympy
from flint import acb

from symrel.algebra import shapes, tidy
from symrel.algebra.balls import FUNCTIONS, Enclosure, Point, enclose
from symrel.algebra.fractions import Field, Frac, Polynomial, TooLargeError, factored
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.printing import Printer
from symrel.algebra.shapes import Label, Notation, OverRoots, Root, add_positive_first, arrange, div, mul, plain
from symrel.algebra.sums import term_by_term

_LARGEST = 3000  # as `shapes.size` counts
_MOST_TERMS = 1200
_HIGHEST_DEGREE = 400
_MOST_EXPONENTIALS_ALIKE = 60
_MOST_FRACTIONS = 16
_LONGEST_SUM = 40


class NoFormError(TooLargeError):
    """The formula holds something that these rules do not cover."""


class Digamma(Notation):
    """The digamma function, ψ(x) = Γ'(x)/Γ(x)"""

    def written(self, printer: Printer) -> str:
        return {"python": "digamma", "unicode": "ψ", "tex": r"\psi"}[printer.notation] + printer.bracketed(self.args[0])

    def enclosed(self, point: Point) -> Enclosure:
        return acb(enclose(self.args[0], point)).digamma()

    def as_plain(self) -> sympy.Expr:
        return sympy.polygamma(0, plain(self.args[0]))


class SympyView:
    """A printed formula as ordinary sympy. Named roots keep their names, and what cannot be opened is sealed."""

    def __init__(self, entry: sympy.Expr, naming: Naming) -> None:
        self.naming = naming
        self.sealed: dict[sympy.Expr, sympy.Expr] = {}  # each stand-in, with the printed part that it stands for
        self._functions: dict[sympy.Expr, sympy.Expr] = {}
        if shapes.size(entry) > _LARGEST:
            raise TooLargeError
        self.expr = self.open(entry)
        require_small(self.expr)

    def open(self, part: sympy.Expr) -> sympy.Expr:
        meanings = self.naming.meanings
        if part in meanings:
            whole = self.naming.inline(part)
            radical = any(x.is_Pow and x.exp == sympy.S.Half for x in sympy.preorder_traversal(whole))
            inner = part.parts[0].startswith("Delta")
            return part if radical or inner or whole.has(Root, OverRoots) else self.open(whole)
        if isinstance(part, OverRoots | Root):
            return self._seal(part)
        if isinstance(part, Notation):
            return self._notation(part)
        if not part.args:
            return part
        return plain(part.func(*map(self.open, part.args)))

    def _notation(self, part: Notation) -> sympy.Expr:
        ordinary = plain(self.naming.inline(part))
        if isinstance(ordinary, sympy.Sum) and len(ordinary.limits) == 1:
            with suppress(TooLargeError):
                ordinary = term_by_term(*ordinary.args, most=_LONGEST_SUM)
        if ordinary.has(sympy.Sum, sympy.Integral, sympy.Piecewise, sympy.Max, sympy.Min, sympy.binomial):
            return self._seal(part)
        self._functions |= {ordinary: part} if ordinary.is_Function else {}
        return ordinary

    def _seal(self, part: sympy.Expr) -> sympy.Expr:
        known = next((name for name, other in self.sealed.items() if other == part), None)
        self.sealed[known := known or sympy.Dummy(f"z{len(self.sealed)}")] = part
        return known

    def depends(self, name: sympy.Expr, x: sympy.Symbol) -> bool:
        return x in self.naming.inline(self.sealed.get(name, name)).free_symbols

    @property
    def has_roots(self) -> bool:
        return bool(self.expr.atoms(Label) & self.naming.meanings.keys()) or any(
            part.has(OverRoots, Root) for part in self.sealed.values()
        )

    def derivative(self, expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr:
        """By the chain rule, through the names."""
        terms = [expr.diff(x)]
        for name in (name for name in expr.free_symbols - {x} if self.depends(name, x)):
            if name in self.sealed:
                raise NoFormError
            terms.append(expr.diff(name) * self.derivative(self.open(self.naming.meanings[name]), x))
        return sympy.Add(*terms)

    def ring(self, expr: sympy.Expr) -> "ExponentialFraction":
        """`expr` is made of the parts of this formula."""
        require_small(expr)
        special = {x: part for x, part in self._functions.items() if expr.has(x)}
        special |= {x: Digamma(arrange(x.args[1])) for x in expr.atoms(sympy.polygamma) if x.args[0] == 0}
        expr = expr.xreplace({x: self._seal(part) for x, part in special.items()})
        unknown = any(x.func not in FUNCTIONS for x in expr.atoms(sympy.Function))
        if unknown or expr.has(sympy.Derivative, sympy.oo, sympy.zoo, sympy.nan, sympy.EulerGamma):
            raise NoFormError
        return ExponentialFraction(expr, self.sealed, {x for x in expr.free_symbols if self.depends(x, T)})


def require_small(expr: sympy.Expr) -> None:
    for count, node in enumerate(sympy.preorder_traversal(expr)):
        if count > 10 * _LARGEST or (node.is_Pow and node.exp.is_Rational and abs(node.exp) > _HIGHEST_DEGREE):
            raise TooLargeError


class ExponentialFraction:
    """A formula as one fraction of polynomials, in which e^(−2λt) is the square of e^(−λt).

    Only with exponentials as generators can a sum of them be factored or cancelled; the other forms keep them apart.
    """

    def __init__(self, expr: sympy.Expr, sealed: dict[sympy.Expr, sympy.Expr], timed: set[sympy.Expr]) -> None:
        self._sealed = sealed
        self._exponents: dict[sympy.Expr, sympy.Expr] = {}
        expr = expr.xreplace(self._as_powers(sorted(expr.atoms(sympy.exp), key=sympy.default_sort_key)))
        self.field = Field([expr])
        self.value = self.field.of(expr)
        if self.value.terms > _MOST_TERMS or self.value.top.total_degree() > _HIGHEST_DEGREE:
            raise TooLargeError
        generators = enumerate(self.field.generators)
        self._moving = [k for k, x in generators if x in self._exponents or x.free_symbols & (timed | {T})]

    def _as_powers(self, exponentials: Sequence[sympy.Expr]) -> dict[sympy.Expr, sympy.Expr]:
        terms = {x: [y.as_coeff_Mul() for y in sympy.Add.make_args(sympy.expand_mul(x.exp))] for x in exponentials}
        multiples: dict[sympy.Expr, list[sympy.Rational]] = {}
        for number, rest in (term for parts in terms.values() for term in parts):
            multiples.setdefault(rest, []).append(number)
        bases: dict[sympy.Expr, sympy.Expr] = {}

        def power(number: sympy.Rational, rest: sympy.Expr) -> sympy.Expr:
            unit = reduce(sympy.gcd, multiples[rest], sympy.S.Zero) * sympy.sign(min(multiples[rest]))
            unit = unit if max(map(abs, multiples[rest])) <= _MOST_EXPONENTIALS_ALIKE * abs(unit) else number
            base = bases.setdefault(unit * rest, sympy.Dummy(f"y{len(bases)}"))
            self._exponents[base] = unit * rest
            return base ** (number / unit)

        return {x: sympy.Mul(*(power(*term) for term in parts)) for x, parts in terms.items()}

    def _still(self, value: Frac) -> sympy.Expr:
        return shapes.replace(tidy.tidy(value), self._sealed)

    def _monomial(self, powers: Sequence[int]) -> tuple[sympy.Expr, sympy.Expr]:
        """The powers of t and the like, and the exponential."""
        pairs = [(self.field.generators[k], n) for k, n in zip(self._moving, powers, strict=True) if n]
        exponent = sympy.Add(*(n * self._exponents[x] for x, n in pairs if x in self._exponents))
        others = shapes.replace(arrange(sympy.Mul(*(x**n for x, n in pairs if x not in self._exponents))), self._sealed)
        rate = sympy.expand_mul(exponent / T)
        if exponent == 0 or rate.has(T, sympy.exp):
            return others, shapes.call(sympy.exp, shapes.replace(arrange(exponent), self._sealed))
        return others, shapes.call(sympy.exp, shapes.times(self._still(Field([rate]).of(rate)), T))

    def _groups(self, polynomial: Polynomial) -> dict[tuple[int, ...], Polynomial]:
        """The coefficient of each product of what depends on time."""
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, c in polynomial.terms():
            rest = tuple(0 if k in self._moving else n for k, n in enumerate(powers))
            groups.setdefault(tuple(int(powers[k]) for k in self._moving), {})[rest] = c
        return {key: self.field.context.from_dict(groups[key]) for key in sorted(groups, key=self._order)}

    def _order(self, powers: tuple[int, ...]) -> tuple[int, list[int], tuple[int, ...]]:
        """Slow exponentials first, and then rising powers of t."""
        decays = [n for k, n in zip(self._moving, powers, strict=True) if self.field.generators[k] in self._exponents]
        return sum(decays), [-n for n in decays], powers

    def _sum(self, top: Polynomial, bottom: Polynomial) -> sympy.Expr:
        """Term by term. What depends on time in `bottom` is a single product."""
        ((under, divisor),) = self._groups(bottom).items()
        terms = []
        for over, coefficient in self._groups(top).items():
            others, exponential = self._monomial([a - b for a, b in zip(over, under, strict=True)])
            (a, b), (c, d) = map(shapes.over_and_under, (self._still(self.field.ratio(coefficient, divisor)), others))
            terms.append(mul(div(mul(shapes.sign_outside(a), c), mul(b, d)), exponential))
        return add_positive_first(*terms)

    def _is_timed(self, polynomial: Polynomial) -> bool:
        return any(polynomial.degrees()[k] > 0 for k in self._moving)

    def expanded(self) -> sympy.Expr:
        field, top, bottom = self.field, self.value.top, self.value.bottom
        if not top or not self._is_timed(top * bottom):
            if len(bottom) == 1:
                rising = sorted(top.terms(), key=lambda term: sum(term[0]))
                terms = (field.ratio(field.context.term(c, n), bottom) for n, c in rising)
                return add_positive_first(*map(self._still, terms))
            scale = tidy.common_factor([field.whole(bottom)]).top / bottom
            sides = (tidy.expanded(field, side / abs(scale.leading_coefficient())) for side in (top, bottom))
            return shapes.replace(div(*sides), self._sealed)
        if len(self._groups(bottom)) == 1:
            return self._sum(top, bottom)
        return div(self._sum(top, field.one.top), self._sum(bottom, field.one.top))

    def factored(self) -> sympy.Expr:
        if not self.value:
            return sympy.S.Zero
        field, one = self.field, self.field.one.top
        still, powers = field.one, [0] * len(self._moving)
        sums: dict[int, list[sympy.Expr]] = {1: [], -1: []}
        for side, polynomial in ((1, self.value.top), (-1, self.value.bottom)):
            number, factors = factored(polynomial)
            still *= field.of(number) ** side
            for factor, count in sorted(factors, key=lambda entry: (-len(entry[0]), entry[0].monoms()), reverse=True):
                groups, n = self._groups(factor), side * int(count)
                if not self._is_timed(factor):
                    still *= field.whole(factor) ** n
                elif len(groups) == 1:
                    powers = [a + n * b for a, b in zip(powers, next(iter(groups)), strict=True)]
                else:
                    # 1 − e^(−λt) rather than e^(−λt) − 1.
                    flip = -1 if next(iter(groups.values())).leading_coefficient() < 0 else 1
                    still *= field.of(flip) ** n
                    sums[side].append(shapes.raised(self._sum(flip * factor, one), int(count)))
        constant = self._still(still)
        if isinstance(constant, shapes.Terms) and not still.bottom.is_one():  # 1/a + 1/b is not factored
            constant = div(self._still(field.whole(still.top)), self._still(field.whole(still.bottom)))
        others, exponential = self._monomial(powers)
        (a, b), (c, d) = map(shapes.over_and_under, (constant, others))
        return div(mul(shapes.sign_outside(a), c, exponential, *sums[1]), mul(b, d, *sums[-1]))

    def shortest(self) -> sympy.Expr:
        if not self._moving:
            return self._still(self.value)
        return min(self.factored(), self.expanded(), key=shapes.size)


def partial_fractions(expr: sympy.Expr, x: sympy.Symbol) -> sympy.Expr | None:
    """None unless `expr` is a rational function of x. A factor that has no rational root stays whole."""
    aside = sympy.Dummy("s")
    swapped = expr.xreplace({S: aside, x: S})
    field = Field([swapped])
    if any(generator.has(S) for generator in field.generators[1:]):
        return None
    value = field.of(swapped)
    top, bottom = value.in_s()
    if value.terms > _MOST_TERMS // 4 or bottom.degree > _MOST_FRACTIONS:
        raise TooLargeError
    rest = top.modulo(bottom) if bottom.degree else field.zero
    terms = [tidy.by_powers((top - rest) / bottom, x)] if top != rest else []
    for factor, count in sorted(bottom.factors_in_s(), key=lambda entry: (entry[0].degree, entry[0].terms)):
        whole = factor**count
        above = (rest.modulo(whole) * (bottom / whole).inverse_modulo(whole, _MOST_TERMS)).modulo(whole)
        parts = []
        for power in range(count, 0, -1):
            digit = above.modulo(factor)
            parts += [_fraction(digit, factor, power, x)] if digit else []
            above = (above - digit) / factor
        terms += reversed(parts)
    return shapes.replace(add_positive_first(*terms), {aside: S})


def _fraction(top: Frac, factor: Frac, power: int, x: sympy.Symbol) -> sympy.Expr:
    scale = tidy.common_factor(factor.coefficients()[::-1])
    scale = -scale if shapes.split_sign(tidy.tidy((factor / scale).coefficients()[-1]))[0] else scale
    top, factor = top / scale**power, factor / scale
    common = tidy.common_factor(top.coefficients()[::-1])
    front = tidy.tidy(common)
    a, b = front.as_numer_denom() if front.is_Rational else shapes.over_and_under(front)
    return div(mul(a, tidy.by_powers(top / common, x)), mul(b, shapes.raised(tidy.by_powers(factor, x), power)))
