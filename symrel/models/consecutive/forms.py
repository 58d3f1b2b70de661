"""The polynomials and the products of bounds, as a textbook prints them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import sympy
from flint import fmpq_mpoly, fmpz_poly

from symrel.algebra import shapes
from symrel.algebra.balls import rational
from symrel.algebra.fractions import Field, TooLargeError
from symrel.algebra.names import T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label, add, arrange, label, mul, neg
from symrel.models.consecutive import lines
from symrel.models.consecutive.coverings import Covering, members
from symrel.models.consecutive.layouts import Layout, Line
from symrel.models.consecutive.notation import by_powers, monomial
from symrel.models.consecutive.polynomials import COMPLEMENT, reduced_failure
from symrel.probabilities import Chances

ONE = sympy.S.One

_MOST_WRITTEN_TERMS = 200
_MOST_MONOMIALS = 3000
_MOST_FRACTION_BITS = 140
_MOST_UNEVEN_COMPONENTS = 60
_LARGEST_EXPANDED_POWER = 2000

_reduced_failure = lru_cache(maxsize=4)(reduced_failure)


@dataclass(frozen=True)
class RunWriter:
    """Formulas for the F system whose components have these chances. One component may stand for all."""

    components: Sequence[Chances]
    naming: Naming
    letters: str = "pq"  # what to call a component's two chances where they need a name
    most_terms: int = _MOST_WRITTEN_TERMS  # a longer polynomial in one p is shown by its ends
    most_monomials: int = _MOST_MONOMIALS  # one in several has no ends to show

    @classmethod
    def of(cls, reliabilities: Sequence[sympy.Expr], naming: Naming, *, good: bool) -> "RunWriter":
        """A G system is the F system with the two states of everything exchanged."""
        components = [Chances(p, 1 - p) for p in reliabilities]
        return cls([x.swapped for x in components], naming, "qp") if good else cls(components, naming)

    def for_page(self, most_terms: int) -> "RunWriter":
        return replace(self, most_terms=most_terms, most_monomials=2 * most_terms)

    def works(self, covering: Covering) -> sympy.Expr:
        if sum(pieces.count for pieces in covering) > _MOST_UNEVEN_COMPONENTS and len(self.components) > 1:
            raise TooLargeError
        pieces = list(members(covering, range(len(self.components))))
        factors = []
        for layout, own, count in pieces:
            alone = len(pieces) == count == 1
            factor = self._piece(layout, own, alone=alone)
            if not alone and len(self.components) == 1 and layout.cut_count > 1 and factor.args:
                factor = self.named("R" if self.letters == "pq" else "Q", layout.n, factor)
            factors.append(factor if count == 1 or factor in (0, 1) else _power(factor, count))
        return mul(*factors)

    def fails(self, covering: Covering) -> sympy.Expr:
        if len(covering) == 1 and covering[0].count == 1:
            ((layout, own, _),) = members(covering, range(len(self.components)))
            return self._failure(layout) if len(self.components) == 1 else self._uneven(layout, own).fails
        return _complement(self.works(covering))

    def reduced(self, covering: Covering) -> sympy.Expr:
        """Q/q^c, for the whole of a system of identical components."""
        if not covering:
            return sympy.S.Zero
        layout, count = covering[0].layout, covering[0].count
        polynomial, in_q = self._reduced(layout)
        if count > 1:
            if count * layout.components > _LARGEST_EXPANDED_POWER:
                raise TooLargeError
            run = (fmpz_poly([0, 1]) if in_q else COMPLEMENT) ** layout.cut_size
            polynomial = (1 - (1 - run * polynomial) ** count) // run
        return self.polynomial(polynomial, in_q=in_q)

    def polynomial(self, polynomial: fmpz_poly, *, in_q: bool = False) -> sympy.Expr:
        """By rising powers."""
        base = self.components[0].of(in_q)
        if base.is_Rational and rational(base).height_bits() * polynomial.degree() <= _MOST_FRACTION_BITS:
            value = polynomial(rational(base))
            return sympy.Rational(int(value.p), int(value.q))
        if polynomial.degree() < 1:
            return sympy.Integer(int(polynomial[0]))
        simple = base.is_Symbol or isinstance(base, sympy.exp)
        base = arrange(base) if simple else self.named(self._letter(in_q), "", arrange(base))
        return by_powers(polynomial, base, self.most_terms)

    def _reduced(self, layout: Layout) -> tuple[fmpz_poly, bool]:
        """Q/q^c, and whether it is in powers of q: always for a grid, and for a line if q is the simpler."""
        polynomial, (p, q) = _reduced_failure(layout), self.components[0]
        if not isinstance(layout, Line):
            return polynomial, True
        return (polynomial(COMPLEMENT), True) if p.is_Add and not q.is_Add else (polynomial, False)

    def _failure(self, layout: Layout) -> sympy.Expr:
        q = self.components[0].fails
        if layout.cut_count == 1:
            short = q.is_Rational and rational(q).height_bits() * layout.cut_size <= _MOST_FRACTION_BITS
            return q**layout.cut_size if short else _power(arrange(q), layout.cut_size)
        if layout.cut_size == 1:
            return _complement(self._piece(layout, [0], alone=True))
        polynomial, in_q = self._reduced(layout)
        if in_q:
            return self.polynomial(polynomial.left_shift(layout.cut_size), in_q=True)
        if q.is_Rational:
            return self.polynomial(polynomial * COMPLEMENT**layout.cut_size)
        return mul(_power(arrange(q), layout.cut_size), self.polynomial(polynomial))

    def _piece(self, layout: Layout, own: Sequence[int], *, alone: bool) -> sympy.Expr:
        if len(self.components) > 1:
            return self._uneven(layout, own).works
        if layout.cut_size == 1:
            return _power(arrange(self.components[0].works), layout.components)
        if layout.cut_count == 1:
            return _complement(self._failure(layout))
        polynomial, in_q = self._reduced(layout)
        if in_q:
            return self.polynomial(1 - polynomial.left_shift(layout.cut_size), in_q=True)
        if alone or self.components[0].works.is_Rational:
            return self.polynomial(1 - polynomial * COMPLEMENT**layout.cut_size)
        return _complement(self._failure(layout))

    def _uneven(self, layout: Layout, own: Sequence[int]) -> Chances:
        """Expanded in the pᵢ or in the qᵢ, whichever has fewer terms."""
        assert isinstance(layout, Line)
        if layout.n > _MOST_UNEVEN_COMPONENTS:
            raise TooLargeError
        places = [self.components.index(self.components[i]) for i in own]
        symbols = {i: sympy.Symbol(f"x{i}") for i in sorted(places) if not self.components[i].works.is_Rational}
        field = Field(symbols.values())

        def expanded(in_q: bool) -> Chances:
            shares = (field.of(symbols.get(i, self.components[i].of(in_q))) for i in places)
            return lines.uneven(layout, [Chances(1 - x, x) if in_q else Chances(x, 1 - x) for x in shares])

        in_q = True
        found = expanded(in_q)
        if symbols and layout.n <= 12 and layout.cut_count > 1 and expanded(False).works.terms <= found.works.terms:
            in_q, found = False, expanded(False)
        if found.works.terms > self.most_monomials:
            raise TooLargeError
        names = [self._name_of(i, in_q) for i in symbols]
        return Chances(*(_by_degree(side.top, names) for side in found))

    def _letter(self, in_q: bool) -> str:
        return self.letters[1 if in_q else 0]

    def _name_of(self, place: int, in_q: bool) -> sympy.Expr:
        expr = self.components[place].of(in_q)
        return expr if expr.is_Symbol else self.named(self._letter(in_q), place + 1, arrange(expr))

    def named(self, stem: str, subscript: object, meaning: sympy.Expr) -> Label:
        free = stem + "tilde" if stem in self.naming.taken else stem
        name = label(free, subscript, argument="t" if self.naming.inline(meaning).has(T) else "")
        if self.naming.meanings.setdefault(name, meaning) != meaning:
            return self.naming.define(stem, meaning, name.parts[3])
        return name


def _by_degree(polynomial: fmpq_mpoly, names: Sequence[sympy.Expr]) -> sympy.Expr:
    terms = sorted(polynomial.terms(), key=lambda term: sum(term[0]))
    if any(c.height_bits() > 2 * _MOST_FRACTION_BITS for _, c in terms):
        raise TooLargeError
    return add(
        *(
            shapes.times(sympy.Rational(int(c.p), int(c.q)), *map(shapes.raised, names, map(int, powers[1:])))
            for powers, c in terms
        )
    )


def _power(base: sympy.Expr, exponent: int) -> sympy.Expr:
    if exponent == 1 or base in (0, 1):
        return base
    if isinstance(base, sympy.exp):
        return monomial(1, base, exponent)
    if base.is_Pow and base.exp.is_Integer:
        base, exponent = base.base, int(base.exp) * exponent
    return sympy.Pow(base, exponent, evaluate=False)


def _complement(expr: sympy.Expr) -> sympy.Expr:
    if expr.is_Rational:
        return 1 - expr
    first, *rest = shapes.terms_of(expr)
    return add(*map(neg, rest)) if first == 1 else add(ONE, *map(neg, shapes.terms_of(expr)))
