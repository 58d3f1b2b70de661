"""Rewrite formulas in t, and choose the form in which to print them."""

from collections import Counter
from collections.abc import Callable, Iterable

import sympy

from symrel.algebra import shapes
from symrel.algebra.fractions import Field, Frac, Polynomial, TooLargeError, factored
from symrel.algebra.names import T
from symrel.algebra.shapes import Factors, Minus, Ratio, Shape, Terms, arrange, size
from symrel.algebra.tidy import tidy

LARGEST_REWRITTEN = 400  # in nodes
_MOST_FRACTIONS_JOINED = 6
_COST_OF_STACKING = 1.6


def nodes(expr: sympy.Expr) -> int:
    return sum(1 for _ in sympy.preorder_traversal(expr))


def to_sympy(expr: sympy.Expr) -> sympy.Expr:
    """Ordinary sympy to calculate with, in which special functions and roots stay as they are."""
    if not expr.args or (isinstance(expr, Shape) and not isinstance(expr, Terms | Factors | Ratio | Minus)):
        return expr
    parts = [to_sympy(part) for part in expr.args]
    if isinstance(expr, Ratio | Minus):
        return parts[0] / parts[1] if isinstance(expr, Ratio) else -parts[0]
    return {Terms: sympy.Add, Factors: sympy.Mul}.get(expr.func, expr.func)(*parts)


def as_positive(expr: sympy.Expr, change: Callable[[sympy.Expr], sympy.Expr] = lambda expr: expr) -> sympy.Expr:
    """`change` applied with every symbol taken as positive. Names of symrel's own, such as r₁, may not be."""
    twins = _twins(expr)
    return change(expr.xreplace(twins)).xreplace({twin: x for x, twin in twins.items()})


def _twins(expr: sympy.Expr) -> dict[sympy.Symbol, sympy.Symbol]:
    symbols = sorted((x for x in expr.free_symbols if not isinstance(x, shapes.Label)), key=str)
    return {x: sympy.Dummy(x.name, positive=True) for x in symbols}


