"""Put meanings in place of names, carry out sums and calculus, and refuse what would be too large to evaluate."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import sympy
from flint import acb, fmpq

from symrel.algebra import guarded, shapes
from symrel.algebra.long_powers import LongPower, may_be_long
from symrel.algebra.names import T
from symrel.algebra.shapes import Factors, Listing, Matrix, Minus, OverRoots, Ratio, Root, Terms
from symrel.algebra.sums import Binomial, Factorial, IndexedProduct, Sum
from symrel.checking import calculus, matrices
from symrel.checking.identity import compare
from symrel.checking.nodes import Derivative, Limit, Mention, Numeral, Rephrased, first_part, nodes, rebuilt
from symrel.checking.operators import (
    Bracket,
    Determinant,
    Floor,
    General,
    Indexed,
    InverseTransform,
    Modulus,
    Total,
    Transform,
    Transposed,
)
from symrel.checking.points import ComparisonDomain, value_at
from symrel.errors import InputError, OutOfReachError
from symrel.numerics.integrals import Integral

_MOST_PARTS = 200_000
_MOST_BITS = 3_000_000
_DEEPEST = 120
_LARGEST_EXPONENT = 100_000
_MOST_SUMMANDS = 1001
_HIGHEST_DEGREE = 150
_MOST_PARTS_DIFFERENTIATED = 20_000


class GeneralTermError(OutOfReachError):
    """A formula that is stated for any index, and so has no one value."""

    def __init__(self) -> None:
        super().__init__("It speaks of a general term. Write it for one index.")


@dataclass(frozen=True)
class Meaning:
    """What a name stands for: a formula, and its variable if it is a function."""

    body: sympy.Expr
    variable: sympy.Symbol | None = None


class Expansion:
    """A function from a typed formula to one that can be evaluated.

    `meaning` is asked once for each mention. Raises `InputError`, and `BeyondCalculusError`.
    """

    def __init__(
        self,
        meaning: Callable[[Mention], Meaning],
        domain: ComparisonDomain,
        results: Callable[[], Sequence[sympy.Expr]] = tuple,
    ) -> None:
        """An integral that has no closed form is known only if one of the `results` holds it."""
        self._meaning, self._domain, self._results = meaning, domain, results
        self._known: dict[sympy.Expr, sympy.Expr] = {}
        self._sizes: dict[sympy.Expr, tuple[float, float, int]] = {}
        self._summands = 0

    def __call__(self, expr: sympy.Expr) -> sympy.Expr:
        if expr not in self._known:
            self._known[expr] = self._expand(expr)
            self._size(self._known[expr])
        return self._known[expr]

    def _expand(self, expr: sympy.Expr) -> sympy.Expr:
        if not expr.args or isinstance(expr, Numeral):
            return expr
        if isinstance(expr, Mention):
            return self._mention(expr)
        if isinstance(expr, Rephrased):
            return self(expr.value)
        if isinstance(expr, Matrix):
            return matrices.each(expr, self)
        if isinstance(expr, General):
            raise GeneralTermError
        if isinstance(expr, Indexed | Total):
            return self.term(expr)
        if isinstance(expr, Sum):
            terms = self._terms(expr.body, *expr.limits)
            return Factors(sympy.S.One, *terms) if isinstance(expr, IndexedProduct) else Terms(sympy.S.Zero, *terms)
        if isinstance(expr, Listing):
            raise InputError("a list cannot stand inside a formula. Remove the commas.")
        parts = [self(part) for part in expr.args]
        if isinstance(expr, Derivative | Integral | Limit | Bracket | Transform | InverseTransform):
            return self._calculus(expr, *parts)
        if any(isinstance(part, Matrix) for part in parts):
            return matrices.combined(expr, parts)
        if isinstance(expr, Transposed | Determinant):
            return parts[0]
        if isinstance(expr, Modulus):
            return sympy.Pow(shapes.raised(parts[0], 2), sympy.S.Half, evaluate=False)
        if isinstance(expr, Floor):
            if not isinstance(value := value_at(parts[0], self._domain.fixed), fmpq):
                raise GeneralTermError
            return sympy.Integer(int(value.floor()))
        if isinstance(expr, Binomial | Factorial):
            numbers = [self._whole(part, 20 * _MOST_SUMMANDS) for part in parts]
            return sympy.Integer(math.comb(*numbers) if numbers[1:] else math.factorial(*numbers))
        if isinstance(expr, OverRoots | Root) and not 0 < _degree(*parts[:2]) <= _HIGHEST_DEGREE:
            raise InputError(f"roots need a polynomial in {parts[1]}, of degree 1 to {_HIGHEST_DEGREE}. Check it.")
        if sympy.oo in parts:
            raise InputError("∞ can only stand alone, or as a bound or an argument. Write the limit itself.")
        if expr.is_Pow and self._is_long_power(*parts):
            return LongPower(*parts)
        return rebuilt(expr, parts)

    def term(self, expr: Indexed | Total) -> sympy.Expr:
        """The value of Q_{n−1} or of ΣPᵢ, which only a worksheet gives a meaning to."""
        raise GeneralTermError

    def _calculus(self, operator: sympy.Expr, body: sympy.Expr, *rest: sympy.Expr) -> sympy.Expr:
        if isinstance(body, Matrix):
            return matrices.each(body, lambda entry: self._calculus(operator, entry, *rest))
        if isinstance(operator, Derivative):
            return self._derivative(body, *rest)
        if isinstance(operator, Integral):
            return self.integral(body, *rest)
        if isinstance(operator, Transform):
            return calculus.transform(body, self._domain)
        if isinstance(operator, InverseTransform):
            return calculus.inverse_transform(body, self._domain)
        variable, *ends = rest
        values = [calculus.limit(body, variable, end, self._domain) for end in ends]
        return Terms(values[1], Minus(values[0])) if isinstance(operator, Bracket) else values[0]

    def _is_long_power(self, base: sympy.Expr, exponent: sympy.Expr) -> bool:
        """(1 − u)^(9·10¹⁴) is too long to be exact, and is of an ordinary size."""
        if exponent.free_symbols or not isinstance(times := value_at(exponent, {}), fmpq):
            return False
        if abs(times) <= guarded.LARGEST_EXPONENT:
            return False
        if base.free_symbols:
            return abs(times) > _LARGEST_EXPONENT and may_be_long(shapes.plain(base), exponent)
        value = value_at(base, {})
        if not isinstance(value, fmpq) or value <= 0:
            return False
        is_long = abs(times) > _LARGEST_EXPONENT or abs(times) * math.ceil(self._size(base)[1]) > _MOST_BITS
        return is_long and abs(times * (value - 1)) <= guarded.MOST_DIGITS

    def _mention(self, mention: Mention) -> sympy.Expr:
        meaning = self._meaning(mention)
        body, variable = meaning.body, meaning.variable
        if variable is None:
            return body
        for _ in range(mention.order):
            body = self._derivative(body, variable)
        if mention.argument is None or mention.argument == variable:
            return body
        argument = self(mention.argument)
        if argument is sympy.oo:
            return self._calculus(Limit(body, variable, argument), body, variable, argument)
        return shapes.replace(body, {variable: argument})

    def integral(self, *parts: sympy.Expr) -> sympy.Expr:
        body, variable, start, end = parts
        try:
            return calculus.integral(body, variable, start, end, self._domain)
        except calculus.BeyondCalculusError:
            for area in (x for result in self._results() for x in nodes(result) if isinstance(x, Integral)):
                bodies = [shapes.replace(f, {x: T}) for f, x in (parts[:2], area.args[:2])]
                alone = variable == T or T not in body.free_symbols
                if alone and area.args[2:] == (start, end) and compare(bodies[0], bodies[1], self._domain).same:
                    return area
            raise

    def _derivative(self, body: sympy.Expr, variable: sympy.Expr) -> sympy.Expr:
        if isinstance(body, Matrix):
            return matrices.each(body, lambda entry: self._derivative(entry, variable))
        if self._size(body)[0] > _MOST_PARTS_DIFFERENTIATED:
            raise calculus.BeyondCalculusError
        return calculus.derivative(body, variable)

    def _terms(self, body: sympy.Expr, index: sympy.Expr, *ends: sympy.Expr) -> list[sympy.Expr]:
        if sympy.oo in ends:
            raise GeneralTermError
        first = self._whole(self(ends[0]), _LARGEST_EXPONENT)
        last = self._whole(Terms(self(ends[1]), sympy.S.One), _LARGEST_EXPONENT) - 1  # from 0 to −1 there is no term
        self._summands += max(0, last - first + 1)
        if self._summands > 5 * _MOST_SUMMANDS or last - first >= _MOST_SUMMANDS:
            raise InputError(f"the sum has over {_MOST_SUMMANDS} terms. Check its bounds.")
        return [self(shapes.replace(body, {index: sympy.Integer(k)})) for k in range(first, last + 1)]

    def _whole(self, expr: sympy.Expr, largest: int) -> int:
        value = value_at(expr, self._domain.fixed)
        if expr.free_symbols - {T, *self._domain.parameters.known}:
            raise GeneralTermError
        if not isinstance(value, fmpq) or value.q != 1 or not 0 <= value <= largest:
            raise InputError(f"a bound, a factorial or a binomial needs whole numbers from 0 to {largest}. Check it.")
        return int(value.p)

    def _size(self, expr: sympy.Expr) -> tuple[float, float, int]:
        """The parts of a formula, about the bits of its exact value, and its depth."""
        if expr not in self._sizes:
            sizes = [self._size(part) for part in expr.args[first_part(expr) :]] or [(0, _own_bits(expr), 0)]
            parts, weights, depths = zip(*sizes, strict=True)
            weight = max(weights) + sum(weights) / 20 if isinstance(expr, Terms) else sum(weights)
            if expr.is_Pow:
                weight = weights[0] * max(1, self._exponent(expr.exp))
            if sum(parts) > _MOST_PARTS or max(depths) > _DEEPEST:
                raise InputError("with its names written out, the formula is too long or too deep. Shorten it.")
            if weight > _MOST_BITS:
                raise InputError("the numbers in the formula grow too large. Check its exponents.")
            self._sizes[expr] = 1 + sum(parts), weight, 1 + max(depths)
        return self._sizes[expr]

    def _exponent(self, exponent: sympy.Expr) -> float:
        if exponent.is_Rational:
            size = float(min(abs(exponent), 2 * _LARGEST_EXPONENT))
        else:
            value = value_at(exponent, defaultdict(lambda: sympy.Rational(7, 5), self._domain.fixed), 64)
            without_value = 1.0 if exponent.free_symbols else math.inf
            size = without_value if value is None else float(abs(acb(value)))
        if not size <= _LARGEST_EXPONENT:
            raise InputError(f"an exponent is over {_LARGEST_EXPONENT}, or has no value. Check it.")
        return size


def _own_bits(expr: sympy.Expr) -> float:
    number = expr.as_plain() if isinstance(expr, Numeral) else expr
    return int(max(abs(number.p), number.q)).bit_length() if number.is_Rational else 14


def _degree(expr: sympy.Expr, x: sympy.Expr) -> float:
    """A bound on the degree as it is written, or infinity if this is no polynomial."""
    if not expr.args:
        return 1 if expr == x else 0
    if not expr.has(x):
        return 0
    degrees = [_degree(part, x) for part in expr.args]
    if isinstance(expr, Terms | Minus | sympy.Add):
        return max(degrees)
    if isinstance(expr, Factors | sympy.Mul) or (isinstance(expr, Ratio) and not degrees[1]):
        return sum(degrees)
    whole = expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= guarded.LARGEST_EXPONENT
    return degrees[0] * int(expr.exp) if whole else math.inf
