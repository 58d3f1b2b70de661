"""How the roots of one irreducible factor are written, and the terms in time that they give.

Each class answers the same questions for its kind of factor. `weight` is always a mode's weight.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import sympy
from flint import acb

from symrel.algebra import shapes
from symrel.algebra.balls import Point
from symrel.algebra.decimals import has_long_numbers
from symrel.algebra.fractions import Frac
from symrel.algebra.names import S, T
from symrel.algebra.naming import Naming
from symrel.algebra.shapes import Label, add, call, div, label, mul, neg, raised, times
from symrel.algebra.tidy import by_powers, common_factor, scaled, square_root, tidy

_ROOT_LETTERS = ("r", "x", "z", "u", "v", "w", "y")
_POLYNOMIAL_LETTERS = ("D", "G", "H", "L", "V", "W")
_LONGEST_INLINE = 4.5
_LONGEST_NUMERATOR = 14


@dataclass(frozen=True)
class Term:
    """One printed term of a `Mode`, coefficient·function, where `image` is the Laplace transform of `function`."""

    coefficient: sympy.Expr
    function: sympy.Expr
    image: sympy.Expr


class Roots(ABC):
    """The roots of one irreducible factor, as they are printed."""

    kind: str

    @abstractmethod
    def values(self) -> list[sympy.Expr]:
        """The roots, each complete in itself."""

    @abstractmethod
    def terms(self, weight: Frac, power: int) -> list[Term]:
        """The separate terms in tᵏ."""

    def summed(self, expr: sympy.Expr) -> sympy.Expr:
        """A term, summed over the roots if it stands for all of them."""
        return expr

    def joined(self, weight: Frac, power: int) -> sympy.Expr:
        """The terms in tᵏ, as short as they go."""
        return add(*(self.summed(mul(term.coefficient, term.function)) for term in self.terms(weight, power)))


def roots_of(factor: Frac, naming: Naming, point: Point) -> Roots:
    """`point` picks the form where a discriminant can have either sign. Both forms hold everywhere."""

    def make() -> Roots:
        if factor.degree != 2:
            return OneRoot(factor) if factor.degree == 1 else ManyRoots(factor, naming)
        value = discriminant(factor)
        oscillates = value.sign == -1 if value.sign else _is_negative(value, point)
        return ComplexPair(factor, naming) if oscillates else RealPair(factor, naming)

    return naming.once(factor, make)


def discriminant(quadratic: Frac) -> Frac:
    c, b, _ = quadratic.coefficients()
    return b * b - c * 4


def decay(rate: Frac) -> sympy.Expr:
    return call(sympy.exp, neg(times(tidy(rate), T))) if rate else sympy.S.One


def _is_negative(value: Frac, point: Point) -> bool:
    try:
        number = value.enclose(point)
    except (KeyError, ZeroDivisionError):
        return False
    return bool(acb(number).real < 0)


def _pole(base: sympy.Expr, power: int) -> sympy.Expr:
    return div(sympy.Integer(math.factorial(power)), raised(base, power + 1))


def _growing(power: int, root: sympy.Expr) -> sympy.Expr:
    return mul(raised(T, power), call(sympy.exp, mul(root, T)))


def _linear(weight: Frac) -> tuple[Frac, Frac]:
    """(α, β) of αr + β."""
    constant, slope, *_ = *weight.coefficients(), weight.field.zero, weight.field.zero
    return slope, constant


class OneRoot(Roots):
    """The root of a linear factor."""

    kind = "one"

    def __init__(self, factor: Frac) -> None:
        self._factor, self._rate = factor, factor.coefficients()[0]

    def values(self) -> list[sympy.Expr]:
        return [tidy(-self._rate)]

    def terms(self, weight: Frac, power: int) -> list[Term]:
        function = mul(raised(T, power), decay(self._rate))
        return [Term(tidy(weight), function, _pole(by_powers(self._factor), power))]


class Pair(Roots):
    """The roots −centre ± spread·radical of a quadratic, with i before the radical if they are complex."""

    both: sympy.Expr  # the two roots at once, with ±
    pair_name: Label | None = None

    def __init__(self, factor: Frac, naming: Naming, sign: int) -> None:
        self.centre = factor.coefficients()[1] / 2
        self.spread, inside = square_root(discriminant(factor) * sign / 4)
        radicand = tidy(inside)
        if inside.sign is None and not self.spread.symbols:  # b² − 4c may say more than its expansion
            parts = [raised(tidy(self.centre / self.spread), 2), tidy(-factor.coefficients()[0] / self.spread**2)]
            unexpanded = shapes.add_positive_first(*(part if sign > 0 else neg(part) for part in parts))
            radicand = unexpanded if shapes.size(unexpanded) < 1.3 * shapes.size(radicand) else radicand
        if shapes.size(radicand) > _LONGEST_INLINE and inside.symbols:
            radicand = naming.define("Delta", radicand)
        self.radical = raised(radicand, sympy.S.Half) if inside != 1 else sympy.S.One

    def _root(self, sign: sympy.Expr | None, unit: sympy.Expr = sympy.S.One) -> sympy.Expr:
        field = self.centre.field
        whole = common_factor([self.centre, self.spread, field.one])
        scale = whole**-1 if self.centre.symbols and unit == 1 else field.one
        offset = mul(self._with_radical(self.spread * scale), unit)
        offset = shapes.PlusMinus(shapes.split_sign(offset)[1]) if sign is None else mul(sign, offset)
        return div(add(neg(tidy(self.centre * scale)), offset), tidy(scale))

    def _with_radical(self, coefficient: Frac) -> sympy.Expr:
        top, bottom = shapes.over_and_under(tidy(coefficient))
        return div(mul(self.radical, top) if self.radical.is_number else mul(top, self.radical), bottom)


class RealPair(Pair):
    """Two real roots, named r₁ and r₂."""

    kind = "real"

    def __init__(self, factor: Frac, naming: Naming) -> None:
        super().__init__(factor, naming, 1)
        stem = naming.stem(_ROOT_LETTERS)
        self.names = label(stem, 1), label(stem, 2)
        self.pair_name, self.both = label(stem, "1,2"), self._root(None)
        naming.meanings.update(zip(self.names, self.values(), strict=True))
        if self.both.free_symbols or not has_long_numbers(self.both):  # else each is rounded on its own
            naming.shown_as.update(dict.fromkeys(self.names, (self.pair_name, self.both)))

    def values(self) -> list[sympy.Expr]:
        return [self._root(sympy.S.One), self._root(sympy.S.NegativeOne)]

    def _numerators(self, weight: Frac) -> tuple[Frac, list[sympy.Expr]]:
        """A common factor, and what is left of the weight at each root. r₁ + r₂ is known, so either may be used."""
        slope, constant = _linear(weight)
        if not weight:
            return weight, [sympy.S.Zero] * 2
        forms = []
        for a, b, names in (
            (slope, constant, self.names),
            (-slope, constant - slope * self.centre * 2, self.names[::-1]),
        ):
            common = common_factor([a, b])
            common = common if common.symbols or not (a and b) else weight.field.of(common.sign or 1)
            forms.append((common, [add(scaled(a / common, name), tidy(b / common)) for name in names]))
        return min(forms, key=lambda form: shapes.size(tidy(form[0])) + 2 * shapes.size(form[1][0]))

    def terms(self, weight: Frac, power: int) -> list[Term]:
        common, numerators = self._numerators(weight)
        gap = add(self.names[0], neg(self.names[1]))
        return [
            Term(
                div(times(tidy(common * sign), top), gap),
                _growing(power, name),
                _pole(add(S, neg(name)), power),
            )
            for top, name, sign in zip(numerators, self.names, (1, -1), strict=True)
        ]

    def joined(self, weight: Frac, power: int) -> sympy.Expr:
        common, (first, second) = self._numerators(weight)
        parts = [mul(first, _growing(0, self.names[0])), neg(mul(second, _growing(0, self.names[1])))]
        if first.has(self.names[1]):  # r₁e^(r₂t) − r₂e^(r₁t), as textbooks have it
            common, parts = -common, [neg(part) for part in reversed(parts)]
        top, gap = shapes.add_positive_first(*parts), add(self.names[0], neg(self.names[1]))
        above, below = shapes.over_and_under(times(tidy(common), raised(T, power)))
        if above in (1, -1):
            return mul(above, div(top, mul(below, gap)))
        return mul(div(above, below), div(top, gap))


class ComplexPair(Pair):
    """Two conjugate roots, which give a damped cosine and sine."""

    kind = "complex"

    def __init__(self, factor: Frac, naming: Naming) -> None:
        super().__init__(factor, naming, -1)
        self.frequency = self._with_radical(self.spread)
        if shapes.size(self.frequency) > _LONGEST_INLINE or self.frequency.has(Label):
            self.frequency = naming.define("omega", self.frequency)
        self.both = add(neg(tidy(self.centre)), shapes.PlusMinus(mul(self.frequency, sympy.I)))

    def values(self) -> list[sympy.Expr]:
        return [self._root(sympy.S.One, sympy.I), self._root(sympy.S.NegativeOne, sympy.I)]

    def _waves(self, cosine: Frac, sine: Frac) -> list[tuple[sympy.Expr, sympy.Expr]]:
        angle = times(self.frequency, T)
        named = isinstance(self.frequency, Label)
        over_frequency = div(tidy(sine), self.frequency) if named else div(tidy(sine / self.spread), self.radical)
        return [(tidy(cosine), call(sympy.cos, angle)), (over_frequency, call(sympy.sin, angle))]

    def _amplitudes(self, weight: Frac) -> tuple[Frac, Frac]:
        slope, constant = _linear(weight)
        return slope, constant - slope * self.centre

    def terms(self, weight: Frac, power: int) -> list[Term]:
        # The images are k! times the real and imaginary parts of (x + iω)ᵏ⁺¹/(x² + ω²)ᵏ⁺¹, with x = s + centre.
        x, n = by_powers(self.centre + self.centre.field.s), power + 1
        parts = [
            mul(sympy.Integer((-1) ** (j // 2) * math.comb(n, j)), raised(self.frequency, j), raised(x, n - j))
            for j in range(n + 1)
        ]
        below = raised(add(raised(x, 2), raised(self.frequency, 2)), n)
        images = [shapes.Ratio(mul(sympy.factorial(power), add(*parts[j::2])), below) for j in (0, 1)]
        return [
            Term(amplitude, mul(raised(T, power), decay(self.centre), wave), image)
            for (amplitude, wave), image in zip(self._waves(*self._amplitudes(weight)), images, strict=True)
        ]

    def joined(self, weight: Frac, power: int) -> sympy.Expr:
        cosine, sine = self._amplitudes(weight)
        common = common_factor([cosine, sine])
        forms = [
            mul(
                tidy(outside),
                raised(T, power),
                decay(self.centre),
                shapes.sign_outside(
                    shapes.add_positive_first(*(mul(*wave) for wave in self._waves(cosine / outside, sine / outside)))
                ),
            )
            for outside in (cosine or common, common, weight.field.one)
        ]
        return min(forms, key=lambda form: shapes.size(form) + len(form.atoms(shapes.Ratio)))


class ManyRoots(Roots):
    """The roots of a factor of degree 3 or more. Radicals, where they exist, would not help a reader."""

    kind = "many"

    def __init__(self, factor: Frac, naming: Naming) -> None:
        self._factor, self._naming = factor, naming
        self._letter = naming.stem(_ROOT_LETTERS)
        self.root = label(self._letter)
        self.polynomial = label(naming.stem(_POLYNOMIAL_LETTERS), argument=self._letter)
        self._slope = self.polynomial.but(mark="'")
        naming.meanings[self.polynomial] = by_powers(factor, self.root)
        naming.meanings[self._slope] = by_powers(factor.derivative(), self.root)
        naming.shown_as[self._slope] = None

    def values(self) -> list[sympy.Expr]:
        return [shapes.Root(self.polynomial, self.root, sympy.Integer(k)) for k in range(self._factor.degree)]

    def summed(self, expr: sympy.Expr) -> sympy.Expr:
        negative, body = shapes.split_sign(expr)
        total = shapes.OverRoots(self.polynomial, self.root, body) if body != 0 else body
        return neg(total) if negative else total

    def terms(self, weight: Frac, power: int) -> list[Term]:
        top, bottom = shapes.over_and_under(tidy(weight, self.root))
        if shapes.size(top) > _LONGEST_NUMERATOR:
            negative, top = shapes.split_sign(top)
            top = mul(sympy.Integer(-1 if negative else 1), self._naming.define("N", top, self._letter))
        coefficient = div(top, mul(bottom, self._slope))
        return [Term(coefficient, _growing(power, self.root), _pole(add(S, neg(self.root)), power))]