def positive_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power of a positive product, factor by factor where that undoes a power: (2/ηᵝ)^(1/β) is 2^(1/β)/η."""
    whole = [
        x for x in sympy.Mul.make_args(base) if x.is_Pow and not exponent.is_number and (x.exp * exponent).is_Integer
    ]
    outside = sympy.Mul(*(x.base ** (x.exp * exponent) for x in whole))
    return outside * as_positive((base / sympy.Mul(*whole)) ** exponent)


def sure_sign(expr: sympy.Expr) -> int | None:
    """The sign for all positive symbols, where it is plain."""
    twin = expr.xreplace(_twins(expr))
    if twin.is_positive:
        return 1
    if twin.is_negative:
        return -1
    return 0 if twin.is_zero else None


def shortest(forms: Iterable[sympy.Expr | None]) -> sympy.Expr:
    """The first form, unless another is shorter. A minus in front and a fraction of fractions count against one."""

    def cost(form: sympy.Expr) -> float:
        return size(form) * (_COST_OF_STACKING if shapes.is_stacked(form) else 1) + 2 * isinstance(form, Minus)

    return min((form for form in forms if form is not None), key=cost)


def simplify_for_print(expr: sympy.Expr) -> sympy.Expr:
    """The printed form of a result."""
    if isinstance(expr, Shape) or not expr.args or expr.has(sympy.oo):
        return expr
    forms = [_gathered(expr)]
    if nodes(expr) <= LARGEST_REWRITTEN:
        forms += [_gathered(sympy.factor_terms(expr)), *_as_one_fraction(expr)]
    return _with_logarithm_beside(shortest(forms))


def _with_logarithm_beside(form: sympy.Expr) -> sympy.Expr:
    """(1/b)·ln(1 + x/a), where the logarithm of a fraction would stand above another bar."""
    if isinstance(form, Ratio) and isinstance(top := form.args[0], sympy.log) and top.has(Ratio):
        return shapes.mul(shapes.div(sympy.S.One, form.args[1]), top)
    return form


def _as_one_fraction(expr: sympy.Expr) -> list[sympy.Expr]:
    sums = {part.base for part in expr.atoms(sympy.Pow) if part.base.is_Add and part.exp.is_negative}
    if len(sums) > _MOST_FRACTIONS_JOINED:
        return []
    try:
        if not expr.atoms(sympy.Function, Shape) and all(part.exp.is_Integer for part in expr.atoms(sympy.Pow)):
            return [tidy(Field([expr]).of(expr)), _gathered(cancelled(expr))]
        return [_gathered(cancelled(expr))]
    except (TooLargeError, ZeroDivisionError):
        return []


def _gathered(expr: sympy.Expr) -> sympy.Expr:
    """`arrange`, with powers joined as a textbook has them: (λt)^α and √(π/(2k))."""
    return arrange(_joined(expr))


def _joined(expr: sympy.Expr) -> sympy.Expr:
    if isinstance(expr, Shape) or not expr.args:
        return expr
    expr = expr.func(*map(_joined, expr.args))
    if not expr.is_Mul:
        return expr
    groups: dict[sympy.Expr, list[sympy.Expr]] = {}
    for factor in expr.args:
        if factor.is_Pow and not factor.exp.is_Integer:
            groups.setdefault(-factor.exp if factor.exp.could_extract_minus_sign() else factor.exp, []).append(factor)
    forms = [expr]
    for exponent, factors in groups.items():
        base = sympy.Mul(*(factor.base ** (factor.exp / exponent) for factor in factors))
        rest = sympy.Mul(*(factor for factor in expr.args if factor not in factors))
        number, others = rest.as_independent(*rest.free_symbols, as_Add=False)
        if len(factors) > 1:
            forms.append(rest * _held_power(base, exponent))
        if (
            exponent.is_Rational
            and exponent.q <= 100
            and exponent.p <= 1000
            and (inside := abs(number) ** (1 / exponent)).is_Rational
        ):
            forms.append(sympy.sign(number) * others * _held_power(base * inside, exponent))
    return min(reversed(forms), key=lambda form: size(arrange(form)))


def _held_power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    if sympy.numer(base) == 1 and exponent == sympy.S.Half:
        return sympy.Pow(arrange(1 / base), -exponent)
    return sympy.Pow(arrange(base), exponent)


class _Generators:
    """An expression as a rational function, in which tᵅ⁻¹ and t²ᵅ are powers of the same generators."""

    def __init__(self, expr: sympy.Expr) -> None:
        self._stand_ins: dict[sympy.Expr, sympy.Symbol] = {}
        rational = self._rational(expr)
        self.value: Frac = Field([rational]).of(rational)

    def _rational(self, expr: sympy.Expr) -> sympy.Expr:
        if expr.is_Add or expr.is_Mul:
            return expr.func(*map(self._rational, expr.args))
        base, exponent = expr.as_base_exp()
        if exponent.is_Integer:
            return self._rational(base) ** exponent if exponent != 1 else expr
        found = sympy.S.One
        for term in sympy.Add.make_args(sympy.expand_mul(exponent, deep=False)):
            number, rest = term.as_coeff_Mul()
            whole, part = divmod(number.p, number.q) if rest == 1 else (0, number.p)
            for factor in sympy.Mul.make_args(base) if not base.could_extract_minus_sign() else (base,):
                inner, power = factor.as_base_exp() if factor.is_Pow and factor.exp == -1 else (factor, 1)
                key = sympy.Pow(inner, rest / number.q) if part else None
                stand_in = self._stand_ins.setdefault(key, sympy.Dummy()) if part else sympy.S.One
                found *= stand_in ** (part * power) * (self._rational(factor) ** whole if whole else 1)
        return found

    def written(self, polynomial: Polynomial) -> sympy.Expr:
        meanings = {stand_in: key for key, stand_in in self._stand_ins.items()}
        generators = [meanings.get(x, x) for x in self.value.field.generators]
        return sympy.Add(
            *(
                sympy.Mul(
                    sympy.Rational(int(c.p), int(c.q)), *(x ** int(n) for x, n in zip(generators, powers, strict=True))
                )
                for powers, c in polynomial.terms()
            )
        )


def factors(expr: sympy.Expr) -> list[tuple[sympy.Expr, int]]:
    """The irreducible factors with their powers, which are negative in a denominator. Raises `TooLargeError`."""
    if nodes(expr) > LARGEST_REWRITTEN:
        raise TooLargeError
    generators = _Generators(expr)
    if generators.value.terms > LARGEST_REWRITTEN:
        raise TooLargeError
    found = []
    for side, direction in ((generators.value.top, 1), (generators.value.bottom, -1)):
        number, parts = factored(side)
        found.append((sympy.Rational(int(number.p), int(number.q)), direction))
        for part, count in parts:
            written = generators.written(part)
            if written.is_Add and written.as_coeff_Add()[0] < 0 and not _grows(written):
                found += [(-written, direction * int(count)), (sympy.S.NegativeOne, int(count))]
            else:
                found.append((written, direction * int(count)))
    return found


def _grows(difference: sympy.Expr) -> bool:
    """eˣ − 1 and b − 1 stay as they are, where e⁻ˣ − 1 becomes 1 − e⁻ˣ."""
    return not any(part.args[0].could_extract_minus_sign() for part in difference.atoms(sympy.exp))


def cancelled(expr: sympy.Expr) -> sympy.Expr:
    """In lowest terms, and factored. Raises `TooLargeError`."""
    found = factors(expr)
    if sympy.Mul(*(x**count for x, count in found if x.is_Rational)) < 0:
        # A difference takes up the minus sign.
        odd = [k for k, (x, count) in enumerate(found) if x.is_Add and count % 2 and not sure_sign(x)]
        found = [
            *((-x if k in odd[:1] else x, count) for k, (x, count) in enumerate(found)),
            (-sympy.S.One, len(odd[:1])),
        ]
    powers = [x**count for x, count in found]
    number = sympy.Mul(*(x for x in powers if x.is_Rational))
    rest = sympy.powsimp(sympy.Mul(*(x for x in powers if not x.is_Rational)), combine="exp")
    return number * rest


def at_time(expr: sympy.Expr, time: sympy.Expr) -> sympy.Expr:
    """A printed formula at another time, in the same shape."""
    if expr == T or T not in expr.free_symbols:
        return time if expr == T else expr
    return rebuilt(expr, [at_time(part, time) for part in expr.args])


def rebuilt(expr: sympy.Expr, parts: list[sympy.Expr]) -> sympy.Expr:
    """A printed formula of the same shape, with other parts."""
    if isinstance(expr, Terms):
        numbers = [part for part in shapes.terms_of(shapes.add(*parts)) if part.is_Rational]
        others = [part for part in shapes.terms_of(shapes.add(*parts)) if not part.is_Rational]
        return shapes.add(*parts) if len(numbers) < 2 else shapes.add_positive_first(sympy.Add(*numbers), *others)
    if isinstance(expr, Factors | Ratio | Minus):
        return {Factors: shapes.mul, Ratio: shapes.div, Minus: shapes.neg}[expr.func](*parts)
    if expr.is_Pow:
        return shapes.raised(*parts)
    if isinstance(expr, sympy.exp):
        return shapes.call(sympy.exp, *parts)
    return expr.func(*parts) if isinstance(expr, Shape) else expr.func(*parts, evaluate=False)


def minus(left: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """left − right, with the signs of the terms on the right turned, so that 1 − (1 − x) is x."""
    terms = shapes.terms_of(right)
    if left == terms[0]:
        return shapes.add_positive_first(*map(shapes.neg, terms[1:]))
    return shapes.add_positive_first(left, *map(shapes.neg, terms))


def over(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """A quotient in which 1/e⁻ˣ is eˣ."""
    if isinstance(bottom, sympy.exp):
        return shapes.times(top, shapes.call(sympy.exp, shapes.neg(bottom.args[0])))
    return reduced(shapes.div(top, bottom))


def reduced(expr: sympy.Expr) -> sympy.Expr:
    """A product of fractions without the factors that are written both above and below."""
    above, below = _sides(expr)
    shared = Counter(above) & Counter(below)
    if not shared:
        return expr
    return shapes.div(*(shapes.mul(*(Counter(side) - shared).elements()) for side in (above, below)))


def _sides(expr: sympy.Expr) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
    if not isinstance(expr, Factors | Ratio):
        return [] if expr == 1 else [expr], []
    parts = [_sides(part) for part in expr.args]
    if isinstance(expr, Ratio):
        parts[1] = parts[1][::-1]
    return [x for above, _ in parts for x in above], [x for _, below in parts for x in below]


def doubled(expr: sympy.Expr) -> sympy.Expr:
    """2·expr, cancelled against a 2 below."""
    top, bottom = shapes.over_and_under(expr)
    halved = shapes.mul(sympy.S.Half, bottom)
    number = halved.args[0] if isinstance(halved, Factors) else halved
    return (
        reduced(shapes.times(expr, sympy.Integer(2)))
        if number.is_Rational and number.q > 1
        else shapes.div(top, halved)
    )
