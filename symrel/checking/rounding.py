"""Judge a number by the digits that were given."""

from dataclasses import dataclass
from decimal import MAX_EMAX, MIN_EMIN, ROUND_DOWN, ROUND_HALF_UP, Context, Decimal
from typing import Literal

import sympy
from flint import fmpq

from symrel.algebra import guarded
from symrel.algebra.balls import Enclosure, rational
from symrel.algebra.digits import Estimate, Number, UnresolvedError
from symrel.algebra.shapes import Factors, Minus, Terms
from symrel.checking.nodes import as_decimal

FEWEST_DIGITS = 3


@dataclass(frozen=True)
class Typed:
    """A number as it was typed: x, 1 − x, or x + y·i."""

    real: Decimal
    imaginary: Decimal = Decimal(0)
    complement: bool = False

    @classmethod
    def of(cls, expr: sympy.Expr) -> "Typed | None":
        if (real := as_decimal(expr)) is not None:
            return cls(real)
        first, second = expr.args if isinstance(expr, Terms) and len(expr.args) == 2 else (sympy.S.Zero, expr)
        if first == 1 and isinstance(second, Minus) and (rest := as_decimal(second.args[0])) is not None:
            return cls(rest, complement=True)
        real, imaginary = as_decimal(first), _imaginary(second)
        return None if real is None or imaginary is None else cls(real, imaginary)

    @property
    def digits(self) -> int:
        return max(map(significant, (self.real, self.imaginary)))


@dataclass(frozen=True)
class Digits:
    """How well the digits of a typed number agree with the true one."""

    kind: Literal["exact", "rounded", "truncated", "few", "near-one", "wrong"]
    given: int
    right: int

    @property
    def accepted(self) -> bool:
        return self.kind in ("exact", "rounded", "truncated")


def _imaginary(expr: sympy.Expr) -> Decimal | None:
    if isinstance(expr, Minus):
        inner = _imaginary(expr.args[0])
        return None if inner is None else inner.copy_negate()
    factors = list(expr.args) if isinstance(expr, Factors) else [expr]
    if sympy.I not in factors:
        return None
    factors.remove(sympy.I)
    if not factors:
        return Decimal(1)
    return as_decimal(Factors(*factors) if factors[1:] else factors[0])


def significant(number: Decimal) -> int:
    """The zeros that end a whole number count only as far as they are needed to make three digits."""
    _, digits, exponent = number.as_tuple()
    kept = len("".join(map(str, digits)).rstrip("0"))
    return len(digits) if exponent else max(kept, min(len(digits), FEWEST_DIGITS))


def half_unit(number: Decimal) -> Decimal:
    """The most by which rounding to these digits can have moved a value."""
    return Decimal((0, (5,), number.adjusted() - significant(number)))


def judge_digits(typed: Typed, true: Number, *, probability: bool, truncated: bool = False) -> Digits:
    """`truncated` allows the later digits to be cut off, as after ≈. Raises `UnresolvedError`."""
    true = true.complement() if typed.complement else true
    real, imaginary = true.rounded(typed.digits + 30)
    value = _enough_of(true, typed, real) if isinstance(true, Estimate) else true.to(typed.digits + 30)
    # Only a rational can be seen to differ from a number that it matches for thirty more digits.
    exact = not isinstance(value, fmpq) or (typed.real == real and value == rational(guarded.exact(typed.real)))
    exact = exact and not isinstance(true, Estimate)
    parts = [_judge_part(typed.real, real, exact)]
    if typed.imaginary or imaginary:
        parts.append(_judge_part(typed.imaginary, imaginary, exact))
    if truncated and parts[0].kind == "wrong" and typed.digits >= FEWEST_DIGITS and _is_cut_off(typed.real, real):
        parts[0] = Digits("truncated", typed.digits, typed.digits)
    found = max(parts, key=lambda part: ("exact", "rounded", "truncated", "few", "wrong").index(part.kind))
    if found.kind != "wrong" and probability and Decimal("0.9") < real <= 1:
        rest = true.complement().rounded(typed.digits + 30)[0]
        wide = _context(2 * typed.digits + 60)
        if wide.subtract(wide.subtract(1, typed.real), rest).copy_abs() > Decimal((0, (5,), rest.adjusted() - 1)):
            return Digits("near-one", found.given, found.right)
    return found


def _is_cut_off(typed: Decimal, true: Decimal) -> bool:
    return Context(prec=significant(typed), rounding=ROUND_DOWN, Emax=MAX_EMAX, Emin=MIN_EMIN).plus(true) == typed


def _enough_of(true: Estimate, typed: Typed, real: Decimal) -> Enclosure:
    """A value from floats settles the matter only if the answer is clear of the last digit that is known."""
    last = Decimal((0, (1,), int(real.as_tuple().exponent)))
    gap = _context(typed.digits + 70).subtract(typed.real, real).copy_abs()
    half = half_unit(typed.real)
    if (gap - half).copy_abs() < last and (gap or 2 * half < last):
        raise UnresolvedError(f"At this size the true value is known only as {real}. Give fewer digits.")
    return true.enclosure()


def _context(digits: int) -> Context:
    return Context(prec=digits, rounding=ROUND_HALF_UP, Emax=MAX_EMAX, Emin=MIN_EMIN)


def _judge_part(typed: Decimal, true: Decimal, may_be_exact: bool) -> Digits:
    given = significant(typed)
    if typed == true and may_be_exact:
        return Digits("exact", given, given)
    if not typed or not true or true.is_infinite():
        return Digits("wrong", given, 0)
    half = Decimal((0, (5,), min(typed.adjusted(), true.adjusted()) - given))
    if _context(given + 40).subtract(typed, true).copy_abs() <= half:
        return Digits("rounded" if given >= FEWEST_DIGITS else "few", given, given)
    agreeing = (k for k in range(min(given - 1, 100), 0, -1) if _context(k).plus(typed) == _context(k).plus(true))
    return Digits("wrong", given, next(agreeing, 0))
