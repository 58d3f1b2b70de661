"""Numbers known to any precision, and their correctly rounded digits."""

import math
from collections.abc import Callable, Iterator
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal

import sympy
from flint import acb, arb, ctx, fmpq

from symrel.algebra.balls import Enclosure, Point, enclose, is_infinite
from symrel.errors import InputError, OutOfReachError

MOST_DIGITS = 10_000
# Cancellation of up to this many digits is absorbed by raising the precision.
MOST_LOST_DIGITS = 8000
_FEW_DIGITS = (
    "The chain is so large that this value is found in floats, and they leave too few of its digits, or none below "
    "1e-500. Try a less extreme time, or lump states that behave alike."
)


class UnresolvedError(OutOfReachError):
    """No precision within the limit gives the digits."""


def valid_digits(digits: object) -> int:
    if not isinstance(digits, int) or isinstance(digits, bool) or not 1 <= digits <= MOST_DIGITS:
        raise InputError(f"digits: {digits} is out of range. Ask for a whole number from 1 to {MOST_DIGITS}.")
    return digits


def bits(digits: float) -> int:
    return math.ceil(digits * math.log2(10))


def precisions(digits: int, lost: int = MOST_LOST_DIGITS) -> Iterator[int]:
    """Working precisions to try in turn. They are powers of two, so that cached work is met again."""
    precision = max(256, 1 << (bits(digits) + 32).bit_length())
    yield precision
    while precision < bits(digits + lost):
        precision *= 2
        yield precision


class Number:
    """A number given by a function that encloses it at python-flint's current precision."""

    def __init__(
        self,
        compute: Callable[[], Enclosure],
        *,
        real: bool = True,
        lost: int = MOST_LOST_DIGITS,
        rest: Callable[[], Enclosure] | None = None,
    ) -> None:
        """`rest` gives 1 − the number directly, where subtracting would be costly."""
        self._compute, self._rest = compute, rest
        self._real = real
        self._lost = lost
        self._enclosures: dict[int, Enclosure] = {}

    @classmethod
    def of(cls, expr: sympy.Expr, point: Point | None = None, *, real: bool = True) -> "Number":
        return cls(lambda: enclose(expr, point), real=real)

    def enclosure(self) -> Enclosure:
        """The number at the current precision, however wide that leaves it."""
        if ctx.prec not in self._enclosures:
            value = self._compute()
            # Formulas with complex roots leave a tiny imaginary ball around a real value.
            drop = self._real and isinstance(value, acb) and value.imag.contains(0) and value.imag.is_finite()
            self._enclosures[ctx.prec] = acb(value.real) if drop else value
        return self._enclosures[ctx.prec]

    def to(self, digits: int) -> Enclosure:
        """The number, exact or with `digits` right digits in its real and its imaginary part."""
        for precision in precisions(digits, self._lost):
            with ctx.workprec(precision):
                value = self.enclosure()
            if isinstance(value, fmpq) or is_infinite(value):
                return value
            if all(part.is_finite() and part.rel_accuracy_bits() >= bits(digits) for part in (value.real, value.imag)):
                return value
        raise UnresolvedError(
            f"The value cannot be resolved: over {self._lost} digits cancel. Try less extreme values or times."
        )

    def right_digits(self, wanted: int) -> int:
        """How many of the digits wanted can be shown. Raises `UnresolvedError` if none can."""
        self.to(wanted)
        return wanted

    def complement(self) -> "Number":
        if self._rest:
            return Number(self._rest, lost=self._lost, rest=self._compute)
        return Number(lambda: 1 - self.enclosure(), lost=min(self._lost, 1200))

    def rounded(self, digits: int) -> tuple[Decimal, Decimal]:
        """The real and imaginary parts, rounded. Trailing zeros are dropped only from an exact value."""
        value = self.to(digits + 25)
        if is_infinite(value):
            return Decimal("Infinity"), Decimal(0)
        context = Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN)
        if isinstance(value, fmpq):
            return context.divide(Decimal(str(value.p)), Decimal(str(value.q))), Decimal(0)
        return _round(value.real, context), _round(value.imag, context)

    def __float__(self) -> float:
        value = self.to(17)
        return math.inf if is_infinite(value) else float(acb(value).real)

    def __complex__(self) -> complex:
        return complex(acb(self.to(17)))


