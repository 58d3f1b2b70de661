"""Series about 0, on exact coefficients. The work is counted, so that it ends at the same place on every machine."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import sympy

from symrel.algebra.balls import enclose
from symrel.algebra.fractions import Field, Frac, TooLargeError
from symrel.algebra.printing import Printer
from symrel.algebra.rewriting import NoFormError
from symrel.algebra.shapes import Notation, plain, raised
from symrel.algebra.tidy import tidy

_MOST_WORK = 3_000_000
_SPARE_TERMS = (2, 8, 24)  # against cancellation
_FAR = 10**9


class Remainder(Notation):
    """`Remainder(u, k)`: O(uᵏ), where u is x or 1 − x. In a value, it counts for nothing."""

    def written(self, printer: Printer) -> str:
        small, order = self.args
        power = printer(raised(small, order) if order >= 0 else sympy.Pow(small, order, evaluate=False))
        if printer.notation == "python" and not small.is_Symbol:
            return f"O({power}, ({printer(*small.free_symbols)}, 1))"
        return rf"O\left({power}\right)" if printer.notation == "tex" else f"O({power})"

    def enclosed(self, point: Any) -> Any:
        return enclose(sympy.S.Zero)

    def as_plain(self) -> sympy.Expr:
        small, order = map(plain, self.args)
        return sympy.O(small**order, (*small.free_symbols, 0 if small.is_Symbol else 1))


@dataclass
class _Series:
    """The coefficients from x^low on, as far as they are known. The first is not zero."""

    low: int
    terms: list[Frac]

    def __post_init__(self) -> None:
        while self.terms and not self.terms[0]:
            self.low, self.terms = self.low + 1, self.terms[1:]

    @property
    def end(self) -> int:
        return self.low + len(self.terms)

    def get(self, power: int, zero: Frac) -> Frac:
        return self.terms[power - self.low] if power >= self.low else zero


class _TooShortError(Exception):
    """Every known term of a divisor cancelled."""


class _NewConstantError(Exception):
    """The field lacks a generator, such as e^(−μt)."""


def series(expr: sympy.Expr, x: sympy.Symbol, count: int, tidied: Callable[[Frac], Any]) -> list[tuple[int, Any]]:
    """The first `count` terms that are not zero, as powers and `tidied` coefficients. There may be fewer."""
    constants, work = [expr], [0]
    found: list[tuple[int, Any]] | None = None
    for spare in _SPARE_TERMS:
        while True:
            try:
                whole = _Expansion(Field(constants), x, count + spare, work).of(expr)
            except _NewConstantError as new:
                constants.append(new.args[0])
                continue
            except _TooShortError:
                whole = None
            break
        if whole is not None:
            found = []
            for power, coefficient in enumerate(whole.terms, whole.low):
                found += [(power, form)] if coefficient and (form := tidied(coefficient)) != 0 else []
                if len(found) == count:
                    return found
            if found and is_whole(expr, x, found):
                return found
    if not found:
        raise NoFormError
    return found


def is_whole(expr: sympy.Expr, x: sympy.Symbol, terms: list[tuple[int, Any]]) -> bool:
    """Whether `expr` is a sum of powers of x that ends with these terms."""
    field = Field([expr, x])
    if any(generator.has(x) and generator != x for generator in field.generators):
        return False
    try:
        value, index = field.of(expr), field.generators.index(x)
    except TooLargeError:
        return False
    below = {powers[index] for powers in value.bottom.monoms()}
    return len(below) == 1 and value.top.degrees()[index] - below.pop() == terms[-1][0]


class _Expansion:
    """The series in x of the parts of a formula, to `length` terms."""

    def __init__(self, field: Field, x: sympy.Symbol, length: int, work: list[int]) -> None:
        self.field, self.x, self.length, self._work = field, x, length, work
        self._known: dict[sympy.Expr, _Series] = {}

    def of(self, expr: sympy.Expr) -> _Series:
        if expr not in self._known:
            self._known[expr] = self._expand(expr)
        return self._known[expr]

    def _constant(self, expr: sympy.Expr) -> Frac:
        if expr.has(sympy.Abs, sympy.I, sympy.zoo, sympy.nan):
            raise NoFormError
        if not set(Field([expr]).generators) <= set(self.field.generators):
            raise _NewConstantError(expr)
        return self.field.of(expr)

    def _dot(self, pairs: Any) -> Frac:
        products = []
        for a, b in pairs:
            self._work[0] += a.terms * b.terms + 10 if a and b else 1
            if self._work[0] > _MOST_WORK:
                raise TooLargeError
            products += [a * b] if a and b else []
        return self.field.sum(products)

    def _padded(self, low: int, first: Frac) -> _Series:
        return _Series(low, [first, *[self.field.zero] * (self.length - 1)]) if first else _Series(_FAR, [])

    def _expand(self, expr: sympy.Expr) -> _Series:
        zero, one = self.field.zero, self.field.one
        if expr == self.x or not expr.has(self.x):
            return self._padded(1, one) if expr == self.x else self._padded(0, self._constant(expr))
        if expr.is_Pow and expr.exp.has(self.x):
            return self._exp(self.of(expr.exp * sympy.log(expr.base)))
        if expr.is_Pow:
            return self._power(self.of(expr.base), expr.exp)
        parts = [self.of(part) for part in expr.args]
        if expr.is_Add:
            low, end = min(part.low for part in parts), min(part.end for part in parts)
            return _Series(low, [self._dot((part.get(k, zero), one) for part in parts) for k in range(low, end)])
        if expr.is_Mul:
            found = parts[0]
            for part in parts[1:]:
                a, b = found.terms, part.terms
                terms = [self._dot((a[k], b[n - k]) for k in range(n + 1)) for n in range(min(len(a), len(b)))]
                found = _Series(found.low + part.low, terms)
            return found
        if expr.func is sympy.exp:
            return self._exp(parts[0])
        if expr.func in (sympy.sin, sympy.cos):
            sine, cosine = self._waves(parts[0])
            return cosine if expr.func is sympy.cos else sine
        if expr.func is sympy.log:
            return self._log(parts[0])
        raise NoFormError

    def _from_zero(self, inner: _Series) -> list[Frac]:
        if inner.end <= 0:
            raise _TooShortError
        if inner.low < 0:
            raise NoFormError
        return [inner.get(k, self.field.zero) for k in range(min(inner.end, self.length + 1))]

    def _exp(self, inner: _Series) -> _Series:
        a = self._from_zero(inner)
        b = [self._constant(sympy.exp(plain(tidy(a[0]))))]
        for n in range(1, len(a)):
            b.append(self._dot((a[k] * k, b[n - k]) for k in range(1, n + 1)) / n)
        return _Series(0, b)

    def _waves(self, inner: _Series) -> tuple[_Series, _Series]:
        a = self._from_zero(inner)
        sine, cosine = ([self._constant(wave(plain(tidy(a[0]))))] for wave in (sympy.sin, sympy.cos))
        for n in range(1, len(a)):
            sine.append(self._dot((a[k] * k, cosine[n - k]) for k in range(1, n + 1)) / n)
            cosine.append(-self._dot((a[k] * k, sine[n - k]) for k in range(1, n + 1)) / n)
        return _Series(0, sine), _Series(0, cosine)

    def _log(self, inner: _Series) -> _Series:
        if not (a := self._from_zero(inner))[0]:
            raise NoFormError
        b = [self._constant(sympy.log(plain(tidy(a[0]))))]
        for n in range(1, len(a)):
            b.append((a[n] - self._dot((b[k] * k, a[n - k]) for k in range(1, n)) / n) / a[0])
        return _Series(0, b)

    def _power(self, base: _Series, exponent: sympy.Expr) -> _Series:
        """By J. C. P. Miller's recurrence."""
        if not (a := base.terms):
            if exponent.is_Integer and exponent > 0:
                return _Series(base.low * int(exponent), [])
            raise _TooShortError
        if not (base.low * exponent).is_Integer:
            raise NoFormError
        b = [a[0] ** int(exponent) if exponent.is_Integer else self._constant(_root(a[0], exponent))]
        power = self._constant(exponent)
        for n in range(1, len(a)):
            b.append(self._dot((a[k] * ((power + 1) * k - n), b[n - k]) for k in range(1, n + 1)) / (a[0] * n))
        return _Series(int(base.low * exponent), b)


def _root(value: Frac, exponent: sympy.Expr) -> sympy.Expr:
    """√(μ²) is μ, since parameters are positive."""
    base = plain(tidy(value))
    positive = {x: sympy.Dummy(positive=True) for x in base.free_symbols}
    return (base.xreplace(positive) ** exponent).xreplace({dummy: x for x, dummy in positive.items()})
