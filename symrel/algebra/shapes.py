"""Expressions that keep the shape they were given.

sympy reorders sums and distributes signs, which undoes a textbook form. These nodes do neither.
They are what is printed and what is cross-checked; `plain` turns them into ordinary sympy.
"""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import sympy

from symrel.algebra.names import GREEK, S, T, reading_order, split_name


class Shape(sympy.Expr):
    """A node of a formula that sympy leaves as it is."""

    is_commutative = True


class Notation(Shape):
    """A node that prints and evaluates itself, such as a sum over an index or an incomplete gamma function."""

    binding = 3  # how tightly it holds together in print: 0 as a sum, 1 as a product, 3 as a single symbol
    shown_as_call = False  # whether a reader sees f(x), however it binds in Python syntax

    @property
    def is_tall(self) -> bool:
        """Whether brackets around it must grow, whatever its parts."""
        return False

    def written(self, printer: Any) -> str:
        """Its text. `printer.notation` is "python", "unicode" or "tex", and `printer(part)` writes a part."""
        raise NotImplementedError

    def enclosed(self, point: Any) -> Any:
        """Its value, as `balls.enclose` gives it."""
        raise NotImplementedError

    def as_plain(self) -> sympy.Expr:
        raise NotImplementedError


class Ranging(Notation):
    """A sum or an integral, `(body, variable, start, end)`, in whose body the variable is bound."""

    binding = 1

    @property
    def body(self) -> sympy.Expr:
        return self.args[0]

    @property
    def limits(self) -> tuple[sympy.Expr, ...]:
        """The variable, its start and its end."""
        return tuple(self.args[1:])

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        variable, start, end = self.limits
        return {*(self.body.free_symbols - {variable}), *start.free_symbols, *end.free_symbols}

    def _sympystr(self, _printer: object) -> str:
        # sympy prints by the name of the class, and would take a Sum or an Integral for its own.
        return f"{type(self).__name__}{self.args}"


class Terms(Shape):
    """A sum, in the order given."""


class Factors(Shape):
    """A product, in the order given."""


class Ratio(Shape):
    """A numerator over a denominator."""


class Minus(Shape):
    """The opposite of its argument."""


class PlusMinus(Shape):
    """A term with ± before it. It only ever shows two definitions at once, and has no value."""