class Estimate(Number):
    """A number from floats, whose ball no precision will narrow. It is rounded only as far as its ends agree."""

    def __init__(self, ball: arb, rest: arb | None = None) -> None:
        """`rest` is 1 − the number, found directly."""
        with ctx.workprec(4096):
            self._ball = 1 - rest if rest is not None and rest.rad() < ball.rad() else ball
            self._other = 1 - ball if rest is None or rest.rad() > ball.rad() else rest
        super().__init__(lambda: acb(self._ball), lost=0)

    def to(self, digits: int) -> Enclosure:
        if self._ball.is_finite() and self._ball.rel_accuracy_bits() >= bits(digits):
            return acb(self._ball)
        raise UnresolvedError(_FEW_DIGITS)

    def right_digits(self, wanted: int) -> int:
        real = self.rounded(wanted)[0]
        return wanted if self._ball.is_exact() else len(real.as_tuple().digits)

    def complement(self) -> "Number":
        return Estimate(self._other, self._ball)

    def rounded(self, digits: int) -> tuple[Decimal, Decimal]:
        if self._ball.is_exact():
            return super().rounded(digits)
        self.to(1)
        most = min(digits, math.ceil(self._ball.rel_accuracy_bits() / bits(1000) * 1000) + 1)
        with ctx.workprec(bits(most + 40)):
            ends = self._ball.lower(), self._ball.upper()
            for count in range(most, 0, -1):
                low, high = (_round(end, Context(prec=count, Emax=MAX_EMAX, Emin=MIN_EMIN)) for end in ends)
                if low == high:
                    return low, Decimal(0)
        raise UnresolvedError(_FEW_DIGITS)

    def __float__(self) -> float:
        return math.inf if self._ball == arb.pos_inf() else float(self.to(3).real)

    def __complex__(self) -> complex:
        return complex(float(self))


def _round(ball: arb, context: Context) -> Decimal:
    middle, _, exponent = ball.mid_rad_10exp(context.prec + 25)
    if abs(exponent) > MAX_EMAX // 2:
        raise UnresolvedError("The value has an exponent of over 17 digits. Try less extreme values or times.")
    return context.plus(Decimal(f"{middle}e{exponent}")) if middle else Decimal(0)


def decimal_text(number: Decimal) -> str:
    """
    >>> [decimal_text(Decimal(x)) for x in ("6.4E+4", "0.00125", "1.98E-679")]
    ['6.4e+4', '0.00125', '1.98e-679']
    """
    if number.is_infinite():
        return "inf"
    # Zeros added before the point would pass for right digits.
    positional = number.adjusted() >= -5 and int(number.as_tuple().exponent) <= 0
    return format(number, "f" if positional else "e")


def number_text(number: Number, digits: int) -> str:
    real, imaginary = number.rounded(digits)
    if not imaginary:
        return decimal_text(real)
    return f"{decimal_text(real)}{'+' if imaginary > 0 else ''}{decimal_text(imaginary)}j"


def sign(expr: sympy.Expr) -> int | None:
    """The sign of a number, or None if it is not real."""
    if expr.is_Rational:
        return int(expr.p > 0) - int(expr.p < 0)
    try:
        value = acb(Number(lambda: enclose(expr), lost=300).to(5))
    except UnresolvedError:
        raise InputError("it is too close to zero for its sign to be found. Write it more simply.") from None
    return int(value.real > 0) - int(value.real < 0) if value.imag.is_zero() else None