class OverRoots(Shape):
    """`OverRoots(polynomial, r, body)`: the sum of `body` over the roots r of a square-free polynomial."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {*self.args[0].free_symbols, *self.args[2].free_symbols} - {self.args[1]}


class Root(Shape):
    """`Root(polynomial, s, k)`: root k, from 0; real roots first, then by real and imaginary part."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set(self.args[0].free_symbols) - {self.args[1]}

    def _eval_evalf(self, precision: int) -> sympy.Expr | None:
        if self.free_symbols:
            return None
        roots = sympy.Poly(plain(self.args[0]), self.args[1]).nroots(n=precision // 3 + 5, maxsteps=1000)
        return sorted(roots, key=lambda root: (not root.is_real, *root.as_real_imag()))[self.args[2]]


class Applied(Shape):
    """`Applied(name, time, unit)`, as in R(8760 h). The unit is the stem of a label."""


class Listing(Shape):
    """Expressions with commas between them."""


class Matrix(Shape):
    """`Matrix(columns, *entries)`: a matrix, row after row."""

    @property
    def rows(self) -> list[tuple[sympy.Expr, ...]]:
        width = int(self.args[0])
        return [self.args[start : start + width] for start in range(1, len(self.args), width)]


def grid(rows: Sequence[Sequence[sympy.Expr]]) -> Matrix:
    return Matrix(sympy.Integer(len(rows[0])), *(entry for row in rows for entry in row))


class DecimalLiteral(sympy.Symbol):
    """A rounded number without its sign. Its name is its digits."""


def figure(number: Decimal) -> sympy.Expr:
    return neg(DecimalLiteral(str(number.copy_abs()))) if number < 0 else DecimalLiteral(str(number))


class Label(sympy.Symbol):
    """A name that symrel gives to something: r₁, Δ, P₂'(t), R*(s). It never equals a user's symbol."""

    @property
    def parts(self) -> list[str]:
        """The stem, the subscript, the mark (primes, a star or an order) and the argument."""
        return str(self.name).split("\x1f")

    def but(self, **changes: str) -> "Label":
        return label(**dict(zip(("stem", "subscript", "mark", "argument"), self.parts, strict=True)) | changes)


def label(stem: str, subscript: object = "", mark: str = "", argument: str = "") -> Label:
    return Label("\x1f".join((stem, str(subscript), mark, argument)))


def split_sign(expr: sympy.Expr) -> tuple[bool, sympy.Expr]:
    """Whether `expr` is written with a leading minus, and what follows it."""
    if isinstance(expr, Minus):
        return True, expr.args[0]
    if expr.is_Rational and expr < 0:
        return True, -expr
    return False, expr


def neg(expr: sympy.Expr) -> sympy.Expr:
    if expr.is_Rational:
        return -expr
    return expr.args[0] if isinstance(expr, Minus) else Minus(expr)


def terms_of(expr: sympy.Expr) -> tuple[sympy.Expr, ...]:
    return expr.args if isinstance(expr, Terms) else (expr,)


def add(*terms: sympy.Expr) -> sympy.Expr:
    flat = [part for term in terms for part in terms_of(term) if part != 0]
    if not flat:
        return sympy.S.Zero
    return Terms(*flat) if len(flat) > 1 else flat[0]


def add_positive_first(*terms: sympy.Expr) -> sympy.Expr:
    """b − a rather than −a + b."""
    flat = list(terms_of(add(*terms)))
    first = next((index for index, term in enumerate(flat) if not split_sign(term)[0]), 0)
    return add(flat.pop(first), *flat)


def sign_outside(expr: sympy.Expr) -> sympy.Expr:
    """−(a + b) rather than −a − b."""
    terms = terms_of(expr)
    return neg(add(*map(neg, terms))) if len(terms) > 1 and all(split_sign(term)[0] for term in terms) else expr


def mul(*factors: sympy.Expr) -> sympy.Expr:
    number, others = sympy.S.One, []
    for factor in factors:
        negative, factor = split_sign(factor)
        number = -number if negative else number
        for part in factor.args if isinstance(factor, Factors) else (factor,):
            if part.is_Rational:
                number *= part
            else:
                others.append(part)
    if number == 0 or not others:
        return number
    others = others if abs(number) == 1 else [abs(number), *others]
    product = Factors(*others) if len(others) > 1 else others[0]
    return neg(product) if number < 0 else product


def over_and_under(expr: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The numerator, with the sign, and the denominator of `expr` as it is written."""
    negative, expr = split_sign(expr)
    if isinstance(expr, Ratio):
        top, bottom = expr.args
    elif expr.is_Rational and not is_decimal(expr):
        top, bottom = expr.as_numer_denom()
    else:
        top, bottom = expr, sympy.S.One
    return neg(top) if negative else top, bottom


def is_stacked(expr: sympy.Expr) -> bool:
    """Whether it is a fraction with a sum of fractions above or below."""
    terms = (term for side in over_and_under(expr) if isinstance(side, Terms) for term in side.args)
    return over_and_under(expr)[1] != 1 and any(over_and_under(term)[1].free_symbols for term in terms)


def div(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """One fraction, never a fraction of fractions."""
    if top.is_Rational and bottom.is_Rational:
        return top / bottom
    (a, b), (c, d) = over_and_under(top), over_and_under(bottom)
    (top_negative, top), (bottom_negative, bottom) = split_sign(mul(a, d)), split_sign(mul(b, c))
    ratio = top if bottom == 1 or top == 0 else Ratio(top, bottom)
    return neg(ratio) if top_negative != bottom_negative else ratio


def times(coefficient: sympy.Expr, *factors: sympy.Expr) -> sympy.Expr:
    """A product whose last factors join the numerator: 3λt/2."""
    top, bottom = over_and_under(coefficient)
    return div(mul(top, *factors), bottom)


def raised(base: sympy.Expr, exponent: Any) -> sympy.Expr:
    if exponent in (0, 1):
        return base if exponent == 1 else sympy.S.One
    if base.is_Rational and sympy.S(exponent).is_Integer:
        return base**exponent
    return sympy.Pow(base, exponent, evaluate=False)


def call(head: Any, argument: sympy.Expr) -> sympy.Expr:
    return head(argument, evaluate=argument == 0)


def is_decimal(number: sympy.Rational) -> bool:
    """Whether a textbook would write this as a decimal: 0.3 and 1.17, but 1/2 and 1/3."""
    return number.q % 5 == 0 and 10**12 % number.q == 0 and len(str(abs(number * 10**12) % 10**24).strip("0")) <= 6


def replace(expr: sympy.Expr, meanings: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """Like `xreplace`, but nothing is evaluated on the way."""
    if expr in meanings or not expr.args:
        return meanings.get(expr, expr)
    parts = [replace(part, meanings) for part in expr.args]
    if isinstance(expr, Minus):
        return neg(parts[0])
    return expr.func(*parts) if isinstance(expr, Shape) else expr.func(*parts, evaluate=False)


def size(expr: sympy.Expr) -> float:
    """About how many symbols a reader must take in."""
    if expr.is_Rational:
        numbers: list[int] = [expr.p] if expr.q == 1 else [expr.p, expr.q]
        return sum((1 + number.bit_length() / 12) * 0.8 for number in numbers)
    if type(expr) is sympy.Symbol:
        name = split_name(expr.name)
        letters = 1 if name.stem in GREEK else len(name.stem)
        return 1 + 0.45 * (letters - 1) + max(0, len(name.subscript) - 2) / 3
    if expr.is_Pow and expr.exp.is_Rational:
        return size(expr.base) + 0.3
    return sum(map(size, expr.args)) + (0 if isinstance(expr, Shape) else 1)


def plain(expr: sympy.Expr) -> sympy.Expr:
    """The ordinary sympy expression of the same value."""
    if isinstance(expr, Notation):
        return expr.as_plain()
    if isinstance(expr, OverRoots):
        polynomial, root, body = map(plain, expr.args)
        dummy = sympy.Dummy("r")
        summand = sympy.Lambda(dummy, body.xreplace({root: dummy}))
        return sympy.RootSum(polynomial.xreplace({root: dummy}), summand, dummy)
    if not expr.args:
        return expr
    parts = [plain(part) for part in expr.args]
    if isinstance(expr, Ratio):
        return sympy.Mul(parts[0], 1 / parts[1])
    if isinstance(expr, Minus):
        return -parts[0]
    return {Terms: sympy.Add, Factors: sympy.Mul}.get(expr.func, expr.func)(*parts)


def arrange(expr: sympy.Expr) -> sympy.Expr:
    """An ordinary sympy expression, in the order in which a textbook would write it."""
    if isinstance(expr, Shape) or not expr.args:
        return expr
    if expr.is_Add:
        if all(term.could_extract_minus_sign() for term in expr.args):
            return neg(arrange(-expr))
        terms = [arrange(term) for term in sorted(expr.args, key=_term_order)]
        if terms[1:] == [1] and isinstance(terms[0], Ratio):  # 1 + 1/β
            terms.reverse()
        return add_positive_first(*terms)
    if expr.is_Mul or (expr.is_Pow and expr.exp.could_extract_minus_sign()):
        number, rest = expr.as_coeff_Mul()
        top, bottom = [], []
        for factor in sorted(sympy.Mul.make_args(rest), key=_factor_order):
            if factor.is_Pow and factor.exp.could_extract_minus_sign():
                bottom.append(raised(arrange(factor.base), arrange(-factor.exp)))
            else:
                top.append(arrange(factor))
        if bottom:
            return div(mul(sympy.Integer(number.p), *top), mul(sympy.Integer(number.q), *bottom))
        return times(number, *top)
    return expr.func(*map(arrange, expr.args), evaluate=False)


def _symbols_in_order(expr: sympy.Expr) -> list[Any]:
    return sorted(map(reading_order, expr.free_symbols))


def _term_order(term: sympy.Expr) -> Any:
    powers = term.as_powers_dict()
    degrees = sorted((reading_order(x), -n) for x, n in powers.items() if x.is_Symbol and sympy.S(n).is_Rational)
    return term.has(T), powers.get(T, 0) if term.is_polynomial(T) else 99, not term.has(S), not degrees, degrees


def _factor_order(factor: sympy.Expr) -> Any:
    """Numbers, parameters, other constants, powers of t, and then functions of t."""
    base = factor.base if factor.is_Pow else factor
    timed = base == T if base.is_Symbol else factor.has(T)
    if _is_group(base):
        return timed, True, 1, _symbols_in_order(factor)
    if base.is_Symbol:
        return timed, True, 2 if split_name(base.name).stem in GREEK else 0, _symbols_in_order(factor)
    return timed, not factor.is_number, 3, _symbols_in_order(factor)


def _is_group(expr: sympy.Expr) -> bool:
    """Whether it is like 1 − c or n − 1, which stand before a rate: (1 − c)λ."""
    if not expr.is_Add or expr.has(T, S):
        return False
    number, rest = expr.as_coeff_Add()
    slope, symbol = rest.as_coeff_Mul()
    return bool(symbol.is_Symbol and number * slope < 0)
